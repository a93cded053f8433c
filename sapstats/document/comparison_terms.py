"""What a comparison's tables and sentences share: its arms, models and scales, in words."""

from typing import Any, ClassVar, TypeVar

from sapstats.analyses import effects
from sapstats.analyses.effects import Measure
from sapstats.document.verdicts import Scale
from sapstats.document.view import BaseView, NotApplicable
from sapstats.errors import InputError, suggest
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

    _measure: ClassVar[Measure]
    _quantity: ClassVar[str]  # with a place for the direction: "a {} hazard"
    _has_events: ClassVar[bool] = True

    def _observed(self) -> str:
        """The sentences that describe the outcome, before any comparison."""
        raise NotImplementedError

    def _arm_cell(self, record: Record) -> str:
        """One arm's result in a few characters, from its counts in a model or subgroup."""
        if self._has_events and "events" in record:
            return f"{self._style.count(record['events'])}/{self._style.count(record['n'])}"
        return self._style.count(record["n"])

    def _arm_result(self, arm: str) -> tuple[str, str]:
        """One arm's result for the table of outcomes, and what that result is."""
        record = self.results.at(term=arm)
        return self._style.fraction(record["events"], record["n"]), "events/total (%)"

    def _model_kind(self, model: Any) -> str:
        """ "Cox model", with whatever it does about strata and clusters."""
        raise NotImplementedError

    def _variable(self) -> str:
        """The estimand's variable."""
        return self._default_title()

    def _covariates(self, model: Any) -> tuple[str, ...]:
        return model.adjust

    def _scale(self) -> Scale:
        return Scale(self._style, self._measure)

    def _scale_of(self, model: Any) -> Scale:
        """The scale of one model's effect, where a kind's models do not all share one."""
        return self._scale()

    def _model_scale(self, name: str = "") -> Scale:
        return self._scale_of(self._settings.models[name or self._settings.main])

    def _margin_scale(self, test: NonInferiority) -> Scale:
        return self._model_scale()

    def _margin_models(self, test: NonInferiority) -> list[str]:
        return self._fitted_models

    def _caveat(self) -> str:
        """A warning that belongs with the conclusion."""
        return ""

    @property
    def _margins(self) -> list[float]:
        """The margins on the scale of the model's own effect."""
        scale = "ratio" if self._measure.ratio else "difference"
        return [
            t.margin for t in self._settings.non_inferiority if self._settings.scale_of(t) == scale
        ]

    def _needs(self, key: str) -> Any:
        if not (value := getattr(self._settings, key)):
            raise self._trial.fault(
                f"analyses.{self._name}: add `{key}`, which the document shows."
            )
        return value

    @property
    def _imputes(self) -> bool:
        return bool(self.results.part("missing")["triggered"] == 1)

    @property
    def _not_triggered(self) -> str:
        limit = self._style.exact(100 * self._needs("imputation").above)
        return f"Imputation was not triggered, since no more than {limit}% were missing."

    def _needs_imputed(self) -> None:
        if not self._imputes:
            raise NotApplicable(self._not_triggered)

    @property
    def _fitted_models(self) -> list[str]:
        models = self._settings.models
        return [name for name, model in models.items() if not model.imputed or self._imputes]

    def _adjusted(self, record: Record) -> str:
        """A family's test: "Holm-adjusted p = 0.031; weak evidence"."""
        study = self._page.study
        tests: Any = "interactions" if record.key.subgroup else "analyses"
        grades = study.run(study.adjusting(self._name, tests)).settings.grades
        p = self._style.p_text(
            record["p_adjusted"], against=[self._settings.alpha, *grades.values()]
        )
        grade = record.part("evidence").conclusion
        return f"Holm-adjusted {p}" + f"; {grade} evidence" * bool(grade)

    def _arm(self, arm: str) -> str:
        if not arm and len(self._treated) == 1:
            return self._treated[0]
        arm = self._trial.arm_named(arm)
        if arm not in self._treated:
            raise InputError(f"`{arm}` is not an arm to compare. {suggest(arm, self._treated)}")
        return arm

    def _model(self, name: str = "") -> Record:
        models = self._settings.models
        if name and name not in models:
            raise InputError(f"`{self._name}` has no model `{name}`. {suggest(name, models)}")
        return self.results.part(name or self._settings.main)

    def _model_label(self, name: str) -> str:
        return self._settings.models[name].label or capitalised(name.replace("_", " "))

    def _model_words(self, model: Any) -> str:
        covariates = self._covariates(model)
        words = self._model_kind(model)
        words += (
            f", adjusted for {self._page.labels(covariates)}"
            if covariates
            else ", without covariates" * (not getattr(model, "strata", ()))
        )
        if model.imputed and (imputation := self._settings.imputation):
            words += f", pooled over {imputation.count} imputations"
        return words

    def _cluster_note(self) -> str:
        return "Clusters are not allowed for here." * any(
            m.cluster for m in self._settings.models.values()
        )

    def _robust_words(self, model: Any) -> str:
        if not model.cluster:
            return ""
        corrected = ", corrected as by Mancl and DeRouen" * model.small_sample
        return f" with errors robust to {self._page.labels([model.cluster])}{corrected}"

    def _joint_test(self, record: Record) -> str:
        if "lr_chisq" in record:
            return "likelihood-ratio test"
        return "F test" if "f" in record else "Wald test"

    def _margin_record(self, model: str, test: NonInferiority) -> Record:
        source = self._model(model) if model else self.results
        return effects.margin_record(source, self._settings, test)

    def _deciding_margin(self, arm: str) -> tuple[NonInferiority, Record]:
        test, main = self._settings.non_inferiority[0], self._settings.main
        return test, self._margin_record(
            main if main in self._margin_models(test) else "", test
        ).at(term=arm)

    def _in(self, arm: str) -> str:
        return f" in the {arm} arm" if self._treated else ""

    def _versus(self) -> str:
        who = self._treated[0] if len(self._treated) == 1 else "each arm"
        return f"Effects are for {who} against {self._control}."

    def _reading(self) -> str:
        if self._settings.benefit is None:
            return self._versus()
        side = "below" if self._settings.benefit == "lower" else "above"
        null = self._style.exact(self._measure.null)
        who = self._treated[0] if len(self._treated) == 1 else "that arm"
        return f"{self._versus()} A value {side} {null} favours {who}."

    def _direction_note(self) -> str:
        if (alternative := self._settings.alternative) == "two-sided":
            return ""
        level = self._style.exact(100 * self._settings.alpha)
        return (
            f"Tests are one-sided at the {level}% level, for {self._quantity.format(alternative)} "
            f"than in the {self._control} arm; intervals are two-sided."
        )
