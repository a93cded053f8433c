"""Give a raw column its declared type, counting what was repaired and keeping what was refused."""

import unicodedata
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from sapstats.data.date_spelling import split_date
from sapstats.data.dates import TIME_DROPPED, parse_dates
from sapstats.data.encoding import UNKNOWN_CODE_PAGE, garbled
from sapstats.data.levels import Matcher, parse_levels
from sapstats.data.numbers import parse_numbers, read_number
from sapstats.data.parsing import Context, Parsed
from sapstats.data.raw import EMPTY_WORDS, SPACES, Cells, as_text, fold, objects
from sapstats.spec.data_spec import ColumnSpec

CODED = "Missing-value codes read as missing"
_FIRST_DAY, _LAST_DAY = np.datetime64("1850-01-01"), np.datetime64("2199-12-31")


@dataclass
class Tidied:
    """A column's distinct values, trimmed, with None for every way of writing nothing."""

    cells: Cells
    items: list[Any] | None  # None when the values already have the declared type
    codes: list[str]
    trimmed: list[int]
    coded: list[int]


@dataclass
class Converted:
    """A value for each row. Levels and truth values are numbers until `finish`."""

    cells: Cells
    values: np.ndarray
    refused: np.ndarray
    problems: dict[int, tuple[str, str]]  # by the cell's code
    repairs: Counter[str]


def tidy(cells: Cells, column: ColumnSpec, codes: list[str]) -> Tidied:
    """Trim a column, and blank the `codes` that stand for missing values."""
    typed = {"f": ("integer", "number"), "M": ("date",)}.get(cells.values.dtype.kind, ())
    if column.type in typed:
        return Tidied(cells, None, codes, [], [])
    values = cells.values
    items = (values.astype("M8[us]") if values.dtype.kind == "M" else values).tolist()
    words = {fold(code) for code in codes} | (EMPTY_WORDS if column.type != "text" else set())
    # A declared level is never missing, whatever the file's or the spec's codes are.
    words -= {fold(text) for text in (*(column.levels or ()), *column.labels)}
    initials = {case(word[:1])[:1] for word in words for case in (str.lower, str.upper)}
    tidied = Tidied(cells, items, codes, [], [])
    for i, item in enumerate(items):
        if not isinstance(item, str):
            if item is None or item != item:
                items[i] = None
                continue
            if column.type in ("date", "integer", "number") and not isinstance(item, bool):
                continue
            item = items[i] = as_text(item)
        text = item.strip(SPACES)
        if text[:2] == '="' and text[-1] == '"':  # how exporters keep Excel off leading zeros
            text = text[2:-1]
        if text != item:
            tidied.trimmed.append(i)
        if not text.isascii():
            text = unicodedata.normalize("NFC", text)
        if text[:1] in initials and text and fold(text) in words:
            tidied.coded.append(i)
            text = ""
        items[i] = text or None
    return tidied


def convert(tidied: Tidied, context: Context) -> Converted:
    """A tidied column in its declared type."""
    cells, column = tidied.cells, context.column
    parsed = _parse(tidied, context)
    parsed.repairs["Spaces trimmed from values"] += tidied.trimmed
    parsed.repairs[CODED] += tidied.coded
    _blank_codes(parsed, tidied, column)
    if column.type == "integer":
        broken = (parsed.values % 1 > 0) | (abs(parsed.values) >= 2**53)
        remedy = f"If the column may hold fractions, give it `type: number`. {context.correct}"
        _refuse(parsed, broken, "Not a whole number.", remedy)
    elif column.type == "date":
        impossible = (parsed.values < _FIRST_DAY) | (parsed.values > _LAST_DAY)
        _refuse(parsed, impossible, "Not a possible date.", context.correct)
        parsed.values = parsed.values.astype("M8[ns]")
    counts = cells.counts
    repairs = Counter({what: int(counts[at].sum()) for what, at in parsed.repairs.items() if at})
    refused = np.zeros(len(counts), bool)
    refused[list(parsed.problems)] = True
    return Converted(
        cells, parsed.values[cells.codes], refused[cells.codes], parsed.problems, repairs
    )


def finish(values: np.ndarray, column: ColumnSpec) -> Any:
    """The array that pandas holds for a converted column."""
    if column.type == "category":
        codes = np.where(np.isnan(values), -1, values).astype(int)
        return pd.Categorical.from_codes(codes, column.labels, validate=False)
    if column.type == "boolean":
        return pd.arrays.BooleanArray(values == 1, np.isnan(values))
    return values


def _parse(tidied: Tidied, context: Context) -> Parsed:
    items, kind, values = tidied.items, context.column.type, tidied.cells.values
    if items is None and kind == "date":
        parsed = Parsed(values.astype("M8[D]"))
        parsed.repairs[TIME_DROPPED] = np.flatnonzero(values > parsed.values).tolist()
        return parsed
    if items is None:
        parsed = Parsed(values.copy())
        _refuse(parsed, np.isinf(values), "Not a number.", context.correct)
        return parsed
    if kind == "date":
        return parse_dates(items, context)
    if kind in ("integer", "number"):
        return parse_numbers(items, context)
    if kind != "text":
        return parse_levels(items, context, tidied.cells.value_labels)
    parsed = Parsed(objects(np.nan if item is None else item for item in items))
    if context.table.guessed_encoding:
        wrong = np.array([garbled(item or "") for item in items], bool)
        remedy = (
            f"Save it as UTF-8, or {context.request.add('encoding: cp1250')} (cp1250 is Central "
            "European, cp1251 Cyrillic, cp1252 Western, cp1253 Greek, cp1254 Turkish)."
        )
        _refuse(parsed, wrong, UNKNOWN_CODE_PAGE, remedy)
    return parsed


def _blank_codes(parsed: Parsed, tidied: Tidied, column: ColumnSpec) -> None:
    """Blank missing codes that the file spells otherwise: -99.0 for -99, or a date's other form."""
    if not tidied.codes or column.type == "text":
        return
    numbers = [n.value for n in map(read_number, tidied.codes) if n and not n.either]
    if column.type == "date":
        coded = np.isin(parsed.values, _coded_days(tidied.codes))
    else:
        coded = np.isin(parsed.values, numbers if column.type in ("integer", "number") else [])
    if tidied.items is not None and column.type not in ("integer", "number"):
        matcher = Matcher(column) if column.levels else None
        for i in range(len(coded)) if column.type == "boolean" else parsed.problems:
            number = read_number(tidied.items[i])
            if number and number.value in numbers:
                coded[i] = matcher is None or matcher.find(as_text(tidied.items[i])) is None
    for i in np.flatnonzero(coded).tolist():
        parsed.problems.pop(i, None)
        parsed.repairs[CODED].append(i)
    parsed.values[coded] = _nothing(parsed.values)


def _coded_days(codes: list[str]) -> np.ndarray:
    days = []
    for code in codes:
        readings = set(split_date(code)[0].values()) if len(code) >= 8 else set()
        if len(readings) == 1 and (parts := readings.pop()).day and len(parts.year) == 4:
            month = np.datetime64(f"{parts.year}-{parts.month:02}", "D")
            days.append(month + (parts.day - 1))
    return np.array(days, "M8[D]")


def _nothing(values: np.ndarray) -> Any:
    return np.datetime64("NaT") if values.dtype.kind == "M" else np.nan


def _refuse(parsed: Parsed, where: np.ndarray, problem: str, remedy: str) -> None:
    parsed.problems.update(dict.fromkeys(np.flatnonzero(where).tolist(), (problem, remedy)))
    parsed.values[where] = _nothing(parsed.values)
