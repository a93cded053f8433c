"""A synthetic BEST3 export, under the assumptions of SAP 2.5.

Each participant has Barrett's oesophagus or not, with a prevalence that varies between practices.
Usual care finds it at a steady rate in both arms, and the test finds more within four months.
Under the null scenario the test leads to no diagnosis.
"""

import numpy as np
import pandas as pd

from . import simulate_testing as testing
from .simulate_testing import chance, dates, pick

CLUSTER_SIZE, INDIVIDUAL_SIZE, INDIVIDUAL_PRACTICES = 7844, 5390, 34
# Each stratum's smallest and largest size, and its number of practices.
STRATA = np.array([(50, 65, 16), (66, 90, 20), (91, 125, 18), (126, 175, 12), (176, 225, 8)])
PREVALENCE, ICC = 0.04, 0.025
# A year of usual care refers 10%, of whom 6% have the condition.
REFERRED, FOUND_A_YEAR = 0.10, 0.10 * 0.06 / PREVALENCE
MOVED_BEFORE, MISALLOCATED = 0.002, 0.001
DRUGS = [
    "Omeprazole",
    "Lansoprazole",
    "Esomeprazole",
    "Other proton-pump inhibitor",
    "H2 antagonist",
]
DOSES, AGES = ["Low", "Standard", "High"], [50, 60, 70, 80, 90]
YEAR, LAST_SEARCH = 365.25, 1080  # days; dates count from 1 January 2017

Frames = dict[str, pd.DataFrame]


def true_effect(scenario: str) -> float:
    """The ratio of diagnoses by 12 months. The rate ratio is the same to within 1%."""
    if scenario == "null":
        return 1.0
    invited = 1 - MOVED_BEFORE - MISALLOCATED * INDIVIDUAL_SIZE / (CLUSTER_SIZE + INDIVIDUAL_SIZE)
    by_test = invited * testing.DETECTED
    return (by_test + (1 - by_test) * FOUND_A_YEAR) / FOUND_A_YEAR


def simulate(rng: np.random.Generator, scale: float, scenario: str) -> Frames:
    practices = _practices(rng, scale)
    people = _people(rng, practices)
    tested, people = testing.pathway(rng, people, works=scenario != "null")
    log = people[["id", "practice", "arm", "opted_out"]].assign(moved_date=dates(people.moved))
    shown = ["practice", "design", "stratum", "arm", "enrolled", "withdrew", "linkage"]
    return {
        "participants": log,
        "practices": practices[[*shown, "reviewed_all"]].assign(
            letter_date=dates(practices.start - 15), search_date=dates(practices.search)
        ),
        **_workbook(people),
        **_ascertainment(rng, people[people.search.notna() & ~people.opted_out]),
        **tested,
        "deviations": people.loc[people.deviation != "", ["id", "deviation"]],
    }


def _cluster_sizes(rng: np.random.Generator, stratum: np.ndarray, total: int) -> np.ndarray:
    """Sizes within each stratum's limits, brought as near to the total as those allow."""
    low, high = STRATA[stratum, 0], STRATA[stratum, 1]
    sizes = rng.integers(low, high + 1)
    short = total - sizes.sum()
    room = high - sizes if short > 0 else sizes - low
    return sizes + np.sign(short) * rng.multivariate_hypergeometric(
        room, min(abs(short), room.sum())
    )


def _practices(rng: np.random.Generator, scale: float) -> pd.DataFrame:
    counts = np.maximum(np.round(STRATA[:, 2] * scale), 1).astype(int)
    stratum = np.repeat(np.arange(len(STRATA)), counts)
    arm = np.concatenate([rng.permutation((np.arange(k) + rng.integers(2)) % 2) for k in counts])
    later = max(round(INDIVIDUAL_PRACTICES * scale), 1)
    shares = rng.dirichlet(np.full(later, 12))
    sizes = _cluster_sizes(rng, stratum, round(CLUSTER_SIZE * scale))
    n, none = len(stratum) + later, np.full(later, np.nan)
    start = np.r_[rng.integers(95, 560, len(stratum)), rng.integers(560, 825, later)]
    longest = np.minimum(int(1.5 * YEAR), LAST_SEARCH - start)
    search = start + rng.integers(int(YEAR * 8 / 12) + 1, longest + 1)
    # A few clusters withdraw after randomisation, or may not search their records.
    lost = rng.permutation(len(stratum))[: round(3 * scale)]
    policy = rng.random(n)
    return pd.DataFrame(
        {
            "practice": [f"P{number:03}" for number in range(1, n + 1)],
            "design": ["CLR"] * len(stratum) + ["PLR"] * later,
            "stratum": np.r_[stratum + 1, none],
            "arm": np.r_[arm, none],
            "enrolled": np.r_[sizes, rng.multinomial(round(INDIVIDUAL_SIZE * scale), shares)],
            "start": start,
            "search": np.where(np.isin(np.arange(n), lost), np.nan, search),
            "withdrew": np.isin(np.arange(n), lost[len(lost) // 3 :]),
            "linkage": chance(rng, 0.4, n),
            "reviewed_all": (policy < 0.1) & ~np.isin(np.arange(n), lost),
            "sampled": np.select([policy < 0.1, policy < 0.7], [1.0, 0.25], 0.0),
            "short_share": rng.beta(2, 12, n),
        }
    )


def _people(rng: np.random.Generator, practices: pd.DataFrame) -> pd.DataFrame:
    home = np.repeat(np.arange(len(practices)), practices.enrolled)
    people, n = practices.iloc[home].reset_index(drop=True), len(home)
    individual = people.arm.isna().to_numpy()
    arm = np.where(individual, np.arange(n) % 2, people.arm).astype(int)
    # A gamma multiplier of this variance gives having the condition the plan's ICC.
    variance = ICC * (1 - PREVALENCE) / PREVALENCE
    barretts = chance(rng, PREVALENCE * rng.gamma(1 / variance, variance, len(practices))[home], n)
    limits = np.cumsum([MOVED_BEFORE, MISALLOCATED, 0.004, 0.002])
    kinds = np.array(["Moved before invitation", "Wrong arm", "Ineligible", "Other", ""], object)
    deviation = kinds[np.searchsorted(limits, rng.random(n))]
    deviation[(deviation == "Wrong arm") & ~(individual & (arm == 1))] = ""
    moved = people.start + np.where(chance(rng, 0.005, n), rng.integers(130, 240, n), np.nan)
    short = chance(rng, people.short_share, n)
    return people.assign(
        id=[f"B{number:06}" for number in range(1, n + 1)],
        arm=arm,
        barretts=barretts,
        diagnosed=people.start + np.where(barretts, rng.random(n) * YEAR // FOUND_A_YEAR, np.inf),
        opted_out=chance(rng, np.where(arm == 1, 0.006, 0.002), n),
        deviation=deviation,
        moved=moved.mask(deviation == "Moved before invitation", people.start),
        sex=pick(rng, ["F", "M"], [52, 48], n),
        age_group=pick(rng, AGES, [21, 31, 31, 14, 3], n),
        drug=pick(rng, DRUGS, [52, 33, 5, 4, 6], n),
        dose=pick(rng, DOSES, [22, 60, 18], n),
        duration=np.where(short, rng.integers(1, 3, n), pick(rng, [3, 4, 5], [1, 2, 7], n)),
    )


def _workbook(people: pd.DataFrame) -> Frames:
    def counts(rows: str, columns: str, levels: list, names: list[str]) -> pd.DataFrame:
        table = people.groupby(["practice", rows, columns]).size().unstack(fill_value=0)
        table = table.reindex(columns=levels, fill_value=0).set_axis(names, axis=1)
        return table.assign(total=table.sum(axis=1)).reset_index()

    return {
        "age_sex": counts("sex", "age_group", AGES, [f"age_{age}" for age in AGES]),
        "medication": counts("drug", "dose", DOSES, [f"dose_{dose.lower()}" for dose in DOSES]),
    }


def _ascertainment(rng: np.random.Generator, people: pd.DataFrame) -> Frames:
    """The three routes of SAP 2.3, which treat every diagnosis alike."""
    n, days = len(people), people.search - people.start
    case = (people.diagnosed <= people.search).to_numpy()
    referred = chance(rng, REFERRED * days / YEAR, n)
    flagged = np.where(case, chance(rng, 0.92, n), referred)
    codes = ["BE", "OGD", "EAC", "Referral"]
    code = np.where(
        case, pick(rng, codes, [80, 16, 1, 3], n), pick(rng, codes, [1, 70, 0.3, 29], n)
    )
    coded_on = np.where(case, people.diagnosed, people.start + np.floor(rng.random(n) * days))
    at_random = chance(rng, people.sampled, n)
    reviewed = at_random | (flagged & chance(rng, 0.96, n))
    # Hospitals send their lists some weeks after the practice's own search.
    linked = people.linkage & (people.diagnosed <= people.search + 60) & chance(rng, 0.9, n)
    notes = people[["id", "sex", "age_group", "drug", "dose"]].assign(
        dose=np.where(chance(rng, 0.05, n), pick(rng, DOSES, [1, 1, 1], n), people.dose),
        duration=people.duration.mask(chance(rng, 0.01, n)),
        end_drug=pick(rng, [0, 1, 2], [8, 84, 8], n),
        at_random=at_random,
        confirmed=case,
        diagnosis_date=dates(people.diagnosed.where(case)),
    )
    return {
        "coded_search": people[["id"]].assign(code=code, code_date=dates(coded_on))[flagged],
        "reviews": notes[reviewed],
        "linkage": people.loc[linked, ["id"]].assign(
            diagnosis_date=dates(people.diagnosed[linked])
        ),
    }
