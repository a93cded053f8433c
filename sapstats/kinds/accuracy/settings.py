"""The keys of `kind: accuracy`."""

from typing import Annotated, Literal

from pydantic import Field

from sapstats.spec.analysis import AnalysisSettings
from sapstats.spec.fields import Names, Several

Statistic = Literal["sensitivity", "specificity", "ppv", "npv", "false_omission", "number_needed"]


class Settings(AnalysisSettings):
    kind: Literal["accuracy"]
    test: str
    """A yes/no column: the test was positive. It is missing where there was no result."""
    conditions: Names = Field(min_length=1)
    """Yes/no columns from the reference standard, missing where that was not done."""
    statistics: Annotated[Several[Statistic], Field(min_length=1)] = ("sensitivity", "specificity")
    """`number_needed` is the whole population over the true positives."""
    by: Names = ()
    """Columns within whose levels the first condition is shown again."""
