"""A count of events: rates, Poisson regression, and a check for overdispersion."""

from dataclasses import replace
from functools import partial

import pandas as pd

from sapstats.analyses import effects
from sapstats.analyses.comparison import compare
from sapstats.analyses.outcome import Fitted, Outcome, Terms, on_cluster_df
from sapstats.analyses.study import Run
from sapstats.kinds.count.settings import Settings
from sapstats.methods.clusters.poisson import PoissonCluster, fit_poisson_cluster
from sapstats.methods.models.regression import Regression
from sapstats.methods.regression.glm import fit_poisson
from sapstats.methods.samples.rates import poisson_rate
from sapstats.results.ledger import MODEL, Record
from sapstats.spec.comparison import ModelSettings

COUNT = ".count"
EXPOSURE = ".exposure"
_poisson = partial(fit_poisson, outcome=COUNT, exposure=EXPOSURE)


def run(run: Run[Settings]) -> None:
    compare(Count(run))


class Count(Outcome[Settings]):
    columns = (COUNT, EXPOSURE)
    event = COUNT

    def __init__(self, run: Run[Settings]) -> None:
        trial, settings, rows = run.trial, run.settings, run.participants
        count, table = trial.number(rows, settings.outcome, run.place), run.table
        exposure = trial.duration(rows, settings.exposure, run.place, table)
        trial.refuse(table, (count < 0) | (count % 1 > 0), settings.outcome, "is not a count")
        never_at_risk = (exposure == 0) & (count > 0)
        trial.refuse(table, never_at_risk, settings.exposure, "is zero, yet there are events")
        # Someone who was never at risk adds nothing, and is counted with the missing.
        outcome = pd.DataFrame({COUNT: count, EXPOSURE: exposure.where(exposure > 0)})
        super().__init__(run, outcome, settings.outcome)

    def describe(self) -> None:
        per, level = self.settings.rate_unit(self.run.trial.plan), self.settings.level
        for group, everyone in self.groups(self.frame):
            rows, record = everyone.dropna(subset=[COUNT, EXPOSURE]), self.record.at(term=group)
            events, time = int(rows[COUNT].sum()), rows[EXPOSURE].sum()
            record.put(n=len(rows), missing=len(everyone) - len(rows))
            record.put(with_event=(rows[COUNT] > 0).sum(), events=events, person_time=time)
            with record.attempt("rate"):
                rate = poisson_rate(events, time / per, level)
                record.put_interval("rate", rate.value, (rate.lower, rate.upper), level)

    def fit(self, frame: pd.DataFrame, terms: Terms, model: ModelSettings) -> Regression:
        if not self.settings.has_random_effect(model):
            return _poisson(frame, terms=terms, **model.clustering)
        fit = fit_poisson_cluster(
            frame,
            outcome=COUNT,
            terms=terms,
            exposure=EXPOSURE,
            cluster=model.cluster,
            distribution="normal" if model.cluster_effect == "normal" else "gamma",
        )
        return on_cluster_df(fit, frame[model.cluster]) if model.small_sample else fit

    def examine(self, record: Record, name: str, fitted: Fitted) -> None:
        fit, model = fitted.fit, self.settings.models[name]
        if isinstance(fit, PoissonCluster):
            record.at(term=MODEL).put(variance=fit.variance, clusters=fit.n_clusters or 0)
        refit = partial(_poisson, fitted.frame, terms=fitted.terms)
        with record.part("overdispersion").attempt("p") as check:
            plain = refit()
            check.put(pearson_chisq=plain.pearson_chisq, df=plain.residual_df)
            check.put(dispersion=plain.dispersion, p=plain.overdispersion_p)
        for arm in self.treated:
            with record.part("robust").at(term=arm).attempt("rr") as own:
                robust = refit(robust=True, cluster=model.cluster or None, small_sample=True)
                effect = replace(fitted, fit=robust).effect(arm)
                effects.put_effect(own, effect, self.settings.effect, [self.settings.level])
                self.run.drawn.setdefault("robust", {})[name, arm] = effect
