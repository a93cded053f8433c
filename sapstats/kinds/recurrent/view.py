"""Recurrent events in the report."""

from sapstats.errors import NotEstimable
from sapstats.figures.curves import Curve, CurvePlot
from sapstats.figures.model import Figure
from sapstats.kinds.recurrent.analysis import TALLIES
from sapstats.kinds.recurrent.settings import RecurrenceModel, Settings
from sapstats.report.blocks import Blocks
from sapstats.report.comparison.rates import RateView
from sapstats.report.curves import time_axis
from sapstats.report.view import shows
from sapstats.report.wording import decimals_for, sentences
from sapstats.results.ledger import Record
from sapstats.tables.model import Column, Row, Table
from sapstats.trial.variables import capitalised


class View(RateView):
    settings: Settings

    @property
    def events(self) -> str:
        return self.settings.event_label

    @property
    def outcome_phrase(self) -> str:
        return f"the rate of {self.events}"

    def default_title(self) -> str:
        return "Recurrent events" if self.events == "events" else capitalised(self.events)

    def report(self) -> Blocks:
        return self._report([self.plot(), self.estimates(), self.mean_cumulative()], [])

    @shows("table", "numbers and rates by arm")
    def estimates(self) -> Table:
        """Events, person-time and rates, and the participants by their number of events."""
        style, records = self.style, self.by_arm().values()
        people = capitalised(self.page.plan.people)
        rows = [
            self.arm_row(capitalised(self.events), lambda own: style.count(own["events"])),
            self.person_time_row(),
            self.arm_row(f"Rate {self.per}", lambda own: self.rate(own["rate"])),
            Row([f"{people} by number of {self.events}, {style.count_heading}"], role="group"),
        ]
        for name in TALLIES:
            shares = [style.n_percent(own.at(level=name)["n"], own["n"]) for own in records]
            rows.append(Row([name, *shares], 1))
        rows += self.missing_row(records, "Left out: no time at risk")
        return Table("", self.arm_columns(), rows)

    @shows("table", "mean cumulative number")
    def mean_cumulative(self) -> Table:
        """The mean number of events by each landmark, with its robust error."""
        style, level, rows = self.style, self.settings.level, []
        if not (times := self.run.drawn["landmarks"]):
            raise NotEstimable("an arm has too little follow-up")
        means = [own["mean"] for own in self.by_arm(self._curves.at(time=max(times))).values()]
        digits = max(2, decimals_for(min((x for x in means if x > 0), default=1.0)))

        def cells(own: Record) -> list[str]:
            at_risk = style.count(own["n_risk"]) if "n_risk" in own else "0"
            if "mean" not in own:
                return [at_risk, "not yet reached"]
            value, lower, upper = own.interval("mean", level)
            if not lower > 0:
                return [at_risk, style.number(value, digits)]
            mean = style.estimate(value, lower, upper, digits=digits)
            return [at_risk, mean, style.number(own["se"], digits + 1)]

        for time in times:
            rows.append(Row([f"By {self.page.duration(time)}"], role="group"))
            arms = self.by_arm(self._curves.at(time=time))
            rows += [Row([arm, *cells(own)], 1) for arm, own in arms.items()]
        headings = ["Number at risk", f"Mean ({style.ci(level)})", "Robust SE"]
        note = sentences(f"{capitalised(self._mean_label)}.", self.cluster_note())
        return Table("", [Column("Time and arm", "text"), *map(Column, headings)], rows, [note])

    @shows("figure", "mean cumulative number over time")
    def plot(self) -> Figure:
        """The mean cumulative function of each arm, with its band and the numbers at risk."""
        style, level, ticks, lines = self.style, self.settings.level, self.run.drawn["ticks"], []
        for arm, curve in self.run.drawn["curves"].items():
            record, position = self._curves.at(term=arm), self.trial.arms.index(arm)
            at_risk = [style.count(record.at(time=tick)["n_risk"]) for tick in ticks]
            lower, upper = curve.band(level)
            lines.append(Curve(arm, position, curve.times, curve.mean, lower, upper, [], at_risk))
        if not lines:
            raise NotEstimable("no participant has follow-up")
        axis = time_axis(self.page, self.settings.origin_label)
        plot = CurvePlot(
            lines,
            ticks,
            axis,
            capitalised(self._mean_label),
            incidence=True,
            percent=False,
            decimal_mark=style.decimal_mark,
        )
        note = sentences(
            f"Bands are pointwise {style.exact(100 * level)}% confidence intervals, from robust "
            "errors.",
            f"{capitalised(self.page.plan.people)} stay at risk after an event.",
            self.cluster_note(),
        )
        alt = f"{capitalised(self._mean_label)} over time, by arm. {self._observed()}"
        return Figure("", alt, plot.draw, [note], min_width=plot.min_width)

    @property
    def _curves(self) -> Record:
        return self.results.part("mean_cumulative")

    @property
    def _mean_label(self) -> str:
        return f"mean number of {self.events} per {self.page.people(1).removeprefix('1 ')}"

    def variable(self) -> str:
        since = f", from {origin}" if (origin := self.settings.origin_label) else ""
        return f"The times of all {self.events}, first and later ones{since}."

    def model_kind(self, model: RecurrenceModel) -> str:
        words = "Andersen–Gill model with robust errors"
        if model.cluster:
            words = f"Andersen–Gill model with errors robust to {self.page.labels([model.cluster])}"
        if model.small_sample:
            words += " and t on two df fewer than its clusters"
        return f"{words}, stratified by {self.page.labels(model.strata)}" if model.strata else words

    def methods(self) -> dict[str, list[str]]:
        own = [
            "Rate ratios come from the Andersen–Gill model [@andersen1982], a Cox model in which "
            f"a participant stays at risk after an event, with {self.settings.ties.capitalize()}'s "
            "method for ties.",
            "Its Wald intervals use robust errors, which allow for one participant's events being "
            "related.",
            "The mean cumulative number of events is the Nelson–Aalen estimate, with Lawless and "
            "Nadeau's robust standard error and intervals on the log scale.",
            "Both take the end of follow-up, by death or otherwise, to be unrelated to the rate "
            "of events.",
        ]
        if self.settings.imputed_models:
            own.append(
                "Only covariates are imputed, with the number of events and the time at risk "
                "among their predictors."
            )
        return {"Recurrent events": own} | super().methods()
