"""What a design adds to a comparison: its randomised clusters, or its factors together."""

from sapstats.analyses import clusters, factorial
from sapstats.report.blocks import Text
from sapstats.report.comparison.missing import MissingData
from sapstats.report.comparison.terms import S
from sapstats.report.statistics import Describer
from sapstats.report.view import for_documents, shows
from sapstats.report.wording import counted, sentences, uncapitalised
from sapstats.results.ledger import INTERACTION, MODEL, OVERALL, Record
from sapstats.tables.model import Cell, Column, Row, Table
from sapstats.trial.variables import capitalised


class DesignDisplays(MissingData[S]):
    @property
    def has_cluster_table(self) -> bool:
        return "clusters" in self._clusters.at(term=self.control)

    @shows("table", "clusters")
    def clusters(self) -> Table:
        """In a cluster trial: the clusters analysed, their sizes and the intraclass correlation."""
        if not self.has_cluster_table:
            raise self.trial.fault(
                f"analyses.{self.name}: its table of clusters needs randomised ones."
            )
        plan, style, record = self.page.plan, self.style, self._clusters
        groups = [*self.trial.arms, *([OVERALL] if self.treated else [])]
        records = [record.at(term=group) for group in groups]
        sizes, describer = [own.part("sizes") for own in records], Describer(style, 1)
        blank = [""] * (len(groups) - 1)
        rows = [
            Row(
                [
                    capitalised(plan.randomisation.clusters),
                    *(style.count(x["clusters"]) for x in records),
                ]
            ),
            Row([capitalised(plan.people), *(style.count(own["n"]) for own in records)]),
            Row(["Size, mean (SD)", *describer.cells("mean_sd", sizes)]),
            Row(["Size, median (range)", *describer.cells("median_range", sizes)]),
            Row([f"Intraclass correlation ({style.ci(self.settings.level)})", *blank, self._icc()]),
        ]
        if "icc" in (fitted := self.model().at(term=MODEL)):
            rows.append(
                Row(["The same in the main model", *blank, style.number(fitted["icc"], 3)], 1)
            )
        of = "number of events" if self.has_events else "outcome"
        note = (
            f"For those in the main model whose outcome was observed. The correlation is of each "
            f"one's {of}, by analysis of variance within arms; below zero it is given as zero."
        )
        return Table("", [Column("", "text"), *map(Column, groups)], rows, [note])

    @property
    def _clusters(self) -> Record:
        return self.run.record.part(clusters.PART)

    def _icc(self) -> str | Cell:
        if "icc" not in self._clusters:
            return self.page.not_estimable(self._clusters)
        return self.style.estimate(*self._clusters.interval("icc", self.settings.level), digits=3)

    def cluster_sentence(self) -> str:
        if not self.has_cluster_table or "icc" not in self._clusters:
            return ""
        count = counted(
            self.style,
            self.total("clusters", self._clusters),
            self.page.plan.randomisation.clusters,
        )
        icc = self.style.number(self._clusters["icc"], 3)
        return f"The outcome was observed in {count}, with an intraclass correlation of {icc}."

    @shows("table", "the factors together", compares=True)
    def factorial(self) -> Table:
        """In a factorial trial: each cell, the effect at each level of the others, and its test."""
        scale, ci, arms = self.model_scale(), self.style.ci(self.settings.level), self.trial.arms
        columns = [Column("", "text")]
        columns += [Column(arm, spanner=capitalised(self.cell_heading)) for arm in arms]
        heading = f"{scale.heading}\n({ci})"
        columns += [
            Column(arm, spanner=heading) if arms[2:] else Column(heading) for arm in arms[1:]
        ]
        columns.append(Column(f"{self.style.p_heading} for\ninteraction"))
        part, rows, joined = self._factors, [], "over" if scale.measure.ratio else "less"
        for name in self._other_factors():
            test, levels = (
                part.at(subgroup=name, term=INTERACTION),
                self.run.drawn["subgroups"][name],
            )
            p = self.style.p(test["p"]) if "p" in test else self.page.not_estimable(test)
            rows.append(
                Row([self.trial.naming(name).label, *[""] * (len(columns) - 2), p], role="group")
            )
            places = {level: part.at(subgroup=f"{name}={level}") for level in levels}
            for level, own in places.items():
                cells = map(self.arm_cell, self.by_arm(own.part("cells")).values())
                rows.append(Row([level, *cells, *self.treated_cells(own, scale)], 1))
            for level, own in places.items():
                if own.part("interaction").each("term"):
                    label = Cell(
                        "Interaction" + (f": {level}" if levels[2:] else ""),
                        [f"The effect with {level} {joined} that with {levels[0]}."],
                    )
                    effects = self.treated_cells(own.part("interaction"), scale)
                    rows.append(Row([label, *[""] * len(arms), *effects], 1))
        model = self.model_words(factorial.complete_cases(self.settings))
        note = f"{capitalised(model)}, with the interaction of one other factor at a time."
        return Table("", columns, rows, [self.versus(), note])

    @for_documents
    def factorial_findings(self) -> Text:
        """In a factorial trial: whether the effect depends on the other factors."""
        return self.passage("factorial_findings", self._interactions, compares=True)

    @property
    def _factors(self) -> Record:
        return self.run.record.part(factorial.PART)

    def _other_factors(self) -> tuple[str, ...]:
        if not (names := self.page.plan.randomisation.other_factors(self.settings.factor)):
            raise self.trial.fault("randomisation: add the `factors`, which the document shows.")
        return names

    def _interactions(self, only_shown: bool = False) -> str:
        said = []
        for name in self._other_factors():
            test = self._factors.at(subgroup=name, term=INTERACTION)
            label, p = uncapitalised(self.trial.naming(name).label), self.style.p_text(test["p"])
            if test["p"] < 0.05:
                said.append(
                    f"The effect appears to depend on {label} ({p} for interaction), so its "
                    "average over that factor's levels may mislead."
                )
            elif not only_shown and "p" in test:
                said.append(
                    f"No interaction with {label} was shown ({p}); such a test has little power."
                )
            elif not only_shown:
                said.append(f"The interaction with {label} could not be tested: {test.reason}.")
        return sentences(*said)

    def design_caveat(self) -> str:
        """What the design says against the conclusion."""
        return self._interactions(only_shown=True) if self.page.plan.randomisation.factors else ""
