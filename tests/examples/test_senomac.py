"""Exports written row by row, with the answers worked out on paper."""

import pandas as pd
import pytest

from sapstats.analyses.study import Study
from sapstats.errors import InputError
from tests.projects import words
from tests.shipped_trials import days_and_causes, definition, report_of, trial_from

INELIGIBLE = "Does not meet inclusion/exclusion criteria any more"
PHYSICIAN = "Early drop out (physician's decision)"
GONE = "Dropped out before the first visit"
NEOADJUVANT = "Neoadjuvant treatment"


def trial_of(*patients):
    """Whole numbers in date columns are days since randomisation. Unneeded columns are left out."""
    columns = definition("senomac").spec.files["patients"].columns
    empty = {name: "" for name, column in columns.items() if not column.optional}
    usual = {"arm": "SNB only", "country": "Sweden", "rando_date": "2018-03-01", "ALND_done": "No"}
    usual |= {"SN_number": 2, "SN_macro": 1, "SN_micro": 0}
    written = []
    for number, own in enumerate(patients, 1):
        row = empty | usual | {"patient_id": f"P{number:03}"} | own
        for name, value in own.items():
            if columns[name].type == "date" and isinstance(value, int):
                row[name] = f"{pd.Timestamp(row['rando_date']) + pd.Timedelta(days=value):%Y-%m-%d}"
        written.append({name: str(value) for name, value in row.items()})
    return trial_from("senomac", {"patients": pd.DataFrame(written).fillna("")})


def visit(number, day, alive="Yes"):
    return {f"FU_date_FU{number}": day, f"alive_FU{number}": alive}


def queried(trial):
    """For each patient, the names of the queries raised."""
    queries = trial.export.queries
    return [{q.name for q in queries if q.id == who} for who in trial.participants.patient_id]


SETS = [
    ({}, None),
    ({"consent_withdrawn_date": 0}, "Withdrew consent within 21 days"),
    (
        {"consent_withdrawn_date": 21, "EOS_why": "Other", "EOS_date": 21},
        "Withdrew consent within 21 days",
    ),
    ({"consent_withdrawn_date": 22}, None),
    ({"EOS_why": INELIGIBLE, "EOS_date": 900}, "Did not meet the eligibility criteria"),
    ({"EOS_why": INELIGIBLE.upper(), "ALND_done": ""}, "Did not meet the eligibility criteria"),
    ({"EOS_why": PHYSICIAN, "EOS_date": 21}, "Dropped out within 21 days"),
    (
        {"EOS_why": "early drop out (Physician\u2019s decision)", "EOS_date": 3},
        "Dropped out within 21 days",
    ),
    ({"EOS_why": PHYSICIAN, "EOS_date": 22}, None),
    ({"EOS_why": "other", "EOS_date": 21}, "Dropped out within 21 days"),
    ({"EOS_why": "Other", "EOS_date": 22}, None),
    ({"EOS_why": "Other"}, None),
    ({"EOS_why": "Dead", "EOS_date": 10}, None),
    ({"EOS_date": 10}, None),
    ({"ALND_done": "yes"}, "Had ALND against the allocation"),
    ({"arm": "ALND", "ALND_done": "Yes"}, None),
    ({"arm": "ALND"}, "Did not have the allocated ALND"),
    ({"arm": "ALND", "ALND_done": ""}, "No information on ALND"),
    ({"ALND_done": ""}, "No information on ALND"),
]


def test_analysis_sets():
    trial = trial_of(*(row for row, _ in SETS))
    reasons = {**trial.exclusions("mitt").dropna(), **trial.exclusions("pp").dropna()}
    assert [reasons.get(row) for row in trial.participants.index] == [why for _, why in SETS]
    assert "undated_drop_out" in queried(trial)[11]


BREAST = {"death_why": "breast cancer"}
UNDATED = {"undated_death", "cause_missing"}
# The row; day and status for OS, RFS and BCSS (2 competes); the queries.
OUTCOMES = [
    (visit(1, 370) | visit(2, 740), (740, 0), (740, 0), (740, 0), set()),
    (visit(1, 370) | {"alive_date_FU3": 1100}, (1100, 0), (1100, 0), (1100, 0), set()),
    (visit(5, 1830) | {"EOS_date": 1900}, (1900, 0), (1900, 0), (1900, 0), set()),
    ({"alive_date_FU10": 3000, "EOS_date": 1900}, (3000, 0), (3000, 0), (3000, 0), set()),
    ({}, (0, 0), (0, 0), (0, 0), {"no_follow_up"}),
    (visit(2, 740) | {"contralateral_date": 400}, (740, 0), (740, 0), (740, 0), set()),
    (
        visit(2, 740) | {"contralateral_date": 800},
        (740, 0),
        (740, 0),
        (740, 0),
        {"contralateral_outside"},
    ),
    (visit(2, 740) | {"rec_date": 740}, (740, 0), (740, 1), (740, 0), set()),
    (visit(2, 740) | {"rec_date": 741}, (741, 0), (741, 1), (741, 0), {"recurrence_is_latest"}),
    ({"rec_date": 300, "death_date": 500} | BREAST, (500, 1), (300, 1), (500, 1), set()),
    (
        {"rec_date": 500, "death_date": 500, "death_why": "Other"},
        (500, 1),
        (500, 1),
        (500, 2),
        set(),
    ),
    ({"death_date": 500, "death_why": "Breast Cancer"}, (500, 1), (500, 1), (500, 1), set()),
    (
        {"death_date": 500, "death_why": "not breast cancer"},
        (500, 1),
        (500, 1),
        (500, 2),
        {"cause_unfamiliar"},
    ),
    (
        visit(2, 740, "No") | {"death_date": 500, "EOS_date": 800} | BREAST,
        (500, 1),
        (500, 1),
        (500, 1),
        set(),
    ),
    (visit(2, 740, "") | {"death_date": 500} | BREAST, (500, 1), (500, 1), (500, 1), set()),
    (visit(1, 500) | {"death_date": 500} | BREAST, (500, 1), (500, 1), (500, 1), set()),
    (visit(1, 370) | visit(2, 740, "no"), (740, 1), (740, 1), (740, 2), UNDATED),
    (visit(1, 370) | {"alive_FU10": "No"}, (370, 1), (370, 1), (370, 2), UNDATED),
    (visit(1, 370) | {"alive_YN": "No"} | BREAST, (370, 1), (370, 1), (370, 1), {"undated_death"}),
    ({"EOS_why": "DEAD", "EOS_date": 600}, (600, 1), (600, 1), (600, 2), UNDATED),
    (
        visit(1, 370, "No") | {"alive_YN": "Yes"},
        (370, 1),
        (370, 1),
        (370, 2),
        UNDATED | {"death_disputed"},
    ),
    (visit(1, 370) | BREAST, (370, 0), (370, 0), (370, 0), {"cause_without_death"}),
]


def test_deaths_and_last_contacts_from_every_source():
    trial = trial_of(*(case[0] for case in OUTCOMES))
    found = [*(days_and_causes(trial, name) for name in ("os", "rfs", "bcss")), queried(trial)]
    assert list(zip(*found, strict=True)) == [case[1:] for case in OUTCOMES]


@pytest.mark.parametrize("name", ["os", "rfs", "bcss"])
def test_the_tests_stop_at_five_years_and_the_curves_run_on(name):
    # Five years are 1,826.25 days. One death in each arm is within them, and one is not.
    arms = [{"arm": "ALND", "ALND_done": "Yes"}, {}]
    own = [
        {"death_date": 1826} | BREAST,
        {"death_date": 1827} | BREAST,
        visit(5, 1900),
        visit(5, 1900),
    ]
    results = Study(trial_of(*(arm | row for arm in arms for row in own))).run(name).record
    assert results.part("adjusted").at(term="model")["events"] == 2
    assert results.part("adjusted").at(term="SNB only")["hr"] == pytest.approx(1)
    assert results.at(term="ALND")["events"] == 2
    assert results.at(term="ALND", time=5)["surv"] == pytest.approx(3 / 4)


def each(column, expected):
    return [({column: value}, answer) for value, answer in expected.items()]


def dissection(macro, **more):
    return {
        "arm": "ALND",
        "ALND_done": "Yes",
        "ALND_number": 20,
        "ALND_macro": macro,
        "ALND_micro": 0,
    } | more


def her2(ihc, ish=""):
    return {"HER2_IHC": ihc, "HER2_ISH": ish}


def radiotherapy(*answers):
    return dict(zip(["RT_any", "RT_local", "RT_nodal"], answers, strict=True))


T1, T2, T3 = "T1 (≤20 mm)", "T2 (>20 to 50 mm)", "T3 (>50 mm)"
MINUS, PLUS = "HER2\N{MINUS SIGN}", "HER2+"
CATEGORIES = {
    "age_group": each(
        "age",
        {
            39: "<40",
            40: "40 to 49",
            49.9: "40 to 49",
            50: "50 to 64",
            64: "50 to 64",
            65: "65 to 74",
            74: "65 to 74",
            75: "≥75",
            "": None,
        },
    ),
    "period": each(
        "rando_date",
        {
            "2014-12-31": None,
            "2015-01-01": "2015 to 2016",
            "2016-12-31": "2015 to 2016",
            "2017-01-01": "2017 to 2018",
            "2018-12-31": "2017 to 2018",
            "2019-01-01": "2019 to 2020",
            "2020-12-31": "2019 to 2020",
            "2021-01-01": "2021 to 2022",
            "2022-12-31": "2021 to 2022",
        },
    ),
    "t_stage": [
        *each("pathological_size", {20: T1, 21: T2, 50: T2, 51: T3, "": None}),
        ({"pathological_size": 5, "clinical_size": 51, "NACT_AI": "yes"}, T3),
    ],
    "pathological_stage": [
        *each(
            "pathological_size",
            {
                1: "T1mi (≤1 mm)",
                1.1: "T1a (>1 to 5 mm)",
                5: "T1a (>1 to 5 mm)",
                6: "T1b (>5 to 10 mm)",
                10: "T1b (>5 to 10 mm)",
                11: "T1c (>10 to 20 mm)",
                20: "T1c (>10 to 20 mm)",
                21: T2,
                50: T2,
                51: T3,
            },
        ),
        ({"pathological_size": 5, "NACT_AI": "yes"}, NEOADJUVANT),
    ],
    "sentinel_group": each(
        "SN_number", {1: "1 or 2", 2: "1 or 2", 3: "3 or 4", 4: "3 or 4", 5: ">4"}
    ),
    "macrometastases": each("SN_macro", {1: "1", 2: "2", 3: "3", "": None}),
    "micrometastases": each("SN_micro", {0: "0", 1: "1", 2: "2"}),
    "sentinel_metastases_group": [({"SN_macro": 0}, "0"), ({"SN_macro": 2, "SN_micro": 2}, "4")],
    "nodes_removed": [
        ({}, 2),
        (dissection(0, add_LN_number=3), 25),
        (dissection(0, ALND_number=""), None),
    ],
    "mets_total": [
        (dissection(4, ALND_micro=8, SN_micro=2, add_LN_macro=16, add_LN_micro=32), 63),
        (dissection(""), None),
    ],
    "nodal_stage": [
        ({"SN_macro": 0}, "pN0"),
        ({}, "pN1"),
        *(
            (dissection(n - 1), stage)
            for n, stage in {3: "pN1", 4: "pN2", 9: "pN2", 10: "pN3"}.items()
        ),
        ({"NACT_tax": "yes"}, NEOADJUVANT),
        ({"NACT_no_tax": "Yes"}, NEOADJUVANT),
        ({"NACT_AI": "yes", "NACT_HER2": "yes", "NACT_other": "yes"}, "pN1"),
    ],
    "primary_treatment": [
        ({}, "Surgery"),
        ({"NACT_tax": "no"}, "Surgery"),
        *(
            ({f"NACT_{kind}": "yes"}, "Neoadjuvant systemic treatment")
            for kind in ("tax", "no_tax", "HER2", "AI", "other")
        ),
    ],
    "her2": [
        (her2("0"), MINUS),
        (her2("1+"), MINUS),
        (her2("1+", "amplified"), MINUS),
        (her2("2+", "Not amplified"), MINUS),
        (her2("", "not amplified"), MINUS),
        (her2("2+", "amplified"), PLUS),
        (her2("3+"), PLUS),
        (her2("2+"), None),
        (her2("3+", "not amplified"), None),
    ],
    "er": [
        *each("ER_percent", {9: "Negative (<10%)", 10: "Positive (≥10%)", "": None}),
        ({"ER_done": "No"}, "Not done"),
    ],
    "pr": [
        *each("PR_percent", {9: "Negative (<10%)", 10: "Positive (≥10%)"}),
        ({"PR_done": "No"}, "Not done"),
    ],
    "subtype": [
        (her2("0") | {"ER_percent": 10}, f"Hormone receptor positive, {MINUS}"),
        (her2("3+") | {"ER_percent": 10}, f"Hormone receptor positive, {PLUS}"),
        (her2("3+") | {"ER_percent": 9, "PR_percent": 90}, f"Hormone receptor negative, {PLUS}"),
        (her2("0") | {"ER_percent": 9}, f"Hormone receptor negative, {MINUS}"),
        (her2("0"), None),
    ],
    **{
        name: [
            ({name: "Yes", "EOS_date": 100}, "Yes"),
            ({name: "No"}, "No"),
            ({name: "No", "EOS_date": 365}, GONE),
            ({name: "No", "EOS_date": 366}, "No"),
            ({"EOS_date": 365, "visit1_date": 350}, GONE),
            ({"EOS_date": 399, "visit1_date": 400}, GONE),
            ({"EOS_date": 400, "visit1_date": 400}, None),
        ]
        for name in ("adjuvant_chemotherapy", "adjuvant_endocrine", "adjuvant_HER2")
    },
    "radiotherapy": [
        (radiotherapy("No", "", "No"), "None"),
        (radiotherapy("Yes", "Yes", ""), "Breast or chest wall only"),
        (radiotherapy("Yes", "", "Yes"), "Nodal fields only"),
        (radiotherapy("Yes", "Yes", "Yes"), "Breast and nodal fields"),
        (radiotherapy("Yes", "No", "No"), None),
        (radiotherapy("No", "Yes", "No"), None),
        (radiotherapy("", "", ""), None),
    ],
}


@pytest.mark.parametrize("variable", CATEGORIES)
def test_each_side_of_each_category_boundary(variable):
    patients, expected = zip(*CATEGORIES[variable], strict=True)
    found = trial_of(*patients).participants[variable]
    assert tuple(None if pd.isna(value) else value for value in found) == expected


def test_doubtful_baseline_values_are_queried():
    cases = {
        "her2_both": her2("3+", "not amplified"),
        "her2_discordant": her2("0", "amplified"),
        "radiotherapy_unclassified": radiotherapy("Yes", "", ""),
        "nodes_exceed_removed": {"SN_macro": 2, "SN_micro": 1},
        "dissection_disputed": {"ALND_number": 9},
        "data_after_withdrawal": {"consent_withdrawn_date": 100},
    }
    trial = trial_of(*(visit(1, 370) | row for row in cases.values()))
    assert queried(trial) == [{name} for name in cases]


@pytest.mark.parametrize(
    ("row", "column", "problem"),
    [
        *(
            ({c: -1}, c, "before rando_date")
            for c in (
                "death_date",
                "rec_date",
                "EOS_date",
                "alive_date_FU10",
                "consent_withdrawn_date",
            )
        ),
        ({"death_date": 500} | visit(2, 501), "FU_date_FU2", "alive after death"),
        ({"death_date": 500, "alive_date_FU2": 501}, "alive_date_FU2", "alive after death"),
        (visit(1, 370, "No") | visit(2, 740), "FU_date_FU2", "alive after death"),
        ({"alive_FU1": "No", "alive_FU3": "Yes"}, "alive_FU3", "alive after death"),
        ({"EOS_why": "Dead", "EOS_date": 500} | visit(2, 740), "FU_date_FU2", "alive after death"),
        ({"death_date": 500, "rec_date": 501}, "rec_date", "after death_date"),
        ({"EOS_why": "Deceased"}, "EOS_why", "Not a declared level"),
    ],
)
def test_impossible_data_stop_the_run_and_name_the_row(row, column, problem):
    with pytest.raises(InputError, match=f"(?s)patients.csv, row 3, column {column}.*{problem}"):
        trial_of({}, row)


def test_a_tiny_export_without_the_optional_columns_is_reported():
    trial = trial_of(*(row for row, _ in SETS), *(case[0] for case in OUTCOMES))
    report = report_of(trial)
    assert "No conclusion can be drawn" in words(report.summary())
    assert "Age (years)\nMean (SD) | – | –" in words(report.analysis("baseline").table())
    assert "Missing | 0 | 0\nSentinel nodes removed, grouped" in words(
        report.analysis("baseline").table()
    )
    assert "Optional columns that are absent" in words(report.queries())
