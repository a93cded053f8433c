"""How a plan declares a comparison of arms: its models, subgroups and imputation."""

from typing import Annotated, Any, ClassVar, Generic, Literal, Self, TypeVar

from pydantic import BeforeValidator, Field, model_validator

from sapstats.errors import suggest
from sapstats.spec.analysis import Randomisation, adjusted_for
from sapstats.spec.fields import ID, Name, Names, Probability, Several
from sapstats.spec.interim import Interim
from sapstats.spec.measures import Measure
from sapstats.spec.rule import NonInferiority, RuleSettings
from sapstats.spec.yaml_file import Model


class ModelSettings(Model):
    """One regression of the outcome on arm."""

    # The keys that say what is estimated and in what design, which subgroups must keep.
    essential: ClassVar[tuple[str, ...]] = (
        "cluster",
        "cluster_effect",
        "small_sample",
        "participant",
    )

    label: str = ""
    """By default, the model's name."""
    clause: Names = ()
    """Its own clauses, where they are not those of the analysis."""
    adjust: Names = ()
    """Covariates. A number is linear, and anything else a factor."""
    cluster: str = ""
    """A column of clusters, such as centres, to allow for."""
    cluster_effect: Literal["gamma", "normal", "robust"] | None = None
    """A random effect, or robust errors. By default gamma for survival and counts, normal for
    measurements, and otherwise robust."""
    small_sample: bool = False
    """For few clusters: Mancl and DeRouen's errors with t. Cox models, win ratios and random
    effects get only t, on the clusters less two."""
    participant: Literal["fixed", "random", "robust"] | None = None
    """In a crossover: a fixed effect for each (the default), a random one (for measurements), or
    robust errors (the default for a ratio or difference of risks)."""
    fallback: Literal["pool", "firth"] | None = None
    """When a coefficient has no finite estimate: pool levels, or apply Firth's correction."""
    imputed: bool = False
    """Fit to each imputed data set and pool by Rubin's rules, instead of to complete cases."""

    @property
    def stratifiers(self) -> tuple[str, ...]:
        """Columns whose levels it conditions on, with no coefficients."""
        return (ID,) if self.participant == "fixed" else ()

    @property
    def grouping(self) -> tuple[str, ...]:
        """All the columns that it needs and that have no coefficients."""
        return tuple(filter(None, (self.cluster, *self.stratifiers)))

    @property
    def clustering(self) -> dict[str, Any]:
        """The arguments that make a regression's errors cluster-robust, if it has clusters."""
        return {"cluster": self.cluster or None, "small_sample": self.small_sample}


class Subgroups(Model):
    variables: Names
    clause: Names = ()
    model: str = ""
    """The model to fit in each; by default, the main one without its covariates."""
    one_model: bool = False
    """Take the subgroups' effects from the model with the interaction, not from separate fits."""


class Imputation(Model):
    """Multiple imputation by chained equations."""

    count: Annotated[int, Field(ge=2, le=1000)] = 20
    """The number of imputed data sets."""
    predictors: Names = ()
    """Beyond the arm, the outcome and the models' covariates, which are always included."""
    by_arm: bool = False
    """Impute within each arm separately."""
    clause: Names = ()
    above: Probability | None = None
    """Impute only if more than this share of the outcome is missing."""
    reasons: str = ""
    """A category column that says why the outcome is missing."""
    candidates: Names = ()
    """Further predictors, each used only if it alone predicts the outcome or its absence."""
    candidate_p: Probability = 0.05
    """The p value below which a candidate predicts."""
    candidate_missing: Probability = 0.05
    """A candidate must have less than this share missing."""


def _subgroups(value: Any) -> Any:
    return {"variables": value} if isinstance(value, list | tuple | str) else value


def _are_models(given: Any) -> bool:
    return isinstance(given, dict) and all(isinstance(model, dict) for model in given.values())


def with_cluster(given: dict[str, Any], cluster: str, default: str) -> dict[str, Any]:
    """An analysis as it was written, with this cluster in each model that names none."""
    models = given.get("models", {default: {}})
    if cluster and _are_models(models):
        clustered = {name: {"cluster": cluster} | own for name, own in models.items()}
        return given | {"models": clustered}
    return given


# Parts of any comparison's results that are not models.
_PARTS = ("subgroups", "non_inferiority", "imputation", "missing", "screening")

M = TypeVar("M", bound=ModelSettings)


class ComparisonSettings(RuleSettings, Generic[M]):
    """An analysis that compares each arm with control by one regression or more."""

    # The kind's measure, unless the plan can choose another.
    effect: ClassVar[Measure]
    # What a model with a `cluster` does about it, unless it says otherwise.
    usual_cluster_effect: ClassVar[str] = "robust"
    # What can be counted to time interim looks, since its information grows in step with them.
    look_counts: ClassVar[tuple[str, ...]] = ()
    # Its keys that say what is tested, which the record of an interim look keeps.
    defining: ClassVar[tuple[str, ...]] = ("outcome",)
    # The kind's own parts of the results, whose names no model may take.
    own_parts: ClassVar[tuple[str, ...]] = ()

    models: dict[Name, M] = Field(default={"unadjusted": {}}, validate_default=True, min_length=1)  # type: ignore[assignment]
    """By name; by default one, unadjusted."""
    main_model: str = ""
    """The model that the conclusion rests on; by default, the first."""
    levels: Annotated[Several[Probability], Field(min_length=1)] = (0.95,)
    """The confidence levels of the effect's two-sided intervals."""
    alternative: Literal["two-sided", "lower", "higher"] = "two-sided"
    """A one-sided test looks for an effect below, or above, no difference."""
    subgroups: Annotated[Subgroups | None, BeforeValidator(_subgroups)] = None
    """A list of columns, or these keys."""
    imputation: Imputation | None = None
    interim: Interim | None = None
    intercurrent_events: dict[str, str] = {}
    """For the estimand: each intercurrent event, with the strategy for it."""

    @property
    def main(self) -> str:
        return self.main_model or next(iter(self.models))

    @property
    def level(self) -> float:
        """The confidence level of sentences, and of everything but the models' effects."""
        return 0.95 if 0.95 in self.levels else self.levels[0]

    @property
    def p_statistic(self) -> str:
        """The name of the p value of the planned test of no difference."""
        return "p" if self.alternative == "two-sided" else "p_one_sided"

    @property
    def subgroup_model(self) -> M:
        if self.subgroups and self.subgroups.model:
            return self.models[self.subgroups.model]
        return self.plain_model

    @property
    def plain_model(self) -> M:
        """The main model without its covariates: the same effect, in the same design."""
        main = self.models[self.main]
        return type(main)(**{key: getattr(main, key) for key in main.essential})

    def measure(self, model: M | None = None, margin: NonInferiority | None = None) -> Measure:
        """That of a model's effect, or of a margin on it."""
        return self.effect

    def cluster_effect(self, model: M) -> str:
        """What a model does about its clusters; empty where it has none."""
        return (model.cluster_effect or self.usual_cluster_effect) if model.cluster else ""

    def has_random_effect(self, model: M) -> bool:
        return self.cluster_effect(model) not in ("", "robust")

    def margin_part(self, model: str, test: NonInferiority) -> str:
        """The part of the results that holds a model's test against a margin."""
        position = self.non_inferiority.index(test)
        return f"{model}.{self.margin_key}" + (f"_{position + 1}" if position else "")

    @property
    def imputed_models(self) -> dict[str, M]:
        return {name: model for name, model in self.models.items() if model.imputed}

    @property
    def runs_ahead(self) -> bool:
        return self.imputation is not None

    @property
    def imputation_cluster(self) -> str:
        """The imputed models' cluster, unless the plan already has it as a fixed predictor."""
        models = self.imputed_models.values()
        cluster = max((model.cluster for model in models), default="")
        fixed = [*(self.imputation.predictors if self.imputation else ())]
        return "" if cluster in [*fixed, *(name for m in models for name in m.adjust)] else cluster

    @classmethod
    def inheriting(cls, given: dict[str, Any], design: Randomisation) -> dict[str, Any]:
        if "cluster" in cls.model_fields:
            given = super().inheriting(given, design)
        else:
            given = with_cluster(given, design.cluster, "unadjusted")
        models = given.get("models", cls.model_fields["models"].default)
        terms = design.terms(str(given.get("factor", "")))
        if not (terms and _are_models(models)):
            return given
        models = {name: adjusted_for(own, terms) for name, own in models.items()}
        if design.period:
            given = {"table": design.table} | given
            models = {name: cls._within_participants(own, given) for name, own in models.items()}
        # The model with no covariates, which subgroups have by default, would forget the design.
        if models and isinstance(subgroups := _subgroups(given.get("subgroups")), dict):
            main = given.get("main_model") or next(iter(models))
            given = given | {"subgroups": {"model": main} | subgroups}
        return given | {"models": models}

    @classmethod
    def usual_participant(cls, given: dict[str, Any]) -> str:
        """What the models of a crossover's analysis do about participants, unless they say."""
        return "fixed"

    @classmethod
    def _within_participants(cls, model: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
        model = {"participant": cls.usual_participant(given)} | model
        if model["participant"] == "robust":
            return {"cluster": ID, "cluster_effect": "robust", "small_sample": True} | model
        return {"cluster": ID} | model if model["participant"] == "random" else model

    def design_fault(self, design: Randomisation) -> str:
        for name, model in self.models.items():
            if (cluster := design.cluster) and model.cluster != cluster:
                return f"the trial's clusters are `{cluster}`. Remove `cluster` from `{name}`."
            if model.participant and not design.period:
                return f"model `{name}`: `participant` belongs to a crossover. Remove it."
            robust = self.cluster_effect(model) == "robust"
            if design.period and (
                model.cluster != ("" if model.participant == "fixed" else ID)
                or robust != (model.participant == "robust")
            ):
                return f"model `{name}`: in a crossover, `participant` takes the place of clusters."
        if design.period and self.imputation:
            return (
                "a crossover's outcomes are not imputed. A model whose `participant` is not "
                "`fixed` uses those with one period too."
            )
        return ""

    def covariates(self, model: M) -> tuple[str, ...]:
        return model.adjust

    def columns(self) -> dict[str, tuple[str, ...]]:
        models = self.models.values()
        terms = [
            name for model in models for name in (*model.adjust, *model.grouping) if name != ID
        ]
        return {"": tuple(terms), ".subgroups": self.subgroups.variables if self.subgroups else ()}

    @model_validator(mode="after")
    def _models_exist(self) -> Self:
        for name in (self.main_model, self.subgroups.model if self.subgroups else ""):
            if name and name not in self.models:
                raise ValueError(f"`{name}` is not under `models`. {suggest(name, self.models)}")
        if self.subgroup_model.imputed:
            raise ValueError("subgroups use complete cases: name a model that is not `imputed`.")
        if self.imputation and self.imputation.above and self.models[self.main].imputed:
            raise ValueError(
                "with `above`, imputation may not happen: the main model cannot need it."
            )
        if taken := {*_PARTS, *self.own_parts, self.margin_key} & set(self.models):
            raise ValueError(f"`{taken.pop()}` cannot name a model. Choose another name.")
        for name, model in self.models.items():
            if model.imputed and self.imputation is None:
                raise ValueError(f"model `{name}` is `imputed`, so add `imputation`.")
            if (model.cluster_effect or model.small_sample) and not model.cluster:
                raise ValueError(f"model `{name}` allows for clusters, so add `cluster`.")
        return self

    @model_validator(mode="after")
    def _imputation_is_used(self) -> Self:
        # Without an imputed model, `reasons` still serves the table of what is missing.
        plan = self.imputation
        describes = plan and plan.reasons and plan.model_fields_set <= {"reasons", "clause"}
        if plan and not describes and not self.imputed_models:
            raise ValueError(
                "no model is `imputed`, so nothing would be imputed. Give a model `imputed: true`, "
                "or remove `imputation`."
            )
        if len({model.cluster for model in self.imputed_models.values()} - {""}) > 1:
            raise ValueError(
                "the `imputed` models share their data sets, so give them one `cluster`."
            )
        return self

    def interim_fault(self, design: Randomisation) -> str:
        counts, imputed = () if design.cluster else self.look_counts, self.models[self.main].imputed
        return self.interim.fault(self, counts, imputed) if self.interim else ""

    def refuse(self, allowed: dict[str, tuple[Any, ...]]) -> None:
        """Refuse a model setting that this kind of outcome cannot honour."""
        for name, model in self.models.items():
            lacks = f"model `{name}`: `kind: {self.kind}` has no"
            for key, values in allowed.items():
                if (value := getattr(model, key)) and not values:
                    raise ValueError(f"{lacks} `{key}`. Remove it.")
                if value and value not in values:
                    raise ValueError(f"{lacks} `{key}: {value}`. {suggest('', values)}")
