"""The keys of `kind: binary`."""

from typing import Literal, Self

from pydantic import model_validator

from sapstats.spec.analysis import ComparisonSettings, ModelSettings


class Settings(ComparisonSettings[ModelSettings]):
    kind: Literal["binary"]
    outcome: str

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
            if test.scale == "difference" and any(m.cluster for m in self.models.values()):
                raise ValueError("the risk difference ignores clusters: use `scale: ratio`.")
        return self
