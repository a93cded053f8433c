"""Holm's adjusted p values, recorded beside the tests themselves, with what follows from them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from sapstats.analyses.study import Run
from sapstats.kinds.multiplicity.settings import Family, Settings
from sapstats.methods.multiplicity import holm
from sapstats.results.decision import Finding
from sapstats.results.ledger import INTERACTION, Record
from sapstats.spec.rule import RuleSettings


@dataclass(frozen=True)
class Member:
    """One test of a family: of an arm against control, or of a subgroup's interaction."""

    analysis: str
    record: Record
    p: float
    alpha: float
    finding: Finding | None = None


def run(run: Run[Settings]) -> None:
    run.record = run.record.at(population="")
    _check(run)
    for name, family in run.settings.families.items():
        if run.study.decision_only and not family.analyses:
            continue
        members = run.drawn[name] = list(_members(run, family)) if run.trial.arms[1:] else []
        run.record.part(name).put(tests=len(members))
        for member, p in zip(members, holm([member.p for member in members]), strict=True):
            member.record.put(p_adjusted=p)
            if member.finding:
                run.study.run(member.analysis).decisions.append(member.finding.decide(run.name, p))
            if not math.isnan(p) and (grade := run.settings.grade(p)):
                member.record.part("evidence").conclude(grade)


def _members(run: Run[Settings], family: Family) -> Iterator[Member]:
    for name in family.analyses:
        own = run.study.run(name)
        yield from (Member(name, one.record, one.p, one.rule.alpha, one) for one in own.findings)
        # One that a blinded report withholds still counts.
        for arm in () if own.findings else run.trial.arms[1:]:
            yield Member(name, own.record.at(term=arm), math.nan, own.settings.alpha)
    for name in family.interactions:
        own = run.study.run(name)
        part = own.record.part("subgroups", own.settings.subgroups.clause)
        for variable in own.settings.subgroups.variables:
            record = part.at(subgroup=variable, term=INTERACTION)
            yield Member(name, record, record["p"], own.settings.alpha)


def _check(run: Run[Settings]) -> None:
    everything = [own for own in run.study.analyses.values() if isinstance(own, Settings)]
    if run.name in run.study.unplanned:
        raise run.fault("families decide conclusions, so the plan names them.")
    for tests in ("analyses", "interactions"):
        for name in run.settings.members(tests):
            own, problem = run.study.settings(name), ""
            if sum(other.members(tests).count(name) for other in everything) > 1:
                problem = f"is under `{tests}` twice. A test belongs to one family"
            elif not isinstance(own, RuleSettings):
                problem = f"is of `kind: {own.kind}`, which has no one test to adjust"
            elif tests == "analyses" and own.non_inferiority:
                problem = "tests non-inferiority, whose verdict rests on an interval. Leave it out"
            elif tests == "interactions" and not getattr(own, "subgroups", None):
                problem = "has no `subgroups`"
            if problem:
                raise run.fault(f"`{name}` {problem}.")
