"""SAP 5.1: the variables of the baseline table."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from sapstats import Export

Columns = dict[str, pd.Series]

NEOADJUVANT = "Neoadjuvant treatment"
NEGATIVE, POSITIVE = "HER2\N{MINUS SIGN}", "HER2+"
YES_NO = ["suspicious_nodes", "confirmed_nodes", "extracapsular_extension"]
YES_NO += ["lymphovascular_invasion"]
ADJUVANT = ["adjuvant_chemotherapy", "adjuvant_endocrine", "adjuvant_HER2"]


def is_yes(answers: pd.Series) -> pd.Series:
    return answers.fillna(False).astype(bool)


def is_no(answers: pd.Series) -> pd.Series:
    return is_yes(~answers)


def classify(conditions: Mapping[str, pd.Series], order: Sequence[str] = ()) -> pd.Series:
    """The first category whose condition holds; missing where none does."""
    names, masks = list(order or conditions), list(conditions.values())
    codes = np.select(masks, [names.index(name) for name in conditions], default=-1)
    return pd.Series(pd.Categorical.from_codes(codes, names), index=masks[0].index)


def up_to(values: pd.Series, limits: Mapping[str, float]) -> dict[str, pd.Series]:
    """Conditions for categories that are given by their highest values, in rising order."""
    return {name: values <= limit for name, limit in limits.items()}


def counts(values: pd.Series, listed: Sequence[int]) -> pd.Series:
    """The SAP's categories of a count, and any other count that occurs."""
    return classify({f"{n:.0f}": values == n for n in sorted({*listed, *values.dropna()})})


def variables(export: Export, settings: Mapping[str, Any]) -> Columns:
    patients = export["patients"]
    chemotherapy = is_yes(patients.NACT_tax | patients.NACT_no_tax)
    systemic = chemotherapy | is_yes(patients.NACT_HER2 | patients.NACT_AI | patients.NACT_other)
    return {
        "period": period(export),
        "primary_treatment": classify(
            {"Neoadjuvant systemic treatment": systemic, "Surgery": ~systemic}
        ),
        **{n: classify({"Yes": is_yes(patients[n]), "No": is_no(patients[n])}) for n in YES_NO},
        **tumour_size(patients, systemic),
        **nodes(export, chemotherapy),
        **receptors(patients, her2_status(export, settings["her2_if_both"])),
        **{name: adjuvant(patients, name, settings["first_visit_days"]) for name in ADJUVANT},
        "radiotherapy": radiotherapy(export),
    }


def period(export: Export) -> pd.Series:
    year = export["patients"].rando_date.dt.year
    periods = classify({f"{y} to {y + 1}": year.between(y, y + 1) for y in range(2015, 2022, 2)})
    problem = "The year of randomisation is in none of the plan's categories."
    export.query("year_outside_plan", "patients", periods.isna(), "rando_date", problem)
    return periods


def tumour_size(patients: pd.DataFrame, neoadjuvant: pd.Series) -> Columns:
    """After neoadjuvant treatment, the stage comes from the clinical size."""
    specimen = patients.pathological_size
    larger = {"T2 (>20 to 50 mm)": 50, "T3 (>50 mm)": np.inf}
    small = {"T1mi (≤1 mm)": 1, "T1a (>1 to 5 mm)": 5, "T1b (>5 to 10 mm)": 10}
    small |= {"T1c (>10 to 20 mm)": 20}
    size = specimen.mask(neoadjuvant, patients.clinical_size)
    return {
        "t_stage": classify(up_to(size, {"T1 (≤20 mm)": 20} | larger)),
        "pathological_stage": classify(
            up_to(specimen.mask(neoadjuvant), small | larger) | {NEOADJUVANT: neoadjuvant}
        ),
    }


def nodes(export: Export, chemotherapy: pd.Series) -> Columns:
    """An empty count is zero where no such nodes were removed, and otherwise unknown."""
    patients = export["patients"]
    none_removed = {
        "SN": pd.Series(False, index=patients.index),
        "ALND": (patients.ALND_number == 0)
        | (is_no(patients.ALND_done) & patients.ALND_number.isna()),
        "add_LN": ~(patients.add_LN_number > 0),
    }

    def count(site: str, kind: str) -> pd.Series:
        given = patients[f"{site}_{kind}"]
        return given.mask(given.isna() & none_removed[site], 0)

    positive = {site: count(site, "macro") + count(site, "micro") for site in none_removed}
    for site, found in positive.items():
        column, problem = f"{site}_number", "More nodes hold metastases than were removed."
        export.query("nodes_exceed_removed", "patients", found > patients[column], column, problem)
    disputed = is_no(patients.ALND_done) & (patients.ALND_number > 0)
    problem = "Nodes from an axillary dissection are counted, although none was done."
    export.query("dissection_disputed", "patients", disputed, "ALND_number", problem)
    total = positive["SN"] + positive["ALND"] + positive["add_LN"]
    stages = up_to(total.mask(chemotherapy), {"pN0": 0, "pN1": 3, "pN2": 9, "pN3": np.inf})
    return {
        "macrometastases": counts(patients.SN_macro, [1, 2]),
        "micrometastases": counts(patients.SN_micro, [0, 1, 2]),
        "sentinel_metastases": positive["SN"],
        "sentinel_metastases_group": counts(positive["SN"], [0, 1, 2, 3, 4]),
        "nodes_removed": patients.SN_number + count("ALND", "number") + count("add_LN", "number"),
        "mets_total": total,
        "nodal_stage": classify(stages | {NEOADJUVANT: chemotherapy}),
    }


def her2_status(export: Export, if_both: str) -> pd.Series:
    ihc, ish = export["patients"].HER2_IHC, export["patients"].HER2_ISH
    low, amplified = ihc.isin(["0", "1+"]), ish == "amplified"
    negative = low | (ish == "not amplified")
    positive = (ihc == "3+") | ((ihc == "2+") & amplified)
    problem = "HER2 is 3+ by immunohistochemistry but not amplified, which meets both definitions."
    export.query("her2_both", "patients", negative & positive, "HER2_IHC", problem, [ish])
    problem = "HER2 is 0 or 1+ by immunohistochemistry but amplified."
    export.query("her2_discordant", "patients", low & amplified, "HER2_IHC", problem, [ish])
    decided = {"missing": None, "negative": NEGATIVE, "positive": POSITIVE}[if_both]
    return classify({NEGATIVE: negative, POSITIVE: positive}).mask(negative & positive, decided)


def receptors(patients: pd.DataFrame, her2: pd.Series) -> Columns:
    def status(receptor: str) -> pd.Series:
        percent, done = patients[f"{receptor}_percent"], patients[f"{receptor}_done"]
        return classify(
            {"Positive (≥10%)": percent >= 10, "Negative (<10%)": percent < 10}
            | {"Not done": is_no(done)}
        )

    hormone = {"positive": patients.ER_percent >= 10, "negative": patients.ER_percent < 10}
    subtypes = {
        f"Hormone receptor {name}, {level}": rows & (her2 == level)
        for name, rows in hormone.items()
        for level in (NEGATIVE, POSITIVE)
    }
    return {"her2": her2, "er": status("ER"), "pr": status("PR"), "subtype": classify(subtypes)}


def adjuvant(patients: pd.DataFrame, name: str, first_visit_days: int) -> pd.Series:
    """Treatment is recorded at the first visit, so for those who left before it “no” is unsafe."""
    left, answer = patients.EOS_date, patients[name]
    soon = (left - patients.rando_date).dt.days <= first_visit_days
    gone = "Dropped out before the first visit"
    return classify(
        {"Yes": is_yes(answer), gone: (left < patients.visit1_date) | soon, "No": is_no(answer)},
        order=["Yes", "No", gone],
    )


def radiotherapy(export: Export) -> pd.Series:
    """An empty answer about a field is “no”."""
    patients = export["patients"]
    given, local, nodal = (is_yes(patients[f"RT_{name}"]) for name in ("any", "local", "nodal"))
    fields = classify(
        {
            "None": is_no(patients.RT_any) & ~local & ~nodal,
            "Breast or chest wall only": given & local & ~nodal,
            "Nodal fields only": given & ~local & nodal,
            "Breast and nodal fields": given & local & nodal,
        }
    )
    problem = "The answers on radiotherapy fit none of the plan's categories."
    unclassified = fields.isna() & (given | local | nodal)
    export.query("radiotherapy_unclassified", "patients", unclassified, "RT_any", problem)
    return fields
