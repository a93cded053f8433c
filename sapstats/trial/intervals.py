"""Tables with a row for each interval of follow-up, or for each time at which a value changes."""

import pandas as pd

from sapstats.trial.cohort import ID
from sapstats.trial.trial import Trial

# A row holds after START, up to and including its end.
START = ".start.time"


def refuse_strangers(trial: Trial, table: str, place: str) -> None:
    rows = trial.table(table)
    if ID not in rows:
        raise trial.fault(f"{place}: `{table}` has no participants' identifiers.")
    unknown = ~rows[ID].isin(trial.participants[ID])
    trial.refuse(table, unknown, trial.definition.spec.id or ID, "is not a participant")


def checked_intervals(
    trial: Trial, table: str, rows: pd.DataFrame, start: str, stop: str, place: str
) -> tuple[pd.Series, pd.Series]:
    """The starts and stops in the plan's unit, each participant's in order of time."""
    starts, stops = (trial.duration(rows, name, place, table) for name in (start, stop))
    trial.refuse(table, starts.isna(), start, "is empty, so the interval has no start")
    trial.refuse(table, stops.isna(), stop, "is empty, so the interval has no end")
    problem = (
        f"is not after `{start}`, so the interval is empty. Remove the row or, if it holds a "
        "second event at one time, end it a little later"
    )
    trial.refuse(table, stops <= starts, stop, problem)
    starts = starts.sort_values(kind="stable")
    stops, who = stops.loc[starts.index], rows[ID].loc[starts.index]
    reached = stops.groupby(who).cummax().groupby(who).shift()
    problem = f"is before the `{stop}` of another of the participant's rows, so the two overlap"
    trial.refuse(table, starts < reached, start, problem)
    return starts, stops
