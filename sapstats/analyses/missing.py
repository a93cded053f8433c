"""What a comparison lacks: how much is missing, and which variables predict it."""

import math
from typing import Any

import pandas as pd

from sapstats.analyses.models import fit_model, put_joint_test
from sapstats.analyses.outcome import Outcome
from sapstats.errors import NotEstimable
from sapstats.methods.estimate import ChiSquared
from sapstats.methods.models.design import variables_of
from sapstats.methods.regression.glm import Glm, fit_logistic
from sapstats.results.ledger import Record
from sapstats.trial.cohort import ARM

ABSENT = ".absent"
NO_REASON = "No reason recorded"


def imputed_covariates(outcome: Outcome[Any]) -> tuple[str, ...]:
    """The arm, then the covariates of the imputed models."""
    return variables_of(ARM, *map(outcome.terms, outcome.settings.imputed_models.values()))


def record_missingness(outcome: Outcome[Any]) -> bool:
    """Count what is missing, and say whether the plan then imputes."""
    run, plan, frame = outcome.run, outcome.settings.imputation, outcome.frame
    assert plan is not None
    record, absent = run.record.part("missing", plan.clause), ~outcome.observed
    reasons = pd.Series(pd.Categorical([None] * len(frame)), frame.index)
    if plan.reasons:
        reasons = run.trial.factor(run.participants, plan.reasons, f"{run.place}.imputation")
        levels = list(dict.fromkeys([*reasons.cat.categories, NO_REASON]))
        reasons = reasons.cat.set_categories(levels).fillna(NO_REASON)
    used = dict.fromkeys([*imputed_covariates(outcome)[1:], *plan.predictors, *plan.candidates])
    run.drawn |= {"missing_reasons": list(reasons.cat.categories), "missing_variables": list(used)}
    for group, rows in outcome.groups(frame):
        own, lacking = record.at(term=group), absent.loc[rows.index]
        own.put(n=len(rows), missing=lacking.sum())
        for reason, count in reasons.loc[rows.index][lacking].value_counts(sort=False).items():
            own.at(level=reason).put(missing=count)
        for name in used:
            own.at(outcome=name).put(n=len(rows), missing=rows[name].isna().sum())
    triggered = plan.above is None or bool(absent.sum() > round(plan.above * len(frame), 8))
    record.put(share=absent.mean(), triggered=triggered)
    return triggered


def chosen_predictors(outcome: Outcome[Any]) -> list[str]:
    """The candidates that are nearly complete, and alone predict the outcome or its absence."""
    plan, chosen = outcome.settings.imputation, []
    assert plan is not None
    frame = outcome.frame.assign(**{ABSENT: (~outcome.observed).astype(float)})
    always = {*imputed_covariates(outcome), *plan.predictors}
    for name in plan.candidates:
        record = outcome.record.part("screening", plan.clause).at(outcome=name)
        share, rows = frame[name].isna().mean(), frame.dropna(subset=name)
        with record.at(term="outcome").attempt("p") as of_outcome:
            _test_alone(outcome, of_outcome, rows[rows[ABSENT] == 0], name)
        with record.at(term="missingness").attempt("p") as of_absence:
            _test_absence(of_absence, rows, name)
        predicts = any(test["p"] < plan.candidate_p for test in (of_outcome, of_absence))
        used = name in always or (predicts and share < plan.candidate_missing)
        record.put(share_missing=share, always=name in always, used=used)
        if used:
            chosen.append(name)
    return chosen


def _test_alone(outcome: Outcome[Any], record: Record, rows: pd.DataFrame, name: str) -> None:
    model = outcome.settings.plain_model
    rows = outcome.rows_for(rows.dropna(subset=list(model.grouping)), model)
    if rows[name].nunique() < 2:
        raise NotEstimable("the variable does not vary")
    put_joint_test(outcome, record, fit_model(outcome, rows, model, [name]), name)


def _test_absence(record: Record, rows: pd.DataFrame, name: str) -> None:
    """By likelihood ratio, since Wald's test fails for a level in which nobody is missing."""
    absent, n = rows[ABSENT].sum(), len(rows)
    if absent in (0, n) or rows[name].nunique() < 2:
        raise NotEstimable("the variable, or whether the outcome is missing, does not vary")
    fit = fit_logistic(rows, outcome=ABSENT, terms=[name])
    assert isinstance(fit, Glm)
    null = absent * math.log(absent / n) + (n - absent) * math.log(1 - absent / n)
    test = ChiSquared(2 * (fit.loglik - null), len(fit.design.positions(name)))
    record.put(lr_chisq=test.chisq, df=test.df, p=test.p)
