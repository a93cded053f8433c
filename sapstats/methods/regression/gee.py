"""Estimating equations with an exchangeable correlation, and geepack's moment estimates of it.

statsmodels' GEE gives the same values, but takes about 4 times as long with 40 patients and 17
times with 400 (benchmarks/visits.py), which counts in `calibrate`. It also returns a ratio for an
arm without events, and can converge on an impossible correlation.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sapstats.errors import NotEstimable
from sapstats.methods.models.data import Clusters, model_data
from sapstats.methods.models.design import Floats, Term
from sapstats.methods.models.maximise import NO_CONVERGENCE
from sapstats.methods.models.sandwich import robust_df, sandwich
from sapstats.methods.regression.families import Family, Maximum, RatioModel, fit_independent


@dataclass(frozen=True, kw_only=True)
class Gee(RatioModel):
    """`covariance` is robust. `correlation` is the working one, between a subject's rows."""

    correlation: float


@dataclass(frozen=True)
class _Working:
    """Columns and residuals, whitened by the working covariance apart from its scale."""

    columns: Floats
    residuals: Floats
    correlation: float


def fit_gee(
    frame: pd.DataFrame,
    *,
    outcome: str,
    terms: Sequence[Term],
    subject: str,
    family: Family,
    exposure: str | None = None,
    cluster: str | None = None,
    small_sample: bool = False,
) -> Gee:
    """Errors are robust to the subjects, or to a `cluster` that holds whole subjects.

    `small_sample` applies Mancl and DeRouen's correction, and refers contrasts to t. The fit under
    independence comes first, and finds which estimates exist.
    """
    unit = cluster or subject
    data = model_data(frame, outcome, terms, cluster=unit, exposure=exposure, also=[subject])
    start = fit_independent(data, family)
    estimates, working = _solve(start, Clusters.of(data.rows[subject][~start.separated]))
    units = Clusters.of(data.rows[unit][~start.separated])
    covariance, lone = sandwich(
        start.span, working.columns, working.residuals, units, corrected=small_sample
    )
    return Gee(
        **start.fields(estimates, covariance, lone),
        df=robust_df(start.span, units) if small_sample else math.inf,
        correlation=working.correlation,
    )


def _solve(start: Maximum, subjects: Clusters) -> tuple[Floats, _Working]:
    estimates = start.estimates
    if np.sum(start.whitened(estimates)[1] ** 2) < 1e-16 * start.y.sum():
        raise NotEstimable("the outcome does not vary within the groups compared")
    for _ in range(200):
        with np.errstate(all="ignore"):
            working = _working(start, estimates, subjects)
        if not np.isfinite(working.residuals.sum() + working.columns.sum()):
            break
        step, _, rank, _ = np.linalg.lstsq(working.columns, working.residuals)
        if rank < len(estimates):
            break
        if np.sum((working.columns @ step) ** 2) < 1e-21 * np.mean(working.residuals**2):
            return estimates, working
        estimates = estimates + step
    raise NotEstimable(NO_CONVERGENCE)


def _working(start: Maximum, estimates: Floats, subjects: Clusters) -> _Working:
    columns, residuals = start.whitened(estimates)
    if not (pairs := subjects.sizes @ (subjects.sizes - 1)):
        return _Working(columns, residuals, 0.0)
    products = np.sum(subjects.sums(residuals) ** 2) - residuals @ residuals
    correlation = float(products / pairs / np.mean(residuals**2))
    inflation = 1 + (subjects.sizes - 1) * correlation
    if min(1 - correlation, inflation.min()) < 1e-8:
        raise NotEstimable("the estimated correlation between visits is outside its possible range")
    # A subject's mean and the deviations from it are uncorrelated, so each is scaled alone.
    table = np.column_stack([columns, residuals])
    means = subjects.means(table)
    within = (table - means) / np.sqrt(1 - correlation)
    table = within + means / np.sqrt(inflation[subjects.codes, None])
    return _Working(table[:, :-1], table[:, -1], correlation)
