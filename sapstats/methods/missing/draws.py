"""A number's missing values, drawn from its predictive distribution given the others.

Each draw is proper: it first draws the parameters, so that their uncertainty is carried forward.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from sapstats.methods.models.data import Positions
from sapstats.methods.models.design import Floats

_LEAST_RESIDUAL_DF = 5
_DONORS = 5
# Cluster variance over residual variance. The prior is flat in the root of the correlation, which
# with few clusters is as cautious as the usual flat prior on their SD.
_CORRELATIONS = ((np.arange(100) + 0.5) / 100) ** 2
_RATIOS = _CORRELATIONS / (1 - _CORRELATIONS)


def usable_columns(x: Floats) -> tuple[Positions, Positions]:
    """Columns to keep, and those that earlier ones determine or that there are too few rows for.

    The first column is the intercept.
    """
    products = x.T @ x
    size = np.sqrt(np.maximum(products.diagonal(), 1e-300))
    # With a trace of ridge, a tiny pivot marks each column that adds nothing to those before it.
    ridged = products / (size[:, None] * size) + 1e-12 * np.eye(len(size))
    informative = np.linalg.cholesky(ridged).diagonal() > 1e-4
    (candidates,), room = informative.nonzero(), max(len(x) - _LEAST_RESIDUAL_DF, 1)
    return candidates[:room], np.concatenate([*(~informative).nonzero(), candidates[room:]])


@dataclass(frozen=True)
class Means:
    """Fitted means for the observed rows, and drawn means and a drawn SD for the rest."""

    fitted: Floats
    drawn: Floats
    sd: float


def draw_means(x: Floats, y: Floats, wanted: Floats, rng: np.random.Generator) -> Means:
    """Least squares, with the coefficients and the SD drawn under the usual flat prior."""
    root = lapack.dtrtri(np.linalg.cholesky(x.T @ x), lower=True)[0].T
    estimates = root @ (root.T @ (x.T @ y))
    residuals = y - (fitted := x @ estimates)
    sd = math.sqrt(residuals @ residuals / rng.chisquare(len(y) - len(estimates)))
    drawn = estimates + sd * root @ rng.standard_normal(len(estimates))
    return Means(fitted, wanted @ drawn, sd)


def draw_clustered_means(
    x: Floats,
    y: Floats,
    wanted: Floats,
    clusters: tuple[Positions, Positions],
    rng: np.random.Generator,
) -> Means:
    """The same with a random intercept. `clusters` are those of the observed and the wanted rows.

    The ratio of the two variances is drawn first, from its restricted likelihood.
    """
    (seen, absent), table, centre = clusters, np.column_stack([x, y - y.mean()]), y.mean()
    member = sparse.csr_array((np.ones(len(y)), (seen, np.arange(len(y)))))
    member.resize((max(seen.max(), absent.max()) + 1, len(y)))
    sizes, totals, df = member.sum(axis=1), member @ table, len(y) - x.shape[1]
    shrinkage = _RATIOS[:, None] / (1 + np.outer(_RATIOS, sizes))
    between = np.tensordot(shrinkage, totals[:, :, None] * totals[:, None, :], 1)
    roots = np.linalg.cholesky(table.T @ table - between + 1e-10 * np.eye(table.shape[1]))
    logs = np.log(np.diagonal(roots, axis1=1, axis2=2))
    loglik = -np.log1p(np.outer(_RATIOS, sizes)).sum(axis=1) / 2 - logs[:, :-1].sum(axis=1)
    chosen = np.argmax(loglik - df * logs[:, -1] + rng.gumbel(size=len(_RATIOS)))
    root, shrink = roots[chosen], shrinkage[chosen]
    sd = root[-1, -1] / math.sqrt(rng.chisquare(df))
    estimates = np.linalg.solve(root[:-1, :-1].T, root[-1, :-1])
    drawn = estimates + sd * np.linalg.solve(root[:-1, :-1].T, rng.standard_normal(x.shape[1]))
    fitted, effects = (shrink * (totals @ np.append(-beta, 1)) for beta in (estimates, drawn))
    effects += sd * np.sqrt(shrink) * rng.standard_normal(len(shrink))
    return Means(
        centre + x @ estimates + fitted[seen], centre + wanted @ drawn + effects[absent], sd
    )


def draw_normal(means: Means, rng: np.random.Generator) -> Floats:
    return means.drawn + means.sd * rng.standard_normal(len(means.drawn))


def draw_matched(means: Means, y: Floats, rng: np.random.Generator) -> Floats:
    """The observed value of one of the donors whose fitted means are nearest the drawn mean."""
    unit = y.std() or 1.0
    fitted, target = (means.fitted / unit).round(9), means.drawn / unit
    order = fitted.argsort(kind="stable")
    fitted, donors = fitted[order], min(_DONORS, len(y))
    # The window of nearest donors moves on once the target passes the midpoint of its two ends.
    first = ((fitted[:-donors] + fitted[donors:]) / 2).searchsorted(target)
    chosen = fitted[first + rng.integers(donors, size=len(target))]
    # Donors that tie share the chance, by Bayesian bootstrap weights so that the draw stays proper.
    low, high = fitted.searchsorted(chosen), fitted.searchsorted(chosen, side="right")
    edges = np.concatenate([[0], rng.standard_exponential(len(y)).cumsum()])
    within = edges[low] + (edges[high] - edges[low]) * rng.random(len(target))
    picked = edges.searchsorted(within, side="right") - 1
    return y[order[np.minimum(picked, high - 1)]]
