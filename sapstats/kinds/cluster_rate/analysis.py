"""Rates in a cluster-randomised trial: each part of it, then the parts together."""

import math
from functools import cached_property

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
from sapstats.kinds.cluster_rate.cluster_level import ClusterLevel
from sapstats.kinds.cluster_rate.periods import (
    EVENT,
    PEOPLE,
    PERIOD,
    TIME,
    by_period,
    parts,
    period_totals,
    strata,
    weighted_rate,
    within,
)
from sapstats.kinds.cluster_rate.settings import Settings
from sapstats.methods.clusters.poisson import (
    PoissonCluster,
    fit_poisson_cluster,
    weighted_rate_ratio,
)
from sapstats.methods.estimate import Estimate
from sapstats.methods.missing.rubin import pool
from sapstats.methods.regression.families import RatioModel
from sapstats.methods.regression.glm import fit_poisson
from sapstats.results.decision import Finding
from sapstats.results.ledger import MODEL, Record
from sapstats.results.rules import NOT_ESTIMABLE, NoDifference
from sapstats.spec import measures
from sapstats.spec.comparison import ModelSettings
from sapstats.trial.cohort import ARM

# The arm and, in the treated arm alone, the period: "0" is control and "1" the first period.
PHASE = ".phase"
NOT_COMBINED = "not combined"


def run(run: Run[Settings]) -> None:
    ClusterRate(run).carry_out()


class ClusterRate:
    """`run.drawn["rows"]` holds the rows of each fit, by model and `subgroup`."""

    def __init__(self, run: Run[Settings]) -> None:
        run.record = run.record.at(outcome=run.settings.outcome)
        self.run, self.settings, self.record = run, run.settings, run.record
        self.design = cluster_design(run)
        self.frame = run.data_set = self._with_outcome(run.participants)
        self.totals = period_totals(self.frame, self.settings)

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
        unit = self.settings.rate_unit(self.run.trial.plan)
        for position, (arm, own) in enumerate(self.run.cohort.by_arm(totals)):
            record = self.record.at(subgroup=group, term=arm)
            members = everyone[everyone[ARM] == arm]
            clusters, n = members[CLUSTER].nunique(), own[PEOPLE].sum()
            events, time = by_period(own, self.settings)
            record.put(clusters=clusters, members=len(members), n=n, missing=len(members) - n)
            record.put(mean_size=len(members) / clusters if clusters else math.nan)
            record.put(events=events.sum(), person_time=time.sum())
            if not position or not self.settings.cuts:
                record.put(rate=unit * events.sum() / time.sum() if time.any() else math.nan)
                continue
            record.put(rate=unit * weighted_rate(events, time, self.settings))
            for start, count, span in zip(self.settings.starts, events, time, strict=True):
                rate = unit * count / span if span else math.nan
                record.at(time=start).put(events=count, person_time=span, rate=rate)
        clusters = everyone[CLUSTER].nunique()
        self.record.at(subgroup=group).put(
            clusters=clusters,
            members=len(everyone),
            mean_size=len(everyone) / clusters if clusters else math.nan,
        )

    def _bar_to_combining(self) -> str:
        """Why the parts may not be analysed together, if they may not."""
        if self.settings.combine == "always":
            return ""
        against = []
        for group in (BY_CLUSTER, BY_INDIVIDUAL):
            control, treated = (
                self.record.at(subgroup=group, term=a) for a in self.run.cohort.arms
            )
            excess = treated["events"] * control["n"] - control["events"] * treated["n"]
            favours = excess > 0 if self.settings.benefit == "higher" else excess < 0
            self.record.at(subgroup=group).put(favours=favours)
            against += [] if favours else [group.lower()]
        if not against:
            return ""
        which = "neither part does" if against[1:] else f"the {against[0]} part does not"
        arm = self.run.cohort.arms[1]
        return f"the parts are combined only if both favour the {arm} arm, and {which}"

    @cached_property
    def imputed(self) -> list[pd.DataFrame]:
        settings, trial = self.settings, self.run.trial
        assert settings.imputation is not None
        rows = trial.user_frame(self.run.participants)
        rng, totals = self.run.rng("imputation"), []
        for _ in range(settings.imputation.count):
            done = trial.definition.scripts.call(
                "analyses", settings.imputation.function, rows.copy(deep=False), rng
            )
            if not isinstance(done, pd.DataFrame) or not done.index.equals(rows.index):
                raise trial.fault(f"{self.run.place}: imputation must return the rows it is given.")
            totals.append(period_totals(self._with_outcome(done), settings))
        return totals

    def _run_model(self, name: str, group: str, barred: str) -> None:
        settings, model = self.settings, self.settings.models[name]
        record = self.record.part(name, model.clause).at(subgroup=group)
        sets = [
            self._model_rows(within(self.run, totals, group))
            for totals in (self.imputed if model.imputed else [self.totals])
        ]
        self._count(record, sets, group)
        own, effect = record.at(term=self.run.cohort.arms[1]), None
        with own.attempt("rr"):
            if barred:
                raise NotEstimable(barred)
            self.run.drawn.setdefault("rows", {})[name, group] = sets
            fits = [self._fit(rows, model) for rows in sets]
            each = [self._ratio(record, fit) for fit in fits]
            effect = pool(each).estimate if model.imputed else each[0]
            effects.put_effect(
                own, effect, measures.RATE_RATIO, settings.levels, settings.alternative
            )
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
        levels = [str(number) for number in range(len(self.settings.starts) + 1)]
        return totals.assign(**{PHASE: pd.Categorical.from_codes(phase.astype(int), levels)})

    def _count(self, record: Record, sets: list[pd.DataFrame], group: str) -> None:
        """Under imputation, the counts are means over the data sets."""
        rows = pd.concat(sets)
        for term, own in [*self.run.cohort.by_arm(rows), (MODEL, rows)]:
            record.at(term=term).put(
                n=own[PEOPLE].sum() / len(sets), events=own[EVENT].sum() / len(sets)
            )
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
        return fit_poisson_cluster(
            rows,
            outcome=EVENT,
            terms=terms,
            exposure=TIME,
            cluster=CLUSTER,
            distribution="normal" if model.cluster_effect == "normal" else "gamma",
            unclustered=rows[INDIVIDUAL].to_numpy(dtype=bool),
        )

    def _ratio(self, record: Record, fit: RatioModel) -> Estimate:
        weights = enumerate(self.settings.weights, start=1)
        ratio = weighted_rate_ratio(fit, {(PHASE, str(number)): w for number, w in weights})
        if ratio.empty:
            record.note("A period with no events adds zero to the ratio and to its variance.")
        return ratio.estimate

    def _examine(self, record: Record, fit: RatioModel) -> None:
        if isinstance(fit, PoissonCluster):
            record.at(term=MODEL).put(variance=fit.variance, clusters=fit.n_clusters or 0)
        for number, start in enumerate(self.settings.starts if self.settings.cuts else (), 1):
            own = record.at(term=self.run.cohort.arms[1], time=start)
            with own.attempt("rr"):
                effect = fit.coefficient(PHASE, str(number))
                effects.put_effect(own, effect, measures.RATE_RATIO, (self.settings.level,))
