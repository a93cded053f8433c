"""Logistic regression with Firth's penalty against separation, which statsmodels lacks."""

import math
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy import special
from scipy.linalg import lapack

from sapstats.methods.estimate import Estimate
from sapstats.methods.models.data import ModelData
from sapstats.methods.models.design import Floats
from sapstats.methods.models.estimable import ALIASED, Span, model_fields, span_of
from sapstats.methods.models.maximise import Evaluation, maximise
from sapstats.methods.models.profile import profiled
from sapstats.methods.regression.families import BINOMIAL, RatioModel, require_events

_MOST_CELLS = 50_000
_pairs = cache(np.triu_indices)


@dataclass(frozen=True)
class _Penalised:
    span: Span
    y: Floats

    def __call__(self, estimates: Floats) -> Evaluation:
        columns = self.span.columns
        eta = columns @ estimates
        weight, chance = BINOMIAL.variance(eta), special.expit(eta)
        information = columns.T * weight @ columns
        value = float(special.log_expit((2 * self.y - 1) * eta).sum())
        gradient = columns.T @ (self.y - chance)
        root, failed = lapack.dpotrf(information, lower=True)
        if failed:
            return -math.inf, gradient, information
        q = lapack.dtrtri(root, lower=True)[0] @ (columns.T * np.sqrt(weight))
        leverage, tilt = np.sum(q**2, axis=0), 1 - 2 * chance
        curvature = columns.T * (leverage * (1 - 6 * weight)) @ columns
        curvature -= _through_squared_hat(q, columns * tilt[:, None])
        return (
            value + float(np.log(root.diagonal()).sum()),
            gradient + columns.T @ (leverage * tilt) / 2,
            information - curvature / 2,
        )

    def fisher_information(self, estimates: Floats) -> Floats:
        columns = self.span.columns
        return columns.T * BINOMIAL.variance(columns @ estimates) @ columns


def _through_squared_hat(q: Floats, x: Floats) -> Floats:
    """x' (H * H) x for the hat matrix H = q'q, from the products of each pair of q's rows."""
    first, second = _pairs(len(q))
    rows = max(1, _MOST_CELLS // len(first))
    blocks = ((q[:, at : at + rows], x[at : at + rows]) for at in range(0, len(x), rows))
    products: Any = sum((own[first] * own[second]) @ part for own, part in blocks)
    return np.asarray(products.T * (2.0 - (first == second)) @ products)


@dataclass(frozen=True, kw_only=True)
class FirthModel(RatioModel):
    penalised: _Penalised
    estimates: Floats

    def contrast(self, weights: Floats) -> Estimate:
        on_span = weights @ self.penalised.span.basis
        return profiled(super().contrast(weights), self.penalised, self.estimates, on_span)


def fit_firth(data: ModelData) -> RatioModel:
    require_events(data, BINOMIAL)
    span = span_of(data.design.matrix)
    penalised = _Penalised(span, data.y)
    estimates = maximise(penalised, np.zeros(span.rank))
    covariance = np.linalg.inv(penalised.fisher_information(estimates)).astype(float)
    return FirthModel(
        penalised=penalised,
        estimates=estimates,
        **model_fields(data, span, estimates, covariance, span.obstacles(ALIASED)),
        separated=np.zeros(len(data.y), dtype=bool),
    )
