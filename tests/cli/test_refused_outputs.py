"""An output that can be known to fail is refused before the work, or else it works."""

import os
import re
import resource
import shutil
import subprocess

import h5py
import pytest

SCENARIO = """
[model]
preset = "sis"
infection = { probability = 0.1 }
recovery = { probability = 0.2 }
[population]
kind = "well-mixed"
size = 50
contacts = 3
[initial]
I = { count = 5 }
[run]
steps = 5
replicates = 4
seed = 1
"""
# Words that run out at once: a job that got as far as its work would say that instead.
NO_WORDS = ["--rng", "stream:file=/dev/null"]
JOBS = {
    "run": ["run", "sis.toml", *NO_WORDS, "-o"],
    "compare": ["compare", "sis.toml", *NO_WORDS, "-o"],
    "report of a sweep": ["sweep", "sis.toml", "--vary", "run.steps=2,3", *NO_WORDS, "--report"],
}
SOMEONE_ELSE = 12345


@pytest.fixture(autouse=True)
def scenario(stochata):
    stochata.write("sis.toml", SCENARIO)


@pytest.fixture
def unprivileged():
    """A launcher under which root is held to the rules for other users."""
    if os.geteuid() != 0 or not shutil.which("setpriv"):
        pytest.skip("only root can make another user's file")
    return ["setpriv", "--bounding-set=-all", "--inh-caps=-all"]


@pytest.mark.parametrize("job", JOBS)
def test_another_users_file_in_a_sticky_folder(stochata, unprivileged, job):
    (stochata.folder / "shared").mkdir()
    theirs = stochata.write("shared/out", "theirs")
    for path, mode in [(theirs, 0o666), (theirs.parent, 0o1777)]:
        os.chown(path, SOMEONE_ELSE, SOMEONE_ELSE)
        path.chmod(mode)
    assert "sticky folder" in stochata(*JOBS[job], "shared/out", launcher=unprivileged, status=2).stderr
    assert theirs.read_text() == "theirs"
    os.chown(theirs, 0, 0)
    assert "ran out of words" in stochata(*JOBS[job], "shared/out", "--force", launcher=unprivileged, status=2).stderr


def test_another_users_checkpoint(stochata, unprivileged):
    folder = stochata.folder / "out.h5.checkpoint"
    folder.mkdir(0o755)
    os.chown(folder, SOMEONE_ELSE, SOMEONE_ELSE)
    assert "--no-checkpoint" in stochata(*JOBS["run"], "out.h5", launcher=unprivileged, status=2).stderr


@pytest.mark.parametrize("job", ["run", "compare"])
def test_a_file_in_the_place_of_the_checkpoint(stochata, job):
    stochata.write("out.h5.checkpoint", "notes")
    message = stochata.refuses(*JOBS[job], "out.h5")
    assert "out.h5.checkpoint is not a folder" in message and "--no-checkpoint" in message
    stochata(job, "sis.toml", "--rng", "pcg32", "-o", "out.h5", "--no-checkpoint")


def test_a_file_that_is_mounted_by_itself(stochata):
    """As `docker run -v out.h5:/out.h5` mounts it. The mount is in a namespace that ends with the command."""
    stochata.write("out.h5", "old")
    mounted = ["unshare", "--mount", "--map-root-user", "sh", "-c", 'mount --bind out.h5 out.h5 && exec "$0" "$@"']
    if not shutil.which("unshare") or subprocess.run([*mounted, "true"], cwd=stochata.folder).returncode != 0:
        pytest.skip("this user cannot make a mount namespace")
    assert "mount its folder" in stochata(*JOBS["run"], "out.h5", launcher=mounted, status=2).stderr


@pytest.mark.parametrize("job", JOBS)
def test_names_and_paths_that_are_too_long(stochata, job):
    assert "File name too long" in stochata.refuses(*JOBS[job], "x" * 256)
    deep = stochata.folder
    while len(str(deep)) < 4080:  # a path has room for 4,095 bytes, which a draft's longer name would exceed
        deep /= "d" * max(1, min(200, 4079 - len(str(deep))))
    deep.mkdir(parents=True)
    assert "full path is too long" in stochata.refuses(*JOBS[job], deep / "out")


def sweep_of(axes):
    series = '[[observed]]\nstate = "I"\ntimes = [0]\nvalues = [5]\n' * (axes + 1)
    return f"{SCENARIO}{series}[sweep]\n" + "".join(f'"observed.{axis + 1}.state" = ["S"]\n' for axis in range(axes))


@pytest.mark.parametrize("axes", [31, 45])
def test_more_axes_than_a_file_can_hold(stochata, axes):
    stochata.write("sis.toml", sweep_of(axes))
    message = stochata.refuses("sweep", "sis.toml", *NO_WORDS, "-o", "out.h5")
    assert f"has {axes} axes" in message and "room for 30" in message
    assert len(stochata.json("sweep", "sis.toml")["axes"]) == axes


def test_the_most_axes_that_a_file_can_hold(stochata):
    stochata.write("sis.toml", sweep_of(30))
    stochata("sweep", "sis.toml", "--compare", "--rng", "pcg32", "-o", "out.h5")
    stochata("report", "out.h5")


def test_an_axis_with_the_name_of_an_array(stochata):
    stochata.write("people.csv", "id,age\n" + "".join(f"{agent},30\n" for agent in range(50)))
    sweep = ["sweep", "sis.toml", "--vary", "agents={file='people.csv'},{file='./people.csv'}"]
    stochata(*sweep)
    assert "agents.file" in stochata.refuses(*sweep, *NO_WORDS, "-o", "out.h5")


@pytest.mark.parametrize("job", [["compare"], ["sweep", "--vary", "run.steps=2,3"]])
def test_samples_beyond_the_limit_on_file_size(stochata, job):
    def limit(size):
        return lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))

    command = [*job, "sis.toml", "--replicates", 2000, "-o", "out.h5"]
    message = stochata(*command, *NO_WORDS, status=2, preexec_fn=limit(50_000)).stderr
    assert "only 50 kB" in message
    stochata(*command, "--rng", "pcg32")
    with h5py.File(stochata.folder / "out.h5") as file:
        assert 50 < int(re.search(r"at least (\d+) kB", message)[1]) <= file["samples"].nbytes / 1000


def test_a_figure_of_the_study_that_cannot_be_written(stochata, root):
    (stochata.folder / "study/cost.svg").mkdir(parents=True)
    assert "cost.svg" in stochata.refuses("study", root / "scenarios/study", "--quick", "-o", "study")
    assert os.listdir(stochata.folder / "study") == ["cost.svg"]


def test_merge_replaces_no_scenario_that_its_shards_compared(stochata):
    policy = stochata.write("policy.toml", SCENARIO.replace("0.2", "0.3"))
    stochata("compare", "sis.toml", "policy.toml", "--shard", "0/1", "-o", "shard.h5")
    assert "it is the input" in stochata.refuses("merge", "shard.h5", "-o", policy.name)
