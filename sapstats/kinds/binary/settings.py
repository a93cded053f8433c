"""The keys of `kind: binary`."""

from typing import Literal, Self

from pydantic import model_validator

from sapstats.spec import measures
from sapstats.spec.comparison import ComparisonSettings, ModelSettings
from sapstats.spec.rule import NonInferiority


class Settings(ComparisonSettings[ModelSettings]):
    effect = measures.ODDS_RATIO

    kind: Literal["binary"]
    outcome: str

    def measure(
        self, model: ModelSettings | None = None, margin: NonInferiority | None = None
    ) -> measures.Measure:
        return measures.RISK_DIFFERENCE if margin and margin.scale == "difference" else self.effect

    def is_crude(self, model: ModelSettings) -> bool:
        """Whether a model's risks are the observed ones, in independent participants."""
        return not (model.adjust or model.cluster or model.imputed)

    def margin_part(self, model: str, test: NonInferiority) -> str:
        part = super().margin_part(model, test)
        # The observed difference belongs to the analysis itself, not to a regression.
        observed = model == self.main and self.is_crude(self.models[model])
        return part.partition(".")[2] if observed and test.scale == "difference" else part

    @model_validator(mode="after")
    def _possible(self) -> Self:
        self.refuse({"cluster_effect": ("robust",)})
        if any(model.cluster and model.fallback == "firth" for model in self.models.values()):
            raise ValueError("with a cluster, use `fallback: pool`.")
        for test in self.non_inferiority:
            if test.scale is None or test.time:
                raise ValueError(
                    "give the margin `scale: difference` (of risks) or `scale: ratio` (of odds), "
                    "and no `time`."
                )
            if test.scale == "difference" and abs(test.margin) >= 1:
                raise ValueError("a margin in risk is a proportion, such as 0.1.")
        return self
