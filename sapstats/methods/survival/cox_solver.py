"""Maximise a partial likelihood, and find the directions in which it has no maximum.

The work is done in coordinates where the information at zero is the identity, so no threshold
depends on a covariate's units. A direction with no information from the start is aliased. One
whose information dies away as the likelihood rises runs to infinity; it is followed until the rows
that it empties no longer matter, which leaves every other coefficient at its limit.
"""

from dataclasses import dataclass

import numpy as np

from sapstats.errors import NotEstimable
from sapstats.methods.models.data import Flags, sum_by
from sapstats.methods.models.design import Floats
from sapstats.methods.models.maximise import Evaluation
from sapstats.methods.survival.follow_up import Integers
from sapstats.methods.survival.partial_likelihood import PartialLikelihood, RiskSets

ALIASED = 1e-11  # information, as a share of the column's sum of squares
FLAT = 1e-10  # information, as a share of that at zero
SPENT = 1e-12  # the same, where a further step would follow rounding error
INVOLVED = 1e-6  # a coefficient's part in a direction of unit length
CONVERGED = 1e-10  # the Newton step, in standard errors
LONGEST_STEP = 5.0  # in log hazard: a rare level's first Newton step can be thousands
ITERATIONS = 200
NO_CONVERGENCE = "the model did not converge: there are too few events for its terms"


@dataclass(frozen=True, kw_only=True)
class Solution:
    """A maximum, in the coordinates that the data determine.

    `columns` is the centred design times `basis`, and `information` is theirs. `beta` is in the
    design's own coordinates, with arbitrary values where it is aliased or infinite. A row that
    is never at risk at an event is given the covariates of the row that `stand_in` names.
    """

    likelihood: PartialLikelihood
    columns: Floats
    basis: Floats
    information: Floats
    beta: Floats
    aliased: Flags
    infinite: Flags
    rank: int
    loglik_null: float
    stand_in: Integers

    @property
    def covariance(self) -> Floats:
        return inverse(self.information)


def solve(sets: RiskSets, matrix: Floats, *, firth: bool = False) -> Solution:
    null = PartialLikelihood(sets, np.zeros(len(matrix)))
    x, scale, stand_in = _standardise(matrix, sets.stratum, null.expected)
    values, vectors = np.linalg.eigh(null.information(x))
    informed = values > ALIASED
    whiten = vectors[:, informed] / np.sqrt(values[informed])
    z = np.asfortranarray(x @ whiten)
    with np.errstate(all="ignore"):
        position, likelihood, information = (_firth if firth else _newton)(null, z)
    remaining, directions = np.linalg.eigh(information)
    finite = remaining > FLAT
    return Solution(
        likelihood=likelihood,
        columns=np.asfortranarray(z @ directions[:, finite]),
        basis=whiten @ directions[:, finite] / scale[:, None],
        information=np.diag(remaining[finite]),
        beta=whiten @ position / scale,
        aliased=_involved(vectors[:, ~informed]),
        infinite=_involved(whiten @ directions[:, ~finite]),
        rank=int(informed.sum()),
        loglik_null=null.loglik,
        stand_in=stand_in,
    )


def inverse(matrix: Floats) -> Floats:
    return np.asarray(np.linalg.inv(matrix), dtype=float)


def no_worse(new: float, old: float) -> bool:
    """Whether a log likelihood is finite and, but for rounding, has not fallen."""
    return bool(np.isfinite(new) and new >= old - 1e-12 * (1 + abs(old)))


def _standardise(
    matrix: Floats, stratum: Integers, weights: Floats
) -> tuple[Floats, Floats, Integers]:
    """Centre within strata and scale, giving no say to rows that are never at risk."""
    strata, used = stratum.max() + 1, weights > 0
    # Taking off one of its own values first makes a constant column exactly zero.
    member = np.zeros(strata, dtype=np.intp)
    member[stratum[used]] = np.flatnonzero(used)
    x = (matrix - matrix[member][stratum]) * used[:, None]
    totals = np.maximum(sum_by(stratum, weights, strata), np.finfo(float).tiny)
    x -= (sum_by(stratum, x * weights[:, None], strata) / totals[:, None])[stratum]
    scale = np.sqrt(weights @ x**2)
    scale[scale == 0] = 1.0
    stand_in = np.where(used, np.arange(len(x)), member[stratum])
    return np.asfortranarray(x / scale), scale, stand_in


def _involved(directions: Floats) -> Flags:
    return np.linalg.norm(np.linalg.qr(directions)[0], axis=1) > INVOLVED


def _newton(null: PartialLikelihood, z: Floats) -> tuple[Floats, PartialLikelihood, Floats]:
    position, current, information = np.zeros(z.shape[1]), null, np.eye(z.shape[1])
    for _ in range(ITERATIONS):
        values, vectors = np.linalg.eigh(information)
        slope = current.score(z) @ vectors
        # Flat but still sloping is an overshoot, not a limit.
        at_limit = (values <= FLAT) & (np.abs(slope) < 1e3 * FLAT)
        lengths = slope / np.maximum(values, SPENT)
        if np.sum(slope * lengths, where=~at_limit) < CONVERGED**2:
            return position, current, information
        step = vectors @ np.where(at_limit & (values <= SPENT), 0.0, lengths)
        step *= min(1.0, max(LONGEST_STEP, np.ptp(current.predictor)) / np.ptp(z @ step))
        position, current = _ascend(current, z, position, step)
        information = current.information(z)
        if not np.isfinite(information).all():
            break
    raise NotEstimable(NO_CONVERGENCE)


def _ascend(
    current: PartialLikelihood, z: Floats, position: Floats, step: Floats
) -> tuple[Floats, PartialLikelihood]:
    for halvings in range(30):
        moved = position + step / 2**halvings
        candidate = PartialLikelihood(current.sets, z @ moved)
        if no_worse(candidate.loglik, current.loglik):
            return moved, candidate
    raise NotEstimable(NO_CONVERGENCE)


def _firth(null: PartialLikelihood, z: Floats) -> tuple[Floats, PartialLikelihood, Floats]:
    """Maximise the log likelihood plus half the log determinant of the information."""
    from scipy import optimize

    def loss(position: Floats) -> tuple[float, Floats]:
        value, slope, _ = penalised(null.sets, z, position)
        return -value, -slope

    position = np.zeros(z.shape[1])
    if len(position):
        near = optimize.minimize(loss, position, jac=True, method="BFGS").x
        # A line search stalls at the rounding of the likelihood; the slope's root is sharper.
        position = optimize.root(lambda point: loss(point)[1], near, tol=1e-12).x
        value, slope = loss(position)
        if not np.isfinite(value) or np.abs(slope).max() > 1e-7:
            raise NotEstimable(NO_CONVERGENCE)
    likelihood = PartialLikelihood(null.sets, z @ position)
    return position, likelihood, likelihood.information(z)


def penalised(sets: RiskSets, z: Floats, position: Floats) -> Evaluation:
    """Firth's log likelihood and its slope, with the information of the plain one."""
    likelihood = PartialLikelihood(sets, z @ position)
    information = likelihood.information(z)
    if not np.isfinite(information).all() or np.linalg.eigvalsh(information)[0] <= FLAT:
        return -np.inf, np.zeros_like(position), information
    slope = likelihood.score(z) + _log_determinant_slope(likelihood, z, information) / 2
    return likelihood.loglik + np.linalg.slogdet(information)[1] / 2, slope, information


def _log_determinant_slope(likelihood: PartialLikelihood, z: Floats, information: Floats) -> Floats:
    """The risk sets' third central moments, contracted with the inverse information."""
    covariance, means = inverse(information), likelihood.means(z)
    scaled = z @ covariance
    leverage = np.sum(scaled * z, axis=1)
    by_row = likelihood.expected * leverage - 2 * np.sum(scaled * likelihood.share_out(means), 1)
    by_event = 2 * np.sum(means @ covariance * means, axis=1) - likelihood.means(leverage)
    return by_row @ z + by_event @ means
