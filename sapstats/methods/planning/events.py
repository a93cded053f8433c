"""Events and sample sizes for a log-rank comparison. Arms are equal, and `alpha` is one-sided.

lifelines has Freedman's sample size only, for a two-sided test, and gives no number of events.
"""

import math

from scipy import special

from sapstats.errors import InputError


def equivalent_hazard_ratio(*, control: float, treated: float) -> float:
    """The constant hazard ratio that turns one survival rate into the other."""
    return math.log(treated) / math.log(control)


def freedman_events(hazard_ratio: float, *, alpha: float, power: float) -> float:
    """Freedman (1982)."""
    z = _distance(hazard_ratio, alpha, power)
    return (z * (1 + hazard_ratio) / (1 - hazard_ratio)) ** 2


def schoenfeld_events(hazard_ratio: float, *, alpha: float, power: float) -> float:
    """Schoenfeld (1983)."""
    z = _distance(hazard_ratio, alpha, power)
    return (2 * z / math.log(hazard_ratio)) ** 2


def _distance(hazard_ratio: float, alpha: float, power: float) -> float:
    """How many standard errors must lie between the two hypotheses."""
    if hazard_ratio == 1:
        raise InputError("The hazard ratio is 1. Give a positive one other than 1.")
    return float(special.ndtri(1 - alpha) + special.ndtri(power))
