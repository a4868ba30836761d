"""Expressions, schedules from files and with a period, and drawn traits."""

import math

import numpy as np
import pytest
from scenario_runs import BOTH_TIMES, CONTINUOUS, assert_mean, run, scenario

DECAY = """
[parameters]
k = 0.1
[model]
states = ["A", "B"]
transitions = [{ from = "A", to = "B", rate = "k" }]
[population]
kind = "well-mixed"
size = 1000
[run]
until = 10
replicates = 200
seed = 1
"""

# Each step moves as many agents as the parameter says, so the flows show its values exactly.
DOSES = """
[parameters]
doses = 1
[model]
states = ["S", "V"]
transitions = []
[population]
kind = "well-mixed"
size = 1000
[[interventions]]
at = 0
every = 1
move = { from = "S", to = "V", count = "doses" }
[run]
until = 8
seed = 1
"""


def doses(stochata, *sets):
    return run(stochata, DOSES, *sets)["flows"][0, 1:, 0].tolist()


@pytest.mark.parametrize("time", BOTH_TIMES)
def test_an_expression_holds_for_a_step_but_is_followed_in_continuous_time(stochata, time):
    final = run(stochata, DECAY, time, "model.transitions.0.rate=k * t / 5")["counts"][:, -1, 0]
    held, followed = 1000 * math.exp(-45 / 50), 1000 * math.exp(-50 / 50)
    assert_mean(final, *((followed, held) if time == CONTINUOUS else (held, followed)))


@pytest.mark.parametrize("time", BOTH_TIMES)
def test_expressions_read_counts_and_each_other_in_any_order(stochata, time):
    assert doses(stochata, time, "parameters.doses=later + V", "parameters.later=N / 1000") == [2**i for i in range(8)]


def test_an_intervention_holds_an_expression_or_changes_what_it_uses(stochata):
    sets = ["parameters.doses=scale * t", "parameters.scale=2"]
    moving = "{ at = 0, every = 1, move = { from = 'S', to = 'V', count = 'doses' } }"
    setting = "{ at = 2, until = 4, set = { scale = 10 } }, { at = 6, until = 7, set = { doses = '2 + 3' } }"
    assert doses(stochata, *sets, f"interventions=[{moving}, {setting}]") == [0, 2, 20, 30, 8, 10, 5, 14]


def test_a_count_that_recurs_keeps_its_mean(stochata):
    assert_mean(run(stochata, DOSES, "parameters.doses=0.3", "run.replicates=500")["counts"][:, -1, 1], 2.4, wrong=0)


def test_a_constant_expression_is_its_value_everywhere(stochata):
    plain = run(stochata, DECAY, "parameters.k=0.25")
    written = ["parameters.slope=-2", "parameters.k=1 / slope^2"]
    np.testing.assert_array_equal(run(stochata, DECAY, *written)["counts"], plain["counts"])
    law = stochata.json("exact", *scenario(stochata, DECAY, *written))
    assert law["mean"]["A"][-1] == pytest.approx(1000 * math.exp(-2.5))
    assert "expression whose value changes" in stochata.refuses("exact", *scenario(stochata, DECAY, "parameters.k=t"))
    stay = stochata.json("check", *scenario(stochata, DECAY, "model.transitions.0.duration=1 / k"))["mean_stay"]["A"]
    assert stay == pytest.approx(10)


@pytest.mark.parametrize("name", ["k-1", "t", "A", "pi", "exp", "two words"])
def test_a_parameters_exact_name_wins(stochata, name):
    text = DECAY.replace("k = 0.1", f'"{name}" = 0.1').replace('rate = "k"', f'rate = "{name}"')
    np.testing.assert_array_equal(run(stochata, text)["counts"], run(stochata, DECAY)["counts"])


@pytest.mark.parametrize(
    ("sets", "message"),
    [
        (
            ["parameters.gamma=1", "parameters.k=2 * gama"],
            'parameters.k names an unknown parameter, "gama"; did you mean gamma?',
        ),
        (["parameters.k=2 * j", "parameters.j=k"], "depends on itself: k uses j uses k"),
        (["parameters.k=k + 1"], "depends on itself: k uses k"),
        (["parameters.k=1 - 2"], "parameters.k is -1 at time 0, but must not be negative"),
        (["run.time=discrete", "parameters.k=0.35 - t / 10"], "k is -0.05 at time 4, but must not be negative"),
        (["parameters.k=0.35 - t / 10"], "at time 3.5"),
        (["run.time=discrete", "model.transitions.0.rate=k / (3 - t)"], "is inf at time 3, but must be a finite"),
        (["model.transitions.0.rate=k / (3 - t)"], "at time 3"),
        (["model.transitions.0.rate=k * sqrt(2 - t)"], "is undefined at time 2"),
        (["model.transitions.0.probability=3 * k * t"], "is 1.2 at time 4, but must lie between 0 and 1"),
        ([CONTINUOUS, "model.transitions.0.probability=t < 2 ? k : 1"], "but must be below 1"),
        (["model.transitions.0.duration=k + t"], "must keep one value for the whole run"),
        (["interventions=[{at=1, set={k='k / 2'}}]"], "worked out before the run"),
        (["parameters.k=A = 5"], "cannot be read from"),
        (["parameters.k=2 < t < 5 ? 1 : 0"], "comparisons do not chain"),
        (["model.states=['A', 'B', 'N']", "parameters.k=A / N"], "may be the count of the state N or the living"),
        (
            ["model.transitions=[{from='A', to='B', probability='k * t'}, {from='A', to='B', probability=0.75}]"],
            'at time 3 the probabilities of leaving "A"',
        ),
    ],
)
def test_a_bad_expression_gets_its_place_and_cause(stochata, sets, message):
    assert message in stochata.refuses("run", *scenario(stochata, DECAY, *sets), "-o", "s.h5")
    assert not (stochata.folder / "s.h5").exists()


def test_an_unknown_name_gets_its_line(stochata):
    text = DECAY.replace('"k" }', '"k * (1 - efficasy)" }').replace("k = 0.1", "k = 0.1\nefficacy = 0.5")
    message = stochata.refuses("check", *scenario(stochata, text))
    assert 's.toml:7: model.transitions.0.rate names an unknown parameter, "efficasy"' in message
    assert "did you mean efficacy?" in message


@pytest.mark.parametrize(
    ("schedule", "values"),
    [
        ("{schedule=[[0, 1], [2, 5]], period=3}", [1, 1, 5, 1, 1, 5, 1, 1]),
        ("{schedule=[[1, 2], [2, 5]], period=4}", [5, 2, 5, 5, 5, 2, 5, 5]),
        ("{value=9, schedule=[[1, 2]], period=3}", [9, 2, 2, 9, 2, 2, 9, 2]),
        ("{schedule=[[1, 0], [3, 8]], period=4, interpolate=true}", [4, 0, 4, 8, 4, 0, 4, 8]),
        ("{schedule='doses.csv', gaps='hold'}", [3, 3, 7, 7, 7, 0, 0, 0]),
        ("{schedule={file='dated.csv', column='second', gaps='hold'}, value=1}", [1, 20, 20, 40, 40, 40, 40, 40]),
        ("{schedule='dated.csv', column='first', period=4, gaps='hold'}", [4, 2, 2, 4, 4, 2, 2, 4]),
    ],
)
def test_schedules_repeat_and_come_from_files(stochata, schedule, values):
    stochata.write("doses.csv", "day,doses\n2,7\n0,3\n4,NA\n5,0\n")
    stochata.write("dated.csv", "date;first;second\n2021-01-02;2;20\n2021-01-04;4;40\n")
    assert doses(stochata, f"parameters.doses={schedule}", "run.start=2021-01-01") == values


def test_a_file_whose_times_miss_the_run_is_refused(stochata):
    stochata.write("doses.csv", "day,doses\n300,7\n310,0\n")
    given = scenario(stochata, DOSES, "parameters.doses={schedule='doses.csv', value=0}")
    assert "300 to 310, which all miss the run's, 0 to 8" in stochata.refuses("check", *given)


def test_a_period_does_not_drift_in_decimal_steps(stochata):
    sets = ["parameters.doses={schedule=[[0, 1], [0.1, 0]], period=0.3}", "run.dt=0.1", "interventions.0.every=0.1"]
    assert doses(stochata, *sets, "run.until=270") == [1, 0, 0] * 900


@pytest.mark.parametrize(
    ("content", "more", "message"),
    [
        ("day,doses\n0,3\n0,4\n", "", "doses.csv:3: the time"),
        ("date,doses\n2021-01-01,3\n", "", "has dates; give the date of time 0"),
        ("day,doses\n0,3\n2,-1\n", "", "schedule at time 2 is -1.0, but must not be negative"),
        ("day,first,second\n0,3,4\n", "", 'needs column = "COLUMN"'),
        ("day,doses\n0,3\n9,1\n", ", period=7", "they must lie from 0 to the period"),
    ],
)
def test_a_bad_schedule_is_refused_with_its_cause(stochata, content, more, message):
    stochata.write("doses.csv", content)
    given = scenario(stochata, DOSES, f"parameters.doses={{schedule='doses.csv'{more}}}")
    assert message in stochata.refuses("check", *given)


@pytest.mark.parametrize("time", BOTH_TIMES)
@pytest.mark.parametrize("key", ["agents.susceptibility", "model.transitions.0.rate"])
def test_drawn_frailties_leave_the_survivors_of_their_laplace_transform(stochata, time, key):
    """Half are sources, so each other agent has the hazard x / 2, where x is gamma with shape 1/4 and scale 4."""
    text = """
    [model]
    states = ["S", "Source", "Hit"]
    transitions = [{ from = "S", to = "Hit", by = "Source", rate = 1 }]
    [population]
    kind = "well-mixed"
    size = 100_000
    [initial]
    Source = { fraction = 0.5 }
    [run]
    until = 2
    seed = 1
    [output]
    agents = true
    """
    final = run(stochata, text, time, f"{key}={{distribution='gamma', mean=1, sd=2}}")["agent_state"][0, -1]
    assert_mean(final[final != 1] == 0, 5**-0.25, wrong=math.exp(-1))


@pytest.mark.parametrize("time", BOTH_TIMES)
def test_drawn_infectiousness_gives_superspreaders_who_stay_the_same_in_every_replicate(stochata, time):
    text = """
    [model]
    states = ["S", "Source", "Hit"]
    transitions = [{ from = "S", to = "Hit", by = "Source", rate = 1 }]
    [population]
    kind = "well-mixed"
    size = 4000
    [agents]
    infectiousness = { values = [0, 10], shares = [0.9, 0.1] }
    [initial]
    Source = { count = 2000 }
    fixed = true
    [run]
    until = 1
    replicates = 10
    seed = 1
    [output]
    transmissions = true
    """
    spreaders = np.zeros(2000)
    spreaders[: len(set(run(stochata, text, time)["transmissions/source"]))] = 1
    assert_mean(spreaders, 0.1, wrong=0.65)
