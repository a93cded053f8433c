"""Poisson regression with a gamma or normal cluster effect, by maximum likelihood.

statsmodels has only a Bayesian approximation, which takes no offset and understates the errors.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from scipy import special

from sapstats.errors import NotEstimable
from sapstats.methods.clusters.random_effects import Integrated, gamma_effect, normal_effect
from sapstats.methods.estimate import Estimate
from sapstats.methods.models.data import Clusters, Flags, ModelData, Positions, model_data
from sapstats.methods.models.design import Floats, Term
from sapstats.methods.models.estimable import ALIASED, span_of
from sapstats.methods.models.maximise import Evaluation, maximise
from sapstats.methods.regression.families import POISSON, Maximum, RatioModel, fit_independent

Effect = Callable[[Floats, Floats, float], Integrated]
# A factor and one of its levels.
Part = tuple[str, str]

_EFFECTS = {"gamma": gamma_effect, "normal": normal_effect}
_CODE = ".cluster code"


@dataclass(frozen=True, kw_only=True)
class PoissonCluster(RatioModel):
    """`variance` is that of the multiplier (gamma) or of the effect on the log rate (normal).

    At the boundary it is exactly zero, and the fit is ordinary Poisson regression. `n_clusters`
    counts the clusters that have a random effect.
    """

    variance: float
    loglik: float
    n_clusters: int


def fit_poisson_cluster(
    frame: pd.DataFrame,
    *,
    outcome: str,
    terms: Sequence[Term],
    cluster: str,
    distribution: Literal["gamma", "normal"] = "gamma",
    exposure: str | None = None,
    unclustered: Flags | None = None,
) -> PoissonCluster:
    """Errors come from the observed information of coefficients and variance together.

    `unclustered` is true for each row that gets no random effect; its cluster may be missing.
    """
    coded = frame.assign(**{_CODE: _cluster_codes(frame[cluster], unclustered)})
    data = model_data(coded, outcome, terms, exposure=exposure, also=[_CODE])
    codes = data.rows[_CODE].to_numpy(dtype=np.intp)
    _require_replication(data, codes)
    plain = fit_independent(data, POISSON)
    likelihood = _Likelihood(plain, codes[~plain.separated], _EFFECTS[distribution])
    parameters = likelihood.best()
    value, _, information = likelihood(parameters)
    free = len(parameters) if parameters[-1] else -1
    rank = plain.span.rank
    covariance = np.linalg.inv(information[:free, :free])[:rank, :rank].astype(float)
    return PoissonCluster(
        **plain.fields(parameters[:-1], covariance, []),
        n_clusters=len(np.unique(codes[codes >= 0])),
        variance=float(parameters[-1] ** 2),
        loglik=value - float(special.gammaln(plain.y + 1).sum()),
    )


def weighted_rate_ratio(
    fit: RatioModel, shares: Mapping[Part, float]
) -> tuple[Estimate, list[Part]]:
    """The log of a weighted sum of a Poisson model's rate ratios, with its delta-method error.

    For example, `{("phase", "early"): 1 / 3, ("phase", "late"): 2 / 3}`. Parts that had no
    events add zero, and are returned too.
    """
    total, slope, empty = 0.0, np.zeros(len(fit.beta)), []
    for part, share in shares.items():
        weights = np.eye(len(fit.beta))[fit.design.position(*part)]
        if _ratio_is_zero(fit, weights):
            empty.append(part)
            continue
        ratio = share * math.exp(fit.contrast(weights).value)
        total, slope = total + ratio, slope + ratio * weights
    if not total:
        raise NotEstimable("a group in the comparison has no events")
    spread = fit.contrast(slope / total)
    return Estimate(math.log(total), spread.se, spread.df), empty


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


def _cluster_codes(cluster: pd.Series, unclustered: Flags | None) -> Floats:
    """A number for each cluster, -1 for a row with no random effect, and NaN if unknown."""
    codes = np.where(cluster.isna(), math.nan, pd.factorize(cluster, sort=True)[0])
    return codes if unclustered is None else np.where(unclustered, -1.0, codes)


def _require_replication(data: ModelData, codes: Positions) -> None:
    """With a coefficient for every cluster, the variance would be zero whatever the data."""
    clusters = np.unique(codes[codes >= 0])
    if 0 < len(clusters) <= len(data.design.coefficients):
        indicators = codes[:, None] == clusters
        joined = span_of(np.column_stack([data.design.matrix, indicators]))
        if joined.rank == span_of(data.design.matrix).rank:
            raise NotEstimable("there are too few clusters for the terms in the model")


class _Likelihood:
    """Of the coefficients and, last, the SD of the cluster effect."""

    def __init__(self, plain: Maximum, codes: Positions, effect: Effect) -> None:
        self.columns, self.y, self.offset = plain.span.columns, plain.y, plain.offset
        self.start, self.effect = plain.estimates, effect
        self.inside: Flags = codes >= 0
        self.clusters = Clusters.of(codes[self.inside])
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
