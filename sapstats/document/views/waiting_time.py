"""The time to an event in one group, in the report."""

import numpy as np

from sapstats.document.blocks import Blocks, Text
from sapstats.document.curves import rate_cell
from sapstats.document.view import BaseView, shows
from sapstats.document.wording import counted, listing, sentences
from sapstats.errors import NotEstimable
from sapstats.figures.curves import Curve, CurvePlot
from sapstats.figures.model import Figure
from sapstats.spec.kinds.waiting_time import Settings


class View(BaseView[Settings]):
    def report(self) -> Blocks:
        return Blocks([self.findings(), self.kaplan_meier()])

    def findings(self) -> Text:
        """The events, the median, and the curve's height at each landmark."""
        return self._text("findings", self._headline)

    @shows("figure", "Kaplan–Meier curve")
    def kaplan_meier(self) -> Figure:
        """The curve with its band and numbers at risk."""
        if self.results.reason:
            raise NotEstimable(self.results.reason)
        found, ticks = self._run.drawn["curve"], self._run.drawn["ticks"]
        values, lower, upper = (np.r_[1, x] for x in (found.probability, *found.band()))
        at_risk = [self._style.count(self.results.at(time=tick)["n_risk"]) for tick in ticks]
        censored = found.times[found.censored > 0]
        curve = Curve("All", None, np.r_[0, found.times], values, lower, upper, censored, at_risk)
        plot = CurvePlot(
            [curve],
            ticks,
            f"{self._trial.naming(self._settings.time).label} ({self._unit})",
            f"{self._settings.waiting} (%)",
            decimal_mark=self._style.decimal_mark,
        )
        note = f"The band is the pointwise {self._style.ci(0.95)}, and ticks mark censoring."
        alt = f"Kaplan–Meier curve. {self._headline()}"
        return Figure("", alt, plot.draw, [note], min_width=plot.min_width)

    @property
    def _unit(self) -> str:
        return self._settings.unit or self._page.plan.time_unit

    def _headline(self) -> str:
        style, record = self._style, self.results
        if record.reason:
            return f"{self._title}: not estimable, since {record.reason}."
        median = "not reached"
        if "median" in record:
            median = counted(style, round(record["median"], 1), self._unit)
        if "median" in record and style.medians_with_quartiles:
            quartiles = (
                style.exact(round(record[q], 1)) if q in record else "not reached"
                for q in ("q1", "q3")
            )
            median += f" (IQR {style.interval(*quartiles)})"
        heights = [
            f"{rate_cell(self._page, record.at(time=time), 'surv', 0.95)} at "
            + counted(style, time, self._unit)
            for time in self._settings.landmarks
        ]
        return sentences(
            f"{self._trial.naming(self._settings.event).label}: {style.count(record['events'])} of "
            f"{self._page.people(record['n'])}.",
            f"Over them all, the Kaplan–Meier median time was {median}.",
            f"It leaves out {self._page.people(record['missing'])} with no time."
            * bool(record["missing"]),
            f"The percentage {self._settings.waiting.lower()} ({style.ci(0.95)}) was "
            f"{listing(heights)}." * bool(heights),
        )

    def _methods(self) -> dict[str, list[str]]:
        return {
            "Time to event": ["Waiting times have Kaplan–Meier estimates with log-log intervals."]
        }
