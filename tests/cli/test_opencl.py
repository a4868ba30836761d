"""--backend opencl gives the processor's files, or says why it cannot. tests/engine/opencl_test.cpp has the stepper."""

import math
import os
import re
import shutil
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest

pytestmark = pytest.mark.skipif(not any(Path("/etc/OpenCL/vendors").glob("*.icd")), reason="there is no OpenCL driver")
needs_oclgrind = pytest.mark.skipif(
    not shutil.which("oclgrind") or "STOCHATA_SANITIZED" in os.environ,
    reason="Oclgrind is not installed, or cannot be preloaded beside AddressSanitizer",
)

MODEL = """
[parameters]
beta = 0.12
[model]
states = ["S", "E", "I", "R"]
transitions = [
  { name = "infection", from = "S", to = "E", by = ["E", "I"], rate = "beta" },
  { from = "E", to = "I", rate = 0.4 },
  { from = "I", to = "R", rate = 0.25, stages = 2 },
  { from = "R", to = "S", rate = 0.1 },
]
infectiousness = { E = 0.3 }
[initial]
I = { count = 20 }
[[interventions]]
when = { state = "I", above = 40 }
duration = 5
repeat = true
set = { beta = 0.04 }
[[interventions]]
at = 2
move = { from = "S", to = "R", fraction = 0.1 }
[run]
time = "discrete"
steps = 30
replicates = 12
seed = 11
[population]
"""
POPULATIONS = {
    "groups": 'kind = "groups"\nsizes = [200, 333]\nmatrix = [[5, 2], [1, 4]]\n[output]\ngroups = true',
    "lattice": 'kind = "lattice"\nwidth = 27\nheight = 21\nneighbours = 8',
    "bounded": 'kind = "lattice"\nwidth = 27\nheight = 21\nperiodic = false',
    "hubs": 'kind = "barabasi-albert"\nsize = 1001\nmean_degree = 12',
    "many-groups": f'kind = "groups"\nsizes = {[3] * 210}\nmatrix = {np.eye(210).tolist()}',
}
DEVICE = ["--backend", "opencl"]
# Invalid accesses are always reported. --uninitialized is left out: it forgets a buffer that is written in part.
OCLGRIND = ["oclgrind", "--data-races", "--check-api", "--log", "findings.txt"]
RUN = ["run", "hubs.toml", "-o", "out.h5"]


@pytest.fixture(autouse=True)
def scenarios(stochata):
    for name, population in POPULATIONS.items():
        stochata.write(f"{name}.toml", MODEL + population)


@pytest.mark.parametrize(
    "job",
    [
        ["run", "groups.toml", "--set", "output.agents=true"],
        ["run", "hubs.toml", "--rng", "threefry4x32", "--set", "output.final_state=true"],
        ["compare", "lattice.toml", "--rng", "threefry4x32", "--set", "output.transmissions=true"],
        ["compare", "groups.toml", "--versus", "parameters.beta=0.2", "--replicates", "auto", "--max-replicates", 30],
        ["sweep", "bounded.toml", "--vary", "parameters.beta=0.1,0.3"],
    ],
)
def test_a_job_gives_the_same_file_and_says_where_it_ran(stochata, job):
    assert "OpenCL" not in stochata(*job, "-o", "cpu.h5", "--backend", "cpu").stderr
    assert "Using OpenCL device 0, " in stochata(*job, "-o", "device.h5", "--backend", "opencl:0").stderr
    stochata.assert_same_files("cpu.h5", "device.h5")


def test_shards_from_a_device_and_the_processor_merge(stochata):
    stochata("run", "hubs.toml", "-o", "expected.h5", env={"STOCHATA_STEPPER": "reference"})
    for index, backend in enumerate(["opencl", "cpu", "opencl"]):
        stochata("run", "hubs.toml", "--shard", f"{index}/3", "-o", f"{index}.h5", "--backend", backend)
    stochata("merge", "0.h5", "1.h5", "2.h5", "-o", "merged.h5")
    stochata.assert_same_files("merged.h5", "expected.h5")


@pytest.mark.parametrize(
    ("stop", "next_backend"), [(signal.SIGKILL, "opencl"), (signal.SIGINT, "cpu"), (signal.SIGTERM, "opencl")]
)
def test_a_job_is_stopped_and_resumed(stochata, stop, next_backend):
    run = ["run", "groups.toml", "--set", "run.steps=6000", "--set", "output.every=100", "--replicates", "4"]
    stochata(*run, "-o", "expected.h5")
    stochata.stop_once_a_state_is_kept(*run, *DEVICE, stop=stop)
    assert "Going on from" in stochata(*run, "-o", "out.h5", "--resume", "--backend", next_backend).stderr
    stochata.assert_same_files("out.h5", "expected.h5")


@pytest.mark.parametrize(
    ("job", "named"),
    [
        (["run", "--rng", "pcg32"], "does not have the source pcg32"),
        (["run", "--set", "run.time=continuous"], "continuous time"),
        (["run", "--set", "output.transmissions=true"], "output.transmissions"),
        (["run", "--set", "output.first_entry=true"], "output.first_entry"),
        (["run", "--set", "model.transitions.3={from='R', to='S', duration=3}"], "has a duration"),
        (
            ["run", "--set", "population={size=50, layers=[{kind='well-mixed'}, {kind='erdos-renyi', mean_degree=2}]}"],
            "several layers",
        ),
        (["run", "--set", "population={kind='network', file='edges.txt', weighted=true}"], "has weights"),
        (
            ["run", "--set", "population={kind='network', file='edges.txt'}", "--set", "agents.infectiousness=2"],
            "differ",
        ),
        (["compare", "--rng", "ap"], "does not have the source ap"),
        (["compare", "--rng", "threefry4x32", "--reference", "ars5"], "does not have the source ars5"),
        (["compare", "--reference", "continuous"], "continuous time"),
        (["compare", "--versus", "run.rng=lehmer"], "does not have the source lehmer"),
        (["sweep", "--vary", "rng=philox4x32,philox4x64"], "does not have the source philox4x64"),
    ],
)
def test_what_it_does_not_handle_is_refused_by_name(stochata, job, named):
    stochata.write("edges.txt", "".join(f"{agent} {agent + 1} 0.5\n" for agent in range(60)))
    message = stochata.refuses(job[0], "lattice.toml", *job[1:], *DEVICE, "-o", "out.h5")
    assert named in message and "the opencl backend" in message and "leave out --backend" in message
    assert not list(stochata.folder.glob("out.h5*"))


def test_it_warns_where_the_processor_would_do_much_of_the_work(stochata):
    assert "210 groups and kinds" in stochata("run", "many-groups.toml", *DEVICE, "-o", "out.h5").stderr
    assert "will gain little" not in stochata(*RUN, *DEVICE).stderr


@pytest.mark.parametrize("backend", ["gpu", "opencl:", "opencl:-1", "opencl:0x", "opencl0", ""])
def test_an_unknown_backend(stochata, backend):
    assert "must be cpu, opencl, or opencl:N" in stochata.refuses(*RUN, "--backend", backend)


def test_a_device_that_is_not_there_gets_a_list_of_those_that_are(stochata):
    assert "\n  opencl:0  " in stochata.refuses(*RUN, "--backend", "opencl:99")


def test_the_program_needs_no_opencl(stochata):
    assert "OpenCL" not in subprocess.check_output(["ldd", stochata.binary], text=True)
    without = {"OCL_ICD_VENDORS": str(stochata.folder)}
    stochata(*RUN, env=without)
    assert "finds no device; install" in stochata(*RUN, *DEVICE, env=without, status=2).stderr


@needs_oclgrind
@pytest.mark.parametrize(
    ("options", "named"),
    [
        (["--build-options", "-Dupsample=no_such_function"], "kernels do not build .*no_such_function"),
        (["--global-mem-size", "20000"], "1,001 agents needs about .* but the limit there is 20"),
    ],
)
def test_a_device_that_cannot_serve_is_refused_before_the_run(stochata, options, named):
    done = stochata(*RUN, *DEVICE, launcher=["oclgrind", *options], status=2)
    assert re.search(named, done.stderr, re.DOTALL)
    assert not list(stochata.folder.glob("out.h5*"))


def findings_of_oclgrind(stochata, name, *options):
    run = ["run", f"{name}.toml", "--set", "run.steps=4", "--replicates", 2]
    run += ["--rng", "threefry4x32" if name == "hubs" else "philox4x32"]
    done = stochata(*run, *DEVICE, "-o", "device.h5", launcher=[*OCLGRIND, *options])
    assert "Oclgrind" in done.stderr
    if not (findings := (stochata.folder / "findings.txt").read_text()):
        stochata(*run, "-o", "cpu.h5")
        stochata.assert_same_files("cpu.h5", "device.h5")
    return findings


@needs_oclgrind
@pytest.mark.parametrize("name", POPULATIONS)
def test_oclgrind_finds_no_race_or_invalid_access(stochata, name):
    assert findings_of_oclgrind(stochata, name) == ""


@needs_oclgrind
def test_oclgrind_finds_nothing_where_the_generators_write_their_known_answers(stochata):
    command = [*OCLGRIND, stochata.binary.parent / "tests/engine_tests", "--test-case=*known answers on a device"]
    assert "1 passed" in subprocess.check_output(command, cwd=stochata.folder, text=True)
    assert (stochata.folder / "findings.txt").read_text() == ""


@needs_oclgrind
def test_oclgrind_would_find_a_race(stochata):
    assert "data race" in findings_of_oclgrind(stochata, "groups", "--build-options", "-Dbarrier=mem_fence")


def test_rng_bench(stochata):
    report = stochata.json("rng", "bench", *DEVICE, "--seconds", 0.01)
    assert report["device"].startswith("OpenCL device 0")
    assert [(row["name"], row["gb_per_s"] > 0) for row in report["generators"]] == [
        ("philox4x32", True),
        ("threefry4x32", True),
    ]
    assert "does not have the source ars5" in stochata.refuses("rng", "bench", "ars5", *DEVICE)


@pytest.mark.skipif(not Path("/usr/include/CL/opencl.hpp").exists(), reason="OpenCL's C++ header is not installed")
def test_the_estimate_of_pi_counts_the_points_that_the_processor_would(stochata, root):
    example, program = root / "examples" / "opencl-pi", stochata.folder / "pi"
    command = ["c++", "-Wall", "-Wextra", "-Werror", example / "pi.cpp", "-lOpenCL", "-o", program]
    subprocess.run(command, check=True, env={"PATH": "/usr/bin"})  # the system's compiler, for the system's OpenCL
    said = subprocess.check_output([program, root / "engine/opencl/generators.cl", example / "pi.cl"], text=True)
    inside, points, estimate, error = map(float, re.findall(r"\d[\d.]*", said))
    words = stochata("rng", "stream", "philox4x32", "--seed", 1, "--count", 2 * int(points), text=False).stdout
    squares = (np.frombuffer(words, "<u4").astype(np.uint64) >> np.uint64(1)) ** 2
    assert inside == np.count_nonzero(squares[::2] + squares[1::2] < np.uint64(2**62))
    assert abs(estimate - math.pi) < 4 * error
