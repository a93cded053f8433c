"""The result objects that every method shares."""

import math
from dataclasses import dataclass

from scipy import special


@dataclass(frozen=True)
class Estimate:
    """An estimate that is normal, or Student's t on `df`. Ratios are held as their logarithms."""

    value: float
    se: float
    df: float = math.inf

    def interval(self, level: float = 0.95) -> tuple[float, float]:
        upper_tail = (1 + level) / 2
        normal = math.isinf(self.df)
        critical = special.ndtri(upper_tail) if normal else special.stdtrit(self.df, upper_tail)
        return self.value - float(critical) * self.se, self.value + float(critical) * self.se

    def p_below(self, null: float = 0.0) -> float:
        """One-sided p value for the alternative that the truth lies below `null`."""
        return self._lower_tail(self.value - null)

    def p_above(self, null: float = 0.0) -> float:
        """One-sided p value for the alternative that the truth lies above `null`."""
        return self._lower_tail(null - self.value)

    @property
    def p(self) -> float:
        """Two-sided p value against zero."""
        return 2 * self._lower_tail(-abs(self.value))

    def _lower_tail(self, distance: float) -> float:
        if not self.se > 0:
            return math.nan
        z = distance / self.se
        return float(special.ndtr(z) if math.isinf(self.df) else special.stdtr(self.df, z))


@dataclass(frozen=True)
class Interval:
    """An estimate whose limits are not symmetric on any scale. NaN is a value that has none."""

    value: float
    lower: float
    upper: float


@dataclass(frozen=True)
class ChiSquared:
    """A test statistic that is referred to the chi-squared distribution."""

    chisq: float
    df: float

    @property
    def p(self) -> float:
        return float(special.chdtrc(self.df, max(self.chisq, 0.0)))
