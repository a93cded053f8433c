"""Small random draws, and Castor's codes, for the simulator."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

MONTH = 365.25 / 12


def day(date: str) -> float:
    return float(np.datetime64(date, "D").astype(int))


UNKNOWN_DATE = day("2999-01-01")


def chance(rng: np.random.Generator, n: int, probability: float | np.ndarray) -> np.ndarray:
    return rng.random(n) < probability


def choose(rng: np.random.Generator, n: int, shares: Mapping[int, float]) -> np.ndarray:
    return rng.choice(list(shares), n, p=list(shares.values()))


def with_codes(rng: np.random.Generator, values: pd.Series, share: float) -> pd.Series:
    """A share of the values, at random, becomes Castor's code for "not done"."""
    return values.astype(float).mask(chance(rng, len(values), share) & values.notna(), -99)
