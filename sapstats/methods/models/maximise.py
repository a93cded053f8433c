"""Newton's method for small, smooth likelihoods. It converges or says that it did not."""

import math
from collections.abc import Callable

import numpy as np
from scipy.linalg import lapack

from sapstats.errors import NotEstimable
from sapstats.methods.models.design import Floats

# The log-likelihood, its gradient and the information. Outside its domain the first is not finite.
Evaluation = tuple[float, Floats, Floats]
Objective = Callable[[Floats], Evaluation]

NO_CONVERGENCE = "the model did not converge"
_ITERATIONS = 100


def maximise(objective: Objective, start: Floats) -> Floats:
    """The parameters at the maximum that is reached by climbing from `start`."""
    return summit(objective, start, 1e-13)[0]


def summit(objective: Objective, start: Floats, tolerance: float) -> tuple[Floats, float]:
    """Those parameters, and the height there as the last step predicts it."""
    # A trial step may overflow. It is then shortened.
    with np.errstate(all="ignore"):
        point, current = start, objective(start)
        for _ in range(_ITERATIONS):
            if not _finite(current):
                break
            value, gradient, information = current
            step, concave = _uphill(gradient, information)
            # The squared length of the step in standard errors, whatever the units.
            distance = float(gradient @ step)
            if concave and distance < tolerance:
                return point + step, value + distance / 2
            # This close, rounding and quadrature error in the value can outweigh the gain.
            floor = value - 1e-3 if concave and distance < 1e-3 else value
            point, current = _shorten(objective, point, step, floor)
    raise NotEstimable(NO_CONVERGENCE)


def is_positive_definite(matrix: Floats) -> bool:
    try:
        np.linalg.cholesky(matrix)
    except np.linalg.LinAlgError:
        return False
    return True


def _uphill(gradient: Floats, information: Floats) -> tuple[Floats, bool]:
    """Newton's step, turned uphill along any direction in which the surface is not concave."""
    # On matrices this small, NumPy's wrappers cost more than the arithmetic.
    _, step, failed = lapack.dposv(information, gradient, lower=True)
    if not failed:
        return step, True
    values, vectors = np.linalg.eigh(information)
    curvature = np.maximum(np.abs(values), 1e-10 * np.abs(values).max())
    return vectors @ (vectors.T @ gradient / curvature), False


def _shorten(
    objective: Objective, point: Floats, step: Floats, floor: float
) -> tuple[Floats, Evaluation]:
    for halvings in range(50):
        candidate = point + step / 2**halvings
        evaluation = objective(candidate)
        if evaluation[0] >= floor and _finite(evaluation):
            return candidate, evaluation
    raise NotEstimable(NO_CONVERGENCE)


def _finite(evaluation: Evaluation) -> bool:
    value, gradient, information = evaluation
    return math.isfinite(value + gradient.sum() + information.sum())
