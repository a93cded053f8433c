"""Cuzick's correction for non-compliance, with the variance inflated for clusters."""

import pandas as pd

from sapstats.analyses import effects
from sapstats.analyses.cluster_design import CLUSTER, INDIVIDUAL, STRATUM, cluster_design
from sapstats.analyses.study import Run
from sapstats.kinds.complier.settings import Settings
from sapstats.methods.clusters.summaries import variance_inflation
from sapstats.methods.samples.complier import Compliance
from sapstats.spec import measures
from sapstats.trial.cohort import ARM, ID

GROUPS = ("controls", "compliers", "others")


def run(run: Run[Settings]) -> None:
    trial, settings, rows = run.trial, run.settings, run.participants
    run.record = record = run.record.at(outcome=settings.outcome)
    if len(trial.arms) != 2:
        raise run.fault("it needs two arms.")
    event = trial.yes_no(rows, settings.outcome, run.place)
    complied = trial.yes_no(rows, settings.complied, run.place).astype("boolean")
    control, table = rows[ARM] == trial.arms[0], run.table
    took = complied.fillna(False).astype(bool)
    trial.refuse(table, took & control, settings.complied, "is yes for a control")
    trial.refuse(table, complied.isna() & ~control, settings.complied, "is empty")
    run.data_set = rows[[ID, ARM]].assign(**{".event": event.astype(float), ".complied": took})
    known, counts = event.notna(), []
    for name, members in zip(GROUPS, (control, took, ~control & ~took), strict=True):
        own = event[members & known]
        counts.append((int(own.sum()), len(own)))
        record.at(subgroup=name).put(events=own.sum(), n=len(own))
    inflation = _inflation(run, known)
    record.put(missing=(~known).sum(), inflation=inflation)
    found = Compliance(*counts)
    with record.part("untreated").attempt("risk") as untreated:
        untreated.put(risk=found.untreated_risk)
    estimators = {
        measures.RISK_RATIO: found.risk_ratio,
        measures.RISK_DIFFERENCE: found.risk_difference,
    }
    for measure, estimator in estimators.items():
        own = record.part(measure.statistic).at(term=trial.arms[1])
        with own.attempt(measure.statistic):
            effects.put_effect(own, estimator(inflation), measure)


def _inflation(run: Run[Settings], known: pd.Series) -> float:
    """The number analysed over its equivalent under individual randomisation."""
    if run.settings.icc is None or not known.any():
        return 1.0
    rows = cluster_design(run)[known]
    sizes = rows[~rows[INDIVIDUAL]].groupby([STRATUM, CLUSTER], observed=True).size()
    equivalent = rows[INDIVIDUAL].sum() + sum(
        own.sum() / variance_inflation(own, run.settings.icc)
        for _, own in sizes.groupby(level=STRATUM, observed=True)
    )
    return float(len(rows) / equivalent)
