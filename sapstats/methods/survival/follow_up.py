"""Checks and counts that every time-to-event method starts from."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from sapstats.errors import InputError, NotEstimable
from sapstats.methods.models.data import Clusters
from sapstats.methods.models.design import Floats, levels_present

Integers = NDArray[np.intp]


def checked_follow_up(
    time: ArrayLike, status: ArrayLike, *, codes: Sequence[int] = (0, 1)
) -> tuple[Floats, Integers]:
    """Times and status codes as arrays, once they are known to be possible."""
    times, statuses = np.asarray(time, dtype=float), np.asarray(status, dtype=float)
    if not len(times):
        raise NotEstimable("there are no participants")
    if len(impossible := times[~(np.isfinite(times) & (times >= 0))]):
        raise InputError(f"A follow-up time is {impossible[0]:g}. Give a number, zero or more.")
    if len(unknown := statuses[~np.isin(statuses, codes)]):
        allowed = " or ".join(map(str, codes))
        raise InputError(f"An event code is {unknown[0]:g}. Use {allowed}, with 0 for censored.")
    return times, statuses.astype(np.intp)


def level_codes(column: pd.Series) -> tuple[Integers, tuple[str, ...]]:
    """Each row's position among the levels that occur, and those levels."""
    return Clusters.of(column).codes, levels_present(column)


def counts_by_stratum(
    time: Floats, status: Integers, group: Integers, stratum: Integers, *, statuses: int
) -> Iterator[tuple[Floats, Floats]]:
    """The number at risk by (time, group), and the number leaving by (status, time, group)."""
    for code in np.unique(stratum):
        own = stratum == code
        times, position = np.unique(time[own], return_inverse=True)
        shape = (statuses, len(times), group.max() + 1)
        cell = np.ravel_multi_index((status[own], position, group[own]), shape)
        leaving = np.bincount(cell, minlength=np.prod(shape)).reshape(shape).astype(float)
        yield sum_from(leaving.sum(axis=0)), leaving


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
