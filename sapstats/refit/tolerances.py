"""How closely R must agree. The tolerances follow how far R's own routines converge."""

import math
from dataclasses import dataclass

from sapstats.results.ledger import Key, is_p


@dataclass(frozen=True)
class Method:
    """`on_df` is the tolerance of what rests on degrees of freedom that R takes numerically."""

    name: str
    tolerance: float = 1e-8
    on_df: float | None = None
    # For an adjusted p value that R integrates numerically, or takes from another test.
    on_adjusted: float = 0.0

    def tolerance_of(self, key: Key) -> float:
        # SciPy's Shapiro-Wilk test is good to about seven digits.
        if key.term == "shapiro_wilk":
            return 1e-6
        on_df = is_p(key.statistic) or key.statistic.endswith(("df", "lower", "upper"))
        own = self.on_df if self.on_df and on_df else self.tolerance
        return max(own, self.on_adjusted) if key.statistic == "p_adjusted" else own


CURVES = Method("Survival curves (survfit)")
FIRTH = Method("Firth's correction (written out)", 1e-6)
LINEAR = Method("Least squares (lm)")
RANDOM_INTERCEPT = Method("Random intercept (lmer)", 1e-6, 1e-4)
GLM = Method("Logistic or Poisson (glm)")
POISSON_MIXED = Method("Mixed Poisson (written out)", 1e-6)
SEQUENTIAL = Method("Interim looks (rpact)", 1e-5)
FORMULA = Method("Exact test or formula")

# Variances without units, for which a value below this is as good as zero.
_VARIANCES, _SMALL_VARIANCE = ("theta", "variance", "icc"), 0.01
_TEST_STATISTICS = (
    "chisq",
    "lr_chisq",
    "wald_chisq",
    "rank_chisq",
    "f",
    "t",
    "d",
    "d_lower",
    "d_upper",
    "z",
    "futility",
)
# Conditional power, which matters to a few decimals however small it is.
_CHANCES = ("design", "trend", "null")
_ON_THE_SCALE_OF_SE = ("estimate", "lower", "upper", "surv_difference", "risk_difference")


def relative_difference(statistic: str, ours: float, theirs: float, se: float = math.nan) -> float:
    """The difference over the larger value, or over a natural unit where values can be near zero.

    A value on one side only is infinitely different.
    """
    if math.isnan(ours) or math.isnan(theirs):
        return 0.0 if math.isnan(ours) and math.isnan(theirs) else math.inf
    unit = 1e-12
    if is_p(statistic):
        if min(ours, theirs) < 0:
            return math.inf
        # Far in a tail a p value magnifies its statistic's error, which its logarithm does not.
        ours, theirs = (math.log(max(p, 1e-300)) for p in (ours, theirs))
        unit = 1.0
    elif statistic.endswith("df") and min(ours, theirs) > 0:
        # Student's t depends on many degrees of freedom through their reciprocal.
        ours, theirs, unit = 1 / ours, 1 / theirs, 0.01
    elif statistic in _VARIANCES:
        unit = _SMALL_VARIANCE
    elif statistic in _TEST_STATISTICS or statistic in _CHANCES:
        unit = 1.0
    elif statistic.startswith(_ON_THE_SCALE_OF_SE) and se > 0:
        unit = se
    found = abs(ours - theirs) / max(abs(ours), abs(theirs), unit)
    return math.inf if math.isnan(found) else found
