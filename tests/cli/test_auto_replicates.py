"""`--replicates auto`, and what else lets a verdict decide."""

import shlex

import pytest

SHORT = ("--set", "run.steps=12")


@pytest.fixture
def sir(root):
    return root / "bench/compare/bimodal_sir.toml"


@pytest.fixture
def sis(root):
    return root / "bench/compare/endemic_sis.toml"


def judged_in(result):
    return [outcome["name"] for outcome in result["candidates"][0]["outcomes"]]


@pytest.mark.parametrize("reference", ["philox4x32", "exact"])
def test_a_pilot_chooses_enough_for_a_verdict_and_is_set_aside(stochata, sis, reference):
    found = stochata.json("compare", sis, *SHORT, "--rng", "pcg32", "--reference", reference, "--replicates", "auto")
    assert found["verdict"] == "equivalent"
    # The recorded command names the number, and gives the same figures without any pilot.
    assert f"--replicates {found['replicates']} " in found["command"]
    assert stochata.json(*shlex.split(found["command"])[1:]) == found


def test_tighter_margins_ask_for_more(stochata, sis):
    def chosen(margin):
        flags = ("--rng", "pcg32", "--outcome", "final:I", "--margin-mean", margin, "--replicates", "auto")
        return stochata.json("compare", sis, *SHORT, *flags)["replicates"]

    assert chosen(0.1) == pytest.approx(4 * chosen(0.2), rel=0.15)


def test_the_budget_is_kept_and_said(stochata, sis):
    flags = ("--rng", "pcg32", "--replicates", "auto", "--max-replicates", 50)
    done = stochata("compare", sis, *SHORT, *flags)
    assert "the budget is 50" in done.stderr and "\n50 replicates of each" in done.stdout


def test_sets_are_whole_and_enough(stochata, sis):
    found = stochata.json("compare", sis, *SHORT, "--rng", "ap:reuse=70,hidden=2", "--replicates", "auto")
    assert found["replicates"] % 70 == 0 and found["replicates"] >= 19 * 70


def test_shards_agree_on_the_number_and_keep_their_sets(stochata, sis):
    job = ("compare", sis, *SHORT, "--rng", "ap:reuse=7", "--replicates", "auto", "--seed", 3)
    for shard in range(3):
        stochata(*job, "--shard", f"{shard}/3", "-o", f"{shard}.h5")
    assert stochata.json("merge", "0.h5", "1.h5", "2.h5") == stochata.json(*job)


def test_sweeps_and_policies_can_be_sized(stochata, sis):
    sweep = stochata.json("sweep", sis, "--vary", "run.steps=4,8", "--rng", "pcg32", "--replicates", "auto")
    assert sweep["replicates"] > 1000 and all(point["verdict"] != "inconclusive" for point in sweep["points"])
    policy = stochata.json("compare", sis, *SHORT, "--versus", "title=same", "--replicates", "auto")
    assert policy["verdict"] == "equivalent"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("compare --rng pcg32 --replicates some", "or auto"),
        ("compare --rng pcg32 --max-replicates 500", "budget of --replicates auto"),
        ("compare --rng pcg32 --replicates auto --max-replicates 1", "must be from 2"),
        ("compare --rng pcg33 --replicates auto", "did you mean pcg32"),
        ("sweep --vary run.replicates=5,6 --replicates auto", "nothing to choose"),
        ("run -o out.h5 --replicates auto", "whole number"),
    ],
)
def test_bad_input_is_refused_before_any_pilot(stochata, sis, words, message):
    command, *flags = words.split()
    error = stochata.refuses(command, sis, *flags)
    assert message in error and "pilot" not in error


def test_an_outcome_that_cannot_vary_is_left_out_unless_it_is_named(stochata, sir):
    job = ("compare", sir, *SHORT, "--replicates", 30)
    usual = stochata.json(*job, "--rng", "pcg32")
    assert "peak:S" not in judged_in(usual) and "peak:S" in usual["reference"]["summary"]
    assert judged_in(stochata.json(*job, "--rng", "pcg32", "--outcome", "peak")) == ["peak:I", "peak:R"]
    assert judged_in(stochata.json(*job, "--rng", "pcg32", "--outcome", "peak:S")) == ["peak:S"]
    # Between scenarios it is a difference like any other.
    assert "peak:S" in judged_in(stochata.json(*job, "--versus", "initial.I.count=5"))
