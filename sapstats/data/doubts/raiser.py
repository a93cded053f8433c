"""Make a query of some rows, with its name and the lines that would settle it."""

import hashlib
import re
from collections.abc import Callable
from typing import Any

import pandas as pd

from sapstats.data.export import Export, Query
from sapstats.spec.yaml_text import flow

Words = str | Callable[[int], str]  # the same for every row, or by its number


class Raiser:
    """The queries about one table. A cell gets one at most, so the likeliest cause comes first."""

    def __init__(self, export: Export, name: str) -> None:
        self.export, self.name = export, name
        self.table, self.file = export[name], export.spec.files[name]
        self.found: list[Query] = []
        self._queried: dict[str, set[int]] = {}
        for query in export.doubts:
            if query.file == export.shown[name]:
                self._queried.setdefault(query.column, set()).add(query.row)

    def query(
        self, kind: str, column: str, rows: Any, problem: str, remedy: Words = "", note: Words = ""
    ) -> None:
        """The report prints `problem`, so only `remedy` and `note` may hold a value."""
        export, header = self.export, self.file.header(column)
        queried = self._queried.setdefault(header, set())
        numbers = [row for row in self.table.index[rows].tolist() if row not in queried]
        if not numbers:
            return
        queried.update(numbers)
        name = self._name(kind, column)
        problem = problem.format(
            label=getattr(self.file.columns.get(column), "label", "") or header
        )
        ids, values = export.ids(self.name, numbers), export.cells(self.name, numbers, column)
        for row, who, value, key in zip(numbers, ids, values, self._keys(numbers), strict=True):
            # An answer holds for this key and value, wherever a later export puts the row.
            mark = hashlib.sha256(f"{key}\n{value}".encode()).hexdigest()[:6]
            shown = f"{value} {_for(row, note)}".strip()
            fix = _for(row, remedy) or self._correction(key, column, value, "VALUE")
            place = (export.shown[self.name], row, who, header)
            self.found.append(Query(name, problem, *place, shown, f"{name}_{mark}", fix))

    def unqueried(self, column: str) -> pd.Series:
        """A column's values, less those that are missing or have a query."""
        queried = self._queried.get(self.file.header(column), set())
        values = self.table[column]
        return values[values.notna() & ~values.index.isin(queried)]

    def correction(self, row: int, column: str, new: str) -> str:
        old = self.export.cells(self.name, [row], column)[0]
        return self._correction(self._keys([row])[0], column, old, new)

    def _correction(self, key: dict[str, Any], column: str, old: str, new: str) -> str:
        file = {} if self.name == next(iter(self.export.spec.files)) else {"file": self.name}
        line = flow({**file, **key, "column": column, "from": old, "to": new, "reason": "WHY"})
        return f"under `corrections`, add `- {line}`"

    def _keys(self, rows: list[int]) -> list[dict[str, Any]]:
        if not self.file.key:
            return [{"row": row} for row in rows]
        parts = [self.export.cells(self.name, rows, name) for name in self.file.key]
        return [{"key": own[0] if len(own) == 1 else own} for own in zip(*parts, strict=True)]

    def _name(self, kind: str, column: str) -> str:
        """It does not change when a later file is added to the spec."""
        table = "" if self.name == next(iter(self.export.spec.files)) else self.name
        return "_".join(re.findall(r"\w+", f"{table} {column} {kind}"))


def _for(row: int, words: Words) -> str:
    return words if isinstance(words, str) else words(row)
