"""Without run.time a model means what it is written in, and steps that stand in for continuous time are short."""

import math
import re

import h5py
import numpy as np
import pytest
from scenario_runs import CONTINUOUS, SCENARIOS, assert_mean, run, scenario
from scipy.integrate import solve_ivp

SEIR = """
model = { preset = "seir", infection = { rate = 0.5 }, onset = { rate = 0.5 }, recovery = { rate = 0.3333333333 } }
population = { kind = "well-mixed", size = 100_000 }
initial = { I = { count = 50 } }
run = { until = 300, replicates = 20, seed = 1 }
"""
SIR = """
model = { preset = "sir", infection = { rate = 0.3 }, recovery = { rate = 0.1 } }
population = { kind = "well-mixed", size = 1000 }
initial = { I = { count = 20 } }
run = { steps = 30, replicates = 20, seed = 1 }
"""
DISCRETE, AP = "run.time=discrete", "run.rng=ap:reconfigure=1"


def check(stochata, text, *sets):
    return stochata.json("check", *scenario(stochata, text, *sets))


def leaving(*ways):
    tables = ", ".join(f'{{ from = "I", {way} }}' for way in ways)
    return f"""
    model = {{ states = ["I", "R", "D"], transitions = [{tables}] }}
    population = {{ kind = "well-mixed", size = 100_000 }}
    run = {{ until = 100, replicates = 10, seed = 1 }}
    """


@pytest.mark.parametrize(
    ("sets", "time", "divided"),
    [
        ([], "continuous", False),
        (["model.recovery.duration=4"], "continuous", False),
        (["run.rng=ap-prng"], "continuous", False),
        (["model.infection.probability=0.3", "model.recovery.probability=0.1"], "discrete", False),
        (["model.infection.probability=0.3", "model.recovery.duration=4"], "discrete", False),
        (["model.infection.rate=0.003", "model.recovery.probability=0.001"], "discrete", False),
        ([AP], "discrete", True),
        (["run.rng=ap-counting"], "discrete", True),
        (["model.infection.exposure=share"], "discrete", True),
        ([AP, "run.dt=0.01"], "discrete", False),
        ([AP, DISCRETE], "discrete", False),
    ],
)
def test_a_model_means_what_it_is_written_in(stochata, sets, time, divided):
    done = stochata("check", *scenario(stochata, SIR, *sets))
    assert ("is divided into" in done.stderr, "warning" in done.stderr) == (divided, False)
    found = check(stochata, SIR, *sets)
    assert (found["time"], found["steps"] > 30) == (time, divided)


def test_rates_give_the_final_size_of_their_equation(stochata):
    spared = 0.5
    for _ in range(200):
        spared = 0.9995 * math.exp(-1.5 * (1 - spared))
    default, coarse = (run(stochata, SEIR, *sets)["flows"][:, :, 0].sum(axis=1) for sets in ([], [DISCRETE]))
    assert_mean(default, 100_000 * (0.9995 - spared), coarse.mean())


@pytest.mark.parametrize(
    "model",
    ['{preset="si", infection={rate=1.0}}', '{preset="sir", infection={rate=0.8}, recovery={duration=4}}'],
)
def test_fast_infection_peaks_as_in_continuous_time(stochata, model):
    def peak(*sets):
        sets = f"model={model}", "run.until=20", "run.replicates=10", *sets
        return run(stochata, SEIR, *sets)["flows"][:, :, 0].max(axis=1).mean()

    exact = peak(CONTINUOUS)
    assert peak() == exact and peak(AP) == pytest.approx(exact, rel=0.03) != peak(DISCRETE)


@pytest.mark.parametrize(
    "model",
    [
        '{ preset = "sir", infection = { rate = 0.58 }, recovery = { duration = 2.1 } }',  # near its threshold
        '{ preset = "si", infection = { rate = 4.2 } }',  # over within two rows
    ],
)
def test_so_does_a_peak_that_a_slight_delay_changes_much(stochata, model):
    def peak(*sets):
        sets = f"model={model}", "run.until=8", "run.replicates=10", "initial.I.count=2000", *sets
        return run(stochata, SEIR, *sets)["flows"][:, :, 0].mean(axis=0).max()

    assert peak(AP) == pytest.approx(peak(), rel=0.03)


@pytest.mark.parametrize("seed", range(12))
def test_chosen_steps_are_within_3_percent_of_the_differential_equations(stochata, seed):
    """The recursion for the means, at the step that was chosen, has no noise."""
    chance = np.random.default_rng(seed)
    onset, recovery, r0 = np.exp(chance.uniform(np.log([0.1, 0.05, 1.1]), np.log([2, 1, 12])))
    until = math.ceil(40 * (1 / onset + 1 / recovery) / math.sqrt(r0))
    rates = {"infection": r0 * recovery, "onset": onset, "recovery": recovery}
    sets = [f"model.{name}.rate={rate}" for name, rate in rates.items()] + [f"run.until={until}"]

    def slopes(_, x):
        flows = np.array([rates["infection"] * x[0] * x[2] / 99_999, onset * x[1], recovery * x[2]])
        return np.append(0, flows) - np.append(flows, 0)

    def error(dt):
        words = scenario(stochata, SEIR, *sets, DISCRETE, f"run.dt={dt}")
        found = stochata.json("exact", "--mean-field", *words)
        time, stepped = np.array(found["time"]), np.array([found["mean_field"][state] for state in "SI"])
        exact = solve_ivp(slopes, (0, until), [99_950, 0, 50, 0], t_eval=time, rtol=1e-9, atol=1e-9).y[[0, 2]]
        figures = [[99_950 - s[-1], i.max(), time[i.argmax()]] for s, i in (stepped, exact)]
        return np.abs(np.divide(*figures) - 1).max()

    dt = check(stochata, SEIR, *sets, AP)["dt"]
    assert error(dt) < 0.03
    assert dt == 1 or error(min(1, 10 * dt)) > 0.02  # and not far shorter than is needed


def test_a_divided_step_is_as_if_the_user_had_set_it(stochata):
    done = stochata("run", *scenario(stochata, SIR, AP, "output.every=2"), "-o", "divided.h5")
    dt, every = re.search(r"run\.dt = ([\d.]+), output\.every = (\d+)", done.stderr).groups()
    by_hand = run(stochata, SIR, AP, DISCRETE, f"run.dt={dt}", f"output.every={every}", "run.until=30")
    with h5py.File(stochata.folder / "divided.h5") as file:
        assert file["time"][()].tolist() == list(range(0, 31, 2))
        np.testing.assert_equal(file["counts"][()], by_hand["counts"])


@pytest.mark.parametrize(
    "command",
    [
        "compare s.toml --rng pcg32 --rng ap",
        "compare s.toml --rng pcg32 --reference ap",
        "compare s.toml --reference continuous",
        "compare s.toml --versus run.rng=ap",
        "sweep s.toml --vary rng=pcg32,ap",
        "sweep s.toml --vary population.size=1000,2000 --device dpu",
        "hardware dpu --scenario s.toml",
        "predict s.toml --replicates 20",
    ],
)
def test_every_job_that_needs_steps_says_once_that_it_divides_them(stochata, command):
    stochata.write("s.toml", SIR)
    assert stochata(*command.split()).stderr.count("Each step of 1 is divided into") == 1


@pytest.mark.parametrize("words", [["compare", "--versus"], ["sweep", "--vary"]])
def test_the_scenarios_of_one_job_take_the_shortest_of_their_steps(stochata, words):
    fast = "model.infection.rate=2"
    slow_dt, fast_dt = (check(stochata, SIR, AP, *sets)["dt"] for sets in ([], [fast]))
    command, flag = words
    job = [command, *scenario(stochata, SIR, AP), flag, fast + (",0.3" if command == "sweep" else "")]
    assert fast_dt < slow_dt and f"run.dt = {fast_dt}," in stochata(*job, "-o", "job.h5").stderr
    with h5py.File(stochata.folder / "job.h5") as file:
        assert f"\ndt = {fast_dt}\n" in file.attrs["scenario"]


def test_a_sweep_of_the_step_asks_which_time_is_meant(stochata):
    assert "--set run.time=discrete" in stochata.refuses("sweep", *scenario(stochata, SIR), "--vary", "run.dt=1,0.5")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (leaving('to = "R", probability = 0.165, stages = 5', 'to = "D", rate = 0.01'), "is for one step of 1"),
        (leaving('to = "R", probability = 1', 'to = "D", rate = 0.01'), "is for one step of 1"),
        (SIR.replace("rate = 0.1", "probability = 0.1"), "model.recovery.probability is for one step of 1"),
        (leaving('to = "R", duration = 0.3', 'to = "D", probability = 0.01'), "no stay can be shorter"),
        (leaving('to = "R", probability = 0.165, stages = 5', 'to = "D", by = "I", probability = 0.01'), "17.5%"),
        (SIR.replace("0.3", "1e7").replace("seed = 1", 'rng = "ap"'), "would have to be divided into over"),
    ],
)
def test_a_step_that_cannot_be_divided_is_a_question(stochata, text, cause):
    message = stochata.refuses("run", *scenario(stochata, text), "-o", "s.h5")
    assert cause in message and 'run.time = "discrete"' in message
    assert check(stochata, text, DISCRETE)["dt"] == 1


def test_temporal_contacts_tie_the_step(stochata):
    stochata.write("met.csv", "time,a,b\n0,1,2\n1,2,3\n2,1,3\n")
    sets = 'population={kind="temporal", file="met.csv", window=1, loop=true}', "initial.I.count=1"
    assert check(stochata, SIR, *sets)["time"] == "continuous"
    assert "the temporal contacts are for one step" in stochata.refuses("check", *scenario(stochata, SIR, *sets, AP))


def test_a_probability_and_a_rate_compete_as_hazards(stochata):
    text = leaving('to = "R", probability = 0.02', 'to = "D", rate = 0.02')
    hazard = -math.log(0.98)

    def dead(*sets):
        return stochata.json("exact", *scenario(stochata, text, "run.until=1", *sets))["mean"]["D"][-1] / 100_000

    assert dead() == pytest.approx(-math.expm1(-hazard - 0.02) * 0.02 / (hazard + 0.02), rel=1e-9)
    assert dead(DISCRETE) == pytest.approx(0.98 * -math.expm1(-0.02), rel=1e-9)
    share = 0.02 / (hazard + 0.02) * -math.expm1(-100 * (hazard + 0.02))
    assert_mean(
        run(stochata, text)["counts"][:, -1, 2],
        100_000 * share,
        run(stochata, text, DISCRETE)["counts"][:, -1, 2].mean(),
    )


def test_a_duration_shorter_than_the_step_divides_it(stochata):
    found = check(stochata, leaving('to = "R", duration = 0.3'))
    assert (found["time"], found["dt"], found["mean_stay"]["I"]) == ("discrete", 0.25, pytest.approx(0.3))


@pytest.mark.parametrize(("until", "dt", "last"), [(10.5, 1, [9, 10, 10.5]), (365, 30, [330, 360, 365])])
def test_rates_run_until_the_very_time_that_is_asked(stochata, until, dt, last):
    for sets in ([], [CONTINUOUS], [AP]):
        sets = f"run.until={until}", f"run.dt={dt}", "run.replicates=1", *sets
        assert run(stochata, SIR, *sets)["time"][-3:].tolist() == pytest.approx(last, rel=1e-12)
        assert check(stochata, SIR, *sets)["warnings"] == []


@pytest.mark.parametrize("preset", ["si", "sis", "sir", "sirs", "seir", "seirs"])
def test_a_new_scenario_keeps_its_horizon_and_tells_its_stays(stochata, preset):
    text = stochata("new", preset).stdout
    found = check(stochata, text, "run.dt=0.025")
    told = {state: float(days) for state, days in re.findall(r"# (\w) lasts ([\d.]+) days", text)}
    assert told == pytest.approx({state: stay for state, stay in found["mean_stay"].items() if stay})
    assert (found["warnings"], found["time"], found["until"]) == ([], "continuous", 150)


def leaves_its_time_open(path):
    text = path.read_text()
    return re.search(r"\brate = ", text) and not re.search(r"^time = ", text, re.MULTILINE)


@pytest.mark.parametrize(
    "name",
    ["si", "sir", "seirs", *filter(leaves_its_time_open, sorted(SCENARIOS.rglob("*.toml")))],
    ids=lambda name: getattr(name, "name", name),
)
def test_no_template_or_shipped_scenario_is_refused_by_continuous_time(stochata, name):
    path = stochata.write("new.toml", stochata("new", name).stdout) if isinstance(name, str) else name
    (found,) = stochata.json("compare", path, "--reference", "continuous", "--margin-relative", 0.01)["candidates"]
    assert "do not use it" not in found["sentence"]


def test_steps_too_short_for_the_symbols_of_ap_are_named(stochata):
    def warnings(source):
        return " ".join(check(stochata, SIR, "run.until=100", f"run.rng={source}")["warnings"])

    assert "most agents can never make a move" in warnings("ap")
    assert warnings("ap:reconfigure=16") == ""
