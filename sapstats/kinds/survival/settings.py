"""The keys of `kind: survival`."""

from typing import Literal, Self

from pydantic import model_validator

from sapstats.spec import measures
from sapstats.spec.analysis import Randomisation
from sapstats.spec.comparison import ComparisonSettings, ModelSettings
from sapstats.spec.fields import Names, Positive, Several
from sapstats.spec.rule import NonInferiority
from sapstats.spec.yaml_file import Model


class TimeVarying(Model):
    """The table of covariates that change during follow-up."""

    table: str
    """A row for each change or interval. An empty cell keeps the value before it."""
    start: str
    """Its column of durations since the endpoint's origin, after which a row's values hold."""
    stop: str = ""
    """Its column of durations up to which they hold; by default, until the next row."""
    initial: dict[str, bool | str] = {}
    """For a covariate, the value that everyone has until their first row."""


class CoxModel(ModelSettings):
    essential = (*ModelSettings.essential, "censor_at", "fine_gray")

    strata: Names = ()
    """Each set also gives a stratified log-rank test."""
    censor_at: Positive | None = None
    """Ends follow-up for this model alone."""
    fine_gray: bool = False
    """Model the subdistribution hazard, for an endpoint with competing events."""
    varying: Names = ()
    """Covariates from the table under `time_varying`."""

    @property
    def stratifiers(self) -> tuple[str, ...]:
        return self.strata


class Settings(ComparisonSettings[CoxModel]):
    effect = measures.HAZARD_RATIO
    usual_cluster_effect = "gamma"
    preloaded = ("lifelines",)
    look_counts = ("events",)
    defining = ("endpoint", "censor_at")
    own_parts = (
        *("follow_up", "incidence", "competing"),
        *("logrank", "gray", "rmst", "rmst_difference"),
    )

    kind: Literal["survival"]
    endpoint: str
    """Its name under the plan's `endpoints`."""
    benefit: Literal["lower", "higher"] | None = "lower"
    landmarks: Several[Positive] = ()
    """The times at which rates are given."""
    main_landmark: Positive | None = None
    """The landmark that sentences quote; by default, the last that the tests cover."""
    restricted_mean: Several[Positive] = ()
    """The horizons of restricted mean survival."""
    censor_at: Positive | None = None
    """Ends follow-up for tests and models; the curves run on."""
    ties: Literal["efron", "breslow"] = "efron"
    if_not_proportional: Literal["logrank"] | None = None
    """The test that decides if the arm fails the test of proportional hazards at 5%. Beside a
    margin, it decides only superiority."""
    time_varying: TimeVarying | None = None

    @property
    def varying(self) -> tuple[str, ...]:
        """The covariates of any model that change with time."""
        return tuple(dict.fromkeys(n for model in self.models.values() for n in model.varying))

    def covariates(self, model: CoxModel) -> tuple[str, ...]:
        return (*model.adjust, *model.varying)

    def references(self) -> dict[str, tuple[str, ...]]:
        return super().references() | {"endpoints": (self.endpoint,)}

    def outcome_names(self) -> tuple[str, ...]:
        return (self.endpoint,)

    @property
    def test_strata(self) -> dict[str, tuple[str, ...]]:
        """Log-rank tests by the end of their names: plain, and with each model's strata."""
        first = {model.strata: f"_{name}" for name, model in reversed(self.models.items())}
        return {"": ()} | {name: strata for strata, name in reversed(first.items()) if strata}

    def horizon(self, model: CoxModel) -> float | None:
        """When follow-up ends for a model."""
        return model.censor_at or self.censor_at

    @property
    def horizons(self) -> list[float]:
        """The times within which events are counted: the analysis's, and the main model's."""
        return sorted({self.censor_at or 0, self.horizon(self.models[self.main]) or 0} - {0})

    @property
    def tests_main_model(self) -> bool:
        """Whether each arm has a log-rank test in the design of the main model."""
        return bool(self.if_not_proportional or self.models[self.main].cluster)

    def measure(
        self, model: CoxModel | None = None, margin: NonInferiority | None = None
    ) -> measures.Measure:
        if margin and margin.time:
            return measures.SURVIVAL_DIFFERENCE
        return measures.SUBDISTRIBUTION_RATIO if model and model.fine_gray else self.effect

    def design_fault(self, design: Randomisation) -> str:
        if design.cluster and self.restricted_mean:
            return (
                "the errors of a `restricted_mean` do not allow for randomised clusters. Remove it."
            )
        return super().design_fault(design)

    def interim_fault(self, design: Randomisation) -> str:
        if self.interim and self.if_not_proportional:
            return "every look must make the same test. Remove `if_not_proportional`."
        return super().interim_fault(design)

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
        if self.if_not_proportional and self.models[self.main].fine_gray:
            raise ValueError(
                "a Fine-Gray main model has no test of proportional hazards. Remove "
                "`if_not_proportional`."
            )
        horizon = self.horizon(self.models[self.main])
        for test in self.non_inferiority:
            if test.time and horizon and test.time > horizon:
                raise ValueError("a margin's `time` lies after `censor_at`. Change one of them.")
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

    @model_validator(mode="after")
    def _varying_covariates_can_be_fitted(self) -> Self:
        if bool(self.time_varying) != bool(self.varying):
            raise ValueError("`time_varying` and a model's `varying` go together. Add the other.")
        plan = self.imputation
        fixed = {name for names in self.columns().values() for name in names}
        fixed |= {*plan.predictors, *plan.candidates} if plan else set()
        for name in fixed.intersection(self.varying):
            raise ValueError(f"`{name}` is both fixed and `varying`. Give the two their own names.")
        for name in self.time_varying.initial if self.time_varying else ():
            if name not in self.varying:
                raise ValueError(f"`{name}` is under `initial`, but no model has it as `varying`.")
        for name, model in self.models.items():
            if model.varying and (model.fine_gray or model.imputed or model.fallback):
                raise ValueError(
                    f"model `{name}`: `fine_gray`, `imputed` and `fallback` need one value of a "
                    "covariate for each participant, so they cannot go with `varying`."
                )
        if self.varying and any(test.time for test in self.non_inferiority):
            raise ValueError(
                "survival cannot be predicted from `varying` covariates, so the margin can have "
                "no `time`. Use one on the ratio, or move that model to an analysis of its own."
            )
        return self
