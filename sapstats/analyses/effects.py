"""Record an effect against control with its intervals, its test and what follows from them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from sapstats.methods import noninferiority
from sapstats.methods.estimate import Estimate
from sapstats.results.ledger import Record
from sapstats.spec.analysis import ComparisonSettings, NonInferiority

NO_DIFFERENCE = "no difference shown"
NOT_ESTIMABLE = "not estimable"


@dataclass(frozen=True)
class Measure:
    """An effect measure. `statistic` is its name in the results table."""

    statistic: str
    name: str
    ratio: bool
    proportion: bool = False

    @property
    def null(self) -> float:
        return 1.0 if self.ratio else 0.0

    def natural(self, value: float) -> float:
        return math.exp(min(value, 700)) if self.ratio else value

    def modelled(self, value: float) -> float:
        return math.log(value) if self.ratio else value


HAZARD_RATIO = Measure("hr", "hazard ratio", ratio=True)
SUBDISTRIBUTION_RATIO = Measure("hr", "subdistribution hazard ratio", ratio=True)
ODDS_RATIO = Measure("or", "odds ratio", ratio=True)
RATE_RATIO = Measure("rr", "rate ratio", ratio=True)
RISK_RATIO = Measure("risk_ratio", "risk ratio", ratio=True)
MEAN_DIFFERENCE = Measure("estimate", "mean difference", ratio=False)
RISK_DIFFERENCE = Measure("risk_difference", "risk difference", ratio=False, proportion=True)
SURVIVAL_DIFFERENCE = Measure("surv_difference", "difference in survival", False, proportion=True)


def put_effect(
    record: Record,
    effect: Estimate,
    measure: Measure,
    levels: tuple[float, ...] = (0.95,),
    alternative: str = "two-sided",
) -> None:
    """`estimate` and `se` are on the model's scale. A one-sided test adds `p_one_sided`."""
    record.put(estimate=effect.value, se=effect.se, p=effect.p)
    if math.isfinite(effect.df):
        record.put(df=effect.df)
    if alternative != "two-sided":
        record.put(p_one_sided=effect.p_below() if alternative == "lower" else effect.p_above())
    for level in levels:
        lower, upper = map(measure.natural, effect.interval(level))
        record.put_interval(measure.statistic, measure.natural(effect.value), (lower, upper), level)


def planned_p(record: Record, alternative: str) -> float:
    return record["p" if alternative == "two-sided" else "p_one_sided"]


def direction(estimate: float, p: float, alpha: float) -> str:
    """What a test of no difference shows."""
    if math.isnan(estimate) or math.isnan(p):
        return NOT_ESTIMABLE
    if p >= alpha:
        return NO_DIFFERENCE
    return "lower" if estimate < 0 else "higher"


def margin_record(model: Record, settings: ComparisonSettings[Any], test: NonInferiority) -> Record:
    """Where a model's test against a margin is kept."""
    position = settings.non_inferiority.index(test)
    return model.part("non_inferiority" + (f"_{position + 1}" if position else "")).at(
        time=test.time
    )


def margin_levels(settings: ComparisonSettings[Any], test: NonInferiority) -> list[float]:
    """The two-sided level that matches the test, then the plan's others."""
    first, *further = (round(1 - 2 * alpha, 10) for alpha in (test.alpha, *test.further_alphas))
    return list(dict.fromkeys([first, *sorted([*further, *settings.levels])]))


def put_margin_test(
    record: Record,
    effect: Estimate,
    measure: Measure,
    settings: ComparisonSettings[Any],
    test: NonInferiority,
) -> None:
    margin = measure.modelled(test.margin)
    lower_is_better = settings.benefit_of(test) == "lower"
    record.put(
        se=effect.se, p=effect.p_below(margin) if lower_is_better else effect.p_above(margin)
    )

    def limits(level: float) -> tuple[float, float]:
        lower, upper = effect.interval(level)
        return measure.natural(lower), measure.natural(upper)

    put_verdict(record, measure.natural(effect.value), limits, measure, settings, test)


def put_verdict(
    record: Record,
    value: float,
    limits: Callable[[float], tuple[float, float]],
    measure: Measure,
    settings: ComparisonSettings[Any],
    test: NonInferiority,
) -> None:
    benefit = settings.benefit_of(test)
    assert benefit is not None
    record.put(margin=test.margin, alpha=test.alpha)
    for position, level in enumerate(margin_levels(settings, test)):
        lower, upper = limits(level)
        found = noninferiority.verdict(
            lower, upper, margin=test.margin, null=measure.null, benefit=benefit
        )
        record.put_interval(measure.statistic, value, (lower, upper), level)
        record.at(level=level).put(non_inferior=found in ("superior", "non-inferior"))
        if position == 0:
            record.conclude(found)
