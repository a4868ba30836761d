"""A fit's chains, and data simulated from them, as ArviZ keeps such things."""

from collections.abc import Sequence
from typing import Any

import arviz
import numpy as np
import xarray as xr

from ._posterior import Posterior, log_prior
from ._sampling import Chains
from ._trajectories import Observed

PREDICTIVE_DRAWS = 400


def groups_of(posterior: Posterior, chains: Chains) -> dict[str, xr.Dataset]:
    walkers, draws, _ = chains.scores.shape
    axes = {"chain": np.arange(walkers), "draw": np.arange(draws)}
    values = [posterior.values_at(scores) for scores in chains.scores]
    model = posterior.model
    facts = {"title": model.title, "inference_library": "emcee", "particles": posterior.particles}
    samples = {name: (tuple(axes), [[each[name] for each in chain] for chain in values]) for name in posterior.priors}
    statistics = {"log_likelihood_estimate": (tuple(axes), chains.log_density - log_prior(chains.scores))}

    thinned = np.unique(np.linspace(0, draws - 1, -(-PREDICTIVE_DRAWS // walkers)).astype(int))
    simulated = [
        model.simulate(chain[draw], replicates=1, seed=posterior.fresh_seed(), warn=False).reported
        for chain in values
        for draw in thinned
    ]
    observed = xr.Dataset(attrs={} if model.start_date is None else {"start": str(model.start_date)})
    predictive = xr.Dataset(coords=axes | {"draw": thinned})
    for index, (name, series) in enumerate(zip(names_of(model.observed), model.observed, strict=True)):
        times = {f"{name} time": series.times}
        observed[name] = xr.DataArray(series.values, times, tuple(times), attrs={"of": series.of})
        by_draw = np.reshape([each[index] for each in simulated], (walkers, len(thinned), -1))
        predictive[name] = xr.DataArray(by_draw, times, (*axes, *times))
    return {
        "posterior": xr.Dataset(samples, axes, facts),
        "sample_stats": xr.Dataset(statistics, axes, {"acceptance": chains.acceptance}),
        "posterior_predictive": predictive,
        "observed_data": observed,
    }


def names_of(observed: Sequence[Observed]) -> list[str]:
    """The labels, or where none is given what is counted, made unique and fit for a netCDF file."""
    names: list[str] = []
    for series in observed:
        name = (series.of if series.label in ("", "observed") else series.label).replace("/", " per ")
        while name in names or name in ("chain", "draw"):
            name += "'"
        names.append(name)
    return names


def assembled(groups: dict[str, xr.Dataset]) -> Any:
    """From version 1 on, ArviZ has xarray's own tree in place of its InferenceData."""
    return arviz.InferenceData(**groups) if arviz.__version__.startswith("0.") else xr.DataTree.from_dict(groups)
