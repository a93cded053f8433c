"""Score questionnaires from their items."""

from pathlib import Path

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
    answers = pd.DataFrame(
        {n: _checked(items.iloc[:, i], n, rules) for i, n in enumerate(rules.numbers)}
    )
    return pd.DataFrame(
        {
            name: (_index if scale.decrements else _mapped_mean)(answers, scale, rules)
            for name, scale in rules.scales.items()
        }
    )


def _checked(column: pd.Series, item: int, rules: Instrument) -> pd.Series:
    lowest, highest = rules.answers_to(item)
    if not is_measurement(column):
        raise InputError(
            f"{rules.name}, column {column.name}: give it `type: integer` in the data spec."
        )
    values = column.astype(float)
    if (wrong := values.notna() & ~values.isin(range(lowest, highest + 1))).any():
        raise InputError(
            f"{rules.name}, row {values.index[wrong][0]}, column {column.name}: "
            f"{values[wrong].iloc[0]:g} "
            f"is not an answer from {lowest} to {highest}. Correct it, or declare it a missing "
            "code."
        )
    return values


def _mapped_mean(answers: pd.DataFrame, scale: Scale, rules: Instrument) -> pd.Series:
    assert scale.span is not None
    shares = {}
    for item in scale.items:
        lowest, highest = rules.answers_to(item)
        share = (answers[item] - lowest) / (highest - lowest)
        shares[item] = 1 - share if item in scale.reverse else share
    frame = pd.DataFrame(shares)
    start, end = scale.span
    # Rounded, so that equal scores reached by different answers tie in rank tests.
    scores = (start + (end - start) * frame.mean(axis=1)).round(10)
    return scores.where(frame.count(axis=1) >= scale.answered * len(scale.items))


def _index(answers: pd.DataFrame, scale: Scale, rules: Instrument) -> pd.Series:
    lost, problem = pd.Series(0.0, index=answers.index), pd.Series(False, index=answers.index)
    for item in scale.items:
        lowest = rules.answers_to(item)[0]
        lost += answers[item].map(dict(enumerate(scale.decrements[item], lowest)))
        problem |= answers[item] > lowest
    return (1 - scale.any_problem * problem - lost).round(10)
