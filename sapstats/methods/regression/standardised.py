"""Risks had everyone been given one level of a variable, from a logistic model.

Errors are by the delta method, with the covariates taken as given. statsmodels' marginal effects
are the same for two arms, but are wrong for three, and know nothing of separation.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from sapstats.methods.estimate import Estimate
from sapstats.methods.models.design import Floats
from sapstats.methods.regression.families import RatioModel
from sapstats.methods.regression.separation import SEPARATED


@dataclass(frozen=True)
class StandardisedRisks:
    """Under a level and under the reference, with their slopes in the model's coefficients."""

    fit: RatioModel
    risks: Floats
    slopes: Floats

    def difference(self) -> Estimate:
        return self._estimate(self.risks[0] - self.risks[1], np.array([1, -1]))

    def log_ratio(self) -> Estimate:
        return self._estimate(math.log(self.risks[0] / self.risks[1]), [1, -1] / self.risks)

    def _estimate(self, value: float, by_risk: Floats) -> Estimate:
        linear = self.fit.contrast(by_risk @ self.slopes)
        return Estimate(float(value), linear.se, linear.df)


def standardised_risks(
    fit: RatioModel,
    rows: pd.DataFrame,
    *,
    outcome: str,
    variable: str,
    levels: tuple[str, str],
    within: Mapping[str, str] | None = None,
) -> StandardisedRisks:
    """`rows` are those fitted, and risks are averaged over those of them `within` these levels.

    A row whose covariates alone settle its outcome keeps that outcome.
    """
    fit.contrast(fit.design.difference(variable, *levels, within))
    shares = np.ones(len(rows))
    for name, level in (within or {}).items():
        shares *= (rows[name] == level).to_numpy()
    shares /= shares.sum()
    separation = [obstacle for obstacle in fit.obstacles if obstacle.reason == SEPARATED]
    risks, slopes = [], []
    for level in levels:
        matrix = fit.design.for_frame(rows.assign(**{variable: level}))
        risk = special.expit(matrix @ fit.solution)
        for row in np.flatnonzero(fit.separated):
            if any(obstacle.blocks(matrix[row]) for obstacle in separation):
                risk[row] = rows[outcome].iloc[row]
        risks.append(risk @ shares)
        slopes.append(risk * (1 - risk) * shares @ matrix)
    return StandardisedRisks(fit, np.array(risks), np.array(slopes))
