"""An export of any size for each design that `sapstats new` writes, with the command's options."""

import numpy as np
import pandas as pd

DESIGNS = {
    "survival": "--survival days,died",
    "measurement": "--continuous score,before",
    "yes/no": "--binary good --measure risk_difference",
    "ordinal": "--ordinal grade",
    "count": "--count seizures,days",
    "clusters": "--continuous score,before --cluster site",
    "factorial": "--continuous score,before --factor diet=0",
    "win ratio": "--survival days,died --survival admitted_days,admitted",
    "recurrent": "--recurrent start,stop,died",
    "MMRM": "--continuous score,before --visit visit",
    "GEE": "--binary good --visit visit",
    "crossover": "--continuous score --period visit",
}
ROWS_EACH = {"recurrent": 3, "MMRM": 6, "GEE": 6, "crossover": 2}
# A crossover has no use for a covariate.
ADJUST = dict.fromkeys(DESIGNS, "--adjust age") | {"crossover": ""}
COMMON = "--id id --arm arm --control Placebo --subgroups sex --baseline age,sex"
# `new` has no option for it.
WIN_RATIO = {"kind": "win_ratio", "endpoints": ["died", "admitted"]}


def export(design: str, patients: int) -> pd.DataFrame:
    rng, each = np.random.default_rng(1), ROWS_EACH.get(design, 1)
    who, visit = np.arange(patients).repeat(each), np.tile(np.arange(each), patients)
    treated = (who + visit * (design == "crossover")) % 2
    before, rows = rng.normal(size=patients)[who], len(who)
    latent = 0.3 * treated + 0.7 * before + rng.normal(size=rows)
    days = rng.integers(1, 1000, rows)
    columns = {
        "id": who + 1,
        "arm": np.where(treated, "Drug", "Placebo"),
        "age": rng.integers(40, 80, patients)[who],
        "sex": rng.choice(["Female", "Male"], patients)[who],
        "site": who // 40 * 2 + who % 2,
        "diet": who // 2 % 2,
        "before": (50 + 10 * before).round(1),
        "score": (50 + 10 * latent).round(1),
        "good": (latent > 0).astype(int),
        "grade": np.digitize(latent, [-1, 0, 1]),
        "seizures": rng.poisson(np.exp(latent / 2) * days / 200),
        "days": days,
        "died": rng.binomial(1, 0.4, rows),
        "admitted_days": rng.integers(1, days + 1),
        "admitted": rng.binomial(1, 0.5, rows),
    }
    if design == "recurrent":
        stop = days.reshape(patients, each).cumsum(axis=1).ravel()
        columns |= {"start": stop - days, "stop": stop}
    return pd.DataFrame(columns | ({"visit": visit + 1} if each > 1 else {}))
