"""A job that is cut into shards, or spread over MPI ranks, ends in the bits of one process."""

import os
import shutil
import signal
import subprocess
import time

import pytest

SCENARIO = """
[model]
preset = "sis"
infection = { probability = 0.1 }
recovery = { probability = 0.2 }
[population]
kind = "stochastic-blocks"
names = ["young", "old"]
sizes = [60, 40]
matrix = [[4, 2], [3, 2]]
[initial]
I = { count = 2 }
[[observed]]
state = "I"
times = [0, 1]
values = [2, 3]
[run]
steps = 20
replicates = 50
seed = 5
[output]
every = 3
agents = true
first_entry = true
transmissions = true
"""
MIXED = ["--set", "population={kind='well-mixed', size=30, contacts=3}"]
GAMMA_STAYS = ["--set", "model.recovery.duration={distribution='gamma', mean=5, sd=3}"]
JOBS = {
    "run": ["run", "--rng", "pcg32"],
    "compare": ["compare", "--rng", "ap", "--rng", "xorshift32"],
    "exact reference": ["compare", "--reference", "exact", *MIXED],
    "continuous run": ["run", "--set", "run.time=continuous", "--set", "run.start=2020-03-01", *GAMMA_STAYS],
    "continuous reference": ["compare", "--reference", "continuous", "--margin-mean", "0.01"],
    "policies": ["compare", "--versus", "model.recovery.probability=0.3"],
    "sweep of scenarios": ["sweep", "--vary", "run.steps=5,9,30", "--vary", "rng=pcg32,lcg", "--compare"],
    "sweep of sources": ["sweep", "--vary", "rng.reconfigure=1,2,4,100", "--device", "ap", *MIXED],
}
NO_SEED = SCENARIO.replace("seed = 5", "")


@pytest.fixture(autouse=True)
def scenario(stochata):
    stochata.write("sis.toml", SCENARIO)


def arguments(job):
    return [JOBS[job][0], "sis.toml", *JOBS[job][1:]]


def make_shards(stochata, args, count, name="shard"):
    for index in range(count):
        stochata(*args, "--shard", f"{index}/{count}", "-o", f"{name}{index}.h5")
    return [f"{name}{index}.h5" for index in range(count)]


@pytest.mark.parametrize("job", JOBS)
def test_merged_shards_are_the_whole(stochata, job):
    whole = stochata.json(*arguments(job), "-o", "whole.h5")
    merged = stochata.json("merge", *reversed(make_shards(stochata, arguments(job), 3)), "-o", "merged.h5")
    assert merged | {"output": ""} == whole | {"output": ""}
    stochata.assert_same_files("merged.h5", "whole.h5")


def test_merge_names_what_is_missing_repeated_or_mismatched(stochata):
    first, second, third = make_shards(stochata, arguments("run"), 3)
    other_seed = make_shards(stochata, [*arguments("run"), "--seed", 6], 3, "other")
    halves = make_shards(stochata, arguments("run"), 2, "half")
    stochata(*arguments("run"), "-o", "whole.h5")
    earlier = stochata.write("out.h5", "earlier results")
    for files, words in [
        ([first, third], ["missing shard 1/3"]),
        ([first, second, third, second], ["shard 1/3 is repeated", second]),
        ([first, other_seed[1], third], [other_seed[1], "seed 6", "seed 5"]),
        ([first, halves[1]], [halves[1], "2 shards", "3 shards"]),
        ([first, "whole.h5"], ["whole.h5 is not a shard"]),
        ([first, "sis.toml"], ["sis.toml"]),
    ]:
        message = stochata.refuses("merge", *files, "-o", "out.h5")
        assert all(word in message for word in words), message
    assert "it is the input" in stochata.refuses("merge", first, second, third, "-o", second)
    assert earlier.read_text() == "earlier results"


def test_shards_that_could_not_be_merged_are_refused(stochata):
    for shard, words in [("3/3", "from 0 to N-1"), ("1", "I/N"), ("0/51", "50 replicates")]:
        assert words in stochata.refuses(*arguments("run"), "--shard", shard, "-o", "out.h5")
    assert "needs -o" in stochata.refuses(*arguments("compare"), "--shard", "0/2")
    assert "stochata merge" in stochata.refuses("report", make_shards(stochata, arguments("compare"), 2)[0])
    stochata.write("sis.toml", NO_SEED)
    assert "--seed" in stochata.refuses(*arguments("run"), "--shard", "0/2", "-o", "out.h5")


def test_the_slurm_example_runs_a_shard(stochata, root):
    path = f"{stochata.binary.parent}:{os.environ['PATH']}"
    slurm = {"PATH": path, "SLURM_ARRAY_TASK_ID": "99", "SLURM_CPUS_PER_TASK": "1"}
    subprocess.run(["bash", root / "examples/job-array.sbatch", "sis.toml"], cwd=stochata.folder, env=slurm, check=True)
    assert stochata.json("summary", "shard-99.h5")["replicates"] == 1000


@pytest.fixture
def mpirun(stochata):
    """Ranks on this machine only, which talk through its memory."""
    if not shutil.which("mpirun"):
        pytest.skip("MPI is not installed")
    if b"built without MPI" in stochata.binary.read_bytes():
        pytest.skip("the program was built without MPI")
    return lambda ranks: [
        *("env", "ASAN_OPTIONS=detect_leaks=0"),  # Open MPI keeps what it allocates
        *("mpirun", "--allow-run-as-root", "--oversubscribe", "--mca", "btl", "self,vader", "--mca", "pml", "ob1"),
        *("-n", str(ranks)),
    ]


@pytest.mark.parametrize("job", ["run", "compare", "sweep of scenarios"])
def test_ranks_give_the_bits_of_one_process(stochata, mpirun, job):
    alone = stochata(*arguments(job), "-o", "out.h5").stdout
    os.rename(stochata.folder / "out.h5", stochata.folder / "whole.h5")
    for ranks in (1, 2, 3):
        assert stochata(*arguments(job), "-o", "out.h5", launcher=mpirun(ranks)).stdout == alone
        stochata.assert_same_files("out.h5", "whole.h5")
    assert sorted(os.listdir(stochata.folder)) == ["out.h5", "sis.toml", "whole.h5"]


def test_ranks_share_a_fresh_seed_and_need_neither_work_nor_an_output(stochata, mpirun):
    stochata.write("sis.toml", NO_SEED)
    args = [*arguments("compare"), "--replicates", 2]
    spread = stochata.json(*args, launcher=mpirun(3))
    assert spread == stochata.json(*args, "--seed", spread["seed"])
    assert os.listdir(stochata.folder) == ["sis.toml"]


def test_a_failing_rank_ends_the_job_with_its_message(stochata, mpirun):
    only_rank_1 = ["sh", "-c", 'exec "$0" "$@" --set run.steps=$((1 - OMPI_COMM_WORLD_RANK % 2))']
    failed = stochata(*arguments("run"), "-o", "out.h5", launcher=[*mpirun(3), *only_rank_1], status=2, timeout=60)
    assert "rank 1: error:" in failed.stderr and "run.steps" in failed.stderr
    assert not (stochata.folder / "out.h5").exists()


def test_ranks_resume(stochata, mpirun):
    stochata.write("sis.toml", NO_SEED)
    args = [*arguments("run"), "--replicates", "4", "--set", "output={every=1000}", "--set", "run.steps=150000"]
    args += ["--set", "model.recovery.probability=0.01"]
    command = [*mpirun(2), stochata.binary, *args, "-o", "out.h5", "--checkpoint-every", "0.01"]
    with subprocess.Popen(command, cwd=stochata.folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as job:
        while job.poll() is None and len(list(stochata.folder.glob("out.h5.parts/*.checkpoint/job"))) < 2:
            time.sleep(0.001)
        for rank in subprocess.check_output(["pgrep", "-P", str(job.pid)]).split():
            os.kill(int(rank), signal.SIGKILL)
    resumed = stochata(*args, "-o", "out.h5", launcher=mpirun(2))
    assert "Going on from" in resumed.stderr
    stochata(*args, "-o", "whole.h5", "--seed", stochata.json("summary", "out.h5")["seed"])
    stochata.assert_same_files("out.h5", "whole.h5")


def test_ranks_keep_the_finished_shards_of_another_job(stochata, mpirun):
    (stochata.folder / "out.h5.parts").mkdir()
    stochata(*arguments("run"), "--seed", 6, "--shard", "0/2", "-o", "out.h5.parts/shard-0-of-2.h5")
    assert "another job" in stochata(*arguments("run"), "-o", "out.h5", launcher=mpirun(2), status=2).stderr
    stochata(*arguments("run"), "-o", "out.h5", "--force", launcher=mpirun(2))


def script(mpirun, lines):
    """A launcher of two ranks that each run a script, in which "$@" is the command and $RANK the rank."""
    return [*mpirun(2), "sh", "-ec", f"RANK=$OMPI_COMM_WORLD_RANK; {lines}", "sh"]


@pytest.mark.parametrize(
    ("lines", "difference"),
    [
        ('"$@" -o out$RANK.h5', "out1.h5.parts"),
        ('"$@" -o out.h5 --seed $RANK', '"seed 1" where rank 0 has "seed 0"'),
        ('"$@" --report out$RANK.html', "--report out1.html"),
    ],
)
def test_ranks_with_different_jobs_are_told_how_to_run_alone(stochata, mpirun, lines, difference):
    messages = stochata(*arguments("compare"), launcher=script(mpirun, lines), status=2).stderr
    [error] = [line for line in messages.splitlines() if "error:" in line]
    assert difference in error and "--no-mpi" in error
    assert os.listdir(stochata.folder) == ["sis.toml"]


def test_a_second_job_in_one_launch_works_or_is_told_how_to_run_alone(stochata, mpirun):
    lines = '"$@" -o first.h5; test -e first.h5; "$@" -o second.h5'
    if "(Open MPI) 4." not in subprocess.check_output(["mpirun", "--version"], text=True):
        stochata(*arguments("run"), launcher=script(mpirun, lines))  # later versions let the ranks join again
        stochata.assert_same_files("first.h5", "second.h5")
        return
    messages = stochata(*arguments("run"), launcher=script(mpirun, lines), status=2).stderr
    assert "joins them only once" in messages and "--no-mpi" in messages.split("error:")[1]
    assert sorted(os.listdir(stochata.folder)) == ["first.h5", "sis.toml"]


def test_processes_of_a_launch_can_run_alone(stochata, mpirun):
    lines = 'for job in a b; do "$@" --no-mpi --seed $RANK -o $job$RANK.h5; done'
    stochata(*arguments("run"), launcher=script(mpirun, lines))
    for rank in range(2):
        stochata(*arguments("run"), "--seed", rank, "-o", "whole.h5")
        for job in "ab":
            stochata.assert_same_files(f"{job}{rank}.h5", "whole.h5")


def test_a_launcher_of_another_mpi_is_an_error(stochata, mpirun):
    foreign = {"PMI_SIZE": "3", "PMI_RANK": "1", "ASAN_OPTIONS": "detect_leaks=0"}
    foreign |= {"OMPI_MCA_btl": "self", "OMPI_MCA_pml": "ob1", "OMPI_MCA_ess_singleton_isolated": "1"}
    message = stochata(*arguments("run"), "-o", "out.h5", env=foreign, status=2).stderr
    assert "PMI_SIZE is 3" in message and "--no-mpi" in message
    assert os.listdir(stochata.folder) == ["sis.toml"]
    stochata(*arguments("run"), "-o", "out.h5", "--no-mpi", env=foreign)


def test_ranks_refuse_an_output_that_is_an_input_before_their_work(stochata, mpirun):
    stochata.write("edges.csv", "source,target\na,b\nb,c\n")
    network = ["--set", "population={kind='network', file='edges.csv'}"]
    assert (
        "it is the input"
        in stochata(*arguments("run"), *network, "-o", "edges.csv", launcher=mpirun(2), status=2).stderr
    )
    assert sorted(os.listdir(stochata.folder)) == ["edges.csv", "sis.toml"]


def test_ranks_write_an_output_with_the_longest_name(stochata, mpirun):
    stochata(*arguments("run"), "-o", "x" * 255, launcher=mpirun(2))
    assert sorted(os.listdir(stochata.folder)) == ["sis.toml", "x" * 255]


def under_faults(environment):
    """Follows a launcher, so that the launcher itself is spared."""
    environment["ASAN_OPTIONS"] += ":detect_leaks=0"
    return ["env", *(f"{name}={value}" for name, value in environment.items())]


def test_ranks_divide_the_memory_of_the_group_that_they_share(stochata, mpirun, faults):
    huge = [*arguments("run"), "-o", "out.h5", "--set", "population={kind='well-mixed', size=1e9}"]
    together = faults.control_groups("0::/job", {"job/memory.max": "1000000000"})
    message = stochata(*huge, launcher=[*mpirun(2), *under_faults(faults.environment(root=together))], status=2).stderr
    assert "only 500 MB" in message and "fewer ranks" in message

    for rank in range(2):
        shutil.copytree(together, f"{together}{rank}")
    apart = " ".join(under_faults(faults.environment(root=f"{together}$RANK")))
    assert "only 1 GB" in stochata(*huge, launcher=script(mpirun, f'exec {apart} "$@"'), status=2).stderr


@pytest.mark.skipif(len(os.sched_getaffinity(0)) < 2, reason="one core cannot be divided")
def test_ranks_divide_a_cpu_quota(stochata, mpirun, faults):
    root = faults.control_groups("0::/job", {"job/cpu.max": "200000 100000"})

    def threads(*flags):
        launcher = [*mpirun(2), "--bind-to", "none", *under_faults(faults.environment(log=True, root=root))]
        stochata(*arguments("run"), "-o", "out.h5", *flags, launcher=launcher)
        return faults.threads()  # MPI's own among them

    assert threads() == threads("--threads", 1) < threads("--threads", 2)
