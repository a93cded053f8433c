"""The keys of `kind: repeated`."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from sapstats.spec.analysis import Blinding, Randomisation
from sapstats.spec.fields import Names, Positive
from sapstats.spec.rule import NonInferiority, RuleSettings


class Settings(RuleSettings):
    kind: Literal["repeated"]
    table: str
    outcomes: Annotated[Names, Field(min_length=1)]
    """Each gets its own model. Sentences are about the first."""
    visit: str = "visit"
    """A category column, whose levels are in the order of time."""
    baseline_visit: str = ""
    """By default, the column's first level."""
    visits: Names = ()
    """The visits to use; by default, all that have data."""
    main_visit: str = ""
    """The visit that sentences are about; by default, the last."""
    method: Literal["random_intercept", "mmrm", "gee"] = "random_intercept"
    """`mmrm` has an unstructured covariance; `gee` an independence working correlation."""
    effect: Literal["change", "difference", "adjusted"] = "change"
    """Between arms: the difference in change from baseline, the plain difference at each visit, or
    that difference with the baseline value as a covariate."""
    adjust: Names = ()
    alternative: Literal["two-sided", "better"] = "two-sided"
    """`better` is one-sided, in the direction that is better for each outcome."""
    relevant_d: Positive | None = None
    """Give Cohen's d, and mark an absolute value above this as clinically relevant."""
    min_per_visit: Annotated[int, Field(ge=2)] = 2
    """The fewest measurements with which an arm's mean at a visit is estimated."""
    expected: str = ""
    """The table's yes/no column of forms that were due; by default, everyone's at each visit."""

    @model_validator(mode="after")
    def _main_visit_is_used(self) -> Self:
        if self.main_visit and self.visits and self.main_visit not in self.visits:
            raise ValueError("`main_visit` must be one of the `visits`.")
        margins = self.non_inferiority
        if len(margins) > 1 or any(test.scale == "ratio" or test.time for test in margins):
            raise ValueError("the margin is one difference at the main visit, with no `time`.")
        return self

    def scale_of(self, test: NonInferiority) -> str:
        return "difference"

    def design_fault(self, design: Randomisation) -> str:
        if design.cluster and self.method != "gee":
            return (
                f"`method: {self.method}` allows for participants, but not for their randomised "
                "clusters. Use `method: gee`."
            )
        return ""

    def outcome_names(self) -> tuple[str, ...]:
        return self.outcomes

    def shown_blind(self, blinding: Blinding) -> dict[str, Any]:
        return {"outcomes": tuple(name for name in self.outcomes if name not in blinding.columns)}
