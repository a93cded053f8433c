"""A yes/no outcome."""

from collections.abc import Sequence

from sapstats.analyses import effects
from sapstats.analyses.study import Run
from sapstats.kinds.binary.analysis import Binary
from sapstats.kinds.binary.settings import Settings
from sapstats.refit.comparison import Calls, with_firth
from sapstats.refit.r_text import Code, call
from sapstats.refit.script import DATA, Script
from sapstats.refit.tolerances import FORMULA, GLM, Method
from sapstats.spec.analysis import ModelSettings, NonInferiority


def write(script: Script, run: Run[Settings]) -> None:
    BinaryCalls(script, run).write()


class BinaryCalls(Calls):
    outcome = Binary.outcome

    def describe(self) -> None:
        script, level = self.script, self.level
        script.check("", FORMULA, call("exact_risks", DATA, level=level))
        script.check("risks", FORMULA, call("risk_differences", DATA, levels=level))
        script.check("risks.ratio", FORMULA, call("risk_ratios", DATA, level=level))
        for test in self.settings.non_inferiority:
            if test.scale == "difference":
                place = effects.margin_record(self.run.record, self.settings, test).key.analysis
                code = call("risk_differences", DATA, **self.margin(test))
                script.check(place.partition(".")[2], FORMULA, code)

    def margins(self) -> Sequence[NonInferiority]:
        return [test for test in self.settings.non_inferiority if test.scale == "ratio"]

    def model(self, model: ModelSettings, terms: Sequence[str]) -> tuple[Code, Method]:
        formula = self.script.formula("event", *terms)
        plain = call(
            "logistic", formula, cluster=self.cluster(model), small_sample=model.small_sample
        )
        return with_firth(model, plain, "firth_logistic", GLM)
