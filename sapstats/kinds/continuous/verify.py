"""What R is asked of a measurement."""

from collections.abc import Sequence

from sapstats.kinds.continuous.settings import LinearModel
from sapstats.refit.comparison import Calls
from sapstats.refit.r_text import Code, call
from sapstats.refit.script import DATA, FIT, MODEL
from sapstats.refit.tolerances import LINEAR, RANDOM_INTERCEPT, Method
from sapstats.trial.cohort import ID

RANKS = Method("Ranks (wilcox.test)")


class ContinuousCalls(Calls):
    def describe(self) -> None:
        """Means and quartiles are descriptive."""

    def model(self, model: LinearModel, terms: Sequence[str]) -> tuple[Code, Method]:
        formula, statistic = self.script.formula("value", *terms), self.settings.effect.statistic
        if model.by_ranks:
            estimator, joint = Code("hodges_lehmann"), Code("kruskal_wallis")
            return call("reporting", call("unfitted", formula), statistic, estimator, joint), RANKS
        errors = "hc3" if model.errors == "hc3" else None
        code, method = (
            call("least_squares", formula, errors=errors, **self.clustering(model)),
            LINEAR,
        )
        if model.participant == "fixed":
            code = call("within_participants", formula)
        elif self.settings.has_random_effect(model):
            code = call("random_intercept", formula, cluster=self.cluster(model))
            method = RANDOM_INTERCEPT
        return call("reporting", code, statistic) if self.settings.logged else code, method

    def examine(self, name: str, model: LinearModel, method: Method) -> None:
        script, weights = self.script, self.settings.mean_weights
        if model.by_ranks or model.participant:
            return
        if not self.settings.logged:
            code = call("adjusted_means", FIT, weights=weights, level=self.level)
            script.check(f"{name}.means", method, code)
        if method == LINEAR:
            script.check(f"{name}.residuals", method, call("residual_checks", FIT))
        if (rows := self.run.drawn.get("resamples", {}).get(name)) is not None:
            script.remark("R was given the same bootstrap resamples.")
            resamples = script.random_draws(rows + 1, f"{name} resamples")
            code = call("bootstrap_limits", FIT, resamples, level=self.level)
            script.check(f"{name}.bootstrap", method, code)

    def vary_assumptions(self) -> None:
        script, plan = self.script, self.settings.imputation
        if not plan.varies_assumptions:
            return
        model = next(iter(self.settings.imputed_models.values()))
        specified, method = self.specified(model)
        script.assign(MODEL, specified)
        test = {"level": self.level, "alpha": self.settings.alpha, "alternative": self.alternative}
        for name, scenario in plan.scenarios.items():
            if scenario.carry:
                values = self.run.participants[scenario.carry].astype(float)
                carried = self.frame[[ID]].assign(**{".carried": values})
                data = call("carried_forward", DATA, script.data(carried, f"{name} carried"))
            else:
                drawn = self.run.drawn.get("as_control", ())
                data = self.imputed(drawn if scenario.as_control else ())
            shifts = {"shift": scenario.shift, "shift_control": scenario.shift_control}
            code = call("scenario", MODEL, data, DATA, **shifts, **test)
            script.check(f"scenarios.{name}", method, code)
        if grid := plan.tipping_point:
            code = call("tipping_point", MODEL, self.imputed(), DATA, shifts=grid, **test)
            script.check("tipping_point", method, code)


write = ContinuousCalls.write
