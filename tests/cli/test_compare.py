"""`compare`, from outside."""

import math
import shlex

import h5py
import numpy as np
import pytest
import xarray
from scipy import stats

FEW = ("--replicates", 60, "--set", "run.steps=12")
VACCINATION = '[[interventions]]\nat = 0\nmove = { from = "S", to = "R", fraction = 0.2 }\n'


@pytest.fixture
def sis(root):
    return root / "bench/compare/endemic_sis.toml"


@pytest.fixture
def decay(root):
    return root / "bench/compare/closed_form.toml"


def outcome(candidate, name):
    return next(each for each in candidate["outcomes"] if each["name"] == name)


def excludes_no_difference(each):
    for effect, none in (("mean_difference", 0), ("variance_ratio", 1), ("distance", 0)):
        low, high = each[f"{effect}_interval"]
        if (low is not None and low > none) or (high is not None and high < none):
            return True
    return False


def test_the_verdict_follows_the_intervals_and_can_fail_a_build(stochata, decay):
    result = stochata.json("compare", decay, "--rng", "ap", "--rng", "pcg32", "--fail-on", "differs", status=1)
    shared, sound = result["candidates"]
    assert [(each["rng"], each["verdict"]) for each in (shared, sound)] == [
        ("ap", "differs"),
        ("pcg32", "inconclusive"),
    ]
    low, high = outcome(shared, "final:S")["variance_ratio_interval"]
    assert low < 12.93 < high
    assert "variance" in shared["sentence"]
    assert str(sound["replicates_needed"]) in sound["sentence"]
    for each in shared["outcomes"] + sound["outcomes"]:
        assert (each["verdict"] == "differs") == excludes_no_difference(each)


def test_the_file_holds_the_ensemble_that_run_gives_and_figures_that_scipy_confirms(stochata, sis):
    stochata("run", sis, "--rng", "ap", "-o", "run.h5", *FEW)
    stochata("compare", sis, "--rng", "ap", "-o", "compare.h5", "--report", "compare.html", *FEW)
    with h5py.File(stochata.folder / "run.h5") as run:
        infectious = run["counts"][:, :, 1]
    with xarray.open_dataset(stochata.folder / "compare.h5") as file:
        peak = file.sel(outcome="peak:I", candidate="ap")
        candidate, reference = (peak["samples"].sel(arm=arm).values for arm in ("ap", "reference"))
        assert np.array_equal(candidate, infectious.max(axis=1))
        assert np.allclose(file["curve_mean"].sel(arm="ap", state="I"), infectious.mean(axis=0))
        assert float(peak["mean_difference"]) == pytest.approx(candidate.mean() - reference.mean())
        assert float(peak["variance_ratio"]) == pytest.approx(candidate.var(ddof=1) / reference.var(ddof=1))
        assert float(peak["distance"]) == pytest.approx(stats.ks_2samp(candidate, reference).statistic)
    stochata("report", "compare.h5", "-o", "again.html")
    assert (stochata.folder / "again.html").read_text() == (stochata.folder / "compare.html").read_text()


def test_the_recorded_command_reproduces_an_unseeded_comparison_on_other_threads(stochata, sis):
    path = stochata.write("no seed.toml", sis.read_text().replace("seed = 1", ""))
    first = stochata.json(
        "compare", path, "--rng", "ap", "--margin-mean", 0.5, "--outcome", "final", *FEW, "--threads", 1
    )
    assert [each["name"] for each in first["candidates"][0]["outcomes"]] == ["final:S", "final:I"]
    assert stochata.json(*shlex.split(first["command"])[1:], "--threads", 3) == first


@pytest.mark.parametrize("source", ["philox4x32", "xorshift32:streams=naive", "dpu", "fpga-lfsr:seed=1"])
def test_a_reference_of_the_same_name_shares_no_replicate(stochata, decay, source):
    stochata("compare", decay, "--rng", source, "--reference", source, "-o", "out.h5", "--replicates", 10)
    with xarray.open_dataset(stochata.folder / "out.h5") as file:
        reference, candidate = file["samples"].sel(outcome="autocorrelation:S").values
    assert not set(reference) & set(candidate)


def test_the_exact_reference_is_the_binomial_law(stochata, decay):
    result = stochata.json(
        "compare", decay, "--rng", "philox4x32", "--reference", "exact", "--set", "population.size=500"
    )
    survivors = stats.binom(500, (1 - 8 / 256) ** 32)
    final = outcome(result["candidates"][0], "final:S")
    assert final["reference_mean"] == pytest.approx(survivors.mean())
    assert final["reference_deviation"] == pytest.approx(survivors.std())
    assert result["verdict"] != "differs"


def test_scenarios_are_paired_replicate_by_replicate(stochata, root):
    text = (root / "bench/compare/bimodal_sir.toml").read_text()
    stochata.write("base.toml", text)
    stochata.write("vaccine.toml", text.replace("seed = 1", "seed = 2") + VACCINATION)
    infections = {}
    for name in ("base", "vaccine"):
        stochata("run", f"{name}.toml", "--seed", 1, "-o", f"{name}.h5")
        with h5py.File(stochata.folder / f"{name}.h5") as run:
            infections[name] = run["flows"][:, :, 0].sum(axis=1).astype(float)
    averted = infections["base"] - infections["vaccine"]

    vaccine, same = stochata.json("compare", "base.toml", "vaccine.toml", "--versus", "title=same")["candidates"]
    assert vaccine["verdict"] == "differs"
    assert vaccine["infections_averted"] == pytest.approx(averted.mean())
    low, high = vaccine["infections_averted_interval"]
    assert 1.96 < (high - low) / 2 / (averted.std(ddof=1) / math.sqrt(len(averted))) < 4.5
    gain = (infections["base"].var() + infections["vaccine"].var()) / averted.var()
    assert outcome(vaccine, "cumulative_infections")["pairing_gain"] == pytest.approx(gain)
    assert same["verdict"] != "differs"
    assert same["infections_averted_interval"] == [0, 0]


def test_names_stay_text_on_a_terminal(stochata, sis):
    shown = stochata("compare", sis, "--rng", "ap", "--set", r'title="a\u001b[2Jb"', *FEW).stdout
    assert "[2Jb" in shown
    assert "\x1b" not in shown


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ([], "--rng"),
        (["--rng", "philox"], "philox4x32"),
        (["--rng", "ap", "--reference", "exakt"], "exact"),
        (["--rng", "ap", "--replicates", 1], "at least 2"),
        (["--rng", "ap", "--confidence", 95], "0.95"),
        (["--rng", "ap", "--margin-variance", 0.5], "above 1"),
        (["--rng", "ap", "--margin-mean", "nan"], "--margin-mean"),
        (["--rng", "ap", "--outcome", "finale:I"], "final:I"),
        (["--rng", "ap", "--reference", "exact", "--set", "population.size=100000000"], "agents"),
        (["--rng", "ap", "--report", "old.h5"], "of its own"),
        (["--rng", "ap", "--report", "absent/out.html"], "absent"),
        (["--rng", "dpu:seeding=author", "--reference", "dpu:seeding=author"], "same words"),
        (["--versus", "run.seed=2"], "seed"),
        (["--versus", "run.steps=9", "--reference", "ap"], "--reference"),
    ],
)
def test_bad_input_is_named_and_leaves_old_results(stochata, sis, flags, said):
    old = stochata.write("old.h5", "old")
    assert said in stochata.refuses("compare", sis, "-o", "old.h5", *flags)
    assert old.read_text() == "old"
