"""BEST3's primary endpoint, populations and baseline counts."""

import functools
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from sapstats import Export

from . import derive_testing as testing
from .derive_testing import theirs, yes

Settings = Mapping[str, Any]
MONTH = 365.25 / 12
AGES = {f"age_{age}": f"{age}–{age + 9}" for age in range(50, 100, 10)}
DOSES = {"dose_low": "Low", "dose_standard": "Standard", "dose_high": "High"}
SHORT_DURATIONS = ["Under 3", "3 to under 6"]


def derive(export: Export, settings: Settings) -> dict[str, pd.DataFrame]:
    log = export["participants"]
    practice = theirs(export["practices"], log, "practice")
    start = practice.letter_date + pd.Timedelta(days=settings["days_to_start"])
    check_practices(export, practice, settings)
    check_dates(export, start)
    testing.check_pathway(export)
    export.raise_faults()
    samples = testing.samples(export)
    people = log.assign(
        offered=log.arm == "Intervention",
        design=practice.design,
        stratum=practice.stratum,
        letter_date=practice.letter_date,
        individual=practice.design == "Individually randomised",
        clustered=practice.design == "Cluster randomised",
        practice_withdrew=yes(practice.withdrew),
        no_search=practice.search_date.isna(),
        linkage=yes(practice.linkage),
    )
    people = pd.concat([people, testing.pathway(export, samples)], axis=1)
    endoscopies = testing.endoscopies(export, people)
    people = people.join(primary_endpoint(export, people, start, practice.search_date, settings))
    people = people.join(testing.reference_standard(people, endoscopies))
    return {
        "participants": people.join(per_protocol(export, settings)),
        "samples": samples,
        "endoscopies": endoscopies,
        "adverse_events": testing.adverse_events(export, settings),
        **testing.questionnaires(export),
        **baseline_counts(export),
    }


def check_practices(export: Export, practice: pd.DataFrame, settings: Settings) -> None:
    """SAP 3.4 and 5: a cluster has one arm, and every count adds up to the number enrolled."""
    log, practices = export["participants"], export["practices"]
    export.refuse(
        "participants",
        practice.arm.notna() & (log.arm != practice.arm),
        "arm",
        "The practice was randomised as a cluster to the other arm, and cannot be in both.",
        beside=[log.practice],
    )
    totals = {
        "the enrolment log": log.practice.value_counts(),
        "the counts by age and sex": export["age_sex"].groupby("practice").total.sum(),
        "the counts by medication": export["medication"].groupby("practice").total.sum(),
    }
    for source, total in totals.items():
        counted = practices.practice.map(total).fillna(0).rename("counted")
        problem = f"The practice's total in {source} differs from the number enrolled."
        wrong = counted != practices.enrolled
        export.refuse("practices", wrong, "enrolled", problem, beside=[practices.practice, counted])
    days = (practices.search_date - practices.letter_date).dt.days
    problem = "The coded search is not after the start of follow-up."
    export.refuse("practices", days <= settings["days_to_start"], "search_date", problem)
    unsearched = practices.search_date.isna() & ~practices.withdrew
    problem = "A practice did not run its coded search."
    export.query("no_coded_search", "practices", unsearched, "search_date", problem)
    late = practices.search_date > pd.Timestamp(settings["data_cut"])
    late |= days - settings["days_to_start"] > settings["longest_follow_up"] * MONTH
    problem = "A coded search is after the data cut or the longest follow-up, so time stops there."
    export.query("late_search", "practices", late, "search_date", problem)


def check_dates(export: Export, start: pd.Series) -> None:
    """SAP 7.1.1: nothing is diagnosed before follow-up begins."""
    starts = start.set_axis(export["participants"].id)
    dated = {"reviews": "diagnosis_date", "linkage": "diagnosis_date"}
    for file, column in (dated | {"endoscopies": "endoscopy_date"}).items():
        began = starts.reindex(export[file].id).set_axis(export[file].index)
        beside = [began.rename("start of follow-up")]
        problem = "The date is before follow-up began."
        export.refuse(file, export[file][column] < began, column, problem, beside=beside)


def primary_endpoint(
    export: Export, people: pd.DataFrame, start: pd.Series, search: pd.Series, settings: Settings
) -> pd.DataFrame:
    """SAP 2.3 and 7.1.1: a confirmed diagnosis by one of three routes, and the time at risk."""
    coded, review, link = (
        theirs(export[f], people) for f in ("coded_search", "reviews", "linkage")
    )
    longest = start + pd.Timedelta(days=int(settings["longest_follow_up"] * MONTH))
    closed = earliest(search, longest).clip(upper=pd.Timestamp(settings["data_cut"]))
    closed = closed.where(search.notna())
    research = testing.endoscopy_of(export["endoscopies"], people, "Research").endoscopy_date
    end = earliest(closed, people.moved_date, research - pd.Timedelta(days=1)).where(search.notna())
    # SAP 7.3.1: dropouts enter one sensitivity analysis, as free of disease.
    stayed = ~yes(people.opted_out)
    reviewed_on = review.diagnosis_date.where(yes(review.confirmed) & stayed)
    linked_on = link.diagnosis_date.where(stayed)
    confirmatory = testing.endoscopy_of(export["endoscopies"], people, "Confirmatory")
    proven = yes(confirmatory.barretts) & yes(confirmatory.pathology) & stayed
    by_route = earliest(reviewed_on, linked_on)
    by_any = earliest(by_route, confirmatory.endoscopy_date.where(proven))
    flagged, reviewed = (coded.code_date <= end) & stayed, review.confirmed.notna()
    unreviewed = flagged & ~reviewed

    def months(until: pd.Series) -> pd.Series:
        return (until - start).dt.days.clip(lower=0) / MONTH

    def outcome(date: pd.Series) -> pd.Series:
        return (date <= end).astype("boolean").mask(search.isna() | (unreviewed & ~(date <= end)))

    diagnosed = outcome(by_route)
    problem = "The coded search flagged a participant whose notes were not reviewed."
    export.query("flagged_unreviewed", "participants", unreviewed & diagnosed.isna(), "id", problem)
    problem = "A diagnosis is dated after the participant's follow-up ended."
    export.query("diagnosis_after_follow_up", "participants", by_route > end, "id", problem)
    found_later = by_route.notna() & ~(by_route >= research)
    return pd.DataFrame(
        {
            "diagnosed": diagnosed,
            "followed_until": end,
            "months": months(earliest(by_route, end).where(end.notna())),
            "diagnosed_any": outcome(by_any),
            "months_any": months(earliest(by_any, end).where(end.notna())),
            "outcome_missing": diagnosed.isna(),
            "practice_months": months(closed),
            "code": coded.code.where(flagged),
            "code_months": months(coded.code_date),
            "flagged": flagged,
            "reviewed": reviewed,
            "at_random": yes(review.at_random),
            "by_search": flagged & (reviewed_on <= end),
            "by_review": ~flagged & (reviewed_on <= end),
            "by_linkage": linked_on <= end,
            "by_linkage_only": (linked_on <= end) & ~(reviewed_on <= end),
            # SAP 7.1.2: secondary endpoints use every known case but those of research endoscopy.
            "known_case": found_later | yes(confirmatory.barretts),
        }
    )


def earliest(*dates: pd.Series) -> pd.Series:
    return pd.Series(functools.reduce(np.fmin, map(np.asarray, dates)), dates[0].index)


def per_protocol(export: Export, settings: Settings) -> pd.DataFrame:
    """SAP 3.2.2: the deviations, and what is known of six months of acid suppression."""
    log, deviations = export["participants"], export["deviations"]
    review, form = theirs(export["reviews"], log), theirs(export["attenders"], log)
    duration = review.duration.fillna(form.duration)
    reviews = review.confirmed.notna().groupby(log.practice).transform("sum")
    short = review.duration.isin(SHORT_DURATIONS).groupby(log.practice).transform("sum")
    known = reviews >= settings["fewest_reviews"]
    names = {"ineligible": "Ineligible", "wrong_arm": "Wrong arm", "other_deviation": "Other"}
    names["moved_before"] = "Moved before invitation"
    return pd.DataFrame(
        {
            **{n: log.id.isin(deviations.id[deviations.deviation == d]) for n, d in names.items()},
            "any_deviation": log.id.isin(deviations.id),
            "duration": duration,
            "short_medication": duration.isin(SHORT_DURATIONS),
            "practice_unknown": ~known,
            "practice_short": known & (short / reviews > settings["short_share"]),
            **form[["sex", "age", "bmi", "smoking"]],
        }
    )


def baseline_counts(export: Export) -> dict[str, pd.DataFrame]:
    """SAP 5 and 5.3: the workbook with a row for each cell, and its drugs beside the reviews'."""

    def cells(sheet: str, rows: str, columns: dict[str, str], name: str) -> pd.DataFrame:
        long = export[sheet].melt(["practice", rows], list(columns), name, "people")
        long[name] = pd.Categorical(long[name].map(columns), columns.values())
        practice = theirs(export["practices"], long, "practice")
        return long.join(practice[["design", "arm", "reviewed_all"]])

    medication, reviews = cells("medication", "drug", DOSES, "dose"), export["reviews"]
    complete = export["practices"].practice[yes(export["practices"].reviewed_all)]
    in_full = theirs(export["participants"], reviews).practice.isin(complete)
    sources = {
        "Practices' counts": medication.loc[
            yes(medication.reviewed_all), ["drug", "dose", "people"]
        ],
        "Case-note reviews": reviews.loc[in_full, ["drug", "dose"]].assign(people=1),
    }
    check = pd.concat(
        [rows.assign(source=name) for name, rows in sources.items()], ignore_index=True
    )
    return {
        "age_counts": cells("age_sex", "sex", AGES, "age_group"),
        "drug_counts": medication,
        "drug_check": check.astype({"source": pd.CategoricalDtype(list(sources))}),
    }
