"""A trial with its data: the derived tables, the arms and the populations."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import pandas as pd

from sapstats.data.export import Export
from sapstats.errors import InputError, suggest
from sapstats.spec.design import Arms
from sapstats.spec.endpoints import TimeUnit
from sapstats.spec.plan import Exclusion, Plan
from sapstats.trial.cohort import ARM, ID, Cohort
from sapstats.trial.definition import Definition
from sapstats.trial.sequences import allocation, sequence_names
from sapstats.trial.variables import (
    Naming,
    as_factor,
    grouped,
    is_measurement,
    is_yes_no,
    naming,
    pooled,
    time_unit,
)


@dataclass
class Trial:
    definition: Definition
    export: Export
    derived: dict[str, pd.DataFrame]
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
    _tables: dict[str, pd.DataFrame] = field(default_factory=dict)

    @property
    def plan(self) -> Plan:
        return self.definition.plan

    @cached_property
    def participants_table(self) -> str:
        default = (
            "participants" if "participants" in self.derived else next(iter(self.export.tables))
        )
        return self.plan.participants or default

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

    def table(self, name: str) -> pd.DataFrame:
        """A table, in an order that does not depend on the order of the export's rows."""
        if name not in self._tables:
            tables = {**self.export.tables, **self.derived}
            if name not in tables:
                raise self.fault(f"there is no table `{name}`. {suggest(name, tables)}")
            self._tables[name] = self._prepared(name, tables[name])
        return self._tables[name]

    def _prepared(self, name: str, frame: pd.DataFrame) -> pd.DataFrame:
        identifier = self.definition.spec.id
        if not frame.index.is_unique:
            frame = frame.reset_index(drop=True)
        by_id = identifier in frame and frame[identifier].is_unique
        frame = frame.sort_values([identifier] if by_id else list(frame.columns), kind="stable")
        added = {
            column: grouped(self.number(frame, variable.group, f"variables.{column}"), variable)
            for column, variable in self.plan.variables.items()
            if variable.group in frame
        }
        for arms in self.plan.randomisation.factors or [self.plan.arms]:
            if arms.column in frame and (arms.pool or self.plan.randomisation.factors):
                added[arms.column] = self._as_analysed(frame[arms.column], arms)
        if identifier in frame:
            added[ID] = frame[identifier]
        elif not identifier and name == self.participants_table:
            added[ID] = frame.index.to_series().map("row {}".format)
        return frame.assign(**added)

    def _as_analysed(self, column: pd.Series, arms: Arms) -> pd.Series:
        """A randomised factor, with its levels pooled and control first."""
        factor, labels = as_factor(column), self.labels_of(arms.column)
        known = list(factor.cat.categories)
        pool = {
            name: [level if level in known else labels.get(level, level) for level in levels]
            for name, levels in arms.pool.items()
        }
        for level in (level for levels in pool.values() for level in levels if level not in known):
            raise self.fault(f"pool: `{arms.column}` has no `{level}`. {suggest(level, known)}")
        factor = pooled(factor, pool)
        return factor.cat.reorder_categories(self._control_first(factor, arms))

    def _control_first(self, column: pd.Series, arms: Arms | None = None) -> list[str]:
        levels, control = list(as_factor(column).cat.categories), (arms or self.plan.arms).control
        if control not in levels:
            place = f"the control of `{arms.column}`" if arms else "arms.control"
            raise self.fault(f"{place}: no arm is `{control}`. {suggest(control, levels)}")
        return [control, *(level for level in levels if level != control)]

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

    def labels_of(self, column: str) -> dict[str, str]:
        """The label of each of a category's codes in the export."""
        files = self.definition.spec.files.values()
        declared = (getattr(file.columns.get(column), "levels", None) or {} for file in files)
        return {code: str(label) for levels in declared for code, label in levels.items()}

    def arm_named(self, name: str) -> str:
        """An arm's label, given that or its code in the export."""
        return name if name in self.arms else self.labels_of(self.plan.arms.column).get(name, name)

    def naming(self, column: str) -> Naming:
        return naming(column, self.plan, self.definition.spec)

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
        frame = frame.drop(columns=list(self.hidden_columns), errors="ignore")
        frame = frame.assign(**{self.plan.arms.column: frame[ARM]})
        return frame[[name for name in frame if not name.startswith(".")]]

    def column(self, frame: pd.DataFrame, name: str, place: str) -> pd.Series:
        if name not in frame:
            if any(name in withheld for withheld in self.export.identifiers.values()):
                raise self.fault(f"{place}: `{name}` is marked `identifier`, so no report uses it.")
            known = [column for column in frame if not column.startswith(".")]
            raise self.fault(f"{place}: the data have no column `{name}`. {suggest(name, known)}")
        return frame[name]

    def number(self, frame: pd.DataFrame, name: str, place: str) -> pd.Series:
        if not is_measurement(values := self.column(frame, name, place)):
            raise self.fault(f"{place}: `{name}` must be a number. Check its `type` in the spec.")
        return values.astype(float)

    def unit_of(self, name: str, place: str, stated: TimeUnit | None = None) -> TimeUnit | None:
        """The unit of a column of durations, if the plan or the data spec gives one."""
        declared = time_unit(self.naming(name).unit)
        if stated and declared and stated != declared:
            raise self.fault(
                f"{place}: its `unit` is {stated}, but the column `{name}` is declared in "
                f"{declared}. Correct one of them."
            )
        return stated or declared

    def duration(
        self, frame: pd.DataFrame, name: str, place: str, table: str, unit: TimeUnit | None = None
    ) -> pd.Series:
        """A column of durations in the plan's unit, which is also theirs unless one is given."""
        time = self.number(frame, name, place)
        self.refuse(table or self.participants_table, time < 0, name, "is a negative time")
        return self.plan.converted(time, self.unit_of(name, place, unit) or self.plan.time_unit)

    def yes_no(self, frame: pd.DataFrame, name: str, place: str) -> pd.Series:
        if not is_yes_no(values := self.column(frame, name, place)):
            raise self.fault(
                f"{place}: `{name}` must be yes/no. Give it `type: boolean` in the spec."
            )
        return values

    def covariate(self, frame: pd.DataFrame, name: str, place: str) -> pd.Series:
        """A number, which models take as linear, or else a factor."""
        values = self.column(frame, name, place)
        if pd.api.types.is_datetime64_any_dtype(values) or name == self.plan.arms.column:
            raise self.fault(f"{place}: `{name}` is a date or the arm, so it is no covariate.")
        return values.astype(float) if is_measurement(values) else as_factor(values)

    def factor(self, frame: pd.DataFrame, name: str, place: str) -> pd.Series:
        """A column of groups that the report will name."""
        values = self.column(frame, name, place)
        self.refuse_identifier(name, place)
        if pd.api.types.is_datetime64_any_dtype(values):
            raise self.fault(f"{place}: `{name}` holds dates. Derive a number or groups from it.")
        if is_measurement(values) and values.nunique() > 12:
            raise self.fault(
                f"{place}: `{name}` is a number. Group it under `variables`, with `group: {name}` "
                "and `breaks`, and name that variable here."
            )
        return as_factor(values)

    def refuse_identifier(self, name: str, place: str) -> None:
        if name == self.definition.spec.id:
            raise self.fault(f"{place}: `{name}` identifies participants, so no report shows it.")

    def fault(self, problem: str) -> InputError:
        return InputError(f"{self.definition.plan_name}, {problem}")

    def refuse(self, table: str, rows: pd.Series, column: str, problem: str) -> None:
        """Stop if any row is marked: by the file's row where there is one, else by participant."""
        if not rows.any():
            return
        if len(absent := rows.index[rows].difference(self.table(table).index, sort=False)):
            raise InputError(
                f"Table `{table}` has no row for {absent[0]}, so `{column}` {problem}. Add the "
                "row, or leave the participant out of the population."
            )
        if table not in self.derived and column in self.export[table]:
            marked = rows.reindex(self.export[table].index, fill_value=False).astype(bool)
            self.export.refuse(table, marked, column, f"The value {problem}.")
            self.export.raise_faults()
            return
        found = self.table(table).loc[rows.index[rows]]
        who = [str(name) for name in found.get(ID, found.index)]
        more = f" and {len(who) - 5} more" if len(who) > 5 else ""
        raise InputError(
            f"Table `{table}`, participant {', '.join(who[:5])}{more}, column {column}: the value "
            f"{problem}.\nCorrect the export, or the derivation in "
            f"reports/{self.definition.name}/derive.py."
        )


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
