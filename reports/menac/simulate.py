"""A synthetic export: 240 patients, of whom about a quarter, the frailer, have no weight at T2.

The effect on weight is half the pilot's SD of change (SAP 2.3). It is the same for every patient,
whatever their adherence, and loss does not depend on the arm, so the complete cases estimate it.
"""

import numpy as np
import pandas as pd

from . import simulate_records as records
from .simulate_records import days, pick, sometimes

SD_OF_CHANGE = 2.41
COUNTRIES = {"Norway": 40, "United Kingdom": 35, "Canada": 10, "Germany": 8, "Switzerland": 7}


def true_effect(scenario: str) -> float:
    """The mean difference in weight at T2, in kg."""
    return 0.0 if scenario == "null" else 0.5 * SD_OF_CHANGE


def simulate(rng: np.random.Generator, scale: float, scenario: str) -> dict[str, pd.DataFrame]:
    n = max(round(240 * scale), 8)
    # What no export holds: `frailty` drives the prognostic factors, the losses and the outcomes.
    hidden = pd.DataFrame({"frailty": rng.normal(size=n)})
    patients = baseline(rng, hidden.frailty)
    hidden["treated"] = patients.arm == "Intervention"
    hidden["effect"] = hidden.treated * true_effect(scenario) / SD_OF_CHANGE
    hidden = hidden.join(course(rng, hidden))
    patients = patients.assign(**follow_up(rng, patients, hidden))
    events = records.adverse_events(rng, patients, hidden)
    return {
        "patients": patients,
        "visits": records.visits(rng, patients, hidden, SD_OF_CHANGE),
        "diaries": records.diaries(rng, patients, hidden),
        "adverse_events": events,
        "admissions": records.admissions(rng, events, patients),
    }


def baseline(rng: np.random.Generator, frailty: pd.Series) -> pd.DataFrame:
    n = len(frailty)
    male = rng.random(n) < 0.56
    patients = pd.DataFrame(
        {
            "id": [f"M{number:04}" for number in range(1, n + 1)],
            "randomised": pd.Timestamp("2015-05-01") + days(np.sort(rng.integers(0, 2400, n))),
            "country": pick(rng, n, COUNTRIES),
            "cancer": pick(rng, n, {"NSCLC": 58, "Pancreatic cancer": 42}),
            "stage": np.where(frailty + rng.normal(0, 2, n) > -1.1, "IV", "III"),
            "therapy": pick(rng, n, {"Chemotherapy": 76, "Immunotherapy": 10, "Both": 14}),
            "age": np.clip(rng.normal(66 + frailty, 8.5), 30, 90).round(),
            "sex": np.where(male, "M", "F"),
            "height": rng.normal(165 + 12 * male, 6.5).round(),
            "ethnicity": pick(rng, n, {"White": 93, "Asian": 3, "Black": 2, "Other": 2}),
            "living": pick(rng, n, {"Alone": 25, "With others": 75}),
            "smoking": pick(rng, n, {"Never": 25, "Former": 55, "Current": 20}),
            "education": pick(rng, n, {"Primary": 24, "Secondary": 43, "Higher": 30, "ND": 3}),
            "work": pick(rng, n, {"Working": 17, "Not working": 25, "Retired": 58}),
            "weight_loss": sometimes(rng, rng.normal(7 + 3.5 * frailty, 4).round(1), 0.02),
            "medicines": rng.poisson(4, n),
            "opioids": rng.random(n) < 0.35,
            "corticosteroids": rng.random(n) < 0.15,
        }
    )
    # SAP 2.2: two early patients had cholangiocarcinoma, and count in the pancreatic strata.
    strata = patients.groupby(["country", "cancer", "stage"]).ngroup()
    early = patients.index[patients.cancer == "Pancreatic cancer"][:2]
    patients.loc[early, "cancer"] = "Cholangiocarcinoma"
    return patients.assign(arm=permuted_blocks(rng, strata))


def permuted_blocks(rng: np.random.Generator, strata: pd.Series) -> np.ndarray:
    place = strata.groupby(strata).cumcount()
    block = pd.factorize(strata * len(strata) + place // 4)[0]
    orders = rng.random((block.max() + 1, 4)).argsort(axis=1)
    return np.where(orders[block, place % 4] < 2, "Intervention", "Control")


def course(rng: np.random.Generator, hidden: pd.DataFrame) -> pd.DataFrame:
    """The days, from randomisation, of each visit, of drop-out and of death."""
    n, risk = len(hidden), np.exp(0.7 * hidden.frailty.to_numpy())
    t2 = np.round(rng.normal(43, 2.2, n) + (rng.random(n) < 0.2) * rng.uniform(3, 25, n))
    death = np.ceil(rng.exponential(620 / risk)) + 2
    left = np.ceil(rng.exponential(330 / risk))
    excluded = pick(rng, n, {"": 98, "1": 1, "2": 1})
    left = np.where(excluded == "2", 0, np.where((left < death) & (left < 84), left, np.inf))
    return pd.DataFrame(
        {
            "T0": -rng.integers(0, 3, n),
            "T1": rng.integers(19, 25, n),
            "T2": t2,
            "T3": rng.integers(80, 91, n),
            "death": death,
            "left": left,
            "end": np.minimum(death, left),
            "excluded": excluded,
            "started": hidden.treated & (left > 3) & (rng.random(n) < 0.98),
        }
    )


def follow_up(
    rng: np.random.Generator, patients: pd.DataFrame, hidden: pd.DataFrame
) -> dict[str, pd.Series]:
    n, dead = len(patients), hidden.death <= 180
    left = np.isfinite(hidden.left) & (hidden.excluded != "2")
    places = {"Home": 30, "Hospital": 40, "Hospice or nursing home": 25, "ND": 5}
    return {
        "adjudicated": hidden.excluded,
        "started": hidden.started.astype("boolean").where(hidden.treated),
        "crossed_over": pd.Series(rng.random(n) < 0.06, dtype="boolean").mask(hidden.treated),
        "left": patients.randomised + days(hidden.left.where(left)),
        "left_reason": pd.Series(pick(rng, n, {"1": 55, "2": 35, "3": 10})).where(left),
        "died": patients.randomised + days(hidden.death.where(dead)),
        "death_place": pd.Series(pick(rng, n, places)).where(dead),
        "cycles": pd.Series(rng.binomial(np.minimum(hidden.end // 21, 2).astype(int), 0.85)),
        "dose_reduced": pd.Series(rng.random(n) < 0.25),
        "delayed": pd.Series(rng.random(n) < 0.2),
    }
