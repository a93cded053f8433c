"""The rows whose outcome a logistic or Poisson model can predict perfectly.

The likelihood is greatest in the limit where they are so predicted. In that limit they carry no
information, and whatever the other rows identify has its usual estimate and standard error.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sapstats.errors import NotEstimable
from sapstats.methods.models.data import Flags
from sapstats.methods.models.design import Design, Floats
from sapstats.methods.models.estimable import Obstacle, Span, span_of
from sapstats.methods.models.maximise import NO_CONVERGENCE

SEPARATED = "a group has no events, or the terms in the model predict the outcome perfectly"
_WIDEST_LOG_RATIO = math.log(1e9)


@dataclass(frozen=True)
class _Boundless(Obstacle):
    indicators: Flags
    solution: Floats
    covariance: Floats

    def blocks(self, weights: Floats) -> bool:
        if weights[~self.indicators].any():
            return False
        se = math.sqrt(max(float(weights @ self.covariance @ weights), 0))
        return bool(abs(weights @ self.solution) + 2 * se > _WIDEST_LOG_RATIO * abs(weights).max())


def near_separation(design: Design, span: Span, estimates: Floats, covariance: Floats) -> Obstacle:
    """Refuses a ratio between groups that is finite, but whose limits pass a billion either way.

    Ratios per unit of a number are left alone, because their size depends on the unit.
    """
    indicators = ((design.matrix == 0) | (design.matrix == 1)).all(axis=0)
    indicators[0] = False
    reason = "the terms in the model predict the outcome almost perfectly"
    solution_covariance = span.basis @ covariance @ span.basis.T
    return _Boundless(reason, indicators, span.basis @ estimates, solution_covariance)


def separated_binary(columns: Floats, y: Floats) -> Flags:
    return _can_be_positive(columns * (2 * y - 1)[:, None])


def separated_counts(columns: Floats, y: Floats) -> Flags:
    """Rows without events whose rate can fall to zero while the rows with events keep theirs."""
    separated = np.zeros(len(y), dtype=bool)
    free = span_of(columns[y > 0], np.ones(columns.shape[1])).null
    if free.size:
        separated[y == 0] = _can_be_positive(-columns[y == 0] @ free)
    return separated


def in_uniform_levels(design: Design, y: Floats) -> Flags:
    """The rows of any level with only one outcome: the usual separation, and quickly found."""
    separated = np.zeros(len(y), dtype=bool)
    for _, _, rows in _levels(design):
        if np.ptp(y[rows]) == 0:
            separated |= rows
    return separated


def reasons_by_variable(design: Design, y: Floats, separated: Flags) -> dict[str, str]:
    """For each factor that has one, a level that explains the separation."""
    found: dict[str, list[str]] = {}
    for name, level, rows in _levels(design):
        if separated[rows].all() and np.ptp(y[rows]) == 0:
            who = "everyone" if y[rows][0] else "nobody"
            reason = f"{who} analysed in the group “{level}” had the event"
            found.setdefault(name, []).append(reason)
    return {name: " and ".join(own) if len(own) < 3 else SEPARATED for name, own in found.items()}


def _levels(design: Design) -> Iterator[tuple[str, str, Flags]]:
    """Each factor that has a main effect, with each of its levels and that level's rows."""
    for name, levels in design.levels.items():
        indicators = design.matrix[:, design.positions(name)] > 0
        if indicators.shape[1] == len(levels) - 1:
            for level, rows in zip(levels, [~indicators.any(axis=1), *indicators.T], strict=True):
                yield name, level, np.asarray(rows)


def _can_be_positive(rows: Floats) -> Flags:
    """The rows that some direction makes positive while it makes none negative."""
    from scipy import optimize

    _, first, same = np.unique(rows.round(9) + 0.0, axis=0, return_index=True, return_inverse=True)
    distinct = rows[first]
    found = np.zeros(len(distinct), dtype=bool)
    # One linear programme may settle on a direction that leaves some such rows at zero.
    while not found.all():
        rest = distinct[~found]
        best = optimize.linprog(-rest.sum(axis=0), -rest, np.zeros(len(rest)), bounds=(-1, 1))
        if not best.success:
            raise NotEstimable(NO_CONVERGENCE)
        positive = rest @ best.x > 1e-6
        if not positive.any():
            break
        found[~found] = positive
    return found[same.ravel()]
