"""A measurement: means by arm, analysis of covariance, and checks of its residuals."""

import pandas as pd

from sapstats.analyses import effects
from sapstats.analyses.comparison import compare
from sapstats.analyses.describe import put_summary
from sapstats.analyses.outcome import Fitted, Outcome, Terms
from sapstats.analyses.study import Run
from sapstats.kinds.continuous.scenarios import Scenarios
from sapstats.kinds.continuous.settings import LinearModel, Settings
from sapstats.methods.missing.imputation import Method
from sapstats.methods.mixed.random_intercept import RandomIntercept, fit_random_intercept
from sapstats.methods.models.adjusted_means import adjusted_mean
from sapstats.methods.models.design import Term
from sapstats.methods.models.estimable import Model
from sapstats.methods.regression.bootstrap import bootstrap_coefficient, draw_resamples
from sapstats.methods.regression.linear import Linear, breusch_pagan, fit_linear
from sapstats.methods.samples.describe import shapiro_wilk, summarise
from sapstats.results.ledger import MODEL, Record
from sapstats.trial.cohort import ARM

VALUE = ".value"


def run(run: Run[Settings]) -> None:
    if imputation := compare(Continuous(run)):
        Scenarios(imputation).carry_out()


class Continuous(Outcome[Settings]):
    columns = (VALUE,)

    def __init__(self, run: Run[Settings]) -> None:
        trial, settings, rows = run.trial, run.settings, run.participants
        outcome = pd.DataFrame({VALUE: trial.number(rows, settings.outcome, run.place)})
        super().__init__(run, outcome, settings.outcome)
        if settings.baseline:
            self.frame[settings.baseline] = trial.number(rows, settings.baseline, run.place)

    def describe(self) -> None:
        quartiles, baseline = self.run.trial.plan.conventions.quartiles, self.settings.baseline
        for group, rows in self.groups(self.frame):
            record = self.record.at(term=group)
            put_summary(record, rows[VALUE], quartiles)
            if baseline:
                put_summary(record.part("baseline"), rows[baseline], quartiles)
                put_summary(record.part("change"), rows[VALUE] - rows[baseline], quartiles)

    def imputation_methods(self) -> dict[str, Method]:
        plan = self.settings.imputation
        normal = plan and plan.method == "normal"
        return dict.fromkeys((VALUE, self.settings.baseline), "normal") if normal else {}

    def fit(self, frame: pd.DataFrame, terms: Terms, model: LinearModel) -> Model:
        if self.settings.has_random_effect(model):
            return fit_random_intercept(frame, outcome=VALUE, terms=terms, cluster=model.cluster)
        hc3 = model.errors == "hc3"
        return fit_linear(frame, outcome=VALUE, terms=terms, hc3=hc3, **model.clustering)

    def test_term(self, record: Record, fitted: Fitted, term: Term) -> None:
        assert isinstance(fitted.fit, Model)
        test = fitted.fit.f_test(term)
        record.put(f=test.f, df=test.df, denominator_df=test.denominator_df, p=test.p)

    def examine(self, record: Record, name: str, fitted: Fitted) -> None:
        if self.run.study.decision_only:
            return
        fit, level = fitted.fit, self.settings.level
        for arm in fit.design.levels[ARM]:
            with record.part("means").at(term=arm).attempt("estimate") as own:
                mean = adjusted_mean(fit, {ARM: arm}, self.settings.mean_weights)
                effects.put_limits(own, mean, self.settings.effect, [level])
        if isinstance(fit, RandomIntercept):
            whole = record.at(term=MODEL)
            whole.put(var_intercept=fit.cluster_variance, icc=fit.icc, clusters=fit.n_clusters)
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
