"""What every fitted regression model offers, whatever its likelihood."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from sapstats.errors import NotEstimable
from sapstats.methods.estimate import ChiSquared, Estimate
from sapstats.methods.models.design import Design, Floats, Term, build_design


@dataclass(frozen=True, kw_only=True)
class Regression:
    """Coefficients and their covariance, in the order of `design.coefficients`.

    `unidentified` gives, by position, the reason that a coefficient has no finite estimate: it is
    aliased, or runs off to infinity. The others stand.
    """

    design: Design
    beta: Floats
    covariance: Floats
    n: int
    df: float = math.inf
    unidentified: Mapping[int, str] = field(default_factory=dict)

    def coefficient(self, variable: str, level: str | None = None) -> Estimate:
        """The main effect of a number, or of one level against the reference."""
        return self.contrast(np.eye(len(self.beta))[self.design.position(variable, level)])

    def contrast(self, weights: Floats) -> Estimate:
        used = self._identified(np.flatnonzero(weights).tolist())
        variance = weights[used] @ self.covariance[np.ix_(used, used)] @ weights[used]
        value = float(weights[used] @ self.beta[used])
        return Estimate(value, math.sqrt(variance), self.contrast_df(weights))

    def contrast_df(self, weights: Floats) -> float:
        return self.df

    def wald(self, term: Term) -> ChiSquared:
        """The joint test that all coefficients of a term are zero."""
        used = self._identified(self.design.positions(term))
        if not used:
            raise NotEstimable("there are no groups to compare")
        beta, covariance = self.beta[used], self.covariance[np.ix_(used, used)]
        if np.linalg.matrix_rank(covariance) < len(used):
            raise NotEstimable("the covariance of the estimates is singular")
        return ChiSquared(float(beta @ np.linalg.solve(covariance, beta)), len(used))

    def _identified(self, positions: list[int]) -> list[int]:
        for position in positions:
            if position in self.unidentified:
                raise NotEstimable(self.unidentified[position])
        return positions


def unfitted(frame: pd.DataFrame, terms: Sequence[Term]) -> Regression:
    """The design alone, for a method that compares two arms at a time with no model."""
    design = build_design(frame, terms, intercept=True)
    size = len(design.coefficients)
    return Regression(
        design=design,
        beta=np.full(size, math.nan),
        covariance=np.full((size, size), math.nan),
        n=len(frame),
    )
