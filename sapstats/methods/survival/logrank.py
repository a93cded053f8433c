"""The log-rank test, plain or stratified.

lifelines accepts strata and ignores them; statsmodels gives no observed and expected counts.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sapstats.errors import NotEstimable
from sapstats.methods.estimate import ChiSquared, Estimate
from sapstats.methods.models.data import Clusters, complete_rows, stratum_codes
from sapstats.methods.models.design import Floats
from sapstats.methods.survival.follow_up import (
    checked_follow_up,
    counts_by_stratum,
    level_codes,
    ratio,
)
from sapstats.methods.survival.partial_likelihood import PartialLikelihood, RiskSets, Ties


@dataclass(frozen=True)
class LogRank:
    """The test, and the events observed and expected in each group."""

    test: ChiSquared
    observed: Mapping[str, int]
    expected: Mapping[str, float]
    n: int

    def against_other(self, group: str) -> Estimate:
        """Of two groups: the test as a normal deviate, positive if this one had the more events."""
        excess = self.observed[group] - self.expected[group]
        return Estimate(math.copysign(math.sqrt(self.test.chisq), excess), 1.0)


def logrank(
    frame: pd.DataFrame,
    *,
    time: str,
    event: str,
    group: str,
    strata: Sequence[str] = (),
    cluster: str | None = None,
    ties: Ties = "efron",
) -> LogRank:
    """With a cluster it is the robust score test of a Cox model, which `ties` is for."""
    rows = complete_rows(frame, [time, event, group, cluster, *strata])
    times, status = checked_follow_up(rows[time], rows[event])
    groups, levels = level_codes(rows[group])
    stratum = stratum_codes(rows, strata)
    if not status.any():
        raise NotEstimable("there are no events")
    expected, variance = np.zeros(len(levels)), np.zeros((len(levels), len(levels)))
    for at_risk, leaving in counts_by_stratum(times, status, groups, stratum, statuses=2):
        total, events = at_risk.sum(axis=1), leaving[1].sum(axis=1)
        share = at_risk / total[:, None]
        hypergeometric = events * ratio(total - events, total - 1)
        expected += events @ share
        variance += np.diag(hypergeometric @ share) - (share.T * hypergeometric) @ share
    observed = np.bincount(groups[status == 1], minlength=len(levels))
    score = observed - expected
    if cluster is not None:
        null = PartialLikelihood(RiskSets(times, status, stratum, ties, None), np.zeros(len(rows)))
        scores = Clusters.of(rows[cluster]).sums(null.score_residuals(np.eye(len(levels))[groups]))
        score, variance = scores.sum(axis=0), scores.T @ scores
    return LogRank(
        test=compare_groups(score, variance),
        observed=dict(zip(levels, observed.tolist(), strict=True)),
        expected=dict(zip(levels, expected.tolist(), strict=True)),
        n=len(rows),
    )


def compare_groups(score: Floats, variance: Floats) -> ChiSquared:
    """A score test with a degree of freedom for each comparison that the data can make."""
    values, vectors = np.linalg.eigh(variance)
    informative = values > 1e-10 * max(values[-1], 1.0)
    if not informative.any():
        raise NotEstimable("no two groups can be compared at the time of any event")
    chisq = np.sum((score @ vectors[:, informative]) ** 2 / values[informative])
    return ChiSquared(float(chisq), int(informative.sum()))
