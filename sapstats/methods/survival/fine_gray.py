"""Fine and Gray's (1999) regression on the subdistribution hazard, which neither library has."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from sapstats.methods.models.data import complete_rows, sum_by
from sapstats.methods.models.design import Floats, Term, build_design, variables_of
from sapstats.methods.survival.competing import CAUSES
from sapstats.methods.survival.cox import HazardRegression, regression_fields
from sapstats.methods.survival.cox_solver import Solution, solve
from sapstats.methods.survival.follow_up import Integers, checked_follow_up, sum_from
from sapstats.methods.survival.kaplan_meier import kaplan_meier
from sapstats.methods.survival.partial_likelihood import RiskSets


class SubdistributionRiskSets(RiskSets):
    """After a competing event at s, a row stays at risk with the weight G(t-) / G(s-).

    G is the chance of being uncensored. The weight is a slot's factor times a row's, so the sums
    are still running totals.
    """

    def __init__(self, time: Floats, cause: Integers) -> None:
        super().__init__(time, (cause == 1).astype(np.intp), np.zeros_like(cause), "breslow")
        self.cause = cause
        self.censoring = kaplan_meier(time, cause == 0)
        self.slot_weight = self.censoring.before(self.slot_time)
        self.row_weight = (cause == 2) / self.censoring.before(time)
        self._next_slot = np.searchsorted(self.slot_time, time, side="right")

    def over_rows(self, values: Floats) -> Floats:
        joining = sum_by(self._next_slot, (values.T * self.row_weight).T, self.size + 1)
        staying = np.cumsum(joining[:-1], axis=0)
        return super().over_rows(values) + (staying.T * self.slot_weight).T

    def over_slots(self, values: Floats) -> Floats:
        later = self.weighted_from(values)[self._next_slot]
        return super().over_slots(values) + (later.T * self.row_weight).T

    def weighted_from(self, values: Floats) -> Floats:
        """The sum of G(t-) times `values` from each slot on, and zero after the last."""
        sums = sum_from((values.T * self.slot_weight).T)
        return np.concatenate([sums, np.zeros_like(sums[:1])])


def fit_fine_gray(
    frame: pd.DataFrame, *, time: str, cause: str, terms: Sequence[Term]
) -> HazardRegression:
    """Log subdistribution hazard ratios for cause 1, with Breslow ties and sandwich errors.

    The complete cases share one censoring distribution.
    """
    rows = complete_rows(frame, [time, cause, *variables_of(*terms)])
    times, causes = checked_follow_up(rows[time], rows[cause], codes=CAUSES)
    sets = SubdistributionRiskSets(times, causes)
    design = build_design(rows, terms, intercept=False)
    solution = solve(sets, design.matrix)
    residuals = solution.likelihood.score_residuals(solution.columns)
    residuals += _censoring_residuals(sets, solution)
    influence = residuals @ solution.covariance
    return HazardRegression(**regression_fields(rows, design, solution, influence.T @ influence))


def _censoring_residuals(sets: SubdistributionRiskSets, solution: Solution) -> Floats:
    """Each row's effect on the score through the estimate of G: the paper's ψ."""
    likelihood, x, censoring = solution.likelihood, solution.columns, sets.censoring
    position = np.searchsorted(censoring.times, sets.time)

    # The paper's q(u) pairs the competing events before u with the events from u on.
    weight = (likelihood.risk * sets.row_weight)[:, None]
    joining = sum_by(position + 1, np.hstack([weight, weight * x]), len(censoring.times) + 1)
    earlier = np.cumsum(joining[:-1], axis=0)
    hazard = likelihood.hazard[:, None]
    later = sets.weighted_from(sets.by_slot(np.hstack([hazard, hazard * likelihood.means(x)])))
    later = later[np.searchsorted(sets.slot_time, censoring.times)]
    q = earlier[:, 1:] * later[:, :1] - earlier[:, :1] * later[:, 1:]

    jump = q / censoring.at_risk[:, None]
    compensator = np.cumsum(jump * (censoring.events / censoring.at_risk)[:, None], axis=0)
    return (sets.cause == 0)[:, None] * jump[position] - compensator[position]
