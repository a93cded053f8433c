"""The keys of `kind: binary`."""

from typing import Any, Literal, Self

from pydantic import Field, model_validator

from sapstats.spec import measures
from sapstats.spec.comparison import ComparisonSettings, ModelSettings
from sapstats.spec.design import Randomisation
from sapstats.spec.fields import ID, Names, listed
from sapstats.spec.rule import NonInferiority

MEASURES = {
    "odds_ratio": measures.ODDS_RATIO,
    "risk_ratio": measures.RISK_RATIO,
    "risk_difference": measures.RISK_DIFFERENCE,
}


class RiskModel(ModelSettings):
    method: Literal["regression", "mantel_haenszel"] = "regression"
    strata: Names = ()
    """For Mantel and Haenszel's method: category columns, whose combinations are its strata."""
    test: Literal["model", "fisher"] = "model"
    """Fisher's exact test can take the place of the test of a model with no covariates."""

    @property
    def is_stratified(self) -> bool:
        return self.method == "mantel_haenszel"

    @property
    def stratifiers(self) -> tuple[str, ...]:
        return (*self.adjust, *self.strata) if self.is_stratified else super().stratifiers

    @property
    def is_crude(self) -> bool:
        """Whether its risks are the observed ones, in independent participants."""
        return not (self.adjust or self.strata or self.cluster or self.imputed)

    @property
    def test_name(self) -> str:
        """Of the test that takes the place of the one that matches its interval, if any."""
        if self.test == "fisher":
            return "Mainland–Gart exact test" if self.participant else "Fisher exact test"
        return "Cochran–Mantel–Haenszel test" if self.is_stratified else ""

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.strata and not self.is_stratified:
            raise ValueError("`strata` need `method: mantel_haenszel`. A regression has `adjust`.")
        if self.is_stratified and not self.stratifiers:
            raise ValueError("`method: mantel_haenszel` needs `strata`.")
        if self.is_stratified and (
            self.cluster or self.participant or self.imputed or self.fallback
        ):
            raise ValueError(
                "Mantel and Haenszel's method is for independent participants, with no imputation "
                "or fallback. Use a regression."
            )
        # A crossover's models are all given its period.
        paired = self.participant == "fixed" and len(self.adjust) == 1
        if self.test == "fisher" and not (self.is_crude or paired):
            raise ValueError(
                "`test: fisher` cannot allow for covariates, other factors, strata, clusters or "
                "imputation. Remove it from this model."
            )
        if self.fallback == "firth" and (self.cluster or self.participant):
            raise ValueError("with a cluster, use `fallback: pool`.")
        return self


class Settings(ComparisonSettings[RiskModel]):
    by_period = True
    look_counts = ("participants", "events")
    defining = ("outcome", "reported")
    own_parts = ("risks",)

    kind: Literal["binary"]
    outcome: str
    """A yes/no column."""
    reported: Literal["odds_ratio", "risk_ratio", "risk_difference"] = Field(
        default="odds_ratio", alias="measure"
    )
    """The effect that its models give, and that the conclusion rests on."""
    intervals: Literal["newcombe", "miettinen_nurminen"] = "newcombe"
    """For the difference and the ratio of observed risks."""
    number_needed: bool = False
    """Give the number needed to treat, from the main model's difference in risk."""

    @property
    def effect(self) -> measures.Measure:  # type: ignore[override]
        return MEASURES[self.reported]

    def measure(
        self, model: RiskModel | None = None, margin: NonInferiority | None = None
    ) -> measures.Measure:
        difference = margin and self.scale_of(margin) == "difference"
        return measures.RISK_DIFFERENCE if difference else self.effect

    def scale_of(self, test: NonInferiority) -> str:
        return test.scale or ("ratio" if self.effect.ratio else "difference")

    def covariates(self, model: RiskModel) -> tuple[str, ...]:
        return () if model.is_stratified else model.adjust

    def margin_part(self, model: str, test: NonInferiority) -> str:
        part = super().margin_part(model, test)
        # The observed difference belongs to the analysis itself, not to a regression.
        observed = model == self.main and self.models[model].is_crude and self.effect.ratio
        return part.partition(".")[2] if observed and test.scale == "difference" else part

    def allowing_for(self, design: Randomisation) -> RiskModel | None:
        """The model that compares observed risks, where those are not independent."""
        if design.period:
            return RiskModel(adjust=design.terms(""), cluster=ID, small_sample=True)
        return self.plain_model if design.cluster else None

    @classmethod
    def usual_participant(cls, given: dict[str, Any]) -> str:
        tests = listed(given.get("non_inferiority") or given.get("equivalence", ()))
        margins = (own for own in tests if isinstance(own, dict))
        of_risks = any(margin.get("scale") == "difference" for margin in margins)
        of_risks |= bool(given.get("number_needed"))
        return (
            "robust" if of_risks or given.get("measure", "odds_ratio") != "odds_ratio" else "fixed"
        )

    def design_fault(self, design: Randomisation) -> str:
        if self.intervals != "newcombe" and self.allowing_for(design):
            return "Miettinen and Nurminen's intervals are for independent groups. Remove them."
        return super().design_fault(design)

    def judged_blind(self) -> dict[str, Any]:
        return super().judged_blind() | {"number_needed": False}

    @model_validator(mode="after")
    def _possible(self) -> Self:
        self.refuse({"cluster_effect": ("robust",), "participant": ("fixed", "robust")})
        if self.reported == "risk_ratio":
            self.refuse({"fallback": ("pool",)})
        if self.number_needed and not self.benefit:
            raise ValueError("`number_needed` needs `benefit: lower` or `benefit: higher`.")
        if self.equivalence and any(model.test == "fisher" for model in self.models.values()):
            raise ValueError("`equivalence` makes no test of no difference. Remove `test: fisher`.")
        of_risks = self.number_needed or self.reported != "odds_ratio"
        for test in self.non_inferiority:
            of_risks |= self.scale_of(test) == "difference"
            self._check_margin(test)
        if of_risks and any(model.participant == "fixed" for model in self.models.values()):
            raise ValueError(
                "with `participant: fixed` there are only odds ratios. Use `participant: robust`."
            )
        return self

    def _check_margin(self, test: NonInferiority) -> None:
        if test.time or (test.scale is None and "reported" not in self.model_fields_set):
            raise ValueError(
                "give the margin `scale: difference` (of risks) or `scale: ratio` (of odds), "
                "and no `time`."
            )
        if self.scale_of(test) == "ratio" and not self.effect.ratio:
            raise ValueError("a margin with `scale: ratio` needs a `measure` that is a ratio.")
        if self.scale_of(test) == "difference" and abs(test.margin) >= 1:
            raise ValueError("a margin in risk is a proportion, such as 0.1.")
