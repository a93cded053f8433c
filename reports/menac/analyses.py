"""The interim review (SAP 2.5), which reads no outcome's value, the deaths, and the doses."""

from typing import Any

import pandas as pd
from scipy.stats import binomtest

from sapstats import Context

from .derive import DIED, MISSED, UNWEIGHED

OVERALL = "Overall"
EXCLUDED = "Excluded after randomisation"
NO_BASELINE = "No baseline weight"
REASONS = [EXCLUDED, DIED, "Too unwell", "Withdrew consent", "Lost to follow-up", MISSED, UNWEIGHED]
REASONS += [NO_BASELINE]
YES_NO = ["attrition", "off_window", "adherent_drug", "adherent_nutrition", "adherent_exercise"]
YES_NO += ["adherent_drug_nutrition_exercise", "crossover"]


def interim_review(context: Context) -> None:
    settings = context.settings
    patients = context.data().sort_values(["randomised", "id"])
    patients = patients.assign(
        attrition=reasons(patients).notna(),
        settled=settled(context),
    )
    for share in settings["looks"]:
        size = round(share * settings["target"])
        look, first = context.results.at(subgroup=f"look={share}"), patients.head(size)
        reached = len(first) == size and first.settled.all()
        look.put(size=size, recruited=len(first), settled=first.settled.sum(), reached=reached)
        if not reached:
            continue
        for group, rows in [*first.groupby("arm", observed=False), (OVERALL, first)]:
            record = look.at(term=group)
            record.put(n=len(rows))
            for name in YES_NO:
                put_share(record.at(outcome=name), rows[name])
            for reason in REASONS:
                put_share(record.at(outcome=f"attrition: {reason}"), reasons(rows) == reason)
        retained = 1 - look.at(term=OVERALL, outcome="attrition")["risk"]
        look.put(projected=retained * settings["target"])
        if retained:
            look.put(needed=settings["evaluable"] / retained)


def settled(context: Context) -> pd.Series:
    """T2 has taken place or never will: the patient has left, or the window has closed."""
    patients = context.data()
    dates = patients[["randomised", "date_t1", "date_t2", "date_t3", "ended"]]
    waited = (dates.max().max() - patients.date_t0.fillna(patients.randomised)).dt.days
    over = patients[["date_t2", "ended", "adjudicated"]].notna().any(axis=1)
    return over | (waited > context.settings["t2_window"][1])


def reasons(patients: pd.DataFrame) -> pd.Series:
    """Why the primary analysis, which needs both weights (SAP 5.2), cannot use a patient."""
    why = patients.why_missing.astype(object)
    why = why.mask(why.isna() & ~patients.in_primary, NO_BASELINE)
    return why.mask(patients.adjudicated.notna(), EXCLUDED)


def put_share(record: Any, answers: pd.Series) -> None:
    events, n = int(answers.sum()), int(answers.count())
    record.put(events=events, n=n)
    if n:
        record.put_interval("risk", events / n, tuple(binomtest(events, n).proportion_ci()))


def mortality(context: Context) -> None:
    for arm, rows in context.data().groupby("arm", observed=False):
        context.results.at(term=arm).put(
            n=len(rows), by_t2=rows.died_by_t2.sum(), dead=rows.dead.sum()
        )


def prescription(context: Context) -> None:
    """SAP 3.3.1 gives no doses, so the results record those that were assumed."""
    context.results.put(**context.settings["prescribed"])
