"""An export once it is read: typed tables, and the record of what was done to them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from sapstats.data.faults import DataFaults, Fault
from sapstats.data.raw import as_text
from sapstats.errors import InputError, suggest
from sapstats.spec.data_spec import DataSpec


@dataclass(frozen=True)
class Repair:
    """Something that the reader did `count` times. `what` holds no participant's data."""

    file: str
    what: str
    count: int


@dataclass(frozen=True)
class Query:
    """A doubtful value. Only `name` and `problem` may be printed outside confidential listings."""

    name: str
    problem: str
    file: str
    row: int
    id: str
    column: str
    value: str
    answer: str = ""
    """For a query that no rule asked for, its key under `decisions`: one for this row and value."""
    remedy: str = ""
    """The line that would settle it, if the value is wrong."""


@dataclass(frozen=True)
class AppliedCorrection:
    """A cell that the data spec's `corrections` changed."""

    file: str
    row: int
    id: str
    column: str
    old: str
    new: str
    reason: str


@dataclass
class Export:
    """The tables of an export by their names in the data spec, indexed by the file's row numbers.

    >>> patients = export["patients"]
    >>> export.refuse("patients", patients.died < patients.randomised, "died", "Before entry.")
    >>> export.raise_faults()
    """

    spec: DataSpec
    spec_name: str
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    identifiers: dict[str, pd.DataFrame] = field(default_factory=dict)
    """The columns marked `identifier`, on the same index. They are not in `tables`."""
    shown: dict[str, str] = field(default_factory=dict)
    """What messages call each table: its file's name, and its sheet."""
    simulated: bool = False
    inputs: dict[str, str] = field(default_factory=dict)
    repairs: list[Repair] = field(default_factory=list)
    corrections: list[AppliedCorrection] = field(default_factory=list)
    queries: list[Query] = field(default_factory=list)
    doubts: list[Query] = field(default_factory=list)
    """The queries that no rule asked for. Unlike the others, they do not bar a final report."""
    faults: list[Fault] = field(default_factory=list)
    keep_going: bool = False
    """Faults are only noted, so that `sapstats check` can find them all."""

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in self.tables:
            raise InputError(f"{self.spec_name} has no file `{name}`. {suggest(name, self.tables)}")
        return self.tables[name]

    @property
    def remedy(self) -> str:
        """What to do about a wrong value."""
        return (
            f"Correct the export, or record the decision under `corrections` in {self.spec_name}."
        )

    def refuse(
        self,
        file: str,
        rows: pd.Series,
        column: str,
        problem: str,
        remedy: str = "",
        beside: Sequence[pd.Series] = (),
    ) -> None:
        """Note a fault in each row where `rows` is true, showing the values `beside` it too."""
        numbers = self._marked(file, rows)
        header = self.spec.files[file].header(column)
        self.faults += [
            Fault(self.shown[file], row, header, value or "nothing", problem, remedy or self.remedy)
            for row, value in zip(numbers, self.cells(file, numbers, column, beside), strict=True)
        ]

    def query(
        self,
        name: str,
        file: str,
        rows: pd.Series,
        column: str,
        problem: str,
        beside: Sequence[pd.Series] = (),
    ) -> None:
        """Raise a data query on each row where `rows` is true. `problem` is a fixed sentence."""
        numbers = self._marked(file, rows)
        values = self.cells(file, numbers, column, beside)
        header = self.spec.files[file].header(column)
        self.queries += [
            Query(name, problem, self.shown[file], row, participant, header, value)
            for row, participant, value in zip(
                numbers, self.ids(file, numbers), values, strict=True
            )
        ]

    def decision(self, query: Query) -> str:
        """What was decided about this row, or about all the rows of its query."""
        decisions = self.spec.decisions
        return decisions.get(query.answer, "").strip() or decisions.get(query.name, "").strip()

    def raise_faults(self) -> None:
        """Stop if any fault has been noted."""
        if self.faults and not self.keep_going:
            raise DataFaults(self.faults)

    def ids(self, file: str, rows: list[int]) -> list[str]:
        """Whom these rows are about: the participant, else the file's key, else the row."""
        table = self[file]
        names = [self.spec.id] if self.spec.id in table else self.spec.files[file].key
        parts = [self.cells(file, rows, name) for name in names if name and name in table]
        if not parts:
            return [f"row {row}" for row in rows]
        return [", ".join(values) for values in zip(*parts, strict=True)]

    def _marked(self, file: str, rows: pd.Series) -> list[int]:
        index = self[file].index
        flags = rows if isinstance(rows, pd.Series) else pd.Series(rows, index)
        if flags.dtype != bool:
            flags = flags.astype("boolean").fillna(False)
        marked = flags.index[np.asarray(flags, dtype=bool)]
        if not flags.index.equals(index) and not flags.index.isin(index).all():
            raise InputError(
                f"The rows to refuse or query must keep the index of export[{file!r}], which "
                "holds the file's row numbers. A merge loses it; map or join keeps it."
            )
        return sorted(set(marked.tolist()))

    def cells(
        self, file: str, rows: list[int], column: str, beside: Sequence[pd.Series] = ()
    ) -> list[str]:
        """A column's values in these rows, as text."""
        table = self[file] if column in self[file] else self.identifiers.get(file, pd.DataFrame())
        if not rows or column not in table:
            return [""] * len(rows)
        values = [_shown(value) for value in table[column].loc[rows]]
        for other in beside:
            values = [
                f"{value or 'nothing'}; {other.name}: {_shown(item) or 'nothing'}"
                for value, item in zip(values, other.loc[rows], strict=True)
            ]
        return values


def _shown(value: Any) -> str:
    return "" if pd.isna(value) else as_text(value)
