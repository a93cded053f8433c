"""A yes/no outcome: risks, their difference and ratio, and logistic regression."""

from collections.abc import Sequence

import pandas as pd

from sapstats.analyses import effects
from sapstats.analyses.comparison import Comparison
from sapstats.analyses.study import Run
from sapstats.errors import NotEstimable
from sapstats.kinds.binary.settings import Settings
from sapstats.methods.models.design import Term
from sapstats.methods.models.regression import Regression
from sapstats.methods.regression.glm import fit_logistic
from sapstats.methods.samples.proportions import clopper_pearson, newcombe, risk_ratio
from sapstats.results.ledger import Record
from sapstats.spec.analysis import ModelSettings, NonInferiority

EVENT = ".event"


def run(run: Run[Settings]) -> None:
    Binary(run).carry_out()


def put_risk(record: Record, events: int, n: int, level: float = 0.95) -> None:
    """Events out of `n`, as a proportion with its exact interval."""
    record.put(events=events, n=n)
    if not n:
        record.give_up("nobody has the outcome recorded", "risk")
        return
    risk = clopper_pearson(events, n, level)
    record.put_interval("risk", risk.value, (risk.lower, risk.upper), level)


class Binary(Comparison[Settings]):
    measure = effects.ODDS_RATIO
    outcome = (EVENT,)
    event = EVENT

    def __init__(self, run: Run[Settings]) -> None:
        answers = run.trial.yes_no(run.cohort.frame, run.settings.outcome, run.place)
        super().__init__(
            run,
            pd.DataFrame({EVENT: answers.astype("Float64").astype(float)}),
            run.settings.outcome,
        )

    def describe(self) -> None:
        level = self.settings.level
        for group, rows in self.groups(self.frame):
            put_risk(self.record.at(term=group), int(rows[EVENT].sum()), rows[EVENT].count(), level)
            self.record.at(term=group).put(missing=rows[EVENT].isna().sum())
        for arm in self.treated:
            difference = self.record.part("risks").at(term=arm)
            with difference.attempt("risk_difference"):
                found = newcombe(*self._counts(arm), level)
                difference.put_interval(
                    "risk_difference", found.value, (found.lower, found.upper), level
                )
            ratio = self.record.part("risks").part("ratio").at(term=arm)
            with ratio.attempt("risk_ratio"):
                effects.put_effect(
                    ratio, risk_ratio(*self._counts(arm)), effects.RISK_RATIO, (level,)
                )
            for test in self.settings.non_inferiority:
                if test.scale == "difference":
                    self._margin_on_risks(arm, test)

    def vary_assumptions(self) -> None:
        """Record each arm's risk, averaged over the imputed data sets."""
        if not any(model.imputed for model in self.settings.models.values()):
            return
        with (record := self.record.part("imputation")).attempt():
            for arm, rows in self.run.cohort.by_arm(pd.concat(self.imputed)):
                record.at(term=arm).put(risk=rows[EVENT].mean())

    def _counts(self, arm: str) -> tuple[int, int, int, int]:
        own, control = (self.record.at(term=name) for name in (arm, self.control))
        if not (own["n"] and control["n"]):
            raise NotEstimable("an arm has nobody with the outcome recorded")
        return own.count("events"), own.count(), control.count("events"), control.count()

    def _margin_on_risks(self, arm: str, test: NonInferiority) -> None:
        from scipy.optimize import brentq

        record = effects.margin_record(self.record, self.settings, test).at(term=arm)
        with record.attempt("p"):
            counts = self._counts(arm)
            value = newcombe(*counts).value

            def limits(level: float) -> tuple[float, float]:
                found = newcombe(*counts, level)
                return found.lower, found.upper

            def overshoot(level: float) -> float:
                return (
                    limits(level)[1] - test.margin
                    if value < test.margin
                    else test.margin - limits(level)[0]
                )

            # The p value is the tail at which the interval just reaches the margin.
            least, most = 1e-9, 1 - 1e-9
            reaches = (
                most
                if overshoot(most) <= 0
                else least
                if overshoot(least) >= 0
                else brentq(overshoot, least, most)
            )
            on_the_good_side = (value < test.margin) == (self.settings.benefit == "lower")
            record.put(p=(1 - reaches) / 2 if on_the_good_side else (1 + reaches) / 2)
            effects.put_verdict(record, value, limits, effects.RISK_DIFFERENCE, self.settings, test)
        if not record.conclusion:
            record.conclude(effects.NOT_ESTIMABLE)

    def modelled_margins(self) -> Sequence[NonInferiority]:
        return [test for test in self.settings.non_inferiority if test.scale == "ratio"]

    def fit(
        self, frame: pd.DataFrame, terms: Sequence[Term], model: ModelSettings, firth: bool
    ) -> Regression:
        cluster = model.cluster or None
        return fit_logistic(
            frame,
            outcome=EVENT,
            terms=terms,
            firth=firth,
            cluster=cluster,
            small_sample=model.small_sample,
        )
