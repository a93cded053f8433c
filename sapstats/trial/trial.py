"""Who is in a trial: its participants, their arms and the populations."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import pandas as pd

from sapstats.data.export import Export
from sapstats.errors import InputError, suggest
from sapstats.spec.plan import Exclusion
from sapstats.trial.cohort import ARM, ID, Cohort
from sapstats.trial.definition import Definition
from sapstats.trial.sequences import allocation, sequence_names
from sapstats.trial.tables import Tables
from sapstats.trial.variables import as_factor


@dataclass
class Trial(Tables):
    blinding: Literal["", "pooled", "coded"] = ""
    # Under blinding, the name under which each allocation is analysed.
    disguise: dict[str, str] = field(default_factory=dict)
    key_serial: str = ""
    hidden_columns: frozenset[str] = frozenset()
    redact: Callable[[str], str] = str
    # Where this is the trial as one analysis sees it, the trial as it was randomised.
    whole: "Trial | None" = None
    faces: dict[str, "Trial"] = field(default_factory=dict)
    _members: dict[str, pd.DataFrame] = field(default_factory=dict)

    @cached_property
    def participants(self) -> pd.DataFrame:
        frame = self.table(self.participants_table)
        if ID not in frame:
            raise InputError(
                f"The table `{self.participants_table}` lacks the identifier column "
                f"`{self.definition.spec.id}`. Keep it as a column in derive.py."
            )
        self.refuse(
            self.participants_table,
            frame[ID].duplicated(keep=False) | frame[ID].isna(),
            self.definition.spec.id or ID,
            "is empty or repeated, but this table must have one row for each participant",
        )
        if not self.plan.randomisation.period:
            return frame
        names = sequence_names(self.by_period, self.treatments.cat.categories)
        sequence = names.reindex(frame[ID]).set_axis(frame.index)
        return frame.assign(**{self.plan.arms.column: sequence})

    @cached_property
    def treatments(self) -> pd.Series:
        """The treatment in each row of a crossover's table, with control as the first level."""
        column = self.column(
            self.table(self.plan.randomisation.table), self.plan.arms.column, "arms"
        )
        return as_factor(column).cat.reorder_categories(self._control_first(column))

    @cached_property
    def by_period(self) -> pd.DataFrame:
        """In a crossover, the place among `treatments` of everyone's treatment in each period."""
        design = self.plan.randomisation
        rows, name = self.table(design.table), design.period
        period, who = (
            self.factor(rows, name, "randomisation"),
            self.column(rows, ID, "randomisation"),
        )
        if rows[name].dtype == object:
            raise self.fault(
                f"randomisation: `{name}` must be a category, so that it has an order."
            )
        self.refuse(design.table, period.isna(), name, "is empty")
        twice = rows.duplicated([ID, name], keep=False)
        self.refuse(design.table, twice, name, "is repeated for this participant")
        wide = allocation(who, period, self.treatments)
        again = rows.duplicated([ID, self.plan.arms.column], keep=False) & self.treatments.notna()
        problem = "is this participant's treatment in two periods, but a crossover gives each once"
        self.refuse(design.table, again, self.plan.arms.column, problem)
        if not (wide.count(axis=1) > 1).any():
            raise self.fault("randomisation: nobody had two treatments, so this is no crossover.")
        unknown = who.isin(wide.index[wide.isna().any(axis=1)])
        problem = (
            "leaves the sequence unknown: give every period a row with its allocated treatment"
        )
        self.refuse(design.table, unknown, self.plan.arms.column, problem)
        return wide

    @cached_property
    def arms(self) -> tuple[str, ...]:
        """The arms as the report shows them, the reference first."""
        return tuple(sorted(set(self.disguise.values()))) or self.allocations

    @cached_property
    def allocations(self) -> tuple[str, ...]:
        """The arms as the data give them, control first. A crossover's are its sequences."""
        column = self.column(self.participants, self.plan.arms.column, "arms.column")
        crossover = self.plan.randomisation.period
        return tuple(column.cat.categories if crossover else self._control_first(column))

    def arm_named(self, name: str) -> str:
        """An arm's label, given that or its code in the export."""
        return name if name in self.arms else self.labels_of(self.plan.arms.column).get(name, name)

    def population_name(self, name: str = "") -> str:
        if name and name not in self.plan.populations:
            raise self.fault(f"no population is `{name}`. {suggest(name, self.plan.populations)}")
        return name or next(iter(self.plan.populations))

    def members(self, population: str) -> pd.DataFrame:
        """The participants in a population, with their arm in it; some may have none yet."""
        if population not in self._members:
            source = self.drawn_from(population)
            has_rules = bool(self.plan.populations[population].exclude)
            members = source[self.exclusions(population).isna()] if has_rules else source
            if column := self.plan.populations[population].arm:
                members = self._with_arm(members, column, f"populations.{population}.arm")
            self._members[population] = members
        return self._members[population]

    def drawn_from(self, population: str) -> pd.DataFrame:
        if parent := self.plan.populations[population].within:
            return self.members(parent)
        return self._everyone

    @cached_property
    def _everyone(self) -> pd.DataFrame:
        return self._with_arm(self.participants, self.plan.arms.column, "arms.column")

    def exclusions(self, population: str) -> pd.Series:
        """For those it is drawn from, the first reason that keeps each out; missing for members."""
        source = self.drawn_from(population)
        reasons = pd.Series(None, index=source.index, dtype=object)
        order: list[str] = []
        for rule in self.plan.populations[population].exclude:
            place = f"populations.{population}"
            named = (rule.when, rule.unless, rule.reasons, *rule.if_missing, *rule.if_all_missing)
            names = filter(None, named)
            if rule.table:
                needed = source[[ID]].where(source[ID].isin(self._recorded(rule, place)), axis=0)
            else:
                needed = pd.DataFrame({name: self.column(source, name, place) for name in names})
            found = self._excluded(needed[reasons.isna()], rule, place)
            reasons.loc[found.index] = found.astype(object)
            order += list(found.cat.categories)
        return reasons.astype(pd.CategoricalDtype(list(dict.fromkeys(order))))

    def _recorded(self, rule: Exclusion, place: str) -> pd.Series:
        """Those who have a complete row where the rule looks for one."""
        rows = self.table(rule.table)
        for name, levels in rule.at.items():
            factor = as_factor(self.column(rows, name, place))
            known = list(factor.cat.categories)
            for level in (level for level in levels if level not in known):
                raise self.fault(f"{place}: no `{name}` is `{level}`. {suggest(level, known)}")
            rows = rows[factor.isin(levels)]
        values = pd.DataFrame({name: self.column(rows, name, place) for name in rule.if_missing})
        return self.column(rows, ID, place)[values.notna().all(axis=1)]

    def _excluded(self, rows: pd.DataFrame, rule: Exclusion, place: str) -> pd.Series:
        """The reason for each row that is excluded. `rows` has only the rule's own columns."""
        if rule.reasons:
            return as_factor(rows[rule.reasons]).dropna()
        if rule.if_all_missing:
            index = rows.index[rows.isna().all(axis=1)]
        elif rule.if_missing:
            index = rows.index[rows.isna().any(axis=1)]
            if rule.if_missing == (self.plan.arms.column,) and len(index) == len(rows) > 0:
                raise self.fault(
                    f"{place}: nobody has an arm. Check `{rule.if_missing[0]}` in the export."
                )
        else:
            column = rule.when or rule.unless
            answers = self.yes_no(rows, column, place)
            problem = f"is empty, so `{place}` cannot tell whether to exclude this participant"
            self.refuse(self.participants_table, answers.isna(), column, problem)
            index = rows.index[answers.astype(bool) == bool(rule.when)]
        return pd.Series(rule.reason, index=index, dtype=pd.CategoricalDtype([rule.reason]))

    def _with_arm(self, frame: pd.DataFrame, column: str, place: str) -> pd.DataFrame:
        given = as_factor(self.column(frame, column, place))
        arm = given.cat.set_categories(self.allocations, ordered=False)
        self.refuse(self.participants_table, arm.isna() & given.notna(), column, "is not an arm")
        if self.disguise:
            arm = arm.astype(object).map(self.disguise).astype(pd.CategoricalDtype(self.arms))
        return frame.assign(**{ARM: arm})

    def cohort(self, population: str = "", table: str = "", where: str = "") -> Cohort:
        """`where` picks participants if it is their column, and else rows of the table."""
        population = self.population_name(population)
        people = self.members(population)
        problem = f"is empty, but the participant is in the population `{population}`"
        self.refuse(self.participants_table, people[ARM].isna(), self.plan.arms.column, problem)
        rows = self.table(table) if table and table != self.participants_table else None
        if rows is not None and ID not in rows:
            raise self.fault(f"the table `{table}` has no column of participants' identifiers.")
        if where and (rows is None or _is_theirs(where, people, rows)):
            people, where = self._picked(self.participants_table, people, where), ""
        if rows is None:
            return Cohort(population, self.arms, people, people)
        theirs = people.set_index(ID)[[name for name in people if name not in rows]]
        frame = rows.join(theirs, on=ID, how="inner")
        frame = self._picked(table, frame, where) if where else frame
        return Cohort(population, self.arms, people, frame, tuple(rows))

    def _picked(self, table: str, frame: pd.DataFrame, where: str) -> pd.DataFrame:
        picked = self.yes_no(frame, where, "where")
        self.refuse(table, picked.isna(), where, "is empty, so it cannot pick the rows to analyse")
        return frame[picked.astype(bool)]

    def user_frame(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Rows as a trial's own code sees them, with the arm as analysed in the arm's column."""
        ours = [name for name in frame if name.startswith(".")]
        theirs = frame.drop(columns=[*ours, *self.hidden_columns], errors="ignore")
        theirs[self.plan.arms.column] = frame[ARM]
        return theirs


def _is_theirs(column: str, people: pd.DataFrame, rows: pd.DataFrame) -> bool:
    """Whether a column is the participants' own, which a long table lacks or only repeats."""
    if column not in people or column not in rows:
        return column in people
    both = rows[[ID, column]].merge(people[[ID, column]], on=ID).astype(object)
    return both.iloc[:, 1].equals(both.iloc[:, 2])


def build_trial(definition: Definition, export: Export) -> Trial:
    """Run the trial's own derivations on an export."""
    derived: dict[str, pd.DataFrame] = {}
    if definition.scripts.has("derive"):
        derived = definition.scripts.call("derive", "derive", export, definition.plan.settings)
        export.raise_faults()
        if not isinstance(derived, dict) or not all(
            isinstance(frame, pd.DataFrame) for frame in derived.values()
        ):
            raise InputError(
                f"reports/{definition.name}/derive.py: `derive` must return data frames by name, "
                'such as {"participants": frame}.'
            )
    return Trial(definition, export, derived)
