"""Counts over their own denominators, with exact intervals."""

import pandas as pd

from sapstats.analyses.describe import rows_by_level, with_everyone
from sapstats.analyses.study import Run
from sapstats.kinds.proportions.settings import Base, Settings
from sapstats.methods.samples.proportions import clopper_pearson
from sapstats.results.ledger import Record
from sapstats.trial.cohort import ARM
from sapstats.trial.variables import is_yes_no


def run(run: Run[Settings]) -> None:
    trial, rows = run.trial, run.cohort.frame
    groups = column_groups(run)
    for base in run.settings.rows:
        among = pd.Series(True, index=rows.index)
        if base.among:
            among = trial.yes_no(rows, base.among, run.place)
            trial.refuse(run.table, among.isna(), base.among, "is empty, but it sets a denominator")
        for name in base.count:
            factor = trial.factor(rows, name, run.place)
            for group, inside in groups.items():
                record = share_record(run, base, name).at(term=group)
                _put(record, factor[inside & among.astype(bool)], counted_levels(run, name))


def share_record(run: Run[Settings], base: Base, name: str) -> Record:
    """The denominator's column is the `subgroup`."""
    return run.record.at(outcome=name, subgroup=base.among)


def counted_levels(run: Run[Settings], name: str) -> list[str]:
    rows = run.cohort.frame
    if is_yes_no(rows[name]):
        return ["Yes"]
    return list(run.trial.factor(rows, name, run.place).cat.categories)


def column_groups(run: Run[Settings]) -> dict[str, pd.Series]:
    rows, by = run.cohort.frame, run.settings.by
    if not by:
        return with_everyone({}, rows.index)
    is_arm = by == run.trial.plan.arms.column
    groups = rows_by_level(rows[ARM] if is_arm else run.trial.factor(rows, by, run.place))
    return with_everyone(groups, rows.index) if run.settings.overall and len(groups) > 1 else groups


def _put(record: Record, factor: pd.Series, levels: list[str]) -> None:
    known = int(factor.notna().sum())
    record.put(n=known, missing=len(factor) - known)
    for level in levels:
        count, share = int((factor == level).sum()), record.at(level=level)
        share.put(n=count)
        if known:
            found = clopper_pearson(count, known)
            share.put_interval("proportion", found.value, (found.lower, found.upper))
