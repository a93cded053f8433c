"""Record a measurement's descriptive statistics."""

import pandas as pd

from sapstats.methods.samples.describe import summarise
from sapstats.results.ledger import Record


def put_summary(record: Record, values: pd.Series, quartiles: int) -> None:
    summary = summarise(values.astype(float), quartiles)
    record.put(**{name: value for name, value in vars(summary).items() if name != "skewness"})
