"""The procedures that take tests in the order of their p values."""

from collections.abc import Sequence

import numpy as np

from sapstats.methods.libraries import used


def holm(p_values: Sequence[float]) -> tuple[float, ...]:
    """Holm's adjusted p values, in the order given."""
    return _adjusted(p_values, "holm", "Holm's adjustment")


def hochberg(p_values: Sequence[float]) -> tuple[float, ...]:
    """Hochberg's, which assume independent or positively dependent tests."""
    return _adjusted(p_values, "simes-hochberg", "Hochberg's adjustment")


def _adjusted(p_values: Sequence[float], method: str, purpose: str) -> tuple[float, ...]:
    from statsmodels.stats.multitest import multipletests

    p = np.array(p_values, dtype=float)
    if not len(p):
        return ()
    used("statsmodels", purpose)
    adjusted = multipletests(np.nan_to_num(p, nan=1.0), method=method)[1]
    return tuple(np.where(np.isnan(p), np.nan, adjusted).tolist())
