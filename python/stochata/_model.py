"""A scenario that is read once, and then evaluated at many values."""

import functools
import json
import math
import os
import re
import warnings
import weakref
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar, Unpack

import numpy as np
from numpy.typing import NDArray

from . import _core, _toml
from ._core import InputError
from ._jobs import PathLike, Request, Scenario, ScenarioOptions, ScenarioWarning
from ._replicate import Replicate
from ._trajectories import Observed, Trajectories

Values = Mapping[str, Any]
Found = TypeVar("Found")


class ModelOptions(ScenarioOptions, total=False):
    rng: str | None


@dataclass(frozen=True)
class Likelihood:
    """What the particle filter found. The arrays go by observed time, up to any that no particle explains."""

    log_likelihood: float
    particles: int
    time: NDArray[np.float64]
    conditional_log_likelihood: NDArray[np.float64]
    effective_sample_size: NDArray[np.float64]
    unexplained: str | None  # why the likelihood is 0
    doubts: list[str]  # of an estimate that is 0, or rests on too few particles
    summary: str = field(repr=False)  # what the command prints

    @classmethod
    def from_fields(cls, fields: Mapping[str, Any]) -> "Likelihood":
        """From the command's JSON, in which the logarithm of 0 is null."""
        return cls(
            -math.inf if fields["unexplained"] else float(fields["log_likelihood"]),
            fields["particles"],
            np.array(fields["time"], float),
            np.array([-math.inf if each is None else each for each in fields["conditional_log_likelihood"]], float),
            np.array(fields["effective_sample_size"], float),
            fields["unexplained"] and fields["unexplained"]["reason"],
            fields["doubts"],
            fields["summary"],
        )

    def __float__(self) -> float:
        return self.log_likelihood


class Model:
    """A scenario with its files read and its population built.

    Each method takes `values`, which replace [parameters] by their names, or any key by its dotted path. A method's
    `seed` gives other random numbers on the same population. Each kind of warning is given once, unless `warn` is off.
    """

    def __init__(self, scenario: Scenario, **options: Unpack[ModelOptions]) -> None:
        self._request = Request(scenario, options, ModelOptions)
        weakref.finalize(self, self._request.scratch.cleanup)  # the folder holds any tables that were in memory
        self._native = _core.Model({**options, **self._request.scenario_fields(self._request.scratch_tables())})
        self._warned: set[str] = set()
        fields = json.loads(self._evaluate(self._native.describe, None))
        self.title: str = fields["title"]
        self.agents: int = fields["agents"]
        self.seed: int = fields["seed"]
        self.start_date = None if fields["start"] is None else np.datetime64(round(fields["start"]), "s")
        self.states: tuple[str, ...] = tuple(fields["states"])
        self.transitions: tuple[str, ...] = tuple(fields["transitions"])
        self.parameters = {
            name: np.nan if value is None else float(value) for name, value in fields["parameters"].items()
        }
        self.observed = tuple(Observed.from_fields(series) for series in fields["observed"])

    def start(self, values: Values | None = None, *, replicate: int = 0, seed: int | None = None) -> Replicate:
        """The replicate of that number at time 0, for the caller to step."""
        return Replicate(self._evaluate(self._native.start, values, replicate=replicate, seed=seed))

    def simulate(
        self, values: Values | None = None, *, replicates: int | None = None, seed: int | None = None, warn: bool = True
    ) -> Trajectories:
        """The counts that `run` would give, as plain arrays, and data such as the observed."""
        arrays = self._evaluate(self._native.simulate, values, warn, replicates=replicates, seed=seed)
        return Trajectories(arrays, self.seed if seed is None else seed)

    def likelihood(
        self,
        values: Values | None = None,
        *,
        particles: int = 1000,
        seed: int | None = None,
        output: PathLike | None = None,
        force: bool = False,
    ) -> Likelihood:
        """Of the observed data.

        `output` is a results file for the filtered trajectories. With `force` it may replace a file of another kind.
        """
        path = output and os.fspath(output)
        text = self._evaluate(self._native.likelihood, values, particles=particles, seed=seed, output=path, force=force)
        found = Likelihood.from_fields(json.loads(text))
        if output and found.unexplained:
            raise RuntimeError(f"{path} was not written, since {found.unexplained}")
        return found

    def likelihoods(
        self, values: Iterable[Values], *, particles: int = 1000, seeds: Iterable[int] | None = None
    ) -> list[Likelihood | InputError]:
        """Of many sets of values, which keeps all cores busy even with few particles. It gives no warnings.

        Where the scenario refuses a set, the list has the error.
        """
        requests: list[dict[str, Any]] = [{"sets": self._overrides(each)} for each in values]
        if seeds is not None:
            requests = [each | {"seed": seed} for each, seed in zip(requests, seeds, strict=True)]
        found = json.loads(self._native.likelihoods(requests, particles, self.agents))
        return [InputError(each) if isinstance(each, str) else Likelihood.from_fields(each) for each in found]

    def __reduce__(self) -> tuple[Any, ...]:
        """Another process reads the scenario again."""
        options = {**self._request.options, "seed": self.seed}
        return (functools.partial(Model, **options), (self._request.scenario,))

    def __repr__(self) -> str:
        return f"<stochata.Model {self.title!r}: states {', '.join(self.states)}; parameters {self.parameters}>"

    def _key_of(self, name: str) -> str:
        if name in self.parameters:
            return f"parameters.{name}"
        if "." not in str(name):
            known = f"the parameters are {', '.join(self.parameters)}" if self.parameters else "the scenario has none"
            raise InputError(f"there is no parameter {name!r}; {known}. Any other key is given by its dotted path")
        return name

    def _overrides(self, values: Values | None) -> list[str]:
        given = {} if values is None else dict(values)
        return [f"{self._key_of(name)}={_toml.literal(value)}" for name, value in given.items()]

    def _evaluate(
        self,
        call: Callable[[dict[str, Any]], tuple[Found, list[str]]],
        values: Values | None,
        warn: bool = True,
        **own: Any,
    ) -> Found:
        found, messages = call({"sets": self._overrides(values), **own})
        for message in messages if warn else ():
            # Its numbers do not count, but for those within a name, such as observed.1.
            kind = re.sub(r"(?<![\w.])-?\d[\d.,]*(e[+-]?\d+)?", "", message)
            if kind not in self._warned:
                self._warned.add(kind)
                warnings.warn(message, ScenarioWarning, stacklevel=3)
        return found


def start(scenario: Scenario, replicate: int = 0, **options: Unpack[ModelOptions]) -> Replicate:
    """The replicate of that number at time 0, for the caller to step. For many, use `Model.start`."""
    return Model(scenario, **options).start(replicate=replicate)


def likelihood(
    scenario: Scenario,
    *,
    particles: int = 1000,
    output: PathLike | None = None,
    force: bool = False,
    **options: Unpack[ModelOptions],
) -> Likelihood:
    """Estimates the likelihood of the observed data with a particle filter. For many values, use `Model.likelihood`."""
    found = Model(scenario, **options).likelihood(particles=particles, output=output, force=force)
    for doubt in found.doubts:
        warnings.warn(doubt, ScenarioWarning, stacklevel=2)
    return found
