"""Numbers and dates that stand apart from their column.

Distance from the mean would flag the long tail of every laboratory value. What marks a slip, a
code or another unit is an empty stretch between it and all the rest.
"""

from collections.abc import Callable

import numpy as np

from sapstats.data.dates import ORIGINS

FEWEST = 8  # values, below which nothing can be said of the rest
_LONG_CODES = [
    float(code)
    for n in range(1, 8)
    for code in (
        "7" * n + "7",
        "8" * n + "8",
        *("9" * n + end for end in ("6", "7", "8", "9", "9.9", "9.99")),
    )
]
_CODES = [*range(-9, 0), 9, *_LONG_CODES, *(-code for code in _LONG_CODES)]
_PLACEHOLDERS = np.array(
    ["1904-01-01", "1909-09-09", "1911-11-11", "1960-01-01", "1970-01-01"], "M8[D]"
)
_FIRST_REAL_DAY = np.datetime64("1901-01-02")
EXCEL_ORIGIN = np.datetime64(ORIGINS["excel"])
_EXCEL_YEARS = EXCEL_ORIGIN + np.array([1900, 2100])


def missing_codes(values: np.ndarray) -> list[float]:
    """Those of 888, 999, -9 and their like that do not fit among the other values."""
    distinct, counts = np.unique(values, return_counts=True)
    spelt = np.isin(distinct, _CODES)
    rest = np.sort(values[~np.isin(values, distinct[spelt])])
    if len(rest) < FEWEST / 2:
        return distinct[spelt & (distinct <= -99)].tolist() if np.any(rest >= 0) else []
    pairs = zip(distinct[spelt].tolist(), counts[spelt].tolist(), strict=True)
    found = [code for code, count in pairs if _is_code(code, count, rest, distinct)]
    return sorted({*found, *_codes_among_changes(values[~np.isin(values, found)])})


def is_code(number: float) -> bool:
    """Whether a number is one of those that people use for a missing value."""
    return number in _CODES


def _codes_among_changes(values: np.ndarray) -> list[float]:
    """Where real values are negative too, -9 must lie far beyond them."""
    coded = np.isin(values, [-9, -8, -7])
    if -9 not in values[coded] or len(rest := values[~coded]) < FEWEST or not rest.std():
        return []
    apart = rest.min() - values[coded].max() > 1.5 * rest.std()
    return np.unique(values[coded]).tolist() if apart and rest.mean() + 9 > 4.5 * rest.std() else []


def _is_code(code: float, count: int, rest: np.ndarray, distinct: np.ndarray) -> bool:
    low, high = rest[0], rest[-1]
    spread = high - low
    if code < 0:
        if code > -77:
            # The negative values are judged together: real changes run on down from 0.
            nearest = distinct[distinct < 0].max()
            return bool(low >= 0 and (nearest <= -7 or low - nearest > spread / 2 + 1))
        return bool(code < low and (low >= 0 or low - code > spread / 2))
    if code == 9:
        return bool(count > 1 and low >= 0 and high <= 4 and not np.any(rest % 1))
    if code < 100:
        return bool(
            code > 2 * high or (code >= 99 and code - high > max(8, spread / min(count + 1, 5)))
        )
    if code > high and code - high > spread / 2 and code > 1.25 * high:
        return True
    # Within the range, a code is a spike: far more rows hold it than hold any value near it.
    near = np.unique(rest[abs(rest - code) <= code / 5], return_counts=True)[1]
    return count >= max(3, 3 * near.max(initial=0), len(rest) / 100)


def far_values(values: np.ndarray) -> np.ndarray:
    """Which values lie beyond a gap that is wide for the rest of the column."""
    # Where many have none, as of a dose or of days in hospital, the others are the column.
    counted = (values != 0) | (np.mean(values == 0) <= 0.2)
    far = np.zeros(len(values), bool)
    far[counted] = _beyond_gaps(values[counted], _number_is_far)
    return far


def in_another_unit(values: np.ndarray) -> np.ndarray:
    """The smaller of two groups of measurements that lie a large factor apart, if there are two."""
    none, logs = np.zeros(len(values), bool), np.sort(np.log(values[values > 0]))
    least = max(FEWEST // 2, len(logs) // 20)
    if len(logs) < 3 * least or np.any(values < 0):
        return none
    at = least + int(np.argmax(np.diff(logs[least - 1 : 1 - least])))
    sides = logs[:at], logs[at:]
    # Doses and visits have few values, and are no measurements.
    distinct = sorted(1 + np.count_nonzero(np.diff(side)) for side in sides)
    usual = 1.5 * _caution(max(sides, key=len)) * max(map(_iqr, sides))
    if distinct[0] < 3 or sum(distinct) < 10 or logs[at] - logs[at - 1] < max(np.log(1.6), usual):
        return none
    # A factor leaves the relative spread as it is. Early events and full follow-up differ in it.
    if max(map(np.std, sides)) > 6 * min(map(np.std, sides)):
        return none
    low = values < np.exp(logs[at - 1 : at + 1].mean())
    return np.asarray((values > 0) & (low if 2 * at < len(logs) else ~low))


def far_days(days: np.ndarray, least: float) -> np.ndarray:
    """The same for dates, as numbers. A gap of `least` days or fewer is never wide."""
    return _beyond_gaps(days, lambda first, rest, count: _width(first, rest, count, least) > 1)


def _beyond_gaps(
    values: np.ndarray, is_far: Callable[[float, np.ndarray, int], bool]
) -> np.ndarray:
    """`is_far` gets the first value beyond a gap, the sorted rest, and how many lie beyond."""
    far, ordered = np.zeros(len(values), bool), np.sort(values)
    for sign in (1, -1) if len(values) >= FEWEST else ():
        outward = ordered if sign > 0 else -ordered[::-1]
        for at in _widest_gaps(outward):
            rest = ordered[:at] if sign > 0 else ordered[-at:]
            if is_far(sign * outward[at], rest, len(outward) - at):
                far |= sign * values >= outward[at]
                break
    return far


def _widest_gaps(outward: np.ndarray) -> list[int]:
    """Where a few of them end, by difference or by ratio, in the outer third."""
    start = max(len(outward) - len(outward) // 3, FEWEST - 1)
    inner, outer = outward[start - 1 : -1], outward[start:]
    steps = outer - inner
    ratios = steps / np.maximum(np.minimum(abs(inner), abs(outer)), 1e-12)
    gaps = np.flatnonzero(steps)
    widest = {i for own in (steps, ratios) for i in gaps[np.argsort(own[gaps])[-3:]].tolist()}
    return [start + i for i in sorted(widest)]


def _caution(rest: np.ndarray) -> float:
    """Few values say little about their spread."""
    return 1 + FEWEST / len(rest)


def _width(first: float, rest: np.ndarray, count: int, least: float) -> float:
    """The gap, in units of the widest that the rest would make ordinary."""
    edge = rest[-1] if first > rest[-1] else rest[0]
    ordinary = [least, 2 * _caution(rest) * _iqr(rest), abs(edge - _quantile(rest, 0.5))]
    if count > max(3, len(rest) / 20):  # so many may be a second mode
        ordinary.append(np.ptp(rest))
    return float(abs(first - edge) / max(ordinary))


def _number_is_far(first: float, rest: np.ndarray, count: int) -> bool:
    low, high, distinct = rest[0], rest[-1], rest[np.append(True, rest[1:] > rest[:-1])]
    if len(distinct) < 6:
        return bool(len(distinct) > 1 and count <= 3 and abs(first) >= 10 * abs(distinct).max())
    # A fraction among percentages is near them by difference, but not by ratio.
    tiny = 0 <= first < low and first * max(5, (high / low) ** _caution(rest)) < low
    if tiny and (first > 0 or high < 3 * low):
        return True
    width = _width(first, rest, count, least=3 * np.diff(distinct).min())
    if low < 0:  # changes have long tails on both sides
        return width > 1.5
    if width <= 1 or first < low:
        return width > 1
    # A skewed column has wide gaps in its tail, but not on a logarithmic scale.
    usual = 1.5 * _caution(rest) * _iqr(np.log(rest[rest > 0]))
    return bool(np.log(first / high) > min(np.log(10), usual))


def _iqr(ordered: np.ndarray) -> float:
    return _quantile(ordered, 0.75) - _quantile(ordered, 0.25)


def _quantile(ordered: np.ndarray, share: float) -> float:
    """As NumPy's, which would sort the values again."""
    whole, part = divmod(share * (len(ordered) - 1), 1)
    pair = ordered[int(whole) : int(whole) + 2]
    return float(pair[0] + part * (pair[-1] - pair[0]))


def placeholder_days(days: np.ndarray) -> np.ndarray:
    """Which dates are a program's day 0, or a clerk's way of writing none."""
    listed = np.isin(days, _PLACEHOLDERS)
    early = days < _FIRST_REAL_DAY
    rest = days[~listed & ~early]
    found = early & (days >= EXCEL_ORIGIN)
    found &= (days <= np.datetime64("1900-01-01")) | (days == _FIRST_REAL_DAY - 1)
    for day in np.unique(days[listed]):
        near = np.sum(abs(rest - day) < np.timedelta64(5 * 365, "D"))
        if (count := np.sum(days == day)) > near or count >= max(3, near / 20):
            found |= days == day
    return np.asarray(found)


def years_as_days(days: np.ndarray) -> np.ndarray:
    """Which dates are a year that Excel took for a day's number: 2015 is 7 July 1905."""
    within = (_EXCEL_YEARS[0] <= days) & (days <= _EXCEL_YEARS[1])
    around = ~within & (days > np.datetime64("1902")) & (days < np.datetime64("1910"))
    return np.asarray(within & ~around.any())
