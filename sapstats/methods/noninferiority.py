"""The verdict of a non-inferiority comparison, read off the interval that matches its test."""

import math
from dataclasses import dataclass
from typing import Literal

from sapstats.errors import InputError, NotEstimable, suggest
from sapstats.methods.estimate import Estimate

Benefit = Literal["lower", "higher"]
Conclusion = Literal["superior", "non-inferior", "inconclusive", "inferior"]


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """`lower` and `upper` are the two-sided interval at `level`, which is 1 - 2·alpha.

    `bound` is whichever of them faces the margin. `p` is one-sided against the margin, and
    `p_superiority` against no difference. `worse` says that the whole interval favours control,
    which can hold beside "non-inferior" and "inconclusive" too.
    """

    verdict: Conclusion
    worse: bool
    p: float
    p_superiority: float
    lower: float
    upper: float
    bound: float
    level: float


def judge(estimate: Estimate, *, margin: float, benefit: Benefit, alpha: float) -> Verdict:
    """Judge at one-sided `alpha`. `margin` is signed, on the estimate's scale: log for a ratio."""
    _check(margin, benefit, alpha)
    if not (math.isfinite(estimate.value) and 0 < estimate.se < math.inf):
        raise NotEstimable("the estimate has no confidence interval")
    level = 1 - 2 * alpha
    lower, upper = estimate.interval(level)
    # Turned, if need be, so that larger means more harm.
    least, most = (lower, upper) if benefit == "lower" else (-upper, -lower)
    p = estimate.p_below if benefit == "lower" else estimate.p_above
    return Verdict(
        verdict=_conclusion(least, most, abs(margin)),
        worse=least > 0,
        p=p(margin),
        p_superiority=p(0.0),
        lower=lower,
        upper=upper,
        bound=upper if benefit == "lower" else lower,
        level=level,
    )


def _conclusion(least_harm: float, most_harm: float, margin: float) -> Conclusion:
    if most_harm < 0:
        return "superior"
    if most_harm < margin:
        return "non-inferior"
    return "inferior" if least_harm > margin else "inconclusive"


def _check(margin: float, benefit: Benefit, alpha: float) -> None:
    if benefit not in (known := ("lower", "higher")):
        raise InputError(f"`{benefit}` is not a direction of benefit. {suggest(benefit, known)}")
    if not 0 < alpha < 0.5:
        raise InputError(f"The one-sided alpha is {alpha:g}. Give a value between 0 and 0.5.")
    if not 0 < (margin if benefit == "lower" else -margin) < math.inf:
        side = "above" if benefit == "lower" else "below"
        raise InputError(
            f"The margin ({margin:g}, or {math.exp(min(margin, 700)):.4g} as a ratio) is not on "
            f"the side of harm. Where {benefit} is better, give one {side} no difference."
        )
