"""The file that `run` writes: what it holds, who can open it, and that earlier results are never lost."""

import hashlib
import os
import pty
import re
import resource
import subprocess
import sys

import h5py
import numpy as np
import pytest
import xarray
from small_runs import PLAIN, SIR, datasets, run

ENDLESS = ["--set", "run.steps=100000", "--set", "population.size=1000000"]


def test_the_datasets_agree_with_each_other(stochata):
    data = datasets(run(stochata, SIR))
    counts, agents = data["counts"], data["agent_state"]
    assert data["time"].tolist() == [step / 10 for step in [*range(0, 45, 2), 45]]
    assert (counts[:, 0] == [196, 4, 0]).all()
    assert (data["flows"][:, 0] == 0).all()
    assert (np.diff(counts, axis=1) == data["flows"][:, 1:] @ [[-1, 1, 0], [0, -1, 1]]).all()
    in_state = agents[..., None] == np.arange(3)
    assert (in_state.sum(2) == counts).all()
    assert (in_state[:, :, :120].sum(2) == data["group_counts"][:, :, 0]).all()
    assert (data["group_counts"].sum(2) == counts).all()
    recovered = data["first_entry"][:, None, :, 2] <= data["time"][None, :, None]
    assert (recovered == (agents == 2)).all()

    replicate, time, source, target = (
        data[f"transmissions/{name}"] for name in ["replicate", "time", "source", "target"]
    )
    assert (np.bincount(replicate, minlength=70) == data["flows"][:, :, 0].sum(1)).all()
    assert (data["first_entry"][replicate, target, 1] == time).all()
    assert (data["first_entry"][replicate, source, 1] < time).all()
    assert (np.lexsort((target, time, replicate)) == np.arange(len(time))).all()


@pytest.mark.parametrize("engine", ["netcdf4", "h5netcdf"])
def test_it_opens_in_xarray(stochata, engine):
    path = run(stochata, SIR)
    with xarray.open_dataset(path, engine=engine) as results:
        assert results.counts.dims == ("replicate", "time", "state")
        assert results.flows.dims == ("replicate", "time", "transition")
        assert results.agent_state.dims == ("replicate", "time", "agent")
        assert (results.group_counts.sel(group="âgés", time=0.6).sum("state") == 80).all()
        assert results.attrs["title"] == "Grippe à l'école"
        assert results.attrs["seed"] == "5"
        infections = int(results.flows.sel(transition="infection").sum())
    with xarray.open_dataset(path, engine=engine, group="transmissions") as table:
        assert len(table.to_dataframe()) == infections


@pytest.mark.parametrize("engine", ["netcdf4", "h5netcdf"])
def test_a_run_in_which_nothing_happens_opens_too(stochata, engine):
    path = run(stochata, SIR, "--set", "model.infection.rate=0", "--replicates", 1)
    with xarray.open_dataset(path, engine=engine, group="transmissions") as table:
        assert table.source.values.size == 0
    assert stochata.json("summary", path)["transmissions"]["events"] == 0


def test_it_opens_in_h5dump_and_uses_deflate_only(stochata):
    dump = subprocess.run(["h5dump", "-p", run(stochata, SIR, "--replicates", 2)], capture_output=True, text=True)
    assert dump.returncode == 0 and not dump.stderr
    assert "COMPRESSION DEFLATE" in dump.stdout and "SHUFFLE" not in dump.stdout


def test_neither_threads_nor_a_rerun_from_the_stored_scenario_change_it(stochata):
    one = run(stochata, SIR.replace("seed = 5", ""), "--threads", 1, "--rng", "ap:share=16", output="one.h5")
    with h5py.File(one) as file:
        stored = file.attrs["scenario"]
        assert file.attrs["rng"] == "ap:share=16"
    np.testing.assert_equal(datasets(run(stochata, stored, "--threads", 3)), datasets(one))


@pytest.mark.parametrize("size, steps, replicates", [(300_001, 2, 2), (3, 70_001, 2), (7, 9, 15_001)])
def test_wide_long_and_numerous_replicates_are_stored_whole(stochata, size, steps, replicates):
    settings = [f"population.size={size}", f"run.steps={steps}", "initial.I.count=2", "output.agents=true"]
    flags = [word for setting in settings for word in ["--set", setting]]
    scenario = PLAIN.replace('"sis"', '"si"').replace("recovery = { probability = 0.1 }", "")
    data = datasets(run(stochata, scenario, *flags, "--replicates", replicates))
    assert (data["agent_state"].sum(2) == data["counts"][:, :, 1]).all()
    assert (data["counts"].sum(2) == size).all()
    assert (np.diff(data["counts"][:, :, 1]) == data["flows"][:, 1:, 0]).all()


def test_ids_and_checksums_of_inputs_are_kept_and_inputs_are_never_replaced(stochata):
    edges = stochata.write("edges.txt", "1 2\n2 10\n")
    scenario = PLAIN.replace('"well-mixed"\nsize = 100', '"network"\nfile = "edges.txt"').replace("= 20 }", "= 1 }")
    with h5py.File(run(stochata, scenario, "--set", "output.agents=true")) as file:
        assert sorted(file["agent"].asstr()) == ["1", "10", "2"]
        assert list(file.attrs["input_sha256"]) == [hashlib.sha256(edges.read_bytes()).hexdigest()]
    (stochata.folder / "link").symlink_to("edges.txt")
    for name in ["scenario.toml", "./edges.txt", "link"]:
        for command in [("run", "scenario.toml"), ("export", "out.h5"), ("report", "out.h5")]:
            assert "is the input" in stochata.refuses(*command, "-o", name)
    assert "is the input" in stochata.refuses("export", "out.h5", "-o", "out.h5")
    assert edges.read_text() == "1 2\n2 10\n"


@pytest.mark.parametrize("output, words", [("absent/out.h5", "does not exist"), (".", "is a folder")])
def test_an_unwritable_output_is_refused_before_the_run(stochata, output, words):
    stochata.write("scenario.toml", PLAIN)
    assert words in stochata("run", "scenario.toml", "-o", output, *ENDLESS, status=2, timeout=60).stderr


def test_a_killed_run_leaves_the_old_file_and_needs_no_clean_up(stochata):
    path = run(stochata, PLAIN)
    old = path.read_bytes()
    terminal, its_end = pty.openpty()
    command = [stochata.binary, "run", "scenario.toml", "-o", "out.h5", *ENDLESS]
    with subprocess.Popen(command, cwd=stochata.folder, stderr=its_end) as process:
        os.close(its_end)
        try:
            shown = b""
            while b" left" not in shown:  # the progress bar: the run is under way
                shown += os.read(terminal, 200)
            assert path.read_bytes() == old
            beside = run(stochata, PLAIN, "--seed", 2).read_bytes()
        finally:
            process.kill()
            os.close(terminal)
    assert path.read_bytes() == beside != old
    assert run(stochata, PLAIN).read_bytes() == old
    assert sorted(os.listdir(stochata.folder)) == ["out.h5", "scenario.toml"]


def test_a_write_that_fails_at_any_point_leaves_the_old_file(stochata):
    path = run(stochata, SIR, "--threads", 1)
    old = path.read_bytes()
    for room in [1000, 5000, *range(len(old) // 8, len(old), len(old) // 8), len(old) - 1]:

        def limit(room=room):
            resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

        failed = stochata("run", "scenario.toml", "-o", "out.h5", "--threads", 1, status=1, preexec_fn=limit)
        assert failed.stderr.startswith('error: cannot write "out.h5": File too large')
        assert path.read_bytes() == old
        assert sorted(os.listdir(stochata.folder)) == ["out.h5", "scenario.toml"]


@pytest.mark.parametrize("command", ["summary", "export", "report"])
def test_bad_files_get_a_clear_error(stochata, command):
    whole = run(stochata, PLAIN).read_bytes()
    stochata.write("cut.h5", whole[:-10])
    with h5py.File(stochata.folder / "foreign.h5", "w") as file:
        file["counts"] = [1]
    with h5py.File(stochata.write("newer.h5", whole), "r+") as file:
        file.attrs.modify("format_version", 99)
    with h5py.File(stochata.write("misfit.h5", whole), "r+") as file:
        del file["flows"]
        file["flows"] = [1]
    for name, words in {
        "absent.h5": "No such file",
        "scenario.toml": "not an HDF5 file",
        "cut.h5": "cut short",
        "foreign.h5": "not one that Stochata wrote",
        "newer.h5": "version 99 of the format stochata-results",
        "misfit.h5": "flows does not fit",
    }.items():
        message = stochata.refuses(command, name)
        assert name in message and words in message and len(message.splitlines()) == 1


@pytest.mark.skipif("STOCHATA_SANITIZED" in os.environ, reason="AddressSanitizer holds on to freed memory")
def test_memory_grows_with_neither_replicates_nor_steps(stochata):
    def peak_megabytes(*arguments):
        # A child's peak starts from its parent's size, so a small process stands between the tests and the program.
        measure = "import os, sys; print(os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], {}), 0), file=sys.stderr)"
        timed = [sys.executable, "-S", "-c", measure, stochata.binary, *map(str, arguments)]
        done = subprocess.run(timed, cwd=stochata.folder, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, check=True)
        return int(re.search(rb", 0, .*ru_maxrss=(\d+)", done.stderr)[1]) / 1024

    def peaks(replicates, steps):
        flags = ["--replicates", replicates, "--set", f"run.steps={steps}", "--threads", 2]
        commands = [("run", "scenario.toml", "-o", "out.h5", *flags), ("summary", "out.h5"), ("export", "out.h5")]
        return np.array([peak_megabytes(*command) for command in commands])

    stochata.write("scenario.toml", PLAIN)
    small = peaks(500, 500)
    for replicates, steps in [(2500, 500), (1, 1_000_000)]:  # each would take at least 16 MB if it were held
        assert (peaks(replicates, steps) - small < 8).all()
