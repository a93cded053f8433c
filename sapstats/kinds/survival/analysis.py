"""A time-to-event endpoint: Cox and Fine-Gray models, and the check of proportional hazards."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from statistics import fmean
from typing import Any, cast

import pandas as pd

from sapstats.analyses.comparison import compare
from sapstats.analyses.effects import put_effect
from sapstats.analyses.outcome import Fitted, Terms, on_cluster_df
from sapstats.analyses.study import Run
from sapstats.errors import InputError, NotEstimable
from sapstats.kinds.survival.curves import EVENT, Curves, censored_at, put_test
from sapstats.kinds.survival.settings import CoxModel, Settings
from sapstats.kinds.survival.varying import changes_of, split
from sapstats.methods.estimate import ChiSquared, Estimate
from sapstats.methods.models.design import Term
from sapstats.methods.models.regression import Regression
from sapstats.methods.survival import kaplan_meier as km
from sapstats.methods.survival.cox import CoxFit, HazardRegression, fit_cox, likelihood_ratio
from sapstats.methods.survival.fine_gray import fit_fine_gray
from sapstats.methods.survival.frailty import Distribution, FrailtyFit, fit_frailty
from sapstats.methods.survival.proportional_hazards import proportional_hazards
from sapstats.methods.survival.second_opinion import second_opinion
from sapstats.methods.survival.standardised import standardised_difference, standardised_survival
from sapstats.results.decision import OtherTest
from sapstats.results.ledger import ARMS, MODEL, Record
from sapstats.spec.rule import NonInferiority
from sapstats.trial.cohort import ARM, ID
from sapstats.trial.endpoints import CAUSE, TIME, derive_endpoint
from sapstats.trial.intervals import START

GLOBAL = "global"
NOT_PROPORTIONAL = "not proportional"
SECOND_OPINION_TOLERANCE = 1e-4
_NO_SECOND_OPINION = "lifelines could not refit this model, so it has no second opinion."


def run(run: Run[Settings]) -> None:
    compare(outcome := Survival(run))
    outcome.hear_second_opinions()


def _hazard(terms: Terms, model: CoxModel) -> dict[str, Any]:
    """What every fit of a model's hazard is told."""
    entry = START if model.varying else None
    return {"entry": entry, "time": TIME, "event": EVENT, "terms": terms, "strata": model.strata}


class Survival(Curves):
    columns = (TIME, CAUSE, EVENT)
    event = EVENT

    def __init__(self, run: Run[Settings]) -> None:
        self.derived = derive_endpoint(run.trial, run.settings.endpoint, run.participants)
        run.drawn["derived"] = self.derived
        frame = self.derived.frame
        values = frame.assign(**{EVENT: (frame[CAUSE] == 1).astype(int)})
        if run.settings.varying:
            people = run.participants[ID]
            self.changes = run.drawn["changes"] = changes_of(run, frame[TIME].set_axis(people))
            # A participant's own row has their first values, and lacks those that are unknown.
            first = self.changes.drop_duplicates(ID).set_index(ID).drop(columns=START)
            values = values.join(first.loc[people].set_axis(people.index))
        super().__init__(run, values, run.settings.endpoint)
        self.followed = self.frame.dropna(subset=TIME)
        self.second_opinions: list[tuple[Record, str, Callable[[], float]]] = []
        competes, settings = self.derived.has_competing, run.settings
        if not competes and any(model.fine_gray for model in settings.models.values()):
            raise run.fault("Fine-Gray needs an event that `competes`.")
        if competes and any(test.time for test in settings.non_inferiority):
            raise run.fault(
                "a margin in survival would take those with a competing event for "
                "censored. Use an endpoint in which that event `counts`, or a margin on the ratio."
            )

    def rows_for(self, frame: pd.DataFrame, model: CoxModel) -> pd.DataFrame:
        rows = censored_at(frame, self.settings.horizon(model))
        return split(rows, self.changes) if model.varying else rows

    def imputation_rows(self) -> tuple[pd.DataFrame, tuple[str, ...]]:
        # White and Royston: covariates are imputed from the event and the cumulative hazard.
        rows = self.followed
        curve = km.kaplan_meier(rows[TIME], rows[EVENT])
        hazard = pd.Series((curve.events / curve.at_risk).cumsum(), index=curve.times)
        return rows.assign(**{".hazard": rows[TIME].map(hazard)}), (EVENT, ".hazard")

    def fit(self, frame: pd.DataFrame, terms: Terms, model: CoxModel) -> Regression:
        if model.fine_gray:
            return fit_fine_gray(frame, time=TIME, cause=CAUSE, terms=terms)
        given, ties = _hazard(terms, model), self.settings.ties
        fit: Regression
        if self.settings.has_random_effect(model):
            shape: Distribution = "gaussian" if model.cluster_effect == "normal" else "gamma"
            fit = fit_frailty(frame, **given, ties=ties, cluster=model.cluster, distribution=shape)
        else:
            fit = fit_cox(frame, **given, ties=ties, cluster=model.cluster or None)
        return on_cluster_df(fit, frame[model.cluster]) if model.small_sample else fit

    def fit_firth(self, frame: pd.DataFrame, terms: Terms, model: CoxModel) -> Regression:
        return fit_cox(frame, **_hazard(terms, model), ties=self.settings.ties, firth=True)

    def test_term(self, record: Record, fitted: Fitted, term: Term) -> None:
        full, model = fitted.fit, fitted.model
        if not isinstance(full, CoxFit) or model.cluster or full.firth:
            return super().test_term(record, fitted, term)
        if others := [other for other in fitted.terms if other != term]:
            reduced = self.fit(fitted.frame, others, model)
            assert isinstance(reduced, CoxFit)
            test = likelihood_ratio(full, reduced)
        else:
            test = ChiSquared(full.lr_chisq, full.solution.rank)
        return record.put(lr_chisq=test.chisq, df=test.df, p=test.p)

    def margin_effect(self, fitted: Fitted, arm: str, test: NonInferiority) -> Estimate:
        effect, fit = fitted.effect(arm), fitted.fit
        if test.time is None:
            return effect
        assert isinstance(fit, CoxFit | FrailtyFit)
        difference = standardised_difference(fit, ARM, arm, self.control, test.time)
        return Estimate(difference.value, difference.se, fit.df)

    def other_test(self, arm: str) -> OtherTest | None:
        """The log-rank test of an arm, with the main model's strata, clusters and horizon."""
        settings, model = self.settings, self.settings.models[self.settings.main]
        if not settings.tests_main_model:
            return None
        main = self.record.part(settings.main, model.clause)
        record, statistic = main.part("logrank").at(term=arm), None
        with record.attempt("p"):
            rows = self.followed[self.followed[ARM].isin([arm, self.control])]
            rows = censored_at(rows, settings.horizon(model))
            statistic = self.logrank(record, rows, model.strata, model.cluster).against_other(arm)
        failed = main.part("proportional_hazards").at(term=ARMS).conclusion == NOT_PROPORTIONAL
        decides = settings.if_not_proportional and failed
        return OtherTest("log-rank test", statistic, record) if decides else None

    def examine(self, record: Record, name: str, fitted: Fitted) -> None:
        fit, model, brief = fitted.fit, fitted.model, self.run.study.decision_only
        if isinstance(fit, FrailtyFit):
            record.at(term=MODEL).put(theta=fit.theta, clusters=len(fit.effects))
        self._check_proportional(record, name, [fitted])
        self._put_standardised(name, [fitted])
        plain = isinstance(fit, CoxFit) and not (model.cluster or fit.firth) and fit.ties == "efron"
        if plain and not (brief or model.varying):
            self._ask_second_opinion(record, name, fitted)
        for covariate in model.varying:
            self._put_varying(record.part("varying"), fit, covariate)

    def _put_varying(self, record: Record, fit: Regression, name: str) -> None:
        """The hazard ratio of a number's unit, or of each level against the first."""
        levels = fit.design.levels.get(name)
        self.run.drawn.setdefault("varying", {})[record.key.analysis, name] = levels
        for level in levels[1:] if levels else (None,):
            with record.at(term=name if level is None else f"{name}={level}").attempt("hr") as own:
                effect = fit.coefficient(name, level)
                put_effect(own, effect, self.settings.effect, [self.settings.level])

    def examine_imputed(self, record: Record, name: str, fits: Sequence[Fitted]) -> None:
        self._check_proportional(record, name, fits)
        self._put_standardised(name, fits)

    def _put_standardised(self, name: str, fits: Sequence[Fitted]) -> None:
        """The two rates whose difference a margin at a time is about."""
        settings, brief = self.settings, self.run.study.decision_only
        for test in (own for own in settings.non_inferiority if own.time and not brief):
            part = self.record.part(settings.margin_part(name, test), settings.models[name].clause)
            for arm in self.treated:
                with suppress(NotEstimable):
                    own, control = (
                        fmean(
                            standardised_survival(cast(CoxFit, f.fit), ARM, side, test.time or 0)
                            for f in fits
                        )
                        for side in (arm, self.control)
                    )
                    part.at(term=arm, time=test.time).put(
                        standardised=own, standardised_control=control
                    )

    def _check_proportional(self, model: Record, name: str, fits: Sequence[Fitted]) -> None:
        """Of imputed data sets, the one with the median statistic for the arms stands for all."""
        needed = self.settings.if_not_proportional or not self.run.study.decision_only
        if fits[0].model.fine_gray or not needed:
            return
        with model.part("proportional_hazards").attempt() as record:
            checks = [proportional_hazards(cast(HazardRegression, own.fit)) for own in fits]
            checks.sort(key=lambda own: own.terms[ARM].chisq if ARM in own.terms else 0)
            check = checks[len(checks) // 2]
            for term, test in check.terms.items():
                put_test(record.at(term=ARMS if term == ARM else str(term)), test)
            put_test(record.at(term=GLOBAL), check.overall)
            self.run.drawn.setdefault("proportional_hazards", {})[name] = check
        if name == self.settings.main and "p" in (arms := record.at(term=ARMS)):
            arms.conclude(NOT_PROPORTIONAL if arms["p"] < 0.05 else "no departure shown")

    def _ask_second_opinion(self, record: Record, name: str, fitted: Fitted) -> None:
        if not any("hr" in record.at(term=arm) for arm in self.treated):
            return
        try:
            gap = second_opinion(cast(CoxFit, fitted.fit), ARM)
            self.second_opinions.append((record, name, gap))
        except NotEstimable:
            record.note(_NO_SECOND_OPINION)

    def hear_second_opinions(self) -> None:
        # None is kept, since a finished run must be fit to send to another process.
        while self.second_opinions:
            record, name, answer = self.second_opinions.pop(0)
            try:
                gap = answer()
            except NotEstimable:
                record.note(_NO_SECOND_OPINION)
                continue
            if not gap <= SECOND_OPINION_TOLERANCE:
                raise InputError(
                    f"{self.run.place}, model `{name}`: sapstats and lifelines differ by {gap:.2g} "
                    "in the log hazard ratio or its standard error, so neither is reported. "
                    "Simplify the model if its data are sparse, and report the disagreement as a "
                    "bug."
                )
