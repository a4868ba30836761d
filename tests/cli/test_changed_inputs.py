"""Shards and checkpoints belong to the files that their job read, wherever the job names those."""

import signal

import h5py
import pytest

SCENARIO = """
[model]
preset = "si"
infection = { probability = 0.5 }
[population]
kind = "network"
file = "base.csv"
[initial]
I = { count = 1 }
[run]
steps = 3
replicates = 4
seed = 1
"""
STREAM = "stream:file=words.bin"
JOBS = {
    "run": ["run", "--rng", STREAM],
    "source in the scenario": ["run", "--set", f"run.rng={STREAM}"],
    "candidate": ["compare", "--rng", STREAM],
    "reference": ["compare", "--rng", "pcg32", "--reference", STREAM],
    "variant": ["compare", "--versus", f"run.rng={STREAM}"],
    "axis of sources": ["sweep", "--vary", f"rng=pcg32,{STREAM}"],
    "axis of networks": ["sweep", "--vary", "population.file=base.csv,other.csv"],
}
FURTHER_INPUTS = "further inputs:\n"


def write_inputs(stochata, version):
    stochata.write("si.toml", SCENARIO)
    stochata.write("base.csv", "source,target\na,b\nb,c\n")
    stochata.write("other.csv", f"source,target\na,b\nb,c{version}\n")
    stochata.write("words.bin", bytes(range(256)) * 4 + bytes([version]))


def command(job):
    return [JOBS[job][0], "si.toml", *JOBS[job][1:]]


def leave_checkpoint(stochata, faults, job):
    """Returns the command that resumes it."""
    args = [*command(job), "-o", "out.h5"]
    assert "interrupted" in stochata(*args, env=faults.environment(signal=signal.SIGTERM.value), status=1).stderr
    return [*args, "--resume"]


@pytest.mark.parametrize("job", JOBS)
def test_shards_of_different_files_do_not_merge(stochata, job):
    for index in range(2):
        write_inputs(stochata, index)
        stochata(*command(job), "--shard", f"{index}/2", "-o", f"shard{index}.h5")
    message = stochata.refuses("merge", "shard0.h5", "shard1.h5", "-o", "out.h5")
    assert "another job" in message and ("other.csv" if "networks" in job else "words.bin") in message


@pytest.mark.parametrize("job", JOBS)
def test_a_checkpoint_resumes_only_with_the_same_files(stochata, faults, job):
    write_inputs(stochata, 0)
    resume = leave_checkpoint(stochata, faults, job)
    write_inputs(stochata, 1)
    message = stochata.refuses(*resume)
    assert "another job" in message and "SHA-256" in message
    write_inputs(stochata, 0)
    assert "Going on from" in stochata(*resume).stderr


def test_a_checkpoint_from_before_these_checksums_resumes(stochata, faults):
    write_inputs(stochata, 0)
    resume = leave_checkpoint(stochata, faults, "run")
    text = stochata.folder / "out.h5.checkpoint/job"
    text.write_text(text.read_text()[: text.read_text().index(FURTHER_INPUTS)])
    assert "Going on from" in stochata(*resume).stderr


def test_a_checkpoint_without_these_checksums_is_not_resumed_unasked(stochata, faults):
    write_inputs(stochata, 0)
    *same_command, _ = leave_checkpoint(stochata, faults, "run")
    text = stochata.folder / "out.h5.checkpoint/job"
    text.write_text(text.read_text()[: text.read_text().index(FURTHER_INPUTS)])
    assert "Going on from" not in stochata(*same_command).stderr


def test_saying_that_time_is_discrete_leaves_the_job_the_same(stochata, faults):
    write_inputs(stochata, 0)
    resume = leave_checkpoint(stochata, faults, "run")
    assert "Going on from" in stochata(*resume, "--set", "run.time=discrete").stderr


def test_a_shard_from_before_these_checksums_merges_and_excuses_no_other(stochata):
    write_inputs(stochata, 0)
    shards = [f"shard{index}.h5" for index in range(3)]
    for index, shard in enumerate(shards):
        stochata(*command("run"), "--shard", f"{index}/3", "-o", shard)
    with h5py.File(stochata.folder / shards[0], "r+") as file:
        file.attrs["shard_job"] = file.attrs["shard_job"][: file.attrs["shard_job"].index(FURTHER_INPUTS)]
    stochata("merge", *shards, "-o", "out.h5")
    write_inputs(stochata, 1)
    stochata(*command("run"), "--shard", "2/3", "-o", shards[2])
    assert "shard2.h5 belongs to another job than shard1.h5" in stochata.refuses("merge", *shards, "-o", "out.h5")
