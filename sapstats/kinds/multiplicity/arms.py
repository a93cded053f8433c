"""Dunnett's method over the arms of one analysis, with the correlations of its own model."""

import itertools
import math

import numpy as np

from sapstats.analyses.study import Run
from sapstats.errors import NotEstimable
from sapstats.kinds.multiplicity.members import Member
from sapstats.kinds.multiplicity.settings import Settings
from sapstats.methods.estimate import Estimate
from sapstats.methods.models.design import Floats
from sapstats.methods.multiplicity.dunnett import Dunnett
from sapstats.results.decision import Finding
from sapstats.results.rules import NoDifference, OneMargin


class Arms:
    """An arm with no estimate counts as independent of the others, which errs on the safe side."""

    def __init__(self, run: Run[Settings], members: list[Member]) -> None:
        self.members = members
        self.tested = {i: m.finding for i, m in enumerate(members) if m.finding and m.p >= 0}
        self.effects = {i: _modelled(run, members[i]) for i in self.tested}
        if (correlation := self._correlation()) is None:
            raise run.fault(
                f"the arms' effects in `{members[0].analysis}` lack the covariance that "
                "Dunnett's method needs. Use `method: holm`."
            )
        # The method has one df for all arms: the least, as a whole number.
        df = min((effect.df for effect in self.effects.values()), default=math.inf)
        df = max(1, math.floor(df + 0.01)) if math.isfinite(df) else df
        sides = max((finding.rule.sides for finding in self.tested.values()), default=2)
        self.test = Dunnett(correlation, df, sides)

    def _correlation(self) -> Floats | None:
        """The variance of one arm against another gives their covariance, also when imputed."""
        correlation = np.eye(len(self.members))
        for i, j in itertools.combinations(self.tested, 2):
            against, a, b = self.tested[i].against, self.effects[i].se, self.effects[j].se
            assert against is not None
            try:
                apart = against(self.tested[j].arm).se
            except NotEstimable:
                return None
            correlation[i, j] = correlation[j, i] = (a**2 + b**2 - apart**2) / (2 * a * b)
        return correlation if np.linalg.eigvalsh(correlation)[0] > 1e-8 else None

    def adjusted(self, step_down: bool) -> tuple[float, ...]:
        statistics = [math.nan] * len(self.members)
        for i, finding in self.tested.items():
            statistics[i] = _statistic(finding, self.effects[i])
        return (self.test.step_down if step_down else self.test.single_step)(statistics)

    def put_limits(self) -> float:
        """Record the simultaneous limits that match the single-step test, and give their level."""
        alpha = self.members[0].alpha
        level = round(1 - 2 * alpha / self.test.sides, 10)
        widening = self.test.critical(alpha) / Estimate(0, 1).interval(level)[1]
        for i, effect in self.effects.items():
            record, measure = self.members[i].record.part("simultaneous"), self.tested[i].measure
            limits = Estimate(effect.value, widening * effect.se).interval(level)
            value, lower, upper = map(measure.natural, (effect.value, *limits))
            record.put_interval(measure.statistic, value, (lower, upper), level)
        return level


def _modelled(run: Run[Settings], member: Member) -> Estimate:
    """The effect that is tested, which must be a contrast of the model's coefficients."""
    own = member.finding
    assert own is not None
    if own.against and isinstance(own.effect, Estimate) and (member.margin or not own.test):
        contrast = own.against(run.study.facing(member.analysis).trial.arms[0])
        if np.allclose([contrast.value, contrast.se], [own.effect.value, own.effect.se], atol=0):
            return own.effect
    raise run.fault(
        f"the test of `{member.analysis}` does not come with the correlations between its arms, "
        "which Dunnett's method needs. Use `method: holm`."
    )


def _statistic(finding: Finding, effect: Estimate) -> float:
    """Student's t, high where a one-sided test finds what it looks for."""
    rule = finding.rule
    if isinstance(rule, OneMargin):
        side, null = rule.benefit, finding.measure.modelled(rule.bounds[0])
    else:
        assert isinstance(rule, NoDifference)
        side, null = rule.alternative, 0.0
    return (effect.value - null) / effect.se * (-1 if side == "lower" else 1)
