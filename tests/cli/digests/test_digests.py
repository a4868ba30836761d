"""With the same seed and source, a scenario gives the same trajectories for as long as `stream_version` stays.

`scenarios/` beside this file never changes. `digests.json` has what they give under stream version 2. After a change
that is meant to alter the bits, and that the changelog lists, write it anew and see that no other digest has moved:

    STOCHATA_DATA=FOLDER python3 tests/cli/digests/test_digests.py build/stochata
"""

import hashlib
import json
import os
import re
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import h5py
import numpy as np
import pytest

HERE = Path(__file__).resolve().parent
NAMES = sorted(path.relative_to(HERE / "scenarios").as_posix() for path in (HERE / "scenarios").rglob("*.toml"))

SOURCES = """
philox4x32 philox4x64 threefry4x32 threefry4x64 ars5 ars7 aes128 chacha20
xorshift32 xoroshiro128plus xoroshiro128aox pcg32 pcg64 mt19937 swc lehmer lcg lfsr32
ap ap-counting ap-prng dpu ipu fpga-lfsr stream:file=words.bin
""".split()

# Options change a source's words and not how a scenario uses them, so one scenario is enough for these.
SCENARIO_FOR_OPTIONS = "sis.toml"
SOURCES_WITH_OPTIONS = """
pcg32:streams=tree pcg32:streams=leapfrog pcg32:streams=naive mt19937:streams=naive lfsr32:shifts=32
ap:reconfigure=4 ap:share=1000 ap:tables=shared ap:rounding=nearest ap:symbols=2 ap:hidden=4 ap:reuse=2
ap-counting:tables=random
ap-prng:chains=64,states=4,packing=chain,host=pcg32
dpu:generator=swc dpu:generator=mt19937 dpu:generator=chacha20 dpu:generator=lehmer dpu:generator=pcg32
dpu:dpus=3,tasklets=5 dpu:seeding=author ipu:tiles=7,workers=2 fpga-lfsr:seeding=leapfrog fpga-lfsr:seed=1
""".split()

REPLICATES, OPENING_STEPS, MOST_AGENTS = 2, 12, 100_000
SMALLER = {"united-kingdom.toml": [f"population.size={MOST_AGENTS}", "initial.I.fraction=0.001"]}
ARRAYS = ["time", "counts", "flows", "group_counts", "agent_state", "first_entry"]
ARRAYS += [f"transmissions/{column}" for column in ("replicate", "time", "source", "target", "transition", "layer")]


def cases_of(name):
    """Each case's overrides: the whole run with the scenario's own source, and its opening with every source."""
    sources = SOURCES + (SOURCES_WITH_OPTIONS if name == SCENARIO_FOR_OPTIONS else [])
    opening = [f"run.steps={OPENING_STEPS}", "output.agents=true"]
    return {"whole": ["output.agents=true"]} | {source: [*opening, f"run.rng={source}"] for source in sources}


def digest_of(path):
    """Of the arrays' shapes and values, whatever their type, byte order and layout in the file."""
    digest = hashlib.sha256()
    with h5py.File(path) as file:
        for name in filter(file.__contains__, ARRAYS):
            values = np.nan_to_num(file[name][()], nan=-1)
            digest.update(f"{name} {values.shape}".encode())
            digest.update(values.astype("u1" if name == "agent_state" else "<f8").tobytes())
    return digest.hexdigest()[:16]


def data_files_of(name):
    return set(re.findall(r'^(?:file|sizes|matrix) = "(.+?)"', (HERE / "scenarios" / name).read_text(), re.MULTILINE))


def digests_of(name, program, folder, data, cases):
    (folder / "scenario.toml").write_bytes((HERE / "scenarios" / name).read_bytes())
    for file in data_files_of(name):
        (folder / file).symlink_to(data.resolve() / file)
    (folder / "words.bin").write_bytes(hashlib.shake_128(b"words").digest(4 * REPLICATES * OPENING_STEPS * MOST_AGENTS))

    def run(number, overrides):
        command = [program, "run", "scenario.toml", "-o", f"{number}.h5", "--no-checkpoint"]
        for assignment in [f"run.replicates={REPLICATES}", "run.time=discrete", *SMALLER.get(name, []), *overrides]:
            command += ["--set", assignment]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=600)
        assert done.returncode == 0, done.stderr
        return digest_of(folder / f"{number}.h5")

    with ThreadPoolExecutor(2) as pool:
        found = dict(zip(cases, pool.map(run, range(len(cases)), cases.values()), strict=True))
    (folder / "words.bin").unlink()
    return found


def recorded(name):
    return json.loads((HERE / "digests.json").read_text())[name]


@pytest.mark.parametrize("name", NAMES)
def test_a_scenario_keeps_its_bits(stochata, request, name):
    data = request.getfixturevalue("data") if data_files_of(name) else None
    assert digests_of(name, stochata.binary, stochata.folder, data, cases_of(name)) == recorded(name)


@pytest.mark.parametrize("name", ["sis.toml", "sir.toml"])
def test_the_reference_stepper_gives_those_bits_too(stochata, monkeypatch, name):
    monkeypatch.setenv("STOCHATA_STEPPER", "reference")
    cases = {case: overrides for case, overrides in cases_of(name).items() if case in SOURCES}
    expected = {case: recorded(name)[case] for case in cases}
    assert digests_of(name, stochata.binary, stochata.folder, None, cases) == expected


def test_an_unknown_stepper_is_refused(stochata, monkeypatch):
    monkeypatch.setenv("STOCHATA_STEPPER", "quick")
    message = stochata.refuses("run", HERE / "scenarios/sis.toml", "-o", "out.h5")
    assert 'STOCHATA_STEPPER is "quick", but must be one of adaptive, dense, frontier, lanes, reference' in message


def test_a_digest_tells_a_small_change(stochata):
    cases = {"whole": [*cases_of("sis.toml")["whole"], "parameters.gamma=0.06251"]}
    assert (
        digests_of("sis.toml", stochata.binary, stochata.folder, None, cases)["whole"] != recorded("sis.toml")["whole"]
    )


if __name__ == "__main__":
    digests = {}
    for name in NAMES:
        with tempfile.TemporaryDirectory() as scratch:
            program, data = Path(sys.argv[1]).resolve(), Path(os.environ["STOCHATA_DATA"])
            digests[name] = digests_of(name, program, Path(scratch), data, cases_of(name))
    (HERE / "digests.json").write_text(json.dumps(digests, indent=1) + "\n")
