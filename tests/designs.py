"""Made-up trials of the further designs."""

import numpy as np
import pandas as pd

CROSSOVER = """
arms: {column: treatment, control: Old}
randomisation: {period: period, table: periods}
"""


def periods(*sequences, **columns):
    """A crossover's tables, from each participant's treatments in turn: "ON" is Old then New."""
    rows = [
        (who, f"Period {n}", {"O": "Old", "N": "New"}[letter])
        for who, own in enumerate(sequences, 1)
        for n, letter in enumerate(own, 1)
        if letter != "-"
    ]
    frame = pd.DataFrame(rows, columns=["id", "period", "treatment"]).assign(**columns)
    frame["period"] = pd.Categorical(frame.period)
    frame["treatment"] = pd.Categorical(frame.treatment, ["New", "Old"])
    # The tests' projects take their control from a column `arm`, which this plan does not use.
    people = pd.DataFrame(
        {"id": range(1, len(sequences) + 1), "arm": pd.Categorical(["-"] * len(sequences))}
    )
    return {"people": people, "periods": frame}


def crossover(n=60, seed=1):
    """Some have no second period, and some no outcome in one."""
    rng = np.random.default_rng(seed)
    tables = periods(*rng.choice(["ON", "NO", "O-", "N-"], n, p=[0.45, 0.45, 0.05, 0.05]))
    rows, own = tables["periods"], rng.normal(0, 1, n + 1)
    effect = own[rows.id] + 0.6 * (rows.treatment == "New") + 0.3 * rows.period.cat.codes
    rows["start"] = (300 + 30 * own[rows.id] + rng.normal(0, 10, len(rows))).round()
    rows["flow"] = (
        (300 + 30 * effect + rng.normal(0, 20, len(rows)))
        .round()
        .mask(rng.random(len(rows)) < 0.05)
    )
    rows["relief"] = rng.logistic(effect) > 0
    tables["people"]["sex"] = pd.Categorical(rng.choice(["Female", "Male"], n))
    return tables
