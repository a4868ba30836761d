"""Results, shards and reports hold no absolute path, and their relative ones repeat the job."""

import hashlib
import shlex
import shutil
import signal
import subprocess
import urllib.parse
from pathlib import Path

import h5py
import numpy as np
import pytest

SCENARIO = """
[parameters]
unused = 1  # draws a warning, which names the scenario's file
[model]
preset = "sir"
infection = { probability = 0.3 }
recovery = { probability = 0.2 }
[population]
kind = "network"
file = "edges.csv"
[agents]
file = "people.csv"
[initial]
I = { count = 1 }
[[observed]]
state = "I"
times = [1]
values = [1]
noise = "poisson"
[run]
time = "discrete"
steps = 4
replicates = 20
seed = 1
[output]
transmissions = true
"""
SECRET = "Dr Who's study"  # the folder of a project, which is written @ in a job
JOBS = {
    "run": ["run", "@/s.toml"],
    "overrides": ["run", "@/s.toml", "--set", "population.file=@/b/edges.csv", "--rng", "stream:file=@/words.bin"],
    "inline table": ["run", "@/s.toml", "--set", 'population={kind="network", file="@/b/edges.csv"}'],
    "sources": ["compare", "@/s.toml", "--rng", "pcg32", "--reference", "stream:file=@/words.bin"],
    "exact reference": ["compare", "@/s.toml", "--rng", "pcg32", "--reference", "exact"],
    "scenarios": ["compare", "@/s.toml", "@/b/s.toml", "--versus", "population.file=@/b/edges.csv"],
    "axis of files": ["sweep", "@/s.toml", "--vary", 'population.file="@/edges.csv","@/b/edges.csv"', "--compare"],
    "table of axes": ["sweep", "@/swept.toml"],
}


def make_project(stochata, name):
    for folder in ("b", "out"):
        (stochata.folder / name / folder).mkdir(parents=True)
    for folder, edges in [(name, "a,b\nb,c\n"), (f"{name}/b", "a,b\nb,c\na,c\n")]:
        stochata.write(f"{folder}/s.toml", SCENARIO)
        stochata.write(f"{folder}/edges.csv", "source,target\n" + edges)
        stochata.write(f"{folder}/people.csv", "id,hiv\na,pos\nb,neg\nc,neg\n")
    stochata.write(f"{name}/swept.toml", SCENARIO + '[sweep]\n"population.file" = ["edges.csv", "b/edges.csv"]\n')
    stochata.write(f"{name}/words.bin", np.random.default_rng(1).bytes(1 << 14))
    return stochata.folder / name


def words_of(job, project):
    return [word.replace("@", str(project)) for word in JOBS[job]]


def assert_no_folder_in(path):
    content = path.read_bytes()
    if path.suffix == ".h5":
        with h5py.File(path) as file:
            content += file["part"][()].tobytes() if "part" in file else b""
    for text in (content, urllib.parse.unquote_to_bytes(content)):
        assert b"Dr Who" not in text and path.parents[2].name.encode() not in text, path


def arrays_of(path):
    with h5py.File(path) as file:
        return file["counts" if "counts" in file else "samples"][()]


def run_in(folder, stochata, *words):
    done = subprocess.run([stochata.binary, *words], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("job", JOBS)
def test_no_file_names_a_folder_and_its_command_repeats_it_in_a_moved_project(stochata, job):
    project = make_project(stochata, SECRET)
    command = words_of(job, project)
    report = [] if command[0] == "run" else ["--report", project / "out/direct.html"]
    stochata(*command, "-o", project / "out/o.h5", *report)
    stochata(*command, "--shard", "0/1", "-o", project / "out/shard.h5")
    stochata("merge", project / "out/shard.h5", "-o", project / "out/merged.h5")
    stochata("report", project / "out/o.h5")
    for path in (project / "out").iterdir():
        assert_no_folder_in(path)

    out = project.rename(stochata.folder / "moved") / "out"
    with h5py.File(out / "o.h5") as file:
        stored = dict(file.attrs)
    for path, checksum in zip(stored["input_files"], stored["input_sha256"], strict=True):
        assert hashlib.sha256((out / path).read_bytes()).hexdigest() == checksum
    assert (out / stored["scenario_file"]).is_file() and "unused" in stored["warnings"][0]
    run_in(out, stochata, *shlex.split(stored["command"])[1:], "-o", "again.h5")
    np.testing.assert_equal(arrays_of(out / "again.h5"), arrays_of(out / "o.h5"))
    if command[0] == "run":
        (out / "stored.toml").write_text(stored["scenario"])
        run_in(out, stochata, "run", "stored.toml", "-o", "again.h5")
        np.testing.assert_equal(arrays_of(out / "again.h5"), arrays_of(out / "o.h5"))


@pytest.mark.parametrize("job", JOBS)
def test_shards_made_in_two_folders_merge(stochata, job):
    one, other = make_project(stochata, SECRET), make_project(stochata, "deeper/copy")
    stochata(*words_of(job, one), "--shard", "0/2", "-o", one / "out/0.h5")
    stochata(*words_of(job, other), "--shard", "1/2", "-o", other / "1.h5")
    stochata("merge", other / "1.h5", one / "out/0.h5", "-o", one / "merged.h5")
    stochata(*words_of(job, one), "-o", one / "whole.h5")
    stochata.assert_same_files(one / "merged.h5", one / "whole.h5")


def test_shards_that_were_gathered_find_the_inputs_of_an_exact_reference(stochata):
    project = make_project(stochata, SECRET)
    run_in(project, stochata, *words_of("exact reference", "."), "--shard", "0/1", "-o", "0.h5")
    shutil.move(project / "0.h5", project / "out")
    run_in(project, stochata, "merge", "out/0.h5")


def test_files_of_one_name_that_change_places_make_another_job(stochata):
    project = make_project(stochata, "p")
    for index, files in enumerate(["p/edges.csv,p/b/edges.csv", "p/b/edges.csv,p/edges.csv"]):
        axis = f"population.file={files}"
        stochata("sweep", project / "s.toml", "--vary", axis, "--shard", f"{index}/2", "-o", f"{index}.h5")
    assert "another job" in stochata.refuses("merge", "0.h5", "1.h5")


def test_a_checkpoint_resumes_in_a_moved_project(stochata, faults):
    project = make_project(stochata, SECRET)
    stop = faults.environment(signal=signal.SIGTERM.value)
    stochata(*words_of("scenarios", project), "-o", project / "o.h5", env=stop, status=1)
    moved = project.rename(stochata.folder / "moved")
    assert "Going on from" in stochata(*words_of("scenarios", moved), "-o", moved / "o.h5").stderr


def test_filtered_trajectories_name_no_folder(stochata):
    project = make_project(stochata, SECRET)
    stochata("likelihood", project / "s.toml", "-o", project / "out/o.h5")
    assert_no_folder_in(project / "out/o.h5")


def test_a_report_or_a_merger_of_released_files_drops_their_absolute_paths(stochata):
    for path in (Path(__file__).parent / "stored/6c9f91c").glob("after-burn-in*.h5"):
        assert b'"/tmp/samples/births.h5"' in Path(shutil.copy(path, stochata.folder)).read_bytes()
    stochata("report", "after-burn-in.h5", "-o", "page.html")
    stochata("merge", "after-burn-in-0.h5", "after-burn-in-1.h5", "-o", "merged.h5")
    assert "../samples/births.h5" in (stochata.folder / "page.html").read_text().replace("../tmp/", "../")
    with h5py.File(stochata.folder / "merged.h5") as file:
        assert not file.attrs["input_files"][0].startswith("/") and '"/' not in file.attrs["scenario"]
