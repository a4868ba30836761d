"""Ordinary files that are easy to misread. Each gives its right value, or a question whose answer does."""

import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest


class Case:
    """A folder of cases/, copied. Each setting is `dotted.key=value`."""

    def __init__(self, stochata, name):
        folder, _, scenario = name.partition("/")
        shutil.copytree(Path(__file__).parent / "cases" / folder, stochata.folder, dirs_exist_ok=True)
        self.stochata, self.scenario = stochata, f"{scenario or 's'}.toml"

    def words(self, sets):
        return [self.scenario, *(word for setting in sets for word in ("--set", setting))]

    def check(self, *sets):
        found = self.stochata.json("check", *self.words(sets))
        assert found["warnings"] == []
        return found

    def question(self, *sets):
        message = self.stochata.refuses("run", *self.words(sets), "-o", "asked.h5")
        assert not list(self.stochata.folder.glob("asked*"))
        return message

    def counts(self, *sets):
        self.check(*sets)
        self.stochata("run", *self.words(sets), "-o", "out.h5")
        with h5py.File(self.stochata.folder / "out.h5") as results:
            return results["counts"][:]

    def series(self, *sets):
        (observed,) = self.check(*sets)["observed"]
        return observed["times"], observed["values"]


def infections(counts):
    return (counts[:, 0, 0] - counts[:, -1, 0]).mean()


@pytest.mark.parametrize(
    ("name", "clean"),
    [
        ("directed-ignored", "population.directed=true"),
        ("excel-serials-schedule", "parameters.beta.schedule=dates.csv"),
        ("float-ids", "population.file=clean.csv"),
        ("mirrored", "population.file=once.csv"),
        ("mirrored-almost", "population.file=once.csv"),
        ("mtx-general", "population.file=symmetric.mtx"),
        ("na-hub", "population.file=clean.csv"),
        ("week-schedule", "parameters.beta.schedule=days.csv"),
    ],
)
def test_a_file_gives_the_epidemic_of_its_clean_twin(stochata, name, clean):
    case = Case(stochata, name)
    np.testing.assert_array_equal(case.counts(), case.counts(clean))


@pytest.mark.parametrize(
    ("name", "asked", "answer", "clean"),
    [
        ("groups-by-order", "names = [...]", 'population.names=["child", "adult"]', "population.matrix=good.csv"),
        ("long-matrix-half", 'unlisted = "mirror"', "population.unlisted=mirror", "population.matrix=full.csv"),
    ],
)
def test_the_answer_gives_the_matrix_of_the_clean_twin(stochata, name, asked, answer, clean):
    case = Case(stochata, name)
    assert asked in case.question()
    assert case.check(answer)["reproduction_number"] == pytest.approx(case.check(clean)["reproduction_number"])


# The mean infections of the right reading and of the wrong one, from version 0.1.0 with the key given.
@pytest.mark.parametrize(
    ("name", "asked", "answer", "right", "wrong"),
    [
        ("household-999", 'none = ["999"]', "population.layers.0.none=[999]", 62.6, 898),
        ("matrix-transposed", "transpose = true", "population.transpose=true", 2086, 3563),
        ("temporal-ends", "loop = true", "population.loop=true", 222.8, 46.0),
        ("weights-ignored", "weighted = true", "population.weighted=true", 79.0, 18.5),
        ("zero-weights", "weighted = true", "population.weighted=true", 25.4, 177.2),
        ("zero-weights", "weighted = false", "population.weighted=false", 25.4, 177.2),
        ("no-common-ids", "no id in common", "agents.file=good.csv", 121.8, 95.5),
    ],
)
def test_the_answer_gives_the_right_epidemic(stochata, name, asked, answer, right, wrong):
    case = Case(stochata, name)
    assert asked in case.question()
    counts = case.counts(answer)
    error = np.sqrt(2 * counts[:, -1, 0].var(ddof=1) / len(counts))  # of a difference of two such means
    assert abs(infections(counts) - right) < 4 * error < abs(infections(counts) - wrong)


@pytest.mark.parametrize(
    ("name", "asked", "answer", "times", "values"),
    [
        ("cumulative-read-as-new", "cumulative = true", "cumulative=true", [2, 3, 4, 5, 6, 7], [10, 11, 9, 11, 9, 9]),
        ("dates-across-the-header", "cumulative = false", "cumulative=false", [2, 3, 4, 5], [1, 4, 9, 15]),
        ("dates-across-the-header", "cumulative = true", "cumulative=true", [2, 3, 4, 5], [1, 3, 5, 6]),
        ("epi-week-columns", 'weeks = "mmwr"', "weeks=mmwr", [14, 21, 28, 35], [30, 55, 90, 120]),
        ("epi-week-columns", 'weeks = "iso"', "weeks=iso", [15, 22, 29, 36], [30, 55, 90, 120]),
        ("line-list", "line_list = true", "line_list=true", [2, 3, 4, 5, 6, 7, 8, 9], [1, 0, 1, 1, 0, 0, 0, 1]),
        ("negative-correction", 'missing = ["negative"]', "missing=['negative']", [2, 3, 5], [12, 20, 31]),
        ("negative-correction", "cases.csv:4", "missing=[-9]", [2, 3, 5], [12, 20, 31]),
    ],
)
def test_the_answer_gives_the_right_series(stochata, name, asked, answer, times, values):
    case = Case(stochata, name)
    assert asked in case.question()
    assert case.series(f"observed.0.{answer}") == (times, values)


def test_two_series_in_one_file(stochata):
    case = Case(stochata, "repeated-times")
    assert 'where = { school = "A" }' in case.question()
    assert case.series("observed.0.where={school='A'}") == case.series("observed.0.file=one.csv")


@pytest.mark.parametrize(
    ("name", "times"),
    [
        ("week-numbers-read-as-days", [7, 14, 21, 28, 35]),
        ("xlsx/y1854", [2, 3, 4, 5, 6, 7]),
        ("xlsx/y1900", [2, 3, 4, 5, 6, 7]),
    ],
)
def test_the_times_of_a_series(stochata, name, times):
    assert Case(stochata, name).series()[0] == times


@pytest.mark.parametrize(("name", "doses"), [("doses-on-days-without-a-row", 230), ("schedule-last-holds", 1500)])
def test_a_register_gives_the_doses_that_it_holds(stochata, name, doses):
    case = Case(stochata, name)
    assert 'gaps = "zero"' in case.question("parameters.doses.value=0")
    assert case.counts("parameters.doses.gaps=zero")[0, -1, 1] == doses
    assert case.counts("parameters.doses.gaps=hold", "parameters.doses.value=0")[0, -1, 1] > 2 * doses


@pytest.mark.parametrize(
    ("name", "agents", "edges", "note"),
    [
        ("pajek-date-line", 3, 2, "read as Pajek"),
        ("towns-of-one-name", 9000, None, "Fairview, Texas"),
        ("year-column-becomes-a-group", 4000, None, 'skipped the column "year"'),
        ("routes-with-numeric-codes", 1000, None, 'from "ori" to "dest"'),
        ("mirrored-temporal", 3, 2, "repeats merged within a step: 0"),
        ("gexf/incl", 3, 2, "span 4 steps, of which 4 have contacts"),
        ("gexf/stamps", 3, 2, "span 3 steps, of which 3 have contacts; a row weighs 1"),
        ("xlsx/errors", 40, 30, "whose rows were skipped: 9"),
        ("xlsx/hash", 11, 9, "read 9 rows"),
        ("xlsx/ja", 13, 12, "span 79 steps"),
        ("xlsx/elapsed", 12, 11, "span 11 steps"),
    ],
)
def test_a_file_is_read_as_it_is(stochata, name, agents, edges, note):
    found = Case(stochata, name).check()
    assert (found["agents"], found["edges"]) == (agents, edges)
    assert note in "\n".join(found["notes"])


def test_an_error_cell_is_no_household(stochata):
    assert "agents have no" in "\n".join(Case(stochata, "xlsx/errors_hh").check()["notes"])


@pytest.mark.parametrize(
    ("name", "asked"), [("xlsx/formula", "formula.xlsx:3: a formula here"), ("gexf/zone", "have a zone and some none")]
)
def test_a_file_that_must_be_mended(stochata, name, asked):
    assert asked in Case(stochata, name).question()


@pytest.mark.parametrize(
    ("name", "answer", "share"), [("duration-column", "duration_unit=1", 0.1), ("mirrored-temporal", "loop=false", 1)]
)
def test_a_contact_exposes_for_as_long_as_it_lasts(stochata, name, answer, share):
    case, replicates = Case(stochata, name), 4000
    if share < 1:
        assert "duration_unit = 1" in case.question()
    sets = f"population.{answer}", "population.loop=false", "model.recovery.rate=0", "model.infection.rate=1"
    counts = case.counts(*sets, 'initial.I={agents=["a"]}', f"run.replicates={replicates}")
    expected = -np.expm1(-share)
    assert abs((counts[:, 1, 1] - 1).mean() - expected) < 4 * np.sqrt(expected * (1 - expected) / replicates)
