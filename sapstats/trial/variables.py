"""Columns as the report names them, and the groupings that a plan declares."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from sapstats.spec.data_spec import DataSpec
from sapstats.spec.endpoints import TimeUnit
from sapstats.spec.fields import ID
from sapstats.spec.instrument import shipped_scale
from sapstats.spec.plan import Plan, Variable

# More groups than this cannot be listed in a table.
MOST_LEVELS = 60
_TIME_UNITS: dict[TimeUnit, tuple[str, ...]] = {
    "seconds": ("second", "sec"),
    "minutes": ("minute", "min"),
    "hours": ("hour", "hr", "h"),
    "days": ("day", "d"),
    "weeks": ("week", "wk"),
    "months": ("month", "mo", "mth"),
    "years": ("year", "yr", "y"),
}


@dataclass(frozen=True)
class Naming:
    label: str
    unit: str = ""
    digits: int | None = None
    better: str | None = None

    @property
    def with_unit(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label


def naming(name: str, plan: Plan, spec: DataSpec) -> Naming:
    """The plan's words, else the data spec's, else the column's own name made readable."""
    if name == ID:
        return Naming("Participant")
    own = plan.variables.get(name, Variable())
    if own.group and own.group != name:
        source = naming(own.group, plan, spec)
        return Naming(own.label or source.label, own.unit or source.unit)
    declared = [file.columns[name] for file in spec.files.values() if name in file.columns]
    label = own.label or next((column.label for column in declared if column.label), "")
    unit = own.unit or next((column.unit for column in declared if column.unit), "")
    scale = None if declared else shipped_scale(name)
    label = label or (scale.label if scale else capitalised(name.replace("_", " ")))
    return Naming(label, unit, own.digits, own.better or (scale.better if scale else None))


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def grouped(values: pd.Series, variable: Variable) -> pd.Series:
    names = variable.levels or _group_names(variable)
    limits = [-math.inf, *variable.breaks, math.inf]
    groups = pd.cut(values, limits, labels=list(names), right=variable.closed == "right")
    return groups.cat.as_unordered()


def _group_names(variable: Variable) -> list[str]:
    limits = [f"{limit:.10g}" for limit in variable.breaks]
    if variable.closed == "left":
        inner = [f"{low} to <{high}" for low, high in itertools.pairwise(limits)]
        return [f"<{limits[0]}", *inner, f"≥{limits[-1]}"]
    inner = [f">{low} to {high}" for low, high in itertools.pairwise(limits)]
    return [f"≤{limits[0]}", *inner, f">{limits[-1]}"]


def is_yes_no(column: pd.Series) -> bool:
    return pd.api.types.is_bool_dtype(column)


def is_measurement(column: pd.Series) -> bool:
    return pd.api.types.is_numeric_dtype(column) and not is_yes_no(column)


def as_factor(column: pd.Series) -> pd.Series:
    """A category column whose levels are text; yes/no becomes No, Yes."""
    if is_yes_no(column):
        codes = column.astype("Int8").fillna(-1).to_numpy(dtype="int8")
        return pd.Series(pd.Categorical.from_codes(codes, ["No", "Yes"]), index=column.index)
    factor = column if isinstance(column.dtype, pd.CategoricalDtype) else column.astype("category")
    if all(isinstance(level, str) for level in factor.dtype.categories):
        return factor
    return factor.cat.rename_categories(
        [
            f"{level:.10g}" if isinstance(level, float) else str(level)
            for level in factor.cat.categories
        ]
    )


def time_unit(unit: str) -> TimeUnit | None:
    """The unit of time that a column's `unit` spells, such as "Days", "wk" or "person-years"."""
    word = unit.strip().lower().removeprefix("person-").removeprefix("patient-").removesuffix("s")
    return next((name for name, spellings in _TIME_UNITS.items() if word in spellings), None)


def pooled(factor: pd.Series, pool: Mapping[str, Sequence[str]]) -> pd.Series:
    """Levels joined under a new name, which takes the place of the first of them."""
    joined = {level: name for name, levels in pool.items() for level in levels}
    names = {level: joined.get(level, level) for level in factor.cat.categories}
    order = pd.CategoricalDtype(list(dict.fromkeys(names.values())))
    return factor.astype(object).map(names).astype(order)
