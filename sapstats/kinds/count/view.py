"""A count of events in the report."""

from sapstats.analyses import effects
from sapstats.kinds.count.settings import Settings
from sapstats.report.blocks import Blocks
from sapstats.report.comparison.view import ComparisonView
from sapstats.report.view import shows
from sapstats.report.wording import counted, decimals_for, listing, sentences
from sapstats.results.ledger import Record
from sapstats.spec.analysis import ModelSettings
from sapstats.tables.model import Column, Row, Table
from sapstats.trial.variables import capitalised


class View(ComparisonView[Settings]):
    measure = effects.RATE_RATIO
    quantity = "a {} rate"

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
            style.estimate(*record.interval("rate", level), digits=self._digits)
            for record in records
        ]
        unit = self.settings.per_unit or plan.time_unit
        times = [
            r["person_time"] * plan.days_in(plan.time_unit) / plan.days_in(unit) for r in records
        ]
        with_event = f"{capitalised(plan.people)} with an event, {style.count_heading}"
        rows = [
            Row([with_event, *(style.n_percent(r["with_event"], r["n"]) for r in records)]),
            Row(["Events", *(style.count(r["events"]) for r in records)]),
            Row([f"Person-{unit}", *(style.number(time, int(unit != "days")) for time in times)]),
            Row([f"Rate {self._per} ({style.ci(level)})", *rates]),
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

    @property
    def _per(self) -> str:
        unit = self.settings.per_unit or self.page.plan.time_unit
        per = self.settings.per
        return (
            f"per person-{unit[:-1]}" if per == 1 else f"per {self.style.exact(per)} person-{unit}"
        )

    @property
    def _digits(self) -> int:
        rates = [
            record["rate"]
            for arm in self.trial.arms
            if (record := self.results.at(term=arm))["rate"] > 0
        ]
        return decimals_for(min(rates, default=1.0) / 2)

    def default_title(self) -> str:
        return self.trial.naming(self.settings.outcome).label

    def _observed(self) -> str:
        records = {arm: self.results.at(term=arm) for arm in self.trial.arms}
        events, n = (sum(record[s] for record in records.values()) for s in ("events", "n"))
        rates = [
            self.style.number(r["rate"], self._digits) + self.in_arm(arm)
            for arm, r in records.items()
            if "rate" in r
        ]
        total = (
            f"There {'was' if events == 1 else 'were'} {counted(self.style, events, 'events')} "
            f"among {self.page.people(n)}."
        )
        return sentences(total, f"The rate {self._per} was {listing(rates)}." if rates else "")

    def arm_result(self, arm: str) -> tuple[str, str]:
        record: Record = self.results.at(term=arm)
        return (
            (
                f"{self.style.count(record['events'])} "
                f"({self.style.number(record['rate'], self._digits)})"
            ),
            f"events (rate {self._per})",
        )

    def caveat(self) -> str:
        main, model = self.model(), self.settings.models[self.settings.main]
        if model.cluster_effect == "robust" or not main.part("overdispersion")["p"] < 0.05:
            return ""
        ratios = [
            f"{self.scale().phrase(main.part('robust').at(term=arm), self.settings.level)} for "
            f"{arm}"
            for arm in self.treated
        ]
        lost = [
            arm
            for arm in self.treated
            for _, lower, upper in [
                main.part("robust").at(term=arm).interval("rr", self.settings.level)
            ]
            if main.at(term=arm).conclusion in ("lower", "higher") and lower <= 1 <= upper
        ]
        return sentences(
            "The counts are overdispersed, so the model's interval may be too narrow; with robust "
            f"errors the ratio is {listing(ratios)}.",
            f"The difference for {listing(lost)} does not hold with those errors."
            if lost and self.shows_p
            else "",
        )

    def model_kind(self, model: ModelSettings) -> str:
        if model.cluster and model.cluster_effect != "robust":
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
