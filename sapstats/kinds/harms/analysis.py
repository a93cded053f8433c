"""Adverse events: participants and events are counted separately, by term, grade and period."""

import re
from dataclasses import dataclass

import pandas as pd

from sapstats.analyses.describe import missing_as
from sapstats.analyses.effects import put_limits
from sapstats.analyses.study import Run
from sapstats.errors import NotEstimable, suggest
from sapstats.kinds.harms.settings import Settings
from sapstats.methods.regression.linear import fit_linear
from sapstats.methods.samples.proportions import TwoRisks, fisher
from sapstats.results.ledger import Record
from sapstats.results.rules import Effect
from sapstats.spec.measures import RISK_DIFFERENCE
from sapstats.trial.cohort import ARM, ID
from sapstats.trial.variables import as_factor, is_measurement

TERM, GROUP, GRADE, PERIOD = ".term", ".group", ".grade", ".period"
NOT_CODED, NOT_GRADED, NO_PERIOD = "Not coded", "Not graded", "Period not recorded"
HIGHEST_GRADE = 5
_NUMBERED = re.compile(r"(?:grade ?|g)?([0-5])(?![\d.])", re.IGNORECASE)
_ABSENT = re.compile(r"none|absent|no|not present|no (symptoms?|events?|toxicity)", re.IGNORECASE)


@dataclass(frozen=True)
class Line:
    """A row of the tables: any event, any severe event, a group of terms, or one term."""

    part: str
    group: str = ""
    term: str = ""

    def of(self, record: Record, period: str = "") -> Record:
        outcome = ": ".join(filter(None, (self.group, self.term)))
        subgroup = f"period={period}" if period else ""
        return record.part(self.part).at(outcome=outcome, subgroup=subgroup)


ANY, SEVERE = Line("any"), Line("severe")


def run(run: Run[Settings]) -> None:
    events = run.data_set = _events(run)
    grades = list(events[GRADE].cat.categories) if run.settings.grade else []
    periods = list(events[PERIOD].cat.categories) if run.settings.period else []
    if grades and events[GRADE].isna().any():
        grades.append(NOT_GRADED)
    lines = _lines(run, events)
    numbers = [n for n in run.drawn.get("numbers", ()) if n]
    severe = sum(number < run.settings.severe for number in numbers) if numbers else len(grades)
    run.drawn |= {"lines": lines, "grades": grades, "periods": periods, "severe": severe}
    run.drawn["people"] = _people(run)
    for period in ["", *periods]:
        own = events[events[PERIOD] == period] if period else events
        people = _at_risk(run, own, period)
        counts = _counts(run, own)
        for line in dict.fromkeys([ANY, *([SEVERE] if grades else []), *lines]):
            _put_line(run, line.of(run.record, period), counts.get(line, {}), people)
            if run.settings.tests and not period:
                _put_tests(line.of(run.record), run.cohort.arms)


def _events(run: Run[Settings]) -> pd.DataFrame:
    trial, settings, rows = run.trial, run.settings, run.cohort.frame
    whole = trial.table(settings.table)
    unknown = ~whole[ID].isin(trial.participants[ID])
    trial.refuse(settings.table, unknown, trial.definition.spec.id or ID, "is no participant's")
    outside = ~whole[ID].isin(trial.members(run.cohort.population)[ID])
    if settings.where in whole:
        outside &= whole[settings.where].fillna(False).astype(bool)
    events = rows[[ID, ARM]].assign(**{TERM: _named(run, settings.term, NOT_CODED)})
    events[GROUP] = _named(run, settings.group, NOT_CODED) if settings.group else ""
    if settings.period:
        events[PERIOD] = _named(run, settings.period, NO_PERIOD)
    absent = pd.Series(False, index=rows.index)
    if settings.grade:
        grade = _grade(run)
        numbers = run.drawn["numbers"] = _grade_numbers(run, list(grade.cat.categories))
        events[GRADE] = grade.cat.set_categories(grade.cat.categories[[n > 0 for n in numbers]])
        absent = grade.notna() & events[GRADE].isna()
    run.record.put(rows_outside_population=outside.sum(), rows_absent=absent.sum())
    return events[~absent]


def _named(run: Run[Settings], column: str, otherwise: str) -> pd.Series:
    return missing_as(run.trial.factor(run.cohort.frame, column, run.place), otherwise)


def _grade(run: Run[Settings]) -> pd.Series:
    trial, settings = run.trial, run.settings
    values = trial.column(run.cohort.frame, settings.grade, run.place)
    if isinstance(values.dtype, pd.CategoricalDtype):
        return as_factor(values)
    if not is_measurement(values):
        raise run.fault(
            f"`{settings.grade}` must be a number, or a category whose levels run "
            "from mildest to worst. Check its `type` in the spec."
        )
    possible = range(HIGHEST_GRADE + 1)
    wrong = values.notna() & ~values.isin(possible)
    trial.refuse(settings.table, wrong, settings.grade, f"is no grade from 0 to {HIGHEST_GRADE}")
    codes = values.fillna(-1).astype(int)
    return pd.Series(pd.Categorical.from_codes(codes, list(map(str, possible))), values.index)


def _grade_numbers(run: Run[Settings], levels: list[str]) -> list[int]:
    """Each level's grade: the number in its name or its code, or else its position."""
    coded = {label: code for code, label in run.trial.labels_of(run.settings.grade).items()}
    for names in (levels, [coded.get(level, "") for level in levels]):
        found = [int(match[1]) for name in names if (match := _NUMBERED.match(name))]
        if len(found) == len(levels) and found == sorted(set(found)):
            return found
    first = 0 if levels and _ABSENT.fullmatch(levels[0]) else 1
    return list(range(first, first + len(levels)))


def _people(run: Run[Settings]) -> pd.DataFrame:
    """A column that says who had such an event, and that the events repeat, picks no people."""
    cohort = run.cohort
    if run.settings.where in cohort.from_table and cohort.people[ID].isin(cohort.frame[ID]).all():
        return run.trial.members(cohort.population)
    return cohort.people


def _lines(run: Run[Settings], events: pd.DataFrame) -> list[Line]:
    """A category keeps its order. Free text is ordered by how many participants had the event."""

    def ordered(rows: pd.DataFrame, column: str, source: str, unused: bool) -> list[str]:
        people = rows.groupby(column, observed=False)[ID].nunique()
        if isinstance(run.cohort.frame[source].dtype, pd.CategoricalDtype):
            return [name for name, n in people.items() if n or unused]
        return list(people[people > 0].sort_values(ascending=False, kind="stable").index)

    term, group = run.settings.term, run.settings.group
    if not group:
        return [Line("terms", term=name) for name in ordered(events, TERM, term, True)]
    lines = []
    for heading in ordered(events, GROUP, group, False):
        names = ordered(events[events[GROUP] == heading], TERM, term, False)
        lines += [Line("groups", heading), *(Line("terms", heading, name) for name in names)]
    return lines


def _at_risk(run: Run[Settings], events: pd.DataFrame, period: str) -> pd.DataFrame:
    """Whoever had an event in a period was at risk in it, whatever the column says."""
    trial, given = run.trial, run.settings.at_risk
    for name in given:
        if name not in (known := run.drawn["periods"]):
            raise trial.fault(f"{run.place}.at_risk: no period is `{name}`. {suggest(name, known)}")
    people = run.drawn["people"]
    if period in given:
        followed = trial.yes_no(people, given[period], run.place)
        problem = "is empty, so it cannot tell who was at risk"
        trial.refuse(trial.participants_table, followed.isna(), given[period], problem)
        people = people[followed.astype(bool) | people[ID].isin(events[ID])]
    return people


# For each arm, each affected participant's grades, as positions; -1 is an event without one.
Affected = dict[str, dict[str, list[int]]]


def _counts(run: Run[Settings], events: pd.DataFrame) -> dict[Line, Affected]:
    found: dict[Line, Affected] = {}
    grades = events[GRADE].cat.codes if GRADE in events else [-1] * len(events)
    columns = (events[name] for name in (ID, ARM, GROUP, TERM))
    for who, arm, group, term, grade in zip(*columns, grades, strict=True):
        lines = [ANY, Line("terms", group, term), Line("groups", group)]
        for line in lines + ([SEVERE] if grade >= run.drawn["severe"] else []):
            found.setdefault(line, {}).setdefault(arm, {}).setdefault(who, []).append(grade)
    return found


def _put_line(run: Run[Settings], record: Record, affected: Affected, people: pd.DataFrame) -> None:
    grades, sizes = run.drawn["grades"], people[ARM].value_counts(sort=False)
    for arm, n in sizes.items():
        own, theirs = record.at(term=arm), affected.get(str(arm), {})
        own.put(n=n, participants=len(theirs), events=sum(map(len, theirs.values())))
        if n:
            own.put(risk=len(theirs) / n)
        worst = [grades[max(found)] for found in theirs.values()] if grades else []
        for grade in grades:
            own.at(level=grade).put(participants=worst.count(grade))
    control, cluster = record.at(term=run.cohort.arms[0]), run.trial.plan.randomisation.cluster
    for arm in run.cohort.arms[1:]:
        with record.at(term=arm).attempt("risk_difference") as own:
            if not (own["n"] and control["n"]):
                raise NotEstimable("an arm has nobody at risk")
            counts = (side.count(name) for side in (own, control) for name in ("participants", "n"))
            difference: Effect
            if cluster:
                difference = _between_clusters(run, people, affected, arm)
            else:
                difference = TwoRisks(*counts).difference()
            put_limits(own, difference, RISK_DIFFERENCE, [0.95])


def _between_clusters(
    run: Run[Settings], people: pd.DataFrame, affected: Affected, arm: str
) -> Effect:
    """The difference in risk by least squares, with Mancl and DeRouen's errors."""
    cluster, control = run.trial.plan.randomisation.cluster, run.cohort.arms[0]
    missing = run.trial.column(people, cluster, "randomisation.cluster").isna()
    run.trial.refuse(run.trial.participants_table, missing, cluster, "is empty")
    rows = people.loc[people[ARM].isin([arm, control]), [ID, ARM, cluster]]
    rows[TERM] = rows[ID].isin([who for own in affected.values() for who in own]).astype(float)
    fit = fit_linear(rows, outcome=TERM, terms=[ARM], cluster=cluster, small_sample=True)
    return fit.coefficient(ARM, arm)


def _put_tests(record: Record, arms: tuple[str, ...]) -> None:
    def split(own: Record) -> list[int]:
        return [own.count("participants"), own.count() - own.count("participants")]

    for arm in arms[1:]:
        with record.at(term=arm).attempt("p") as own:
            own.put(p=fisher([split(own), split(record.at(term=arms[0]))]))
