"""The keys of `kind: win_ratio`."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from sapstats.spec import measures
from sapstats.spec.comparison import ComparisonSettings, ModelSettings
from sapstats.spec.fields import Names, Positive


class PairsModel(ModelSettings):
    strata: Names = ()
    """Pairs are formed only within the levels of these columns."""

    @property
    def stratifiers(self) -> tuple[str, ...]:
        return self.strata


class Settings(ComparisonSettings[PairsModel]):
    unused = ("table",)
    effect = measures.WIN_RATIO
    defining = ("endpoints", "censor_at")

    kind: Literal["win_ratio"]
    endpoints: Annotated[Names, Field(min_length=1)]
    """Endpoints whose events are unwanted, the gravest first."""
    benefit: Literal["higher"] = "higher"
    censor_at: Positive | None = None
    """Ends follow-up for every endpoint."""

    def references(self) -> dict[str, tuple[str, ...]]:
        return super().references() | {"endpoints": self.endpoints}

    def outcome_names(self) -> tuple[str, ...]:
        return self.endpoints

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if len(set(self.endpoints)) < len(self.endpoints):
            raise ValueError("an endpoint has one rank. Name each of the `endpoints` once.")
        for name, model in self.models.items():
            if model.adjust:
                raise ValueError(
                    f"model `{name}`: a win ratio counts pairs, and has no coefficient to "
                    "`adjust`. Put categories under `strata`."
                )
        if self.imputation:
            raise ValueError("times to events are censored, not imputed. Remove `imputation`.")
        self.refuse({"cluster_effect": ("robust",), "fallback": ()})
        if self.subgroups and self.subgroups.one_model:
            raise ValueError("each subgroup has its own pairs. Remove `one_model`.")
        if any(test.scale == "difference" or test.time for test in self.non_inferiority):
            raise ValueError("the margin is a win ratio, so it has no other `scale` and no `time`.")
        return self
