"""Logistic and Poisson regression.

They are fitted here because statsmodels reports an enormous ratio for a group without events, and
has neither Firth's correction nor a small-sample correction for clusters in these models.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy import special

from sapstats.errors import InputError, NotEstimable
from sapstats.methods.models.data import model_data
from sapstats.methods.models.design import Floats, Term
from sapstats.methods.models.estimable import Obstacle
from sapstats.methods.models.sandwich import robust_df, sandwich
from sapstats.methods.regression.families import (
    BINOMIAL,
    POISSON,
    Maximum,
    RatioModel,
    check_outcome,
    fit_independent,
)
from sapstats.methods.regression.firth import Firth, fit_firth
from sapstats.methods.regression.linear import choose_errors


@dataclass(frozen=True, kw_only=True)
class Glm(RatioModel):
    """`residual_df` leaves out the separated rows and their coefficients."""

    loglik: float
    deviance: float
    pearson_chisq: float
    residual_df: int

    @property
    def dispersion(self) -> float:
        return self.pearson_chisq / self.residual_df if self.residual_df else math.nan


@dataclass(frozen=True, kw_only=True)
class Poisson(Glm):
    """`overdispersion_p` is Dean and Lawless's one-sided score test, adjusted for leverage.

    Unlike the deviance and Pearson statistic, it does not need large counts.
    """

    overdispersion_p: float


def fit_logistic(
    frame: pd.DataFrame,
    *,
    outcome: str,
    terms: Sequence[Term],
    firth: bool = False,
    cluster: str | None = None,
    small_sample: bool = False,
) -> Glm | Firth:
    """Log odds ratios for an outcome of 0 and 1. A cluster makes the errors cluster-robust."""
    if firth and cluster is not None:
        raise InputError("Firth's correction assumes independent rows. Drop it, or the cluster.")
    data = model_data(frame, outcome, terms, cluster=cluster)
    check_outcome(data, outcome, BINOMIAL)
    if firth:
        return fit_firth(data)
    fit = fit_independent(data, BINOMIAL)
    loglik = float(special.log_expit((2 * fit.y - 1) * fit.eta).sum())
    errors = "model" if cluster is None else "cluster"
    return Glm(**_fields(fit, errors, small_sample), loglik=loglik, deviance=-2 * loglik)


def fit_poisson(
    frame: pd.DataFrame,
    *,
    outcome: str,
    terms: Sequence[Term],
    exposure: str | None = None,
    errors: Literal["model", "quasi", "robust", "cluster"] | None = None,
    cluster: str | None = None,
    small_sample: bool = False,
) -> Poisson:
    """Log rate ratios. `errors` defaults to "cluster" if a cluster is named, else to "model".

    "quasi" scales the errors by the dispersion. "robust" with an outcome of 0 and 1 gives adjusted
    risk ratios. `small_sample` corrects robust errors of either kind, and refers them to t.
    """
    kind = choose_errors(errors, cluster, ("model", "quasi", "robust", "cluster"))
    data = model_data(frame, outcome, terms, cluster=cluster, exposure=exposure)
    check_outcome(data, outcome, POISSON)
    fit = fit_independent(data, POISSON)
    y, mean = fit.y, np.exp(fit.eta)
    return Poisson(
        **_fields(fit, kind, small_sample),
        loglik=float(np.sum(y * fit.eta - mean - special.gammaln(y + 1))),
        deviance=2 * float(special.kl_div(y, mean).sum()),
        overdispersion_p=_overdispersion_p(fit, mean),
    )


def _fields(fit: Maximum, errors: str, small_sample: bool) -> dict[str, Any]:
    columns, residuals = fit.whitened(fit.estimates)
    pearson, residual_df = float(residuals @ residuals), len(residuals) - fit.span.rank
    if errors != "model" and pearson < 1e-16 * fit.y.sum():
        raise NotEstimable("the outcome does not vary within the groups compared")
    covariance: Floats = np.linalg.inv(columns.T @ columns).astype(float)
    df = math.inf
    lone: list[Obstacle] = []
    if errors == "quasi":
        covariance, df = covariance * pearson / residual_df, residual_df
    elif errors != "model":
        clusters = fit.clusters
        covariance, lone = sandwich(fit.span, columns, residuals, clusters, corrected=small_sample)
        if small_sample:
            df = robust_df(fit.span, clusters) if clusters else residual_df
    summary = {"df": df, "pearson_chisq": pearson, "residual_df": residual_df}
    return fit.fields(fit.estimates, covariance, lone) | summary


def _overdispersion_p(fit: Maximum, mean: Floats) -> float:
    if len(mean) == fit.span.rank:
        return math.nan
    leverage = np.sum(np.linalg.qr(fit.whitened(fit.estimates)[0])[0] ** 2, axis=1)
    excess = np.sum((fit.y - mean) ** 2 - fit.y + leverage * mean)
    return float(special.ndtr(-excess / math.sqrt(2 * mean @ mean)))
