"""The t-test and permutation test of one value for each cluster, and the correlation within them.

Neither statsmodels nor SciPy has their stratified forms, nor can SciPy's permutation test hand back
the allocations that it drew.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from sapstats.errors import InputError, NotEstimable
from sapstats.methods.estimate import Estimate, Interval
from sapstats.methods.models.design import Floats

Allocations = NDArray[np.bool_]


def stratified_t(values: ArrayLike, treated: ArrayLike, strata: ArrayLike) -> Estimate:
    """Treated minus control, averaged over strata with weights c0 c1 / (c0 + c1).

    The variance is the mean square within stratum and arm (Hayes and Moulton, 2009, section 12.3).
    A stratum with one arm has no weight, but its clusters still inform the variance.
    """
    row = np.asarray(values, dtype=float)[None]
    difference, se, df = stratified_contrasts(row, np.asarray(treated, dtype=bool)[None], strata)
    if not se[0] > 0:
        raise NotEstimable("the clusters do not vary within stratum and arm")
    return Estimate(float(difference[0]), float(se[0]), df)


def stratified_contrasts(
    values: Floats, treated: NDArray[np.bool_], strata: ArrayLike
) -> tuple[Floats, Floats, int]:
    """The difference and its error for each row. Rows must treat the same number in a stratum."""
    if not np.isfinite(values).all():
        raise InputError("Every cluster needs a finite summary. Leave out those that have none.")
    member = _membership(strata)
    counts = np.array([~treated[0] @ member, treated[0] @ member])
    weights = counts.prod(axis=0) / counts.sum(axis=0)
    if not weights.any():
        raise NotEstimable("both arms are needed within a stratum")
    df = int(counts.sum() - np.count_nonzero(counts))
    if df < 1:
        raise NotEstimable("there are too few clusters to estimate their variance")
    control_means = np.where(treated, 0, values) @ member / np.maximum(counts[0], 1)
    treated_means = np.where(treated, values, 0) @ member / np.maximum(counts[1], 1)
    residuals = values - np.where(treated, treated_means @ member.T, control_means @ member.T)
    variance = np.sum(residuals**2, axis=1) / df
    variance[variance < 1e-24 * np.mean(values**2)] = 0
    difference = (treated_means - control_means) @ weights / weights.sum()
    return difference, np.sqrt(variance / weights.sum()), df


@dataclass(frozen=True)
class Permutation:
    """`extreme` of the `draws` gave a t at least as far from zero as the observed one."""

    t: float
    extreme: int
    draws: int

    @property
    def p(self) -> float:
        """The observed allocation counts as one more draw, so the test keeps its level."""
        return (self.extreme + 1) / (self.draws + 1)


def draw_allocations(
    treated: ArrayLike, strata: ArrayLike, count: int, rng: np.random.Generator
) -> Allocations:
    """A row for each draw, with as many treated in each stratum as there were."""
    allocations = np.tile(np.asarray(treated, dtype=bool), (count, 1))
    labels = np.asarray(strata)
    for stratum in np.unique(labels):
        inside = labels == stratum
        allocations[:, inside] = rng.permuted(allocations[:, inside], axis=1)
    return allocations


def permutation_test(
    as_control: ArrayLike,
    as_treated: ArrayLike,
    treated: ArrayLike,
    strata: ArrayLike,
    allocations: Allocations,
) -> Permutation:
    """The stratified t under each allocation.

    Where the arms are summarised by different rules, a cluster takes the rule of the arm that it
    is drawn into. Holding its summary fixed would test the rules as well as the treatment.
    """
    control, active = np.asarray(as_control, dtype=float), np.asarray(as_treated, dtype=float)
    observed = stratified_t(np.where(np.asarray(treated), active, control), treated, strata)
    t = observed.value / observed.se
    values = np.where(allocations, active, control)
    differences, errors, _ = stratified_contrasts(values, allocations, strata)
    # The margin keeps rounding from breaking a tie with the observed allocation.
    extreme = np.abs(differences) >= (abs(t) * (1 - 1e-9) - 1e-9) * errors
    return Permutation(t, int(extreme.sum()), len(allocations))


def intracluster_correlation(
    totals: ArrayLike,
    sizes: ArrayLike,
    groups: ArrayLike,
    level: float = 0.95,
    squares: float | None = None,
) -> Interval:
    """From each cluster's total and size, within groups such as stratum and arm.

    `squares` is the sum of squares within clusters, which for a yes/no outcome the totals give. It
    is by analysis of variance, with Searle's limits. A negative value is set to zero.
    """
    y, n, member = np.asarray(totals, float), np.asarray(sizes, float), _membership(groups)
    df_between, df_within = len(n) - member.shape[1], int(n.sum()) - len(n)
    if df_between < 1 or df_within < 1:
        raise NotEstimable("there are too few clusters to estimate their correlation")
    expected = member @ ((y @ member) / (n @ member))
    between = n @ (y / n - expected) ** 2 / df_between
    within = (np.sum(y - y**2 / n) if squares is None else squares) / df_within
    if not within > 0:
        raise NotEstimable("the outcome does not vary within any cluster")
    # The clusters' size, adjusted for its spread.
    size = (n.sum() - np.sum((n**2 @ member) / (n @ member))) / df_between
    observed, tails = between / within, [(1 + level) / 2, (1 - level) / 2]
    ratios = [observed, *(observed / special.fdtri(df_between, df_within, tails))]
    return Interval(*(max(float((f - 1) / (f - 1 + size)), 0.0) for f in ratios))


def variance_inflation(sizes: ArrayLike, icc: float) -> float:
    """The design effect of clusters of these sizes, when each person has the same weight."""
    n = np.asarray(sizes, dtype=float)
    return float(1 + (n @ n / n.sum() - 1) * icc)


def with_icc(effect: Estimate, sizes: ArrayLike, observed: float, assumed: float) -> Estimate:
    """A cluster-level effect, with its variance rescaled from one correlation to another.

    The mean of a cluster of m has a variance in proportion to icc + (1 - icc) / m.
    """
    share = float(np.mean(1 / np.asarray(sizes, dtype=float)))
    scale = (assumed + (1 - assumed) * share) / (observed + (1 - observed) * share)
    return Estimate(effect.value, effect.se * math.sqrt(scale), effect.df)


def _membership(groups: ArrayLike) -> Floats:
    labels, codes = np.unique(np.asarray(groups), return_inverse=True)
    return np.eye(len(labels))[codes]
