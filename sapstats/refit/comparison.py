"""What every comparison of arms asks of R: its models, margins and subgroups."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar

import pandas as pd

from sapstats.analyses import effects
from sapstats.analyses.study import Run
from sapstats.refit import tolerances
from sapstats.refit.r_text import Code, call
from sapstats.refit.script import DATA, FIT, MODEL, Script
from sapstats.refit.tolerances import Method
from sapstats.results.ledger import Key
from sapstats.spec.analysis import NonInferiority
from sapstats.trial.trial import ARM, ID

IMPUTED = "R was given the same imputed data sets."
POOLED = "Where the plan's fallback pooled sparse levels, R was given the pooled data."


class Calls(ABC):
    """A kind of outcome says what its model is in R, and what else is computed."""

    # The columns of the data set that hold the outcome.
    outcome: ClassVar[tuple[str, ...]]

    def __init__(self, script: Script, run: Run[Any]) -> None:
        assert run.data_set is not None
        self.script, self.run, self.settings = script, run, run.settings
        self.frame, self.level = run.data_set, run.settings.level

    @abstractmethod
    def model(self, model: Any, terms: Sequence[str]) -> tuple[Code, Method]:
        """The call that specifies a model with these terms, by their names in R."""

    @abstractmethod
    def describe(self) -> None:
        """The calls that need no model."""

    def examine(self, name: str, model: Any, method: Method) -> None:  # noqa: B027
        """The checks and extras of a model that is fitted to complete cases."""

    def vary_assumptions(self) -> None:  # noqa: B027
        """Other assumptions about missing outcomes."""

    def covariates(self, model: Any) -> Sequence[str]:
        return model.adjust

    def margins(self) -> Sequence[NonInferiority]:
        return self.settings.non_inferiority

    def margin_scale(self, test: NonInferiority) -> dict[str, Any]:
        """The arguments that put a margin on another scale than the model's."""
        return {}

    def terms(self, model: Any) -> list[str]:
        return self.script.columns([ARM, *self.covariates(model)])

    def cluster(self, model: Any) -> str:
        return self.script.column(model.cluster) if model.cluster else ""

    def write(self) -> None:
        script = self.script
        script.outcome(self.run.record.key.outcome)
        script.assign(DATA, script.data(self._needed(self.frame, *self._everything())))
        self.describe()
        if len(script.arms) < 2:
            return
        for name, model in self.settings.models.items():
            if not model.imputed or self.imputes:
                self._model(name, model)
        if self.imputes:
            self._screening()
            self.vary_assumptions()
        if self.settings.subgroups:
            self._subgroups()

    @property
    def imputes(self) -> bool:
        """The plan may impute only above a share of missing outcomes."""
        plan = self.settings.imputation
        missing = self.frame[list(self.outcome)].isna().any(axis=1).sum()
        return bool(plan and (not plan.above or missing > round(plan.above * len(self.frame), 8)))

    def imputed(self, frames: Sequence[pd.DataFrame] = (), part: str = "imputed") -> Code:
        self.script.remark(IMPUTED)
        nothing_missing = [self.frame] * self.settings.imputation.count
        frames = frames or self.run.drawn.get("imputed", nothing_missing)
        models = [model for model in self.settings.models.values() if model.imputed]
        columns = [name for model in models for name in self._columns(model)]
        return self.script.imputed([self._needed(frame, *columns) for frame in frames], part)

    def _columns(self, model: Any) -> list[str]:
        return [*self.covariates(model), *getattr(model, "strata", ()), model.cluster]

    def _everything(self) -> list[str]:
        plan = self.settings.imputation
        names = [name for model in self.settings.models.values() for name in self._columns(model)]
        return [*names, *self._subgroup_columns(), *(plan.candidates if plan else ())]

    def _subgroup_columns(self) -> list[str]:
        return [name for name in self.frame if name.startswith(".subgroup ")]

    def _needed(self, frame: pd.DataFrame, *columns: str) -> pd.DataFrame:
        return frame[list(dict.fromkeys([ID, ARM, *self.outcome, *filter(None, columns)]))]

    def _pooled(self, key: Key, model: Any, part: str) -> Code | None:
        """The data of the fits at this place, if a fallback pooled levels in any of them."""
        frames = self.run.drawn.get("pooled", {}).get(key, ())
        changed = (frame[n].dtype != self.frame[n].dtype for frame in frames for n in model.adjust)
        if not any(changed):
            return None
        self.script.remark(POOLED)
        columns = [*self._columns(model), *(self._subgroup_columns() if key.subgroup else ())]
        return self.script.imputed([self._needed(frame, *columns) for frame in frames], part)

    def _model(self, name: str, model: Any) -> None:
        script, settings, record = self.script, self.settings, self.run.record.part(name)
        specified, method = self.model(model, self.terms(model))
        if model.imputed:
            script.remark(IMPUTED)
        data = self._pooled(record.key, model, f"{name} pooled") or (
            self.imputed() if model.imputed else DATA
        )
        script.assign(FIT, call("refit", specified, data))
        script.check(
            name,
            method,
            call("arm_effects", FIT, levels=settings.levels, alternative=self.alternative),
        )
        for test in self.margins():
            part = effects.margin_record(record, settings, test).key.analysis.partition(".")[2]
            margin = self.margin(test) | self.margin_scale(test)
            script.check(part, method, call("non_inferiority", FIT, **margin))
        if not model.imputed:
            self.examine(name, model, method)

    @property
    def alternative(self) -> str:
        return "" if self.settings.alternative == "two-sided" else self.settings.alternative

    def margin(self, test: NonInferiority) -> dict[str, Any]:
        levels = effects.margin_levels(self.settings, test)
        return {"margin": test.margin, "better": self.settings.benefit_of(test), "levels": levels}

    def _subgroups(self) -> None:
        script, plan, model = self.script, self.settings.subgroups, self.settings.subgroup_model
        specified, method = self.model(model, self.terms(model))
        part = self.run.record.part("subgroups").key.analysis
        pooled = {
            key.subgroup: data
            for key in self.run.drawn.get("pooled", {})
            if key.analysis == part and (data := self._pooled(key, model, "subgroup pooled"))
        }
        script.assign(MODEL, specified)
        variables = script.columns(plan.variables)
        given = {"level": self.level, "one_model": plan.one_model, "pooled": pooled}
        script.check(
            "subgroups",
            method,
            call("subgroups", MODEL, DATA, variables, **given),
        )

    def _screening(self) -> None:
        """Each candidate predictor alone, against the outcome and against its absence."""
        script, candidates = self.script, self.settings.imputation.candidates
        if not candidates or not any(model.imputed for model in self.settings.models.values()):
            return
        specified, method = self.model(self.settings.plain_model, ["1"])
        method = max(method, tolerances.GLM, key=lambda own: own.tolerance)
        code = call("screen_predictors", specified, DATA, script.columns(candidates))
        script.check("screening", method, code, candidates)


def with_firth(model: Any, plain: Code, penalised: str, method: Method) -> tuple[Code, Method]:
    """R decides for itself whether the plan's fallback is needed."""
    if model.fallback != "firth":
        return plain, method
    return call("or_else_firth", plain, Code(penalised)), tolerances.FIRTH


def multiplier(model: Any) -> Code:
    return Code("normal_multiplier" if model.cluster_effect == "normal" else "gamma_multiplier")
