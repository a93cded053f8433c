"""Cox's partial likelihood and its derivatives, in time linear in the rows once they are sorted.

Frailty, the proportional-hazards score test, robust errors with ties and Fine-Gray all need these
sums, and neither lifelines nor statsmodels exposes them.

A *slot* is a distinct event time within a stratum, so each row is at risk for one run of slots.
Under Efron's rule the j-th of d tied events sees the tied rows with the weight 1 - j/d.
"""

from functools import cached_property
from itertools import pairwise
from typing import Literal

import numpy as np

from sapstats.errors import NotEstimable
from sapstats.methods.models.data import sum_by
from sapstats.methods.models.design import Floats
from sapstats.methods.survival.follow_up import Integers, sum_from

Ties = Literal["efron", "breslow"]


class RiskSets:
    """Who is at risk at each event: those of its stratum with entry < t <= time."""

    def __init__(
        self,
        time: Floats,
        status: Integers,
        stratum: Integers,
        ties: Ties,
        entry: Floats | None = None,
    ) -> None:
        if not status.any():
            raise NotEstimable("there are no events")
        self.time, self.status, self.stratum, self.entry = time, status, stratum, entry
        times = np.unique(time[status == 1])
        # One integer orders by stratum, then by time.
        origin = stratum * (len(times) + 1)
        key = origin + np.searchsorted(times, time, side="right")
        events = np.flatnonzero(status)
        self.event_rows = events[np.argsort(key[events], kind="stable")]
        keys, first, self.slot, self.tied = np.unique(
            key[self.event_rows], return_index=True, return_inverse=True, return_counts=True
        )
        self.size = len(keys)
        self.slot_time = time[self.event_rows[first]]
        place = np.arange(len(events)) - first[self.slot]
        self.fraction = place / self.tied[self.slot] * (ties == "efron")
        self.shared_slots = np.unique(self.slot[self.fraction > 0])
        # The events at those slots, and the place of each one's slot among them.
        tied = np.isin(self.slot, self.shared_slots)
        self.tied_rows = self.event_rows[tied]
        self.tied_slot = np.searchsorted(self.shared_slots, self.slot[tied])

        changes = np.flatnonzero(np.diff(stratum[self.event_rows[first]])) + 1
        self._strata = [slice(a, b) for a, b in pairwise([0, *changes, self.size])]
        opening = np.searchsorted(keys, origin)

        def last_slot_by(row_keys: Integers) -> Integers:
            # A spare slot at the end stands for "none in this stratum".
            slots = np.searchsorted(keys, row_keys, side="right") - 1
            return np.where(slots < opening, self.size, slots)

        self._exit = last_slot_by(key)
        self._missed = None
        if entry is not None:
            self._missed = last_slot_by(origin + np.searchsorted(times, entry, side="right"))

    def over_rows(self, values: Floats) -> Floats:
        """For each slot, the sum of `values` over the rows at risk."""
        changes = sum_by(self._exit, values, self.size + 1)
        if self._missed is not None:
            changes -= sum_by(self._missed, values, self.size + 1)
        return self._sum_back(changes)

    def over_rows_by_cluster(self, values: Floats, cluster: Integers, clusters: int) -> Floats:
        """`over_rows` with a column for each cluster, without building their indicators."""
        cells = (self.size + 1) * clusters
        changes = sum_by(self._exit * clusters + cluster, values, cells)
        if self._missed is not None:
            changes -= sum_by(self._missed * clusters + cluster, values, cells)
        return self._sum_back(changes.reshape(-1, clusters))

    def over_slots(self, values: Floats) -> Floats:
        """For each row, the sum of `values` over the slots at which it is at risk."""
        running = np.zeros((self.size + 1, *values.shape[1:]))
        for stratum in self._strata:
            running[stratum] = np.cumsum(values[stratum], axis=0)
        if self._missed is None:
            return running[self._exit]
        return running[self._exit] - running[self._missed]

    def by_slot(self, per_event: Floats) -> Floats:
        return sum_by(self.slot, per_event, self.size)

    def _sum_back(self, changes: Floats) -> Floats:
        # Stratum by stratum, so that a small one is not lost in the rounding of a large one.
        for stratum in self._strata:
            changes[stratum] = sum_from(changes[stratum])
        return changes[:-1]


class PartialLikelihood:
    """The likelihood at one linear predictor. Per-event arrays follow `sets.event_rows`."""

    def __init__(self, sets: RiskSets, predictor: Floats) -> None:
        self.sets = sets
        self.predictor = predictor - predictor.max()
        self.risk = np.exp(self.predictor)
        # The step of the baseline hazard at each event.
        self.hazard = 1 / self._over_risk_set(self.risk)
        self.loglik = float(np.sum(self.predictor[sets.event_rows] + np.log(self.hazard)))

    @cached_property
    def expected(self) -> Floats:
        """The number of events that the model expects of each row."""
        return self.share_out(np.ones(len(self.hazard)))

    def share_out(self, per_event: Floats) -> Floats:
        """For each row, the sum over events of `per_event` times its chance of being the event."""
        sets, steps = self.sets, _scale_rows(per_event, self.hazard)
        total = sets.over_slots(sets.by_slot(steps))
        if len(sets.shared_slots):
            total[sets.event_rows] -= sets.by_slot(_scale_rows(steps, sets.fraction))[sets.slot]
        return _scale_rows(total, self.risk)

    def means(self, x: Floats) -> Floats:
        """For each event, the risk-weighted mean of `x` among those at risk."""
        return _scale_rows(self._over_risk_set(_scale_rows(x, self.risk)), self.hazard)

    def score(self, x: Floats) -> Floats:
        return (self.sets.status - self.expected) @ x

    def information(self, x: Floats, weights: Floats | None = None) -> Floats:
        """The sum over events of the covariance of `x` in the risk set, times any weights."""
        expected = self.expected if weights is None else self.share_out(weights)
        return (x.T * expected) @ x - self._squared_means(*self._slot_sums(x), weights)

    def information_with_clusters(self, x: Floats, cluster: Integers, clusters: int) -> Floats:
        """The information for `x` followed by an indicator of each cluster."""
        sets, events = self.sets, self.sets.event_rows
        at_risk, failing = self._slot_sums(x)
        cell = sets.slot * clusters + cluster[events]
        failing_in = sum_by(cell, self.risk[events], sets.size * clusters).reshape(-1, clusters)
        at_risk_in = sets.over_rows_by_cluster(self.risk, cluster, clusters)
        weighted, p = _scale_rows(x, self.expected), x.shape[1]
        squares = np.diag(sum_by(p + cluster, self.expected, p + clusters))
        squares[:p, :p], squares[p:, :p] = x.T @ weighted, sum_by(cluster, weighted, clusters)
        squares[:p, p:] = squares[p:, :p].T
        return squares - self._squared_means(
            np.concatenate([at_risk, at_risk_in], axis=1),
            np.concatenate([failing, failing_in[sets.shared_slots]], axis=1),
        )

    def schoenfeld_residuals(self, x: Floats) -> Floats:
        return x[self.sets.event_rows] - self._tie_averaged(self.means(x))

    def score_residuals(self, x: Floats) -> Floats:
        """Each row's part of the score."""
        return _scale_rows(x, self.sets.status - self.expected) - self.martingale(self.means(x))

    def martingale(self, per_event: Floats) -> Floats:
        """For each row, `per_event` at its own event, less what is expected of that."""
        residuals = -self.share_out(per_event)
        residuals[self.sets.event_rows] += self._tie_averaged(per_event)
        return residuals

    def _tie_averaged(self, per_event: Floats) -> Floats:
        return _scale_rows(self.sets.by_slot(per_event), 1 / self.sets.tied)[self.sets.slot]

    def _over_risk_set(self, values: Floats) -> Floats:
        sets = self.sets
        total = sets.over_rows(values)[sets.slot]
        if len(sets.shared_slots):
            total -= _scale_rows(sets.by_slot(values[sets.event_rows])[sets.slot], sets.fraction)
        return total

    def _slot_sums(self, x: Floats) -> tuple[Floats, Floats]:
        """Risk times `x`, summed over those at risk, and over those who fail at a shared slot."""
        sets, weighted = self.sets, _scale_rows(x, self.risk)
        failing = sum_by(sets.tied_slot, weighted[sets.tied_rows], len(sets.shared_slots))
        return sets.over_rows(weighted), failing

    def _squared_means(
        self, at_risk: Floats, failing: Floats, weights: Floats | None = None
    ) -> Floats:
        """The sum over events of the mean's outer product, expanded to cost one term a slot."""
        sets, shared = self.sets, self.sets.shared_slots
        squared = self.hazard**2 if weights is None else self.hazard**2 * weights
        plain, once, twice = (sets.by_slot(squared * sets.fraction**power) for power in range(3))
        half = failing.T @ (
            _scale_rows(failing, twice[shared] / 2) - _scale_rows(at_risk[shared], once[shared])
        )
        return (at_risk.T * plain) @ at_risk + half + half.T


def _scale_rows(values: Floats, factors: Floats) -> Floats:
    return (values.T * factors).T
