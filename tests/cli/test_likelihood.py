"""The particle filter, from the command line."""

import math
import os
import resource
import shlex

import h5py
import numpy as np
import pytest
from scenario_runs import BOTH_TIMES, SCENARIOS, arrays_in, scenario

# Ten agents pass from A to B on day 2 and to C on day 5, so every particle is the same.
CLOCKWORK = """
[parameters]
share = 0.5
[model]
states = ["A", "B", "C"]
transitions = [{ name = "onset", from = "A", to = "B", duration = 2 }, { from = "B", to = "C", duration = 3 }]
[population]
kind = "well-mixed"
size = 10
[[observed]]
transition = "onset"
reported = "share"
times = [3, 6]
values = [4, 0]
[run]
steps = 8
seed = 1
"""

NETWORK = """
[model]
preset = "sis"
infection.rate = 0.1
recovery.rate = 0.3
[population]
kind = "erdos-renyi"
size = 500
mean_degree = 8
[initial]
I.count = 100
[[observed]]
state = "I"
noise = "binomial"
reported = 1
times = [1]
values = [130]
[[observed]]
label = "new cases"
transition = "infection"
noise = "negative-binomial"
dispersion = 20
reported = 0.3
times = [3, 6, 9]
values = [50, 62, 55]
[run]
steps = 12
seed = 1
time = "discrete"
"""


def poisson(value, mean):
    return value * math.log(mean) - mean - math.lgamma(value + 1)


def likelihood(stochata, text, *sets, flags=(), **options):
    return stochata.json("likelihood", *scenario(stochata, text, *sets), "--particles", 200, *flags, **options)


@pytest.mark.parametrize("time", BOTH_TIMES)
@pytest.mark.parametrize(
    ("sets", "expected"),
    [
        ([], poisson(4, 5)),
        (["observed.0.noise=binomial"], math.log(210 / 1024)),
        (["observed.0.noise=negative-binomial", "observed.0.dispersion=2 * share"], math.log(5**4 / 6**5)),
        (["parameters.share={ schedule = [[0, 0.1], [1, 0.8], [3, 0.2]] }"], poisson(4, 8)),
        (["observed.0.state=B", "observed.0.values=[7, 0]"], poisson(7, 5)),
        (['observed.0.state=["B", "C"]', "observed.0.values=[7, 2]"], poisson(7, 5) + poisson(2, 5)),
        (['observed.0.transition=["onset", "B->C"]', "observed.0.values=[4, 2]"], poisson(4, 5) + poisson(2, 5)),
        (["observed.0.values=[nan, 0]"], 0),  # the onsets fall in the gap, and are not carried on
        (['observed.0.values=["NA", 0]'], 0),
        (['observed.1={ state = "A", times = [0, 0], values = [9, 12] }'], sum(map(poisson, (4, 9, 12), (5, 10, 10)))),
    ],
    ids=str,
)
def test_a_model_without_chance_has_the_likelihood_of_its_noise(stochata, time, sets, expected):
    found = likelihood(stochata, CLOCKWORK, time, *sets)
    assert found["log_likelihood"] == pytest.approx(expected, abs=1e-9)
    assert found["effective_sample_size"] == pytest.approx([200] * len(found["time"]))


def test_a_files_empty_cell_ends_an_interval_of_incidence(stochata):
    stochata.write("cases.csv", "time,cases\n3,NA\n6,0\n")
    found = likelihood(stochata, CLOCKWORK, 'observed={ transition = "onset", file = "cases.csv", reported = "share" }')
    assert (found["time"], found["log_likelihood"], found["warnings"]) == ([6], 0, [])


@pytest.mark.parametrize(
    ("sets", "used", "message"),
    [
        (["observed.0.times=[0, 3]"], 1, "left out for counting moves before time 0: 1"),
        (["observed.0.times=[3, 9]"], 1, "after the run's end, at time 8: 1"),
    ],
)
def test_values_that_the_run_does_not_cover_get_a_warning(stochata, sets, used, message):
    found = likelihood(stochata, CLOCKWORK, *sets)
    assert found["series"][0]["values"] == used and message in found["warnings"][0]


@pytest.mark.parametrize(
    ("sets", "message"),
    [
        (["observed.0.times=[2.5, 6]"], "choose a run.dt that divides it"),
        (["observed.0.values=[4.5, 0]"], "gives whole numbers"),
        (["observed.0.times=[3, 3]"], "two values of new cases"),
        (["observed.0.times=[30, 60]"], "no observed value can be used"),
        (["observed=[]"], "no data to explain"),
        (["observed.0.transition=onsets"], "did you mean onset"),
        (["observed.0.noise=normal"], "poisson, negative-binomial, binomial"),
        (["observed.0.noise=negative-binomial"], "needs the key dispersion"),
        (["observed.0.dispersion=3"], 'only for noise = "negative-binomial"'),
        (["observed.0.noise=negative-binomial", "observed.0.dispersion=0 * share"], "must be above it"),
        (["parameters.share=1.2"], "between 0 and 1"),
        (["observed.0.values=[nan, nan]"], "hold a number"),
    ],
    ids=lambda value: value[-1] if isinstance(value, list) else "",
)
def test_data_that_cannot_be_weighed_are_refused(stochata, sets, message):
    assert message in stochata.refuses("likelihood", *scenario(stochata, CLOCKWORK, *sets))


def test_a_point_that_no_particle_explains_is_named_and_nothing_is_written(stochata):
    words = ["likelihood", *scenario(stochata, CLOCKWORK, "observed.0.values=[4, 2]")]
    found = stochata.json(*words)
    assert found["log_likelihood"] is None and found["unexplained"]["time"] == 6
    assert 'the value 2 of "observed" at time 6' in found["unexplained"]["reason"]
    kept = stochata.write("out.h5", "earlier")
    assert "was not written" in stochata(*words, "-o", "out.h5", "--force", status=1).stderr
    assert kept.read_text() == "earlier"


def test_too_few_particles_get_a_warning_and_too_many_are_refused(stochata):
    school = SCENARIOS / "boarding-school.toml"
    assert "count for only" in stochata("likelihood", school, "--particles", 15).stderr
    assert "of memory" in stochata.refuses("likelihood", school, "--particles", 4_000_000_000)


@pytest.mark.skipif("STOCHATA_SANITIZED" in os.environ, reason="AddressSanitizer cannot start under this limit")
def test_histories_that_would_not_fit_in_memory_are_refused_before_the_work(stochata):
    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))

    sets = "population={ kind = 'well-mixed', size = 20_000 }", "run.steps=300", "output.agents=true"
    refused = stochata("likelihood", *scenario(stochata, NETWORK, *sets), "-o", "out.h5", status=2, preexec_fn=limit)
    assert "the output of 1000 particles" in refused.stderr and not (stochata.folder / "out.h5").exists()


@pytest.mark.parametrize("sets", [[], ["run.rng=pcg32"], ["run.rng=ap"], ["run.time=continuous"]], ids=str)
def test_the_result_depends_on_neither_threads_nor_lanes_nor_the_output(stochata, sets):
    first = likelihood(stochata, NETWORK, *sets, flags=["--threads", 1])
    assert first["log_likelihood"] < 0
    for stepper, threads in [("reference", 2), ("lanes", 1), ("lanes", 3), ("frontier", 2)]:
        flags = ["--threads", threads, *(["-o", "out.h5"] if threads == 3 else [])]
        assert likelihood(stochata, NETWORK, *sets, flags=flags, env={"STOCHATA_STEPPER": stepper}) == first
    assert likelihood(stochata, NETWORK, *sets, flags=["--particle-seed", 2]) != first


@pytest.mark.parametrize("time", BOTH_TIMES)
def test_the_filtered_trajectories_are_whole_runs_that_pass_through_the_data(stochata, time):
    records = "output={ agents = true, transmissions = true, final_state = true }"
    found = likelihood(stochata, NETWORK, time, records, flags=["-o", "out.h5", "--particle-seed", 3])
    arrays = arrays_in(stochata.folder / "out.h5")
    infected, flows = arrays["counts"][:, :, 1], arrays["flows"]
    assert infected.shape == (200, 13) and (infected[:, 1] == 130).all()
    np.testing.assert_equal(np.diff(infected), flows[:, 1:, 0] - flows[:, 1:, 1])
    np.testing.assert_equal(arrays["agent_state"].sum(axis=2), infected)
    np.testing.assert_equal(np.bincount(arrays["transmissions/replicate"]), flows[:, :, 0].sum(axis=1))
    assert len(np.unique(arrays["agent_state"][:, 0], axis=0)) == found["ancestors"]
    assert len(np.unique(arrays["final_state"], axis=0)) == 200

    stochata("report", "out.h5", "-o", "out.html")
    page = (stochata.folder / "out.html").read_text()
    assert "filtered by the observed data" in page and "30% of the simulated" in page
    with h5py.File(stochata.folder / "out.h5") as file:
        assert file.attrs["log_likelihood"] == found["log_likelihood"]
        stochata(*shlex.split(file.attrs["command"])[1:], "-o", "again.h5")
    np.testing.assert_equal(arrays_in(stochata.folder / "again.h5"), arrays)


def test_observed_incidence_passes_through_shards(stochata):
    words = ["run", *scenario(stochata, NETWORK, "run.replicates=2")]
    stochata(*words, "-o", "whole.h5")
    for shard in ("0/2", "1/2"):
        stochata(*words, "--shard", shard, "-o", f"{shard[0]}.h5")
    stochata("merge", "0.h5", "1.h5", "-o", "merged.h5")
    stochata.assert_same_files("whole.h5", "merged.h5")
    np.testing.assert_equal(arrays_in(stochata.folder / "whole.h5")["observations/since"], [np.nan, 0, 3, 6])
