"""The time to an event in one group, in the report."""

import numpy as np

from sapstats.errors import NotEstimable
from sapstats.figures.curves import Curve, CurvePlot
from sapstats.figures.model import Figure
from sapstats.kinds.waiting_time.analysis import unit_of
from sapstats.kinds.waiting_time.settings import Settings
from sapstats.report.blocks import Blocks, Text
from sapstats.report.curves import rate_cell
from sapstats.report.view import BaseView, for_documents, shows
from sapstats.report.wording import counted, listing, sentences


class View(BaseView[Settings]):
    def report(self) -> Blocks:
        return Blocks([self.findings(), self.kaplan_meier()])

    @for_documents
    def findings(self) -> Text:
        """The events, the median, and the curve's height at each landmark."""
        return self.passage("findings", self.headline)

    @shows("figure", "Kaplan–Meier curve")
    def kaplan_meier(self) -> Figure:
        """The curve with its band and numbers at risk."""
        if self.results.reason:
            raise NotEstimable(self.results.reason)
        found, ticks = self.run.drawn["curve"], self.run.drawn["ticks"]
        values, lower, upper = (np.r_[1, x] for x in (found.probability, *found.band()))
        at_risk = [self.style.count(self.results.at(time=tick)["n_risk"]) for tick in ticks]
        censored = found.times[found.censored > 0]
        curve = Curve("All", None, np.r_[0, found.times], values, lower, upper, censored, at_risk)
        plot = CurvePlot(
            [curve],
            ticks,
            f"{self.trial.naming(self.settings.time).label} ({unit_of(self.run)})",
            f"{self.settings.waiting} (%)",
            decimal_mark=self.style.decimal_mark,
        )
        note = f"The band is the pointwise {self.style.ci(0.95)}, and ticks mark censoring."
        alt = f"Kaplan–Meier curve. {self.headline()}"
        return Figure("", alt, plot.draw, [note, self.cluster_note()], min_width=plot.min_width)

    def headline(self) -> str:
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
        heights = [
            f"{rate_cell(self.page, record.at(time=time), 'surv', 0.95)} at "
            + counted(style, time, unit_of(self.run))
            for time in self.settings.landmarks
        ]
        return sentences(
            f"{self.trial.naming(self.settings.event).label}: {style.count(record['events'])} of "
            f"{self.page.people(record['n'])}.",
            f"Over them all, the Kaplan–Meier median time was {median}.",
            f"It leaves out {self.page.people(record['missing'])} with no time."
            if record["missing"]
            else "",
            f"The percentage {self.settings.waiting.lower()} ({style.ci(0.95)}) was "
            f"{listing(heights)}."
            if heights
            else "",
        )

    def methods(self) -> dict[str, list[str]]:
        return {
            "Time to event": ["Waiting times have Kaplan–Meier estimates with log-log intervals."]
        }
