"""A yes/no outcome: risks, their difference and ratio, and logistic regression."""

import pandas as pd

from sapstats.analyses import effects
from sapstats.analyses.comparison import compare
from sapstats.analyses.models import fit_model
from sapstats.analyses.outcome import Fitted, Outcome, Terms
from sapstats.analyses.study import Run
from sapstats.errors import NotEstimable
from sapstats.kinds.binary.settings import Settings
from sapstats.methods.regression.families import RatioModel
from sapstats.methods.regression.glm import fit_logistic
from sapstats.methods.regression.standardised import StandardisedRisks, standardised_risks
from sapstats.methods.samples.proportions import TwoRisks, clopper_pearson
from sapstats.results.rules import Effect
from sapstats.spec.comparison import ModelSettings
from sapstats.spec.measures import RISK_DIFFERENCE, RISK_RATIO
from sapstats.spec.rule import NonInferiority
from sapstats.trial.cohort import ARM

EVENT = ".event"


def run(run: Run[Settings]) -> None:
    if imputation := compare(Binary(run)):
        with run.record.part("imputation").attempt() as record:
            for arm, rows in run.cohort.by_arm(pd.concat(imputation.frames)):
                if run.record.at(term=arm)["n"]:
                    record.at(term=arm).put(risk=rows[EVENT].mean())


class Binary(Outcome[Settings]):
    columns = (EVENT,)
    event = EVENT

    def __init__(self, run: Run[Settings]) -> None:
        name = run.settings.outcome
        answers = run.trial.yes_no(run.participants, name, run.place)
        super().__init__(run, pd.DataFrame({EVENT: answers.astype("Float64").astype(float)}), name)

    def describe(self) -> None:
        level, part = self.settings.level, self.record.part("risks")
        for group, rows in self.groups(self.frame):
            record, (events, n) = self.record.at(term=group), _tally(rows)
            record.put(events=events, n=n, missing=len(rows) - n)
            with record.attempt("risk"):
                if not n:
                    raise NotEstimable("nobody has the outcome recorded")
                risk = clopper_pearson(events, n, level)
                record.put_interval("risk", risk.value, (risk.lower, risk.upper), level)
        for arm in self.treated:
            with part.at(term=arm).attempt("risk_difference") as record:
                effects.put_limits(record, self._crude(arm).difference(), RISK_DIFFERENCE, [level])
            with part.part("ratio").at(term=arm).attempt("risk_ratio") as record:
                effects.put_effect(record, self._crude(arm).log_ratio(), RISK_RATIO, [level])

    def _crude(self, arm: str) -> TwoRisks | StandardisedRisks:
        """The unadjusted risks of an arm and of control, within any randomised clusters."""
        if not self.run.trial.plan.randomisation.cluster:
            return self._observed(self.frame, arm)
        model = self.settings.plain_model
        return self._standardised(fit_model(self, self.complete(self.frame, model), model), arm)

    def _observed(self, rows: pd.DataFrame, arm: str) -> TwoRisks:
        own, control = (_tally(rows[rows[ARM] == name]) for name in (arm, self.control))
        if not (own[1] and control[1]):
            raise NotEstimable("an arm has nobody with the outcome recorded")
        return TwoRisks(*own, *control)

    def _standardised(self, fitted: Fitted, arm: str) -> StandardisedRisks:
        fitted.effect(arm)
        fit, arms = fitted.fit, (arm, self.control)
        assert isinstance(fit, RatioModel)
        return standardised_risks(fit, fitted.frame, outcome=EVENT, variable=ARM, levels=arms)

    def observed_effect(
        self, model: ModelSettings, arm: str, test: NonInferiority
    ) -> Effect | None:
        # Newcombe's interval stands even where an arm has no events, which no logistic model does.
        crude = test.scale == "difference" and self.settings.is_crude(model)
        return self._observed(self.frame, arm).difference() if crude else None

    def margin_effect(self, fitted: Fitted, arm: str, test: NonInferiority) -> Effect:
        if test.scale == "difference":
            return self._standardised(fitted, arm).difference()
        return fitted.effect(arm)

    def fit(self, frame: pd.DataFrame, terms: Terms, model: ModelSettings) -> RatioModel:
        return fit_logistic(frame, outcome=EVENT, terms=terms, **model.clustering)

    def fit_firth(self, frame: pd.DataFrame, terms: Terms, model: ModelSettings) -> RatioModel:
        return fit_logistic(frame, outcome=EVENT, terms=terms, firth=True, **model.clustering)


def _tally(rows: pd.DataFrame) -> tuple[int, int]:
    return int(rows[EVENT].sum()), int(rows[EVENT].count())
