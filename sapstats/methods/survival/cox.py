"""Cox regression.

Neither lifelines nor statsmodels gets cluster-robust errors right with ties or delayed entry, has
Firth's correction, or says which coefficients are infinite.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from sapstats.errors import InputError, NotEstimable
from sapstats.methods.estimate import ChiSquared, Estimate
from sapstats.methods.models.data import Clusters, complete_rows, stratum_codes
from sapstats.methods.models.design import Design, Floats, Term, build_design, variables_of
from sapstats.methods.models.profile import profiled
from sapstats.methods.models.regression import Regression
from sapstats.methods.survival.cox_solver import Solution, penalised, solve
from sapstats.methods.survival.follow_up import checked_follow_up, level_codes
from sapstats.methods.survival.partial_likelihood import RiskSets, Ties


@dataclass(frozen=True, kw_only=True)
class HazardRegression(Regression):
    """Log hazard ratios, NaN where unidentified, with the rows that they were fitted to."""

    loglik: float
    loglik_null: float
    rows: pd.DataFrame = field(repr=False)
    solution: Solution = field(repr=False)


@dataclass(frozen=True, kw_only=True)
class CoxFit(HazardRegression):
    """A Cox model. `covariance` is robust if there are clusters."""

    ties: Ties
    clusters: Clusters | None
    firth: bool

    @property
    def lr_chisq(self) -> float:
        """The test of all coefficients at once, on as many df as the solution's `rank`."""
        return math.nan if self.firth else 2 * (self.loglik - self.loglik_null)

    def contrast(self, weights: Floats) -> Estimate:
        wald, solution = super().contrast(weights), self.solution
        if not self.firth or self.clusters:
            return wald
        best = np.linalg.lstsq(solution.basis, solution.beta, rcond=None)[0].astype(float)
        objective = partial(penalised, solution.likelihood.sets, solution.columns)
        return profiled(wald, objective, best, weights @ solution.basis)


def fit_cox(
    frame: pd.DataFrame,
    *,
    time: str,
    event: str,
    terms: Sequence[Term],
    strata: Sequence[str] = (),
    ties: Ties = "efron",
    entry: str | None = None,
    cluster: str | None = None,
    firth: bool = False,
) -> CoxFit:
    """Fit to the complete cases. A row is at risk after `entry`, up to and including `time`."""
    rows = complete_rows(frame, [time, event, entry, cluster, *strata, *variables_of(*terms)])
    sets = risk_sets(rows, time=time, event=event, strata=strata, ties=ties, entry=entry)
    design = build_design(rows, terms, intercept=False)
    solution = solve(sets, design.matrix, firth=firth)
    covariance, clusters = solution.covariance, None
    if cluster is not None:
        clusters = Clusters.of(rows[cluster])
        if len(clusters) < 2:
            raise NotEstimable("robust errors need at least two clusters")
        residuals = solution.likelihood.score_residuals(solution.columns)
        influence = clusters.sums(residuals) @ covariance
        covariance = influence.T @ influence
    fields = regression_fields(rows, design, solution, covariance)
    return CoxFit(**fields, ties=ties, clusters=clusters, firth=firth)


def likelihood_ratio(full: CoxFit, reduced: CoxFit) -> ChiSquared:
    """The test of the terms that `reduced` lacks. It holds even if some of them are infinite."""
    if full.firth or reduced.firth or full.clusters or reduced.clusters:
        raise NotEstimable("a likelihood ratio test is not valid for a penalised or robust fit")
    if full.n != reduced.n or not math.isclose(full.loglik_null, reduced.loglik_null):
        raise NotEstimable("the two models were not fitted to the same participants and strata")
    if (df := full.solution.rank - reduced.solution.rank) <= 0:
        raise NotEstimable("there are no groups to compare")
    return ChiSquared(max(2 * (full.loglik - reduced.loglik), 0.0), df)


def risk_sets(
    rows: pd.DataFrame,
    *,
    time: str,
    event: str,
    strata: Sequence[str],
    ties: Ties,
    entry: str | None,
) -> RiskSets:
    times, status = checked_follow_up(rows[time], rows[event])
    entries = None if entry is None else rows[entry].to_numpy(dtype=float)
    if entries is not None and len(late := np.flatnonzero(entries >= times)):
        raise InputError(
            f"`{entry}` is {entries[late[0]]:g} where `{time}` is {times[late[0]]:g}. "
            "Follow-up must end after it starts."
        )
    return RiskSets(times, status, stratum_codes(rows, strata), ties, entries)


def regression_fields(
    rows: pd.DataFrame, design: Design, solution: Solution, covariance: Floats
) -> dict[str, Any]:
    """What every hazard regression reports, given the covariance of the solution's columns."""
    lost = solution.aliased | solution.infinite
    covariance = solution.basis @ covariance @ solution.basis.T
    return {
        "design": design,
        "beta": np.where(lost, np.nan, solution.beta),
        "covariance": np.where(lost | lost[:, None], np.nan, covariance),
        "n": len(rows),
        "unidentified": {
            position: _reason(rows, design, solution, position)
            for position in np.flatnonzero(lost).tolist()
        },
        "loglik": solution.likelihood.loglik,
        "loglik_null": solution.loglik_null,
        "rows": rows,
        "solution": solution,
    }


def _reason(rows: pd.DataFrame, design: Design, solution: Solution, position: int) -> str:
    coefficient = design.coefficients[position]
    if len(coefficient.variables) == 1 and coefficient.levels[0] is not None:
        (variable,) = coefficient.variables
        codes, levels = level_codes(rows[variable])
        with_events = {levels[i] for i in np.unique(codes[solution.likelihood.sets.event_rows])}
        for level in (coefficient.levels[0], levels[0]):
            if level not in with_events:
                return f"nobody analysed in the group “{level}” had the event"
    if solution.aliased[position]:
        return "the effect cannot be separated from the other terms or the strata"
    return "there are too few events for a finite estimate"
