"""A permutation test that reallocates clusters within their strata.

scipy's permutation_test has no strata, and cannot hand back the allocations that it drew.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sapstats.methods.clusters.summaries import stratified_contrasts, stratified_t

Allocations = NDArray[np.bool_]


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
