"""A job that is stopped or killed, then resumed, ends in the bits of one that was left alone."""

import os
import random
import signal
import subprocess
import time

import pytest

SCENARIO = """
[model]
preset = "sis"
infection = { probability = 0.1 }
recovery = { probability = 0.1 }
[population]
kind = "lattice"
width = 300
height = 300
[initial]
I = { fraction = 0.1 }
[run]
steps = 500
replicates = 4
[output]
every = 7
"""
TRUE_TIMES = ["--set", "output.first_entry=true", "--set", "output.transmissions=true"]
JOBS = {
    "run": ["run", "sis.toml", "--rng", "xoroshiro128aox", "--set", "output.first_entry=true"],
    "durations": ["run", "sis.toml", "--set", "model.recovery.duration={distribution='lognormal', mean=9, sd=4}"],
    "continuous": ["run", "sis.toml", "--set", "run.time=continuous", "--set", "run.steps=40", *TRUE_TIMES],
    "turnover": [
        *["run", "sis.toml", "--set", "population={kind='partnerships', size=20000, mean_degree=3, duration=30}"],
        *[
            "--set",
            "model.transitions=[{enter='S', rate=0.01}, {from=['S', 'I'], leave=true, rate='0.01 * N / 20000'}]",
        ],
        *["--set", "run.time=discrete"],
        *["--set", "interventions=[{on='infection', delay=3, move={contacts=0.1, from='I', to='S'}}]"],
    ],
    "compare": ["compare", "sis.toml", "--rng", "pcg32", "--replicates", "20", "--set", "run.steps=50"],
    "sweep": ["sweep", "sis.toml", "--vary", "population.width=100,200,300"],
}


@pytest.fixture
def start(stochata):
    """Starts a job, and returns it once it has added to its checkpoint, or has ended."""
    stochata.write("sis.toml", SCENARIO)
    log = stochata.folder / "out.h5.checkpoint" / "log"

    def log_size():
        try:
            return log.stat().st_size
        except FileNotFoundError:
            return 0

    def begin(*args):
        before = log_size()
        command = [stochata.binary, *args, "-o", "out.h5", "--resume", "--checkpoint-every", "0.01"]
        process = subprocess.Popen(
            command, cwd=stochata.folder, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
        )
        while process.poll() is None and log_size() <= before:
            time.sleep(0.001)
        return process

    return begin


@pytest.mark.parametrize("job", JOBS)
def test_kills_at_random_moments_change_nothing(stochata, start, job):
    """STOCHATA_KILLS sets the number of kills for each job."""
    args = [*JOBS[job], "--seed", "3"]
    stochata(*args, "-o", "whole.h5")
    moments, kills = random.Random(1), 0
    while kills < int(os.environ.get("STOCHATA_KILLS", 2)):
        process = start(*args)
        time.sleep(moments.uniform(0, 0.05))
        process.kill()
        process.communicate()
        assert process.returncode in (0, -signal.SIGKILL)
        kills += process.returncode != 0
        stochata(*args, "-o", "out.h5", "--resume", "--threads", moments.randint(1, 3))
        stochata.assert_same_files("out.h5", "whole.h5")
    assert not (stochata.folder / "out.h5.checkpoint" / "job").exists()


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_leaves_a_checkpoint_that_only_the_same_job_resumes(stochata, start, stop):
    stochata(*JOBS["run"], "--set", "run.steps=1", "-o", "out.h5")
    earlier = (stochata.folder / "out.h5").read_bytes()
    args = [*JOBS["run"], "--set", "run.steps=1500"]
    process = start(*args)
    process.send_signal(stop)
    messages = process.communicate()[1]
    assert process.returncode == 1 and "--resume" in messages
    assert (stochata.folder / "out.h5").read_bytes() == earlier
    assert "another job" in stochata.refuses(*args, "-o", "out.h5", "--resume", "--set", "initial.I.fraction=0.2")

    assert "Going on from" in stochata(*args, "-o", "out.h5", "--resume").stderr
    fresh_seed = messages.split("--seed ")[1].split()[0]
    stochata(*args, "-o", "whole.h5", "--seed", fresh_seed)
    stochata.assert_same_files("out.h5", "whole.h5")
    assert sorted(path.name for path in stochata.folder.iterdir()) == ["out.h5", "sis.toml", "whole.h5"]
