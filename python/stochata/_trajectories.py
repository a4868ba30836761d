"""Replicates as plain arrays, which are far quicker to make than a dataset."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._results import Run

Numbers = NDArray[np.float64]


@dataclass(frozen=True)
class Observed:
    """One of a scenario's series of data."""

    label: str
    of: str  # the states or the transitions that it counts
    noise: str
    times: Numbers
    values: Numbers

    @classmethod
    def from_fields(cls, fields: Mapping[str, Any]) -> "Observed":
        times, values = (np.array(fields[name], float) for name in ("times", "values"))
        return cls(fields["label"], fields["of"], fields["noise"], times, values)


class Trajectories:
    """`counts` and `flows` are by replicate, `time`, and one of `states` or `transitions`."""

    def __init__(self, arrays: Mapping[str, Any], seed: int) -> None:
        self.states: tuple[str, ...] = tuple(arrays["states"])
        self.transitions: tuple[str, ...] = tuple(arrays["transitions"])
        self.time: Numbers = arrays["time"]
        rows = (arrays["replicates"], len(self.time))
        self.counts: NDArray[np.int64] = arrays["counts"].reshape(*rows, len(self.states))
        self.flows: NDArray[np.int64] = arrays["flows"].reshape(*rows, len(self.transitions))
        self._arrays, self._series, self._seed = arrays, arrays["noise_and_length"], seed

    @functools.cached_property
    def expected(self) -> list[Numbers]:
        """For each observed series, by replicate and observed time: the mean of what would be reported.

        It is NaN at a time that is no step of the run.
        """
        return [truth * share for truth, share in zip(self._by_series("truth"), self._by_series("share"), strict=True)]

    @functools.cached_property
    def reported(self) -> list[Numbers]:
        """The same with each series' noise, which NumPy draws from the seed: simulated data."""
        random = np.random.default_rng(self._seed)
        truths, shares, dispersions = (self._by_series(name) for name in ("truth", "share", "dispersion"))
        drawn = [
            with_noise(noise, truths[i], shares[i], dispersions[i], random) for i, (noise, _) in enumerate(self._series)
        ]
        positions, moves, own_shares = self._arrays["parts"].reshape(-1, 3).T
        if len(positions) == 0:
            return drawn
        # Where the share changed within a count, each move is reported with the share of its own time.
        values, at = np.concatenate(drawn, axis=1).ravel(), positions.astype(int)
        values[at] = np.bincount(at, random.binomial(moves.astype(np.int64), own_shares))[at]
        return self._split(values)

    def to_run(self) -> Run:
        """As a dataset, which can draw itself."""
        return Run(
            {
                "counts": (("replicate", "time", "state"), self.counts),
                "flows": (("replicate", "time", "transition"), self.flows),
            },
            {
                "replicate": np.arange(len(self.counts)),
                "time": self.time,
                "state": list(self.states),
                "transition": list(self.transitions),
            },
        )

    def _by_series(self, name: str) -> list[Numbers]:
        return self._split(self._arrays[name])

    def _split(self, values: Numbers) -> list[Numbers]:
        ends = np.cumsum([length for _, length in self._series], dtype=int)
        return np.split(values.reshape(len(self.counts), -1), ends, axis=1)[:-1] if len(ends) else []


def with_noise(noise: str, truth: Numbers, share: Numbers, dispersion: Numbers, random: np.random.Generator) -> Numbers:
    known = ~np.isnan(truth)
    truth, share, dispersion = truth[known], share[known], dispersion[known]
    drawn = np.full(known.shape, np.nan)
    if noise == "binomial":
        drawn[known] = random.binomial(truth.astype(np.int64), share)
    else:
        mixing = 1 if noise == "poisson" else random.gamma(dispersion, 1 / dispersion)
        drawn[known] = random.poisson(truth * share * mixing)
    return drawn
