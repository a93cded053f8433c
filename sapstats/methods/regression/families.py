"""Outcome distributions with their canonical links, and the maximum of their likelihood."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from sapstats.errors import NotEstimable
from sapstats.methods.models.data import Clusters, Flags, ModelData, refuse
from sapstats.methods.models.design import Floats
from sapstats.methods.models.estimable import ALIASED, Model, Obstacle, Span, model_fields, span_of
from sapstats.methods.models.maximise import Evaluation, maximise
from sapstats.methods.regression.linear import least_squares
from sapstats.methods.regression.separation import (
    SEPARATED,
    near_separation,
    reasons_by_variable,
    separated_binary,
    separated_counts,
)

# Log odds beyond this may be on their way to infinity, so separation is then looked for.
_SUSPICIOUS_LOG_ODDS = 15


@dataclass(frozen=True)
class Family:
    """Functions of the linear predictor: the cumulant and its first two derivatives."""

    cumulant: Callable[[Floats], Floats]
    mean: Callable[[Floats], Floats]
    variance: Callable[[Floats], Floats]


BINOMIAL = Family(
    lambda eta: np.logaddexp(0, eta),
    special.expit,
    lambda eta: special.expit(eta) * special.expit(-eta),
)
POISSON = Family(np.exp, np.exp, np.exp)
GAUSSIAN = Family(lambda eta: eta**2 / 2, lambda eta: eta, np.ones_like)
FAMILIES = {"binomial": BINOMIAL, "poisson": POISSON, "gaussian": GAUSSIAN}


@dataclass(frozen=True, kw_only=True)
class RatioModel(Model):
    """A model that may be separated. `separated` marks the rows of the design predicted perfectly.

    They count in `n`, but add nothing to the estimates.
    """

    separated: Flags
    n_clusters: int | None

    @property
    def n_separated(self) -> int:
        return int(self.separated.sum())


@dataclass(frozen=True)
class Maximum:
    """The fit for independent rows. Its arrays hold only the rows that are not separated."""

    data: ModelData
    family: Family
    separated: Flags
    span: Span
    estimates: Floats
    obstacles: list[Obstacle]

    @property
    def y(self) -> Floats:
        return self.data.y[~self.separated]

    @property
    def offset(self) -> Floats:
        return self.data.offset[~self.separated]

    @property
    def eta(self) -> Floats:
        return self.span.columns @ self.estimates + self.offset

    @property
    def clusters(self) -> Clusters | None:
        return self.data.clusters and Clusters.of(self.data.clusters.codes[~self.separated])

    def whitened(self, estimates: Floats) -> tuple[Floats, Floats]:
        """The columns times each row's SD, and Pearson residuals."""
        eta = self.span.columns @ estimates + self.offset
        sd = np.sqrt(np.maximum(self.family.variance(eta), 1e-300))
        return self.span.columns * sd[:, None], (self.y - self.family.mean(eta)) / sd

    def fields(self, estimates: Floats, covariance: Floats, more: list[Obstacle]) -> dict[str, Any]:
        """The fields of a `RatioModel`."""
        if self.family is not GAUSSIAN:
            more = [*more, near_separation(self.data.design, self.span, estimates, covariance)]
        return {
            **model_fields(self.data, self.span, estimates, covariance, self.obstacles + more),
            "separated": self.separated,
            "n_clusters": len(self.data.clusters) if self.data.clusters else None,
        }


def check_outcome(data: ModelData, outcome: str, family: Family) -> None:
    if family is BINOMIAL:
        refuse(data.rows[outcome], (data.y != 0) & (data.y != 1), "The outcome must be 0 or 1.")
        if data.y.all():
            raise NotEstimable("every participant had the event")
    if family is POISSON:
        faulty = (data.y < 0) | (data.y % 1 != 0)
        refuse(data.rows[outcome], faulty, "A count must be a whole number, zero or more.")
    if family is not GAUSSIAN and not data.y.any():
        raise NotEstimable("there were no events")


def fit_independent(data: ModelData, family: Family) -> Maximum:
    whole = span_of(data.design.matrix)
    obstacles, separated = whole.obstacles(ALIASED), np.zeros(len(data.y), dtype=bool)
    if family is GAUSSIAN:
        return Maximum(data, family, separated, whole, least_squares(whole, data.y)[0], obstacles)
    if family is POISSON:
        separated = separated_counts(whole.columns, data.y)
    elif (estimates := _plainly_finite(whole, data)) is not None:
        return Maximum(data, family, separated, whole, estimates, obstacles)
    else:
        separated = separated_binary(whole.columns, data.y)
    if separated.all():
        details = reasons_by_variable(data.design, data.y, separated)
        raise NotEstimable(next(iter(details.values()), SEPARATED))
    span = whole
    if separated.any():
        span = span_of(data.design.matrix[~separated], whole.scale)
        obstacles += span.obstacles(SEPARATED, reasons_by_variable(data.design, data.y, separated))
    estimates = _climb(family, span, data.y[~separated], data.offset[~separated])
    return Maximum(data, family, separated, span, estimates, obstacles)


def likelihood(
    family: Family, columns: Floats, y: Floats, offset: Floats, estimates: Floats
) -> Evaluation:
    """The log-likelihood without its constant."""
    eta = columns @ estimates + offset
    value = float(np.sum(y * eta - family.cumulant(eta)))
    return value, columns.T @ (y - family.mean(eta)), columns.T * family.variance(eta) @ columns


def _plainly_finite(span: Span, data: ModelData) -> Floats | None:
    try:
        estimates = _climb(BINOMIAL, span, data.y, data.offset, iterations=15)
    except NotEstimable:
        return None
    return estimates if np.abs(span.columns @ estimates).max() < _SUSPICIOUS_LOG_ODDS else None


def _climb(family: Family, span: Span, y: Floats, offset: Floats, iterations: int = 100) -> Floats:
    crude = np.log(y.sum() / (np.exp(offset).sum() if family is POISSON else np.sum(1 - y)))
    start = crude * span.columns.mean(axis=0)
    return maximise(partial(likelihood, family, span.columns, y, offset), start, iterations)
