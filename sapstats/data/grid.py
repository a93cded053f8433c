"""Find the table in the rows of a text file or a sheet."""

import gc
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, islice
from typing import Any

import numpy as np

from sapstats.data import limits
from sapstats.data.header import Header, Row, filled, find_header, is_empty, outline
from sapstats.data.raw import Cells, RawTable, Request, as_text, fold, objects
from sapstats.data.summary_rows import SummaryRows

HEAD_ROWS = 1000  # OpenClinica lists every event and form above the header
_BLOCK_CELLS = 200_000
_QUOTE_IT = "Put quotes round any value that holds the delimiter, or export the file again."
_FOOT_ROWS = 40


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


@contextmanager
def _no_collection() -> Iterator[None]:
    """Rows hold no cycles, and searching them for some takes a fifth of the time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@_no_collection()
def read_grid(rows: Iterator[Row], request: Request, shown: str, ragged: bool) -> RawTable:
    """The table below the header row. In a `ragged` source, a short row says nothing."""
    head = head_of(rows)
    limits.check(max(map(len, head), default=0), limits.COLUMNS, "columns", shown)
    header = find_header(head, request, shown)
    headers, start = header.names, header.last
    table = RawTable(shown, headers, {}, np.empty(0, int))
    table.repairs["Rows above the header skipped"] += header.first
    table.repairs["Further rows of names, labels or units read with the header"] += (
        start - header.first
    )
    table.repairs["Columns without a header skipped"] += headers.count("")
    table.not_data = {
        i + 1: list(map(as_text, head[i])) for i in range(header.first + 1, start + 1)
    }
    body = _Body(table, header, head[header.first : start + 1], request, ragged)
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


class _Body:
    """Collects the rows below the header, a block at a time, keeping only the wanted columns."""

    def __init__(
        self, table: RawTable, header: Header, rows: list[Row], request: Request, ragged: bool
    ) -> None:
        self.table, self.request, self.ragged = table, request, ragged
        self.width = len(table.headers)
        self.header, self.header_rows = header, [list(row[: self.width]) for row in rows]
        self.header_cells = max(map(len, rows))
        wanted = range(self.width) if request.whole else request.wanted(table.headers)
        self.kept = [i for i in wanted if table.headers[i]]
        self.seen: dict[int, defaultdict[Any, int]] = {i: defaultdict() for i in self.kept}
        for seen in self.seen.values():
            seen.default_factory = seen.__len__  # a new value gets the next code
        self.codes: dict[int, list[np.ndarray]] = {i: [np.empty(0, np.int32)] for i in self.kept}
        self.numbers = [np.empty(0, int)]
        self.short: dict[int, int] = {}
        self.long: dict[int, int] = {}
        self.ends_empty = False
        levels = {fold(c) for spec in request.file.columns.values() for c in spec.levels or ()}
        self.summaries = SummaryRows(table.headers, levels)
        self.gaps = [0]  # the empty rows with a row of data after them
        self.gap = 0
        self.foot: dict[int, Row] = {}
        self.after_gap = False
        self.notes: list[int] = []

    def add(self, block: list[Row], first: int) -> None:
        rows, numbers = [], []
        width, titles = self.width, [row[0] for row in self.header_rows if row]
        for number, row in enumerate(block, first):
            plain = len(row) == width and row[0] not in titles and not is_empty(row[0])
            tidy = row if plain and not self.after_gap else self._tidy(row, number)
            if tidy is not None:
                rows.append(tidy)
                numbers.append(number)
        if not rows:
            return
        columns = list(zip(*rows, strict=True))
        self.numbers.append(np.array(numbers))
        self.summaries.add(rows, numbers, list(columns))
        self.foot = dict(zip(numbers[-_FOOT_ROWS:], rows[-_FOOT_ROWS:], strict=True))
        if not self.ends_empty:
            self.ends_empty = any(
                cell == "" and number not in self.short
                for number, cell in zip(numbers, columns[-1], strict=True)
            )
        for i in self.kept:
            self.codes[i].append(np.fromiter(map(self.seen[i].__getitem__, columns[i]), np.int32))

    def _tidy(self, row: Row, number: int) -> Row | None:
        if all(map(is_empty, row)):
            self.table.repairs["Empty rows skipped"] += 1
            self.after_gap, self.gap = True, number
            return None
        if list(row[: self.width]) in self.header_rows and self.width > 1:
            self.table.repairs["Repeated header rows skipped"] += 1
            return None
        if self.after_gap and self.width > 2 and filled(row) == 1 and _is_sentence(row[0]):
            self.notes.append(number)
        else:
            if self.after_gap and len(self.gaps) < _BLOCK_CELLS:
                self.gaps.append(self.gap)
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
        labels, units = self.header.labels, self.header.units
        table.cells = {
            i: Cells(
                np.concatenate(self.codes[i]), objects(self.seen[i]), labels.get(i), units.get(i)
            )
            for i in self.kept
        }
        table.keep(~np.isin(table.rows, self.notes), "Notes below the table skipped")
        for number in self.notes:
            self.short.pop(number, None)
        self._skip_summaries()
        table.set_off = self._odd_foot()
        self._check_short()
        # An extra empty cell on most rows is a trailing delimiter. On a few, a value was split
        # in two and pushed the rest along.
        if len(self.long) <= len(table.rows) / 2:
            for number, cells in self.long.items():
                self._fault(number, cells, _QUOTE_IT)
        table.keep(~np.isin(table.rows, [fault.row or 0 for fault in table.faults]), "Broken rows")

    def _skip_summaries(self) -> None:
        table = self.table
        found = self.summaries.found(table.rows[-_FOOT_ROWS:].tolist(), self.gaps[-1])
        table.keep(~np.isin(table.rows, list(found)), "Rows of totals or means skipped")
        for number, row in found.items():
            table.not_data[number] = list(map(as_text, row))
            self.short.pop(number, None)

    def _odd_foot(self) -> list[int]:
        """The few rows below the first gap that are emptier than the rest or lack an identifier."""
        rows, sample = self.table.rows, self.summaries.sample
        gaps = [gap for gap in self.gaps if len(rows) and gap > rows[0]]
        below = rows[rows > gaps[0]].tolist() if gaps else []
        above = sample[: len(rows) - len(below)]
        if not below or len(below) > min(_FOOT_ROWS, len(rows) / 3):
            return []
        usual, fewest = {outline(row[0]) for row in above}, min(map(filled, above), default=0)
        identifiers = {form for form in usual if "0" in form}
        return [
            number
            for number, row in self.foot.items()
            if number in below and (filled(row) < fewest or outline(row[0]) not in identifiers)
        ]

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
    return isinstance(cell, str) and (
        cell.startswith(("#", "*")) or cell.endswith(":") or len(cell.split()) > 2
    )
