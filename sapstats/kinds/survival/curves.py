"""What needs no model: events, curves, restricted means and tests of equal curves."""

from typing import Any

import pandas as pd

from sapstats.analyses import curves, effects
from sapstats.analyses.outcome import Outcome
from sapstats.errors import NotEstimable
from sapstats.kinds.survival.settings import Settings
from sapstats.methods.estimate import ChiSquared, Estimate
from sapstats.methods.models.comparable import comparable
from sapstats.methods.survival import kaplan_meier as km
from sapstats.methods.survival.competing import cumulative_incidence, gray_test
from sapstats.methods.survival.logrank import LogRank, logrank
from sapstats.results.ledger import ARMS, OVERALL, Record
from sapstats.results.rules import NoDifference
from sapstats.spec import measures
from sapstats.trial.cohort import ARM
from sapstats.trial.endpoints import CAUSE, ENDED_BY, TIME, Derived

EVENT = ".event"


def censored_at(frame: pd.DataFrame, time: float | None) -> pd.DataFrame:
    if time is None:
        return frame
    within = frame[TIME] <= time
    ended = {name: frame[name].where(within, 0) for name in (CAUSE, EVENT)}
    return frame.assign(**ended, **{TIME: frame[TIME].clip(upper=time)})


def put_test(record: Record, test: ChiSquared) -> None:
    record.put(chisq=test.chisq, df=test.df, p=test.p)


class Curves(Outcome[Settings]):
    derived: Derived
    followed: pd.DataFrame

    def describe(self) -> None:
        if self.run.study.decision_only:
            return
        if self.derived.cut_applied:
            self.record.at(term=OVERALL).put(events_after_cut=self.derived.events_after_cut)
        for group, rows in self.groups(self.frame):
            self._count_events(self.record.at(term=group), rows)
        last, unit = self.followed[TIME].max(), self.run.trial.plan.time_unit
        self.run.drawn["ticks"] = curves.ticks_to(last, unit, self.settings.censor_at)
        self.run.drawn |= {"survival": {}, "incidence": {}}
        for group, rows in self.groups(self.followed):
            with self.record.at(term=group).attempt():
                self._curves(group, rows)
        self._restricted_means()
        if self.treated:
            self._tests()

    def _count_events(self, record: Record, everyone: pd.DataFrame) -> None:
        rows = everyone.dropna(subset=TIME)
        causes = rows[CAUSE]
        record.put(n=len(rows), missing=len(everyone) - len(rows), events=(causes == 1).sum())
        record.put(censored=(causes == 0).sum(), person_time=rows[TIME].sum())
        if self.derived.has_competing:
            record.put(competing=(causes == 2).sum())
        for horizon in self.settings.horizons:
            record.at(time=horizon).put(events=censored_at(rows, horizon)[EVENT].sum())
        # A kind of event can belong to one arm's treatment.
        by_kind = self.derived.rules if self.run.trial.blinding != "coded" else None
        for kind in by_kind.roles if by_kind else ():
            ended = causes[rows[ENDED_BY] == kind]
            for cause, statistic in enumerate(("censored", "events", "competing")):
                if (self.followed[CAUSE][self.followed[ENDED_BY] == kind] == cause).any():
                    record.at(level=kind).put(**{statistic: (ended == cause).sum()})

    def _curves(self, group: str, rows: pd.DataFrame) -> None:
        if rows.empty:
            raise NotEstimable("the arm has no participants with follow-up")
        record, drawn = self.record.at(term=group), self.run.drawn
        times, level = self.settings.landmarks, self.settings.level
        curve = drawn["survival"][group] = km.kaplan_meier(rows[TIME], rows[EVENT])
        curves.put_quantiles(record, curve, level)
        curves.put_landmarks(record, curve, "surv", times, level)
        for tick in drawn["ticks"]:
            record.at(time=tick).put(n_risk=curve.n_at_risk(tick))
        follow_up = km.reverse_kaplan_meier(rows[TIME], (rows[CAUSE] > 0).astype(int))
        curves.put_quantiles(record.part("follow_up"), follow_up, level)
        record.part("follow_up").put(max=curve.last_time)
        if self.derived.has_competing:
            incidence = drawn["incidence"][group] = cumulative_incidence(rows[TIME], rows[CAUSE])
            curves.put_landmarks(record.part("incidence"), incidence, "cif", times, level)
            swapped = cumulative_incidence(rows[TIME], rows[CAUSE].map({0: 0, 1: 2, 2: 1}))
            curves.put_landmarks(record.part("competing"), swapped, "cif", times, level)

    def _restricted_means(self) -> None:
        levels, drawn = (self.settings.level,), self.run.drawn["survival"]

        def mean(arm: str, horizon: float) -> Estimate:
            if arm not in drawn:
                raise NotEstimable("an arm has no participants with follow-up")
            return km.restricted_mean(drawn[arm], horizon)

        for horizon in self.settings.restricted_mean:
            at = self.record.at(time=horizon)
            for arm in self.run.cohort.arms:
                with at.part("rmst").at(term=arm).attempt("estimate") as record:
                    effects.put_limits(record, mean(arm, horizon), measures.MEAN_DIFFERENCE, levels)
            for arm in self.treated:
                with at.part("rmst_difference").at(term=arm).attempt("estimate") as record:
                    gain = km.difference(mean(arm, horizon), mean(self.control, horizon))
                    if not gain.se > 0:
                        raise NotEstimable("neither arm has an event by then")
                    effects.put_effect(record, gain, measures.MEAN_DIFFERENCE, levels)

    def _tests(self) -> None:
        frame = censored_at(self.followed, self.settings.censor_at)
        cluster = self.run.trial.plan.randomisation.cluster
        for name, strata in self.settings.test_strata.items():
            record = self.record.part(f"logrank{name}")
            with record.at(term=ARMS).attempt("p") as overall:
                found = self.logrank(overall, frame, strata, cluster)
                for arm, observed in found.observed.items():
                    record.at(term=arm).put(observed=observed, expected=found.expected[arm])
            # Gray's test has no form for clusters.
            if self.derived.has_competing and not cluster:
                with self.record.part(f"gray{name}").at(term=ARMS).attempt("p") as record:
                    gray = gray_test(frame, time=TIME, cause=CAUSE, group=ARM, strata=strata)
                    put_test(record, gray)
                    record.put(n=len(frame.dropna(subset=[CAUSE, *strata])))

    def logrank(
        self, record: Record, frame: pd.DataFrame, strata: tuple[str, ...], cluster: str
    ) -> LogRank:
        """Record the test over the arms in these rows. Of two, it follows the `alternative`."""
        rows, settings = frame.dropna(subset=[*strata, *filter(None, [cluster])]), self.settings
        given: dict[str, Any] = {"cluster": cluster or None, "ties": settings.ties}
        found = logrank(rows, time=TIME, event=EVENT, group=ARM, strata=strata, **given)
        if cluster:
            comparable(rows, [ARM], strata=strata, cluster=cluster, robust=True).require_term(ARM)
        put_test(record, found.test)
        record.put(n=found.n)
        _, *others = found.observed
        paired = len(self.treated) == 1 or record.key.term != ARMS
        if paired and settings.alternative != "two-sided":
            rule = NoDifference(alternative=settings.alternative)
            record.put(p_one_sided=rule.p(found.against_other(others[0])))
        return found
