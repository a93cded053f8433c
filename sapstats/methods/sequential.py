"""Group sequential tests: their boundaries, conditional power, and inference after stopping.

No Python library that we have checked offers these. The statistic at a look is normal with mean
`drift * sqrt(information)`, and its score has independent increments. Information is in any one
unit, and a large statistic favours the alternative.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy import special

HAYBITTLE_PETO = 3.0
# A look needs this many times the information of the one before, or the grid would be too fine.
LEAST_GROWTH = 1.001

Numbers = tuple[float, ...]
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)
# In standard deviations. Early boundaries lie far above the mean, and are found from that tail.
_BELOW, _ABOVE, _FURTHEST = 8.0, 15.0, 40.0


def spent(function: str, level: float, fraction: float) -> float:
    """Lan and DeMets: how much of a one-sided `level` may be used by this share of information."""
    if function == "pocock":
        return level * math.log1p((math.e - 1) * fraction)
    return 2 * float(special.ndtr(special.ndtri(level / 2) / math.sqrt(fraction)))


@dataclass(frozen=True)
class _Paths:
    """The trials that are still going: their scores at the last look, and the chance of each."""

    drift: float
    # The least standard deviation of a step, on the scale of the statistic.
    grain: float
    information: float
    scores: NDArray[np.float64]
    chances: NDArray[np.float64]

    @staticmethod
    def start(information: Sequence[float], drift: float = 0.0) -> "_Paths":
        grain = min(math.sqrt(1 - before / after) for before, after in pairwise([0, *information]))
        return _Paths(drift, grain, 0.0, np.zeros(1), np.ones(1))

    def _short_of(self, information: float, z: float | NDArray[np.float64]) -> NDArray[np.float64]:
        step = information - self.information
        gaps = np.subtract.outer(z * math.sqrt(information), self.scores + self.drift * step)
        return gaps / math.sqrt(step)

    def above(self, information: float, z: float) -> float:
        """The chance of coming to the next look, and lying above `z` there."""
        return float(special.ndtr(-self._short_of(information, z)) @ self.chances)

    def below(self, information: float, z: float) -> float:
        return float(special.ndtr(self._short_of(information, z)) @ self.chances)

    def between(self, information: float, lower: float, upper: float) -> "_Paths":
        """Those that go on after the next look, by Gauss and Legendre's rule in panels."""
        root, step = math.sqrt(information), information - self.information
        means = (self.scores + self.drift * step) / root
        centre = np.average(means, weights=self.chances) if self.chances.any() else 0.0
        lower = max(lower, centre - (_BELOW if math.isinf(lower) else _ABOVE))
        upper = max(min(upper, centre + _ABOVE), lower)
        edges = np.linspace(lower, upper, 2 + int((upper - lower) / (3 * self.grain)))
        half = (edges[1] - edges[0]) / 2
        z = np.add.outer(edges[:-1] + half, half * _NODES).ravel()
        density = np.exp(-(self._short_of(information, z) ** 2) / 2) @ self.chances
        weights = np.resize(half * _WEIGHTS, z.size) * root / math.sqrt(2 * math.pi * step)
        return replace(self, information=information, scores=z * root, chances=density * weights)


def _root(function: Callable[[float], float], low: float, high: float) -> float:
    from scipy.optimize import brentq

    return float(brentq(function, low, high, xtol=1e-11))


def _solve(tail: Callable[[float, float], float], information: float, chance: float) -> float:
    """The statistic at which a tail of the paths has this chance."""
    return _root(lambda z: tail(information, z) - chance, -_FURTHEST, _FURTHEST)


@dataclass(frozen=True)
class Boundaries:
    """The statistic that stops a trial at each look. With two `sides`, so does its negative.

    `used` is the chance, on one side and with no effect, of having stopped by each look.
    """

    information: Numbers
    z: Numbers
    used: Numbers
    sides: int

    def nominal(self, look: int) -> float:
        """The p value that matches the boundary. Looks count from 0."""
        return self.sides * float(special.ndtr(-self.z[look]))

    def _crossing(self, paths: _Paths, first: int, bounds: Sequence[float]) -> float:
        """The chance of passing above these bounds, of which the first is at look `first`."""
        *before, last = zip(self.information[first:], bounds, strict=False)
        total = 0.0
        for information, z in before:
            total += paths.above(information, z)
            paths = paths.between(information, -z if self.sides == 2 else -math.inf, z)
        return min(total + paths.above(*last), 1.0)

    def conditional_power(self, look: int, z: float, mean: float) -> float:
        """The chance of crossing upwards at any later look, if `z` had this true `mean`."""
        now = self.information[look]
        paths = _Paths.start(self.information, mean / math.sqrt(now))
        paths = replace(paths, information=now, scores=np.array([z * math.sqrt(now)]))
        return self._crossing(paths, look + 1, self.z[look + 1 :])

    def stagewise_p(self, look: int, z: float, mean: float = 0.0) -> float:
        """The chance of stopping above at an earlier look, or of exceeding `z` at this one."""
        paths = _Paths.start(self.information[: look + 1], mean / math.sqrt(self.information[look]))
        return self._crossing(paths, 0, [*self.z[:look], z])

    def stagewise_mean(self, look: int, z: float, chance: float) -> float:
        """The mean of `z` under which `stagewise_p` is `chance`: 0.5 gives the estimate."""
        reach = abs(z) + _FURTHEST
        return _root(lambda mean: self.stagewise_p(look, z, mean) - chance, -reach, reach)


@lru_cache(maxsize=256)
def boundaries(
    function: str, alpha: float, sides: int, information: Numbers, fractions: Numbers
) -> Boundaries:
    """`fractions` are the interim looks' shares of the planned information.

    The last look uses all that is left, whatever its information. A look with nothing to use has
    an infinite boundary.
    """
    paths, level, total = _Paths.start(information), alpha / sides, 0.0
    bounds, used = [], []
    for own, fraction in zip(information, [*fractions, None], strict=True):
        if fraction is not None and function == "haybittle_peto":
            z = HAYBITTLE_PETO
        else:
            left = (level if fraction is None else spent(function, level, fraction)) - total
            z = _solve(paths.above, own, left) if left > 0 else math.inf
        total += paths.above(own, z)
        bounds.append(z)
        used.append(total)
        paths = paths.between(own, -z if sides == 2 else -math.inf, z)
    return Boundaries(information, tuple(bounds), tuple(used), sides)


@dataclass(frozen=True)
class Futility:
    """The statistic below which each interim look may stop, and the last one's mean by design."""

    z: Numbers
    mean: float


@lru_cache(maxsize=256)
def futility(function: str, beta: float, efficacy: Boundaries) -> Futility:
    """Spend `beta` under the effect at which the two boundaries meet at the last look.

    It is not binding: the boundary for efficacy takes no notice of it.
    """
    *interim, (last, final) = zip(efficacy.information, efficacy.z, strict=True)

    def under(mean: float) -> tuple[Numbers, float]:
        paths = _Paths.start(efficacy.information, mean / math.sqrt(last))
        bounds, total = [], 0.0
        for own, upper in interim:
            left = spent(function, beta, own / last) - total
            z = _solve(paths.below, own, left) if paths.below(own, upper) > left else upper
            total += paths.below(own, z)
            bounds.append(z)
            paths = paths.between(own, z, upper)
        return tuple(bounds), total + paths.below(last, final)

    mean = _root(lambda mean: under(mean)[1] - beta, 0.0, _ABOVE)
    return Futility(under(mean)[0], mean)
