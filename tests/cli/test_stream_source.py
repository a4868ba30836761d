"""The source that takes its words from the user's own file or pipe."""

import hashlib

import h5py
import numpy as np
import pytest

AGENTS, STEPS, REPLICATES = 5000, 6, 40
DECAY = f"""
[model]
states = ["A", "B"]
transitions = [{{ from = "A", to = "B", probability = 0.25 }}]
[population]
kind = "well-mixed"
size = {AGENTS}
[run]
steps = {STEPS}
replicates = {REPLICATES}
seed = 1
"""


@pytest.fixture
def words(stochata):
    stochata.write("decay.toml", DECAY)
    return np.random.default_rng(1).integers(0, 2**32, (REPLICATES, STEPS, AGENTS), dtype="<u4")


@pytest.mark.parametrize("path", ["words.bin", "/dev/stdin"])
def test_words_go_to_replicates_then_steps_then_agents(stochata, words, path):
    words[0, 1] = 0  # replicate 0 ends early, and still uses up its words
    stochata.write("words.bin", words.tobytes())
    stochata("run", "decay.toml", "-o", "out.h5", "--rng", f"stream:file={path}", input=words.tobytes(), text=False)
    with h5py.File(stochata.folder / "out.h5") as results:
        assert (results["counts"][:, 1:, 0] == np.logical_and.accumulate(words >= 2**30, axis=1).sum(axis=2)).all()


def test_running_out_of_words_is_an_error(stochata, words):
    stochata.write("words.bin", words.tobytes()[:-1])
    run = ["run", "decay.toml", "-o", "out.h5", "--rng"]
    assert "holds 1199999 words" in stochata.refuses(*run, "stream:file=words.bin")
    piped = stochata(*run, "stream:file=/dev/stdin", input=words.tobytes()[:-1], text=False, status=2)
    assert b"ran out of words" in piped.stderr
    assert "No such file" in stochata.refuses(*run, "stream:file=absent.bin")
    assert not (stochata.folder / "out.h5").exists()


def test_the_words_are_not_overwritten_by_the_results(stochata, words):
    path = stochata.write("words.bin", words.tobytes())
    stochata.refuses("run", "decay.toml", "-o", "words.bin", "--rng", "stream:file=words.bin")
    stochata.refuses("compare", "decay.toml", "-o", "words.bin", "--rng", "stream:file=words.bin")
    stochata.refuses("compare", "decay.toml", "-o", "words.bin", "--set", "run.rng=stream:file=words.bin")
    stochata.refuses("sweep", "decay.toml", "-o", "words.bin", "--vary", "rng=pcg32,stream:file=words.bin")
    stochata("run", "decay.toml", "-o", "shard.h5", "--rng", "stream:file=words.bin", "--shard", "0/1")
    for command in ("merge", "export", "report"):
        assert "it is the input" in stochata.refuses(command, "shard.h5", "-o", "words.bin")
    assert path.read_bytes() == words.tobytes()


def test_compare_judges_a_piped_generator(stochata, words):
    def verdict(supply):
        result = stochata.json(
            "compare", "decay.toml", "--rng", "stream:file=/dev/stdin", input=supply.tobytes(), text=False
        )
        return result["candidates"][0]["verdict"]

    assert verdict(words) != "differs"
    assert verdict(words | np.uint32(1 << 30) * (words & 7 == 0)) == "differs"


def test_the_results_record_the_checksum_of_the_words(stochata, words):
    path = stochata.write("words.bin", words.tobytes())
    stochata("run", "decay.toml", "-o", "out.h5", "--rng", "stream:file=words.bin")
    with h5py.File(stochata.folder / "out.h5") as results:
        assert list(results.attrs["input_files"]) == [path.name]
        assert list(results.attrs["input_sha256"]) == [hashlib.sha256(words.tobytes()).hexdigest()]


def test_no_point_of_a_sweep_in_shards_may_use_a_pipe(stochata, words):
    sweep = ["sweep", "decay.toml", "--vary", "rng=pcg32,stream:file=/dev/null"]
    assert "cannot share" in stochata.refuses(*sweep, "--shard", "0/2", "-o", "out.h5")
