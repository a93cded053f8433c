"""Measurements over visits: an arm-by-visit model, with contrasts within and between arms."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from sapstats.analyses import effects
from sapstats.analyses.study import Run
from sapstats.errors import NotEstimable
from sapstats.kinds.repeated.settings import Settings
from sapstats.kinds.repeated.visits import VISIT, at_visit, visit_rows
from sapstats.methods.estimate import Estimate
from sapstats.methods.mixed.mmrm import fit_mmrm
from sapstats.methods.mixed.random_intercept import fit_random_intercept
from sapstats.methods.models.adjusted_means import mean_weights
from sapstats.methods.models.design import Floats
from sapstats.methods.models.estimable import FTest, Model
from sapstats.methods.regression.linear import fit_linear
from sapstats.methods.samples.effect_size import cohens_d
from sapstats.results.decision import Finding
from sapstats.results.ledger import INTERACTION, MODEL, Record
from sapstats.results.rules import Margin, NoDifference, Rule
from sapstats.spec import measures
from sapstats.trial.cohort import ARM, ID

VALUE, BASELINE = ".value", ".baseline"


def run(run: Run[Settings]) -> None:
    frame, run.drawn["baseline"] = visit_rows(run)
    run.data_set = frame
    run.drawn |= {"visits": {}, "all_visits": list(frame[VISIT].cat.categories)}
    _completion(run, frame)
    for name in run.settings.outcomes:
        Course(run, frame, name).carry_out()


def alternative(run: Run[Settings], outcome: str) -> str:
    if run.settings.alternative == "two-sided":
        return "two-sided"
    if not (better := run.trial.naming(outcome).better):
        raise run.fault(f"say under `variables` which way `{outcome}` is `better`.")
    return better


def _completion(run: Run[Settings], frame: pd.DataFrame) -> None:
    """A form is completed when it gives any of the outcomes, and then counts as due."""
    members = run.cohort.people[ARM].value_counts()
    completed = frame[list(run.settings.outcomes)].notna().any(axis=1)
    for arm in run.cohort.arms:
        run.record.at(term=arm).put(n=members[arm])
        for visit in frame[VISIT].cat.categories:
            own = (frame[ARM] == arm) & (frame[VISIT] == visit)
            due = members[arm]
            if run.settings.expected:
                due = (own & (frame[run.settings.expected] | completed)).sum()
            record = at_visit(run.record.part("completion"), visit).at(term=arm)
            record.put(completed=(own & completed).sum(), expected=due)


class Course:
    """One outcome over the visits."""

    def __init__(self, run: Run[Settings], frame: pd.DataFrame, name: str) -> None:
        self.run, self.settings, self.record = run, run.settings, run.record.at(outcome=name)
        self.alternative, self.arms = alternative(run, name), run.cohort.arms
        self.cluster = run.trial.plan.randomisation.cluster
        self.rows = frame.assign(**{VALUE: frame[name]}).dropna(subset=VALUE)
        levels, seen = list(frame[VISIT].cat.categories), set(self.rows[VISIT])
        self.first = run.drawn["baseline"]
        self.visits = [v for v in levels if v in seen or v in (self.first, run.settings.main_visit)]
        self.visits = self.visits or levels[-1:]
        self.main = run.settings.main_visit or self.visits[-1]
        cells = self.rows.groupby([ARM, VISIT], observed=True)[VALUE]
        self.values = {cell: values.to_numpy() for cell, values in cells}
        self.fit: Model | None = None
        self.analysed: dict[Any, int] = {}
        self.weights: dict[tuple[str, str], Floats] = {}
        run.drawn["visits"][name] = self.visits

    def carry_out(self) -> None:
        self._describe()
        with self.record.attempt():
            self.fit = self._fit()
        for visit in self.visits:
            for arm in self.arms:
                self._within(arm, visit)
            for arm in self.arms[1:] if visit != self.first or visit == self.main else ():
                self._between(arm, visit)
        if self.fit and self.arms[1:] and len(self.fit.design.levels[VISIT]) > 1:
            with self.record.at(term=INTERACTION).attempt("p") as record:
                test = self._arm_by_visit(record, self.fit)
                record.put(f=test.f, df=test.df, denominator_df=test.denominator_df, p=test.p)

    def _arm_by_visit(self, record: Record, fit: Model) -> FTest:
        """Under GEE, a visit at which an arm has too few measurements is left out of the test."""
        visits = list(fit.design.levels[VISIT])
        usable = [v for v in visits if all(self._has_enough(arm, v) for arm in self.arms)]
        if self.settings.method != "gee" or usable == visits:
            return fit.f_test((ARM, VISIT))
        if len(usable) < 2:
            raise NotEstimable("fewer than two visits have enough measurements in every arm")
        record.put(visits=len(usable))
        control, *treated = self.arms
        gaps = [[self._mean(arm, v) - self._mean(control, v) for v in usable] for arm in treated]
        return fit.joint_test(np.array([gap - own[0] for own in gaps for gap in own[1:]]))

    def _has_enough(self, arm: str, visit: str) -> bool:
        return len(self.values.get((arm, visit), ())) >= self.settings.min_per_visit

    def _describe(self) -> None:
        for arm in self.arms:
            for visit in self.visits:
                values = self.values.get((arm, visit), ())
                mean = math.fsum(values) / len(values) if len(values) else math.nan
                record = at_visit(self.record, visit).at(term=arm)
                record.put(n=len(values), mean=mean, sd=pd.Series(values, dtype=float).std())

    def _fit(self) -> Model:
        rows, covariates = self.rows, list(self.settings.adjust)
        if self.settings.effect == "adjusted":
            start = rows[rows[VISIT] == self.first].set_index(ID)[VALUE]
            rows = rows[rows[VISIT] != self.first]
            rows = rows.assign(**{BASELINE: rows[ID].map(start)})
            covariates.insert(0, BASELINE)
        used = rows.dropna(subset=[*covariates, *filter(None, [self.cluster])])
        whole = self.record.at(term=MODEL)
        whole.put(n=len(used), participants=used[ID].nunique(), n_incomplete=len(rows) - len(used))
        self.analysed = used.groupby(ARM, observed=False)[ID].nunique().to_dict()
        if used.empty:
            raise NotEstimable("there are no measurements")
        model: dict[str, Any] = {"outcome": VALUE, "terms": [ARM, VISIT, (ARM, VISIT), *covariates]}
        if self.settings.method == "gee":
            # Under independence, that is least squares. Randomised clusters are few, and need t.
            if self.cluster:
                return fit_linear(used, **model, cluster=self.cluster, small_sample=True)
            return replace(fit_linear(used, **model, cluster=ID), df=math.inf)
        if self.settings.method == "mmrm":
            return fit_mmrm(used, **model, subject=ID, visit=VISIT)
        return fit_random_intercept(used, **model, cluster=ID)

    def _mean(self, arm: str, visit: str) -> Floats:
        if self.fit is None:
            raise NotEstimable(self.record.reason)
        # A robust error rests on the cell's own residuals: with one value it would be zero.
        if not self._has_enough(arm, visit):
            fewest = self.settings.min_per_visit
            raise NotEstimable(f"an arm has fewer than {fewest} measurements at a visit")
        if (arm, visit) not in self.weights:
            cell = {ARM: arm, VISIT: visit}
            self.weights[arm, visit] = mean_weights(self.fit.design, cell, "proportional")
        return self.weights[arm, visit]

    def _put(self, record: Record, weights: Floats, alternative: str = "two-sided") -> Estimate:
        assert self.fit is not None
        effect = self.fit.contrast(weights)
        effects.put_effect(record, effect, measures.MEAN_DIFFERENCE, alternative=alternative)
        return effect

    def _within(self, arm: str, visit: str) -> None:
        adjusted = self.settings.effect == "adjusted"
        if adjusted and visit == self.first:
            return
        with at_visit(self.record.part("means"), visit).at(term=arm).attempt("estimate") as mean:
            weights = self._mean(arm, visit)
            assert self.fit is not None
            effects.put_limits(mean, self.fit.contrast(weights), measures.MEAN_DIFFERENCE, [0.95])
        if adjusted or self.first in (visit, ""):
            return
        with at_visit(self.record.part("within"), visit).at(term=arm).attempt("estimate") as change:
            self._put(change, self._mean(arm, visit) - self._mean(arm, self.first))
            spread = at_visit(self.record, self.first).at(term=arm)["sd"]
            if self.settings.relevant_d and spread > 0:
                change.put(d=change["estimate"] / spread)

    def _between(self, arm: str, visit: str) -> None:
        control, record = self.arms[0], at_visit(self.record.part("between"), visit).at(term=arm)
        effect = None
        with record.attempt("estimate"):
            if visit == self.first:
                raise NotEstimable("there are no measurements after the baseline")
            weights = self._mean(arm, visit) - self._mean(control, visit)
            if self.settings.effect == "change":
                weights = weights - self._mean(arm, self.first) + self._mean(control, self.first)
            effect = self._put(record, weights, self.alternative)
            if self.settings.relevant_d:
                d = cohens_d(self.values[arm, visit], self.values[control, visit])
                record.put_interval("d", d.value, (d.lower, d.upper))
        if visit == self.main and self.record.key.outcome == self.settings.outcomes[0]:
            self.run.findings.append(self._finding(record, effect))

    def _finding(self, record: Record, effect: Estimate | None) -> Finding:
        settings, measure = self.settings, measures.MEAN_DIFFERENCE
        rule: Rule = NoDifference(settings.alpha, self.alternative)
        for test in settings.non_inferiority:
            rule, reason = Margin.of(settings, test, measure, self.alternative), record.reason
            record = record.part(settings.margin_key)
            if effect:
                effects.put_margin_test(record, effect, rule, test.levels((0.95,)))
            else:
                record.give_up(reason, "p")
        sizes = {arm: self.analysed.get(arm, 0) for arm in (record.key.term, self.arms[0])}
        return Finding(record=record, analysed=sizes, measure=measure, effect=effect, rule=rule)
