"""What the sentences and displays of an outcome over visits share: its places, names and model."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from sapstats.kinds.repeated.course import directed
from sapstats.kinds.repeated.settings import Settings
from sapstats.kinds.repeated.visits import at_visit
from sapstats.report.comparison.view import ComparisonView
from sapstats.report.page import Page
from sapstats.report.scale import Scale, difference_digits
from sapstats.report.statistics import Describer
from sapstats.report.wording import listing, sentences, uncapitalised
from sapstats.results.ledger import MODEL, Record
from sapstats.spec import measures
from sapstats.spec.comparison import ModelSettings
from sapstats.spec.measures import Measure
from sapstats.spec.rule import NonInferiority
from sapstats.trial.variables import capitalised, time_unit

_METHODS = {
    "random_intercept": "linear mixed model with a random intercept for each participant",
    "mmrm": "MMRM with an unstructured covariance",
    "gee": "GEE with an independence working correlation and robust errors",
}
_QUANTITIES = {
    measures.MEAN_DIFFERENCE: "a {} mean",
    measures.ODDS_RATIO: "{} odds",
    measures.RISK_RATIO: "a {} risk",
    measures.RATE_RATIO: "a {} rate",
}
NUMBER = re.compile(r"-?\d+(\.\d+)?")


class RepeatedWords(ComparisonView[Settings]):
    """`settings` are those of the first outcome, which the shared tables and sentences report."""

    has_events = False
    in_every_forest = False

    def __init__(self, page: Page, name: str) -> None:
        super().__init__(page, name)
        self.planned, self.outcome = self.settings, self.settings.outcomes[0]
        self.settings = self._directed(self.outcome)

    def _directed(self, name: str) -> Settings:
        return directed(self.planned, self.trial, f"analyses.{self.name}", name)

    @property
    def results(self) -> Record:
        return self.run.record.at(outcome="")

    def model(self, name: str = "") -> Record:
        return at_visit(super().model(name), self._main(self.outcome)).at(outcome=self.outcome)

    def margin_record(self, model: str, test: NonInferiority) -> Record:
        record = super().margin_record(model, test).at(outcome=self.outcome)
        return at_visit(record, self._main(self.outcome))

    def _part(self, part: str, name: str, visit: str) -> Record:
        return at_visit(self.results.part(part), visit).at(outcome=name)

    def _between(self, name: str, visit: str, arm: str) -> Record:
        return self._part(self.settings.main, name, visit).at(term=arm)

    def _visits(self, name: str) -> list[str]:
        return self.run.drawn["courses"][name].visits

    def _baseline(self, name: str) -> str:
        return self.run.drawn["courses"][name].first

    def _main(self, name: str) -> str:
        """Empty where the effect is over all the visits."""
        return self.run.drawn["courses"][name].main

    @property
    def _visit_noun(self) -> str:
        """What a visit's number counts: "week", "period", or just "visit"."""
        naming = self.trial.naming(self.settings.visit)
        if unit := time_unit(naming.unit) or time_unit(naming.label):
            return unit.removesuffix("s")
        if "visit" in naming.label.casefold():
            return "visit"
        return naming.label.lower() if naming.label.isupper() else uncapitalised(naming.label)

    def _named(self, visit: str) -> str:
        """A visit within a sentence. A bare number gets its noun."""
        return f"{self._visit_noun} {visit}" if NUMBER.fullmatch(visit) else visit

    def _when(self) -> str:
        if self.settings.is_overall:
            return "over all visits"
        visit = self.settings.main_visit or ("" if self.withheld() else self._main(self.outcome))
        return f"at {self._named(visit) if visit else 'the last visit'}"

    @property
    def quantity(self) -> str:  # type: ignore[override]
        when = self._when().replace("{", "{{").replace("}", "}}")
        return f"{_QUANTITIES[self.settings.effect]} {when}"

    def effect_name(self, scale: Scale) -> str:
        settings = self.settings
        if settings.effect.ratio:
            adjusted = self._covariates(self.main_model)
            return f"adjusted {settings.effect.name}" if adjusted else settings.effect.name
        return {
            "change": "difference in change",
            "difference": "difference",
            "adjusted": "adjusted difference",
        }[settings.contrast]

    def _describer(self, name: str) -> Describer:
        first = at_visit(self.results, self._visits(name)[0]).at(outcome=name)
        return Describer.of(self.style, self.trial.naming(name), list(self.by_arm(first).values()))

    def _scale_of(self, name: str) -> Scale:
        if self.settings.effect.ratio:
            return Scale(self.style, self.settings.effect)
        se = self._between(name, self._main(name), self.treated[0])["se"] if self.treated else 1.0
        digits = difference_digits(se, self._describer(name).digits)
        return Scale(self.style, self.settings.effect, digits, self.trial.naming(name).unit)

    def scale_for(self, measure: Measure) -> Scale:
        if self.withheld():
            return Scale(self.style, measure)
        return replace(self._scale_of(self.outcome), measure=measure)

    def default_title(self) -> str:
        names = self.settings.outcomes
        if len(names) < 4:
            return capitalised(self.page.labels(names))
        return capitalised(self.name.replace("_", " "))

    def variable(self) -> str:
        label = self.trial.naming(self.outcome).label
        if self.settings.contrast == "change":
            label = f"Change from baseline in {uncapitalised(label)}"
        return f"{label} {'at each visit' if self.settings.is_overall else self._when()}"

    def needs(self, key: str) -> Any:
        if key == "imputation":
            raise self.trial.fault(
                f"analyses.{self.name}: nothing is imputed over visits. Show `completion()`."
            )
        return super().needs(key)

    def _directions(self, names: Sequence[str]) -> str:
        sides, naming = ("higher", "lower"), self.trial.naming
        by_side = {side: [n for n in names if naming(n).better == side] for side in sides}

        def better_for(side: str) -> str:
            return f"{capitalised(side)} is better for {self.page.labels(by_side[side])}"

        few, many = sorted(sides, key=lambda side: len(by_side[side]))
        if len(by_side[many]) == len(names):
            return f"{capitalised(many)} is better."
        if sum(map(len, by_side.values())) == len(names):
            return f"{better_for(few)}; {many} for the rest."
        return sentences(*(f"{better_for(side)}." for side in sides if by_side[side]))

    def _covariates(self, model: ModelSettings) -> list[str]:
        settings = self.settings
        baseline = "the log of the baseline count" if settings.is_count else "the baseline value"
        if settings.baseline_by_visit:
            baseline += " (with a coefficient for each visit)"
        others = [self.page.labels([name]) for name in settings.covariates(model)]
        return [baseline, *others] if settings.contrast == "adjusted" else others

    def _fitted_as(self, model: ModelSettings, by_visit: bool = True) -> str:
        settings, words = self.settings, _METHODS[self.settings.method]
        if settings.effect.ratio:
            family = "logistic" if settings.effect == measures.ODDS_RATIO else "Poisson"
            words = f"{family} GEE with an exchangeable working correlation and robust errors"
        if model.cluster:
            words += f" (to {self.page.labels([model.cluster])}, corrected as by Mancl and DeRouen)"
        elif settings.small_sample:
            words += " (corrected as by Mancl and DeRouen)"
        if settings.df == "kenward_roger":
            words += " and Kenward–Roger errors"
        terms = "arm, visit and their interaction" if by_visit else "arm and visit"
        words += f", with {terms if self.treated else 'visit'}"
        if settings.exposure:
            words += f", offset by the log of {self.page.labels([settings.exposure])}"
        covariates = self._covariates(model)
        return f"{words}, adjusted for {listing(covariates)}" if covariates else words

    def model_words(self, model: ModelSettings) -> str:
        fitted = self._fitted_as(model, by_visit=not self.settings.is_overall)
        return f"{self._when()}, by {fitted}"

    def model_label(self, name: str = "") -> str:
        stated = name or self.settings.main
        return super().model_label(name) if stated != "between" else "Main model"

    def model_remark(self, name: str) -> str:
        """Whoever has any of the visits is in the model, so those at the main one are counted."""
        seen, whole = self._seen_at_main(), self.model(name).at(term=MODEL)["n"]
        if name != self.settings.main or not seen < whole:
            return ""
        of = f"{self.style.count(seen)} of the {self.style.count(whole)} analysed"
        return f"{of} had a value {self._when()}."

    def _seen_at_main(self) -> float:
        return self.total("n", self._part("analysed", self.outcome, self._main(self.outcome)))

    def reading(self) -> str:
        return super().reading().replace("Effects are for", f"Effects {self._when()} are for", 1)

    def joint_test(self, record: Record) -> str:
        return "F test" if "denominator_df" in record else "Wald test"

    def specification(self) -> str:
        """From the plan alone, so that listing an analysis does not run it."""
        settings, unit = self.planned, self.trial.naming(self.outcome).unit
        scale = Scale(self.style, settings.effect, unit="" if settings.effect.ratio else unit)
        alpha, models = self.style.exact(100 * settings.alpha), []
        for name, model in settings.models.items():
            words = self._fitted_as(model, by_visit=not settings.is_overall)
            label = self.model_label(name) + (" (main)" if name == settings.main else "")
            models.append(
                f"{label}: {words}." if len(settings.models) > 1 else f"{capitalised(words)}."
            )
        side = "being better" if settings.alternative == "better" else settings.alternative
        subgroups = settings.subgroups.variables if settings.subgroups else ()
        visits = listing(map(self._named, settings.visits))
        return sentences(
            *models,
            f"Visits, where measured: {visits}." if visits else "",
            f"Baseline: {self._named(settings.baseline_visit)}." if settings.baseline_visit else "",
            f"Main visit: {self._named(settings.main_visit)}." if settings.main_visit else "",
            f"One-sided tests, for {side}." if settings.alternative == "better" else "",
            f"One-sided tests, for a {side} value." if side in ("lower", "higher") else "",
            *(self.margin_specification(test, scale) for test in settings.non_inferiority),
            f"Tests at the {alpha}% level." if settings.alpha != 0.05 else "",
            f"Subgroups: {self.page.labels(subgroups)}." if subgroups else "",
        )

    def methods(self) -> dict[str, list[str]]:
        settings = self.settings
        own = ["Visit is a factor, and everyone with a measurement contributes."]
        if settings.contrast == "adjusted" or self._covariates(self.main_model):
            own.append("A model leaves out those who lack its covariates.")
        if settings.effect.ratio:
            own.append(
                "Yes/no outcomes and counts are compared by generalised estimating equations "
                "(GEE) [@liang1986], which assume that visits are missed for reasons unrelated to "
                "the outcome. The ratio over all visits comes from a model without the interaction "
                "of arm and visit, and the ratio at each visit from one with it."
            )
        elif settings.method == "gee":
            own.append(
                "GEE with an independence correlation describes those who were alive and "
                "responded at each visit [@liang1986]."
            )
        else:
            own.append(
                "Mixed models are fitted by restricted maximum likelihood, and assume that values "
                "are missing at random [@mallinckrodt2008]."
            )
            own.append(
                "Where stated, errors and degrees of freedom are Kenward and Roger's "
                "[@kenward1997], in the form that is linear in the covariances."
                if settings.df == "kenward_roger"
                else "Their degrees of freedom are Satterthwaite's [@satterthwaite1946], unless "
                "stated otherwise."
            )
        if settings.effect == measures.RISK_RATIO:
            own.append("Risk ratios come from a log link with a Poisson variance.")
        if settings.is_count and settings.contrast == "adjusted":
            own.append("A half is added to a baseline count before its logarithm is taken.")
        if settings.small_sample:
            own.append(
                "Errors corrected as by Mancl and DeRouen [@mancl2001] are referred to Student's t."
            )
        shared = {topic: said for topic, said in super().methods().items() if topic != "Models"}
        uncorrected = settings.method == "gee" and not settings.is_corrected(self.main_model)
        if settings.subgroups and uncorrected:
            shared["Subgroups"].append("In a small subgroup, robust errors tend to be too small.")
        return {"Repeated measurements": own} | shared
