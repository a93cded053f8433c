"""Cox regression.

Neither lifelines nor statsmodels gets cluster-robust errors right with ties or delayed entry, has
Firth's correction, or says which coefficients are infinite.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from sapstats.errors import InputError, NotEstimable
from sapstats.methods.estimate import ChiSquared
from sapstats.methods.models.design import Design, Floats, Term, build_design, variables_of
from sapstats.methods.models.regression import Regression
from sapstats.methods.survival.cox_solver import Solution, solve
from sapstats.methods.survival.follow_up import (
    Integers,
    checked_follow_up,
    complete_rows,
    level_codes,
    stratum_codes,
)
from sapstats.methods.survival.partial_likelihood import RiskSets, Ties, sum_by


@dataclass(frozen=True, kw_only=True)
class HazardRegression(Regression):
    """Log hazard ratios, NaN where unidentified, with the rows that they were fitted to."""

    events: int
    ties: Ties
    loglik: float
    loglik_null: float
    rows: pd.DataFrame = field(repr=False)
    solution: Solution = field(repr=False)


@dataclass(frozen=True, kw_only=True)
class CoxFit(HazardRegression):
    """A Cox model. `covariance` is robust if there are clusters; `naive_covariance` never is.

    The three statistics test all coefficients at once, on `rank` degrees of freedom.
    """

    naive_covariance: Floats
    cluster_codes: Integers | None
    firth: bool

    @property
    def clusters(self) -> int | None:
        return None if self.cluster_codes is None else int(self.cluster_codes.max()) + 1

    @property
    def rank(self) -> int:
        return self.solution.rank

    @property
    def lr_chisq(self) -> float:
        return math.nan if self.firth else 2 * (self.loglik - self.loglik_null)

    @property
    def score_chisq(self) -> float:
        return self.solution.score_chisq

    @property
    def wald_chisq(self) -> float:
        if self.unidentified or (self.clusters is not None and self.clusters <= self.rank):
            return math.nan
        se = np.sqrt(np.diag(self.covariance))
        z = self.beta / se
        return float(z @ np.linalg.solve(self.covariance / np.outer(se, se), z))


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
    if firth and cluster is not None:
        raise InputError("Firth's correction has no cluster-robust errors. Ask for one of the two.")
    rows = complete_rows(frame, [time, event, entry, cluster, *strata, *variables_of(*terms)])
    sets = risk_sets(rows, time=time, event=event, strata=strata, ties=ties, entry=entry)
    design = build_design(rows, terms, intercept=False)
    solution = solve(sets, design.matrix, firth=firth)
    naive = covariance = solution.covariance
    codes = None
    if cluster is not None:
        codes, names = level_codes(rows[cluster])
        if len(names) < 2:
            raise NotEstimable("robust errors need at least two clusters")
        residuals = solution.likelihood.score_residuals(solution.columns)
        influence = sum_by(codes, residuals, len(names)) @ naive
        covariance = influence.T @ influence
    return CoxFit(
        **regression_fields(frame, rows, design, solution, covariance),
        ties=ties,
        naive_covariance=_design_covariance(solution, naive),
        cluster_codes=codes,
        firth=firth,
    )


def likelihood_ratio(full: CoxFit, reduced: CoxFit) -> ChiSquared:
    """The test of the terms that `reduced` lacks. It holds even if some of them are infinite."""
    if full.firth or reduced.firth or full.clusters or reduced.clusters:
        raise NotEstimable("a likelihood ratio test is not valid for a penalised or robust fit")
    if full.n != reduced.n or not math.isclose(full.loglik_null, reduced.loglik_null):
        raise NotEstimable("the two models were not fitted to the same participants and strata")
    if full.rank <= reduced.rank:
        raise NotEstimable("there are no groups to compare")
    return ChiSquared(max(2 * (full.loglik - reduced.loglik), 0.0), full.rank - reduced.rank)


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
    frame: pd.DataFrame, rows: pd.DataFrame, design: Design, solution: Solution, covariance: Floats
) -> dict[str, Any]:
    """What every hazard regression reports, given the covariance of the solution's columns."""
    lost = solution.aliased | solution.infinite
    return {
        "design": design,
        "beta": np.where(lost, np.nan, solution.beta),
        "covariance": _design_covariance(solution, covariance),
        "n": len(rows),
        "n_incomplete": len(frame) - len(rows),
        "unidentified": {
            position: _reason(rows, design, solution, position)
            for position in np.flatnonzero(lost).tolist()
        },
        "events": len(solution.likelihood.sets.event_rows),
        "loglik": solution.likelihood.loglik,
        "loglik_null": solution.loglik_null,
        "rows": rows,
        "solution": solution,
    }


def _design_covariance(solution: Solution, covariance: Floats) -> Floats:
    lost = solution.aliased | solution.infinite
    return np.where(lost | lost[:, None], np.nan, solution.basis @ covariance @ solution.basis.T)


def _reason(rows: pd.DataFrame, design: Design, solution: Solution, position: int) -> str:
    coefficient = design.coefficients[position]
    if len(coefficient.variables) == 1 and coefficient.levels[0] is not None:
        (variable,) = coefficient.variables
        codes, levels = level_codes(rows[variable])
        with_events = {levels[i] for i in np.unique(codes[solution.likelihood.sets.event_rows])}
        for level in (coefficient.levels[0], levels[0]):
            if level not in with_events:
                return f"there are no events in the {level} group"
    if solution.aliased[position]:
        return "the effect cannot be separated from the other terms or the strata"
    return "there are too few events for a finite estimate"
