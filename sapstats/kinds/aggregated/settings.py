"""The keys of `kind: aggregated`."""

from typing import Literal

from pydantic import Field

from sapstats.spec.analysis import AnalysisSettings
from sapstats.spec.fields import Names


class Settings(AnalysisSettings):
    unused = ("population", "where")

    kind: Literal["aggregated"]
    table: str
    """The table of counts. No population applies to it."""
    count: str
    """Its column of people. Each person is in one row."""
    variables: Names = Field(min_length=1)
    by: str = ""
    """A column that forms the table's columns."""
    by_arm: bool = False
    """Split each column by the table's arm column, where that is filled in."""
    overall: bool = True
    """Add a column for everyone."""
