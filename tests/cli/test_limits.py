"""What cannot fit is refused before it starts, with the numbers."""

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
