"""From two rows a patient to one row a patient and a table of events."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from sapstats import Export

PER_EVENT = ["etype", "status", "time"]


def derive(export: Export, settings: Mapping[str, Any]) -> dict[str, pd.DataFrame]:
    records = export["records"]
    check_pairs(export, records)
    patients = records[records.etype == "Death"]
    query_nodes(export, patients)
    events = records.loc[records.status, ["id", "etype", "time"]]
    participants = patients.drop(columns=PER_EVENT).assign(
        last_contact=patients.time, died=patients.status, alive=~patients.status
    )
    return {"participants": participants, "events": events}


def check_pairs(export: Export, records: pd.DataFrame) -> None:
    """A patient's two rows must both be there, agree at baseline, and be in order."""
    patient = records.groupby("id")
    alone = patient.id.transform("size") != 2
    export.refuse("records", alone, "id", "The patient needs one row for each `etype`, 1 and 2.")
    for column in records.columns.drop(["id", *PER_EVENT]):
        differs = patient[column].transform("nunique", dropna=False) > 1
        export.refuse("records", differs, column, "It differs between the patient's two rows.")
    end = records.time.where(records.etype == "Death").groupby(records.id).transform("max")
    export.refuse("records", records.time > end, "time", "It is after death or the last contact.")
    early = ~records.status & (records.time < end)
    problem = (
        "Follow-up for recurrence ends before that for death, which the plan does not foresee."
    )
    export.refuse("records", early, "time", problem)


def query_nodes(export: Export, patients: pd.DataFrame) -> None:
    disagree = patients.nodes.notna() & ((patients.nodes > 4) != patients.node4)
    problem = (
        "The count of positive nodes (nodes) and the indicator of more than four (node4) disagree."
    )
    export.query("nodes_disagree", "records", disagree, "nodes", problem, beside=[patients.node4])
