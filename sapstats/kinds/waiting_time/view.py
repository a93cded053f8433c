"""The time to an event in one group, in the report."""

from sapstats.errors import NotEstimable
from sapstats.figures.curves import CurvePlot
from sapstats.figures.model import Figure
from sapstats.kinds.waiting_time.analysis import unit_of
from sapstats.kinds.waiting_time.settings import Settings
from sapstats.report.blocks import Blocks
from sapstats.report.curves import drawn_curve, rate_cell
from sapstats.report.view import FindingsView, shows
from sapstats.report.wording import counted, listing


class View(FindingsView[Settings]):
    main_figures = ("kaplan_meier",)

    def report(self) -> Blocks:
        return Blocks([self.findings(), self.kaplan_meier()])

    @shows("figure", "Kaplan–Meier curve")
    def kaplan_meier(self) -> Figure:
        """The curve with its band and numbers at risk."""
        if self.results.reason:
            raise NotEstimable(self.results.reason)
        ticks = self.run.drawn["ticks"]
        plot = CurvePlot(
            [drawn_curve(self.page, self.run.drawn["curve"], self.results, ticks, 0.95)],
            ticks,
            f"{self.trial.naming(self.settings.time).label} ({unit_of(self.run)})",
            f"{self.settings.waiting} (%)",
            decimal_mark=self.style.decimal_mark,
        )
        note = f"The band is the pointwise {self.style.ci(0.95)}, and ticks mark censoring."
        alt = f"Kaplan–Meier curve. {self._findings()}"
        return Figure("", alt, plot.draw, [note, self.cluster_note()], min_width=plot.min_width)

    def _findings(self) -> str:
        """The events, the median, and the curve's height at each landmark."""
        style, record = self.style, self.results
        if record.reason:
            return f"{self.title}: not estimable, since {record.reason}."
        median = "not reached"
        if "median" in record:
            median = counted(style, round(record["median"], 1), unit_of(self.run))
        if "median" in record and style.medians_with_quartiles:
            quartiles = (
                style.exact(round(record[q], 1)) if q in record else "not reached"
                for q in ("q1", "q3")
            )
            median += f" (IQR {style.interval(*quartiles)})"
        event, events = self.trial.naming(self.settings.event).label, style.count(record["events"])
        found = f"{event}: {events} of {self.page.people(record['n'])}."
        found += f" Over them all, the Kaplan–Meier median time was {median}."
        if record["missing"]:
            found += f" It leaves out {self.page.people(record['missing'])} with no time."
        heights = listing(
            f"{rate_cell(self.page, record.at(time=time), 'surv', 0.95)} at "
            + counted(style, time, unit_of(self.run), planned=True)
            for time in self.settings.landmarks
        )
        what = f"The percentage {self.settings.waiting.lower()} ({style.ci(0.95)})"
        return f"{found} {what} was {heights}." if heights else found

    def methods(self) -> dict[str, list[str]]:
        own = "Waiting times have Kaplan–Meier estimates [@kaplan1958] with log-log intervals."
        return {"Time to event": [own]}
