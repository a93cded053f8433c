"""How a plan declares interim looks, and the record of those that have been made."""

import datetime
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from sapstats.spec.analysis import AnalysisSettings
from sapstats.spec.fields import Finite, Names, Positive
from sapstats.spec.rule import RuleSettings
from sapstats.spec.yaml_file import Model

Spending = Literal["obrien_fleming", "pocock"]
UNITS = ("events", "participants", "information")
MOST_LOOKS = 10


class Futility(Model):
    """A boundary that allows stopping for futility, and does not bind."""

    power: Annotated[float, Field(gt=0.5, lt=1)]
    """The design's power. What it lacks of 1 is spent over the looks."""
    spending: Spending | None = None
    """By default, as for efficacy; beside Haybittle and Peto's rule, `obrien_fleming`."""


class Interim(Model):
    """The looks at one comparison. The last of them is the final analysis."""

    events: tuple[Positive, ...] = ()
    """The events planned by each look, in an arm and control together."""
    participants: tuple[Positive, ...] = ()
    """Or the participants analysed by each."""
    information: tuple[Positive, ...] = ()
    """Or one over the variance of the effect at each; for a ratio, of its logarithm."""
    spending: Literal["obrien_fleming", "pocock", "haybittle_peto"]
    """A Lan-DeMets spending function, or Haybittle and Peto's z of 3."""
    futility: Futility | None = None
    effect: Finite | None = None
    """The effect that the trial was designed for, for conditional power."""
    clause: Names = ()

    @property
    def unit(self) -> str:
        return next(unit for unit in UNITS if getattr(self, unit))

    @property
    def planned(self) -> tuple[float, ...]:
        return getattr(self, self.unit)

    @property
    def futility_spending(self) -> str:
        usual = "pocock" if self.spending == "pocock" else "obrien_fleming"
        return (self.futility and self.futility.spending) or usual

    @model_validator(mode="after")
    def _looks_follow_each_other(self) -> Self:
        if sum(bool(getattr(self, unit)) for unit in UNITS) != 1:
            raise ValueError("give one of `events`, `participants` and `information`.")
        apart = all(after >= 1.01 * before for before, after in pairwise(self.planned))
        if not (apart and 2 <= len(self.planned) <= MOST_LOOKS):
            raise ValueError(
                f"`{self.unit}` takes 2 to {MOST_LOOKS} totals, each at least 1% above the one "
                "before. The last is that of the final analysis."
            )
        if self.unit != "information" and any(total % 1 for total in self.planned):
            raise ValueError(f"`{self.unit}` takes whole numbers, not shares.")
        return self

    def fault(self, settings: RuleSettings, counts: tuple[str, ...], imputed: bool) -> str:
        """Why an analysis cannot have these looks. Its information grows with its `counts`."""
        alternative = getattr(settings, "alternative", "two-sided")
        if self.unit not in (*counts, "information"):
            others = " or ".join(f"`{unit}`" for unit in (*counts, "information"))
            return (
                f"what this analysis knows does not grow in step with its `{self.unit}`. Give the "
                f"looks as {others}."
            )
        if imputed:
            return (
                "imputation would fill in outcomes that are not yet due, and is drawn anew at each "
                "look. Let the main model use complete cases; another model may be `imputed`."
            )
        if settings.equivalence:
            return (
                "equivalence is two tests, which have no one boundary or stagewise order. Monitor "
                "each margin by `non_inferiority`, in an analysis of its own."
            )
        if settings.non_inferiority and settings.non_inferiority[0].further_alphas:
            return "the boundary spends one level. Remove `further_alphas`."
        if settings.non_inferiority and settings.tests_superiority(alternative):
            return (
                "beside a margin, superiority is held against the margin's boundary. Remove the "
                "analysis's own `alpha` and `alternative`."
            )
        return ""


def interim_of(settings: AnalysisSettings) -> Interim | None:
    return getattr(settings, "interim", None)


def definition_of(settings: Any) -> dict[str, Any]:
    """What a monitored comparison tests, in the plan's keys."""
    model = settings.models[settings.main]
    keys = {"population", "table", "where", *settings.defining}
    found = settings.model_dump(mode="json", include=keys, exclude_defaults=True, by_alias=True)
    found |= model.model_dump(mode="json", exclude={"label", "clause"}, exclude_defaults=True)
    return dict(sorted(found.items()))


class Held(Model):
    """One look at one arm, as it was made. Of a look made elsewhere, `reached` is enough."""

    look: Annotated[int, Field(ge=1)]
    analysis: str
    arm: str
    reached: Positive
    unit: str | None = None
    """By default, the plan's."""
    planned: Positive | None = None
    """The total that was then planned for the final analysis; by default, today's."""
    boundary: Positive | None = None
    futility: Finite | None = None
    z: Finite | None = None
    """With the sign of the effect. Without it, the look is taken to have crossed no boundary."""
    data_cut: datetime.date | None = None
    tested: dict[str, Any] | None = None
    """The keys that defined the test, so that a later report can say if they have changed."""


class LookRecord(Model):
    version: Literal[1] = 1
    looks: tuple[Held, ...] = ()

    def of(self, analysis: str, arm: str) -> list[Held]:
        own = (held for held in self.looks if (held.analysis, held.arm) == (analysis, arm))
        return sorted(own, key=lambda held: held.look)
