"""From patients, visits, diaries, adverse events and admissions to the analysis tables."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from sapstats import Export, score

from . import adherence

Settings = Mapping[str, Any]

C30_ITEMS = [f"q{number}" for number in range(1, 31)]
AT_BASELINE = ["weight", "muscle", "steps", "upright", "tug", "kps", "charlson", "pgsga", "energy"]
AT_BASELINE += ["aves", "eq5d", "haemoglobin", "leucocytes", "crp", "albumin", "creatinine"]
AT_BASELINE += ["c30_global_health"]
AT_T2 = ["weight", "muscle", "steps", "upright", "tug"]
AT_T2 += ["satisfied_drug", "satisfied_nutrition", "satisfied_exercise"]
STRATA = ["NSCLC, stage III", "NSCLC, stage IV", "Pancreatic, stage III", "Pancreatic, stage IV"]
DIED, MISSED, UNWEIGHED = "Died", "Visit missed", "Seen but not weighed"
PERIODS = ["Baseline to T1", "T1 to T2", "After T2"]


def derive(export: Export, settings: Settings) -> dict[str, pd.DataFrame]:
    cut = pd.Timestamp(settings["data_cut"])
    patients = export["patients"]
    export.refuse("patients", patients.randomised > cut, "randomised", "It is after the data cut.")
    patients = patients.assign(
        died=until(export, "patients", "died", cut).died,
        left=until(export, "patients", "left", cut).left,
    )
    visits = until(export, "visits", "date", cut)
    check_visits(export, visits, patients, settings)
    visits = visits.drop(columns=C30_ITEMS).join(score(visits[C30_ITEMS], "qlq-c30"))
    patients = patients.join(measurements(patients, visits))
    patients = patients.assign(**diagnosis(patients), **timing(patients, settings))
    patients = patients.assign(**attrition(patients))
    diaries = until(export, "diaries", "date", cut)
    patients = patients.assign(**adherence.from_diaries(export, diaries, patients, settings))
    stays = admissions(export, until(export, "admissions", "admitted", cut), patients)
    events = until(export, "adverse_events", "onset", cut)
    return {
        "participants": patients.assign(**hospital(patients, stays)),
        "scored_visits": visits,
        "events": adverse_events(events, patients, settings),
        "stays": stays,
    }


def until(export: Export, file: str, column: str, cut: pd.Timestamp) -> pd.DataFrame:
    late = export[file][column] > cut
    export.query("after_data_cut", file, late, column, "A date is after the data cut.")
    return export[file][~late]


def check_visits(
    export: Export, visits: pd.DataFrame, patients: pd.DataFrame, settings: Settings
) -> None:
    """SAP 2.7: the visits come in their order."""
    ordered = visits.sort_values(["id", "visit"])
    before = ordered.groupby("id")[["date", "weight"]].shift().reindex(visits.index)
    export.refuse("visits", visits.date <= before.date, "date", "It is not after the last visit.")
    jump = (visits.weight / before.weight - 1).abs() > settings["doubtful_weight_change"]
    problem = "Weight changed implausibly since the previous visit."
    export.query("weight_jump", "visits", jump, "weight", problem)
    late = visits.date > of_patient(visits, patients, "left")
    export.query("visit_after_drop_out", "visits", late, "date", "A visit is after the drop-out.")


def of_patient(rows: pd.DataFrame, patients: pd.DataFrame, column: str) -> pd.Series:
    return patients.set_index("id")[column].reindex(rows.id).set_axis(rows.index)


def measurements(patients: pd.DataFrame, visits: pd.DataFrame) -> pd.DataFrame:
    """SAP 5.1: each visit's values as columns, such as `weight_t2`."""
    wanted = {"T0": AT_BASELINE, "T1": ["weight", "charlson"], "T2": AT_T2, "T3": []}
    # The reader refuses a duplicate visit. `check` goes on past it, to find every other fault.
    visits = visits.drop_duplicates(["id", "visit"])
    wide = pd.concat(
        [
            visits.loc[visits.visit == visit, ["id", "date", *columns]]
            .set_index("id")
            .reindex(patients.id)
            .set_axis(patients.index)
            .add_suffix(f"_{visit.lower()}")
            for visit, columns in wanted.items()
        ],
        axis=1,
    )
    return wide.assign(
        last_weight=wide.weight_t1.fillna(wide.weight_t0),
        bmi=wide.weight_t0 / (patients.height / 100) ** 2,
        in_primary=wide.weight_t0.notna() & wide.weight_t2.notna(),
        has_muscle=wide.muscle_t0.notna() & wide.muscle_t2.notna(),
        has_steps=wide.steps_t0.notna() & wide.steps_t2.notna(),
        seen_t1=wide.date_t1.notna(),
        seen_t3=wide.date_t3.notna(),
    )


def diagnosis(patients: pd.DataFrame) -> dict[str, pd.Categorical]:
    """Cholangiocarcinoma joins pancreatic cancer: by stage in SAP 2.2, at stage IV in 5.2.3."""
    stratum = 2 * (patients.cancer != "NSCLC") + (patients.stage == "IV")
    category = stratum.mask(patients.cancer == "Cholangiocarcinoma", 3)
    names = [*STRATA[:3], "Pancreatic, stage IV, or biliary"]
    return {
        "stratum": pd.Categorical.from_codes(stratum, STRATA),
        "diagnosis": pd.Categorical.from_codes(category, names),
    }


def timing(patients: pd.DataFrame, settings: Settings) -> dict[str, pd.Series]:
    """SAP 2.7: T2 falls 40 to 63 days after baseline. A missed visit keeps its planned day."""
    baseline = patients.date_t0.fillna(patients.randomised)
    days = (patients.date_t2 - baseline).dt.days
    planned = {visit: baseline + pd.Timedelta(days=n) for visit, n in settings["days"].items()}
    t2 = patients.date_t2.fillna(
        planned["T2"].mask(patients.date_t1 > planned["T2"], patients.date_t1)
    )
    t1 = patients.date_t1.fillna(planned["T1"].mask(t2 < planned["T1"], t2))
    ended = patients[["died", "left"]].min(axis=1)
    return {
        "t2_day": days,
        "in_window": days.between(*settings["t2_window"]),
        "off_window": (~days.between(*settings["t2_window"])).astype("boolean").mask(days.isna()),
        "t1": t1,
        "t2": t2,
        "ended": ended,
        "followed_until": t2.mask(patients.date_t2.isna() & (ended < t2), ended),
    }


def attrition(patients: pd.DataFrame) -> dict[str, pd.Series]:
    """SAP 4.1: when and why a patient was lost. The earlier of drop-out and death is the reason."""
    reasons = pd.CategoricalDtype([DIED, *patients.left_reason.cat.categories, MISSED, UNWEIGHED])
    reason = patients.left_reason.astype(reasons).mask(patients.died == patients.ended, DIED)
    seen = patients.date_t2.notna()
    early = ~seen & ~patients.seen_t1 & (patients.ended <= patients.t1)
    never_seen = patients.date_t0.isna() & patients.adjudicated.notna()
    by_t2 = reason.where(patients.ended <= patients.t2, MISSED).mask(seen)
    return {
        "lost_before_t1": reason.where(early),
        "lost_by_t2": by_t2,
        "past_t1": seen | patients.seen_t1 | ~((patients.ended <= patients.t1) | never_seen),
        "why_missing": by_t2.fillna(UNWEIGHED).where(patients.weight_t2.isna()),
        "died_by_t2": ~seen & (patients.died <= patients.t2),
        "dead": patients.died.notna(),
    }


def adverse_events(
    events: pd.DataFrame, patients: pd.DataFrame, settings: Settings
) -> pd.DataFrame:
    """SAP 5.4: the thirteen toxicities, by the period in which they began."""
    t1, t2 = (of_patient(events, patients, visit) for visit in ("t1", "t2"))
    period = (events.onset > t1).astype(int) + (events.onset > t2)
    listed = {name.casefold(): name for name in settings["toxicities"]} | settings["synonyms"]
    toxicity = pd.Categorical(events.term.str.casefold().map(listed), settings["toxicities"])
    return events.assign(
        term=events.term.mask(toxicity.notna(), toxicity.astype(object)),
        toxicity=toxicity,
        period=pd.Categorical.from_codes(period, PERIODS),
        randomised_period=pd.Categorical.from_codes(period.mask(period == 2, -1), PERIODS[:2]),
        by_t2=period < 2,
        marked_serious=events.serious,
        serious_by_t2=events.serious & (period < 2),
        toxicity_by_t2=toxicity.notna() & (period < 2),
    )


def admissions(export: Export, stays: pd.DataFrame, patients: pd.DataFrame) -> pd.DataFrame:
    """SAP 5.5: admissions up to T2, after which the comparison is no longer randomised."""
    end = of_patient(stays, patients, "followed_until")
    problem = "An admission has no date of discharge."
    export.query("undischarged", "admissions", stays.discharged.isna(), "discharged", problem)
    nights = (stays.discharged.where(stays.discharged < end, end) - stays.admitted).dt.days
    return stays.assign(nights=nights)[stays.admitted <= end]


def hospital(patients: pd.DataFrame, stays: pd.DataFrame) -> dict[str, pd.Series]:
    nights = stays.groupby("id").nights
    return {
        "admissions": patients.id.map(nights.size()).fillna(0),
        "nights": patients.id.map(nights.sum()).fillna(0),
        "days_followed": (patients.followed_until - patients.randomised).dt.days,
    }
