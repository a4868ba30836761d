"""The gallery's chain binomial and its models from Covasim and Epydemix, each against its reference and a mistake."""

import math

import numpy as np
from scenario_runs import assert_mean, gallery
from scipy import stats


def agrees(sample, mean, deviation, runs, structural=0):
    """With a peer's mean over its runs: within 4 standard errors of the difference, and a share for known causes."""
    ours = np.var(sample, ddof=1) if len(sample) > 1 else deviation**2
    error = math.sqrt(deviation**2 / runs + ours / len(sample))
    return abs(np.mean(sample) - mean) < 4 * error + structural * mean


def final(results, *states):
    names = [name.decode() for name in results["state"]]
    return results["counts"][:, -1, [names.index(state) for state in states]].sum(axis=1)


def by_seed(stochata, name, *sets):
    """Ten runs, each with a network and traits of its own, as Covasim's have."""
    return [gallery(stochata, name, f"run.seed={seed}", "run.replicates=1", *sets) for seed in range(10)]


def moves(results, prefix):
    """By replicate and row, along the transitions whose names begin so."""
    return results["flows"][:, :, [name.decode().startswith(prefix) for name in results["transition"]]].sum(axis=2)


def test_reed_frost_has_the_final_sizes_of_balls_recursion(stochata):
    """Just k of n fall ill if an outbreak among some k takes them all, and the rest escape its k + 1 cases."""

    def law(n):
        some = [math.comb(n, k) * whole[k] * 0.9 ** ((k + 1) * (n - k)) for k in range(n)]
        return np.array([*some, 1 - sum(some)])

    whole = []
    for n in range(11):
        whole.append(law(n)[-1])
    mean = law(10) @ np.arange(11)
    assert round(mean, 3) == 2.528

    # The mistake takes the probability for a rate.
    sizes, wrong = (
        10 - final(gallery(stochata, "reed-frost", *sets), "S")
        for sets in ([], ["model.infection.rate=0.1", "run.time=discrete"])
    )
    assert_mean(sizes, mean, wrong.mean())
    fit, misfit = (stats.chisquare(np.bincount(each), law(10) * len(each)).pvalue for each in (sizes, wrong))
    assert misfit < 1e-4 < fit


def test_covid_severity_is_covasims_without_reinfection(stochata):
    """Covasim 3.1.8 in 40 runs: 36,184 infections and 1,431 severe cases, with deviations of 1,449 and 144.

    In Covasim itself, the two details that the scenario lists take 2% from the first and 3% from the second.
    """

    def agreement(*sets):
        runs = by_seed(stochata, "covid-severity", *sets)
        infected = [50_000 - final(each, "S")[0] for each in runs]
        severe = [moves(each, "Worsening")[0, :-1].sum() for each in runs]  # Covasim ends a stay one row later
        return agrees(infected, 36_184, 1449, 40, structural=0.02), agrees(severe, 1431, 144, 40, structural=0.03)

    assert agreement() == (True, True)
    assert agreement("model.transitions.1.duration.mean=4.5") == (False, False)


def test_behaviour_is_epydemixs(stochata):
    """Epydemix 1.5.0 in 1,000 runs: 67,686 infected and a peak of 19,031, with deviations of 365 and 242."""

    def agreement(*sets):
        results = gallery(stochata, "behaviour", "run.replicates=20", *sets)
        peaks = results["counts"][:, :, 2].max(axis=1)
        return agrees(final(results, "I", "R"), 67_686, 365, 1000), agrees(peaks, 19_031, 242, 1000)

    assert agreement() == (True, True)
    assert agreement("parameters.alarm=0.05 * I / 10000") == (False, False)
    assert agreement("model.transitions.3.probability=0.1") == (False, False)


def test_vaccine_doses_protect_as_many_as_in_epydemix(stochata):
    """Epydemix 1.5.0 in 200 runs: 2,809,598 infected and 601,914 vaccinated, with deviations of 7,174 and 11,891.

    The two changes that the scenario lists add 0.2% to the first and take 3.3% from the second.
    """

    def agreement(*sets):
        results = gallery(stochata, "vaccine-doses", "run.replicates=1", *sets)
        vaccinated = moves(results, "doses").sum(axis=1)
        return (
            agrees(final(results, "I", "R"), 2_809_598, 7174, 200, structural=0.002),
            agrees(vaccinated, 601_914, 11_891, 200, structural=0.033),
        )

    assert agreement() == (True, True)
    assert agreement("parameters.useful=1") == (False, False)


def test_the_doses_follow_their_series(stochata):
    results = gallery(stochata, "vaccine-doses", "run.replicates=1", "run.steps=21", "parameters.useful=1")
    given = moves(results, "doses 65+")[0, 1:]
    assert np.abs(given - np.interp(range(21), [0, 10, 20], [850, 1590, 2750])).max() <= 1


def test_tracing_holds_the_epidemic_as_in_covasim(stochata):
    """Covasim 3.1.8 in 16 runs, changed as the scenario says: 5,032 infections and 3,089 diagnoses.

    Their deviations are 521 and 362.
    """

    def agreement(*sets):
        runs = by_seed(stochata, "test-and-trace", *sets)
        infected = [50_000 - final(each, "S", "SQ")[0] for each in runs]
        diagnosed = [moves(each, "diagnosis").sum() for each in runs]
        return agrees(infected, 5032, 521, 16), agrees(diagnosed, 3089, 362, 16)

    assert agreement() == (True, True)
    # The mistake traces nobody from the contacts who test positive.
    assert agreement("interventions.1.move.contacts=0") == (False, False)
