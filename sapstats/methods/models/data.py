"""The complete cases of a model, checked and turned into arrays."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sapstats.errors import InputError, NotEstimable, suggest
from sapstats.methods.models.design import Design, Floats, Term, build_design, variables_of

Flags = NDArray[np.bool_]
Positions = NDArray[np.intp]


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
        """Totals by cluster of a vector, or of each column of a matrix."""
        if values.ndim == 1:
            return np.bincount(self.codes, values).astype(float)
        return np.column_stack([np.bincount(self.codes, column) for column in values.T])

    def means(self, values: Floats) -> Floats:
        """Each row replaced by the mean of its cluster."""
        return np.asarray((self.sums(values).T / self.sizes).T[self.codes])


@dataclass(frozen=True)
class ModelData:
    """`complete` marks the rows of the frame that the arrays hold."""

    complete: Flags
    rows: pd.DataFrame
    design: Design
    y: Floats
    offset: Floats
    clusters: Clusters | None

    @property
    def n_incomplete(self) -> int:
        return int(np.sum(~self.complete))


def model_data(
    frame: pd.DataFrame,
    outcome: str,
    terms: Sequence[Term],
    *,
    cluster: str | None = None,
    exposure: str | None = None,
    also: Sequence[str] = (),
    usable: Flags | None = None,
) -> ModelData:
    """Rows with no time at risk hold no information, and are counted with the incomplete."""
    if outcome in variables_of(*terms):
        raise InputError(f"`{outcome}` is both the outcome and a term. Take it out of the terms.")
    optional = [name for name in (cluster, exposure) if name is not None]
    names = variables_of(outcome, *terms, *optional, *also)
    require_columns(frame, names)
    complete = np.logical_and.reduce([frame[name].notna().to_numpy() for name in names])
    if usable is not None:
        complete &= usable
    y, time = numbers(frame[outcome]), np.ones(len(frame))
    if exposure is not None:
        time = numbers(frame[exposure])
        refuse(frame[exposure], time < 0, "Time at risk cannot be negative.")
        refuse(frame[exposure], (time == 0) & (y > 0), "A row with events needs time at risk.")
        complete &= time > 0
    if not complete.any():
        raise NotEstimable("no participants have complete data")
    rows = frame[list(names)] if complete.all() else frame.loc[complete, list(names)]
    design = build_design(rows, terms, intercept=True)
    if not np.isfinite(design.matrix).all():
        for name in variables_of(*terms):
            if name not in design.levels:
                numbers(rows[name])
    clusters = None if cluster is None else Clusters.of(rows[cluster])
    return ModelData(complete, rows, design, y[complete], np.log(time[complete]), clusters)


def require_columns(frame: pd.DataFrame, names: Sequence[str]) -> None:
    for name in names:
        if name not in frame.columns:
            raise InputError(f"There is no column `{name}`. {suggest(name, frame.columns)}")


def require_choice(setting: str, value: object, choices: Sequence[str]) -> None:
    if value not in choices:
        raise InputError(f"`{value}` is not a choice for {setting}. {suggest(str(value), choices)}")


def numbers(column: pd.Series) -> Floats:
    """A column of finite numbers or of true and false, with NaN where it is missing."""
    kind = pd.api.types.infer_dtype(column)
    if kind not in ("floating", "integer", "mixed-integer-float", "boolean", "empty"):
        refuse(column, column.notna().to_numpy(), "This column must hold numbers.")
    values = column.to_numpy(dtype=float, na_value=math.nan)
    refuse(column, np.isinf(values), "Give a finite number, or leave it missing.")
    return np.asarray(values)


def refuse(column: pd.Series, faulty: Flags, remedy: str) -> None:
    """Stop at the first faulty value, if there is one."""
    if faulty.any():
        first = int(faulty.argmax())
        place = f"Column `{column.name}`, row {column.index[first]}"
        raise InputError(f"{place} holds `{column.iloc[first]}`. {remedy}")
