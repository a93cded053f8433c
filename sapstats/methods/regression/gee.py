"""Generalised estimating equations, with geepack's moment estimates of scale and correlation.

statsmodels fixes the scale at one for binary and count outcomes, does not detect separation, can
converge on an impossible correlation, and takes 25 times as long.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from sapstats.errors import NotEstimable
from sapstats.methods.models.data import Clusters, model_data
from sapstats.methods.models.design import Floats, Term
from sapstats.methods.models.maximise import NO_CONVERGENCE
from sapstats.methods.models.sandwich import robust_df, sandwich
from sapstats.methods.regression.families import (
    FAMILIES,
    Maximum,
    RatioModel,
    check_outcome,
    fit_independent,
)


@dataclass(frozen=True, kw_only=True)
class Gee(RatioModel):
    """`covariance` is robust. `alpha` is the working correlation, zero under independence."""

    scale: float
    alpha: float


@dataclass(frozen=True)
class _Working:
    """Columns and residuals, whitened by the working covariance apart from its scale."""

    columns: Floats
    residuals: Floats
    scale: float
    alpha: float


def fit_gee(
    frame: pd.DataFrame,
    *,
    outcome: str,
    terms: Sequence[Term],
    cluster: str,
    family: Literal["gaussian", "binomial", "poisson"],
    correlation: Literal["independence", "exchangeable"] = "independence",
    exposure: str | None = None,
    small_sample: bool = False,
) -> Gee:
    """`small_sample` applies Mancl and DeRouen's correction, and refers contrasts to t."""
    data = model_data(frame, outcome, terms, cluster=cluster, exposure=exposure)
    check_outcome(data, outcome, FAMILIES[family])
    start = fit_independent(data, FAMILIES[family])
    clusters = Clusters.of(data.rows[cluster][~start.separated])
    estimates, working = _solve(start, clusters, correlation == "exchangeable")
    covariance, lone = sandwich(
        start.span, working.columns, working.residuals, clusters, corrected=small_sample
    )
    return Gee(
        **start.fields(estimates, covariance, lone),
        df=robust_df(start.span, clusters) if small_sample else math.inf,
        scale=working.scale,
        alpha=working.alpha,
    )


def _solve(start: Maximum, clusters: Clusters, exchangeable: bool) -> tuple[Floats, _Working]:
    estimates = start.estimates
    for _ in range(200):
        with np.errstate(all="ignore"):
            working = _working(start, estimates, clusters, exchangeable)
        if not np.isfinite(working.scale + working.columns.sum()):
            break
        step, _, rank, _ = np.linalg.lstsq(working.columns, working.residuals)
        if rank < len(estimates):
            break
        if np.sum((working.columns @ step) ** 2) < 1e-19 * working.scale or not exchangeable:
            return estimates, working
        estimates = estimates + step
    raise NotEstimable(NO_CONVERGENCE)


def _working(start: Maximum, estimates: Floats, clusters: Clusters, exchangeable: bool) -> _Working:
    columns, residuals = start.whitened(estimates)
    scale, pairs = float(np.mean(residuals**2)), clusters.sizes @ (clusters.sizes - 1)
    if scale < 1e-20 * np.mean(columns**2 * start.y[:, None] ** 2):
        raise NotEstimable("the outcome does not vary within the groups compared")
    if not exchangeable or not pairs or not math.isfinite(scale):
        return _Working(columns, residuals, scale, 0.0)
    alpha = float((np.sum(clusters.sums(residuals) ** 2) - residuals @ residuals) / pairs / scale)
    inflation = 1 + (clusters.sizes - 1) * alpha
    if min(1 - alpha, inflation.min()) < 1e-8:
        raise NotEstimable("the estimated working correlation is outside its possible range")
    table = np.column_stack([columns, residuals])
    means = clusters.means(table)
    table = (table - means) / math.sqrt(1 - alpha) + means / np.sqrt(
        inflation[clusters.codes, None]
    )
    return _Working(table[:, :-1], table[:, -1], scale, alpha)
