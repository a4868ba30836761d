"""The jobs of the command line, as functions."""

import json
import os
import tempfile
import tomllib
import warnings
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, TypedDict, Unpack

from . import _core, _toml
from ._columns import UsedColumns
from ._results import Comparison, Exact, Prediction, Run, Sweep, read
from ._tables import TableFiles

PathLike = str | os.PathLike[str]
Scenario = PathLike | Mapping[str, Any]


class ScenarioWarning(UserWarning):
    """What the command line would print after "warning:"."""


class ScenarioOptions(TypedDict, total=False):
    population: Any  # replaces the scenario's: a dict, a networkx graph, a sparse matrix or a data frame of edges
    set: Mapping[str, Any]  # dotted keys and their new values
    seed: int | None
    replicates: int | Literal["auto"] | None  # "auto" is for comparisons and sweeps
    threads: int


class JobOptions(ScenarioOptions, total=False):
    output: PathLike | None  # keeps the HDF5 file, and a checkpoint while the job runs
    resume: bool  # refuses to start afresh if there is a checkpoint; a job resumes its own without this
    force: bool  # replaces a file of another kind, or another job's checkpoint
    backend: str  # "cpu", "opencl" for a GPU, or "opencl:N" for the device of that number


class Criteria(TypedDict, total=False):
    confidence: float
    margins: Mapping[str, float]  # mean, relative, variance, distance
    outcomes: str | Iterable[str]


class PredictionOptions(ScenarioOptions, Criteria, total=False):
    agents: int | None
    pilot_agents: int | None


class ComparisonOptions(JobOptions, Criteria, total=False):
    reference: str | None
    max_replicates: int | None  # the budget of replicates="auto"
    report: PathLike | None


def run(scenario: Scenario, *, rng: str | None = None, **options: Unpack[JobOptions]) -> Run:
    """Simulates a scenario, given as a file or as a dict with the same keys."""
    with Request(scenario, options, JobOptions) as request:
        request.perform(_core.run, rng=rng)
        return read(request.output, Run, request.kept)


def compare(
    scenario: Scenario,
    rng: str | Iterable[str] = (),
    *,
    others: PathLike | Iterable[PathLike] = (),
    versus: Mapping[str, Any] | None = None,
    **options: Unpack[ComparisonOptions],
) -> Comparison:
    """Sets each source in `rng` against the reference.

    Or sets policies against the scenario, on shared random numbers: the files `others`, and one variant for each
    dotted key and value in `versus`.
    """
    others = texts(others)
    with Request(scenario, options, ComparisonOptions) as request:
        variants = [f"{key}={_toml.literal(value)}" for key, value in (versus or {}).items()]
        request.further_settings = [versus or {}, *map(tables_in, others)]
        text = request.perform(_core.compare, sources=texts(rng), others=others, variants=variants)
        return read(request.output, Comparison, request.kept, summary=text)


def sweep(
    scenario: Scenario,
    vary: Mapping[str, Any] | None = None,
    *,
    rng: str | Iterable[str] = (),
    compare: bool = False,
    device: str | None = None,
    **options: Unpack[ComparisonOptions],
) -> Sweep:
    """Runs a scenario over a grid. `vary` gives each key a list of values, or a range such as "0.1..0.5:5"."""
    with Request(scenario, options, ComparisonOptions) as request:
        grid = {key: list(values) if is_list(values) else values for key, values in (vary or {}).items()}
        axes = [f"{key}={axis_text(values)}" for key, values in grid.items()]
        request.further_settings = [grid]
        text = request.perform(_core.sweep, sources=texts(rng), axes=axes, compare=compare, device=device)
        return read(request.output, Sweep, request.kept, summary=text)


def exact(
    scenario: Scenario,
    *,
    distribution: bool = False,
    mean_field: bool = False,
    long_run: bool = False,
    **options: Unpack[ScenarioOptions],
) -> Exact:
    """Works out a small model's exact law or, with `mean_field`, only any model's deterministic curve."""
    with Request(scenario, options, ScenarioOptions) as request:
        text = request.perform(_core.exact, law=not mean_field, long_run=long_run, distribution=distribution)
        return Exact.from_fields(json.loads(text))


def predict(scenario: Scenario, rng: str | None = None, **options: Unpack[PredictionOptions]) -> Prediction:
    """Tells from a pilot of `replicates` pairs of twins what the source `ap` will do at any number of `agents`."""
    with Request(scenario, options, PredictionOptions) as request:
        return Prediction.from_fields(json.loads(request.perform(_core.predict, rng=rng)))


def texts(values: PathLike | Iterable[PathLike]) -> list[str]:
    return [os.fspath(value) for value in ([values] if isinstance(values, str | os.PathLike) else values)]


def is_list(values: Any) -> bool:
    return isinstance(values, Iterable) and not isinstance(values, str)


def axis_text(values: Any) -> str:
    return ",".join(map(_toml.literal, values)) if is_list(values) else str(values)


class Request:
    """A job's arguments in the form that the native part takes, and the scratch folder of its files."""

    def __init__(self, scenario: Scenario, options: Mapping[str, Any], allowed: Any) -> None:
        for name in options.keys() - allowed.__optional_keys__:
            raise TypeError(
                f"unexpected argument {name!r}; the options are {', '.join(sorted(allowed.__optional_keys__))}"
            )
        for name in options.get("margins", {}).keys() - {"mean", "relative", "variance", "distance"}:
            raise _core.InputError(f"there is no margin {name!r}; they are mean, relative, variance and distance")
        self.kept = options.get("output") is not None
        if options.get("resume") and not self.kept:
            raise _core.InputError("resume needs output, beside which the checkpoint is kept")
        self.scenario, self.options = scenario, options
        self.further_settings: list[Mapping[str, Any] | None] = []  # of variants and points; see `tables_in` for None
        self.scratch = tempfile.TemporaryDirectory(prefix="stochata-")
        self.output = Path(options["output"]) if self.kept else Path(self.scratch.name, "results.h5")

    def __enter__(self) -> "Request":
        return self

    def __exit__(self, *error: object) -> None:
        self.scratch.cleanup()

    @cached_property
    def tables(self) -> Mapping[str, Any] | None:
        """The scenario's own settings; see `tables_in` for None."""
        return self.scenario if isinstance(self.scenario, Mapping) else tables_in(os.fspath(self.scenario))

    def scratch_tables(self) -> TableFiles:
        return TableFiles(Path(self.scratch.name, "tables"))

    def kept_tables(self) -> TableFiles:
        """They stay beside the output, so that its scenario can run again."""
        own = [self.tables, self.options.get("set", {}), {"population": self.options.get("population")}]
        settings = [each for each in (*own, *self.further_settings) if each is not None]
        used = UsedColumns(settings) if len(settings) == len(own) + len(self.further_settings) else None
        return TableFiles(Path(_core.companion_path(os.fspath(self.output), ".inputs")), used)

    def scenario_fields(self, files: TableFiles) -> dict[str, Any]:
        changes = dict(self.options.get("set", {}))
        population = self.options.get("population")
        if population is not None:
            changes = {"population": population} | changes
        changes = files.resolved_changes(changes, (changes and self.tables) or {})
        if isinstance(self.scenario, Mapping):
            given = {key: value for key, value in self.scenario.items() if key not in changes}
            document: dict[str, Any] = files.resolved(given, "")
            fields = {"path": "SCENARIO", "text": "\n".join(_toml.assignments(document))}
        else:
            fields = {"path": os.fspath(self.scenario)}
            tables = self.tables if files.agents else {}
            document = {"agents": {"file": None}} if tables is None else dict(tables)
        has_own_agents = "agents.file" in changes or "file" in changes.get("agents", document.get("agents", {}))
        if files.agents and not has_own_agents:
            changes |= {f"agents.{key}": value for key, value in (files.all_agents() | {"id": "id"}).items()}
        return fields | {"sets": [f"{key}={_toml.literal(value)}" for key, value in changes.items()]}

    def perform(self, job: Callable[[dict[str, Any]], tuple[str, list[str]]], **own: Any) -> str:
        files = self.kept_tables() if self.kept else self.scratch_tables()
        try:
            text, messages = job(self.job_fields(job, files) | own)
        except _core.InputError:
            files.discard()
            if files.used and files.written:
                # A fault in the scenario is told best with the whole tables, as in the hint for a misspelt column.
                _core.Model(self.scenario_fields(self.scratch_tables())).describe({})
            raise
        for message in messages:
            warnings.warn(message, ScenarioWarning, stacklevel=3)
        return text

    def job_fields(self, job: object, files: TableFiles) -> dict[str, Any]:
        options, report = self.options, self.options.get("report")
        fields = {
            **options,
            **options.get("margins", {}),
            **self.scenario_fields(files),
            "output": os.fspath(self.output),
            "no_checkpoint": not self.kept,
            "report": report and os.fspath(report),
            "paths_start_in": None if self.kept else os.path.dirname(os.path.abspath(report)) if report else ".",
            "outcomes": texts(options.get("outcomes", ())),
        }
        if job in (_core.compare, _core.sweep) and options.get("replicates") == "auto":
            fields |= {"replicates": None, "auto_replicates": True}
        return fields


def tables_in(path: str) -> dict[str, Any] | None:
    """Only for a look at what the file names. None if it cannot be read here; if the job cannot either, it says why."""
    try:
        return tomllib.loads(Path(path).read_text(encoding="utf-8-sig", errors="replace"))
    except (OSError, tomllib.TOMLDecodeError):
        return None
