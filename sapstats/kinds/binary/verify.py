"""What R is asked of a yes/no outcome."""

from collections.abc import Sequence
from typing import Any

from sapstats.kinds.binary.settings import RiskModel
from sapstats.refit.comparison import Calls, with_firth
from sapstats.refit.r_text import Code, call
from sapstats.refit.script import DATA, FIT
from sapstats.refit.tolerances import FORMULA, GLM, Method
from sapstats.spec.rule import NonInferiority
from sapstats.trial.cohort import ARM

CONDITIONAL = Method("Conditional logistic (glm of pairs)")


class BinaryCalls(Calls):
    @property
    def score(self) -> bool:
        return bool(self.settings.intervals == "miettinen_nurminen")

    def describe(self) -> None:
        script, level = self.script, self.level
        script.check("", FORMULA, call("exact_risks", DATA, level=level))
        method, given = FORMULA, {"score": self.score}
        found = [call("observed_effect", DATA, ratio=ratio, **given) for ratio in (False, True)]
        if model := self.settings.allowing_for(self.run.trial.plan.randomisation):
            terms = script.columns([ARM, *model.adjust])
            guarded = call("guarded", self._logistic(model, terms), cluster=self.cluster(model))
            script.assign(FIT, call("refit", guarded, DATA))
            found = [call("modelled", FIT, call("standardised", ratio)) for ratio in (False, True)]
            method = GLM
        script.check("risks", method, call("risk_differences", found[0], level))
        script.check("risks.ratio", method, call("risk_ratios", found[1], level))

    def margin_effect(
        self, model: RiskModel, test: NonInferiority, method: Method
    ) -> tuple[Code, Method]:
        if self.settings.scale_of(test) == "ratio":
            return super().margin_effect(model, test, method)
        return self._difference(model), FORMULA if model.is_crude else method

    def _difference(self, model: RiskModel) -> Code:
        if model.is_crude:
            return call("observed_effect", DATA, score=self.score)
        return call("modelled", FIT, self._estimator(model, "risk_difference"))

    def _estimator(self, model: RiskModel, statistic: str) -> Code:
        if model.is_stratified:
            return call("mantel_haenszel", self.script.columns(model.stratifiers), statistic)
        if statistic == "or" or (statistic == "risk_ratio" and not model.is_crude):
            return Code("against_control")
        if model.is_crude:
            return call("from_rows", ratio=statistic == "risk_ratio", score=self.score)
        if self.settings.reported == "risk_ratio":
            return call("refitted_as", self._logistic(model, ["1"]), call("standardised"))
        return call("standardised")

    def _logistic(self, model: RiskModel, terms: Sequence[str]) -> Code:
        return call("logistic", self.script.formula("event", *terms), **self.clustering(model))

    def model(self, model: RiskModel, terms: Sequence[str]) -> tuple[Code, Method]:
        formula, statistic = self.script.formula("event", *terms), self.settings.effect.statistic
        if model.participant == "fixed":
            return call("conditional_logistic", formula), CONDITIONAL
        code, method = with_firth(model, self._logistic(model, terms), "firth_logistic", GLM)
        given: dict[str, Any] = {}
        if model.is_stratified:
            strata = self.script.columns(model.stratifiers)
            code, method = call("unfitted", formula, needs=strata), FORMULA
        elif statistic == "risk_ratio":
            code = call("poisson_regression", formula, robust=True, **self.clustering(model))
        elif statistic == "risk_difference":
            given["tester"] = call("additive_interaction", **self.clustering(model))
        else:
            return code, method
        return call(
            "reporting", code, statistic, self._estimator(model, statistic), **given
        ), method

    def other_test(self) -> Code | None:
        return Code("tests") if self.settings.models[self.settings.main].test_name else None

    def _own_tests(self, name: str, model: RiskModel) -> None:
        script, test = self.script, Code("fisher_test")
        if model.is_stratified:
            test = call("cmh_test", script.columns(model.stratifiers))
        elif model.participant:
            test = call("mainland_gart_test", script.column(model.adjust[0]))
        script.assign("tests", call("each_test", test, FIT))
        script.check(
            f"{name}.test", FORMULA, call("put_tests", Code("tests"), alternative=self.alternative)
        )

    def examine(self, name: str, model: RiskModel, method: Method) -> None:
        if model.test_name:
            self._own_tests(name, model)
        if self.settings.number_needed and name == self.settings.main:
            code = call(
                "numbers_needed", self._difference(model), self.settings.benefit, self.level
            )
            self.script.check(f"{name}.number_needed", method, code)

    examine_imputed = examine


write = BinaryCalls.write
