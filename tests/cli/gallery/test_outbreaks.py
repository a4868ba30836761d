"""Each scenario of the gallery against its reference, and a plausible mistake that the test rejects."""

import math

import numpy as np
import pytest
from scenario_runs import IN_STEPS_OF_ONE, SCENARIOS, assert_mean, gallery
from scipy import optimize


@pytest.mark.parametrize(
    "path", sorted(SCENARIOS.glob("*.toml")) + sorted(SCENARIOS.glob("gallery/*.toml")), ids=lambda path: path.stem
)
def test_no_shipped_scenario_has_a_warning(stochata, path):
    if "Download" not in path.read_text():
        assert stochata.json("check", path)["warnings"] == []


def test_scale_free_sir_infects_as_many_as_in_eon(stochata):
    """In 40 runs of fast_SIR, each on a graph of its own, EoN 2.0 infects 0.2824, with a deviation of 0.0066."""

    def errors(*sets):
        runs = [
            gallery(stochata, "scale-free-sir", f"run.seed={seed}", "run.replicates=1", *sets) for seed in range(10)
        ]
        return abs(np.mean([1 - each["counts"][0, -1, 0] / 1e5 for each in runs]) - 0.2824) / (
            0.0066 * math.sqrt(1 / 10 + 1 / 40)
        )

    assert errors() < 4 < errors(*IN_STEPS_OF_ONE)


def test_textbook_sir_follows_its_equations(stochata):
    final = 1000 - optimize.brentq(lambda s: s - 990 * math.exp(-2 * (1 - s / 1000)), 1, 500)
    peak = 1000 - 500 * (1 + math.log(990 / 500))
    assert (round(final), round(peak)) == (800, 158)
    # They are the limit of large populations. At the source's size a run's own peak is some 6% higher.
    large = ["population.size=200_000", "initial.I.count=2000", "run.replicates=10", "run.dt=0.1"]
    counts, coarse = (
        gallery(stochata, "textbook-sir", *large, *more)["counts"] / 200 for more in ([], IN_STEPS_OF_ONE)
    )
    assert_mean(counts[:, -1, 2], final, coarse[:, -1, 2].mean())
    assert_mean(counts[:, :, 1].max(axis=1), peak, coarse[:, :, 1].max(axis=1).mean())
    assert np.median(gallery(stochata, "textbook-sir")["counts"][:, -1, 2]) == pytest.approx(final, rel=0.01)


def test_eyam_spares_about_83(stochata):
    """The law of the final size follows from the chain of jumps, without any times."""
    reached, spared = {(254, 7): 1.0}, np.zeros(255)
    for susceptible in range(254, -1, -1):
        infects = 0.0172 * susceptible / (0.0172 * susceptible + 2.73)
        for ill in range(261 - susceptible, 0, -1):
            here = reached.get((susceptible, ill), 0)
            reached[susceptible - 1, ill + 1] = here * infects
            reached[susceptible, ill - 1] = reached.get((susceptible, ill - 1), 0) + here * (1 - infects)
        spared[susceptible] = reached.get((susceptible, 0), 0)
    counts, coarse = (
        gallery(stochata, "eyam", "run.until=30", *more)["counts"][:, -1, 0] for more in ([], IN_STEPS_OF_ONE)
    )
    assert_mean(counts, spared @ np.arange(255), coarse.mean())
    assert np.quantile(counts, 0.4) < 83 < np.quantile(counts, 0.6) and np.quantile(coarse, 0.9) < 83


def test_the_contact_process_is_critical_where_the_literature_says(stochata):
    def exponent(*sets):
        infected = gallery(stochata, "contact-process", *sets)["counts"][:, :, 1].mean(axis=0)
        return math.log10(infected[20] / infected[200])

    # A run's share at time 200 varies by 9%, so the exponent of ten has a standard error of 0.013.
    assert exponent() == pytest.approx(0.4505, abs=0.05)
    assert exponent("parameters.lambda=1.62") > 0.5 > 0.4 > exponent("parameters.lambda=1.68")
    assert exponent(*IN_STEPS_OF_ONE) < 0.1


def test_lognormal_sir_is_starsims(stochata):
    """Starsim 3.7.4 in 200 runs: 411.6 spared and a peak of 2,454, with deviations of 24 and 55.

    Three details that are not copied, listed in the scenario, each add up to 0.4% to its transmission. The tolerance is
    what 1% does, in the equation of the final size: 3% of the spared.
    """

    def figures(*sets):
        results = gallery(stochata, "lognormal-sir", *sets)
        infected = results["counts"][:, :, 1] + results["flows"][:, :, 1:].sum(axis=2)
        return results["counts"][:, -1, 0].mean(), infected.max(axis=1).mean()

    spared, peak = figures()
    assert spared == pytest.approx(411.6, abs=0.03 * 411.6 + 4 * 24 / 10) and peak == pytest.approx(2454, rel=0.02)
    assert figures("model.transitions.1.duration.mean=6")[0] < 350
    assert figures("model.transitions.1.probability=0.1818")[1] < 2200
