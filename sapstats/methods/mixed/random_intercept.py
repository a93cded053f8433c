"""A linear model with a random intercept, by REML.

statsmodels' MixedLM often misses the optimum when the cluster variance is small. Here the
likelihood is profiled down to the ratio of the two variances, and all of its range is searched.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sapstats.errors import NotEstimable
from sapstats.methods.mixed.reml import (
    Block,
    MixedModel,
    Standardised,
    mixed_fields,
    restricted_likelihood,
)
from sapstats.methods.models.data import Clusters, model_data
from sapstats.methods.models.design import Floats, Term
from sapstats.methods.models.sandwich import between_cluster_df

_RATIOS = np.append(0.0, np.logspace(-6, 9, 76))


@dataclass(frozen=True, kw_only=True)
class RandomIntercept(MixedModel):
    """`cluster_variance` is exactly zero at the boundary, where the fit is least squares."""

    cluster_variance: float
    residual_variance: float
    n_clusters: int

    @property
    def icc(self) -> float:
        return self.cluster_variance / (self.cluster_variance + self.residual_variance)


def fit_random_intercept(
    frame: pd.DataFrame, *, outcome: str, terms: Sequence[Term], cluster: str
) -> RandomIntercept:
    data = model_data(frame, outcome, terms, cluster=cluster)
    clusters, scaled = Clusters.of(data.rows[cluster]), Standardised.of(data)
    between_df = between_cluster_df(scaled.span, clusters)
    if between_df < 1:
        raise NotEstimable("there are too few clusters for the terms in the model")
    if between_df >= len(data.y) - scaled.span.rank:
        raise NotEstimable("there are too few repeated observations to separate the two variances")
    blocks = _blocks(scaled.table, clusters)
    variances = _Profile(blocks).best_variances()
    free = 2 if variances[1] > 0 else 1
    blocks = [Block(block.count, block.structure[:free], block.table) for block in blocks]
    return RandomIntercept(
        **mixed_fields(data, scaled, restricted_likelihood(blocks, variances[:free])),
        residual_variance=float(variances[0]) * scaled.sd**2,
        cluster_variance=float(variances[1]) * scaled.sd**2,
        n_clusters=len(clusters),
    )


def _blocks(table: Floats, clusters: Clusters) -> list[Block]:
    """Deviations from a cluster's mean are independent of it, and free of the cluster variance."""

    def block(count: int, size: int, rows: Floats) -> Block:
        return Block(count, np.array([1.0, size]).reshape(2, 1, 1), rows[:, None, :])

    totals = clusters.sums(table) / np.sqrt(clusters.sizes)[:, None]
    sizes, counts = np.unique(clusters.sizes, return_counts=True)
    between = [block(c, s, totals[clusters.sizes == s]) for s, c in zip(sizes, counts, strict=True)]
    return [block(len(table) - len(clusters), 0, table - clusters.means(table)), *between]


class _Profile:
    """The restricted deviance as a function of cluster variance over residual variance."""

    def __init__(self, blocks: Sequence[Block]) -> None:
        self.counts = np.array([block.count for block in blocks])
        self.sizes = np.array([block.structure[1, 0, 0] for block in blocks])
        self.products = np.array([block.table[:, 0].T @ block.table[:, 0] for block in blocks])
        self.df = self.counts.sum() - (self.products.shape[1] - 1)

    def best_variances(self) -> Floats:
        from scipy import optimize

        slope = self.at(_RATIOS)[1]
        if not slope[-1] > 0:
            raise NotEstimable("the outcome does not vary within clusters")
        minima = [0.0] if slope[0] >= 0 else []
        for i in np.flatnonzero((slope[:-1] < 0) & (slope[1:] >= 0)):
            low, high = _RATIOS[i : i + 2]
            minima.append(optimize.brentq(self._slope, low * (1 - 1e-6), high * (1 + 1e-6)))
        deviance, _, variance = self.at(np.array(minima))
        best = deviance.argmin()
        return np.array([variance[best], variance[best] * minima[best]])

    def at(self, ratios: Floats) -> tuple[Floats, Floats, Floats]:
        """For each ratio: the deviance, its slope and the residual variance."""
        weights = 1 / (1 + np.outer(ratios, self.sizes))
        products = np.tensordot(weights, self.products, 1)
        change = np.tensordot(-self.sizes * weights**2, self.products, 1)
        inverse = np.linalg.inv(products[:, :-1, :-1])
        residual = np.ones(products.shape[:2])
        residual[:, :-1] = -np.einsum("rab,rb->ra", inverse, products[:, :-1, -1])
        squares = np.einsum("ra,rab,rb->r", residual, products, residual)
        log_dets = -np.log(weights) @ self.counts - np.linalg.slogdet(inverse)[1]
        slope = (
            weights @ (self.counts * self.sizes)
            + np.einsum("rab,rab->r", inverse, change[:, :-1, :-1])
            + self.df * np.einsum("ra,rab,rb->r", residual, change, residual) / squares
        )
        return log_dets + self.df * np.log(squares), slope, squares / self.df

    def _slope(self, ratio: float) -> float:
        return float(self.at(np.array([ratio]))[1][0])
