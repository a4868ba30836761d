"""The time that an observed count covers, and the share of it that is reported."""

import math

import numpy as np
import pytest
from scenario_runs import BOTH_TIMES, run, scenario
from scipy import special, stats

# All 50 fall ill on Wednesday 10 January, which is day 16 and in the week 2024-W02.
ONE_DAY = """
parameters = { p = { value = 0, schedule = [[2024-01-10, 1], [2024-01-11, 0]] } }
model = { states = ["S", "I"], transitions = [{ from = "S", to = "I", probability = "p", name = "onset" }] }
population = { kind = "well-mixed", size = 50 }
observed = [{ transition = "onset", file = "cases.csv", noise = "binomial" }]
run = { seed = 1, start = 2023-12-25, steps = 70, time = "discrete" }
"""


def likelihood(stochata, text, *sets, particles=20):
    return stochata.json("likelihood", *scenario(stochata, text, *sets), "--particles", particles)


@pytest.mark.parametrize(
    ("rows", "covers", "since", "until"),
    [
        ("week,cases 2024-W01,0 2024-W02,50 2024-W03,0", None, [7, 14, 21], [14, 21, 28]),
        ("date,cases 2024-W02,50 2024-W04,0", None, [14, 28], [21, 35]),
        ("date,cases 2024-01-09,0 2024-01-10,50 2024-01-15,0", None, [15, 16, 21], [16, 17, 22]),
        ("date,cases 2024-01-10,50", None, [16], [17]),
        ("week_of,cases 2024-01-03,0 2024-01-10,50 2024-01-17,NA", None, [9, 16], [16, 23]),
        ("week_ending,cases 2024-01-03,0 2024-01-10,50", None, [3, 10], [10, 17]),
        ("date,cases 2024-01-01,50 2024-02-01,0", None, [7, 38], [38, 67]),
        ("date,cases 2024-01-31,50 2024-02-29,0", None, [7, 38], [38, 67]),
        ("date,cases 2024-01-07,0 2024-01-10,50 2024-01-14,0", "since-previous", [0, 14, 17], [14, 17, 21]),
        ("date,cases 2024-01-07,0 2024-01-10,50 2024-01-14,0", 1, [13, 16, 20], [14, 17, 21]),
        ("time,cases 17,50 18,0", 1, [16, 17], [17, 18]),
        ("time,cases 17,50 18,0", "since-previous", [0, 17], [17, 18]),
    ],
)
def test_a_count_covers_its_whole_period(stochata, rows, covers, since, until):
    stochata.write("cases.csv", rows.replace(" ", "\n") + "\n")
    sets = [f"observed.0.covers={covers}"] if covers else []
    found = likelihood(stochata, ONE_DAY, *sets)
    assert (found["log_likelihood"], found["time"], found["warnings"]) == (0, until, [])
    stored = run(stochata, ONE_DAY, *sets)
    assert (stored["observations/since"].tolist(), stored["observations/time"].tolist()) == (since, until)


def test_written_weeks_are_weeks_and_a_state_is_counted_at_a_moment(stochata):
    weeks = 'observed=[{ transition = "onset", times = ["2024-W02"], values = [50], noise = "binomial" }]'
    assert likelihood(stochata, ONE_DAY, weeks)["log_likelihood"] == 0
    days = 'observed=[{ state = "I", times = [2024-01-10, 2024-01-11], values = [0, 50], noise = "binomial" }]'
    assert likelihood(stochata, ONE_DAY, days)["log_likelihood"] == 0


@pytest.mark.parametrize(
    ("rows", "sets", "message"),
    [
        ("date,cases 2024-01-07,0 2024-01-10,50 2024-01-14,0", [], "add covers = 1 if"),
        ("time,cases 17,50 18,0", [], "from time 0 to 17, though most cover 1; add covers = 1"),
        ("time,cases 1,0 2,0 3,0 4,0 6,0 7,0 8,0", [], "from time 4 to 6"),
        ("time,cases 17,50 18,0", ["observed.0.covers=7"], "counted twice"),
    ],
)
def test_a_period_in_doubt_is_asked_for(stochata, rows, sets, message):
    stochata.write("cases.csv", rows.replace(" ", "\n") + "\n")
    assert message in stochata.refuses("likelihood", *scenario(stochata, ONE_DAY, *sets))


WEEKENDS = """
parameters = { seen = { schedule = [[0, 0.8], [5, 0.2]], period = 7 } }
model = { states = ["I", "R"], transitions = [{ from = "I", to = "R", rate = 0.02, name = "onset" }] }
population = { kind = "well-mixed", size = 300 }
observed = [{ transition = "onset", noise = "binomial", reported = "seen", times = [7, 14], values = [25, 22] }]
run = { seed = 1, time = "continuous", until = 14 }
"""


@pytest.mark.parametrize("time", BOTH_TIMES)
def test_each_day_has_its_own_reported_share(stochata, time):
    on_each_day = -np.diff(np.exp(-0.02 * np.arange(15)))
    seen = (on_each_day.reshape(2, 7) * ([0.8] * 5 + [0.2] * 2)).sum(axis=1)
    exact = stats.multinomial.logpmf([25, 22, 300 - 47], 300, [*seen, 1 - seen.sum()])
    found = likelihood(stochata, WEEKENDS, time, particles=4000)
    error = math.sqrt(sum(1 / size - 1 / 4000 for size in found["effective_sample_size"]))
    assert abs(found["log_likelihood"] - exact) < 4 * error < 0.15  # the last day's share gives -29


@pytest.mark.parametrize(
    ("moves", "shares", "value"),
    [
        ((30, 20, 10), (0.8, 0.2, 0.5), 33),
        ((30, 20, 10), (0.8, 0.2, 0.5), 0),
        ((30, 20, 10), (0.8, 0.2, 0.5), 60),
        ((30, 20, 10), (1, 0, 0.5), 31),
        ((30, 20, 10), (0.999, 1e-9, 0.01), 59),
        ((900, 700, 400), (0.8, 0.2, 0.5), 1050),
        ((900, 700, 400), (0.8, 0.2, 0.5), 3),
    ],
)
def test_known_moves_at_several_shares_have_the_likelihood_of_their_sum(stochata, moves, shares, value):
    sets = [
        "model.transitions.0.rate=0",
        "population.size=2000",
        f"parameters.seen={{ schedule = {[[day, share] for day, share in enumerate(shares)]} }}",
        "interventions=["
        + ", ".join(
            f'{{ at = {day}, move = {{ from = "I", to = "R", count = {count} }} }}' for day, count in enumerate(moves)
        )
        + "]",
        'observed.0.transition=["move I->R", "move I->R (2)", "move I->R (3)"]',
        "observed.0.times=[7]",
        f"observed.0.values=[{value}]",
    ]
    first, second = np.arange(moves[0] + 1)[:, None], np.arange(moves[1] + 1)
    counts = first, second, value - first - second
    expected = special.logsumexp(sum(map(stats.binom.logpmf, counts, moves, shares)))
    assert likelihood(stochata, WEEKENDS, *sets)["log_likelihood"] == pytest.approx(expected, abs=1e-8)
    found = likelihood(stochata, WEEKENDS, *sets, "observed.0.noise=poisson")
    assert found["log_likelihood"] == pytest.approx(stats.poisson.logpmf(value, np.dot(moves, shares)))


def test_a_state_is_reported_at_the_share_of_its_own_time(stochata):
    sets = "model.transitions.0.rate=0", 'observed=[{ state = "I", reported = "seen", times = [5], values = [70] }]'
    assert likelihood(stochata, WEEKENDS, *sets)["log_likelihood"] == pytest.approx(stats.poisson.logpmf(70, 60))


def test_a_share_that_changes_within_a_step_is_refused(stochata):
    assert "choose a run.dt" in stochata.refuses("likelihood", *scenario(stochata, WEEKENDS, "run.dt=7"))
