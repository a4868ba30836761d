"""What a scenario's keys mean, shown by runs with known answers."""

import math
import re
import tomllib
from pathlib import Path

import h5py
import numpy as np
import pytest

SCENARIOS = sorted((Path(__file__).resolve().parents[2] / "scenarios").glob("*.toml"))
SI = 'model = { preset = "si", infection = { probability = 1 } }\n'
SIR = """
parameters = { beta = 0.4 }
model = { preset = "sir", infection = { rate = "beta" }, recovery = { rate = 0.1 } }
population = { kind = "well-mixed", size = 1000 }
initial = { I = { count = 10 } }
run = { steps = 30, replicates = 5, seed = 1 }
"""


def run(stochata, text, *sets):
    stochata.write("s.toml", text)
    stochata("run", "s.toml", "-o", "s.h5", *(word for assignment in sets for word in ("--set", assignment)))
    with h5py.File(stochata.folder / "s.h5") as file:
        arrays = {name: item[()] for name, item in file.items() if isinstance(item, h5py.Dataset)}
        return arrays | {"scenario": file.attrs["scenario"]}


def is_share(counts, each, probability):
    """Whether the mean of binomial counts is within 4.5 standard errors of the probability."""
    error = math.sqrt(probability * (1 - probability) / (counts.size * each))
    return abs(counts.mean() / each - probability) <= 4.5 * error


def infected_ids(results, row):
    return {name.decode() for name in results["agent"][results["agent_state"][0, row] == 1]}


def on_network(stochata, edges, *sets):
    stochata.write("edges", edges)
    text = SI + 'population = { kind = "network", file = "edges" }\nrun = { steps = 1, seed = 1 }'
    return run(stochata, text, *sets)


def test_three_infected_contacts(stochata):
    sets = "model.infection.probability=0.5", 'initial.I.agents=["a","b","c"]', "run.replicates=4000"
    infections = on_network(stochata, "s a\ns b\ns c\n", *sets)["flows"][:, 1, 0]
    assert is_share(infections, 1, 0.875)
    assert not is_share(infections, 1, 0.75)  # kp / (1 - p + kp)


@pytest.mark.parametrize("dt", [1, 0.5, 0.1])
def test_a_rate_does_not_depend_on_the_step(stochata, dt):
    stochata.write("people", "id,role\n" + "".join(f"{i},{'si'[i % 2]}\n" for i in range(4000)))
    pairs = "".join(f"{i} {i + 1}\n" for i in range(0, 4000, 2))
    sets = "model.infection.rate=1", "agents.file=people", 'initial.I={fraction=1, where={role="i"}}'
    sets += f"run.dt={dt}", f"run.steps={round(1 / dt)}", "run.replicates=100"
    infections = on_network(stochata, pairs, *sets)["flows"].sum(axis=(1, 2))
    assert is_share(infections, 2000, 0.632121)
    assert not is_share(infections, 2000, 1 - 0.9**10)  # rate × dt taken for a probability


@pytest.mark.parametrize("seed", range(3))
def test_everyone_can_start_infected(stochata, seed):
    counts = run(stochata, SIR, "population.size=10", "run.replicates=50", f"run.seed={seed}")["counts"]
    assert (counts[:, 0] == [0, 10, 0]).all()


def test_flows_account_for_each_change_in_counts(stochata):
    results = run(stochata, SIR, "run.dt=0.5", "output.every=2")
    assert results["flows"].any() and results["time"].tolist() == list(range(16))
    change = results["flows"][:, 1:].astype(int) @ [[-1, 1, 0], [0, -1, 1]]
    assert (np.diff(results["counts"].astype(int), axis=1) == change).all()


def test_a_row_of_the_matrix_is_the_person_who_makes_the_contacts(stochata):
    groups = 'population={kind="groups", names=["A","B"], sizes=[1000,100], matrix=[[0,1],[10,0]]}'
    sets = groups, 'initial.I={count=100, group="B"}', "parameters.beta=0.1", "run.steps=1", "run.replicates=500"
    infected = run(stochata, SIR, *sets, "run.time=discrete")["group_counts"][:, 1, 0, 1]
    assert is_share(infected, 1000, 0.095163)
    assert not is_share(infected, 1000, 0.1)


def test_ids_are_labels(stochata):
    results = on_network(stochata, "1 2\n2 10\n", "output.agents=true", "initial.I.agents=[10]")
    assert results["agent"].tolist() == [b"1", b"2", b"10"]
    assert infected_ids(results, 1) == {"2", "10"}
    assert stochata.json("check", "s.toml", "--set", "run.steps=1")["edges"] == 2


def test_infection_runs_from_source_to_target(stochata):
    sets = "output.agents=true", 'initial.I.agents=["b"]', "population.directed=true"
    assert infected_ids(on_network(stochata, "a b\nb c\n", *sets), 1) == {"b", "c"}


def test_no_two_replicates_share_a_stream(stochata):
    sets = "run.replicates=300", "initial.fixed=true", "run.setup_seed=0", "parameters.beta=0", "initial.I.count=1000"
    runs = np.concatenate([run(stochata, SIR, *sets, f"run.seed={seed}")["counts"] for seed in (42, 43)])
    assert len(np.unique(runs, axis=0)) == 600


def test_an_intervention_changes_only_what_follows_it(stochata):
    plain = run(stochata, SIR)["counts"]
    changed = run(stochata, SIR, "interventions=[{at=10, set={beta=0}}]")["counts"]
    assert (changed[:, :11] == plain[:, :11]).all() and (changed[:, 11] != plain[:, 11]).any()
    nobody = run(stochata, SIR, 'interventions=[{at=10, move={from="S", to="R", fraction=0}}]')["counts"]
    assert (nobody == plain).all()


def test_times_are_in_units_of_time_not_steps(stochata):
    move = 'interventions=[{at=0.3, every=0.2, until=0.8, move={from="S", to="R", count=7}}]'
    moved = run(stochata, SIR, move, "run.dt=0.1", "run.steps=12")["flows"][0, :, 2]
    assert moved.tolist() == [0, 0, 0, 0, 7, 0, 7, 0, 7, 0, 0, 0, 0]


def test_temporal_contacts_are_sorted_and_loop(stochata):
    rows = "when,a,b\n2024-03-01T12:30,2,3\n2024-03-01T10:00,1,2\n2024-03-01T11:59,3,4\n"
    sets = "population.kind=temporal", "population.window=1 hour", "population.loop=true", "run.steps=5"
    results = on_network(stochata, rows, *sets, "initial.I.agents=[1]")
    assert results["counts"][0, :, 1].tolist() == [1, 2, 2, 3, 3, 4]


def test_a_temporal_weight_is_the_share_of_the_window(stochata):
    sets = "population.kind=temporal", "population.window=100", "population.duration=20", "model.infection.rate=2"
    rows = "t i j\n1700000040 1 2\n1700000000 2 1\n1700000100 1 2\n"
    infections = on_network(stochata, rows, *sets, "initial.I.agents=[1]", "run.replicates=3000")["flows"][:, 1, 0]
    assert is_share(infections, 1, 1 - math.exp(-2 * 0.4))
    assert not is_share(infections, 1, 1 - math.exp(-2 * 0.6))


def test_layers_are_joined_by_id_and_can_be_closed(stochata):
    stochata.write("work", "z a\nz b\n")
    stochata.write("people", "name,home\nb,2\nz,1\ny,1\na,3\n")
    text = """
    agents = { file = "people" }
    population.layers = [
      { kind = "households", attribute = "home" },
      { name = "work", kind = "network", file = "work" },
    ]
    initial = { I = { agents = ["y"] } }
    interventions = [{ at = 0, until = 3, weights = { work = 0 } }]
    run = { steps = 4, seed = 1 }
    """
    assert run(stochata, SI + text)["counts"][0, :, 1].tolist() == [1, 2, 2, 2, 4]


def test_values_follow_two_attributes_at_once(stochata):
    rows = [(i, "old" if i % 2 else "young", int(i % 3 == 0)) for i in range(1, 25)]
    stochata.write("people", "id,age,risk\n" + "".join(f"{i},{age},{risk}\n" for i, age, risk in reversed(rows)))
    text = """
    model = { preset = "si", infection.probability = { attribute = "age", values = { old = 1 }, default = 0 } }
    population = { kind = "well-mixed" }
    agents = { file = "people", susceptibility = { attribute = "risk" } }
    initial = { I = { agents = [2] } }
    run = { steps = 1, seed = 1 }
    output = { agents = true }
    """
    assert infected_ids(run(stochata, text), 1) == {"2", "3", "9", "15", "21"}


def test_empty_and_single_groups(stochata):
    groups = 'population={kind="groups", sizes=[1,0,5], matrix=[[1,1,5],[1,1,1],[1,1,1]]}'
    results = run(stochata, SI + "run = { steps = 1, seed = 1 }", groups, "initial.I={count=1, group=0}")
    assert results["group_counts"][0, 1].tolist() == [[0, 1], [0, 0], [0, 5]]


def test_the_resolved_scenario_reruns_beside_its_results_in_a_moved_project(stochata):
    stochata.write("edges", "".join(f"{i} {i * 7 % 50}\n" for i in range(50)))
    sets = 'population={kind="network", file="edges"}', "run={steps=9}", 'title="a \\"b\\"\\\\\\n\\u0001"'
    sets += "interventions=[{at=1e0, set={beta=0.30000000000000004}}]", 'sweep={"run.dt"=[1, 0.5]}'
    first = run(stochata, SIR, *sets)
    stochata.folder /= "elsewhere"
    stochata.folder.mkdir()
    (stochata.folder.parent / "edges").rename(stochata.folder / "edges")
    second = run(stochata, first["scenario"])
    assert (first["counts"] == second["counts"]).all() and first["scenario"] == second["scenario"]
    assert tomllib.loads(first["scenario"])["title"] == 'a "b"\\\n\x01'


def test_a_seed_has_64_bits(stochata):
    runs = [run(stochata, SIR, f'run.seed="{seed}"')["counts"] for seed in (2**64 - 1, 2**63 - 1)]
    assert (runs[0] != runs[1]).any()
    assert (run(stochata, SIR, f"run.seed={2**63 - 1}")["counts"] == runs[1]).all()


def test_the_demo_shows_a_difference(stochata, root):
    (candidate,) = stochata.json("compare", root / "scenarios" / "sis.toml", "--rng", "ap")["candidates"]
    assert candidate["verdict"] == "differs"


@pytest.mark.parametrize("path", SCENARIOS, ids=lambda path: path.stem)
def test_every_shipped_scenario_runs(stochata, request, path):
    text = path.read_text()
    for name in set(re.findall(r'^(?:file|sizes|matrix) = "(.+?)"', text, re.MULTILINE)):
        if (path.parent / name).exists():
            (stochata.folder / name).symlink_to(path.parent / name)
        else:
            (stochata.folder / name).symlink_to(request.getfixturevalue("data").resolve() / name)
    smaller = ["population.size=100_000"] if path.stem == "united-kingdom" else []
    assert run(stochata, text, "run.replicates=2", *smaller)["flows"].any()
    assert stochata.json("check", "s.toml")["warnings"] == []
