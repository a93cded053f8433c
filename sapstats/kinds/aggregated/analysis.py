"""Add up a table of counts, by each variable."""

import math

import pandas as pd

from sapstats.analyses.describe import rows_by_level
from sapstats.analyses.study import Run
from sapstats.kinds.aggregated.settings import Settings
from sapstats.results.ledger import OVERALL
from sapstats.trial.variables import as_factor

UNSPLIT = "Arms together"


def run(run: Run[Settings]) -> None:
    trial, settings = run.trial, run.settings
    run.record = run.record.at(population="")
    rows = trial.table(settings.table)
    count = trial.number(rows, settings.count, run.place)
    trial.refuse(settings.table, ~((count >= 0) & (count % 1 == 0)), settings.count, "is no count")
    for (part, arm), inside in column_groups(run).items():
        record, people = run.record.at(subgroup=part, term=arm), count[inside]
        record.put(n=people.sum())
        for name in settings.variables:
            totals = people.groupby(trial.factor(rows, name, run.place), observed=False).sum()
            own, known = record.at(outcome=name), totals.sum()
            own.put(n=known, missing=people.sum() - known)
            for level, n in totals.items():
                own.at(level=level).put(n=n, percent=100 * n / known if known else math.nan)


def column_groups(run: Run[Settings]) -> dict[tuple[str, str], pd.Series]:
    """The rows of each column, by its level of `by` and its arm."""
    trial, settings = run.trial, run.settings
    rows = trial.table(settings.table)
    everyone = pd.Series(True, index=rows.index)
    parts = {"": everyone}
    if settings.by == trial.plan.arms.column:
        raise run.fault(f"write `by_arm: true` in place of `by: {settings.by}`.")
    if settings.by:
        factor = trial.factor(rows, settings.by, run.place)
        trial.refuse(settings.table, factor.isna(), settings.by, "is empty")
        parts = rows_by_level(factor)
    groups = {(part, OVERALL): inside for part, inside in parts.items()}
    if settings.by_arm:
        split = {(p, a): own & b for p, own in parts.items() for a, b in _arms(run, rows).items()}
        groups = {key: inside for key, inside in split.items() if inside.any()}
    return groups | ({("", OVERALL): everyone} if settings.overall and len(groups) > 1 else {})


def _arms(run: Run[Settings], rows: pd.DataFrame) -> dict[str, pd.Series]:
    trial, column = run.trial, run.trial.plan.arms.column
    arm = as_factor(trial.column(rows, column, run.place)).astype(object)
    unknown = arm.notna() & ~arm.isin(trial.allocations)
    trial.refuse(run.settings.table, unknown, column, "is not an arm")
    shown = arm.map(trial.disguise) if trial.disguise else arm
    return {name: shown == name for name in trial.arms} | {UNSPLIT: arm.isna()}
