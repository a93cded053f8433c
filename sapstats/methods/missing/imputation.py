"""Multiple imputation by chained equations. statsmodels' takes no factors or clusters."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np
import pandas as pd

from sapstats.errors import InputError, NotEstimable
from sapstats.methods.missing import draws
from sapstats.methods.missing.categories import draw_categories
from sapstats.methods.models.data import Flags, Positions, numbers, refuse
from sapstats.methods.models.design import Floats, is_number, variables_of
from sapstats.workers import shared_map

Method = Literal["pmm", "normal", "logistic"]

_MOST_LEVELS = 50
# Chains run together while their arrays fit a processor's cache. This never depends on workers.
_MOST_TOGETHER, _MOST_CELLS = 10, 200_000
Generators = Sequence[np.random.Generator]
# Each variable's drawn values, and the predictors that were left out.
_Chain = tuple[dict[str, Floats], dict[str, None]]


@dataclass(frozen=True)
class Imputations:
    """Completed copies of the frame, and the predictors that a model could not use in full."""

    frames: tuple[pd.DataFrame, ...]
    omissions: tuple[str, ...]


def impute(
    frame: pd.DataFrame,
    *,
    predictors: Mapping[str, Sequence[str]],
    m: int,
    rng: np.random.Generator,
    methods: Mapping[str, Method] | None = None,
    by: str | None = None,
    cluster: str | None = None,
    cycles: int = 10,
) -> Imputations:
    """Fill each variable that `predictors` names from its own predictors, most important first.

    Numbers default to "pmm" (predictive mean matching); 0/1 variables and factors to "logistic".
    With `by`, each group is imputed on its own. With a `cluster`, each model has a random
    intercept and a yes/no variable is matched; a factor of more levels is imputed without it.
    Every incomplete predictor must itself be imputed. Draws follow the order of the rows, so sort
    them by participant first.
    """
    methods = methods or {}
    names = variables_of(*predictors, *(tuple(used) for used in predictors.values()))
    variables = {name: _variable(frame[name], methods.get(name)) for name in names}
    wanted = {name: [p for p in used if p not in (name, by)] for name, used in predictors.items()}
    clusters = None if cluster is None else _cluster_codes(frame[cluster])
    groups = [
        _Group(label, rows, variables, wanted, clusters)
        for label, rows in _groups(frame, by).items()
    ]
    frames, omissions = [], [dict[str, None]() for _ in groups]
    together = max(1, min(_MOST_TOGETHER, m // 2, *(_MOST_CELLS // own.cells for own in groups)))
    batches = [rng.spawn(min(together, m - first)) for first in range(0, m, together)]
    for chains in itertools.chain(*shared_map(partial(_chains, groups, cycles), batches)):
        values = {name: variables[name].values.copy() for name in predictors}
        for group, own, (filled, left_out) in zip(groups, omissions, chains, strict=True):
            own |= left_out
            for name in filled:
                values[name][group.rows & variables[name].fill] = filled[name]
        frames.append(_completed(frame, variables, values))
    return Imputations(tuple(frames), tuple(name for own in omissions for name in own))


def _chains(groups: list["_Group"], cycles: int, rngs: Generators) -> list[tuple[_Chain, ...]]:
    """For each generator, its chain in each group."""
    return list(zip(*(group.run(rngs, cycles) for group in groups), strict=True))


@dataclass(frozen=True)
class _Variable:
    """Numbers, or positions in `levels`, with NaN where missing. `fill` marks cells to impute."""

    values: Floats
    fill: Flags
    method: str
    levels: pd.Index | None


def _variable(column: pd.Series, method: str | None) -> _Variable:
    fill = column.isna().to_numpy()
    continuous = is_number(column) and set(column.dropna().unique()) != {0, 1}
    method = method or ("pmm" if continuous else "logistic")
    if method != "logistic":
        return _Variable(numbers(column), fill, method, None)
    codes, levels = pd.factorize(column, sort=True)
    if fill.any() and len(levels) > _MOST_LEVELS:
        remedy = f"Pool them to at most {_MOST_LEVELS}, or make it a number."
        raise InputError(f"`{column.name}` has {len(levels)} levels to impute. {remedy}")
    return _Variable(np.where(codes < 0, math.nan, codes), fill, method, levels)


def _cluster_codes(column: pd.Series) -> Positions:
    """Someone whose cluster is not known forms one alone."""
    codes, levels = pd.factorize(column, sort=True)
    return np.where(codes < 0, len(levels) + np.cumsum(codes < 0) - 1, codes)


def _groups(frame: pd.DataFrame, by: str | None) -> dict[str | None, Flags]:
    if by is None:
        return {None: np.ones(len(frame), dtype=bool)}
    codes, labels = pd.factorize(frame[by], sort=True)
    refuse(frame[by], codes < 0, "Imputation within groups needs a group for every row.")
    return {str(label): codes == code for code, label in enumerate(labels)}


def _completed(
    frame: pd.DataFrame, variables: Mapping[str, _Variable], values: Mapping[str, Floats]
) -> pd.DataFrame:
    completed = frame.copy()
    for name, filled in values.items():
        variable = variables[name]
        if variable.fill.any():
            original = frame[name].astype(float) if variable.method == "normal" else frame[name]
            column = original.array.copy()
            new, levels = filled[variable.fill], variable.levels
            column[variable.fill] = new if levels is None else levels.take(new.astype(int))
            completed[name] = column
    return completed


class _Coding:
    """One variable in one group, as predictors: a standardised number, or centred indicators."""

    def __init__(self, variable: _Variable, rows: Flags) -> None:
        self.values, self.fill = variable.values[rows], variable.fill[rows]
        self.method, self.seen = variable.method, ~self.fill
        self.known = self.values[self.seen]
        self.levels = None if variable.levels is None else np.unique(self.known)[1:]
        self.centre, self.unit = np.zeros(1), 1.0
        if len(self.known):
            self.centre = self.encode(self.known).mean(axis=0)
            if self.levels is None and np.ptp(self.known) > 0:
                self.unit = float(self.known.std())

    def encode(self, values: Floats) -> Floats:
        raw = values[..., None] if self.levels is None else values[..., None] == self.levels
        return np.asarray((raw - self.centre) / self.unit)

    def columns(self) -> Floats:
        return np.where(self.seen[:, None], self.encode(self.values), 0.0)


class _Group:
    """The rows that are imputed together."""

    def __init__(
        self,
        label: str | None,
        rows: Flags,
        variables: Mapping[str, _Variable],
        predictors: Mapping[str, Sequence[str]],
        clusters: Positions | None,
    ) -> None:
        self.rows = rows
        self.clusters = None if clusters is None else clusters[rows]
        self.codings = {name: _Coding(variable, rows) for name, variable in variables.items()}
        blocks = {name: coding.columns() for name, coding in self.codings.items()}
        self.matrix = np.column_stack([np.ones(rows.sum()), *blocks.values()])
        self.owners = [""] + [name for name, block in blocks.items() for _ in block.T]
        self.own = {
            name: [i for i, o in enumerate(self.owners) if i and o == name] for name in blocks
        }
        self.models = {
            name: np.array([0, *(i for p in dict.fromkeys(used) for i in self.own[p])])
            for name, used in predictors.items()
            if self.codings[name].fill.any()
        }
        for name in self.models:
            if len(self.codings[name].known) < 2:
                place = "" if label is None else f" in the group “{label}”"
                raise NotEstimable(f"{name} has too few observed values to impute from{place}")

    @property
    def cells(self) -> int:
        """About how many numbers one chain works on at a time."""
        widest = max((len(self.own[name]) for name in self.models), default=0)
        return self.matrix.size + (widest * self.matrix.shape[1]) ** 2

    def run(self, rngs: Generators, cycles: int) -> list[_Chain]:
        """A chain for each generator, started from observed values drawn at random."""
        # Chains, predictors, rows: each predictor's values lie side by side.
        matrices = np.array([self.matrix.T] * len(rngs), order="C")
        modes, drawn = dict.fromkeys(self.models), dict[str, Floats]()
        omissions = [dict[str, None]() for _ in rngs]
        for cycle, name in itertools.product(range(cycles + 1), self.models):
            coding, predictors = self.codings[name], matrices.take(self.models[name], axis=1)
            x, wanted = (predictors.compress(rows, 2).mT for rows in (coding.seen, coding.fill))
            nominal = coding.levels is not None and len(coding.levels) > 1
            if not cycle:
                values = [rng.choice(coding.known, coding.fill.sum()) for rng in rngs]
                drawn[name] = np.array(values)
            elif coding.method == "logistic" and (self.clusters is None or nominal):
                drawn[name], modes[name] = draw_categories(
                    x, coding.known, wanted, rngs, modes[name]
                )
            else:
                each = zip(x, wanted, rngs, omissions, strict=True)
                drawn[name] = np.array([self._draw_number(name, *own) for own in each])
            if own := self.own[name]:
                matrices[:, own[0] : own[-1] + 1, coding.fill] = coding.encode(drawn[name]).mT
        return [({name: drawn[name][i] for name in drawn}, own) for i, own in enumerate(omissions)]

    def _draw_number(
        self,
        name: str,
        x: Floats,
        wanted: Floats,
        rng: np.random.Generator,
        omissions: dict[str, None],
    ) -> Floats:
        coding = self.codings[name]
        kept, left_out = draws.usable_columns(x)
        for column in self.models[name][left_out]:
            omissions[self.owners[column]] = None
        data = (x[:, kept], coding.known, wanted[:, kept])
        if self.clusters is None:
            means = draws.draw_means(*data, rng)
        else:
            clusters = (self.clusters[coding.seen], self.clusters[coding.fill])
            means = draws.draw_clustered_means(*data, clusters, rng)
        if coding.method == "normal":
            return draws.draw_normal(means, rng)
        return draws.draw_matched(means, coding.known, rng)
