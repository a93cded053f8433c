"""Adverse events: participants and events are counted separately, by term, grade and period."""

from dataclasses import dataclass

import pandas as pd

from sapstats.analyses.study import Run
from sapstats.errors import suggest
from sapstats.kinds.harms.settings import Settings
from sapstats.methods.samples.proportions import fisher, newcombe
from sapstats.results.ledger import Record
from sapstats.trial.trial import ARM, ID
from sapstats.trial.variables import as_factor, is_measurement

TERM, GROUP, GRADE, PERIOD = ".term", ".group", ".grade", ".period"
NOT_CODED, NOT_GRADED, NO_PERIOD = "Not coded", "Not graded", "Period not recorded"
HIGHEST_GRADE = 5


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
    named = str(run.settings.severe)
    severe = grades.index(named) if named in grades else run.settings.severe - 1
    run.drawn |= {"lines": lines, "grades": grades, "periods": periods, "severe": severe}
    for period in ["", *periods]:
        own = events[events[PERIOD] == period] if period else events
        sizes = _at_risk(run, own, period)
        counts = _counts(run, own)
        for line in dict.fromkeys([ANY, *([SEVERE] if grades else []), *lines]):
            _put_line(line.of(run.record, period), counts.get(line, {}), sizes, grades)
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
    events = rows[[ID, ARM]].assign(
        **{
            TERM: _named(run, settings.term, NOT_CODED),
            GROUP: _named(run, settings.group, NOT_CODED) if settings.group else "",
        }
    )
    if settings.period:
        events[PERIOD] = _named(run, settings.period, NO_PERIOD)
    absent = pd.Series(False, index=rows.index)
    if settings.grade:
        grade = _grade(run)
        absent = grade == "0"
        events[GRADE] = grade.cat.set_categories([g for g in grade.cat.categories if g != "0"])
    run.record.put(rows_outside_population=outside.sum(), rows_absent=absent.sum())
    return events[~absent]


def _named(run: Run[Settings], column: str, otherwise: str) -> pd.Series:
    values = run.trial.factor(run.cohort.frame, column, run.place)
    if not values.isna().any():
        return values
    levels = dict.fromkeys([*values.cat.categories, otherwise])
    return values.cat.set_categories(list(levels)).fillna(otherwise)


def _grade(run: Run[Settings]) -> pd.Series:
    trial, settings = run.trial, run.settings
    values = trial.column(run.cohort.frame, settings.grade, run.place)
    if isinstance(values.dtype, pd.CategoricalDtype):
        return as_factor(values)
    if not is_measurement(values):
        raise trial.fault(
            f"{run.place}: `{settings.grade}` must be a number, or a category whose levels run "
            "from mildest to worst. Check its `type` in the spec."
        )
    possible = range(HIGHEST_GRADE + 1)
    wrong = values.notna() & ~values.isin(possible)
    trial.refuse(settings.table, wrong, settings.grade, f"is no grade from 0 to {HIGHEST_GRADE}")
    codes = values.fillna(-1).astype(int)
    return pd.Series(pd.Categorical.from_codes(codes, list(map(str, possible))), values.index)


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


def _at_risk(run: Run[Settings], events: pd.DataFrame, period: str) -> dict[str, int]:
    """Whoever had an event in a period was at risk in it, whatever the column says."""
    trial, given = run.trial, run.settings.at_risk
    for name in given:
        if name not in (known := run.drawn["periods"]):
            raise trial.fault(f"{run.place}.at_risk: no period is `{name}`. {suggest(name, known)}")
    people = trial.members(run.cohort.population)
    if period in given:
        followed = trial.yes_no(people, given[period], run.place)
        problem = "is empty, so it cannot tell who was at risk"
        trial.refuse(trial.participants_table, followed.isna(), given[period], problem)
        people = people[followed.astype(bool) | people[ID].isin(events[ID])]
    return {arm: len(rows) for arm, rows in run.cohort.by_arm(people)}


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


def _put_line(record: Record, affected: Affected, sizes: dict[str, int], grades: list[str]) -> None:
    control = next(iter(sizes))
    for arm, n in sizes.items():
        own, people = record.at(term=arm), affected.get(arm, {})
        own.put(n=n, participants=len(people), events=sum(map(len, people.values())))
        if n:
            own.put(risk=len(people) / n)
        worst = [grades[max(theirs)] for theirs in people.values()] if grades else []
        for grade in grades:
            own.at(level=grade).put(participants=worst.count(grade))
        if arm == control:
            continue
        if not (n and sizes[control]):
            own.give_up("an arm has nobody at risk", "risk_difference")
            continue
        difference = newcombe(len(people), n, len(affected.get(control, {})), sizes[control])
        own.put_interval("risk_difference", difference.value, (difference.lower, difference.upper))


def _put_tests(record: Record, arms: tuple[str, ...]) -> None:
    table = {
        arm: [own.count("participants"), own.count() - own.count("participants")]
        for arm in arms
        for own in [record.at(term=arm)]
    }
    for arm in arms[1:]:
        with (own := record.at(term=arm)).attempt("p"):
            own.put(p=fisher([table[arm], table[arms[0]]]).p)
