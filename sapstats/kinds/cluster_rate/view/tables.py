"""The tables of clusters, rates and rate ratios."""

from collections.abc import Iterator

from sapstats.analyses.cluster_design import BY_CLUSTER, BY_INDIVIDUAL
from sapstats.errors import InputError
from sapstats.kinds.cluster_rate.periods import parts, strata
from sapstats.kinds.cluster_rate.view.words import ClusterRateWords
from sapstats.report.blocks import Display
from sapstats.report.deciding import UNADJUSTED_WIDTHS
from sapstats.report.view import for_documents, shows, view_of
from sapstats.report.wording import sentences
from sapstats.results.ledger import MODEL, Record
from sapstats.tables.model import Cell, Column, Row, Table
from sapstats.trial.variables import capitalised


class ClusterRateTables(ClusterRateWords):
    @shows("table", "clusters and participants")
    def design(self) -> Table:
        """The clusters, their members and their mean size, by stratum and arm."""
        style, settings, people = self.style, self.settings, self.page.plan.people
        groups = [*self.trial.arms, *([""] if self.treated else [])]
        headings = [capitalised(settings.clusters), capitalised(people), "Mean\nsize"]
        columns = [Column(h, spanner=group or "Overall") for group in groups for h in headings]

        rows = []
        for layer, label, indent in self._layers(parts(settings)):
            cells = [label]
            for own in (self.results.at(subgroup=layer, term=group) for group in groups):
                size = style.number(own["mean_size"], 1) if "mean_size" in own else style.empty
                cells += [style.count(own["clusters"]), style.count(own["members"]), size]
            rows.append(Row(cells, indent))
        note = f"Under individual randomisation the same {settings.clusters} can be in both arms."
        notes = [self._strata_note, note if settings.individual and self.treated else ""]
        title = f"{headings[0]} and {people}" + (" by arm" if self.treated else "")
        return Table(title, [Column("", "text"), *columns], rows, [sentences(*notes)])

    @shows("table", "rates by stratum and arm")
    def estimates(self) -> Table:
        """Events, person-time and rates, with the main model's ratio in each stratum."""
        settings = self.settings
        columns = [Column("", "text")]
        for arm in self.trial.arms:
            headings = ["Rate"]
            if arm in self.treated and settings.cuts:
                headings = [self._period_label(i) for i in range(len(settings.starts))]
                headings.append(capitalised(self._horizon.strip()))
            columns += [Column(h, spanner=arm) for h in (f"Events/\nperson-{self.unit}", *headings)]
        columns += self.effect_columns("Rate ratio", [settings.level]) if self.treated else []
        layers = self._layers(parts(settings))
        rows = [Row([label, *self._rate_cells(group)], indent) for group, label, indent in layers]
        note = sentences(f"Rates are {self.per}.", self._strata_note)
        if self.treated:
            note += (
                " Each ratio is from the main model, fitted to that row alone, so it need not "
                "equal the ratio of the crude rates."
            )
        return Table("", columns, rows, [note])

    @shows("table", "comparison of the arms", compares=True)
    def effects(self) -> Table:
        """Each model's rate ratio in each part, with the main model's ratio in each period."""
        settings, style = self.settings, self.style
        columns = [Column("Model", "text"), Column(f"Events/\n{self.page.plan.people}")]
        columns += [Column("Variance of the\nrandom effect"), *self._test_columns()]
        rows = []
        for group in parts(settings):
            if settings.individual:
                rows.append(Row([self._part_label(group)], role="group"))
            indent = int(bool(settings.individual))
            for name, label in self._models_in(group).items():
                record = self.model(name).at(subgroup=group)
                whole, own = record.at(term=MODEL), self._effect_in(record, group)
                spread = style.number(whole["variance"], 2) if "variance" in whole else style.empty
                cells: list[str | Cell] = [Cell(label, record.notes), self.arm_cell(whole), spread]
                rows.append(Row([*cells, *self._test_cells(own)], indent))
                if name == settings.main and "rr" in own:
                    rows += self._period_rows(own, indent + 1)
        note = sentences(
            self.reading(),
            f"Ratios are{self._horizon}, except for single periods." if settings.cuts else "",
            "The variance is that of the rate's multiplier in a log-gamma model, and of the log "
            "rate in a normal one.",
            self.direction_note() if self.shows_p else UNADJUSTED_WIDTHS,
        )
        return Table("", columns, rows, [note])

    @for_documents
    def beside(self, *analyses: str, title: str = "Sensitivity analyses") -> Display:
        """This analysis and others of its kind: the main model's ratio in each part."""
        views = [self, *(view_of(self.page, name) for name in analyses)]
        for view in views:
            if not isinstance(view, type(self)) or parts(view.settings) != parts(self.settings):
                raise InputError(f"`{view.name}` is not a cluster_rate with the same parts.")
        shown = [view for view in views if not view.withheld()]
        display = self.display("table", "beside", title, lambda: self._beside(shown), True)
        clauses = tuple(clause for view in shown for clause in view.settings.clause)
        planned = not any(view.name in self.page.study.unplanned for view in shown)
        return self.page.display(display.content, display.key, clauses, "", planned)

    def _beside(self, views: list["ClusterRateTables"]) -> Table:
        groups, level = parts(self.settings), self.settings.level
        counts = f"Events/{self.page.plan.people}"
        columns = [Column("Analysis", "text")]
        columns += [Column(arm, spanner=counts) for arm in self.trial.arms]
        spanner = f"Rate ratio{self._horizon} ({self.style.ci(level)})"
        columns += [Column(self._part_label(group), spanner=spanner) for group in groups]
        rows = []
        for view in views:
            model, imputed = view.model(), view.main_model.imputed
            notes = ["" if view is self else view.settings.note]
            notes += ["Counts are rounded means over the imputed data sets." if imputed else ""]
            cells = [self.arm_cell(model.at(term=arm)) for arm in self.trial.arms]
            ratios = [self.effect_cell(self._effect_in(model, group)) for group in groups]
            label = Cell("Main analysis" if view is self else view.title, [*filter(None, notes)])
            rows.append(Row([label, *cells, *ratios], role="total" if view is self else "body"))
        return Table("", columns, rows, [self.reading()])

    def _layers(self, groups: list[str]) -> Iterator[tuple[str, str, int]]:
        """Each part's key, label and indent, with the strata under the clustered part."""
        for group in groups:
            yield group, self._part_label(group), 0
            if group == BY_CLUSTER or not self.settings.individual:
                yield from ((key, level, 1) for key, level in strata(self.run).items())

    @property
    def _strata_note(self) -> str:
        stratum = self.settings.stratum
        return f"Indented rows are by {self.page.labels([stratum])}." if stratum else ""

    def _models_in(self, group: str) -> dict[str, str]:
        """The models to show, with their labels. Without clusters they are all one model."""
        if group == BY_INDIVIDUAL:
            return {self.settings.main: "Poisson regression"}
        return {name: self.model_label(name) for name in self.settings.models}

    def _rate_cells(self, group: str) -> list[str | Cell]:
        settings, style = self.settings, self.style
        cells: list[str | Cell] = []
        for arm in self.trial.arms:
            own = self.results.at(subgroup=group, term=arm)
            time = style.number(self.person_time(own["person_time"]), 0)
            cells.append(f"{style.count(own['events'])}/{time}")
            starts = settings.starts if arm in self.treated and settings.cuts else ()
            rates = [*(own.at(time=start) for start in starts), own]
            cells += [self.rate(r["rate"]) if "rate" in r else style.empty for r in rates]
        if self.treated:
            cells.append(self.effect_cell(self._effect_in(self.model(), group)))
        return cells

    def _period_rows(self, record: Record, indent: int) -> list[Row]:
        return [
            Row([self._period_label(i), "", "", self.effect_cell(record.at(time=start))], indent)
            for i, start in enumerate(self.settings.starts if self.settings.cuts else ())
            if "rr" in record.at(time=start) or record.at(time=start).reason
        ]

    def _test_columns(self, heading: str = "Rate ratio") -> list[Column]:
        return [*self.effect_columns(heading, [self.settings.level]), *self.p_columns()]

    def _test_cells(self, record: Record) -> list[str | Cell]:
        return [self.effect_cell(record), *self.p_cells(record)]
