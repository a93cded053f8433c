"""Linear models (ANCOVA), t-tests and effect sizes.

Least squares is solved here because statsmodels' pseudo-inverse shares an effect out among aliased
terms without saying so, and its HC3 errors fail on a level with one participant.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from sapstats.errors import InputError, NotEstimable
from sapstats.methods.estimate import ChiSquared, Estimate, Interval
from sapstats.methods.models.data import model_data, require_choice
from sapstats.methods.models.design import Floats, Term
from sapstats.methods.models.estimable import ALIASED, Model, Span, model_fields, span_of
from sapstats.methods.models.sandwich import robust_df, sandwich
from sapstats.methods.samples.describe import Summary, summarise


@dataclass(frozen=True, kw_only=True)
class Linear(Model):
    """`fitted` and `residuals` are indexed like the rows used."""

    sigma: float
    loglik: float
    fitted: pd.Series
    residuals: pd.Series
    n_clusters: int | None


def fit_linear(
    frame: pd.DataFrame,
    *,
    outcome: str,
    terms: Sequence[Term],
    errors: Literal["model", "hc3", "cluster"] | None = None,
    cluster: str | None = None,
    small_sample: bool = False,
) -> Linear:
    """Least squares. `errors` defaults to "cluster" if a cluster is named, else to "model".

    `small_sample` applies Mancl and DeRouen's correction to cluster-robust errors.
    """
    kind = choose_errors(errors, cluster, ("model", "hc3", "cluster"))
    data = model_data(frame, outcome, terms, cluster=cluster)
    span = span_of(data.design.matrix)
    estimates, residuals = least_squares(span, data.y)
    n, squares = len(data.y), float(residuals @ residuals)
    variance = squares / (n - span.rank)
    covariance = variance * np.linalg.inv(span.columns.T @ span.columns)
    obstacles = span.obstacles(ALIASED)
    if kind != "model":
        corrected = small_sample or kind == "hc3"
        covariance, lone = sandwich(
            span, span.columns, residuals, data.clusters, corrected=corrected
        )
        obstacles += lone
    return Linear(
        **model_fields(data, span, estimates, covariance, obstacles),
        df=robust_df(span, data.clusters) if data.clusters else n - span.rank,
        sigma=math.sqrt(variance),
        loglik=-n / 2 * (math.log(2 * math.pi * squares / n) + 1),
        fitted=pd.Series(data.y - residuals, data.rows.index),
        residuals=pd.Series(residuals, data.rows.index),
        n_clusters=len(data.clusters) if data.clusters else None,
    )


def choose_errors(errors: str | None, cluster: str | None, choices: Sequence[str]) -> str:
    errors = errors or ("model" if cluster is None else "cluster")
    require_choice("errors", errors, choices)
    if errors == "cluster" and cluster is None:
        raise InputError("Cluster-robust errors need a cluster. Name its column.")
    if errors != "cluster" and cluster is not None:
        raise InputError(f"`{errors}` errors would ignore the cluster `{cluster}`. Use `cluster`.")
    return errors


def least_squares(span: Span, y: Floats) -> tuple[Floats, Floats]:
    """Estimates on the columns of the span, and residuals that leave a variance to estimate."""
    if len(y) <= span.rank:
        raise NotEstimable("there are too few participants for the terms in the model")
    estimates = np.linalg.solve(span.columns.T @ span.columns, span.columns.T @ y).astype(float)
    residuals = y - span.columns @ estimates
    if np.ptp(y) == 0:
        raise NotEstimable("the outcome does not vary")
    if residuals @ residuals <= 1e-22 * (y @ y):
        raise NotEstimable("the terms in the model predict the outcome exactly")
    return estimates, residuals


def breusch_pagan(fit: Linear) -> ChiSquared:
    """Koenker's studentised test that the residual variance does not depend on the terms."""
    span, squares = span_of(fit.design.matrix), fit.residuals.to_numpy() ** 2
    if span.rank < 2 or np.ptp(squares) <= 1e-10 * squares.max():
        raise NotEstimable("there are no differences in spread to test")
    explained = span.columns.T @ (squares - squares.mean())
    return ChiSquared(float(explained @ explained / squares.var() / fit.n), span.rank - 1)


def student_t(first: ArrayLike, second: ArrayLike) -> Estimate:
    """The first mean minus the second, with a pooled variance. Missing values are left out."""
    a, b = summarise(first), summarise(second)
    se = _pooled_sd(a, b) * math.sqrt(1 / a.n + 1 / b.n)
    return Estimate(a.mean - b.mean, se, a.n + b.n - 2)


def welch_t(first: ArrayLike, second: ArrayLike) -> Estimate:
    """The first mean minus the second, with each group's own variance."""
    a, b = summarise(first), summarise(second)
    if min(a.n, b.n) < 2:
        raise NotEstimable("a group has fewer than two participants with data")
    u, v = a.sd**2 / a.n, b.sd**2 / b.n
    if u + v == 0:
        raise NotEstimable("the outcome does not vary within the groups compared")
    df = (u + v) ** 2 / (u**2 / (a.n - 1) + v**2 / (b.n - 1))
    return Estimate(a.mean - b.mean, math.sqrt(u + v), df)


def cohens_d(first: ArrayLike, second: ArrayLike, level: float = 0.95) -> Interval:
    """The difference in means over the pooled SD, with exact limits from the noncentral t."""
    a, b = summarise(first), summarise(second)
    d = (a.mean - b.mean) / _pooled_sd(a, b)
    unit, tail = math.sqrt(1 / a.n + 1 / b.n), (1 - level) / 2
    df, t, tails = a.n + b.n - 2, d / unit, np.array([1 - tail, tail])
    rough = special.nctdtrinc(df, tails, t)
    # SciPy's search stops at about seven digits, and one secant step gives the rest.
    here, beside = special.nctdtr(df, rough, t), special.nctdtr(df, rough + 1e-5, t)
    lower, upper = (rough + 1e-5 * (tails - here) / (beside - here)) * unit
    return Interval(d, float(lower), float(upper))


def _pooled_sd(a: Summary, b: Summary) -> float:
    if min(a.n, b.n) < 1 or a.n + b.n < 3:
        raise NotEstimable("there are too few participants with data")
    squares = sum((group.n - 1) * group.sd**2 for group in (a, b) if group.n > 1)
    if squares == 0:
        raise NotEstimable("the outcome does not vary within the groups compared")
    return math.sqrt(squares / (a.n + b.n - 2))
