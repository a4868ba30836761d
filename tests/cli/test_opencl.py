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
    "town": """layers = [
  { kind = "households", size_shares = [3, 3, 2], weight = 2 },
  { kind = "well-mixed", contacts = 2 },
  { kind = "network", file = "edges.txt", weighted = true, directed = true },
  { kind = "temporal", file = "meetings.txt", columns = ["time", "source", "target"], window = 1, loop = true },
]
[agents]
infectiousness = { distribution = "gamma", mean = 1, sd = 0.5 }
[[interventions]]
at = 1
move = { from = "S", to = "R", count = 9, choose = "highest-degree" }""",
    "many-groups": f'kind = "groups"\nsizes = {[3] * 210}\nmatrix = {np.eye(210).tolist()}',
}
DEVICE = ["--backend", "opencl:0"]
# Invalid accesses are always reported. --uninitialized is left out: it forgets a buffer that is written in part.
OCLGRIND = ["oclgrind", "--data-races", "--check-api", "--log", "findings.txt"]
DURATION = ["--set", "model.transitions.1={from='E', to='I', duration=1.6}"]
RUN = ["run", "hubs.toml", "-o", "out.h5"]


@pytest.fixture(autouse=True)
def scenarios(stochata):
    for name, population in POPULATIONS.items():
        stochata.write(f"{name}.toml", MODEL + population)
    stochata.write("edges.txt", "".join(f"{agent} {(agent * 7 + 1) % 303} 0.{agent + 1}\n" for agent in range(303)))
    stochata.write("meetings.txt", "".join(f"{agent % 3} {agent} {(agent * 5 + 2) % 303}\n" for agent in range(303)))


@pytest.mark.parametrize(
    "job",
    [
        ["run", "groups.toml", "--set", "output.agents=true"],
        ["run", "hubs.toml", "--rng", "threefry4x32", "--set", "output.final_state=true"],
        ["compare", "town.toml", "--rng", "ap", "--rng", "xorshift32", *DURATION],
        ["compare", "lattice.toml", "--rng", "threefry4x32", "--set", "output.transmissions=true"],
        ["compare", "groups.toml", "--versus", "parameters.beta=0.2", "--replicates", "auto", "--max-replicates", 30],
        ["sweep", "bounded.toml", "--vary", "parameters.beta=0.1,0.3"],
    ],
)
def test_a_job_gives_the_same_file_and_says_where_it_ran(stochata, job):
    processor = stochata(*job, "-o", "cpu.h5", "--backend", "cpu")
    device = stochata(*job, "-o", "device.h5", *DEVICE)
    assert "OpenCL" not in processor.stderr and "Using OpenCL device 0, " in device.stderr
    assert device.stdout.replace("device.h5", "cpu.h5") == processor.stdout
    stochata.assert_same_files("cpu.h5", "device.h5")


@pytest.mark.parametrize("rng", ["philox4x32", "threefry4x32", "ap:reuse=3", "xorshift32", "lfsr32"])
def test_shards_from_a_device_and_the_processor_merge(stochata, rng):
    stochata("run", "hubs.toml", "--rng", rng, "-o", "expected.h5", env={"STOCHATA_STEPPER": "reference"})
    for index, backend in enumerate(["opencl:0", "cpu", "opencl:0"]):
        stochata("run", "hubs.toml", "--rng", rng, "--shard", f"{index}/3", "-o", f"{index}.h5", "--backend", backend)
    stochata("merge", "0.h5", "1.h5", "2.h5", "-o", "merged.h5")
    stochata.assert_same_files("merged.h5", "expected.h5")


@pytest.mark.parametrize(
    ("stop", "next_backend"), [(signal.SIGKILL, "opencl:0"), (signal.SIGINT, "cpu"), (signal.SIGTERM, "opencl:0")]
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
        (["run", "--set", "population={kind='partnerships', size=50, mean_degree=1, duration=3}"], "partnerships"),
        (["run", "--set", "model.transitions.0.at_least=2"], "is a response"),
        (["compare", "--rng", "ap-prng"], "does not have the source ap-prng"),
        (["compare", "--rng", "threefry4x32", "--reference", "ars5"], "does not have the source ars5"),
        (["compare", "--reference", "continuous"], "continuous time"),
        (["compare", "--versus", "run.rng=lehmer"], "does not have the source lehmer"),
        (["sweep", "--vary", "rng=philox4x32,philox4x64"], "does not have the source philox4x64"),
    ],
)
def test_what_it_does_not_handle_is_refused_by_name(stochata, job, named):
    message = stochata.refuses(job[0], "lattice.toml", *job[1:], *DEVICE, "-o", "out.h5")
    assert named in message and "the opencl backend" in message and "leave out --backend" in message
    assert not list(stochata.folder.glob("out.h5*"))


@pytest.mark.parametrize(("name", "named"), [("endemic-sir", "has births"), ("test-and-trace", "traces contacts")])
def test_gallery_models_that_it_does_not_handle(stochata, root, name, named):
    scenario = root / f"scenarios/gallery/{name}.toml"
    message = stochata.refuses("run", scenario, "--set", "run.time=discrete", *DEVICE, "-o", "out.h5")
    assert named in message and "the opencl backend" in message


def test_without_a_number_it_takes_only_a_gpu(stochata):
    if "(a GPU)" in stochata.refuses(*RUN, "--backend", "opencl:99"):
        assert "(a GPU)" in stochata(*RUN, "--backend", "opencl").stderr
    else:
        message = stochata.refuses(*RUN, "--backend", "opencl")
        assert "takes a GPU" in message and "\n  opencl:0  " in message


def test_nvidias_library_without_its_file_gets_the_remedy(stochata, faults):
    library = faults.environment()["LD_PRELOAD"]  # any library will do
    (stochata.folder / "libnvidia-opencl.so.1").symlink_to(library)
    without = {"OCL_ICD_VENDORS": str(stochata.folder), "LD_LIBRARY_PATH": str(stochata.folder)}
    assert "/etc/OpenCL/vendors/nvidia.icd" in stochata(*RUN, "--backend", "opencl", env=without, status=2).stderr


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


def findings_of_oclgrind(stochata, name, *options, more=()):
    run = ["run", f"{name}.toml", "--set", "run.steps=4", "--set", "run.replicates=2", *more]
    done = stochata(*run, *DEVICE, "-o", "device.h5", launcher=[*OCLGRIND, *options])
    assert "Oclgrind" in done.stderr
    if not (findings := (stochata.folder / "findings.txt").read_text()):
        stochata(*run, "-o", "cpu.h5")
        stochata.assert_same_files("cpu.h5", "device.h5")
    return findings


@needs_oclgrind
@pytest.mark.parametrize(
    ("name", "more"),
    [
        ("groups", ["--replicates", 35, "--set", "population.sizes=[50, 93]"]),
        ("lattice", ["--rng", "xorshift32"]),
        ("bounded", ["--rng", "ap:hidden=3,symbols=2,share=7,reconfigure=3", "--set", "output.final_state=true"]),
        ("hubs", ["--rng", "threefry4x32", "--set", "initial.S.count=5"]),
        ("town", ["--rng", "ap", *DURATION]),
        ("many-groups", ["--rng", "lfsr32"]),
    ],
)
def test_oclgrind_finds_no_race_or_invalid_access(stochata, name, more):
    assert findings_of_oclgrind(stochata, name, more=more) == ""


@needs_oclgrind
def test_a_device_with_little_memory_takes_smaller_batches(stochata):
    """The first steps of the stays take 4 bytes for each agent of each replicate, which is more than it has for all."""
    memory, agents, replicates = 120_000, 533, 60
    assert 4 * agents * replicates > memory
    more = [*DURATION, "--replicates", replicates, "--set", "run.steps=2"]
    assert findings_of_oclgrind(stochata, "groups", "--global-mem-size", str(memory), more=more) == ""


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
    assert "writes no raw stream of ars5" in stochata.refuses("rng", "bench", "ars5", *DEVICE)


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
