"""Burning in once, and branching from the stored final states."""

import h5py
import numpy as np
import pytest
from scenario_runs import BOTH_TIMES, CONTINUOUS, arrays_in, assert_mean, run, scenario

SIS = """
[model]
preset = "sis"
infection.rate = 0.12
recovery = { rate = 0.2, stages = 2 }
[population]
kind = "erdos-renyi"
size = 300
mean_degree = 6
[initial]
I.count = 30
[run]
steps = 20
replicates = 3
seed = 1
time = "discrete"
[output]
final_state = true
agents = true
"""

# Everyone leaves A after 5 days exactly, and B through three stages.
STAYS = """
[model]
states = ["A", "B", "C"]
transitions = [{ from = "A", to = "B", duration = 5 }, { from = "B", to = "C", rate = 0.3, stages = 3 }]
[population]
kind = "well-mixed"
size = 2000
[run]
until = 3
seed = 1
[output]
final_state = true
"""

TURNOVER = """
[model]
states = ["S", "I"]
transitions = [
  { from = "S", to = "I", by = "I", rate = 0.3 },
  { from = "I", to = "S", duration = 4 },
  { enter = "S", rate = 0.03 },
  { from = ["S", "I"], leave = true, rate = 0.02 },
]
[population]
sizes = [120, 80]
names = ["town", "farm"]
layers = [{ kind = "partnerships", mean_degree = 2, duration = 1e9 }]
[[movements]]
rates = [[0, 0.1], [0.02, 0]]
[initial]
I.count = 40
[run]
steps = 15
replicates = 4
seed = 1
[output]
final_state = true
agents = true
"""

FROM = "initial.from=burn-in.h5"


def burn_in(stochata, text, *sets):
    stochata("run", *scenario(stochata, text, *sets), "-o", "burn-in.h5")
    return arrays_in(stochata.folder / "burn-in.h5")


def test_replicates_take_the_stored_ones_in_turn_or_all_take_one(stochata):
    ends = burn_in(stochata, SIS)
    np.testing.assert_equal(ends["final_state"], ends["agent_state"][:, -1])
    branch = run(stochata, SIS, FROM, "run.replicates=5")
    np.testing.assert_equal(branch["agent_state"][:, 0], ends["final_state"][[0, 1, 2, 0, 1]])
    assert branch["time"][0] == 0 and (branch["agent_state"][0, -1] != branch["agent_state"][3, -1]).any()
    one = run(stochata, SIS, 'initial.from={ file = "burn-in.h5", replicate = 2 }')
    np.testing.assert_equal(one["agent_state"][:, 0], ends["final_state"][[2, 2, 2]])
    assert "in the first of 3 stored replicates" in stochata("check", "s.toml", "--set", FROM).stdout


def test_the_recorded_scenario_of_a_branch_runs_again_beside_its_results(stochata):
    burn_in(stochata, SIS)
    branch = run(stochata, SIS, FROM)
    with h5py.File(stochata.folder / "s.h5") as file:
        stochata.write("again.toml", file.attrs["scenario"])
    stochata("run", "again.toml", "-o", "again.h5")
    np.testing.assert_equal(arrays_in(stochata.folder / "again.h5"), branch)
    assert "burn-in.h5" in stochata.refuses("run", "s.toml", "--set", FROM, "-o", "burn-in.h5")


def test_a_branch_keeps_the_random_network_whatever_its_seed(stochata):
    burn_in(stochata, SIS)
    edges = [
        stochata.json("check", "s.toml", *sets)["edges"] for sets in ([], ["--seed", 2], ["--seed", 2, "--set", FROM])
    ]
    assert edges[0] == edges[2] != edges[1]


GAMMA = 'model.recovery={ rate = { distribution = "gamma", mean = "m", sd = 0.1 } }'
HOMES = 'population={ kind = "households", size = 300, size_shares = [1, 1] }'
DRAWN = 'model={{ states = ["S", "I"], transitions = [{{ from = "{}", to = "S", rate = {{ {} }} }}] }}'
COIN = "values = [0, 1], shares = [0.5, 0.5]"


@pytest.mark.parametrize(
    ("both", "later", "message"),
    [
        ([], ["run.setup_seed=5"], "not be the one that its states belong to"),
        ([], ["population.mean_degree=5"], "would not be drawn as"),
        ([], ["population.name=friends", "population.mean_degree=5"], "give it stream = 0"),
        ([HOMES], ["population.sizes=[100, 200]"], "only one run has groups"),
        ([GAMMA, "parameters.m=0.2"], ["parameters.m=0.3"], "would not be drawn as"),
        ([DRAWN.format("I", COIN)], [DRAWN.format("S", COIN)], 'stream = "model.transitions.0.rate"'),
    ],
    ids=["seed", "degree", "renamed", "shuffled", "shape", "transition"],
)
def test_what_cannot_be_drawn_as_it_was_is_a_question(stochata, both, later, message):
    burn_in(stochata, SIS, *both)
    question = stochata.refuses("check", *scenario(stochata, SIS, *both, FROM, *later))
    assert message in question and "initial.redraw = true" in question
    stochata("check", *scenario(stochata, SIS, *both, FROM, *later, "initial.redraw=true"))


def test_drawn_values_pass_from_a_preset_to_written_transitions_and_new_ones_are_independent(stochata):
    rate = "rate = { values = [0, 50], shares = [0.5, 0.5] }"
    written = 'model={{ states = ["S", "I"], transitions = [{}] }}'.format
    recovery, other = f'{{ from = "I", to = "S", {rate} }}', f'{{ from = "I", leave = true, {rate} }}'
    first = burn_in(stochata, SIS, "model.infection.rate=0", f"model.recovery={{ {rate} }}", "initial.I.count=300")
    np.testing.assert_equal(run(stochata, SIS, FROM, written(recovery))["final_state"], first["final_state"])
    first = burn_in(stochata, SIS, written(recovery), "initial.I.count=300")["final_state"][0]
    later = run(stochata, SIS, FROM, written(f"{other}, {recovery}"))["final_state"][0]
    assert_mean(later[first == 1] == 255, 0.5, wrong=0)


def test_a_branch_with_the_same_seed_has_other_random_numbers(stochata):
    """Those who stayed in the burn-in's one step had high words, and with the same words would all stay again."""
    coins = ['model.transitions=[{ from = "A", to = "B", probability = 0.5 }]', "run.steps=1", "run.replicates=20"]
    burn_in(stochata, STAYS, *coins)
    assert_mean(run(stochata, STAYS, *coins, FROM)["counts"][:, -1, 0], 500, 1000)


@pytest.mark.parametrize("first", BOTH_TIMES)
@pytest.mark.parametrize("second", [["run.time=discrete"], ["run.time=discrete", "run.dt=0.5"], [CONTINUOUS]])
def test_a_duration_goes_on_in_any_kind_of_time(stochata, first, second):
    assert (burn_in(stochata, STAYS, first)["final_stay"] == 3).all()
    branch = run(stochata, STAYS, FROM, *second)
    np.testing.assert_equal(branch["counts"][0, :, 0], np.where(branch["time"] < 2, 2000, 0))


def test_stages_go_on(stochata):
    """After 3 + 3 days in B, whose stages are left at the rate 0.9, an Erlang's share is still there."""
    burn_in(stochata, STAYS, CONTINUOUS, "initial.B.fraction=1", "run.replicates=10")
    left = run(stochata, STAYS, CONTINUOUS, FROM, "run.replicates=10")["counts"][:, -1, 1] / 2000
    outlasting = [np.exp(-x) * (1 + x + x * x / 2) for x in (0.9 * 6, 0.9 * 3)]
    assert_mean(left, outlasting[0], outlasting[1] ** 2)


@pytest.mark.parametrize("time", BOTH_TIMES)
def test_newborns_groups_and_partnerships_go_on_and_pass_through_shards(stochata, time):
    ends = burn_in(stochata, TURNOVER, time)
    for shard in ("0/2", "1/2"):
        stochata("run", "s.toml", "--set", time, "--shard", shard, "-o", f"{shard[0]}.h5")
    stochata("merge", "0.h5", "1.h5", "-o", "merged.h5")
    np.testing.assert_equal(arrays_in(stochata.folder / "merged.h5"), ends)

    still = ["model.transitions.2.rate=0", "model.transitions.3.rate=0", "movements.0.weight=0"]
    branch = run(stochata, TURNOVER, time, FROM, *still)
    assert (ends["final_state"][:, 200:] != 255).any()
    np.testing.assert_equal(branch["agent_state"][:, 0], ends["agent_state"][:, -1])
    np.testing.assert_equal(branch["group_counts"][:, 0], ends["group_counts"][:, -1])
    for name in ("final_group", "final_founder", "final_partnerships/3/one", "final_partnerships/3/other"):
        np.testing.assert_equal(branch[name], ends[name])


@pytest.mark.parametrize("time", BOTH_TIMES)
def test_partnerships_turn_over_in_a_burn_in_without_any_infection(stochata, time):
    """After two mean durations, exp(-2) of them are left, and a few have formed again by chance."""
    sets = [time, "initial={}", 'population={ kind = "partnerships", size = 3000, mean_degree = 2, duration = 5 }']
    first, later = (burn_in(stochata, SIS, *sets, f"run.steps={steps}") for steps in (1, 11))
    first, later = (
        list(map(frozenset, zip(ends["final_partnerships/0/one"], ends["final_partnerships/0/other"], strict=True)))
        for ends in (first, later)
    )
    lasted = set(later)
    assert_mean([pair in lasted for pair in first], np.exp(-2), 0.999)


def test_a_burn_in_of_stream_version_1_without_transitions_by_contact_gets_partnerships(stochata):
    """It stored none. Each S has one infected partner on average, so 1 - exp(-1) of them are infected at once."""
    sets = ['population={ kind = "partnerships", size = 2000, mean_degree = 2, duration = 1e9 }', "run.replicates=10"]
    model = 'model={{ states = ["S", "I", "X"], transitions = [{}] }}'.format
    burn_in(stochata, SIS, *sets, model(""), "initial.I.count=1000")
    infection = model('{ from = "S", to = "X", by = "I", rate = 50 }')
    assert_mean(run(stochata, SIS, *sets, infection, FROM)["counts"][:, -1, 2], 1000 * (1 - np.exp(-1)), wrong=0)
    with h5py.File(stochata.folder / "burn-in.h5", "r+") as file:
        file["final_partnerships"].clear()
        file.attrs.modify("stream_version", 1)
        del file.attrs["stream_versions"]
    assert_mean(run(stochata, SIS, *sets, infection, FROM)["counts"][:, -1, 2], 1000 * (1 - np.exp(-1)), wrong=0)


def test_states_may_be_listed_in_another_order(stochata):
    ends = burn_in(stochata, STAYS, "run.until=8")
    branch = run(stochata, STAYS, FROM, 'model.states=["C", "A", "B"]')
    np.testing.assert_equal(branch["counts"][0, 0], ends["counts"][0, -1, [2, 0, 1]])


def test_policies_and_sweeps_branch_too_and_the_exact_law_refuses(stochata):
    burn_in(stochata, SIS)
    branch = ["s.toml", "--set", FROM, "--replicates", 30]
    compared = stochata("compare", *branch, "--versus", "model.infection.rate=0.01")
    assert "differs" in compared.stdout and "warning" not in compared.stderr
    assert "warning" not in stochata("sweep", *branch, "--vary", "model.infection.rate=0.05,0.1").stderr
    for command in ("exact", "predict"):
        assert "initial.from" in stochata.refuses(command, "s.toml", "--set", FROM)


@pytest.mark.parametrize(
    ("text", "sets", "message"),
    [
        (SIS, ["population.size=301"], "is of 300 agents, but this scenario has 301"),
        (SIS, ["model.preset=sir"], "whose states are S, I, but this scenario's are S, I, R"),
        (SIS, ["model.recovery.stages=3"], 'the state "I" has 2 stages, but here it has 3 stages'),
        (SIS, ["model.recovery={ duration = 5 }"], "but here it has a duration"),
        (SIS, ['population={ kind = "network", file = "named.txt" }'], 'the agent "0" where this scenario has "p0"'),
        (SIS, ["initial.I.count=3"], "cannot stand beside initial.from"),
        (SIS, ['initial.from={ file = "burn-in.h5", replicate = 3 }'], "no replicate 3, only those from 0 to 2"),
        (SIS, ["initial.from=plain.h5"], "has no final states"),
        (SIS, ["initial.from=s.toml"], "HDF5"),
        (SIS, ["initial.from=absent.h5"], "cannot be read"),
        (TURNOVER, ["population.capacity=201"], "raise population.capacity"),
        (TURNOVER, ['model.transitions.2={ from = "S", to = "I", rate = 0 }'], "has births"),
        (TURNOVER, ['population.names=["a", "b"]'], "whose groups are not those"),
        (TURNOVER, ["population.layers.0.name=lovers"], 'partnerships named "lovers"'),
    ],
    ids=lambda value: value[0] if isinstance(value, list) else "",
)
def test_a_file_that_does_not_fit_is_refused_by_name(stochata, text, sets, message):
    burn_in(stochata, text)
    stochata("run", "s.toml", "--set", "output.final_state=false", "-o", "plain.h5")
    stochata.write("named.txt", "".join(f"p{i} p{i + 1}\n" for i in range(299)))
    assert message in stochata.refuses("check", *scenario(stochata, text, FROM, *sets))


@pytest.mark.parametrize(("name", "value"), [("final_state", 7), ("final_group", 2), ("final_stay", -1)])
def test_a_damaged_final_state_is_refused(stochata, name, value):
    burn_in(stochata, TURNOVER)
    with h5py.File(stochata.folder / "burn-in.h5", "r+") as file:
        file[name][1, 5] = value
    assert "out of range" in stochata.refuses("check", "s.toml", "--set", FROM)
