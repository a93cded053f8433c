"""Read numbers however they are written, and refuse those that could be read two ways."""

import math
import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, time
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from sapstats.data.annotated import annotated, apply_limits, take_units
from sapstats.data.date_spelling import split_date
from sapstats.data.dates import ORIGINS
from sapstats.data.parsing import Context, Parsed
from sapstats.data.raw import FORMULA_ERRORS

_PLAIN = re.compile(r"[-+]?(?:[0-9]+(?:([.,])[0-9]*)?|([.,])[0-9]+)(?:[eE][-+]?[0-9]{1,3})?")
_EITHER = re.compile(r"[-+]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}([., '])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)([.,])[0-9]+)?")
_NOT_PLAIN = re.compile(r"[^-0-9.\n]")
_PROVES_POINT = re.compile(r"\.(?:[0-9]{1,2}|[0-9]{4,})$", re.MULTILINE)
_SYMBOLS = str.maketrans({"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "’": "'"})
_SYMBOLS |= {ord("０") + digit: str(digit) for digit in range(10)}
_OTHER = {".": ",", ",": "."}


class Reading(NamedTuple):
    """A number's value, and what its spelling shows about the file."""

    value: float
    decimal: str | None = None  # the mark that it proves to be the decimal one
    grouping: str | None = None  # the mark that it proves to separate thousands
    either: str | None = None  # a mark that could be either; `value` takes it as decimal


def read_number(item: Any) -> Reading | None:
    """One cell as a number, or None."""
    if not isinstance(item, str):
        is_number = isinstance(item, int | float | Decimal | np.number) and item == item
        return Reading(float(item)) if is_number and abs(item) < 1e300 else None
    text = item if item.isascii() else item.translate(_SYMBOLS)
    if plain := _PLAIN.fullmatch(text):
        value, mark = float(text.replace(",", ".")), plain[1] or plain[2]
        if not math.isfinite(value):
            return None
        if mark and _EITHER.fullmatch(text):
            return Reading(value, either=mark)
        return Reading(value, decimal=mark if text[-1] != mark else None)
    if len(text) < 40 and (grouped := _GROUPED.fullmatch(text)):
        value = float(text.replace(grouped[1], "").replace(",", "."))
        return Reading(value, grouped[2] or _OTHER.get(grouped[1]), grouped[1])
    return None


def parse_numbers(items: list[Any], context: Context) -> Parsed:
    """Distinct cells as floats. None is missing."""
    if (plain := _plain_numbers(items)) is not None:
        return Parsed(plain)
    parsed = Parsed(np.full(len(items), np.nan))
    readings = {i: read_number(item) for i, item in enumerate(items) if item is not None}
    typed = {i: parts for i in readings if not readings[i] and (parts := annotated(items[i]))}
    readings |= {i: read_number(parts.number) for i, parts in typed.items()}
    known = [reading for reading in readings.values() if reading]
    marks = {reading.either for reading in known if reading.either}
    roles = {mark: _role(mark, known, context) or _role_by_size(known) for mark in marks}
    for i, reading in readings.items():
        role = roles[reading.either] if reading and reading.either else None
        if reading is None:
            parsed.problems[i] = _not_a_number(items[i], context, len(parsed.problems))
        elif reading.either and role is None:
            parsed.problems[i] = _ambiguous(reading.either, known, context)
        elif role == "grouping" or reading.grouping:
            parsed.values[i] = round(reading.value * 1000) if role else reading.value
            parsed.repairs["Thousands separators removed"].append(i)
        else:
            parsed.values[i] = reading.value
            if "," in (reading.decimal, reading.either):
                parsed.repairs["Decimal commas read"].append(i)
    typed = {i: parts for i, parts in typed.items() if readings[i] or not parts.number}
    take_units(
        parsed, typed, [r.value for i, r in readings.items() if r and i not in typed], context
    )
    apply_limits(parsed, typed, context)
    return parsed


def _not_a_number(item: Any, context: Context, earlier: int) -> tuple[str, str]:
    if item in FORMULA_ERRORS:
        return "Not a number, but the error of a formula.", context.correct
    if not (day := _as_day(item) if earlier < 1000 else None):
        return "Not a number.", context.correct
    origin = ORIGINS["excel1904" if context.table.dates_from_1904 else "excel"]
    number = (day - datetime.combine(origin, time())).total_seconds() / 86_400
    if (day.month, day.day) == (1, 1) and day.year == 1900:
        return "Not a number, but a date that is 1 in Excel, or means missing.", context.correct
    if 0 < number < 10_000:
        # Excel counts a 29 February 1900, which there was not.
        number -= 1 if number < 61 and origin.year < 1900 else 0
        return (
            f"Not a number, but the date that Excel shows for {number:.6g} in a cell for dates.",
            "Format the cell as a number, and export the file again.",
        )
    typed = f"{day.day}.{day.month} or {day.month}/{day.day}"
    return (
        f"Not a number, but a date, as Excel makes of {typed}.",
        "Format the cell as a number, and type its value again from the source.",
    )


def _as_day(item: Any) -> datetime | None:
    if isinstance(item, date):
        return datetime.fromisoformat(item.isoformat()).replace(tzinfo=None)
    text = str(item)
    # Excel shows such a date without its year: 04-May.
    for spelt in (text, f"{text} 2000") if re.search(r"[^\W\d]{3}", text) else (text,):
        for parts in split_date(spelt)[0].values():
            with suppress(ValueError):
                if parts.day and parts.month and len(parts.year) == 4:
                    return datetime(int(parts.year), parts.month, parts.day)
    return None


def _plain_numbers(items: list[Any]) -> np.ndarray | None:
    """The usual column, of digits and unmistakable decimal points, all at once."""
    try:
        text = "\n".join([item for item in items if item is not None])
        if _NOT_PLAIN.search(text) or ("." in text and not _PROVES_POINT.search(text)):
            return None
        values = np.array([np.nan if item is None else float(item) for item in items])
    except (TypeError, ValueError):
        return None
    return None if np.isinf(values).any() else values


def proven_mark(items: Iterable[Any]) -> str | None:
    """The one decimal mark that these cells prove, if they do."""
    marks = _marks(map(read_number, items))
    return marks.pop() if len(marks) == 1 else None


def _marks(readings: Iterable[Reading | None]) -> set[str]:
    return {reading.decimal for reading in readings if reading and reading.decimal}


def _role(mark: str, column: list[Reading], context: Context) -> str | None:
    """Whether the mark in a value such as 1,234 is "decimal" or "grouping", if anything says.

    A wrong answer is out by a factor of 1000, so thousands need proof or the spec's word.
    """
    own = _marks(column)
    if own == {mark}:
        return "decimal"
    if mark not in own and any(reading.grouping == mark for reading in column):
        return "grouping"
    if context.column.decimal:
        return "decimal" if mark == context.column.decimal else "grouping"
    if "marks" not in context.shared:
        readings = [read_number(item) for items in context.peers for item in items]
        context.shared["marks"] = _marks(readings)
        context.shared["groupings"] = {reading.grouping for reading in readings if reading}
    marks, file, delimiter = context.shared["marks"], context.request.file, context.table.delimiter
    if file.system == "redcap":  # it never groups, and one file may use both marks
        return "decimal"
    if mark in context.shared["groupings"] and mark not in marks:
        return "grouping"
    resaved = file.decimal == "," and delimiter == "," and mark == "."
    if file.decimal and (file.decimal in marks or not (marks or resaved)):
        if mark == file.decimal:
            return "decimal"
        return None if mark in marks else "grouping"
    if marks:
        return "decimal" if marks == {mark} else None
    if mark == "," or file.decimal or (delimiter == ";" and file.system != "castor"):
        return None
    hundreds = any(not r.either and 100 <= abs(r.value) < 1000 for r in column)
    return None if hundreds and delimiter not in (",", None) else "decimal"


def _role_by_size(column: list[Reading]) -> str | None:
    """Among many whole numbers in the hundreds, and none larger, 1,056 is no fraction."""
    others = [reading for reading in column if not reading.either]
    sizes = [abs(reading.value) for reading in others]
    whole = len(others) >= 10 and not any(reading.decimal for reading in others)
    return "grouping" if whole and max(sizes) < 1000 and np.median(sizes) >= 200 else None


def _ambiguous(mark: str, column: list[Reading], context: Context) -> tuple[str, str]:
    options = [("decimals", f'decimal: "{mark}"'), ("thousands", f'decimal: "{_OTHER[mark]}"')]
    # Beside 370 and 912, 1,056 is more likely a thousand than one.
    others = [abs(reading.value) for reading in column if not reading.either]
    if (np.median(others) >= 100) if others else context.table.delimiter == mark:
        options.reverse()
    (likelier, line), (other, other_line) = options
    return (
        f"Ambiguous number: the {'comma' if mark == ',' else 'point'} could mark decimals or "
        "thousands.",
        f"For {likelier}, {context.add(line)}; for {other}, `{other_line}`.",
    )
