"""The first outcome's result, in sentences and in the table of outcomes."""

from collections.abc import Sequence

from sapstats.kinds.repeated.analysis import CORRECTED, FEW
from sapstats.kinds.repeated.view.words import RepeatedWords
from sapstats.report.blocks import Text
from sapstats.report.view import for_documents
from sapstats.report.wording import counted, decimals_for, listing, named, sentences, uncapitalised
from sapstats.results.decision import Decision
from sapstats.results.ledger import MODEL, Record
from sapstats.trial.variables import time_unit


class Findings(RepeatedWords):
    @property
    def _per(self) -> str:
        if not self.settings.exposure:
            return "per visit"
        naming = self.trial.naming(self.settings.exposure)
        unit = (time_unit(naming.unit or naming.label) or naming.unit).removesuffix("s")
        return f"per {unit or f'unit of {uncapitalised(naming.label)}'}"

    def _rate(self, record: Record) -> str:
        rate = record["rate" if self.settings.exposure else "mean"]
        return self.style.number(rate, decimals_for(rate / 5))

    def _summed_up(self, arm: str) -> Record:
        """For a ratio, the values that the model used; otherwise its mean, or its change."""
        part = "within" if self.settings.contrast == "change" else "means"
        part = "analysed" if self.settings.effect.ratio else part
        return self._part(part, self.outcome, self._main(self.outcome)).at(term=arm)

    @property
    def _mean_name(self) -> str:
        name = "mean change" if self.settings.contrast == "change" else "mean"
        return f"adjusted {name}" if self._covariates(self.main_model) else f"estimated {name}"

    def arm_result(self, arm: str) -> tuple[str, str]:
        settings, style, record = self.settings, self.style, self._summed_up(arm)
        of = f" for {self.page.labels([self.outcome])}" if settings.outcomes[1:] else ""
        result, when = style.empty, f"{of} {self._when()}"
        if settings.is_yes_no:
            what = f"events/{'visits' if settings.is_overall else 'total'} (%)"
            what += of if settings.is_overall else when
            result = style.fraction(record["events"], record["n"])
        elif settings.is_count:
            what = f"events {self._per}{of if settings.is_overall else when}"
            result = self._rate(record) if record["n"] else result
        else:
            unit, digits = self.scale().unit, self._describer(self.outcome).digits
            what = f"{self._mean_name}{f' in {unit}' if unit else ''}{when} (SE)"
            if "estimate" in record:
                se = style.number(record["se"], self.scale().digits)
                result = f"{style.number(record['estimate'], digits)} ({se})"
        analysed = self._part("analysed", self.outcome, "").at(term=arm)["participants"]
        seen = self._part("analysed", self.outcome, self._main(self.outcome)).at(term=arm)["n"]
        fewer = (
            f" ({style.count(seen)} seen)" if not settings.is_overall and seen < analysed else ""
        )
        return f"{result}\nn = {style.count(analysed)}{fewer}", what

    @property
    def outcome_phrase(self) -> str:
        what = self.page.labels([self.outcome])
        if self.settings.is_count:
            what = f"the rate of {what}"
        elif self.settings.contrast == "change":
            what = f"the change in {what}"
        elif what == "outcome":
            what = "the outcome"
        return f"{what} {self._when()}"

    @property
    def subject(self) -> str:
        if self.settings.contrast == "change":
            # A "lower change" could be read as a smaller one.
            return f"{self.page.labels([self.outcome])} {self._when()}, relative to baseline,"
        return self.outcome_phrase

    def direction(self, side: str) -> str:
        if self.settings.is_yes_no:
            return "less common" if side == "lower" else "more common"
        return side

    def _conclusion(self, results: bool = False) -> str:
        return self._nothing_measured() or super()._conclusion(results)

    def _nothing_measured(self) -> str:
        label, main = self.page.labels([self.outcome]), self._main(self.outcome)
        if main and main == self._baseline(self.outcome):
            return f"There is no measurement of {label} after the baseline."
        if not self._seen_at_main():
            return f"There is no measurement of {label} to analyse {self._when()}."
        return ""

    def remarks(self) -> str:
        if self._nothing_measured():
            return ""
        others = self._across_outcomes() if self.settings.outcomes[1:] else ""
        return sentences(self._measurements(), others)

    @for_documents
    def across_outcomes(self) -> Text:
        """Which of its outcomes have an interval that lies wholly on the side of one arm."""
        return self.passage("across_outcomes", self._across_outcomes, compares=True)

    def _across_outcomes(self) -> str:
        settings, found = self.settings, []
        null, level = settings.effect.null, settings.level
        for arm in self.treated:
            limits = {
                name: own.interval(settings.effect.statistic, level)[1:]
                for name in settings.outcomes
                if "estimate" in (own := self._between(name, self._main(name), arm))
            }
            clear = [
                f"{self.page.labels([name])} ({'higher' if lower > null else 'lower'})"
                for name, (lower, upper) in limits.items()
                if lower > null or upper < null
            ]
            found.append(
                f"With {named(arm)}, the {self.style.ci(level)} excluded {self.style.exact(null)} "
                f"for {len(clear) or 'none'} of {counted(self.style, len(limits), 'outcomes')}"
                + (f": {listing(clear)}." if clear else ".")
            )
            found += ["The intervals are not adjusted for their number."] if clear else []
        return sentences(*dict.fromkeys(found))

    def side_by_side(self, arm: str) -> str:
        opening, values = self._results((arm, self.control))
        return f"{opening} {' against '.join(values)}" if values else ""

    def _observed(self) -> str:
        opening, values = self._results([self.control])
        found = f"For {self.outcome_phrase}, {opening} {values[0]}." if values else ""
        return self._nothing_measured() or sentences(found, self._measurements())

    def _results(self, arms: Sequence[str]) -> tuple[str, list[str]]:
        """What leads up to these arms' results, and those; none if an arm has none."""
        settings, style, records = self.settings, self.style, list(map(self._summed_up, arms))
        if not all(own["n"] > 0 or "estimate" in own for own in records):
            return "", []
        if settings.is_yes_no:
            unit = "visits" if settings.is_overall else self.page.plan.people
            return f"it was recorded {'at' if settings.is_overall else 'in'}", [
                f"{style.count(own['events'])} of {style.count(own['n'])} {unit} "
                f"({style.percent(own['mean'], of=own['n'])})"
                for own in records
            ]
        if settings.is_count:
            return f"the number of events {self._per} was", list(map(self._rate, records))
        digits, suffix = self._describer(self.outcome).digits, self.scale().suffix
        values = [style.number(own["estimate"], digits) + suffix for own in records]
        return f"the {self._mean_name} was", values

    def _relevance(self, decision: Decision) -> str:
        record = self._between(self.outcome, self._main(self.outcome), decision.arm)
        if not (bar := self.settings.relevant_d) or "d" not in record:
            return ""
        place = "beyond" if abs(record["d"]) > bar else "not beyond"
        whose = f" for {decision.arm}" if self.treated[1:] else ""
        return (
            f"Cohen's d{whose} was {self.style.number(record['d'], 2, against=[-bar, bar])}, "
            f"{place} the threshold of ±{self.style.exact(bar)} for clinical relevance."
        )

    def _measurements(self) -> str:
        style, whole = self.style, self.results.at(outcome=self.outcome, term=MODEL)
        everyone, analysed, seen = self.total("n"), whole["participants"], self._seen_at_main()
        some = "all" if analysed == everyone else f"{style.count(analysed)} of"
        said = f"The model used {style.count(whole['n'])} measurements from {some} "
        said += self.page.people(everyone)
        if not self.settings.is_overall and seen < analysed:
            said += f", of whom {style.count(seen)} had one {self._when()}"
        return f"{said}."

    def caveat(self) -> str:
        return sentences(*map(self._relevance, self.run.decisions), self._uncorrected())

    def _uncorrected(self) -> str:
        corrected = self._part(CORRECTED, self.outcome, self._main(self.outcome))
        if not any("estimate" in own for own in self.by_arm(corrected).values()):
            return ""
        return (
            f"With fewer than {self.page.people(FEW)}, uncorrected robust errors tend to be too "
            f"small. With Mancl and DeRouen's correction, the {self.effect_name(self.scale())} is "
            f"{self.effect_phrases(corrected, self.scale(), tested=False)}."
        )
