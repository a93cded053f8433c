"""Settings that analyses of several kinds share."""

from collections.abc import Set
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Generic, Literal, Self, TypeVar

from pydantic import BeforeValidator, Field, model_validator

from sapstats.errors import suggest
from sapstats.spec.fields import Name, Names, Positive, Probability, listed
from sapstats.spec.yaml_file import Model

Tests = Literal["analyses", "interactions"]


@dataclass(frozen=True)
class Blinding:
    """What a blinded report must keep to itself.

    `columns` depend on which arm is which. `populations` cannot be shown at all, and `uneven` ones
    leave people out for reasons that would reveal the arms.
    """

    coded: bool
    columns: Set[str]
    populations: Set[str]
    uneven: Set[str]


class AnalysisSettings(Model):
    """What every analysis declares."""

    # Where the design that this kind describes may itself undo the coding of the arms.
    blinding_warning: ClassVar[str] = ""

    kind: str
    title: str = ""
    """What the report calls the analysis; by default, the name of its outcome."""
    clause: Names = ()
    """The clauses of the SAP that ask for it."""
    role: Literal["primary", "secondary", "sensitivity", "exploratory", "descriptive"] = (
        "descriptive"
    )
    """Primary and secondary analyses appear in the summary of findings."""
    population: str = ""
    """By default, the plan's first population."""
    table: str = ""
    """A table with several rows a participant; by default, the participants' own."""
    where: str = ""
    """A yes/no column that picks the rows to analyse."""
    reveals_arm: bool = False
    """It concerns one arm's treatment, so a blinded report withholds it."""
    note: str = ""
    """A remark for the foot of its tables and figures."""

    def references(self) -> dict[str, tuple[str, ...]]:
        """The names that it takes from other parts of the plan, by the key of that part."""
        return {"populations": (self.population,) if self.population else ()}

    def columns(self) -> dict[str, tuple[str, ...]]:
        """Its lists of columns, by their place in it, for `check` to look up all at once."""
        return {}

    def outcome_names(self) -> tuple[str, ...]:
        """The columns or endpoints whose effect it estimates."""
        return tuple(filter(None, [getattr(self, "outcome", "")]))

    def members(self, tests: Tests) -> tuple[str, ...]:
        """The other analyses whose tests it adjusts for multiplicity."""
        return ()

    @property
    def adjusts(self) -> bool:
        return bool(self.members("analyses") or self.members("interactions"))

    def shown_blind(self, blinding: Blinding) -> dict[str, Any]:
        """Its lists of things to show, less what would reveal the arms."""
        return {}

    def judged_blind(self) -> dict[str, Any]:
        """Other values for the keys that have a meaning only once control is known."""
        return {}

    def safe_blind(self) -> bool | None:
        """Whether a blinded report may show it, where the columns that it names do not tell."""
        return None


class ModelSettings(Model):
    """One regression of the outcome on arm."""

    label: str = ""
    """By default, the model's name."""
    clause: Names = ()
    """Its own clauses, where they are not those of the analysis."""
    adjust: Names = ()
    cluster: str = ""
    """A column of clusters, such as centres, to allow for."""
    cluster_effect: Literal["gamma", "normal", "robust"] | None = None
    """A random effect with this distribution, or cluster-robust standard errors."""
    small_sample: bool = False
    """For few clusters: Mancl and DeRouen's errors, or else t on two df fewer than clusters."""
    fallback: Literal["pool", "firth"] | None = None
    """When a coefficient has no finite estimate: pool levels, or apply Firth's correction."""
    imputed: bool = False
    """Fit to each imputed data set and pool by Rubin's rules, instead of to complete cases."""

    @property
    def stratifiers(self) -> tuple[str, ...]:
        """Columns whose levels it conditions on, with no coefficients."""
        return ()

    @property
    def grouping(self) -> tuple[str, ...]:
        """All the columns that it needs and that have no coefficients."""
        return tuple(filter(None, (self.cluster, *self.stratifiers)))


class Subgroups(Model):
    variables: Names
    clause: Names = ()
    model: str = ""
    """The model to fit in each subgroup; by default, one with no covariates."""
    one_model: bool = False
    """Take the subgroups' effects from the model with the interaction, not from separate fits."""


class NonInferiority(Model):
    margin: float = Field(allow_inf_nan=False)
    """The worst acceptable effect against control, such as 1.44 or -0.15."""
    alpha: Annotated[float, Field(gt=0, lt=0.5)] = 0.025
    """The one-sided significance level."""
    further_alphas: Annotated[
        tuple[Annotated[float, Field(gt=0, lt=0.5)], ...], BeforeValidator(listed)
    ] = ()
    """Other one-sided levels at which the test is reported; they do not decide."""
    scale: Literal["ratio", "difference"] | None = None
    """By default, that of the model's effect."""
    time: Positive | None = None
    """For a difference in survival: when it is taken."""


class Imputation(Model):
    """Multiple imputation by chained equations."""

    count: Annotated[int, Field(ge=2, le=1000)] = 20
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
    candidate_missing: Probability = 0.05
    """A candidate must have less than this share missing."""


def _subgroups(value: Any) -> Any:
    return {"variables": value} if isinstance(value, list | tuple | str) else value


# Parts of a comparison's results that are not models.
PARTS = {"subgroups", "non_inferiority", "imputation", "follow_up", "incidence", "competing"}
PARTS |= {"logrank", "gray", "rmst", "rmst_difference", "baseline", "change", "risks"}
PARTS |= {"missing", "screening", "scenarios", "tipping_point"}

M = TypeVar("M", bound=ModelSettings)


class ComparisonSettings(AnalysisSettings, Generic[M]):
    """An analysis that compares each arm with control."""

    role: Literal["primary", "secondary", "sensitivity", "exploratory", "descriptive"] = "secondary"
    models: dict[Name, M] = Field(default={"unadjusted": {}}, validate_default=True, min_length=1)  # type: ignore[assignment]
    main_model: str = ""
    """The model that the conclusion rests on; by default, the first."""
    levels: Annotated[tuple[Probability, ...], BeforeValidator(listed), Field(min_length=1)] = (
        0.95,
    )
    """The confidence levels of the effect's two-sided intervals."""
    alpha: Annotated[float, Field(gt=0, lt=0.5)] = 0.05
    alternative: Literal["two-sided", "lower", "higher"] = "two-sided"
    """A one-sided test looks for an effect below, or above, no difference."""
    benefit: Literal["lower", "higher"] | None = None
    """Whether a lower or a higher effect favours the treatment."""
    non_inferiority: Annotated[tuple[NonInferiority, ...], BeforeValidator(listed)] = ()
    """One margin, or several, of which the first decides."""
    subgroups: Annotated[Subgroups | None, BeforeValidator(_subgroups)] = None
    imputation: Imputation | None = None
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
    def subgroup_model(self) -> M:
        if self.subgroups and self.subgroups.model:
            return self.models[self.subgroups.model]
        return self.plain_model

    @property
    def plain_model(self) -> M:
        # Clusters belong to the design, so a model without covariates still allows for them.
        main = self.models[self.main]
        return type(main)(
            cluster=main.cluster, cluster_effect=main.cluster_effect, small_sample=main.small_sample
        )

    def covariates(self, model: M) -> tuple[str, ...]:
        return model.adjust

    def columns(self) -> dict[str, tuple[str, ...]]:
        terms = [
            name for model in self.models.values() for name in (*model.adjust, *model.grouping)
        ]
        return {"": tuple(terms), ".subgroups": self.subgroups.variables if self.subgroups else ()}

    def judged_blind(self) -> dict[str, Any]:
        return {"non_inferiority": (), "alternative": "two-sided"}

    def scale_of(self, test: NonInferiority) -> str:
        return test.scale or "ratio"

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
        if taken := PARTS & set(self.models):
            raise ValueError(f"`{taken.pop()}` cannot name a model. Choose another name.")
        for name, model in self.models.items():
            if model.imputed and self.imputation is None:
                raise ValueError(f"model `{name}` is `imputed`, so add `imputation`.")
            if (model.cluster_effect or model.small_sample) and not model.cluster:
                raise ValueError(f"model `{name}` allows for clusters, so add `cluster`.")
        return self

    @model_validator(mode="after")
    def _margins_lie_on_the_side_of_harm(self) -> Self:
        scales = [self.scale_of(test) for test in self.non_inferiority]
        if len(set(scales)) < len(scales):
            raise ValueError("`non_inferiority` takes one margin for each scale.")
        for test, scale in zip(self.non_inferiority, scales, strict=True):
            benefit, null = self.benefit_of(test), 1 if scale == "ratio" else 0
            if benefit is None:
                raise ValueError("`non_inferiority` needs `benefit: lower` or `benefit: higher`.")
            if scale == "ratio" and test.margin <= 0:
                raise ValueError("a margin for a ratio must be above 0.")
            if test.margin == null or (test.margin > null) != (benefit == "lower"):
                side = "above" if benefit == "lower" else "below"
                raise ValueError(
                    f"a {benefit} {scale} is better, so the margin must be {side} {null}, "
                    f"not {test.margin:g}."
                )
        return self

    def benefit_of(self, test: NonInferiority) -> Literal["lower", "higher"] | None:
        return self.benefit

    def refuse(self, allowed: dict[str, tuple[Any, ...]]) -> None:
        """Refuse a model setting that this kind of outcome cannot honour."""
        for name, model in self.models.items():
            for key, values in allowed.items():
                if (value := getattr(model, key)) and value not in values:
                    raise ValueError(
                        f"model `{name}`: a {self.kind} analysis has no `{key}: {value}`. "
                        + suggest("", map(str, values))
                    )
