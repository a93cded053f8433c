"""A trial's tables and their columns, each checked against the use that the plan makes of it."""

from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from sapstats.data.export import Export
from sapstats.errors import InputError, suggest
from sapstats.spec.design import Arms
from sapstats.spec.endpoints import TimeUnit
from sapstats.spec.plan import Plan
from sapstats.trial.cohort import ID
from sapstats.trial.definition import Definition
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
class Tables:
    definition: Definition
    export: Export
    derived: dict[str, pd.DataFrame]
    _tables: dict[str, pd.DataFrame] = field(default_factory=dict, kw_only=True)

    @property
    def plan(self) -> Plan:
        return self.definition.plan

    @cached_property
    def participants_table(self) -> str:
        default = (
            "participants" if "participants" in self.derived else next(iter(self.export.tables))
        )
        return self.plan.participants or default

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

    def labels_of(self, column: str) -> dict[str, str]:
        """The label of each of a category's codes in the export."""
        files = self.definition.spec.files.values()
        declared = (getattr(file.columns.get(column), "levels", None) or {} for file in files)
        return {code: str(label) for levels in declared for code, label in levels.items()}

    def naming(self, column: str) -> Naming:
        return naming(column, self.plan, self.definition.spec)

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
