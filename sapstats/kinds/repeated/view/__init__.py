"""Measurements over visits in the report."""

from sapstats.kinds.repeated.view.displays import RepeatedDisplays
from sapstats.report.blocks import Blocks


class View(RepeatedDisplays):
    def report(self) -> Blocks:
        several = self.treated and len(self.settings.outcomes) > 1
        table = self.effects if several else self.by_visit
        return Blocks([self.findings(), self.plot(), table()])

    def outcome_needs(self) -> dict[str, tuple[str, ...]]:
        return {"the results by arm, with the effect": ("effects", "by_visit")}
