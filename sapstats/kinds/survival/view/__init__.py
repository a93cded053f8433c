"""A time-to-event endpoint in the report."""

from collections.abc import Sequence
from typing import Any

from sapstats.kinds.survival.view.figures import SurvivalFigures
from sapstats.kinds.survival.view.first_events import first_events
from sapstats.kinds.survival.view.tables import SurvivalTables
from sapstats.report.blocks import Blocks, Display


class View(SurvivalTables, SurvivalFigures):
    def report(self) -> Blocks:
        described, checks = [self.kaplan_meier(), self.estimates()], []
        if self._competes:
            described += [self.cumulative_incidence(), self.incidence()]
        if self.treated:
            checks += [self.tests(), self.proportional_hazards_findings()]
            checks += [self.proportional_hazards(), self.residuals()]
        if self.settings.restricted_mean:
            checks.append(self.restricted_mean())
        return self._report(described, checks)

    def first_events(self, views: Sequence[Any]) -> Display:
        return first_events(self.page, views)
