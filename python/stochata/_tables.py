"""Graphs, sparse matrices and data frames in a scenario become CSV files, so that the one reader checks them."""

import contextlib
import hashlib
import os
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ._columns import UsedColumns
from ._core import InputError

# Nothing about these files is left to be guessed.
LAYOUT = {"separator": ",", "decimal": ".", "header": True, "comments": False, "skip_rows": 0}


def is_graph(value: Any) -> bool:
    return "networkx" in sys.modules and isinstance(value, sys.modules["networkx"].Graph)


def is_sparse(value: Any) -> bool:
    return "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(value)


def is_table(value: Any) -> bool:
    return isinstance(value, pd.DataFrame) or is_graph(value) or is_sparse(value)


def last_name(dotted: str) -> str:
    """The last part that is no place in a list."""
    return next((part for part in reversed(dotted.split(".")) if not part.isdigit()), "")


def table_at(dotted: str, scenario: Any) -> dict[str, Any]:
    """Empty if the scenario has no table there."""
    try:
        for part in dotted.split("."):
            scenario = scenario[int(part) if isinstance(scenario, list | tuple) else part]
    except (LookupError, TypeError, ValueError):
        return {}
    return dict(scenario) if isinstance(scenario, Mapping) else {}


class TableFiles:
    """Writes the tables of one scenario into `folder`, named by their contents, and with only the `used` columns."""

    def __init__(self, folder: Path, used: UsedColumns | None = None) -> None:
        self.folder, self.used = folder, used
        self.written: list[Path] = []  # those that were not there before
        self.agents: list[pd.DataFrame] = []  # of the graphs and matrices, whose edges alone would lose the isolated

    def resolved(self, value: Any, key: str) -> Any:
        """`value`, which stands under `key`, with each table in it replaced by a file."""
        if is_table(value):
            if key in ("matrix", "probabilities", "rates"):
                return self.square(value)
            if key not in ("population", "layers", "agents", "schedule", "observed"):
                raise InputError(f"{key} cannot be a table; give {{'file': table}} to the entry that reads one")
            value = {"file": value}
        if isinstance(value, Mapping):
            if is_table(value.get("file")):
                rest = {name: entry for name, entry in value.items() if name != "file"}
                value = self.described(value["file"], key, rest) | rest
            return {name: self.resolved(entry, str(name)) for name, entry in value.items()}
        if isinstance(value, list | tuple):
            return [self.resolved(entry, key) for entry in value]
        return value

    def resolved_changes(self, changes: Mapping[str, Any], scenario: Mapping[str, Any]) -> dict[str, Any]:
        """Dotted keys and their values. A table under a `file` key brings the keys that say how it is written."""
        found: dict[str, Any] = {}
        for key, value in changes.items():
            owner, _, last = key.rpartition(".")
            if last != "file" or not is_table(value):
                found[key] = self.resolved(value, last_name(key))
                continue
            beside = {name.removeprefix(f"{owner}."): entry for name, entry in changes.items()}
            settings = table_at(owner, scenario) | beside
            for name, entry in self.described(value, last_name(owner), settings).items():
                if name == "file" or name in LAYOUT or (name != "kind" and name not in settings):
                    found[f"{owner}.{name}"] = entry
        return found

    def all_agents(self) -> dict[str, Any]:
        """The `agents` entries that list every node, with its attributes."""
        table = pd.concat(self.agents).groupby("id", sort=False).first().reset_index()
        return self.file(self.trimmed(table, "agents", {"id": "id"}))

    def trimmed(self, table: pd.DataFrame, key: str, settings: Mapping[str, Any]) -> pd.DataFrame:
        columns = settings.get("columns", {})
        if self.used is None or not isinstance(columns, Mapping):  # a list names the columns by their places
            return table
        has_edges = key in ("population", "layers") and settings.get("kind", "network") in ("network", "temporal")
        with contextlib.suppress(InputError):  # the job will meet the same fault, and name its place
            if key == "agents":
                return self.used.of_agents(table, settings.get("id"))
            if settings.get("line_list"):
                return self.used.of_cases(table, settings)
            if has_edges and settings.get("format") != "matrix":
                return self.used.of_edges(table, columns)
        return table

    def discard(self) -> None:
        """Takes back what was written for a job that is refused."""
        for path in self.written:
            path.unlink()
        with contextlib.suppress(OSError):
            self.folder.rmdir()

    def described(self, table: Any, key: str, settings: Mapping[str, Any]) -> dict[str, Any]:
        if isinstance(table, pd.DataFrame):
            kind = {"kind": "network"} if key in ("population", "layers") else {}
            indexed = any(table.index.names)
            if not indexed and isinstance(table.index, pd.DatetimeIndex):
                table, indexed = table.rename_axis("date"), True
            return kind | self.file(self.trimmed(table.reset_index() if indexed else table, key, settings))
        edges, defaults = self.of_graph(table, settings) if is_graph(table) else self.of_matrix(table, settings)
        return {"kind": "network"} | defaults | self.file(edges)

    def of_graph(self, graph: Any, settings: Mapping[str, Any]) -> tuple[pd.DataFrame, dict[str, Any]]:
        ids = {node: str(node).strip() for node in graph}
        if len(set(ids.values())) < len(ids):
            raise InputError("two nodes of the graph are written the same, as 1 and '1' are; relabel them")
        attributes = pd.DataFrame([data for _, data in graph.nodes(data=True)], dtype=object)
        self.agents.append(attributes.rename(columns={"id": "id attribute"}).assign(id=list(ids.values())))
        if settings.get("directed") and not graph.is_directed():
            graph = graph.to_directed(as_view=True)
        edges = pd.DataFrame([(ids[u], ids[v]) for u, v in graph.edges()], columns=["source", "target"])
        weighted = settings.get("weighted")
        name = weighted if isinstance(weighted, str) else "weight"
        weights = [weight for _, _, weight in graph.edges(data=name)]
        if any(weight is not None for weight in weights):
            edges[name] = [1 if weight is None else weight for weight in weights]
        elif weighted:
            raise InputError(f"no edge of the graph has the attribute {name!r}; name the one that holds weights")
        return edges, {"directed": graph.is_directed()}

    def of_matrix(self, matrix: Any, settings: Mapping[str, Any]) -> tuple[pd.DataFrame, dict[str, Any]]:
        if matrix.shape[0] != matrix.shape[-1] or matrix.ndim != 2:
            raise InputError(f"an adjacency matrix must be square, but its shape is {matrix.shape}")
        self.agents.append(pd.DataFrame({"id": np.arange(matrix.shape[0]).astype(str)}))
        matrix = matrix.tocsr().astype(float)
        matrix.sum_duplicates()
        symmetric = (matrix != matrix.T).nnz == 0
        entries = matrix.tocoo()
        edges = pd.DataFrame({"source": entries.row, "target": entries.col, "weight": entries.data})
        edges = edges[edges.weight != 0]
        if symmetric and not settings.get("directed"):
            edges = edges[edges.source <= edges.target]
        if "weighted" not in settings and edges.weight.nunique() == 1 and edges.weight.iloc[0] != 1:  # others ask later
            raise InputError('the matrix has weights; pass {"file": matrix, "weighted": True} to use them, or False')
        one_sided = (edges.source <= edges.target).all() or (edges.source >= edges.target).all()
        if "directed" not in settings and one_sided and not symmetric:
            raise InputError(
                'the matrix is triangular; pass {"file": matrix, "directed": False} if its edges go both ways, or True'
            )
        return edges, {"directed": not symmetric}

    def square(self, table: Any) -> Any:
        if not isinstance(table, pd.DataFrame):
            return table.toarray()
        unnamed = isinstance(table.index, pd.RangeIndex)
        if unnamed and isinstance(table.columns, pd.RangeIndex):
            return table.to_numpy()
        return self.file(table if unnamed else table.reset_index())

    def file(self, table: pd.DataFrame) -> dict[str, Any]:
        content = table.to_csv(index=False, lineterminator="\n").encode()
        path = self.folder / f"{hashlib.sha256(content).hexdigest()[:16]}.csv"
        try:
            self.folder.mkdir(exist_ok=True)
        except (FileExistsError, FileNotFoundError, NotADirectoryError, PermissionError) as error:
            raise InputError(
                f"cannot make {self.folder} for the tables: {error.strerror}; choose another output"
            ) from None
        if not path.exists():
            self.written.append(path)
        with tempfile.TemporaryDirectory(dir=self.folder) as scratch:
            draft = Path(scratch, path.name)
            with draft.open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
        return LAYOUT | {"file": path.absolute()}
