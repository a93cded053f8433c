"""A table of the HTML report, read by the names of its rows and columns.

A value is compared with the one that had the same names, wherever that stood.
"""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count, product

from sapstats.diff.markup import Node

Name = tuple[str, ...]
_SIZE = re.compile(r"\b[Nn] ?= ?\d[\d,. ]*")
_INDENT = re.compile(r"padding-left: ?([\d.]+)em")


@dataclass(frozen=True)
class Row:
    """`name` is its label under those that it is indented from. `cells` go by first column."""

    node: Node
    name: Name
    cells: dict[int, Node]


@dataclass(frozen=True)
class Grid:
    head: list[dict[int, Node]]
    columns: list[Name]
    rows: list[Row]


def read_grid(table: Node) -> Grid:
    head = [cells for part in table.find("thead") for _, cells in _lines(part)]
    rows = [row for body in table.find("tbody") or [table] for row in _rows(body)]
    width = 1 + max(
        (at for line in (*head, *(row.cells for row in rows)) for at in line), default=0
    )
    heads = [
        (_spanned(own, "colspan", at), _name(own)) for line in head for at, own in line.items()
    ]
    columns = [tuple(name for span, name in heads if at in span and name) for at in range(width)]
    return Grid(head, columns, rows)


def paired_rows(old: Grid, new: Grid) -> dict[int, int]:
    """The old row of each new one. Rows of one name are told apart by their other words."""
    counts = Counter(row.name for row in old.rows) | Counter(row.name for row in new.rows)

    def name(row: Row) -> Name:
        others = [cell.text for cell in row.cells.values() if cell.matches(".text")]
        return (*row.name, *(re.sub(r"\d", "", own) for own in others if counts[row.name] > 1))

    return _paired([name(row) for row in old.rows], [name(row) for row in new.rows])


def paired_columns(old: Grid, new: Grid) -> dict[int, int]:
    """Likewise. A column that took another's place is compared with it, heading and all."""
    pairs = _paired(old.columns, new.columns)
    if len(old.columns) == len(new.columns):
        return {at: at for at in range(len(new.columns)) if at not in pairs.values()} | pairs
    return pairs


def _paired(old: list[Name], new: list[Name]) -> dict[int, int]:
    """Names that stand several times go by order, and only if they still stand as often."""
    pairs: dict[int, int] = {}
    for name in set(new):
        then, now = ([at for at, own in enumerate(names) if own == name] for names in (old, new))
        if len(then) == len(now):
            pairs |= dict(zip(now, then, strict=True))
    return pairs


def _rows(body: Node) -> Iterator[Row]:
    above: list[tuple[float, str]] = []
    for node, cells in _lines(body):
        # A blank label repeats the one above.
        if 0 in cells and (label := _name(cells[0])):
            padding = _INDENT.search(cells[0].get("style"))
            indent = (float(padding[1]) if padding else 0) - 0.5 * node.matches(".group")
            above = [*(own for own in above if own[0] < indent), (indent, label)]
        yield Row(node, tuple(own for _, own in above), cells)


def _lines(part: Node) -> Iterator[tuple[Node, dict[int, Node]]]:
    taken: set[tuple[int, int]] = set()
    for line, row in enumerate(part.find("tr")):
        cells = {}
        for cell in row.find("th", "td"):
            cells[at := next(at for at in count() if (line, at) not in taken)] = cell
            taken |= set(product(_spanned(cell, "rowspan", line), _spanned(cell, "colspan", at)))
        yield row, cells


def _spanned(cell: Node, way: str, first: int) -> range:
    return range(first, first + (int(cell.get(way)) if cell.get(way).isdecimal() else 1))


def _name(cell: Node) -> str:
    """Its words, without the number of participants, which changes with the data."""
    return _SIZE.sub("", cell.text).replace("()", "").strip()
