"""Files that a released version stored open, whole, in this one. Add a folder for each new format version, and never
change an old one."""

import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

VERSION_1 = Path(__file__).parent / "stored/version-1"


@pytest.fixture(autouse=True)
def stored(stochata):
    shutil.copytree(VERSION_1, stochata.folder, dirs_exist_ok=True)


def assert_same_arrays(stochata, new, old, names):
    with h5py.File(stochata.folder / new) as ours, h5py.File(stochata.folder / old) as theirs:
        for name in names:
            np.testing.assert_equal(ours[name][()], theirs[name][()])


def test_a_run_reads_as_it_did(stochata):
    with h5py.File(stochata.folder / "run.h5") as file:
        counts, events = file["counts"][()], len(file["transmissions/event"])
    summary = stochata.json("summary", "run.h5")
    assert summary["mean"]["I"] == pytest.approx(counts[:, :, 1].mean(axis=0))
    assert summary["transmissions"]["events"] == events > 0
    assert [int(row.split(",")[3]) for row in stochata("export", "run.h5").stdout.split()[1:]] == list(counts.flat)


def test_its_scenario_runs_again(stochata):
    with h5py.File(stochata.folder / "run.h5") as file:
        stochata.write("recorded.toml", file.attrs["scenario"])
    stochata("run", "recorded.toml", "-o", "again.h5")
    assert_same_arrays(stochata, "again.h5", "run.h5", ["time", "state", "transition", "group", "group_size", "agent"])


@pytest.mark.parametrize("name", ["run", "comparison", "sweep"])
def test_each_makes_a_report(stochata, name):
    stochata("report", f"{name}.h5")
    assert "Stored by version 1" in (stochata.folder / f"{name}.html").read_text()


@pytest.mark.parametrize("name", ["comparison", "sweep"])
def test_shards_merge(stochata, name):
    stochata("merge", f"{name}-shard.h5", "-o", "merged.h5")
    assert_same_arrays(stochata, "merged.h5", f"{name}.h5", ["samples", "curve_mean"])


def test_a_checkpoint_resumes(stochata):
    args = ["run", "scenario.toml", "--rng", "pcg32", "--set", "run.steps=400000", "--set", "output={every=50000}"]
    args += ["--set", "model.recovery.probability=0.001", "--replicates", 1]
    assert "Going on from" in stochata(*args, "-o", "stopped.h5", "--resume").stderr
    stochata(*args, "-o", "whole.h5")
    stochata.assert_same_files("stopped.h5", "whole.h5")
