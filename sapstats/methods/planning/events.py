"""Events and sample sizes for a log-rank comparison. Every `alpha` here is one-sided.

lifelines has Freedman's sample size only, for a two-sided test, and gives no number of events.
"""

import math

from scipy import special

from sapstats.errors import InputError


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
