"""Signals, and checkpoints that cannot be written. The job takes its words from a pipe, so a test can hold it in the
middle of a replicate for as long as it likes."""

import contextlib
import os
import re
import shutil
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest

AGENTS, STEPS = 200_000, 4  # enough agents that a stop is heeded after every step, and a step's words overfill a pipe
DECAY = f"""
[model]
states = ["A", "B"]
transitions = [{{ from = "A", to = "B", probability = 0.25 }}]
[population]
kind = "well-mixed"
size = {AGENTS}
[run]
steps = {STEPS}
seed = 1
rng = "stream:file=/dev/stdin"
"""
WORDS = np.random.default_rng(1).bytes(4 * AGENTS * STEPS)
INTO_SECOND_STEP = 4 * AGENTS * 3 // 2
RUN = ["run", "decay.toml", "--threads", "1"]


@pytest.fixture(autouse=True)
def whole(stochata):
    stochata.write("decay.toml", DECAY)
    stochata(*RUN, "-o", "whole.h5", input=WORDS, text=False)


def held(stochata, *args, env=None, **options):
    """Starts a job, and returns it while it waits for the rest of its second step's words."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
    job = subprocess.Popen(
        [stochata.binary, *args], cwd=stochata.folder, env=os.environ | (env or {}), **pipes, **options
    )
    with contextlib.suppress(BrokenPipeError):
        job.stdin.write(WORDS[:INTO_SECOND_STEP])
        job.stdin.flush()
    return job


def deliver(job, number):
    """Waits until the signal has arrived, so that the kernel cannot merge it with the next."""
    job.send_signal(number)
    while job.poll() is None and re.search(r"ShdPnd:\s*0*[1-9a-f]", Path(f"/proc/{job.pid}/status").read_text()):
        time.sleep(0.001)


def release(job):
    """Returns its exit status and its messages."""
    messages = job.communicate(WORDS[INTO_SECOND_STEP:], timeout=600)[1].decode()
    return job.returncode, messages


def assert_resumes(stochata, output):
    messages = stochata(*RUN, "-o", output, "--resume", input=WORDS, text=False).stderr.decode()
    stochata.assert_same_files(output, "whole.h5")
    return messages


@pytest.mark.parametrize(
    "signals", ["TERM TERM", "INT INT", "INT TERM TERM", "HUP HUP", "XCPU", "USR1", "USR2"], ids=str.lower
)
def test_a_signal_leaves_a_checkpoint_even_if_it_is_repeated(stochata, signals):
    job = held(stochata, *RUN, "-o", "out.h5", preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL))
    for name in signals.split():
        deliver(job, getattr(signal, f"SIG{name}"))
    status, messages = release(job)
    assert status == 1 and "--resume" in messages
    assert (stochata.folder / "out.h5.checkpoint/state-0-0").exists()
    assert "Going on from" in assert_resumes(stochata, "out.h5")


def test_a_later_signal_ends_the_job_at_once(stochata):
    job = held(stochata, *RUN, "-o", "out.h5")
    deliver(job, signal.SIGINT)
    time.sleep(1.2)
    deliver(job, signal.SIGINT)
    assert release(job)[0] == -signal.SIGINT


def test_a_job_under_nohup_goes_on(stochata):
    job = held(stochata, *RUN, "-o", "out.h5", preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_IGN))
    deliver(job, signal.SIGHUP)
    assert release(job)[0] == 0


def test_outputs_with_the_longest_names_keep_checkpoints_of_their_own(stochata):
    names = ["é" * 125 + ending for ending in ("-1.h5", "-2.h5")]
    for name in names:
        job = held(stochata, *RUN, "-o", name)
        deliver(job, signal.SIGTERM)
        assert release(job)[0] == 1
    for name in names:
        assert "Going on from" in assert_resumes(stochata, name)
    assert sorted(os.listdir(stochata.folder)) == ["decay.toml", "whole.h5", *names]


def test_whichever_call_of_a_checkpoint_fails_the_job_says_so_and_resumes_rightly(stochata, faults):
    checkpoint = stochata.folder / "out.h5.checkpoint"

    def stopped(**fault):
        environment = faults.environment(folder=checkpoint, **fault)
        job = held(stochata, *RUN, "-o", "out.h5", env=environment)
        deliver(job, signal.SIGTERM)
        status, messages = release(job)
        assert status == 1
        assert_resumes(stochata, "out.h5")
        shutil.rmtree(checkpoint, ignore_errors=True)  # one that never got as far as naming its job stays
        return messages

    assert "interrupted" in stopped(log=True)
    calls = faults.calls()
    assert {"mkdir", "ftruncate", "write", "fsync", "rename"} <= set(calls)
    for number, call in enumerate(calls, 1):
        if call != "close":  # of a file that is already flushed, or is checked as any output is
            assert "No space left" in stopped(at=number), (number, call)


def test_a_sweep_that_takes_turns_at_a_pipe_cannot_resume(stochata):
    sweep = ["sweep", "decay.toml", "--vary", "run.seed=1,2", "-o", "out.h5", "--resume"]
    job = held(stochata, *sweep)
    deliver(job, signal.SIGTERM)
    assert "interrupted" in release(job)[1]
    assert b"cannot resume" in stochata(*sweep, input=2 * WORDS, text=False, status=2).stderr
