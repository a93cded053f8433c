"""Adverse events: the differences in risk, and their tests."""

import pandas as pd

from sapstats.analyses.study import Run
from sapstats.kinds.harms.analysis import GRADE, GROUP, PERIOD, TERM
from sapstats.kinds.harms.settings import Settings
from sapstats.refit.r_text import Code, call
from sapstats.refit.script import DATA, Script
from sapstats.refit.tolerances import FORMULA
from sapstats.trial.cohort import ID

PEOPLE = Code("people")


def write(script: Script, run: Run[Settings]) -> None:
    settings, events = run.settings, run.data_set
    assert events is not None
    followed = list(dict.fromkeys(settings.at_risk.values()))
    cluster = run.trial.plan.randomisation.cluster
    groups, terms = events[GROUP].astype(str), events[TERM].astype(str)
    named = {"terms": groups + ": " + terms if settings.group else terms, "groups": groups}
    # Each line of the tables is a level, also if nobody had its event.
    lines = {
        part: [line.of(run.record).key.outcome for line in run.drawn["lines"] if line.part == part]
        for part in named
    }
    kinds = {f".{part}": pd.Categorical(named[part], own) for part, own in lines.items() if own}
    script.assign(PEOPLE, script.people(run, *followed, *filter(None, [cluster])))
    columns = [name for name in (ID, GRADE, PERIOD) if name in events]
    script.assign(DATA, script.data(events[columns].assign(**kinds), "events"))
    at_risk = {period: script.column(name) for period, name in settings.at_risk.items()}
    cluster = cluster and script.column(cluster)
    given = {"at_risk": at_risk, "tests": settings.tests, "cluster": cluster}
    script.check("any", FORMULA, call("compare_harms", PEOPLE, DATA, **given))
    if settings.grade and (severe := list(events[GRADE].cat.categories)[run.drawn["severe"] :]):
        script.check("severe", FORMULA, call("compare_harms", PEOPLE, DATA, grades=severe, **given))
    for part, own in lines.items():
        if own:
            script.check(part, FORMULA, call("compare_harms", PEOPLE, DATA, by=part, **given), own)
