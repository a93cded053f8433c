"""An outcome over visits: the comparison that decides, and then the results at every visit."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from sapstats.analyses import effects
from sapstats.analyses.comparison import compare
from sapstats.analyses.models import fit_model
from sapstats.analyses.outcome import Fitted
from sapstats.analyses.study import Run
from sapstats.errors import NotEstimable
from sapstats.kinds.repeated.course import VALUE, Course
from sapstats.kinds.repeated.settings import Settings
from sapstats.kinds.repeated.visits import BASELINE, EXPOSURE, VISIT, Visits, at_visit
from sapstats.methods.models.adjusted_means import mean_weights
from sapstats.methods.models.data import Flags
from sapstats.methods.models.design import Floats
from sapstats.methods.models.estimable import FTest, Model
from sapstats.methods.regression.gee import Gee
from sapstats.methods.samples.effect_size import cohens_d
from sapstats.methods.samples.proportions import clopper_pearson
from sapstats.results.ledger import INTERACTION, MODEL, Record
from sapstats.spec.measures import Measure
from sapstats.trial.cohort import ARM, ID

RATE = Measure("rate", "rate", ratio=True)
# With fewer participants, uncorrected robust errors are too small: benchmarks/small_trials.py
FEW, CORRECTED = 100, "corrected"


def run(run: Run[Settings]) -> None:
    visits, brief = Visits.of(run), run.study.decision_only
    names = run.settings.outcomes[:1] if brief else run.settings.outcomes
    courses = {name: Course(run, visits, name) for name in names}
    if not brief:
        _completion(run, visits)
    for course in courses.values():
        compare(course)
        if not brief:
            _EveryVisit(course).carry_out()
    first = courses[names[0]]
    run.record, run.findings = run.record.at(outcome=names[0]), first.run.findings
    run.drawn |= first.run.drawn | {"courses": courses, "visits": visits}
    run.data_set = _data_set(run, visits)


def _data_set(run: Run[Settings], visits: Visits) -> pd.DataFrame:
    settings, rows = run.settings, visits.rows
    own = [name for name in (BASELINE, EXPOSURE) if name in rows]
    own += [name for names in settings.columns().values() for name in names]
    own = [name for name in own if name not in ("", *settings.visit_columns.values())]
    columns = [ID, ARM, VISIT, *settings.outcomes, *own, *filter(None, [settings.expected])]
    return rows.loc[rows[VISIT].isin(visits.used), list(dict.fromkeys(columns))]


def _completion(run: Run[Settings], visits: Visits) -> None:
    """A form is completed when it gives any of the outcomes, and then counts as due."""
    members, rows, expected = run.cohort.people[ARM].value_counts(), visits.rows, None
    completed = rows[list(run.settings.outcomes)].notna().any(axis=1)
    if run.settings.expected:
        expected = run.trial.yes_no(rows, run.settings.expected, run.place)
        expected = expected.fillna(False).astype(bool) | completed
    for arm in run.cohort.arms:
        run.record.at(term=arm).put(n=members[arm])
        for visit in visits.used:
            own = (rows[ARM] == arm) & (rows[VISIT] == visit)
            due = members[arm] if expected is None else (own & expected).sum()
            record = at_visit(run.record.part("completion"), visit).at(term=arm)
            record.put(completed=(own & completed).sum(), expected=due)


class _EveryVisit:
    """What one outcome shows at each visit: its values, the main model's means, the effects."""

    def __init__(self, course: Course) -> None:
        self.course, self.settings, self.arms = course, course.settings, course.run.cohort.arms
        self.record = at_visit(course.record, "")
        self.later = [visit for visit in course.visits if visit != course.first]
        cells = course.seen.groupby([ARM, VISIT], observed=True)[VALUE]
        self.values = {cell: values.to_numpy() for cell, values in cells}

    def carry_out(self) -> None:
        self._describe()
        for name in self.settings.models:
            fitted = self._by_visit(name)
            for arm in self.course.treated:
                for visit in self.later:
                    self._between(name, fitted, arm, visit)
            if self.settings.effect.ratio and self.course.treated:
                self._overall(name)
            if name == self.settings.main:
                self._main_model(fitted)
        self._corrected()

    def _describe(self) -> None:
        """Every value, and then those that the main model uses, with the same people's baseline."""
        course, seen = self.course, self.course.seen
        used = course.complete(course.frame, self.settings.models[self.settings.main])
        incomplete = course.frame[VALUE].notna().sum() - len(used)
        whole = self.record.at(term=MODEL)
        whole.put(n=len(used), participants=used[ID].nunique(), n_incomplete=incomplete)
        start = seen[seen[ID].isin(used[ID])] if not self.settings.models_baseline else used
        analysed = self.record.part("analysed")
        for arm in self.arms:
            analysed.at(term=arm).put(participants=used[ID][used[ARM] == arm].nunique())
            if self.settings.effect.ratio:
                self._put_values(analysed.at(term=arm), used, used[ARM].array == arm)
            for visit in course.visits:
                modelled = start if visit == course.first else used
                for record, rows in ((self.record, seen), (analysed, modelled)):
                    own = (rows[ARM].array == arm) & (rows[VISIT].array == visit)
                    self._put_values(at_visit(record, visit).at(term=arm), rows, own)
                if self.settings.is_yes_no:
                    self._put_risk(at_visit(analysed, visit).at(term=arm))

    def _put_values(self, record: Record, rows: pd.DataFrame, chosen: Flags) -> None:
        values = rows[VALUE].to_numpy(float)[chosen]
        n, total = len(values), math.fsum(values.tolist())
        sd = values.std(ddof=1) if n > 1 else math.nan
        record.put(n=n, mean=total / n if n else math.nan, sd=sd)
        if self.settings.effect.ratio:
            record.put(events=total)
        if self.settings.exposure and n and (time := rows[EXPOSURE][chosen].sum()) > 0:
            record.put(person_time=time, rate=total / time)

    def _put_risk(self, record: Record) -> None:
        if record["n"]:
            level = self.settings.level
            risk = clopper_pearson(record.count("events"), record.count(), level)
            record.put_interval("risk", risk.value, (risk.lower, risk.upper), level)

    def _by_visit(self, name: str) -> Fitted | str:
        """The model with an effect for each visit, or else the reason that there is none."""
        course, model = self.course, self.settings.models[name]
        rows = course.complete(course.frame, model)
        try:
            if rows.empty:
                raise NotEstimable("there are no measurements")
            fitted = course.fitted.get(name) or fit_model(course, rows, model)
            if course.main:
                return fitted
            return replace(fitted, fit=course.fit_visits(rows, fitted.terms, model, by_visit=True))
        except NotEstimable as reason:
            return str(reason)

    def _place(self, name: str, visit: str) -> Record:
        return at_visit(self.record.part(name, self.settings.models[name].clause), visit)

    def _put_effect(self, record: Record, fitted: Fitted, weights: Floats, side: str = "") -> None:
        effect, settings = fitted.fit.contrast(weights), self.settings
        side = side or settings.alternative
        effects.put_effect(record, effect, settings.effect, settings.levels, side)

    def _between(self, name: str, fitted: Fitted | str, arm: str, visit: str) -> None:
        statistic, control = self.settings.effect.statistic, self.course.control
        with self._place(name, visit).at(term=arm).attempt(statistic) as record:
            if visit != self.course.main:
                self._put_effect(record, own := _fit(fitted), self.course.gap(own, arm, visit))
            if self.settings.relevant_d and statistic in record:
                d = cohens_d(self.values[arm, visit], self.values[control, visit])
                record.put_interval("d", d.value, (d.lower, d.upper))

    def _overall(self, name: str) -> None:
        """The ratio over all the visits is given even where one visit decides."""
        course, place, fitted = self.course, self._place(name, ""), self.course.fitted.get(name)
        if fitted and course.main:
            with place.attempt():
                plain, fitted = fitted, None
                fit = course.fit_visits(plain.frame, plain.terms, plain.model, by_visit=False)
                fitted = replace(plain, fit=fit)
        if fitted and isinstance(fitted.fit, Gee):
            place.at(term=MODEL).put(correlation=fitted.fit.correlation)
        for arm in course.treated if course.main else ():
            with place.at(term=arm).attempt(self.settings.effect.statistic) as record:
                own = _fit(fitted or place.reason or self._place(name, course.main).reason)
                self._put_effect(record, own, course.gap(own, arm, ""))

    def _main_model(self, fitted: Fitted | str) -> None:
        course, settings = self.course, self.settings
        if isinstance(fitted, str):
            self.record.give_up(fitted)
        for arm in () if settings.is_yes_no else self.arms:
            for visit in course.visits if settings.models_baseline else self.later:
                self._within(fitted, arm, visit)
        if not isinstance(fitted, str) and course.treated and fitted.fit.design.levels[VISIT][1:]:
            with self.record.at(term=INTERACTION).attempt("p") as record:
                effects.put_f(record, self._arm_by_visit(record, fitted))

    def _corrected(self) -> None:
        """In a small trial, the main effect again with errors that keep the error rate."""
        course, settings = self.course, self.settings
        fitted, record = course.fitted.get(settings.main), course.record.part(CORRECTED)
        if not fitted or settings.method != "gee" or settings.is_corrected(fitted.model):
            return
        if fitted.frame[ID].nunique() >= FEW:
            return
        course.has_corrected, given = True, {"by_visit": bool(course.main), "corrected": True}
        for arm in course.treated:
            with record.at(term=arm).attempt(settings.effect.statistic) as own:
                fit = course.fit_visits(fitted.frame, fitted.terms, fitted.model, **given)
                weights = course.gap(again := replace(fitted, fit=fit), arm, course.main)
                self._put_effect(own, again, weights)

    def _mean(self, fitted: Fitted, arm: str, visit: str) -> Floats:
        self.course.require_enough(fitted.frame, cell := {ARM: arm, VISIT: visit})
        return mean_weights(fitted.fit.design, cell, self.settings.mean_weights)

    def _within(self, fitted: Fitted | str, arm: str, visit: str) -> None:
        settings, first = self.settings, self.course.first
        measure = RATE if settings.is_count else settings.effect
        record = at_visit(self.record.part("means"), visit).at(term=arm)
        with record.attempt(measure.statistic):
            own = _fit(fitted)
            mean = own.fit.contrast(self._mean(own, arm, visit))
            effects.put_limits(record, mean, measure, [settings.level])
        if not settings.models_baseline or first in (visit, ""):
            return
        with at_visit(self.record.part("within"), visit).at(term=arm).attempt("estimate") as change:
            own = _fit(fitted)
            weights = self._mean(own, arm, visit) - self._mean(own, arm, first)
            self._put_effect(change, own, weights, "two-sided")
            spread = at_visit(self.record, first).at(term=arm)["sd"]
            if settings.relevant_d and spread > 0:
                change.put(d=change["estimate"] / spread)

    def _arm_by_visit(self, record: Record, fitted: Fitted) -> FTest:
        """Under GEE, a visit at which an arm has too few measurements is left out of the test."""
        course, fit = self.course, fitted.fit
        assert isinstance(fit, Model)
        visits = list(fit.design.levels[VISIT])
        usable = [
            visit
            for visit in visits
            if all(course.has_enough(fitted.frame, {ARM: arm, VISIT: visit}) for arm in self.arms)
        ]
        if self.settings.method != "gee" or usable == visits:
            return fit.f_test((ARM, VISIT))
        if len(usable) < 2:
            raise NotEstimable("fewer than two visits have enough measurements in every arm")
        record.put(visits=len(usable))
        gaps = [
            [fit.design.difference(ARM, arm, course.control, {VISIT: visit}) for visit in usable]
            for arm in course.treated
        ]
        return fit.joint_test(np.array([gap - own[0] for own in gaps for gap in own[1:]]))


def _fit(fitted: Fitted | str) -> Fitted:
    if isinstance(fitted, str):
        raise NotEstimable(fitted)
    return fitted
