"""How a plan says what may be claimed of an effect."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from sapstats.spec.analysis import AnalysisSettings, Role
from sapstats.spec.fields import Finite, Positive, Several
from sapstats.spec.yaml_file import Model

Side = Literal["lower", "higher"]
Alpha = Annotated[float, Field(gt=0, lt=0.5)]


class _MarginTest(Model):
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


class NonInferiority(_MarginTest):
    margin: Finite
    """The worst acceptable effect against control, such as 1.44 or -0.15."""

    @property
    def bounds(self) -> tuple[float, ...]:
        """Its margin, or for equivalence both."""
        return (self.margin,)


class Equivalence(_MarginTest):
    margins: tuple[Finite, Finite]
    """The lowest and the highest acceptable effect against control, such as [0.8, 1.25]."""
    alpha: Alpha = 0.05
    """The level of each of the two one-sided tests."""


class _BothWays(NonInferiority):
    """Equivalence as kinds see it. `margin` is the larger in size, for their checks of range."""

    margins: tuple[float, float]

    @property
    def bounds(self) -> tuple[float, ...]:
        return self.margins


class RuleSettings(AnalysisSettings):
    """An analysis that concludes something of each arm against control."""

    # Equivalence is non-inferiority both ways, so once read, its tests stand under that key too.

    role: Role = "secondary"
    alpha: Alpha = 0.05
    """The level of the test of no difference."""
    benefit: Side | None = None
    """Whether a lower or a higher effect favours the treatment."""
    non_inferiority: Several[NonInferiority] = ()
    """One margin, or several, of which the first decides."""
    equivalence: Several[Equivalence] = ()
    """One pair of margins, or several, of which the first decides."""

    @property
    def margin_key(self) -> str:
        """The key that gives its margins, and the name of their part of the results."""
        return "equivalence" if self.equivalence else "non_inferiority"

    @property
    def test_alpha(self) -> float:
        """The level of the test that decides."""
        return self.non_inferiority[0].alpha if self.non_inferiority else self.alpha

    def scale_of(self, test: NonInferiority) -> str:
        return test.scale or "ratio"

    def benefit_of(self, test: NonInferiority) -> Side | None:
        return self.benefit

    def tests_superiority(self, alternative: str) -> bool:
        """Whether, beside a margin, the plan states a test of no difference."""
        return "alpha" in self.model_fields_set or alternative in (self.benefit, "better")

    def judged_blind(self) -> dict[str, Any]:
        margins = dict.fromkeys(
            ("non_inferiority", "equivalence") if self.non_inferiority else (), ()
        )
        return margins | {"alternative": "two-sided"}

    @property
    def plans_margin(self) -> bool:
        """Whether the plan gives it a margin, even if blinding has since emptied the key."""
        return bool({"non_inferiority", "equivalence"} & self.model_fields_set)

    @model_validator(mode="after")
    def _equivalence_stands_alone(self) -> Self:
        if not self.equivalence:
            return self
        tests = tuple(
            _BothWays(margin=max(own.margins, key=abs), **dict(own)) for own in self.equivalence
        )
        if self.non_inferiority not in ((), tests):
            raise ValueError("give `non_inferiority` or `equivalence`, not both.")
        if "alpha" in self.model_fields_set:
            raise ValueError("`equivalence` has an `alpha` of its own. Move this one there.")
        if getattr(self, "alternative", "two-sided") != "two-sided":
            raise ValueError("`equivalence` looks both ways. Remove `alternative`.")
        self.__dict__["non_inferiority"] = tests
        return self

    @model_validator(mode="after")
    def _margins_lie_on_their_sides(self) -> Self:
        scales = [self.scale_of(test) for test in self.non_inferiority]
        if len(set(scales)) < len(scales):
            raise ValueError(f"`{self.margin_key}` takes one entry for each scale.")
        for test, scale in zip(self.non_inferiority, scales, strict=True):
            benefit, null = self.benefit_of(test), 1 if scale == "ratio" else 0
            if scale == "ratio" and min(test.bounds) <= 0:
                raise ValueError("a margin for a ratio must be above 0.")
            if self.equivalence:
                if not test.bounds[0] < null < test.bounds[1]:
                    raise ValueError(
                        f"the `margins` of a {scale} must lie either side of {null}, the lower "
                        "first."
                    )
            elif benefit is None:
                raise ValueError("`non_inferiority` needs `benefit: lower` or `benefit: higher`.")
            elif test.margin == null or (test.margin > null) != (benefit == "lower"):
                side = "above" if benefit == "lower" else "below"
                raise ValueError(
                    f"a {benefit} {scale} is better, so the margin must be {side} {null}, "
                    f"not {test.margin:g}."
                )
        return self
