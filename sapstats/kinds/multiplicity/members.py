"""The tests that a family holds, and the families that are refused."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from sapstats.analyses.study import Run
from sapstats.errors import suggest
from sapstats.kinds.multiplicity.settings import Family, Hypothesis, Settings
from sapstats.results.decision import Finding
from sapstats.results.ledger import INTERACTION, Record
from sapstats.results.rules import Margin
from sapstats.spec.rule import RuleSettings


@dataclass(frozen=True)
class Member:
    """One test of a family: of an arm against control, or of a subgroup's interaction."""

    analysis: str
    record: Record
    p: float
    alpha: float
    finding: Finding | None = None

    @property
    def margin(self) -> Margin | None:
        rule = self.finding and self.finding.rule
        return rule if isinstance(rule, Margin) else None


def members(run: Run[Settings], family: Family) -> Iterator[Member]:
    for name, arm in _tests(run, family):
        own = run.study.run(name)
        if one := next((finding for finding in own.findings if finding.arm == arm), None):
            yield Member(name, one.record, one.p, one.rule.alpha, one)
        else:
            # One that a blinded report withholds still counts.
            yield Member(name, own.record.at(term=arm), math.nan, own.settings.alpha)
    for name in family.interactions:
        own = run.study.run(name)
        part = own.record.part("subgroups", own.settings.subgroups.clause)
        for variable in own.settings.subgroups.variables:
            record = part.at(subgroup=variable, term=INTERACTION)
            yield Member(name, record, record["p"], own.settings.alpha)


def needs_unblinding(run: Run[Settings], family: Family) -> bool:
    """Whether this report is blinded, and the family's own tests cannot be made in it."""
    if not run.trial.blinding:
        return False
    analyses = [run.study.settings(name) for name in family.members("analyses")]
    return (
        any(own.arm for own in family.analyses)
        or any(isinstance(own, RuleSettings) and own.plans_margin for own in analyses)
        or (family.is_ordered and any(own.reveals_arm for own in analyses))
    )


def as_they_stand(run: Run[Settings], family: Family) -> bool:
    """Holm's method ranks tests of no difference by their own p values, whatever their levels."""
    analyses = map(run.study.settings, family.members("analyses"))
    return family.method == "holm" and not any(getattr(a, "non_inferiority", ()) for a in analyses)


def _tests(run: Run[Settings], family: Family) -> list[tuple[str, str]]:
    """Each test's analysis and arm. A blinded report cannot pick an arm, and has them all."""
    if run.trial.blinding:
        names = family.members("analyses")
        return [(name, arm) for name in names for arm in run.study.facing(name).trial.arms[1:]]
    return [(own.analysis, arm) for own in family.analyses for arm in _arms(run, own)]


def _arms(run: Run[Settings], hypothesis: Hypothesis) -> tuple[str, ...]:
    trial = run.study.facing(hypothesis.analysis).trial
    treated = trial.arms[1:]
    if not hypothesis.arm:
        return treated
    if (arm := trial.arm_named(hypothesis.arm)) not in treated:
        raise run.fault(f"`{arm}` is not an arm other than control. {suggest(arm, treated)}")
    return (arm,)


def check(run: Run[Settings]) -> None:
    if run.name in run.study.unplanned:
        raise run.fault("families decide conclusions, so the plan names them.")
    for family in run.settings.families.values():
        problems = [(own.analysis, _test_fault(run, family, own)) for own in family.analyses]
        problems += [(name, _interaction_fault(run, name)) for name in family.interactions]
        for name, problem in problems:
            if problem:
                raise run.fault(f"`{name}` {problem}.")


def _test_fault(run: Run[Settings], family: Family, hypothesis: Hypothesis) -> str:
    name, trial = hypothesis.analysis, run.study.facing(hypothesis.analysis).trial
    own = trial.plan.analyses[name]
    if not isinstance(own, RuleSettings):
        return f"is of `kind: {own.kind}`, which has no one test to adjust"
    families = run.settings.families.values()
    same = [other for each in families for other in each.analyses if other.analysis == name]
    arms = [other.arm if trial.blinding else trial.arm_named(other.arm) for other in same]
    if len(set(arms)) < len(arms) or ("" in arms and arms[1:]):
        return "is under `analyses` twice. A test belongs to one family"
    if (first := run.study.adjusting(name, "analyses")) != run.name:
        return f"is adjusted twice, here and in `{first}`. Put its families in one of them"
    if family.is_ordered and not hypothesis.arm and trial.arms[2:]:
        return "has a test for each arm. Give each its place, as {analysis: NAME, arm: ARM}"
    if family.interactions and (hypothesis.arm or own.plans_margin):
        return "has an `arm` or a margin, so give the `interactions` a family of their own"
    if family.is_dunnett and own.equivalence:
        return "has two tests for each arm, which Dunnett's method cannot take. Use `method: holm`"
    if family.is_dunnett and getattr(own, "if_not_proportional", None):
        return "may rest on a test outside its model, which Dunnett's method cannot take"
    if own.non_inferiority and own.non_inferiority[0].further_alphas:
        return "is tested at the one level of its family. Remove its `further_alphas`"
    if own.non_inferiority and own.tests_superiority(getattr(own, "alternative", "")):
        return (
            "tests both a margin and superiority, which are two hypotheses. Remove its own `alpha` "
            "and `alternative`, and add to the family a second analysis that has no margin"
        )
    return ""


def _interaction_fault(run: Run[Settings], name: str) -> str:
    own, everything = run.study.settings(name), run.study.analyses.values()
    if sum(other.members("interactions").count(name) for other in everything) > 1:
        return "is under `interactions` twice. A test belongs to one family"
    if not isinstance(own, RuleSettings):
        return f"is of `kind: {own.kind}`, which has no one test to adjust"
    return "" if getattr(own, "subgroups", None) else "has no `subgroups`"
