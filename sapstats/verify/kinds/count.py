"""A count of events over a time at risk."""

from collections.abc import Sequence

from sapstats.analyses.count import Count
from sapstats.analyses.study import Run
from sapstats.spec.analysis import ModelSettings
from sapstats.spec.kinds.count import Settings
from sapstats.verify.kinds.comparison import Calls
from sapstats.verify.r_text import Code, call
from sapstats.verify.script import DATA, FIT, Script
from sapstats.verify.tolerances import FORMULA, GLM, POISSON_MIXED, Method


def write(script: Script, run: Run[Settings]) -> None:
    CountCalls(script, run).write()


def multiplier(model: ModelSettings) -> Code:
    return Code("normal_multiplier" if model.cluster_effect == "normal" else "gamma_multiplier")


class CountCalls(Calls):
    outcome = Count.outcome

    def describe(self) -> None:
        plan, settings = self.run.trial.plan, self.settings
        days = settings.per * plan.days_in(settings.per_unit or plan.time_unit)
        per = days / plan.days_in(plan.time_unit)
        self.script.check("", FORMULA, call("event_rates", DATA, per=per, level=self.level))

    def _formula(self, terms: Sequence[str]) -> Code:
        return self.script.formula("count", *terms, "offset(log(exposure))")

    def model(self, model: ModelSettings, terms: Sequence[str]) -> tuple[Code, Method]:
        formula = self._formula(terms)
        given = {"cluster": self.cluster(model), "small_sample": model.small_sample}
        if model.cluster and model.cluster_effect != "robust":
            code = call("poisson_mixed", formula, multiplier=multiplier(model), **given)
            return code, POISSON_MIXED
        return call("poisson_regression", formula, **given), GLM

    def examine(self, name: str, model: ModelSettings, method: Method) -> None:
        self.script.check(f"{name}.overdispersion", GLM, call("overdispersion", FIT))
        code = call("robust_rate_ratios", FIT, cluster=self.cluster(model), level=self.level)
        self.script.check(f"{name}.robust", GLM, code)
