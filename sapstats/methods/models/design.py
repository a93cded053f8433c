"""Design matrices, built without a formula so that any column name works."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sapstats.errors import NotEstimable

EMPTY_CELL = "a group in the comparison has no participants with complete data"
Floats = NDArray[np.float64]

# A column name, or a tuple of them for an interaction.
Term = str | tuple[str, ...]


@dataclass(frozen=True)
class Coefficient:
    """One column of a design: for each variable in it, the level, or None for a number.

    The intercept has no variables.
    """

    variables: tuple[str, ...]
    levels: tuple[str | None, ...]


@dataclass(frozen=True)
class Design:
    """A matrix with treatment contrasts: the first level present is the reference."""

    matrix: Floats
    coefficients: tuple[Coefficient, ...]
    levels: Mapping[str, tuple[str, ...]]

    def for_frame(self, frame: pd.DataFrame) -> Floats:
        """The same columns for other rows, as predictions need."""
        return _matrix(frame, self.coefficients)

    def difference(
        self, variable: str, level: str, reference: str, within: Mapping[str, str] | None = None
    ) -> Floats:
        """The weights of one level against another, `within` levels that it interacts with."""
        if not {level, reference} <= set(self.levels.get(variable, ())):
            raise NotEstimable(EMPTY_CELL)

        def row(value: str) -> Floats:
            at = {**(within or {}), variable: value}
            chosen = (tuple(map(at.get, c.variables)) == c.levels for c in self.coefficients)
            return np.fromiter(chosen, float)

        return row(level) - row(reference)

    def position(self, variable: str, level: str | None = None) -> int:
        """The column of a number's main effect, or of one level's against the reference."""
        wanted = Coefficient((variable,), (level,))
        if wanted not in self.coefficients:
            raise NotEstimable(EMPTY_CELL)
        return self.coefficients.index(wanted)

    def positions(self, term: Term) -> list[int]:
        return [i for i, c in enumerate(self.coefficients) if c.variables == variables_of(term)]


def variables_of(*terms: Term) -> tuple[str, ...]:
    """The columns that the terms use, each once."""
    names = (name for term in terms for name in ((term,) if isinstance(term, str) else term))
    return tuple(dict.fromkeys(names))


def is_number(column: pd.Series) -> bool:
    return pd.api.types.is_numeric_dtype(column) and not pd.api.types.is_bool_dtype(column)


def floats(column: pd.Series) -> Floats:
    """With NaN where it is missing. NumPy's own types need no slow search for gaps."""
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "biuf":
        return np.array(column.to_numpy(), dtype=float)
    return column.to_numpy(dtype=float, na_value=math.nan)


def levels_present(column: pd.Series) -> tuple[str, ...]:
    """The levels that occur, in the order of the categories, or sorted where there are none."""
    factor = _factor(column)
    categories = factor.categories.tolist()
    return tuple(str(categories[code]) for code in np.unique(factor.codes).tolist() if code >= 0)


def _factor(column: pd.Series) -> pd.Categorical:
    # Series.astype and .cat cost more than the rest of a small design.
    return column.array if isinstance(column.array, pd.Categorical) else pd.Categorical(column)


def build_design(frame: pd.DataFrame, terms: Sequence[Term], *, intercept: bool) -> Design:
    """The design for rows that are complete in every term."""
    levels = {
        name: levels_present(frame[name])
        for name in variables_of(*terms)
        if not is_number(frame[name])
    }
    coefficients = [Coefficient((), ())] if intercept else []
    for term in dict.fromkeys(terms):
        names = variables_of(term)
        choices = [levels[name][1:] if name in levels else (None,) for name in names]
        # As in R, the first variable's levels change fastest.
        for combination in itertools.product(*reversed(choices)):
            coefficients.append(Coefficient(names, combination[::-1]))
    return Design(_matrix(frame, coefficients), tuple(coefficients), levels)


def _matrix(frame: pd.DataFrame, coefficients: Sequence[Coefficient]) -> Floats:
    matrix = np.ones((len(frame), len(coefficients)), order="F")
    values = cache(lambda name, level: _values(frame[name], level))
    for position, coefficient in enumerate(coefficients):
        for name, level in zip(coefficient.variables, coefficient.levels, strict=True):
            matrix[:, position] *= values(name, level)
    return matrix


def _values(column: pd.Series, level: str | None) -> Floats:
    if level is None:
        return floats(column)
    factor = _factor(column)
    # The extra False is picked by the code -1 of a missing value.
    matches = [str(category) == level for category in factor.categories.tolist()] + [False]
    return np.array(matches, dtype=float)[factor.codes]
