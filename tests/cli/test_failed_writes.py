"""A job that exits with 0 has written the right files, and one that cannot write them leaves the old ones."""

import contextlib
import os
import resource
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest

SCENARIO = """
[model]
preset = "sis"
infection = { probability = 0.1 }
recovery = { probability = 0.2 }
[population]
kind = "erdos-renyi"
size = 60
mean_degree = 6
[initial]
I = { count = 5 }
[run]
steps = 6
replicates = 6
seed = 5
[output]
agents = true
first_entry = true
transmissions = true
"""
RUN = "run ../sis.toml --threads 1"
COMPARE = "compare ../sis.toml --rng pcg32 --outcome final --threads 1"
SWEEP = "sweep ../sis.toml --vary run.steps=3,4 --threads 1"


def shards(job):
    return [f"{job} --shard {index}/2 -o ../shard{index}.h5" for index in range(2)]


# The commands that make a job's inputs, and then the job. It runs in a folder that holds only its outputs.
JOBS = {
    "run": [f"{RUN} -o out.h5"],
    "compare": [f"{COMPARE} -o out.h5 --report out.html"],
    "sweep": [f"{SWEEP} -o out.h5 --report out.html"],
    "shard": [f"{COMPARE} --shard 0/2 -o out.h5"],
    "merge of runs": [*shards(RUN), "merge ../shard0.h5 ../shard1.h5 -o out.h5"],
    "merge of sweeps": [*shards(SWEEP), "merge ../shard0.h5 ../shard1.h5 -o out.h5 --report out.html"],
    "export": [f"{RUN} --replicates 40 -o ../run.h5", "export ../run.h5 --table agents -o out.csv"],
    "report": [f"{RUN} -o ../run.h5", "report ../run.h5 -o out.html"],
    "hardware": ["hardware ap compile --matrix ../coin.csv -o out.anml --dot out.dot"],
    "new": ["new sir -o out.toml"],
}


@pytest.fixture(autouse=True)
def inputs(stochata):
    stochata.write("sis.toml", SCENARIO)
    stochata.write("coin.csv", ",Heads,Tails\nHeads,0.5,0.5\nTails,0.5,0.5\n")


def files_in(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def attempt(stochata, name, command, old=None, env=None, **options):
    """Runs a command in a new folder that starts with the files `old`. Returns the process and the files afterwards."""
    folder = stochata.folder / name
    folder.mkdir()
    for file, content in (old or {}).items():
        (folder / file).write_bytes(content)
    environment = os.environ | {"FAULT_FOLDER": str(folder)} | (env or {})
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, "timeout": 600} | options
    done = subprocess.run([stochata.binary, *command.split()], cwd=folder, env=environment, **options)
    files = files_in(folder)
    shutil.rmtree(folder)
    return done, files


def prepared(stochata, job):
    """The job's command, and the files that it writes when all goes well."""
    for command in JOBS[job]:
        done, files = attempt(stochata, "right", command)
        assert done.returncode == 0, done.stderr
    return command, files


def errors_in(done):
    return [line for line in done.stderr.splitlines() if not line.startswith("warning: ")]


@pytest.mark.parametrize("job", JOBS)
def test_whichever_call_fails_the_old_files_stay(stochata, faults, job):
    command, right = prepared(stochata, job)
    old = {} if job == "new" else dict.fromkeys(right, b"old")
    command += " --force" if old else ""
    assert attempt(stochata, "counted", command, old, faults.environment(log=True))[1] == right
    calls = faults.calls()
    assert {"write", "fsync", "close", "rename"} <= set(calls)

    def outcome(number):
        return attempt(stochata, f"fault-{number}", command, old, faults.environment(at=number))

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        outcomes = list(pool.map(outcome, range(1, len(calls) + 1)))
    failed_closes = 0
    for number, (call, (done, files)) in enumerate(zip(calls, outcomes, strict=True), 1):
        # Nothing hangs on the closing of a file that is empty, or is already flushed and closed once.
        if call == "close" and done.returncode == 0:
            assert files == right, number
            continue
        failed_closes += call == "close"
        assert (done.returncode, files) == (1, old), (number, call, done.stderr)
        [message] = errors_in(done)
        assert message.startswith('error: cannot write "out.') and "No space left" in message and "unchanged" in message
    assert failed_closes == len(right)


def test_a_disk_that_stays_full_while_the_library_empties_its_cache(stochata, faults):
    """Long labels outgrow the cache of HDF5's structures, so it writes those long before it closes the file."""
    stochata.write("edges.csv", "source,target\n" + "".join(f"{i:0>90},{i + 1:0>90}\n" for i in range(6000)))
    command = f"{RUN} --set population={{kind='network',file='../edges.csv'}} --replicates 1 -o out.h5"
    assert attempt(stochata, "counted", command, env=faults.environment(log=True))[0].returncode == 0
    writes = [number for number, call in enumerate(faults.calls(), 1) if call == "write"]
    for number in writes[:: len(writes) // 8]:
        done, files = attempt(stochata, "full", command, env=faults.environment(at=number, lasts=1))
        assert (done.returncode, files, len(errors_in(done))) == (1, {}, 1), done.stderr


def files_limited_to(size):
    return lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))


def test_a_full_disk_on_worker_threads_gives_one_message(stochata):
    command = "run ../sis.toml --threads 4 --replicates 12 --no-checkpoint -o out.h5 --set output={agents=true}"
    command += " --set population.size=20000 --set run.steps=200"
    for room in range(500_000, 3_000_000, 500_000):
        done, files = attempt(stochata, "full", command, preexec_fn=files_limited_to(room))
        assert (done.returncode, files, len(errors_in(done))) == (1, {}, 1), done.stderr


@pytest.mark.parametrize("job", ["run", "compare", "sweep", "merge of runs", "export", "report"])
def test_a_limit_on_file_size_gives_a_message(stochata, job):
    command, right = prepared(stochata, job)
    old, largest = dict.fromkeys(right, b"old"), max(map(len, right.values()))
    for room in (largest // 3, largest * 2 // 3, largest - 1):
        done, files = attempt(stochata, "limited", f"{command} --force", old, preexec_fn=files_limited_to(room))
        assert (done.returncode, files) == (1, old) and "File too large" in done.stderr


def test_a_verdict_is_shown_although_its_file_cannot_be_saved(stochata, faults):
    command = JOBS["compare"][0]
    shown = attempt(stochata, "counted", command, env=faults.environment(log=True))[0].stdout
    done, files = attempt(stochata, "full", command, env=faults.environment(at=faults.calls().index("fsync") + 1))
    assert (done.returncode, files, done.stdout) == (1, {}, shown)


@pytest.mark.parametrize("locking", ["TRUE", "BEST_EFFORT", "FALSE"])
@pytest.mark.parametrize("job", ["run", "compare", "merge of runs"])
def test_the_setting_of_hdf5_locks_changes_nothing(stochata, job, locking):
    command, right = prepared(stochata, job)
    done, files = attempt(stochata, "locked", command, env={"HDF5_USE_FILE_LOCKING": locking})
    assert (done.returncode, files) == (0, right), done.stderr


@contextlib.contextmanager
def pipe_without_a_reader():
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "wb") as pipe:
        yield pipe


# Each prints more than a buffer holds.
TALKATIVE = {
    "run": f"{RUN} --set run.steps=200 --json -o out.h5",
    "compare": f"{COMPARE} --rng lcg --json -o out.h5 --report out.html",
    "sweep": "sweep ../sis.toml --vary run.seed=1..60:60 --json -o out.h5 --report out.html",
}


@pytest.mark.parametrize("job", TALKATIVE)
def test_no_fault_of_the_standard_streams_costs_a_job_its_files(stochata, job):
    def status(**options):
        done, files = attempt(stochata, "job", TALKATIVE[job], **options)
        assert files == right
        assert done.returncode == 0 or errors_in(done)[0].startswith("error: cannot write to standard output: ")
        return done.returncode

    stochata.write("sis.toml", SCENARIO + "[parameters]\nunused = 1\n")
    whole, right = attempt(stochata, "job", TALKATIVE[job])
    assert len(whole.stdout) > 8192 and "warning: " in whole.stderr
    with pipe_without_a_reader() as gone, open("/dev/full", "wb") as full:
        assert status(stdout=gone) == status(stdout=gone, stderr=gone) == status(stderr=full) == 0
        assert status(stdout=full) == 1
    # The number of a stream that is closed must not go to a file that the job opens.
    assert status(preexec_fn=lambda: os.close(1)) == 1
    assert status(preexec_fn=lambda: os.close(2)) == 0


def test_a_verdict_sets_the_status_although_nobody_reads_it(stochata):
    with pipe_without_a_reader() as gone:
        done, _ = attempt(stochata, "job", f"{COMPARE} --fail-on inconclusive", stdout=gone)
    assert (done.returncode, errors_in(done)) == (1, [])


def test_the_study_saves_its_figures_although_nobody_reads_its_tables(stochata, root):
    command = [stochata.binary, "study", root / "scenarios/study", "--quick", "--part", "closed-form", "-o", "study"]
    with pipe_without_a_reader() as gone:
        subprocess.run(command, cwd=stochata.folder, stdout=gone, check=True)
    assert {"findings.csv", "headline.svg"} <= set(os.listdir(stochata.folder / "study"))


@pytest.mark.parametrize(
    "command",
    [
        "--help",
        "--version",
        "check ../sis.toml",
        "completion bash",
        "exact ../sis.toml --mean-field",
        "export ../run.h5",
        "export ../run.h5 --table agents",
        "hardware ap compile --matrix ../coin.csv",
        "manual",
        "new sir",
        "reproduce ap-memory",
        "rng list",
        "rng stream pcg32 --count 10",
        "summary ../run.h5",
        COMPARE,
        f"{SWEEP} --json",
    ],
)
def test_standard_output_on_a_full_disk_is_an_error(stochata, command):
    if "run.h5" in command:
        attempt(stochata, "input", f"{RUN} -o ../run.h5")
    with open("/dev/full", "wb") as full:
        done, _ = attempt(stochata, "job", command, stdout=full)
    assert (done.returncode, errors_in(done)) == (
        1,
        ["error: cannot write to standard output: No space left on device"],
    )


def test_an_export_ends_quietly_when_its_reader_goes(stochata):
    attempt(stochata, "input", f"{RUN} -o ../run.h5")
    with pipe_without_a_reader() as gone:
        done, _ = attempt(stochata, "job", "export ../run.h5 --table agents", stdout=gone)
    assert (done.returncode, done.stderr) == (141, "")
