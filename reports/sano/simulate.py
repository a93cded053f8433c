"""A synthetic Castor export, under the assumptions of the SAP.

Dates are day numbers until `exported` writes them out.
"""

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from . import simulate_course as course
from . import simulate_forms as forms
from .simulate_draws import MONTH, chance, choose, day, with_codes

OPENING, EXPORTED = day("2017-11-01"), day("2023-01-15")
# Seven months of surgery alone, a step every three, then eleven of surveillance: a 4:5 ratio.
CROSSOVERS = [
    day(f"{month}-01")
    for month in ("2018-06", "2018-09", "2018-12", "2019-03", "2019-06", "2019-09")
]
CLOSING, PRESANO = day("2020-07-31"), (day("2016-07-01"), day("2017-06-30"))
RECRUITED, FROM_PRESANO = 740, 29
CONTROL_SURVIVAL, MARGIN, HORIZON = 0.75, -0.15, 24 * MONTH
# A log-hazard variance of 0.034 is a latent intra-centre correlation of 0.02.
CENTRE_SD, TREND_PER_YEAR = 0.183, -0.05
DATES = ("date", "ncrt_end", "last_contact", "opened", "crossover")


def true_effect(scenario: str) -> float:
    """The difference in two-year survival, standardised over the modified ITT population."""
    return MARGIN if scenario == "null" else 0.0


def simulate(rng: np.random.Generator, scale: float, scenario: str) -> dict[str, pd.DataFrame]:
    centres = draw_centres(rng)
    patients = draw_baseline(rng, draw_entries(rng, centres, scale))
    patients, work_up = course.work_up(rng, patients)
    responders = draw_choices(rng, patients[patients.ccr.notna()])
    responders = draw_follow_up(rng, responders, true_effect(scenario))
    responders, surveillance, relapses = course.after_response(rng, responders)
    operations = forms.operations(rng, responders)
    frames = {
        "patients": study_file(rng, patients, responders, operations),
        "evaluations": pd.concat([work_up, surveillance], ignore_index=True),
        "relapses": relapses,
        "operations": operations,
        "questionnaires": forms.questionnaires(rng, responders),
        "screening": draw_screening(rng, centres, scale),
        "centres": centres[["site", "left_out", "opened", "crossover"]],
    }
    return {name: exported(frame) for name, frame in frames.items()}


def exported(frame: pd.DataFrame) -> pd.DataFrame:
    dates = {
        name: frame[name].to_numpy(float).astype("datetime64[D]")
        for name in frame
        if name.endswith(DATES)
    }
    return frame.assign(**dates)


def draw_centres(rng: np.random.Generator) -> pd.DataFrame:
    """SAP 4.2: six pairs of a large and a small centre. The first pair took part in preSANO."""
    step = np.r_[0, 1 + rng.permutation(5), 0, 1 + rng.permutation(5)]
    taking_part = pd.DataFrame(
        {
            "opened": OPENING + rng.integers(0, 90, 12) * (step > 0),
            "crossover": np.array(CROSSOVERS)[step],
            "volume": np.repeat([3.0, 2.0], 6),
            "experienced": (step == 0) * 1.0,
            "effect": rng.normal(0, CENTRE_SD, 12),
        }
    )
    centres = pd.concat([taking_part, pd.DataFrame({"left_out": [1, 2, 2, 3]})], ignore_index=True)
    return centres.assign(site=[f"H{number:02}" for number in range(1, len(centres) + 1)])


def arrivals(
    rng: np.random.Generator, centres: pd.DataFrame, in_trial: int, earlier: int
) -> pd.DataFrame:
    """A row of its centre for each patient, with the day on which they came."""
    open_ = centres[centres.left_out.isna()]
    shares = [(open_.volume, in_trial), (open_.volume * open_.experienced, earlier)]
    picks = np.concatenate([rng.choice(len(open_), n, p=w / w.sum()) for w, n in shares])
    rows = open_.iloc[picks].reset_index(drop=True)
    presano = rows.index >= in_trial
    first, last = np.where(presano, PRESANO[0], rows.opened), np.where(presano, PRESANO[1], CLOSING)
    return rows.assign(presano=presano, came=np.floor(rng.uniform(first, last + 1)))


def draw_entries(rng: np.random.Generator, centres: pd.DataFrame, scale: float) -> pd.DataFrame:
    rows = arrivals(rng, centres, round(RECRUITED * scale), round(FROM_PRESANO * scale))
    return rows.assign(
        id=[str(110001 + number) for number in range(len(rows))],
        consent_date=rows.came,
        ncrt_end=rows.came + rng.integers(35, 56, len(rows)),
        offered=rows.came >= rows.crossover,
    )


def draw_screening(rng: np.random.Generator, centres: pd.DataFrame, scale: float) -> pd.DataFrame:
    rows = arrivals(rng, centres, round(370 * scale), round(70 * scale))
    reasons = np.where(rows.presano, 1, choose(rng, len(rows), {1: 0.3, 2: 0.45, 3: 0.25}))
    return rows[["site"]].assign(
        id=[f"S{number + 1:05}" for number in range(len(rows))],
        screening_date=rows.came,
        not_recruited=reasons,
    )


def draw_baseline(rng: np.random.Generator, patients: pd.DataFrame) -> pd.DataFrame:
    n = len(patients)
    return patients.assign(
        age=rng.normal(67, 8, n).round().clip(35, 88),
        sex=choose(rng, n, {1: 0.79, 2: 0.21}),
        histology=choose(rng, n, {1: 0.75, 2: 0.23, 3: 0.02}),
        grade=choose(rng, n, {1: 0.6, 2: 0.38, 3: 0.02}),
        ct=choose(rng, n, {1: 0.01, 2: 0.22, 3: 0.72, 4: 0.02, 9: 0.03}),
        cn=choose(rng, n, {0: 0.42, 1: 0.36, 2: 0.18, 3: 0.02, 9: 0.02}),
        who=choose(rng, n, {0: 0.64, 1: 0.33, 2: 0.03}),
        location=choose(rng, n, {1: 0.02, 2: 0.14, 3: 0.84}),
        tumour_length=rng.gamma(5, 1, n).round(1).clip(0.5, 15),
    )


def draw_choices(rng: np.random.Generator, responders: pd.DataFrame) -> pd.DataFrame:
    """SAP 4.3: about a fifth decline their allocation. The old lean towards surveillance."""
    n, free = len(responders), ~responders.presano
    switching = np.where(responders.offered, 0.1, np.where(responders.age >= 70, 0.35, 0.2))
    watched = responders.offered ^ (chance(rng, n, switching) & free)
    neither = chance(rng, n, 0.02) & free
    withdrawal = choose(rng, n, {0: 0.945, 1: 0.015, 2: 0.015, 3: 0.005, 4: 0.02}) * free
    return responders.assign(
        choice=np.where(neither, 3, 1 + watched), withdrawal=withdrawal.where(withdrawal > 0)
    )


def draw_follow_up(rng: np.random.Generator, rows: pd.DataFrame, effect: float) -> pd.DataFrame:
    """Proportional hazards, scaled so that the standardised survivals are exactly as assumed."""
    risk = np.exp(
        0.02 * (rows.age - 67)
        - 0.15 * (rows.sex == 2)
        - 0.2 * (rows.histology == 2)
        + 0.25 * (rows.grade > 1)
        + 0.25 * rows.ct.between(3, 5)
        + 0.25 * rows.cn.where(rows.cn < 9, 1)
        + 0.2 * rows.who
        + TREND_PER_YEAR * (rows.consent_date - OPENING) / 365.25
        + rows.effect
    ).to_numpy()
    analysed = risk[(rows.choice < 3) & (rows.withdrawal != 3)]
    control, treated = (hazard_for(analysed, CONTROL_SURVIVAL + gain) for gain in (0, effect))
    rate = risk * np.where(rows.choice == 2, treated, control)
    death = rows.ccr + np.ceil(rng.exponential(1 / rate))
    leaves = rows.ccr + rng.integers(60, 900, len(rows))
    seen = np.where(rows.withdrawal > 1, leaves, EXPORTED - rng.integers(0, 40, len(rows)))
    seen = np.minimum(seen, EXPORTED)
    stayed = (death <= np.minimum(leaves, seen)) & (rows.withdrawal != 3)
    return rows.assign(
        destined=death,
        death_date=death.where(death <= seen),
        last_contact=np.minimum(death, seen),
        withdrawal=rows.withdrawal.mask(stayed),
        stops=leaves.where(rows.withdrawal == 1, np.inf),
    )


def hazard_for(risk: np.ndarray, survival: float) -> float:
    """The daily baseline hazard at which these patients' mean two-year survival is `survival`."""
    return brentq(lambda total: np.exp(-total * risk).mean() - survival, 0, 50) / HORIZON


def study_file(
    rng: np.random.Generator,
    patients: pd.DataFrame,
    responders: pd.DataFrame,
    operations: pd.DataFrame,
) -> pd.DataFrame:
    rows = pd.concat([patients[patients.ccr.isna()], responders]).sort_index()
    n, resected = len(rows), rows.id.isin(operations.id[operations.resected])
    # Some centres record Karnofsky's scale instead; a few allocations were entered wrongly.
    converted = chance(rng, n, 0.15)
    recorded = rows.offered ^ (chance(rng, n, 0.004) & ~rows.presano)
    reason = np.where(rows.withdrawal == 4, 3, choose(rng, n, {1: 0.5, 2: 0.2, 4: 0.3}))
    kept = ["id", "site", "presano", "consent_date", "age", "sex", "histology", "ct", "cn"]
    kept += ["location", "ncrt_end", "left_work_up", "choice", "not_started", "scan_16", "scan_30"]
    study = rows[[*kept, "withdrawal", "death_date", "last_contact"]].assign(
        arm=np.where(recorded, "Active surveillance", "Standard surgery"),
        grade=with_codes(rng, rows.grade, 0.03),
        tumour_length=with_codes(rng, rows.tumour_length, 0.05),
        who=with_codes(rng, rows.who, 0.01).mask(converted),
        karnofsky=(100 - 20 * rows.who - 10 * chance(rng, n, 0.5)).where(converted),
        adjuvant=(chance(rng, n, 0.07) * resected).where(resected).astype(float),
        withdrawal_reason=np.where(rows.withdrawal.notna(), reason, np.nan),
    )
    practice = study.head(2).assign(id=["990001", "990002"], site="TES")
    return pd.concat([study, practice], ignore_index=True)
