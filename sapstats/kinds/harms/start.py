"""What `sapstats new` writes for a table of adverse events."""

from sapstats.kinds.starter import Draft, EventTable, cell
from sapstats.spec.yaml_text import flow


def events_draft(events: EventTable) -> Draft:
    names = ("title", "population", "table", "where", "term", "group", "grade")
    keys = [f"{key}: {flow(value)}" for key in names if (value := getattr(events, key))]
    by = "organ class and term" if events.group else "term"
    parts = [
        f"`{{python}} {events.name}.findings()`",
        f"@tbl-{events.name.replace('_', '-')} counts them by {by}.",
        cell(f"{events.name}.table()"),
    ]
    if events.plotted:
        parts.append(cell(f"{events.name}.plot()"))
    return Draft(keys, parts)
