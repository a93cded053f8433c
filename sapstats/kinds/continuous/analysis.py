"""A measurement: means by arm, analysis of covariance, and checks of its residuals."""

import numpy as np
import pandas as pd

from sapstats.analyses import effects
from sapstats.analyses.comparison import compare
from sapstats.analyses.describe import looks_like_change, put_summary
from sapstats.analyses.outcome import Fitted, Outcome, Terms
from sapstats.analyses.study import Run
from sapstats.errors import NotEstimable
from sapstats.kinds.continuous.scenarios import Scenarios
from sapstats.kinds.continuous.settings import LinearModel, Settings
from sapstats.methods.missing.imputation import Method
from sapstats.methods.mixed.random_intercept import RandomIntercept, fit_random_intercept
from sapstats.methods.models.adjusted_means import adjusted_mean
from sapstats.methods.models.design import Term
from sapstats.methods.models.estimable import Model
from sapstats.methods.models.regression import Regression, unfitted
from sapstats.methods.regression.bootstrap import bootstrap_coefficient, draw_resamples
from sapstats.methods.regression.linear import Linear, breusch_pagan, fit_linear
from sapstats.methods.regression.within import fit_linear_within
from sapstats.methods.samples.describe import shapiro_wilk, summarise
from sapstats.methods.samples.ranks import Shift, hodges_lehmann, kruskal_wallis
from sapstats.results.ledger import MODEL, Record
from sapstats.results.rules import Effect
from sapstats.trial.cohort import ARM, ID, SEQUENCE

VALUE = ".value"


def run(run: Run[Settings]) -> None:
    if imputation := compare(Continuous(run)):
        Scenarios(imputation).carry_out()


class Continuous(Outcome[Settings]):
    columns = (VALUE,)

    def __init__(self, run: Run[Settings]) -> None:
        trial, settings, rows = run.trial, run.settings, run.participants
        names = {VALUE: settings.outcome, settings.baseline: settings.baseline}
        self.measured = pd.DataFrame(
            {key: trial.number(rows, name, run.place) for key, name in names.items() if name}
        )
        modelled = self.measured
        if settings.logged:
            problem = "is not above zero, so it has no logarithm. Compare means or ranks instead"
            for key, values in modelled.items():
                table = (
                    run.table if names[key] in run.cohort.from_table else trial.participants_table
                )
                trial.refuse(table, values <= 0, names[key], problem)
            modelled = np.log(modelled)
        super().__init__(run, modelled[[VALUE]], settings.outcome)
        is_change = settings.is_change
        if baseline := settings.baseline:
            self.frame[baseline] = modelled[baseline]
            if is_change is None and not settings.logged:
                is_change = looks_like_change(self.measured[VALUE], self.measured[baseline])
        run.drawn["is_change"] = self.is_change = bool(is_change)

    def describe(self) -> None:
        for group, rows in self.groups(self.frame):
            self._describe(self.record.at(term=group), rows)
        main = self.settings.models[self.settings.main]
        for arm, rows in self.run.cohort.by_arm(self.complete(self.frame, main)):
            self._describe(self.record.part(self.settings.main).part("analysed").at(term=arm), rows)
        if self.run.cohort.by_period:
            self._describe_periods(self.run.trial.plan.conventions.quartiles)

    def _describe(self, record: Record, rows: pd.DataFrame) -> None:
        quartiles, baseline = self.run.trial.plan.conventions.quartiles, self.settings.baseline
        own = self.measured.loc[rows.index]
        put_summary(record, own[VALUE], quartiles)
        if baseline:
            change = own[VALUE] if self.is_change else own[VALUE] - own[baseline]
            put_summary(record.part("baseline"), own[baseline], quartiles)
            put_summary(record.part("change"), change, quartiles)
        if self.settings.logged:
            logs = rows[VALUE]
            record.put(geometric_mean=np.exp(logs.mean()), geometric_sd=np.exp(logs.std()))

    def _describe_periods(self, quartiles: int) -> None:
        """Each sequence in each period, and each participant's difference between treatments."""
        period, part = self.run.trial.plan.randomisation.period, self.record.part("periods")
        rows = self.frame[[ID, ARM, period]].join(self.run.participants[SEQUENCE])
        rows = self.run.drawn["periods"] = rows.assign(**{VALUE: self.measured[VALUE]})
        for (sequence, name, arm), own in rows.groupby([SEQUENCE, period, ARM], observed=True):
            put_summary(part.at(subgroup=sequence, level=name, term=arm), own[VALUE], quartiles)
        wide = rows.pivot(index=ID, columns=ARM, values=VALUE)
        for arm in self.treated:
            put_summary(part.part("paired").at(term=arm), wide[arm] - wide[self.control], quartiles)

    def put_cell(self, record: Record, rows: pd.DataFrame) -> None:
        quartiles = self.run.trial.plan.conventions.quartiles
        put_summary(record, self.measured.loc[rows.index, VALUE], quartiles)

    def imputation_methods(self) -> dict[str, Method]:
        plan = self.settings.imputation
        normal = plan and plan.method == "normal"
        return dict.fromkeys((VALUE, self.settings.baseline), "normal") if normal else {}

    def fit(self, frame: pd.DataFrame, terms: Terms, model: LinearModel) -> Regression:
        if model.by_ranks:
            return unfitted(frame, terms)
        if model.participant == "fixed":
            return fit_linear_within(frame, outcome=VALUE, terms=terms, participant=ID)
        if self.settings.has_random_effect(model):
            return fit_random_intercept(frame, outcome=VALUE, terms=terms, cluster=model.cluster)
        hc3 = model.errors == "hc3"
        return fit_linear(frame, outcome=VALUE, terms=terms, hc3=hc3, **model.clustering)

    def effect(self, fitted: Fitted, arm: str, within: dict[str, str] | None = None) -> Effect:
        if not fitted.model.by_ranks:
            return fitted.effect(arm, within)
        return _shift(fitted.rows(within), arm, self.control)

    def test_term(self, record: Record, fitted: Fitted, term: Term) -> None:
        if isinstance(fitted.fit, Model):
            effects.put_f(record, fitted.fit.f_test(term))
        elif term == ARM:
            arms = fitted.frame.groupby(ARM, observed=True)[VALUE]
            ranks = kruskal_wallis([values.to_numpy() for _, values in arms])
            record.put(rank_chisq=ranks.chisq, df=ranks.df, p=ranks.p)
        else:
            raise NotEstimable("ranks give no test of this")

    def examine(self, record: Record, name: str, fitted: Fitted) -> None:
        fit, level = fitted.fit, self.settings.level
        if isinstance(fit, RandomIntercept):
            whole = record.at(term=MODEL)
            whole.put(var_intercept=fit.cluster_variance, icc=fit.icc, clusters=fit.n_clusters)
        if self.run.study.decision_only or fitted.model.participant:
            return
        if fitted.model.by_ranks:
            for arm in self.treated:
                with record.at(term=arm).attempt() as own:
                    shift = _shift(fitted.frame, arm, self.control)
                    own.put(probability_higher=shift.probability_higher, exact=shift.exact)
            return
        for arm in () if self.settings.logged else fit.design.levels[ARM]:
            with record.part("means").at(term=arm).attempt("estimate") as own:
                mean = adjusted_mean(fit, {ARM: arm}, self.settings.mean_weights)
                effects.put_limits(own, mean, self.settings.effect, [level])
        if isinstance(fit, Linear):
            self._check_residuals(record.part("residuals"), fit)
            self.run.drawn.setdefault("residuals", {})[name] = (fit, fitted.frame[ARM])
        if self.settings.models[name].bootstrap:
            self._bootstrap(record.part("bootstrap"), name, fitted)

    def _check_residuals(self, record: Record, fit: Linear) -> None:
        record.put(sigma=fit.sigma, skewness=summarise(fit.residuals).skewness)
        with record.at(term="shapiro_wilk").attempt("p") as own:
            w, p = shapiro_wilk(fit.residuals)
            own.put(w=w, p=p)
        with record.at(term="breusch_pagan").attempt("p") as own:
            even = breusch_pagan(fit)
            own.put(chisq=even.chisq, df=even.df, p=even.p)

    def _bootstrap(self, record: Record, name: str, fitted: Fitted) -> None:
        model, level = self.settings.models[name], self.settings.level
        rng = self.run.rng(f"bootstrap {name}")
        draws = draw_resamples(fitted.frame, replicates=model.bootstrap or 0, rng=rng, strata=[ARM])
        self.run.drawn.setdefault("resamples", {})[name] = draws
        design, y = fitted.fit.design, fitted.frame[VALUE].to_numpy()
        positions = dict(zip(design.levels[ARM][1:], design.positions(ARM), strict=True))
        for arm in self.treated:
            with record.at(term=arm).attempt("estimate") as own:
                fitted.effect(arm)  # no interval for what the model cannot estimate
                resampled = bootstrap_coefficient(design.matrix, y, positions[arm], draws)
                limits = resampled.interval(level)
                own.put_interval("estimate", limits.value, (limits.lower, limits.upper), level)
                own.put(replicates=len(draws), failed=resampled.n_failed)


def _shift(rows: pd.DataFrame, arm: str, control: str) -> Shift:
    return hodges_lehmann(*(rows[VALUE][rows[ARM] == name].to_numpy() for name in (arm, control)))
