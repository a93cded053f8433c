"""What a plan says of the reports for its monitoring committee."""

import datetime
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from sapstats.spec.fields import Names, Positive
from sapstats.spec.yaml_file import Model

AfterCut = Literal["row", "censor", "keep"] | dict[str, bool | None]
Total = Annotated[int, Field(ge=0)]


class Monitoring(Model):
    randomised: str = ""
    """The export's column with the date of randomisation."""
    site: str = ""
    """The column of sites; by default, the randomised clusters."""
    target: Annotated[int, Field(gt=0)] | dict[datetime.date, Total] | None = None
    """The number to randomise, or the number planned by each of some dates."""
    status: Names = ()
    """The participants' yes/no or category columns to count under follow-up."""
    expected: Names = ()
    """The participants' columns whose completeness is shown, besides the outcomes."""
    due: dict[str, Positive] = {}
    """For such a column or a visit, the time after randomisation by which it should be recorded."""
    open: Names | None = None
    """The analyses that the open report may show; by default, the flow and the baseline table."""
    data_cut: datetime.date | None = None
    """The date of these reports' data; by default, the plan's own `data_cut`."""
    after_cut: dict[str, AfterCut] = {}
    """For `file.column`, what a date after the cut does: drop its `row`, become the date of the cut
    (`censor`), stay (`keep`), or go and give these values to other columns, as {died: false}."""

    @model_validator(mode="after")
    def _dates_have_a_start(self) -> Self:
        dated = {"due": self.due, "data_cut": self.data_cut, "target": self.targets}
        for key in (key for key, value in dated.items() if value and not self.randomised):
            raise ValueError(f"`{key}` needs `randomised`, the column of dates of randomisation.")
        totals = list(self.targets.values())
        if totals != sorted(totals) or self.target == {} or (totals and not totals[-1]):
            raise ValueError("`target` gives the total by each date, so it must rise with time.")
        return self

    @property
    def targets(self) -> dict[datetime.date, int]:
        return dict(sorted(self.target.items())) if isinstance(self.target, dict) else {}

    @property
    def total(self) -> int | None:
        return max(self.target.values()) if isinstance(self.target, dict) else self.target
