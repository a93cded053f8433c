"""Proportional-odds regression by statsmodels, and the test of its assumption, which it lacks.

Under separation statsmodels reports convergence and an enormous ratio, so that is looked for first.
Its errors are numerical and have no correction for few clusters, so they are computed here.
"""

import math
import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from sapstats.errors import NotEstimable
from sapstats.methods.estimate import ChiSquared
from sapstats.methods.libraries import used
from sapstats.methods.models.data import Clusters, Flags, Positions, model_data
from sapstats.methods.models.design import Floats, Term
from sapstats.methods.models.estimable import ALIASED, Model, model_fields, span_of
from sapstats.methods.models.maximise import NO_CONVERGENCE, Evaluation, maximise
from sapstats.methods.models.sandwich import robust_df
from sapstats.methods.regression.separation import near_separation, separated_binary

SEPARATED = "the groups do not overlap, or one lies wholly in the lowest or the highest category"


@dataclass(frozen=True, kw_only=True)
class ProportionalOdds(Model):
    """Log odds ratios of a higher category. `separated` marks rows that are predicted perfectly."""

    loglik: float
    grades: Floats
    separated: Flags


def fit_proportional_odds(
    frame: pd.DataFrame,
    *,
    outcome: str,
    terms: Sequence[Term],
    cluster: str | None = None,
    small_sample: bool = False,
) -> ProportionalOdds:
    """The outcome's numbers give only the order. A cluster makes the errors cluster-robust."""
    data = model_data(frame, outcome, terms, cluster=cluster)
    if np.ptp(data.y) == 0:
        raise NotEstimable("everyone is in the same category")
    whole = span_of(data.design.matrix)
    separated = _separated(whole.columns, data.y)
    matrix, grades, df = data.design.matrix[~separated], data.y[~separated], math.inf
    # The thresholds take the intercept's place, and Newton's method needs columns of one size.
    span = span_of(matrix - matrix.mean(axis=0), whole.scale)
    if not span.rank:
        raise NotEstimable(SEPARATED if separated.any() else "there are no groups to compare")
    likelihood = _Cumulative(span.columns, grades)
    thresholds, estimates, loglik = _fit(span.columns, grades, likelihood)
    best = np.r_[thresholds, estimates]
    covariance = np.linalg.inv(likelihood(best)[2]).astype(float)
    if data.clusters:
        clusters = Clusters.of(data.clusters.codes[~separated])
        covariance = likelihood.sandwich(best, clusters, corrected=small_sample)
        df = robust_df(span_of(matrix), clusters) if small_sample else df
    covariance = covariance[-span.rank :, -span.rank :]
    obstacles = [*whole.obstacles(ALIASED), *span.obstacles(SEPARATED)]
    obstacles.append(near_separation(data.design, span, estimates, covariance))
    fields = model_fields(data, span, estimates, covariance, obstacles)
    return ProportionalOdds(**fields, df=df, loglik=loglik, grades=data.y, separated=separated)


def _fit(
    columns: Floats, grades: Floats, likelihood: "_Cumulative"
) -> tuple[Floats, Floats, float]:
    """The thresholds, the slopes and the log-likelihood."""
    from statsmodels.miscmodels.ordinal_model import OrderedModel

    used("statsmodels", "proportional-odds regression")
    with warnings.catch_warnings(action="ignore"), suppress(np.linalg.LinAlgError, ValueError):
        model = OrderedModel(grades, columns, distr="logit")
        start = None
        # Its derivatives are numerical and slow, so it is started at the maximum.
        with suppress(NotEstimable):
            cuts, slopes = np.split(maximise(likelihood, likelihood.start), [-columns.shape[1]])
            start = np.r_[slopes, cuts[0], np.log(np.diff(cuts))]
        fit = model.fit(start, method="newton", disp=False, skip_hessian=True)
        if fit.mle_retvals["converged"] and math.isfinite(fit.llf):
            thresholds = model.transform_threshold_params(fit.params)[1:-1]
            return thresholds, fit.params[: columns.shape[1]], fit.llf
    raise NotEstimable(NO_CONVERGENCE)


def proportionality_test(fit: ProportionalOdds, variable: str) -> ChiSquared:
    """By likelihood ratio, against a model in which a factor has its own effect at each cut-point.

    That model gives each of the factor's levels its own thresholds.
    """
    matrix, grades = fit.design.matrix[~fit.separated], fit.grades[~fit.separated]
    indicators = matrix[:, fit.design.positions(variable)]
    groups = Clusters.of(indicators @ np.arange(1, indicators.shape[1] + 1)).codes
    if not (df := (len(np.unique(grades)) - 2) * int(groups.max())):
        raise NotEstimable("there are only two categories, or only one group")
    for group in np.unique(groups):
        matrix[groups == group] -= matrix[groups == group].mean(axis=0)
    columns = span_of(matrix, np.maximum(np.abs(fit.design.matrix).max(axis=0), 1e-300)).columns
    likelihood = _Cumulative(columns, grades, groups)
    if separated_binary(*likelihood.comparisons).any():
        raise NotEstimable("the categories are too sparse")
    best = likelihood(maximise(likelihood, likelihood.start))[0]
    return ChiSquared(max(2 * (best - fit.loglik), 0), df)


def _separated(columns: Floats, grades: Floats) -> Flags:
    """The rows whose category is certain in the limit. Any other separation has no estimate."""
    likelihood = _Cumulative(columns, grades)
    found = separated_binary(*likelihood.comparisons)
    owners = np.r_[np.flatnonzero(likelihood.has_upper), np.flatnonzero(likelihood.has_lower)]
    share = np.bincount(owners, found) / np.bincount(owners)
    if (share % 1).any() or share.all():
        raise NotEstimable(SEPARATED)
    return np.asarray(share == 1)


class _Cumulative:
    """The cumulative-logit likelihood, with thresholds between the categories of each group.

    `upper` and `lower` give a row's log odds of lying below the thresholds on either side of it.
    """

    def __init__(self, columns: Floats, grades: Floats, groups: Positions | None = None) -> None:
        groups = np.zeros(len(grades), dtype=np.intp) if groups is None else groups
        uppers, lowers, starts = [], [], []
        for rows in (groups == group for group in np.unique(groups)):
            cuts = np.unique(grades[rows])
            uppers.append(rows[:, None] & (grades[:, None] == cuts[:-1]))
            lowers.append(rows[:, None] & (grades[:, None] == cuts[1:]))
            starts.append(special.logit((grades[rows, None] <= cuts[:-1]).mean(axis=0)))
        upper, lower = np.hstack(uppers), np.hstack(lowers)
        self.has_upper, self.has_lower = upper.sum(axis=1) > 0, lower.sum(axis=1) > 0
        self.upper, self.lower = np.hstack([upper, -columns]), np.hstack([lower, -columns])
        self.start = np.concatenate([*starts, np.zeros(columns.shape[1])])

    @property
    def comparisons(self) -> tuple[Floats, Floats]:
        """Each row against each threshold beside it, as a yes/no outcome: is it below?"""
        upper, lower = self.upper[self.has_upper], self.lower[self.has_lower]
        return np.vstack([upper, lower]), np.r_[np.ones(len(upper)), np.zeros(len(lower))]

    def __call__(self, parameters: Floats, rows: Flags | slice = slice(None)) -> Evaluation:
        upper, lower = self.upper[rows], self.lower[rows]
        top = np.where(self.has_upper[rows], special.expit(upper @ parameters), 1.0)
        bottom = np.where(self.has_lower[rows], special.expit(lower @ parameters), 0.0)
        chance = top - bottom
        up, down = upper.T * top * (1 - top) / chance, lower.T * bottom * (1 - bottom) / chance
        scores = up - down
        bend = (up * (1 - 2 * top)) @ upper - (down * (1 - 2 * bottom)) @ lower
        return float(np.log(chance).sum()), scores.sum(axis=1), scores @ scores.T - bend

    def sandwich(self, parameters: Floats, clusters: Clusters, corrected: bool) -> Floats:
        """Mancl and DeRouen's correction leaves a cluster's own information out of its step."""
        whole, steps = self(parameters)[2], []
        for cluster in range(len(clusters)):
            _, score, own = self(parameters, clusters.codes == cluster)
            steps.append(np.linalg.lstsq(whole - own if corrected else whole, score, 1e-8)[0])
        return np.asarray(np.transpose(steps) @ steps)
