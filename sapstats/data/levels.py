"""Match cells to the levels of a category, or to true and false."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from sapstats.data.date_spelling import split_date
from sapstats.data.free_text import is_free_text
from sapstats.data.numbers import read_number
from sapstats.data.parsing import Context, Parsed
from sapstats.data.raw import FORMULA_ERRORS, as_text, fold
from sapstats.errors import suggest
from sapstats.spec.data_spec import TRUTH, ColumnSpec
from sapstats.spec.yaml_text import flow

_CLASH = -1
_NO_DATE = re.compile(r"1899|190[01]|1904|9999")
_MISSING = re.compile(
    r"\W*((sys(tem)?|user).?)?missing( data| values?)?( ?[-:(,/].*)?|not recorded"
)
_NO_NUMBER = re.compile(
    r"missing|unknown|refus|declin|n.t know|n/?a$|no (answer|response|data)"
    r"|not (asked|collected|applicable|available|done|known|measured|answered|assessed|stated)"
)


class Matcher:
    """Finds a cell's level: by its code as typed, by its code spelt otherwise, or by its label.

    A category's level is its position among the labels, and a boolean's is 0 or 1.
    """

    def __init__(self, column: ColumnSpec) -> None:
        levels = column.levels or {}
        if column.type == "boolean":
            truth = {code: TRUTH[word.lower()] for code, word in levels.items()} or TRUTH
            self.exact = {code: int(value) for code, value in truth.items()}
            labels = []
        else:
            position = {label: i for i, label in enumerate(column.labels)}
            self.exact = {code: position[label] for code, label in levels.items()}
            # A label that is a number could be taken for another level's code.
            labels = [(fold(text), i) for text, i in position.items() if not read_number(text)]
        self.loose = _unique(labels) | _unique((loose(c), i) for c, i in self.exact.items())

    def find(self, text: str) -> int | None:
        level = self.exact[text] if text in self.exact else self.loose.get(loose(text))
        return None if level == _CLASH else level


def loose(text: str) -> str:
    """A code without its differences of case, spacing, or 1 against 1.0."""
    number = read_number(text)
    return as_text(number.value) if number and len(text) < 16 else fold(text)


def says_missing(label: str, among_numbers: bool) -> bool:
    """Whether a code's label says that there is no value. In a category, Unknown is an answer."""
    text = fold(label)
    return bool(_MISSING.fullmatch(text) or (among_numbers and _NO_NUMBER.search(text)))


def looks_like_a_date(text: str) -> bool:
    """A whole date, or a day and a month as Excel shows them: 03-Jan or Jan-03."""
    if re.fullmatch(r"[0-9]{1,2}[-. ]+[^\W\d]{3,4}\.?|[^\W\d]{3}-[0-9]{2}", text):
        return "any" in split_date(f"{text} 2000")[0]
    readings = split_date(text)[0] if re.search(r"[-/.].*[-/.]", text) else {}
    return any(parts.day and len(parts.year) == 4 for parts in readings.values())


def stands_for_no_date(text: str) -> bool:
    """A date such as 1900-01-01 or 31/12/9999, which databases put where there is no value."""
    readings = split_date(text)[0].values() if _NO_DATE.search(text) else ()
    return any((parts.month, parts.day) in ((1, 1), (12, 30), (12, 31)) for parts in readings)


def became_dates(levels: Iterable[str]) -> list[str]:
    """The dates among levels that are otherwise no dates, as Excel makes of 1-3."""
    levels = list(levels)
    dates = [level for level in levels if looks_like_a_date(level)]
    has_no_year = any(not re.search("[0-9]{4}", level) for level in dates)
    return dates if len(dates) < len(levels) or has_no_year else []


def _unique(pairs: Iterable[tuple[str, int]]) -> dict[str, int]:
    found: dict[str, int] = {}
    for key, level in pairs:
        found[key] = level if found.get(key, level) == level else _CLASH
    return found


def parse_levels(items: list[Any], context: Context, value_labels: dict[str, str]) -> Parsed:
    """Distinct cells as level numbers, with NaN for missing."""
    matcher, parsed = Matcher(context.column), Parsed(np.full(len(items), np.nan))
    declared = context.column.levels
    for i, item in enumerate(items):
        if item is None:
            continue
        text = as_text(item)
        level, label = matcher.find(text), value_labels.get(text)
        by_label = matcher.find(label) if label and not read_number(label) else None
        if None not in (level, by_label) and level != by_label:
            parsed.problems[i] = (
                "The file's own label for this code is that of another level.",
                f"Check `levels` of {context.name} in {context.request.spec_name}.",
            )
        elif level is None and by_label is None:
            parsed.problems[i] = _unknown(text, context, len(parsed.problems))
        else:
            parsed.values[i] = by_label if level is None else level
            if declared and text not in matcher.exact:
                parsed.repairs["Levels recognised by their label or in another spelling"].append(i)
    return parsed


def _unknown(text: str, context: Context, earlier: int) -> tuple[str, str]:
    column = context.column
    if column.type == "boolean" and not column.levels:
        return (
            "Not 1/0, yes/no or true/false, and no other coding is guessed.",
            f"To say what each code means, {context.add('levels: {1: false, 2: true}')}, with "
            "your codes. A code for a missing value belongs under `missing`.",
        )
    if stands_for_no_date(text):
        return (
            "Not a declared level, but a date that often stands for a missing value.",
            f"If it does, {context.add(f'missing: {flow([*column.missing, text])}')}. Otherwise "
            "correct the export.",
        )
    if text in FORMULA_ERRORS:
        return "Not a declared level, but the error of a formula.", context.correct
    if looks_like_a_date(text):
        return (
            "Not a declared level, but a date, which Excel makes of a level such as 1-3.",
            "Format the column as text and type those levels again; or add each date to `levels` "
            f"of {context.name} in {context.request.spec_name}, labelled as what it stood for.",
        )
    # Searching for the nearest name is slow, and pointless when the whole column is wrong.
    near = suggest(text[:80] if earlier < 20 else "", column.levels or ())
    if is_free_text(text[:200], column.labels[:20], context.name):
        return (
            "Not a declared level, and it may be a note or a person's name.",
            f"{near} Correct the export. If git may hold it and reports may print it, add it to "
            f"`levels` of {context.name} in {context.request.spec_name}.",
        )
    if context.table.guessed_encoding and not text.isascii():
        near += f" If the letters look wrong, {context.request.add('encoding: cp1250')}, say."
    return (
        "Not a declared level.",
        f"{near} Correct the export, or add it to `levels` or `missing` of {context.name} in "
        f"{context.request.spec_name}.",
    )
