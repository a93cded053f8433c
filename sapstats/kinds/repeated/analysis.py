"""Measurements over visits: an arm-by-visit model, with contrasts within and between arms."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from sapstats.analyses import effects
from sapstats.analyses.comparison import INTERACTION, MODEL
from sapstats.analyses.study import Run
from sapstats.errors import NotEstimable, suggest
from sapstats.kinds.repeated.settings import Settings
from sapstats.methods.mixed.mmrm import fit_mmrm
from sapstats.methods.mixed.random_intercept import fit_random_intercept
from sapstats.methods.models.adjusted_means import mean_weights
from sapstats.methods.models.design import Floats, Term
from sapstats.methods.models.estimable import FTest, Model
from sapstats.methods.regression.gee import fit_gee
from sapstats.methods.regression.linear import cohens_d
from sapstats.results.ledger import Record
from sapstats.trial.trial import ARM, ID
from sapstats.trial.variables import as_factor, is_measurement

VISIT, VALUE, BASELINE = ".visit", ".value", ".baseline"


def at_visit(record: Record, visit: str) -> Record:
    return record.at(subgroup=f"visit={visit}")


def run(run: Run[Settings]) -> None:
    frame = run.data_set = _frame(run)
    run.drawn |= {"visits": {}, "all_visits": list(frame[VISIT].cat.categories)}
    _completion(run, frame)
    for name in run.settings.outcomes:
        Course(run, frame, name).carry_out()


def alternative(run: Run[Settings], outcome: str) -> str:
    if run.settings.alternative == "two-sided":
        return "two-sided"
    if not (better := run.trial.naming(outcome).better):
        raise run.trial.fault(
            f"{run.place}: say under `variables` which way `{outcome}` is `better`."
        )
    return better


def _frame(run: Run[Settings]) -> pd.DataFrame:
    trial, settings, rows = run.trial, run.settings, run.cohort.frame
    visit = trial.factor(rows, settings.visit, run.place)
    if rows[settings.visit].dtype == object:
        raise trial.fault(
            f"{run.place}: `{settings.visit}` must be a category, so that its visits have an order."
        )
    trial.refuse(settings.table, visit.isna(), settings.visit, "is empty")
    known = list(visit.cat.categories)
    for name in filter(None, (*settings.visits, settings.main_visit)):
        if name not in known:
            raise trial.fault(f"{run.place}: no visit is `{name}`. {suggest(name, known)}")
    columns = {
        ID: rows[ID],
        ARM: rows[ARM],
        VISIT: visit.cat.set_categories(settings.visits or known),
    }
    columns |= {name: trial.number(rows, name, run.place) for name in settings.outcomes}
    for name in settings.adjust:
        values = trial.column(rows, name, run.place)
        columns[name] = values.astype(float) if is_measurement(values) else as_factor(values)
    if settings.expected:
        columns[settings.expected] = (
            trial.yes_no(rows, settings.expected, run.place).fillna(False).astype(bool)
        )
    frame = pd.DataFrame(columns).dropna(subset=VISIT)
    trial.refuse(
        settings.table,
        frame.duplicated([ID, VISIT], keep=False),
        settings.visit,
        "is repeated for this participant",
    )
    return frame


def _completion(run: Run[Settings], frame: pd.DataFrame) -> None:
    """A form is completed when it gives any of the outcomes, and then counts as due."""
    members = run.trial.members(run.cohort.population)[ARM].value_counts()
    completed = frame[list(run.settings.outcomes)].notna().any(axis=1)
    for arm in run.cohort.arms:
        run.record.at(term=arm).put(n=members[arm])
        for visit in frame[VISIT].cat.categories:
            own = (frame[ARM] == arm) & (frame[VISIT] == visit)
            due = (
                (own & (frame[run.settings.expected] | completed)).sum()
                if run.settings.expected
                else members[arm]
            )
            at_visit(run.record.part("completion"), visit).at(term=arm).put(
                completed=(own & completed).sum(), expected=due
            )


class Course:
    """One outcome over the visits."""

    def __init__(self, run: Run[Settings], frame: pd.DataFrame, name: str) -> None:
        self.run, self.settings, self.record = run, run.settings, run.record.at(outcome=name)
        self.alternative, self.arms = alternative(run, name), run.cohort.arms
        self.rows = (
            frame[[ID, ARM, VISIT, *run.settings.adjust]]
            .assign(**{VALUE: frame[name]})
            .dropna(subset=VALUE)
        )
        levels, seen = list(frame[VISIT].cat.categories), set(self.rows[VISIT])
        self.first = levels[0]
        self.visits = [v for v in levels if v in seen or v in (self.first, run.settings.main_visit)]
        self.main = run.settings.main_visit or self.visits[-1]
        self.values = {
            key: own.to_numpy()
            for key, own in self.rows.groupby([ARM, VISIT], observed=True)[VALUE]
        }
        self.fit: Model | None = None
        self.weights: dict[tuple[str, str], Floats] = {}
        run.drawn["visits"][name] = self.visits

    def carry_out(self) -> None:
        self._describe()
        fit = None
        with self.record.attempt():
            fit = self._fit()
        self.fit = fit
        for visit in self.visits:
            for arm in self.arms:
                self._within(arm, visit)
            for arm in self.arms[1:] if visit != self.first else ():
                self._between(arm, visit)
        if fit and self.arms[1:] and len(fit.design.levels[VISIT]) > 1:
            with (record := self.record.at(term=INTERACTION)).attempt("p"):
                test = self._arm_by_visit(record, fit)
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
        gaps = [
            [self._mean(a, v) - self._mean(self.arms[0], v) for v in usable] for a in self.arms[1:]
        ]
        return fit.joint_test(np.array([gap - own[0] for own in gaps for gap in own[1:]]))

    def _has_enough(self, arm: str, visit: str) -> bool:
        return len(self.values.get((arm, visit), ())) >= self.settings.min_per_visit

    def _describe(self) -> None:
        for arm in self.arms:
            for visit in self.visits:
                values = self.values.get((arm, visit), ())
                record = at_visit(self.record, visit).at(term=arm)
                record.put(
                    n=len(values), mean=math.fsum(values) / len(values) if len(values) else math.nan
                )
                record.put(sd=pd.Series(values, dtype=float).std())

    def _fit(self) -> Model:
        rows, covariates = self.rows, list(self.settings.adjust)
        if self.settings.effect == "adjusted":
            start = rows[rows[VISIT] == self.first].set_index(ID)[VALUE]
            rows = rows[rows[VISIT] != self.first]
            rows, covariates = (
                rows.assign(**{BASELINE: rows[ID].map(start)}),
                [BASELINE, *covariates],
            )
        used = rows.dropna(subset=covariates)
        whole = self.record.at(term=MODEL)
        whole.put(n=len(used), participants=used[ID].nunique(), n_incomplete=len(rows) - len(used))
        if used.empty:
            raise NotEstimable("there are no measurements")
        terms: Sequence[Term] = [ARM, VISIT, (ARM, VISIT), *covariates]
        if self.settings.method == "gee":
            return fit_gee(used, outcome=VALUE, terms=terms, cluster=ID, family="gaussian")
        if self.settings.method == "mmrm":
            return fit_mmrm(used, outcome=VALUE, terms=terms, subject=ID, visit=VISIT)
        return fit_random_intercept(used, outcome=VALUE, terms=terms, cluster=ID)

    def _mean(self, arm: str, visit: str) -> Floats:
        if self.fit is None:
            raise NotEstimable(self.record.reason)
        # A robust error rests on the cell's own residuals: with one value it would be zero.
        if not self._has_enough(arm, visit):
            fewest = self.settings.min_per_visit
            raise NotEstimable(f"an arm has fewer than {fewest} measurements at a visit")
        if (arm, visit) not in self.weights:
            self.weights[arm, visit] = mean_weights(
                self.fit.design, {ARM: arm, VISIT: visit}, "proportional"
            )
        return self.weights[arm, visit]

    def _put(self, record: Record, weights: Floats, alternative: str = "two-sided") -> None:
        assert self.fit is not None
        effects.put_effect(
            record, self.fit.contrast(weights), effects.MEAN_DIFFERENCE, alternative=alternative
        )

    def _within(self, arm: str, visit: str) -> None:
        adjusted = self.settings.effect == "adjusted"
        if adjusted and visit == self.first:
            return
        with (mean := at_visit(self.record.part("means"), visit).at(term=arm)).attempt("estimate"):
            weights = self._mean(arm, visit)
            assert self.fit is not None
            found = self.fit.contrast(weights)
            mean.put_interval("estimate", found.value, found.interval())
            mean.put(se=found.se)
        if adjusted or visit == self.first:
            return
        with (change := at_visit(self.record.part("within"), visit).at(term=arm)).attempt(
            "estimate"
        ):
            self._put(change, self._mean(arm, visit) - self._mean(arm, self.first))
            spread = at_visit(self.record, self.first).at(term=arm)["sd"]
            if self.settings.relevant_d and spread > 0:
                change.put(d=change["estimate"] / spread)

    def _between(self, arm: str, visit: str) -> None:
        control, record = self.arms[0], at_visit(self.record.part("between"), visit).at(term=arm)
        with record.attempt("estimate"):
            weights = self._mean(arm, visit) - self._mean(control, visit)
            if self.settings.effect == "change":
                weights = weights - self._mean(arm, self.first) + self._mean(control, self.first)
            self._put(record, weights, self.alternative)
            if self.settings.relevant_d:
                d = cohens_d(self.values[arm, visit], self.values[control, visit])
                record.put_interval("d", d.value, (d.lower, d.upper))
        if visit == self.main and self.record.key.outcome == self.settings.outcomes[0]:
            record.conclude(
                effects.direction(
                    record["estimate"], effects.planned_p(record, self.alternative), 0.05
                )
            )
