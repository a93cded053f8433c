"""Descriptive statistics by arm, such as the baseline table."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from sapstats.spec.analysis import AnalysisSettings
from sapstats.spec.fields import Names, listed

Statistic = Literal[
    "n", "mean_sd", "median", "median_iqr", "median_range", "range", "by_shape", "missing"
]


def _grouped(value: Any) -> Any:
    return value if isinstance(value, dict) else {"": value}


class Settings(AnalysisSettings):
    kind: Literal["summary"]
    variables: Annotated[dict[str, Names], BeforeValidator(_grouped)]
    """A list of columns, or such lists under headings."""
    statistics: Annotated[tuple[Statistic, ...], BeforeValidator(listed)] = (
        "mean_sd",
        "median_iqr",
    )
    """For numbers. `by_shape` is the mean, or the median where Shapiro-Wilk's p is below 0.05.
    `missing` gives the number missing even where it is zero."""
    by: str = ""
    """The column that forms the table's columns; by default, the arm."""
    overall: bool = True
    """Add a column for everyone."""
    intervals: bool = False
    """Give each percentage its exact 95% interval."""
