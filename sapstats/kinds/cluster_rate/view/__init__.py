"""Rates in a cluster-randomised trial, in the report."""

from sapstats.kinds.cluster_rate.view.cluster_level import ClusterLevelTables
from sapstats.report.blocks import Blocks


class View(ClusterLevelTables):
    def report(self) -> Blocks:
        shown = [self.design(), self.estimates()]
        if self.treated:
            shown += [self.effects()]
            if self.settings.cluster_level:
                shown += [self.cluster_level(), self.robustness()]
            shown += [self.forest()]
        return Blocks([self.findings(), *shown])
