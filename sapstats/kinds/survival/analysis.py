"""A time-to-event endpoint: curves, tests, Cox and Fine-Gray models, and restricted means."""

from collections.abc import Sequence

import pandas as pd

from sapstats.analyses import curves, effects
from sapstats.analyses.comparison import ARMS, MODEL, Comparison, Fitted, on_cluster_df
from sapstats.analyses.study import Run
from sapstats.errors import InputError, NotEstimable
from sapstats.kinds.survival.settings import CoxModel, Settings
from sapstats.methods.estimate import ChiSquared, Estimate
from sapstats.methods.models.design import Term
from sapstats.methods.models.regression import Regression
from sapstats.methods.survival import kaplan_meier as km
from sapstats.methods.survival.competing import cumulative_incidence, gray_test
from sapstats.methods.survival.cox import CoxFit, HazardRegression, fit_cox, likelihood_ratio
from sapstats.methods.survival.fine_gray import fit_fine_gray
from sapstats.methods.survival.frailty import FrailtyFit, fit_frailty
from sapstats.methods.survival.logrank import logrank
from sapstats.methods.survival.proportional_hazards import proportional_hazards
from sapstats.methods.survival.second_opinion import second_opinion
from sapstats.methods.survival.standardised import standardised_difference
from sapstats.results.ledger import OVERALL, Record
from sapstats.spec.analysis import NonInferiority
from sapstats.trial.endpoints import CAUSE, ENDED_BY, TIME, derive_endpoint
from sapstats.trial.trial import ARM

EVENT = ".event"
GLOBAL = "global"
SECOND_OPINION_TOLERANCE = 1e-4


def run(run: Run[Settings]) -> None:
    Survival(run).carry_out()


def censored_at(frame: pd.DataFrame, time: float | None) -> pd.DataFrame:
    if time is None:
        return frame
    within = frame[TIME] <= time
    ended = {name: frame[name].where(within, 0) for name in (CAUSE, EVENT)}
    return frame.assign(**ended, **{TIME: frame[TIME].clip(upper=time)})


def put_test(record: Record, test: ChiSquared) -> None:
    record.put(chisq=test.chisq, df=test.df, p=test.p)


class Survival(Comparison[Settings]):
    measure = effects.HAZARD_RATIO
    outcome = (TIME, CAUSE, EVENT)
    event = EVENT

    def __init__(self, run: Run[Settings]) -> None:
        if run.settings.table:
            raise run.trial.fault(f"{run.place}: an endpoint is per participant. Remove `table`.")
        self.derived = derive_endpoint(run.trial, run.settings.endpoint, run.cohort.frame)
        frame = self.derived.frame
        super().__init__(
            run, frame.assign(**{EVENT: (frame[CAUSE] == 1).astype(int)}), run.settings.endpoint
        )
        self.followed = self.frame.dropna(subset=TIME)
        run.drawn["derived"] = self.derived
        if not self.derived.has_competing and any(
            m.fine_gray for m in run.settings.models.values()
        ):
            raise run.trial.fault(f"{run.place}: Fine-Gray needs an event that `competes`.")

    def describe(self) -> None:
        if self.run.study.decision_only:
            return
        if self.derived.cut_applied:
            self.record.at(term=OVERALL).put(events_after_cut=self.derived.events_after_cut)
        for group, rows in self.groups(self.frame):
            self._count_events(self.record.at(term=group), rows)
        self.run.drawn["ticks"] = curves.ticks_to(
            self.followed[TIME].max(), self.run.trial.plan.time_unit, self.settings.censor_at
        )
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
        if self.settings.censor_at:
            within = censored_at(rows, self.settings.censor_at)[EVENT].sum()
            record.at(time=self.settings.censor_at).put(events=within)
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
        record, settings = self.record.at(term=group), self.settings
        curve = self.run.drawn["survival"][group] = km.kaplan_meier(rows[TIME], rows[EVENT])
        curves.put_quantiles(record, curve, settings.level)
        curves.put_landmarks(record, curve, "surv", settings.landmarks, settings.level)
        for tick in self.run.drawn["ticks"]:
            record.at(time=tick).put(n_risk=curve.n_at_risk(tick))
        follow_up = km.reverse_kaplan_meier(rows[TIME], (rows[CAUSE] > 0).astype(int))
        curves.put_quantiles(record.part("follow_up"), follow_up, settings.level)
        record.part("follow_up").put(max=curve.last_time)
        if self.derived.has_competing:
            incidence = self.run.drawn["incidence"][group] = cumulative_incidence(
                rows[TIME], rows[CAUSE]
            )
            curves.put_landmarks(
                record.part("incidence"), incidence, "cif", settings.landmarks, settings.level
            )
            swapped = cumulative_incidence(rows[TIME], rows[CAUSE].map({0: 0, 1: 2, 2: 1}))
            curves.put_landmarks(
                record.part("competing"), swapped, "cif", settings.landmarks, settings.level
            )

    def _restricted_means(self) -> None:
        levels, drawn = (self.settings.level,), self.run.drawn["survival"]

        def mean(arm: str, horizon: float) -> Estimate:
            if arm not in drawn:
                raise NotEstimable("an arm has no participants with follow-up")
            return km.restricted_mean(drawn[arm], horizon)

        for horizon in self.settings.restricted_mean:
            for arm in self.run.cohort.arms:
                record = self.record.part("rmst").at(term=arm, time=horizon)
                with record.attempt("estimate"):
                    own = mean(arm, horizon)
                    record.put(se=own.se)
                    record.put_interval("estimate", own.value, own.interval(levels[0]), levels[0])
            for arm in self.treated:
                record = self.record.part("rmst_difference").at(term=arm, time=horizon)
                with record.attempt("estimate"):
                    gain = km.difference(mean(arm, horizon), mean(self.control, horizon))
                    if not gain.se > 0:
                        raise NotEstimable("neither arm has an event by then")
                    effects.put_effect(record, gain, effects.MEAN_DIFFERENCE, levels)

    def _tests(self) -> None:
        frame = censored_at(self.followed, self.settings.censor_at)
        for name, strata in self.settings.test_strata.items():
            record = self.record.part(f"logrank{name}")
            with record.at(term=ARMS).attempt("p"):
                found = logrank(frame, time=TIME, event=EVENT, group=ARM, strata=strata)
                put_test(record.at(term=ARMS), found.test)
                record.at(term=ARMS).put(n=found.n)
                for arm, observed in found.observed.items():
                    record.at(term=arm).put(observed=observed, expected=found.expected[arm])
                if len(self.treated) == 1 and self.settings.alternative != "two-sided":
                    own, half = record.at(term=self.treated[0]), found.test.p / 2
                    higher = own["observed"] > own["expected"]
                    as_tested = higher == (self.settings.alternative == "higher")
                    record.at(term=ARMS).put(p_one_sided=half if as_tested else 1 - half)
            if self.derived.has_competing:
                record = self.record.part(f"gray{name}").at(term=ARMS)
                with record.attempt("p"):
                    gray = gray_test(frame, time=TIME, cause=CAUSE, group=ARM, strata=strata)
                    put_test(record, gray)
                    record.put(n=gray.n)

    def grouping(self, model: CoxModel) -> tuple[str, ...]:
        return (*super().grouping(model), *model.strata)

    def rows_for(self, frame: pd.DataFrame, model: CoxModel) -> pd.DataFrame:
        return censored_at(frame, model.censor_at or self.settings.censor_at)

    def imputation_rows(self) -> tuple[pd.DataFrame, tuple[str, ...]]:
        # White and Royston: covariates are imputed from the event and the cumulative hazard.
        rows = self.followed
        curve = km.kaplan_meier(rows[TIME], rows[EVENT])
        hazard = pd.Series((curve.events / curve.at_risk).cumsum(), index=curve.times)
        return rows.assign(**{".hazard": rows[TIME].map(hazard)}), (EVENT, ".hazard")

    def fit(
        self, frame: pd.DataFrame, terms: Sequence[Term], model: CoxModel, firth: bool
    ) -> Regression:
        if model.fine_gray:
            return fit_fine_gray(frame, time=TIME, cause=CAUSE, terms=terms)
        ties, fit = self.settings.ties, None
        if model.cluster and model.cluster_effect != "robust":
            fit = fit_frailty(
                frame,
                time=TIME,
                event=EVENT,
                terms=terms,
                strata=model.strata,
                ties=ties,
                cluster=model.cluster,
                distribution="gaussian" if model.cluster_effect == "normal" else "gamma",
            )
        chosen: Regression = fit or fit_cox(
            frame,
            time=TIME,
            event=EVENT,
            terms=terms,
            strata=model.strata,
            ties=ties,
            cluster=model.cluster or None,
            firth=firth,
        )
        return on_cluster_df(chosen, frame[model.cluster]) if model.small_sample else chosen

    def test_term(self, record: Record, fitted: Fitted, term: Term, model: CoxModel) -> None:
        full = fitted.fit
        if not isinstance(full, CoxFit) or model.cluster or full.firth:
            return super().test_term(record, fitted, term, model)
        if others := [other for other in fitted.terms if other != term]:
            reduced = self.fit(fitted.frame, others, model, False)
            assert isinstance(reduced, CoxFit)
            test = likelihood_ratio(full, reduced)
        else:
            test = ChiSquared(full.lr_chisq, full.rank)
        return record.put(lr_chisq=test.chisq, df=test.df, p=test.p)

    def margin_effect(self, fit: Regression, arm: str, test: NonInferiority) -> Estimate:
        if test.time is None:
            return self.effect(fit, arm)
        self.effect(fit, arm)
        if not isinstance(fit, CoxFit | FrailtyFit):
            raise NotEstimable("a Fine-Gray model gives no survival")
        difference = standardised_difference(fit, ARM, arm, self.control, test.time)
        return Estimate(difference.value, difference.se, fit.df)

    def margin_measure(self, test: NonInferiority) -> effects.Measure:
        return effects.SURVIVAL_DIFFERENCE if test.time else self.measure

    def examine(self, record: Record, name: str, fitted: Fitted) -> None:
        fit, model = fitted.fit, self.settings.models[name]
        assert isinstance(fit, HazardRegression)
        if isinstance(fit, FrailtyFit):
            record.at(term=MODEL).put(
                theta=fit.theta, clusters=fitted.frame[model.cluster].nunique()
            )
        if model.fine_gray or self.run.study.decision_only:
            return
        self._check_proportional(record.part("proportional_hazards"), name, fit)
        if isinstance(fit, CoxFit) and not (model.cluster or fit.firth) and fit.ties == "efron":
            self._ask_second_opinion(record, name, fitted.frame, fit, fitted.terms)

    def _check_proportional(self, record: Record, name: str, fit: HazardRegression) -> None:
        with record.attempt():
            check = proportional_hazards(fit)
            for term, test in check.terms.items():
                put_test(record.at(term=ARMS if term == ARM else str(term)), test)
            put_test(record.at(term=GLOBAL), check.overall)
            self.run.drawn.setdefault("proportional_hazards", {})[name] = check
        if name == self.settings.main and "p" in (arms := record.at(term=ARMS)):
            arms.conclude("not proportional" if arms["p"] < 0.05 else "no departure shown")

    def _ask_second_opinion(
        self, record: Record, name: str, frame: pd.DataFrame, fit: CoxFit, terms: Sequence[Term]
    ) -> None:
        if not any("hr" in record.at(term=arm) for arm in self.treated):
            return
        strata = self.settings.models[name].strata
        try:
            gap = second_opinion(
                frame, fit, time=TIME, event=EVENT, terms=terms, strata=strata, variable=ARM
            )
        except NotEstimable:
            record.note("lifelines could not refit this model, so it has no second opinion.")
            return
        if not gap <= SECOND_OPINION_TOLERANCE:
            raise InputError(
                f"{self.run.place}, model `{name}`: sapstats and lifelines differ by {gap:.2g} in "
                "the log hazard ratio or its standard error, so neither is reported. Simplify the "
                "model if its data are sparse, and report the disagreement as a bug."
            )
