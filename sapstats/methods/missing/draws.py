"""One variable's missing values, drawn from its predictive distribution given the others.

Each draw is proper: it first draws the parameters, so that their uncertainty is carried forward.
"""

import math
from functools import cache

import numpy as np

from sapstats.methods.models.data import Positions
from sapstats.methods.models.design import Floats
from sapstats.methods.models.maximise import Evaluation, maximise

_LEAST_RESIDUAL_DF = 5
# Prior SDs of log odds: per SD of a number or between levels, and for the intercept.
_SLOPE_PRIOR, _INTERCEPT_PRIOR = 2.5, 10.0


def usable_columns(x: Floats) -> tuple[Positions, Positions, Positions]:
    """Columns to keep, those that earlier ones determine, and those there are too few rows for.

    The first column is the intercept.
    """
    products = x.T @ x
    size = np.sqrt(np.maximum(products.diagonal(), 1e-300))
    # With a trace of ridge, a tiny pivot marks each column that adds nothing to those before it.
    ridged = products / np.outer(size, size) + 1e-12 * np.eye(len(size))
    informative = np.linalg.cholesky(ridged).diagonal() > 1e-4
    candidates, room = np.flatnonzero(informative), max(len(x) - _LEAST_RESIDUAL_DF, 1)
    return candidates[:room], np.flatnonzero(~informative), candidates[room:]


def draw_normal(x: Floats, y: Floats, wanted: Floats, rng: np.random.Generator) -> Floats:
    _, drawn, sd = _draw_regression(x, y, rng)
    return wanted @ drawn + sd * rng.standard_normal(len(wanted))


def draw_matched(
    x: Floats, y: Floats, wanted: Floats, rng: np.random.Generator, donors: int
) -> Floats:
    """The observed value of one of the donors whose fitted means are nearest the drawn mean."""
    estimates, drawn, _ = _draw_regression(x, y, rng)
    unit = y.std() or 1.0
    fitted, target = (x @ estimates / unit).round(9), wanted @ drawn / unit
    order = np.argsort(fitted, kind="stable")
    fitted, donors = fitted[order], min(donors, len(y))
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
    root = np.linalg.cholesky(posterior.information)
    drawn = mode + np.linalg.solve(root.T, rng.standard_normal(size))
    log_odds = np.vstack([np.zeros(len(wanted)), drawn.reshape(-1, x.shape[1]) @ wanted.T])
    return levels[np.argmax(log_odds + rng.gumbel(size=log_odds.shape), axis=0)], mode


def _draw_regression(
    x: Floats, y: Floats, rng: np.random.Generator
) -> tuple[Floats, Floats, float]:
    """The least-squares estimates, and coefficients and an SD drawn under the usual flat prior."""
    root = np.linalg.inv(np.linalg.cholesky(x.T @ x)).T
    estimates = root @ (root.T @ (x.T @ y))
    residuals = y - x @ estimates
    sd = math.sqrt(residuals @ residuals / rng.chisquare(len(y) - len(estimates)))
    return estimates, estimates + sd * root @ rng.standard_normal(len(estimates)), sd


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
