"""The tables of a time-to-event endpoint."""

import math
from collections.abc import Callable

from sapstats.kinds.survival.analysis import GLOBAL
from sapstats.kinds.survival.settings import CoxModel
from sapstats.kinds.survival.view.words import SurvivalWords
from sapstats.report import curves
from sapstats.report.scale import Scale
from sapstats.report.view import shows
from sapstats.report.wording import counted, sentences, uncapitalised
from sapstats.results.ledger import ARMS, MODEL, OVERALL, Record
from sapstats.spec import measures
from sapstats.tables.model import Cell, Column, Row, Table
from sapstats.trial.variables import capitalised


class SurvivalTables(SurvivalWords):
    @shows("table", "events and Kaplan–Meier estimates")
    def estimates(self) -> Table:
        """Events by kind, quantiles of the time to them, and rates at the landmarks."""
        settings, style, unit = self.settings, self.style, self.page.plan.time_unit
        rows = self._event_rows()
        rows.append(Row([f"Time to event, {unit}"], role="group"))
        rows.append(self._row(f"Median ({style.ci(settings.level)})", self._median, 1))
        rows.append(self._row("Q1 to Q3", self._quartiles, 1))
        rows += curves.landmark_rows(
            self.page, self.results, "surv", self._free_of, settings.landmarks, settings.level
        )
        return Table(
            "", self._arm_columns(), rows, [self._left_out(), self._cut_note(), self.cluster_note()]
        )

    @shows("table", "cumulative incidence")
    def incidence(self) -> Table:
        """Aalen-Johansen estimates at the landmarks, of the event and of its competitors."""
        self._needs_competing()
        times, level, rows = self.needs("landmarks"), self.settings.level, []
        for part, heading in (("incidence", self._events), ("competing", "competing events")):
            rows += curves.landmark_rows(
                self.page, self.results.part(part), "cif", heading, times, level
            )
        return Table(
            "",
            self._arm_columns(),
            rows,
            [f"Aalen–Johansen estimates. Competing: {self._competitors}.", self.cluster_note()],
        )

    @shows("table", "follow-up")
    def follow_up(self) -> Table:
        """The length of follow-up by reverse Kaplan-Meier."""
        style, unit = self.style, self.page.plan.time_unit
        groups = [*self.trial.arms, *([OVERALL] if self.treated else [])]
        lines: dict[str, Callable[[Record], str]] = {
            f"Median ({style.ci(self.settings.level)})": lambda r: self._median(
                r.part("follow_up")
            ),
            "Q1 to Q3": lambda r: self._quartiles(r.part("follow_up")),
            "Longest": lambda r: self._time(r.part("follow_up")["max"]),
            f"Person-{unit}": lambda r: style.count(r["person_time"]),
        }
        rows = [
            Row([label, *(cell(self.results.at(term=g)) for g in groups)])
            for label, cell in lines.items()
        ]
        columns = [Column(f"Follow-up, {unit}", "text")]
        columns += [self.page.arm_column(g, self.results.at(term=g)["n"]) for g in groups]
        note = f"Quantiles are by reverse Kaplan–Meier, in which {self._events} censor."
        return Table("", columns, rows, [note])

    @shows("table", "tests of equal curves", compares=True)
    def tests(self) -> Table:
        """Log-rank tests, plain and stratified, and Gray's tests where events compete."""
        settings, cluster, tests = self.settings, self.page.plan.randomisation.cluster, {}
        for suffix, strata in settings.test_strata.items():
            label = capitalised(self._logrank_name(CoxModel(strata=strata, cluster=cluster)))
            tests[label] = self.results.part(f"logrank{suffix}").at(term=ARMS)
        for suffix, strata in (
            settings.test_strata.items() if self._competes and not cluster else ()
        ):
            label = self._logrank_name(CoxModel(strata=strata)).replace("log-rank", "Gray's", 1)
            tests[label] = self.results.part(f"gray{suffix}").at(term=ARMS)
        main, several = settings.models[settings.main], len(self.treated) > 1
        for arm in self.treated if settings.tests_main_model else ():
            label = capitalised(self._logrank_name(main))
            if main.censor_at:
                label += f", to {self.page.duration(main.censor_at)}"
            label += f": {arm} against {self.control}" if several else ""
            tests.setdefault(label, self.model().part("logrank").at(term=arm))
        rows = [
            Row([label, self.style.count(own["n"]), *self._test_cells(own, self.shows_p)])
            for label, own in tests.items()
        ]
        columns = [Column("Test", "text"), Column(capitalised(self.page.plan.people))]
        plain = self.results.part("logrank").at(term=ARMS)
        note = sentences(
            "Two-sided tests over all arms, unless one is named."
            if several and settings.tests_main_model
            else "Two-sided tests over all arms.",
            f"The first gives {self._logrank_p(plain)}."
            if self.shows_p and "p_one_sided" in plain
            else "",
            self._horizon_note(),
            "Only a test marked as robust allows for clusters."
            if self.clustered and not cluster
            else "",
        )
        return Table("", [*columns, *self._test_columns(self.shows_p)], rows, [note])

    @shows("table", "tests of proportional hazards", compares=True)
    def proportional_hazards(self, *models: str) -> Table:
        """Grambsch and Therneau's score test for each term of the named Cox models, or of all."""
        rows = []
        for name in models or self.settings.models:
            record, model = (
                self.model(name).part("proportional_hazards"),
                self.settings.models[name],
            )
            if model.fine_gray or (model.imputed and not record.each("term")):
                continue
            terms = {ARMS: "Arm"} | {term: self.trial.naming(term).label for term in model.adjust}
            terms |= {GLOBAL: "All terms"} if model.adjust else {}
            for position, (term, label) in enumerate(terms.items()):
                heading = "" if position else self.model_label(name)
                rows.append(Row([heading, label, *self._test_cells(record.at(term=term), True)]))
        columns = [Column("Model", "text"), Column("Term", "text"), *self._test_columns(True)]
        note = "Score tests for an effect that changes with Kaplan–Meier-scaled time."
        return Table("", columns, rows, [note])

    @shows("table", "restricted mean survival time")
    def restricted_mean(self) -> Table:
        """The mean time free of the event up to each horizon, and its difference from control."""
        style, level, unit = self.style, self.settings.level, self.page.plan.time_unit
        scale = Scale(style, measures.MEAN_DIFFERENCE, self._time_digits + (unit == "years"))
        columns = [
            Column("Arm", "text"),
            Column("Horizon"),
            Column(f"Mean, {unit}\n({style.ci(level)})"),
        ]
        compared = bool(self.treated)
        if compared:
            columns.append(Column(f"Difference, {unit}\n({style.ci(level)})"))
        if compared and self.shows_p:
            columns.append(Column(style.p_heading))
        rows = []
        for horizon in self.needs("restricted_mean"):
            for arm in self.trial.arms:
                mean, gain = (
                    self.results.part(p).at(term=arm, time=horizon)
                    for p in ("rmst", "rmst_difference")
                )
                cells = [
                    arm,
                    self.page.duration(horizon),
                    *self.effect_cells(mean, scale, [level], ()),
                ]
                if arm in self.treated:
                    cells += self.effect_cells(gain, scale, [level], ())
                    if self.shows_p and "p" in gain:
                        cells.append(style.p(gain["p"]))
                rows.append(
                    Row([*cells, *(["Reference"] if compared and arm == self.control else [])])
                )
        note = "The area under the Kaplan–Meier curve; it does not assume proportional hazards."
        censored = "Competing events are censored, so it overstates the time alive and event-free."
        notes = [sentences(note, censored if self._competes else "", self.cluster_note())]
        return Table("", columns, rows, notes)

    def _event_rows(self) -> list[Row]:
        ends = {
            "events": capitalised(self._events),
            "competing": "Competing events",
            "censored": "Censored",
        }
        rows = []
        for statistic, label in ends.items():
            if statistic in self._everyone:
                rows += [self._share_row(label, statistic), *self._kind_rows(statistic)]
            for horizon in self.settings.horizons if statistic == "events" else ():
                rows.append(
                    self._share_row(
                        f"{label} within {self.page.duration(horizon)}", statistic, horizon
                    )
                )
        return rows

    def _share_row(self, label: str, statistic: str, time: float | None = None) -> Row:
        def share(record: Record) -> str:
            return self.style.n_percent(record.at(time=time)[statistic], record["n"])

        return self._row(f"{label}, {self.style.count_heading}", share)

    def _kind_rows(self, statistic: str) -> list[Row]:
        """The kinds of event that ended follow-up in this way, unless one did it all."""
        rules, everyone = self.run.drawn["derived"].rules, self._everyone
        kinds = [
            kind for kind in (rules.roles if rules else ()) if statistic in everyone.at(level=kind)
        ]
        if [everyone.at(level=kind)[statistic] for kind in kinds] == [everyone[statistic]]:
            return []
        rows = []
        for kind in kinds:
            counts = (self.results.at(term=arm, level=kind)[statistic] for arm in self.trial.arms)
            label = f"At {uncapitalised(kind)}" if statistic == "censored" else kind
            rows.append(Row([label, *map(self.style.count, counts)], 1))
        return rows

    def _row(self, label: str, cell: Callable[[Record], str], indent: int = 0) -> Row:
        return Row([label, *(cell(self.results.at(term=arm)) for arm in self.trial.arms)], indent)

    def _arm_columns(self) -> list[Column]:
        arms = [
            self.page.arm_column(arm, self.results.at(term=arm)["n"]) for arm in self.trial.arms
        ]
        return [Column("", "text"), *arms]

    def _test_columns(self, with_p: bool) -> list[Column]:
        return [
            Column("Chi-squared"),
            Column("df"),
            *([Column(self.style.p_heading)] if with_p else []),
        ]

    def _test_cells(self, record: Record, with_p: bool) -> list[str | Cell]:
        style = self.style
        if "p" not in record:
            return [
                Cell(
                    style.NOT_ESTIMABLE, [f"{capitalised(record.reason)}."] if record.reason else []
                )
            ]
        return [
            style.number(record["chisq"], 2),
            style.count(record["df"]),
            *([style.p(record["p"])] if with_p else []),
        ]

    def _median(self, record: Record) -> str:
        if record.reason:
            return self.style.NOT_ESTIMABLE
        median, lower, upper = record.interval("median", self.settings.level)
        if math.isnan(lower):
            return "not reached" if math.isnan(median) else self._time(median)
        return f"{self._time(median)} ({self.style.interval(self._time(lower), self._time(upper))})"

    def _quartiles(self, record: Record) -> str:
        if "q1" not in record:
            return self.style.NOT_ESTIMABLE if record.reason else "not reached"
        return self.style.interval(self._time(record["q1"]), self._time(record["q3"]))

    def _left_out(self) -> str:
        n = self._everyone.count("missing")
        return f"Left out: {self.page.people(n)} with no time or status." if n else ""

    def _cut_note(self) -> str:
        record = self.results.at(term=OVERALL)
        if not record["events_after_cut"] > 0:
            return ""
        return (
            "Censored at the data cut: "
            f"{counted(self.style, record['events_after_cut'], 'later events')}."
        )

    def model_cell(self, name: str) -> Cell:
        cell, whole = super().model_cell(name), self.model(name).at(term=MODEL)
        if "theta" not in whole:
            return cell
        variance = (
            f"Frailty variance {self.style.number(whole['theta'], 3)} over "
            f"{self.style.count(whole['clusters'])} clusters."
        )
        return Cell(cell.text, [sentences(cell.notes[0], variance), *cell.notes[1:]])
