"""Score questionnaires from their items."""

from pathlib import Path

import numpy as np
import pandas as pd

from sapstats.errors import InputError
from sapstats.spec.instrument import Instrument, Scale, read_instrument
from sapstats.trial.variables import is_measurement


def score(items: pd.DataFrame, instrument: str | Path) -> pd.DataFrame:
    """A column for each scale, from a frame of all the items in the form's order.

    `instrument` is qlq-c30, qlq-og25, eq-5d-5l-nl, cancer-worry, stai-6 or a YAML file.

    >>> scores = sapstats.score(forms[[f"q{n}" for n in range(1, 31)]], "qlq-c30")
    >>> scores.c30_global_health
    """
    rules = read_instrument(instrument)
    if items.shape[1] != len(rules.numbers):
        raise InputError(
            f"{rules.name} has {len(rules.numbers)} items, but {items.shape[1]} columns were "
            "given. Pass every item, in the form's order."
        )
    answers = {n: _checked(items.iloc[:, i], n, rules) for i, n in enumerate(rules.numbers)}
    return pd.DataFrame(
        {
            name: (_index if scale.decrements else _mapped_mean)(answers, scale, rules)
            for name, scale in rules.scales.items()
        },
        index=items.index,
    )


def _checked(column: pd.Series, item: int, rules: Instrument) -> np.ndarray:
    lowest, highest = rules.answers_to(item)
    if not is_measurement(column):
        raise InputError(
            f"{rules.name}, column {column.name}: give it `type: integer` in the data spec."
        )
    values = column.to_numpy(dtype=float, na_value=np.nan)
    if (wrong := ~np.isnan(values) & ~np.isin(values, range(lowest, highest + 1))).any():
        raise InputError(
            f"{rules.name}, row {column.index[wrong][0]}, column {column.name}: "
            f"{values[wrong][0]:g} is not an answer from {lowest} to {highest}. Correct it, or "
            "declare it a missing code."
        )
    return values


def _mapped_mean(answers: dict[int, np.ndarray], scale: Scale, rules: Instrument) -> np.ndarray:
    assert scale.span is not None
    shares = []
    for item in scale.items:
        lowest, highest = rules.answers_to(item)
        share = (answers[item] - lowest) / (highest - lowest)
        shares.append(1 - share if item in scale.reverse else share)
    answered = np.sum(~np.isnan(shares), axis=0)
    enough = (answered >= scale.answered * len(scale.items)) & (answered > 0)
    start, end = scale.span
    mean = np.nansum(shares, axis=0) / np.where(enough, answered, np.nan)
    # Rounded, so that equal scores reached by different answers tie in rank tests.
    return np.round(start + (end - start) * mean, 10)


def _index(answers: dict[int, np.ndarray], scale: Scale, rules: Instrument) -> np.ndarray:
    steps = {item: answers[item] - rules.answers_to(item)[0] for item in scale.items}
    lost = sum(
        np.interp(step, range(len(scale.decrements[item])), scale.decrements[item])
        for item, step in steps.items()
    )
    problem = np.any([step > 0 for step in steps.values()], axis=0)
    return np.round(1 - scale.any_problem * problem - lost, 10)
