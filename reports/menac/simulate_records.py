"""The synthetic export's long files: visits, diaries, adverse events and admissions."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

VISITS = ["T0", "T1", "T2", "T3"]
# Mean, SD, change per SD of frailty (in SDs), lowest, highest, decimals, and when it is measured.
MEASURES = {
    "steps": (4800, 2300, -0.4, 100, 20000, 0, "T0 T2"),
    "upright": (3.8, 1.3, -0.4, 0.2, 12, 1, "T0 T2"),
    "tug": (9, 2.2, 0.4, 4, 60, 1, "T0 T2"),
    "kps": (84, 9, -0.6, 40, 100, -1, ""),
    "charlson": (6, 1.6, 0.2, 2, 15, 0, "T0 T1"),
    "pgsga": (8, 4.5, 0.5, 0, 35, 0, ""),
    "energy": (1850, 480, -0.3, 300, 4500, 0, ""),
    "protein": (74, 21, -0.3, 10, 200, 0, ""),
    "aves": (7, 2, -0.4, 0, 10, 0, ""),
    "cax_aversion": (22, 18, 0.4, 0, 100, 1, ""),
    "cax_worry": (28, 20, 0.4, 0, 100, 1, ""),
    "cax_eating": (16, 15, 0.4, 0, 100, 1, ""),
    "cax_control": (26, 18, 0.4, 0, 100, 1, ""),
    "cax_decline": (24, 19, 0.4, 0, 100, 1, ""),
    "eq5d": (0.72, 0.18, -0.4, -0.5, 1, 3, ""),
    "haemoglobin": (12.6, 1.5, -0.3, 6, 18, 1, ""),
    "leucocytes": (8.4, 2.6, 0.2, 0.5, 30, 1, ""),
    "crp": (2.3, 1.1, 0.6, -1, 5.8, 2, ""),  # its logarithm
    "albumin": (38.5, 4.5, -0.6, 18, 52, 0, ""),
    "creatinine": (72, 16, 0, 30, 200, 0, ""),
}
GUT, GENERAL = "Gastrointestinal disorders", "General disorders"
BLOOD, CHEST = "Blood and lymphatic system disorders", "Respiratory disorders"
# The organ class, and events per patient in six weeks.
EVENTS = {
    "Pain": (GENERAL, 0.35),
    "Constipation": (GUT, 0.22),
    "Fatigue": (GENERAL, 0.45),
    "Dyspepsia": (GUT, 0.08),
    "Mucositis": (GUT, 0.08),
    "Anorexia": ("Metabolism and nutrition disorders", 0.25),
    "Nausea": (GUT, 0.32),
    "Vomiting": (GUT, 0.13),
    "Infection": ("Infections and infestations", 0.16),
    "Neutropenia": (BLOOD, 0.16),
    "Thrombocytopenia": (BLOOD, 0.09),
    "Oedema": (GENERAL, 0.08),
    "Ascites": (GUT, 0.03),
    "Diarrhoea": (GUT, 0.1),
    "Pulmonary embolism": (CHEST, 0.02),
    "Acute kidney injury": ("Renal and urinary disorders", 0.015),
}


def pick(rng: np.random.Generator, n: int, weights: Mapping[str, float]) -> np.ndarray:
    shares = np.array(list(weights.values()))
    return rng.choice(list(weights), n, p=shares / shares.sum())


def days(values: ArrayLike) -> pd.TimedeltaIndex:
    return pd.TimedeltaIndex(np.asarray(values, dtype=float).astype("m8[D]").astype("m8[ns]"))


def sometimes(rng: np.random.Generator, values: ArrayLike, missing: float) -> np.ndarray:
    values = np.asarray(values, dtype=float)
    return np.where(rng.random(values.shape) < missing, np.nan, values)


def visits(
    rng: np.random.Generator, patients: pd.DataFrame, hidden: pd.DataFrame, sd_of_change: float
) -> pd.DataFrame:
    """Each measure is made as an array of patients by visits."""
    n, day = len(patients), hidden[VISITS].to_numpy()
    frailty, effect = hidden[["frailty"]].to_numpy(), hidden[["effect"]].to_numpy()
    male, progress = (patients[["sex"]] == "M").to_numpy(), np.array([0, 0.5, 1, 1.5])

    def change() -> np.ndarray:
        """In units of its SD at T2, to which frailty gives 0.35² of the variance."""
        steps = rng.normal(0, np.sqrt((1 - 0.35**2) / 2), (n, 4)) * (progress > 0)
        return steps.cumsum(axis=1) - (0.4 + 0.35 * frailty) * progress

    benefit = effect * np.minimum(progress, 1)
    weight = np.clip(rng.normal(65 + 13 * male - 2 * frailty, 11.5), 45, 140)
    muscle = np.clip(rng.normal(105 + 45 * male - 4 * frailty, 17), 75, 250)
    columns = {
        "weight": sometimes(rng, (weight + sd_of_change * (change() + benefit)).round(1), 0.01),
        "muscle": _measured(rng, (muscle + 8 * (change() + 0.6 * benefit)).round(1), "T0 T2"),
    }
    for name, (mean, sd, slope, lowest, highest, digits, when) in MEASURES.items():
        own = rng.normal(0, 0.8, (n, 1)) + rng.normal(0, 0.6, (n, 4))
        level = slope * (frailty + 0.3 * progress - benefit) + np.sqrt(1 - slope**2) * own
        values = np.clip(mean + sd * level, lowest, highest).round(digits)
        columns[name] = _measured(rng, values, when)
    columns["crp"] = np.exp(columns["crp"]).round(1)
    columns["kps"][:, 0] = np.maximum(columns["kps"][:, 0], 70)  # SAP 4.1: an entry criterion
    for part in ("drug", "nutrition", "exercise"):
        rating = _measured(rng, np.clip(rng.normal(72, 18, (n, 4)), 0, 100).round(), "T2 T3")
        columns[f"satisfied_{part}"] = np.where(hidden[["started"]], rating, np.nan)
    columns |= _c30_items(rng, 0.5 * (frailty + 0.3 * progress - benefit))
    held = (day < hidden[["end"]].to_numpy()) & (rng.random((n, 4)) > [0, 0.04, 0.02, 0.06])
    held &= (hidden[["excluded"]] != "2").to_numpy()
    who, which = np.nonzero(held)
    return pd.DataFrame(
        {
            "id": patients.id.to_numpy()[who],
            "visit": np.array(VISITS)[which],
            "date": patients.randomised.to_numpy()[who] + days(day[held]),
            **{name: values[held] for name, values in columns.items()},
        }
    )


def _measured(rng: np.random.Generator, values: np.ndarray, when: str) -> np.ndarray:
    """Scans and devices, which are used at two visits, fail more often than the rest."""
    planned = [not when or visit in when for visit in VISITS]
    return np.where(planned, sometimes(rng, values, 0.07 if when else 0.02), np.nan)


def _c30_items(rng: np.random.Generator, burden: np.ndarray) -> dict[str, np.ndarray]:
    n = len(burden)
    burden = burden + rng.normal(0, 0.4, (n, 1)) + rng.normal(0, 0.3, (n, 4))
    noise = rng.normal(0, 0.4, (30, n, 1)) + rng.normal(0, 0.5, (30, n, 4))
    answers = np.clip(1.7 + 0.7 * burden + noise, 1, 4)
    answers[28:] = np.clip(4.8 - 1.2 * burden + noise[28:], 1, 7)
    answers = np.where(rng.random((n, 4)) < 0.04, np.nan, sometimes(rng, answers.round(), 0.015))
    return {f"q{number}": item for number, item in enumerate(answers, 1)}


def diaries(rng: np.random.Generator, patients: pd.DataFrame, hidden: pd.DataFrame) -> pd.DataFrame:
    n = len(patients)
    length = np.where(hidden.started, np.minimum(hidden.T2, hidden.end), 0).astype(int)
    who = np.repeat(np.arange(n), length)
    day = np.arange(len(who)) - np.repeat(length.cumsum() - length, length)
    keen = rng.normal(0, 0.9, n) - 0.3 * hidden.frailty.to_numpy()

    def chance(typical: float) -> np.ndarray:
        return (1 / (1 + np.exp(-typical - keen - rng.normal(0, 0.8, n))))[who]

    cans, other_brand = rng.binomial(4, chance(1.0)) / 2, (rng.random(n) < 0.12)[who]
    exercise = chance(1.0)
    rows = pd.DataFrame(
        {
            "id": patients.id.to_numpy()[who],
            "date": patients.randomised.to_numpy()[who] + days(day),
            "tablets": sometimes(rng, rng.binomial(3, chance(2.8)), 0.01),
            "cans": np.where(other_brand, 0, cans),
            "other_cans": np.where(other_brand, cans, 0),
            "capsules": other_brand & (rng.random(len(who)) < 0.9),
            "strength_sessions": rng.binomial(1, exercise * 3 / 7),
            "aerobic_minutes": rng.binomial(1, exercise * 2 / 7) * 5 * rng.integers(4, 9, len(who)),
        }
    )
    return rows[rng.random(len(rows)) > 0.03]


def adverse_events(
    rng: np.random.Generator, patients: pd.DataFrame, hidden: pd.DataFrame
) -> pd.DataFrame:
    terms, followed = np.array(list(EVENTS)), np.minimum(hidden.end, hidden.T3).to_numpy()
    rates = np.tile([rate for _, rate in EVENTS.values()], (len(patients), 1))
    rates[hidden.started.to_numpy(), list(EVENTS).index("Dyspepsia")] *= 2
    exposure = followed / 42 * np.exp(0.3 * hidden.frailty.to_numpy() - 0.3)
    counts = rng.poisson(rates * exposure[:, None])
    who, what = np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), len(terms))
    day = np.ceil(rng.random(len(who)) * followed[who])
    grade = rng.choice([1, 2, 3, 4], len(who), p=[0.5, 0.34, 0.13, 0.03])
    grade = np.where((day == hidden.death.to_numpy()[who]) & (grade > 1), 5, grade)
    events = pd.DataFrame(
        {
            "id": patients.id.to_numpy()[who],
            "onset": patients.randomised.to_numpy()[who] + days(day),
            "term": terms[what],
            "organ_class": np.array([organ for organ, _ in EVENTS.values()])[what],
            "grade": sometimes(rng, grade, 0.003),
            "serious": (grade > 3) | ((grade == 3) & (rng.random(len(who)) < 0.45)),
        }
    ).sort_values(["id", "onset"], kind="stable")
    return events.assign(number=events.groupby("id").cumcount() + 1)


def admissions(
    rng: np.random.Generator, events: pd.DataFrame, patients: pd.DataFrame
) -> pd.DataFrame:
    stays = events[events.serious].drop_duplicates(["id", "onset"])
    discharged = stays.onset + days(1 + rng.poisson(4, len(stays)))
    died = patients.set_index("id").died.reindex(stays.id).set_axis(stays.index)
    return pd.DataFrame(
        {
            "id": stays.id,
            "admitted": stays.onset,
            "discharged": discharged.mask(died < discharged, died),
            "reason": stays.organ_class,
        }
    )
