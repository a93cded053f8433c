"""The sentences of repeated measurements, and the words that their displays share."""

from collections.abc import Sequence

from sapstats.analyses import effects
from sapstats.kinds.repeated.analysis import alternative, at_visit
from sapstats.kinds.repeated.settings import Settings
from sapstats.report import verdicts
from sapstats.report.blocks import Text
from sapstats.report.statistics import Describer
from sapstats.report.view import BaseView, for_documents
from sapstats.report.wording import listing, sentences, uncapitalised
from sapstats.results.ledger import Record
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
    @for_documents
    def findings(self) -> Text:
        """The first outcome at the main visit."""
        return self.passage("findings", self._findings)

    def _between(self, name: str, visit: str, arm: str) -> Record:
        return at_visit(self.results.part("between"), visit).at(outcome=name, term=arm)

    def _visits(self, name: str) -> list[str]:
        return self.run.drawn["visits"][name]

    def _main(self, name: str) -> str:
        return self.settings.main_visit or self._visits(name)[-1]

    def _describer(self, name: str) -> Describer:
        records = [
            at_visit(self.results, self._visits(name)[0]).at(outcome=name, term=arm)
            for arm in self.trial.arms
        ]
        return Describer.of(self.style, self.trial.naming(name), records)

    def scale(self, name: str) -> verdicts.Scale:
        se = self._between(name, self._main(name), self.treated[0])["se"] if self.treated else 1.0
        digits = verdicts.difference_digits(se, self._describer(name).digits)
        return verdicts.Scale(
            self.style, effects.MEAN_DIFFERENCE, digits, self.trial.naming(name).unit
        )

    @property
    def model_words(self) -> str:
        settings = self.settings
        covariates = (["the baseline value"] if settings.effect == "adjusted" else []) + [
            self.page.labels([name]) for name in settings.adjust
        ]
        terms = "arm, visit and their interaction" if self.treated else "visit"
        return f"{METHODS[settings.method]}, with {terms}" + (
            f", adjusted for {listing(covariates)}" if covariates else ""
        )

    def _directions(self, names: Sequence[str]) -> str:
        by_side = {
            side: [n for n in names if self.trial.naming(n).better == side]
            for side in ("higher", "lower")
        }
        few, many = sorted(by_side, key=lambda side: len(by_side[side]))
        if len(by_side[many]) == len(names):
            return f"{capitalised(many)} is better."
        if sum(map(len, by_side.values())) == len(names):
            return (
                f"{capitalised(few)} is better for {self.page.labels(by_side[few])}; {many} for "
                "the rest."
            )
        return sentences(
            *(
                f"{capitalised(side)} is better for {self.page.labels(own)}."
                for side, own in by_side.items()
                if own
            )
        )

    def default_title(self) -> str:
        return (
            capitalised(self.page.labels(self.settings.outcomes))
            if len(self.settings.outcomes) < 4
            else super().default_title()
        )

    def _findings(self) -> str:
        name = self.settings.outcomes[0]
        visit, label, style = (
            self._main(name),
            uncapitalised(self.trial.naming(name).label),
            self.style,
        )
        means = [
            style.number(own["mean"], self._describer(name).digits)
            + self.scale(name).suffix
            + f" (n = {style.count(own['n'])})"
            + (f" in the {arm} arm" if self.treated else "")
            for arm in self.trial.arms
            if "mean" in (own := at_visit(self.results, visit).at(outcome=name, term=arm))
        ]
        if not means:
            return f"There is no measurement of {label} at {visit}."
        return sentences(
            f"At {visit}, mean {label} was {listing(means)}.",
            *(self._finding(name, visit, arm) for arm in self.treated),
        )

    def _finding(self, name: str, visit: str, arm: str) -> str:
        style, settings, control = self.style, self.settings, self.trial.arms[0]
        record, side = self._between(name, visit, arm), alternative(self.run, name)
        p = (
            ("one-sided " if side != "two-sided" else "")
            + style.p_text(effects.planned_p(record, side))
        ) * self.shows_p
        found = (
            f"The {EFFECTS[settings.effect]} for {arm} against {control} was "
            f"{self.scale(name).phrase(record, 0.95, p=p)}."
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
            if self.shows_p
            else ""
        )
        return sentences(found, verdict, size)

    def headline(self) -> str:
        return self._findings()

    def specification(self) -> str:
        settings = self.settings
        return sentences(
            f"{capitalised(self.model_words)}.",
            f"Visits: {listing(settings.visits)}." if settings.visits else "",
            f"Main visit: {settings.main_visit}." if settings.main_visit else "",
            "One-sided tests, for being better." if settings.alternative == "better" else "",
        )

    def methods(self) -> dict[str, list[str]]:
        gee = self.settings.method == "gee"
        return {
            "Repeated measurements": [
                "Visit is a factor, and everyone with a measurement contributes.",
                "Mixed models are fitted by restricted maximum likelihood, with Satterthwaite's "
                "degrees of freedom, and assume that values are missing at random."
                if not gee
                else "",
                "GEE with an independence correlation describes those who were alive and "
                "responded at each visit."
                if gee
                else "",
            ]
        }
