"""Rubin's rules, with the small-sample degrees of freedom that statsmodels lacks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sapstats.errors import NotEstimable
from sapstats.methods.estimate import Estimate


@dataclass(frozen=True)
class Pooled:
    """`riv` is the relative increase in variance that is due to the missing values."""

    estimate: Estimate
    within: float
    between: float
    riv: float


def pool(estimates: Sequence[Estimate]) -> Pooled:
    """One estimate from each imputation, with Barnard and Rubin's df from their own mean df."""
    m = len(estimates)
    values = np.array([estimate.value for estimate in estimates])
    within = float(np.mean([estimate.se**2 for estimate in estimates]))
    between = float(values.var(ddof=1))
    if not (math.isfinite(within + between) and within > 0):
        raise NotEstimable("an imputed data set gave no estimate or no standard error")
    riv = (1 + 1 / m) * between / within
    df = _barnard_rubin(m, riv, float(np.mean([estimate.df for estimate in estimates])))
    estimate = Estimate(float(values.mean()), math.sqrt(within * (1 + riv)), df)
    return Pooled(estimate, within, between, riv)


def _barnard_rubin(m: int, riv: float, complete_df: float) -> float:
    observed_df = complete_df * (1 - 2 / (complete_df + 3))
    inverse = (riv / (1 + riv)) ** 2 / (m - 1) + (1 + riv) / observed_df
    return 1 / inverse if inverse > 1e-12 else math.inf
