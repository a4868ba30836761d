import shutil
import subprocess

import numpy as np
import pytest
from scipy import stats

GENERATORS = """philox4x32 philox4x64 threefry4x32 threefry4x64 ars5 ars7 aes128 chacha20 xorshift32 xoroshiro128plus
xoroshiro128aox pcg32 pcg64 mt19937 swc lehmer lcg lfsr32 ap-prng""".split()


def hex_words(stochata, *args):
    return stochata("rng", "stream", *args, "--format", "hex").stdout.split()


def raw(stochata, *args, dtype="<u4"):
    return np.frombuffer(stochata("rng", "stream", *args, text=False).stdout, dtype)


def systematic(stochata, *args):
    report = stochata.json("rng", "test", *args, "--seeds", 3)
    names = {test["name"] for test in report["tests"] if test["verdict"] == "systematic"}
    assert report["verdict"] == ("fail" if names else "pass")
    return names


def bit_text(words, bits=32):
    return "".join(f"{word:0{bits}b}" for word in words)


def test_list_describes_every_generator(stochata):
    listed = stochata.json("rng", "list")["generators"]
    assert [generator["name"] for generator in listed] == GENERATORS
    assert all(generator["state_bits"] and generator["period"] and generator["notes"] for generator in listed)
    assert set(GENERATORS) <= set(stochata("rng", "list").stdout.split())


@pytest.mark.parametrize(
    ("args", "expected"),
    [
        ("philox4x32 --key 0,0 --counter 0,0,0,0", "6627e8d5 e169c58d bc57ac4c"),
        ("philox4x64 --seed 0", "16554d9eca36314c db20fe9d672d0fdc"),
        ("xorshift32 --state 0x1", "00042021"),
        ("lehmer --state 1", "000041a7 10d63af1"),
        ("lcg --seed 12345", "53dc167e 270427df"),
        ("mt19937 --seed 5489", "d091bb5c"),
        ("pcg64 --state de2bce05be013be3d3f6c45a41e54320,6d", "86b1da1d72062b68"),
        ("ap-prng --seed 7", "b5166de4 1e93ab07"),
    ],
)
def test_stream_writes_native_words(stochata, args, expected):
    words = expected.split()
    assert hex_words(stochata, *args.split(), "--count", len(words)) == words
    data = raw(stochata, *args.split(), "--count", len(words), dtype=f"<u{len(words[0]) // 2}")
    assert data.tolist() == [int(word, 16) for word in words]


def test_stream_equals_numpy(stochata):
    count = 20001
    philox = np.random.Philox(key=5, counter=0)  # NumPy raises its counter before the first block
    ours = raw(stochata, "philox4x64", "--seed", 5, "--counter", "1,0,0,0", "--count", count, dtype="<u8")
    assert np.array_equal(ours, philox.random_raw(count))
    pcg = np.random.PCG64(1)
    state = "{state:x},{inc:x}".format(**pcg.state["state"])
    ours = raw(stochata, "pcg64", "--state", state, "--count", count, dtype="<u8")
    assert np.array_equal(ours, pcg.random_raw(count))


@pytest.mark.parametrize("half", ["both", "low", "high"])
def test_views_take_halves_plain_and_reversed(stochata, half):
    halves = raw(stochata, "xoroshiro128aox", "--count", 5000)
    expected = {"both": halves[:5000], "low": halves[0::2], "high": halves[1::2]}[half].tolist()
    assert raw(stochata, "xoroshiro128aox", "--view", half, "--count", 5000).tolist() == expected
    mirrored = [int(f"{word:032b}"[::-1], 2) for word in expected]
    assert raw(stochata, "xoroshiro128aox", "--view", f"{half}-reversed", "--count", 5000).tolist() == mirrored


def test_views_leave_no_unused_bit(stochata):
    native = raw(stochata, "lcg", "--count", 6400)
    assert bit_text(raw(stochata, "lcg", "--view", "both", "--count", 6200)) == bit_text(native, 31)
    assert bit_text(raw(stochata, "lcg", "--view", "lowest-bit", "--count", 200)) == bit_text(native & 1, 1)


def test_engine_order_goes_by_agent_then_step_then_replicate(stochata):
    words = raw(stochata, "xorshift32:streams=naive", "--agents", 4100, "--steps", 2, "--count", 8203).tolist()
    first, second, third = (raw(stochata, "xorshift32", "--seed", seed, "--count", 8192).tolist() for seed in (1, 2, 3))
    assert words == first[:4096] + second[:4] + first[4096:] + second[4:8] + third[:3]


def test_stream_ends_quietly_on_a_closed_pipe(stochata):
    command = [stochata.binary, "rng", "stream", "pcg32"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert len(process.stdout.read(100)) == 100
        process.stdout.close()
        assert process.wait(60) == 0
        assert process.stderr.read() == b""


@pytest.mark.parametrize(
    ("args", "message"),
    [
        ("stream philox", "did you mean philox4x32"),
        ("stream philox4x32 --key 1", "must have 2"),
        ("stream philox4x32 --key 1,100000000", "32 bits"),
        ("stream philox4x32 --key 1,xyz", "hex digits"),
        ("stream philox4x32 --key 1,2 --seed 3", "give one"),
        ("stream philox4x32 --state 1", "not a state"),
        ("stream pcg32 --key 1", "not a key"),
        ("stream pcg32 --state 1,2", "must be odd"),
        ("stream xorshift32 --state 0", "stays zero"),
        ("stream lehmer --state 7fffffff", "at most 7ffffffe"),
        ("stream lcg --state 1 --engine-order", "use --seed"),
        ("stream lfsr32:shift=2", "did you mean shifts"),
        ("stream mt19937:streams=leapfrog", "mt19937 cannot use streams=leapfrog"),
    ],
)
def test_stream_refuses_bad_input(stochata, args, message):
    assert message in stochata.refuses("rng", *args.split(), "--count", 1)


def test_p_values_are_uniform_on_philox(stochata):
    tests = stochata.json("rng", "test", "philox4x32", "--seeds", 40)["tests"]
    level = 0.001 / (len(tests) + 1)
    for test in tests:
        assert stats.kstest(test["p_values"], "uniform").pvalue > level, test["name"]
    pooled = np.concatenate([test["p_values"] for test in tests])
    assert stats.kstest(pooled, "uniform").pvalue > level
    assert stats.kstest(pooled**1.5, "uniform").pvalue < level


@pytest.mark.parametrize(
    ("args", "failed"),
    [
        ("lcg", {"serial-low-bits", "birthday-spacings"}),
        ("lfsr32", {"serial", "gap", "hamming-weight-dependency", "pi"}),
        ("xorshift32", {"binary-rank", "linear-complexity"}),
        ("xoroshiro128plus --view low-reversed", {"linear-complexity"}),
        ("lehmer:streams=naive", {"neighbouring-streams"}),
        ("ap:tables=shared", {"frequency"}),
    ],
)
def test_battery_fails_weak_generators(stochata, args, failed):
    assert failed <= systematic(stochata, *args.split())


@pytest.mark.parametrize(
    ("args", "failed"),
    [
        ("mt19937", {"linear-complexity", "linear-complexity-low-bit"}),
        ("xoroshiro128plus", {"linear-complexity-low-bit"}),
        ("xoroshiro128aox", set()),
        ("lehmer", {"birthday-spacings"}),  # and nothing for having only 31 bits
        ("pcg32 --engine-order", set()),
        ("pcg64", set()),
        ("ap-prng", set()),
    ],
)
def test_battery_finds_only_the_known_flaw(stochata, args, failed):
    assert systematic(stochata, *args.split()) == failed


def test_smallcrush_runs_or_says_what_is_missing(stochata):
    args = ("rng", "test", "lcg", "--battery", "smallcrush")
    if "need a build with TestU01" in " ".join(stochata("rng", "test", "--help").stdout.split()):
        assert "-DTestU01_ROOT" in stochata.refuses(*args)
    else:
        report = stochata.json(*args)
        assert (len(report["tests"]), report["verdict"]) == (15, "fail")


@pytest.mark.skipif(not shutil.which("dieharder"), reason="dieharder is not installed")
@pytest.mark.parametrize(("name", "assessments"), [("philox4x32", {"PASSED", "WEAK"}), ("lfsr32", {"FAILED"})])
def test_dieharder_reads_the_stream(stochata, name, assessments):
    with subprocess.Popen([stochata.binary, "rng", "stream", name], stdout=subprocess.PIPE) as source:
        command = ["dieharder", "-g", "200", "-d", "diehard_runs"]
        report = subprocess.run(command, stdin=source.stdout, capture_output=True, text=True, check=True, timeout=300)
    assert source.returncode == 0
    found = {line.split("|")[-1].strip() for line in report.stdout.splitlines() if "diehard_runs" in line}
    assert found and found <= assessments


def test_bench_covers_every_generator_and_sampler(stochata):
    report = stochata.json("rng", "bench", "--seconds", 0.001)
    assert [generator["name"] for generator in report["generators"] if generator["gb_per_s"] > 0] == GENERATORS
    assert [len(sampler["per_second"]) for sampler in report["samplers"]] == [4] * 7
    assert "above 0" in stochata.refuses("rng", "bench", "--seconds", 0)
