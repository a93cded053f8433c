"""What R is asked of a count of events."""

from collections.abc import Sequence

from sapstats.refit.comparison import Calls, multiplier
from sapstats.refit.r_text import Code, call
from sapstats.refit.script import DATA, FIT
from sapstats.refit.tolerances import FORMULA, GLM, POISSON_MIXED, Method
from sapstats.spec.comparison import ModelSettings


class CountCalls(Calls):
    def describe(self) -> None:
        per = self.settings.rate_unit(self.run.trial.plan)
        self.script.check("", FORMULA, call("event_rates", DATA, per=per, level=self.level))

    def model(self, model: ModelSettings, terms: Sequence[str]) -> tuple[Code, Method]:
        formula = self.script.formula("count", *terms, "offset(log(exposure))")
        given = self.clustering(model)
        if self.settings.has_random_effect(model):
            code = call("poisson_mixed", formula, multiplier=multiplier(model), **given)
            return code, POISSON_MIXED
        return call("poisson_regression", formula, **given), GLM

    def examine(self, name: str, model: ModelSettings, method: Method) -> None:
        self.script.check(f"{name}.overdispersion", GLM, call("overdispersion", FIT))
        code = call("robust_rate_ratios", FIT, cluster=self.cluster(model), level=self.level)
        self.script.check(f"{name}.robust", GLM, code)


write = CountCalls.write
