"""What the parsers of numbers, dates and levels are given, and what they give back."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sapstats.data.raw import RawTable, Request
from sapstats.spec.data_spec import ColumnSpec


@dataclass
class Context:
    """A column, and what else in its file can settle how its values are read."""

    name: str
    column: ColumnSpec
    request: Request
    table: RawTable
    peers: list[list[Any]]  # the distinct values of the file's columns of the same kind
    shared: dict[str, Any]  # what has been worked out from them

    def setting(self, key: str) -> Any:
        """The column's own setting, or else its file's."""
        return getattr(self.column, key) or getattr(self.request.file, key)

    def add(self, line: str) -> str:
        """A remedy: the line to add to this column in the spec."""
        return self.request.add(line, column=self.name)

    @property
    def correct(self) -> str:
        """The remedy for a value that is wrong, or is an undeclared missing code."""
        return (
            "Correct the export, or record the decision under `corrections`. If it stands for a "
            f"missing value, {self.add('missing: [the value]')}."
        )


@dataclass
class Parsed:
    """A result for each distinct value, with the positions of those refused or repaired."""

    values: np.ndarray
    problems: dict[int, tuple[str, str]] = field(default_factory=dict)  # problem, remedy
    repairs: defaultdict[str, list[int]] = field(default_factory=lambda: defaultdict(list))
