"""The keys of `kind: repeated`."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from sapstats.spec import measures
from sapstats.spec.analysis import Blinding, Randomisation, adjusted_for
from sapstats.spec.comparison import ComparisonSettings, ModelSettings, with_cluster
from sapstats.spec.fields import Name, Names, Positive
from sapstats.spec.measures import Measure
from sapstats.spec.rule import NonInferiority

Effect = Literal["change", "difference", "adjusted"]
_MEASURES = {
    "mean_difference": measures.MEAN_DIFFERENCE,
    "odds_ratio": measures.ODDS_RATIO,
    "risk_ratio": measures.RISK_RATIO,
    "rate_ratio": measures.RATE_RATIO,
}
# The model of a plan that names none.
_BETWEEN = "between"


class Settings(ComparisonSettings[ModelSettings]):
    defining = (
        *("outcomes", "stated_measure", "exposure", "adjust", "main_visit", "method"),
        *("baseline", "baseline_visit", "baseline_by_visit", "is_change"),
    )
    own_parts = ("means", "within", "completion", "analysed", "corrected")

    kind: Literal["repeated"]
    outcomes: Annotated[Names, Field(min_length=1)]
    """Each gets its own model. Sentences are about the first."""
    stated_measure: Literal["mean_difference", "odds_ratio", "risk_ratio", "rate_ratio"] = Field(
        "mean_difference", alias="measure"
    )
    """For measurements; for yes/no outcomes, an odds or risk ratio; for counts, a rate ratio."""
    exposure: str = ""
    """The column of each count's time at risk."""
    visit: str = "visit"
    """A category column whose levels are in the order of time, or a column of numbers."""
    visit_columns: dict[str, str] = {}
    """For data with one row a participant: each visit in order, with the outcome's column."""
    baseline: str = ""
    """A column of its own that holds the outcome's value before randomisation."""
    baseline_visit: str = ""
    """The visit before treatment. For measurements it is by default the first."""
    baseline_by_visit: bool = False
    """Give the baseline value a coefficient for each visit, and not one for all."""
    is_change: bool = False
    """The outcomes are already changes from baseline, so nothing is subtracted from them."""
    visits: Names = ()
    """The visits to use; by default, all that have data."""
    main_visit: str = ""
    """The visit that the conclusion rests on; by default the last, or for a ratio all together."""
    method: Literal["random_intercept", "mmrm", "gee"] = "random_intercept"
    """`mmrm` has an unstructured covariance. `gee` has an independence working correlation for
    measurements, and an exchangeable one for yes/no outcomes and counts."""
    df: Literal["satterthwaite", "kenward_roger"] = "satterthwaite"
    """For `mmrm`. Kenward and Roger's method also enlarges the errors."""
    small_sample: bool = False
    """For `gee`: Mancl and DeRouen's errors, with t. Without them, a trial of under 100 is warned.
    A model with clusters always has them."""
    stated_effect: Effect | None = Field(None, alias="effect")
    """Between arms: the difference in `change` from baseline, the plain `difference` at each visit,
    or that difference `adjusted` for the baseline value."""
    adjust: Names = ()
    """The covariates of every model."""
    models: dict[Name, ModelSettings] = Field({_BETWEEN: ModelSettings()}, min_length=1)
    mean_weights: Literal["proportional", "equal"] = "proportional"
    """How the model's means average over the levels of a factor."""
    alternative: Literal["two-sided", "lower", "higher", "better"] = "two-sided"  # type: ignore[assignment]
    """`better` is one-sided, in the direction that is better for each outcome."""
    relevant_d: Positive | None = None
    """Give Cohen's d, and mark an absolute value above this as clinically relevant."""
    min_per_visit: Annotated[int, Field(ge=2)] = 2
    """The fewest measurements with which an arm's mean at a visit is estimated."""
    expected: str = ""
    """The table's yes/no column of forms that were due; by default, everyone's at each visit."""

    @property
    def effect(self) -> Measure:  # type: ignore[override]
        return _MEASURES[self.stated_measure]

    @property
    def is_count(self) -> bool:
        return self.effect == measures.RATE_RATIO

    @property
    def is_yes_no(self) -> bool:
        return self.effect.ratio and not self.is_count

    @property
    def is_overall(self) -> bool:
        """Whether the conclusion rests on one effect for all the visits."""
        return self.effect.ratio and not self.main_visit

    @property
    def assumes_baseline(self) -> bool:
        """Whether the first visit is the baseline, unless something puts that in doubt."""
        return not (self.effect.ratio or self.baseline or self.is_change)

    @property
    def contrast(self) -> Effect:
        """The plan's `effect`, or else the usual one."""
        if self.stated_effect or self.assumes_baseline:
            return self.stated_effect or "change"
        has_baseline = self.baseline or (self.baseline_visit and not self.is_change)
        return "adjusted" if has_baseline else "difference"

    @property
    def models_baseline(self) -> bool:
        """Whether the baseline, if there is one, is a visit of the model like the others."""
        return self.assumes_baseline and self.contrast != "adjusted"

    def is_corrected(self, model: ModelSettings) -> bool:
        """Clusters are few, so errors that are robust to them always need the correction."""
        return self.small_sample or bool(model.cluster)

    def covariates(self, model: ModelSettings) -> tuple[str, ...]:
        return tuple(dict.fromkeys((*self.adjust, *model.adjust)))

    def columns(self) -> dict[str, tuple[str, ...]]:
        own = {".adjust": self.adjust, ".visit_columns": tuple(self.visit_columns.values())}
        return super().columns() | own

    def recorded_at(self) -> tuple[tuple[str, ...], str, tuple[str, ...]]:
        return (*self.outcome_names(), *self.visit_columns.values()), self.visit, self.visits

    def scale_of(self, test: NonInferiority) -> str:
        return "ratio" if self.effect.ratio else "difference"

    @classmethod
    def inheriting(cls, given: dict[str, Any], design: Randomisation) -> dict[str, Any]:
        given = adjusted_for(given, design.other_factors(str(given.get("factor", ""))))
        return with_cluster(given, design.cluster, _BETWEEN)

    def outcome_names(self) -> tuple[str, ...]:
        return self.outcomes

    def shown_blind(self, blinding: Blinding) -> dict[str, Any]:
        return {"outcomes": tuple(name for name in self.outcomes if name not in blinding.columns)}

    @model_validator(mode="before")
    @classmethod
    def _nothing_is_imputed(cls, given: Any) -> Any:
        if isinstance(given, dict) and given.get("imputation") is not None:
            raise ValueError(
                "`kind: repeated` has no `imputation`: its models use whichever visits each "
                "participant has. Remove it, or impute one visit in an analysis of its own."
            )
        return given

    @model_validator(mode="after")
    def _data_are_named(self) -> Self:
        if not (self.table or self.visit_columns):
            raise ValueError(
                "add `table`, for a row for each visit, or `visit_columns`, for a column for each."
            )
        for key in ("visit", "expected") if self.visit_columns else ():
            if key in self.model_fields_set:
                raise ValueError(f"`{key}` needs a row for each visit, not `visit_columns`.")
        columns = [*self.visit_columns.values(), self.baseline]
        if twice := [name for name in columns if columns.count(name) > 1]:
            raise ValueError(f"`{twice[0]}` stands for two visits. Name it once.")
        single = {"visit_columns": self.visit_columns, "baseline": self.baseline}
        for key, given in (single | {"models": len(self.models) > 1}).items():
            if given and len(self.outcomes) > 1:
                raise ValueError(f"with `{key}`, give each of the `outcomes` its own analysis.")
        if self.main_visit and self.visits and self.main_visit not in self.visits:
            raise ValueError("`main_visit` must be one of the `visits`.")
        return self

    @model_validator(mode="after")
    def _baseline_is_used_once(self) -> Self:
        if self.contrast == "change" and self.is_change:
            raise ValueError("the outcome is a change already, so remove `effect: change`.")
        if self.baseline and self.contrast != "adjusted":
            raise ValueError("the column `baseline` is a covariate, so use `effect: adjusted`.")
        if self.baseline and any(self.baseline in self.covariates(m) for m in self.models.values()):
            raise ValueError(f"`{self.baseline}` is the `baseline`, so remove it from `adjust`.")
        named = self.baseline or (self.baseline_visit and not self.is_change)
        if self.contrast == "adjusted" and not (named or self.assumes_baseline):
            keys = "`baseline`" if self.is_change else "`baseline` or `baseline_visit`"
            raise ValueError(f"`effect: adjusted` needs the value before treatment. Add {keys}.")
        if self.baseline_by_visit and self.contrast != "adjusted":
            raise ValueError("`baseline_by_visit` needs a baseline, with `effect: adjusted`.")
        return self

    @model_validator(mode="after")
    def _suits_the_measure(self) -> Self:
        measure, ratio = f"`measure: {self.stated_measure}`", self.effect.ratio
        unsuited = {
            "exposure": self.exposure and not self.is_count,
            "is_change": self.is_change and ratio,
            "relevant_d": self.relevant_d and ratio,
            "effect: change": self.contrast == "change" and ratio,
            "mean_weights": "mean_weights" in self.model_fields_set and self.is_yes_no,
        }
        for key in filter(unsuited.get, unsuited):
            raise ValueError(f"`{key}` does not go with {measure}. Change one.")
        if ratio and self.method != "gee":
            raise ValueError(f"{measure} needs `method: gee`.")
        scale = "ratio" if ratio else "difference"
        if any(test.scale not in (None, scale) or test.time for test in self.non_inferiority):
            raise ValueError(f"the margin is one {scale}, as the effect is, with no `time`.")
        return self

    @model_validator(mode="after")
    def _suits_the_method(self) -> Self:
        self.refuse(dict.fromkeys(("cluster_effect", "fallback", "imputed"), ()))
        if any(model.small_sample for model in self.models.values()):
            raise ValueError(
                "with clusters the errors are always corrected. Remove `small_sample`."
            )
        if self.method != "gee" and any(model.cluster for model in self.models.values()):
            raise ValueError(
                f"`method: {self.method}` allows for participants, but not for their clusters. "
                "Use `method: gee`."
            )
        if self.small_sample and self.method != "gee":
            raise ValueError("`small_sample` needs `method: gee`. An MMRM has `df: kenward_roger`.")
        if self.df == "kenward_roger" and self.method != "mmrm":
            raise ValueError("`df: kenward_roger` needs `method: mmrm`.")
        if "df" in self.model_fields_set and self.method == "gee":
            raise ValueError("`method: gee` has no `df`. It has `small_sample`.")
        return self
