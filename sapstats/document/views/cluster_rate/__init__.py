"""Rates in a cluster-randomised trial, in the report."""

from sapstats.document.blocks import Blocks
from sapstats.document.views.cluster_rate.cluster_level import ClusterLevelTables


class View(ClusterLevelTables):
    def report(self) -> Blocks:
        shown = [self.design(), self.estimates()]
        if self._treated:
            shown += [self.effects()]
            if self._settings.cluster_level:
                shown += [self.cluster_level(), self.robustness()]
            shown += [self.forest()]
        return Blocks([self.findings(), *shown])
