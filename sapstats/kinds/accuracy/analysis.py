"""A test against each condition, overall and within groups."""

import pandas as pd

from sapstats.analyses.describe import rows_by_level
from sapstats.analyses.study import Run
from sapstats.kinds.accuracy.settings import Settings
from sapstats.methods.samples.accuracy import Accuracy
from sapstats.results.ledger import Record
from sapstats.trial.cohort import ID


def run(run: Run[Settings]) -> None:
    trial, settings, rows = run.trial, run.settings, run.cohort.frame
    test = trial.yes_no(rows, settings.test, run.place).astype("boolean")
    run.record.put(n=len(rows), positive=test.sum(), negative=(~test).sum())
    for name in settings.conditions:
        _put(run, run.record.at(outcome=name), test, trial.yes_no(rows, name, run.place))
    first = settings.conditions[0]
    for name in settings.by:
        for level, inside in levels_of(run, name).items():
            record = run.record.at(outcome=first, subgroup=f"{name}={level}")
            _put(run, record, test[inside], rows.loc[inside, first])
    used = dict.fromkeys([ID, settings.test, *settings.conditions, *settings.by])
    run.data_set = rows[list(used)]


def levels_of(run: Run[Settings], name: str) -> dict[str, pd.Series]:
    return rows_by_level(run.trial.factor(run.cohort.frame, name, run.place))


def _put(run: Run[Settings], record: Record, test: pd.Series, condition: pd.Series) -> None:
    found = Accuracy.of(test, condition)
    record.put(**vars(found))
    for name in run.settings.statistics:
        count, total = found.fraction(name)
        record.put(**{f"{name}_count": count, f"{name}_total": total})
        with record.attempt(name):
            estimate = found.estimate(name)
            record.put_interval(name, estimate.value, (estimate.lower, estimate.upper))
