"""A verdict claims only what the comparison showed."""

import json

import h5py
import numpy as np
import pytest
import xarray

PIPE = "stream:file=/dev/stdin"
DECAY = """
model = { states = ["S", "I"], transitions = [{ from = "S", to = "I", probability = 0.0625 }] }
population = { kind = "well-mixed", size = 200 }
run = { time = "discrete", steps = 10, replicates = 400, seed = 1 }
"""
SIS = """
model = { preset = "sis", infection = { probability = 0.03 }, recovery = { probability = 0.125 } }
population = { kind = "erdos-renyi", size = 200, mean_degree = 10 }
initial = { I = { fraction = 0.1 } }
run = { time = "discrete", steps = 20, replicates = 200, seed = 3 }
"""
HOSPITAL = """
parameters = { beds = 10 }
population = { kind = "well-mixed", size = 1000 }
initial = { I = { count = 20 } }
run = { time = "discrete", steps = 200, replicates = 60, seed = 1 }
[model]
states = ["S", "I", "H", "R", "D"]
transitions = [
  { from = "S", to = "I", by = "I", probability = 0.5 },
  { from = "I", to = "H", probability = 0.05 },
  { from = "I", to = "R", probability = 0.2 },
  { from = "H", to = "R", probability = 0.15 },
  { from = "H", to = "D", probability = "0.01 + 0.1 * max(0, H - beds) / max(H, 1)" },
]
"""
BIRTHS = '{ enter = "S", rate = 0.01 }'
LENIENT = ("--margin-mean", 1, "--margin-variance", 4, "--margin-distance", 0.4)


def sets(*settings):
    return [word for setting in settings for word in ("--set", setting)]


def transitions(*each):
    return f"model.transitions=[{', '.join(each)}]"


def good_words(*shape):
    return np.random.default_rng(1).integers(0, 2**32, shape, dtype="<u4")


def candidate(stochata, text, *flags, words=None):
    stochata.write("s.toml", text)
    fed = {} if words is None else {"input": words.tobytes(), "text": False}
    return stochata.json("compare", "s.toml", *flags, **fed)["candidates"][0]


def outcome(found, name):
    return next(each for each in found["outcomes"] if each["name"] == name)


def opening_figures(path):
    """The report's text up to its first section."""
    return path.read_text().split("Counts over time")[0]


# What the source decided

ONE_CASE = "initial.I.count=5"
SPREAD = '{ from = "S", to = "I", by = "I", probability = 1 }'
PARTNERSHIPS = 'population={ kind = "partnerships", size = 200, mean_degree = 0.7, duration = 10 }'


@pytest.mark.parametrize(
    ("settings", "decides"),
    [
        ([transitions(BIRTHS)], False),
        ([transitions(SPREAD), PARTNERSHIPS, ONE_CASE], False),
        ([transitions('{ from = "S", to = "I", duration = 3 }')], False),
        ([transitions('{ from = "S", to = "I", probability = 0 }')], False),
        ([transitions('{ from = "S", to = "I", by = "I", probability = 0.5 }')], False),
        ([transitions('{ from = "I", to = "S", probability = 0.5 }')], False),
        ([transitions('{ from = "S", to = "I", duration = 2.5 }')], True),
        ([transitions('{ from = "S", to = "I", by = "I", probability = 0.5 }'), ONE_CASE], True),
        ([transitions('{ enter = "I", rate = 0.01 }', '{ from = "I", to = "S", probability = 0.5 }')], True),
    ],
)
def test_a_source_is_judged_only_where_its_words_matter(stochata, settings, decides):
    job = [stochata.write("s.toml", DECAY), *sets(*settings), "--replicates", 20]
    counts = []
    for byte in (b"\0", b"\xff"):
        stochata("run", *job, "--rng", PIPE, "-o", "out.h5", input=byte * 2_000_000, text=False)
        with h5py.File(stochata.folder / "out.h5") as results:
            counts.append(results["counts"][()])
    assert np.array_equal(*counts) != decides
    for command in (["compare"], ["sweep", "--vary", "rng.share=1,all", "--compare"], ["predict"]):
        done = stochata(*command, *job, "--rng", "ap", status=0 if decides else 2)
        assert ("would decide nothing" in done.stderr) != decides


def test_births_are_named_in_steps_and_judged_in_continuous_time(stochata):
    job = (*sets(transitions(BIRTHS, '{ from = "S", to = "I", rate = 0.1 }')), *LENIENT, "--confidence", 0.999)
    found = candidate(stochata, DECAY, *job, "--rng", "pcg32", "-o", "out.h5")
    assert (found["verdict"], found["undecided"]) == ("equivalent", ["births"])
    assert "not for births, which Philox drew" in found["sentence"]
    with xarray.open_dataset(stochata.folder / "out.h5") as file:
        assert file["undecided"].item() == "births"

    job = sets(transitions(BIRTHS), "run.time=continuous")
    found = candidate(stochata, DECAY, *job, "--rng", "dpu:seeding=author")
    assert (found["verdict"], found["undecided"]) == ("differs", [])
    assert outcome(found, "final:S")["variance_ratio"] == 0 and found["effective_replicates"] == pytest.approx(1)


def test_each_kind_of_event_that_philox_drew_is_named_in_shards_and_sweeps_too(stochata):
    vaccination = 'interventions=[{ at = 2, move = { from = "S", to = "I", count = 3 } }]'
    job = (stochata.write("s.toml", SIS), *sets(PARTNERSHIPS, vaccination), "--rng", "pcg32", "--replicates", 20)
    expected = ["partnerships", "the moves of interventions", "the initial agents"]
    for command, entries in (
        (["compare"], "candidates"),
        (["sweep", "--vary", "run.steps=4,5", "--compare"], "points"),
    ):
        for shard in (0, 1):
            stochata(*command, *job, "--shard", f"{shard}/2", "-o", f"{command[0]}{shard}.h5")
        shards = [f"{command[0]}{shard}.h5" for shard in (0, 1)]
        merged = stochata.json("merge", *shards)
        assert merged == stochata.json(*command, *job) and merged[entries][0]["undecided"] == expected
        assert "not for partnerships, the moves" in " ".join(stochata("merge", *shards).stdout.split())


def test_outcomes_that_never_varied_show_nothing(stochata):
    found = candidate(stochata, DECAY, "--rng", "pcg32", "--outcome", "extinction")
    assert found["verdict"] == "inconclusive" and "not put to the test" in found["sentence"]


# Independence


@pytest.mark.parametrize("order", ["in pairs", "twice over", "shuffled"])
def test_replicates_that_occur_twice_are_worth_half(stochata, order):
    twice = np.arange(400) // 2
    places = {
        "in pairs": twice,
        "twice over": np.arange(400) % 200,
        "shuffled": np.random.default_rng(1).permutation(twice),
    }
    found = candidate(stochata, DECAY, "--rng", PIPE, words=good_words(200, 2000)[places[order]])
    assert (found["verdict"], found["independent"]) == ("differs", False)
    assert "its replicates are not independent" in found["sentence"]
    # The correlation at one lag has a standard error of 1/20, and counts twice in a design effect of 2.
    assert found["effective_replicates"] == pytest.approx(200, rel=0.15)


def test_sound_replicates_count_in_full(stochata):
    found = candidate(stochata, DECAY, "--rng", PIPE, words=good_words(400, 2000))
    assert found["independent"] and found["effective_replicates"] == 400


def test_shared_tables_are_a_difference_with_the_design_effect_of_their_sets(stochata):
    job = ("--rng", "ap:reuse=50", *sets("population.size=20"), "--replicates", 2000, "-o", "out.h5", *LENIENT)
    found = candidate(stochata, DECAY.replace("0.0625", "0.002"), *job)
    assert (found["verdict"], found["independent"]) == ("differs", False)
    with xarray.open_dataset(stochata.folder / "out.h5") as file:
        samples = file["samples"].sel(arm="ap:reuse=50", outcome=["final:S", "autocorrelation:S"]).values
        assert file["effective_replicates"].item() == found["effective_replicates"]
    effect = (50 * samples.reshape(2, -1, 50).mean(axis=2).var(axis=1, ddof=1) / samples.var(axis=1, ddof=1)).max()
    assert found["effective_replicates"] == pytest.approx(2000 / effect)


def test_sets_that_may_be_worth_far_less_than_their_number_are_never_equivalent(stochata):
    job = ("--rng", "ap:reuse=100,hidden=8", *sets("population.size=20"), "--replicates", 2000, *LENIENT[:2])
    found = [candidate(stochata, DECAY.replace("0.0625", "0.01"), *job, "--seed", seed) for seed in range(8)]
    doubtful = [each for each in found if each["independent"] and each["effective_replicates"] < 2000 / 1.5]
    assert doubtful
    assert all(each["verdict"] != "equivalent" and "are worth about" in each["sentence"] for each in doubtful)


@pytest.mark.parametrize("arms", [("--rng", "pcg32", "--reference", PIPE), ("--rng", PIPE, "--versus", "title=x")])
def test_a_dependent_reference_or_scenario_gives_no_verdict(stochata, arms):
    found = candidate(stochata, DECAY, *arms, *LENIENT, words=good_words(400, 2000).repeat(2, axis=0))
    assert found["verdict"] == "inconclusive" and "are not independent" in found["sentence"]


# Margins


@pytest.mark.parametrize("flags", [(), ("--margin-mean", 0.01, "--margin-variance", 1.05, "--outcome", "final:I")])
def test_a_source_that_never_fires_is_not_equivalent_in_a_rare_event(stochata, flags):
    job = ("--rng", PIPE, *sets("population.size=100"), "--replicates", 1000, *flags)
    found = candidate(stochata, DECAY.replace("0.0625", "0.000005"), *job, words=np.full(10**6, 2**32 - 1, "<u4"))
    assert found["verdict"] == "inconclusive" and found["replicates_needed"] > 20_000


def test_each_interval_of_an_equivalent_source_fits_its_margin_or_is_said_not_to(stochata, root):
    text = (root / "bench/compare/bimodal_sir.toml").read_text()
    found = candidate(stochata, text, "--rng", "pcg32", "--replicates", 300, *LENIENT, "--confidence", 0.99)
    assert found["verdict"] == "equivalent"
    said = found["sentence"].partition("margin was waived")[2]
    assert said
    for each in found["outcomes"]:
        low, high = each["variance_ratio_interval"]
        assert (low >= 1 / 4 and high is not None and high <= 4) or each["variance_waived"]
        assert (each["name"] in said) >= each["variance_waived"]


def test_a_sweep_shows_the_largest_ratio_among_those_held_to_their_margin(stochata, root):
    job = ("sweep", root / "bench/compare/bimodal_sir.toml", "--rng", "pcg32", "--rng", "ars5", "--replicates", 300)
    points = stochata.json(*job, *LENIENT, "--confidence", 0.99, "--report", "page.html")["points"]
    page = (stochata.folder / "page.html").read_text()
    for point in points:
        assert point["verdict"] == "equivalent"
        held = [each for each in point["outcomes"] if each["variance_ratio_margin"][1] is not None]
        assert len(held) < len([each for each in point["outcomes"] if not each["constant"]])
        largest = max(held, key=lambda each: abs(np.log(each["variance_ratio"])))
        assert f"{largest['name']} {largest['variance_ratio']:.3g} (" in page
    assert "The margin was waived" in page


# Evidence


def test_a_false_alarm_is_told_from_a_gross_fault(stochata):
    gross = candidate(stochata, DECAY, "--rng", "ap:tables=shared", "--replicates", 100)
    assert gross["evidence"] == "strong" and gross["p_value"] < 0.001 and "evidence is strong" in gross["sentence"]
    assert gross["independent"]  # its agents move as one, but its replicates do not
    for reference in ("philox4x32", "exact"):
        assert candidate(stochata, DECAY, "--rng", "ap:tables=shared", "--reference", reference)["p_value"] < 0.001
    # At a confidence of one half, a sound source differs for every other seed.
    job = ("--rng", "pcg32", "--replicates", 30, "--confidence", 0.5)
    found = [candidate(stochata, DECAY, *job, "--seed", seed) for seed in range(12)]
    alarms = [each for each in found if each["verdict"] == "differs"]
    assert alarms
    for each in alarms:
        assert each["evidence"] == "weak" and "Run it again" in each["sentence"] and "not use" not in each["sentence"]


# Policies


def test_more_beds_open_with_the_deaths_averted(stochata):
    found = candidate(stochata, HOSPITAL, "--versus", "parameters.beds=30", "-o", "out.h5", "--report", "page.html")
    dead = []
    for beds in (10, 30):
        stochata("run", "s.toml", *sets(f"parameters.beds={beds}"), "-o", "run.h5")
        with h5py.File(stochata.folder / "run.h5") as run:
            dead.append(run["counts"][:, -1, 4].mean())
    assert (found["headline"], found["infections_averted"], found["still_running"]) == ("final:D", 0, 0)
    assert f": on average it averts {dead[0] - dead[1]:.3g} deaths" in found["sentence"]
    opening = opening_figures(stochata.folder / "page.html")
    assert "fewer deaths" in opening and "Deaths averted" in opening and "Infections averted" not in opening
    stochata("report", "out.h5", "-o", "again.html")
    assert (stochata.folder / "again.html").read_text() == (stochata.folder / "page.html").read_text()


def test_the_headline_needs_no_state_named_for_the_dead(stochata):
    found = candidate(stochata, HOSPITAL.replace('"D"', '"Lost"'), "--versus", "parameters.beds=30")
    assert "on average it lowers the final count of Lost by" in found["sentence"]


def test_an_epidemic_that_is_still_running_has_its_horizon(stochata):
    found = candidate(stochata, HOSPITAL, "--versus", "initial.I.count=2", *sets("run.steps=12"))
    assert "by day 12, with the epidemic still running, on average it averts" in found["sentence"]
    assert (found["headline"], found["horizon"], found["still_running"]) == ("cumulative_infections", 12, 1)
    assert "still running" in " ".join(stochata("sweep", "s.toml", "--vary", "run.steps=12,200").stdout.split())


def test_arms_that_read_different_words_are_not_paired(stochata):
    job = ("compare", stochata.write("s.toml", SIS), "--replicates", 50)
    words = good_words(2 * 50 * 20 * 200)
    stochata.write("words.bin", words.tobytes())
    policy = ("--versus", "model.infection.probability=0.029")
    piped = stochata(*job, *policy, "--rng", PIPE, "--json", "-o", "out.h5", input=words.tobytes(), text=False)
    for found, paired in [
        (json.loads(piped.stdout), False),
        (stochata.json(*job, *policy, "--rng", "stream:file=words.bin"), True),
        (stochata.json(*job, "--versus", "population.size=150", "--rng", "stream:file=words.bin"), False),
        (stochata.json(*job, "--versus", "run.rng=pcg32"), False),
    ]:
        (policy,) = found["candidates"]
        assert found["paired"] == paired and policy["infections_averted"] is not None
        assert (outcome(policy, "cumulative_infections")["pairing_gain"] is not None) == paired
    stochata("report", "out.h5")
    page = (stochata.folder / "out.html").read_text()
    assert "Scenarios against" in page and "not paired" in page and "share their random numbers" not in page


@pytest.mark.parametrize("job", [("compare", "--versus", "run.dt=0.5"), ("sweep", "--vary", "run.dt=1,0.5")])
def test_unlike_steps_must_not_change_the_horizon_or_the_speed(stochata, job):
    stochata.write("s.toml", DECAY)
    assert "give them the same run.until" in stochata.refuses(*job, "s.toml")
    assert "is for one step and is the same in both" in stochata.refuses(*job, "s.toml", *sets("run.until=10"))


def test_peaks_are_not_compared_between_unlike_recordings(stochata):
    found = candidate(stochata, SIS, "--versus", "output.every=5")
    assert found["verdict"] == "equivalent" and not any(each["name"].startswith("peak") for each in found["outcomes"])
    assert "output.every" in stochata.refuses("compare", "s.toml", "--versus", "output.every=5", "--outcome", "peak")


# Batteries


def test_each_round_of_a_battery_reads_its_own_part_of_a_file(stochata):
    stochata.write("words.bin", good_words(12_000_000).tobytes())
    found = stochata.json("rng", "test", "stream:file=words.bin")
    assert found["verdict"] == "pass" and found["in_parts"] and len(found["seeds"]) == 2
    assert all(len(set(test["p_values"])) == 2 for test in found["tests"])
    assert "lower --seeds" in stochata.refuses("rng", "test", "stream:file=words.bin", "--seeds", 3)


def test_a_generator_that_ignores_the_seed_is_not_tested_twice_on_the_same_words(stochata):
    found = stochata.json("rng", "test", "dpu:seeding=author,generator=chacha20", "--seeds", 2)
    assert found["in_parts"] and len(set(found["tests"][0]["p_values"])) == 2
