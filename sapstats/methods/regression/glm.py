"""Logistic and Poisson regression, by statsmodels.

Left to itself it reports an enormous ratio for a group without events, and with robust errors calls
that significant. So the separated rows are found first, and what they leave open is refused.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from sapstats.errors import NotEstimable
from sapstats.methods.models.data import model_data
from sapstats.methods.models.design import Term
from sapstats.methods.models.estimable import Obstacle
from sapstats.methods.models.sandwich import robust_df, sandwich
from sapstats.methods.regression.families import (
    BINOMIAL,
    POISSON,
    Maximum,
    RatioModel,
    fit_independent,
)
from sapstats.methods.regression.firth import fit_firth


@dataclass(frozen=True, kw_only=True)
class Glm(RatioModel):
    """`residual_df` leaves out the separated rows and their coefficients."""

    loglik: float
    pearson_chisq: float
    residual_df: int


@dataclass(frozen=True, kw_only=True)
class Poisson(Glm):
    """`overdispersion_p` is Dean and Lawless's one-sided score test, adjusted for leverage.

    Unlike the deviance and Pearson statistic, it does not need large counts.
    """

    overdispersion_p: float

    @property
    def dispersion(self) -> float:
        return self.pearson_chisq / self.residual_df if self.residual_df else math.nan


def fit_logistic(
    frame: pd.DataFrame,
    *,
    outcome: str,
    terms: Sequence[Term],
    firth: bool = False,
    cluster: str | None = None,
    small_sample: bool = False,
) -> RatioModel:
    """Log odds ratios for an outcome of 0 and 1. A cluster makes the errors cluster-robust."""
    data = model_data(frame, outcome, terms, cluster=cluster)
    if firth:
        return fit_firth(data)
    return Glm(**_fields(fit_independent(data, BINOMIAL), cluster is not None, small_sample))


def fit_poisson(
    frame: pd.DataFrame,
    *,
    outcome: str,
    terms: Sequence[Term],
    exposure: str | None = None,
    robust: bool = False,
    cluster: str | None = None,
    small_sample: bool = False,
) -> Poisson:
    """Log rate ratios. `small_sample` corrects robust errors, and refers them to t."""
    data = model_data(frame, outcome, terms, cluster=cluster, exposure=exposure)
    fit = fit_independent(data, POISSON)
    fields = _fields(fit, robust or cluster is not None, small_sample)
    return Poisson(**fields, overdispersion_p=_overdispersion_p(fit))


def _fields(fit: Maximum, robust: bool, small_sample: bool) -> dict[str, Any]:
    results, residual_df = fit.results, len(fit.y) - fit.span.rank
    whitened, clusters = fit.whitened(fit.estimates), fit.clusters
    # statsmodels' own covariance has the weights of the step before its last. If its first step
    # finds all coefficients zero it stops, and those are only its starting weights.
    covariance = np.linalg.inv(whitened[0].T @ whitened[0]).astype(float)
    df, lone = math.inf, list[Obstacle]()
    if robust:
        if results.pearson_chi2 < 1e-16 * fit.y.sum():
            raise NotEstimable("the outcome does not vary within the groups compared")
        covariance, lone = sandwich(fit.span, *whitened, clusters, corrected=small_sample)
        if small_sample:
            df = robust_df(fit.span, clusters) if clusters else residual_df
    return {
        **fit.fields(fit.estimates, covariance, lone),
        "df": df,
        "loglik": results.llf,
        "pearson_chisq": results.pearson_chi2,
        "residual_df": residual_df,
    }


def _overdispersion_p(fit: Maximum) -> float:
    if len(mean := fit.results.mu) == fit.span.rank:
        return math.nan
    leverage = np.sum(np.linalg.qr(fit.whitened(fit.estimates)[0])[0] ** 2, axis=1)
    excess = np.sum((fit.y - mean) ** 2 - fit.y + leverage * mean)
    return float(special.ndtr(-excess / math.sqrt(2 * mean @ mean)))
