"""Read CSV and its relatives.

The standard library splits the rows. pandas.read_csv would renumber them, fill short ones
without a word, and take the first column for an index when the rows are one cell too long.
"""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path
from typing import Any

from sapstats.data import limits
from sapstats.data.encoding import detect
from sapstats.data.grid import HEAD_ROWS, head_of, read_grid
from sapstats.data.header import Row, filled, match_header
from sapstats.data.raw import RawTable, Request
from sapstats.errors import InputError

DELIMITERS = (",", ";", "\t", "|", "^")
_LAST_SPACES = re.compile(r"(?<! ) ++(?=[\r\n]|$)")


def read_delimited(path: Path, request: Request, shown: str) -> RawTable:
    """The table in a text file. A row's number is the one that a spreadsheet shows."""
    encoding, guessed = detect(path, request, shown)
    _check_length(path, encoding, shown)
    delimiter = _delimiter(path, encoding, request, shown)
    if delimiter == " " and not request.file.short_rows:
        # An empty cell leaves no trace between spaces, and moves the later ones along.
        request = replace(request, file=request.file.model_copy(update={"short_rows": "refuse"}))
    head = _as_written(path, encoding, delimiter, shown)
    named = _has_row_names(head, delimiter)
    with closing(_rows(path, encoding, delimiter, shown, strict=True)) as rows:
        whole = chain([["", *next(rows)]], rows) if named else rows
        table = read_grid(whole, request, shown, ragged=False)
    if not request.known:
        _mark_text(table, head[1:])
    table.origin, table.delimiter, table.guessed_encoding = "text", delimiter, guessed
    if guessed:
        table.repairs["File that is not Unicode read as Windows-1252"] += 1
    return table


def _as_written(path: Path, encoding: str, delimiter: str, shown: str) -> list[list[str]]:
    """The first lines' cells, with their quotes."""
    apart = " +" if delimiter == " " else re.escape(delimiter)
    cell = re.compile(rf'(?:^|{apart})("(?:[^"]|"")*+"|[^{re.escape(delimiter)}]*)')
    with path.open(encoding=encoding, errors="replace", newline="") as file:
        lines = [line.rstrip("\r\n") for line in islice(_lines(file, delimiter, shown), 50)]
    return [cell.findall(line) for line in lines if 0 < len(line) < 100_000]


def _has_row_names(head: list[list[str]], delimiter: str) -> bool:
    """R's write.table numbers the rows, and gives that column no place in the header."""
    number = re.compile(r'"?[0-9]+"?' if delimiter == " " else r'"[0-9]+"')
    rows = head[1:]
    return (
        len({row[0] for row in rows}) == len(rows) > 1
        and all(len(row) == len(head[0]) + 1 and number.fullmatch(row[0]) for row in rows)
        and any(row[-1] for row in rows)
    )


def _mark_text(table: RawTable, rows: list[list[str]]) -> None:
    """Where numbers stand bare, digits in quotes were stored as text."""
    rows = [row for row in rows if len(row) == len(table.headers)]
    if not any(re.fullmatch(r"-?[0-9.]*[0-9]", cell) for row in rows for cell in row):
        return
    for i, cells in table.cells.items():
        written = {row[i] for row in rows} - {"", "NA"}
        quoted = bool(written) and all(cell.startswith('"') for cell in written)
        table.cells[i] = replace(cells, stored_as_text=quoted)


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
    best = max(fits, key=fits.__getitem__)
    # Spaces also stand within cells, so they must split the rows clearly better than the rest.
    spaced = fits.get(" ") or _fit(path, encoding, " ", request, shown)
    if best != " " and len(spaced) > 1 and len(fits[best]) > 1:
        (found, _, evenness, _), (most, _, others, _) = spaced, fits[best]
        if found > most or (found == most and evenness > max(2 * others, 1)):
            return " "
    return best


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
    named = len(head[0]) == width - 1 > 1 and wide[width] == len(widths) - 1
    first = head[0] if named else next(row for row in head if len(row) == width)
    # Decimal commas split the rows evenly too, but never leave a first row of names.
    names = sum(any(c.isalpha() for c in cell) for cell in first[: limits.COLUMNS])
    declared = delimiter == request.file.delimiter
    evenness = wide[width] * (names > filled(first[: limits.COLUMNS]) / 2)
    if delimiter == " " and wide[width] < 0.6 * len(widths):
        evenness = 0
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
    # Fixed-width exports pad a value with NULs. Anywhere else they are damage.
    nuls = re.compile(rf'(?<=[^\0])\0++(?= *(?:[{re.escape(delimiter)}"\r\n]))')
    number = 0
    while line := file.readline(limits.LINE_CHARACTERS + 1):
        number += 1
        if len(line) > limits.COLUMNS:
            limits.check(len(line), limits.LINE_CHARACTERS, "characters in a line", shown)
            if '"' not in line:
                limits.check(line.count(delimiter) + 1, limits.COLUMNS, "columns", shown)
        if "\0" in line and "\0" in (line := nuls.sub(" ", line)):
            raise InputError(
                f"{shown}, line {number}: a NUL character stands within the text, so the file may "
                "be damaged. Export it again."
            )
        if delimiter == " ":
            yield _LAST_SPACES.sub("", line.lstrip(" "))
        else:
            yield padding.sub("", line) if '" ' in line else line
