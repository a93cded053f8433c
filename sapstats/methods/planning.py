"""Power, and the events or the size that two equal arms need. Every `alpha` is one-sided.

statsmodels' two-sided power would also count rejections in the wrong direction. For a log-rank
test, lifelines has only Freedman's sample size, two-sided, and gives no number of events.
"""

import math

from scipy import special

from sapstats.errors import InputError, NotEstimable
from sapstats.methods.libraries import used

_PURPOSE = ("statsmodels", "power and sample size")


def t_test_power(per_arm: float, effect_size: float, *, alpha: float) -> float:
    from statsmodels.stats.power import TTestIndPower

    if per_arm < 2:
        raise NotEstimable("a t-test needs two or more in each arm")
    used(*_PURPOSE)
    return float(TTestIndPower().power(abs(effect_size), per_arm, alpha, alternative="larger"))


def t_test_size(effect_size: float, *, power: float, alpha: float) -> float:
    """statsmodels' own search can end in a warning and a wrong size."""
    from scipy.optimize import brentq

    def shortfall(per_arm: float) -> float:
        return power - t_test_power(per_arm, effect_size, alpha=alpha)

    enough = next((2.0**k for k in range(1, 34) if shortfall(2.0**k) <= 0), None)
    if enough is None:
        raise NotEstimable("no sample size gives this power")
    return enough if enough == 2 else float(brentq(shortfall, enough / 2, enough))


def proportions_power(per_arm: float, p1: float, p0: float, *, alpha: float) -> float:
    """For Pearson's test without continuity correction, its variance pooled under the null."""
    from statsmodels.stats.proportion import power_proportions_2indep

    used(*_PURPOSE)
    given = {"alpha": alpha, "alternative": "larger", "return_results": False}
    return float(power_proportions_2indep(abs(p1 - p0), min(p1, p0), per_arm, **given))


def proportions_size(p1: float, p0: float, *, power: float, alpha: float) -> float:
    from statsmodels.stats.proportion import samplesize_proportions_2indep_onetail as size

    if p1 == p0:
        raise NotEstimable("no sample size tells equal proportions apart")
    used(*_PURPOSE)
    return float(size(abs(p1 - p0), min(p1, p0), power, alpha=alpha, alternative="larger"))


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
