"""Describe each death by its cause and by whether the cancer had recurred."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from sapstats import Export

RELAPSES = ["Anastomotic relapse", "Metastatic relapse"]
SECOND_CANCERS = ["Second colorectal cancer", "Second non-colorectal cancer"]
LOST = "Loss to follow-up"
WITH_RECURRENCE = "Death with recurrence (any cause)"
WITHOUT_RECURRENCE = {
    "Colon cancer": "Death without recurrence (colon cancer)",
    "Protocol treatment": "Death without recurrence (treatment)",
    "Other": "Death without recurrence (other cause)",
    "Unknown": "Death without recurrence (unknown cause)",
}
KINDS = [*RELAPSES, *SECOND_CANCERS, WITH_RECURRENCE, *WITHOUT_RECURRENCE.values(), LOST]


def derive(export: Export, settings: Mapping[str, Any]) -> dict[str, pd.DataFrame]:
    patients, events = export["patients"], export["events"]
    check_histories(export)
    died, cause = events.event == "Death", events.cause.fillna("Unknown")
    recurred = evidence_of_recurrence(export)
    deaths = cause.astype(object).map(WITHOUT_RECURRENCE).mask(recurred, WITH_RECURRENCE)
    kind = events.event.astype(object).mask(died, deaths).astype(pd.CategoricalDtype(KINDS))
    # The guideline's twelve rows, which overlap for deaths.
    rows = {
        "anastomotic_relapse": events.event == RELAPSES[0],
        "metastatic_relapse": events.event == RELAPSES[1],
        "second_colorectal_cancer": events.event == SECOND_CANCERS[0],
        "second_other_cancer": events.event == SECOND_CANCERS[1],
        "death_with_recurrence": died & recurred,
        "death_without_recurrence": died & ~recurred,
        "death_from_treatment": died & (cause == "Protocol treatment"),
        "death_from_colon_cancer": died & (cause == "Colon cancer"),
        "death_from_other_cause": died & (cause == "Other"),
        "death_from_unknown_cause": died & (cause == "Unknown"),
        "death_from_any_cause": died,
        "loss_to_follow_up": events.event == LOST,
    }
    # The endpoints stop at the data cut, so these counts must too.
    in_time = events.date <= pd.Timestamp(settings["data_cut"])
    ever = {
        name: patients.patient_id.isin(events.patient_id[own & in_time])
        for name, own in rows.items()
    }
    return {"participants": patients.assign(**ever), "events": events.assign(event=kind)}


def first(events: pd.DataFrame, kinds: list[str], whose: pd.Series) -> pd.Series:
    """For each of these identifiers, the date of that patient's first event of these kinds."""
    dates = events[events.event.isin(kinds)].groupby("patient_id").date.min()
    return dates.reindex(whose).set_axis(whose.index).rename(" or ".join(kinds))


def evidence_of_recurrence(export: Export) -> pd.Series:
    """A relapse was reported by that day, or the death form says that the cancer had recurred."""
    events = export["events"]
    relapsed = first(events, RELAPSES, events.patient_id) <= events.date
    denied = (events.event == "Death") & relapsed & ~events.recurrence_evident
    problem = "The death form denies a recurrence, but a relapse was reported."
    export.query("recurrence_denied", "events", denied, "recurrence_evident", problem)
    return relapsed | events.recurrence_evident.fillna(False).astype(bool)


def check_histories(export: Export) -> None:
    patients, events = export["patients"], export["events"]
    death = first(events, ["Death"], patients.patient_id)
    problem = "The patient is recorded as alive after death."
    alive = patients.last_alive_date > death
    export.refuse("patients", alive, "last_alive_date", problem, beside=[death])
    death = first(events, ["Death"], events.patient_id)
    export.refuse("events", events.date > death, "date", "It is after death.", beside=[death])
    late = events.date > first(events, [LOST], events.patient_id)
    export.query("event_after_loss", "events", late, "date", "An event follows loss to follow-up.")
