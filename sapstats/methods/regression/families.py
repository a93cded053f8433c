"""Generalised linear models by statsmodels, on the rows and columns that have an estimate."""

import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from sapstats.errors import NotEstimable
from sapstats.methods.libraries import used
from sapstats.methods.models.data import Clusters, Flags, ModelData
from sapstats.methods.models.design import Floats
from sapstats.methods.models.estimable import ALIASED, Model, Obstacle, Span, model_fields, span_of
from sapstats.methods.models.maximise import NO_CONVERGENCE
from sapstats.methods.regression.separation import (
    SEPARATED,
    in_uniform_levels,
    near_separation,
    reasons_by_variable,
    separated_binary,
    separated_counts,
)

# Log odds beyond this may be on their way to infinity, so separation is then looked for.
_SUSPICIOUS_LOG_ODDS = 15


@dataclass(frozen=True)
class Family:
    """The outcome's mean and variance, as functions of the canonical linear predictor."""

    mean: Callable[[Floats], Floats]
    variance: Callable[[Floats], Floats]


BINOMIAL = Family(special.expit, lambda eta: special.expit(eta) * special.expit(-eta))
POISSON = Family(np.exp, np.exp)


@dataclass(frozen=True, kw_only=True)
class RatioModel(Model):
    """A model that may be separated. `separated` marks the rows of the design predicted perfectly.

    They count in `n`, but add nothing to the estimates.
    """

    separated: Flags


@dataclass(frozen=True)
class Maximum:
    """The fit for independent rows. Its arrays hold only the rows that are not separated."""

    data: ModelData
    family: Family
    separated: Flags
    span: Span
    estimates: Floats
    obstacles: list[Obstacle]
    results: Any  # statsmodels' own

    @property
    def y(self) -> Floats:
        return self.data.y[~self.separated]

    @property
    def offset(self) -> Floats:
        return self.data.offset[~self.separated]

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
        boundless = near_separation(self.data.design, self.span, estimates, covariance)
        obstacles = [*self.obstacles, *more, boundless]
        fields = model_fields(self.data, self.span, estimates, covariance, obstacles)
        return fields | {"separated": self.separated}


def require_events(data: ModelData, family: Family) -> None:
    if family is BINOMIAL and data.y.all():
        raise NotEstimable("every participant had the event")
    if not data.y.any():
        raise NotEstimable("there were no events")


def fit_independent(data: ModelData, family: Family) -> Maximum:
    require_events(data, family)
    whole = span_of(data.design.matrix)
    if family is POISSON:
        return _without(separated_counts(whole.columns, data.y), whole, data, family)
    # If the other rows then have a plainly finite fit, none of them is separated.
    with suppress(NotEstimable):
        found = _without(in_uniform_levels(data.design, data.y), whole, data, family, iterations=15)
        if np.abs(found.span.columns @ found.estimates).max() < _SUSPICIOUS_LOG_ODDS:
            return found
    return _without(separated_binary(whole.columns, data.y), whole, data, family)


def _without(
    separated: Flags, whole: Span, data: ModelData, family: Family, iterations: int = 100
) -> Maximum:
    span, obstacles = whole, whole.obstacles(ALIASED)
    if separated.any():
        details = reasons_by_variable(data.design, data.y, separated)
        if separated.all():
            raise NotEstimable(next(iter(details.values()), SEPARATED))
        span = span_of(data.design.matrix[~separated], whole.scale)
        obstacles += span.obstacles(SEPARATED, details)
    fit = _fit(family, span, data.y[~separated], data.offset[~separated], iterations)
    return Maximum(data, family, separated, span, fit.params, obstacles, fit)


def _fit(family: Family, span: Span, y: Floats, offset: Floats, iterations: int) -> Any:
    from statsmodels.genmod import families
    from statsmodels.genmod.generalized_linear_model import GLM

    theirs = families.Binomial() if family is BINOMIAL else families.Poisson()
    used("statsmodels", "logistic regression" if family is BINOMIAL else "Poisson regression")
    # It only warns of separation and of a failure to converge, and both are checked here.
    with warnings.catch_warnings(action="ignore"), suppress(ValueError):
        model = GLM(y, span.columns, theirs, offset=offset, hasconst=True)
        fit = model.fit(maxiter=iterations, tol_criterion="params", atol=1e-10)
        if fit.converged:
            return fit
    raise NotEstimable(NO_CONVERGENCE)
