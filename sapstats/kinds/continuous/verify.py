"""What R is asked of a measurement."""

from collections.abc import Sequence

import pandas as pd

from sapstats.analyses.imputation import Imputation
from sapstats.analyses.study import Run
from sapstats.kinds.continuous.analysis import VALUE, Continuous
from sapstats.kinds.continuous.settings import LinearModel, Settings
from sapstats.refit.comparison import Calls
from sapstats.refit.r_text import Code, call
from sapstats.refit.script import DATA, FIT, MODEL, Script
from sapstats.refit.tolerances import LINEAR, RANDOM_INTERCEPT, Method
from sapstats.trial.cohort import ARM, ID


def write(script: Script, run: Run[Settings]) -> None:
    ContinuousCalls(script, run).write()


class ContinuousCalls(Calls):
    outcome = Continuous.columns

    def describe(self) -> None:
        """Means and quartiles are descriptive."""

    def model(self, model: LinearModel, terms: Sequence[str]) -> tuple[Code, Method]:
        formula, cluster = self.script.formula("value", *terms), self.cluster(model)
        if self.settings.has_random_effect(model):
            return call("random_intercept", formula, cluster=cluster), RANDOM_INTERCEPT
        errors = "hc3" if model.errors == "hc3" else None
        given = {"errors": errors, "cluster": cluster, "small_sample": model.small_sample}
        return call("least_squares", formula, **given), LINEAR

    def examine(self, name: str, model: LinearModel, method: Method) -> None:
        script, weights = self.script, self.settings.mean_weights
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
        if not (plan.scenarios or plan.tipping_point):
            return
        model = next(iter(self.settings.imputed_models.values()))
        specified, method = self.specified(model)
        script.assign(MODEL, specified)
        common = {
            "level": self.level,
            "alpha": self.settings.alpha,
            "alternative": self.alternative,
        }
        for name, scenario in plan.scenarios.items():
            if scenario.carry:
                values = self.run.participants[scenario.carry].astype(float)
                carried = self.frame[[ID]].assign(**{".carried": values})
                data = call("carried_forward", DATA, script.data(carried, f"{name} carried"))
            else:
                data = self.imputed(self._as_control() if scenario.as_control else ())
            shifts = {
                "shift": scenario.shift or None,
                "shift_control": scenario.shift_control or None,
            }
            code = call("scenario", MODEL, data, DATA, **shifts, **common)
            script.check(f"scenarios.{name}", method, code)
        if plan.tipping_point:
            shifts = {"shifts": plan.tipping_point}
            code = call("tipping_point", MODEL, self.imputed(), DATA, **shifts, **common)
            script.check("tipping_point", method, code)

    def _as_control(self) -> list[pd.DataFrame]:
        """The draws with everyone who lacks the outcome taken for a control."""
        frame = self.frame
        arm = frame[ARM].mask(frame[VALUE].isna(), self.script.arms[0])
        drawn = Imputation(Continuous(self.run)).impute(frame.assign(**{ARM: arm}))
        return [own.assign(**{ARM: frame[ARM]}) for own in drawn]
