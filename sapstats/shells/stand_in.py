"""A trial with rows that stand in for its data, so that its analyses can lay out their results."""

import string
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from sapstats.data.export import Export
from sapstats.data.simulated import export_from_frames
from sapstats.spec.data_spec import ColumnSpec, FileSpec
from sapstats.spec.plan import Plan
from sapstats.trial.definition import Definition
from sapstats.trial.trial import Trial, build_trial
from sapstats.trial.variables import time_unit

_PEOPLE, _CLUSTERS, _RECORDS = 360, 24, 3
# Enough for a row of missing values, and to set off most plans' imputation.
_MISSING = 0.15


class _Unchecked(Trial):
    """Invented values contradict one another, which does no harm to a layout."""

    def refuse(self, table: str, rows: pd.Series, column: str, problem: str) -> None:
        return


def stand_in(definition: Definition, seed: int = 0) -> Trial:
    """From the trial's simulator, or else from its data spec alone. No export is read."""
    spec = definition.spec.model_copy(update={"corrections": []})
    definition, rng = replace(definition, spec=spec), np.random.default_rng(seed)
    if definition.scripts.has("simulate"):
        tables = export_from_frames(spec, definition.simulate(rng), definition.spec_name).tables
    else:
        inventor = _Inventor(definition, rng)
        tables = {name: inventor.table(file) for name, file in spec.files.items()}
    shown = {name: file.path for name, file in spec.files.items()}
    export = Export(spec, definition.spec_name, tables, shown=shown, keep_going=True)
    return _Unchecked(definition, export, build_trial(definition, export).derived)


def under(item: Any, *keys: str, wanted: bool = False) -> Iterator[Any]:
    """The values below any of these keys in some settings; with no keys, all of them."""
    if isinstance(item, dict):
        for key, value in item.items():
            yield from under(value, *keys, wanted=wanted or key in keys)
    elif isinstance(item, list | tuple):
        for part in item:
            yield from under(part, *keys, wanted=wanted)
    elif wanted or not keys:
        yield item


def _longest_days(plan: Plan) -> float:
    """Follow-up that outlasts every time that an analysis of an endpoint names."""
    timed = [own for own in plan.analyses.values() if own.references().get("endpoints")]
    times = [x for x in under([own.model_dump() for own in timed]) if isinstance(x, float)]
    return 1.5 * max([*times, 1]) * plan.days_in(plan.time_unit)


class _Inventor:
    """Random values of the declared types, arranged as the plan's design requires."""

    def __init__(self, definition: Definition, rng: np.random.Generator) -> None:
        self.spec, self.plan, self.rng = definition.spec, definition.plan, rng
        plan = self.plan
        analyses = list(plan.analyses.values())
        given = [own.model_dump() for own in (*analyses, *plan.populations.values())]
        timing = [own.model_dump() for own in (plan.events, *plan.endpoints.values()) if own]
        self.clusters = {plan.randomisation.cluster, *under(given, "cluster")}
        self.factors = [own.column for own in plan.randomisation.factors or [plan.arms]]
        self.times = {*under(timing, "time", "last_contact", "origin")}
        self.origins = {*under(timing, "origin"), plan.monitoring.randomised}
        self.rare, self.usual = {*under(given, "when")}, {*under(given, "unless")}
        self.reasons = {*under(given, "reasons")}
        self.gaps = {*under(given, "if_missing", "if_all_missing")}
        self.gaps |= {*under([own.outcome_names() for own in analyses])}
        self.days = _longest_days(plan)

    def table(self, file: FileSpec) -> pd.DataFrame:
        rows = self._rows(file)
        columns = {
            name: self._column(name, column, file, rows)
            for name, column in file.columns.items()
            if not column.identifier or name in (self.spec.id, *file.key, *file.references)
        }
        return pd.DataFrame(columns).set_axis(rows.index + 2)

    def _rows(self, file: FileSpec) -> pd.DataFrame:
        """For each row: whose it is, and its place among the values of each other key."""
        first = file is next(iter(self.spec.files.values()))
        if not (first or self.spec.id in file.columns):
            return pd.DataFrame({".who": range(_CLUSTERS)})
        keys = [name for name in file.key if name != self.spec.id] if self.spec.id else []
        places = {name: range(len(file.columns[name].labels) or _RECORDS) for name in keys}
        if not (first or file.key):
            places = {".record": range(_RECORDS)}
        ranges = {".who": range(_PEOPLE), **places}
        product = pd.MultiIndex.from_product(list(ranges.values()), names=list(ranges))
        return product.to_frame(index=False)

    def _column(
        self, name: str, column: ColumnSpec, file: FileSpec, rows: pd.DataFrame
    ) -> pd.Series:
        who, design = rows[".who"].to_numpy(), self.plan.randomisation
        if name == self.spec.id or [name] == file.key:
            return _typed(column, who)
        if name in self.clusters or name in file.references:
            return _typed(column, who % _CLUSTERS)
        if name in self.factors:
            # Each factor runs through its levels once for each level of the next.
            sizes = [self._levels(other) for other in self.factors[: self.factors.index(name)]]
            unit = who % _CLUSTERS if design.cluster else who
            return _typed(column, unit // int(np.prod(sizes)) + rows.get(design.period, 0))
        if name in rows and column.type in ("category", "text"):
            return _typed(column, rows[name].to_numpy())
        values = self._random(name, column, file, rows)
        may_lack = name in self.gaps and not (column.required or _intervals(file, rows))
        missing = 0.95 if name in self.reasons else _MISSING if may_lack else 0
        return values.mask(self.rng.random(len(rows)) < missing)

    def _levels(self, name: str) -> int:
        files = self.spec.files.values()
        return next(len(file.columns[name].labels) or 2 for file in files if name in file.columns)

    def _random(
        self, name: str, column: ColumnSpec, file: FileSpec, rows: pd.DataFrame
    ) -> pd.Series:
        share = self.rng.random(len(rows))
        if column.type == "boolean":
            chance = 0.05 if name in self.rare else 0.95 if name in self.usual else 0.5
            return pd.Series(share < chance, dtype="boolean")
        if column.type in ("category", "text"):
            return _typed(column, (share * (len(column.labels) or _RECORDS)).astype(int))
        # What starts follow-up comes before all else.
        share = share / 100 if name in self.origins else 0.02 + 0.98 * share
        if column.type == "date":
            end = pd.Timestamp(self.plan.data_cut or "2030-01-01")
            return pd.Series(end - pd.to_timedelta(((1 - share) * max(self.days, 400)) // 1, "D"))
        if start := _intervals(file, rows):
            share = (rows[start].to_numpy() + (0 if name == start else share)) / _RECORDS
        low, high = self._range(name, column)
        values = pd.Series(low + share * (high - low))
        return values.round() if column.type == "integer" else values

    def _range(self, name: str, column: ColumnSpec) -> tuple[float, float]:
        plan = self.plan
        ends: Any = column.expected or column.range or (None, None)
        low, high = ends
        if name in self.times:
            stated = (own.unit for own in plan.endpoints.values() if own.time == name)
            usual = next(stated, plan.events.unit if plan.events else None) or plan.time_unit
            return 0, self.days / plan.days_in(time_unit(column.unit or "") or usual)
        if breaks := [
            x for own in plan.variables.values() if own.group == name for x in own.breaks
        ]:
            beyond = (max(breaks) - min(breaks)) / 2 or abs(breaks[0]) / 2 or 1
            return min(breaks) - beyond, max(breaks) + beyond
        span = 5 if column.type == "integer" else 100
        low = (0 if high is None or high > 0 else high - span) if low is None else low
        return low, low + span if high is None else high


def _intervals(file: FileSpec, rows: pd.DataFrame) -> str:
    """A key that is a time: the row's other numbers then lie before the next row's start."""
    return next((key for key in file.key if key in rows and file.columns[key].type == "number"), "")


def _typed(column: ColumnSpec, codes: Any) -> pd.Series:
    """The column's first, second and further values. Those of free text are plainly invented."""
    codes = np.asarray(codes)
    if column.type == "category":
        return pd.Series(pd.Categorical.from_codes(codes % len(column.labels), column.labels))
    if column.type == "boolean":
        return pd.Series(codes % 2 == 1, dtype="boolean")
    if column.type != "text":
        return pd.Series(codes + 1.0)
    letters = string.ascii_uppercase
    pairs = [*letters, *(a + b for a in letters for b in letters)]
    return pd.Series([f"[{column.label or 'Value'} {pairs[code]}]" for code in codes])
