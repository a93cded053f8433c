"""The effect among those who would comply (Cuzick, Edwards and Segnan, 1997), which no library has.

Controls have no access to the treatment. Errors are by the delta method, with the treated arm's
counts multinomial, and `inflation` multiplies their variance.
"""

import math
from dataclasses import dataclass

from sapstats.errors import NotEstimable
from sapstats.methods.estimate import Estimate

Counts = tuple[int, int]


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

    def risk_ratio(self, inflation: float = 1.0) -> Estimate:
        """Its logarithm."""
        compliers, others, controls = self._shares()
        if self.controls[0] * self._offered <= self.others[0] * self.controls[1]:
            raise NotEstimable("the estimated risk of would-be compliers is zero or negative")
        if not compliers:
            raise NotEstimable("no complier had an event")
        gap = controls - others
        treated = (1 - compliers) / compliers + others * (1 - others) / gap**2 - 2 * others / gap
        variance = treated / self._offered + controls * (1 - controls) / gap**2 / self.controls[1]
        return Estimate(math.log(compliers / gap), math.sqrt(inflation * variance))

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
