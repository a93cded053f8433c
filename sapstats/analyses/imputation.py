"""The imputed data sets of a comparison."""

from functools import cached_property
from typing import Any

import pandas as pd

from sapstats.analyses.missing import chosen_predictors, imputed_covariates
from sapstats.analyses.outcome import Outcome
from sapstats.methods.missing.imputation import impute
from sapstats.trial.cohort import ARM


class Imputation:
    """Each incomplete variable is imputed from all the others, within the models' clusters."""

    def __init__(self, outcome: Outcome[Any]) -> None:
        self.outcome, self.run, self.plan = outcome, outcome.run, outcome.settings.imputation

    @cached_property
    def frames(self) -> list[pd.DataFrame]:
        return self.impute(self.outcome.imputation_rows()[0])

    @cached_property
    def predictors(self) -> list[str]:
        outcome = self.outcome
        return [*imputed_covariates(outcome), *chosen_predictors(outcome), *self.plan.predictors]

    def impute(self, frame: pd.DataFrame) -> list[pd.DataFrame]:
        run, plan, own = self.run, self.plan, self.outcome.imputation_rows()[1]
        record = run.record.part("imputation", plan.clause)
        names = list(dict.fromkeys([*own, *self.predictors]))
        if plan.by_arm:
            names.remove(ARM)
        incomplete = [name for name in names if frame[name].isna().any()]
        for name in incomplete:
            lacking = record if name in own else record.at(outcome=name)
            for arm, rows in run.cohort.by_arm(self.outcome.frame.loc[frame.index]):
                lacking.at(term=arm).put(missing=frame[name].loc[rows.index].isna().sum())
        if not incomplete:
            return [frame] * plan.count
        methods = self.outcome.imputation_methods()
        imputations = impute(
            frame,
            predictors={name: [other for other in names if other != name] for name in incomplete},
            m=plan.count,
            methods={name: method for name, method in methods.items() if name in incomplete},
            rng=run.rng("imputation"),
            by=ARM if plan.by_arm else None,
            cluster=self.outcome.settings.imputation_cluster or None,
        )
        if left_out := dict.fromkeys(imputations.omissions):
            words = {ARM: "the arm"} | dict.fromkeys(own, "the outcome")
            labels = ", ".join(words.get(name) or run.trial.naming(name).label for name in left_out)
            record.note(
                f"Some imputation models could not use all of: {labels}. They left out terms "
                "that repeated others, or for which too few values were observed."
            )
        run.drawn.setdefault("imputed", list(imputations.frames))
        return list(imputations.frames)
