"""Durations and branches, in both kinds of time, against SciPy's distributions and closed forms."""

import math
import re

import numpy as np
import pytest
from scenario_runs import BOTH_TIMES, CONTINUOUS, assert_mean, run, scenario
from scipy import integrate, optimize, stats

AGENTS = 100_000


def model(*transitions, states="EIRD"):
    ways = ", ".join("{ " + each + " }" for each in transitions)
    return f"""
    model = {{ states = {list(states)}, transitions = [{ways}] }}
    population = {{ kind = "well-mixed", size = {AGENTS} }}
    run = {{ until = 60, seed = 1 }}
    output = {{ first_entry = true }}
    """


def stay(duration):
    return model(f'from = "E", to = "I", duration = {duration}')


def written(name, mean, sd):
    return f'{{ distribution = "{name}", mean = {mean}, sd = {sd} }}'


def distribution(name, mean, sd):
    """SciPy's, with the shape found from SciPy's own moments."""
    family, low, high = {
        "exponential": (lambda _, scale=1: stats.expon(scale=scale), 0, 0),
        "gamma": (stats.gamma, 0.01, 1e3),
        "lognormal": (stats.lognorm, 0.01, 3),
        "weibull": (stats.weibull_min, 0.2, 50),
        "normal": (lambda cut, scale=1: stats.truncnorm(cut, np.inf, -cut * scale, scale), -20, 6),
    }[name]
    shape = high and optimize.brentq(lambda shape: family(shape).std() / family(shape).mean() - sd / mean, low, high)
    return family(shape, scale=mean / family(shape).mean())


@pytest.mark.parametrize(
    ("name", "sd"),
    [
        ("exponential", 5),
        ("gamma", 2),
        ("gamma", 9),
        ("lognormal", 2),
        ("weibull", 2),
        ("weibull", 7),
        ("normal", 2.5),
        ("normal", 4.5),
    ],
)
def test_a_stay_in_continuous_time_has_its_distribution(stochata, name, sd):
    lengths = run(stochata, stay(written(name, 5, sd)), CONTINUOUS, "run.until=2000", "run.dt=100")["first_entry"][
        0, :, 1
    ]
    right, wrong = distribution(name, 5, sd), distribution("lognormal" if name == "gamma" else "gamma", 5, 0.97 * sd)
    assert stats.kstest(lengths, right.cdf).pvalue > 1e-3 > stats.kstest(lengths, wrong.cdf).pvalue


@pytest.mark.parametrize("name", ["gamma", "lognormal", "weibull", "normal"])
def test_a_stay_in_discrete_time_is_rounded_at_random(stochata, name):
    text, law = stay(written(name, 8, 1.5)), distribution(name, 8, 1.5)
    lasting = np.array([integrate.quad(law.sf, 2 * step, 2 * step + 2)[0] / 2 for step in range(31)])
    lasting[0] = 1  # no stay is shorter than a step
    solved = stochata.json("exact", *scenario(stochata, text, "run.dt=2"))["mean"]["E"]
    np.testing.assert_allclose(solved, AGENTS * lasting, atol=1e-5 * AGENTS)
    left = run(stochata, text, "run.dt=2")["counts"][0, :, 0]
    error = np.sqrt(AGENTS * lasting * (1 - lasting).clip(0)) + 1
    rounded_to_nearest = law.sf(2 * np.arange(31) + 1)
    assert np.max(abs(left - AGENTS * lasting) / error) < 4.5 < np.max(abs(left - AGENTS * rounded_to_nearest) / error)


@pytest.mark.parametrize("time", BOTH_TIMES)
@pytest.mark.parametrize(
    "duration", ["2.3", written("exponential", 2.3, 2.3), "{ times = [0, 1, 3.5], shares = [0.2, 0.2, 0.6] }"]
)
def test_the_mean_is_kept_even_where_many_stays_are_shorter_than_a_step(stochata, time, duration):
    assert_mean(run(stochata, stay(duration), time)["first_entry"][0, :, 1], 2.3, 2.4)
    assert stochata.json("check", *scenario(stochata, stay(duration), time))["mean_stay"]["E"] == pytest.approx(2.3)


def test_a_stay_too_short_for_the_step_warns(stochata):
    def warnings(duration, *sets):
        return stochata.json("check", *scenario(stochata, stay(duration), *sets))["warnings"]

    (under_a_step,) = warnings(0.4, "run.time=discrete")
    assert "its mean is 1 and not 0.4" in under_a_step and "smaller run.dt" in under_a_step
    assert "vary less" in warnings(written("gamma", 1.5, 1.5))[0]
    assert (
        warnings(0.4, CONTINUOUS)
        == warnings(0.4, "run.dt=0.2")
        == warnings(1)
        == warnings(written("gamma", 5, 2))
        == []
    )


@pytest.mark.parametrize("time", BOTH_TIMES)
def test_other_ways_out_compete_to_the_very_end(stochata, time):
    text = model('from = "E", to = "R", duration = 3', 'from = "E", to = "D", rate = 0.2')
    results = run(stochata, text, time)
    assert_mean(~np.isnan(results["first_entry"][0, :, 3]), -math.expm1(-0.6), -math.expm1(-0.4))
    assert set(np.unique(results["first_entry"][0, :, 2][~np.isnan(results["first_entry"][0, :, 2])])) == {3}
    mean = -math.expm1(-0.6) / (0.2 if time == CONTINUOUS else -math.expm1(-0.2))
    assert stochata.json("check", *scenario(stochata, text, time))["mean_stay"]["E"] == pytest.approx(mean, rel=1e-4)


@pytest.mark.parametrize("time", BOTH_TIMES)
def test_agents_who_are_placed_moved_or_sent_round_again_begin_a_fresh_stay(stochata, time):
    text = model('from = "I", to = "R", duration = 10')
    out_and_back = [f'{{at = 4, move = {{from = "{a}", to = "{b}", count = 2}}}}' for a, b in ["ID", "DI"]]
    moves = ", ".join(['{at = 7, move = {from = "E", to = "I", count = 5}}', *out_and_back])
    flows = run(stochata, text, time, "initial.I.count=3", f"interventions=[{moves}]")["flows"][0, :, 0]
    assert {row: count for row, count in enumerate(flows) if count} == {10: 1, 14: 2, 17: 5}

    again = model('from = "E", to = { E = 0.5, I = 0.5 }, duration = 2')
    lengths = run(stochata, again, time)["first_entry"][0, :, 1]
    assert set(lengths % 2) == {0}
    assert_mean(lengths, 4, 3)
    assert stochata.json("check", *scenario(stochata, again, time))["mean_stay"]["E"] == pytest.approx(4)


def test_a_stay_ends_by_the_agents_word(stochata):
    text = stay("{ times = [2, 5], shares = [0.25, 0.75] }")
    for word, end in [(0x3FFFFFFE, 2), (0x40000001, 5)]:
        stochata.write("words.bin", np.full(600, word, "<u4").tobytes())
        assert set(
            run(stochata, text, "population.size=10", "run.rng=stream:file=words.bin")["first_entry"][0, :, 1]
        ) == {end}


@pytest.mark.parametrize("time", BOTH_TIMES)
@pytest.mark.parametrize("value", ["rate = 3", "probability = 0.4", "rate = 1, stages = 3", "duration = 2.5"])
def test_branches_take_their_shares(stochata, time, value):
    results = run(stochata, model(f'name = "onset", from = "E", to = {{ I = 0.3, R = 0.7 }}, {value}'), time)
    assert results["transition"].tolist() == [b"onset: E->I", b"onset: E->R"]
    assert_mean(np.isnan(results["first_entry"][0, :, 2]), 0.3, 0.5)
    whole = run(stochata, model(f'from = "E", to = "I", {value}'), time)["first_entry"][0, :, 1]
    assert stats.ks_2samp(np.fmin(*results["first_entry"][0, :, 1:3].T), whole).pvalue > 1e-3


def test_a_certain_infection_branches_by_its_shares(stochata):
    text = model('from = "E", to = { R = 0.3, D = 0.7 }, by = "I", probability = 1')
    sets = ["initial.I.count=50_000", "population.contacts=9", "run.until=1"]
    assert run(stochata, text, *sets)["counts"][0, 1, 2] == pytest.approx(15_000, abs=4 * math.sqrt(50_000 * 0.21))
    assert stochata.json("exact", *scenario(stochata, text, *sets), "--mean-field")["mean_field"]["R"][
        1
    ] == pytest.approx(15_000)


@pytest.mark.parametrize("time", BOTH_TIMES)
def test_durations_and_shares_vary_by_attribute_and_take_parameters(stochata, time):
    duration = '{ distribution = "gamma", mean = [4, "late"], sd = 1 }'
    text = model(f'from = ["E", "I"], to = {{ R = [0.9, 0.4], D = [0.1, 0.6] }}, duration = {duration}')
    groups = 'population={kind = "groups", sizes = [50_000, 50_000], matrix = [[1, 1], [1, 1]]}'
    results = run(stochata, text, time, groups, "parameters.late=9", "initial.I.fraction=0.5")
    assert results["transition"].tolist() == [b"E->R", b"E->D", b"I->R", b"I->D"]
    for entries, mean, dying in zip(np.split(results["first_entry"][0], 2), (4, 9), (0.1, 0.6), strict=True):
        assert_mean(np.fmin(entries[:, 2], entries[:, 3]), mean, 6.5)
        assert_mean(np.isnan(entries[:, 2]), dying, 0.35)


SIR = """
model = { preset = "sir", infection = { rate = 0.1 }, recovery = { duration = 5 } }
population = { kind = "lattice", width = 3, height = 1, periodic = true }
initial = { I = { count = 1 } }
run = { until = 20, seed = 1, replicates = 4000 }
"""


def test_the_exact_law_follows_stays_in_discrete_time(stochata):
    words = scenario(stochata, SIR, "run.time=discrete", "model.recovery.duration=2.5", "model.infection.rate=0.3")
    assert stochata.json("compare", *words, "--reference", "exact")["verdict"] == "equivalent"
    # With a fixed stay the final size is that of Reed and Frost: nobody else, with the probability q^2.
    words = scenario(stochata, SIR, "run.time=discrete", "model.recovery.duration=3")
    law = stochata.json("exact", *words, "--distribution")
    assert law["distribution"]["S"][-1]["probabilities"][-1] == pytest.approx(math.exp(-0.6))
    assert "has a duration" in law["long_run_note"]


@pytest.mark.parametrize("time", BOTH_TIMES)
def test_the_threshold_allows_for_the_stay(stochata, time):
    stochata.write("ring.txt", "".join(f"{i} {(i + 1) % 50}\n" for i in range(50)))
    ring = 'population={kind = "network", file = "ring.txt"}'
    found = stochata.json("check", *scenario(stochata, SIR, time, ring))
    assert found["reproduction_number"] == pytest.approx(2 * 0.1 * 5)
    assert found["network_reproduction_number"] == pytest.approx(-math.expm1(-0.5), rel=1e-4)
    if time == CONTINUOUS:
        found = stochata.json(
            "check", *scenario(stochata, SIR, time, ring, f"model.recovery.duration={written('gamma', 5, 4)}")
        )
        assert found["network_reproduction_number"] == pytest.approx(1 - (1 + 0.1 * 3.2) ** -(25 / 16), rel=1e-4)


@pytest.mark.parametrize(
    ("transitions", "words"),
    [
        ([f'to = "I", duration = {written("gamma", 4, -1)}'], "sd is -1, but must"),
        ([f'to = "I", duration = {written("normal", 4, 5)}'], "sd below its mean.* gamma"),
        ([f'to = "I", duration = {written("exponential", 4, 1)}'], "leave sd out"),
        ([f'to = "I", duration = {written("gamma", 4, 1e-9)}'], "duration = 4"),
        ([f'to = "I", duration = {written("lognorml", 4, 1)}'], "lognormal"),
        (['to = "I", duration = { distribution = "gamma", mean = 4 }'], "needs the key sd"),
        (['to = "I", duration = { distribution = "gamma", shape = 4 }'], "shape"),
        (['to = "I", duration = 0'], "must be above 0"),
        (['to = "I", duration = { times = [1, 2], shares = [0.5, 0.6] }'], "sum to 1.1, but they must sum to 1"),
        (['to = "I", duration = { times = [1, 2], shares = [1] }'], "a share for each time"),
        (['to = "I", duration = { times = [0, 2], shares = [1, 0] }'], "a time above 0"),
        (["to = { I = 0.3, R = 0.6 }, rate = 1"], "sum to 0.9, but they must sum to 1; correct"),
        (["to = { I = 1.5, R = -0.5 }, rate = 1"], "R is -0.5"),
        (["to = { I = 0.5, X = 0.5 }, rate = 1"], "X"),
        (['to = ["I", "R"], rate = 1'], "shares of several"),
        (['to = "I", duration = 2', 'to = "R", duration = 3'], "at most one; to branch"),
        (['to = "I", rate = 2, stages = 2', 'to = "R", duration = 3'], "already gives it stages"),
        (['to = "I", duration = 2, stages = 2'], "be 1 beside a duration"),
        (['to = "I", duration = 2, by = "I"'], "give it a rate"),
        (['to = "I", duration = 2, rate = 1'], "duration"),
        (['to = "I", duration = "changing"'], "hold for the whole run"),
        (['to = "I", duration = 2', 'to = "E", rate = 1'], "hold up the end"),
    ],
)
def test_bad_durations_and_shares_are_refused(stochata, transitions, words):
    text = model(*(f'from = "E", {each}' for each in transitions)) + "parameters.changing.schedule = [[0, 1], [5, 2]]"
    job = scenario(stochata, text, "run.time=discrete")
    assert re.search(f"s.toml:.*{words}", stochata.refuses("run", *job, "-o", "out.h5"))
