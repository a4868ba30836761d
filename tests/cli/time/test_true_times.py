"""In continuous time nothing waits for a step but triggers. Each result is set against a closed form or SciPy."""

import math
import signal

import numpy as np
import pytest
from scenario_runs import BOTH_TIMES, assert_mean, run, scenario
from scipy import integrate

DECAY = """
parameters = { r = 0 }
model = { states = ["I", "R", "V"], transitions = [{ from = "I", to = "R", rate = "r" }] }
population = { kind = "well-mixed", size = 100_000 }
run = { time = "continuous", dt = 30, until = 180, seed = 1 }
"""
SIR = """
parameters = { beta = 0.3 }
model = { preset = "sir", infection = { rate = "beta" }, recovery = { rate = 0.1 } }
population = { kind = "well-mixed", size = 20_000 }
initial = { I = { count = 400 } }
run = { time = "continuous", dt = 30, until = 60, replicates = 12, seed = 1 }
"""
DOSES = """
parameters = { doses = { schedule = [[0, 100], [7, 200], [14, 300], [21, 400], [28, 0]] } }
model = { states = ["S", "V"], transitions = [{ from = "V", to = "S", rate = 0 }] }
population = { kind = "well-mixed", size = 100_000 }
interventions = [{ at = 0, every = 7, move = { from = "S", to = "V", count = "doses" } }]
run = { time = "discrete", dt = 2, until = 42, seed = 1 }
"""

# What makes the rate, and its integral over the run.
HAZARDS = {
    "season": ('parameters.r="0.004 * (1 + 0.9 * cos(2 * pi * t / 360))"', 0.72),
    "a cycle as long as a step": ('parameters.r="0.004 * (1 + cos(2 * pi * t / 30))"', 0.72),
    "jump": ('parameters.r="t < 20.5 ? 0.03 : 0.001"', 0.615 + 0.1595),
    "short pulse": ('parameters.r="t > 20.2 && t < 20.21 ? 50 : 0"', 0.5),
    "smooth pulse": ('parameters.r="4 * exp(-((t - 47) / 0.1)^2)"', 0.4 * math.sqrt(math.pi)),
    "weekdays": ('parameters.r="mod(t, 7.5) < 5 ? 0.006 : 0"', 0.72),
    "rise from 0": ('parameters.r="t^2 / 2e6"', 0.972),
    "schedule": ("parameters.r={ schedule = [[0, 0], [2.25, 1], [2.75, 0]] }", 0.5),
    "cycle": ("parameters.r={ schedule = [[0, 0], [0.1, 0.01]], period = 0.3 }", 1.2),
    "lines": ("parameters.r={ schedule = [[0, 0], [10, 0.05], [25, 0]], interpolate = true }", 0.625),
    "until": ("interventions=[{ at = 2, until = 9, set = { r = 0.1 } }]", 0.7),
    "in the last step": ("interventions=[{ at = 173, set = { r = 0.1 } }]", 0.7),
    "the later start wins": (
        "interventions=[{ at = 4, until = 6, set = { r = 0.2 } }, { at = 3, until = 35, set = { r = 0.01 } }]",
        0.7,
    ),
    "duration after a trigger": (
        'interventions=[{ at = 10, when = { state = "I", above = 1 }, duration = 35, set = { r = 0.02 } }]',
        0.7,
    ),
    "release": ('interventions=[{ at = 23, release = { state = "R", above = 1 }, set = { r = 0.1 } }]', 0.7),
}


def assert_binomial(count, trials, share):
    assert abs(count - trials * share) < 4 * math.sqrt(trials * share * (1 - share)), (count, trials * share)


@pytest.mark.parametrize("name", HAZARDS)
def test_a_rate_acts_at_its_true_times(stochata, name):
    assignment, hazard = HAZARDS[name]
    assert_binomial(run(stochata, DECAY, assignment)["counts"][0, -1, 0], 100_000, math.exp(-hazard))


@pytest.mark.parametrize("name", ["schedule", "cycle", "lines", "until", "in the last step", "the later start wins"])
@pytest.mark.parametrize("solver", ["binomials", "chain", "mean field"])
def test_exact_keeps_the_same_times(stochata, name, solver):
    assignment, hazard = HAZARDS[name]
    contact = 'model.transitions=[{from="I", to="R", rate="r"}, {from="V", to="R", by="V", rate=1}]'
    sets = [assignment, "population.size=4", *([contact] if solver == "chain" else [])]
    found = stochata.json("exact", *scenario(stochata, DECAY, *sets), *(["--mean-field"] * (solver == "mean field")))
    means = found["mean_field" if solver == "mean field" else "mean"]
    assert means["I"][-1] == pytest.approx(4 * math.exp(-hazard), rel=1e-7)


def test_moves_are_made_when_they_fall_due(stochata):
    moves = 'interventions=[{ at = 2.5, every = 7, until = 40, move = { from = "I", to = "V", count = 1 } }]'
    entries = run(stochata, DECAY, moves, "population.size=50", "output.first_entry=true")["first_entry"][0, :, 2]
    assert sorted(entries[np.isfinite(entries)]) == [2.5, 9.5, 16.5, 23.5, 30.5, 37.5]


def test_exact_makes_a_move_when_it_falls_due(stochata):
    move = 'interventions=[{ at = 20, move = { from = "I", to = "V", fraction = 1 } }]'
    job = scenario(stochata, DECAY, move, "population.size=4", "parameters.r=0.05")
    for field, flags in (("mean", []), ("mean_field", ["--mean-field"])):
        assert stochata.json("exact", *job, *flags)[field]["V"][-1] == pytest.approx(4 / math.e)


@pytest.mark.parametrize("kind", BOTH_TIMES)
@pytest.mark.parametrize("dt", [1, 2, 3, 21])
@pytest.mark.parametrize(
    "doses",
    [
        [],
        ['parameters.doses="t < 28 ? 100 + 100 * t / 7 : 0"'],
        [
            "parameters.doses=0",
            'interventions=[{ at = 0, every = 7, move = { from = "S", to = "V", count = "doses" } },'
            " { at = 7, until = 21, set = { doses = 500 } }]",
        ],
    ],
    ids=["schedule", "expression", "set"],
)
def test_a_move_takes_its_count_at_the_time_at_which_it_falls_due(stochata, kind, dt, doses):
    assert run(stochata, DOSES, kind, f"run.dt={dt}", *doses)["counts"][0, -1, 1] == 1000


@pytest.mark.parametrize(
    ("text", "beta"),
    [
        ("0.3 / (1 + 20 * I / N)", lambda t, i: 0.3 / (1 + 20 * i)),
        ("I > 2000 ? 0.05 : 0.3", lambda t, i: 0.05 + 0.25 / (1 + math.exp(min(50, 2e4 * (i - 0.1))))),
        ("(0.2 + t / 100) * exp(-10 * I / N)", lambda t, i: (0.2 + t / 100) * math.exp(-10 * i)),
    ],
    ids=["smooth", "threshold", "with the time"],
)
def test_a_rate_follows_the_counts_within_a_step(stochata, text, beta):
    def susceptible(rate):
        def slopes(t, y):
            return [-rate(t, y[1]) * y[0] * y[1], (rate(t, y[1]) * y[0] - 0.1) * y[1]]

        return 20_000 * integrate.solve_ivp(slopes, (0, 30), [0.98, 0.02], "LSODA", rtol=1e-9, atol=1e-12).y[0, -1]

    counts = run(stochata, SIR, f'parameters.beta="{text}"')["counts"]
    assert_mean(counts[:, 1, 0], susceptible(beta), wrong=susceptible(lambda t, i: beta(0, 0.02)))


def test_rates_that_differ_by_group_are_each_followed(stochata):
    text = """
    population = { kind = "groups", names = ["a", "b"], sizes = [50_000, 50_000], matrix = [[1, 1], [1, 1]] }
    initial = { I = { count = 20_000, group = "a" } }
    run = { time = "continuous", dt = 30, until = 30, seed = 1 }
    output = { groups = true }
    [model]
    states = ["S", "I", "R"]
    transitions = [{ from = "S", to = "R", by = "I", rate = ["0.1 - t / 400", "0.02 + t / 400"] }]
    """
    left = run(stochata, text)["group_counts"][0, -1, :, 0]
    assert_binomial(left[0], 30_000, math.exp(-0.4 * (3 - 1.125)))
    assert_binomial(left[1], 50_000, math.exp(-0.4 * (0.6 + 1.125)))


@pytest.mark.parametrize("delay", [0, 1.7, 31])
@pytest.mark.parametrize("population", ['{ kind = "lattice", width = 5, height = 5 }', "places"])
def test_contacts_are_moved_exactly_the_delay_after_their_case(stochata, delay, population):
    text = f"""
    model = {{ states = ["S", "I", "R", "Q"], transitions = [{{ from = "I", to = "R", rate = 1, name = "found" }}] }}
    initial = {{ I = {{ count = 1 }} }}
    interventions = [{{ on = "found", delay = {delay}, move = {{ contacts = 1, from = "S", to = "Q" }} }}]
    run = {{ time = "continuous", dt = 30, until = 60, seed = 1 }}
    output = {{ first_entry = true }}
    """
    if population == "places":
        stochata.write("a.csv", "id,place\n" + "".join(f"{i},{i // 5}\n" for i in range(25)))
        population = '{ kind = "places", attribute = "place" }\nagents = { file = "a.csv" }'
    entries = run(stochata, f"{text}population = {population}")["first_entry"][0]
    traced = entries[np.isfinite(entries[:, 3]), 3]
    assert traced.tolist() == pytest.approx([np.nanmin(entries[:, 2]) + delay] * 4, abs=1e-12)


@pytest.mark.parametrize(
    ("assignment", "words"),
    [
        (HAZARDS["schedule"][0], "never used"),
        (HAZARDS["until"][0], "it ends at 9 before another step starts"),
        (HAZARDS["in the last step"][0], "the run ends at 180 before another step starts"),
    ],
)
def test_what_steps_would_miss_is_a_question_unless_steps_were_asked_for(stochata, assignment, words):
    in_steps = DECAY.replace('time = "continuous", ', "").replace('rate = "r"', 'probability = "r"')
    message = stochata.refuses("check", *scenario(stochata, in_steps, assignment))
    assert all(part in message for part in (words, "run.dt", '"continuous"', '"discrete"'))
    warnings = stochata.json("check", *scenario(stochata, in_steps, assignment, "run.time=discrete"))["warnings"]
    assert any(words in warning for warning in warnings)
    assert not any(words in each for each in stochata.json("check", *scenario(stochata, DECAY, assignment))["warnings"])


def test_a_step_that_an_expression_makes_endless_is_refused_as_it_starts(stochata):
    fast = 'rate = "t < 1 ? 0.1 : 1e8"'
    cycle = f'[{{ from = "I", to = "R", name = "rec", {fast} }}, {{ from = "R", to = "I", name = "back", {fast} }}]'
    job = scenario(stochata, DECAY, f"model.transitions={cycle}", "population.size=100", "run.dt=1")
    message = stochata.refuses("run", *job, "-o", "out.h5")
    assert all(part in message for part in ("from time 1 ", "would never end", '"rec"', '"back"'))


def test_moves_that_would_never_end_are_refused(stochata):
    moves = 'interventions=[{ at = 0, every = 1e-6, move = { from = "I", to = "V", count = 1 } }]'
    assert "raise its every" in stochata.refuses("run", *scenario(stochata, DECAY, moves), "-o", "out.h5")


def test_a_run_stops_within_a_step_and_goes_on_from_there(stochata):
    flips = 'model.transitions=[{ from = "I", to = "R", rate = "r" }, { from = "R", to = "I", rate = 2 }]'
    job = ["run", *scenario(stochata, DECAY, flips, 'parameters.r="2 + sin(t)"', "run.until=30")]
    stochata(*job, "-o", "whole.h5")
    stochata.stop_once_a_state_is_kept(*job, stop=signal.SIGTERM)
    assert (stochata.folder / "out.h5.checkpoint/state-0-0").exists()  # and the run has only one step
    stochata(*job, "-o", "out.h5", "--resume")
    stochata.assert_same_files("out.h5", "whole.h5")
