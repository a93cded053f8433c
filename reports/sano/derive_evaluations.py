"""Complete response, adherence and deviations, from the records of the evaluations (CREs)."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from sapstats import Export

from .derive_outcomes import REFUSED_REGROWTH
from .derive_rules import SURGERY, SURVEILLANCE, first_that_holds, no, yes

WORK_UP = ["CRE-1", "CRE-2", "CRE-2b"]
MAJOR, REFUSED = "Major protocol deviation", "Non-adherence: refused an examination"
SUSPECTED = "Highly suspected disease, unconfirmed"


def work_up(
    export: Export, records: pd.DataFrame, settings: Mapping[str, Any]
) -> dict[str, pd.Series]:
    """SAP 3.3, 5.2, 6.3: the way out at each step of the diagnostic phase, and the day of cCR."""
    patients = export["patients"]
    query_unrecorded(export, records)
    first, second, repeat = (
        records[records.cre == cre].set_index("id").reindex(patients.id).set_axis(patients.index)
        for cre in WORK_UP
    )
    few_first, few_second = (cre.biopsies < settings["least_biopsies"] for cre in (first, second))
    repeated = repeat.date.notna()
    major = {
        "major_first": no(first.bite_on_bite) & few_first,
        "major_technique": no(second.bite_on_bite) | few_second,
        "major_unrepeated": unclear(second) & ~repeated,
        "major_unresolved": unclear(repeat),
    }
    steps = {
        "before_cre1": missed(patients, first),
        "at_cre1": {
            "No-pass EGD": first.egd_no_pass,
            MAJOR: major["major_first"],
            "Positive biopsy": first.pathology == "Positive",
        },
        "before_cre2": missed(patients, second),
        "at_cre2": disease(second) | {MAJOR: major["major_technique"] | major["major_unrepeated"]},
        "at_cre2b": disease(repeat) | {MAJOR: major["major_unresolved"], REFUSED: repeat.refused},
    }
    exits, remaining = {}, pd.Series(True, index=patients.index)
    for step, rules in steps.items():
        exits[step] = first_that_holds(rules).where(remaining)
        remaining &= exits[step].isna()
    for cre in (second, repeat):
        unread = remaining & cre.date.notna() & cre.pathology.isna() & cre.fna.isna()
        problem = "A complete response rests on an evaluation with no pathology result."
        export.query("no_pathology", "patients", unread, "id", problem)
    minor = {
        "minor_first": no(first.bite_on_bite) ^ few_first,
        "minor_scan_order": second.pet_date > second.date,
        "minor_late_repeat": (repeat.date - second.date).dt.days > settings["repeat_within_days"],
    }
    examinations = [second.date, second.pet_date, repeat.date, repeat.pet_date]
    return {
        **exits,
        **major,
        **minor,
        "refused_work_up": yes(first.refused) | yes(second.refused) | yes(repeat.refused),
        "had_cre2b": no(repeat.refused),
        "ccr_date": pd.concat(examinations, axis=1).max(axis=1).where(remaining),
    }


def query_unrecorded(export: Export, records: pd.DataFrame) -> None:
    unknown = records.pathology.notna() & (records.bite_on_bite.isna() | records.biopsies.isna())
    problem = "Biopsies were taken, but their technique or number is not recorded."
    export.query("technique_unknown", "evaluations", unknown, "biopsies", problem)


def missed(patients: pd.DataFrame, cre: pd.DataFrame) -> dict[str, pd.Series]:
    """Why an evaluation did not take place."""
    absent, why = cre.date.isna(), patients.left_work_up
    reasons = {reason: absent & (why == reason) for reason in why.cat.categories}
    return reasons | {REFUSED: cre.refused, "No reason recorded": absent}


def disease(cre: pd.DataFrame) -> dict[str, pd.Series]:
    """The findings that rule out a complete response, in the SAP's order."""
    return {
        "Metastases": cre.metastases,
        "No-pass EGD": cre.egd_no_pass,
        "Positive biopsy": cre.pathology == "Positive",
        "No-pass EUS": cre.eus_no_pass,
        "Positive FNA": cre.fna == "Positive",
        SUSPECTED: cre.suspected,
    }


def unclear(cre: pd.DataFrame) -> pd.Series:
    """An uncertain biopsy or unrepresentative FNA, where nothing else shows disease."""
    doubt = (cre.pathology == "Uncertain") | (cre.fna == "Not representative")
    return doubt & first_that_holds(disease(cre)).isna()


def in_surveillance(export: Export, records: pd.DataFrame, patients: pd.DataFrame) -> pd.DataFrame:
    """CRE-3 onwards of those who chose surveillance, in order of time."""
    later = records[~records.cre.isin(WORK_UP)]
    start = later.id.map(patients[patients.on_surveillance].set_index("id").ccr_date)
    problem = "A surveillance CRE of a patient who is not under surveillance is left out."
    export.query("not_in_surveillance", "evaluations", start.isna(), "cre", problem)
    export.refuse("evaluations", later.date < start, "date", "It is before complete response.")
    return later[start.notna()].sort_values(["id", "date", "cre"])


def conduct(
    patients: pd.DataFrame, cres: pd.DataFrame, events: pd.DataFrame, settings: Mapping[str, Any]
) -> dict[str, pd.Series]:
    """SAP 5.2, 6.3: non-adherence and deviations in the treatment phase, and what was received."""

    def ever(rows: pd.Series) -> pd.Series:
        return patients.id.isin(cres.id[yes(rows)])

    following = cres.groupby("id").date.shift(-1)
    repeated = cres.repeat_date.notna() & ~(cres.repeat_date >= following)
    expedited = yes(cres.expedited)
    remedied = (repeated | expedited) if settings["one_remedy_suffices"] else (repeated & expedited)
    neglected = unclear(cres) & ~remedied
    declined = patients.not_started == "Refused later"
    # No CRE is due after an operation, and a withdrawal on medical grounds is not a refusal.
    withdrew = (
        (patients.withdrawal == "From the intervention only")
        & (patients.withdrawal_reason != "Medical reasons")
        & patients.operation_date.isna()
    )
    rules = {
        "non_adherence": {
            "refused_surgery": declined & (patients.choice == SURGERY),
            "refused_cres": ever(cres.refused) | ((declined | withdrew) & patients.on_surveillance),
            "refused_salvage": patients.on_surveillance
            & patients.id.isin(events.id[events.event == REFUSED_REGROWTH]),
        },
        "major_deviation": {
            "no_bite_on_bite": ever(no(cres.bite_on_bite)),
            "fna_not_repeated": ever(neglected & (cres.fna == "Not representative")),
            "biopsy_not_repeated": ever(neglected & (cres.pathology == "Uncertain")),
        },
        "minor_deviation": {
            "few_biopsies": ever(cres.biopsies < settings["least_biopsies"]),
            "scan_after_endoscopy": ever(cres.pet_date > cres.date),
            "late_repeat": ever(
                (cres.repeat_date - cres.date).dt.days > settings["repeat_within_days"]
            ),
        },
    }
    totals = {name: first_that_holds(own).notna() for name, own in rules.items()}
    each = {name: held for own in rules.values() for name, held in own.items()}
    return totals | each | received(patients, ever(~cres.refused), each["refused_cres"])


def received(
    patients: pd.DataFrame, evaluated: pd.Series, stopped: pd.Series
) -> dict[str, pd.Series]:
    operated, chose_surgery = patients.operation_date.notna(), patients.choice == SURGERY
    # Surveillance begins at complete response, so it needs no CRE to have been received.
    watched = (patients.choice == SURVEILLANCE) & (evaluated | patients.not_started.isna())
    began = (chose_surgery & operated) | watched
    unable = ~began & (patients.not_started == "Unable")
    course = {
        "Had surgery": chose_surgery & yes(patients.resected),
        "Operation discontinued": chose_surgery & operated,
        "Had surveillance": watched & ~stopped,
        "Discontinued surveillance": watched,
        "Unable to undergo it": unable,
        "Refused it later": patients.not_started == "Refused later",
        "Progression, death or other reason first": ~began,
    }
    not_received = {
        "Chose the other arm": patients.treated_as.notna() & (patients.treated_as != patients.arm),
        "Refused": patients.refused_both | (~began & (patients.not_started == "Refused later")),
        "Unable, or other": ~began,
    }
    return {"course": first_that_holds(course), "not_received": first_that_holds(not_received)}


def findings(cres: pd.DataFrame) -> pd.DataFrame:
    """SAP 7.1.7: each evaluation that was done, under the first finding that applies."""
    done = cres[~yes(cres.refused)]
    later = [cre for cre in cres.cre.cat.categories if cre not in WORK_UP]
    rules = {
        "Distant metastases": done.metastases,
        "No-pass EGD or EUS": yes(done.egd_no_pass) | yes(done.eus_no_pass),
        "Positive biopsy": done.pathology == "Positive",
        "Positive FNA": done.fna == "Positive",
        "Highly suspected": done.suspected,
        "None of these": done.date.notna(),
    }
    return done[["id"]].assign(
        cre=done.cre.cat.set_categories(later), finding=first_that_holds(rules)
    )
