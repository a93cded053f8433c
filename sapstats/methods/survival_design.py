"""Events and sample sizes for a log-rank comparison. Every `alpha` here is one-sided.

lifelines has Freedman's sample size only, for a two-sided test, and gives no number of events.
"""

import math
from dataclasses import dataclass

from scipy import special

from sapstats.errors import InputError


@dataclass(frozen=True)
class SampleSize:
    """Participants in each arm, rounded up, and the unrounded events that they must yield."""

    control: int
    treated: int
    events: float

    @property
    def total(self) -> int:
        return self.control + self.treated


def equivalent_hazard_ratio(*, control: float, treated: float) -> float:
    """The constant hazard ratio that turns one survival rate into the other."""
    _require_shares(control=control, treated=treated)
    return math.log(treated) / math.log(control)


def freedman_events(
    hazard_ratio: float, *, alpha: float, power: float, allocation: float = 1.0
) -> float:
    """Freedman (1982). `allocation` is the number treated for each control."""
    z = _distance(hazard_ratio, alpha, power, allocation)
    return (z * (1 + allocation * hazard_ratio) / (1 - hazard_ratio)) ** 2 / allocation


def schoenfeld_events(
    hazard_ratio: float, *, alpha: float, power: float, allocation: float = 1.0
) -> float:
    """Schoenfeld (1983). `allocation` is the number treated for each control."""
    z = _distance(hazard_ratio, alpha, power, allocation)
    return (z * (1 + allocation) / math.log(hazard_ratio)) ** 2 / allocation


def sample_size(
    events: float, *, control: float, treated: float, allocation: float = 1.0
) -> SampleSize:
    """The participants who yield `events`, given each arm's survival at the end of follow-up."""
    _require_shares(control=control, treated=treated)
    controls = events / (1 - control + allocation * (1 - treated))
    # Rounded first, so that a whole number with floating-point dust is not raised by one.
    in_control, in_treated = (math.ceil(round(n, 9)) for n in (controls, allocation * controls))
    return SampleSize(in_control, in_treated, events)


def _distance(hazard_ratio: float, alpha: float, power: float, allocation: float) -> float:
    """How many standard errors must lie between the two hypotheses."""
    _require_shares(alpha=alpha, power=power)
    if not hazard_ratio > 0 or hazard_ratio == 1:
        raise InputError(f"The hazard ratio is {hazard_ratio:g}. Give a positive one other than 1.")
    if not allocation > 0:
        raise InputError(f"The allocation ratio is {allocation:g}. Give a positive number.")
    return float(special.ndtri(1 - alpha) + special.ndtri(power))


def _require_shares(**shares: float) -> None:
    for name, share in shares.items():
        if not 0 < share < 1:
            raise InputError(f"`{name}` is {share:g}. Give a proportion between 0 and 1.")
