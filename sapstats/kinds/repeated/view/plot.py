"""The course of each arm over the visits, as a figure."""

from collections.abc import Sequence
from dataclasses import replace

from sapstats.errors import NotEstimable
from sapstats.figures.model import Figure
from sapstats.figures.panels import Panel, PanelPlot, Series
from sapstats.kinds.repeated.view.findings import Findings
from sapstats.kinds.repeated.view.words import NUMBER
from sapstats.report.wording import sentences
from sapstats.trial.variables import capitalised


class CoursePlot(Findings):
    @property
    def _plotted(self) -> str:
        settings = self.settings
        return "shares" if settings.is_yes_no else "rates" if settings.is_count else "means"

    def _figure(self, names: Sequence[str], change: bool = False) -> Figure:
        panels = [panel for name in names if (panel := self._panel(name, len(names) <= 2, change))]
        if not panels:
            reason = self.results.at(outcome=names[0]).reason
            raise NotEstimable(reason or "there are too few measurements")
        plot = PanelPlot(panels, decimal_mark=self.style.decimal_mark)
        level, what = self.style.exact(100 * self.settings.level), capitalised(self._plotted)
        what = "Mean changes from baseline" if change else what
        source = f"{what} with {level}% intervals, from the {self._fitted_as(self.main_model)}."
        if self.settings.is_yes_no:
            source = sentences(
                f"Observed shares with exact {level}% intervals.", self.cluster_note()
            )
        note = sentences(
            source,
            "" if change else self._held_at(),
            "Visits are drawn evenly spaced.",
            "The numbers are of those analysed who had a value." if panels[0].counts else "",
            self._directions(names),
        )
        alt = f"{what} of {self.page.labels(list(names))} at each visit, by arm."
        return Figure("", alt, plot.draw, [note], min_width=plot.min_width)

    def _held_at(self) -> str:
        if self.settings.is_yes_no or not self._covariates(self.main_model):
            return ""
        equally = self.settings.mean_weights == "equal"
        return (
            "Numeric covariates are held at their means, and the levels of others weighted "
            f"{'equally' if equally else 'in their observed proportions'}."
        )

    def _panel(self, name: str, counts: bool, change: bool) -> Panel | None:
        settings, naming = self.settings, self.trial.naming(name)
        part, statistic, factor = "means", "estimate", 1
        y_label = f"Mean ({naming.unit})" if naming.unit else "Mean"
        if change:
            part, y_label = "within", y_label.replace("Mean", "Mean change", 1)
        elif settings.is_yes_no:
            part, statistic, factor, y_label = "analysed", "risk", 100, "Share (%)"
        elif settings.is_count:
            statistic, y_label = "rate", f"Events {self._per}"
        visits = self._visits(name)
        if not (settings.models_baseline or settings.is_yes_no):
            visits = [visit for visit in visits if visit != self._baseline(name)]
        series, sizes = [], {}
        for position, arm in enumerate(self.trial.arms):
            records = [self._part(part, name, visit).at(term=arm) for visit in visits]
            known = [
                (x, *(factor * value for value in own.interval(statistic, settings.level)))
                for x, own in enumerate(records)
                if statistic in own
            ]
            if known:
                known = [(0, 0.0, 0.0, 0.0), *known] if change else known
                x, y, lower, upper = zip(*known, strict=True)
                series.append(Series(x, y, "estimates", arm, position, lower, upper))
                used = (self._part("analysed", name, visit).at(term=arm) for visit in visits)
                sizes[arm] = [self.style.count(record["n"]) for record in used]
        if not series:
            return None
        x_label, labels = self._axis(visits)
        ticks = {float(x): label for x, label in enumerate(labels)}
        panel = Panel(naming.label, series, x_label, y_label, ticks, counts=sizes if counts else {})
        return replace(panel, references=[0.0]) if change else panel

    def _axis(self, visits: Sequence[str]) -> tuple[str, Sequence[str]]:
        """Visits such as "3 months" are marked by their number, so that all have room for one."""
        if any(map(NUMBER.fullmatch, visits)):
            return capitalised(self._visit_noun), visits
        label = self.trial.naming(self.settings.visit).with_unit
        start = ["0"] if visits[0].casefold() == "baseline" else []
        parts = [visit.partition(" ") for visit in visits[len(start) :]]
        units = {unit for _, _, unit in parts}
        if len(visits) < 5 or len(units) > 1 or not all(n.isdecimal() and u for n, _, u in parts):
            return label, visits
        return f"{label} ({units.pop()})", [*start, *(number for number, _, _ in parts)]
