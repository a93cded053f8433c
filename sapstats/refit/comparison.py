"""What every comparison of arms asks of R: its models, margins and subgroups."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import pandas as pd

from sapstats.analyses import clusters, factorial
from sapstats.analyses.study import Run
from sapstats.refit import tolerances
from sapstats.refit.r_text import Code, call
from sapstats.refit.script import DATA, FIT, MODEL, Script
from sapstats.refit.tolerances import Method
from sapstats.results.ledger import Key
from sapstats.spec.rule import NonInferiority, RuleSettings
from sapstats.trial.cohort import ARM, ID

IMPUTED = "R was given the same imputed data sets."
POOLED = "Where the plan's fallback pooled sparse levels, R was given the pooled data."


class Calls(ABC):
    """A kind of outcome says what its model is in R, and what else is computed."""

    def __init__(self, script: Script, run: Run[Any]) -> None:
        assert run.data_set is not None
        self.script, self.run, self.settings = script, run, run.settings
        self.frame, self.level = run.data_set, run.settings.level
        self.outcome: tuple[str, ...] = run.drawn["outcome_columns"]
        side = run.settings.alternative
        self.alternative = "" if side == "two-sided" else side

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

    def examine_imputed(self, name: str, model: Any, method: Method) -> None:  # noqa: B027
        """The same for one that is fitted to imputed data sets."""

    def other_test(self) -> Code | None:
        """What holds the tests that may take the place of the main model's."""
        return None

    def margin_effect(
        self, model: Any, test: NonInferiority, method: Method
    ) -> tuple[Code, Method]:
        """The call that gives the effect that a margin applies to."""
        return call("modelled", FIT), method

    def specified(self, model: Any, terms: Sequence[str] = ()) -> tuple[Code, Method]:
        """A model with the check of its design; by default, with its own terms."""
        columns = self.script.columns
        code, method = self.model(model, terms or columns([ARM, *self.settings.covariates(model)]))
        design = {"strata": columns(model.stratifiers), "cluster": self.cluster(model)}
        random = self.settings.has_random_effect(model)
        return call("guarded", code, **design, random=random), method

    def cluster(self, model: Any) -> str:
        return self.script.column(model.cluster) if model.cluster else ""

    def clustering(self, model: Any) -> dict[str, Any]:
        return {"cluster": self.cluster(model), "small_sample": model.small_sample}

    @classmethod
    def write(cls, script: Script, run: Run[Any]) -> None:
        calls = cls(script, run)
        data = script.data(calls._needed(calls.frame, *calls._everything()))
        if (run.settings.table or run.settings.where) and not run.cohort.by_period:
            data = call("everyone_in", script.people(run), data)
        script.assign(DATA, data)
        calls.describe()
        if len(script.compared) > 1:
            calls.compare()

    def compare(self) -> None:
        for name, model in self.settings.models.items():
            if not model.imputed or self.imputes:
                self._model(name, model)
        if self.imputes:
            self._screening()
            self._imputed_clusters()
            self.vary_assumptions()
        if plan := self.settings.subgroups:
            self._subgroups(
                "subgroups", self.settings.subgroup_model, plan.variables, plan.one_model
            )
        design = self.run.trial.plan.randomisation
        if factors := design.other_factors(self.settings.factor):
            self._subgroups(factorial.PART, factorial.complete_cases(self.settings), factors, True)
        if design.cluster and not hasattr(self.settings, "cluster"):
            self._clusters(design.cluster)

    def _clusters(self, cluster: str) -> None:
        specified, _ = self.specified(factorial.complete_cases(self.settings))
        code = call("clusters_analysed", specified, DATA, self.script.column(cluster), self.level)
        self.script.check(clusters.PART, tolerances.FORMULA, code)

    @property
    def imputes(self) -> bool:
        """The plan may impute only above a share of missing outcomes."""
        plan = self.settings.imputation
        missing = (~self._observed).sum()
        return bool(plan and (not plan.above or missing > round(plan.above * len(self.frame), 8)))

    def imputed(self, frames: Sequence[pd.DataFrame] = ()) -> Code:
        self.script.remark(IMPUTED)
        nothing_missing = [self.frame] * self.settings.imputation.count
        frames = frames or self.run.drawn.get("imputed", nothing_missing)
        models = self.settings.imputed_models.values()
        columns = [name for model in models for name in self._columns(model)]
        seen = {".observed": self._observed}
        sets = [self._needed(frame.assign(**seen), *columns, *seen) for frame in frames]
        return self.script.imputed(sets, "imputed")

    @property
    def _observed(self) -> pd.Series:
        return self.frame[list(self.outcome)].notna().all(axis=1)

    def _columns(self, model: Any) -> list[str]:
        return [*self.settings.covariates(model), *model.grouping]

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
        script, settings = self.script, self.settings
        specified, method = self.specified(model)
        data = self.imputed() if model.imputed else DATA
        pooled = self._pooled(self.run.record.part(name).key, model, f"{name} pooled")
        script.assign(FIT, call("refit", specified, *filter(None, (pooled, data))))
        given = {"levels": settings.levels, "alternative": self.alternative}
        script.check(name, method, call("arm_effects", FIT, DATA, **given))
        if model.imputed:
            self.examine_imputed(name, model, method)
        else:
            self.examine(name, model, method)
        other = self.other_test() if name == settings.main else None
        if name == settings.main and self._in_family:
            script.lines.append(call("keep_model", self.run.name, FIT))
        if name == settings.main and not settings.non_inferiority:
            code = call("decide", settings.alpha, alternative=self.alternative, other=other)
            script.check(name, method, code)
        for test in settings.non_inferiority:
            effect, how = self.margin_effect(model, test, method)
            measure = settings.measure(model, test).statistic
            given = margin_arguments(settings, test, settings.levels, settings.alternative)
            given["other"] = None if settings.equivalence else other
            code = call(settings.margin_key, effect, measure, **given)
            script.check(settings.margin_part(name, test), how, code)

    @property
    def _in_family(self) -> bool:
        return bool(self.run.study.adjusting(self.run.name, "analyses"))

    def _subgroups(self, name: str, model: Any, columns: Sequence[str], one_model: bool) -> None:
        script, (specified, method) = self.script, self.specified(model)
        part = self.run.record.part(name).key.analysis
        pooled = {
            key.subgroup: data
            for key in self.run.drawn.get("pooled", {})
            if key.analysis == part and (data := self._pooled(key, model, "subgroup pooled"))
        }
        script.assign(MODEL, specified)
        variables = script.columns(columns)
        given = {"level": self.level, "one_model": one_model, "pooled": pooled}
        script.check(name, method, call("subgroups", MODEL, DATA, variables, **given))
        if name == factorial.PART:
            code = call("interactions", MODEL, DATA, variables, self.level)
            script.check(f"{name}.interaction", method, code)

    def _screening(self) -> None:
        """Each candidate predictor alone, against the outcome and against its absence."""
        script, candidates = self.script, self.settings.imputation.candidates
        if not candidates or not self.settings.imputed_models:
            return
        specified, method = self.specified(self.settings.plain_model, ["1"])
        method = max(method, tolerances.GLM, key=lambda own: own.tolerance)
        code = call("screen_predictors", specified, DATA, script.columns(candidates))
        script.check("screening", method, code, candidates)

    def _imputed_clusters(self) -> None:
        models = self.settings.imputed_models.values()
        clusters = [model.cluster for model in models if model.cluster]
        if clusters and len(self.outcome) == 1 and "imputed" in self.run.drawn:
            names = self.script.columns([*self.outcome, clusters[0]])
            code = call("imputed_within_clusters", self.imputed(), DATA, *names)
            self.script.check("imputation.clusters", tolerances.FORMULA, code)


def margin_arguments(
    settings: RuleSettings, test: NonInferiority, levels: tuple[float, ...], alternative: str
) -> dict[str, Any]:
    """A margin as the plan states it. R is not told what sapstats made of it."""
    if settings.equivalence:
        return {"margins": test.bounds, "levels": test.levels(levels), "time": test.time}
    better = settings.benefit_of(test)
    stated = "alpha" in settings.model_fields_set or alternative == settings.benefit
    return {
        "margin": test.margin,
        "better": better,
        "levels": test.levels(levels),
        "time": test.time,
        "superiority": settings.alpha if stated else None,
        "two_sided": stated and alternative == "two-sided",
        "flip": better != settings.benefit,
    }


def with_firth(model: Any, plain: Code, penalised: str, method: Method) -> tuple[Code, Method]:
    """R decides for itself whether the plan's fallback is needed."""
    if model.fallback != "firth":
        return plain, method
    return call("or_else_firth", plain, Code(penalised)), tolerances.FIRTH


def multiplier(model: Any) -> Code:
    return Code("normal_multiplier" if model.cluster_effect == "normal" else "gamma_multiplier")
