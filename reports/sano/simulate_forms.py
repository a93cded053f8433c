"""The simulated forms of operations and questionnaires."""

import numpy as np
import pandas as pd

from .simulate_draws import MONTH, UNKNOWN_DATE, chance, choose, with_codes

COMPLICATIONS = {
    **{"pneumonia": 0.2, "dysrhythmia": 0.17, "effusion": 0.07, "delirium": 0.07},
    **dict.fromkeys(["reintubation", "wound_infection", "other_infection"], 0.05),
    **dict.fromkeys(["pneumothorax", "atelectasis", "urinary_infection", "thrombosis"], 0.03),
    **dict.fromkeys(["ileus", "ards", "sepsis", "renal_insufficiency", "organ_failure"], 0.015),
    **dict.fromkeys(["liver", "infarction", "arrest", "heart_failure", "pericarditis"], 0.006),
    **dict.fromkeys(["dialysis", "stroke", "thoracic_dehiscence", "abdominal_dehiscence"], 0.006),
}
TYPES = {
    "leak_type": {0: 0.8, 1: 0.06, 2: 0.1, 3: 0.04},
    "necrosis_type": {0: 0.98, 1: 0.005, 2: 0.005, 3: 0.01},
    "nerve_type": {0: 0.95, 1: 0.03, 2: 0.005, 3: 0.01, 5: 0.005},
    "chyle_type": {0: 0.92, 1: 0.04, 2: 0.01, 3: 0.01, 4: 0.01, 6: 0.01},
}
VISITS = np.array([0, 3, 6, 9, 12, 16, 20, 24, 30, 36, 48, 60])


def operations(rng: np.random.Generator, responders: pd.DataFrame) -> pd.DataFrame:
    rows = responders[responders.operation_date.notna()]
    n, resected = len(rows), rows.unresected == 0
    technique = choose(rng, n, {1: 0.75, 2: 0.13, 3: 0.12})
    discharge = np.fmin(rows.operation_date + 6 + rng.geometric(0.13, n), rows.death_date)
    operated = rows[["id", "operation_date"]].assign(
        resected=resected,
        t4b_at_operation=with_codes(rng, rows.unresected == 1, 0.03 * resected),
        metastases_at_operation=rows.unresected == 2,
        approach=choose(rng, n, {1: 0.12, 2: 0.88}),
        technique=technique,
        conversion=chance(rng, n, 0.05) & (technique < 3),
        duration=np.where(resected, rng.normal(350, 65, n), 90).round().clip(60, 700),
        blood_loss=with_codes(
            rng, pd.Series(rng.lognormal(5.2, 0.7, n), rows.index).round(-1), 0.06
        ),
        transfusions=rng.poisson(0.15, n),
        icu_days=rng.geometric(0.45, n),
        discharge_date=discharge.mask(chance(rng, n, 0.02), UNKNOWN_DATE),
    )
    parts = [operated, specimens(rng, rows[resected]), complications(rng, rows.index)]
    return pd.concat(parts, axis=1)


def specimens(rng: np.random.Generator, rows: pd.DataFrame) -> pd.DataFrame:
    n = len(rows)
    # Under surveillance only a regrowth is resected, so a specimen is seldom free of tumour.
    tumour = chance(rng, n, np.where(rows.choice == 2, 0.92, 0.62))
    positive = rng.geometric(0.45, n).clip(1, 10) * chance(rng, n, 0.3)
    radical = ~(tumour & chance(rng, n, 0.015))
    free = pd.Series(radical & ~(tumour & chance(rng, n, 0.06)), rows.index)
    columns = {
        "anastomosis": choose(rng, n, {1: 0.4, 2: 0.6}),
        "macroscopically_radical": radical * 1,
        "margins_free": with_codes(rng, free, 0.04),
        "resection_grade": rows.grade * tumour,
        "trg": np.where(tumour, choose(rng, n, {2: 0.4, 3: 0.35, 4: 0.25}), 1),
        "nodes": 10 + rng.poisson(14, n),
        "positive_nodes": positive,
        "ypt": choose(rng, n, {1: 0.35, 2: 0.27, 3: 0.36, 4: 0.02}) * tumour,
        "ypn": np.digitize(positive, [1, 3, 7]),
        "ypm": 0,
    }
    return pd.DataFrame(columns, index=rows.index)


def complications(rng: np.random.Generator, index: pd.Index) -> pd.DataFrame:
    n = len(index)
    frail = rng.gamma(1.5, 1 / 1.5, n)
    found = {name: chance(rng, n, risk * frail) * 1 for name, risk in COMPLICATIONS.items()}
    found |= {name: choose(rng, n, shares) for name, shares in TYPES.items()}
    reoperation = (found["leak_type"] == 3) | (found["necrosis_type"] > 1)
    floor = np.maximum.reduce(
        [
            4 * reoperation,
            5 * (found["reintubation"] | found["dialysis"]),
            6 * found["organ_failure"],
        ]
    )
    worst = np.maximum(floor, choose(rng, n, {1: 0.15, 2: 0.55, 3: 0.25, 4: 0.05}))
    clavien = worst * np.any(list(found.values()), axis=0)
    return pd.DataFrame({**found, "reoperation": reoperation, "clavien": clavien}, index=index)


def questionnaires(rng: np.random.Generator, responders: pd.DataFrame) -> pd.DataFrame:
    """Answers follow one burden, which surgery raises for a year and metastases for good."""
    rows = responders[~responders.presano]
    due = rows.consent_date.to_numpy()[:, None] + VISITS * MONTH
    returned = rng.random(due.shape) < np.where(VISITS == 0, 0.93, 0.82)
    returned &= due <= np.minimum(rows.last_contact, rows.stops).to_numpy()[:, None]
    patient, visit = np.nonzero(returned)
    n, when = len(patient), due[returned]
    since = when - rows.operation_date.to_numpy()[patient]
    recovery = np.where(since > 0, 0.15 + np.exp(-np.abs(since) / 180), 0)
    own = rng.normal(0, 0.6, (2, len(rows)))[:, patient] + rng.normal(0, 0.45, (2, n))
    burden = own[0] + recovery + 0.2 * (visit == 1) + 0.6 * (when > rows.spread.to_numpy()[patient])

    def answers(level: np.ndarray, count: int, cuts: list[float]) -> np.ndarray:
        return 1 + np.digitize(level[:, None] + rng.normal(0, 0.7, (n, count)), cuts)

    eortc = answers(burden, 55, [0.6, 1.5, 2.3])
    eortc[:, 28:30] = 8 - answers(burden, 2, [-1.0, 0.1, 0.9, 1.6, 2.2, 2.8])
    blocks = {
        "eortc": eortc,
        "worry": answers(own[1] + 0.4 * (visit == 0), 8, [0.0, 1.2, 2.1]),
        "eq5d": answers(burden, 5, [0.8, 1.7, 2.5, 3.1]),
    }
    items = {
        f"{name}_{number + 1}": column
        for name, block in blocks.items()
        for number, column in enumerate(np.where(rng.random(block.shape) < 0.006, -99, block).T)
    }
    scale = (78 - 12 * burden + rng.normal(0, 8, n)).round().clip(0, 100)
    return pd.DataFrame(
        {"id": rows.id.to_numpy()[patient], "visit": VISITS[visit], **items, "eq_vas": scale}
    )
