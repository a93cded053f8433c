"""The one check that a design can tell an effect apart, whatever the outcome and the fitter.

It is made on the data as they are, before any levels are pooled or any penalty is applied, since
either can give a number for an effect that the trial never observed.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sapstats.errors import NotEstimable
from sapstats.methods.models.data import Clusters, stratum_codes
from sapstats.methods.models.design import Design, Floats, Term, build_design
from sapstats.methods.models.estimable import ALIASED, Obstacle, span_of
from sapstats.methods.models.sandwich import between_cluster_df, lone_clusters

TOO_FEW_CLUSTERS = "there are too few clusters for the terms in the model"


@dataclass(frozen=True)
class Comparable:
    """`aliased` stands in the way of an estimate, and `unreplicated` of its standard error."""

    design: Design
    aliased: list[Obstacle]
    unreplicated: list[Obstacle]

    def require(
        self, variable: str, level: str, reference: str, within: Mapping[str, str] | None = None
    ) -> None:
        weights = self.design.difference(variable, level, reference, within)
        self._require(weights, [*self.aliased, *self.unreplicated])

    def require_term(self, term: Term) -> None:
        """For a joint test, in which an aliased coefficient only costs a degree of freedom."""
        for weights in np.eye(len(self.design.coefficients))[self.design.positions(term)]:
            if not any(obstacle.blocks(self._padded(weights)) for obstacle in self.aliased):
                self._require(weights, self.unreplicated)

    def _require(self, weights: Floats, obstacles: list[Obstacle]) -> None:
        for obstacle in obstacles:
            if obstacle.blocks(self._padded(weights)):
                raise NotEstimable(obstacle.reason)

    def _padded(self, weights: Floats) -> Floats:
        return np.pad(weights, (0, self.design.matrix.shape[1] - len(weights)))


def comparable(
    rows: pd.DataFrame,
    terms: Sequence[Term],
    *,
    strata: Sequence[str] = (),
    cluster: str = "",
    robust: bool = False,
) -> Comparable:
    """For complete rows. The clusters have `robust` errors, or else a random effect."""
    design = build_design(rows, terms, intercept=True)
    matrix = design.matrix.copy()
    scale = np.abs(matrix).max(axis=0)
    if strata:
        layers = Clusters(stratum_codes(rows, strata))
        # A cluster's leverage needs the strata as columns. Otherwise, sweeping them out is cheaper.
        if cluster:
            matrix = np.column_stack([matrix, np.eye(len(layers))[layers.codes]])
            scale = np.append(scale, np.ones(len(layers)))
        else:
            matrix[:, 1:] -= layers.means(matrix)[:, 1:]
    scale[scale == 0] = 1
    span, unreplicated = span_of(matrix, scale), []
    if cluster:
        clusters = Clusters.of(rows[cluster])
        if robust:
            unreplicated = lone_clusters(span, clusters)
        elif between_cluster_df(span, clusters) < 1:
            # With no variance between clusters to go by, only contrasts within them stand.
            matrix[:, 1:] -= clusters.means(matrix)[:, 1:]
            unreplicated = span_of(matrix, scale).obstacles(TOO_FEW_CLUSTERS)
    whole = Design(matrix, design.coefficients, design.levels)
    return Comparable(whole, span.obstacles(ALIASED), unreplicated)
