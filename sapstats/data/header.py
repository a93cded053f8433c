"""Find a table's header among its first rows, and make one name of a column's several cells."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from sapstats.data import limits
from sapstats.data.annotated import annotated, is_common_unit
from sapstats.data.raw import (
    EMPTY_WORDS,
    SPACES,
    UNKNOWN_WORDS,
    Request,
    as_text,
    fold,
    fold_header,
)
from sapstats.errors import InputError

Row = Sequence[Any]  # an empty cell is ""

_OPENCLINICA = {"study subject id", "subjectid", "studysubjectid"}
_VALUE = re.compile(r"[-+]?[0-9][0-9.,/: -]*")
_SAMPLE_ROWS = 50
_MOST_ROWS_BELOW = 3


@dataclass
class Header:
    """It takes up the rows from `first` to `last`. Labels and units are by column."""

    first: int
    last: int
    names: list[str]
    labels: dict[int, str] = field(default_factory=dict)
    units: dict[int, str] = field(default_factory=dict)


def is_empty(cell: Any) -> bool:
    return isinstance(cell, str) and not cell.strip(SPACES)


def filled(row: Row) -> int:
    """How many cells hold something."""
    return sum(not is_empty(cell) for cell in row if cell != "")


def is_value(cell: Any) -> bool:
    """Whether a cell is a number or a date, and so no column's name."""
    if isinstance(cell, str):
        return bool(_VALUE.fullmatch(cell.strip(SPACES)))
    return isinstance(cell, int | float | date)


def outline(cell: Any) -> str:
    """A cell without its digits' values: P001 and P17 have the same."""
    return re.sub(r"[0-9]+", "0", fold(as_text(cell)))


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


def find_header(head: list[Row], request: Request, shown: str) -> Header:
    start = _position(head, request, shown)
    width = max(map(len, head[max(start - 1, 0) : start + 2]))
    rows = [_texts(row, width) for row in head[start : start + _SAMPLE_ROWS]]
    header = Header(start, start, rows[0])
    wanted = request.headers | {fold_header(hint) for hint in request.hints}
    above = _texts(head[start - 1], width) if start else []
    if above and _completes(above, rows, wanted):
        header.first -= 1
        header.names = _named(above, rows[0], wanted, request.known, upper_leads=False)
    for below in range(1, min(_MOST_ROWS_BELOW + 1, len(rows))):
        if not _describes(rows[below], rows[below + 1 :], header.names):
            break
        header.last += 1
        names = _named(header.names, rows[below], wanted, request.known, upper_leads=True)
        _note_words(header, names, rows[below])
        header.names = names
    while not header.names[-1]:
        header.names.pop()
    return header


def _texts(row: Row, width: int) -> list[str]:
    texts = [unicodedata.normalize("NFC", as_text(cell)).strip(SPACES) for cell in row[:width]]
    return texts + [""] * (width - len(texts))


def _position(head: list[Row], request: Request, shown: str) -> int:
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
    if any(map(is_value, head[position])):
        # Two rows may share the header's cells between them, so that neither has enough.
        for top in range(max(position - 1 - _MOST_ROWS_BELOW, 0), position - 1):
            upper, lower = (_texts(row, most) for row in head[top : top + 2])
            together = sum(bool(a or b) for a, b in zip(upper, lower, strict=True))
            if together >= 0.9 * most and not any(map(is_value, upper)):
                return top
    if sum(map(is_value, head[position])) > counts[position] / 2:
        raise InputError(
            f"{shown} has no header: row {position + 1} holds values, not column names. Export "
            f"it with its column names, or {request.add('header_row: N')} if row N holds them."
        )
    return position


def _completes(above: list[str], rows: list[list[str]], wanted: set[str]) -> bool:
    """Whether the row above the header is part of it, and not a title."""
    names, joined = rows[0], _spanned(above, rows[0])
    if (wanted - set(map(fold_header, names))) & set(map(fold_header, joined.values())):
        return True
    if _repeats([joined.get(i, name) for i, name in enumerate(names)]) < _repeats(names):
        return True
    unnamed = [i for i, name in enumerate(names) if not name and any(row[i] for row in rows)]
    return filled(above) > 1 and bool(unnamed) and all(above[i] for i in unnamed) and bool(joined)


def _repeats(names: list[str]) -> int:
    return sum(count - 1 for name, count in Counter(names).items() if name)


def _spanned(upper: list[str], lower: list[str]) -> dict[int, str]:
    """The whole names of the columns that share a cell of the upper row."""
    spans: list[list[int]] = []
    for i, (top, bottom) in enumerate(zip(upper, lower, strict=True)):
        if not bottom or bottom == top:
            continue
        if spans and spans[-1][-1] == i - 1 and top in ("", upper[spans[-1][0]]):
            spans[-1].append(i)
        elif top:
            spans.append([i])
    return {i: f"{upper[span[0]]} {lower[i]}" for span in spans if len(span) > 1 for i in span}


def _named(
    upper: list[str], lower: list[str], wanted: set[str], stored: bool, upper_leads: bool
) -> list[str]:
    """A name for each column. One of its cells alone will do, where that was asked for."""
    joined, times = _spanned(upper, lower), Counter([*upper, *lower])
    names = []
    for i, (top, bottom) in enumerate(zip(upper, lower, strict=True)):
        usual = joined.get(i) or ((top or bottom) if upper_leads else (bottom or top))
        alone = [bottom, top] if stored or i not in joined else [bottom]
        options = [usual, f"{top} {bottom}", *(name for name in alone if times[name] == 1)]
        names.append(next((name for name in options if fold_header(name) in wanted), usual))
    return names


def _describes(row: list[str], body: list[list[str]], names: list[str]) -> bool:
    """Whether a row holds words where the others hold numbers, and nothing of a participant's."""
    if filled(row) > 1 and not "".join(row).strip("-–— "):  # units, where no column has one
        return True
    words, spanned = [], _spanned(names, row)
    for i, text in enumerate(row):
        if not text or text == names[i] or fold(text) in EMPTY_WORDS | UNKNOWN_WORDS:
            continue
        below = [other[i] for other in body if fold(other[i]) not in ("", *EMPTY_WORDS)]
        # Under a shared cell, the columns may well be headed 0, 4 and 12.
        if i in spanned and row[0] in ("", names[0]) and all(other[0] for other in body[:3]):
            words.append(text)
        elif (
            is_value(text)
            or outline(text) in set(map(outline, below))
            or (annotated(text) and i not in spanned)
        ):
            return False
        elif len(below) > 1 and sum(map(is_value, below)) >= 0.6 * len(below):
            words.append(text)
    if len(names) < 2 or not words or not body:
        return False
    return is_common_unit(words[0]) or filled(row) >= max(2, filled(names) / 2) or len(words) > 1


def _note_words(header: Header, names: list[str], row: list[str]) -> None:
    """Keep what stands under a column's name as its unit or its label."""
    own = {
        i: text
        for i, text in enumerate(row)
        if text and text != names[i] == header.names[i] and not text.startswith("{")
    }
    for i, text in own.items():
        if is_common_unit(text):
            header.units.setdefault(i, text.strip("()[]"))
        elif len(own) >= 0.7 * filled(names) and not any(map(is_common_unit, own.values())):
            header.labels.setdefault(i, " ".join(text.split()))
