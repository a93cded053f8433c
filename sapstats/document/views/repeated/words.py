"""The sentences of repeated measurements, and the words that their displays share."""

from collections.abc import Sequence

from sapstats.analyses import effects
from sapstats.analyses.repeated import alternative, at_visit
from sapstats.document import verdicts
from sapstats.document.blocks import Text
from sapstats.document.statistics import Describer
from sapstats.document.view import BaseView
from sapstats.document.wording import listing, sentences, uncapitalised
from sapstats.results.ledger import Record
from sapstats.spec.kinds.repeated import Settings
from sapstats.trial.variables import capitalised

METHODS = {
    "random_intercept": "linear mixed model with a random intercept for each participant",
    "mmrm": "MMRM with an unstructured covariance",
    "gee": "GEE with an independence working correlation and robust errors",
}
EFFECTS = {
    "change": "difference in change",
    "difference": "difference",
    "adjusted": "adjusted difference",
}


class RepeatedWords(BaseView[Settings]):
    def findings(self) -> Text:
        """The first outcome at the main visit."""
        return self._text("findings", self._findings)

    def _between(self, name: str, visit: str, arm: str) -> Record:
        return at_visit(self.results.part("between"), visit).at(outcome=name, term=arm)

    def _visits(self, name: str) -> list[str]:
        return self._run.drawn["visits"][name]

    def _main(self, name: str) -> str:
        return self._settings.main_visit or self._visits(name)[-1]

    def _describer(self, name: str) -> Describer:
        records = [
            at_visit(self.results, self._visits(name)[0]).at(outcome=name, term=arm)
            for arm in self._trial.arms
        ]
        return Describer.of(self._style, self._trial.naming(name), records)

    def _scale(self, name: str) -> verdicts.Scale:
        se = self._between(name, self._main(name), self._treated[0])["se"] if self._treated else 1.0
        digits = verdicts.difference_digits(se, self._describer(name).digits)
        return verdicts.Scale(
            self._style, effects.MEAN_DIFFERENCE, digits, self._trial.naming(name).unit
        )

    @property
    def _model_words(self) -> str:
        settings = self._settings
        covariates = ["the baseline value"] * (settings.effect == "adjusted") + [
            self._page.labels([name]) for name in settings.adjust
        ]
        terms = "arm, visit and their interaction" if self._treated else "visit"
        return (
            f"{METHODS[settings.method]}, with {terms}"
            + f", adjusted for {listing(covariates)}" * bool(covariates)
        )

    def _directions(self, names: Sequence[str]) -> str:
        by_side = {
            side: [n for n in names if self._trial.naming(n).better == side]
            for side in ("higher", "lower")
        }
        few, many = sorted(by_side, key=lambda side: len(by_side[side]))
        if len(by_side[many]) == len(names):
            return f"{capitalised(many)} is better."
        if sum(map(len, by_side.values())) == len(names):
            return (
                f"{capitalised(few)} is better for {self._page.labels(by_side[few])}; {many} for "
                "the rest."
            )
        return sentences(
            *(
                f"{capitalised(side)} is better for {self._page.labels(own)}."
                for side, own in by_side.items()
                if own
            )
        )

    def _default_title(self) -> str:
        return (
            capitalised(self._page.labels(self._settings.outcomes))
            if len(self._settings.outcomes) < 4
            else super()._default_title()
        )

    def _findings(self) -> str:
        name = self._settings.outcomes[0]
        visit, label, style = (
            self._main(name),
            uncapitalised(self._trial.naming(name).label),
            self._style,
        )
        means = [
            style.number(own["mean"], self._describer(name).digits)
            + self._scale(name).suffix
            + f" (n = {style.count(own['n'])})"
            + f" in the {arm} arm" * bool(self._treated)
            for arm in self._trial.arms
            if "mean" in (own := at_visit(self.results, visit).at(outcome=name, term=arm))
        ]
        if not means:
            return f"There is no measurement of {label} at {visit}."
        return sentences(
            f"At {visit}, mean {label} was {listing(means)}.",
            *(self._finding(name, visit, arm) for arm in self._treated),
        )

    def _finding(self, name: str, visit: str, arm: str) -> str:
        style, settings, control = self._style, self._settings, self._trial.arms[0]
        record, side = self._between(name, visit, arm), alternative(self._run, name)
        p = (
            "one-sided " * (side != "two-sided") + style.p_text(effects.planned_p(record, side))
        ) * self._shows_p
        found = (
            f"The {EFFECTS[settings.effect]} for {arm} against {control} was "
            f"{self._scale(name).phrase(record, 0.95, p=p)}."
        )
        size = ""
        if (bar := settings.relevant_d) and "d" in record:
            place = "beyond" if abs(record["d"]) > bar else "not beyond"
            size = (
                f"Cohen's d was {style.number(record['d'], 2, against=[-bar, bar])}, {place} the "
                f"threshold of ±{style.exact(bar)} for clinical relevance."
            )
        verdict = (
            verdicts.superiority(record.conclusion, arm, control, "a {} mean", side)
            if self._shows_p
            else ""
        )
        return sentences(found, verdict, size)

    def _headline(self) -> str:
        return self._findings()

    def _specification(self) -> str:
        settings = self._settings
        return sentences(
            f"{capitalised(self._model_words)}.",
            f"Visits: {listing(settings.visits)}." * bool(settings.visits),
            f"Main visit: {settings.main_visit}." * bool(settings.main_visit),
            "One-sided tests, for being better." * (settings.alternative == "better"),
        )

    def _methods(self) -> dict[str, list[str]]:
        gee = self._settings.method == "gee"
        return {
            "Repeated measurements": [
                "Visit is a factor, and everyone with a measurement contributes.",
                "Mixed models are fitted by restricted maximum likelihood, with Satterthwaite's "
                "degrees of freedom, and assume that values are missing at random." * (not gee),
                "GEE with an independence correlation describes those who were alive and "
                "responded at each visit." * gee,
            ]
        }
