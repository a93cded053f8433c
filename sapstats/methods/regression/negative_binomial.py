"""Negative binomial regression, with variance mu + alpha mu², by maximum likelihood.

The likelihood at a given alpha is statsmodels'. The search for alpha is ours: its own stops early,
and near zero can return no standard errors while it reports convergence.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from sapstats.errors import NotEstimable
from sapstats.methods.libraries import used
from sapstats.methods.models.data import model_data
from sapstats.methods.models.design import Floats, Term
from sapstats.methods.models.estimable import Obstacle
from sapstats.methods.models.maximise import NO_CONVERGENCE, maximise
from sapstats.methods.models.sandwich import robust_df, sandwich
from sapstats.methods.regression.families import POISSON, Maximum, RatioModel, fit_independent

# Below the first, alpha times the mean count changes no printed digit.
_SEARCHED = (1e-9, 1e-2, 1.0, 1e1, 1e2, 1e3, 1e4, 1e6, 1e8, 1e10)


@dataclass(frozen=True, kw_only=True)
class NegativeBinomial(RatioModel):
    """Where the counts vary no more than Poisson's, `alpha` is zero and the fit is Poisson's."""

    alpha: float
    loglik: float


def fit_negative_binomial(
    frame: pd.DataFrame,
    *,
    outcome: str,
    terms: Sequence[Term],
    exposure: str | None = None,
    cluster: str | None = None,
    small_sample: bool = False,
) -> NegativeBinomial:
    """Log rate ratios. Errors are from the expected information, or robust to a `cluster`."""
    data = model_data(frame, outcome, terms, cluster=cluster, exposure=exposure)
    poisson = fit_independent(data, POISSON)
    alpha, estimates, loglik = _alpha(poisson), poisson.estimates, poisson.results.llf
    if alpha:
        estimates = _estimates(poisson, alpha)
        loglik = _likelihood(poisson, alpha).loglike(estimates)
    mean = _mean(poisson, estimates)
    sd = np.sqrt(mean + alpha * mean**2)
    columns, residuals = poisson.span.columns * (mean / sd)[:, None], (poisson.y - mean) / sd
    covariance = np.linalg.inv(columns.T @ columns).astype(float)
    df, lone = math.inf, list[Obstacle]()
    if clusters := poisson.clusters:
        if residuals @ residuals < 1e-16 * poisson.y.sum():
            raise NotEstimable("the outcome does not vary within the groups compared")
        covariance, lone = sandwich(
            poisson.span, columns, residuals, clusters, corrected=small_sample
        )
        df = robust_df(poisson.span, clusters) if small_sample else df
    fields = poisson.fields(estimates, covariance, lone)
    return NegativeBinomial(**fields, df=df, alpha=alpha, loglik=float(loglik))


def _alpha(poisson: Maximum) -> float:
    """Where the slope of the profile likelihood is zero; zero if it falls from the start."""
    from scipy.optimize import brentq

    y = poisson.y
    if np.sum((y - _mean(poisson, poisson.estimates)) ** 2 - y) <= 0:
        return 0.0
    # For each j from 0, how many counts exceed it. A difference of digammas would lose digits.
    exceeding = len(y) - np.cumsum(np.bincount(y.astype(int)))
    j = np.arange(len(exceeding))

    def slope(log_alpha: float) -> float:
        alpha = math.exp(log_alpha)
        mean = _mean(poisson, _estimates(poisson, alpha))
        x = alpha * mean
        own = (np.log1p(x) - x / (1 + x)) / alpha**2 - y * mean / (1 + x)
        return float(exceeding @ (j / (1 + alpha * j)) + own.sum())

    grid = np.log(_SEARCHED) - math.log(y.mean())
    for position, point in enumerate(grid):
        if slope(point) <= 0:
            return math.exp(brentq(slope, grid[position - 1], point, xtol=1e-11)) if position else 0
    raise NotEstimable(NO_CONVERGENCE)


def _estimates(poisson: Maximum, alpha: float) -> Floats:
    model = _likelihood(poisson, alpha)
    return maximise(
        lambda beta: (model.loglike(beta), model.score(beta), -model.hessian(beta, observed=True)),
        poisson.estimates,
    )


def _likelihood(poisson: Maximum, alpha: float) -> Any:
    from statsmodels.genmod import families
    from statsmodels.genmod.generalized_linear_model import GLM

    used("statsmodels", "negative binomial regression")
    family = families.NegativeBinomial(alpha=alpha)
    model = GLM(poisson.y, poisson.span.columns, family, offset=poisson.offset, hasconst=True)
    model.scaletype = 1.0  # otherwise set only by its own `fit`
    return model


def _mean(poisson: Maximum, estimates: Floats) -> Floats:
    return np.exp(poisson.span.columns @ estimates + poisson.offset)
