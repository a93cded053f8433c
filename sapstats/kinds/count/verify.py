"""What R is asked of a count of events."""

from collections.abc import Sequence

from sapstats.analyses.study import Run
from sapstats.kinds.count.analysis import Count
from sapstats.kinds.count.settings import Settings
from sapstats.refit.comparison import Calls, multiplier
from sapstats.refit.r_text import Code, call
from sapstats.refit.script import DATA, FIT, Script
from sapstats.refit.tolerances import FORMULA, GLM, POISSON_MIXED, Method
from sapstats.spec.comparison import ModelSettings


def write(script: Script, run: Run[Settings]) -> None:
    CountCalls(script, run).write()


class CountCalls(Calls):
    outcome = Count.columns

    def describe(self) -> None:
        per = self.settings.rate_unit(self.run.trial.plan)
        self.script.check("", FORMULA, call("event_rates", DATA, per=per, level=self.level))

    def _formula(self, terms: Sequence[str]) -> Code:
        return self.script.formula("count", *terms, "offset(log(exposure))")

    def model(self, model: ModelSettings, terms: Sequence[str]) -> tuple[Code, Method]:
        formula = self._formula(terms)
        given = {"cluster": self.cluster(model), "small_sample": model.small_sample}
        if self.settings.has_random_effect(model):
            code = call("poisson_mixed", formula, multiplier=multiplier(model), **given)
            return code, POISSON_MIXED
        return call("poisson_regression", formula, **given), GLM

    def examine(self, name: str, model: ModelSettings, method: Method) -> None:
        self.script.check(f"{name}.overdispersion", GLM, call("overdispersion", FIT))
        code = call("robust_rate_ratios", FIT, cluster=self.cluster(model), level=self.level)
        self.script.check(f"{name}.robust", GLM, code)
