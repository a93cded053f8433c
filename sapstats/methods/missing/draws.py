"""One variable's missing values, drawn from its predictive distribution given the others.

Each draw is proper: it first draws the parameters, so that their uncertainty is carried forward.
"""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from sapstats.methods.models.data import Positions
from sapstats.methods.models.design import Floats
from sapstats.methods.models.maximise import Evaluation, maximise

_LEAST_RESIDUAL_DF = 5
_DONORS = 5
# Prior SDs of log odds: per SD of a number or between levels, and for the intercept.
_SLOPE_PRIOR, _INTERCEPT_PRIOR = 2.5, 10.0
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
    ridged = products / np.outer(size, size) + 1e-12 * np.eye(len(size))
    informative = np.linalg.cholesky(ridged).diagonal() > 1e-4
    candidates, room = np.flatnonzero(informative), max(len(x) - _LEAST_RESIDUAL_DF, 1)
    return candidates[:room], np.append(np.flatnonzero(~informative), candidates[room:])


@dataclass(frozen=True)
class Means:
    """Fitted means for the observed rows, and drawn means and a drawn SD for the rest."""

    fitted: Floats
    drawn: Floats
    sd: float


def draw_means(x: Floats, y: Floats, wanted: Floats, rng: np.random.Generator) -> Means:
    """Least squares, with the coefficients and the SD drawn under the usual flat prior."""
    root = np.linalg.inv(np.linalg.cholesky(x.T @ x)).T
    estimates = root @ (root.T @ (x.T @ y))
    residuals = y - x @ estimates
    sd = math.sqrt(residuals @ residuals / rng.chisquare(len(y) - len(estimates)))
    drawn = estimates + sd * root @ rng.standard_normal(len(estimates))
    return Means(x @ estimates, wanted @ drawn, sd)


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
    order = np.argsort(fitted, kind="stable")
    fitted, donors = fitted[order], min(_DONORS, len(y))
    # The window of nearest donors moves on once the target passes the midpoint of its two ends.
    first = np.searchsorted((fitted[:-donors] + fitted[donors:]) / 2, target)
    chosen = fitted[first + rng.integers(donors, size=len(target))]
    # Donors that tie share the chance, by Bayesian bootstrap weights so that the draw stays proper.
    low, high = np.searchsorted(fitted, chosen), np.searchsorted(fitted, chosen, side="right")
    edges = np.append(0, rng.standard_exponential(len(y)).cumsum())
    picked = np.searchsorted(edges, rng.uniform(edges[low], edges[high]), side="right") - 1
    return y[order[np.minimum(picked, high - 1)]]


def draw_category(
    x: Floats, y: Floats, wanted: Floats, rng: np.random.Generator, start: Floats | None
) -> tuple[Floats, Floats | None]:
    """Levels from a multinomial logistic model, and its mode, from which the next fit can start.

    A weak normal prior keeps the model finite under separation and collinearity.
    """
    levels = np.unique(y)
    if len(levels) == 1:
        return np.full(len(wanted), levels[0]), None
    posterior = _Multinomial(x, y == levels[1:, None])
    size = (len(levels) - 1) * x.shape[1]
    # A mode within a tenth of a standard error, and then one more step, is ample for a draw.
    mode = maximise(posterior, np.zeros(size) if start is None else start, tolerance=0.01)
    root = lapack.dpotrf(posterior.information, lower=True)[0]
    drawn = mode + lapack.dtrtrs(root, rng.standard_normal(size), lower=True, trans=1)[0]
    log_odds = np.vstack([np.zeros(len(wanted)), drawn.reshape(-1, x.shape[1]) @ wanted.T])
    return levels[np.argmax(log_odds + rng.gumbel(size=log_odds.shape), axis=0)], mode


class _Multinomial:
    """The log posterior. `information` is kept from the latest evaluation."""

    def __init__(self, x: Floats, outcomes: Floats) -> None:
        self.x, self.outcomes = x, outcomes
        self.information = self.prior = _prior_precision(len(outcomes), x.shape[1])

    def __call__(self, coefficients: Floats) -> Evaluation:
        x, p = self.x, self.x.shape[1]
        eta = coefficients.reshape(-1, p) @ x.T
        odds = np.exp(eta)
        total = 1 + odds.sum(axis=0)
        chances, pull = odds / total, self.prior @ coefficients
        weighted = (chances[:, None, :] * x.T).reshape(-1, len(x))
        self.information = self.prior - weighted @ weighted.T
        for first in range(0, len(coefficients), p):
            self.information[first : first + p, first : first + p] += (
                weighted[first : first + p] @ x
            )
        value = np.vdot(eta, self.outcomes) - np.log(total).sum() - coefficients @ pull / 2
        return float(value), ((self.outcomes - chances) @ x).ravel() - pull, self.information


@cache
def _prior_precision(contrasts: int, columns: int) -> Floats:
    """The same prior for the contrast of any two levels, so the reference level does not matter."""
    by_column = np.diag([_INTERCEPT_PRIOR**-2] + [_SLOPE_PRIOR**-2] * (columns - 1))
    return np.kron(2 * (np.eye(contrasts) - 1 / (contrasts + 1)), by_column).astype(float)
