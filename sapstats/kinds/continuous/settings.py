"""The keys of `kind: continuous`."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from sapstats.spec import measures
from sapstats.spec.comparison import ComparisonSettings, Imputation, ModelSettings
from sapstats.spec.fields import Name
from sapstats.spec.rule import NonInferiority
from sapstats.spec.yaml_file import Model

Shift = Annotated[float, Field(allow_inf_nan=False)]


class LinearModel(ModelSettings):
    baseline: bool = True
    """Adjust for the outcome's baseline value, where the analysis names one."""
    errors: Literal["model", "hc3"] = "model"
    bootstrap: Annotated[int, Field(ge=200, le=100_000)] | None = None
    """Add a percentile interval from this many resamples within arm."""


class Scenario(Model):
    """An assumption about the missing outcomes, other than that they are missing at random."""

    label: str = ""
    carry: str = ""
    """A column whose value takes the place of a missing one, such as the baseline."""
    as_control: bool = False
    """Impute everyone as if in the control arm."""
    shift: Shift = 0
    """Added to the values filled in for the other arms."""
    shift_control: Shift = 0

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.carry and self.as_control:
            raise ValueError("give `carry` or `as_control`, not both.")
        return self


class MeasurementImputation(Imputation):
    method: Literal["pmm", "normal"] = "pmm"
    """For the outcome and its baseline: predictive mean matching, or a linear regression."""
    scenarios: dict[Name, Scenario] = {}
    tipping_point: tuple[Shift, ...] = ()
    """Shifts of a treated arm's imputed values, among which to seek a change of conclusion."""


class Settings(ComparisonSettings[LinearModel]):
    effect = measures.MEAN_DIFFERENCE
    usual_cluster_effect = "normal"

    kind: Literal["continuous"]
    outcome: str
    baseline: str = ""
    """The same measurement before randomisation."""
    mean_weights: Literal["proportional", "equal"] = "proportional"
    """How adjusted means average over the levels of a factor."""
    imputation: MeasurementImputation | None = None

    def scale_of(self, test: NonInferiority) -> str:
        return "difference"

    @model_validator(mode="after")
    def _possible(self) -> Self:
        self.refuse({"cluster_effect": ("normal", "robust"), "fallback": ()})
        if any(test.scale == "ratio" or test.time for test in self.non_inferiority):
            raise ValueError("the margin of a continuous outcome is a difference, with no `time`.")
        plan = self.imputation
        if plan and (plan.scenarios or plan.tipping_point) and self.non_inferiority:
            raise ValueError("`scenarios` and `tipping_point` do not test against a margin.")
        for name, model in self.models.items():
            if model.cluster and model.errors == "hc3":
                raise ValueError(f"model `{name}`: `errors: hc3` does not go with a cluster.")
            if model.small_sample and model.cluster_effect != "robust":
                raise ValueError(f"model `{name}`: a mixed model has Satterthwaite df already.")
            if model.bootstrap and (model.cluster or model.imputed):
                raise ValueError(f"model `{name}`: `bootstrap` takes no cluster or imputation.")
        return self

    def covariates(self, model: LinearModel) -> tuple[str, ...]:
        baseline = (self.baseline,) if self.baseline and model.baseline else ()
        return tuple(dict.fromkeys((*baseline, *model.adjust)))
