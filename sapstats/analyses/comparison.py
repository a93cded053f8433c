"""What every comparison of arms does with its outcome: models, margins, imputation, subgroups."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from sapstats.analyses.clusters import record_clusters
from sapstats.analyses.effects import put_effect, put_margin_test
from sapstats.analyses.factorial import Factorial
from sapstats.analyses.imputation import Imputation
from sapstats.analyses.missing import record_missingness
from sapstats.analyses.models import fit_with_fallback, pooled, put_joint_test
from sapstats.analyses.outcome import Fitted, Outcome
from sapstats.analyses.subgroups import Subgroups
from sapstats.errors import NotEstimable
from sapstats.methods.estimate import Estimate
from sapstats.results.decision import Finding
from sapstats.results.ledger import ARMS, MODEL
from sapstats.results.rules import Margin, NoDifference
from sapstats.spec.rule import NonInferiority
from sapstats.trial.cohort import ARM, ID


def compare(outcome: Outcome[Any]) -> Imputation | None:
    """Carry out the plan. Returns the imputation, if it made one and more is to be reported."""
    settings, brief = outcome.settings, outcome.run.study.decision_only
    outcome.describe()
    imputes = bool(settings.imputation) and (brief or record_missingness(outcome))
    design = outcome.run.trial.plan.randomisation
    # A kind with a `cluster` key of its own describes them itself.
    if design.cluster and not brief and not hasattr(settings, "cluster"):
        record_clusters(outcome, design.cluster)
    if not outcome.treated:
        return None
    imputation = Imputation(outcome)
    for name in [settings.main] if brief else settings.models:
        if imputes or not settings.models[name].imputed:
            _Model(outcome, name).carry_out(imputation)
    if settings.subgroups and not brief:
        Subgroups(outcome).carry_out()
    if design.factors and not brief:
        Factorial(outcome, design.other_factors(settings.factor)).carry_out()
    return imputation if imputes and settings.imputed_models and not brief else None


class _Model:
    """One of the plan's models, from its rows to its findings."""

    def __init__(self, outcome: Outcome[Any], name: str) -> None:
        self.outcome, self.settings, self.name = outcome, outcome.settings, name
        self.model = self.settings.models[name]
        self.record = outcome.record.part(name, self.model.clause)
        self.fits: list[Fitted] = []

    def carry_out(self, imputation: Imputation) -> None:
        outcome, record = self.outcome, self.record
        with record.attempt():
            self._fit(imputation)
        findings = [self._effect(arm) for arm in outcome.treated]
        if self.fits and self.model.imputed:
            outcome.examine_imputed(record, self.name, self.fits)
        elif self.fits:
            if len(outcome.treated) > 1:
                with record.at(term=ARMS).attempt("p") as overall:
                    put_joint_test(outcome, overall, self.fits[0], ARM)
            outcome.examine(record, self.name, self.fits[0])
        for finding in findings:
            self._judge(finding)

    def _fit(self, imputation: Imputation) -> None:
        outcome, model, whole = self.outcome, self.model, self.record.at(term=MODEL)
        sets = imputation.frames if model.imputed else [outcome.frame]
        frames = [outcome.complete(frame, model) for frame in sets]
        # Imputed outcomes differ between the data sets, so they have no one count of events.
        known = not model.imputed or bool(outcome.observed.loc[frames[0].index].all())
        outcome.put_sizes(self.record, frames[0], events=known)
        if model.imputed:
            whole.put(imputations=len(frames))
        whole.put(n_incomplete=outcome.frame[ID].nunique() - frames[0][ID].nunique())
        self.fits = [fit_with_fallback(outcome, self.record, frame, model) for frame in frames]

    def _pooled(self, estimate: Callable[[Fitted], Any]) -> Any:
        if not self.fits:
            raise NotEstimable(self.record.reason)
        return pooled(self.fits, estimate)

    def _effect(self, arm: str) -> Finding:
        settings, record, effect = self.settings, self.record.at(term=arm), None
        measure = settings.measure(self.model)
        with record.attempt(measure.statistic):
            effect = self._pooled(lambda fitted: self.outcome.effect(fitted, arm))
            put_effect(record, effect, measure, settings.levels, settings.alternative)
        sizes = {side: self.record.at(term=side) for side in (arm, self.outcome.control)}
        return Finding(
            record=record,
            model=self.name,
            analysed={side: own.count() if "n" in own else 0 for side, own in sizes.items()},
            measure=measure,
            level=settings.level,
            effect=effect,
            rule=NoDifference(settings.alpha, settings.alternative),
            against=partial(self._contrast, arm),
        )

    def _contrast(self, arm: str, other: str) -> Estimate:
        return self._pooled(
            lambda own: own.fit.contrast(own.fit.design.difference(ARM, arm, other))
        )

    def _judge(self, finding: Finding) -> None:
        """The main model's first finding decides. Other margins and models are only reported."""
        is_main = self.name == self.settings.main
        if is_main:
            finding = replace(finding, test=self.outcome.other_test(finding.arm))
        margins = [self._margin(finding, test) for test in self.settings.non_inferiority]
        if is_main:
            self.outcome.run.findings.append(margins.pop(0) if margins else finding)
        for margin in margins:
            margin.decide()

    def _margin(self, finding: Finding, test: NonInferiority) -> Finding:
        settings, outcome, arm, effect = self.settings, self.outcome, finding.arm, None
        part = outcome.record.part(settings.margin_part(self.name, test), self.model.clause)
        record, measure = part.at(term=arm, time=test.time), settings.measure(self.model, test)
        rule = Margin.of(settings, test, measure, settings.alternative)
        with record.attempt("p"):
            effect = outcome.observed_effect(self.model, arm, test) or self._pooled(
                lambda fitted: outcome.margin_effect(fitted, arm, test)
            )
            put_margin_test(record, effect, rule, test.levels(settings.levels))
        other = finding.test
        # Equivalence needs no `benefit`, so any one serves to tell whether a scale runs backwards.
        if other and settings.model_copy(update={"benefit": "lower"}).benefit_of(test) != "lower":
            other = other.reversed()
        return replace(
            finding, record=record, measure=measure, effect=effect, rule=rule, test=other
        )
