"""What a comparison's tables and sentences share: its arms, models and scales, in words."""

from typing import Any, ClassVar, TypeVar

from sapstats.analyses import effects
from sapstats.analyses.effects import Measure
from sapstats.errors import InputError, suggest
from sapstats.report.verdicts import Scale
from sapstats.report.view import BaseView, NotApplicable
from sapstats.results.ledger import Record
from sapstats.spec.analysis import ComparisonSettings, NonInferiority
from sapstats.trial.variables import capitalised

S = TypeVar("S", bound=ComparisonSettings[Any])

UNADJUSTED_WIDTHS = (
    "The widths of the intervals are not adjusted for multiplicity, so they cannot stand in for "
    "hypothesis tests."
)


class ComparisonTerms(BaseView[S]):
    """A kind of outcome overrides the attributes, and the methods down to `_caveat`."""

    measure: ClassVar[Measure]
    quantity: ClassVar[str]  # with a place for the direction: "a {} hazard"
    has_events: ClassVar[bool] = True

    def _observed(self) -> str:
        """The sentences that describe the outcome, before any comparison."""
        raise NotImplementedError

    def arm_cell(self, record: Record) -> str:
        """One arm's result in a few characters, from its counts in a model or subgroup."""
        if self.has_events and "events" in record:
            return f"{self.style.count(record['events'])}/{self.style.count(record['n'])}"
        return self.style.count(record["n"])

    def arm_result(self, arm: str) -> tuple[str, str]:
        """One arm's result for the table of outcomes, and what that result is."""
        record = self.results.at(term=arm)
        return self.style.fraction(record["events"], record["n"]), "events/total (%)"

    def model_kind(self, model: Any) -> str:
        """ "Cox model", with whatever it does about strata and clusters."""
        raise NotImplementedError

    def variable(self) -> str:
        """The estimand's variable."""
        return self.default_title()

    def scale(self) -> Scale:
        return Scale(self.style, self.measure)

    def scale_of(self, model: Any) -> Scale:
        """The scale of one model's effect, where a kind's models do not all share one."""
        return self.scale()

    def model_scale(self, name: str = "") -> Scale:
        return self.scale_of(self.settings.models[name or self.settings.main])

    def margin_scale(self, test: NonInferiority) -> Scale:
        return self.model_scale()

    def margin_models(self, test: NonInferiority) -> list[str]:
        return self.fitted_models

    def caveat(self) -> str:
        """A warning that belongs with the conclusion."""
        return ""

    @property
    def margins(self) -> list[float]:
        """The margins on the scale of the model's own effect."""
        scale = "ratio" if self.measure.ratio else "difference"
        return [
            t.margin for t in self.settings.non_inferiority if self.settings.scale_of(t) == scale
        ]

    @property
    def imputes(self) -> bool:
        return bool(self.results.part("missing")["triggered"] == 1)

    @property
    def _not_triggered(self) -> str:
        limit = self.style.exact(100 * self.needs("imputation").above)
        return f"Imputation was not triggered, since no more than {limit}% were missing."

    def needs_imputed(self) -> None:
        if not self.imputes:
            raise NotApplicable(self._not_triggered)

    @property
    def fitted_models(self) -> list[str]:
        models = self.settings.models
        return [name for name, model in models.items() if not model.imputed or self.imputes]

    def adjusted(self, record: Record) -> str:
        """A family's test: "Holm-adjusted p = 0.031; weak evidence"."""
        study = self.page.study
        tests: Any = "interactions" if record.key.subgroup else "analyses"
        grades = study.run(study.adjusting(self.name, tests)).settings.grades
        p = self.style.p_text(record["p_adjusted"], against=[self.settings.alpha, *grades.values()])
        grade = record.part("evidence").conclusion
        return f"Holm-adjusted {p}" + (f"; {grade} evidence" if grade else "")

    def _arm(self, arm: str) -> str:
        if not arm and len(self.treated) == 1:
            return self.treated[0]
        arm = self.trial.arm_named(arm)
        if arm not in self.treated:
            raise InputError(f"`{arm}` is not an arm to compare. {suggest(arm, self.treated)}")
        return arm

    def model(self, name: str = "") -> Record:
        models = self.settings.models
        if name and name not in models:
            raise InputError(f"`{self.name}` has no model `{name}`. {suggest(name, models)}")
        return self.results.part(name or self.settings.main)

    def model_label(self, name: str) -> str:
        return self.settings.models[name].label or capitalised(name.replace("_", " "))

    def model_words(self, model: Any) -> str:
        covariates = self.settings.covariates(model)
        words = self.model_kind(model)
        words += (
            f", adjusted for {self.page.labels(covariates)}"
            if covariates
            else (", without covariates" if not getattr(model, "strata", ()) else "")
        )
        if model.imputed and (imputation := self.settings.imputation):
            words += f", pooled over {imputation.count} imputations"
        return words

    def cluster_note(self) -> str:
        return (
            "Clusters are not allowed for here."
            if any(m.cluster for m in self.settings.models.values())
            else ""
        )

    def robust_words(self, model: Any) -> str:
        if not model.cluster:
            return ""
        corrected = ", corrected as by Mancl and DeRouen" if model.small_sample else ""
        return f" with errors robust to {self.page.labels([model.cluster])}{corrected}"

    def joint_test(self, record: Record) -> str:
        if "lr_chisq" in record:
            return "likelihood-ratio test"
        return "F test" if "f" in record else "Wald test"

    def margin_record(self, model: str, test: NonInferiority) -> Record:
        source = self.model(model) if model else self.results
        return effects.margin_record(source, self.settings, test)

    def deciding_margin(self, arm: str) -> tuple[NonInferiority, Record]:
        test, main = self.settings.non_inferiority[0], self.settings.main
        return test, self.margin_record(main if main in self.margin_models(test) else "", test).at(
            term=arm
        )

    def versus(self) -> str:
        who = self.treated[0] if len(self.treated) == 1 else "each arm"
        return f"Effects are for {who} against {self.control}."

    def reading(self) -> str:
        if self.settings.benefit is None:
            return self.versus()
        side = "below" if self.settings.benefit == "lower" else "above"
        null = self.style.exact(self.measure.null)
        who = self.treated[0] if len(self.treated) == 1 else "that arm"
        return f"{self.versus()} A value {side} {null} favours {who}."

    def direction_note(self) -> str:
        if (alternative := self.settings.alternative) == "two-sided":
            return ""
        level = self.style.exact(100 * self.settings.alpha)
        return (
            f"Tests are one-sided at the {level}% level, for {self.quantity.format(alternative)} "
            f"than in the {self.control} arm; intervals are two-sided."
        )
