"""Find the table in the rows of a text file or a sheet."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import Any

import numpy as np

from sapstats.data import limits
from sapstats.data.raw import SPACES, Cells, RawTable, Request, as_text, fold, fold_header, objects
from sapstats.errors import InputError

Row = Sequence[Any]  # an empty cell is ""

HEAD_ROWS = 1000  # OpenClinica lists every event and form above the header
_BLOCK_CELLS = 200_000
_OPENCLINICA = {"study subject id", "subjectid", "studysubjectid"}
_QUOTE_IT = "Put quotes round any value that holds the delimiter, or export the file again."
_TOTALS = {
    case(word) + end
    for word in ("total", "totals", "grand total", "sum", "mean", "average", "totaal", "summe")
    for case in (str.lower, str.upper, str.title, str.capitalize)
    for end in ("", ":")
}
_VALUE = re.compile(r"[-+]?[0-9][0-9.,/: -]*")


def head_of(rows: Iterator[Row]) -> list[Row]:
    """The first rows, fewer if they are very wide."""
    head: list[Row] = []
    cells = 0
    for row in islice(rows, HEAD_ROWS):
        head.append(row)
        cells += len(row)
        if cells > _BLOCK_CELLS / 4 and len(head) >= 5:
            break
    return head


def match_header(head: list[Row], request: Request) -> tuple[int, int]:
    """How many declared headers the best row holds, and its position."""
    wanted, best = request.headers, (0, 0)
    for position, row in enumerate(head if wanted else ()):
        texts = {as_text(cell)[:1000] for cell in row[: limits.COLUMNS]}
        found = len(wanted & {fold_header(text) for text in texts})
        if found > best[0] or (
            found and found == best[0] and position + 1 == request.file.header_row
        ):
            best = (found, position)
        if found == len(wanted) > 1 and position + 1 >= (request.file.header_row or 0):
            break
    return best


def filled(row: Row) -> int:
    """How many cells hold something."""
    return sum(not _is_empty(cell) for cell in row)


def read_grid(rows: Iterator[Row], request: Request, shown: str, ragged: bool) -> RawTable:
    """The table below the header row. In a `ragged` source, a short row says nothing."""
    head = head_of(rows)
    limits.check(max(map(len, head), default=0), limits.COLUMNS, "columns", shown)
    start = _header_position(head, request, shown)
    headers = [unicodedata.normalize("NFC", as_text(cell)).strip(SPACES) for cell in head[start]]
    while not headers[-1]:
        headers.pop()
    table = RawTable(shown, headers, {}, np.empty(0, int))
    table.repairs["Rows above the header skipped"] += start
    table.repairs["Columns without a header skipped"] += headers.count("")
    body = _Body(table, head[start], request, ragged)
    remaining, number = chain(head[start + 1 :], rows), start + 2
    while block := _block(remaining):
        limits.check_shape(number + len(block) - start - 2, len(headers), len(body.kept), shown)
        body.add(block, number)
        number += len(block)
    body.finish()
    return table


def _block(rows: Iterator[Row]) -> list[Row]:
    block, cells = [], 0
    for row in rows:
        block.append(row)
        cells += len(row) + 1
        if cells > _BLOCK_CELLS:
            break
    return block


def _header_position(head: list[Row], request: Request, shown: str) -> int:
    found, position = match_header(head, request)
    if found:
        return position
    counts = [filled(row) for row in head]
    if not any(counts):
        raise InputError(f"{shown} is empty. Export it again.")
    declared = request.file.header_row
    if declared and declared <= len(head) and counts[declared - 1]:
        return declared - 1
    for position, row in enumerate(head):
        if counts[position] > 2 and fold_header(as_text(row[0])) in _OPENCLINICA:
            return position
    # A title fills few cells. A header fills nearly all, bar the one over row names.
    most = max(counts)
    enough = [
        n >= 0.7 * most or (n == most - 1 > 0 and row[0] == "")
        for n, row in zip(counts, head, strict=True)
    ]
    position = enough.index(True)
    values = sum(bool(_VALUE.fullmatch(as_text(cell).strip())) for cell in head[position])
    if values > counts[position] / 2:
        raise InputError(
            f"{shown} has no header: row {position + 1} holds values, not column names. Export "
            f"it with its column names, or {request.add('header_row: N')} if row N holds them."
        )
    return position


def _is_empty(cell: Any) -> bool:
    return isinstance(cell, str) and not cell.strip(SPACES)


class _Body:
    """Collects the rows below the header, a block at a time, keeping only the wanted columns."""

    def __init__(self, table: RawTable, header: Row, request: Request, ragged: bool) -> None:
        self.table, self.request, self.ragged = table, request, ragged
        self.width = len(table.headers)
        self.header = list(header[: self.width])
        self.header_cells = len(header)
        self.kept = [i for i in request.wanted(table.headers) if table.headers[i]]
        self.seen: dict[int, defaultdict[Any, int]] = {i: defaultdict() for i in self.kept}
        for seen in self.seen.values():
            seen.default_factory = seen.__len__  # a new value gets the next code
        self.codes: dict[int, list[np.ndarray]] = {i: [np.empty(0, np.int32)] for i in self.kept}
        self.numbers = [np.empty(0, int)]
        self.short: dict[int, int] = {}
        self.long: dict[int, int] = {}
        self.ends_empty = False
        self.totals: dict[int, str] = {}
        self.after_gap = False
        self.notes: list[int] = []

    def add(self, block: list[Row], first: int) -> None:
        rows, numbers = [], []
        width, title = self.width, self.header[0]
        for number, row in enumerate(block, first):
            plain = len(row) == width and row[0] != title and not _is_empty(row[0])
            tidy = row if plain and not self.after_gap else self._tidy(row, number)
            if tidy is not None:
                rows.append(tidy)
                numbers.append(number)
        if not rows:
            return
        columns = list(zip(*rows, strict=True))
        self.numbers.append(np.array(numbers))
        if not _TOTALS.isdisjoint(columns[0]):
            self.totals |= {n: c for n, c in zip(numbers, columns[0], strict=True) if c in _TOTALS}
        if not self.ends_empty:
            self.ends_empty = any(
                cell == "" and number not in self.short
                for number, cell in zip(numbers, columns[-1], strict=True)
            )
        for i in self.kept:
            self.codes[i].append(np.fromiter(map(self.seen[i].__getitem__, columns[i]), np.int32))

    def _tidy(self, row: Row, number: int) -> Row | None:
        if all(map(_is_empty, row)):
            self.table.repairs["Empty rows skipped"] += 1
            self.after_gap = True
            return None
        if list(row[: self.width]) == self.header and self.width > 1:
            self.table.repairs["Repeated header rows skipped"] += 1
            return None
        if self.after_gap and self.width > 2 and filled(row) == 1 and _is_sentence(row[0]):
            self.notes.append(number)
        else:
            self.after_gap = False
            self.notes.clear()
        beyond = filled(row[self.width :])
        if beyond and not self.ragged:
            self._fault(number, len(row), _QUOTE_IT)
            return None
        if beyond:
            self.table.repairs["Cells beyond the last header skipped"] += beyond
        if len(row) > self.header_cells and not self.ragged:
            self.long[number] = len(row)
        if len(row) < self.width and not self.ragged:
            self.short[number] = len(row)
            self.ends_empty |= row[-1] == ""
        return [*row[: self.width], *[""] * (self.width - len(row))]

    def _fault(self, number: int, cells: int, remedy: str) -> None:
        problem = f"The row does not have the header's {self.width} cells."
        self.table.refuse(problem, remedy, row=number, value=str(cells))

    def finish(self) -> None:
        table = self.table
        table.rows = np.concatenate(self.numbers)
        table.cells = {
            i: Cells(np.concatenate(self.codes[i]), objects(self.seen[i])) for i in self.kept
        }
        table.keep(~np.isin(table.rows, self.notes), "Notes below the table skipped")
        for number in self.notes:
            self.short.pop(number, None)
        self._skip_totals()
        self._check_short()
        # An extra empty cell on most rows is a trailing delimiter. On a few, a value was split
        # in two and pushed the rest along.
        if len(self.long) <= len(table.rows) / 2:
            for number, cells in self.long.items():
                self._fault(number, cells, _QUOTE_IT)
        table.keep(~np.isin(table.rows, [fault.row or 0 for fault in table.faults]), "Broken rows")

    def _skip_totals(self) -> None:
        """A last row that is headed Total, as no other row is, would pass for a participant."""
        levels = {fold(c) for spec in self.request.file.columns.values() for c in spec.levels or ()}
        rows = self.table.rows
        if list(self.totals) == rows[-1:].tolist() and len(rows) > 1:
            number, word = self.totals.popitem()
            if fold(word) not in levels:
                self.table.keep(rows != number, "Rows of totals skipped")
                self.short.pop(number, None)

    def _check_short(self) -> None:
        # Some programs leave off every row's trailing empty cells. Otherwise a cell was lost.
        trimmed = len(self.short) > 2 and not self.ends_empty
        if (self.request.file.short_rows or ("pad" if trimmed else "refuse")) == "pad":
            self.table.repairs["Short rows filled with missing values"] += len(self.short)
            return
        remedy = (
            "The file may be cut short or damaged: export it again. If these rows only lack "
            f"empty cells at their end, {self.request.add('short_rows: pad')}."
        )
        for number, cells in self.short.items():
            self._fault(number, cells, remedy)


def _is_sentence(cell: Any) -> bool:
    return isinstance(cell, str) and (cell.startswith("#") or len(cell.split()) > 2)
