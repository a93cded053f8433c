"""The win ratio of ranked time-to-event endpoints. No library that we use has it.

Every pair of one participant from each arm is compared, a block at a time, so that memory grows
with the participants and not with the pairs. The variance is that of a two-sample U-statistic.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from sapstats.methods.estimate import Estimate
from sapstats.methods.models.data import Clusters, Flags, complete_rows, stratum_codes
from sapstats.methods.models.design import EMPTY_CELL, Floats, Term, build_design, variables_of
from sapstats.methods.models.regression import Regression
from sapstats.methods.survival.follow_up import Integers, checked_follow_up

_PAIRS_IN_A_BLOCK = 2**20
# The variance cannot be seen in someone who is alone in their arm and stratum.
_MOST_ALONE = 0.1


@dataclass(frozen=True, kw_only=True)
class Pairs:
    """An arm against control. `wins` and `losses` count the pairs that each rank decided.

    `shares` are those of all pairs won and lost, with the strata weighted. `influence` has a row
    for each participant of the model, and a column for each share.
    """

    n: int
    wins: Floats
    losses: Floats
    shares: Floats
    influence: Floats = field(repr=False)
    alone: float

    @property
    def objection(self) -> str:
        """Why the ratio has no estimate, if it has none."""
        if not self.n:
            return EMPTY_CELL
        if not self.shares.all():
            return f"the arm {'lost' if self.shares[0] else 'won'} no pair"
        if self.alone > _MOST_ALONE:
            return "too many pairs rest on someone who is alone in their arm or stratum"
        return ""

    @property
    def log_ratio(self) -> Floats:
        """The logarithm of the win ratio, followed by each participant's influence on it."""
        won, lost = self.shares
        return np.append(math.log(won / lost), self.influence @ [1 / won, -1 / lost])


@dataclass(frozen=True, kw_only=True)
class WinRatios(Regression):
    """Log win ratios as the coefficients of the arms. `pairs` is by arm and subgroup."""

    pairs: Mapping[tuple[str, str | None], Pairs]
    units: Clusters

    def net_benefit(self, arm: str) -> Estimate:
        """The share of pairs won, less the share lost."""
        own = self.pairs[arm, None]
        se = np.linalg.norm(self.units.sums(own.influence @ [1.0, -1.0]))
        return Estimate(float(own.shares[0] - own.shares[1]), float(se), self.df)


def fit_win_ratio(
    frame: pd.DataFrame,
    *,
    ranked: Sequence[tuple[str, str]],
    terms: Sequence[Term],
    strata: Sequence[str] = (),
    cluster: str | None = None,
) -> WinRatios:
    """`ranked` has each endpoint's columns of time and event, the gravest first.

    `terms` is the arm, or the arm, a subgroup and their interaction.
    """
    arm, *by = variables_of(*terms)
    names = [name for columns in ranked for name in columns]
    rows = complete_rows(frame, [*names, arm, *by, *strata, cluster])
    design = build_design(rows, terms, intercept=False)
    (control, *treated), groups = design.levels[arm], design.levels[by[0]] if by else (None,)
    ends, falls = _ranks(rows, ranked)
    stratum, pairs = stratum_codes(rows, strata), {}
    for group in groups:
        arms = rows[arm].where(rows[by[0]] == group) if by else rows[arm]
        for name in treated:
            own, other = ((arms == side).to_numpy() for side in (name, control))
            pairs[name, group] = _compare(ends, falls, own, other, stratum)
    # For each coefficient, its value and then everyone's influence on it.
    found, unidentified = np.zeros((len(design.coefficients), 1 + len(rows))), {}
    for position, coefficient in enumerate(design.coefficients):
        if arm not in coefficient.variables:
            unidentified[position] = "subgroups are not compared with each other"
            continue
        name, *group = coefficient.levels  # type: ignore[assignment]
        cells = [pairs[name, level] for level in (groups[0], *group)]  # type: ignore[misc]
        if reason := next((cell.objection for cell in cells if cell.objection), ""):
            unidentified[position] = reason
        else:
            found[position] = cells[-1].log_ratio - (cells[0].log_ratio if group else 0)
    found[list(unidentified)] = math.nan
    units = Clusters.of(rows[cluster] if cluster else np.arange(len(rows)))
    influence = units.sums(found[:, 1:].T)
    return WinRatios(
        design=design,
        beta=found[:, 0],
        covariance=influence.T @ influence,
        n=len(rows),
        unidentified=unidentified,
        pairs=pairs,
        units=units,
    )


def _ranks(rows: pd.DataFrame, ranked: Sequence[tuple[str, str]]) -> tuple[Integers, Integers]:
    """By endpoint and participant: one outlasts another whose `fall` is below their own `end`.

    Someone censored at the time of an event outlasts it. Without an event there is no fall.
    """
    ends, falls = [], []
    for time, event in ranked:
        times, events = checked_follow_up(rows[time], rows[event])
        ends.append(2 * np.unique(times, return_inverse=True)[1] + 1 - events)
        falls.append(np.where(events, ends[-1], 2 * len(rows)))
    return np.array(ends, np.int32), np.array(falls, np.int32)


def _compare(ends: Integers, falls: Integers, own: Flags, other: Flags, stratum: Integers) -> Pairs:
    """Pairs are formed within strata, each of which is weighted by one over its size.

    Centring in each of many strata would shrink the variance, so there it has the divisor n - 1.
    """
    by_rank, influence = np.zeros((2, len(ends))), np.zeros((len(own), 2))
    weighted, n, weight, alone = np.zeros(2), 0, 0.0, 0.0
    strata = np.intersect1d(stratum[own], stratum[other])
    for code in strata:
        a, b = (np.flatnonzero(side & (stratum == code)) for side in (own, other))
        for block in np.array_split(a, math.ceil(len(a) * len(b) / _PAIRS_IN_A_BLOCK)):
            tied = np.ones((len(block), len(b)), dtype=bool)
            for rank, (end, fall) in enumerate(zip(ends, falls, strict=True)):
                won, lost = end[block, None] > fall[b], fall[block, None] < end[b]
                for side, decided in enumerate((won & tied, lost & tied)):
                    each = np.count_nonzero(decided, axis=1)
                    by_rank[side, rank] += each.sum()
                    influence[block, side] += each
                    influence[b, side] += np.count_nonzero(decided, axis=0)
                tied &= ~(won | lost)
        size, count = len(a) + len(b), len(a) * len(b)
        weighted += influence[a].sum(axis=0) / size
        for members in (a, b):
            influence[members] = (influence[members] - influence[members].mean(axis=0)) / size
            if len(strata) > 1 and len(members) > 1:
                influence[members] *= math.sqrt(len(members) / (len(members) - 1))
        n, weight = n + count, weight + count / size
        alone += count / size if min(len(a), len(b)) == 1 else 0
    weight = weight or 1.0
    return Pairs(
        n=n,
        wins=by_rank[0],
        losses=by_rank[1],
        shares=weighted / weight,
        influence=influence / weight,
        alone=alone / weight,
    )
