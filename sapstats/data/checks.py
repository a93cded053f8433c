"""Checks across rows, columns and files: keys, references and the spec's rules."""

import operator
from typing import Any

import numpy as np
import pandas as pd

from sapstats.data.export import Export
from sapstats.spec.data_spec import TRUTH, Condition, Rule

Refused = dict[str, dict[str, np.ndarray]]  # by file and column, the rows already at fault

_BREACHES = {
    "not_before": (operator.lt, "is before"),
    "not_after": (operator.gt, "is after"),
    "at_most": (operator.gt, "is greater than"),
    "at_least": (operator.lt, "is less than"),
    "same_as": (operator.ne, "differs from"),
}


def check_export(export: Export, refused: Refused) -> None:
    """Note every breach. What rests on a missing column or a refused value is not tested."""
    for name, table in export.tables.items():
        _check_key(export, name, refused[name])
        for column, target in export.spec.files[name].references.items():
            key = export.spec.key_for(column, target)
            if column in table and key in export.tables.get(target, ()):
                unknown = table[column].notna() & ~table[column].isin(export[target][key])
                problem = f"No row of {export.shown[target]} has this {key}."
                export.refuse(name, unknown, column, problem)
    for rule in export.spec.rules:
        if export.spec.file_of(rule) in export.tables:
            _RuleCheck(export, rule, refused).run()


def _check_key(export: Export, name: str, refused: dict[str, np.ndarray]) -> None:
    table, key = export[name], export.spec.files[name].key
    if not key or any(column not in table for column in key):
        return
    repeated = table.duplicated(key, keep=False)
    repeated &= ~np.any([refused[column] for column in key], axis=0) & table[key[0]].notna()
    remedy = (
        "Remove the duplicates from the export. If the file has several rows for each, add the "
        f"column that tells them apart to `key` in {export.spec_name}."
    )
    problem = f"Duplicate: another row has the same {' and '.join(key)}."
    start = len(export.faults)
    export.refuse(name, repeated, key[0], problem, remedy, [table[column] for column in key[1:]])
    export.faults[start:] = sorted(export.faults[start:], key=lambda fault: fault.value)


class _RuleCheck:
    def __init__(self, export: Export, rule: Rule, refused: Refused) -> None:
        self.export, self.rule, self.refused = export, rule, refused
        self.file = export.spec.file_of(rule)
        self.table = export[self.file]

    def run(self) -> None:
        rule = self.rule
        conditions = [rule.when] if isinstance(rule.when, str) else list(rule.when or ())
        names = [rule.column, *rule.others, *conditions]
        self.columns: dict[str, Any] = {name: self._column(name) for name in names}
        if any(column is None for column in self.columns.values()):
            return
        breach, problem = self._breach()
        if rule.when:
            breach &= self._holds(rule.when)
        for name in names:
            breach &= ~self.refused[self.file].get(name, np.False_)
        beside = [self.columns[name] for name in rule.others]
        problem = rule.problem or problem
        if rule.severity == "error":
            self.export.refuse(self.file, breach, rule.column, problem, beside=beside)
        else:
            name = rule.name or "_".join([rule.column, rule.test, *rule.others])
            self.export.query(name, self.file, breach, rule.column, problem, beside)

    def _column(self, name: str) -> pd.Series | None:
        """A column on this file's rows, unless the export lacks it or the link to it."""
        spec = self.export.spec
        other, column = spec.resolve(self.file, name)
        if column not in self.export.tables.get(other, ()):
            return None
        if other == self.file:
            return self.table[column].rename(name)
        link = next(c for c, to in spec.files[self.file].references.items() if to == other)
        key = spec.key_for(link, other)
        if link not in self.table or key not in self.export[other]:
            return None
        target = self.export[other][list({key, column})].dropna(subset=key).drop_duplicates(key)
        at = pd.Index(target[key].astype(object)).get_indexer(self.table[link].astype(object))
        return pd.Series(
            target[column].array.take(at, allow_fill=True), self.table.index, name=name
        )

    def _breach(self) -> tuple[pd.Series, str]:
        rule, value = self.rule, self.columns[self.rule.column]
        others = [self.columns[name] for name in rule.others]
        if rule.test in _BREACHES:
            breaks, words = _BREACHES[rule.test]
            both = value.notna() & others[0].notna()
            breach = breaks(_comparable(value[both]), _comparable(others[0][both]))
            problem = f"{rule.column} {words} {rule.others[0]}."
            return breach.reindex(value.index, fill_value=False), problem
        if rule.sum_of:
            parts = pd.concat(others, axis=1)
            gap = value - parts.sum(axis=1)
            slack = 1e-9 * np.maximum(1, value.abs())
            # With a part missing the sum is unknown, but the others still cannot pass the total.
            breach = (gap < -slack) | ((gap > slack) & parts.notna().all(axis=1))
            return breach, f"{rule.column} is not the sum of {', '.join(rule.others)}."
        if rule.constant_within:
            kinds = value.groupby(others, observed=True).transform("nunique")
            problem = f"{rule.column} differs between rows with the same {', '.join(rule.others)}."
            return (kinds > 1) & value.notna(), problem
        condition = rule.required_if or rule.empty_if or ""
        state = "missing" if rule.required_if else "filled in"
        wrong = value.isna() if rule.required_if else value.notna()
        problem = f"{rule.column} is {state} although {_in_words(condition)}."
        return wrong & self._holds(condition), problem

    def _holds(self, condition: Condition) -> pd.Series:
        if isinstance(condition, str):
            column = self.columns[condition]
            return (
                column.fillna(False).astype(bool) if column.dtype == "boolean" else column.notna()
            )
        holds = pd.Series(True, self.table.index)
        for name, texts in condition.items():
            column, values = self.columns[name], [self._typed(name, t) for t in texts if t]
            holds &= column.isin(values).astype(bool) | (column.isna() & ("" in texts))
        return holds

    def _typed(self, name: str, text: str) -> Any:
        file, column = self.export.spec.resolve(self.file, name)
        spec = self.export.spec.files[file].columns[column]
        if spec.type == "boolean":
            return TRUTH[text.lower()]
        if spec.type in ("integer", "number", "date"):
            return pd.Timestamp(text) if spec.type == "date" else float(text)
        return (spec.levels or {}).get(text, text)


def _comparable(column: pd.Series) -> pd.Series:
    return column if isinstance(column.dtype, np.dtype) else column.astype(object)


def _in_words(condition: Condition) -> str:
    if isinstance(condition, str):
        return f"{condition} is recorded"
    return " and ".join(
        f"{name} is {' or '.join(text or 'missing' for text in texts)}"
        for name, texts in condition.items()
    )
