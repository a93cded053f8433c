"""The simulated course of disease: the work-up, then surveillance and relapses."""

import numpy as np
import pandas as pd

from .simulate_draws import MONTH, UNKNOWN_DATE, chance, choose, with_codes

# Where the work-up ends, why, and for what share of patients. The other 34% respond completely.
# Stages: 0 before CRE-1, 1 at it, 2 before CRE-2, 3 at it, 4 at CRE-2b.
ENDINGS = {
    0: {"unable": 0.015, "progression": 0.02, "death": 0.01, "withdrawal": 0.015, "refused": 0.01},
    1: {"no_pass": 0.03, "technique": 0.005, "biopsy": 0.233},
    2: {"unable": 0.005, "progression": 0.01, "death": 0.005, "withdrawal": 0.01, "refused": 0.005},
    3: {"metastases": 0.07, "no_pass": 0.01, "biopsy": 0.12, "eus": 0.02, "fna": 0.03}
    | {"suspected": 0.015, "technique": 0.006, "unclear": 0.004},
    4: {"metastases": 0.001, "biopsy": 0.004, "fna": 0.003, "suspected": 0.001, "unclear": 0.003},
    5: {"": 0.34},
}
LEFT_WORK_UP = {"unable": 1, "progression": 2, "death": 3, "withdrawal": 4}
# CRE-3 to CRE-12, in months from complete response.
SCHEDULE = np.array([3, 6, 9, 13, 17, 21, 27, 33, 45, 57]) * MONTH
REGROWTH_AT = dict(enumerate([0.2, 0.12, 0.07, 0.04, 0.03, 0.02, 0.01, 0.005, 0.003, 0.002, 0.5]))
SIGNS = {"biopsy": 0.68, "fna": 0.14, "suspected": 0.1, "no_pass": 0.05, "eus": 0.03}


def work_up(rng: np.random.Generator, patients: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The patients with their day of complete response, if any, and CRE-1 to CRE-2b."""
    n, endings = len(patients), [(s, w, p) for s, own in ENDINGS.items() for w, p in own.items()]
    stages, reasons, shares = map(np.array, zip(*endings, strict=True))
    drawn = np.where(patients.presano, -1, rng.choice(len(shares), n, p=shares))
    stage, why = stages[drawn], pd.Series(reasons[drawn], index=patients.index)
    first = patients.ncrt_end + rng.integers(35, 49, n)
    second = first + rng.integers(38, 50, n)
    repeat = second + rng.integers(6, 18, n)
    repeated, refused = (stage == 4) | ((stage == 5) & chance(rng, n, 0.06)), why == "refused"
    visits = [
        ("CRE-1", first, (stage > 0) | refused, why.where(stage <= 1, "")),
        (
            "CRE-2",
            second,
            (stage > 2) | ((stage == 2) & refused),
            why.where(stage <= 3, "").mask(repeated, "unclear"),
        ),
        ("CRE-2b", repeat, repeated, why),
    ]
    rows = [
        pd.DataFrame({"id": patients.id, "cre": cre, "date": date, "found": found})[held]
        for cre, date, held, found in visits
    ]
    left = patients.ncrt_end.where(stage == 0, first) + rng.integers(5, 30, n)
    forms = evaluation_forms(rng, pd.concat(rows, ignore_index=True))
    finished = np.fmax(forms.date, forms.pet_date.where(forms.pet_date < UNKNOWN_DATE))
    patients = patients.assign(
        ccr=patients.id.map(finished.groupby(forms.id).max()).where(stage == 5),
        left_work_up=why.map(LEFT_WORK_UP),
        death_date=left.where(why == "death"),
        withdrawal=np.where(why == "withdrawal", choose(rng, n, {1: 0.3, 2: 0.6, 3: 0.1}), np.nan),
    )
    return patients, forms


def evaluation_forms(rng: np.random.Generator, rows: pd.DataFrame) -> pd.DataFrame:
    """The form of each evaluation, from what was `found` at it."""
    n, found, first = len(rows), rows.found.to_numpy(str), (rows.cre == "CRE-1").to_numpy()
    later = ~rows.cre.isin(["CRE-1", "CRE-2", "CRE-2b"]).to_numpy()
    done = found != "refused"
    sampled = done & (found != "no_pass") & (found != "metastases")
    lax, by_needle = found == "technique", chance(rng, n, 0.5)
    few = (lax & first) | (chance(rng, n, 0.03) & (first | later))
    unclear = found == "unclear"
    repeated = unclear & later & chance(rng, n, 0.7)
    fna = np.select([found == "fna", unclear & by_needle, chance(rng, n, 0.1)], [1, 2, 0], np.nan)
    scan = rows.date + np.where(chance(rng, n, 0.03), 2, -rng.integers(1, 8, n))

    def where(held: np.ndarray, values: np.ndarray) -> pd.Series:
        return pd.Series(np.where(held, values, np.nan), index=rows.index)

    return rows[["id", "cre", "date"]].assign(
        refused=~done,
        pet_date=scan.mask(chance(rng, n, 0.005), UNKNOWN_DATE).where(done & ~first),
        metastases=where(done & ~first, found == "metastases"),
        egd_no_pass=where(done, found == "no_pass"),
        bite_on_bite=where(sampled, ~(lax | (later & chance(rng, n, 0.015)))),
        biopsies=with_codes(
            rng, where(sampled, np.where(few, 3, rng.integers(4, 9, n))), 0.004 * ~lax
        ),
        pathology=where(sampled, (found == "biopsy") + 2 * (unclear & ~by_needle)),
        eus_no_pass=where(sampled & ~first, found == "eus"),
        fna=where(sampled & ~first, fna),
        suspected=where(sampled & ~first, found == "suspected"),
        repeat_date=where(repeated, rows.date + rng.integers(6, 20, n)),
        expedited=where(unclear & later, ~repeated & chance(rng, n, 0.5)),
    )


def after_response(
    rng: np.random.Generator, rows: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """The responders with their day of operation, CRE-3 to CRE-12, and the relapses."""
    n, end = len(rows), rows.last_contact
    # Most deaths are from the cancer, and follow metastases.
    spread = rows.ccr + np.ceil((rows.destined - rows.ccr) * rng.uniform(0.45, 0.9, n))
    spread = spread.where(chance(rng, n, 0.8), np.inf)
    hindrance = choose(rng, n, {0: 0.95, 1: 0.025, 2: 0.025}) * ~rows.presano
    hindrance = hindrance.mask((rows.choice == 3) | ((rows.choice == 2) & (hindrance == 2)), 0)
    watched = (rows.choice == 2) & (hindrance == 0)
    visits, regrowth, spread = surveillance(rng, rows, watched.to_numpy(), spread)
    resectable = chance(rng, n, 0.96)
    refused = resectable & chance(rng, n, 0.08)
    listed = rows.ccr.where(
        (rows.choice == 1) & (hindrance == 0), regrowth.where(resectable & ~refused)
    )
    operation = listed + rng.integers(14, 43, n)
    operation = operation.where(operation < np.minimum(end, spread))
    unresected = choose(rng, n, {0: 0.955, 1: 0.02, 2: 0.025})  # 1 for T4b, 2 for metastases
    spread = spread.mask(operation.notna() & (unresected == 2), operation)
    local = (operation + np.ceil(rng.exponential(9000, n))).where(unresected == 0)
    organ = choose(rng, n, {1: 0.25, 2: 0.2, 3: 0.2, 4: 0.1, 5: 0.1, 6: 0.15})
    records = [
        {"relapse": 1, "date": regrowth, "resectable": resectable, "surgery_refused": refused},
        {"relapse": 1, "date": local, "resectable": False, "surgery_refused": False},
        {"relapse": 2, "date": spread, "organ": organ},
        {"relapse": 3, "date": rows.ccr + np.ceil(rng.exponential(150_000, n))},
    ]
    relapses = pd.concat(
        [
            pd.DataFrame({"id": rows.id, **own})[own["date"] <= end].astype({"date": float})
            for own in records
        ],
        ignore_index=True,
    )
    scans = {
        f"scan_{months}": np.where(
            rows.ncrt_end + months * MONTH <= np.minimum(end, spread), chance(rng, n, 0.9), np.nan
        )
        for months in (16, 30)
    }
    rows = rows.assign(
        not_started=hindrance.where(hindrance > 0),
        operation_date=operation,
        unresected=unresected,
        spread=spread,
        **scans,
    )
    return rows, visits, relapses


def surveillance(
    rng: np.random.Generator, rows: pd.DataFrame, watched: np.ndarray, spread: pd.Series
) -> tuple[pd.DataFrame, pd.Series, pd.Series]:
    """Evaluations go on until one finds something. Returns them, regrowths and metastases."""
    shape = (len(rows), len(SCHEDULE))
    dates = np.round(rows.ccr.to_numpy()[:, None] + SCHEDULE + rng.integers(-10, 11, shape))
    regrows = choose(rng, len(rows), REGROWTH_AT)[:, None] == np.arange(len(SCHEDULE))
    refuses = (dates >= rows.stops.to_numpy()[:, None]) | (rng.random(shape) < 0.006)
    spreads = dates >= spread.to_numpy()[:, None]
    signs = rng.choice(list(SIGNS), shape, p=list(SIGNS.values()))
    unclear = rng.random(shape) < 0.04
    found = np.select(
        [refuses, spreads, regrows, unclear], ["refused", "metastases", signs, "unclear"], ""
    )
    last = refuses | spreads | regrows
    held = watched[:, None] & (dates <= rows.last_contact.to_numpy()[:, None])
    held &= last.cumsum(axis=1) - last == 0
    patient, number = np.nonzero(held)
    visits = pd.DataFrame(
        {
            "id": rows.id.to_numpy()[patient],
            "cre": np.array([f"CRE-{k + 3}" for k in range(len(SCHEDULE))])[number],
            "date": dates[held],
            "found": found[held],
        }
    )

    def day_of(what: np.ndarray) -> pd.Series:
        return pd.Series(np.fmin.reduce(np.where(held & what, dates, np.nan), axis=1), rows.index)

    regrowth = day_of(regrows & ~refuses & ~spreads)
    return evaluation_forms(rng, visits), regrowth, day_of(found == "metastases").fillna(spread)
