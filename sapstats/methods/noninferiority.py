"""The verdict of a non-inferiority comparison, read off the interval that matches its test."""

import math
from typing import Literal

from sapstats.errors import InputError, NotEstimable, suggest

Verdict = Literal["superior", "non-inferior", "inconclusive", "inferior"]


def verdict(lower: float, upper: float, *, margin: float, null: float, benefit: str) -> Verdict:
    """Judge an interval, where `benefit` says whether "lower" or "higher" values are better.

    `margin` and `null` (no difference) are on the scale of the limits. A limit that only touches
    one of them has not cleared it.
    """
    if benefit not in (known := ("lower", "higher")):
        raise InputError(f"`{benefit}` is not a direction of benefit. {suggest(benefit, known)}")
    harm = 1 if benefit == "lower" else -1
    if not harm * margin > harm * null:
        raise InputError(
            f"The margin {margin:g} is not on the side of harm. Where {benefit} is better, "
            f"give one {'above' if harm > 0 else 'below'} {null:g}."
        )
    if math.isnan(lower) or math.isnan(upper) or lower >= upper:
        raise NotEstimable("the estimate has no confidence interval")
    best, worst = sorted((harm * lower, harm * upper))
    if worst < harm * null:
        return "superior"
    if worst < harm * margin:
        return "non-inferior"
    return "inferior" if best > harm * margin else "inconclusive"
