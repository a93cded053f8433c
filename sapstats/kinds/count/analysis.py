"""A count of events: rates, Poisson regression, and a check for overdispersion."""

from collections.abc import Sequence

import pandas as pd

from sapstats.analyses import effects
from sapstats.analyses.comparison import MODEL, Comparison, Fitted, on_cluster_df
from sapstats.analyses.study import Run
from sapstats.kinds.count.settings import Settings
from sapstats.methods.clusters.poisson import PoissonCluster, fit_poisson_cluster
from sapstats.methods.models.design import Term
from sapstats.methods.models.regression import Regression
from sapstats.methods.regression.glm import Poisson, fit_poisson
from sapstats.methods.samples.rates import poisson_rate
from sapstats.results.ledger import Record
from sapstats.spec.analysis import ModelSettings

COUNT = ".count"
EXPOSURE = ".exposure"


def run(run: Run[Settings]) -> None:
    Count(run).carry_out()


def put_rate(
    record: Record, events: int, person_time: float, per: float, level: float = 0.95
) -> None:
    """Events for each `per` of person-time, with the exact interval."""
    record.put(events=events, person_time=person_time)
    if not person_time > 0:
        record.give_up("there is no time at risk", "rate")
        return
    rate = poisson_rate(events, person_time / per, level)
    record.put_interval("rate", rate.value, (rate.lower, rate.upper), level)


class Count(Comparison[Settings]):
    measure = effects.RATE_RATIO
    outcome = (COUNT, EXPOSURE)
    event = COUNT

    def __init__(self, run: Run[Settings]) -> None:
        trial, settings, rows = run.trial, run.settings, run.cohort.frame
        count, exposure = (
            trial.number(rows, name, run.place) for name in (settings.outcome, settings.exposure)
        )
        table = settings.table or trial.participants_table
        trial.refuse(table, (count < 0) | (count % 1 > 0), settings.outcome, "is not a count")
        trial.refuse(table, exposure < 0, settings.exposure, "is a negative time")
        trial.refuse(
            table, (exposure == 0) & (count > 0), settings.exposure, "is zero, yet there are events"
        )
        # Someone who was never at risk adds nothing, and is counted with the missing.
        outcome = pd.DataFrame({COUNT: count, EXPOSURE: exposure.where(exposure > 0)})
        super().__init__(run, outcome, settings.outcome)

    def describe(self) -> None:
        plan, settings = self.run.trial.plan, self.settings
        per = (
            settings.per
            * plan.days_in(settings.per_unit or plan.time_unit)
            / plan.days_in(plan.time_unit)
        )
        for group, everyone in self.groups(self.frame):
            rows, record = everyone.dropna(subset=[COUNT, EXPOSURE]), self.record.at(term=group)
            record.put(
                n=len(rows), missing=len(everyone) - len(rows), with_event=(rows[COUNT] > 0).sum()
            )
            put_rate(record, int(rows[COUNT].sum()), rows[EXPOSURE].sum(), per, settings.level)

    def fit(
        self, frame: pd.DataFrame, terms: Sequence[Term], model: ModelSettings, firth: bool
    ) -> Regression:
        if not model.cluster or model.cluster_effect == "robust":
            return fit_poisson(
                frame,
                outcome=COUNT,
                terms=terms,
                exposure=EXPOSURE,
                cluster=model.cluster or None,
                small_sample=model.small_sample,
            )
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
        check = record.part("overdispersion")
        with check.attempt("p"):
            plain = fit_poisson(fitted.frame, outcome=COUNT, terms=fitted.terms, exposure=EXPOSURE)
            assert isinstance(plain, Poisson)
            check.put(pearson_chisq=plain.pearson_chisq, df=plain.residual_df)
            check.put(dispersion=plain.dispersion, p=plain.overdispersion_p)
        for arm in self.treated:
            with (own := record.part("robust").at(term=arm)).attempt("rr"):
                robust = fit_poisson(
                    fitted.frame,
                    outcome=COUNT,
                    terms=fitted.terms,
                    exposure=EXPOSURE,
                    errors="cluster" if model.cluster else "robust",
                    cluster=model.cluster or None,
                    small_sample=True,
                )
                effects.put_effect(
                    own, self.effect(robust, arm), self.measure, (self.settings.level,)
                )
