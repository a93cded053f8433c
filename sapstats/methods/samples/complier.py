"""The effect among those who would comply (Cuzick, Edwards and Segnan, 1997), which no library has.

Controls have no access to the treatment. The treated arm's counts are multinomial, and
`inflation` multiplies the variances. Errors are by the delta method, but the ratio has Fieller's
interval: its denominator is a difference, which may well be near zero.
"""

import math
from dataclasses import dataclass, field

from scipy import special

from sapstats.errors import NotEstimable
from sapstats.methods.estimate import Estimate

Counts = tuple[int, int]


@dataclass(frozen=True)
class Fieller(Estimate):
    """The logarithm of a ratio of two positive `terms`, with their variances about a covariance."""

    terms: tuple[float, float] = field(kw_only=True)
    variances: tuple[float, float, float] = field(kw_only=True)

    def interval(self, level: float = 0.95) -> tuple[float, float]:
        """The ratios around the estimate that are not rejected. Either limit may be infinite."""
        (top, bottom), square = self.terms, float(special.ndtri((1 + level) / 2)) ** 2
        products = (top**2, top * bottom, bottom**2)
        c, b, a = (x - square * v for x, v in zip(products, self.variances, strict=True))
        if b**2 <= a * c:
            return -math.inf, math.inf
        root = b + math.sqrt(b**2 - a * c)
        # A term that cannot be told from zero leaves that side without a limit.
        return math.log(c / root) if c > 0 else -math.inf, math.log(root / a) if a > 0 else math.inf

    def _deviate(self, null: float) -> float:
        (top, bottom), (above, joint, below), ratio = self.terms, self.variances, math.exp(null)
        return (top - ratio * bottom) / math.sqrt(above - 2 * ratio * joint + ratio**2 * below)

    def p_below(self, null: float = 0.0) -> float:
        return float(special.ndtr(self._deviate(null)))

    def p_above(self, null: float = 0.0) -> float:
        return float(special.ndtr(-self._deviate(null)))

    @property
    def p(self) -> float:
        return 2 * min(self.p_below(), self.p_above())


@dataclass(frozen=True)
class Compliance:
    """Events and people among controls, and in the treated arm by compliance."""

    controls: Counts
    compliers: Counts
    others: Counts

    @property
    def untreated_risk(self) -> float:
        """The risk that compliers would have had as controls. Chance can make it negative."""
        _, others, controls = self._shares()
        return (controls - others) * self._offered / self.compliers[1]

    def risk_ratio(self, inflation: float = 1.0) -> Fieller:
        """Its logarithm."""
        compliers, others, controls = self._shares()
        if self.controls[0] * self._offered <= self.others[0] * self.controls[1]:
            raise NotEstimable("the estimated risk of would-be compliers is zero or negative")
        if not compliers:
            raise NotEstimable("no complier had an event")
        gap, share = controls - others, inflation / self._offered
        above, joint = share * compliers * (1 - compliers), share * compliers * others
        below = share * others * (1 - others)
        below += inflation * controls * (1 - controls) / self.controls[1]
        ratio = compliers / gap
        se = math.sqrt(above - 2 * ratio * joint + ratio**2 * below) / compliers
        return Fieller(math.log(ratio), se, terms=(compliers, gap), variances=(above, joint, below))

    def risk_difference(self, inflation: float = 1.0) -> Estimate:
        """The difference between the arms, over the share who complied."""
        compliers, others, controls = self._shares()
        if not compliers + others + controls:
            raise NotEstimable("there are no events")
        uptake, risk = self.compliers[1] / self._offered, compliers + others
        effect = (risk - controls) / uptake
        # The variance of the outcome less the effect of complying, in the treated arm.
        treated = risk * (1 - risk) + effect**2 * uptake * (1 - uptake)
        treated -= 2 * effect * (compliers - risk * uptake)
        variance = max(treated, 0) / self._offered + controls * (1 - controls) / self.controls[1]
        return Estimate(effect, math.sqrt(inflation * variance) / uptake)

    @property
    def _offered(self) -> int:
        return self.compliers[1] + self.others[1]

    def _shares(self) -> tuple[float, float, float]:
        if not (self.controls[1] and self.compliers[1]):
            raise NotEstimable("there are no controls or no compliers")
        return (
            self.compliers[0] / self._offered,
            self.others[0] / self._offered,
            self.controls[0] / self.controls[1],
        )
