"""BEST3's test pathway: uptake, results, endoscopies, questionnaires and adverse events."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

import sapstats
from sapstats import Export

POSITIVE = ["Low-confidence positive", "High-confidence positive"]
INADEQUATE = {
    "failure": "Processing or technical failure",
    "low_negative": "Low-confidence negative",
    "equivocal": "Equivocal",
}
BASES = ["First test", "Repeat test", "Overall", "Total"]
GROUPS = ["Test positive", "Test negative", "Usual care", "Non-responders"]


def yes(answers: pd.Series) -> pd.Series:
    """A blank, or a form that does not exist, is not a yes."""
    if answers.dtype == object:
        answers = answers.astype("boolean")
    return pd.Series(answers.to_numpy(bool, na_value=False), answers.index)


def theirs(table: pd.DataFrame, rows: pd.DataFrame, key: str = "id") -> pd.DataFrame:
    """For each of the rows, its own row of the table, or blanks."""
    positions = pd.Index(table[key]).get_indexer(rows[key])
    columns = {name: table[name].array.take(positions, allow_fill=True) for name in table}
    return pd.DataFrame(columns, rows.index, copy=False).drop(columns=key)


def endoscopy_of(endoscopies: pd.DataFrame, people: pd.DataFrame, purpose: str) -> pd.DataFrame:
    return theirs(endoscopies[endoscopies.purpose == purpose], people)


def check_pathway(export: Export) -> None:
    """SAP 4.1: each step needs the one before it, or the flowchart could not add up."""
    letters, tests, scopes = export["invitations"], export["tests"], export["endoscopies"]
    late = letters.response_date > letters.closed_date
    problem = "A reply came after the nurse had left the area."
    export.query("late_response", "invitations", late, "response_date", problem)
    first, letter = theirs(tests[tests.test == "First test"], letters), theirs(letters, tests)
    needs = {
        "interested": (letters.response_date <= letters.closed_date, "reply in time"),
        "screened": (letters.interested, "interest"),
        "eligible": (letters.screened, "screening call"),
        "repeat_invited": (first.result.isin(INADEQUATE.values()), "inadequate first result"),
        "repeat_interested": (letters.repeat_invited, "invitation to a repeat test"),
    }
    for column, (before, what) in needs.items():
        skipped = yes(letters[column]) & ~yes(before)
        export.refuse("invitations", skipped, column, f"No {what} is recorded.")
    allowed = yes(letter.eligible).where(tests.test == "First test", yes(letter.repeat_interested))
    problem = "The invitations record no eligibility for this test, or no interest in a repeat."
    export.refuse("tests", ~allowed, "test", problem)
    unprompted = (scopes.purpose == "Confirmatory") & ~scopes.id.isin(
        tests.id[tests.result.isin(POSITIVE)]
    )
    export.refuse("endoscopies", unprompted, "purpose", "The participant has no positive test.")
    events = export["adverse_events"]
    tested_on = _test_of(export, events).test_date
    export.refuse("adverse_events", tested_on.isna(), "test", "The participant had no such test.")
    problem = "The event began before the test."
    export.refuse("adverse_events", events.onset_date < tested_on, "onset_date", problem)


def _test_of(export: Export, rows: pd.DataFrame) -> pd.DataFrame:
    return rows[["id", "test"]].join(export["tests"].set_index(["id", "test"]), on=["id", "test"])


def samples(export: Export) -> pd.DataFrame:
    """SAP 4.1 and 8.1: successful swallows, counted in each of four ways."""
    tests = export["tests"]
    rows = tests[yes(tests.swallowed)].sort_values("test", kind="stable")
    first, inadequate = rows.test == "First test", rows.result.isin(INADEQUATE.values())
    abandoned = first & inadequate & ~rows.id.isin(tests.id[tests.test == "Repeat test"])
    rows = rows.assign(
        inadequate=inadequate,
        adequate=~inadequate,
        positive=rows.result.isin(POSITIVE),
        completed=~abandoned,
        **{name: rows.result == result for name, result in INADEQUATE.items()},
    )
    chosen = [rows[first], rows[~first], rows.drop_duplicates("id", keep="last"), rows]
    basis = pd.Categorical(np.repeat(BASES, list(map(len, chosen))), BASES)
    return pd.concat(chosen, ignore_index=True).assign(basis=basis)


def pathway(export: Export, samples: pd.DataFrame) -> pd.DataFrame:
    """SAP 4.1, and endpoints 8 and 11: how far each participant went."""
    log, tests = export["participants"], export["tests"]
    letter, last = (
        theirs(export["invitations"], log),
        theirs(samples[samples.basis == "Overall"], log),
    )
    first, second = (theirs(tests[tests.test == test], log) for test in BASES[:2])
    responded = letter.response_date <= letter.closed_date
    reminded = letter.response_date > letter.reminder_date
    steps = {n: yes(letter[n]) for n in ("interested", "screened", "eligible", "repeat_invited")}
    attended, returned, keen = (
        first.test.notna(),
        second.test.notna(),
        yes(letter.repeat_interested),
    )
    low_negative = first.result == INADEQUATE["low_negative"]
    inadequate, again = (test.result.isin(INADEQUATE.values()) for test in (first, second))
    waited = letter.response_date.where(responded, letter.closed_date) - letter.invited_date
    return pd.DataFrame(
        {
            "invited": letter.invited_date.notna(),
            "responded": responded,
            "response_days": waited.dt.days,
            "first_letter": responded & ~reminded,
            "second_letter": responded & reminded,
            **steps,
            "not_interested": responded & ~steps["interested"],
            "not_eligible": steps["screened"] & ~steps["eligible"],
            "attended": attended,
            "not_attended": steps["eligible"] & ~attended,
            # SAP 3.2.3 knows no contamination: a control tested in error stays a control.
            "complied": attended & (log.arm == "Intervention"),
            "swallowed": yes(first.swallowed),
            "unable": attended & ~yes(first.swallowed),
            "first_result": first.result,
            "first_inadequate": inadequate,
            "repeat_interested": keen,
            "repeat_declined": steps["repeat_invited"] & ~keen,
            "repeat_attended": returned,
            "repeat_swallowed": yes(second.swallowed),
            "repeat_unable": returned & ~yes(second.swallowed),
            "repeat_result": second.result,
            "repeat_adequate": yes(second.swallowed) & ~again,
            "repeat_inadequate": again,
            "repeat_positive": second.result.isin(POSITIVE),
            "low_negative_invited": low_negative & steps["repeat_invited"],
            "low_negative_attended": low_negative & returned,
            "test_positive": last.positive.astype("boolean").where(yes(last.adequate)),
            "positive": yes(last.positive),
            "negative": last.result == "Negative",
            "columnar_cells": last.columnar_cells,
        }
    )


def severity(rows: pd.DataFrame) -> np.ndarray:
    """Endpoint 2: the highest score that fits a diagnosis; -1 without one."""
    c, m = rows.circumferential, rows.maximal
    scores = [
        (~yes(rows.barretts), -1),
        (~yes(rows.pathology), 0),
        (
            (rows.dysplasia == "High grade")
            | rows.cancer.isin(["Oesophageal T1a", "Oesophageal later"]),
            6,
        ),
        (rows.dysplasia == "Low grade", 5),
        (c >= 3, 4),
        ((c == 2) | ((c == 0) & (m >= 4)), 3),
        ((c == 1) | (m >= 1), 2),
    ]
    return np.select(*zip(*scores, strict=True), default=1)


def endoscopies(export: Export, people: pd.DataFrame) -> pd.DataFrame:
    """SAP 4.2, 4.3 and endpoint 16: each invitation to an endoscopy, with what was found."""
    rows = export["endoscopies"]
    who = theirs(people[["id", "arm", "negative"]], rows)
    research = rows.purpose == "Research"
    group = np.select([~research, who.arm == "Usual care", who.negative], [0, 2, 1], 3)
    # SAP 3.4: the findings in non-responders enter no analysis.
    used = rows.endoscopy_date.notna() & (group != 3)
    cancer, barretts = rows.cancer.notna() & (rows.cancer != "Absent"), yes(rows.barretts)
    diagnoses = {
        "Oesophageal or gastric cancer": cancer,
        "Barrett's oesophagus with dysplasia": rows.dysplasia.isin(["Low grade", "High grade"])
        & barretts,
        "Barrett's oesophagus, no dysplasia found": barretts,
        "Intestinal metaplasia of the cardia": yes(rows.cardia_im),
        "Benign oesophageal condition": yes(rows.benign),
        "None of these": used,
    }
    codes = np.select(list(diagnoses.values()), range(len(diagnoses)), -1)
    return rows.assign(
        group=pd.Categorical.from_codes(group, GROUPS),
        reviewed_group=pd.Categorical.from_codes(np.where(group == 3, -1, group), GROUPS[:3]),
        research=research,
        non_responder=group == 3,
        responded=yes(rows.responded),
        interested=yes(rows.interested),
        not_interested=yes(rows.responded) & ~yes(rows.interested),
        attended=rows.endoscopy_date.notna(),
        used=used,
        diagnosis=pd.Categorical.from_codes(np.where(used, codes, -1), list(diagnoses)),
        any_cancer=cancer.astype("boolean").where(rows.cancer.notna()),
        severity_score=severity(rows),
        centrally_reviewed=used & rows.central_barretts.notna(),
        barretts_missed=rows.central_barretts & ~barretts,
        cancer_missed=rows.central_cancer & ~cancer,
        barretts_false=~rows.central_barretts & barretts,
    )


def reference_standard(people: pd.DataFrame, endoscopies: pd.DataFrame) -> pd.DataFrame:
    """Endpoints 1 to 5, 12, 13, 15 and 16: what endoscopy showed; blank without one."""
    scope, research = (endoscopy_of(endoscopies, people, p) for p in ("Confirmatory", "Research"))
    done, barretts = yes(scope.used), yes(scope.barretts)
    oesophageal = scope.cancer.isin(["Oesophageal T1a", "Oesophageal later"])
    high_grade = scope.dysplasia == "High grade"
    findings = {
        **{f"length_{cm}": barretts & (scope.circumferential >= cm) for cm in (1, 2, 3)},
        **{f"severity_{score}": scope.severity_score == score for score in range(1, 7)},
        "barretts_or_cardia": barretts | scope.cardia_im,
        "cancer_found": scope.any_cancer,
        "adenocarcinoma": oesophageal,
        "high_grade": high_grade,
        "neoplasia": oesophageal | high_grade,
        "true_barretts": scope.central_barretts,
    }
    at_research = research.barretts.where(yes(research.used))
    after_positive = people.known_case.astype("boolean").where(done | people.known_case)
    return pd.DataFrame(
        {
            **{name: found.astype("boolean").where(done) for name, found in findings.items()},
            "cardia_alone": scope.cardia_im.where(done & ~barretts),
            "barretts_found": after_positive.where(people.positive, at_research),
            "scoped": done,
            "scope_barretts": barretts,
            "scope_diagnosis": scope.diagnosis,
            "research_invited": research.purpose.notna(),
            "research_done": yes(research.used),
            "research_barretts": yes(at_research),
        }
    )


def questionnaires(export: Export) -> dict[str, pd.DataFrame]:
    """Endpoint 8: STAI-6 at both visits, and the experience of the test at the second."""
    forms = export["questionnaires"]
    items = forms.filter(like="satisfaction_")
    scored = forms.drop(columns=items.columns).assign(
        stai6=sapstats.score(forms[[f"stai_{item}" for item in range(1, 7)]], "stai-6").stai6,
        satisfaction=items.mean(axis=1).where(items.count(axis=1) >= items.shape[1] / 2),
    )
    later = scored[scored.visit == "Day 7 to 14"]
    later = later.assign(visit=later.visit.cat.remove_categories("Baseline"))
    return {"questionnaires": scored, "experience": later}


def adverse_events(export: Export, settings: Mapping[str, Any]) -> pd.DataFrame:
    """SAP 8.1: whether each event began in time, and after a successful swallow."""
    events = export["adverse_events"]
    test = _test_of(export, events)
    days = (events.onset_date - test.test_date).dt.days
    return events.assign(in_time=days <= settings["event_days"], after_swallow=yes(test.swallowed))
