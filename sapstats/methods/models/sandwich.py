"""Robust covariance, for independent rows or for clusters.

Libraries report a robust error that is far too small when a group rests on a single cluster,
whose residuals then sum to zero. Such contrasts are refused here. statsmodels' HC3 is silently HC0
outside least squares, and its Mancl and DeRouen errors need a GEE fit that is 25 times slower.
"""

import math

import numpy as np

from sapstats.errors import NotEstimable
from sapstats.methods.models.data import Clusters
from sapstats.methods.models.design import Floats
from sapstats.methods.models.estimable import Obstacle, Span, Unknown

# A contrast is refused when this much of its model-based variance is invisible to the residuals.
_MOST_UNSEEN_VARIANCE = 0.05
_FULL_LEVERAGE = 1 - 1e-8


def sandwich(
    span: Span, columns: Floats, residuals: Floats, clusters: Clusters | None, *, corrected: bool
) -> tuple[Floats, list[Obstacle]]:
    """From columns and residuals that are whitened by the working covariance.

    The correction is Mancl and DeRouen's, which for independent rows is HC3.
    """
    unit = "participant" if clusters is None else "cluster"
    clusters = clusters or Clusters(np.arange(len(residuals)))
    if len(clusters) < 2:
        raise NotEstimable(f"robust standard errors need more than one {unit}")
    q, r = np.linalg.qr(columns)
    root = np.linalg.inv(r)
    scores = clusters.sums(q * residuals[:, None])
    unseen = _unseen_directions(q, clusters)
    if corrected:
        scores = _inflate(scores, q, clusters, unseen)
    influence = scores @ root.T
    if np.sum(scores**2) < 1e-20 * (residuals @ residuals):
        raise NotEstimable(f"there is no variation between {unit}s to give a standard error")
    return influence.T @ influence, _resting_on_one(unit, span.basis @ root, unseen)


def lone_clusters(span: Span, clusters: Clusters) -> list[Obstacle]:
    """What no robust error can be given for, whatever the outcome."""
    root = math.sqrt(len(span.columns))
    unseen = _unseen_directions(span.columns / root, clusters)
    return _resting_on_one("cluster", span.basis / root, unseen)


def _resting_on_one(unit: str, basis: Floats, unseen: Floats) -> list[Obstacle]:
    reason = f"a group in the comparison rests on a single {unit}"
    return (
        [Unknown(reason, basis.T, unseen, math.sqrt(_MOST_UNSEEN_VARIANCE))] if unseen.size else []
    )


def between_cluster_df(span: Span, clusters: Clusters) -> int:
    """Clusters, less the coefficients that only comparisons between clusters inform."""
    within = span.columns - clusters.means(span.columns)
    varying = np.sum(np.linalg.svd(within, compute_uv=False) > 1e-7 * math.sqrt(len(within)))
    return int(len(clusters) - span.rank + varying)


def robust_df(span: Span, clusters: Clusters) -> int:
    """With a coefficient for every cluster, contrasts are within clusters and each gives a df."""
    return between_cluster_df(span, clusters) or len(clusters) - 1


def _unseen_directions(q: Floats, clusters: Clusters) -> Floats:
    """The directions that one cluster alone determines."""
    found = [np.zeros((q.shape[1], 0))]
    for cluster in np.flatnonzero(clusters.sums(np.sum(q**2, axis=1)) > _FULL_LEVERAGE):
        block = q[clusters.codes == cluster]
        leverage, directions = np.linalg.eigh(block.T @ block)
        found.append(directions[:, leverage > _FULL_LEVERAGE])
    return np.hstack(found)


def _inflate(scores: Floats, q: Floats, clusters: Clusters, unseen: Floats) -> Floats:
    # Unseen directions have no score to inflate, and would make the system singular.
    q = q - q @ unseen @ unseen.T
    if len(clusters) == len(q):
        return np.asarray(scores / (1 - clusters.sums(np.sum(q**2, axis=1)))[:, None])
    leverage = np.stack([clusters.sums(q * column[:, None]) for column in q.T], axis=1)
    return np.linalg.solve(np.eye(q.shape[1]) - leverage, scores[..., None])[..., 0].astype(float)
