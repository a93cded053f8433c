"""Shared frailty Cox models by penalised partial likelihood, which neither library has.

The information matrix is kept whole: without its off-diagonal cluster terms, an arm that is
assigned by cluster has no standard error. The formulas are those of Therneau, Grambsch and Pankratz
(2003) for the gamma model, and of McGilchrist (1993) for the Gaussian one.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from itertools import pairwise
from typing import Literal

import numpy as np
import pandas as pd

from sapstats.errors import NotEstimable
from sapstats.methods.models.data import complete_rows, sum_by
from sapstats.methods.models.design import Floats, Term, build_design, variables_of
from sapstats.methods.survival.cox import HazardRegression, regression_fields, risk_sets
from sapstats.methods.survival.cox_solver import (
    ITERATIONS,
    LONGEST_STEP,
    NO_CONVERGENCE,
    Solution,
    inverse,
    no_worse,
    solve,
)
from sapstats.methods.survival.follow_up import Integers, level_codes
from sapstats.methods.survival.partial_likelihood import PartialLikelihood, Ties

Distribution = Literal["gamma", "gaussian"]

# The profile can have two peaks when clusters differ in size, so all of these are looked at.
# A peak below the first is taken to be at zero.
SCAN = (1e-6, 1e-3, 0.01, 0.05, 0.25, 1.0, 4.0)
FURTHER = (16.0, 64.0)
ROUGH, EXACT = 1e-4, 1e-10  # the Newton step, in standard errors


@dataclass(frozen=True, kw_only=True)
class FrailtyFit(HazardRegression):
    """Hazard ratios within a cluster. Their errors take `theta` as known.

    `theta` is the variance of the frailty (gamma, with mean 1) or of its logarithm (Gaussian), and
    `effects` are the log frailties. `loglik` is the partial likelihood at the estimates;
    `loglik_integrated` is what `theta` maximises.
    """

    theta: float
    effects: Mapping[str, float]
    loglik_integrated: float
    cluster_codes: Integers = field(repr=False)
    # Of the solution's columns, followed by the cluster effects.
    joint_covariance: Floats = field(repr=False)


@dataclass(frozen=True)
class _Peak:
    """The penalised maximum at one variance. `shift` is the move from the fit without frailty."""

    theta: float
    shift: Floats
    effects: Floats
    likelihood: PartialLikelihood
    covariance: Floats
    integrated: float
    slope: float


def fit_frailty(
    frame: pd.DataFrame,
    *,
    time: str,
    event: str,
    terms: Sequence[Term],
    cluster: str,
    distribution: Distribution = "gamma",
    strata: Sequence[str] = (),
    ties: Ties = "efron",
    entry: str | None = None,
    theta: float | None = None,
) -> FrailtyFit:
    """Fit to the complete cases, with the variance estimated unless `theta` fixes it."""
    rows = complete_rows(frame, [time, event, entry, cluster, *strata, *variables_of(*terms)])
    codes, names = level_codes(rows[cluster])
    if len(names) < 2:
        raise NotEstimable("a frailty model needs at least two clusters")
    sets = risk_sets(rows, time=time, event=event, strata=strata, ties=ties, entry=entry)
    design = build_design(rows, terms, intercept=False)
    # The penalty keeps the cluster effects finite, so what is unidentified here stays so.
    plain = solve(sets, design.matrix)
    profile = _Profile(plain, codes, distribution)
    with np.errstate(all="ignore"):
        peak = profile.maximum() if theta is None else profile.at(theta, EXACT)
    fixed = slice(len(peak.shift))
    solution = replace(
        plain,
        likelihood=peak.likelihood,
        information=inverse(peak.covariance[fixed, fixed]),
        beta=plain.beta + plain.basis @ peak.shift,
    )
    return FrailtyFit(
        **regression_fields(rows, design, solution, peak.covariance[fixed, fixed]),
        theta=peak.theta,
        effects=dict(zip(names, peak.effects.tolist(), strict=True)),
        loglik_integrated=peak.integrated,
        cluster_codes=codes,
        joint_covariance=peak.covariance,
    )


def _unpenalised(
    columns: Floats, cluster: Integers, events: Floats, likelihood: PartialLikelihood
) -> tuple[Floats, Floats]:
    """The score and information of the columns, followed by the cluster effects."""
    excess = events - sum_by(cluster, likelihood.expected, len(events))
    information = likelihood.information_with_clusters(columns, cluster, len(events))
    return np.concatenate([likelihood.score(columns), excess]), information


class _Profile:
    """The integrated likelihood as a function of the variance."""

    def __init__(self, plain: Solution, cluster: Integers, distribution: Distribution) -> None:
        self.plain, self.cluster, self.gamma = plain, cluster, distribution == "gamma"
        self.fixed, self.clusters = plain.columns.shape[1], int(cluster.max()) + 1
        self.events = sum_by(cluster, plain.likelihood.sets.status.astype(float), self.clusters)
        self.event_order = np.concatenate([np.arange(count) for count in self.events])
        self.zero = _Peak(
            theta=0.0,
            shift=np.zeros(self.fixed),
            effects=np.zeros(self.clusters),
            likelihood=plain.likelihood,
            covariance=np.pad(plain.covariance, (0, self.clusters)),
            integrated=plain.likelihood.loglik,
            slope=math.nan,
        )
        self._found = [self.zero]
        # A search starts where an earlier one ended, and only its penalty differs.
        self._unpenalised = lru_cache(4)(partial(_unpenalised, plain.columns, cluster, self.events))

    def maximum(self) -> _Peak:
        scan = [self.at(theta, ROUGH) for theta in SCAN]
        for theta in FURTHER:
            if scan[-1].slope > 0:
                scan.append(self.at(theta, ROUGH))
        if scan[-1].slope > 0:
            raise NotEstimable("the variance between clusters has no finite estimate")
        peaks = [self._refine(a, b) for a, b in pairwise(scan) if a.slope > 0 >= b.slope]
        best = max(peaks, key=lambda peak: peak.integrated, default=self.zero)
        return self.zero if no_worse(self.zero.integrated, best.integrated) else best

    def at(self, theta: float, tolerance: float) -> _Peak:
        if theta == 0:
            return self.zero
        start = min(self._found, key=lambda peak: abs(peak.theta - theta))
        position, likelihood = np.append(start.shift, start.effects), start.likelihood
        for _ in range(ITERATIONS):
            score, information = self._derivatives(position, likelihood, theta)
            step = np.linalg.solve(information, score).astype(float)
            if score @ step < tolerance**2:
                self._found.append(self._peak(theta, position, likelihood, information))
                return self._found[-1]
            position, likelihood = self._ascend(position, likelihood, step, theta)
        raise NotEstimable(NO_CONVERGENCE)

    def _refine(self, below: _Peak, above: _Peak) -> _Peak:
        from scipy import optimize

        ends = {math.log(peak.theta): peak for peak in (below, above)}

        def slope(log_theta: float) -> float:
            peak = ends.get(log_theta) or self.at(math.exp(log_theta), EXACT)
            return peak.slope * peak.theta

        return self.at(math.exp(optimize.brentq(slope, *ends, xtol=1e-7)), EXACT)

    def _change(self, position: Floats) -> Floats:
        return self.plain.columns @ position[: self.fixed] + position[self.fixed :][self.cluster]

    def _penalty(self, effects: Floats) -> float:
        """Times the variance."""
        return float(np.sum(np.expm1(effects) - effects if self.gamma else effects**2 / 2))

    def _derivatives(
        self, position: Floats, likelihood: PartialLikelihood, theta: float
    ) -> tuple[Floats, Floats]:
        score, information = (own.copy() for own in self._unpenalised(likelihood))
        at = np.arange(self.fixed, len(position))
        score[at] -= (np.expm1(position[at]) if self.gamma else position[at]) / theta
        information[at, at] += (np.exp(position[at]) if self.gamma else 1) / theta
        return score, information

    def _ascend(
        self, position: Floats, current: PartialLikelihood, step: Floats, theta: float
    ) -> tuple[Floats, PartialLikelihood]:
        height = current.loglik - self._penalty(position[self.fixed :]) / theta
        step = step * min(1.0, LONGEST_STEP / np.abs(self._change(step)).max())
        for halvings in range(30):
            moved = position + step / 2**halvings
            predictor = self.plain.likelihood.predictor + self._change(moved)
            candidate = PartialLikelihood(current.sets, predictor)
            if no_worse(candidate.loglik - self._penalty(moved[self.fixed :]) / theta, height):
                return moved, candidate
        raise NotEstimable(NO_CONVERGENCE)

    def _peak(
        self, theta: float, position: Floats, likelihood: PartialLikelihood, information: Floats
    ) -> _Peak:
        shift, effects = position[: self.fixed], position[self.fixed :]
        covariance, penalty = inverse(information), self._penalty(effects)
        if self.gamma:
            term, slope = self._gamma_term(theta)
        else:
            term, slope = self._restricted_term(theta, covariance)
        integrated = likelihood.loglik - penalty / theta + term
        slope += penalty / theta**2
        return _Peak(theta, shift, effects, likelihood, covariance, integrated, slope)

    def _gamma_term(self, theta: float) -> tuple[float, float]:
        """What integrating out the frailties adds, and its slope, in a form stable near zero."""
        order, events, logs = self.event_order, self.events, np.log1p(self.events * theta)
        term = np.log1p(order * theta).sum() + np.sum(events - (1 / theta + events) * logs)
        slope = np.sum(order / (1 + order * theta)) + np.sum(logs - events * theta) / theta**2
        return float(term), float(slope)

    def _restricted_term(self, theta: float, covariance: Floats) -> tuple[float, float]:
        """Laplace's term for integrating out all coefficients, and the REML estimating equation."""
        volume = np.linalg.slogdet(covariance)[1] + np.linalg.slogdet(self.plain.information)[1]
        spread = np.sum(np.diag(covariance)[self.fixed :] - theta)
        return float(volume - self.clusters * math.log(theta)) / 2, float(spread) / theta**2 / 2
