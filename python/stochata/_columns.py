"""Which columns of a data frame a job uses. The others, which may hold names or diagnoses, are not stored."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from . import _core

KEYS_THAT_NAME_COLUMNS = {"attribute", "group", "groups", "id", "weighted", "time"}
TABLES_WITH_COLUMNS_AS_KEYS = {"where", "bands"}

# These number their agents in an order that means something, and shuffle it if the agents have any attribute.
SHUFFLED_KINDS = {"barabasi-albert", "watts-strogatz", "households"}

ROWS_THAT_SHOW_THE_COLUMNS = 1000


class UsedColumns:
    """Of a job with these `settings`: its scenarios, and its dotted keys with one value or several."""

    def __init__(self, settings: Iterable[Mapping[str, Any]]) -> None:
        self.named: set[str] = set()  # folded, as the readers compare them
        self.kinds: set[str] = set()
        self.keys: set[str] = set()
        for each in settings:
            self.note(each, ())

    def note(self, value: Any, path: tuple[str, ...]) -> None:
        if isinstance(value, Mapping):
            for key, entry in value.items():
                inner = (*path, *str(key).replace('"', "").split("."))
                self.keys.add(inner[-1])
                for place, part in enumerate(inner):
                    if part in TABLES_WITH_COLUMNS_AS_KEYS:
                        self.named |= {_core.folded(".".join(inner[place + 1 : end])) for end in range(len(inner) + 1)}
                self.note(entry, inner)
        elif isinstance(value, str | int):
            texts = {str(value), *str(value).split(",")}  # an axis of a sweep may list its values in one text
            if path[-1] == "kind":
                self.kinds |= texts
            if path[-1] in KEYS_THAT_NAME_COLUMNS or "columns" in path:
                self.named |= set(map(_core.folded, texts))
        elif isinstance(value, list | tuple):
            for entry in value:
                self.note(entry, path)

    def of_agents(self, table: pd.DataFrame, id_column: Any) -> pd.DataFrame:
        """The ids, the attributes that the job names, and `group`, which makes the groups unless another is named."""
        attributes = _core.attribute_columns(first_rows(table), str(id_column or ""))
        used = self.without(table, [name for name in attributes if _core.folded(name) != "group"])
        if used.shape[1] == 1 < table.shape[1] and self.kinds & SHUFFLED_KINDS:
            return used.assign(unused="")
        return used

    def of_edges(self, table: pd.DataFrame, ends: Mapping[str, Any]) -> pd.DataFrame:
        options = {end: str(ends[end]) for end in ("source", "target") if end in ends}
        flags = {"weighted": "weighted" in self.keys, "timed": "temporal" in self.kinds}
        return self.without(table, _core.spare_edge_columns(first_rows(table), options | flags))

    def of_cases(self, table: pd.DataFrame, settings: Mapping[str, Any]) -> pd.DataFrame:
        """A line list keeps its dates, and the columns that the job names."""
        named = "time" in settings
        return self.without(
            table, list(map(str, table.columns)) if named else _core.spare_case_columns(first_rows(table))
        )

    def without(self, table: pd.DataFrame, spare: list[str]) -> pd.DataFrame:
        unused = set(map(_core.folded, spare)) - self.named
        return table.loc[:, [_core.folded(str(name)) not in unused for name in table.columns]]


def first_rows(table: pd.DataFrame) -> str:
    return str(table.head(ROWS_THAT_SHOW_THE_COLUMNS).to_csv(index=False, lineterminator="\n"))
