"""Fitting with emcee."""

import sys

import numpy as np
import pytest
import stochata as st
from scipy import stats

# 50 agents, all of whom stay ill. Each count is Poisson about 50 × share.
STILL = {
    "parameters": {"share": 0.5},
    "model": {"states": ["I", "R"], "transitions": [{"from": "I", "to": "R", "rate": 0}]},
    "population": {"kind": "well-mixed", "size": 50},
    "observed": {"state": "I", "reported": "share", "times": [0, 1, 2], "values": [9, 14, 11]},
    "run": {"steps": 2, "seed": 1, "start": "2024-03-01"},
}

SIR = {
    "parameters": {"beta": 1, "days": 2},
    "model": {"preset": "sir", "infection": {"rate": "beta"}, "recovery": {"rate": "1 / days"}},
    "population": {"kind": "well-mixed", "size": 300},
    "initial": {"I": {"count": 10}},
    "observed": [
        {"transition": "infection", "reported": 0.5, "times": [2, 4, 6, 8, 10], "values": [0] * 5},
        {"state": "I", "reported": 0.3, "times": [4, 8], "values": [0] * 2},
    ],
    "run": {"steps": 10, "seed": 1, "time": "discrete"},
}
PRIORS = {"beta": stats.lognorm(0.4, scale=0.9), "days": stats.uniform(1.5, 3)}
QUICK = {"draws": 8, "warmup": 8, "progress": False}


def with_data(scenario, reported):
    series = zip(scenario["observed"], reported, strict=True)
    return scenario | {"observed": [each | {"values": values[0]} for each, values in series]}


@pytest.fixture
def outbreak():
    return with_data(SIR, st.Model(SIR).simulate().reported)


@pytest.mark.filterwarnings("error::stochata.FitWarning")
def test_a_conjugate_posterior_is_found_and_drawn(capsys):
    """A gamma prior and Poisson counts give a gamma. A quantile of 1,000 draws is off by about 0.07 deviations."""
    fitted = st.fit(STILL, {"share": stats.gamma(20, scale=1 / 60)}, particles=1)
    exact, levels = stats.gamma(20 + 34, scale=1 / (60 + 150)), [0.05, 0.5, 0.95]
    found = np.quantile(fitted.posterior["share"], levels)
    np.testing.assert_allclose(found, exact.ppf(levels), atol=0.25 * exact.std())
    assert abs(found[1] - stats.gamma(35, scale=1 / 150).median()) > 0.25 * exact.std()  # without the prior
    assert float(fitted.posterior_predictive["I"].mean()) == pytest.approx(50 * exact.mean(), rel=0.05)
    assert "fitting: 100%" in capsys.readouterr().err
    (ax,) = st.plot_fit(fitted).axes
    assert ax.lines[0].get_ydata().tolist() == [9, 14, 11] and ax.get_xlabel() == "date"


@pytest.mark.filterwarnings("ignore::stochata.FitWarning")
def test_on_twenty_simulated_sets_the_intervals_cover_the_truth_as_often_as_they_should():
    """With truths from the prior, their ranks in the posterior are uniform.

    Each bound below fails by chance less than once in 300 times. The last shows that the data taught something.
    """
    random, ranks, widths = np.random.default_rng(1), [], []
    for seed in range(20):
        truth = {name: prior.rvs(random_state=random) for name, prior in PRIORS.items()}
        scenario = with_data(SIR, st.Model(SIR).simulate(truth, seed=seed).reported)
        draws = st.fit(scenario, PRIORS, draws=150, warmup=40, seed=seed, progress=False).posterior
        ranks.append([float((draws[name] < truth[name]).mean()) for name in PRIORS])
        widths.append(float(np.log(draws["beta"]).std()))
    covered = (np.abs(np.array(ranks) - 0.5) < 0.45).sum(axis=0)
    print(f"covered by the 90% intervals: {covered}; by the 50%: {(np.abs(np.array(ranks) - 0.5) < 0.25).sum(axis=0)}")
    assert (covered >= 14).all()
    assert all(stats.kstest(each, "uniform").pvalue > 0.003 for each in np.transpose(ranks))
    assert np.median(widths) < 0.4 / 2


def test_short_chains_few_particles_and_refused_values_get_warnings(outbreak):
    priors = {"beta": stats.norm(0.8, 1), "initial.I.count": stats.randint(5, 15)}
    with pytest.warns(st.FitWarning) as caught:
        fitted = st.fit(outbreak, priors, particles=1, set={"observed.0.noise": "binomial"}, **QUICK)
    messages = "\n".join(str(warning.message) for warning in caught if warning.category is st.FitWarning)
    assert all(part in messages for part in ("have not mixed", "1 particles are too few", "priors were cut off"))
    assert fitted.posterior.attrs["warnings"] == messages and fitted.posterior["initial.I.count"].dtype.kind == "i"


@pytest.mark.filterwarnings("ignore::stochata.FitWarning")
def test_a_seed_fixes_the_fit_on_any_threads_and_it_can_be_saved(outbreak, tmp_path):
    import arviz

    fits = [
        st.fit(st.Model(outbreak, threads=threads), PRIORS, seed=seed, **QUICK)
        for threads, seed in [(1, 5), (2, 5), (2, 6)]
    ]
    one, same, other = (fitted.posterior["beta"] for fitted in fits)
    assert one.equals(same) and not one.equals(other)
    fits[0].to_netcdf(tmp_path / "fit.nc")
    assert len(st.plot_fit(arviz.from_netcdf(tmp_path / "fit.nc")).axes) == 2


@pytest.mark.parametrize(
    ("priors", "options", "message"),
    [
        ({}, {}, "nothing to fit"),
        ({"beta": (0, 1)}, {}, "must be a SciPy distribution"),
        ({"beta": stats.gamma}, {}, "must be a SciPy distribution"),
        ({"beta": stats.uniform(1, -1)}, {}, "valid arguments"),
        ({"bet": stats.expon()}, {}, "no parameter 'bet'"),
        ({"model.infection.rat": stats.expon()}, {}, "did you mean rate"),
        (PRIORS, {"walkers": 3}, "at least 8"),
        (PRIORS, {"particles": 0}, "at least 1"),
        (PRIORS, {"set": {"observed": []}}, "no data to explain"),
        (PRIORS, {"set": {"observed.1.noise": "binomial", "observed.1.values": [400, 0]}, "particles": 2}, "none of"),
    ],
)
def test_what_cannot_be_fitted_is_refused(outbreak, priors, options, message):
    with pytest.raises(st.InputError, match=message):
        st.fit(outbreak, priors, **QUICK, **options)


def test_without_the_extra_it_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "emcee", None)
    with pytest.raises(ImportError, match=r"needs emcee.*stochata\[fit\]"):
        st.fit(SIR, PRIORS)
