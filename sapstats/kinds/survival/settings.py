"""The keys of `kind: survival`."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, model_validator

from sapstats.spec.analysis import ComparisonSettings, ModelSettings, NonInferiority
from sapstats.spec.fields import Names, Positive, listed

Times = Annotated[tuple[Positive, ...], BeforeValidator(listed)]


class CoxModel(ModelSettings):
    strata: Names = ()
    censor_at: Positive | None = None
    """Ends follow-up for this model alone."""
    fine_gray: bool = False
    """Model the subdistribution hazard, for an endpoint with competing events."""

    @property
    def stratifiers(self) -> tuple[str, ...]:
        return self.strata


class Settings(ComparisonSettings[CoxModel]):
    kind: Literal["survival"]
    endpoint: str
    benefit: Literal["lower", "higher"] | None = "lower"
    landmarks: Times = ()
    """The times at which rates are given."""
    main_landmark: Positive | None = None
    """The landmark that sentences quote; by default, the last that the tests cover."""
    restricted_mean: Times = ()
    """The horizons of restricted mean survival."""
    censor_at: Positive | None = None
    """Ends follow-up for tests and models; the curves run on."""
    ties: Literal["efron", "breslow"] = "efron"
    if_not_proportional: Literal["logrank"] | None = None
    """The test that becomes primary if the arm's hazards are not proportional at the 5% level."""

    def references(self) -> dict[str, tuple[str, ...]]:
        return super().references() | {"endpoints": (self.endpoint,)}

    def outcome_names(self) -> tuple[str, ...]:
        return (self.endpoint,)

    @property
    def test_strata(self) -> dict[str, tuple[str, ...]]:
        """Log-rank tests by the end of their names: plain, and with each model's strata."""
        first = {model.strata: f"_{name}" for name, model in reversed(self.models.items())}
        return {"": ()} | {name: strata for strata, name in reversed(first.items()) if strata}

    def scale_of(self, test: NonInferiority) -> str:
        return test.scale or ("difference" if test.time else "ratio")

    def benefit_of(self, test: NonInferiority) -> Literal["lower", "higher"] | None:
        if self.scale_of(test) == "ratio" or self.benefit is None:
            return self.benefit
        # A lower hazard is a higher survival.
        return "higher" if self.benefit == "lower" else "lower"

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.main_landmark and self.main_landmark not in self.landmarks:
            raise ValueError("`main_landmark` must be one of the `landmarks`.")
        for test in self.non_inferiority:
            if (self.scale_of(test) == "difference") != bool(test.time):
                raise ValueError("a margin has a `time` if, and only if, it is a difference.")
            if test.time and abs(test.margin) >= 1:
                raise ValueError("a margin in survival is a proportion, such as -0.15.")
        for name, model in self.models.items():
            if model.fine_gray and (model.strata or model.cluster or model.fallback == "firth"):
                raise ValueError(f"model `{name}`: Fine-Gray takes no strata, cluster or `firth`.")
            if model.fallback == "firth" and model.cluster:
                raise ValueError(f"model `{name}`: with a cluster, use `fallback: pool`.")
        return self
