"""The first outcome's result, in sentences and in the table of outcomes."""

from sapstats.kinds.repeated.analysis import CORRECTED, FEW
from sapstats.kinds.repeated.view.words import RepeatedWords
from sapstats.report.wording import decimals_for, listing, sentences, uncapitalised
from sapstats.results.decision import Decision
from sapstats.results.ledger import MODEL, Record
from sapstats.results.rules import NO_DIFFERENCE, NoDifference
from sapstats.trial.variables import capitalised, time_unit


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
        return f"{result}\nn = {style.count(analysed)}", what

    def headline(self) -> str:
        """Beside the table of main results, only a primary outcome needs more than its answer."""
        if self.withheld():
            return ""
        if self.settings.role == "primary" or not (self.treated and self._seen_at_main()):
            return self._findings()
        return sentences(*map(self._finding, self.run.decisions), self.caveat())

    def _findings(self) -> str:
        label, main = self.page.labels([self.outcome]), self._main(self.outcome)
        if main and main == self._baseline(self.outcome):
            return f"There is no measurement of {label} after the baseline."
        if not self._seen_at_main():
            return f"There is no measurement of {label} to analyse {self._when()}."
        decisions, observed = self.run.decisions, self._observed()
        if len(decisions) == 1:
            found = [self._finding(decisions[0], observed), self._relevance(decisions[0])]
        elif decisions:
            found = [sentences(self._finding(own), self._relevance(own)) for own in decisions]
            found.append(observed and f"{capitalised(observed)}.")
        else:
            found = [observed and f"For {label} {self._when()}, {observed}."]
        return sentences(*found, self._analysed(), self.caveat())

    def _observed(self) -> str:
        """The arms' results, as a clause; empty if one has none."""
        settings, style = self.settings, self.style
        records = {arm: self._summed_up(arm) for arm in (*self.treated, self.control)}
        if not all(own["n"] > 0 or "estimate" in own for own in records.values()):
            return ""
        if settings.is_yes_no:
            unit = "visits" if settings.is_overall else self.page.plan.people
            opening = f"it was recorded {'at' if settings.is_overall else 'in'}"
            values = [
                f"{style.count(own['events'])} of {style.count(own['n'])} {unit} "
                f"({style.percent(own['mean'], of=own['n'])})"
                for own in records.values()
            ]
        elif settings.is_count:
            opening = f"the number of events {self._per} was"
            values = [self._rate(own) for own in records.values()]
        else:
            opening, digits = f"the {self._mean_name} was", self._describer(self.outcome).digits
            suffix = self.scale().suffix
            values = [style.number(own["estimate"], digits) + suffix for own in records.values()]
        if not self.treated:
            return f"{opening} {values[0]}"
        *others, control = (f"{x} with {arm}" for x, arm in zip(values, records, strict=True))
        return f"{opening} {listing(others)}, against {control}"

    def _finding(self, decision: Decision, observed: str = "") -> str:
        scale = self.scale()
        record = self._between(self.outcome, self._main(self.outcome), decision.arm)
        if scale.measure.statistic not in record:
            return (
                f"The {self.effect_name} in {self.page.labels([self.outcome])} {self._when()} for "
                f"{decision.arm} against {self.control} was not estimable ({record.reason})."
            )
        p = self.adjusted(decision.record) or self.p_phrase(record)
        phrase = scale.phrase(record, decision.level, self.margins, p)
        effect = f"{self.effect_name} {phrase.replace(' (', ', ', 1).removesuffix(')')}"
        if isinstance(decision.rule, NoDifference) and self.shows_p:
            opening = self._answer(decision, decision.rule) + (f": {observed}" if observed else "")
        else:
            compared = observed or f"{decision.arm} was compared with {self.control}"
            opening = f"For {self.page.labels([self.outcome])} {self._when()}, {compared}"
        found = [f"{opening} ({effect})."]
        if not isinstance(decision.rule, NoDifference):
            found.append(self.verdict(decision, scale))
        return sentences(*found)

    def _relevance(self, decision: Decision) -> str:
        record = self._between(self.outcome, self._main(self.outcome), decision.arm)
        if not (bar := self.settings.relevant_d) or "d" not in record:
            return ""
        place = "beyond" if abs(record["d"]) > bar else "not beyond"
        return (
            f"Cohen's d was {self.style.number(record['d'], 2, against=[-bar, bar])}, {place} the "
            f"threshold of ±{self.style.exact(bar)} for clinical relevance."
        )

    def _answer(self, decision: Decision, rule: NoDifference) -> str:
        """It names a direction only where the plan's rule has found one."""
        settings, arm, control = self.settings, decision.arm, self.control
        what = self.page.labels([self.outcome])
        if settings.is_count:
            what = f"the rate of {what}"
        elif settings.contrast == "change":
            what = f"the change in {what}"
        subject, sides = f"{what} {self._when()}", {"lower": "lower", "higher": "higher"}
        if settings.is_yes_no:
            sides = {"lower": "less common", "higher": "more common"}
        than = f"with {arm} than with {control}"
        if settings.contrast == "change" and (
            decision.verdict != NO_DIFFERENCE or rule.alternative != "two-sided"
        ):
            # A "lower change" could be read as a smaller one.
            subject = f"{self.page.labels([self.outcome])} {self._when()}, relative to baseline,"
        if decision.verdict != NO_DIFFERENCE:
            return capitalised(f"{subject} was {sides[decision.verdict]} {than}")
        if rule.alternative != "two-sided":
            return capitalised(f"{subject} was not shown to be {sides[rule.alternative]} {than}")
        return f"No difference was shown between {arm} and {control} in {subject}"

    def _analysed(self) -> str:
        style, whole = self.style, self.results.at(outcome=self.outcome, term=MODEL)
        everyone, analysed, seen = self.total("n"), whole["participants"], self._seen_at_main()
        some = "all" if analysed == everyone else f"{style.count(analysed)} of"
        said = f"The model used {style.count(whole['n'])} measurements from {some} "
        said += self.page.people(everyone)
        if not self.settings.is_overall and seen < analysed:
            said += f", of whom {style.count(seen)} had one {self._when()}"
        return f"{said}."

    def caveat(self) -> str:
        corrected = self._part(CORRECTED, self.outcome, self._main(self.outcome))
        if not any("estimate" in own for own in self.by_arm(corrected).values()):
            return ""
        return (
            f"With fewer than {self.page.people(FEW)}, uncorrected robust errors tend to be too "
            f"small. With Mancl and DeRouen's correction, the {self.effect_name} is "
            f"{self.effect_phrases(corrected, self.scale(), tested=False)}."
        )
