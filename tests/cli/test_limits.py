"""What cannot fit is refused before it starts, with the numbers, and threads keep within the machine's limits."""

import os
import resource

import pytest


@pytest.fixture
def sir(root):
    return ["run", root / "scenarios/sir.toml", "-o", "out.h5"]


def limited(kind, size):
    return lambda: resource.setrlimit(kind, (size, size))


def test_results_beyond_the_disk(stochata, sir):
    message = stochata.refuses(*sir, "--replicates", 10**9, "--set", "output.agents=true")
    assert "16.1 PB" in message and "free" in message  # 10^9 replicates x 161 rows x 10^5 agents
    assert os.listdir(stochata.folder) == []


def test_results_beyond_the_limit_on_file_size(stochata, sir):
    limit = limited(resource.RLIMIT_FSIZE, 100_000)
    message = stochata(*sir, "--set", "output.agents=true", status=2, preexec_fn=limit).stderr
    assert "805 MB" in message and "100 kB" in message


@pytest.mark.skipif("STOCHATA_SANITIZED" in os.environ, reason="AddressSanitizer cannot start under this limit")
@pytest.mark.parametrize("population", ["kind='well-mixed', size=1e9", "kind='erdos-renyi', size=1e8, mean_degree=10"])
def test_agents_beyond_the_limit_on_memory(stochata, sir, population):
    limit = limited(resource.RLIMIT_AS, 10**9)
    message = stochata(*sir, "--set", f"population={{{population}}}", status=2, preexec_fn=limit).stderr
    assert "GB of memory" in message and "only 1 GB" in message


@pytest.mark.parametrize(
    ("key", "limit"), [("population.size=4000000001", "4000000000"), ("run.steps=2000000001", "2000000000")]
)
def test_stated_limits(stochata, sir, key, limit):
    assert limit in stochata.refuses(*sir, "--set", key)


@pytest.fixture
def small(root):
    return [root / "scenarios/sis.toml", "--replicates", 64, "--set", "run.steps=10"]


@pytest.mark.skipif("STOCHATA_SANITIZED" in os.environ, reason="AddressSanitizer cannot start under this limit")
@pytest.mark.parametrize("job", [["run"], ["compare", "--rng", "pcg32"]])
def test_threads_beyond_the_address_space(stochata, small, job):
    stochata(*job, *small, "-o", "one.h5", "--threads", 1)
    stochata(*job, *small, "-o", "many.h5", "--threads", 64, preexec_fn=limited(resource.RLIMIT_AS, 1_000_000 << 10))
    stochata.assert_same_files("many.h5", "one.h5")


@pytest.mark.parametrize("can_start", [0, 2])
@pytest.mark.parametrize("job", [["run"], ["compare", "--rng", "pcg32"], ["sweep", "--vary", "run.seed=1,2"]])
def test_threads_that_cannot_start(stochata, faults, small, job, can_start):
    stochata(*job, *small, "-o", "one.h5", "--threads", 1)
    stochata(*job, *small, "-o", "many.h5", "--threads", 8, env=faults.environment(log=True, threads=can_start))
    assert faults.threads() == can_start
    stochata.assert_same_files("many.h5", "one.h5")


VERSION_1 = {"cpu/jobs/cpu.cfs_period_us": "100000", "cpu/jobs/7/cpu.cfs_quota_us": "-1"}


@pytest.mark.skipif(len(os.sched_getaffinity(0)) < 2, reason="one core leaves a quota nothing to limit")
@pytest.mark.parametrize(
    ("membership", "files", "threads"),
    [
        ("0::/jobs/7", {"jobs/7/cpu.max": "100000 100000"}, 1),
        ("0::/jobs/7", {"jobs/7/cpu.max": "150000 100000"}, 2),
        ("0::/jobs/7", {"jobs/7/cpu.max": "max 100000", "jobs/cpu.max": "20000 50000"}, 1),
        ("0::/", {"cpu.max": "100000 100000"}, 1),
        ("3:cpu,cpuacct:/jobs/7\n0::/", VERSION_1 | {"cpu/jobs/cpu.cfs_quota_us": "50000"}, 1),
        ("3:cpu,cpuacct:/jobs/7\n0::/", VERSION_1 | {"cpu/jobs/cpu.cfs_quota_us": "200000"}, 2),
    ],
)
def test_a_cpu_quota_sets_the_threads_unless_they_are_given(stochata, faults, small, membership, files, threads):
    root = faults.control_groups(membership, files)
    stochata("--version", env=faults.environment(log=True))
    not_ours = faults.threads()  # the libraries of some MPIs start one as they are loaded
    for flags, expected in [([], threads), (["--threads", 3], 3)]:
        stochata("run", *small, "-o", "out.h5", *flags, env=faults.environment(log=True, root=root))
        assert 1 + faults.threads() - not_ours == expected


@pytest.mark.parametrize(
    ("membership", "file"), [("0::/jobs/7", "jobs/memory.max"), ("4:memory:/jobs", "memory/jobs/memory.limit_in_bytes")]
)
def test_agents_beyond_the_memory_of_a_control_group(stochata, faults, sir, membership, file):
    environment = faults.environment(root=faults.control_groups(membership, {file: "1000000000"}))
    assert "only 1 GB" in stochata(*sir, "--set", "population.size=1e9", env=environment, status=2).stderr
