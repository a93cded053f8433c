"""SAP 5.2: deaths, recurrences and the last contact, from every source that the plan lists."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from sapstats import Export

from .baseline import classify, is_no, is_yes

VISITS = ["FU1", "FU2", "FU3", "FU4", "FU5", "FU10"]
CONTACTS = [f"{kind}_{visit}" for visit in VISITS for kind in ("FU_date", "alive_date")]
RECURRENCE, CONTRALATERAL = "Recurrence", "Contralateral breast cancer"
BREAST_CANCER = "Death from breast cancer"
OTHER_CAUSE, UNKNOWN_CAUSE = "Death from another cause", "Death from an unknown cause"
KINDS = [RECURRENCE, CONTRALATERAL, BREAST_CANCER, OTHER_CAUSE, UNKNOWN_CAUSE]


def follow_up(export: Export, settings: Mapping[str, Any]) -> tuple[pd.Series, pd.DataFrame]:
    """Each patient's last date, which for the dead is that of death, and the table of events."""
    patients = export["patients"]
    dead = is_dead(patients)
    refuse_alive_after_death(export)
    query_deaths(export, dead)
    end = patients.death_date.fillna(last_date_known(export, dead))
    withdrawn = patients.consent_withdrawn_date
    problem = "Follow-up continues after consent was withdrawn."
    export.query("data_after_withdrawal", "patients", end > withdrawn, withdrawn.name, problem)
    # Any event shows that a patient was seen, but this one is not among the SAP's contacts.
    second = patients.contralateral_date
    outside = (second < patients.rando_date) | (second > end)
    problem = "A contralateral cancer is dated outside follow-up."
    export.query("contralateral_outside", "patients", outside, "contralateral_date", problem)
    dated = [
        (RECURRENCE, patients.rec_date),
        (CONTRALATERAL, second.mask(outside)),
        (cause_of_death(export, dead, settings), end.where(dead)),
    ]
    events = pd.concat(
        [patients[["patient_id"]].assign(event=kind, date=date) for kind, date in dated],
        ignore_index=True,
    ).dropna(subset="date")
    return end, events.astype({"event": pd.CategoricalDtype(KINDS)})


def is_dead(patients: pd.DataFrame) -> pd.Series:
    """SAP 5.2.1: any one source is enough."""
    dead = patients.death_date.notna() | (patients.EOS_why == "Dead")
    for column in ["alive_YN", *(f"alive_{visit}" for visit in VISITS)]:
        dead |= is_no(patients[column])
    return dead


def last_date_known(export: Export, dead: pd.Series) -> pd.Series:
    """SAP 5.2.1, with a recurrence as a further contact, so that RFS never exceeds OS."""
    patients = export["patients"]
    listed = patients[[*CONTACTS, "EOS_date"]].max(axis=1)
    recurred = patients.rec_date
    latest = recurred.notna() & ~(listed >= recurred) & patients.death_date.isna()
    problem = "A recurrence is dated after every visit and the end of study."
    export.query("recurrence_is_latest", "patients", latest, "rec_date", problem)
    known = listed.mask(latest, recurred)
    problem = "There is no date after randomisation."
    export.query("no_follow_up", "patients", known.isna() & ~dead, "rando_date", problem)
    return known.fillna(patients.rando_date)


def first_reported_dead(patients: pd.DataFrame) -> pd.Series:
    """The earliest date of a visit or end-of-study form that records the death."""
    reports = [patients.EOS_date.where(patients.EOS_why == "Dead")]
    reports += [
        patients[f"FU_date_{visit}"].where(is_no(patients[f"alive_{visit}"])) for visit in VISITS
    ]
    return pd.concat(reports, axis=1).min(axis=1)


def refuse_alive_after_death(export: Export) -> None:
    """A visit after death is an error only if it records the patient as alive."""
    patients = export["patients"]
    death = patients.death_date.fillna(first_reported_dead(patients))
    death = death.rename("death_date, or the first report of the death")
    problem = "The patient is recorded as alive after death."
    dead_earlier = pd.Series(False, index=patients.index)
    for visit in VISITS:
        status = patients[f"alive_{visit}"]
        visited, seen = patients[f"FU_date_{visit}"], patients[f"alive_date_{visit}"]
        at_visit = is_yes(status) & (visited > death)
        by_date = ~is_no(status) & (seen > death) & ~at_visit
        by_order = is_yes(status) & dead_earlier & ~at_visit & ~by_date
        export.refuse("patients", at_visit, visited.name, problem, beside=[status, death])
        export.refuse("patients", by_date, seen.name, problem, beside=[death])
        export.refuse("patients", by_order, status.name, f"{problem} An earlier visit records it.")
        dead_earlier |= is_no(status)


def query_deaths(export: Export, dead: pd.Series) -> None:
    patients = export["patients"]
    undated = dead & patients.death_date.isna()
    export.query("undated_death", "patients", undated, "death_date", "A death has no date.")
    problem = "One source records a death, but the undated vital status says alive."
    disputed = dead & is_yes(patients.alive_YN)
    export.query("death_disputed", "patients", disputed, "alive_YN", problem)
    early = first_reported_dead(patients) < patients.death_date
    problem = "A form records the death before its date."
    export.query("death_before_its_date", "patients", early, "death_date", problem)


def cause_of_death(export: Export, dead: pd.Series, settings: Mapping[str, Any]) -> pd.Series:
    """SAP 5.2.2: only the answer “breast cancer” is an event for BCSS."""
    given = export["patients"].death_why
    answer = given.map(words, na_action="ignore")

    def among(answers: Sequence[str]) -> pd.Series:
        return answer.isin([words(text) for text in answers])

    breast, unknown = among(["breast cancer"]), answer.isna() | among(settings["unknown_causes"])
    unfamiliar = ~(breast | unknown | among(settings["other_causes"]))
    for name, rows, problem in [
        ("cause_missing", dead & answer.isna(), "A death has no cause."),
        ("cause_unfamiliar", dead & unfamiliar, "A cause of death is not one that the plan lists."),
        ("cause_without_death", ~dead & ~unknown, "There is a cause of death, but no death."),
    ]:
        export.query(name, "patients", rows, "death_why", problem)
    causes = classify({BREAST_CANCER: breast, UNKNOWN_CAUSE: unknown, OTHER_CAUSE: dead})
    return causes.astype(object)


def words(text: str) -> str:
    """An answer without its differences of case, spacing and punctuation."""
    return " ".join("".join(c if c.isalnum() else " " for c in text.casefold()).split())
