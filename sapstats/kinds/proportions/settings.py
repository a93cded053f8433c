"""The keys of `kind: proportions`."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from sapstats.spec.analysis import AnalysisSettings
from sapstats.spec.fields import Names
from sapstats.spec.yaml_file import Model


class Base(Model):
    """A denominator, and what is counted in it."""

    label: str = ""
    among: str = ""
    """A yes/no column; by default, every row."""
    count: Names = Field(min_length=1)
    """Yes/no or category columns."""


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, dict) else value


class Settings(AnalysisSettings):
    kind: Literal["proportions"]
    rows: Annotated[tuple[Base, ...], BeforeValidator(_listed), Field(min_length=1)]
    by: str = ""
    """The column that forms the table's columns; by default, there is one."""
    overall: bool = False
    """Add a column for all the levels of `by` together."""
