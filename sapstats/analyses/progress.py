"""How far a trial has come: recruitment, follow-up and the completeness of its data."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from sapstats.analyses.describe import NOT_RECORDED, missing_as, put_summary
from sapstats.analyses.study import Study
from sapstats.errors import suggest
from sapstats.methods.survival.kaplan_meier import reverse_kaplan_meier
from sapstats.results.ledger import OVERALL, Key, Record
from sapstats.spec.analysis import AnalysisSettings
from sapstats.trial.blinded_plan import named_in
from sapstats.trial.cohort import ARM, ID
from sapstats.trial.data_cut import participants_column, randomisation_dates
from sapstats.trial.endpoints import CAUSE, TIME, derive_endpoint
from sapstats.trial.variables import as_factor


@dataclass(frozen=True)
class Progress:
    """Of everyone who has an arm. Each method records its numbers, and returns their place."""

    study: Study

    def _record(self, part: str) -> Record:
        return Record(self.study.ledger, Key(f"progress.{part}"))

    @cached_property
    def people(self) -> pd.DataFrame:
        trial = self.study.trial
        widest = next(name for name, own in trial.plan.populations.items() if not own.within)
        return trial.drawn_from(widest).dropna(subset=ARM)

    @cached_property
    def groups(self) -> dict[str, pd.Series]:
        """Which rows each column of a table describes."""
        arms = self.study.trial.arms
        each = {arm: self.people[ARM] == arm for arm in arms if arms[1:]}
        return each | {OVERALL: self.people[ARM].notna()}

    @cached_property
    def dates(self) -> pd.Series | None:
        trial = self.study.trial
        if (dates := randomisation_dates(trial)) is None:
            return None
        dates = dates.loc[self.people.index].dt.normalize()
        problem = "is empty, though the participant has an arm"
        trial.refuse(
            trial.participants_table, dates.isna(), trial.plan.monitoring.randomised, problem
        )
        return dates

    @property
    def today(self) -> pd.Timestamp:
        """The data cut, or else the last randomisation."""
        assert self.dates is not None
        return pd.Timestamp(self.study.trial.plan.data_cut or self.dates.max())

    @cached_property
    def elapsed(self) -> pd.Series | None:
        if self.dates is None:
            return None
        return self.study.trial.plan.converted((self.today - self.dates).dt.days, "days")

    @cached_property
    def targets(self) -> pd.Series:
        """By date. Unless the plan says when, they start from nobody at the first randomisation."""
        given = self.study.trial.plan.monitoring.targets
        totals = pd.Series(list(given.values()), pd.to_datetime(list(given)), dtype=float)
        if given and self.dates is not None and totals.iloc[0]:
            start = min(self.dates.min(), totals.index[0] - pd.Timedelta(days=1))
            totals.loc[start] = 0
        return totals.sort_index()

    @cached_property
    def sites(self) -> pd.Series | None:
        trial, place = self.study.trial, "monitoring.site"
        if not (name := trial.plan.monitoring.site or trial.plan.randomisation.cluster):
            return None
        trial.refuse_identifier(name, place)
        sites = participants_column(trial, name, place).loc[self.people.index]
        return missing_as(as_factor(sites), NOT_RECORDED)

    def recruitment(self) -> Record:
        record = self._record("recruitment")
        for group, rows in self.groups.items():
            record.at(term=group).put(n=rows.sum())
        overall = record.at(term=OVERALL)
        if total := self.study.trial.plan.monitoring.total:
            overall.put(target=total, of_target=overall["n"] / total)
        if len(self.targets):
            days = (self.targets.index - self.today).days
            overall.put(planned=np.interp(0, days, self.targets))
        if self.sites is not None:
            overall.put(sites=self.sites[self.sites != NOT_RECORDED].nunique())
            for group, rows in self.groups.items():
                for site, n in self.sites[rows].value_counts(sort=False).items():
                    record.at(term=group, level=site).put(n=n)
        return record

    def follow_up(self) -> Record:
        trial, record = self.study.trial, self._record("follow_up")
        quartiles = trial.plan.conventions.quartiles
        for group, rows in self.groups.items():
            record.at(term=group).put(n=rows.sum())
            if self.elapsed is not None:
                own = record.at(term=group, subgroup="since randomisation")
                put_summary(own, self.elapsed[rows], quartiles)
        for name in self.endpoints():
            times = self._times(name).dropna(subset=TIME)
            for group, rows in self.groups.items():
                own, theirs = record.at(term=group, outcome=name), times[rows[times.index]]
                own.put(followed=len(theirs), events=(theirs[CAUSE] == 1).sum())
                with own.attempt():
                    curve = reverse_kaplan_meier(theirs[TIME], theirs[CAUSE] > 0)
                    shares = {"median": 0.5, "q1": 0.25, "q3": 0.75}
                    own.put(**{key: curve.quantile(p).value for key, p in shares.items()})
        for name in self.shown(trial.plan.monitoring.status):
            values = trial.factor(self.people, name, "monitoring.status")
            for group, rows in self.groups.items():
                for level, n in values[rows].value_counts(sort=False).items():
                    record.at(term=group, outcome=name, level=level).put(n=n)
        return record

    def completeness(self) -> Record:
        record, due = self._record("completeness"), self.study.trial.plan.monitoring.due
        items = dict(self._recorded())
        known = {name for pair in items for name in pair} | self.study.trial.hidden_columns
        for name in (name for name in due if name not in known):
            problem = f"`{name}` is no outcome, visit or `expected` column. {suggest(name, known)}"
            raise self.study.trial.fault(f"monitoring.due: {problem}")
        for (name, visit), has_value in items.items():
            wait = due.get(visit, due.get(name))
            # A value that has come early counts as due.
            is_due = has_value | (True if wait is None else self.elapsed >= wait)  # type: ignore[operator]
            for group, rows in self.groups.items():
                own = record.at(term=group, outcome=name, subgroup=visit)
                own.put(due=(is_due & rows).sum(), recorded=(has_value & rows).sum())
        return record

    def shown(self, names: tuple[str, ...]) -> list[str]:
        return [name for name in names if name not in self.study.trial.hidden_columns]

    def _analyses(self, roles: tuple[str, ...]) -> list[AnalysisSettings]:
        return [own for own in self.study.trial.plan.analyses.values() if own.role in roles]

    def endpoints(self) -> list[str]:
        """Those of the primary analyses, less any that needs an allocation to derive."""
        trial = self.study.trial
        primary = self._analyses(("primary",))
        names = (n for own in primary for n in own.references().get("endpoints", ()))

        def columns(name: str) -> Iterator[str]:
            endpoint = trial.plan.endpoints[name]
            parts = [endpoint] if endpoint.time else [endpoint, trial.plan.events]
            return named_in([own.model_dump() for own in parts if own])

        return [n for n in dict.fromkeys(names) if trial.hidden_columns.isdisjoint(columns(n))]

    def _times(self, endpoint: str) -> pd.DataFrame:
        """Of those in the population of its first analysis."""
        trial = self.study.trial
        uses = (
            own.population
            for own in trial.plan.analyses.values()
            if endpoint in own.references().get("endpoints", ())
        )
        name = trial.population_name(next(uses))
        hidden = trial.blinding and trial.plan.populations[name].reveals_arm
        people = self.people.iloc[:0] if hidden else trial.members(name)
        return derive_endpoint(trial, endpoint, people[people.index.isin(self.people.index)]).frame

    def _recorded(self) -> Iterator[tuple[tuple[str, str], pd.Series]]:
        """For each outcome and visit, who has a value."""
        trial, people = self.study.trial, self.people
        for own in self._analyses(("primary", "secondary")):
            rows = trial.table(own.table) if own.table else people
            names, visit, used = own.recorded_at()
            visit = visit or trial.definition.plan.randomisation.period
            # A table of events has no row where nothing happened, so it cannot be incomplete.
            if own.table in trial.hidden_columns or (own.table and visit not in rows):
                continue
            for name in (name for name in self.shown(names) if name in rows):
                if not own.table:
                    yield (name, ""), rows[name].notna()
                    continue
                visits = as_factor(rows[visit])
                for level in used or visits.cat.categories:
                    seen = rows[ID][(visits == level) & rows[name].notna()]
                    yield (name, level), people[ID].isin(seen)
        for name in self.endpoints():
            yield (name, ""), self._times(name)[TIME].reindex(people.index).notna()
        for name in self.shown(trial.plan.monitoring.expected):
            yield (name, ""), trial.column(people, name, "monitoring.expected").notna()
