"""Adjusted p values, recorded beside the tests themselves, with what follows from them."""

import math

import numpy as np

from sapstats.analyses.study import NO_BOUNDARY, Run
from sapstats.kinds.multiplicity.arms import Arms
from sapstats.kinds.multiplicity.members import (
    Member,
    as_they_stand,
    check,
    members,
    needs_unblinding,
)
from sapstats.kinds.multiplicity.settings import Family, Settings
from sapstats.kinds.multiplicity.words import BLINDED, WORDS
from sapstats.methods.multiplicity import hochberg, holm
from sapstats.methods.multiplicity.graph import Graph
from sapstats.results.decision import Adjustment


def run(run: Run[Settings]) -> None:
    run.record, study = run.record.at(population=""), run.study
    check(run)
    for name, family in run.settings.families.items():
        if study.decision_only and not family.analyses:
            continue
        tests = run.drawn[name] = list(members(run, family)) if run.trial.arms[1:] else []
        run.record.part(name).put(tests=len(tests))
        for member, own in zip(tests, _adjustments(run, name, tests), strict=True):
            study.adjustments[member.record.key] = own
            member.record.put(p_adjusted=own.p)
            if not own.untested and (grade := run.settings.grade(own.p)):
                member.record.part("evidence").conclude(grade)
    # An arm that no family names is judged on its own.
    for name in dict.fromkeys(run.settings.members("analyses")):
        analysis = study.run(name)
        for finding in analysis.findings:
            analysis.decisions.append(finding.decide(study.adjustments.get(finding.record.key)))


def _adjustments(run: Run[Settings], name: str, tests: list[Member]) -> list[Adjustment]:
    family = run.settings.families[name]
    words, untested, level = WORDS[family.method], [""] * len(tests), None
    if not tests or needs_unblinding(run, family):
        adjusted, untested = (math.nan,) * len(tests), [BLINDED] * len(tests)
    elif run.study.look:
        adjusted, untested = (math.nan,) * len(tests), [NO_BOUNDARY] * len(tests)
    elif family.is_dunnett:
        arms = Arms(run, tests)
        adjusted = arms.adjusted(step_down=family.method == "dunnett_step_down")
        if family.method == "dunnett" and not run.study.decision_only:
            level = arms.put_limits()
    else:
        adjusted = _from_p_values(run, family, tests)
        if family.is_ordered:
            passed = [p < member.alpha for member, p in zip(tests, adjusted, strict=True)]
            untested = ["" if own else words.untested for own in _graph(family).reached(passed)]
    return [
        Adjustment(
            analysis=run.name,
            family=name,
            method=words.name,
            adjective=words.adjective,
            p=float(np.maximum(p, member.p)),
            untested=why,
            grades=tuple(run.settings.grades.values()),
            level=level,
        )
        for member, p, why in zip(tests, adjusted, untested, strict=True)
    ]


def _from_p_values(run: Run[Settings], family: Family, tests: list[Member]) -> tuple[float, ...]:
    """Each p value counts in proportion to its own level, and is given back on that footing.

    So a one-sided p at 2.5% is doubled beside two-sided ones at 5%. No test is then easier to pass
    than at the highest of the levels, which bounds the family's error rate.
    """
    p, alphas = np.array([(member.p, member.alpha) for member in tests]).T
    footing = 1.0 if as_they_stand(run, family) else alphas.max() / alphas
    adjust = hochberg if family.method == "hochberg" else holm
    if family.is_ordered:
        adjust = _graph(family).adjusted
    return tuple(np.array(adjust(np.minimum(p * footing, 1))) / footing)


def _graph(family: Family) -> Graph:
    if family.method == "fixed_sequence":
        return Graph.sequence(len(family.analyses))
    passes = [[own.passes.get(to.key, 0.0) for to in family.analyses] for own in family.analyses]
    return Graph(np.array([own.weight for own in family.analyses], float), np.array(passes))
