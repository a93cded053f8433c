"""Logistic regression with Firth's penalty, which keeps estimates finite under separation."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from sapstats.methods.design import Floats
from sapstats.methods.estimable import ALIASED, Span, model_fields, span_of
from sapstats.methods.estimate import ChiSquared, Interval
from sapstats.methods.families import BINOMIAL, RatioModel, likelihood
from sapstats.methods.maximise import Evaluation, is_positive_definite, maximise
from sapstats.methods.model_data import ModelData


@dataclass(frozen=True)
class _Penalised:
    span: Span
    y: Floats

    def __call__(self, estimates: Floats) -> Evaluation:
        columns, no_offset = self.span.columns, np.zeros(len(self.y))
        value, gradient, information = likelihood(BINOMIAL, columns, self.y, no_offset, estimates)
        if not is_positive_definite(information):
            return -math.inf, gradient, information
        root = np.linalg.cholesky(information)
        eta = columns @ estimates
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

    def held(self, weights: Floats, estimates: Floats, shift: float) -> float:
        """The maximum when a contrast is held `shift` away from its estimate."""
        contrast = weights @ self.span.basis
        along = np.linalg.solve(self.fisher_information(estimates), contrast)
        origin = estimates + shift * along / (along @ contrast)
        free = np.linalg.svd(contrast[None, :])[2][1:].T

        def objective(move: Floats) -> Evaluation:
            value, gradient, information = self(origin + free @ move)
            return value, free.T @ gradient, free.T @ information @ free

        return objective(maximise(objective, np.zeros(free.shape[1])))[0]

    def fisher_information(self, estimates: Floats) -> Floats:
        columns = self.span.columns
        return columns.T * BINOMIAL.variance(columns @ estimates) @ columns


@dataclass(frozen=True, kw_only=True)
class Firth(RatioModel):
    """`loglik` has no penalty. Prefer the profile methods to Wald intervals and tests."""

    loglik: float
    penalised: _Penalised
    estimates: Floats

    def profile_interval(
        self, variable: str, level: str | None = None, confidence: float = 0.95
    ) -> Interval:
        """Limits for a log odds ratio from the profile of the penalised likelihood."""
        from scipy import optimize

        estimate, critical = self.coefficient(variable, level), special.chdtri(1, 1 - confidence)

        def excess(distance: float) -> float:
            return self._drop(variable, level, distance * estimate.se) - float(critical)

        def limit(reach: float) -> float:
            while excess(reach) < 0:
                reach *= 1.5
            return estimate.value + estimate.se * float(optimize.brentq(excess, 0, reach))

        return Interval(estimate.value, limit(-2.0), limit(2.0))

    def profile_test(self, variable: str, level: str | None = None) -> ChiSquared:
        """The penalised likelihood-ratio test that a log odds ratio is zero."""
        return ChiSquared(self._drop(variable, level, -self.coefficient(variable, level).value), 1)

    def _drop(self, variable: str, level: str | None, shift: float) -> float:
        wanted = ((variable,), (level,))
        weights = np.array([(c.variables, c.levels) == wanted for c in self.design.coefficients])
        held = self.penalised.held(weights.astype(float), self.estimates, shift)
        return 2 * (self.penalised(self.estimates)[0] - held)


def fit_firth(data: ModelData) -> Firth:
    span = span_of(data.design.matrix)
    penalised = _Penalised(span, data.y)
    estimates = maximise(penalised, np.zeros(span.rank))
    covariance = np.linalg.inv(penalised.fisher_information(estimates)).astype(float)
    return Firth(
        **model_fields(data, span, estimates, covariance, span.obstacles(ALIASED)),
        separated=np.zeros(len(data.y), dtype=bool),
        n_clusters=None,
        loglik=float(special.log_expit((2 * data.y - 1) * (span.columns @ estimates)).sum()),
        penalised=penalised,
        estimates=estimates,
    )
