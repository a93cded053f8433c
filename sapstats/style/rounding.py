"""Rounding as a reader would do it by hand: on the decimal value, with halves away from zero."""

import math
from collections.abc import Iterable
from decimal import ROUND_HALF_UP, Context, Decimal

# Wide enough for the largest float written out in full.
_CONTEXT = Context(prec=400, rounding=ROUND_HALF_UP)
# A value that agrees with a threshold to this many decimals is on it.
_MOST_DIGITS = 12


def is_finite(x: float | None) -> bool:
    """False for None, NaN, an infinity and pandas' NA."""
    try:
        return x is not None and math.isfinite(x)
    except TypeError:
        return False


def decimal_value(x: float) -> Decimal:
    """The value without binary noise: 0.145 × 100 is 14.5, not 14.499999999999998."""
    return Decimal(f"{float(x):.15g}")


def rounded(value: Decimal, digits: int, against: Iterable[float] = ()) -> Decimal:
    """`value` to `digits` decimals, or to as many more as keep its side of each threshold."""
    thresholds = [decimal_value(threshold) for threshold in against if is_finite(threshold)]
    for places in range(digits, _MOST_DIGITS + 1):
        candidate = _to_places(value, places)
        if all(candidate.compare(t) == value.compare(t) for t in thresholds):
            return candidate
    return _to_places(value, digits)


def places(value: Decimal) -> int:
    """The number of decimals with which `value` is written."""
    return max(0, -int(value.as_tuple().exponent))


def places_for_figures(value: Decimal, figures: int) -> int:
    """The decimals that show this many significant figures, once rounded: 0.0996 is 0.10."""
    once = _to_places(value, figures - 1 - value.adjusted())
    return max(0, figures - 1 - once.adjusted())


def _to_places(value: Decimal, digits: int) -> Decimal:
    return value.quantize(Decimal(1).scaleb(-digits), context=_CONTEXT)
