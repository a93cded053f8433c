"""Rates in a cluster-randomised trial in the report, with the cluster-level analysis."""

from dataclasses import replace

from sapstats.analyses.cluster_design import BY_INDIVIDUAL
from sapstats.figures.forest import ForestRow
from sapstats.figures.model import Figure
from sapstats.kinds.cluster_rate.periods import parts
from sapstats.kinds.cluster_rate.view.tables import ClusterRateTables
from sapstats.report.blocks import Blocks
from sapstats.report.view import shows
from sapstats.report.wording import sentences
from sapstats.results.ledger import Record
from sapstats.tables.model import Cell, Column, Row, Table
from sapstats.trial.variables import capitalised

SHRINKS = (
    "The events added to each cluster pull a cluster-level ratio towards 1, so read it as a test, "
    "not as an estimate."
)


class View(ClusterRateTables):
    def report(self) -> Blocks:
        shown = [self.design(), self.estimates()]
        if self.treated:
            shown += [self.effects()]
            if self.settings.cluster_level:
                shown += [self.cluster_level(), self.robustness()]
            shown += [self.forest()]
        return Blocks([self.findings(), *shown])

    @shows("table", "cluster-level analysis", compares=True)
    def cluster_level(self) -> Table:
        """The clusters' mean rates, and the t-test within and over the strata."""
        self.needs("cluster_level")
        style, source = self.style, self.results.part("cluster_level")
        headings = (capitalised(self.settings.clusters), "Mean rate (SD)")
        columns = [Column(h, spanner=arm) for arm in self.trial.arms for h in headings]
        columns += [Column("df"), *self._test_columns("Ratio of geometric\nmeans")]
        rows = []
        for group, label, indent in self._layers(self._clustered_parts):
            arms = list(self.by_arm(source.at(subgroup=group)).values())
            cells = [c for own in arms for c in (style.count(own["clusters"]), self._mean(own))]
            df = style.count(arms[1]["df"]) if "df" in arms[1] else style.empty
            if not group and self.settings.individual:
                rows.append(self._individual_row())
            rows.append(Row([label, *cells, df, *self._test_cells(arms[1])], indent))
        note = sentences(
            f"Rates are {self.per}{self._horizon}; the means are of uncorrected rates.",
            self._strata_note,
            SHRINKS,
            self._two_clusters,
            *source.notes,
        )
        return Table("", [Column("", "text"), *columns], rows, [note])

    def _individual_row(self) -> Row:
        """It explains why the combined row has one more in each arm."""
        arms = self.by_arm(self.results.at(subgroup=BY_INDIVIDUAL)).values()
        cells = [cell for own in arms for cell in (self.style.count(1), self.rate(own["rate"]))]
        note = f"All its {self.settings.clusters} count as one in each arm."
        return Row([Cell(BY_INDIVIDUAL, [note]), *cells])

    @shows("table", "the cluster-level test under other assumptions", compares=True)
    def robustness(self) -> Table:
        """The t-test under each assumed correlation, and the permutation test."""
        rows = []
        for group in self._reported(self._clustered_parts):
            rows += [Row([self._part_label(group)], role="group"), *self._robustness_rows(group)]
        columns = [Column("Test", "text"), Column("ICC"), *self._test_columns("Ratio")]
        return Table("", columns, rows, [self._cautions])

    @shows("figure", "models and cluster-level tests", compares=True)
    def forest(self) -> Figure:
        """Each model and cluster-level test, in each part."""
        settings, arm, rows = self.settings, self.treated[0], []
        for group in self._reported(parts(settings)):
            rows.append(ForestRow(self._part_label(group), role="group"))
            for name, label in self._models_in(group).items():
                rows.append(self._forest_row(label, self.model(name), self.model(name), group))
            if settings.cluster_level and group != BY_INDIVIDUAL:
                rows += self._cluster_level_rows(group)
        after = [column.heading for column in self._test_columns()]
        plot = self.forest_plot(rows, "Analysis", arm, after, f"Rate ratio{self._horizon}")
        cautions = self._cautions if settings.cluster_level else self._not_combined
        note = sentences(self.versus(), cautions)
        alt = f"Forest plot. {self._each_part()}"
        return Figure("", alt, plot.draw, [note], min_width=plot.min_width)

    @property
    def _cautions(self) -> str:
        return sentences(SHRINKS, self._not_combined or self._two_clusters)

    def _mean(self, record: Record) -> str:
        if "mean" not in record:
            return self.style.empty
        sd = self.rate(record["sd"]) if "sd" in record else self.style.empty
        return f"{self.rate(record['mean'])} ({sd})"

    def _robustness_rows(self, group: str) -> list[Row]:
        def t_test(label: str, correlation: Record, source: Record) -> Row:
            icc: str | Cell = self.style.number(correlation["icc"], 4)
            if "icc" not in correlation:
                icc = self.page.not_estimable(correlation)
            cells = self._test_cells(self._effect_in(source, group))
            return Row([f"t-test, {label}", icc, *cells], 1)

        style, results = self.style, self.results
        rows = [t_test("as observed", results.part("icc"), results.part("cluster_level"))]
        rows += [t_test(label, own, own) for label, own in self._other_iccs(group)]
        test = self._effect_in(results.part("permutation"), group)
        if "p" in test and self.shows_p:
            extreme, draws = style.count(test["extreme"]), style.count(test["draws"])
            label = f"Permutation test: {extreme} of {draws} as extreme"
            p = style.p(test["p"], against=[self.settings.alpha])
            rows.append(Row([label, style.empty, style.empty, p], 1))
        return rows

    def _other_iccs(self, group: str) -> list[tuple[str, Record]]:
        """The t-test under each correlation but the observed one, with where that came from."""
        plan, source = self.needs("cluster_level"), self.results.part("cluster_level")
        ci = self.style.ci(plan.icc_level)
        labels = {f"icc_{side}": f"{side} limit of the ICC's {ci}" for side in ("lower", "upper")}
        labels |= {f"icc_{position}": "assumed ICC" for position in range(1, len(plan.icc) + 1)}
        found = [(label, source.part(name).at(subgroup=group)) for name, label in labels.items()]
        return [(label, own) for label, own in found if "icc" in own]

    def _cluster_level_rows(self, group: str) -> list[ForestRow]:
        style, source = self.style, self.results.part("cluster_level")
        rows = [self._forest_row("Cluster-level t-test", source, self.results, group)]
        for _, own in self._other_iccs(group):
            label = f"If ICC = {style.number(own['icc'], 4)}"
            row = self._forest_row(label, own, self.results, group)
            rows.append(replace(row, cells=(), indent=2))
        test = self._effect_in(self.results.part("permutation"), group)
        if "p" in test and self.shows_p:
            p = style.p(test["p"], against=[self.settings.alpha])
            rows.append(ForestRow("Permutation test", after=["", p], indent=1))
        return rows

    def _forest_row(self, label: str, source: Record, counts: Record, group: str) -> ForestRow:
        own, level = self._effect_in(source, group), self.settings.level
        sides = (self.control, self.treated[0])
        return ForestRow(
            label,
            [self.arm_cell(counts.at(subgroup=group, term=side)) for side in sides],
            *own.interval("rr", level),
            after=[self.scale().cell(own, level), *self.p_cells(own)],
            indent=1,
        )
