"""From a PARAMCD to its table in the data spec, and the sort of outcome that it is."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, cast

import pandas as pd

from sapstats.data.faults import printable
from sapstats.data.raw import fold
from sapstats.errors import InputError
from sapstats.kinds.starter import NEVER_NEGATIVE, Recorded
from sapstats.report.wording import listing
from sapstats.scaffold.adam.records import Records
from sapstats.scaffold.adam.sets import ID, Library, values
from sapstats.scaffold.starts import starters
from sapstats.scaffold.survey import Settings
from sapstats.spec.endpoints import DAYS, TimeUnit
from sapstats.trial.variables import time_unit

MOST_LISTED = 60
_ANSWERS = {"y", "n", "yes", "no"}


@dataclass(frozen=True)
class Parameter:
    """`columns` begin with those that its kind's option would name. `unit` is that of a time."""

    name: str
    title: str
    recorded: Recorded
    records: Records
    columns: Settings
    unit: TimeUnit | None = None

    @property
    def occasion(self) -> str:
        return f"{self.name}_AVISIT" if self.records.visits[1:] else ""

    def file(self, id: str) -> dict[str, Any]:
        data, visits, columns = self.records.data, self.records.visits, self.columns
        if self.occasion:
            # Without a level before them, the first of the visits would pass for the baseline.
            lacks_base = self.recorded == "measurement" and len(columns) == 1
            levels = ["Baseline", *visits] if lacks_base else visits
            visit = {"type": "category", "label": "Visit", "levels": levels}
            columns = data.column(self.occasion, "AVISIT", **visit) | columns
        key = [id, *filter(None, [self.occasion])]
        return data.file(id, self.records.where, key=key, columns=columns)


def locate(library: Library, asked: Sequence[str]) -> list[tuple[str, str]]:
    """The data set and the code of each `--param`, which is CODE or SET.CODE."""
    held, found = library.parameters(), []
    every = [(name, code) for name, codes in held.items() for code in codes]
    for text in asked:
        own = [pair for pair in every if fold(text) in (fold(pair[1]), fold(".".join(pair)))]
        if not own:
            raise InputError(f"`--param {text}`: no data set has that PARAMCD. {_listed(held)}")
        if own[1:]:
            options = listing((f"--param {name}.{code}" for name, code in own), "or")
            raise InputError(f"`--param {text}` is in several data sets. Write {options}.")
        found += own
    if not found:
        raise InputError(f"`--adam` needs `--param CODE`. {_listed(held)}")
    return list(dict.fromkeys(found))


def _listed(held: dict[str, list[str]]) -> str:
    lines = [
        f"  {name}: {', '.join(map(printable, codes[:MOST_LISTED]))}"
        + (f" and {len(codes) - MOST_LISTED:,} more" if codes[MOST_LISTED:] else "")
        for name, codes in held.items()
    ]
    return "\n".join(["The parameters are:", *lines]) if lines else "No data set has a PARAMCD."


def describe(records: Records, name: str, stated: TimeUnit | None) -> Parameter:
    """`name` is that of its value's column, and begins the names of its others."""
    titles = values(records.rows, "PARAM") or [records.code]
    if titles[1:]:
        raise records.fault(f"is {listing(titles)}. Pick one with --where PARAM=TEXT.")
    if values(records.rows, "CNSR"):
        return _time_to_event(records, name, titles[0], stated)
    rows, data = records.rows, records.data
    words = {fold(word) for word in values(rows, "AVALC")}
    answer = "AVALC" if words and words <= _ANSWERS else ""
    if not answer:
        _refuse_categories(records)
        answer = "AVAL" if values(records.whole, "AVAL") == ["0", "1"] else ""
    # A response that each has once is often dated by the visit at which it was seen.
    if not answer or rows[ID].duplicated().any() or len(set(rows.get("AVISIT", ()))) == 1:
        records.pick_visits()
    records.refuse_repeats()
    title = titles[0]
    if len(records.visits) == 1:
        visit = records.visits[0]
        title += f" at {visit}" if re.search(r"\d", visit) else f" ({visit})"
    if answer:
        coding = "Y or N" if answer == "AVALC" else "1 for yes or 0 for no"
        records.said.insert(0, f"The outcome is {answer}, which is {coding}.")
        columns = data.column(name, answer, type="boolean", label=title)
        return Parameter(name, title, "yes/no", records, columns)
    units = values(records.rows, "AVALU")
    if units[1:]:
        raise records.fault(f"is in {listing(units)}. Pick one with --where AVALU=UNIT.")
    unit = next((unit for unit in units if f"({fold(unit)})" not in fold(title)), "")
    columns = data.column(name, "AVAL", type="number", label=title, unit=unit)
    if values(records.rows, "BASE"):
        label = f"{titles[0]} at baseline"
        columns |= data.column(f"{name}_BASE", "BASE", type="number", label=label, unit=unit)
    base = "BASE is its baseline" if len(columns) > 1 else "no BASE is given to adjust for"
    records.said.insert(0, f"The outcome is AVAL, and {base}.")
    return Parameter(name, title, "measurement", records, columns)


def _refuse_categories(records: Records) -> None:
    """Beside words in AVALC, AVAL holds their codes, whose mean says nothing."""
    rows = records.rows
    worded = rows.get("AVALC", pd.Series("", rows.index)).str.fullmatch(r"\D+")
    if worded.mean() > 0.5 or not values(rows, "AVAL"):
        coded = [kind for kind, own in starters().items() if own.takes_coding and 1 in own.sizes]
        options = listing((f"--{kind}" for kind in coded), "or")
        raise records.fault(
            "holds neither numbers in AVAL nor only Y and N in AVALC. For categories, give that "
            f"file to --data, with --where, and {options}."
        )


def _time_to_event(records: Records, name: str, title: str, stated: TimeUnit | None) -> Parameter:
    records.refuse_repeats()
    if not values(records.rows, "AVAL"):
        raise records.fault("has no time in AVAL. Choose another parameter.")
    unit, source = _unit(records, title)
    if stated and unit and stated != unit:
        raise records.fault(f"is in {unit}, {source}. Leave out `--time-unit {stated}`.")
    if not unit:
        source = "as stated for this report" if stated else "by assumption: the data give no unit"
    unit = unit or stated or "days"
    records.said.insert(
        0,
        f"AVAL is the time, in {unit} ({source}). CNSR = 0 is an event, and any positive value "
        "censors.",
    )
    censored = [code for code in values(records.rows, "CNSR") if re.fullmatch(r"[1-9]\d*", code)]
    levels = {"0": True} | dict.fromkeys(["1", *censored], False)
    data = records.data
    columns = data.column(name, "AVAL", type="number", label=title, unit=unit, **NEVER_NEGATIVE)
    columns |= data.column(f"{name}_EVENT", "CNSR", type="boolean", label="Event", levels=levels)
    return Parameter(name, title, "time to event", records, columns, unit)


def _unit(records: Records, title: str) -> tuple[TimeUnit | None, str]:
    """The unit of the times, if the data set tells, and how it does."""
    rows = records.rows
    if spelt := values(rows, "AVALU"):
        units = {time_unit(unit) for unit in spelt}
        if len(units) > 1 or None in units:
            raise records.fault(f"has AVALU {listing(spelt)}, which is not one unit of time.")
        return units.pop(), "as AVALU says"
    for word in re.findall(r"[(\[](?:in )?(\w+)[)\]]", title):
        if unit := time_unit(word):
            return unit, "as PARAM says"
    if {"ADT", "STARTDT"} <= set(rows):
        start, end = (
            pd.to_datetime(rows[name], format="ISO8601", errors="coerce")
            for name in ("STARTDT", "ADT")
        )
        days, time = (end - start).dt.days, pd.to_numeric(rows.AVAL, errors="coerce")
        long_enough = (days >= 7) & time.notna()
        days, time = days[long_enough], time[long_enough]
        # The first day may count or not, and months and years have several lengths.
        fits = [
            name
            for name, length in DAYS.items()
            if len(days) and ((time * length - days).abs() <= 1.5 + 0.02 * days).mean() > 0.9
        ]
        if len(fits) == 1:
            return cast(TimeUnit, fits[0]), "as STARTDT and ADT show"
    return None, ""
