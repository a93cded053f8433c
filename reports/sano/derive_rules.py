"""What the derivations share."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

SURGERY, SURVEILLANCE = "Standard surgery", "Active surveillance"


def yes(answers: pd.Series) -> pd.Series:
    """True only where the answer is a recorded yes."""
    return pd.Series(answers.to_numpy(dtype=bool, na_value=False), index=answers.index)


def no(answers: pd.Series) -> pd.Series:
    """True only where the answer is a recorded no."""
    return pd.Series(~answers.to_numpy(dtype=bool, na_value=True), index=answers.index)


def first_that_holds(rules: Mapping[str, pd.Series]) -> pd.Series:
    """For each row, the name of the first rule that is true; missing if none is."""
    held = np.column_stack([rule.to_numpy(dtype=bool, na_value=False) for rule in rules.values()])
    codes = np.where(held.any(axis=1), held.argmax(axis=1), -1)
    index = next(iter(rules.values())).index
    return pd.Series(pd.Categorical.from_codes(codes, list(rules)), index=index)


def months(count: float) -> pd.Timedelta:
    return pd.Timedelta(days=round(count * 365.25 / 12))
