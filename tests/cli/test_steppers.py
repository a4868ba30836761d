"""Whichever stepper runs a job, and however the job is cut up, it ends in the reference stepper's bits."""

import os
import resource
import signal

import pytest

SCENARIO = """
[parameters]
beta = 0.04
work = 1
[model]
states = ["S", "E", "I", "R"]
transitions = [
  { name = "infection", from = "S", to = "E", by = ["E", "I"], rate = "beta" },
  { from = "E", to = "I", rate = 0.4 },
  { from = "I", to = "R", rate = 0.25, stages = 2 },
  { from = "R", to = "S", rate = 0.1 },
]
infectiousness = { E = 0.3 }
[population]
size = 1500
[[population.layers]]
kind = "households"
size_shares = [1, 2, 2, 1]
weight = 2.5
[[population.layers]]
name = "work"
kind = "erdos-renyi"
mean_degree = 12
weight = "work"
[initial]
I = { count = 2 }
[[interventions]]
when = { state = "I", above = 120 }
duration = 10
repeat = true
set = { work = 0.4 }
[run]
time = "discrete"
steps = 150
replicates = 45
seed = 11
[output]
every = 4
"""
STEPPERS = ["adaptive", "dense", "frontier", "lanes"]
RUN = ["run", "town.toml", "--rng", "xorshift32", "--set", "output.transmissions=true"]


@pytest.fixture(autouse=True)
def scenario(stochata):
    stochata.write("town.toml", SCENARIO)


@pytest.fixture
def expected(stochata):
    stochata(*RUN, "-o", "expected.h5", env={"STOCHATA_STEPPER": "reference"})
    return "expected.h5"


def test_shards_from_different_steppers_merge(stochata, expected):
    for index, stepper in enumerate(STEPPERS):
        stochata(*RUN, "--shard", f"{index}/4", "-o", f"{index}.h5", env={"STOCHATA_STEPPER": stepper})
    stochata("merge", *(f"{index}.h5" for index in range(4)), "-o", "merged.h5")
    stochata.assert_same_files("merged.h5", expected)


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGTERM])
@pytest.mark.parametrize("stepper", STEPPERS)
def test_a_job_that_one_stepper_began_is_resumed_by_another(stochata, expected, stepper, stop):
    stochata.stop_once_a_state_is_kept(*RUN, "--threads", 1, stop=stop, env={"STOCHATA_STEPPER": stepper})
    other = STEPPERS[STEPPERS.index(stepper) - 1]
    resumed = stochata(*RUN, "-o", "out.h5", "--resume", "--threads", 3, env={"STOCHATA_STEPPER": other})
    assert "Going on from" in resumed.stderr
    stochata.assert_same_files("out.h5", expected)


@pytest.mark.parametrize("job", [["compare", "--rng", "ap"], ["sweep", "--vary", "parameters.beta=0.01,0.05"]])
def test_comparisons_and_sweeps(stochata, job):
    args = [job[0], "town.toml", *job[1:], "--set", "run.steps=25", "--replicates", 35]
    for stepper in ["reference", *STEPPERS]:
        stochata(*args, "-o", f"{stepper}.h5", env={"STOCHATA_STEPPER": stepper})
        stochata.assert_same_files(f"{stepper}.h5", "reference.h5")


@pytest.mark.skipif("STOCHATA_SANITIZED" in os.environ, reason="AddressSanitizer cannot start under this limit")
def test_fewer_lanes_where_memory_is_short(stochata):
    """32 of these replicates take about 720 MB, and the program more."""
    stochata.write("large.toml", SCENARIO.replace("size = 1500", "size = 2e6").replace("degree = 12", "degree = 1"))
    args = ["run", "large.toml", "--set", "run.steps=2", "--replicates", 32, "--threads", 1]
    stochata(*args, "-o", "dense.h5", env={"STOCHATA_STEPPER": "dense"})

    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (700 << 20, 700 << 20))

    stochata(*args, "-o", "lanes.h5", env={"STOCHATA_STEPPER": "lanes"}, preexec_fn=limit)
    stochata.assert_same_files("lanes.h5", "dense.h5")
