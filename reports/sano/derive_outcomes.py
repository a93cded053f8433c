"""The events after complete response, and the surgical outcomes."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from sapstats import Export

from .derive_rules import first_that_holds, months, no, yes

REGROWTH = "Resectable regrowth before surgery"
REFUSED_REGROWTH = "Resectable regrowth, surgery refused"
UNRESECTABLE, RELAPSE = "Unresectable disease", "Locoregional relapse after resection"
METASTASIS, SECOND, DEATH = "Distant metastasis", "Second oesophageal tumour", "Death"
KINDS = [REGROWTH, REFUSED_REGROWTH, UNRESECTABLE, RELAPSE, METASTASIS, SECOND, DEATH]
# The operation's columns that go into the table of participants.
OF_THE_OPERATION = ["operation_date", "resected", "t4b_at_operation", "metastases_at_operation"]
OF_THE_OPERATION += ["macroscopically_radical", "margins_free", "complication"]
RESPIRATORY = ["pneumonia", "reintubation", "effusion", "pneumothorax", "atelectasis", "ards"]
CARDIAC = ["dysrhythmia", "infarction", "arrest", "heart_failure", "pericarditis"]
OTHERS = ["ileus", "liver", "delirium", "urinary_infection", "renal_insufficiency", "dialysis"]
OTHERS += ["thrombosis", "stroke", "wound_infection", "sepsis", "other_infection", "organ_failure"]
OTHERS += ["thoracic_dehiscence", "abdominal_dehiscence", "reoperation"]


def events(export: Export, patients: pd.DataFrame, cres: pd.DataFrame) -> pd.DataFrame:
    """SAP 7.1.6: a row for each relapse, for what an operation or CRE found, and for each death."""
    responders = patients[patients.ccr_date.notna()]
    found = {
        UNRESECTABLE: yes(responders.t4b_at_operation) | no(responders.macroscopically_radical),
        METASTASIS: yes(responders.metastases_at_operation),
    }
    dated = [(kind, responders[rows], "operation_date") for kind, rows in found.items()]
    dated += [(METASTASIS, cres[yes(cres.metastases)], "date")]
    dated += [(DEATH, responders[responders.death_date.notna()], "death_date")]
    parts = [
        pd.DataFrame({"id": rows.id, "event": kind, "date": rows[column]})
        for kind, rows, column in dated
    ]
    relapsed = relapses(export, responders.set_index("id"))
    table = pd.concat([relapsed, *(part for part in parts if len(part))], ignore_index=True)
    table["event"] = pd.Categorical(table.event, KINDS)
    return table.drop_duplicates(["id", "event", "date"])


def relapses(export: Export, responders: pd.DataFrame) -> pd.DataFrame:
    """A resectable regrowth is an event only after a resection, or if surgery is refused."""
    rows = export["relapses"]
    own = (
        responders[["ccr_date", "operation_date", "resected"]].reindex(rows.id).set_axis(rows.index)
    )
    export.refuse("relapses", rows.date < own.ccr_date, "date", "It is before complete response.")
    problem = "A relapse of a patient with no complete response is left out."
    export.query("relapse_without_response", "relapses", own.ccr_date.isna(), "relapse", problem)
    kind = first_that_holds(
        {
            METASTASIS: rows.relapse == "Distant",
            SECOND: rows.relapse == "Second tumour",
            RELAPSE: yes(own.resected) & (rows.date > own.operation_date),
            UNRESECTABLE: no(rows.resectable),
            REFUSED_REGROWTH: rows.surgery_refused,
            REGROWTH: rows.resectable,
        }
    )
    problem = "Without this, a regrowth before surgery cannot be classed as an event or not."
    export.refuse("relapses", kind.isna(), "resectable", problem)
    table = rows[["id", "date", "organ"]].assign(event=kind.astype(object))
    return table[own.ccr_date.notna()]


def first_date(patients: pd.DataFrame, events: pd.DataFrame, kind: str) -> pd.Series:
    dates = events[events.event == kind].groupby("id").date.min()
    return dates.reindex(patients.id).set_axis(patients.index)


def surgery(patients: pd.DataFrame, events: pd.DataFrame) -> dict[str, pd.Series]:
    """SAP 3.6, 7.1.3. With no operation, a harm of surgery is absent and R0 is undefined."""
    operated, resected = patients.operation_date.notna(), yes(patients.resected)
    unresectable = first_date(patients, events, UNRESECTABLE)
    clinical = unresectable.notna() & (unresectable != patients.operation_date)
    t4b = patients.t4b_at_operation.where(operated, False) | clinical
    r2 = (~patients.macroscopically_radical).where(resected, False)
    spread = first_date(patients, events, METASTASIS)
    with_metastases = spread <= unresectable.fillna(patients.operation_date)
    regrown = events[events.event.isin([REGROWTH, REFUSED_REGROWTH])].id
    return {
        "regrowth": patients.id.isin(regrown) | clinical,
        "months_to_surgery": (patients.operation_date - patients.ccr_date).dt.days / 365.25 * 12,
        "operated": operated,
        "resected": resected,
        "t4b": t4b,
        "t4b_or_r2": (t4b | r2) & ~with_metastases,
        "complication": patients.complication.where(operated, False),
        "r0": (patients.margins_free & ~yes(r2)).where(resected),
        "r1": (~patients.margins_free & ~yes(r2)).where(resected, False),
    }


def any_of(answers: list[pd.Series]) -> pd.Series:
    """Yes if any is; unknown if none is and one is missing."""
    total = answers[0]
    for answer in answers[1:]:
        total = total | answer
    return total


def postoperative(
    export: Export, operations: pd.DataFrame, patients: pd.DataFrame, cut: pd.Timestamp
) -> pd.DataFrame:
    """SAP 7.1.4: the operations, with their totals of complications, stay and mortality."""
    own = patients.set_index("id")[["ccr_date", "death_date", "last_contact"]]
    own = own.reindex(operations.id).set_axis(operations.index)
    early = operations.operation_date < own.ccr_date
    export.refuse("operations", early, "operation_date", "It is before complete response.")

    def among(column: str, levels: list[str]) -> pd.Series:
        return operations[column].isin(levels).astype("boolean").mask(operations[column].isna())

    typed = {n: ~among(f"{n}_type", ["None"]) for n in ("leak", "necrosis", "nerve", "chyle")}
    totals = {
        "respiratory": any_of([operations[name] for name in RESPIRATORY]),
        "cardiac": any_of([operations[name] for name in CARDIAC]),
    }
    listed = any_of([*typed.values(), *totals.values(), *(operations[name] for name in OTHERS)])
    death = own.death_date.where(own.death_date <= cut)
    day_90 = operations.operation_date + pd.Timedelta(days=90)
    died = (death <= day_90) | (death <= operations.discharge_date)
    followed = own.last_contact.clip(upper=cut) >= day_90
    return operations.assign(
        **typed,
        **totals,
        complication=listed | yes(~among("clavien", ["None"])),
        major_complication=among("clavien", ["3b", "4a", "4b", "5"]),
        hospital_days=(operations.discharge_date - operations.operation_date).dt.days,
        postoperative_death=died.astype("boolean").where(died | followed | death.notna()),
    )


def dissemination(
    patients: pd.DataFrame, events: pd.DataFrame, settings: Mapping[str, Any]
) -> dict[str, pd.Series]:
    """SAP 7.1.5: metastases by each scan. Unknown if alive with no scan then or later."""
    spread, death = (first_date(patients, events, kind) for kind in (METASTASIS, DEATH))
    window, cut = (
        pd.Timedelta(days=settings["scan_window_days"]),
        pd.Timestamp(settings["data_cut"]),
    )
    columns, cleared = {}, pd.Series(False, index=patients.index)
    for month in (30, 16):
        due = patients.ncrt_end + months(month)
        found = spread <= due + window
        scanned = yes(patients[f"scan_{month}"]) & (due <= cut)
        known = found | scanned | cleared | (death <= due + window)
        columns[f"metastases_{month}"] = found.astype("boolean").where(known)
        cleared = scanned & ~found
    first = events[events.event == METASTASIS].sort_values(["date", "organ"]).drop_duplicates("id")
    organ = first.set_index("id").organ.reindex(patients.id).set_axis(patients.index)
    return columns | {"disseminated": spread.notna(), "organ": organ}
