"""A row for each participant and visit, and which of the visits is the baseline."""

import re
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from sapstats.analyses.study import Run
from sapstats.errors import suggest
from sapstats.kinds.repeated.settings import Settings
from sapstats.results.ledger import Record
from sapstats.trial.cohort import ID

VISIT, EXPOSURE, BASELINE = ".visit", ".exposure", ".baseline"
CALLED_BASELINE = re.compile(r"baseline|randomi[sz]ation|^bl$|^\D*0+\D*$", re.IGNORECASE)
_CALLED_CHANGE = re.compile(r"(.*_)?(change|p?chg)|.*change from baseline.*", re.IGNORECASE)
_UNIT = r"(?:weeks?|wk|months?|years?)"
_LATER = re.compile(rf"{_UNIT}\W*0*([2-9]|[1-9]\d+)|0*([2-9]|[1-9]\d+)\W*{_UNIT}", re.IGNORECASE)


def at_visit(record: Record, visit: str) -> Record:
    """The empty visit stands for all of them together."""
    return record.at(subgroup=f"visit={visit}" if visit else "")


@dataclass(frozen=True)
class Visits:
    """`rows` has every visit, with its outcomes as numbers. `used` begins with any `baseline`."""

    rows: pd.DataFrame
    used: list[str]
    baseline: str

    @classmethod
    def of(cls, run: Run[Settings]) -> "Visits":
        rows = _stacked(run) if run.settings.visit_columns else _long(run)
        known, settings = list(rows[VISIT].cat.categories), run.settings
        for name in filter(None, (*settings.visits, settings.main_visit, settings.baseline_visit)):
            if name not in known:
                raise run.fault(f"no visit is `{name}`. {suggest(name, known)}")
        visits = cls(rows, *_used(run, known))
        if settings.table and not settings.visit_columns:
            twice = rows.duplicated([ID, VISIT], keep=False) & rows[VISIT].isin(visits.used)
            run.trial.refuse(run.table, twice, settings.visit, "is repeated for this participant")
        if not visits.baseline:
            _refuse_hidden_baseline(run, visits)
        elif not settings.baseline_visit and settings.contrast != "difference":
            _refuse_change(run, visits)
        return visits

    @cached_property
    def used_rows(self) -> pd.DataFrame:
        rows = self.rows[self.rows[VISIT].isin(self.used)]
        return rows.assign(**{VISIT: rows[VISIT].cat.set_categories(self.used)})


def _long(run: Run[Settings]) -> pd.DataFrame:
    trial, settings, rows = run.trial, run.settings, run.cohort.frame
    visit = trial.factor(rows, settings.visit, run.place)
    if rows[settings.visit].dtype == object:
        raise run.fault(f"`{settings.visit}` must be a category, so that its visits have an order.")
    trial.refuse(run.table, visit.isna(), settings.visit, "is empty")
    rows = _with_own_columns(run, rows)
    outcomes = {name: _outcome(run, rows, name) for name in settings.outcomes}
    return rows.assign(**outcomes, **{VISIT: visit})


def _stacked(run: Run[Settings]) -> pd.DataFrame:
    columns, (name,) = run.settings.visit_columns, run.settings.outcomes
    people = _with_own_columns(run, run.participants)
    each = [
        people.assign(**{name: _outcome(run, people, column), VISIT: visit})
        for visit, column in columns.items()
    ]
    return pd.concat(each, ignore_index=True).astype({VISIT: pd.CategoricalDtype(list(columns))})


def _with_own_columns(run: Run[Settings], rows: pd.DataFrame) -> pd.DataFrame:
    """With the exposure and the baseline. What describes a participant may not vary by visit."""
    trial, settings, added = run.trial, run.settings, {}
    subgroups = settings.subgroups.variables if settings.subgroups else ()
    clusters = [model.cluster for model in settings.models.values()]
    for name in filter(None, (settings.baseline, *subgroups, *clusters)):
        varies = trial.column(rows, name, run.place).groupby(rows[ID]).transform("nunique") > 1
        trial.refuse(run.table, varies, name, "differs between this participant's visits")
    if settings.exposure:
        exposure = trial.number(rows, settings.exposure, run.place)
        trial.refuse(run.table, exposure < 0, settings.exposure, "is a negative time")
        added[EXPOSURE] = exposure
    if settings.baseline:
        # An export may give it on only one of a participant's rows.
        added[BASELINE] = (
            _numbers(run, rows, settings.baseline).groupby(rows[ID]).transform("first")
        )
    return rows.assign(**added)


def _outcome(run: Run[Settings], rows: pd.DataFrame, name: str) -> pd.Series:
    """A count with no time at risk says nothing, and is taken as missing."""
    values, exposure = _numbers(run, rows, name), run.settings.exposure
    if not exposure:
        return values
    never_at_risk = (rows[EXPOSURE] == 0) & (values > 0)
    run.trial.refuse(run.table, never_at_risk, exposure, "is zero, yet there are events")
    return values.where(rows[EXPOSURE] > 0)


def _numbers(run: Run[Settings], rows: pd.DataFrame, name: str) -> pd.Series:
    if run.settings.is_yes_no:
        return run.trial.yes_no(rows, name, run.place).astype(float)
    values = run.trial.number(rows, name, run.place)
    if run.settings.is_count:
        run.trial.refuse(run.table, (values < 0) | (values % 1 > 0), name, "is not a count")
    return values


def _used(run: Run[Settings], known: list[str]) -> tuple[list[str], str]:
    settings = run.settings
    listed = [name for name in known if name in (settings.visits or known)]
    if not (settings.baseline_visit or settings.assumes_baseline):
        return listed, ""
    baseline = settings.baseline_visit or _unsaid_baseline(known[0], listed[0])
    if not settings.baseline_visit:
        if settings.contrast == "difference" and baseline not in listed:
            return listed, ""
        if not baseline:
            raise run.fault(
                f"`effect: {settings.contrast}` needs the value before treatment, and "
                f"`{listed[0]}` may not be that. Name the visit under `baseline_visit`, or use "
                "`effect: difference`."
            )
    later = known[known.index(baseline) + 1 :]
    misplaced = [name for name in settings.visits if name not in (baseline, *later)]
    if settings.main_visit not in ("", *later) or misplaced:
        raise run.fault(
            f"`{(misplaced or [settings.main_visit])[0]}` does not follow the "
            f"baseline, `{baseline}`. Check `baseline_visit`, and the order of the column's levels."
        )
    return [baseline, *(name for name in listed if name in later)], baseline


def _unsaid_baseline(first: str, first_listed: str) -> str:
    """The column's first level, unless its name or the plan's `visits` put that in doubt."""
    if first == first_listed:
        return "" if _LATER.fullmatch(first) else first
    called = [name for name in (first_listed, first) if CALLED_BASELINE.search(name)]
    return called[0] if len(called) == 1 else ""


def _refuse_change(run: Run[Settings], visits: Visits) -> None:
    """A change that is not zero at the first visit has lost its baseline already."""
    baseline = visits.baseline
    start = visits.rows[visits.rows[VISIT] == baseline]
    for name in () if CALLED_BASELINE.search(baseline) else run.settings.outcomes:
        called = any(map(_CALLED_CHANGE.fullmatch, (name, run.trial.naming(name).label)))
        if called and start[name].any():
            raise run.fault(
                f"`{name}` seems to be a change already, so `{baseline}` may not be its baseline. "
                "Add `is_change: true`, or else name the visit under `baseline_visit`."
            )


def _refuse_hidden_baseline(run: Run[Settings], visits: Visits) -> None:
    """A visit before treatment that passed for a later one would dilute the effect."""
    settings, first = run.settings, visits.used[0]
    if settings.assumes_baseline:
        return
    called = [name for name in visits.used if CALLED_BASELINE.search(name)]
    rows = visits.rows[visits.rows[VISIT] == first].dropna(subset=settings.outcomes[0])
    start = 0 if settings.is_change else rows.get(BASELINE)
    same = start is not None and len(rows) and (rows[settings.outcomes[0]] == start).all()
    if (len(called) == 1 and called[0] not in settings.visits) or same:
        raise run.fault(
            f"`{first if same else called[0]}` seems to come before treatment. Name it under "
            "`baseline_visit`, or list the visits after treatment under `visits`."
        )
