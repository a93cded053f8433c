"""What descriptions share: a measurement's statistics, and the rows of each level of a factor."""

import pandas as pd

from sapstats.methods.samples.describe import summarise
from sapstats.results.ledger import OVERALL, Record

NOT_RECORDED = "Not recorded"


def put_summary(record: Record, values: pd.Series, quartiles: int) -> None:
    summary = summarise(values.astype(float), quartiles)
    record.put(**{name: value for name, value in vars(summary).items() if name != "skewness"})


def missing_as(factor: pd.Series, level: str) -> pd.Series:
    """A factor whose missing values, if it has any, join a level of this name."""
    if not factor.isna().any():
        return factor
    levels = dict.fromkeys([*factor.cat.categories, level])
    return factor.cat.set_categories(list(levels)).fillna(level)


def rows_by_level(factor: pd.Series) -> dict[str, pd.Series]:
    factor = missing_as(factor, NOT_RECORDED)
    return {str(level): factor == level for level in factor.cat.categories}


def with_everyone(groups: dict[str, pd.Series], index: pd.Index) -> dict[str, pd.Series]:
    """A level that has the name of everyone's column gives it up."""
    own = {f"{name} (level)" if name == OVERALL else name: rows for name, rows in groups.items()}
    return own | {OVERALL: pd.Series(True, index=index)}


def looks_like_change(outcome: pd.Series, baseline: pd.Series) -> bool:
    """Negative values on a scale that has none, around a mean nearer zero than the baseline's."""
    below_the_scale = (outcome < 0).mean() > 0.05 and baseline.min() >= 0
    return bool(below_the_scale and outcome.mean() < baseline.mean() / 2)
