"""A yes/no outcome: risks, and their odds ratio, ratio or difference."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from sapstats.analyses import effects
from sapstats.analyses.comparison import compare
from sapstats.analyses.models import fit_model, pooled
from sapstats.analyses.outcome import Fitted, Outcome, Terms
from sapstats.analyses.study import Run
from sapstats.errors import NotEstimable
from sapstats.kinds.binary import risks
from sapstats.kinds.binary.risks import EVENT
from sapstats.kinds.binary.settings import RiskModel, Settings
from sapstats.methods.models.design import Term
from sapstats.methods.models.regression import Regression, unfitted
from sapstats.methods.regression.families import RatioModel
from sapstats.methods.regression.glm import fit_logistic, fit_poisson
from sapstats.methods.regression.linear import fit_linear
from sapstats.methods.regression.standardised import StandardisedRisks, standardised_risks
from sapstats.methods.regression.within import fit_conditional_logistic
from sapstats.methods.samples.proportions import Fisher, clopper_pearson
from sapstats.methods.samples.score import Score
from sapstats.results.decision import OtherTest
from sapstats.results.ledger import Record
from sapstats.results.rules import Effect, Test
from sapstats.spec.measures import ODDS_RATIO, RISK_DIFFERENCE, RISK_RATIO, Measure
from sapstats.spec.rule import NonInferiority
from sapstats.trial.cohort import ARM, ID
from sapstats.trial.variables import is_measurement

Within = dict[str, str] | None
# In a crossover: the outcome under the treatment, and under control.
PAIRS = {"both": (1, 1), "treatment_only": (1, 0), "control_only": (0, 1), "neither": (0, 0)}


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
        name, self.design = run.settings.outcome, run.trial.plan.randomisation
        answers = run.trial.yes_no(run.participants, name, run.place)
        super().__init__(run, pd.DataFrame({EVENT: answers.astype("Float64").astype(float)}), name)
        for model in self.settings.models.values():
            for column in model.stratifiers if model.is_stratified else ():
                if is_measurement(self.frame[column]):
                    raise run.fault(f"`{column}` is a number, so it forms no strata. Group it.")
            if model.participant == "fixed" and self.frame[self.design.period].nunique() > 2:
                raise run.fault("with more than two periods, use `participant: robust`.")

    def describe(self) -> None:
        level, part = self.settings.level, self.record.part("risks")
        for group, rows in self.groups(self.frame):
            record, (events, n) = self.record.at(term=group), risks.tally(rows)
            record.put(events=events, n=n, missing=len(rows) - n)
            with record.attempt("risk"):
                if not n:
                    raise NotEstimable("nobody has the outcome recorded")
                risk = clopper_pearson(events, n, level)
                record.put_interval("risk", risk.value, (risk.lower, risk.upper), level)
        for arm in self.treated:
            for name in self.settings.models:
                self._own_test(name, arm)
            with part.at(term=arm).attempt("risk_difference") as record:
                difference = self._unadjusted(arm, RISK_DIFFERENCE)
                effects.put_limits(record, difference, RISK_DIFFERENCE, [level])
            with part.part("ratio").at(term=arm).attempt("risk_ratio") as record:
                effects.put_effect(record, self._unadjusted(arm, RISK_RATIO), RISK_RATIO, [level])
            if self.design.period:
                both = risks.pairs(self.frame, arm, self.control)[[EVENT, f"{EVENT} control"]]
                counts = {name: (both == own).all(axis=1).sum() for name, own in PAIRS.items()}
                part.part("pairs").at(term=arm).put(n=len(both), **counts)

    def _unadjusted(self, arm: str, measure: Measure) -> Effect:
        """From the observed risks, within any randomised clusters or a crossover's participants."""
        if (model := self.settings.allowing_for(self.design)) is None:
            return self._observed(self.frame, arm, measure)
        found = self._standardised(fit_model(self, self.complete(self.frame, model), model), arm)
        return found.log_ratio() if measure.ratio else found.difference()

    def _observed(self, rows: pd.DataFrame, arm: str, measure: Measure) -> Effect:
        found = risks.observed(rows, arm, self.control)
        usual = found.log_ratio() if measure.ratio else found.difference()
        return usual if self.settings.intervals == "newcombe" else Score(found, measure.ratio)

    def _standardised(self, fitted: Fitted, arm: str, within: Within = None) -> StandardisedRisks:
        if self.settings.effect == RISK_RATIO:
            fitted = replace(fitted, fit=self._logistic(fitted.frame, fitted.terms, fitted.model))
        fitted.effect(arm, within)
        fit, arms = fitted.fit, (arm, self.control)
        assert isinstance(fit, RatioModel)
        return standardised_risks(
            fit, fitted.frame, outcome=EVENT, variable=ARM, levels=arms, within=within
        )

    def effect(self, fitted: Fitted, arm: str, within: Within = None) -> Effect:
        return self._measured(fitted, arm, self.settings.effect, within)

    def reports_coefficients(self, model: RiskModel) -> bool:
        return self.settings.effect.ratio and not model.is_stratified

    def _measured(self, fitted: Fitted, arm: str, measure: Measure, within: Within) -> Effect:
        model = fitted.model
        if model.is_stratified:
            strata = risks.stratified(fitted.rows(within), arm, self.control, model.stratifiers)
            ratio = strata.log_odds_ratio if measure == ODDS_RATIO else strata.log_ratio
            return ratio() if measure.ratio else strata.difference()
        if model.is_crude and measure != ODDS_RATIO:
            return self._observed(fitted.rows(within), arm, measure)
        if measure.ratio:
            return fitted.effect(arm, within)
        return self._standardised(fitted, arm, within).difference()

    def observed_effect(self, model: RiskModel, arm: str, test: NonInferiority) -> Effect | None:
        # A score interval stands even where there are no events, which no logistic model does.
        crude = model.is_crude and self.settings.scale_of(test) == "difference"
        return self._observed(self.frame, arm, RISK_DIFFERENCE) if crude else None

    def margin_effect(self, fitted: Fitted, arm: str, test: NonInferiority) -> Effect:
        return self._measured(fitted, arm, self.settings.measure(fitted.model, test), None)

    def fit(self, frame: pd.DataFrame, terms: Terms, model: RiskModel) -> Regression:
        if model.is_stratified:
            return unfitted(frame, terms)
        if model.participant == "fixed":
            return fit_conditional_logistic(frame, outcome=EVENT, terms=terms, participant=ID)
        if self.settings.effect == RISK_RATIO:
            return fit_poisson(frame, outcome=EVENT, terms=terms, robust=True, **model.clustering)
        return self._logistic(frame, terms, model)

    def _logistic(self, frame: pd.DataFrame, terms: Terms, model: RiskModel) -> RatioModel:
        return fit_logistic(frame, outcome=EVENT, terms=terms, **model.clustering)

    def fit_firth(self, frame: pd.DataFrame, terms: Terms, model: RiskModel) -> RatioModel:
        return fit_logistic(frame, outcome=EVENT, terms=terms, firth=True, **model.clustering)

    def test_term(self, record: Record, fitted: Fitted, term: Term) -> None:
        if fitted.model.is_stratified:
            raise NotEstimable("Mantel and Haenszel's method compares two arms at a time")
        if self.settings.effect.ratio or isinstance(term, str):
            return super().test_term(record, fitted, term)
        # Equal odds ratios are not equal differences, so this interaction needs a linear model.
        given = {"hc3": not fitted.model.cluster, **fitted.model.clustering}
        test = fit_linear(fitted.frame, outcome=EVENT, terms=fitted.terms, **given).f_test(term)
        return effects.put_f(record, test)

    def other_test(self, arm: str) -> OtherTest | None:
        return self._own_test(self.settings.main, arm)

    def _own_test(self, name: str, arm: str) -> OtherTest | None:
        model, statistic = self.settings.models[name], None
        if not model.test_name:
            return None
        record = self.record.part(name, model.clause).part("test").at(term=arm)
        with record.attempt("p"):
            statistic = self._test(self.complete(self.frame, model), arm, model)
            effects.put_test(record, statistic, self.settings.alternative)
        return OtherTest(model.test_name, statistic, record)

    def _test(self, rows: pd.DataFrame, arm: str, model: RiskModel) -> Test:
        if model.is_stratified:
            return risks.stratified(rows, arm, self.control, model.stratifiers).test()
        if model.participant:
            return Fisher.of(risks.by_order(rows, arm, self.control, self.design.period))
        return Fisher.of(risks.observed(rows, arm, self.control))

    def examine(self, record: Record, name: str, fitted: Fitted) -> None:
        self.examine_imputed(record, name, [fitted])

    def examine_imputed(self, record: Record, name: str, fits: Sequence[Fitted]) -> None:
        wanted = self.settings.number_needed and name == self.settings.main
        for arm in self.treated if wanted else ():
            with record.part("number_needed").at(term=arm).attempt("risk_difference") as own:
                self._number_needed(own, fits, arm)

    def _number_needed(self, record: Record, fits: Sequence[Fitted], arm: str) -> None:
        """Positive for benefit. Limits of opposite signs bound what the interval leaves out."""
        difference = pooled(fits, lambda fitted: self._measured(fitted, arm, RISK_DIFFERENCE, None))
        level, sign = self.settings.level, 1 if self.settings.benefit == "higher" else -1
        effects.put_limits(record, difference, RISK_DIFFERENCE, [level])
        worst, best = sorted(sign * limit for limit in difference.interval(level))
        gains = {"nnt": sign * difference.value, "nnt_best": best, "nnt_worst": worst}
        record.put(**{name: 1 / gain for name, gain in gains.items() if abs(gain) > 1e-12})
