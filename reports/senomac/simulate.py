"""A synthetic export under the SAP's assumptions (3.4, 6.2.3). No number in it is the trial's.

Hazards are constant and depend on the surgery received alone. Crossovers, exclusions and the end of
observation are independent of the outcomes, so the per-protocol hazard ratio is `true_effect`.
"""

import numpy as np
import pandas as pd

from .outcomes import VISITS
from .simulate_baseline import chance, characteristics, treatments, yes_no

PATIENTS = 2767
COUNTRIES = {"Sweden": 0.58, "Denmark": 0.31, "Germany": 0.06, "Italy": 0.03, "Greece": 0.02}
FIRST_DAY, LAST_DAY, EXPORTED = (
    np.datetime64(d) for d in ("2015-01-01", "2021-12-31", "2026-12-31")
)
YEAR = 365.25
# Cumulative hazards at five years with ALND, from OS of 94%, BCSS of 97% and RFS of 90%.
ANY_DEATH, BREAST_DEATH, RECURRENCE_OR_DEATH = -np.log([0.94, 0.97, 0.90])

Days = np.ndarray  # since randomisation; infinite for what never happens


def true_effect(scenario: str) -> float:
    """The hazard ratio for death: no difference as planned, or the margin under the null."""
    return {"planned": 1.0, "null": 1.44}[scenario]


def simulate(rng: np.random.Generator, scale: float, scenario: str) -> dict[str, pd.DataFrame]:
    n = round(PATIENTS * scale)
    recruiting = (LAST_DAY - FIRST_DAY).astype(int)
    randomised = FIRST_DAY + np.sort(rng.triangular(0, recruiting, recruiting, n)).astype(int)
    country = rng.choice(list(COUNTRIES), n, p=list(COUNTRIES.values()))
    allocated = allocate(rng, country)
    dissected = allocated ^ chance(rng, n, np.where(allocated, 0.06, 0.015))
    known = ~chance(rng, n, 0.005)
    course = disease_course(rng, np.where(dissected, 1, true_effect(scenario)))
    answers, days = follow_up(rng, course, (EXPORTED - randomised).astype(int))
    columns = {
        "patient_id": [f"SN{number:05}" for number in range(1, n + 1)],
        "arm": np.where(allocated, "ALND", "SNB only"),
        "country": country,
        "rando_date": randomised,
        "ALND_done": yes_no(dissected, known),
        **characteristics(rng, dissected & known),
        **treatments(rng, np.isfinite(days["visit1_date"])),
        **answers,
        **{name: dates(randomised, day) for name, day in days.items()},
    }
    return {"patients": pd.DataFrame(columns)}


def allocate(rng: np.random.Generator, country: np.ndarray) -> np.ndarray:
    """True for ALND: 1:1 in blocks of four within each country."""
    allocated = np.empty(len(country), bool)
    for name in COUNTRIES:
        rows = np.flatnonzero(country == name)
        blocks = np.tile([True, True, False, False], (len(rows) // 4 + 1, 1))
        allocated[rows] = rng.permuted(blocks, axis=1).ravel()[: len(rows)]
    return allocated


def disease_course(rng: np.random.Generator, ratio: np.ndarray) -> dict[str, Days]:
    def wait(by_five_years: float | np.ndarray) -> Days:
        return np.ceil(rng.exponential(5 * YEAR / by_five_years, len(ratio)))

    breast, other = wait(BREAST_DEATH * ratio), wait((ANY_DEATH - BREAST_DEATH) * ratio)
    # A fatal recurrence comes in the second half of the time to death, which multiplies its early
    # hazard by 2 log 2. Other recurrences make up the rest of the hazard for RFS.
    fatal = np.ceil(breast * rng.uniform(0.5, 1, len(ratio)))
    rest = RECURRENCE_OR_DEATH - ANY_DEATH - (2 * np.log(2) - 1) * BREAST_DEATH
    return {
        "breast_death": breast,
        "death": np.minimum(breast, other),
        "recurrence": np.minimum(fatal, wait(rest * ratio)),
        "contralateral": wait(0.015),
    }


def leaving(rng: np.random.Generator, n: int) -> tuple[Days, np.ndarray, np.ndarray]:
    """When each patient would leave the study, the answer given, and whether consent goes too."""
    ways = [  # share, answer, last possible day, withdraws consent
        (0.010, "Other", 21, True),
        (0.010, "Other", 1800, True),
        (0.012, "Does not meet inclusion/exclusion criteria any more", 120, False),
        (0.004, "Early drop out (physician's decision)", 30, False),
        (0.002, "Other", 21, False),
        (0.025, "Other", 1800, False),
    ]
    ways.append((1 - sum(way[0] for way in ways), "", np.inf, False))
    shares, answers, limits, withdraws = map(np.array, zip(*ways, strict=True))
    way = rng.choice(len(ways), n, p=shares)
    return np.ceil(limits[way] * (1 - rng.random(n))), answers[way], withdraws[way]


def follow_up(
    rng: np.random.Generator, course: dict[str, Days], exported: Days
) -> tuple[dict[str, np.ndarray], dict[str, Days]]:
    """The forms' answers and dates. Nothing is known beyond the last form that was due."""
    n, death = len(exported), course["death"]
    left, why, withdraws = leaving(rng, n)
    years = np.array([int(visit.removeprefix("FU")) for visit in VISITS])
    due = np.ceil(years * YEAR) + rng.integers(0, 45, (n, len(years)))
    held = due <= np.minimum(left, exported)[:, None]
    observed = np.where(np.isfinite(left), left, np.where(held, due, 0).max(axis=1))
    dead = death <= observed
    alive = due < death[:, None]
    first_after_death = held & ~alive & ((~alive).cumsum(axis=1) == 1)
    # A few deaths are known from the next visit alone, and a few have no date on their own form.
    visit_only = first_after_death.any(axis=1) & chance(rng, n, 0.03)
    reported = dead & ~visit_only
    filled = (held & alive) | (first_after_death & (visit_only | chance(rng, n, 0.5))[:, None])
    # After a recurrence, the forms of a few living patients stop coming.
    filled &= ~((due > course["recurrence"][:, None]) & (~dead & chance(rng, n, 0.03))[:, None])
    cause = np.where(death == course["breast_death"], "breast cancer", "other")
    ended = np.where(dead, only(death, reported), left)
    answers = {
        "alive_YN": yes_no(~dead, ~visit_only),
        "death_why": np.where(reported, np.where(chance(rng, n, 0.04), "unknown", cause), ""),
        "EOS_why": np.where(dead, np.where(reported, "Dead", ""), why),
    }
    seen = np.minimum(observed, death)
    days = {
        "consent_withdrawn_date": only(left, withdraws & ~dead),
        "visit1_date": only(due[:, 0], held[:, 0] & alive[:, 0]),
        "rec_date": only(course["recurrence"], course["recurrence"] <= seen),
        "contralateral_date": only(course["contralateral"], course["contralateral"] <= seen),
        "death_date": only(death, reported & ~chance(rng, n, 0.02)),
        "EOS_date": ended,
    }
    for k, visit in enumerate(VISITS):
        # Some do not attend, and the site confirms by other means that they are alive.
        absent = alive[:, k] & chance(rng, n, 0.05)
        answers[f"alive_{visit}"] = yes_no(alive[:, k], filled[:, k])
        days[f"FU_date_{visit}"] = only(due[:, k], filled[:, k] & ~absent)
        days[f"alive_date_{visit}"] = only(due[:, k], filled[:, k] & absent)
    return answers, days


def only(days: Days, recorded: np.ndarray) -> Days:
    return np.where(recorded, days, np.inf)


def dates(randomised: np.ndarray, days: Days) -> np.ndarray:
    known = np.isfinite(days)
    return np.where(known, randomised + np.where(known, days, 0).astype(int), np.datetime64("NaT"))
