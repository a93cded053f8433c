"""The complete cases of a model, checked and turned into arrays."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sapstats.errors import InputError, NotEstimable
from sapstats.methods.models.design import Design, Floats, Term, build_design, floats, variables_of

Flags = NDArray[np.bool_]
Positions = NDArray[np.intp]
# Below this, a call for each column costs more than the sums.
_FEW_ROWS = 500


def sum_by(index: Positions, values: Floats, size: int) -> Floats:
    """Add up the rows of a vector or matrix that share an index."""
    if values.ndim == 1:
        return np.bincount(index, values, size).astype(float, copy=False)
    if len(values) < _FEW_ROWS:
        cells = index + size * np.arange(values.shape[1])[:, None]
        sums = sum_by(cells.ravel(), values.T.ravel(), size * values.shape[1])
        return sums.reshape(values.shape[1], size).T
    sums = np.empty((size, values.shape[1]), order="F")
    for position, column in enumerate(values.T):
        sums[:, position] = np.bincount(index, column, size)
    return sums


@dataclass(frozen=True)
class Clusters:
    """The cluster of each row, numbered from zero with no gaps."""

    codes: Positions

    @classmethod
    def of(cls, labels: pd.Series | Positions) -> "Clusters":
        return cls(pd.factorize(labels, sort=True)[0])

    @cached_property
    def sizes(self) -> Positions:
        return np.bincount(self.codes)

    def __len__(self) -> int:
        return len(self.sizes)

    def sums(self, values: Floats) -> Floats:
        return sum_by(self.codes, values, len(self))

    def means(self, values: Floats) -> Floats:
        """Each row replaced by the mean of its cluster."""
        return np.asarray((self.sums(values).T / self.sizes).T[self.codes])


@dataclass(frozen=True)
class ModelData:
    """The complete `rows` of a frame, and the same as arrays."""

    rows: pd.DataFrame
    design: Design
    y: Floats
    offset: Floats
    clusters: Clusters | None


def model_data(
    frame: pd.DataFrame,
    outcome: str,
    terms: Sequence[Term],
    *,
    cluster: str | None = None,
    exposure: str | None = None,
    also: Sequence[str] = (),
) -> ModelData:
    """Rows with no time at risk hold no information, and are left out with the incomplete."""
    if exposure is not None:
        no_time = numbers(frame[exposure]) == 0
        with_events = numbers(frame[outcome]) > 0
        refuse(frame[exposure], no_time & with_events, "A row with events needs time at risk.")
        frame = frame[~no_time]
    rows = complete_rows(frame, [outcome, *variables_of(*terms), cluster, exposure, *also])
    design = build_design(rows, terms, intercept=True)
    offset = np.zeros(len(rows)) if exposure is None else np.log(numbers(rows[exposure]))
    clusters = None if cluster is None else Clusters.of(rows[cluster])
    return ModelData(rows, design, numbers(rows[outcome]), offset, clusters)


def is_complete(frame: pd.DataFrame, names: Iterable[str]) -> Flags:
    """Which rows have all these columns. On a few hundred rows, `dropna` is far slower."""
    complete = np.ones(len(frame), dtype=bool)
    for name in names:
        complete &= ~frame[name].array.isna()
    return complete


def complete_rows(frame: pd.DataFrame, columns: Iterable[str | None]) -> pd.DataFrame:
    """The named columns, for the rows that have all of them."""
    names = list(dict.fromkeys(name for name in columns if name is not None))
    rows, complete = frame[names], is_complete(frame, names)
    if not complete.any():
        raise NotEstimable("there are no participants with complete data")
    rows = rows.copy(deep=False) if complete.all() else rows.take(complete.nonzero()[0])
    for name in names:
        if (column := rows[name]).dtype.kind == "f":
            numbers(column)  # refuses an infinite one
    return rows


def stratum_codes(rows: pd.DataFrame, strata: Sequence[str]) -> Positions:
    """A number from 0 up for each combination of the columns that occurs."""
    if not strata:
        return np.zeros(len(rows), dtype=np.intp)
    return rows.groupby(list(strata), observed=True, dropna=False).ngroup().to_numpy()


def numbers(column: pd.Series) -> Floats:
    """A column as finite numbers, with NaN where it is missing."""
    values = floats(column)
    refuse(column, np.isinf(values), "Give a finite number, or leave it missing.")
    return values


def refuse(column: pd.Series, faulty: Flags, remedy: str) -> None:
    """Stop at the first faulty value, if there is one."""
    if faulty.any():
        first = int(faulty.argmax())
        place = f"Column `{column.name}`, row {column.index[first]}"
        raise InputError(f"{place} holds `{column.iloc[first]}`. {remedy}")
