"""A count of events: rates or means, their regression, and a check for overdispersion."""

from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np
import pandas as pd

from sapstats.analyses import effects
from sapstats.analyses.comparison import compare
from sapstats.analyses.outcome import Fitted, Outcome, Terms, on_cluster_df
from sapstats.analyses.study import Run
from sapstats.kinds.count.settings import CountModel, Settings
from sapstats.methods.clusters.poisson import PoissonCluster, fit_poisson_cluster
from sapstats.methods.estimate import Estimate
from sapstats.methods.models.regression import Regression
from sapstats.methods.regression.glm import fit_poisson
from sapstats.methods.regression.negative_binomial import NegativeBinomial, fit_negative_binomial
from sapstats.methods.samples.rates import poisson_rate
from sapstats.results.ledger import MODEL, Record
from sapstats.results.rules import Margin

COUNT = ".count"
EXPOSURE = ".exposure"
_poisson = partial(fit_poisson, outcome=COUNT, exposure=EXPOSURE)
_MOST_BANDS = 6


def run(run: Run[Settings]) -> None:
    compare(outcome := Count(run))
    outcome.judge_robust_ratios()


class Count(Outcome[Settings]):
    """Without an exposure, everyone's is one."""

    columns = (COUNT, EXPOSURE)
    event = COUNT

    def __init__(self, run: Run[Settings]) -> None:
        trial, settings, rows = run.trial, run.settings, run.participants
        count, table = trial.number(rows, settings.outcome, run.place), run.table
        trial.refuse(table, (count < 0) | (count % 1 > 0), settings.outcome, "is not a count")
        exposure = pd.Series(1.0, rows.index)
        if settings.exposure:
            exposure = trial.duration(rows, settings.exposure, run.place, table)
            never_at_risk = (exposure == 0) & (count > 0)
            trial.refuse(table, never_at_risk, settings.exposure, "is zero, yet there are events")
        # Someone who was never at risk adds nothing, and is counted with the missing.
        outcome = pd.DataFrame({COUNT: count, EXPOSURE: exposure.where(exposure > 0)})
        super().__init__(run, outcome, settings.outcome)
        self._per = settings.rate_unit(trial.plan)
        self._robust: dict[tuple[str, str], Estimate] = {}

    def describe(self) -> None:
        level, bands = self.settings.level, _bands(self.frame[COUNT][self.observed])
        self.run.drawn["bands"] = list(bands)
        for group, everyone in self.groups(self.frame):
            rows, record = everyone.dropna(subset=[COUNT, EXPOSURE]), self.record.at(term=group)
            counts, time = rows[COUNT], rows[EXPOSURE].sum()
            record.put(n=len(rows), missing=len(everyone) - len(rows))
            record.put(with_event=(counts > 0).sum(), events=counts.sum())
            for name, ends in bands.items():
                own, within = record.part("distribution").at(level=name), counts.between(*ends)
                own.put(n=within.sum(), share=within.mean())
            if not self.settings.exposure:
                record.put(mean=counts.mean(), sd=counts.std(), median=counts.median())
                record.put(min=counts.min(), max=counts.max())
                continue
            record.put(person_time=time)
            with record.attempt("rate"):
                rate = poisson_rate(int(counts.sum()), time / self._per, level)
                record.put_interval("rate", rate.value, (rate.lower, rate.upper), level)

    def put_sizes(self, record: Record, frame: pd.DataFrame, events: bool = True) -> None:
        super().put_sizes(record, frame, events)
        statistic = "rate" if self.settings.exposure else "mean"
        for arm, rows in self.run.cohort.by_arm(frame):
            if len(rows):
                crude = self._per * rows[COUNT].sum() / rows[EXPOSURE].sum()
                record.at(term=arm).put(**{statistic: crude})

    def fit(self, frame: pd.DataFrame, terms: Terms, model: CountModel) -> Regression:
        if not model.is_poisson:
            return fit_negative_binomial(
                frame, outcome=COUNT, terms=terms, exposure=EXPOSURE, **model.clustering
            )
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
        if isinstance(fit, NegativeBinomial):
            record.at(term=MODEL).put(variance=fit.alpha)
        refit = partial(_poisson, fitted.frame, terms=fitted.terms)
        with record.part("overdispersion").attempt("p") as check:
            plain = refit()
            check.put(pearson_chisq=plain.pearson_chisq, df=plain.residual_df)
            check.put(dispersion=plain.dispersion, p=plain.overdispersion_p)
        for arm in self.treated:
            with record.part("robust").at(term=arm).attempt("rr") as own:
                robust = refit(robust=True, cluster=model.cluster or None, small_sample=True)
                effect = self._robust[name, arm] = replace(fitted, fit=robust).effect(arm)
                effects.put_effect(own, effect, self.settings.effect, [self.settings.level])

    def judge_robust_ratios(self) -> None:
        """What the deciding rule makes of the ratio with robust errors, outside any family."""
        for finding in self.run.findings:
            if effect := self._robust.get((finding.model, finding.arm)):
                rule, model = finding.rule, self.record.part(finding.model)
                verdict = (
                    rule.verdict(effect, effect)
                    if isinstance(rule, Margin)
                    else rule.verdict(effect)
                )
                model.part("robust_verdict").at(term=finding.arm).conclude(verdict)


def _bands(counts: pd.Series) -> dict[str, tuple[float, float]]:
    """Ranges of counts by name, from all arms together: each count, or else about equal shares."""
    if counts.empty:
        return {}
    starts = np.unique(counts)
    if len(starts) > _MOST_BANDS:
        shares = np.linspace(0, 1, _MOST_BANDS - 1, endpoint=False)
        rest = np.quantile(counts[counts > starts[0]], shares, method="lower")
        starts = np.unique([starts[0], *rest])
    ends = ((int(low), int(after) - 1) for low, after in pairwise([*starts, counts.max() + 1]))
    return {f"{low} to {high}" if high > low else f"{low}": (low, high) for low, high in ends}
