"""The measures in which an effect is reported."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Measure:
    """An effect measure. `statistic` is its name in the results table."""

    statistic: str
    name: str
    ratio: bool
    proportion: bool = False

    @property
    def null(self) -> float:
        return 1.0 if self.ratio else 0.0

    def natural(self, value: float) -> float:
        return math.exp(min(value, 700)) if self.ratio and value != math.inf else value

    def modelled(self, value: float) -> float:
        return math.log(value) if self.ratio else value


HAZARD_RATIO = Measure("hr", "hazard ratio", ratio=True)
SUBDISTRIBUTION_RATIO = Measure("hr", "subdistribution hazard ratio", ratio=True)
ODDS_RATIO = Measure("or", "odds ratio", ratio=True)
RATE_RATIO = Measure("rr", "rate ratio", ratio=True)
RATIO_OF_MEANS = Measure("rr", "ratio of means", ratio=True)
RECURRENCE_RATIO = Measure("hr", "rate ratio", ratio=True)
WIN_RATIO = Measure("wr", "win ratio", ratio=True)
RISK_RATIO = Measure("risk_ratio", "risk ratio", ratio=True)
GEOMETRIC_RATIO = Measure("ratio", "ratio of geometric means", ratio=True)
MEAN_DIFFERENCE = Measure("estimate", "mean difference", ratio=False)
RISK_DIFFERENCE = Measure("risk_difference", "risk difference", ratio=False, proportion=True)
NET_BENEFIT = Measure("estimate", "net benefit", ratio=False, proportion=True)
SURVIVAL_DIFFERENCE = Measure("surv_difference", "difference in survival", False, proportion=True)

# In the order in which a recorded effect is recognised: a ratio's `estimate` is its logarithm.
MEASURES: tuple[Measure, ...] = (HAZARD_RATIO, ODDS_RATIO, RATE_RATIO, RISK_RATIO, WIN_RATIO)
MEASURES += (GEOMETRIC_RATIO, RISK_DIFFERENCE, SURVIVAL_DIFFERENCE, MEAN_DIFFERENCE)
