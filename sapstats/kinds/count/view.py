"""A count of events in the report."""

from sapstats.kinds.count.settings import Settings
from sapstats.report.blocks import Blocks
from sapstats.report.comparison.rates import RateView
from sapstats.report.view import shows
from sapstats.report.wording import listing, sentences
from sapstats.results.decision import Decision
from sapstats.results.rules import INFERIOR, NON_INFERIOR, SUPERIOR, Margin
from sapstats.spec.comparison import ModelSettings
from sapstats.tables.model import Column, Row, Table
from sapstats.trial.variables import capitalised


class View(RateView):
    settings: Settings

    def report(self) -> Blocks:
        checks = [self.overdispersion()] if self.treated else []
        return Blocks(
            [self.findings(), self.estimates(), *self._compared(), *checks, *self._by_subgroup()]
        )

    @shows("table", "rates by arm")
    def estimates(self) -> Table:
        """Events, person-time and rates with exact intervals."""
        style, plan, arms = self.style, self.page.plan, self.trial.arms
        records, level = [self.results.at(term=arm) for arm in arms], self.settings.level
        rates = [
            style.estimate(*record.interval("rate", level), digits=self.digits)
            for record in records
        ]
        unit, times = self.unit, [self.person_time(record["person_time"]) for record in records]
        with_event = f"{capitalised(plan.people)} with an event, {style.count_heading}"
        rows = [
            Row([with_event, *(style.n_percent(r["with_event"], r["n"]) for r in records)]),
            Row(["Events", *(style.count(r["events"]) for r in records)]),
            Row([f"Person-{unit}", *(style.number(time, int(unit != "days")) for time in times)]),
            Row([f"Rate {self.per} ({style.ci(level)})", *rates]),
        ]
        if any(record["missing"] for record in records):
            rows.append(
                Row(
                    [
                        "Left out: no count or no time at risk",
                        *(style.count(r["missing"]) for r in records),
                    ]
                )
            )
        columns = [self.page.arm_column(arm, r["n"]) for arm, r in zip(arms, records, strict=True)]
        return Table(
            "",
            [Column("", "text"), *columns],
            rows,
            [sentences("Rates have exact Poisson intervals.", self.cluster_note())],
        )

    @shows("table", "check for overdispersion", compares=True)
    def overdispersion(self) -> Table:
        """Whether counts vary more than Poisson's law allows, and the ratio that allows for it."""
        style, level, rows = self.style, self.settings.level, []
        for name in self.settings.models:
            check, robust = (self.model(name).part(part) for part in ("overdispersion", "robust"))
            ratios = [
                self.effect_cells(robust.at(term=arm), self.scale(), [level], ())[0]
                for arm in self.treated
            ]
            rows.append(
                Row(
                    [
                        self.model_label(name),
                        style.number(check["dispersion"], 2),
                        style.p(check["p"]),
                        *ratios,
                    ]
                )
            )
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
        main, model = self.model(), self.settings.models[self.settings.main]
        if model.cluster_effect == "robust" or not main.part("overdispersion")["p"] < 0.05:
            return ""
        robust, level = main.part("robust"), self.settings.level
        ratios = listing(
            f"{self.scale().phrase(robust.at(term=arm), level, self.margins)} for {arm}"
            for arm in self.treated
        )
        return sentences(
            "The counts are overdispersed, so the model's interval may be too narrow; with robust "
            f"errors the ratio is {ratios}.",
            *(self._lost(own) for own in self.run.decisions if self.shows_p or self.margins),
        )

    def _lost(self, decision: Decision) -> str:
        """The decision's own rule, applied to the ratio with robust errors."""
        claims = {SUPERIOR: "Superiority", NON_INFERIOR: "Non-inferiority", INFERIOR: "Inferiority"}
        claims |= dict.fromkeys(("lower", "higher"), "The difference")
        robust, rule = (
            self.run.drawn.get("robust", {}).get((decision.model, decision.arm)),
            decision.rule,
        )
        if decision.verdict not in claims or robust is None:
            return ""
        verdict = rule.verdict(robust, robust) if isinstance(rule, Margin) else rule.verdict(robust)
        if verdict in (decision.verdict, SUPERIOR):
            return ""
        if decision.verdict == SUPERIOR and verdict != NON_INFERIOR:
            return f"With those errors, even non-inferiority of {decision.arm} does not hold."
        return f"{claims[decision.verdict]} for {decision.arm} does not hold with those errors."

    def model_kind(self, model: ModelSettings) -> str:
        if self.settings.has_random_effect(model):
            words = (
                f"Poisson regression with a {model.cluster_effect or 'gamma'} random effect for "
                f"{self.page.labels([model.cluster])}"
            )
            return words + (
                " and t on two df fewer than its clusters" if model.small_sample else ""
            )
        return "Poisson regression" + self.robust_words(model)

    def methods(self) -> dict[str, list[str]]:
        own = (
            "Rates have exact Poisson intervals. Rate ratios come from Poisson regression with "
            "the logarithm of the time at risk as offset, with Wald intervals, and each model is "
            "checked for overdispersion."
        )
        return {"Counts": [own]} | super().methods()
