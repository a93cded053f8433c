"""Read CSV and its relatives.

The standard library splits the rows. pandas.read_csv would renumber them, fill short ones
without a word, and take the first column for an index when the rows are one cell too long.
"""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from sapstats.data import limits
from sapstats.data.encoding import detect
from sapstats.data.grid import HEAD_ROWS, Row, filled, head_of, match_header, read_grid
from sapstats.data.raw import RawTable, Request
from sapstats.errors import InputError

DELIMITERS = (",", ";", "\t", "|", "^")


def read_delimited(path: Path, request: Request, shown: str) -> RawTable:
    """The table in a text file. A row's number is the one that a spreadsheet shows."""
    encoding, guessed = detect(path, request, shown)
    _check_length(path, encoding, shown)
    delimiter = _delimiter(path, encoding, request, shown)
    with closing(_rows(path, encoding, delimiter, shown, strict=True)) as rows:
        table = read_grid(rows, request, shown, ragged=False)
    table.origin, table.delimiter, table.guessed_encoding = "text", delimiter, guessed
    if guessed:
        table.repairs["File that is not Unicode read as Windows-1252"] += 1
    return table


def _check_length(path: Path, encoding: str, shown: str) -> None:
    """Refuse a file that is far too long before the slow work of splitting it."""
    most = limits.ROWS + HEAD_ROWS
    if path.stat().st_size <= most:
        return
    lines = quotes = 0
    with path.open(encoding=encoding, errors="replace", newline="") as file:
        while lines <= most and (block := file.read(1 << 20)):
            parts = block.split('"')
            lines += "".join(parts[quotes % 2 :: 2]).count("\n")  # not those within quotes
            quotes += len(parts) - 1
    limits.check(lines - HEAD_ROWS, limits.ROWS, "rows", shown)


def _delimiter(path: Path, encoding: str, request: Request, shown: str) -> str:
    fits = {}
    for delimiter in dict.fromkeys(filter(None, (request.file.delimiter, *DELIMITERS))):
        fits[delimiter] = _fit(path, encoding, delimiter, request, shown)
        if fits[delimiter][0] == len(request.headers) > 1:
            return delimiter
    return max(fits, key=fits.__getitem__)


def _fit(path: Path, encoding: str, delimiter: str, request: Request, shown: str) -> tuple:
    """How well a delimiter splits the first rows: by the headers found, then by evenness."""
    head: list[Row] = []
    with (
        closing(_rows(path, encoding, delimiter, shown, strict=False)) as rows,
        suppress(csv.Error),
    ):
        head = head_of(rows)
    widths = [len(row) for row in head if any(row)]
    wide = Counter(width for width in widths if width > 1)
    if not wide:
        return (match_header(head, request)[0], False, 0, 0) if head else (-1,)
    width = max(wide, key=lambda w: (wide[w] * w, w))
    first = next(row for row in head if len(row) == width)
    # Decimal commas split the rows evenly too, but never leave a first row of names.
    names = sum(any(c.isalpha() for c in cell) for cell in first[: limits.COLUMNS])
    declared = delimiter == request.file.delimiter
    evenness = wide[width] * (names > filled(first[: limits.COLUMNS]) / 2)
    return match_header(head, request)[0], declared, evenness, width


def _rows(path: Path, encoding: str, delimiter: str, shown: str, strict: bool) -> Any:
    number = 0
    with path.open(encoding=encoding, newline="") as file:
        lines = _lines(file, delimiter, shown)
        try:
            for row in csv.reader(lines, delimiter=delimiter, strict=strict, skipinitialspace=True):
                number += 1
                yield row
        except UnicodeError:
            raise InputError(
                f"{shown} is marked as {encoding.removesuffix('-sig').upper()} but holds other "
                "bytes. Export it again, or save it as UTF-8."
            ) from None
        except csv.Error:
            if not strict:
                raise
            raise InputError(
                f"{shown}, row {number + 1}: a quotation mark is out of place or never closed, or "
                f"a cell is past the limit of {csv.field_size_limit():,} characters. Export the "
                'file again, or close the quotes and double any inside them ("5"" tall").'
            ) from None


def _lines(file: Any, delimiter: str, shown: str) -> Iterator[str]:
    padding = re.compile(rf'(?<=") +(?={re.escape(delimiter)}|[\r\n]|$)')
    while line := file.readline(limits.LINE_CHARACTERS + 1):
        if len(line) > limits.COLUMNS:
            limits.check(len(line), limits.LINE_CHARACTERS, "characters in a line", shown)
            if '"' not in line:
                limits.check(line.count(delimiter) + 1, limits.COLUMNS, "columns", shown)
        if "\0" in line:
            raise InputError(f"{shown} holds bytes that are not text. Export it again.")
        yield padding.sub("", line) if '" ' in line else line
