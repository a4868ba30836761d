"""Results as xarray datasets that can draw themselves."""

# `plot` takes the place of xarray's accessor, which cannot draw a whole dataset.
# mypy: disable-error-code="override, no-untyped-call"

import contextlib
import html
import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, BinaryIO, Self, TypeVar

import h5py
import numpy as np
import xarray as xr

from . import _core, _plots
from ._core import InputError
from ._process import READING
from ._reported import Cut, Reported, SourceFile, with_arrays_folded

if TYPE_CHECKING:
    from matplotlib.axes import Axes

NEWEST_FORMAT_VERSION = 1

# Above this, a file that stays on disk is read as it is used.
MOST_BYTES_LOADED = 2**30


class Run(Reported):
    """The datasets of a results file. Those of its groups are named `transmissions_source` and so on."""

    __slots__ = ()

    def plot(self, states: str | Iterable[str] | None = None, *, ax: "Axes | None" = None) -> "Axes":
        """Each state's mean and central 95% over time, and any observed data."""
        return _plots.run(self, states, ax)

    @property
    def summary(self) -> str:
        """What `stochata run` prints."""
        return str(self._ask(_core.summary, None)["text"])

    def statistics(self, *, major_outbreak: Cut = None) -> dict[str, Any]:
        """The fields of `stochata summary --json`, such as `attack_rate` and `outbreak_probability`."""
        return dict(self._ask(_core.summary, major_outbreak)["statistics"])


class Comparison(Reported):
    """The arrays of a comparison. `summary` is what the command prints."""

    __slots__ = ()

    def plot(self, effect: str = "variance_ratio", *, ax: "Axes | None" = None) -> "Axes":
        """A forest plot of `variance_ratio`, `mean_difference` or `distance`."""
        return _plots.comparison(self, effect, ax)


class Sweep(Reported):
    """The arrays of a sweep, along its grid's axes. `summary` is what the command prints."""

    __slots__ = ()

    def plot(self, outcome: str | None = None, *, ax: "Axes | None" = None) -> "Axes":
        """An outcome's mean and central 95% along the first axis, with a line for each setting of the others."""
        return _plots.sweep(self, outcome, ax)


class Prediction(xr.Dataset):
    """Each figure of a prediction by outcome, with its `_low` and `_high`. `summary` is what the command prints."""

    __slots__ = ()

    @classmethod
    def from_fields(cls, fields: Mapping[str, Any]) -> Self:
        """From the command's JSON, in which a size without bound is null."""

        def with_ends(source: Mapping[str, Any], name: str) -> dict[str, float]:
            found = name.startswith("pilot_") or bool(fields["law_applies"] and fields["outcomes"])
            values = zip(("", "_low", "_high"), (source[name], *source[f"{name}_interval"]), strict=True)
            return {name + end: np.nan if not found else np.inf if value is None else value for end, value in values}

        outcomes = fields["outcomes"]
        arrays: dict[str, Any] = {"time": ("outcome", np.array([outcome["time"] for outcome in outcomes], float))}
        effects = ("variance_ratio", "mean_shift", "pilot_variance_ratio", "pilot_mean_shift")
        for name in ("critical_agents", *effects, "safe_agents"):
            rows = [with_ends(outcome, name) for outcome in outcomes]
            arrays |= {name + end: ("outcome", [row[name + end] for row in rows]) for end in ("", "_low", "_high")}
        figures: dict[str, Any] = {
            name: value for name, value in fields.items() if isinstance(value, str | int | float)
        }
        figures |= {"limits": fields["limits"], "left_out": [outcome["name"] for outcome in fields["left_out"]]}
        figures["undecided"] = fields["undecided"]
        return cls(
            arrays, {"outcome": [outcome["name"] for outcome in outcomes]}, figures | with_ends(fields, "safe_agents")
        )

    def _repr_html_(self) -> str:
        return with_arrays_folded(f"<pre>{html.escape(self.attrs.get('summary', ''))}</pre>", self)


class Exact(xr.Dataset):
    """`mean`, `variance` and `mean_field` by time and state. Single figures are attributes."""

    __slots__ = ()

    @classmethod
    def from_fields(cls, fields: Mapping[str, Any]) -> Self:
        """From the JSON of `stochata exact`."""
        states = fields["states"]
        arrays: dict[str, Any] = {
            name: (("time", "state"), np.transpose([fields[name][state] for state in states]))
            for name in ("mean", "variance", "mean_field")
            if name in fields
        }
        coordinates: dict[str, Any] = {"time": np.array(fields["time"], float), "state": states}
        if "date" in fields:
            coordinates["date"] = ("time", date_array(fields["date"]))
        if "extinct" in fields:
            arrays["extinct"] = ("time", fields["extinct"])
        laws = {name: fields[name] for name in ("distribution", "quasi_stationary") if fields.get(name)}
        for name, by_state in laws.items():
            coordinates["count"] = np.arange(fields["agents"] + 1)
            dense = np.array([probabilities(by_state[state], fields["agents"]) for state in states])
            arrays[name] = (("state", "time", "count") if dense.ndim == 3 else ("state", "count"), dense)
        figures = {name: value for name, value in fields.items() if isinstance(value, str | int | float)}
        return cls(arrays, coordinates, figures)

    def plot(self, states: str | Iterable[str] | None = None, *, ax: "Axes | None" = None) -> "Axes":
        """Each state's mean with two standard deviations, and its mean field."""
        return _plots.exact(self, states, ax)


def date_array(values: Any) -> Any:
    """From ISO texts, or the seconds since 1970.

    Dates in nanoseconds span only the years 1678 to 2262. xarray has held others in seconds since it gained `coders`,
    and before that only as objects.
    """
    dates = np.asarray(values).astype("datetime64[s]")
    if dates.min() >= np.datetime64("1678-01-01") and dates.max() < np.datetime64("2262-01-01"):
        return dates.astype("datetime64[ns]")
    return dates if hasattr(xr, "coders") else dates.astype(object)


def probabilities(law: Any, agents: int) -> Any:
    if isinstance(law, list):
        return [probabilities(each, agents) for each in law]
    return np.pad(law["probabilities"], (law["first"], agents + 1 - law["first"] - len(law["probabilities"])))


Kind = TypeVar("Kind", Run, Comparison, Sweep)


# HDF5 refuses a path that the process already has open with other settings, as it may in xarray or h5py, and it wants
# locks that cluster file systems often lack. A file that it is handed as an open stream meets neither check.
def open_groups(source: str | os.PathLike[str] | BinaryIO, groups: list[str]) -> list[xr.Dataset]:
    parts = []
    for group in (None, *groups):
        if not isinstance(source, str | os.PathLike):
            source.seek(0)
        parts.append(xr.open_dataset(source, engine="h5netcdf", group=group, decode_times=False))
    return parts


def read(path: str | os.PathLike[str], kind: type[Kind], kept: bool, **more: str) -> Kind:
    with READING, contextlib.ExitStack() as opened:
        stream = opened.enter_context(open(path, "rb"))
        with h5py.File(stream, "r") as file:
            groups: list[str] = [name for name in ("transmissions", "observations") if name in file]
        parts = [opened.enter_context(part) for part in open_groups(stream, groups)]
        loaded = not kept or sum(part.nbytes for part in parts) <= MOST_BYTES_LOADED
        if loaded:
            for part in parts:
                part.load()
        else:
            try:
                parts = open_groups(path, groups)  # unlike a stream, a path can be pickled
            except OSError:
                opened.pop_all()
        source = SourceFile.at(path, loaded)
    arrays = dict(parts[0].data_vars)
    for group, part in zip(groups, parts[1:], strict=True):
        arrays |= {f"{group}_{name}": array for name, array in part.data_vars.items()}
    coordinates = dict(parts[0].coords)
    if "start" in parts[0].attrs:
        coordinates["date"] = xr.DataArray(date_array(arrays.pop("date")), dims="time")
    results = kind(arrays, coordinates, parts[0].attrs | more)
    results._file = source
    return results


def load(path: str | os.PathLike[str]) -> Run | Comparison | Sweep:
    """Opens a file that `run`, `compare`, `sweep` or `merge` wrote."""
    try:
        with open(path, "rb") as stream, h5py.File(stream, "r") as file:
            name, version = file.attrs.get("format"), file.attrs.get("format_version", 0)
    except FileNotFoundError:
        raise
    except (IsADirectoryError, PermissionError) as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except OSError as error:
        raise InputError(f"{path} is not an HDF5 file, or is cut short: {error}") from None
    kinds: dict[str, Any] = {"stochata-results": Run, "stochata-comparison": Comparison, "stochata-sweep": Sweep}
    if not isinstance(name, str) or name not in kinds:
        raise InputError(f"{path} has the format {name!r}, which is none of {', '.join(kinds)}")
    if version > NEWEST_FORMAT_VERSION:
        raise InputError(f"{path} has version {version} of the format {name}; use a newer Stochata")
    results: Run | Comparison | Sweep = read(path, kinds[name], kept=True)
    return results
