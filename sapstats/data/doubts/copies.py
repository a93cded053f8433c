"""Rows that may not be another participant or event, but a copy."""

import numpy as np
import pandas as pd

_TELLING = 4  # columns; more would count what one column says several times over


def copied_rows(columns: list[np.ndarray], chance: float) -> dict[int, int]:
    """For each row that equals an earlier one, that one's position.

    Values are numbered from 0, with -1 for none. Rows alike only in common values are no copies:
    fewer than `chance` such pairs must be expected in a table of this size.
    """
    if not columns or len(columns[0]) < 3:
        return {}
    frame = pd.DataFrame(dict(enumerate(columns)))
    later = frame.duplicated().to_numpy()
    if not later.any():
        return {}
    groups = frame.groupby(list(frame.columns), sort=False).ngroup().to_numpy()
    first, n = np.unique(groups, return_index=True)[1], int((~later).sum())
    shares = [
        np.where(own < 0, 1, (np.bincount(own[~later] + 1)[own + 1] - 0.5) / n)[later]
        for own in columns
    ]
    positions = np.flatnonzero(later)
    originals = first[groups[positions]]
    # Rows that were pasted together follow each other as their originals do, and count as one.
    runs = np.cumsum(np.append(0, (np.diff(positions) != 1) | (np.diff(originals) != 1)))
    alike = np.bincount(runs, np.log(np.sort(shares, axis=0)[:_TELLING]).sum(axis=0))
    rare = (n * (n - 1) / 2 * np.exp(alike) < chance)[runs]
    # Where many rows agree by chance, the columns go together, and rarer ties are chance too.
    whole = np.min(columns, axis=0)[later] >= 0
    if np.sum(~rare & whole) > max(rare.sum(), 2) or np.sum(~rare) > max(rare.sum(), n / 10):
        rare &= np.bincount(runs)[runs] >= (3 if later.mean() < 0.1 else 20)
    return dict(zip(positions[rare].tolist(), originals[rare].tolist(), strict=True))
