"""Times, stays and moves in whole steps, against closed forms and exact arithmetic."""

import math
import re
from fractions import Fraction

import h5py
import numpy as np
import pytest

IDLE = """
model = { states = ["S", "V"], transitions = [{ from = "S", to = "V", probability = 0 }] }
population = { kind = "well-mixed", size = 10_000 }
run = { steps = 10, seed = 1 }
"""
LATENT = """
model = { states = ["E", "I"], transitions = [{ from = "E", to = "I", rate = 0.5 }] }
population = { kind = "well-mixed", size = 100_000 }
run = { steps = 80, seed = 1, time = "discrete" }
"""
SIR = """
model = { preset = "sir", infection = { rate = 0.3 }, recovery = { rate = 0.1 } }
population = { kind = "well-mixed", size = 1000 }
initial = { I = { count = 20 } }
run = { steps = 30, replicates = 20, seed = 1, time = "discrete" }
"""


def scenario(stochata, text, *sets):
    stochata.write("s.toml", text)
    return ["s.toml", *(word for assignment in sets for word in ("--set", assignment))]


def run(stochata, text, *sets):
    stochata("run", *scenario(stochata, text, *sets), "-o", "s.h5")
    with h5py.File(stochata.folder / "s.h5") as file:
        return {name: file[name][()] for name in ("time", "counts", "flows")}


def check(stochata, text, *sets):
    return stochata.json("check", *scenario(stochata, text, *sets))


def near(sample, mean):
    """Whether the sample's mean is within 4 standard errors."""
    return abs(np.mean(sample) - mean) <= 4 * np.std(sample, ddof=1) / math.sqrt(len(sample))


def moving(timing, amount="count = 10"):
    return f'interventions=[{{ {timing}, move = {{ from = "S", to = "V", {amount} }} }}]'


def moves_by_step(stochata, timing, *sets):
    return (run(stochata, IDLE, moving(timing, "count = 1"), *sets)["flows"][0, 1:, 1]).tolist()


# The length of a run


@pytest.mark.parametrize(("until", "dt", "steps"), [(150, 1, 150), (150, 0.5, 300), (0.3, 0.1, 3), (2.1, 0.7, 3)])
def test_until_gives_the_steps_that_reach_it(stochata, until, dt, steps):
    found = check(stochata, IDLE, f"run.until={until}", f"run.dt={dt}")
    assert (found["steps"], found["until"], found["warnings"]) == (steps, until, [])


def test_until_runs_as_its_steps_do_and_each_replaces_the_other(stochata):
    timed = SIR.replace("steps = 30", "until = 15")
    np.testing.assert_equal(run(stochata, timed, "run.dt=0.5"), run(stochata, SIR, "run.dt=0.5"))
    assert check(stochata, timed, "run.steps=7")["steps"] == 7
    assert check(stochata, SIR, "run.steps=7", "run.until=9")["steps"] == 9


def test_until_within_a_step_is_rounded_up_with_a_warning(stochata):
    found = check(stochata, IDLE, "run.until=150", "run.dt=7")
    assert found["steps"] == 22 and "ends at time 154" in found["warnings"][0]


@pytest.mark.parametrize(
    ("assignment", "expected"),
    [
        ("run={steps=5, until=5}", "has both steps and until"),
        ("run={dt=1}", "until = 100"),
        ("run.until=0", "run.until is 0, but must be above 0"),
        ("run.until=1e10", "raise run.dt"),
        ("run.time=discreet", 'must be "discrete"'),
        (moving("at = 0, every = 1e-300"), "every is 1e-300, but must be at least"),
    ],
)
def test_bad_times_are_refused(stochata, assignment, expected):
    assert expected in stochata.refuses("check", *scenario(stochata, IDLE, assignment))


def test_exact_has_the_times_of_a_run(stochata):
    assert stochata.json("exact", *scenario(stochata, IDLE, "run.dt=0.1"))["time"] == [i / 10 for i in range(11)]


# Stays


@pytest.mark.parametrize(("stages", "stay"), [(1, 2.54), (3, 3.86), (10, 10.07)])
def test_check_gives_the_stay_that_a_run_has(stochata, stages, stay):
    sets = f"model.transitions.0.stages={stages}"
    found = check(stochata, LATENT, sets)
    assert found["mean_stay"] == {"E": pytest.approx(stages / -math.expm1(-0.5 * stages)), "I": None}
    assert round(found["mean_stay"]["E"], 2) == stay
    printed = re.search(
        r"mean stay +E: (\S+) \(2 in continuous time\)", stochata("check", "s.toml", "--set", sets).stdout
    )
    assert round(float(printed[1]), 2) == stay
    stays = np.repeat(np.arange(81), run(stochata, LATENT, sets)["flows"][0, :, 0])
    assert near(stays, found["mean_stay"]["E"]) and not near(stays, 2)


@pytest.mark.parametrize(
    "others",
    [
        '{ from = "E", to = "I", rate = 0.3 }',
        '{ from = "E", to = "I", probability = 0.2 }',
        '{ from = "E", to = "E", rate = 0.7 }',
    ],
)
def test_a_stay_with_several_ways_out_is_the_area_under_the_exact_curve(stochata, others):
    sets = f'model.transitions=[{{ from = "E", to = "I", rate = 0.5, stages = 3 }}, {others}]', "run.dt=0.5"
    curve = stochata.json("exact", *scenario(stochata, LATENT, *sets, "run.until=100"))["mean"]["E"]
    assert check(stochata, LATENT, *sets)["mean_stay"]["E"] == pytest.approx(0.5 * sum(curve) / 100_000)


def test_stays_that_differ_by_group(stochata):
    sets = 'population={kind="groups", sizes=[30,10], matrix=[[1,1],[3,1]]}', "model.recovery.probability=[0.5,0.1]"
    found = check(stochata, SIR, *sets)
    assert found["mean_stay"]["I"] == pytest.approx(4) and found["mean_stay_range"]["I"] == pytest.approx([2, 10])


def leaving_by(*ways):
    tables = ", ".join(f'{{ from = "I", {way} }}' for way in ways)
    return f'model={{ states = ["I", "R", "D"], transitions = [{tables}] }}'


def test_a_literal_row_beside_a_rate_warns(stochata):
    def deaths(*ways):
        sets = [leaving_by(*ways)]
        return stochata.json("exact", *scenario(stochata, LATENT, *sets))["mean"]["D"][-1], check(
            stochata, LATENT, *sets
        )

    staged = 'to = "R", probability = 0.165, stages = 5'
    mixed, found = deaths(staged, 'to = "D", rate = 1e-5')
    (warning,) = found["warnings"]
    assert 'the rate of "I->D" acts in only 17.5% of each step' in warning
    literal, found = deaths(staged, 'to = "D", probability = 1e-5')
    assert found["warnings"] == [] and mixed / literal == pytest.approx(0.175, rel=1e-3)


@pytest.mark.parametrize(
    ("ways", "warns"),
    [
        (['to = "R", probability = 0.01', 'to = "D", rate = 0.01'], False),
        (['to = "R", probability = 0.5', 'to = "D", rate = 0'], False),
        (['to = "R", probability = 0.5', 'to = "D", by = "I", probability = 0.1'], True),
    ],
)
def test_a_literal_row_warns_only_where_it_takes_from_a_hazard(stochata, ways, warns):
    assert ["acts in only" in each for each in check(stochata, LATENT, leaving_by(*ways))["warnings"]] == [True] * warns


# Moves


@pytest.mark.parametrize(("fraction", "mean"), [(0.004, 33.0), (0.006, 45.2)])
def test_a_repeated_fraction_keeps_its_mean(stochata, fraction, mean):
    sets = "population.size=100", "run.steps=100", moving("at = 0, every = 1", f"fraction = {fraction}")
    expected = 100 * (1 - (1 - fraction) ** 100)
    assert round(expected, 1) == mean
    moved = run(stochata, IDLE, *sets, "run.replicates=2000")["counts"][:, -1, 1]
    assert near(moved, expected) and not near(moved, 100 * fraction * 100)  # as if the pool did not shrink
    law = stochata.json("exact", *scenario(stochata, IDLE, *sets))
    assert law["mean"]["V"][-1] == pytest.approx(expected) == law["mean_field"]["V"][-1]


def test_a_fraction_that_a_trigger_repeats_keeps_its_mean(stochata):
    timing = 'when = { state = "S", above = 0 }, duration = 1, repeat = true'
    moved = run(stochata, IDLE, "population.size=100", "run.replicates=2000", moving(timing, "fraction = 0.004"))
    assert near(moved["counts"][:, -1, 1], 100 * (1 - 0.996**10)) and moved["counts"][:, -1, 1].any()


def test_several_fractions_in_a_step_compound(stochata):
    sets = "run.dt=7", "run.steps=2", moving("at = 0, every = 1", "fraction = 0.1")
    moved = run(stochata, IDLE, *sets, "run.replicates=200")["counts"][:, -1, 1]
    assert near(moved, 10_000 * (1 - 0.9**14)) and not near(moved, 10_000 * (1 - 0.3**2))


@pytest.mark.parametrize(("fraction", "moved"), [(0.004, 0), (0.006, 1), (0.014, 1)])
def test_a_single_fraction_goes_to_the_nearest_agent_and_is_refused_if_that_is_nobody(stochata, fraction, moved):
    sets = "population.size=100", "run.replicates=50", moving("at = 0", f"fraction = {fraction}")
    if moved == 0:
        assert "nobody is moved" in stochata.refuses("check", *scenario(stochata, IDLE, *sets))
    else:
        assert (run(stochata, IDLE, *sets)["counts"][:, -1, 1] == moved).all()


@pytest.mark.parametrize(("dt", "every", "steps", "moved"), [(2, 7, 105, 300), (7, 1, 30, 2100)])
def test_repeated_moves_do_not_drift(stochata, dt, every, steps, moved):
    sets = f"run.dt={dt}", f"run.steps={steps}", moving(f"at = 0, every = {every}")
    assert run(stochata, IDLE, *sets)["counts"][0, -1, 1] == moved
    law = stochata.json("exact", *scenario(stochata, IDLE, *sets, "population.size=2200"))
    assert law["mean"]["V"][-1] == pytest.approx(moved) == law["mean_field"]["V"][-1]


@pytest.mark.parametrize("dt", ["0.1", "0.3", "1", "7"])
@pytest.mark.parametrize("every", ["0.1", "0.7", "1", "2.5"])
def test_a_move_is_made_in_the_step_in_which_it_falls_due(stochata, dt, every):
    at, until = 3 * Fraction(dt), Fraction("87.5") * Fraction(dt)
    expected = [0] * 100
    for n in range(math.ceil((until - at) / Fraction(every))):
        expected[(at + n * Fraction(every)) // Fraction(dt)] += 1
    for end in (f"until = {float(until)}", f"duration = {float(until - at)}"):
        timing = f"at = {float(at)}, every = {every}, {end}"
        assert moves_by_step(stochata, timing, f"run.dt={dt}", "run.steps=100") == expected


@pytest.mark.parametrize(
    ("timing", "expected"),
    [
        ("at = 0.5", [0, 1, 0, 0, 0, 0, 0, 0, 0, 0]),
        ("at = 0.5, every = 2", [0, 1, 0, 1, 0, 1, 0, 1, 0, 1]),
        ("at = 0.5, every = 0.25", [0, 6, 4, 4, 4, 4, 4, 4, 4, 4]),
        ("at = 0.5, every = 1, until = 5", [0, 1, 1, 1, 2, 0, 0, 0, 0, 0]),
        ("at = 0.2, every = 0.1, duration = 0.3", [0, 3, 0, 0, 0, 0, 0, 0, 0, 0]),
        ("at = 0, every = 1e300", [1, 0, 0, 0, 0, 0, 0, 0, 0, 0]),
        ('at = 1.5, when = { state = "S", above = 0 }, every = 2.5', [0, 0, 1, 0, 1, 0, 0, 1, 0, 1]),
    ],
)
def test_a_start_within_a_step_waits_for_the_next_and_loses_no_move(stochata, timing, expected):
    assert moves_by_step(stochata, timing) == expected


SWITCHED = "parameters.p=0", "model.transitions.0.probability=p"


@pytest.mark.parametrize("end", ["until = 14", "duration = 7"])
def test_a_duration_ends_when_until_would(stochata, end):
    sets = *SWITCHED, "run.dt=2", f"interventions=[{{ at = 7, {end}, set = {{ p = 0.1 }} }}]"
    assert np.flatnonzero(run(stochata, IDLE, *sets)["flows"][0, 1:, 0]).tolist() == [4, 5, 6]  # from 8 to 14


@pytest.mark.parametrize(
    ("assignment", "expected"),
    [
        ("interventions=[{at=9.5, set={p=1}}]", "before another step starts"),
        ("interventions=[{at=1, duration=0.25, set={p=1}}]", "holds for a whole step"),
        ("parameters.p={value=0, schedule=[[2.25,1],[2.75,0]]}", "never used"),
    ],
)
def test_a_time_that_whole_steps_cannot_keep_is_a_question_unless_they_are_meant(stochata, assignment, expected):
    assert expected in stochata.refuses("check", *scenario(stochata, IDLE, *SWITCHED, assignment))
    (warning,) = check(stochata, IDLE, *SWITCHED, "run.time=discrete", assignment)["warnings"]
    assert expected in warning


def test_a_repeat_without_a_trigger_is_refused(stochata):
    sets = *SWITCHED, "interventions=[{at=1, duration=2, repeat=true, set={p=1}}]"
    assert "only a trigger can start it" in stochata.refuses("check", *scenario(stochata, IDLE, *sets))


def test_shards_and_threads_round_as_the_whole_run_does(stochata):
    sets = "population.size=100", "run.replicates=6", moving("at = 0, every = 0.4", "fraction = 0.004")
    job = ["run", *scenario(stochata, IDLE, *sets)]
    stochata(*job, "--threads", 1, "-o", "whole.h5")
    for shard in (0, 1):
        stochata(*job, "--threads", 2, "--shard", f"{shard}/2", "-o", f"{shard}.h5")
    stochata("merge", "0.h5", "1.h5", "-o", "merged.h5")
    stochata.assert_same_files("merged.h5", "whole.h5")


# Horizons


def test_a_comparison_asks_for_one_horizon(stochata):
    job = ["compare", *scenario(stochata, SIR), "--versus", "run.dt=0.5"]
    error = stochata.refuses(*job)
    assert "ends at time 15 and s.toml at 30" in error and "run.until" in error

    found = stochata.json(*job, "--set", "run.until=30")
    (halved,) = found["candidates"]
    assert not halved["horizons_differ"] and halved["infections_averted"] is not None
    assert "horizons" not in str(found["warnings"]) and halved["bands"]["I"]["time"] == list(range(31))


def test_arms_of_unlike_steps_agree_on_their_times(stochata):
    assert 3 * 0.3 != 9 * 0.1
    stochata.write("fine.toml", SIR.replace("steps = 30", "dt = 0.1") + "output = { every = 3 }")
    stochata.write("s.toml", SIR.replace("steps = 30", "dt = 0.3"))
    found = stochata.json("compare", "s.toml", "fine.toml", "--set", "run.until=0.9", "-o", "both.h5")
    (ending,) = [each for each in found["candidates"][0]["outcomes"] if each["name"] == "extinction_time"]
    assert ending["constant"] and found["warnings"] == []
    with h5py.File(stochata.folder / "both.h5") as file:
        assert file["time"][()].tolist() == [0, 0.3, 0.6, 0.9]


@pytest.mark.parametrize(
    ("sets", "variant", "expected"),
    [
        (["run.dt=0.3", "run.until=0.9", "output.every=3"], "run.dt=0.1", "records a row every 0.3"),
        ([], "population.size=500", "has 500 agents and the baseline 1000"),
        ([], moving("at = 99").replace("V", "R"), "has no effect"),
    ],
)
def test_a_comparison_on_other_unequal_terms_warns(stochata, sets, variant, expected):
    (warning,) = stochata.json("compare", *scenario(stochata, SIR, *sets), "--versus", variant)["warnings"]
    assert expected in warning


@pytest.mark.parametrize(
    ("sets", "axis", "ends"), [(["run.until=30"], "run.dt=1,0.5", [30, 30]), ([], "run.until=10,20", [10, 20])]
)
def test_a_sweep_has_one_horizon_unless_it_varies_that(stochata, sets, axis, ends):
    found = stochata.json("sweep", *scenario(stochata, SIR, *sets, "model.recovery.rate=0"), "--vary", axis)
    # Nobody recovers, so the time of extinction is the end of the run.
    assert [point["summary"]["extinction_time"]["mean"] for point in found["points"]] == ends
