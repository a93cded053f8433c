"""A table as its file holds it, before any type is given to it.

A column is kept as its distinct values and a code for each row, so that the slow work of
parsing is done once for each value and not once for each cell.
"""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import date, datetime, time
from functools import lru_cache
from typing import Any, Literal, Self

import numpy as np
import pandas as pd

from sapstats.data.faults import Fault
from sapstats.spec.data_spec import FileSpec

MARK_HEADER = "simulated"
MARK = "SIMULATED DATA"
CASTOR_IDS = ("Participant Id", "Castor Participant ID", "Castor Record ID")
SPACES = " \t\r\n\x0b\x0c\x1a\xa0\u2002\u2003\u2007\u2009\u200b\u200e\u200f\u202f\u3000\ufeff"
# What R, Excel, SAS, Stata and databases write for nothing. In a text column they are text.
EMPTY_WORDS = frozenset({"na", "n/a", "#n/a", "<na>", "nan", "nat", "null", "#null!", ".", "\\n"})
UNKNOWN_WORDS = frozenset(
    {"unk", "unknown", "uk", "nk", "nd", "not done", "missing", "ni", "nask", "asku", "-", "?"}
)
FORMULA_ERRORS = ("#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#SPILL!", "#CALC!")
UNCALCULATED = "#UNCALCULATED"  # stands in the cell of a formula that has no stored result
_SAME_HEADER = {"record id": "participant id", "institute abbreviation": "site abbreviation"}


class Percentage(float):
    """A number that its sheet shows as a percentage. It stays apart from the same plain number."""

    def __hash__(self) -> int:
        return hash(("%", float(self)))


def fold(text: str) -> str:
    """Text without its differences of letter case, spacing and Unicode form."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).strip(SPACES).replace("’", "'")
    return " ".join(text.split()).casefold()


@lru_cache(maxsize=50_000)
def fold_header(header: str) -> str:
    """As `fold`, taking a space for an underscore and Castor's older names for its newer."""
    folded = re.sub(r"(?<=[^\W_])_(?=[^\W_])", " ", fold(header))
    return _SAME_HEADER.get(folded, folded)


def as_text(value: Any) -> str:
    """A cell of any type as a person would type it."""
    if isinstance(value, str):
        return value
    if isinstance(value, np.datetime64):
        value = value.astype("M8[us]").item()
    if value is None or value is pd.NaT or value != value:
        return ""
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if isinstance(value, float):
        return repr(float(value) + 0.0).removesuffix(".0")
    if isinstance(value, datetime) and value.time() == time():
        value = value.date()
    return value.isoformat() if isinstance(value, date) else str(value)


def objects(items: Iterable[Any]) -> np.ndarray:
    """A one-dimensional array of the items as they are."""
    return np.fromiter(items, dtype=object)


@dataclass(frozen=True)
class Cells:
    """One column: row i holds `values[codes[i]]`."""

    codes: np.ndarray
    values: np.ndarray  # objects, or floats or datetimes from a file that has types
    label: str | None = None
    unit: str | None = None
    value_labels: dict[str, str] = field(default_factory=dict)
    rows: np.ndarray | None = None  # where the cells came from, when not from the table's rows
    stored_as_text: bool = False  # in a file that stores numbers otherwise

    @classmethod
    def of(cls, column: pd.Series) -> Self:
        """The cells of a pandas column."""
        if isinstance(column.dtype, pd.DatetimeTZDtype):
            column = column.dt.tz_localize(None)
        codes, found = pd.factorize(column)
        kind = found.dtype.kind
        if kind == "M":
            values = np.append(np.asarray(found), np.datetime64("NaT"))
        elif kind == "f" and found.dtype.itemsize < 8:
            # Single precision holds 0.1 as 0.100000001; its shortest spelling is what was typed.
            values = np.append(np.asarray(found, np.float32).astype(str).astype(float), np.nan)
        elif kind == "f" or (kind in "iu" and np.all(abs(np.asarray(found, float)) < 2**53)):
            values = np.append(np.asarray(found, float), np.nan)
        else:
            values = np.append(np.asarray(found, object), objects([None]))
        return cls(np.where(codes < 0, len(found), codes), values)

    @property
    def counts(self) -> np.ndarray:
        """How many rows hold each value."""
        return np.bincount(self.codes, minlength=len(self.values))

    def trimmed(self) -> np.ndarray:
        """Each row's text."""
        return objects(as_text(value).strip() for value in self.values)[self.codes]

    def folded(self) -> np.ndarray:
        """Each row's text, for comparing."""
        return objects(fold(as_text(value)) for value in self.values)[self.codes]

    def take(self, positions: np.ndarray) -> Self:
        """Some rows, without the values that they do not hold."""
        used, codes = np.unique(self.codes[positions], return_inverse=True)
        return replace(self, codes=codes, values=self.values[used])

    def blanked(self, where: np.ndarray) -> Self:
        """The same, with these rows empty."""
        empty: Any = {"f": np.nan, "M": np.datetime64("NaT")}.get(self.values.dtype.kind)
        codes = np.where(where, len(self.values), self.codes)
        return replace(self, codes=codes, values=np.append(self.values, empty)).take(
            np.arange(len(codes))
        )


@dataclass
class RawTable:
    """The columns that were asked for, by their position among the headers."""

    shown: str
    headers: list[str]
    cells: dict[int, Cells]
    rows: np.ndarray
    origin: Literal["text", "workbook", "typed"] = "typed"
    delimiter: str | None = None
    sheet: str | None = None  # set when the workbook has several
    guessed_encoding: bool = False
    dates_from_1904: bool = False
    repairs: Counter[str] = field(default_factory=Counter)
    faults: list[Fault] = field(default_factory=list)
    not_data: dict[int, list[str]] = field(default_factory=dict)  # rows of labels or of summaries
    set_off: list[int] = field(default_factory=list)  # odd last rows, below the only empty one
    form_ends: set[str] | None = None  # REDCap's status columns, where a dictionary gives them

    def positions(self, header: str, others: Iterable[str] = ()) -> list[int]:
        """Where this header is: as typed, or else spelt otherwise and not one of the `others`."""
        if exact := [i for i, found in enumerate(self.headers) if found == header]:
            return exact
        taken = set(others)
        for key in (fold, fold_header):
            wanted = key(header)
            near = [i for i, h in enumerate(self.headers) if key(h) == wanted and h not in taken]
            if near:
                return near
        return []

    def column(self, header: str) -> Cells | None:
        """The first column with this header."""
        found = self.positions(header)
        return self.cells.get(found[0]) if found else None

    def keep(self, wanted: np.ndarray, why: str) -> None:
        """Leave out the other rows, and count them."""
        if not wanted.all():
            self.repairs[why] += int((~wanted).sum())
            self.cells = {i: cells.take(wanted) for i, cells in self.cells.items()}
            self.rows = self.rows[wanted]

    def refuse(
        self, problem: str, remedy: str, column: str | None = None, row: Any = None, value: str = ""
    ) -> None:
        """Note a fault of the whole table, or of one column, row or cell."""
        number = None if row is None else int(row)
        self.faults.append(Fault(self.shown, number, column, value, problem, remedy))

    @property
    def simulated(self) -> bool:
        """Whether the table carries a simulator's mark, which without rows is the header alone."""
        marks = [self.cells[i] for i in self.cells if self.headers[i].lower() == MARK_HEADER]
        return any(not len(self.rows) or fold(MARK) in set(cells.folded()) for cells in marks)


@dataclass(frozen=True)
class Request:
    """What to read from a file."""

    file: FileSpec
    name: str
    spec_name: str = "the data spec"
    known: bool = True  # false while a spec is inferred, when `file.columns` means nothing
    hints: tuple[str, ...] = ()  # headers that the user has named, while a spec is inferred
    shared: bool = False  # other tables come from the same workbook
    whole: bool = False  # a text file or sheet is small enough to keep its other columns too

    @property
    def headers(self) -> set[str]:
        """The folded headers by which the header row is known."""
        names = self.file.columns if self.known else ()
        return {fold_header(header) for name in names for header in self.file.sources(name)}

    def wanted(self, headers: list[str]) -> list[int]:
        """The positions of the columns to keep."""
        # Whether a REDCap form was touched shows only in its other fields.
        if not self.known or (self.file.system == "redcap" and any("___" in h for h in headers)):
            return list(range(len(headers)))
        extra = [MARK_HEADER, "Site Abbreviation", *CASTOR_IDS, "redcap_event_name"]
        extra += [self.file.header(name) for name in (*self.file.where, *self.file.columns)]
        needed = self.headers | {fold_header(header) for header in extra}
        return [i for i, header in enumerate(headers) if fold_header(header) in needed]

    def add(self, line: str, column: str | None = None) -> str:
        """A remedy: the line to add to the spec."""
        place = f"files.{self.name}" + (f".columns.{column}" if column else "")
        return f"add `{line}` under {place} in {self.spec_name}"
