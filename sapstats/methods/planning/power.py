"""Sample size and power for two arms of equal size. `alpha` is spread over `sides` tails."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from scipy import special

from sapstats.errors import InputError


@dataclass(frozen=True)
class SampleSize:
    """`exact` is the size of each arm before it is rounded up."""

    exact: float

    @property
    def per_arm(self) -> int:
        return math.ceil(self.exact - 1e-9)

    @property
    def total(self) -> int:
        return 2 * self.per_arm


def t_test_power(
    per_arm: float, difference: float, sd: float, *, alpha: float = 0.05, sides: int = 2
) -> float:
    """From the noncentral t. Only a rejection in the true direction counts."""
    from scipy import stats

    if not (per_arm >= 2 and sd > 0):
        raise InputError(f"Power needs two or more per arm and a positive SD: {per_arm}, {sd}.")
    df = 2 * per_arm - 2
    critical = special.stdtrit(df, 1 - _tail(alpha, sides))
    return float(stats.nct.sf(critical, df, abs(difference) / sd * math.sqrt(per_arm / 2)))


def t_test_sample_size(
    difference: float, sd: float, *, power: float, alpha: float = 0.05, sides: int = 2
) -> SampleSize:
    return _solve(lambda n: t_test_power(n, difference, sd, alpha=alpha, sides=sides), power)


def proportions_power(
    per_arm: float, p1: float, p0: float, *, alpha: float = 0.05, sides: int = 2
) -> float:
    """For Pearson's test without continuity correction, its variance pooled under the null."""
    if not (per_arm > 0 and 0 < p1 < 1 and 0 < p0 < 1):
        given = f"{per_arm}, {p1}, {p0}"
        raise InputError(f"Power needs a positive size and proportions between 0 and 1: {given}.")
    mean = (p1 + p0) / 2
    critical = -special.ndtri(_tail(alpha, sides)) * math.sqrt(2 * mean * (1 - mean))
    sd = math.sqrt(p1 * (1 - p1) + p0 * (1 - p0))
    return float(special.ndtr((abs(p1 - p0) * math.sqrt(per_arm) - critical) / sd))


def proportions_sample_size(
    p1: float, p0: float, *, power: float, alpha: float = 0.05, sides: int = 2
) -> SampleSize:
    return _solve(lambda n: proportions_power(n, p1, p0, alpha=alpha, sides=sides), power)


def _tail(alpha: float, sides: int) -> float:
    if not 0 < alpha < 1 or sides not in (1, 2):
        raise InputError(f"Give an alpha between 0 and 1 and one or two sides: {alpha}, {sides}.")
    return alpha / sides


def _solve(power_at: Callable[[float], float], power: float) -> SampleSize:
    from scipy import optimize

    if not 0 < power < 1:
        raise InputError(f"Power must lie between 0 and 1, not {power}. Write 90% as 0.9.")
    enough = 2.0
    while not power_at(enough) >= power:
        enough *= 2
        if enough > 1e10:
            raise InputError("No sample size gives this power. Check the difference to detect.")
    if enough == 2:
        return SampleSize(enough)
    return SampleSize(float(optimize.brentq(lambda n: power_at(n) - power, enough / 2, enough)))
