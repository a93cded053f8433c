"""The queries about one column's values."""

import re
from typing import Any

import numpy as np
import pandas as pd

from sapstats.data.doubts import values
from sapstats.data.doubts.raiser import Raiser
from sapstats.data.doubts.spelling import other_spellings
from sapstats.data.identity import names_a_person, names_a_site
from sapstats.data.levels import became_dates, says_missing, stands_for_no_date
from sapstats.data.numbers import read_number
from sapstats.data.raw import FORMULA_ERRORS, Cells, Percentage, as_text, fold_header
from sapstats.spec.yaml_text import flow

_MOST_LEVELS = 20
_YEAR = 366
_MEASURER = re.compile(r"unit|lab|assay|method|device|region|site|cent(re|er)|hospital|country")


class ColumnDoubts:
    def __init__(self, raiser: Raiser, name: str) -> None:
        self.raiser, self.name = raiser, name
        self.spec, self.column = raiser.file.columns[name], raiser.table[name]

    def check(self, cells: Cells | None) -> None:
        """`cells` is the column as its file holds it."""
        header = self.raiser.file.header(self.name)
        if self.spec.type == "date":
            self._dates()
            self._limits()
        elif self.spec.type in ("text", "category"):
            self._levels(cells)
        elif self.spec.type != "boolean" and not (names_a_site(header) or names_a_person(header)):
            self._numbers(cells)
            self._limits()
            self._units()

    def check_arms(self, doubtful: dict[str, str]) -> None:
        """`doubtful` gives each such arm the one that it may stand for, or nothing."""
        usual = self.column.astype(str).map(doubtful)
        self.raiser.query(
            "stray",
            self.name,
            usual.notna(),
            "An arm has only one participant or very few, or seems to be another arm renamed.",
            remedy=lambda row: usual[row] and self._merged(row, usual[row]),
            note=lambda row: usual[row] and f"(for {usual[row]}?)",
        )

    def _query(self, kind: str, rows: Any, problem: str, **words: Any) -> None:
        self.raiser.query(kind, self.name, rows, f"{{label}}: {problem}", **words)

    def _codes(self, codes: Any, problem: str) -> None:
        rows = self.column.isin(codes)
        spelt = sorted({as_text(value) for value in self.column[rows]})
        self._query("missing_code", rows, problem, remedy=self._as_missing(spelt))

    def _as_missing(self, codes: list[str]) -> str:
        return f"give {self.name} `missing: {flow([*self.spec.missing, *codes])}`"

    def _numbers(self, cells: Cells | None) -> None:
        labelled = [
            number.value
            for code, label in (cells.value_labels if cells else {}).items()
            if says_missing(label, among_numbers=True) and (number := read_number(code))
        ]
        rest = self.column[~self.column.isin(labelled)].dropna().to_numpy()
        codes = [*labelled, *values.missing_codes(rest)]
        self._codes(codes, "a number that seems to be a code for a missing value.")
        if not cells or Percentage not in map(type, cells.values):
            return
        shown = [float(value) for value in cells.values if isinstance(value, Percentage) and value]
        plain = self.column[~self.column.isin(shown)].abs().median() if shown else np.nan
        if shown and plain > max(1, 10 * np.median(np.abs(shown))):
            self._query(
                "percentage",
                self.column.isin(shown),
                "a percentage among plain numbers, which the sheet stores as a fraction.",
                remedy=lambda row: self._corrected(row, f"{100 * self.column[row]:.12g}"),
            )

    def _corrected(self, row: int, new: str) -> str:
        return self.raiser.correction(row, self.name, new)

    def _dates(self) -> None:
        days = self.column.dropna().to_numpy("M8[D]")
        placeholders = days[values.placeholder_days(days)].astype("M8[ns]")
        self._codes(placeholders, "a date that often stands for a missing one.")
        self._query(
            "year",
            self.column.isin(days[values.years_as_days(days)].astype("M8[ns]")),
            "a day in 1905, which Excel makes of a year that is typed alone.",
            note=lambda row: f"(the year {(self.column[row] - values.EXCEL_ORIGIN).days}?)",
        )

    def _limits(self) -> None:
        is_date = self.spec.type == "date"
        ends: Any = self.spec.expected or (None, None)
        low, high = (pd.Timestamp(end) if is_date and end else end for end in ends)
        beyond = pd.Series(False, self.column.index)
        beyond |= False if low is None else self.column < low
        beyond |= False if high is None else self.column > high
        expected = " to ".join("any" if end is None else as_text(end) for end in ends)
        self._query(
            "limits", beyond, "a value beyond its expected limits.", note=f"(expected: {expected})"
        )
        rest = self.raiser.unqueried(self.name)
        if rest.empty:
            return
        plain = rest.to_numpy("M8[D]").astype(float) if is_date else rest.to_numpy()
        far = values.far_days(plain, _YEAR) if is_date else values.far_values(plain)
        # A limit that someone wrote down prevails on its side. That of 0 says too little.
        lowest, highest = self.spec.range or (None, None)
        if low is not None or lowest:
            far &= plain > np.median(plain)
        if high is not None or highest is not None:
            far &= plain < np.median(plain)
        self._query(
            "far",
            self.column.index.isin(rest.index[far]),
            "a date far from the rest."
            if is_date
            else "a value far from the rest, or in another unit.",
            note=f"(the others: {as_text(rest[~far].min())} to {as_text(rest[~far].max())})",
        )

    def _units(self) -> None:
        rest = self.raiser.unqueried(self.name)
        other = pd.Series(values.in_another_unit(rest.to_numpy()), rest.index)
        if not other.any() or self.spec.expected or self._is_explained(other[rest != 0]):
            return
        usual = rest[~other & (rest != 0)]
        self._query(
            "unit",
            self.column.index.isin(rest.index[other]),
            "two groups of values far apart, as if in two units.",
            remedy="convert them to the others' unit in the export",
            note=f"(the others: {as_text(usual.min())} to {as_text(usual.max())})",
        )

    def _is_explained(self, group: pd.Series) -> bool:
        """Whether it follows the arm, the visit or the like. A site may have its own unit."""
        export, table = self.raiser.export, self.raiser.table.loc[group.index]
        people, id = next(iter(export.tables.values())), export.spec.id
        if id in table and id in people:
            theirs = people.drop_duplicates(id).set_index(id).reindex(table[id])
            table = table.join(theirs.set_axis(table.index), rsuffix=" ")
        for name, column in table.items():
            few = column.nunique() <= min(_MOST_LEVELS, len(column) / 4)
            if few and name != self.name and not _MEASURER.search(fold_header(str(name))):
                counts = pd.crosstab(column.astype(str), group)
                if counts.min(axis=1).sum() <= group.sum() / 5:
                    return True
        return False

    def _levels(self, cells: Cells | None) -> None:
        levels = self.spec.levels
        if not levels and cells and len(cells.values) > max(len(self.column) / 2 + 1, 1000):
            return  # free text, and slow to count
        counts = {str(level): n for level, n in self.column.value_counts().items() if n}
        errors = self.column.isin(FORMULA_ERRORS)
        self._query("error", errors, "a spreadsheet's error, left where a formula failed.")
        if not levels and len(counts) > self.column.count() / 2:
            return  # free text
        self._missing_levels(levels or {}, counts)
        if levels:
            # A label that someone gave to a code is no slip.
            counts = {label: n for label, n in counts.items() if label in levels}
        if len(counts) <= _MOST_LEVELS:
            dates = self.column.isin(became_dates(counts))
            self._query("date", dates, "a date among the levels, as Excel makes of 1-3.")
        slips = other_spellings(counts)
        self._query(
            "spelling",
            self.column.isin(list(slips)),
            "what seem to be two spellings of one value.",
            remedy=lambda row: self._merged(row, slips[self.column[row]]),
            note=lambda row: f"(for {slips[self.column[row]]}?)",
        )

    def _merged(self, row: int, usual: str) -> str:
        if not (levels := self.spec.levels):
            return self._corrected(row, usual)
        merged = {
            code: usual if label == self.column[row] else label for code, label in levels.items()
        }
        return f"give {self.name} `levels: {flow(merged)}`"

    def _missing_levels(self, levels: dict[str, str], counts: dict[str, int]) -> None:
        labels = [
            label
            for label in counts
            if says_missing(label, among_numbers=False) or stands_for_no_date(label)
        ]
        # Beside +, a dash is a result.
        signs = any("+" in label for label in counts)
        labels += [label for label in counts if not label.strip("?" if signs else "?-–—_*. ")]
        labels += _numbered_codes({label: n for label, n in counts.items() if label not in labels})
        spelt = [code for code, label in levels.items() if label in labels] if levels else labels
        remedy = self._as_missing(spelt)
        self._query(
            "missing_code",
            self.column.isin(labels),
            "a level that seems to stand for a missing value.",
            remedy=f"take the code out of `levels`, and {remedy}" if levels else remedy,
        )


def _numbered_codes(counts: dict[str, int]) -> list[str]:
    """The levels such as -99 and 999 that do not fit among the others."""
    numbers = {label: number.value for label in counts if (number := read_number(label))}
    # Sites and the like are numbered 006 or 701, and 999 may be one of them.
    if any(re.match(r"0[0-9]", label) for label in numbers):
        return []
    codes = [label for label, number in numbers.items() if values.is_code(number)]
    if len(codes) == len(numbers) < len(counts):
        numbered = any(re.search("[0-9]", label) for label in counts if label not in numbers)
        return [label for label in codes if not (numbered and 0 < numbers[label] < 99)]
    # Among levels, one 9 is as telling as two are among counts.
    repeated = np.repeat([*numbers.values()], [2 * counts[label] for label in numbers])
    found = values.missing_codes(repeated)
    return [label for label in codes if numbers[label] in found]
