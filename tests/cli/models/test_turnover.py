"""Births, deaths and movements against closed forms."""

import math

import numpy as np
import pytest
from scenario_runs import BOTH_TIMES, CONTINUOUS, assert_mean, errors_from, run, scenario
from scipy import linalg

BIRTH_AND_DEATH = """
[model]
states = ["A"]
transitions = [{ enter = "A", rate = 0.3 }, { from = "A", leave = true, rate = 0.2 }]
[population]
kind = "well-mixed"
size = 50
capacity = 1000
[run]
until = 10
replicates = 3000
seed = 1
"""

AGES = """
[parameters]
ageing = 0.1
[model]
states = ["A"]
transitions = [
  { enter = "A", group = "young", rate = [0, 0.25, 0] },
  { from = "A", leave = true, rate = [0.02, 0.02, 0.2] },
]
[population]
kind = "well-mixed"
names = ["young", "adult", "old"]
sizes = [0, 1000, 0]
capacity = 50_000
[[movements]]
name = "ageing"
rates = [[0, "ageing", 0], [0, 0, "1 / 20"], [0, 0, 0]]
[run]
until = 40
replicates = 60
seed = 1
"""


def assert_flows_account_for_counts(results):
    states = list(results["state"])
    change = np.zeros((len(results["transition"]), len(states)), int)
    for column, (source, target) in enumerate(zip(results["transition_from"], results["transition_to"], strict=True)):
        if source:
            change[column, states.index(source)] -= 1
        if target:
            change[column, states.index(target)] += 1
    assert results["flows"].sum() > 0
    np.testing.assert_array_equal(np.diff(results["counts"], axis=1), results["flows"][:, 1:] @ change)


def test_a_birth_and_death_process_has_its_mean_and_variance(stochata):
    in_steps, exactly = 50 * (1 + math.exp(-0.2) - math.exp(-0.3)) ** 10, 50 * math.e
    results = run(stochata, BIRTH_AND_DEATH, "run.time=discrete")
    assert_flows_account_for_counts(results)
    assert_mean(results["counts"][:, -1, 0], in_steps, exactly)
    results = run(stochata, BIRTH_AND_DEATH, CONTINUOUS)
    assert_flows_account_for_counts(results)
    final = results["counts"][:, -1, 0]
    assert_mean(final, exactly, in_steps)
    assert_mean((final - exactly) ** 2, 50 * (0.5 / 0.1) * math.e * (math.e - 1), wrong=exactly)


@pytest.mark.parametrize("time", BOTH_TIMES)
def test_reaching_the_capacity_names_the_key_and_leaves_earlier_results(stochata, time):
    stochata.write("s.h5", "earlier")
    text = BIRTH_AND_DEATH.replace("capacity = 1000", "")
    message = stochata.refuses("run", *scenario(stochata, text, time), "-o", "s.h5", "--force")
    assert "capacity of 100 agents; raise population.capacity" in message and "at time" in message
    assert (stochata.folder / "s.h5").read_text() == "earlier"


@pytest.mark.parametrize("time", BOTH_TIMES)
@pytest.mark.parametrize(
    "turnover",
    [
        '{ enter = "S", rate = 0.1 }, { from = ["S", "I", "R"], leave = true, rate = 0.1 }',
        '{ from = ["S", "I", "R"], replace = "S", rate = 0.1 }',
    ],
)
def test_an_endemic_disease_leaves_one_in_r0_susceptible(stochata, time, turnover):
    text = f"""
    [model]
    preset = "sir"
    infection = {{ rate = 0.9 }}
    recovery = {{ rate = 0.2 }}
    transitions = [{turnover}]
    [population]
    kind = "well-mixed"
    size = 20_000
    [initial]
    I = {{ fraction = 0.2 }}
    R = {{ fraction = 0.45 }}
    [run]
    until = 70
    dt = 0.01
    replicates = 8
    seed = 1
    [output]
    every = 100
    """
    results = run(stochata, text, time)
    assert_flows_account_for_counts(results)
    counts = results["counts"][:, 30:]
    r0 = stochata.json("check", *scenario(stochata, text, time))["reproduction_number"]
    assert r0 == pytest.approx(0.9 / (0.2 + 0.1), rel=0.002)
    assert_mean((counts[..., 0] / counts.sum(axis=2)).mean(axis=1), 1 / r0, wrong=0.2 / 0.9)


def test_ages_follow_their_equations_to_the_stable_distribution(stochata):
    rates = np.array([[-0.12, 0.25, 0], [0.1, -0.07, 0], [0, 0.05, -0.2]])
    values, vectors = np.linalg.eig(rates)
    stable = vectors[:, values.argmax()] / vectors[:, values.argmax()].sum()
    results = run(stochata, AGES, CONTINUOUS)
    assert_flows_account_for_counts(results)
    final = results["group_counts"][:, -1, :, 0]
    for age, expected in enumerate(linalg.expm(40 * rates) @ [0, 1000, 0]):
        assert_mean(final[:, age], expected, wrong=1.05 * expected)
        assert_mean(final[:, age] / final.sum(axis=1), stable[age], wrong=1 / 3)


def test_in_steps_an_agent_dies_or_else_may_age_and_has_its_child_either_way(stochata):
    chance = lambda rate: -np.expm1(-np.array(rate))  # noqa: E731
    lives, (older, old) = 1 - chance([0.02, 0.02, 0.2]), chance([0.1, 0.05])
    step = np.array([[1 - older, 0, 0], [older, 1 - old, 0], [0, old, 1]]) * lives
    step[0, 1] = chance(0.25)
    final = run(stochata, AGES, "run.time=discrete")["group_counts"][:, -1, :, 0]
    for age, expected in enumerate(np.linalg.matrix_power(step, 40) @ [0, 1000, 0]):
        assert_mean(final[:, age], expected, wrong=1.05 * expected)


@pytest.mark.parametrize("time", BOTH_TIMES)
def test_those_who_left_are_in_no_denominator(stochata, time):
    """Once the 900 in D have gone, the 50 in I are 50 of the 99 contacts of each S, and not of 999."""
    text = """
    [parameters]
    beta = { value = 0, schedule = [[2, 1]] }
    [model]
    states = ["S", "I", "R", "D"]
    transitions = [{ from = "S", to = "R", by = "I", rate = "beta" }, { from = "D", leave = true, duration = 1 }]
    [population]
    kind = "well-mixed"
    size = 1000
    [initial]
    I = { count = 50 }
    D = { count = 900 }
    [run]
    until = 3
    replicates = 400
    seed = 1
    """
    assert_mean(run(stochata, text, time)["counts"][:, -1, 0], 50 * math.exp(-50 / 99), 50 * math.exp(-50 / 999))


@pytest.mark.parametrize("time", BOTH_TIMES)
def test_a_newborn_begins_a_fresh_stay_in_its_own_group(stochata, time):
    text = """
    [model]
    states = ["M", "S"]
    transitions = [{ from = "M", to = "S", duration = 3 }, { from = "M", replace = "M", rate = 0.5, group = "new" }]
    [population]
    kind = "well-mixed"
    names = ["first", "new"]
    sizes = [1000, 0]
    [run]
    until = 3
    replicates = 50
    seed = 1
    """
    final = run(stochata, text, time)["group_counts"][:, -1]
    assert_mean(final[:, 0, 1], 1000 * math.exp(-1.5), wrong=1000)
    assert not final[:, 1, 1].any() and not final[:, 0, 0].any()


@pytest.mark.parametrize("time", BOTH_TIMES)
def test_values_and_selections_follow_the_group_and_keep_the_other_attributes(stochata, time):
    """All move from a to b at once. Only nurses in b can then fall ill, and only clerks in b are vaccinated."""
    rows = "".join(f"{i},{'ab'[i == 0]},{['nurse', 'clerk'][i % 2]}\n" for i in range(40))
    stochata.write("people.csv", "id,patch,job\n" + rows)
    stochata.write("moves.csv", "from,to,rate\na,b,100\n")
    text = """
    [model]
    states = ["S", "I", "V", "Source"]
    transitions = [{ from = "S", to = "I", by = "Source", rate = { values = { a = 0, b = 5000 } } }]
    [population]
    kind = "well-mixed"
    [agents]
    file = "people.csv"
    group = "patch"
    susceptibility = { attribute = "job", values = { nurse = 1, clerk = 0 } }
    [initial]
    Source = { agents = ["0"] }
    [[movements]]
    rates = "moves.csv"
    states = "S"
    [[interventions]]
    at = 2
    move = { from = "S", to = "V", fraction = 1, group = "b", where = { job = "clerk" } }
    [run]
    until = 3
    seed = 1
    """
    results = run(stochata, text, time)
    assert results["group_counts"][0, -1].tolist() == [[0, 0, 0, 0], [0, 19, 20, 1]]
    assert results["flows"][0].sum(axis=0).tolist() == [19, 39, 20]


@pytest.mark.parametrize(
    "rates",
    [
        "from,to,rate\nToronto,Oslo,100\n",
        "rate;destination;origin\n100,0;oslo;toronto\n",
        "from,Oslo,Lima,Toronto\nLima,0,0,0\nOslo,0,0,0\nToronto,100,0,0\n",
        "0 100 0\n0 0 0\n0 0 0\n",
    ],
)
def test_a_file_of_rates_is_a_matrix_or_a_list_of_some_routes(stochata, rates):
    stochata.write("rates.csv", rates)
    towns = "population={kind='well-mixed', names=['Toronto', 'Oslo', 'Lima'], sizes=[5, 7, 11]}"
    sets = [towns, "model.transitions=[]", "movements=[{rates='rates.csv'}]", "run.replicates=1"]
    assert run(stochata, BIRTH_AND_DEATH, *sets)["group_counts"][0, 1, :, 0].tolist() == [0, 12, 11]
    assert stochata.json("check", *scenario(stochata, BIRTH_AND_DEATH, *sets))["warnings"] == []
    stochata.write("rates.csv", "from,to,rate\nLima,Oslo,1\nOslo,Torronto,1\n")
    message = stochata.refuses("check", *scenario(stochata, BIRTH_AND_DEATH, *sets))
    assert 'rates.csv:3: there is no group "Torronto"; did you mean Toronto?' in message


@pytest.mark.parametrize("time", BOTH_TIMES)
def test_a_changing_population_works_throughout(stochata, time):
    text = """
    [parameters]
    beta = "b * (1 + cos(t) / 2) * S / N"
    b = 1.5
    [model]
    states = ["S", "I", "Q"]
    transitions = [
      { from = "S", to = "I", by = "I", rate = "beta" },
      { name = "found", from = "I", to = "Q", rate = 0.2 },
      { from = "Q", to = "S", duration = 2 },
      { enter = "S", rate = 0.05 },
      { from = ["S", "I"], leave = true, rate = 0.05 },
    ]
    [population]
    layers = [
      { kind = "partnerships", mean_degree = 2, duration = 5 },
      { kind = "places", attribute = "town", contacts = 0.2 },
    ]
    [agents]
    file = "people.csv"
    group = "town"
    infectiousness = { distribution = "gamma", mean = 1, sd = 1 }
    [initial]
    I = { count = 20 }
    [[movements]]
    names = ["x", "y"]
    rates = [[0, 0.1], [0.2, 0]]
    [[interventions]]
    on = "found"
    move = { contacts = { partnerships = 0.5, places = 0.01 }, from = "I", to = "Q" }
    [run]
    until = 12
    replicates = 6
    seed = 1
    [output]
    agents = true
    transmissions = true
    first_entry = true
    """
    stochata.write("people.csv", "id,town\n" + "".join(f"p{i},{'xy'[i % 2]}\n" for i in range(200)))
    results = run(stochata, text, time)
    assert_flows_account_for_counts(results)
    assert (results["flows"].sum(axis=(0, 1)) > 0).all()
    assert (len(results["agent"]), results["agent"][200]) == (400, b"born 1")
    for state in range(3):
        np.testing.assert_array_equal((results["agent_state"] == state).sum(axis=2), results["counts"][..., state])
    np.testing.assert_array_equal((results["agent_state"] != 255).sum(axis=2), results["counts"].sum(axis=2))
    assert len(stochata("export", "s.h5", "--table", "agents").stdout.splitlines()) == 1 + results["counts"].sum()
    for table in ["flows", "groups", "transmissions", "reproduction", "first-entry", "risk"]:
        assert len(stochata("export", "s.h5", "--table", table).stdout.splitlines()) > 10
    assert stochata.json("summary", "s.h5")["transmissions"]["events"] == results["flows"][..., 0].sum()
    stochata("report", "s.h5")
    assert "200 agents at the start" in (stochata.folder / "s.html").read_text()

    given = scenario(stochata, text, time)
    for shard in (0, 1):
        stochata("run", *given, "--shard", f"{shard}/2", "--threads", shard + 1, "-o", f"{shard}.h5")
    stochata("merge", "0.h5", "1.h5", "-o", "merged.h5")
    stochata.assert_same_files("merged.h5", "s.h5")

    versus = stochata.json("compare", *given, "--versus", "parameters.b=0.1", "--replicates", 60, "--report", "c.html")
    assert versus["candidates"][0]["verdict"] == "differs"
    stochata("sweep", *given, "--vary", "population.layers.0.duration=1,10", "--report", "w.html")
    assert stochata.json("check", *given)["capacity"] == 400
    assert "does not handle" in stochata.refuses("exact", *given)


@pytest.mark.parametrize("deaths_come_first", [False, True])
def test_rare_deaths_among_many_towns_are_those_of_the_reference_stepper(stochata, deaths_come_first):
    """The dense stepper folds a rare exit into a margin. Here over a thousand agents take one."""
    transitions = [
        '{ from = "S", to = "I", by = "I", rate = 1.2 }, { from = "I", to = "R", rate = 0.2 }',
        '{ from = ["S", "I", "R"], leave = true, rate = 0.00045 }, { enter = "S", rate = 0.0005 }',
    ]
    text = f"""
    model = {{ states = ["S", "I", "R"], transitions = [{", ".join(transitions[:: -1 if deaths_come_first else 1])}] }}
    population = {{ kind = "gravity", places = 70, size = 60_000, travel = 0.1 }}
    initial = {{ I.fraction = 0.01, R.fraction = 0.6 }}
    run = {{ steps = 50, seed = 1, time = "discrete" }}
    """
    for stepper in ["dense", "reference"]:
        stochata("run", *scenario(stochata, text), "-o", f"{stepper}.h5", env={"STOCHATA_STEPPER": stepper})
    stochata.assert_same_files("dense.h5", "reference.h5")


@pytest.mark.parametrize("source", ["ap", "ap-counting", "xorshift32", "mt19937", "dpu", "fpga-lfsr"])
def test_any_source_drives_the_deaths(stochata, source):
    final = run(
        stochata, BIRTH_AND_DEATH, "run.time=discrete", f"run.rng={source}", "run.replicates=200", "run.until=1"
    )
    if source != "ap-counting":  # whose input is no random stream
        assert errors_from(final["flows"][:, 1, 0], 50 * -math.expm1(-0.2)) < 4
    assert_flows_account_for_counts(final)


@pytest.mark.parametrize("time", BOTH_TIMES)
def test_exact_takes_a_replacement_for_the_move_that_it_is(stochata, time):
    text = """
    [model]
    preset = "sir"
    infection = { rate = 1.5 }
    recovery = { rate = 0.3 }
    transitions = [{ from = ["S", "I", "R"], replace = "S", rate = 0.2 }]
    [population]
    kind = "well-mixed"
    size = 12
    [initial]
    I = { count = 3 }
    [run]
    until = 8
    replicates = 4000
    seed = 1
    """
    law = lambda *sets: stochata.json("exact", *scenario(stochata, text, time, *sets))["mean"]["S"][-1]  # noqa: E731
    assert_mean(run(stochata, text, time)["counts"][:, -1, 0], law(), wrong=law("model.transitions.0.rate=0.15"))


@pytest.mark.parametrize(
    ("sets", "message"),
    [
        (["population.kind=erdos-renyi", "population.mean_degree=3"], "erdos-renyi has fixed contacts"),
        (["population.capacity=49"], "population.capacity is 49, but must be a whole number from 50"),
        (["model.transitions.0.enter=B"], 'unknown state, "B"'),
        (["model.transitions.0.group=young"], "needs groups"),
        (["model.transitions.0.by=A"], 'unknown key "by"'),
        (["model.transitions.1.leave=false"], "must be true"),
        (["model.transitions.1.group=young"], "is the group of a newborn"),
        (["movements=[{rates=[[0,1],[1,0]]}]"], "needs groups"),
        (["population.sizes=[25,25]", "movements=[{rates=[[0]]}]"], "has 1 rows, but there are 2 groups"),
        (["population.sizes=[25,25]", "movements=[{rates=[[0,-1],[1,0]]}]"], "must not be negative"),
        (["model.transitions.1.rate={distribution='gamma', mean=1, sd=1}"], "is drawn for each agent"),
        ([CONTINUOUS, "model.transitions.0.rate=1e9"], "a step would never end"),
        ([CONTINUOUS, "model.transitions.0.probability=1"], "would be an infinite rate"),
    ],
)
def test_bad_turnover_is_refused_with_its_cause(stochata, sets, message):
    assert message in stochata.refuses("check", *scenario(stochata, BIRTH_AND_DEATH, *sets))


@pytest.mark.parametrize("command", ["exact", "hardware dpu --scenario", "hardware ap compile -o a.anml --scenario"])
def test_what_cannot_handle_births_says_so(stochata, command):
    message = stochata.refuses(*command.split(), *scenario(stochata, BIRTH_AND_DEATH, "run.time=discrete"))
    assert "has births (enter), which" in message and "does not handle" in message
