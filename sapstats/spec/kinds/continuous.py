"""A measurement taken once after randomisation."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from sapstats.spec.analysis import ComparisonSettings, ModelSettings, NonInferiority


class LinearModel(ModelSettings):
    baseline: bool = True
    """Adjust for the outcome's baseline value, where the analysis names one."""
    errors: Literal["model", "hc3"] = "model"
    bootstrap: Annotated[int, Field(ge=200, le=100_000)] | None = None
    """Add a percentile interval from this many resamples within arm."""


class Settings(ComparisonSettings[LinearModel]):
    kind: Literal["continuous"]
    outcome: str
    baseline: str = ""
    """The same measurement before randomisation."""
    mean_weights: Literal["proportional", "equal"] = "proportional"
    """How adjusted means average over the levels of a factor."""

    def scale_of(self, test: NonInferiority) -> str:
        return "difference"

    @model_validator(mode="after")
    def _possible(self) -> Self:
        self.refuse({"cluster_effect": ("normal", "robust"), "fallback": ()})
        if any(test.scale == "ratio" or test.time for test in self.non_inferiority):
            raise ValueError("the margin of a continuous outcome is a difference, with no `time`.")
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
