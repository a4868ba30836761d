"""A job resumes its own checkpoint unasked, and keeps another job's if that took a minute or more."""

import shutil
import signal
import struct
import zlib
from pathlib import Path

import pytest

SCENARIO = """
[model]
preset = "sis"
infection = { probability = 0.1 }
recovery = { probability = 0.1 }
[population]
kind = "lattice"
width = 100
height = 100
[initial]
I = { fraction = 0.1 }
[run]
time = "discrete"
steps = 50
replicates = 4
"""
RUN = ["run", "sis.toml"]
OTHER = [*RUN, "--set", "run.steps=7", "-o", "out.h5"]
JOBS = {
    "run": RUN,
    "compare": ["compare", "sis.toml", "--rng", "pcg32"],
    "sweep": ["sweep", "sis.toml", "--vary", "run.steps=40,50"],
}


@pytest.fixture
def interrupt(stochata, faults):
    """Stops a job as soon as it keeps a checkpoint, and returns its messages."""
    stochata.write("sis.toml", SCENARIO)
    stop = faults.environment(signal=signal.SIGTERM.value)
    return lambda *args, **options: stochata(*args, "-o", "out.h5", env=stop, status=1, **options).stderr


def checkpoint_of(stochata):
    return {path.name: path.read_bytes() for path in (stochata.folder / "out.h5.checkpoint").iterdir()}


def say_that_it_ran(stochata, seconds):
    """Adds the entry of the log that docs/checkpoints.md describes."""
    entry = struct.pack("<IIQQ", 2**32 - 1, 2**32 - 1, 1000 * seconds, 0)
    with open(stochata.folder / "out.h5.checkpoint/log", "ab") as log:
        log.write(struct.pack("<Q", zlib.crc32(entry)) + entry)


@pytest.mark.parametrize("job", JOBS)
def test_the_same_command_goes_on_although_the_scenario_has_no_seed(stochata, interrupt, job):
    seed = interrupt(*JOBS[job]).split("--seed ")[1].split()[0]
    assert "Going on from" in interrupt(*JOBS[job])
    assert "Going on from" in stochata(*JOBS[job], "-o", "out.h5").stderr
    stochata(*JOBS[job], "--seed", seed, "-o", "whole.h5")
    stochata.assert_same_files("out.h5", "whole.h5")


def test_a_short_interruption_loses_nothing_of_a_long_one(stochata, interrupt):
    stochata.stop_once_a_state_is_kept(*RUN, "--replicates", 20000, stop=signal.SIGINT)
    before = checkpoint_of(stochata)["log"]
    interrupt(*RUN, "--replicates", 20000)
    assert checkpoint_of(stochata)["log"].startswith(before)


def test_less_than_a_minute_of_another_job_is_replaced(stochata, interrupt):
    interrupt(*RUN)
    say_that_it_ran(stochata, 59)
    assert "another job" in stochata.refuses(*OTHER, "--resume")
    assert "Starting afresh" in stochata(*OTHER).stderr
    assert not (stochata.folder / "out.h5.checkpoint").exists()


def test_more_than_a_minute_of_another_job_is_kept_unless_forced(stochata, interrupt):
    interrupt(*RUN)
    say_that_it_ran(stochata, 61)
    before = checkpoint_of(stochata)
    for command in (OTHER, [*JOBS["compare"], "-o", "out.h5"]):
        message = stochata.refuses(*command)
        assert "another job" in message and "--force" in message
    stochata(*OTHER, "--no-checkpoint")
    assert checkpoint_of(stochata) == before
    assert "Going on from" in interrupt(*RUN, "--force")
    stochata(*OTHER, "--force")
    assert not (stochata.folder / "out.h5.checkpoint").exists()


def test_the_time_of_resumed_runs_adds_up(stochata, interrupt):
    interrupt(*RUN)
    say_that_it_ran(stochata, 50)
    length = len(checkpoint_of(stochata)["log"])
    interrupt(*RUN)
    assert struct.unpack_from("<Q", checkpoint_of(stochata)["log"], length + 16)[0] >= 50_000


@pytest.mark.parametrize("heading", [None, "stochata-checkpoint 99 stream 1\n"])
def test_a_checkpoint_of_another_release_is_kept_unless_forced(stochata, heading):
    stochata.write("sis.toml", SCENARIO)
    stored = Path(__file__).parent / "stored/6c9f91c/births-stopped.h5.checkpoint"
    shutil.copytree(stored, stochata.folder / "out.h5.checkpoint")
    if heading:
        stochata.write("out.h5.checkpoint/job", heading)
    assert "--force" in stochata.refuses(*OTHER)
    stochata(*OTHER, "--force")


def test_words_from_a_pipe_are_not_taken_for_the_same_unasked(stochata, interrupt):
    piped = [*RUN, "--rng", "stream:file=/dev/stdin", "--set", "run.steps=5", "--seed", 1]
    words = {"input": bytes(range(256)) * 4000, "text": False}
    interrupt(*piped, **words)
    assert b"Going on from" not in interrupt(*piped, **words)
    say_that_it_ran(stochata, 61)
    message = stochata(*piped, "-o", "out.h5", status=2, **words).stderr
    assert b"--resume" in message and b"--force" in message
    assert b"Going on from" in stochata(*piped, "-o", "out.h5", "--resume", **words).stderr
