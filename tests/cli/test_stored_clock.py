"""When a run from stored states keeps the earlier run's clock, when it starts again at t = 0, and when it asks."""

import h5py
import numpy as np
import pytest
from scenario_runs import BOTH_TIMES, arrays_in, assert_mean, run, scenario

IDLE = """
[parameters]
p = 0
[model]
states = ["A", "B"]
transitions = [{ name = "go", from = "A", to = "B", rate = "p" }]
[population]
kind = "erdos-renyi"
size = 1000
mean_degree = 2
[run]
until = 10
seed = 1
time = "discrete"
[output]
final_state = true
"""

FROM = "initial.from=first.h5"
FIRST_DATE, NEXT_DATE = "run.start=2024-01-01", "run.start=2024-01-11"
TEMPORAL = 'population={ kind = "temporal", file = "meetings.csv", window = 1, loop = true }'
TRIGGER = 'interventions=[{ when = { state = "B", below = 5 }, duration = 20, set = { p = 0.1 } }]'
TRACING = 'interventions=[{ on = "go", delay = 2, move = { contacts = 1, from = "A", to = "B" } }]'


def moving(*timings):
    moves = (f'{{ {timing}, move = {{ from = "A", to = "B", count = 5 }} }}' for timing in timings)
    return f"interventions=[{', '.join(moves)}]"


def first_run(stochata, *sets):
    stochata.write("meetings.csv", "time,source,target\n0,a,b\n2,b,c\n")
    stochata("run", *scenario(stochata, IDLE, *sets), "-o", "first.h5")


def steps_with_moves(stochata, *sets):
    return np.flatnonzero(run(stochata, IDLE, FROM, *sets)["flows"][0, 1:].sum(axis=1)).tolist()


@pytest.mark.parametrize("time", BOTH_TIMES)
def test_a_forecast_from_filtered_states_keeps_t(stochata, time):
    seen = 'observed=[{ state = "A", times = ["2024-01-06"], values = [1000], noise = "poisson" }]'
    sets = [time, 'parameters.p="t < 10 ? 0 : 0.05"', seen]
    stochata("likelihood", *scenario(stochata, IDLE, *sets, FIRST_DATE), "--particles", 20, "-o", "first.h5")
    left = run(stochata, IDLE, *sets, FROM, NEXT_DATE, "run.replicates=20")["counts"][:, -1, 0]
    assert_mean(left, 1000 * np.exp(-0.5), wrong=1000)
    with h5py.File(stochata.folder / "s.h5") as file:
        stochata.write("recorded.toml", file.attrs["scenario"])
    stochata("run", "recorded.toml", "-o", "again.h5")
    np.testing.assert_equal(arrays_in(stochata.folder / "again.h5")["counts"][:, -1, 0], left)
    assert "run.start = 2024-01-11" in stochata.refuses("check", *scenario(stochata, IDLE, *sets, FROM, FIRST_DATE))


@pytest.mark.parametrize(
    "shared",
    [
        'parameters.p="t / 100"',
        "parameters.p={ schedule = [[0, 0], [5, 0.1]] }",
        "parameters.p={ schedule = [[0, 0], [5, 0.1]], period = 7 }",
        moving("at = 3"),
        TEMPORAL,
        TRIGGER,
        TRACING,
    ],
)
def test_an_undated_run_that_would_replay_the_earlier_one_asks(stochata, shared):
    first_run(stochata, shared)
    question = stochata.refuses("check", *scenario(stochata, IDLE, shared, FROM))
    assert 'initial.clock = "continue"' in question and 'initial.clock = "restart"' in question
    stochata("check", *scenario(stochata, IDLE, shared, FROM, "initial.clock=restart"))


@pytest.mark.parametrize(
    "shared",
    [
        ['parameters.p="0.01 * (1 + cos(2 * pi * t / 5))"'],
        ["parameters.p={ schedule = [[0, 0], [2, 0.1]], period = 5 }"],
        ["interventions=[{ at = 0, set = { p = 0.1 } }]"],
        [moving("at = 0, every = 5")],
        [TEMPORAL, "run.until=9"],
    ],
)
def test_it_need_not_ask_after_whole_cycles(stochata, shared):
    first_run(stochata, *shared)
    told = run(stochata, IDLE, *shared, FROM, "initial.clock=continue")
    np.testing.assert_equal(run(stochata, IDLE, *shared, FROM), told)


def test_the_times_of_an_undated_run_count_from_its_own_start_if_the_earlier_run_had_none(stochata):
    first_run(stochata)
    assert steps_with_moves(stochata, moving("at = 0", "at = 4")) == [0, 4]
    assert steps_with_moves(stochata, 'parameters.p="t < 8 ? 0 : 0.1"') == [8, 9]
    assert "t = 10" in stochata.refuses(
        "check", *scenario(stochata, IDLE, FROM, moving("at = 0"), "initial.clock=continue")
    )


def test_a_dated_run_takes_a_new_time_in_the_only_way_that_lets_it_act(stochata):
    first_run(stochata, FIRST_DATE, moving("at = 2"))
    assert steps_with_moves(stochata, NEXT_DATE, moving("at = 2", "at = 0", "at = 4", "at = 17")) == [0, 4, 7]
    assert steps_with_moves(stochata, NEXT_DATE, moving("at = 2"), "initial.clock=restart") == [2]
    dated = "parameters.p={ schedule = [[2024-01-11, 0], [2024-01-19, 0.1]] }"
    assert steps_with_moves(stochata, NEXT_DATE, dated) == [8, 9]


@pytest.mark.parametrize(
    ("sets", "message"),
    [
        ([moving("at = 12"), "run.until=20"], "from 2024-01-01 or from 2024-01-11"),
        (["parameters.p={ schedule = [[0, 0], [5, 0.1]] }"], "write them as dates"),
        (['observed=[{ state = "A", times = [3], values = [1000] }]'], "write them as dates"),
        ([moving("at = 2024-01-05")], "did not make this move"),
        (["run.start=2024-01-12", "initial.clock=continue"], "must be 2024-01-11"),
        (["initial.clock=3"], '"continue" or "restart", or 10'),
    ],
)
def test_a_dated_run_asks_about_a_time_that_is_in_doubt(stochata, sets, message):
    first_run(stochata, FIRST_DATE)
    assert message in stochata.refuses("check", *scenario(stochata, IDLE, FROM, NEXT_DATE, *sets))


@pytest.mark.parametrize("shared", [TRIGGER, TRACING])
def test_what_final_states_do_not_hold_is_dropped_only_on_request(stochata, shared):
    first_run(stochata, FIRST_DATE, shared)
    later = scenario(stochata, IDLE, FROM, NEXT_DATE, shared)
    assert "initial.reset_interventions = true" in stochata.refuses("check", *later)
    stochata("check", *later, "--set", "initial.reset_interventions=true")


def test_observed_times_and_the_periods_in_a_summary_are_on_the_clock(stochata):
    seen = 'observed=[{ state = "A", times = [4, 14], values = [1000, 1000] }]'
    ways = (
        'interventions=[{ name = "past", at = 1, duration = 3, set = { p = 0 } },'
        '{ name = "lasting", at = 2024-01-05, duration = 9, set = { p = 0 } }]'
    )
    first_run(stochata, FIRST_DATE, seen, ways)
    later = scenario(stochata, IDLE, FROM, NEXT_DATE, seen, ways)
    assert stochata.json("check", *later)["observed"][0]["times"] == [-6, 4]
    stochata("run", *later, "-o", "s.h5")
    stochata("report", "s.h5", "-o", "s.html")
    page = (stochata.folder / "s.html").read_text()
    assert ">lasting<" in page and ">past<" not in page
