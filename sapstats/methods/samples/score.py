"""Miettinen and Nurminen's score intervals and tests for two risks.

statsmodels' "score" interval for a difference is another method, and fails on empty cells.
"""

import math
from dataclasses import dataclass

from scipy import special

from sapstats.methods.samples.proportions import TwoRisks

# No trial could tell a ratio beyond this from infinity.
_LARGEST_LOG_RATIO = 30.0


@dataclass(frozen=True)
class Score:
    """A difference in risk, or with `ratio` the logarithm of their ratio."""

    risks: TwoRisks
    ratio: bool = False

    @property
    def value(self) -> float:
        own, reference = self.risks.observed
        if not self.ratio:
            return own - reference
        return math.log(own / reference) if own and reference else math.inf * (own - reference)

    @property
    def p(self) -> float:
        return 2 * float(special.ndtr(-abs(self.z(0.0))))

    def p_below(self, null: float = 0.0) -> float:
        return float(special.ndtr(self.z(null)))

    def p_above(self, null: float = 0.0) -> float:
        return float(special.ndtr(-self.z(null)))

    def interval(self, level: float = 0.95) -> tuple[float, float]:
        critical = float(special.ndtri((1 + level) / 2))
        return self._limit(-1, critical), self._limit(1, critical)

    def z(self, null: float) -> float:
        """The score statistic, with the variance at the likeliest risks that differ by `null`."""
        n1, n0, (p1, p0) = self.risks.n1, self.risks.n0, self.risks.observed
        if self.ratio:
            factor = math.exp(null)
            q0 = self._reference_risk_at_ratio(factor)
            gap, q1 = p1 - factor * p0, factor * q0
        else:
            factor, q1 = 1.0, self._risk_at_difference(null)
            gap, q0 = p1 - p0 - null, q1 - null
        variance = q1 * (1 - q1) / n1 + factor**2 * q0 * (1 - q0) / n0
        variance *= (n1 + n0) / (n1 + n0 - 1)
        return gap / math.sqrt(max(variance, 1e-300))

    def _limit(self, side: int, critical: float) -> float:
        from scipy.optimize import brentq

        def overshoot(null: float) -> float:
            return -side * self.z(null) - critical

        end = _LARGEST_LOG_RATIO if self.ratio else 1 - 1e-14
        if overshoot(side * end) <= 0:
            return side * (math.inf if self.ratio else 1.0)
        return float(brentq(overshoot, min(max(self.value, -end), end), side * end, xtol=1e-15))

    def _reference_risk_at_ratio(self, ratio: float) -> float:
        """The smaller root of a quadratic, in the form that does not cancel."""
        x1, n1, x0, n0 = self.risks.x1, self.risks.n1, self.risks.x0, self.risks.n0
        a, b, c = (n1 + n0) * ratio, (n1 + x0) * ratio + x1 + n0, x1 + x0
        return 2 * c / (b + math.sqrt(max(b * b - 4 * a * c, 0)))

    def _risk_at_difference(self, difference: float) -> float:
        """Where the likelihood's slope is zero, or else the end of the range that it favours."""
        from scipy.optimize import brentq

        x1, n1, x0, n0 = self.risks.x1, self.risks.n1, self.risks.x0, self.risks.n0

        def slope(risk: float) -> float:
            counts = (x1, x1 - n1, x0, x0 - n0)
            chances = (risk, 1 - risk, risk - difference, 1 - risk + difference)
            return sum(n / max(chance, 1e-300) for n, chance in zip(counts, chances, strict=True))

        least, most = max(difference, 0.0), min(1 + difference, 1.0)
        if slope(least) <= 0 or slope(most) >= 0:
            return least if slope(least) <= 0 else most
        return float(brentq(slope, least, most, xtol=1e-16, maxiter=2000))
