"""The analysis of one rate for each cluster: t-tests, the correlation and permutations."""

import math

import numpy as np
import pandas as pd

from sapstats.analyses import effects
from sapstats.analyses.cluster_design import BY_INDIVIDUAL, INDIVIDUAL, STRATUM
from sapstats.analyses.study import Run
from sapstats.errors import NotEstimable
from sapstats.kinds.cluster_rate import periods
from sapstats.kinds.cluster_rate.periods import EVENT, PEOPLE, PERIOD, TIME, UNIT, within
from sapstats.kinds.cluster_rate.settings import Settings
from sapstats.methods.clusters import summaries
from sapstats.methods.estimate import Estimate
from sapstats.results.ledger import Record
from sapstats.trial.cohort import ARM

TREATED, RATE = ".treated", ".rate"
# The corrected log rate, by the rule of each arm and by that of the cluster's own.
AS_CONTROL, AS_TREATED, LOG_RATE = ".as_control", ".as_treated", ".log_rate"


class ClusterLevel:
    """`run.drawn` keeps the `clusters` and the `allocations` drawn for them, by `subgroup`."""

    def __init__(self, run: Run[Settings], totals: pd.DataFrame) -> None:
        assert run.settings.cluster_level is not None
        self.run, self.plan = run, run.settings.cluster_level
        self.record = run.record.part("cluster_level", self.plan.clause)
        self.arm = run.cohort.arms[1]
        self.clusters = self._summaries(totals)
        self.randomised = self.clusters[~self.clusters[INDIVIDUAL]]

    def carry_out(self, barred: str) -> None:
        correlation = self._correlation()
        for group in periods.strata(self.run):
            self._compare(group, "")
        for group in periods.parts(self.run.settings):
            if group == BY_INDIVIDUAL:
                continue
            if effect := self._compare(group, "" if group else barred):
                self._assume_correlations(group, effect, correlation)
                self._permute(group)

    def _summaries(self, totals: pd.DataFrame) -> pd.DataFrame:
        settings = self.run.settings
        weights = np.array(settings.weights)[totals[PERIOD].to_numpy(dtype=int)]
        reached = totals[TIME] > 0
        rows = totals.assign(weighted=weights * totals[EVENT] / totals[TIME].where(reached))
        rows = rows.assign(periods=reached).drop(columns=PERIOD)
        rows = rows.groupby(UNIT, observed=True, dropna=False).sum().reset_index()
        if (rows[TIME] == 0).any():
            self.record.note("A cluster with no time at risk is left out.")
            rows = rows[rows[TIME] > 0]
        crude, whole = rows[EVENT] / rows[TIME], rows.pop("periods") == len(settings.starts)
        if not whole.all():
            self.record.note("A cluster that did not reach every period has its crude rate.")
        weighted = rows.pop("weighted").where(whole, crude)
        treated, added = rows[ARM] == self.arm, self.plan.correction / rows[TIME]
        rate = weighted.where(treated, crude)
        logs = {AS_CONTROL: crude, AS_TREATED: weighted, LOG_RATE: rate}
        return rows.assign(
            **{TREATED: treated, RATE: rate * settings.rate_unit(self.run.trial.plan)},
            **{name: np.log(values + added) for name, values in logs.items()},
        )

    def _compare(self, group: str, barred: str) -> Estimate | None:
        rows, record = within(self.run, self.clusters, group), self.record.at(subgroup=group)
        self.run.drawn.setdefault("clusters", {})[group] = rows
        for arm, own in self.run.cohort.by_arm(rows):
            record.at(term=arm).put(clusters=len(own), mean=own[RATE].mean(), sd=own[RATE].std())
        with record.at(term=self.arm).attempt("rr"):
            if barred:
                raise NotEstimable(barred)
            if rows[TREATED].nunique() < 2:
                raise NotEstimable("an arm has no clusters")
            if not rows[EVENT].any():
                raise NotEstimable("there are no events")
            effect = summaries.stratified_t(rows[LOG_RATE], rows[TREATED], rows[STRATUM].cat.codes)
            self._put(record, effect)
            return effect
        return None

    def _put(self, record: Record, effect: Estimate) -> None:
        own, settings = record.at(term=self.arm), self.run.settings
        effects.put_effect(own, effect, settings.effect, [settings.level], settings.alternative)
        own.put(t=effect.value / effect.se)

    def _correlation(self) -> Record:
        rows, record = self.randomised, self.run.record.part("icc", self.plan.clause)
        level = self.plan.icc_level
        with record.attempt("icc"):
            groups = 2 * rows[STRATUM].cat.codes.astype(int) + rows[TREATED]
            icc = summaries.intracluster_correlation(rows[EVENT], rows[PEOPLE], groups, level)
            record.put_interval("icc", icc.value, (icc.lower, icc.upper), level)
        return record

    def _assume_correlations(self, group: str, effect: Estimate, correlation: Record) -> None:
        observed, lower, upper = correlation.interval("icc", self.plan.icc_level)
        if math.isnan(observed):
            return
        assumed = {f"icc_{position}": icc for position, icc in enumerate(self.plan.icc, 1)}
        for name, icc in (assumed | {"icc_lower": lower, "icc_upper": upper}).items():
            record = self.record.part(name).at(subgroup=group)
            record.put(icc=icc)
            self._put(record, summaries.with_icc(effect, self.randomised[PEOPLE], observed, icc))

    def _permute(self, group: str) -> None:
        if not self.plan.permutations:
            return
        rows = within(self.run, self.clusters, group)
        treated, layers = rows[TREATED], rows[STRATUM].cat.codes
        rng = self.run.rng(f"permutation/{group}")
        drawn = summaries.draw_allocations(treated, layers, self.plan.permutations, rng)
        self.run.drawn.setdefault("allocations", {})[group] = drawn
        test = summaries.permutation_test(
            rows[AS_CONTROL], rows[AS_TREATED], treated, layers, drawn
        )
        record = self.run.record.part("permutation", self.plan.clause)
        own = record.at(subgroup=group, term=self.arm)
        own.put(t=test.t, extreme=test.extreme, draws=test.draws, p=test.p)
