"""A synthetic adjuvant colon cancer trial, in which each of the guideline's twelve events occurs.

Within each stage, the time to the first event of DFS has exactly proportional hazards. Which event
that is, and what follows it, is drawn afterwards. Second non-colorectal cancers and loss to
follow-up are independent of everything else.
"""

import numpy as np
import pandas as pd

PATIENTS = 1800
FIRST_DAY, RECRUITING, EXPORTED = np.datetime64("2017-01-01"), 1095, np.datetime64("2025-03-31")
YEAR = 365.25
DFS_AT_THREE_YEARS = {"II": 0.85, "III": 0.70}  # under control
SHAPE = 0.75  # of the Weibull distribution: most relapses come early
# The shares of first events. The last five are deaths, the first of them with a recurrence that
# had not been reported.
FIRST_EVENTS = {"REC-A": 0.09, "REC-M": 0.64, "SPC-C": 0.06, "unreported": 0.03}
FIRST_EVENTS |= {"Colon cancer": 0.02, "Other": 0.13, "Unknown": 0.03}
# The share of first events within six months that are deaths from treatment, by arm.
TOXIC = (0.05, 0.12)

Days = np.ndarray  # since randomisation; infinite for what never happens


def true_effect(scenario: str) -> float:
    """The hazard ratio for DFS, within stage."""
    return {"planned": 0.75, "null": 1.0}[scenario]


def simulate(rng: np.random.Generator, scale: float, scenario: str) -> dict[str, pd.DataFrame]:
    patients = enrol(rng, round(PATIENTS * scale))
    n, randomised = len(patients), patients.rando_date.to_numpy().astype("M8[D]")
    treated = (patients.arm == "Experimental").to_numpy()
    hazard = -np.log(patients.stage.map(DFS_AT_THREE_YEARS).to_numpy(float))
    hazard *= np.where(treated, true_effect(scenario), 1)
    first = np.ceil(3 * YEAR * (rng.exponential(size=n) / hazard) ** (1 / SHAPE))
    days, death_form = histories(rng, first, treated)
    end = np.minimum((EXPORTED - randomised).astype(int) - rng.integers(0, 60, n), days["LOST"])
    end = np.minimum(end, days["DEATH"])
    events = []
    for code, day in days.items():
        own = patients[["patient_id"]].assign(
            event=code, date=randomised + np.minimum(day, end).astype(int)
        )
        events.append((own.join(death_form) if code == "DEATH" else own)[day <= end])
    return {
        "patients": patients.assign(last_alive_date=randomised + end.astype(int)),
        "events": pd.concat(events).sort_values(["patient_id", "date"], kind="stable"),
    }


def enrol(rng: np.random.Generator, n: int) -> pd.DataFrame:
    randomised = FIRST_DAY + np.sort(rng.integers(0, RECRUITING, n))
    stage, arm = rng.choice(["II", "III"], n, p=[0.3, 0.7]), np.empty(n, object)
    for name in DFS_AT_THREE_YEARS:
        rows = np.flatnonzero(stage == name)
        blocks = np.tile(["Control", "Experimental"], (len(rows) // 4 + 1, 2))
        arm[rows] = rng.permuted(blocks, axis=1).ravel()[: len(rows)]
    return pd.DataFrame(
        {
            "patient_id": [f"CC{number:05}" for number in range(1, n + 1)],
            "arm": arm,
            "surgery_date": randomised - rng.integers(21, 57, n),
            "rando_date": randomised,
            "age": np.clip(np.round(rng.normal(63, 10, n)), 25, 88),
            "sex": rng.choice(["Female", "Male"], n, p=[0.45, 0.55]),
            "stage": stage,
            "side": rng.choice(["Right", "Left", ""], n, p=[0.43, 0.56, 0.01]),
            "performance": rng.choice(["0", "1"], n, p=[0.78, 0.22]),
        }
    )


def histories(
    rng: np.random.Generator, first: Days, treated: np.ndarray
) -> tuple[dict[str, Days], pd.DataFrame]:
    """The day of each event by its code, and what the death form would say."""
    n = len(first)

    def wait(mean_years: float | np.ndarray) -> Days:
        return np.ceil(rng.exponential(mean_years * YEAR, n))

    kind = rng.choice(list(FIRST_EVENTS), n, p=list(FIRST_EVENTS.values())).astype(object)
    kind[(first <= YEAR / 2) & (rng.random(n) < np.take(TOXIC, treated))] = "Protocol treatment"
    relapsed, second = np.isin(kind, ["REC-A", "REC-M"]), kind == "SPC-C"
    days = {code: np.where(kind == code, first, np.inf) for code in ("REC-A", "REC-M", "SPC-C")}
    # Metastases may be found with a local relapse, on the same day, or later.
    spread = first + wait(3) * (rng.random(n) > 0.2)
    days["REC-M"] = np.where(kind == "REC-A", spread, days["REC-M"])
    days |= {"SPC-O": wait(110), "LOST": wait(150)}
    days["DEATH"] = first + np.select([relapsed, second], [wait(2.8), wait(15)], 0)
    recurred = relapsed | (kind == "unreported")
    cause = np.select(
        [recurred, second],
        [rng.choice(["Colon cancer", "Other", "Unknown"], n, p=[0.9, 0.07, 0.03]), "Other"],
        kind,
    )
    cause[(cause == "Unknown") & (rng.random(n) < 0.2)] = ""
    evident = np.where(recurred & ~(relapsed & (rng.random(n) < 0.01)), "Yes", "No")
    return days, pd.DataFrame({"cause": cause, "recurrence_evident": evident})
