"""What commit 6c9f91c stored under stream version 1 opens, resumes and merges. Its finished replicates stay.

In `stored/6c9f91c`, NAME.h5 is a whole job, NAME-I.h5 its shard I of 2, and NAME-stopped.h5.checkpoint the same job
stopped part-way. A run has four replicates, and was stopped within the third.
"""

import re
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

RUNS = ["shared-input", "births", "continuous", "after-burn-in"]


@pytest.fixture(autouse=True)
def stored(stochata):
    shutil.copytree(Path(__file__).parent / "stored/6c9f91c", stochata.folder, dirs_exist_ok=True)


def read(stochata, name, array):
    with h5py.File(stochata.folder / f"{name}.h5") as file:
        return file[array][()]


def streams_of(stochata, name):
    with h5py.File(stochata.folder / f"{name}.h5") as file:
        assert file.attrs["stream_version"] == max(file.attrs["stream_versions"])
        return list(file.attrs["stream_versions"])


def keep_whole_steps(stochata, name):
    """The upgrade step for a scenario with rates and no run.time."""
    path = stochata.folder / f"{name}.toml"
    if "\ntime =" not in path.read_text():
        path.write_text(path.read_text().replace("[run]", '[run]\ntime = "discrete"'))


def assert_half_of_each(stochata, mixed, name):
    """Its first two replicates are the stored ones, and the others are today's, in the stored kind of time."""
    keep_whole_steps(stochata, name)
    stochata("run", f"{name}.toml", "-o", "today.h5")
    for array in ["counts", "flows", *(["final_state", "final_stay", "final_founder"] if name == "births" else [])]:
        old, new = read(stochata, name, array), read(stochata, "today", array)
        np.testing.assert_equal(read(stochata, mixed, array), np.concatenate([old[:2], new[2:]]))
    assert streams_of(stochata, mixed) == [1, 2]
    assert streams_of(stochata, "today") == [2]


@pytest.mark.parametrize("name", RUNS)
def test_a_run_opens(stochata, name):
    counts = read(stochata, name, "counts")
    assert stochata.json("summary", f"{name}.h5")["mean"]["I"] == pytest.approx(counts[:, :, 1].mean(axis=0))
    stochata("report", f"{name}.h5")


@pytest.mark.parametrize("name", RUNS)
def test_a_checkpoint_keeps_its_finished_replicates(stochata, name):
    said = stochata("run", f"{name}.toml", "-o", f"{name}-stopped.h5", "--resume").stderr
    assert "begun under stream version 1" in said
    assert_half_of_each(stochata, f"{name}-stopped", name)


@pytest.mark.parametrize("name", RUNS)
def test_stored_shards_merge_with_each_other_and_with_new_ones(stochata, name):
    stochata("merge", f"{name}-0.h5", f"{name}-1.h5", "-o", "old.h5")
    np.testing.assert_equal(read(stochata, "old", "counts"), read(stochata, name, "counts"))
    assert streams_of(stochata, "old") == [1]
    keep_whole_steps(stochata, name)
    stochata("run", f"{name}.toml", "--shard", "1/2", "-o", "new.h5")
    stochata("merge", f"{name}-0.h5", "new.h5", "-o", "mixed.h5")
    assert_half_of_each(stochata, "mixed", name)


def test_whole_steps_are_not_merged_with_divided_ones(stochata):
    stochata("run", "shared-input.toml", "--shard", "1/2", "-o", "new.h5")
    assert 'time = "discrete"' in stochata.refuses("merge", "shared-input-0.h5", "new.h5", "-o", "mixed.h5")


def test_a_forced_job_leaves_the_whole_steps_of_a_checkpoint(stochata):
    job = "run", "shared-input.toml", "--set", "run.steps=10", "-o", "shared-input-stopped.h5"
    assert "another job" in stochata.refuses(*job)
    assert "is divided" in stochata(*job, "--force").stderr


@pytest.mark.parametrize(("at", "merges"), [(5, True), (5.5, False)])
def test_work_that_a_corrected_fault_touched_is_not_joined_to_new_work(stochata, at, merges):
    """The stored shard is made to have had a move, which version 0.1.0 would have put off to the next step."""
    move = f'interventions=[{{ at = {at}, move = {{ from = "S", to = "I", count = 1 }} }}]'
    stochata("run", "continuous.toml", "--set", move, "--shard", "1/2", "-o", "new.h5")
    stochata("run", "continuous.toml", "--set", move, "--shard", "0/2", "-o", "old.h5")
    with h5py.File(stochata.folder / "old.h5", "r+") as file:
        file.attrs["shard_job"] = re.sub(".*unlike version 0.1.0\n", "", file.attrs["shard_job"])
    done = stochata("merge", "old.h5", "new.h5", "-o", "mixed.h5", status=0 if merges else 2)
    assert ("true times within a step" in done.stderr) != merges


def test_fixed_initial_cases_and_networks_keep_their_bits(stochata):
    """Stored replicates could not otherwise be joined by new ones, or be set against an exact law."""
    stochata("run", "fixed.toml", "-o", "today.h5")
    np.testing.assert_equal(read(stochata, "today", "agent_state"), read(stochata, "fixed", "agent_state"))


def test_shards_of_a_comparison_merge(stochata):
    stochata("merge", "comparison-0.h5", "comparison-1.h5", "-o", "old.h5")
    for array in ["samples", "curve_mean"]:
        np.testing.assert_allclose(read(stochata, "old", array), read(stochata, "comparison", array), rtol=1e-12)
    stochata("compare", "fixed.toml", "--rng", "ap", "--reference", "exact", "--shard", "1/2", "-o", "new.h5")
    stochata("merge", "comparison-0.h5", "new.h5", "-o", "mixed.h5")
    assert (streams_of(stochata, "old"), streams_of(stochata, "mixed")) == ([1], [1, 2])


def test_a_comparison_resumes_with_the_replicates_that_its_pilot_asked_for(stochata):
    job = ["compare", "shared-input.toml", "--set", "run.steps=4000", "--replicates", "auto", "--max-replicates", 5000]
    job += ["--margin-mean", 1.5, "--margin-variance", 20, "--margin-distance", 0.7, "--outcome", "final:I"]
    stochata(*job, "-o", "piloted-stopped.h5", "--resume")
    mixed, old = read(stochata, "piloted-stopped", "samples"), read(stochata, "piloted", "samples")
    np.testing.assert_equal(mixed[0], old[0])  # the reference was finished
    assert mixed.shape == old.shape and not np.array_equal(mixed[1], old[1])
    assert streams_of(stochata, "piloted-stopped") == [1, 2]


def test_a_sweep_resumes_and_merges(stochata):
    job = ["sweep", "shared-input.toml", "--vary", "model.recovery.rate=0.2,0.3"]
    stochata(*job, "-o", "sweep-stopped.h5", "--resume")
    keep_whole_steps(stochata, "shared-input")
    stochata(*job, "--shard", "1/2", "-o", "new.h5")
    stochata("merge", "sweep-0.h5", "new.h5", "-o", "mixed.h5")
    for name in ["sweep-stopped", "mixed"]:
        np.testing.assert_equal(read(stochata, name, "samples")[0], read(stochata, "sweep", "samples")[0])
        assert streams_of(stochata, name) == [1, 2]
