"""Measurements over visits in the report."""

from sapstats.kinds.repeated.view.displays import RepeatedDisplays
from sapstats.report.blocks import Blocks


class View(RepeatedDisplays):
    def report(self) -> Blocks:
        one = len(self.settings.outcomes) == 1
        return Blocks(
            [
                self.findings(),
                self.plot(),
                self.by_visit() if one or not self.treated else self.effects(),
            ]
        )

    def outcome_needs(self) -> dict[str, tuple[str, ...]]:
        return {"the results by arm, with the effect": ("effects", "by_visit")}
