"""The imputed data sets of a comparison."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from sapstats.analyses.study import Run
from sapstats.methods.missing.imputation import Method, impute
from sapstats.trial.trial import ARM


def imputed_frames(
    run: Run[Any],
    frame: pd.DataFrame,
    outcome: Sequence[str],
    covariates: Sequence[str],
    methods: Mapping[str, Method],
) -> list[pd.DataFrame]:
    """Each incomplete variable is imputed from all the others."""
    plan, record = (
        run.settings.imputation,
        run.record.part("imputation", run.settings.imputation.clause),
    )
    names = list(dict.fromkeys([*outcome, *covariates, *plan.predictors]))
    if plan.by_arm:
        names.remove(ARM)
    incomplete = [name for name in names if frame[name].isna().any()]
    for name in incomplete:
        own = record if name in outcome else record.at(outcome=name)
        for arm, rows in run.cohort.by_arm():
            own.at(term=arm).put(missing=frame[name].loc[rows.index].isna().sum())
    if not incomplete:
        return [frame] * plan.count
    imputations = impute(
        frame,
        predictors={name: [other for other in names if other != name] for name in incomplete},
        m=plan.count,
        methods={name: method for name, method in methods.items() if name in incomplete},
        rng=run.rng("imputation"),
        by=ARM if plan.by_arm else None,
    )
    if left_out := dict.fromkeys(omission.predictor for omission in imputations.omissions):
        labels = ", ".join(
            "the arm"
            if name == ARM
            else "the outcome"
            if name in outcome
            else run.trial.naming(name).label
            for name in left_out
        )
        record.note(f"Some imputation models could not use all of: {labels}.")
    run.drawn.setdefault("imputed", list(imputations.frames))
    return list(imputations.frames)
