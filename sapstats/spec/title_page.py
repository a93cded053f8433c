"""The dates on a report's title page."""

import datetime
from typing import Self

from pydantic import Field, model_validator

from sapstats.spec.yaml_file import Model


class Dates(Model):
    report: datetime.date | None = None
    """The date of the report. It is never the clock's, so the same inputs give the same pages."""
    recruitment: tuple[datetime.date, datetime.date] | str = ""
    """The first and last day, or the participants' column with each one's date of entry."""
    follow_up: datetime.date | str = Field("", union_mode="left_to_right")
    """The last day, or the participants' column with each one's end of follow-up."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        given = self.recruitment if isinstance(self.recruitment, tuple) else ()
        dates = [own for own in (*given, self.follow_up) if isinstance(own, datetime.date)]
        if dates != sorted(dates):
            raise ValueError("`recruitment` must start before it ends, and `follow_up` end last.")
        return self
