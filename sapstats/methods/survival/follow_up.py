"""Checks and counts that every time-to-event method starts from."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from sapstats.errors import InputError, NotEstimable, suggest
from sapstats.methods.models.design import Floats, levels_present

Integers = NDArray[np.intp]


def complete_rows(frame: pd.DataFrame, columns: Iterable[str | None]) -> pd.DataFrame:
    """The named columns, for the rows that have all of them."""
    names = list(dict.fromkeys(name for name in columns if name is not None))
    for name in names:
        if name not in frame.columns:
            raise InputError(f"There is no column `{name}`. {suggest(name, frame.columns)}")
    rows = frame[names].dropna()
    if rows.empty:
        raise NotEstimable("there are no participants with complete data")
    return rows


def checked_follow_up(
    time: ArrayLike, status: ArrayLike, *, codes: Sequence[int] = (0, 1)
) -> tuple[Floats, Integers]:
    """Times and status codes as arrays, once they are known to be possible."""
    times, statuses = (_numbers(values) for values in (time, status))
    if len(times) != len(statuses):
        raise InputError(f"There are {len(times)} times but {len(statuses)} event codes.")
    if not len(times):
        raise NotEstimable("there are no participants")
    if len(impossible := times[~(np.isfinite(times) & (times >= 0))]):
        raise InputError(f"A follow-up time is {impossible[0]:g}. Give a number, zero or more.")
    if len(unknown := statuses[~np.isin(statuses, codes)]):
        allowed = " or ".join(map(str, codes))
        raise InputError(f"An event code is {unknown[0]:g}. Use {allowed}, with 0 for censored.")
    return times, statuses.astype(np.intp)


def _numbers(values: ArrayLike) -> Floats:
    try:
        return pd.Series(values).to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"Follow-up times and event codes must be numbers: {error}.") from error


def level_codes(column: pd.Series) -> tuple[Integers, tuple[str, ...]]:
    """Each row's position among the levels that occur, and those levels."""
    codes = np.unique(column.astype("category").cat.codes.to_numpy(), return_inverse=True)[1]
    return codes, levels_present(column)


def stratum_codes(rows: pd.DataFrame, strata: Sequence[str]) -> Integers:
    """A number from 0 up for each combination of the columns that occurs."""
    codes = np.zeros(len(rows), dtype=np.intp)
    for name in strata:
        within, levels = level_codes(rows[name])
        codes = np.unique(codes * len(levels) + within, return_inverse=True)[1]
    return codes


def count_by_time(
    time: Floats, status: Integers, group: Integers, *, groups: int, statuses: int
) -> tuple[Floats, Floats]:
    """The number at risk by (time, group), and the number leaving by (status, time, group)."""
    times, position = np.unique(time, return_inverse=True)
    shape = (statuses, len(times), groups)
    cell = np.ravel_multi_index((status, position, group), shape)
    leaving = np.bincount(cell, minlength=np.prod(shape)).reshape(shape).astype(float)
    return sum_from(leaving.sum(axis=0)), leaving


def sum_from(values: NDArray) -> NDArray:
    """For each row, the sum of it and all later rows."""
    return np.cumsum(values[::-1], axis=0)[::-1]


def just_before(steps: Floats, start: float) -> Floats:
    """The left limits of a step function, from its value at each step."""
    return np.concatenate([np.full((1, *steps.shape[1:]), start), steps[:-1]])


def ratio(numerator: ArrayLike, denominator: ArrayLike) -> Floats:
    """A quotient that is zero where nobody is left to divide by."""
    top, bottom = np.broadcast_arrays(numerator, denominator)
    return np.divide(top, bottom, out=np.zeros(top.shape), where=bottom > 0)
