"""What counts as an infection, and the reproduction number on networks."""

import math

import h5py
import numpy as np
import pytest

WARY = """
[model]
states = ["S", "Wary", "I", "R"]
transitions = [
  { from = "S", to = "I", by = "I", rate = 0.3 },
  { from = "Wary", to = "I", by = "I", rate = 0.09 },
  { from = "S", to = "Wary", by = "I", rate = 0.5, name = "takes care" },
  { from = "I", to = "R", rate = 0.1 },
]
[population]
kind = "well-mixed"
size = 100_000
[initial]
I = { count = 10 }
[run]
steps = 300
replicates = 50
seed = 1
time = "discrete"
"""
SMALL = ["--set", "population.size=1000", "--replicates", 5]
TRACED = [*SMALL, "--set", "output.transmissions=true"]


@pytest.fixture(autouse=True)
def wary(stochata):
    stochata.write("wary.toml", WARY)


def ever_infected(summary):
    """Each infection adds an agent to I and R for good, whatever the flows are called."""
    return summary["final:I"]["mean"] + summary["final:R"]["mean"] - 10


def mean_field_infections(taking_care):
    naive, wary, infected = 99_990, 0, 10
    for _ in range(300):
        share = infected / 99_999
        leaving = naive * -math.expm1(-(0.3 + taking_care) * share)
        from_naive, from_wary = leaving * 0.3 / (0.3 + taking_care), wary * -math.expm1(-0.09 * share)
        naive, wary = naive - leaving, wary + leaving - from_naive - from_wary
        infected = infected * math.exp(-0.1) + from_naive + from_wary
    return 99_990 - naive - wary


def test_taking_care_is_no_infection(stochata):
    found = stochata.json("compare", "wary.toml", "--versus", "model.transitions.2.rate=0")
    (careless,) = found["candidates"]
    added = ever_infected(careless["summary"]) - ever_infected(found["reference"]["summary"])
    assert careless["infections_averted"] == pytest.approx(-added) and "it adds" in careless["sentence"]
    low, high = careless["infections_averted_interval"]
    assert low < mean_field_infections(0.5) - mean_field_infections(0) < high < -35_000


@pytest.mark.parametrize("reference", ["pcg32", "exact-draws"])
def test_sweeps_and_references_count_alike(stochata, reference):
    point, _ = stochata.json("sweep", "wary.toml", *SMALL, "--vary", "model.transitions.2.rate=0.5,1")["points"]
    arm = stochata.json("compare", "wary.toml", *SMALL, "--reference", reference)["reference"]
    for summary in (point["summary"], arm["summary"]):
        assert summary["cumulative_infections"]["mean"] == pytest.approx(ever_infected(summary))


def way(start, end, more=""):
    return f'{{ from = "{start}", to = "{end}", rate = 0.01, {more} }}'.replace(",  }", " }")


BY_I = 'by = "I"'


@pytest.mark.parametrize(
    ("ways", "infections"),
    [
        ([way("S", "X", BY_I), way("X", "I")], ["S->X"]),
        ([way("S", "X", BY_I), way("X", "I", BY_I)], ["X->I"]),
        ([way("S", "X", BY_I), way("X", "I"), way("X", "I", BY_I)], ["S->X", "X->I (2)"]),
        ([way("S", "I", BY_I), way("I", "X", 'by = "S"')], ["S->I"]),
        ([way("S", "I", BY_I), way("I", "I", BY_I)], ["S->I"]),
        ([way("S", "X", BY_I), way("X", "S"), way("S", "I")], []),
        ([way("S", "X", BY_I), way("X", "I", "infection = true")], ["X->I"]),
        ([way("S", "X", BY_I + ", infection = true")], ["S->X"]),
        ([way("S", "I", BY_I), way("S", "X", 'by = "X"')], ["S->I", "S->X"]),
        ([way("S", "X", 'by = "X", infection = false'), way("S", "X", BY_I), way("S", "I", BY_I)], ["S->I"]),
    ],
)
def test_an_infection_is_a_move_by_contact_into_a_carrier_state(stochata, ways, infections):
    model = f'model={{ states = ["S", "X", "I"], transitions = [{", ".join(ways)}] }}'
    assert stochata.json("check", "wary.toml", "--set", model)["infections"] == infections


def test_a_transition_can_say_what_it_is(stochata):
    flag = ["--set", "model.transitions.2.infection=true"]
    assert "; not an infection" in stochata("check", "wary.toml").stdout
    assert "; not an infection" not in stochata("check", "wary.toml", *flag).stdout
    summary = stochata.json("compare", "wary.toml", *SMALL, *flag, "--rng", "pcg32")["reference"]["summary"]
    assert summary["cumulative_infections"]["mean"] > ever_infected(summary) + summary["final:Wary"]["mean"]
    assert "true or false" in stochata.refuses("check", "wary.toml", "--set", "model.transitions.2.infection=yes")


def test_transmissions_are_infections(stochata):
    summary = stochata.json("run", "wary.toml", *TRACED, "-o", "out.h5")
    with h5py.File(stochata.folder / "out.h5") as file:
        assert file["transition_infection"][()].tolist() == [1, 1, 0, 0]
        assert set(file["transmissions/transition"][()]) == {0, 1}
        infections = int(file["counts"][:, -1, 2:].sum()) - 5 * 10
    assert summary["transmissions"]["events"] == infections
    assert sum(summary["transmissions"]["infections"]) == infections + 5 * 10


def test_only_those_who_infect_are_initial_cases(stochata):
    sets = "--set", 'model.transitions.2.by=["I","R"]', "--set", "initial.R.count=100"
    assert stochata.json("run", "wary.toml", *TRACED, *sets, "-o", "out.h5")["transmissions"]["infections"][0] == 5 * 10


def test_a_file_that_does_not_name_its_infections_reads_the_same(stochata):
    """Such a file lists every move by contact. An intervention's move must not make Wary a carrier."""
    job = ["run", "wary.toml", *TRACED, "--set", 'interventions=[{at=5, move={from="Wary", to="I", count=0}}]']
    expected = stochata.json(*job, "-o", "new.h5")["transmissions"]
    everything = stochata.json(*job, "--set", "model.transitions.2.infection=true", "-o", "old.h5")["transmissions"]
    with h5py.File(stochata.folder / "old.h5", "r+") as file:
        del file["transition_infection"]
    assert stochata.json("summary", "old.h5")["transmissions"] == expected != everything
    assert len(stochata("export", "old.h5", "--table", "transmissions").stdout.splitlines()) == 1 + everything["events"]


def test_without_any_infection_every_move_by_contact_is_traced_with_a_warning(stochata):
    sets = [word for i in (0, 1) for word in ("--set", f"model.transitions.{i}.infection=false")]
    found = stochata.json("run", "wary.toml", *TRACED, *sets, "-o", "out.h5")
    (warning,) = found["warnings"]
    assert "infection = true" in warning
    by_contact = sum(found["total"][name]["mean"] for name in ("S->I", "Wary->I", "takes care"))
    assert found["transmissions"]["events"] == pytest.approx(5 * by_contact)


def test_the_threshold_counts_only_infections(stochata):
    spreading = "--set", "model.transitions.2={from='S', to='Wary', by='Wary', rate=0.5, infection=false}"
    for sets in ((), spreading):
        found = stochata.json("check", "wary.toml", *sets)
        assert found["reproduction_number"] == pytest.approx(0.3 / -math.expm1(-0.1))
        assert found["threshold"] == pytest.approx(-math.expm1(-0.1))


GRAPH = """
model = { preset = "sir", infection = { rate = 0.0095 }, recovery = { rate = 0.1 } }
population = { kind = "erdos-renyi", size = 100_000, mean_degree = 10 }
initial = { I = { count = 20 } }
run = { steps = 2000, seed = 1, time = "discrete" }
output = { every = 2000 }
"""


def test_a_network_below_its_threshold_is_not_called_above_it(stochata):
    stochata.write("graph.toml", GRAPH)
    found, text = stochata.json("check", "graph.toml"), stochata("check", "graph.toml").stdout
    assert round(found["reproduction_number"], 2) == 1.11 and found["reproduction_number_is_bound"]
    assert "at most 1.1" in text and "rate of at least" in text and "above the threshold" not in text
    assert round(found["network_reproduction_number"], 2) == 0.91 and "below the threshold" in text
    assert not stochata.json("check", "wary.toml")["reproduction_number_is_bound"]


@pytest.mark.parametrize("stages", [1, 3])
def test_the_network_figure_is_that_of_a_branching_process(stochata, stages):
    stochata.write("graph.toml", GRAPH)
    job = ["graph.toml", "--set", "model.infection.rate=0.005", "--set", f"model.recovery.stages={stages}"]
    found = stochata.json("check", *job)
    stochata("run", *job, "--replicates", 400, "-o", "out.h5")
    with h5py.File(stochata.folder / "out.h5") as file:
        sizes = file["counts"][:, -1, 2] / 20
    # With Poisson degrees a first case is like any other, and leads to 1 / (1 − R) cases in all.
    error = np.std(sizes, ddof=1) / math.sqrt(len(sizes))
    assert abs(sizes.mean() - 1 / (1 - found["network_reproduction_number"])) < 4 * error
    assert abs(sizes.mean() - 1 / (1 - found["reproduction_number"])) > 4 * error


def test_the_network_figure_of_given_degrees(stochata):
    def figure(edges, *sets):
        stochata.write("edges", "".join(f"{one} {other}\n" for one, other in edges))
        sets = 'population={kind="network", file="edges"}', "initial.I.count=1", *sets
        found = stochata.json("check", "graph.toml", *(word for each in sets for word in ("--set", each)))
        return found["network_reproduction_number"]

    stochata.write("graph.toml", GRAPH)
    wheel = [(0, i) for i in range(1, 7)] + [(i, i % 6 + 1) for i in range(1, 7)]
    onward = (6 * 5 + 6 * 3 * 2) / (6 + 6 * 3)
    escaping, staying = math.exp(-0.0095), math.exp(-0.1)
    assert figure(wheel) == pytest.approx(onward * (1 - escaping) / (1 - escaping * staying))
    assert figure(wheel, "model={preset='si', infection={rate=1}}") == pytest.approx(onward)
    assert figure(wheel, "model.preset=sis") is None and figure(wheel, "population.directed=true") is None
    assert figure([(0, leaf) for leaf in range(1, 50)]) is None


def test_temporal_contacts_promise_nothing(stochata):
    stochata.write("graph.toml", GRAPH)
    stochata.write("rows", "t i j\n1700000000 1 2\n1700000100 2 3\n")
    sets = "--set", 'population={kind="temporal", file="rows", window=100, loop=true}', "--set", "initial.I.count=1"
    text = stochata("check", "graph.toml", *sets).stdout
    assert "averaged over time" in text and "the threshold" not in text and "at most" not in text
