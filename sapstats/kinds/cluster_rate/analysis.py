"""Rates in a cluster-randomised trial: each part of it, then the parts together."""

import math
from functools import cached_property

import numpy as np
import pandas as pd

from sapstats.analyses import effects
from sapstats.analyses.cluster_design import (
    BY_CLUSTER,
    BY_INDIVIDUAL,
    CLUSTER,
    INDIVIDUAL,
    STRATUM,
    cluster_design,
)
from sapstats.analyses.study import Run
from sapstats.errors import NotEstimable
from sapstats.kinds.cluster_rate import periods
from sapstats.kinds.cluster_rate.cluster_level import ClusterLevel
from sapstats.kinds.cluster_rate.periods import EVENT, PEOPLE, PERIOD, TIME, parts, strata, within
from sapstats.kinds.cluster_rate.settings import Settings
from sapstats.methods.clusters import poisson
from sapstats.methods.estimate import Estimate
from sapstats.methods.missing.rubin import pool
from sapstats.methods.regression.families import RatioModel
from sapstats.methods.regression.glm import fit_poisson
from sapstats.results.decision import Finding
from sapstats.results.ledger import MODEL, Record
from sapstats.results.rules import NOT_ESTIMABLE, NoDifference
from sapstats.spec.comparison import ModelSettings
from sapstats.trial.cohort import ARM

# The arm and, in the treated arm alone, the period. A reason may name its levels.
PHASE = ".phase"
NOT_COMBINED = "not combined"


def run(run: Run[Settings]) -> None:
    ClusterRate(run).carry_out()


def _over(total: float, base: float) -> float:
    return total / base if base else math.nan


class ClusterRate:
    """`run.drawn["rows"]` holds the rows of each fit, by model and `subgroup`."""

    def __init__(self, run: Run[Settings]) -> None:
        run.record = run.record.at(outcome=run.settings.outcome)
        self.run, self.settings, self.record = run, run.settings, run.record
        self.design = cluster_design(run)
        self.frame = run.data_set = self._with_outcome(run.participants)
        self.totals = periods.period_totals(self.frame, self.settings)

    def carry_out(self) -> None:
        settings, brief = self.settings, self.run.study.decision_only
        layers = [] if brief else list(strata(self.run))
        for group in [*layers, *parts(settings)]:
            self._describe(group)
        if len(self.run.cohort.arms) < 2:
            return
        barred = self._bar_to_combining()
        for name in [settings.main] if brief else settings.models:
            own_layers = layers if name == settings.main else []
            for group in [""] if brief else [*own_layers, *parts(settings)]:
                self._run_model(name, group, "" if group else barred)
        if settings.cluster_level and not brief:
            ClusterLevel(self.run, self.totals).carry_out(barred)

    def _with_outcome(self, rows: pd.DataFrame) -> pd.DataFrame:
        trial, settings, place = self.run.trial, self.settings, self.run.place
        event = trial.yes_no(rows, settings.outcome, place).astype(float)
        time = trial.duration(rows, settings.exposure, place, self.run.table)
        return self.design.assign(**{EVENT: event, TIME: time})

    def _describe(self, group: str) -> None:
        everyone, totals = (within(self.run, rows, group) for rows in (self.frame, self.totals))
        unit, starts = self.settings.rate_unit(self.run.trial.plan), self.settings.starts
        for position, (arm, own) in enumerate(self.run.cohort.by_arm(totals)):
            record = self.record.at(subgroup=group, term=arm)
            members, n = everyone[everyone[ARM] == arm], own[PEOPLE].sum()
            period = own[PERIOD].to_numpy(dtype=int)
            events, time = (np.bincount(period, own[name], len(starts)) for name in (EVENT, TIME))
            clusters = members[CLUSTER].nunique()
            record.put(clusters=clusters, members=len(members), n=n, missing=len(members) - n)
            record.put(mean_size=_over(len(members), clusters))
            record.put(events=events.sum(), person_time=time.sum())
            if not position or not self.settings.cuts:
                record.put(rate=_over(unit * events.sum(), time.sum()))
                continue
            # The mean rate up to the horizon needs every period to have been reached.
            mean = events / time @ np.array(self.settings.weights) if time.all() else math.nan
            record.put(rate=unit * mean)
            for start, count, span in zip(starts, events, time, strict=True):
                rate = _over(unit * count, span)
                record.at(time=start).put(events=count, person_time=span, rate=rate)
        whole, clusters = self.record.at(subgroup=group), everyone[CLUSTER].nunique()
        whole.put(clusters=clusters, members=len(everyone))
        whole.put(mean_size=_over(len(everyone), clusters))

    def _bar_to_combining(self) -> str:
        """Why the parts may not be analysed together, if they may not."""
        if self.settings.combine == "always":
            return ""
        arms, against = self.run.cohort.arms, []
        for group in (BY_CLUSTER, BY_INDIVIDUAL):
            control, treated = (self.record.at(subgroup=group, term=arm) for arm in arms)
            excess = treated["events"] * control["n"] - control["events"] * treated["n"]
            favours = excess > 0 if self.settings.benefit == "higher" else excess < 0
            self.record.at(subgroup=group).put(favours=favours)
            against += [] if favours else [group.lower()]
        if not against:
            return ""
        which = "neither part does" if against[1:] else f"the {against[0]} part does not"
        return f"the parts are combined only if both favour the {arms[1]} arm, and {which}"

    @cached_property
    def imputed(self) -> list[pd.DataFrame]:
        trial, plan = self.run.trial, self.settings.imputation
        assert plan is not None
        rows, scripts = trial.user_frame(self.run.participants), trial.definition.scripts
        rng, totals = self.run.rng("imputation"), []
        for _ in range(plan.count):
            done = scripts.call("analyses", plan.function, rows.copy(deep=False), rng)
            if not isinstance(done, pd.DataFrame) or not done.index.equals(rows.index):
                raise self.run.fault("imputation must return the rows it is given.")
            totals.append(periods.period_totals(self._with_outcome(done), self.settings))
        return totals

    def _run_model(self, name: str, group: str, barred: str) -> None:
        settings, model = self.settings, self.settings.models[name]
        record = self.record.part(name, model.clause).at(subgroup=group)
        sources = self.imputed if model.imputed else [self.totals]
        sets = [self._model_rows(within(self.run, totals, group)) for totals in sources]
        self._count(record, sets, group)
        own, effect = record.at(term=self.run.cohort.arms[1]), None
        with own.attempt("rr"):
            if barred:
                raise NotEstimable(barred)
            self.run.drawn.setdefault("rows", {})[name, group] = sets
            fits = [self._fit(rows, model) for rows in sets]
            each = [self._ratio(record, fit) for fit in fits]
            effect = pool(each).estimate if model.imputed else each[0]
            effects.put_effect(own, effect, settings.effect, settings.levels, settings.alternative)
            if not model.imputed:
                self._examine(record, fits[0])
        if name == settings.main and not group:
            finding = Finding(
                record=own,
                model=name,
                analysed={arm: record.at(term=arm)["n"] for arm in self.run.cohort.arms},
                measure=settings.effect,
                level=settings.level,
                effect=effect,
                rule=NoDifference(settings.alpha, settings.alternative),
                otherwise=NOT_COMBINED if barred else NOT_ESTIMABLE,
            )
            self.run.findings.append(finding)

    def _model_rows(self, totals: pd.DataFrame) -> pd.DataFrame:
        phase = (totals[PERIOD] + 1) * (totals[ARM] != self.run.cohort.arms[0])
        return totals.assign(**{PHASE: pd.Categorical.from_codes(phase.astype(int), self._phases)})

    @property
    def _phases(self) -> list[str]:
        control, treated = self.run.cohort.arms
        periods = [f"{treated}, period {n + 1}" for n in range(len(self.settings.starts))]
        return [control, *(periods if self.settings.cuts else [treated])]

    def _count(self, record: Record, sets: list[pd.DataFrame], group: str) -> None:
        """Under imputation, the counts are means over the data sets."""
        rows = pd.concat(sets)
        for term, own in [*self.run.cohort.by_arm(rows), (MODEL, rows)]:
            n, events = (own[name].sum() / len(sets) for name in (PEOPLE, EVENT))
            record.at(term=term).put(n=n, events=events)
        whole = record.at(term=MODEL)
        whole.put(n_incomplete=self.record.at(subgroup=group)["members"] - whole["n"])
        if len(sets) > 1:
            whole.put(imputations=len(sets))

    def _fit(self, rows: pd.DataFrame, model: ModelSettings) -> RatioModel:
        if rows.loc[rows[TIME] > 0, ARM].nunique() < 2:
            raise NotEstimable("an arm has no time at risk")
        if not rows[EVENT].any():
            raise NotEstimable("there are no events")
        terms = [STRATUM, PHASE] if rows[STRATUM].nunique() > 1 else [PHASE]
        if rows[INDIVIDUAL].all():
            return fit_poisson(rows, outcome=EVENT, terms=terms, exposure=TIME)
        return poisson.fit_poisson_cluster(
            rows,
            outcome=EVENT,
            terms=terms,
            exposure=TIME,
            cluster=CLUSTER,
            distribution="normal" if model.cluster_effect == "normal" else "gamma",
            unclustered=rows[INDIVIDUAL].to_numpy(dtype=bool),
        )

    def _ratio(self, record: Record, fit: RatioModel) -> Estimate:
        shares = {(PHASE, self._phases[n]): w for n, w in enumerate(self.settings.weights, 1)}
        ratio, empty = poisson.weighted_rate_ratio(fit, shares)
        if empty:
            record.note("A period with no events adds zero to the ratio and to its variance.")
        return ratio

    def _examine(self, record: Record, fit: RatioModel) -> None:
        if isinstance(fit, poisson.PoissonCluster):
            record.at(term=MODEL).put(variance=fit.variance, clusters=fit.n_clusters or 0)
        for number, start in enumerate(self.settings.starts if self.settings.cuts else (), 1):
            with record.at(term=self.run.cohort.arms[1], time=start).attempt("rr") as own:
                effect = fit.coefficient(PHASE, self._phases[number])
                effects.put_effect(own, effect, self.settings.effect, (self.settings.level,))
