"""A results paragraph that opens with the answer, then gives the arms' results and the effect."""

from sapstats.report.comparison.terms import S
from sapstats.report.comparison.view import ComparisonView
from sapstats.report.wording import sentences
from sapstats.results.decision import Decision
from sapstats.results.ledger import MODEL
from sapstats.results.rules import NO_DIFFERENCE, NoDifference
from sapstats.trial.variables import capitalised


class AnswerFirst(ComparisonView[S]):
    """Margins, effects without a test, and more than three arms keep the longer paragraph."""

    @property
    def subject(self) -> str:
        """What is lower or higher: "the rate of infections"."""
        raise NotImplementedError

    def side_by_side(self, arm: str) -> str:
        """An arm's result against control's, among those whom the main model analysed."""
        raise NotImplementedError

    def _findings(self) -> str:
        decisions = self.run.decisions
        tested = all(
            isinstance(own.rule, NoDifference) and own.verdict in ("lower", "higher", NO_DIFFERENCE)
            for own in decisions
        )
        if not (0 < len(decisions) < 3 and tested and self.shows_p):
            return super()._findings()
        return sentences(*map(self._answer, decisions), self.caveat())

    def _answer(self, decision: Decision) -> str:
        arm, rule = decision.arm, decision.rule
        assert isinstance(rule, NoDifference)
        sides = f"in the {arm} arm than in the {self.control} arm"
        if decision.verdict != NO_DIFFERENCE:
            answer = f"{capitalised(self.subject)} was {decision.verdict} {sides}"
        elif rule.alternative != "two-sided":
            answer = f"{capitalised(self.subject)} was not shown to be {rule.alternative} {sides}"
        else:
            answer = (
                f"No difference in {self.subject} was shown between the {arm} and "
                f"{self.control} arms"
            )
        return f"{answer}: {self.side_by_side(arm)} ({self._effect_in_brief(decision)})."

    def _effect_in_brief(self, decision: Decision) -> str:
        scale, record, model = self.model_scale(), decision.record, self.main_model
        how = "adjusted " if model.adjust else "stratified " if model.stratifiers else ""
        value, _, limits = scale.phrase(record, decision.level).removesuffix(")").partition(" (")
        whole = self.model().at(term=MODEL)
        analysed = self.page.people(whole["n"] + whole["n_incomplete"])
        if whole["n_incomplete"]:
            analysed = f"{self.style.count(whole['n'])} of {analysed}"
        if len(self.treated) > 1:
            analysed = self.page.people(sum(decision.analysed.values()))
        p = self.adjusted(record) or self.p_phrase(record)
        parts = [f"{how}{scale.measure.name} {value}, {limits}", p, f"{analysed} analysed"]
        return "; ".join(filter(None, parts))
