"""A cluster's Poisson likelihood with its random effect integrated out.

It depends only on the cluster's events, its expected events and the effect's SD. As a function of
the SD it is smooth and even, so a variance of zero is an ordinary stationary point.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import hermite_e, polynomial
from scipy import special

from sapstats.methods.models.design import Floats

_NODES = 80


@dataclass(frozen=True)
class Integrated:
    """The log integral and its derivatives by the SD (summed) and by each cluster's expectation."""

    value: float
    by_sd: float
    by_sd_twice: float
    by_expected: Floats
    by_expected_twice: Floats
    by_both: Floats


def gamma_effect(events: Floats, expected: Floats, sd: float) -> Integrated:
    """A multiplier with mean one, in a closed form that stays accurate as the SD goes to zero."""
    variance = sd * sd
    x = variance * expected
    # Ratios of gamma functions are products over k; `beyond` counts the clusters that have each k.
    beyond = len(events) - np.bincount(events.astype(int)).cumsum()
    k = np.arange(len(beyond))
    ratio, slope, bend = _log1p_over(x)
    damped, rising = expected / (1 + x), k / (1 + k * variance)
    first = beyond @ rising - np.sum(events * damped + expected**2 * slope)
    second = np.sum(events * damped**2 - expected**3 * bend) - beyond @ rising**2
    posterior = (1 + variance * events) / (1 + x)
    return Integrated(
        value=beyond @ np.log1p(k * variance) - np.sum(events * np.log1p(x) + expected * ratio),
        by_sd=2 * sd * first,
        by_sd_twice=2 * first + 4 * variance * second,
        by_expected=-posterior,
        by_expected_twice=variance * posterior / (1 + x),
        by_both=2 * sd * (expected - events) / (1 + x) ** 2,
    )


def normal_effect(events: Floats, expected: Floats, sd: float) -> Integrated:
    """A normal effect on the log rate, by Gauss-Hermite quadrature centred on each mode."""
    nodes, log_weights = _quadrature()
    y, m = events[:, None], expected[:, None]
    omega = special.wrightomega(np.log(sd * sd * m) + sd * sd * y) if sd else np.zeros_like(m)
    width = 1 / np.sqrt(1 + omega)
    z = (sd * y - omega / sd if sd else 0) + width * nodes
    multiplier = np.exp(np.minimum(sd * z, 100))
    terms = y * sd * z - m * multiplier - z**2 / 2 + log_weights + np.log(width)
    peak = terms.max(axis=1, keepdims=True)
    mass = np.exp(terms - peak)
    total = mass.sum(axis=1, keepdims=True)

    def mean(values: Floats) -> Floats:
        return np.asarray(np.sum(mass * values, axis=1, keepdims=True) / total)

    # Louis's identity: derivatives of the log integral are moments of the posterior.
    score = z * (y - m * multiplier)
    score_spread, multiplier_spread = score - mean(score), multiplier - mean(multiplier)
    return Integrated(
        value=float(np.sum(peak + np.log(total))),
        by_sd=float(mean(score).sum()),
        by_sd_twice=float(mean(score_spread**2 - z**2 * m * multiplier).sum()),
        by_expected=-mean(multiplier)[:, 0],
        by_expected_twice=mean(multiplier_spread**2)[:, 0],
        by_both=-mean(z * multiplier + score_spread * multiplier_spread)[:, 0],
    )


@cache
def _quadrature() -> tuple[Floats, Floats]:
    nodes, weights = hermite_e.hermegauss(_NODES)
    return nodes, np.log(weights / weights.sum()) + nodes**2 / 2


_SERIES = [polynomial.polyder((-1.0) ** np.arange(10) / np.arange(1, 11), m) for m in range(3)]


def _log1p_over(x: Floats) -> list[Floats]:
    """log(1 + x) / x and its first two derivatives, by their series near zero."""
    far = np.maximum(x, 0.01)
    ratio = np.log1p(far) / far
    slope = (1 / (1 + far) - ratio) / far
    bend = -(1 / (1 + far) ** 2 + 2 * slope) / far
    return [
        np.where(x < 0.01, polynomial.polyval(np.minimum(x, 0.01), series), direct)
        for series, direct in zip(_SERIES, (ratio, slope, bend), strict=True)
    ]
