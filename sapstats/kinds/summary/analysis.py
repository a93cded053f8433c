"""Descriptive statistics of each variable, by arm and overall."""

import math

import pandas as pd

from sapstats.analyses.describe import put_summary, rows_by_level, with_everyone
from sapstats.analyses.study import Run
from sapstats.kinds.summary.settings import Settings
from sapstats.methods.samples.proportions import clopper_pearson
from sapstats.results.ledger import Record
from sapstats.trial.cohort import ARM
from sapstats.trial.variables import MOST_LEVELS, is_measurement


def run(run: Run[Settings]) -> None:
    frame, groups = run.cohort.frame, column_groups(run)
    quartiles = run.trial.plan.conventions.quartiles
    for group, rows in groups.items():
        run.record.at(term=group).put(n=rows.sum())
    for name in dict.fromkeys(name for names in run.settings.variables.values() for name in names):
        record = run.record.at(outcome=name)
        values = run.trial.column(frame, name, run.place)
        if is_measurement(values):
            run.trial.refuse_identifier(name, run.place)
            for group, rows in groups.items():
                put_summary(record.at(term=group), values[rows], quartiles)
            # Quartiles of "0 (0 to 0)" would hide everyone who is not at zero.
            if values.min() == 0 and values.median() == 0 < values.max():
                for group, rows in groups.items():
                    record.at(term=group).put(n_above_zero=(values[rows] > 0).sum())
            if "by_shape" in run.settings.statistics:
                record.put(shapiro_p=_shapiro_p(values))
            continue
        factor = run.trial.factor(frame, name, run.place)
        if len(factor.cat.categories) > MOST_LEVELS:
            raise run.fault(
                f"`{name}` has {len(factor.cat.categories)} different values, too "
                "many to list. Group them, or leave the column out."
            )
        for group, rows in groups.items():
            _put_counts(record.at(term=group), factor[rows], run.settings.intervals)


def column_groups(run: Run[Settings]) -> dict[str, pd.Series]:
    """For each column of the table, which rows it describes."""
    frame, by = run.cohort.frame, run.settings.by
    groups = rows_by_level(run.trial.factor(frame, by, run.place) if by else frame[ARM])
    if run.settings.reveals_arm and run.settings.where and len(frame):
        # It is about one arm's treatment, so the other arms have no column.
        groups = {name: rows for name, rows in groups.items() if rows.any()}
    return (
        with_everyone(groups, frame.index) if run.settings.overall and len(groups) > 1 else groups
    )


def _put_counts(record: Record, factor: pd.Series, intervals: bool) -> None:
    known = int(factor.notna().sum())
    record.put(n=known, missing=len(factor) - known)
    for level, count in factor.value_counts(sort=False).items():
        share = record.at(level=level)
        share.put(n=count, percent=100 * count / known if known else math.nan)
        if intervals and known:
            limits = clopper_pearson(count, known)
            share.put(percent_lower=100 * limits.lower, percent_upper=100 * limits.upper)


def _shapiro_p(values: pd.Series) -> float:
    from scipy.stats import shapiro

    present = values.dropna().astype(float).sort_values().to_numpy()
    if len(present) < 3 or present[0] == present[-1]:
        return math.nan
    # The test is defined up to 5,000 values; evenly spaced order statistics keep the shape.
    return float(shapiro(present[:: math.ceil(len(present) / 5000)]).pvalue)
