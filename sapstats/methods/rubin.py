"""Rubin's rules, with the small-sample degrees of freedom that statsmodels lacks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sapstats.errors import InputError, NotEstimable
from sapstats.methods.design import Floats, Term
from sapstats.methods.estimable import FTest
from sapstats.methods.estimate import Estimate
from sapstats.methods.regression import Regression


@dataclass(frozen=True)
class Pooled:
    """`riv` is the relative increase in variance, and `fmi` the fraction of missing information."""

    estimate: Estimate
    m: int
    within: float
    between: float
    riv: float
    fmi: float


def pool(estimates: Sequence[Estimate]) -> Pooled:
    """One estimate from each imputation, with Barnard and Rubin's df from their own mean df."""
    m = _count(estimates)
    values = np.array([estimate.value for estimate in estimates])
    within = float(np.mean([estimate.se**2 for estimate in estimates]))
    between = float(values.var(ddof=1))
    if not (math.isfinite(within + between) and within > 0):
        raise NotEstimable("an imputed data set gave no estimate or no standard error")
    riv = (1 + 1 / m) * between / within
    df = _barnard_rubin(m, riv, float(np.mean([estimate.df for estimate in estimates])))
    estimate = Estimate(float(values.mean()), math.sqrt(within * (1 + riv)), df)
    return Pooled(estimate, m, within, between, riv, (riv + 2 / (df + 3)) / (riv + 1))


def pool_term(fits: Sequence[Regression], term: Term) -> FTest:
    """The pooled test that all coefficients of a term are zero."""
    _count(fits)
    layouts, values, covariances, dfs = set(), [], [], []
    for fit in fits:
        used = fit.design.positions(term)
        if not used:
            raise NotEstimable("there are no groups to compare")
        estimates = [fit.contrast(row) for row in np.eye(len(fit.beta))[used]]
        names = fit.design.coefficients[used[0]].variables
        layouts.add(tuple(fit.design.levels.get(name) for name in names))
        values.append(fit.beta[used])
        covariances.append(fit.covariance[np.ix_(used, used)])
        dfs.append(min(estimate.df for estimate in estimates))
    if len(layouts) > 1:
        raise NotEstimable("the imputed data sets do not all hold the same groups")
    return pool_test(np.array(values), np.array(covariances), float(np.mean(dfs)))


def pool_test(values: Floats, covariances: Floats, complete_df: float = math.inf) -> FTest:
    """Li, Raghunathan and Rubin's D1, from a row of values and a covariance for each imputation."""
    m, k = _count(values), values.shape[1]
    mean, within = values.mean(axis=0), covariances.mean(axis=0)
    size = np.sqrt(within.diagonal())
    if not size.all() or np.linalg.eigvalsh(within / np.outer(size, size))[0] < 1e-10:
        raise NotEstimable("the covariance of the estimates is singular")
    between = (values - mean).T @ (values - mean) / (m - 1)
    riv = (1 + 1 / m) * float(np.trace(np.linalg.solve(within, between))) / k
    f = float(mean @ np.linalg.solve(within, mean)) / (k * (1 + riv))
    # With one coefficient, the test then agrees with the pooled interval.
    df = _barnard_rubin(m, riv, complete_df) if k == 1 else _d1_df(m, k, riv, complete_df)
    return FTest(f, k, df)


def _count(results: Sequence[object] | Floats) -> int:
    if len(results) < 2:
        raise InputError(f"Pooling needs at least two imputations, not {len(results)}.")
    return len(results)


def _observed_df(complete_df: float) -> float:
    return complete_df * (1 - 2 / (complete_df + 3))


def _barnard_rubin(m: int, riv: float, complete_df: float) -> float:
    inverse = (riv / (1 + riv)) ** 2 / (m - 1) + (1 + riv) / _observed_df(complete_df)
    return 1 / inverse if inverse > 1e-12 else math.inf


def _d1_df(m: int, k: int, riv: float, complete_df: float) -> float:
    """Reiter's (2007) df where it is defined, else the large-sample df capped by the data's."""
    t, observed = k * (m - 1), _observed_df(complete_df)
    if riv < 1e-12:
        return observed
    if t <= 4:
        return min(t * (1 + 1 / k) * (1 + 1 / riv) ** 2 / 2, observed / (1 + riv))
    a = riv * t / (t - 2)
    two, four = observed - 2 * (1 + a), observed - 4 * (1 + a)
    if math.isinf(observed) or four <= 0:
        return min(4 + (t - 4) * (1 + 1 / a) ** 2, observed / (1 + riv))
    terms = (
        two / ((1 + a) ** 2 * four)
        + 8 * two / ((1 + a) * four**2)
        + 4 / ((1 + a) * four)
        + 4 / (four * two)
        + 16 * two / four**3
        + 8 / four**2
    )
    return 4 + 1 / (1 / four + a**2 * terms / (t - 4))
