"""A count of events in the report."""

from sapstats.kinds.count.settings import Settings
from sapstats.methods.multiplicity import holm
from sapstats.report.blocks import Blocks
from sapstats.report.comparison.rates import RateView
from sapstats.report.view import shows
from sapstats.report.wording import sentences
from sapstats.results.decision import Decision
from sapstats.results.ledger import Record
from sapstats.results.rules import INFERIOR, NON_INFERIOR, SUPERIOR, Margin
from sapstats.spec.comparison import ModelSettings
from sapstats.tables.model import Column, Row, Table
from sapstats.trial.variables import capitalised


class View(RateView):
    settings: Settings

    def report(self) -> Blocks:
        return self._report([self.estimates()], [self.overdispersion()] if self.treated else [])

    @shows("table", "rates by arm")
    def estimates(self) -> Table:
        """Events, person-time and rates with exact intervals."""
        style, level, people = self.style, self.settings.level, capitalised(self.page.plan.people)

        def time(record: Record) -> str:
            return style.number(self.person_time(record["person_time"]), int(self.unit != "days"))

        def rate(record: Record) -> str:
            return style.estimate(*record.interval("rate", level), digits=self.digits)

        with_event = f"{people} with an event, {style.count_heading}"
        rows = [
            self.arm_row(with_event, lambda own: style.n_percent(own["with_event"], own["n"])),
            self.arm_row("Events", lambda own: style.count(own["events"])),
            self.arm_row(f"Person-{self.unit}", time),
            self.arm_row(f"Rate {self.per} ({style.ci(level)})", rate),
            *self.missing_row(self.by_arm().values(), "Left out: no count or no time at risk"),
        ]
        note = sentences("Rates have exact Poisson intervals.", self.cluster_note())
        return Table("", self.arm_columns(), rows, [note])

    @shows("table", "check for overdispersion", compares=True)
    def overdispersion(self) -> Table:
        """Whether counts vary more than Poisson's law allows, and the ratio that allows for it."""
        style, level, rows = self.style, self.settings.level, []
        for name in self.settings.models:
            check, robust = (self.model(name).part(part) for part in ("overdispersion", "robust"))
            cells = [style.number(check["dispersion"], 2), style.p(check["p"])]
            rows.append(Row([self.model_label(name), *cells, *self.treated_cells(robust)]))
        spanner = f"Rate ratio with robust errors ({style.ci(level)})"
        columns = [Column("Model", "text"), Column("Dispersion"), Column(style.p_heading)]
        columns += [Column(arm, spanner=spanner) for arm in self.treated]
        note = (
            "From ordinary Poisson regression on each model's terms. Dispersion is Pearson's "
            "statistic over its degrees of freedom, and is 1 for Poisson counts; the test is Dean "
            "and Lawless's. Robust errors are corrected for small samples."
        )
        return Table("", columns, rows, [note])

    def _observed(self) -> str:
        return self.rates_observed()

    def caveat(self) -> str:
        main = self.model()
        overdispersed = main.part("overdispersion")["p"] < 0.05
        if not overdispersed or self.main_model.cluster_effect == "robust":
            return ""
        ratios = self.effect_phrases(main.part("robust"), self.scale(), tested=False)
        return sentences(
            "The counts are overdispersed, so the model's interval may be too narrow; with robust "
            f"errors the ratio is {ratios}.",
            *(self._lost(own) for own in self.run.decisions if self.shows_p or self.margins),
        )

    def _lost(self, decision: Decision) -> str:
        """The decision's own rule, applied to the ratio with robust errors."""
        claims = {SUPERIOR: "Superiority", NON_INFERIOR: "Non-inferiority", INFERIOR: "Inferiority"}
        claims |= dict.fromkeys(("lower", "higher"), "The difference")
        rule = decision.rule
        robust = self.run.drawn.get("robust", {}).get((decision.model, decision.arm))
        if decision.verdict not in claims or robust is None:
            return ""
        if isinstance(rule, Margin):
            verdict = rule.verdict(robust, robust)
        else:
            verdict = rule.verdict(robust, self._in_family(decision, rule.p(robust)))
        if verdict in (decision.verdict, SUPERIOR):
            return ""
        if decision.verdict == SUPERIOR and verdict != NON_INFERIOR:
            return f"With those errors, even non-inferiority of {decision.arm} does not hold."
        return f"{claims[decision.verdict]} for {decision.arm} does not hold with those errors."

    def _in_family(self, decision: Decision, p: float) -> float:
        """The p value that would decide, were this the decision's unadjusted one."""
        for members in (
            self.page.study.run(decision.family).drawn.values() if decision.family else ()
        ):
            if own := [member for member in members if member.record.key == decision.record.key]:
                return holm([p, *(member.p for member in members if member is not own[0])])[0]
        return p

    def model_kind(self, model: ModelSettings) -> str:
        if not self.settings.has_random_effect(model):
            return "Poisson regression" + self.robust_words(model)
        shape, cluster = model.cluster_effect or "gamma", self.page.labels([model.cluster])
        corrected = " and t on two df fewer than its clusters" if model.small_sample else ""
        return f"Poisson regression with a {shape} random effect for {cluster}{corrected}"

    def methods(self) -> dict[str, list[str]]:
        own = (
            "Rates have exact Poisson intervals. Rate ratios come from Poisson regression with "
            "the logarithm of the time at risk as offset, with Wald intervals, and each model is "
            "checked for overdispersion [@mccullagh1989]."
        )
        return {"Counts": [own]} | super().methods()
