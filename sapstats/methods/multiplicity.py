"""Adjustment of p values for multiple testing."""

from collections.abc import Sequence

import numpy as np

from sapstats.methods.libraries import used


def holm(p_values: Sequence[float]) -> tuple[float, ...]:
    """Holm's adjusted p values, in the order given.

    A test that could not be done (NaN) stays NaN but still counts in the family, so that
    its failure does not make the others easier to pass.
    """
    from statsmodels.stats.multitest import multipletests

    p = np.array(p_values, dtype=float)
    if not len(p):
        return ()
    used("statsmodels", "Holm's adjustment")
    adjusted = multipletests(np.nan_to_num(p, nan=1.0), method="holm")[1]
    return tuple(np.where(np.isnan(p), np.nan, adjusted).tolist())
