"""Fit one of the plan's models, with its fallback, and pool it over imputations."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import pandas as pd

from sapstats.analyses import sparse_levels
from sapstats.analyses.outcome import Fitted, Outcome, Terms
from sapstats.errors import NotEstimable
from sapstats.methods.missing.rubin import pool
from sapstats.methods.models.comparable import comparable
from sapstats.methods.models.design import Term
from sapstats.methods.models.profile import combined
from sapstats.results.ledger import Record
from sapstats.trial.cohort import ARM


def fit_model(
    outcome: Outcome[Any],
    frame: pd.DataFrame,
    model: Any,
    terms: Terms = (),
    unpooled: pd.DataFrame | None = None,
) -> Fitted:
    """Fit to complete rows, by default with the model's own terms, and with no fallback.

    If levels have been pooled in those rows, `unpooled` has them as they were.
    """
    if frame.empty:
        raise NotEstimable("no participant has complete data")
    terms, robust = terms or outcome.terms(model), not outcome.settings.has_random_effect(model)
    fit = outcome.fit(frame, terms, model)
    rows = frame if unpooled is None else unpooled.loc[frame.index]
    if model.imputed:
        # Imputation must not stand in for a group in which no outcome was seen.
        rows = rows[outcome.observed.loc[rows.index]]
    design = comparable(rows, terms, strata=model.stratifiers, cluster=model.cluster, robust=robust)
    return Fitted(frame, fit, tuple(terms), model, design)


def fit_with_fallback(
    outcome: Outcome[Any], record: Record, frame: pd.DataFrame, model: Any
) -> Fitted:
    naming = outcome.run.trial.naming
    adjusted = model.adjust if len(frame) and model.fallback else ()
    if empty := sparse_levels.describe_empty(frame, adjusted, naming):
        record.note(empty)
    fitted = fit_model(outcome, frame, model)
    if not _compares_any(outcome, fitted):
        return fitted
    if fitted.fit.unidentified and model.fallback == "firth":
        why = sparse_levels.describe_unidentified(fitted.fit, naming)
        note = f"{why} Firth's correction was applied, with profile likelihood limits."
        if model.imputed:  # the coefficients at fault differ between the data sets
            note = (
                "Firth's correction was applied where imputed data left a coefficient infinite, "
                "and the limits combine the data sets' profile likelihoods."
            )
        record.note(note)
        return replace(fitted, fit=outcome.fit_firth(frame, fitted.terms, model))
    if model.fallback == "pool" and outcome.event:
        while joined := sparse_levels.pool_sparsest_level(frame, fitted.fit, outcome.event, naming):
            frame, note = joined
            record.note(note)
            fitted = replace(fitted, frame=frame, fit=outcome.fit(frame, fitted.terms, model))
        outcome.run.drawn.setdefault("pooled", {}).setdefault(record.key, []).append(frame)
    if nuisance := sparse_levels.describe_unidentified(fitted.fit, naming, ignore=ARM):
        if ARM not in sparse_levels.unidentified_variables(fitted.fit):
            nuisance += " The estimate for the arm stands."
        record.note(nuisance)
    return fitted


def _compares_any(outcome: Outcome[Any], fitted: Fitted) -> bool:
    """Where the design itself compares no arm with control, no fallback is of any use."""
    for arm in outcome.treated:
        with suppress(NotEstimable):
            fitted.comparable.require(ARM, arm, outcome.control)
            return True
    return False


def put_joint_test(outcome: Outcome[Any], record: Record, fitted: Fitted, term: Term) -> None:
    fitted.comparable.require_term(term)
    outcome.test_term(record, fitted, term)


def pooled(fits: Sequence[Fitted], estimate: Callable[[Fitted], Any]) -> Any:
    """One data set's effect, or that of several by Rubin's rules or by their profiles."""
    each = [estimate(fitted) for fitted in fits]
    return each[0] if len(each) == 1 else combined(pool(each).estimate, each)
