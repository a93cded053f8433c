"""Covariates that change with time: their table, and follow-up split where they change."""

from typing import Any

import numpy as np
import pandas as pd

from sapstats.analyses.study import Run
from sapstats.errors import suggest
from sapstats.kinds.survival.curves import EVENT
from sapstats.kinds.survival.settings import Settings, TimeVarying
from sapstats.trial.cohort import ID
from sapstats.trial.endpoints import CAUSE, TIME
from sapstats.trial.intervals import START, checked_intervals, refuse_strangers

# When everyone's first values start, so that an event at time zero has them at risk.
BEFORE = -1.0


def changes_of(run: Run[Settings], followed_to: pd.Series) -> pd.DataFrame:
    """ID, START and the covariates, in order of time. `followed_to` is by participant.

    Each participant's first row starts at BEFORE. An empty cell keeps the value before it.
    """
    trial, plan, place = run.trial, run.settings.time_varying, f"{run.place}.time_varying"
    assert plan is not None
    refuse_strangers(trial, plan.table, place)
    rows = trial.table(plan.table)
    rows = rows[rows[ID].isin(followed_to.index)]
    starts = _starts(run, plan, rows, followed_to)
    values = {name: trial.covariate(rows, name, place) for name in run.settings.varying}
    changes = pd.DataFrame({ID: rows[ID], START: starts.where(starts > 0, BEFORE), **values})
    lacking = [name for name in values if name not in plan.initial]
    if lacking:
        first = starts.groupby(rows[ID]).transform("min").loc[starts.index]
        problem = (
            f"is the participant's first, so `{lacking[0]}` is unknown before it. Add a row at "
            "time 0, or give the value that everyone starts with under `initial`"
        )
        trial.refuse(plan.table, (starts == first) & (starts > 0), plan.start, problem)
    opening = pd.DataFrame({ID: followed_to.index, START: BEFORE})
    for name, own in values.items():
        value = _initial(run, name, plan.initial[name], own) if name in plan.initial else np.nan
        opening[name] = pd.Series(value, opening.index, own.dtype)
    changes = pd.concat([opening, changes], ignore_index=True).astype(opening.dtypes)
    changes = changes.sort_values([ID, START], kind="stable")
    changes[list(values)] = changes.groupby(ID)[list(values)].ffill()
    return changes.drop_duplicates([ID, START], keep="last", ignore_index=True)


def _starts(
    run: Run[Settings], plan: TimeVarying, rows: pd.DataFrame, followed_to: pd.Series
) -> pd.Series:
    trial, place = run.trial, f"{run.place}.time_varying"
    if not plan.stop:
        starts = trial.duration(rows, plan.start, place, plan.table)
        trial.refuse(plan.table, starts.isna(), plan.start, "is empty, so the change has no time")
        twice = pd.concat([rows[ID], starts], axis=1).duplicated()
        problem = "is also that of another of the participant's rows. Join the two"
        trial.refuse(plan.table, twice, plan.start, problem)
        return starts
    starts, stops = checked_intervals(trial, plan.table, rows, plan.start, plan.stop, place)
    who = rows[ID].loc[starts.index]
    ends = who.map(followed_to)
    needed = np.fmin(starts.groupby(who).shift(-1), ends)
    problem = (
        "leaves a gap before the participant's next row or the end of their follow-up. Add a row "
        "for it, or remove `stop` from the plan to let each value hold until the next"
    )
    gap = (stops < needed) & ~np.isclose(stops, needed, rtol=1e-9, atol=0) & ends.notna()
    trial.refuse(plan.table, gap, plan.stop, problem)
    return starts


def _initial(run: Run[Settings], name: str, given: str | bool, values: pd.Series) -> Any:
    place = f"`time_varying.initial` gives `{name}` the value `{given}`"
    if not isinstance(values.dtype, pd.CategoricalDtype):
        number = np.nan if isinstance(given, bool) else pd.to_numeric(given, errors="coerce")
        if not np.isfinite(number):
            raise run.fault(f"{place}, but it is a number.")
        return number
    levels = list(values.cat.categories)
    level = ("No", "Yes")[given] if isinstance(given, bool) else given
    level = level if level in levels else run.trial.labels_of(name).get(level, level)
    if level not in levels:
        raise run.fault(f"{place}, which is none of its levels. {suggest(level, levels)}")
    return level


def split(frame: pd.DataFrame, changes: pd.DataFrame) -> pd.DataFrame:
    """A row for each stretch of follow-up. A value holds from just after its own time."""
    changes = changes.assign(**{".next": changes.groupby(ID)[START].shift(-1)}).set_index(ID)
    rows = frame.drop(columns=changes.columns, errors="ignore").join(changes, on=ID, how="inner")
    rows = rows[rows[START] < rows[TIME]]
    last = ~(rows[".next"] < rows[TIME])
    ended = {name: rows[name].where(last, 0) for name in (CAUSE, EVENT)}
    return rows.assign(**ended, **{TIME: rows[TIME].where(last, rows[".next"])}).drop(
        columns=".next"
    )
