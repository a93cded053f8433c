"""What R is asked of a yes/no outcome."""

from collections.abc import Sequence

from sapstats.refit.comparison import Calls, with_firth
from sapstats.refit.r_text import Code, call
from sapstats.refit.script import DATA, FIT
from sapstats.refit.tolerances import FORMULA, GLM, Method
from sapstats.spec.comparison import ModelSettings
from sapstats.spec.rule import NonInferiority


class BinaryCalls(Calls):
    def describe(self) -> None:
        script, level = self.script, self.level
        script.check("", FORMULA, call("exact_risks", DATA, level=level))
        difference, ratios = call("observed_difference", DATA), call("risk_ratios", DATA, level)
        if clustered := self.run.trial.plan.randomisation.cluster:
            script.assign(FIT, call("refit", self.specified(self.settings.plain_model)[0], DATA))
            difference = call("modelled", FIT, call("standardised"))
            ratios = call("standardised_ratios", FIT, level)
        method = GLM if clustered else FORMULA
        script.check("risks", method, call("risk_differences", difference, level))
        script.check("risks.ratio", method, ratios)

    def margin_effect(
        self, model: ModelSettings, test: NonInferiority, method: Method
    ) -> tuple[Code, Method]:
        if test.scale == "ratio":
            return super().margin_effect(model, test, method)
        if model.adjust or model.cluster or model.imputed:
            return call("modelled", FIT, call("standardised")), method
        return call("observed_difference", DATA), FORMULA

    def model(self, model: ModelSettings, terms: Sequence[str]) -> tuple[Code, Method]:
        plain = call("logistic", self.script.formula("event", *terms), **self.clustering(model))
        return with_firth(model, plain, "firth_logistic", GLM)


write = BinaryCalls.write
