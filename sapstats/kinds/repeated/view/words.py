"""The sentences of repeated measurements, and the words that their displays share."""

from collections.abc import Sequence

from sapstats.kinds.repeated.settings import Settings
from sapstats.kinds.repeated.visits import at_visit
from sapstats.report.deciding import DecidingView
from sapstats.report.scale import Scale, difference_digits
from sapstats.report.statistics import Describer
from sapstats.report.wording import listing, sentences, uncapitalised
from sapstats.results.decision import Decision
from sapstats.results.ledger import Record
from sapstats.results.rules import NoDifference
from sapstats.spec import measures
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


class RepeatedWords(DecidingView[Settings]):
    quantity = "a {} mean"

    def _between(self, name: str, visit: str, arm: str) -> Record:
        return at_visit(self.results.part("between"), visit).at(outcome=name, term=arm)

    def _visits(self, name: str) -> list[str]:
        return self.run.drawn["visits"][name]

    def _main(self, name: str) -> str:
        return self.settings.main_visit or self._visits(name)[-1]

    def _arms_at(self, source: Record, name: str, visit: str) -> dict[str, Record]:
        return self.by_arm(at_visit(source, visit).at(outcome=name))

    def _describer(self, name: str) -> Describer:
        records = self._arms_at(self.results, name, self._visits(name)[0])
        return Describer.of(self.style, self.trial.naming(name), list(records.values()))

    def scale(self, name: str) -> Scale:
        se = self._between(name, self._main(name), self.treated[0])["se"] if self.treated else 1.0
        digits = difference_digits(se, self._describer(name).digits)
        return Scale(self.style, measures.MEAN_DIFFERENCE, digits, self.trial.naming(name).unit)

    @property
    def model_words(self) -> str:
        settings, words = self.settings, METHODS[self.settings.method]
        if cluster := self.page.plan.randomisation.cluster:
            words += f" (to {self.page.labels([cluster])}, corrected as by Mancl and DeRouen)"
        words += ", with arm, visit and their interaction" if self.treated else ", with visit"
        covariates = ["the baseline value"] if settings.effect == "adjusted" else []
        covariates += [self.page.labels([name]) for name in settings.adjust]
        return f"{words}, adjusted for {listing(covariates)}" if covariates else words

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

    def default_title(self) -> str:
        names = self.settings.outcomes
        return capitalised(self.page.labels(names)) if len(names) < 4 else super().default_title()

    def _findings(self) -> str:
        """The first outcome at the main visit."""
        style, name = self.style, self.settings.outcomes[0]
        visit, label = self._main(name), uncapitalised(self.trial.naming(name).label)
        means = [
            style.number(own["mean"], self._describer(name).digits)
            + f"{self.scale(name).suffix} (n = {style.count(own['n'])}){self.in_arm(arm)}"
            for arm, own in self._arms_at(self.results, name, visit).items()
            if "mean" in own
        ]
        if not means:
            return f"There is no measurement of {label} at {visit}."
        return sentences(
            f"At {visit}, mean {label} was {listing(means)}.",
            *(self._finding(name, decision) for decision in self.run.decisions),
        )

    def _finding(self, name: str, decision: Decision) -> str:
        style, rule, scale = self.style, decision.rule, self.scale(name)
        record, p = self._between(name, self._main(name), decision.arm), ""
        if self.shows_p and isinstance(rule, NoDifference) and not decision.family:
            p = style.p_text(decision.p, against=[rule.alpha])
            p = p if rule.alternative == "two-sided" else f"one-sided {p}"
        found = [
            f"The {EFFECTS[self.settings.effect]} for {decision.arm} against {self.control} was "
            f"{scale.phrase(record, 0.95, p=p)}."
        ]
        if self.shows_p or self.settings.non_inferiority:
            found.append(self.verdict(decision, scale))
        if (bar := self.settings.relevant_d) and "d" in record:
            place = "beyond" if abs(record["d"]) > bar else "not beyond"
            found.append(
                f"Cohen's d was {style.number(record['d'], 2, against=[-bar, bar])}, {place} the "
                f"threshold of ±{style.exact(bar)} for clinical relevance."
            )
        return sentences(*found)

    def specification(self) -> str:
        settings, unit = self.settings, self.trial.naming(self.settings.outcomes[0]).unit
        scale = Scale(self.style, measures.MEAN_DIFFERENCE, unit=unit)
        alpha = self.style.exact(100 * settings.alpha)
        return sentences(
            f"{capitalised(self.model_words)}.",
            f"Visits: {listing(settings.visits)}." if settings.visits else "",
            f"Baseline: {settings.baseline_visit}." if settings.baseline_visit else "",
            f"Main visit: {settings.main_visit}." if settings.main_visit else "",
            "One-sided tests, for being better." if settings.alternative == "better" else "",
            *(self.margin_specification(test, scale) for test in settings.non_inferiority),
            f"Tests at the {alpha}% level." if settings.alpha != 0.05 else "",
        )

    def methods(self) -> dict[str, list[str]]:
        own = [
            "Visit is a factor, and everyone with a measurement contributes.",
            "GEE with an independence correlation describes those who were alive and responded "
            "at each visit [@liang1986]."
            if self.settings.method == "gee"
            else "Mixed models are fitted by restricted maximum likelihood, with Satterthwaite's "
            "degrees of freedom [@satterthwaite1946], and assume that values are missing at "
            "random.",
        ]
        margins = self.margin_methods(self.settings.alternative)
        return {"Repeated measurements": own, "Non-inferiority": margins}
