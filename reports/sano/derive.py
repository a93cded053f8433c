"""From the Castor export to one row for each screened patient, and the long tables."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

import sapstats
from sapstats import Export

from . import derive_evaluations as evaluations
from . import derive_outcomes as outcomes
from .derive_rules import SURGERY, SURVEILLANCE, first_that_holds, months, yes

ARMS = pd.CategoricalDtype([SURGERY, SURVEILLANCE])
INSTRUMENTS = {
    "qlq-c30": [f"eortc_{n}" for n in range(1, 31)],
    "qlq-og25": [f"eortc_{n}" for n in range(31, 56)],
    "cancer-worry": [f"worry_{n}" for n in range(1, 9)],
    "eq-5d-5l-nl": [f"eq5d_{n}" for n in range(1, 6)],
}


def derive(export: Export, settings: Mapping[str, Any]) -> dict[str, pd.DataFrame]:
    cut = pd.Timestamp(settings["data_cut"])
    centres = check_centres(export)
    patients = export["patients"].assign(**allocation(export, centres))
    patients = patients.assign(who=performance_status(export))
    patients = patients.assign(**subgroups(patients, settings["subgroups"]))
    records = before_cut(export, "evaluations", "date", cut)
    patients = patients.assign(**evaluations.work_up(export, records, settings))
    patients = patients.assign(**choices(export, patients))
    operations = outcomes.postoperative(
        export, before_cut(export, "operations", "operation_date", cut), patients, cut
    )
    patients = patients.join(operations.set_index("id")[outcomes.OF_THE_OPERATION], on="id")
    watched = evaluations.in_surveillance(export, records, patients)
    events = outcomes.events(export, patients, watched)
    known = events[events.date <= cut]
    patients = patients.assign(
        **evaluations.conduct(patients, watched, known, settings),
        **outcomes.surgery(patients, known),
        **outcomes.dissemination(patients, known, settings),
    )
    return {
        "participants": with_screening_log(export, patients),
        "events": events,
        "operated": operations,
        "surveillance": evaluations.findings(watched),
        "scores": scores(export, patients, cut),
    }


def check_centres(export: Export) -> pd.DataFrame:
    """The centres that took part, by their abbreviation."""
    centres = export["centres"]
    taking_part = centres.left_out.isna()
    for column in ("opened", "crossover"):
        problem = "A centre that took part needs this date."
        export.refuse("centres", taking_part & centres[column].isna(), column, problem)
    centres = centres[taking_part].set_index("site")
    for file in ("patients", "screening"):
        outside = ~export[file].site.isin(centres.index)
        export.refuse(file, outside, "site", "This centre did not take part in the trial.")
    export.raise_faults()
    return centres


def allocation(export: Export, centres: pd.DataFrame) -> dict[str, pd.Series]:
    """SAP 4.2: the arm that the centre offered at consent, and the patient's calendar time."""
    patients, start = export["patients"], centres.opened.min()
    consent, presano = patients.consent_date, yes(patients.presano)
    early = ~presano & (consent < patients.site.map(centres.opened))
    export.refuse("patients", early, "consent_date", "It is before the centre opened.")
    late = presano & (consent >= start)
    export.refuse("patients", late, "consent_date", "preSANO ended before this trial opened.")
    crossed = consent >= patients.site.map(centres.crossover)
    arm = crossed.map({False: SURGERY, True: SURVEILLANCE}).astype(ARMS)
    problem = "The recorded allocation contradicts the centre's crossover date."
    contradicts = patients.arm.notna() & (patients.arm != arm)
    export.query("allocation", "patients", contradicts, "arm", problem, beside=[consent])
    steps = np.r_[start.to_datetime64(), np.unique(centres.crossover)]
    names = ["preSANO", *(f"Period {n + 1}" for n in range(len(steps)))]
    period = pd.Categorical.from_codes(np.searchsorted(steps, consent, side="right"), names)
    return {
        "arm": arm,
        "entry_date": consent,
        "period": pd.Series(period, index=patients.index),
        "calendar_time": (consent - start).dt.days / 365.25,
    }


def performance_status(export: Export) -> pd.Series:
    """SAP 6.5: WHO status, from Karnofsky's where it was not recorded itself."""
    patients = export["patients"]
    between = patients.karnofsky % 10 > 0
    export.refuse("patients", between, "karnofsky", "Karnofsky's scale goes in steps of ten.")
    converted = 5 - np.ceil(patients.karnofsky / 20)
    differ = (patients.who - converted).abs() > 0
    problem = "The WHO and Karnofsky scores disagree; the WHO score is used."
    export.query("performance", "patients", differ, "who", problem, beside=[patients.karnofsky])
    codes = patients.who.fillna(converted).fillna(-1).astype(int)
    return pd.Series(pd.Categorical.from_codes(codes, list("012345")), index=patients.index)


def subgroups(patients: pd.DataFrame, plan: Mapping[str, Any]) -> dict[str, pd.Series]:
    """SAP 7.1.1: broader groups of the baseline categories. An unlisted level is in none."""
    return {
        f"{column}_group": first_that_holds(
            {name: patients[column].isin(map(str, levels)) for name, levels in groups.items()}
        )
        for column, groups in plan.items()
    }


def before_cut(export: Export, file: str, column: str, cut: pd.Timestamp) -> pd.DataFrame:
    late = export[file][column] > cut
    problem = "An evaluation or operation is dated after the data cut."
    export.query("after_cut", file, late, column, problem)
    return export[file][~late]


def choices(export: Export, patients: pd.DataFrame) -> dict[str, pd.Series]:
    """SAP 5.1, 6.4: what each responder agreed to, and how far anyone withdrew."""
    withheld = patients.withdrawal == "From follow-up; data may not be used"
    analysed = patients.ccr_date.notna() & ~withheld
    problem = "A patient with a complete response needs this value."
    for column in ("choice", "last_contact", "ncrt_end"):
        export.refuse("patients", analysed & patients[column].isna(), column, problem)
    withdrawal = patients.withdrawal
    levels = ["None", *withdrawal.cat.categories]
    unexplained = withdrawal.notna() & patients.withdrawal_reason.isna()
    return {
        "treated_as": patients.choice.cat.set_categories(ARMS.categories),
        "refused_both": patients.choice == "Neither",
        "on_surveillance": patients.choice == SURVEILLANCE,
        "data_withheld": withheld,
        "withdrawal": withdrawal.cat.set_categories(levels).fillna("None"),
        "withdrawal_reason": patients.withdrawal_reason.mask(unexplained, "No reason given"),
        "adjuvant": yes(patients.adjuvant),
    }


def with_screening_log(export: Export, patients: pd.DataFrame) -> pd.DataFrame:
    """SAP 6.1: those screened are the recruited and the logged together."""
    log = export["screening"]
    problem = "A recruited patient has this number too."
    export.refuse("screening", log.id.isin(patients.id), "id", problem)
    flags = dict.fromkeys(patients.select_dtypes(bool), "boolean")
    logged = log.rename(columns={"screening_date": "entry_date"})
    # Filling the few columns that the log has is much quicker than a wide concatenation.
    everyone = (
        patients.astype(flags).reset_index(drop=True).reindex(range(len(patients) + len(log)))
    )
    return everyone.assign(
        **pd.concat([patients.filter(logged.columns), logged], ignore_index=True)
    )


def scores(export: Export, patients: pd.DataFrame, cut: pd.Timestamp) -> pd.DataFrame:
    """SAP 7.1.2: each responder's scales at each visit up to the cut, and if a form was due."""
    forms = export["questionnaires"]
    scales = [sapstats.score(forms[items], name) for name, items in INSTRUMENTS.items()]
    scored = pd.concat([forms[["id", "visit", "eq_vas"]], *scales], axis=1)
    labels = forms.visit.cat.categories
    visits = pd.DataFrame(
        {
            "visit": pd.Categorical(labels, labels),
            "after": [months(0 if v == "Baseline" else int(v.split()[0])) for v in labels],
        }
    )
    columns = ["id", "presano", "consent_date", "death_date", "last_contact", "withdrawal"]
    grid = patients.loc[patients.ccr_date.notna(), columns].merge(visits, how="cross")
    date = grid.consent_date + grid.after
    gone = grid.withdrawal.str.startswith("From follow-up") & (date > grid.last_contact)
    grid["form_due"] = ~(yes(grid.presano) | (date > grid.death_date) | gone)
    grid = grid.loc[date <= cut, ["id", "visit", "form_due"]]
    return grid.merge(scored, on=["id", "visit"], how="left")
