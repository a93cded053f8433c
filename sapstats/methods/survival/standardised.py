"""Survival had everyone been given one level of a variable: the g-formula over the fitted rows.

Errors are by the delta method, for the baseline hazard, the coefficients and any cluster effects.
They are for these participants in these clusters: the covariates are taken as given. Neither
lifelines nor statsmodels gives such an error.
"""

import math
from dataclasses import dataclass

import numpy as np

from sapstats.errors import NotEstimable
from sapstats.methods.estimate import Estimate
from sapstats.methods.models.data import sum_by
from sapstats.methods.models.design import EMPTY_CELL, Floats
from sapstats.methods.survival.cox import CoxFit
from sapstats.methods.survival.follow_up import level_codes
from sapstats.methods.survival.frailty import FrailtyFit


@dataclass(frozen=True)
class _Average:
    """Mean survival, and its slopes in each row's predictor and each stratum's baseline hazard."""

    value: float
    by_predictor: Floats
    by_column: Floats
    by_baseline: Floats

    def __sub__(self, other: "_Average") -> "_Average":
        return _Average(
            self.value - other.value,
            self.by_predictor - other.by_predictor,
            self.by_column - other.by_column,
            self.by_baseline - other.by_baseline,
        )


def standardised_difference(
    fit: CoxFit | FrailtyFit, variable: str, level: str, reference: str, horizon: float
) -> Estimate:
    """Survival under `level` minus survival under `reference`."""
    under_level = _average(fit, variable, level, horizon)
    under_reference = _average(fit, variable, reference, horizon)
    return _estimate(fit, under_level - under_reference, horizon)


def standardised_survival(
    fit: CoxFit | FrailtyFit, variable: str, level: str, horizon: float
) -> float:
    return _average(fit, variable, level, horizon).value


def _average(fit: CoxFit | FrailtyFit, variable: str, level: str, horizon: float) -> _Average:
    solution, likelihood, sets = fit.solution, fit.solution.likelihood, fit.solution.likelihood.sets
    change = _design_change(fit, variable, level)
    _require_follow_up(fit, variable, level, horizon)
    strata, events = int(sets.stratum.max()) + 1, sets.event_rows
    baseline = sum_by(
        sets.stratum[events], likelihood.hazard * (sets.time[events] <= horizon), strata
    )[sets.stratum]
    risk = np.exp(likelihood.predictor + change @ solution.beta)
    survival = np.exp(-baseline * risk)
    slope = -survival * risk / fit.n
    by_predictor = slope * baseline
    return _Average(
        value=float(survival.mean()),
        by_predictor=by_predictor,
        by_column=by_predictor @ change @ solution.basis,
        by_baseline=sum_by(sets.stratum, slope, strata),
    )


def _estimate(fit: CoxFit | FrailtyFit, average: _Average, horizon: float) -> Estimate:
    solution, likelihood, sets = fit.solution, fit.solution.likelihood, fit.solution.likelihood.sets
    within = sets.time[sets.event_rows] <= horizon
    if not within.any():
        raise NotEstimable("there are no events by this time")
    by_event = average.by_baseline[sets.stratum[sets.event_rows]] * likelihood.hazard * within
    # A higher predictor in any row also lowers the baseline hazard at the events that it outlived.
    by_row = average.by_predictor - likelihood.share_out(by_event)
    gradient = by_row @ solution.columns + average.by_column
    if isinstance(fit, FrailtyFit):
        gradient = np.append(gradient, sum_by(fit.cluster_codes, by_row, len(fit.effects)))
        covariance = fit.joint_covariance
    elif fit.clusters is None:
        covariance = solution.covariance
    else:
        # Each row's influence, through the coefficients and through the baseline hazard.
        influence = likelihood.score_residuals(solution.columns) @ solution.covariance @ gradient
        influence += likelihood.martingale(by_event)
        by_cluster = fit.clusters.sums(influence)
        return Estimate(average.value, math.sqrt(by_cluster @ by_cluster))
    return Estimate(
        average.value, math.sqrt(by_event @ by_event + gradient @ covariance @ gradient)
    )


def _design_change(fit: CoxFit | FrailtyFit, variable: str, level: str) -> Floats:
    """How the design, as it was fitted, moves when every row is given the level."""
    if level not in fit.design.levels[variable]:
        raise NotEstimable(EMPTY_CELL)
    for position, reason in fit.unidentified.items():
        if variable in fit.design.coefficients[position].variables:
            raise NotEstimable(reason)
    given = fit.rows.assign(**{variable: level})
    return fit.design.for_frame(given) - fit.design.matrix[fit.solution.stand_in]


def _require_follow_up(fit: CoxFit | FrailtyFit, variable: str, level: str, horizon: float) -> None:
    sets = fit.solution.likelihood.sets
    codes, levels = level_codes(fit.rows[variable])
    followed = sets.time >= horizon
    if not followed[codes == levels.index(level)].any():
        raise NotEstimable(f"no participant in the {level} group was followed up for this long")
    if not np.bincount(sets.stratum, followed).all():
        raise NotEstimable("in one stratum, no participant was followed up for this long")
