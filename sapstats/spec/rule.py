"""How a plan says what may be claimed of an effect."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from sapstats.spec.analysis import AnalysisSettings, Role
from sapstats.spec.fields import Positive, Several
from sapstats.spec.yaml_file import Model

Side = Literal["lower", "higher"]
Alpha = Annotated[float, Field(gt=0, lt=0.5)]


class NonInferiority(Model):
    margin: float = Field(allow_inf_nan=False)
    """The worst acceptable effect against control, such as 1.44 or -0.15."""
    alpha: Alpha = 0.025
    """The one-sided significance level."""
    further_alphas: Several[Alpha] = ()
    """Other one-sided levels at which the test is reported; they do not decide."""
    scale: Literal["ratio", "difference"] | None = None
    """By default, that of the model's effect."""
    time: Positive | None = None
    """For a difference in survival: when it is taken."""

    def levels(self, others: tuple[float, ...]) -> list[float]:
        """The two-sided confidence level that matches the test, then all that are also reported."""
        first, *further = (round(1 - 2 * alpha, 10) for alpha in (self.alpha, *self.further_alphas))
        return list(dict.fromkeys([first, *sorted([*further, *others])]))


class RuleSettings(AnalysisSettings):
    """An analysis that concludes something of each arm against control."""

    role: Role = "secondary"
    alpha: Alpha = 0.05
    """The level of the test of no difference."""
    benefit: Side | None = None
    """Whether a lower or a higher effect favours the treatment."""
    non_inferiority: Several[NonInferiority] = ()
    """One margin, or several, of which the first decides."""

    def scale_of(self, test: NonInferiority) -> str:
        return test.scale or "ratio"

    def benefit_of(self, test: NonInferiority) -> Side | None:
        return self.benefit

    def tests_superiority(self, alternative: str) -> bool:
        """Whether, beside a margin, the plan states a test of no difference."""
        return "alpha" in self.model_fields_set or alternative in (self.benefit, "better")

    def judged_blind(self) -> dict[str, Any]:
        return {"non_inferiority": (), "alternative": "two-sided"}

    @model_validator(mode="after")
    def _margins_lie_on_the_side_of_harm(self) -> Self:
        scales = [self.scale_of(test) for test in self.non_inferiority]
        if len(set(scales)) < len(scales):
            raise ValueError("`non_inferiority` takes one margin for each scale.")
        for test, scale in zip(self.non_inferiority, scales, strict=True):
            benefit, null = self.benefit_of(test), 1 if scale == "ratio" else 0
            if benefit is None:
                raise ValueError("`non_inferiority` needs `benefit: lower` or `benefit: higher`.")
            if scale == "ratio" and test.margin <= 0:
                raise ValueError("a margin for a ratio must be above 0.")
            if test.margin == null or (test.margin > null) != (benefit == "lower"):
                side = "above" if benefit == "lower" else "below"
                raise ValueError(
                    f"a {benefit} {scale} is better, so the margin must be {side} {null}, "
                    f"not {test.margin:g}."
                )
        return self
