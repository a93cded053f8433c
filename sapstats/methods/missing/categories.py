"""A factor's missing values, drawn from a multinomial logistic model of it.

The draw is proper, as a number's is. A weak normal prior keeps the model finite under separation
and collinearity. The first axis of each array runs over chains: on a trial's small matrices,
NumPy's calls cost more than its arithmetic, so several chains share each call.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np
from scipy.linalg import lapack

from sapstats.errors import NotEstimable
from sapstats.methods.models.design import Floats
from sapstats.methods.models.maximise import NO_CONVERGENCE

# Prior SDs of log odds: per SD of a number or between levels, and for the intercept.
_SLOPE_PRIOR, _INTERCEPT_PRIOR = 2.5, 10.0
# A mode within a tenth of a standard error, and then one more step, is ample for a draw.
_SQUARED_TOLERANCE = 0.01
_EVALUATIONS = 500


def draw_categories(
    x: Floats, y: Floats, wanted: Floats, rngs: Sequence[np.random.Generator], start: Floats | None
) -> tuple[Floats, Floats | None]:
    """Each chain's levels, and its mode, from which its next fit can start. They share `y`."""
    levels = np.unique(y)
    if len(levels) == 1:
        return np.full(wanted.shape[:2], levels[0]), None
    shape = (len(x), (len(levels) - 1) * x.shape[2])
    outcomes = (y == levels[1:, None]).astype(float)
    modes, roots = _modes(x, outcomes, np.zeros(shape) if start is None else start)
    drawn = modes + [
        lapack.dtrtrs(root, rng.standard_normal(shape[1]), lower=True, trans=1)[0]
        for root, rng in zip(roots, rngs, strict=True)
    ]
    scores = np.array([rng.gumbel(size=(len(levels), wanted.shape[1])) for rng in rngs])
    scores[:, 1:] += drawn.reshape(len(x), -1, x.shape[2]) @ wanted.swapaxes(1, 2)
    return levels[scores.argmax(axis=1)], modes


def _modes(x: Floats, outcomes: Floats, start: Floats) -> tuple[Floats, list[Floats]]:
    """Newton's method, halving a step that descends. Also gives the informations' lower roots."""
    points, steps, heights = start.copy(), np.zeros_like(start), [-np.inf] * len(x)
    roots, climbing = dict[int, Floats](), list(range(len(x)))
    for _ in range(_EVALUATIONS):
        tried = points[climbing] + steps[climbing]
        with np.errstate(all="ignore"):
            found = _log_posterior(x[climbing] if roots else x, outcomes, tried)
        for chain, point, value, gradient, information in zip(climbing, tried, *found, strict=True):
            if not value > heights[chain]:
                steps[chain] /= 2
                continue
            root, step, failed = lapack.dposv(information.T, gradient, lower=True, overwrite_a=True)
            if failed:
                raise NotEstimable(NO_CONVERGENCE)
            points[chain], steps[chain], heights[chain] = point, step, value
            if gradient @ step < _SQUARED_TOLERANCE:
                roots[chain] = root
        if not (climbing := [chain for chain in climbing if chain not in roots]):
            return points + steps, [roots[chain] for chain in range(len(x))]
    raise NotEstimable(NO_CONVERGENCE)


def _log_posterior(
    x: Floats, outcomes: Floats, coefficients: Floats
) -> tuple[Floats, Floats, Floats]:
    """Its value, its gradient, and an information matrix of which the upper triangle is right."""
    (chains, _, p), contrasts = x.shape, len(outcomes)
    prior, transposed = _prior_precision(contrasts, p), x.swapaxes(1, 2)
    eta = coefficients.reshape(chains, contrasts, p) @ transposed
    odds = np.exp(eta)
    total = 1 + odds.sum(axis=1)
    chances, pull = odds / total[:, None], coefficients @ prior
    information = np.zeros((chains, *prior.shape))
    for first in range(contrasts):
        rows = information[:, first * p : (first + 1) * p]
        for second in range(first, contrasts):
            covariance = chances[:, first] * ((first == second) - chances[:, second])
            np.matmul(transposed * covariance[:, None], x, rows[..., second * p : (second + 1) * p])
    information += prior
    value = eta.reshape(chains, -1) @ outcomes.ravel() - np.log(total).sum(axis=1)
    gradient = ((outcomes - chances) @ x).reshape(chains, -1) - pull
    return value - (coefficients * pull).sum(axis=1) / 2, gradient, information


@cache
def _prior_precision(contrasts: int, columns: int) -> Floats:
    """The same prior for the contrast of any two levels, so the reference level does not matter."""
    by_column = np.diag([_INTERCEPT_PRIOR**-2] + [_SLOPE_PRIOR**-2] * (columns - 1))
    return np.kron(2 * (np.eye(contrasts) - 1 / (contrasts + 1)), by_column).astype(float)
