"""From the export's one row a patient to the analysis sets, baseline variables and events."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from sapstats import Export

from . import baseline, outcomes

INELIGIBLE = "Does not meet inclusion/exclusion criteria any more"
DROP_OUT = ["Early drop out (physician's decision)", "Other"]


def derive(export: Export, settings: Mapping[str, Any]) -> dict[str, pd.DataFrame]:
    patients = export["patients"]
    last_contact, events = outcomes.follow_up(export, settings)
    derived = exclusions(export, settings["early_days"]) | baseline.variables(export, settings)
    derived["left"] = left_early(patients)
    participants = pd.DataFrame(
        {**dict(patients.items()), **derived, "last_contact": last_contact}, index=patients.index
    )
    return {"participants": participants, "events": events}


def left_early(patients: pd.DataFrame) -> pd.Series:
    """Why follow-up stopped while the patient was alive, at whatever time."""
    return baseline.classify(
        {
            "Withdrew consent": patients.consent_withdrawn_date.notna(),
            "Lost or dropped out": patients.EOS_why.isin(DROP_OUT),
            "No longer eligible": patients.EOS_why == INELIGIBLE,
        }
    )


def exclusions(export: Export, early_days: int) -> dict[str, pd.Series]:
    """SAP 4.1 and 4.2: the reasons for leaving the modified ITT and per-protocol sets."""
    patients = export["patients"]

    def early(dates: pd.Series) -> pd.Series:
        return (dates - patients.rando_date).dt.days <= early_days

    dropped_out = patients.EOS_why.isin(DROP_OUT)
    undated = dropped_out & patients.EOS_date.isna()
    problem = "A drop-out has no end-of-study date."
    export.query("undated_drop_out", "patients", undated, "EOS_date", problem, [patients.EOS_why])
    dissected, spared = baseline.is_yes(patients.ALND_done), baseline.is_no(patients.ALND_done)
    return {
        "withdrew_early": early(patients.consent_withdrawn_date),
        "ineligible": patients.EOS_why == INELIGIBLE,
        "dropped_out_early": dropped_out & early(patients.EOS_date),
        "dissection_omitted": (patients.arm == "ALND") & spared,
        "dissection_added": (patients.arm == "SNB only") & dissected,
        "dissection_unknown": patients.ALND_done.isna(),
    }
