"""Record an effect against control, with its intervals and its tests."""

import math
from collections.abc import Sequence

from sapstats.methods.estimate import Estimate
from sapstats.methods.models.estimable import FTest
from sapstats.results.ledger import Record
from sapstats.results.rules import Effect, Margin, NoDifference, Test, TwoMargins
from sapstats.spec.measures import Measure


def put_limits(record: Record, effect: Effect, measure: Measure, levels: Sequence[float]) -> None:
    for level in levels:
        lower, upper = map(measure.natural, effect.interval(level))
        record.put_interval(measure.statistic, measure.natural(effect.value), (lower, upper), level)
    if isinstance(effect, Estimate):
        record.put(se=effect.se)


def put_effect(
    record: Record,
    effect: Effect,
    measure: Measure,
    levels: Sequence[float] = (0.95,),
    alternative: str = "two-sided",
) -> None:
    """`estimate` and `se` are on the model's scale. A one-sided test adds `p_one_sided`."""
    record.put(estimate=effect.value)
    if isinstance(effect, Estimate):
        record.put(se=effect.se)
    put_test(record, effect, alternative)
    put_limits(record, effect, measure, levels)


def put_f(record: Record, test: FTest) -> None:
    record.put(f=test.f, df=test.df, denominator_df=test.denominator_df, p=test.p)


def put_test(record: Record, test: Test, alternative: str = "two-sided") -> None:
    record.put(p=test.p)
    if isinstance(test, Estimate) and math.isfinite(test.df):
        record.put(df=test.df)
    if alternative != "two-sided":
        record.put(p_one_sided=NoDifference(alternative=alternative).p(test))


def put_margin_test(record: Record, effect: Effect, rule: Margin, levels: Sequence[float]) -> None:
    record.put(p=rule.p(effect))
    if isinstance(rule, TwoMargins):
        (lower, upper), (p_lower, p_upper) = rule.bounds, rule.each_p(effect)
        record.put(p_lower_margin=p_lower, p_upper_margin=p_upper)
        record.put(lower_margin=lower, upper_margin=upper)
    else:
        record.put(margin=rule.bounds[0])
    record.put(alpha=rule.alpha)
    put_limits(record, effect, rule.measure, levels)
    for level in levels:
        record.at(level=level).put(**{rule.cleared: rule.clears(effect, level)})
