"""What R is asked of a count of events."""

from collections.abc import Sequence

from sapstats.kinds.count.settings import CountModel
from sapstats.refit.comparison import Calls, multiplier
from sapstats.refit.r_text import Code, call
from sapstats.refit.script import DATA, FIT
from sapstats.refit.tolerances import FORMULA, GLM, POISSON_MIXED, Method

NEGATIVE_BINOMIAL = Method("Negative binomial (written out)", 1e-6)


class CountCalls(Calls):
    def describe(self) -> None:
        per = self.settings.rate_unit(self.run.trial.plan)
        rates = call("event_rates", DATA, per=per, level=self.level)
        self.script.check(
            "", FORMULA, rates if self.settings.exposure else call("mean_counts", DATA)
        )

    def model(self, model: CountModel, terms: Sequence[str]) -> tuple[Code, Method]:
        formula = self.script.formula("count", *terms, "offset(log(exposure))")
        given = self.clustering(model)
        if not model.is_poisson:
            return call("negative_binomial", formula, **given), NEGATIVE_BINOMIAL
        if self.settings.has_random_effect(model):
            code = call("poisson_mixed", formula, multiplier=multiplier(model), **given)
            return code, POISSON_MIXED
        return call("poisson_regression", formula, **given), GLM

    def examine(self, name: str, model: CountModel, method: Method) -> None:
        self.script.check(f"{name}.overdispersion", GLM, call("overdispersion", FIT))
        code = call("robust_rate_ratios", FIT, cluster=self.cluster(model), level=self.level)
        self.script.check(f"{name}.robust", GLM, code)


write = CountCalls.write
