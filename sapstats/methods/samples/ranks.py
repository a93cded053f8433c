"""Mann and Whitney's test, by SciPy, with Hodges and Lehmann's shift, which no library gives.

As in R, both are exact for groups under 50 with no ties. Otherwise they are normal approximations
that allow for ties, the test with a correction for continuity.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from sapstats.errors import NotEstimable
from sapstats.methods.estimate import ChiSquared
from sapstats.methods.libraries import used
from sapstats.methods.models.design import Floats

EXACT_BELOW = 50


@dataclass(frozen=True)
class Shift:
    """The median of all differences between a value of `own` and one of `reference`."""

    own: Floats
    reference: Floats

    @property
    def pairs(self) -> int:
        return len(self.own) * len(self.reference)

    @cached_property
    def exact(self) -> bool:
        return max(len(self.own), len(self.reference)) < EXACT_BELOW and self._ties.max() == 1

    @cached_property
    def value(self) -> float:
        return (self._ordered((self.pairs + 1) // 2) + self._ordered(self.pairs // 2 + 1)) / 2

    @property
    def probability_higher(self) -> float:
        """The chance that a value of `own` is above one of `reference`, with ties as half."""
        return self._test(0.0, "two-sided")[0] / self.pairs

    @property
    def p(self) -> float:
        return self._test(0.0, "two-sided")[1]

    def p_below(self, null: float = 0.0) -> float:
        return self._test(null, "less")[1]

    def p_above(self, null: float = 0.0) -> float:
        return self._test(null, "greater")[1]

    def interval(self, level: float = 0.95) -> tuple[float, float]:
        """The k-th differences from each end. With too few pairs for the level, it has no ends."""
        if self.exact:
            k = int(np.searchsorted(self._distribution.cumsum(), (1 - level) / 2 - 1e-12))
        else:
            k = math.floor(self.pairs / 2 - special.ndtri((1 + level) / 2) * self._spread)
        if k < 1:
            return -math.inf, math.inf
        return self._ordered(k), self._ordered(self.pairs + 1 - k)

    def _test(self, null: float, alternative: str) -> tuple[float, float]:
        from scipy.stats import mannwhitneyu

        used("SciPy", "rank tests")
        own, reference = _without_noise(self.own - null, self.reference)
        tied = len(np.unique(np.append(own, reference))) < len(own) + len(reference)
        method = "exact" if self.exact and not tied else "asymptotic"
        found = mannwhitneyu(own, reference, alternative=alternative, method=method)
        return float(found.statistic), float(found.pvalue)

    @cached_property
    def _ties(self) -> Floats:
        pooled = np.concatenate(_without_noise(self.own, self.reference))
        return np.unique(pooled, return_counts=True)[1].astype(float)

    @property
    def _spread(self) -> float:
        """The standard deviation of U where there is no shift."""
        n = len(self.own) + len(self.reference)
        lost = np.sum(self._ties**3 - self._ties) / (n * (n - 1))
        return math.sqrt(self.pairs / 12 * (n + 1 - lost))

    @cached_property
    def _distribution(self) -> Floats:
        """The chance of each U, from the Gaussian binomial coefficient in whole numbers."""
        counts, n = [1] + [0] * self.pairs, len(self.reference)
        for i in range(1, len(self.own) + 1):
            for u in range(self.pairs, n + i - 1, -1):
                counts[u] -= counts[u - n - i]
            for u in range(i, self.pairs + 1):
                counts[u] += counts[u - i]
        return np.array(counts, dtype=float) / float(sum(counts))

    def _ordered(self, k: int) -> float:
        """The k-th smallest difference, found without forming them all."""
        own, reference = np.sort(self.own), np.sort(self.reference)
        low, high = own[0] - reference[-1], own[-1] - reference[0]
        for _ in range(64):
            middle = (low + high) / 2
            at_most = self.pairs - np.searchsorted(reference, own - middle).sum()
            low, high = (low, middle) if at_most >= k else (middle, high)
        beside = np.searchsorted(reference, own - high)[:, None] + [-1, 0]
        nearby = (own[:, None] - reference[beside.clip(0, len(reference) - 1)]).ravel()
        return float(nearby[np.abs(nearby - high).argmin()])


def hodges_lehmann(own: Floats, reference: Floats) -> Shift:
    if not (len(own) and len(reference)):
        raise NotEstimable("an arm has nobody with the outcome recorded")
    if np.ptp(np.concatenate(_without_noise(own, reference))) == 0:
        raise NotEstimable("the outcome does not vary")
    return Shift(own, reference)


def kruskal_wallis(groups: list[Floats]) -> ChiSquared:
    from scipy.stats import kruskal

    if len(groups) < 2 or np.ptp(np.concatenate(groups := _without_noise(*groups))) == 0:
        raise NotEstimable("there are no groups to compare")
    return ChiSquared(float(kruskal(*groups).statistic), len(groups) - 1)


def _without_noise(*groups: Floats) -> list[Floats]:
    """Changes of 0.3 - 0.1 and of 0.5 - 0.3 are a tie, though not in floating point."""
    largest = max(np.abs(group).max() for group in groups)
    digits = 10 - math.ceil(math.log10(largest)) if largest else 0
    return [group.round(digits) for group in groups]
