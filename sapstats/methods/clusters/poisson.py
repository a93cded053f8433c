"""Poisson regression with a gamma or normal cluster effect, by maximum likelihood.

statsmodels has only a Bayesian approximation, which takes no offset and understates the errors.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from sapstats.errors import InputError, NotEstimable
from sapstats.methods.clusters.random_effects import Integrated, gamma_effect, normal_effect
from sapstats.methods.estimate import Estimate
from sapstats.methods.models.data import (
    Clusters,
    Flags,
    ModelData,
    model_data,
    require_choice,
    require_columns,
)
from sapstats.methods.models.design import EMPTY_CELL, Floats, Term
from sapstats.methods.models.estimable import ALIASED, span_of
from sapstats.methods.models.maximise import Evaluation, maximise
from sapstats.methods.regression.families import (
    POISSON,
    Maximum,
    RatioModel,
    check_outcome,
    fit_independent,
)

Effect = Callable[[Floats, Floats, float], Integrated]
# A numeric variable, or a factor and one of its levels.
Part = str | tuple[str, str]

_EFFECTS = {"gamma": gamma_effect, "normal": normal_effect}


@dataclass(frozen=True, kw_only=True)
class PoissonCluster(RatioModel):
    """`variance` is that of the multiplier (gamma) or of the effect on the log rate (normal).

    At the boundary it is exactly zero, and the fit is ordinary Poisson regression. `n_clusters`
    counts the clusters that have a random effect.
    """

    variance: float
    loglik: float


@dataclass(frozen=True)
class WeightedRatio:
    """`estimate` is the log of the weighted sum. The `empty` parts had no events, and add zero."""

    estimate: Estimate
    empty: tuple[Part, ...]


def fit_poisson_cluster(
    frame: pd.DataFrame,
    *,
    outcome: str,
    terms: Sequence[Term],
    cluster: str,
    distribution: Literal["gamma", "normal"] = "gamma",
    exposure: str | None = None,
    unclustered: ArrayLike | None = None,
) -> PoissonCluster:
    """Errors come from the observed information of coefficients and variance together.

    `unclustered` is true for each row that gets no random effect; its cluster may be missing.
    """
    require_choice("distribution", distribution, list(_EFFECTS))
    codes = _cluster_codes(frame, cluster, unclustered)
    data = model_data(frame, outcome, terms, exposure=exposure, usable=~np.isnan(codes))
    check_outcome(data, outcome, POISSON)
    codes = codes[data.complete]
    _require_replication(data, codes)
    plain = fit_independent(data, POISSON)
    likelihood = _Likelihood(plain, codes[~plain.separated], _EFFECTS[distribution])
    parameters = likelihood.best()
    value, _, information = likelihood(parameters)
    free = len(parameters) if parameters[-1] else -1
    rank = plain.span.rank
    covariance = np.linalg.inv(information[:free, :free])[:rank, :rank].astype(float)
    fields = plain.fields(parameters[:-1], covariance, [])
    fields["n_clusters"] = len(np.unique(codes[codes >= 0]))
    return PoissonCluster(
        **fields,
        variance=float(parameters[-1] ** 2),
        loglik=value - float(special.gammaln(plain.y + 1).sum()),
    )


def weighted_rate_ratio(fit: RatioModel, shares: Mapping[Part, float]) -> WeightedRatio:
    """A weighted sum of a Poisson model's rate ratios, with a delta-method error for its log.

    For example, `{("phase", "early"): 1 / 3, ("phase", "late"): 2 / 3}`.
    """
    if not shares or min(shares.values()) <= 0:
        raise InputError(f"Rate ratios need positive weights, not {list(shares.values())}.")
    total, slope, empty = 0.0, np.zeros(len(fit.beta)), []
    for part, share in shares.items():
        weights = _weights_of(fit, part)
        if _ratio_is_zero(fit, weights):
            empty.append(part)
            continue
        ratio = share * math.exp(fit.contrast(weights).value)
        total, slope = total + ratio, slope + ratio * weights
    if not total:
        raise NotEstimable("a group in the comparison has no events")
    spread = fit.contrast(slope / total)
    return WeightedRatio(Estimate(math.log(total), spread.se, spread.df), tuple(empty))


def _weights_of(fit: RatioModel, part: Part) -> Floats:
    variable, level = (part, None) if isinstance(part, str) else part
    wanted = ((variable,), (level,))
    weights = np.array([(c.variables, c.levels) == wanted for c in fit.design.coefficients])
    if not weights.any():
        raise NotEstimable(EMPTY_CELL)
    return weights.astype(float)


def _ratio_is_zero(fit: RatioModel, weights: Floats) -> bool:
    """Whether a contrast must fall to minus infinity, rather than rise or be left undecided.

    It must if, apart from what the other rows identify, it is a positive sum of separated rows.
    """
    blocking = [obstacle for obstacle in fit.obstacles if obstacle.blocks(weights)]
    if not blocking or not fit.separated.any() or blocking[0].reason == ALIASED:
        return False
    from scipy import optimize

    whole = span_of(fit.design.matrix)
    unknown = span_of(fit.design.matrix[~fit.separated], whole.scale).null / whole.scale[:, None]
    rows = np.unique(fit.design.matrix[fit.separated], axis=0) @ unknown
    target = weights @ unknown
    size = np.linalg.norm(target)
    if size < 1e-7 * np.linalg.norm(weights / whole.scale):
        return False
    rows[np.abs(rows) < 1e-9] = 0
    return bool(optimize.nnls(rows.T, target)[1] < 1e-7 * size)


def _cluster_codes(frame: pd.DataFrame, cluster: str, unclustered: ArrayLike | None) -> Floats:
    """A number for each cluster, -1 for a row with no random effect, and NaN if unknown."""
    require_columns(frame, [cluster])
    codes = pd.factorize(frame[cluster], sort=True)[0]
    mask = np.zeros(len(frame), dtype=bool) if unclustered is None else np.asarray(unclustered)
    if mask.shape != codes.shape or mask.dtype != bool:
        raise InputError("`unclustered` needs true or false for every row, in the frame's order.")
    return np.where(mask, -1.0, np.where(codes < 0, math.nan, codes))


def _require_replication(data: ModelData, codes: Floats) -> None:
    """With a coefficient for every cluster, the variance would be zero whatever the data."""
    clusters = np.unique(codes[codes >= 0])
    if 0 < len(clusters) <= len(data.design.coefficients):
        indicators = codes[:, None] == clusters
        joined = span_of(np.column_stack([data.design.matrix, indicators]))
        if joined.rank == span_of(data.design.matrix).rank:
            raise NotEstimable("there are too few clusters for the terms in the model")


class _Likelihood:
    """Of the coefficients and, last, the SD of the cluster effect."""

    def __init__(self, plain: Maximum, codes: Floats, effect: Effect) -> None:
        self.columns, self.y, self.offset = plain.span.columns, plain.y, plain.offset
        self.start, self.effect = plain.estimates, effect
        self.inside: Flags = codes >= 0
        self.clusters = Clusters.of(codes[self.inside].astype(np.intp))
        self.inner_columns = np.asfortranarray(self.columns[self.inside])
        self.events = self.clusters.sums(self.y[self.inside])

    def best(self) -> Floats:
        """A maximum at zero can hide a higher one inside, so a second start is tried there."""
        boundary = np.append(self.start, 0.0)
        if not self.inside.any():
            return boundary
        floor = self(boundary)[0] + 1e-9
        for sd in (0.4, 1.5):
            parameters = maximise(self, np.append(self.start, sd))
            if abs(parameters[-1]) > 1e-6 and self(parameters)[0] > floor:
                return parameters
        return boundary

    def __call__(self, parameters: Floats) -> Evaluation:
        eta = self.columns @ parameters[:-1] + self.offset
        rate = np.exp(eta)
        inner = rate[self.inside]
        part = self.effect(self.events, self.clusters.sums(inner), parameters[-1])
        slopes = self.clusters.sums(self.inner_columns * inner[:, None])
        fitted = rate.copy()
        fitted[self.inside] *= -part.by_expected[self.clusters.codes]
        information = np.empty((len(parameters), len(parameters)))
        information[:-1, :-1] = (
            self.columns.T * fitted @ self.columns - slopes.T * part.by_expected_twice @ slopes
        )
        information[-1, :-1] = information[:-1, -1] = -part.by_both @ slopes
        information[-1, -1] = -part.by_sd_twice
        value = float(self.y @ eta - rate[~self.inside].sum() + part.value)
        return value, np.append(self.columns.T @ (self.y - fitted), part.by_sd), information
