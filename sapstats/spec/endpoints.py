"""How a plan declares its events and its time-to-event endpoints."""

from typing import Literal, Self

from pydantic import model_validator

from sapstats.spec.fields import Names
from sapstats.spec.yaml_file import Model

TimeUnit = Literal["seconds", "minutes", "hours", "days", "weeks", "months", "years"]
# A plan may have another year, and with it another month.
DAYS = {"seconds": 1 / 86400, "minutes": 1 / 1440, "hours": 1 / 24, "days": 1.0, "weeks": 7.0}
DAYS |= {"months": 365.25 / 12, "years": 365.25}
Role = Literal["counts", "competes", "censors", "ignored"]


class Events(Model):
    """The table of events, with a row for each thing that happened to a participant."""

    table: str = "events"
    """The table's name in the data spec, or in what derive.py returns."""
    kind: str = "event"
    """Its column that says what happened."""
    time: str = "date"
    """Its column that says when: a date, or a duration."""
    unit: TimeUnit = "days"
    """The unit of durations."""
    origin: str = ""
    """The participants' column from which time runs. Durations need none."""
    origin_label: str = "randomisation"
    """What the report calls the origin."""
    last_contact: str
    """The participants' column with the end of follow-up, on the scale of `time`."""
    fatal: Names = ()
    """The kinds that are deaths. A guideline knows its own."""
    guideline: str = ""
    """A guideline that ships with sapstats, or a YAML file in the trial's folder."""
    codes: dict[str, Names] = {}
    """For each of the export's kinds, the guideline's events that describe it."""


class Endpoint(Model):
    """A time-to-event endpoint: derived from the events, or given as two columns."""

    label: str = ""
    short: str = ""
    """Its abbreviation."""
    clause: Names = ()
    event_label: str = "events"
    """What the report calls its events, in the plural."""
    guideline: str = ""
    """The guideline's name for the endpoint."""
    events: dict[str, Role] = {}
    """What each kind of event does. Under a guideline, the keys are the guideline's events."""
    other_events: Literal["competes", "censors", "ignored"] | None = None
    """What the kinds outside the definition do, unless `events` says otherwise."""
    accept_gaps: dict[str, str] = {}
    """The guideline's events that the export does not record, each with what follows from it."""
    origin: str = ""
    """Another origin than that of `events`."""
    origin_label: str | None = ""
    """What the report calls the origin. With `null`, it does not say what time runs from."""
    time: str = ""
    """A column of ready-made durations."""
    event: str = ""
    """The yes/no column that goes with `time`; yes is an event."""
    unit: TimeUnit | None = None
    """The unit of `time`, if not the plan's."""

    @model_validator(mode="after")
    def _one_definition(self) -> Self:
        derived = bool(self.guideline or self.events)
        if bool(self.time) != bool(self.event) or bool(self.time) == derived:
            raise ValueError("give both `time` and `event`, or else `events` or `guideline`.")
        if self.origin_label is None and derived:
            raise ValueError("its events run from an origin, so `origin_label` cannot be `null`.")
        if not (self.label or self.guideline):
            raise ValueError("`label` is missing.")
        return self
