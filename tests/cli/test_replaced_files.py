"""An output replaces only an empty file or one of its own kind, unless it is forced. It never replaces an input."""

import shutil
from pathlib import Path

import h5py
import pytest

SCENARIO = """
[model]
preset = "sis"
infection = { probability = 0.3 }
recovery = { probability = 0.2 }
[population]
kind = "network"
file = "edges.csv"
[initial]
I = { count = 1 }
[[observed]]
state = "I"
times = [1]
values = [1]
noise = "poisson"
[run]
time = "discrete"
steps = 3
replicates = 20
seed = 1
"""
COMPARE = "compare sis.toml --rng pcg32 --outcome final"
SWEEP = "sweep sis.toml --vary run.steps=2,3"
RESULTS = {"run.h5", "comparison.h5", "sweep.h5"}
# Each command ends with the flag that names its output. Beside it are the kinds of file that it may replace.
WRITERS = {
    "run sis.toml -o": RESULTS,
    "likelihood sis.toml --particles 50 -o": RESULTS,
    "merge shard.h5 -o": RESULTS,
    f"{COMPARE} -o": RESULTS,
    f"{COMPARE} --replicates auto --max-replicates 20 -o": RESULTS,
    f"{COMPARE} --shard 0/2 -o": RESULTS,
    f"{SWEEP} -o": RESULTS,
    "merge sweep-shard.h5 -o": RESULTS,
    f"{COMPARE} --report": {"report.html"},
    f"{SWEEP} --report": {"report.html"},
    "merge sweep-shard.h5 --report": {"report.html"},
    "report shard.h5 -o": {"report.html"},
    "export shard.h5 -o": {"cases.csv", "design.anml"},
    "hardware ap simulate design.anml --cycles 9 -o": {"cases.csv", "design.anml"},
    "hardware ap compile --matrix coin.csv -o": {"design.anml"},
    "hardware ap compile --matrix coin.csv --dot": {"design.anml"},
}
KINDS = ["run.h5", "comparison.h5", "sweep.h5", "report.html", "cases.csv", "design.anml"]
KINDS += ["sis.toml", "flu.html", "foreign.h5", "book.xlsx"]


@pytest.fixture(autouse=True)
def files(stochata):
    stochata.write("sis.toml", SCENARIO)
    stochata.write("edges.csv", "source,target\na,b\nb,c\n")
    stochata.write("coin.csv", ",Heads,Tails\nHeads,0.5,0.5\nTails,0.5,0.5\n")
    stochata.write("cases.csv", "day,cases\n1,4\n")
    stochata.write("flu.html", "<!DOCTYPE html>\n<html><title>Stochata report</title></html>")
    stochata.write("book.xlsx", b"PK\3\4\24\0\0\0")
    with h5py.File(stochata.folder / "foreign.h5", "w") as file:
        file["counts"] = [1, 2]
    for name in ["run.h5", "comparison.h5", "sweep.h5", "sweep-shard.h5"]:  # as the released version wrote them
        shutil.copy(Path(__file__).parent / "stored/version-1" / name, stochata.folder)
    stochata("run", "sis.toml", "--shard", "0/1", "-o", "shard.h5")
    stochata("report", "run.h5", "-o", "report.html")
    stochata("hardware", "ap", "compile", "--matrix", "coin.csv", "-o", "design.anml")


@pytest.mark.parametrize("writer", WRITERS)
def test_an_output_replaces_only_its_own_kind(stochata, writer):
    """The earlier file has a name that tells nothing."""
    command, output = [*writer.split(), "out"], stochata.folder / "out"
    for kind in KINDS:
        earlier = stochata.write("out", (stochata.folder / kind).read_bytes()).read_bytes()
        if kind in WRITERS[writer]:
            stochata(*command)
        else:
            assert "--force" in stochata.refuses(*command), kind
            assert output.read_bytes() == earlier
    stochata(*command, "--force")
    written = output.read_bytes()
    assert written != earlier
    stochata(*command)
    stochata.write("out", "")
    stochata(*command)
    assert output.read_bytes() == written


def test_a_report_spares_an_unrelated_page_of_its_default_name(stochata):
    shutil.copy(stochata.folder / "run.h5", stochata.folder / "flu.h5")
    assert "flu.html holds a web page that Stochata did not write" in stochata.refuses("report", "flu.h5")


def test_a_refused_report_leaves_no_results_either(stochata):
    stochata.refuses(*COMPARE.split(), "-o", "new.h5", "--report", "flu.html")
    assert not (stochata.folder / "new.h5").exists()


@pytest.mark.parametrize("writer", ["run sis.toml", "merge shard.h5", "report shard.h5", "export shard.h5"])
def test_no_force_replaces_an_input(stochata, writer):
    for name in ["sis.toml", "edges.csv"]:
        assert "it is the input" in stochata.refuses(*writer.split(), "-o", name, "--force")


def test_results_that_were_moved_still_know_their_inputs(stochata):
    (stochata.folder / "moved").mkdir()
    shutil.move(stochata.folder / "shard.h5", stochata.folder / "moved")
    assert "it is the input" in stochata.refuses("export", "moved/shard.h5", "-o", "edges.csv")


def test_the_study_spares_results_with_the_name_of_a_figure(stochata, root):
    shutil.copy(stochata.folder / "run.h5", stochata.folder / "cost.svg")
    assert "cost.svg holds results" in stochata.refuses("study", root / "scenarios/study", "--quick", "-o", ".")
