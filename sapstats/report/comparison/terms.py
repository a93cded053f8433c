"""What a comparison's tables and sentences share: its arms, models and scales, in words."""

from dataclasses import replace
from typing import Any, ClassVar, TypeVar

from sapstats.errors import InputError, suggest
from sapstats.report.deciding import DecidingView
from sapstats.report.scale import Scale
from sapstats.report.view import NotApplicable
from sapstats.report.wording import listing, uncapitalised
from sapstats.results.decision import Decision
from sapstats.results.ledger import Record
from sapstats.spec.comparison import ComparisonSettings
from sapstats.spec.measures import Measure
from sapstats.spec.rule import NonInferiority
from sapstats.trial.variables import capitalised

S = TypeVar("S", bound=ComparisonSettings[Any])


class ComparisonTerms(DecidingView[S]):
    """A kind of outcome overrides `quantity`, and the methods down to `caveat`."""

    has_events: ClassVar[bool] = True
    # Whether a forest plot that names no analyses has it beside those of other kinds.
    in_every_forest: ClassVar[bool] = True

    def _observed(self) -> str:
        """The sentences that describe the outcome, where the arms are pooled."""
        raise NotImplementedError

    def arm_cell(self, record: Record) -> str:
        """One arm's result in a few characters, from its counts in a model or subgroup."""
        if self.has_events and "events" in record:
            return f"{self.style.count(record['events'])}/{self.style.count(record['n'])}"
        return self.style.count(record["n"])

    def analysed(self, arm: str) -> Record:
        """An arm's results among those whom the main model used, or else among all."""
        own = self.model().at(term=arm)
        return own if "events" in own else self.results.at(term=arm)

    def arm_result(self, arm: str) -> tuple[str, str]:
        """One arm's result for the table of outcomes, and what that result is."""
        record = self.results.at(term=arm)
        return self.style.fraction(record["events"], record["n"]), "events/total (%)"

    def model_kind(self, model: Any) -> str:
        """ "Cox model", with whatever it does about strata and clusters."""
        raise NotImplementedError

    def default_title(self) -> str:
        return self.trial.naming(self.settings.outcome_names()[0]).label

    @property
    def outcome_phrase(self) -> str:
        """The outcome within a sentence, with its time: "body weight at week 6"."""
        return uncapitalised(self.default_title())

    @property
    def subject(self) -> str:
        """What is lower or higher: "the rate of infections"."""
        return self.outcome_phrase

    def direction(self, side: str) -> str:
        """What the `subject` is where the effect is "lower" or "higher"."""
        return side

    def side_by_side(self, arm: str) -> str:
        """An arm's result against control's, among those whom the main model analysed."""
        raise NotImplementedError

    def remarks(self) -> str:
        """What the results paragraph adds to the conclusion."""
        return ""

    def effect_name(self, scale: Scale) -> str:
        model = self.main_model
        own = set(self.settings.covariates(model)) - {
            *self.page.plan.randomisation.terms(self.settings.factor)
        }
        how = (
            "adjusted "
            if own
            else "stratified "
            if model.stratifiers and not model.participant
            else ""
        )
        return how + scale.measure.name

    def variable(self) -> str:
        """The estimand's variable."""
        return self.default_title()

    def scale_for(self, measure: Measure) -> Scale:
        return Scale(self.style, measure)

    def margin_words(self, model: Any, test: NonInferiority) -> str:
        """How a model gives the effect that a margin applies to."""
        return self.model_words(model)

    def own_test(self, name: str) -> str:
        """The name of a test, in the model's part `test`, that takes the place of its own."""
        return ""

    def result_note(self) -> str:
        """A warning that must stand beside the arms' own results in a table of outcomes."""
        return ""

    def caveat(self) -> str:
        """A warning that belongs with the conclusion."""
        return ""

    def scale(self) -> Scale:
        """That of the kind's usual measure."""
        return self.scale_for(self.settings.effect)

    @property
    def main_model(self) -> Any:
        """The settings of the model that the conclusion rests on."""
        return self.settings.models[self.settings.main]

    @property
    def has_estimate(self) -> bool:
        """Whether the main model gave an effect for any arm."""
        return any("estimate" in self.model().at(term=arm) for arm in self.treated)

    def model_scale(self, name: str = "") -> Scale:
        model = self.settings.models[name] if name else self.main_model
        return self.scale_for(self.settings.measure(model))

    def margin_scale(self, test: NonInferiority) -> Scale:
        return self._at(self.settings.measure(self.main_model, test), test.time)

    def decided_scale(self, decision: Decision) -> Scale:
        return self._at(decision.measure, decision.record.key.time)

    def _at(self, measure: Measure, time: float | None) -> Scale:
        name = f"{measure.name} at {self.page.duration(time)}" if time else measure.name
        return self.scale_for(replace(measure, name=name))

    @property
    def decided_apart(self) -> bool:
        """Whether its decisions rest on another measure than the main model's own."""
        own = self.model_scale().measure
        return any(decision.measure != own for decision in self.run.decisions)

    @property
    def margins(self) -> list[float]:
        """The margins on the scale of the model's own effect."""
        tests, own = self.settings.non_inferiority, self.model_scale()
        return [x for test in tests if self.margin_scale(test) == own for x in test.bounds]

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

    def model_label(self, name: str = "") -> str:
        name = name or self.settings.main
        return self.settings.models[name].label or capitalised(name.replace("_", " "))

    def model_words(self, model: Any) -> str:
        return self.with_terms(self.model_kind(model), model)

    def with_terms(self, words: str, model: Any) -> str:
        covariates = self.settings.covariates(model)
        if covariates:
            words += f", adjusted for {self.page.labels(covariates)}"
        elif not model.stratifiers:
            words += ", without covariates"
        if model.imputed and (imputation := self.settings.imputation):
            words += f", pooled over {imputation.count} imputations"
        return words

    @property
    def clustered(self) -> bool:
        return any(model.cluster for model in self.settings.models.values())

    def robust_words(self, model: Any) -> str:
        if not model.cluster:
            return ""
        corrected = ", corrected as by Mancl and DeRouen" if model.small_sample else ""
        return f" with errors robust to {self.page.labels([model.cluster])}{corrected}"

    def joint_test(self, record: Record) -> str:
        if "lr_chisq" in record:
            return "likelihood-ratio test"
        if "rank_chisq" in record:
            return "Kruskal–Wallis test"
        return "F test" if "f" in record else "Wald test"

    def margin_record(self, model: str, test: NonInferiority) -> Record:
        return self.results.part(self.settings.margin_part(model, test)).at(time=test.time)

    def p_phrase(self, record: Record) -> str:
        """A model's own test of no difference, for a sentence that draws no conclusion."""
        settings = self.settings
        if not self.shows_p or settings.non_inferiority:
            return ""
        text = self.style.p_text(record[settings.p_statistic], against=[settings.alpha])
        return text if settings.alternative == "two-sided" else f"one-sided {text}"

    def effect_phrases(self, model: Record, scale: Scale, tested: bool = True) -> str:
        """ "0.69 (95% CI 0.55 to 0.87; p = 0.002) for A", and so on for each treated arm."""
        phrases = []
        for arm in self.treated:
            own = model.at(term=arm)
            p = self.p_phrase(own) if tested else ""
            phrases.append(f"{scale.phrase(own, self.settings.level, self.margins, p)} for {arm}")
        return listing(phrases)

    def versus(self) -> str:
        who = self.treated[0] if len(self.treated) == 1 else "each arm"
        return f"Effects are for {who} against {self.control}."

    def reading(self) -> str:
        if self.settings.benefit is None:
            return self.versus()
        side = "below" if self.settings.benefit == "lower" else "above"
        null = self.style.exact(self.settings.effect.null)
        who = self.treated[0] if len(self.treated) == 1 else "that arm"
        return f"{self.versus()} A value {side} {null} favours {who}."

    def direction_note(self) -> str:
        if (alternative := self.settings.alternative) == "two-sided":
            return ""
        level = self.style.exact(100 * self.settings.alpha)
        return (
            f"Tests are one-sided at the {level}% level, for {self.quantity.format(alternative)} "
            f"than with {self.control}; intervals are two-sided."
        )
