"""Measurements over visits in the report."""

from sapstats.document.blocks import Blocks
from sapstats.document.views.repeated.displays import RepeatedDisplays


class View(RepeatedDisplays):
    def report(self) -> Blocks:
        one = len(self._settings.outcomes) == 1
        return Blocks(
            [
                self.findings(),
                self.plot(),
                self.by_visit() if one or not self._treated else self.effects(),
            ]
        )
