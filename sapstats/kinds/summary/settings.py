"""The keys of `kind: summary`."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from sapstats.spec.analysis import AnalysisSettings, Blinding
from sapstats.spec.design import Randomisation
from sapstats.spec.fields import Names, Several

Statistic = Literal[
    "n", "mean_sd", "median", "median_iqr", "median_range", "range", "by_shape", "missing"
]


def _grouped(value: Any) -> Any:
    return value if isinstance(value, dict) else {"": value}


class Settings(AnalysisSettings):
    by_period = True

    kind: Literal["summary"]
    variables: Annotated[dict[str, Names], BeforeValidator(_grouped)]
    """A list of columns, or such lists under headings."""
    statistics: Several[Statistic] = ("mean_sd", "median_iqr")
    """For numbers. `by_shape` is the mean, or the median where Shapiro-Wilk's p is below 0.05.
    `missing` gives the number missing even where it is zero."""
    by: str = ""
    """The column that forms the table's columns; by default, the arm."""
    overall: bool = True
    """Add a column for everyone."""
    intervals: bool = False
    """Give each percentage its exact 95% interval."""

    @classmethod
    def inheriting(cls, given: dict[str, Any], design: Randomisation) -> dict[str, Any]:
        by_treatment = design.table and given.get("table") == design.table
        return {"overall": False} | given if by_treatment else given

    def design_fault(self, design: Randomisation) -> str:
        if design.table and self.table == design.table and (self.overall or self.by):
            return "with `overall` or `by`, it would count someone once for each period."
        return ""

    def columns(self) -> dict[str, tuple[str, ...]]:
        return {"": tuple(name for names in self.variables.values() for name in names)}

    def shown_blind(self, blinding: Blinding) -> dict[str, Any]:
        kept = {
            heading: tuple(name for name in names if name not in blinding.columns)
            for heading, names in self.variables.items()
        }
        return {"variables": {heading: names for heading, names in kept.items() if names}}
