"""A column's values as a listing prints them."""

import pandas as pd

from sapstats.style.style import Style
from sapstats.trial.variables import as_factor, is_measurement


def listed_texts(values: pd.Series, style: Style) -> pd.Series:
    if pd.api.types.is_datetime64_any_dtype(values):
        texts = values.dt.strftime("%Y-%m-%d")
    else:
        texts = values.map(style.exact) if is_measurement(values) else as_factor(values)
    return texts.astype(object).where(values.notna(), style.empty)
