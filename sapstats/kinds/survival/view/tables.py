"""The tables of a time-to-event endpoint."""

import itertools
import math
from collections.abc import Sequence
from typing import Any

from sapstats.kinds.survival.analysis import GLOBAL
from sapstats.kinds.survival.settings import CoxModel
from sapstats.kinds.survival.view.methods import SurvivalMethods
from sapstats.report import curves
from sapstats.report.blocks import Display, Withheld
from sapstats.report.scale import Scale
from sapstats.report.view import REVEALING, BaseView, shows
from sapstats.report.wording import counted, sentences, uncapitalised
from sapstats.results.ledger import ARMS, MODEL, OVERALL, Record
from sapstats.spec import measures
from sapstats.tables.model import Cell, Column, Row, Table
from sapstats.trial.endpoints import rules_for
from sapstats.trial.variables import capitalised

_TOTALS = {"events": "All events", "competing": "Competing events", "censored": "Censored"}
_COUNTED_ONCE = (
    "A participant is counted once for an endpoint, under the first event that ends follow-up; of "
    "two that count on one day, under the one listed first. A dash marks what the endpoint does "
    "not count."
)


class SurvivalTables(SurvivalMethods):
    @shows("table", "events and Kaplan–Meier estimates")
    def estimates(self) -> Table:
        """Events by kind, quantiles of the time to them, and rates at the landmarks."""
        settings, style, unit = self.settings, self.style, self.page.plan.time_unit
        level, times = settings.level, settings.landmarks
        rows = [
            *self._event_rows(),
            Row([f"Time to event, {unit}"], role="group"),
            self.arm_row(f"Median ({style.ci(level)})", self._median, 1),
            self.arm_row("Q1 to Q3", self._quartiles, 1),
            *curves.landmark_rows(self.page, self.results, "surv", self._free_of, times, level),
        ]
        notes = [self._left_out(), self._cut_note(), self.cluster_note()]
        return Table("", self.arm_columns(), rows, notes)

    @shows("table", "cumulative incidence")
    def incidence(self) -> Table:
        """Aalen-Johansen estimates at the landmarks, of the event and of its competitors."""
        self._needs_competing()
        times, level, rows = self.needs("landmarks"), self.settings.level, []
        for part, heading in (("incidence", self._events), ("competing", "competing events")):
            record = self.results.part(part)
            rows += curves.landmark_rows(self.page, record, "cif", heading, times, level)
        note = f"Aalen–Johansen estimates. Competing: {self._competitors}."
        return Table("", self.arm_columns(), rows, [note, self.cluster_note()])

    @shows("table", "follow-up")
    def follow_up(self) -> Table:
        """The length of follow-up by reverse Kaplan-Meier."""
        style, unit = self.style, self.page.plan.time_unit
        groups = [*self.trial.arms, *([OVERALL] if self.treated else [])]
        records = [self.results.at(term=group) for group in groups]
        lengths = [record.part("follow_up") for record in records]
        rows = [
            Row([f"Median ({style.ci(self.settings.level)})", *map(self._median, lengths)]),
            Row(["Q1 to Q3", *map(self._quartiles, lengths)]),
            Row(["Longest", *(self._time(own["max"]) for own in lengths)]),
            Row([f"Person-{unit}", *(style.count(own["person_time"]) for own in records)]),
        ]
        columns = [Column(f"Follow-up, {unit}", "text")]
        columns += [self.page.arm_column(own.key.term, own["n"]) for own in records]
        note = f"Quantiles are by reverse Kaplan–Meier, in which {self._events} censor."
        return Table("", columns, rows, [note])

    @shows("table", "tests of equal curves", compares=True)
    def tests(self) -> Table:
        """Log-rank tests, plain and stratified, and Gray's tests where events compete."""
        settings, cluster, tests = self.settings, self.page.plan.randomisation.cluster, {}
        for suffix, strata in settings.test_strata.items():
            label = capitalised(self._logrank_name(CoxModel(strata=strata, cluster=cluster)))
            tests[label] = self.results.part(f"logrank{suffix}").at(term=ARMS)
        with_gray = self._competitors and not cluster
        for suffix, strata in settings.test_strata.items() if with_gray else ():
            label = self._logrank_name(CoxModel(strata=strata)).replace("log-rank", "Gray's", 1)
            tests[label] = self.results.part(f"gray{suffix}").at(term=ARMS)
        main, several = self.main_model, len(self.treated) > 1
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
        named = ", unless one is named" if several and settings.tests_main_model else ""
        notes = [f"Two-sided tests over all arms{named}."]
        if self.shows_p and "p_one_sided" in (first := self.results.part("logrank").at(term=ARMS)):
            notes.append(f"The first gives {self._logrank_p(first)}.")
        notes += [self._horizon_note(), self._factors_note]
        if self.clustered and not cluster:
            notes.append("Only a test marked as robust allows for clusters.")
        return Table("", [*columns, *self._test_columns(self.shows_p)], rows, [sentences(*notes)])

    @shows("table", "tests of proportional hazards", compares=True)
    def proportional_hazards(self, *models: str) -> Table:
        """Grambsch and Therneau's score test for each term of the named Cox models, or of all."""
        rows = []
        for name in models or self.settings.models:
            record = self.model(name).part("proportional_hazards")
            model = self.settings.models[name]
            if model.fine_gray or (model.imputed and not record.each("term")):
                continue
            covariates = self.settings.covariates(model)
            terms = {ARMS: "Arm"} | {term: self.trial.naming(term).label for term in covariates}
            terms |= {GLOBAL: "All terms"} if covariates else {}
            rows.append(Row([self.model_label(name)], role="group"))
            for term, label in terms.items():
                rows.append(Row([label, *self._test_cells(record.at(term=term), True)], 1))
        columns = [Column("Model and term", "text"), *self._test_columns(True)]
        note = "Score tests for an effect that changes with Kaplan–Meier-scaled time."
        if any(self.settings.models[name].imputed for name in models or self.settings.models):
            note += " Of imputed data sets, the one with the median test for the arm is shown."
        return Table("", columns, rows, [note])

    @shows("table", "covariates that vary over time", compares=True)
    def time_varying(self) -> Table:
        """The hazard ratio of each such covariate, in each model that has it."""
        self.needs("time_varying")
        style, rows = self.style, []
        for name, model in self.settings.models.items():
            record, whole = self.model(name).part("varying"), self.model(name).at(term=MODEL)
            if model.varying:
                events = counted(style, whole["events"], self._events)
                size = f"{self.page.people(whole['n'])}, {events}"
                rows.append(Row([f"{self.model_label(name)} ({size})"], role="group"))
            for covariate in model.varying:
                for term, label in self._contrasts(record, covariate).items():
                    own = self.model(name) if self.model(name).reason else record.at(term=term)
                    rows.append(Row([label, self.effect_cell(own)], 1))
        columns = self.effect_columns(self.scale().heading, [self.settings.level])
        note = "These covariates were not randomised, so their ratios are only associations."
        return Table("", [Column("Covariate", "text"), *columns], rows, [note])

    def _contrasts(self, record: Record, name: str) -> dict[str, str]:
        """A varying covariate's terms in the results, with their labels."""
        naming, key = self.trial.naming(name), (record.key.analysis, name)
        if (levels := self.run.drawn.get("varying", {}).get(key, ())) is None:
            return {name: f"{naming.label}, per {naming.unit or 'unit'}"}
        labels = {
            f"{name}={own}": f"{naming.label}: {own} against {levels[0]}" for own in levels[1:]
        }
        return labels or {name: naming.label}

    @shows("table", "restricted mean survival time")
    def restricted_mean(self) -> Table:
        """The mean time free of the event up to each horizon, and its difference from control."""
        style, level, unit = self.style, self.settings.level, self.page.plan.time_unit
        scale = Scale(style, measures.MEAN_DIFFERENCE, self._time_digits + (unit == "years"))
        columns = [Column("Arm", "text"), Column("Horizon")]
        columns += self.effect_columns(f"Mean, {unit}", [level])
        if self.treated:
            columns += self.effect_columns(f"Difference, {unit}", [level]) + self.p_columns()
        rows = []
        for horizon, arm in itertools.product(self.needs("restricted_mean"), self.trial.arms):
            own = self.results.at(term=arm, time=horizon)
            cells = [arm, self.page.duration(horizon), self.effect_cell(own.part("rmst"), scale)]
            if arm in self.treated:
                gain = own.part("rmst_difference")
                cells.append(self.effect_cell(gain, scale))
                if self.shows_p and "p" in gain:
                    cells.append(style.p(gain["p"]))
            elif self.treated:
                cells.append("Reference")
            rows.append(Row(cells))
        note = "The area under the Kaplan–Meier curve; it does not assume proportional hazards."
        censored = "Competing events are censored, so it overstates the time alive and event-free."
        notes = [sentences(note, censored if self._competitors else "", self.cluster_note())]
        return Table("", columns, rows, [*notes, self._factors_note])

    @property
    def _factors_note(self) -> str:
        factorial = self.page.plan.randomisation.factors
        return "The other randomised factors are not allowed for here." if factorial else ""

    def first_events(self, views: Sequence[Any]) -> Display:
        """One table of the events that make up several endpoints."""
        page, plan, arms = self.page, self.page.plan, self.trial.arms
        for view in views:
            if not isinstance(view, SurvivalTables) or plan.endpoints[view.settings.endpoint].time:
                return BaseView.first_events(view, views)
        title = "First events that make up each endpoint, by arm"
        if self.trial.blinding == "coded" or any(view.withheld() for view in views):
            return page.display(Withheld("table", title, REVEALING), "first-events")
        endpoints = [plan.endpoints[view.settings.endpoint] for view in views]
        shorts = [e.short or e.guideline or e.label for e in endpoints]
        rules = [rules_for(self.trial, view.settings.endpoint) for view in views]

        def cells(statistic: str, kind: str = "") -> list[str]:
            found = []
            for arm in arms:
                for view, own in zip(views, rules, strict=True):
                    count = view.results.at(term=arm, level=kind)[statistic]
                    unused = "0" if own.roles.get(kind) == "counts" else self.style.empty
                    found.append(self.style.count(count) if count >= 0 else unused)
            return found

        kinds = {kind: cells("events", kind) for kind in rules[0].roles}
        rows = [Row([kind, *counts]) for kind, counts in kinds.items()]
        for statistic, label in (_TOTALS | {"n": capitalised(plan.people)}).items():
            if set(counts := cells(statistic)) != {self.style.empty}:
                rows.append(Row([label, *counts], 0, "total" if statistic == "events" else "body"))
        columns = [Column("First event", "text")]
        columns += [Column(short, spanner=arm) for arm in arms for short in shorts]
        table = Table(title, columns, rows, [_COUNTED_ONCE])
        populations = "; ".join(dict.fromkeys(view.population for view in views))
        planned = not any(view.name in page.study.unplanned for view in views)
        return page.display(table, "first-events", (), populations, planned)

    def _event_rows(self) -> list[Row]:
        rows = []
        for statistic, label in (_TOTALS | {"events": capitalised(self._events)}).items():
            if statistic in self._everyone:
                rows += [self._share_row(label, statistic), *self._kind_rows(statistic)]
            for horizon in self.settings.horizons if statistic == "events" else ():
                within = f"{label} within {self.page.duration(horizon)}"
                rows.append(self._share_row(within, statistic, horizon))
        return rows

    def _share_row(self, label: str, statistic: str, time: float | None = None) -> Row:
        def share(record: Record) -> str:
            return self.style.n_percent(record.at(time=time)[statistic], record["n"])

        return self.arm_row(f"{label}, {self.style.count_heading}", share)

    def _kind_rows(self, statistic: str) -> list[Row]:
        """The kinds of event that ended follow-up in this way, unless one did it all."""
        rules, everyone = self.run.drawn["derived"].rules, self._everyone
        roles = rules.roles if rules else ()
        kinds = [kind for kind in roles if statistic in everyone.at(level=kind)]
        if [everyone.at(level=kind)[statistic] for kind in kinds] == [everyone[statistic]]:
            return []
        rows = []
        for kind in kinds:
            counts = (self.results.at(term=arm, level=kind)[statistic] for arm in self.trial.arms)
            label = f"At {uncapitalised(kind)}" if statistic == "censored" else kind
            rows.append(Row([label, *map(self.style.count, counts)], 1))
        return rows

    def _test_columns(self, with_p: bool) -> list[Column]:
        columns = [Column("Chi-squared"), Column("df")]
        return [*columns, Column(self.style.p_heading)] if with_p else columns

    def _test_cells(self, record: Record, with_p: bool) -> list[str | Cell]:
        if "p" not in record:
            return [self.page.not_estimable(record)]
        p = [self.style.p(record["p"])] if with_p else []
        return [self.style.number(record["chisq"], 2), self.style.count(record["df"]), *p]

    def _median(self, record: Record) -> str:
        if record.reason:
            return self.style.NOT_ESTIMABLE
        median, lower, upper = record.interval("median", self.settings.level)
        if math.isnan(lower):
            return self._time(median)
        return f"{self._time(median)} ({self.style.interval(self._time(lower), self._time(upper))})"

    def _quartiles(self, record: Record) -> str:
        if "q1" not in record:
            return self.style.NOT_ESTIMABLE if record.reason else "NR"
        return self.style.interval(self._time(record["q1"]), self._time(record["q3"]))

    def _left_out(self) -> str:
        n = self._everyone.count("missing")
        return f"Left out: {self.page.people(n)} with no time or status." if n else ""

    def _cut_note(self) -> str:
        if not (n := self.results.at(term=OVERALL)["events_after_cut"]) > 0:
            return ""
        return f"Censored at the data cut: {counted(self.style, n, 'later events')}."

    def model_remark(self, name: str) -> str:
        whole, said = self.model(name).at(term=MODEL), []
        if self.settings.models[name].varying:
            said.append("Its hazard ratio is not the effect of being assigned to an arm.")
        if "theta" in whole:
            said.append(
                f"Frailty variance {self.style.number(whole['theta'], 3)} over "
                f"{self.style.count(whole['clusters'])} clusters."
            )
        return sentences(*said)
