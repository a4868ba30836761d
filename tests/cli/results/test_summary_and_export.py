"""`summary` and `export`, against NumPy and pandas on the same file."""

import csv
import io
import re

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray
from small_runs import PLAIN, SIR, datasets, run

LEVELS = [0.025, 0.25, 0.5, 0.75, 0.975]


def exported(stochata, table):
    return pd.read_csv(io.StringIO(stochata("export", "out.h5", "--table", table).stdout), float_precision="round_trip")


@pytest.mark.parametrize("replicates, steps, size", [(70, 45, 100), (3000, 100, 30), (900, 320, 400)])
def test_statistics_match_numpy(stochata, replicates, steps, size):
    flags = ["--replicates", replicates, "--set", f"run.steps={steps}", "--set", f"population.size={size}"]
    data = datasets(run(stochata, PLAIN, *flags))
    infected = data["counts"][:, :, 1]
    summary = stochata.json("summary", "out.h5")
    assert summary["time"] == data["time"].tolist()
    np.testing.assert_allclose(summary["mean"]["I"], infected.mean(0))
    np.testing.assert_allclose(summary["sd"]["I"], infected.std(0, ddof=1))
    for level in LEVELS:
        np.testing.assert_allclose(summary["quantiles"][str(level)]["I"], np.quantile(infected, level, axis=0))
    for found, values in [
        (summary["final"]["I"], infected[:, -1]),
        (summary["peak"]["I"], infected.max(1)),
        (summary["peak_time"]["I"], infected.argmax(1)),
        (summary["total"]["infection"], data["flows"][:, :, 0].sum(1)),
    ]:
        assert (found["min"], found["mean"], found["max"]) == pytest.approx((values.min(), values.mean(), values.max()))
        assert list(found["quantiles"].values()) == pytest.approx(np.quantile(values, LEVELS))

    table = exported(stochata, "summary").query("state == 'I'")
    np.testing.assert_allclose(table[["q025", "q25", "median", "q75", "q975"]].T, np.quantile(infected, LEVELS, axis=0))
    sparse = stochata.json("summary", "out.h5", "--times", 5)
    assert len(sparse["time"]) == 5 and sparse["time"][-1] == steps
    np.testing.assert_allclose(sparse["mean"]["I"], infected.mean(0)[np.int_(sparse["time"])])


def test_run_prints_the_summary_with_a_plot(stochata):
    stochata.write("scenario.toml", SIR)
    printed = stochata("run", "scenario.toml", "-o", "out.h5")
    assert printed.stderr == ""
    assert "200 agents, 45 steps of 0.1, 70 replicates, seed 5, philox4x32" in printed.stdout
    plot = [line.split("|")[1] for line in printed.stdout.splitlines() if "|" in line]
    assert "Mean incidence" in printed.stdout and "#" in plot[0] and len(plot[-1]) == 64
    assert stochata("summary", "out.h5").stdout.startswith(printed.stdout.split("Who infected")[0])
    assert stochata.json("run", "scenario.toml", "-o", "out.h5") == stochata.json("summary", "out.h5") | {
        "output": "out.h5"
    }


def test_tables_match_xarray(stochata):
    with xarray.open_dataset(run(stochata, SIR, "--replicates", 6)) as results:
        for table, array in {
            "counts": results.counts,
            "flows": results.flows,
            "groups": results.group_counts,
            "agents": results.state[results.agent_state.reset_coords(drop=True)],
            "first-entry": results.first_entry,
        }.items():
            found, expected = exported(stochata, table), array.to_series()
            assert list(found.set_index(list(array.dims)).index) == list(expected.index)
            np.testing.assert_array_equal(found.iloc[:, -1], expected)
        risk = exported(stochata, "risk")
        np.testing.assert_allclose(risk.probability, results.first_entry.notnull().mean("replicate").values.ravel())
        np.testing.assert_allclose(risk.mean_time, results.first_entry.mean("replicate").values.ravel())
    stochata("export", "out.h5", "-o", "out.csv")
    assert (stochata.folder / "out.csv").read_text() == stochata("export", "out.h5").stdout


def test_reproduction_and_generations_match_a_join_of_the_tables(stochata):
    run(stochata, SIR)
    cases = exported(stochata, "first-entry").query("state == 'I'").dropna()
    events = exported(stochata, "transmissions")
    joined = events.merge(
        cases, left_on=["replicate", "source"], right_on=["replicate", "agent"], suffixes=["", "_source"]
    )
    assert len(joined) == len(events) > 0
    expected = joined.time_source.value_counts().reindex(cases.time.unique(), fill_value=0) / cases.time.value_counts()
    found = exported(stochata, "reproduction").set_index("time").reproduction_number.dropna()
    assert found.to_dict() == pytest.approx(expected.to_dict())
    intervals = (joined.time - joined.time_source).round(6).value_counts()
    assert exported(stochata, "generations").set_index("interval")["count"].to_dict() == intervals.to_dict()


def test_the_first_reproduction_number_is_that_of_the_branching_process(stochata):
    """A case infects Poisson(0.5) others in each of its Geometric(0.25) steps: 2 in all, with variance 2 + 3."""
    scenario = """
    population = { kind = "well-mixed", size = 20000 }
    initial = { I = { count = 20 } }
    run = { steps = 60, replicates = 200, seed = 1, time = "discrete" }
    output = { transmissions = true }
    [model]
    states = ["S", "I", "R"]
    transitions = [  # those infected infect nobody, so the susceptible are hardly depleted
      { from = "S", to = "R", by = "I", rate = 0.5 },
      { from = "I", to = "R", probability = 0.25 },
    ]
    """
    run(stochata, scenario)
    found = stochata.json("summary", "out.h5")["transmissions"]
    error = np.sqrt(5 / found["infections"][0])
    assert found["infections"][0] == 20 * 200
    assert abs(found["reproduction_number"][0] - 2) < 4 * error < 0.5  # 1.5, were the last step not infectious
    # An interval has variance 12. A case's intervals go together, which the factor of 2 per case more than covers.
    assert abs(found["generation_interval"]["mean"] - 4) < 4 * np.sqrt(2 * 12 / 4000) < 1


def test_a_table_that_was_not_recorded_names_its_setting(stochata):
    run(stochata, PLAIN)
    for table in ["agents", "transmissions", "reproduction", "risk"]:
        refused = stochata("export", "out.h5", "--table", table, status=2)
        assert refused.stdout == ""
        run(stochata, PLAIN, "--set", refused.stderr.split()[-1], output="more.h5")
        assert len(stochata("export", "more.h5", "--table", table).stdout.splitlines()) > 1


def test_users_text_stays_text(stochata):
    names = ["=SUM(A1)", 'a,"b"\n\x1b[2J']
    with h5py.File(run(stochata, PLAIN), "r+") as file:
        file["state"][:] = file["transition_from"][:] = file["transition_to"][:] = names
        file.attrs.modify("title", "\x1b]0;title\x07")
    rows = list(csv.reader(io.StringIO(stochata("export", "out.h5").stdout)))
    assert [row[2] for row in rows[1:3]] == ["'=SUM(A1)", 'a,"b"\n\ufffd[2J']
    assert not re.search("[\x1b\x07]", stochata("summary", "out.h5").stdout)
    assert stochata.json("summary", "out.h5")["states"] == names


def test_the_python_in_the_manual_runs(stochata, root, monkeypatch):
    run(stochata, SIR, output="results.h5")
    monkeypatch.chdir(stochata.folder)
    names = {}
    for snippet in re.findall(r"```python\n(.*?)```", (root / "docs/results.md").read_text(), re.DOTALL):
        exec(snippet, names)
    np.testing.assert_allclose(names["mean_curve"], names["infected"].mean("replicate"))
    assert len(names["events"]) == stochata.json("summary", "results.h5")["transmissions"]["events"]
