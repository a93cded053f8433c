"""Read a column of dates, and refuse those that could be read two ways.

pandas.to_datetime settles 03/04/2020 and two-digit years by a default, without a word.
"""

import calendar
import re
from collections import Counter
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from functools import cached_property
from typing import Any

import numpy as np

from sapstats.data.date_spelling import Parts, split_date
from sapstats.data.parsing import Context, Parsed

TIME_DROPPED = "Times of day dropped from dates"
_ISO_LINES = re.compile(r"(?:[0-9]{4}-[0-9]{2}-[0-9]{2}\n)*+")
_DAY_NUMBER = re.compile(r"-?[0-9]{1,5}(?:[.,][0-9]+)?")
ORIGINS = {
    "excel": date(1899, 12, 30),
    "excel1904": date(1904, 1, 1),
    "sas": date(1960, 1, 1),
    "stata": date(1960, 1, 1),
    "r": date(1970, 1, 1),
}
_ORDER_NAMES = {"dmy": "day-month-year", "mdy": "month-day-year", "ymd": "year-month-day"}
_UNIX = date(1970, 1, 1).toordinal()
_NAT = np.iinfo(np.int64).min


class _Refused(Exception):
    """A problem and its remedy."""


def parse_dates(items: list[Any], context: Context) -> Parsed:
    """Distinct cells as datetime64[D]. None is missing."""
    if (plain := _iso_dates(items)) is not None:
        return Parsed(plain)
    parsed, column = Parsed(np.empty(0)), _Column(items, context)
    days = [_NAT] * len(items)
    for i, item in enumerate(items):
        if item is None:
            continue
        try:
            day, repair = column.read(item)
        except _Refused as refusal:
            parsed.problems[i] = (refusal.args[0], refusal.args[1])
            continue
        if day is not None:
            days[i] = day.toordinal() - _UNIX
        if repair:
            parsed.repairs[repair].append(i)
    parsed.values = np.array(days, np.int64).view("M8[D]")
    return parsed


def _iso_dates(items: list[Any]) -> np.ndarray | None:
    """The usual column, all at once."""
    try:
        text = "\n".join([*(item for item in items if item is not None), ""])
        return np.array(items, "M8[D]") if _ISO_LINES.fullmatch(text) else None
    except (TypeError, ValueError):
        return None


def _day_number(item: Any) -> float | None:
    if isinstance(item, str):
        return float(item.replace(",", ".")) if _DAY_NUMBER.fullmatch(item) else None
    is_number = isinstance(item, int | float) and not isinstance(item, bool)
    return float(item) if is_number and abs(item) < 100_000 else None


def _spelt(items: Iterable[Any]) -> dict[Any, tuple[dict[str, Parts], bool]]:
    return {
        item: split_date(str(item).removesuffix(".0"))
        for item in items
        if item is not None and not isinstance(item, date)
    }


def _proof(spellings: Iterable[tuple[dict[str, Parts], bool]]) -> tuple[Counter[str], int]:
    """How many dates are possible in one order only, and how many depend on the order."""
    ordered = [readings for readings, _ in spellings if readings and "any" not in readings]
    return Counter(next(iter(r)) for r in ordered if len(r) == 1), len(ordered)


class _Column:
    """Reads each cell by what the column, its file and the spec show."""

    def __init__(self, items: list[Any], context: Context) -> None:
        self.items, self.context = items, context
        self.spelt = _spelt(items)

    def read(self, item: Any) -> tuple[date | None, str]:
        """The date, and the repair that it took."""
        if isinstance(item, date):
            if self.context.table.origin == "workbook" and self.half_converted:
                raise _Refused(
                    "Excel may have swapped day and month: it holds as dates only those with a "
                    "day up to 12, and the others as text.",
                    "Export the dates again, as YYYY-MM-DD. If they are right, "
                    f"{self.context.add(f'date_order: {self.order}')}.",
                )
            timed = isinstance(item, datetime) and item.time() != time()
            return item, TIME_DROPPED if timed else ""
        number = _day_number(item)
        if number is not None and (self.context.setting("date_numbers") or number > 2200):
            return self._from_number(number), "Day numbers read as dates"
        readings, timed = self.spelt[item]
        parts = self._choose(readings)
        year = int(parts.year) if len(parts.year) == 4 else self._century(int(parts.year))
        try:
            if parts.month is None or parts.day is None:
                return self._completed(year, parts.month)
            day = date(year, parts.month, parts.day)
        except ValueError:
            raise _Refused("Not a date in the calendar.", self.context.correct) from None
        return day, TIME_DROPPED if timed else ""

    def _choose(self, readings: dict[str, Parts]) -> Parts:
        if not readings:
            raise _Refused("Not a date.", self.context.correct)
        if len(set(readings.values())) == 1 and (len(readings) > 1 or "any" in readings):
            return next(iter(readings.values()))
        if self.order in readings:
            return readings[self.order]
        if self.order:
            problem = f"Not a date in {_ORDER_NAMES[self.order]} order, which the others are in."
            raise _Refused(problem, self.context.correct)
        raise _Refused(
            "Ambiguous date: nothing settles whether the day or the month comes first.",
            f"For the day first, {self.context.request.add('date_order: dmy')}; for the month "
            "first, `date_order: mdy`.",
        )

    @cached_property
    def order(self) -> str | None:
        context = self.context
        castor = "dmy" if context.request.file.system == "castor" else None
        declared = context.setting("date_order") or castor
        own = _proof(self.spelt.values())
        if order := _settled(*own, declared):
            return order
        if context.column.date_order:
            return context.column.date_order
        if "order" not in context.shared:
            context.shared["order"] = _proof(_spelt(i for p in context.peers for i in p).values())
        proof, total = context.shared["order"]
        order = _settled(proof, total, declared)
        return order if order and set(own[0]) <= {order} else declared

    @cached_property
    def half_converted(self) -> bool:
        """What Excel leaves of day-first text when it is opened as month-first, or the reverse."""
        real = [item for item in self.items if isinstance(item, date)]
        proof, total = _proof(self.spelt.values())
        return (
            not self.context.column.date_order
            and proof.total() == total > 1
            and all(day.day <= 12 for day in real)
            and any(day.day != day.month for day in real)
        )

    def _century(self, year: int) -> int:
        earliest = self.context.setting("earliest_year")
        low, high = self.context.column.range or (None, None)
        if not earliest and isinstance(low, date) and isinstance(high, date):
            earliest = low.year if high.year - low.year < 100 else None
        if not earliest:
            raise _Refused(
                "Ambiguous date: the year has two digits, so its century is unknown.",
                f"To read years from 1950 to 2049, {self.context.add('earliest_year: 1950')}, or "
                "another first year.",
            )
        return int(earliest + (year - earliest) % 100)

    def _completed(self, year: int, month: int | None) -> tuple[date | None, str]:
        policy = self.context.setting("partial_dates") or "refuse"
        if policy == "refuse":
            raise _Refused(
                "A partial date: its day or month is unknown.",
                f"Correct the export, or {self.context.add('partial_dates: missing')} (or "
                "`first`, `middle` or `last`, for that day of the month or year).",
            )
        if policy == "missing":
            return None, "Partial dates read as missing"
        day = {"first": 1, "middle": 15 if month else 1}.get(policy)
        month = month or {"first": 1, "middle": 7, "last": 12}[policy]
        completed = date(year, month, day or calendar.monthrange(year, month)[1])
        return completed, f"Partial dates set to the {policy} day of their month or year"

    def _from_number(self, number: float) -> date:
        origin = self.context.setting("date_numbers") or self.origin
        if origin is None:
            raise _Refused(
                "Ambiguous date: a day number, and programs count from different days.",
                f"If Excel wrote it, {self.context.request.add('date_numbers: excel')} (or `sas`, "
                "`stata` or `r`). Otherwise correct the export.",
            )
        # Codes such as 9999 and 99999 would otherwise pass for days in 1927 and 2173.
        if number in (9999, 99999) or number > 73_050 or (origin == "excel" and number < 61):
            raise _Refused("Not a date.", self.context.correct)
        return ORIGINS[origin] + timedelta(days=number // 1)

    @cached_property
    def origin(self) -> str | None:
        table = self.context.table
        numbers = [n for items in self.context.peers for n in map(_day_number, items) if n]
        own = sum(_day_number(item) is not None for item in self.items)
        if table.origin == "workbook":
            return "excel1904" if table.dates_from_1904 else "excel"
        # Day 30,000 is in 1982 for Excel, but after 2040 for SAS, Stata and R. One number
        # among written dates is more likely a slip.
        recent = any(30_000 < number <= 73_050 for number in numbers)
        mostly = own * 2 >= sum(item is not None for item in self.items)
        return "excel" if table.origin == "text" and recent and mostly else None


def proven_order(items: Iterable[Any]) -> str | None:
    """The order of day and month that these cells prove, if they do."""
    return _settled(*_proof(_spelt(items).values()), None)


def _settled(proof: Counter[str], total: int, declared: str | None) -> str | None:
    """The order that the dates prove. Six in ten real dates prove theirs; a slip or two do not."""
    if declared and proof[declared] and proof[declared] == max(proof.values()):
        return declared
    if not proof:
        return None
    order, count = proof.most_common(1)[0]
    enough = count >= total / 10 and count >= (3 if declared else 1)
    return order if enough and count > 2 * (proof.total() - count) else None
