"""The simulated export's baseline and treatment columns. None of them affects an outcome."""

import numpy as np

Columns = dict[str, np.ndarray]


def chance(rng: np.random.Generator, n: int, share: float | np.ndarray) -> np.ndarray:
    return rng.random(n) < share


def yes_no(answers: np.ndarray, recorded: np.ndarray | bool = True) -> np.ndarray:
    return np.where(recorded, np.where(answers, "Yes", "No"), "")


def characteristics(rng: np.random.Generator, dissected: np.ndarray) -> Columns:
    n = len(dissected)

    def answer(share: float) -> np.ndarray:
        return yes_no(chance(rng, n, share), ~chance(rng, n, 0.005))

    size = np.clip(np.round(rng.lognormal(np.log(20), 0.6, n)), 1, 160)
    suspicious = chance(rng, n, 0.14)
    return {
        "age": np.clip(np.round(rng.normal(61, 12, n)), 20, 95),
        "clinical_size": np.ceil(size * rng.lognormal(0, 0.2, n)),
        "pathological_size": np.where(chance(rng, n, 0.003), np.nan, size),
        "suspicious_nodes": yes_no(suspicious),
        "confirmed_nodes": yes_no(suspicious & chance(rng, n, 0.1)),
        "extracapsular_extension": answer(0.34),
        "breast_surgery": rng.choice(["Breast conserving", "Mastectomy"], n, p=[0.64, 0.36]),
        "tumour_type": rng.choice(["Ductal", "Lobular", "Other"], n, p=[0.76, 0.2, 0.04]),
        "grade": rng.choice([1, 2, 3, np.nan], n, p=[0.18, 0.58, 0.23, 0.01]),
        "lymphovascular_invasion": answer(0.28),
        **nodes(rng, dissected),
        **receptors(rng, n),
        **neoadjuvant(rng, n),
    }


def nodes(rng: np.random.Generator, dissected: np.ndarray) -> Columns:
    n = len(dissected)
    macro, micro = 1 + chance(rng, n, 0.15), rng.choice(3, n, p=[0.89, 0.1, 0.01])
    columns = {
        "SN_number": macro + micro + rng.poisson(0.9, n),
        "SN_macro": macro,
        "SN_micro": micro,
    }
    for site, done, mean in [("ALND", dissected, 12), ("add_LN", chance(rng, n, 0.15), 0.5)]:
        removed = 1 + rng.poisson(mean, n)
        positive = rng.binomial(removed, rng.beta(0.2, 2.2, n))
        small = rng.binomial(positive, 0.15)
        counts = {"number": removed, "macro": positive - small, "micro": small}
        columns |= {f"{site}_{kind}": np.where(done, c, np.nan) for kind, c in counts.items()}
    return columns


def receptors(rng: np.random.Generator, n: int) -> Columns:
    ihc = rng.choice(["0", "1+", "2+", "3+"], n, p=[0.35, 0.38, 0.2, 0.07])
    tested = chance(rng, n, np.select([ihc == "2+", ihc == "3+"], [0.98, 0.2], 0))
    amplified = chance(rng, n, np.where(ihc == "3+", 0.93, 0.12))
    ish = np.where(tested, np.where(amplified, "amplified", "not amplified"), "")
    columns = {"HER2_IHC": ihc, "HER2_ISH": ish}
    for receptor, positive, done in [("ER", 0.93, 0.998), ("PR", 0.8, 0.95)]:
        percent = np.where(
            chance(rng, n, positive), rng.integers(10, 101, n), rng.integers(0, 10, n)
        )
        measured = chance(rng, n, done)
        columns[f"{receptor}_done"] = yes_no(measured)
        columns[f"{receptor}_percent"] = np.where(measured, percent, np.nan)
    return columns


def neoadjuvant(rng: np.random.Generator, n: int) -> Columns:
    """The questions are left empty for those who had surgery first."""
    treated = chance(rng, n, 0.03)
    kinds = ["tax", "no_tax", "HER2", "AI", "other"]
    first = rng.choice(kinds, n, p=[0.6, 0.1, 0.05, 0.2, 0.05])
    return {f"NACT_{k}": yes_no((first == k) | chance(rng, n, 0.1), treated) for k in kinds}


def treatments(rng: np.random.Generator, visited: np.ndarray) -> Columns:
    """Adjuvant treatment is recorded at the first follow-up visit."""
    n = len(visited)
    fields = rng.choice(["none", "local", "nodal", "both"], n, p=[0.04, 0.06, 0.01, 0.89])
    shares = {"adjuvant_chemotherapy": 0.65, "adjuvant_endocrine": 0.92, "adjuvant_HER2": 0.09}
    columns = {name: yes_no(chance(rng, n, share), visited) for name, share in shares.items()}
    columns["RT_any"] = yes_no(fields != "none", visited)
    for field in ("local", "nodal"):
        given = np.isin(fields, [field, "both"])
        columns[f"RT_{field}"] = yes_no(given, visited & (given | chance(rng, n, 0.5)))
    return columns
