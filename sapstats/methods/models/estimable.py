"""Which contrasts a model can estimate.

R and statsmodels return a number for a coefficient that is aliased with a later one, or that has
run off towards infinity. Here a model is fitted in the space that the data span, and a contrast is
given only if it lies in that space.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import special

from sapstats.errors import NotEstimable
from sapstats.methods.estimate import ChiSquared, Estimate
from sapstats.methods.models.data import ModelData
from sapstats.methods.models.design import EMPTY_CELL, Design, Floats, Term
from sapstats.methods.models.regression import Regression

ALIASED = "its effect cannot be told apart from that of other terms in the model"


@dataclass(frozen=True)
class Obstacle(ABC):
    """Why some contrasts are not estimable. `details` gives a more exact reason by variable."""

    reason: str
    details: Mapping[str, str] = field(default_factory=dict, kw_only=True)

    @abstractmethod
    def blocks(self, weights: Floats) -> bool: ...


@dataclass(frozen=True)
class Unknown(Obstacle):
    """Directions that the data say nothing reliable about.

    A contrast is refused if, once transformed by `metric`, more than `share` of its length lies
    along the orthonormal `directions`.
    """

    metric: Floats
    directions: Floats
    share: float = 1e-7

    def blocks(self, weights: Floats) -> bool:
        measured = self.metric @ weights
        along = np.linalg.norm(measured @ self.directions)
        return bool(along > self.share * np.linalg.norm(measured))


@dataclass(frozen=True)
class Span:
    """Orthogonal `columns` that span a matrix: `matrix @ basis`, each with mean square one."""

    columns: Floats
    basis: Floats
    scale: Floats
    null: Floats

    @property
    def rank(self) -> int:
        return int(self.basis.shape[1])

    def obstacles(self, reason: str, details: Mapping[str, str] | None = None) -> list[Obstacle]:
        if not self.null.size:
            return []
        return [Unknown(reason, np.diag(1 / self.scale), self.null, details=details or {})]


def span_of(matrix: Floats, scale: Floats | None = None) -> Span:
    """Columns are scaled first, so that units do not decide the rank."""
    if scale is None:
        scale = np.abs(matrix).max(axis=0)
        scale = np.where(scale > 0, scale, 1.0)
    n, p = matrix.shape
    _, values, rotation = np.linalg.svd(matrix / scale, full_matrices=n < p)
    rank = int(np.sum(values > 1e-9 * values[0]))
    basis = rotation[:rank].T / values[:rank] * math.sqrt(n) / scale[:, None]
    return Span(matrix @ basis, basis, scale, rotation[rank:].T)


@dataclass(frozen=True)
class FTest:
    f: float
    df: float
    denominator_df: float

    @property
    def p(self) -> float:
        if math.isinf(self.denominator_df):
            return ChiSquared(self.f * self.df, self.df).p
        return float(special.fdtrc(self.df, self.denominator_df, self.f))


@dataclass(frozen=True, kw_only=True)
class Model(Regression):
    """A regression that gives every contrast the data identify, even of unidentified coefficients.

    Two arms can thus be compared when the reference arm has no events. `beta` and `covariance`
    hold NaN where a coefficient is unidentified; `solution` is one of the many that fit.
    """

    solution: Floats
    solution_covariance: Floats
    obstacles: Sequence[Obstacle]

    def contrast(self, weights: Floats) -> Estimate:
        if reason := _objection(self.design, self.obstacles, weights):
            raise NotEstimable(reason)
        variance = weights @ self.solution_covariance @ weights
        size = np.abs(weights) @ np.abs(self.solution_covariance) @ np.abs(weights)
        if weights.any() and not variance > 1e-14 * size:
            raise NotEstimable("the outcome does not vary within the groups compared")
        value = float(weights @ self.solution)
        return Estimate(value, math.sqrt(variance), self.contrast_df(weights))

    def wald(self, term: Term) -> ChiSquared:
        test = self.f_test(term)
        return ChiSquared(test.f * test.df, test.df)

    def f_test(self, term: Term) -> FTest:
        """The joint test that all coefficients of a term are zero."""
        return self.joint_test(self.hypothesis(term))

    def hypothesis(self, term: Term) -> Floats:
        """A term's contrasts, a row each. An empty cell costs a row, as it costs a df in R."""
        rows = np.eye(len(self.beta))[self.design.positions(term)]
        if not len(rows):
            raise NotEstimable("there are no groups to compare")
        for obstacle in self.obstacles:
            aliased = obstacle.reason == ALIASED and any(obstacle.blocks(row) for row in rows)
            if aliased and isinstance(obstacle, Unknown):
                left, values, _ = np.linalg.svd(rows @ obstacle.directions)
                free = left[:, np.sum(values > obstacle.share) :].T
                if len(free):
                    return np.asarray(free @ rows / np.diag(obstacle.metric))
        return rows

    def joint_test(self, contrasts: Floats) -> FTest:
        """The test that several contrasts are zero, with Fai and Cornelius's denominator df."""
        se = np.array([self.contrast(row).se for row in contrasts])
        covariance = contrasts @ self.solution_covariance @ contrasts.T
        correlation = covariance / np.outer(se, se)
        if np.linalg.eigvalsh(correlation)[0] < 1e-10:
            raise NotEstimable("the covariance of the estimates is singular")
        z = contrasts @ self.solution / se
        independent = np.linalg.eigh(covariance)[1].T @ contrasts
        df = _combined_df(np.array([self.contrast_df(row) for row in independent]))
        return FTest(float(z @ np.linalg.solve(correlation, z)) / len(z), len(z), df)


def model_fields(
    data: ModelData, span: Span, estimates: Floats, covariance: Floats, obstacles: list[Obstacle]
) -> dict[str, Any]:
    """The fields of a `Model`, from estimates on the columns of a span."""
    solution, solution_covariance = span.basis @ estimates, span.basis @ covariance @ span.basis.T
    reasons = [_objection(data.design, obstacles, row) for row in np.eye(len(solution))]
    known = np.array([math.nan if reason else 1.0 for reason in reasons])
    return {
        "design": data.design,
        "beta": solution * known,
        "covariance": solution_covariance * np.outer(known, known),
        "n": len(data.y),
        "unidentified": {position: reason for position, reason in enumerate(reasons) if reason},
        "solution": solution,
        "solution_covariance": solution_covariance,
        "obstacles": tuple(obstacles),
    }


def _objection(design: Design, obstacles: Sequence[Obstacle], weights: Floats) -> str | None:
    for obstacle in obstacles:
        if obstacle.blocks(weights):
            used = np.flatnonzero(weights)
            if not design.matrix[:, used].any(axis=0).all():
                return EMPTY_CELL
            names = {name for i in used for name in design.coefficients[i].variables}
            if len(names) == 1:
                return obstacle.details.get(names.pop(), obstacle.reason)
            return obstacle.reason
    return None


def _combined_df(dfs: Floats) -> float:
    if np.allclose(dfs, dfs[0], rtol=1e-9):
        return float(dfs[0])
    if dfs.min() <= 2:
        # The mean of F, which the method matches, is then infinite.
        return float(dfs.min())
    mean = np.sum(dfs / (dfs - 2))
    return float(2 * mean / (mean - len(dfs)))


def project(span: Span, y: Floats) -> tuple[Floats, Floats]:
    """An outcome's coordinates in a span, and its residuals, which must leave a variance."""
    if len(y) <= span.rank:
        raise NotEstimable("there are too few participants for the terms in the model")
    estimates = np.linalg.solve(span.columns.T @ span.columns, span.columns.T @ y).astype(float)
    residuals = y - span.columns @ estimates
    if np.ptp(y) == 0:
        raise NotEstimable("the outcome does not vary")
    if residuals @ residuals <= 1e-22 * (y @ y):
        raise NotEstimable("the terms in the model predict the outcome exactly")
    return estimates, residuals
