"""The keys of `kind: continuous`."""

from dataclasses import replace
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from sapstats.spec import measures
from sapstats.spec.comparison import ComparisonSettings, Imputation, ModelSettings
from sapstats.spec.fields import Finite, Name
from sapstats.spec.rule import NonInferiority
from sapstats.spec.yaml_file import Model

# By whether the outcome is analysed as its logarithm.
SHIFTS = {
    False: replace(measures.MEAN_DIFFERENCE, name="Hodges–Lehmann difference"),
    True: replace(measures.GEOMETRIC_RATIO, name="Hodges–Lehmann ratio"),
}


class LinearModel(ModelSettings):
    essential = (*ModelSettings.essential, "method")

    method: Literal["least_squares", "mann_whitney"] = "least_squares"
    """`mann_whitney` compares ranks, and gives Hodges and Lehmann's estimate."""
    baseline: bool = True
    """Adjust for the outcome's baseline value, where the analysis names one."""
    errors: Literal["model", "hc3"] = "model"
    """`hc3` allows for unequal variances."""
    bootstrap: Annotated[int, Field(ge=200, le=100_000)] | None = None
    """Add a percentile interval from this many resamples within arm."""

    @property
    def by_ranks(self) -> bool:
        return self.method == "mann_whitney"

    @model_validator(mode="after")
    def _ranks_stand_alone(self) -> Self:
        others = (self.adjust, self.cluster, self.imputed, self.bootstrap, self.errors != "model")
        if self.by_ranks and (
            any(others) or (self.baseline and "baseline" in self.model_fields_set)
        ):
            raise ValueError(
                "`method: mann_whitney` cannot allow for a baseline, covariates, other factors, "
                "periods, clusters or imputation, and has its own interval. For a skewed outcome "
                "with those, use `measure: geometric_mean_ratio`."
            )
        return self


class Scenario(Model):
    """An assumption about the missing outcomes, other than that they are missing at random."""

    label: str = ""
    carry: str = ""
    """A column whose value takes the place of a missing one. This understates the uncertainty."""
    as_control: bool = False
    """Impute everyone as if in the control arm."""
    shift: Finite = 0
    """Added to the values filled in for the other arms."""
    shift_control: Finite = 0
    """The same for control."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.carry and self.as_control:
            raise ValueError("give `carry` or `as_control`, not both.")
        return self


class MeasurementImputation(Imputation):
    method: Literal["pmm", "normal"] = "pmm"
    """For the outcome and its baseline: predictive mean matching, or a linear regression."""
    scenarios: dict[Name, Scenario] = {}
    tipping_point: tuple[Finite, ...] = ()
    """Shifts of a treated arm's imputed values, among which to seek a change of conclusion."""

    @property
    def varies_assumptions(self) -> bool:
        return bool(self.scenarios or self.tipping_point)


class Settings(ComparisonSettings[LinearModel]):
    by_period = True
    usual_cluster_effect = "normal"
    look_counts = ("participants",)
    defining = ("outcome", "baseline")
    own_parts = ("baseline", "change", "scenarios", "tipping_point")

    kind: Literal["continuous"]
    outcome: str
    """The column of measurements."""
    baseline: str = ""
    """The same measurement before randomisation."""
    is_change: bool | None = None
    """Whether the outcome is already a change from it. By default it is if it has negative values
    where the baseline has none, and under half its mean."""
    reported: Literal["mean_difference", "geometric_mean_ratio"] = Field(
        default="mean_difference", alias="measure"
    )
    """For a ratio, the models are of the logarithms of the outcome and its baseline."""
    mean_weights: Literal["proportional", "equal"] = "proportional"
    """How adjusted means average over the levels of a factor."""
    imputation: MeasurementImputation | None = None

    @property
    def logged(self) -> bool:
        return self.reported == "geometric_mean_ratio"

    @property
    def effect(self) -> measures.Measure:  # type: ignore[override]
        return measures.GEOMETRIC_RATIO if self.logged else measures.MEAN_DIFFERENCE

    def measure(
        self, model: LinearModel | None = None, margin: NonInferiority | None = None
    ) -> measures.Measure:
        return SHIFTS[self.logged] if model and model.by_ranks else self.effect

    def scale_of(self, test: NonInferiority) -> str:
        return "ratio" if self.logged else "difference"

    @model_validator(mode="after")
    def _possible(self) -> Self:
        self.refuse({"cluster_effect": ("normal", "robust"), "fallback": ()})
        for test in self.non_inferiority:
            if test.scale not in (None, scale := self.scale_of(test)) or test.time:
                raise ValueError(
                    f"the margin of this continuous outcome is a {scale}, with no `time`."
                )
        if self.is_change is not None and not self.baseline:
            raise ValueError("`is_change` has no effect without a `baseline`. Remove it.")
        plan = self.imputation
        resampled = any(model.bootstrap for model in self.models.values())
        if self.logged and (self.is_change or resampled or (plan and plan.varies_assumptions)):
            raise ValueError(
                "a ratio of geometric means takes no `is_change`, `bootstrap`, `scenarios` or "
                "`tipping_point`."
            )
        if plan and plan.varies_assumptions and self.non_inferiority:
            raise ValueError("`scenarios` and `tipping_point` do not test against a margin.")
        for name, model in self.models.items():
            if (model.cluster or model.participant) and model.errors == "hc3":
                raise ValueError(f"model `{name}`: `errors: hc3` does not go with a cluster.")
            if model.small_sample and model.cluster_effect != "robust":
                raise ValueError(f"model `{name}`: a mixed model has Satterthwaite df already.")
            if model.bootstrap and (model.cluster or model.participant or model.imputed):
                raise ValueError(f"model `{name}`: `bootstrap` takes no cluster or imputation.")
        return self

    def covariates(self, model: LinearModel) -> tuple[str, ...]:
        baseline = (
            (self.baseline,) if self.baseline and model.baseline and not model.by_ranks else ()
        )
        return tuple(dict.fromkeys((*baseline, *model.adjust)))
