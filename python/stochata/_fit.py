"""Fits a scenario to its observed data. It needs the extra: pip install "stochata[fit]"."""

import importlib.util
import numbers
import warnings
from collections.abc import Mapping
from typing import Any, Literal, Unpack

import numpy as np

from ._core import InputError
from ._jobs import Scenario
from ._model import Model, ModelOptions

# Enough for a median and a rough 90% interval, allowing for the many short chains of an ensemble. The tails need more.
MOST_R_HAT, LEAST_EFFECTIVE_DRAWS = 1.05, 200


class FitWarning(UserWarning):
    """A reason not to trust a fit."""


def fit(
    scenario: Scenario | Model,
    priors: Mapping[str, Any],
    *,
    draws: int = 600,
    warmup: int = 100,
    walkers: int | None = None,
    particles: int | Literal["auto"] = "auto",
    progress: bool = True,
    **options: Unpack[ModelOptions],
) -> Any:
    """Samples the posterior with emcee, on the particle filter's likelihood, and returns it as ArviZ data.

    `priors` gives a SciPy distribution for each unknown: a parameter's name, or any key's dotted path. Each walker
    takes `warmup` steps, and then `draws` that are kept. `plot_fit` draws the result beside the data.
    """
    if absent := [name for name in ("arviz", "emcee", "scipy", "tqdm") if importlib.util.find_spec(name) is None]:
        raise ImportError(f'stochata.fit needs {", ".join(absent)}; run: pip install "stochata[fit]"')
    from tqdm.auto import tqdm

    from . import _inference_data, _sampling
    from ._posterior import Posterior

    if isinstance(scenario, Model) and options.keys() - {"seed"}:
        raise TypeError("a Model has its options already; give them to Model, and to fit only a seed")
    model = scenario if isinstance(scenario, Model) else Model(scenario, **options)
    seed = model.seed if options.get("seed") is None else options["seed"]
    posterior = Posterior(model, priors, np.random.default_rng(seed))
    walkers = max(16, 6 * len(priors)) if walkers is None else walkers
    require_at_least(draws=(draws, 4), warmup=(warmup, 0), walkers=(walkers, 2 * len(priors) + 4))
    posterior.particles = _sampling.FIRST_PARTICLES if particles == "auto" else particles
    require_at_least(particles=(posterior.particles, 1))
    # Later a refusal only rules some values out, so a fault of the scenario or of its data must show now.
    model.likelihood(posterior.values_at(np.zeros((1, len(priors))))[0], particles=1, seed=0)

    total = _sampling.planned_evaluations(walkers, warmup, draws)
    with tqdm(total=total, desc="fitting", unit=" filters", disable=not progress) as bar:
        posterior.on_evaluations = bar.update
        chains = _sampling.sample(posterior, walkers, warmup, draws, particles == "auto")
        centre = _sampling.centre_of(chains.scores.reshape(-1, len(priors)))
        noise = posterior.noise_at(centre, _sampling.NOISE_REPEATS)
        bar.total = bar.n
    # For any warning that only the fitted values bring.
    model.likelihood(posterior.values_at(centre[np.newaxis])[0], particles=1, seed=0)

    groups = _inference_data.groups_of(posterior, chains)
    doubts = doubts_about(groups["posterior"], posterior, noise, _sampling.MOST_NOISE)
    groups["posterior"].attrs |= {"seed": str(seed), "log_likelihood_sd": noise, "warnings": "\n".join(doubts)}
    for doubt in doubts:
        warnings.warn(doubt, FitWarning, stacklevel=2)
    return _inference_data.assembled(groups)


def require_at_least(**given: tuple[Any, int]) -> None:
    for name, (value, least) in given.items():
        if not isinstance(value, numbers.Integral) or value < least:
            raise InputError(f"{name} is {value!r}, but must be a whole number of at least {least}")


def doubts_about(draws: Any, posterior: Any, noise: float, most_noise: float) -> list[str]:
    import arviz

    doubts = []
    with np.errstate(all="ignore"):  # a chain that never moved has no variance
        r_hats, sizes = arviz.rhat(draws), arviz.ess(draws)
    unmixed = [
        f"{name} has R-hat {float(r_hats[name]):.2f} and {float(sizes[name]):.0f} effective draws"
        for name in posterior.priors
        if not (r_hats[name] <= MOST_R_HAT and sizes[name] >= LEAST_EFFECTIVE_DRAWS)
    ]
    if unmixed:
        doubts.append(
            f"the chains have not mixed: {'; '.join(unmixed)}. R-hat should be at most {MOST_R_HAT}, with at least "
            f"{LEAST_EFFECTIVE_DRAWS} effective draws; raise draws and warmup"
        )
    if noise > most_noise:
        symptom = f"varies by {noise:.1f} between filters" if np.isfinite(noise) else "is -inf in some filters"
        doubts.append(
            f"{posterior.particles} particles are too few: amid the posterior the log-likelihood {symptom}, and chains "
            f"stick where it varies by more than {most_noise}; raise particles, or allow for more noise in the data"
        )
    if posterior.refusals:
        doubts.append(
            f"the scenario refused {len(posterior.refusals)} of {posterior.evaluations} sets of values, so the priors "
            f"were cut off there. The first: {posterior.refusals[0]}"
        )
    return doubts
