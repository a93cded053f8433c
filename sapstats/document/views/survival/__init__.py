"""A time-to-event endpoint in the report."""

from typing import Any

from sapstats.document.blocks import Blocks
from sapstats.document.views.survival.figures import SurvivalFigures
from sapstats.document.views.survival.tables import SurvivalTables


class View(SurvivalTables, SurvivalFigures):
    def report(self) -> Blocks:
        shown: list[Any] = [self.findings(), self.kaplan_meier(), self.estimates()]
        if self._competes:
            shown += [self.cumulative_incidence(), self.incidence()]
        shown += self._compared()
        if self._treated:
            shown += [self.tests(), self.proportional_hazards_findings()]
            shown += [self.proportional_hazards(), self.residuals()]
        if self._settings.restricted_mean:
            shown.append(self.restricted_mean())
        return Blocks([*shown, *self._by_subgroup()])
