"""The score test of proportional hazards, and the residuals to plot beside it.

This is the exact score test for adding x·g(t) to the model (Grambsch and Therneau, 1994), with g
one minus the pooled Kaplan-Meier curve. lifelines has only an older approximation, with no test for
a whole factor or for the whole model.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from scipy import special

from sapstats.errors import NotEstimable
from sapstats.methods.estimate import ChiSquared
from sapstats.methods.models.design import Coefficient, Floats, Term
from sapstats.methods.survival.cox import HazardRegression
from sapstats.methods.survival.follow_up import ratio
from sapstats.methods.survival.kaplan_meier import kaplan_meier
from sapstats.methods.survival.logrank import compare_groups
from sapstats.methods.survival.partial_likelihood import RiskSets

SPLINE_KNOTS = 4


@dataclass(frozen=True, kw_only=True)
class ProportionalHazards:
    """Tests by term and overall. Coefficients that are unidentified take no part in either.

    `times` has an entry for each event, in order, and `scaled_times` is g(t).
    """

    terms: Mapping[Term, ChiSquared]
    overall: ChiSquared
    times: Floats
    scaled_times: Floats
    fit: HazardRegression = field(repr=False)
    scaled_residuals: Floats = field(repr=False)
    residual_variance: Floats = field(repr=False)

    def residuals(self, variable: str, level: str | None = None) -> Floats:
        """Scaled Schoenfeld residuals plus the coefficient: their mean at t estimates β(t)."""
        estimate = self.fit.coefficient(variable, level)
        return estimate.value + self.scaled_residuals[:, self.fit.design.position(variable, level)]

    def smooth(self, variable: str, level: str) -> tuple[Floats, Floats, Floats, Floats]:
        """A natural spline in g(t) through the residuals: times, fit, and its 95% limits."""
        residuals = self.residuals(variable, level)
        orthonormal = np.linalg.qr(_natural_spline(self.scaled_times))[0]
        times, first = np.unique(self.times, return_index=True)
        fitted = orthonormal[first] @ (residuals @ orthonormal)
        variance = self.residual_variance[self.fit.design.position(variable, level)]
        se = np.sqrt(variance * np.sum(orthonormal[first] ** 2, axis=1))
        half_width = special.ndtri(0.975) * se
        return times, fitted, fitted - half_width, fitted + half_width


def proportional_hazards(fit: HazardRegression) -> ProportionalHazards:
    """Test a Cox or frailty model. Cluster effects are held at their estimates."""
    solution, likelihood = fit.solution, fit.solution.likelihood
    times = likelihood.sets.time[likelihood.sets.event_rows]
    scaled_times = 1 - _pooled_survival_before(likelihood.sets, times)
    tested = [i for i in range(len(fit.beta)) if i not in fit.unidentified]
    if not tested:
        raise NotEstimable(next(iter(fit.unidentified.values()), "there are no groups to compare"))
    if np.ptp(scaled_times) == 0:
        raise NotEstimable("all events happened at the same time")
    score, variance = _trend_score(fit, tested, scaled_times)
    inverse = np.linalg.inv(likelihood.information(solution.columns))
    scaling = len(times) * inverse @ solution.basis.T
    order = np.argsort(times, kind="stable")
    return ProportionalHazards(
        terms=_tests_by_term([fit.design.coefficients[i] for i in tested], score, variance),
        overall=compare_groups(score, variance),
        times=times[order],
        scaled_times=scaled_times[order],
        fit=fit,
        scaled_residuals=likelihood.schoenfeld_residuals(solution.columns)[order] @ scaling,
        residual_variance=np.diag(solution.basis @ scaling),
    )


def _trend_score(
    fit: HazardRegression, tested: list[int], scaled_times: Floats
) -> tuple[Floats, Floats]:
    """The score for each x·g(t) and its variance, allowing for the fitted coefficients."""
    likelihood, fitted = fit.solution.likelihood, fit.solution.columns
    x = fit.design.matrix[:, tested]
    columns = np.hstack([fitted, (x - x.mean(axis=0)) / x.std(axis=0)])
    old, new = slice(fitted.shape[1]), slice(fitted.shape[1], None)
    g = (scaled_times - scaled_times.mean()) / scaled_times.std()
    cross = likelihood.information(columns, g)[old, new]
    projection = np.linalg.solve(likelihood.information(fitted), cross)
    score = g @ likelihood.schoenfeld_residuals(columns[:, new])
    variance = likelihood.information(columns[:, new], g**2) - cross.T @ projection
    return score - likelihood.score(fitted) @ projection, variance


def _tests_by_term(
    coefficients: list[Coefficient], score: Floats, variance: Floats
) -> dict[Term, ChiSquared]:
    tests: dict[Term, ChiSquared] = {}
    for variables in dict.fromkeys(c.variables for c in coefficients):
        own = [i for i, c in enumerate(coefficients) if c.variables == variables]
        try:
            test = compare_groups(score[own], variance[np.ix_(own, own)])
        except NotEstimable:
            continue  # The term varies at one event time only, so it can show no trend.
        tests[variables[0] if len(variables) == 1 else variables] = test
    return tests


def _pooled_survival_before(sets: RiskSets, times: Floats) -> Floats:
    curve = kaplan_meier(sets.time, sets.status)
    if sets.entry is None:
        return curve.before(times)
    yet_to_enter = len(sets.entry) - np.searchsorted(np.sort(sets.entry), curve.times)
    survival = np.cumprod(1 - ratio(curve.events, curve.at_risk - yet_to_enter))
    return np.append(1.0, survival)[np.searchsorted(curve.times, times)]


def _natural_spline(x: Floats) -> Floats:
    """A basis that is cubic between knots at the quantiles of `x`; a line if there are few."""
    x = (x - x.min()) / np.ptp(x)
    distinct = np.unique(x)
    count = SPLINE_KNOTS if len(distinct) > 2 * SPLINE_KNOTS else 2
    knots = np.quantile(distinct, np.linspace(0, 1, count))[:-1]
    cubes = np.maximum(x[:, None] - knots, 0) ** 3 / (1 - knots)
    return np.column_stack([np.ones_like(x), x, cubes[:, :-1] - cubes[:, -1:]])
