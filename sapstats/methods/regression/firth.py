"""Logistic regression with Firth's penalty against separation, which statsmodels lacks."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from sapstats.methods.estimate import Estimate
from sapstats.methods.models.data import ModelData
from sapstats.methods.models.design import Floats
from sapstats.methods.models.estimable import ALIASED, Span, model_fields, span_of
from sapstats.methods.models.maximise import Evaluation, is_positive_definite, maximise
from sapstats.methods.models.profile import profiled
from sapstats.methods.regression.families import BINOMIAL, RatioModel, require_events


@dataclass(frozen=True)
class _Penalised:
    span: Span
    y: Floats

    def __call__(self, estimates: Floats) -> Evaluation:
        columns, information = self.span.columns, self.fisher_information(estimates)
        eta = columns @ estimates
        value = float(special.log_expit((2 * self.y - 1) * eta).sum())
        gradient = columns.T @ (self.y - special.expit(eta))
        if not is_positive_definite(information):
            return -math.inf, gradient, information
        root = np.linalg.cholesky(information)
        weight, tilt = BINOMIAL.variance(eta), 1 - 2 * special.expit(eta)
        q = np.linalg.solve(root, columns.T * np.sqrt(weight)).T
        leverage = np.sum(q**2, axis=1)
        changes = np.array([(q.T * (tilt * column) @ q).ravel() for column in columns.T])
        curvature = columns.T * (leverage * (1 - 6 * weight)) @ columns - changes @ changes.T
        return (
            value + float(np.log(root.diagonal()).sum()),
            gradient + columns.T @ (leverage * tilt) / 2,
            information - curvature / 2,
        )

    def fisher_information(self, estimates: Floats) -> Floats:
        columns = self.span.columns
        return columns.T * BINOMIAL.variance(columns @ estimates) @ columns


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
