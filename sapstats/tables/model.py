"""The table model. Every string in it is plain text, which each writer escapes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal


@dataclass(frozen=True)
class Cell:
    """Text with footnotes. Marks are given in reading order, and equal notes share one."""

    text: str
    notes: Sequence[str] = ()


@dataclass(frozen=True)
class Column:
    """A column head. Neighbours with the same `spanner` are joined under it.

    A line break in `heading` is kept. A `number` column aligns its digits.
    """

    heading: str
    align: Literal["text", "number"] = "number"
    spanner: str = ""
    notes: Sequence[str] = ()


def text_columns(*headings: str) -> list[Column]:
    return [Column(heading, "text") for heading in headings]


@dataclass(frozen=True)
class Row:
    """Cells from the left; missing ones are blank. A `group` row heads those after it."""

    cells: Sequence[str | Cell]
    indent: int = 0
    role: Literal["body", "group", "total"] = "body"


@dataclass(frozen=True)
class Table:
    """A table whose first column names its rows."""

    title: str
    columns: Sequence[Column]
    rows: Sequence[Row]
    notes: Sequence[str] = ()
    abbreviations: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Tiered(Table):
    """With further rows of spanners above the columns' own: from the top, each text and span."""

    tiers: Sequence[Sequence[tuple[str, int]]] = ()


def without_tiers(table: Table) -> Table:
    """For a format with one row of spanners, each of which then names those above it."""
    if not isinstance(table, Tiered) or not table.tiers:
        return table
    above = zip(
        *([text for text, span in tier for _ in range(span)] for tier in table.tiers), strict=True
    )
    columns = [
        replace(column, spanner=": ".join(filter(None, (*texts, column.spanner))))
        for column, texts in zip(table.columns, above, strict=True)
    ]
    return replace(table, columns=columns, tiers=())
