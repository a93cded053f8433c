"""A time-to-event endpoint in the report, with its figures."""

from sapstats.errors import NotEstimable
from sapstats.figures.curves import CurvePlot
from sapstats.figures.model import Figure
from sapstats.figures.panels import Panel, PanelPlot, Series
from sapstats.kinds.survival.view.tables import SurvivalTables
from sapstats.report import curves
from sapstats.report.blocks import Blocks, Display, Text
from sapstats.report.view import shows
from sapstats.report.wording import sentences, uncapitalised
from sapstats.results.ledger import ARMS
from sapstats.trial.cohort import ARM
from sapstats.trial.endpoints import origin_label


class View(SurvivalTables):
    main_figures = ("cumulative_incidence", "kaplan_meier")
    follow_up_table = "follow_up"

    def report(self) -> Blocks:
        described, checks = [self.kaplan_meier(), self.estimates()], list[Display | Text]()
        if self._competitors:
            described += [self.cumulative_incidence(), self.incidence()]
        if self.treated:
            checks += [self.time_varying()] if self.settings.varying else []
            checks += [self.tests(), self.proportional_hazards_findings()]
            checks += [self.proportional_hazards(), self.residuals()]
        if self.settings.restricted_mean:
            checks.append(self.restricted_mean())
        return self._report(described, checks)

    def outcome_needs(self) -> dict[str, tuple[str, ...]]:
        needs = super().outcome_needs()
        return needs | {"the results by arm": (*needs["the results by arm"], "incidence")}

    @shows("figure", "Kaplan–Meier curves")
    def kaplan_meier(self) -> Figure:
        """The curves with their bands, censoring marks and numbers at risk."""
        caution = "Competing events are censored here, so the curves overstate the risk."
        note = caution if self._competitors else ""
        return self._curve_figure("survival", f"{self._free_of} (%)", self._annotation(), note)

    @shows("figure", "cumulative incidence")
    def cumulative_incidence(self) -> Figure:
        """Aalen-Johansen curves, for an endpoint with competing events."""
        self._needs_competing()
        gray = self.results.part("gray").at(term=ARMS)
        tested = "p" in gray and self.shows_p and not self.settings.non_inferiority
        tested &= self.settings.alternative == "two-sided" and not self.clustered
        annotation = [f"Gray's test {self.style.p_text(gray['p'])}"] if tested else []
        note = f"Aalen–Johansen estimates for {self._events}, with {self._competitors} competing."
        return self._curve_figure("incidence", "Cumulative incidence (%)", annotation, note)

    @shows("figure", "scaled Schoenfeld residuals", compares=True)
    def residuals(self, model: str = "") -> Figure:
        """How each arm's log hazard ratio moves with time."""
        record = self.model(model)
        check = self.run.drawn.get("proportional_hazards", {}).get(model or self.settings.main)
        arms = [arm for arm in self.treated if "hr" in record.at(term=arm)]
        if check is None or not arms:
            reason = record.at(term=self.treated[0]).reason
            raise NotEstimable(reason or "the model has no such residuals")
        panels = []
        for arm in arms:
            times, fit, lower, upper = check.smooth(ARM, arm)
            position = self.trial.arms.index(arm)
            series = [
                Series(check.times, check.residuals(ARM, arm), position=position),
                Series(times, fit, "line", position=position, lower=lower, upper=upper),
            ]
            title, fitted = f"{arm} against {self.control}", record.at(term=arm)["estimate"]
            panels.append(Panel(title, series, self._axis, "Log hazard ratio", references=[fitted]))
        plot = PanelPlot(panels, decimal_mark=self.style.decimal_mark)
        note = (
            f"Model: {uncapitalised(self.model_label(model))}. Under proportional hazards the "
            "smooth curve, shown with its 95% band, stays near the horizontal line of the fitted "
            "effect."
        )
        alt = f"Residuals against time. {self._proportional()}"
        return Figure("", alt, plot.draw, [note], min_width=plot.min_width)

    def _curve_figure(self, kind: str, y_label: str, annotation: list[str], note: str) -> Figure:
        style, level, ticks = self.style, self.settings.level, self.run.drawn["ticks"]
        lines = [
            curves.drawn_curve(self.page, curve, record, ticks, level)
            for arm, record in self.by_arm().items()
            if (curve := self.run.drawn[kind].get(arm))
        ]
        if not lines:
            raise NotEstimable("no participant has follow-up")
        rising, mark = kind == "incidence", style.decimal_mark
        plot = CurvePlot(
            lines, ticks, self._axis, y_label, rising, annotation=annotation, decimal_mark=mark
        )
        bands = f"Bands are pointwise {style.exact(100 * level)}% confidence intervals"
        legend = [note, f"{bands}; marks show censoring."]
        if self.clustered:
            legend.append("The bands do not allow for clusters.")
        if annotation:
            model = f"Curves are unadjusted. Ratio's model: {uncapitalised(self.model_label())}."
            if self.main_model.varying:
                model += f" {self._not_of_assignment(self.main_model)}"
            legend += [model if kind == "survival" else "", self._horizon_note()]
        alt = f"{self.title} over time, by arm. {self._observed()}"
        return Figure("", alt, plot.draw, [sentences(*legend)], min_width=plot.min_width)

    def _annotation(self) -> list[str]:
        if self.main_model.fine_gray:
            return []
        scale, level = self.scale(), self.settings.level
        return [
            (f"{arm}: " if len(self.treated) > 1 else "")
            + f"HR {scale.phrase(record, level, self.margins)}"
            for arm in self.treated
            if "hr" in (record := self.model().at(term=arm))
        ]

    @property
    def _axis(self) -> str:
        return curves.time_axis(self.page, origin_label(self.trial, self.settings.endpoint))
