"""The data spec: what an export holds and what it must satisfy."""

import codecs
from collections.abc import Iterator
from datetime import date
from pathlib import PureWindowsPath
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, ConfigDict, Field, field_validator, model_validator

from sapstats.errors import suggest
from sapstats.spec.yaml_file import Model

ColumnType = Literal["text", "integer", "number", "date", "category", "boolean"]
DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal[".", ","]
PartialDates = Literal["refuse", "missing", "first", "middle", "last"]

TRUTH = {
    **dict.fromkeys(("1", "yes", "true", "y"), True),
    **dict.fromkeys(("0", "no", "false", "n"), False),
}
COMPARISONS = ("not_before", "not_after", "at_most", "at_least", "same_as")
_TESTS = (*COMPARISONS, "sum_of", "required_if", "empty_if", "constant_within")


def _as_text(value: Any) -> Any:
    if isinstance(value, bool):
        return str(value).lower()
    return "" if value is None else value.isoformat() if isinstance(value, date) else value


def _as_list(value: Any) -> Any:
    return [_as_text(item) for item in (value if isinstance(value, list | tuple) else [value])]


def _as_levels(value: Any) -> Any:
    if isinstance(value, list | tuple):
        codes = [str(code) for code in _as_list(value)]
        if any(isinstance(code, dict | list) for code in value) or len(set(codes)) < len(codes):
            raise ValueError("list each level once, as [a, b], or with labels as {a: A, b: B}.")
        return {code: code for code in codes}
    if isinstance(value, dict):
        return {_as_text(k): _as_text(k if v is None else v) for k, v in value.items()}
    return value


_Scalar = str | float | bool | None
Text = Annotated[str, BeforeValidator(_as_text, json_schema_input_type=_Scalar)]
Texts = Annotated[
    list[str], BeforeValidator(_as_list, json_schema_input_type=list[_Scalar] | _Scalar)
]
Levels = Annotated[
    dict[str, str],
    BeforeValidator(_as_levels, json_schema_input_type=dict[str, _Scalar] | list[_Scalar]),
]
Condition = dict[str, Texts] | str


class Spelling(Model):
    """How values are written. A file sets these for all its columns, a column for itself."""

    missing: Texts = []
    """Codes that stand for a missing value."""
    decimal: DecimalMark | None = None
    """The decimal mark, which settles numbers such as 1,234."""
    date_order: DateOrder | None = None
    """The order of day, month and year, which settles dates such as 03/04/2020."""
    earliest_year: int | None = Field(None, ge=1800, le=2100)
    """The first of the hundred years in which two-digit years fall."""
    date_numbers: Literal["excel", "excel1904", "sas", "stata", "r"] | None = None
    """The program whose day numbers stand for dates."""
    partial_dates: PartialDates | None = None
    """What a date without its day or month becomes."""
    below_limit: Literal["half", "root2", "limit", "zero", "missing"] | None = None
    """What a result such as <5 becomes: `half` and `root2` divide the limit by 2 and by √2."""
    above_limit: Literal["limit", "missing"] | None = None
    """What a result such as >1000 becomes."""
    lower_limit: float | None = Field(None, gt=0)
    """The limit of detection, for results such as BLQ or <LOD that do not state it."""


class ColumnSpec(Spelling):
    """One column. Its key in `columns` is the name that the plan and the code use."""

    type: ColumnType
    """A `boolean` is 1/0, yes/no or true/false, unless it has `levels`. A `date` loses its time."""
    header: str | None = None
    """The column's name in the file, when that differs."""
    joins: Texts = []
    """The file's columns whose values, joined by `_`, make this one: a site and a number, say."""
    label: str | None = None
    unit: str | None = None
    """A unit of time, from seconds to years, is converted to the plan's."""
    levels: Levels | None = None
    """A category's codes, in order, with their labels, of which equal ones are merged; or a
    boolean's codes with true or false."""
    range: tuple[float | date | None, float | date | None] | None = None
    """The lowest and highest possible values. Either may be null."""
    expected: tuple[float | date | None, float | date | None] | None = None
    """The lowest and highest likely values. One beyond them is a query."""
    required: bool = False
    """A missing value is a fault."""
    optional: bool = False
    """The file may lack the column, which is then missing throughout."""
    identifier: bool = False
    """The column identifies a person, so it is kept apart from the analysis tables."""
    event: str | None = None
    """With `combine_rows`, the REDCap event from which the value is taken."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        faults = [
            *self._level_faults(),
            *self._range_faults("range"),
            *self._range_faults("expected"),
        ]
        numeric = self.type in ("integer", "number")
        if not numeric and (self.below_limit or self.above_limit or self.lower_limit):
            faults.append(f"a limit of detection belongs to a number, not to `type: {self.type}`.")
        if self.required and self.optional:
            faults.append("`required` and `optional` exclude each other.")
        if self.joins and (len(set(self.joins)) < 2 or self.type != "text" or self.header):
            faults.append("`joins` takes two columns or more, `type: text` and no `header`.")
        _refuse(faults)
        return self

    def _level_faults(self) -> Iterator[str]:
        levels = self.levels or {}
        if self.type == "category" and not levels:
            yield "a category needs `levels`, such as [A, B] or {1: Male, 2: Female}."
        if levels and self.type not in ("category", "boolean"):
            yield f"`levels` belong to a category or a boolean, not to `type: {self.type}`."
        if self.type == "boolean" and any(v.lower() not in TRUTH for v in levels.values()):
            yield "a boolean's `levels` give true or false for each code: {1: false, 2: true}."
        if any(not code.strip() for code in levels):
            yield "a level cannot be empty: an empty cell is a missing value."
        for code in sorted(set(levels) & set(self.missing)):
            yield f"`{code}` is both a level and a missing code. Keep one."

    def _range_faults(self, key: str) -> Iterator[str]:
        ends: list[Any] = [end for end in getattr(self, key) or () if end is not None]
        if ends and self.type not in ("integer", "number", "date"):
            yield f"`{key}` belongs to a number or a date, not to `type: {self.type}`."
        elif any(isinstance(end, date) != (self.type == "date") for end in ends):
            yield f"`{key}` takes dates as YYYY-MM-DD for a date, and numbers for a number."
        elif ends != sorted(ends):
            yield f"`{key}` must give the lowest value first."

    @property
    def labels(self) -> list[str]:
        """A category's labels in order. Several codes may share one."""
        return list(dict.fromkeys((self.levels or {}).values()))


class FileSpec(Spelling):
    """One table of the export: a file, or a sheet of a workbook."""

    path: str
    """The file's name within the export. `*` stands for a part that changes."""
    label: str | None = None
    sheet: str | None = None
    """Needed when several sheets fit."""
    delimiter: str | None = None
    """Found from the declared headers; this settles a tie."""
    encoding: str | None = None
    """The code page of a file that is not Unicode, such as cp1252."""
    header_row: int | None = Field(None, ge=1)
    """Found from the declared headers; this settles a tie."""
    short_rows: Literal["refuse", "pad"] | None = None
    """Whether a row with too few cells is a fault, or ends in missing values."""
    system: Literal["redcap", "castor", "openclinica"] | None = None
    dictionary: str | None = None
    """A REDCap data dictionary, to check the levels against and to flag identifiers."""
    test_sites: Texts = ["TES", "TEST"]
    """Castor site abbreviations whose records are left out."""
    where: dict[str, Texts] = {}
    """Read only the rows with one of these values in each column. `null` is an empty cell."""
    combine_rows: bool = False
    """Make one row from all the rows that share a key, such as a record's REDCap events."""
    key: Texts = []
    """The columns that together identify a row."""
    references: dict[str, str] = {}
    """For a column, the file in whose key each of its values must be."""
    columns: dict[str, ColumnSpec] = Field(min_length=1)
    """By the name that the plan and the code use. Others are not read."""

    @field_validator("path", "dictionary")
    @classmethod
    def _inside_the_export(cls, path: str | None) -> str | None:
        if path is None:
            return None
        parsed = PureWindowsPath(path)
        if parsed.anchor or ".." in parsed.parts or not parsed.name:
            raise ValueError("give the file's name within the export, and its place as `folder`.")
        return parsed.as_posix()

    @field_validator("delimiter")
    @classmethod
    def _one_character(cls, delimiter: str | None) -> str | None:
        delimiter = {"tab": "\t", "\\t": "\t", "space": " "}.get(delimiter or "", delimiter)
        if delimiter is not None and (len(delimiter) != 1 or delimiter in '"\r\n'):
            raise ValueError('give one character in quotes, such as ";", or the word tab or space.')
        return delimiter

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, encoding: str | None) -> str | None:
        try:
            "a".encode(encoding or "utf-8")
        except (LookupError, ValueError):
            raise ValueError(f"`{encoding}` is not an encoding. Try utf-8 or cp1252.") from None
        return encoding and codecs.lookup(encoding).name

    @model_validator(mode="after")
    def _check(self) -> Self:
        faults = [
            f"`{setting}` names `{name}`, which is not in `columns`. {suggest(name, self.columns)}"
            for setting in ("key", "references")
            for name in getattr(self, setting)
            if name not in self.columns
        ]
        for name, column in self.columns.items():
            if any(part in self.columns and self.columns[part].joins for part in column.joins):
                faults.append(f"`{name}` joins a joined column. Give it a name of its own.")
        if self.combine_rows and not self.key:
            faults.append("`combine_rows` needs a `key`.")
        if not self.combine_rows and any(column.event for column in self.columns.values()):
            faults.append("a column with `event` needs `combine_rows: true` on its file.")
        _refuse(faults)
        return self

    def header(self, name: str) -> str:
        """What the file calls this column."""
        return " + ".join(self.sources(name))

    def sources(self, name: str) -> list[str]:
        """The headers of the file's columns from which this one is read."""
        parts = (self.columns[name].joins if name in self.columns else []) or [name]
        return [getattr(self.columns.get(part), "header", None) or part for part in parts]


class Rule(Model):
    """One test of a column against others. `file.column` reaches a referenced file."""

    name: str | None = None
    """What `decisions` and the list of queries call it."""
    file: str | None = None
    """By default, the first."""
    column: str
    not_before: str | None = None
    """Another column, or `file.column` of a referenced file. So too the other comparisons."""
    not_after: str | None = None
    at_most: str | None = None
    at_least: str | None = None
    same_as: str | None = None
    sum_of: Texts | None = None
    """These columns. With some missing, the others must not exceed it."""
    required_if: Condition | None = None
    """A condition: a column that is filled in or true, or `{column: [values]}`."""
    empty_if: Condition | None = None
    """Such a condition."""
    constant_within: Texts | None = None
    """It has one value among rows that share these columns."""
    when: Condition | None = None
    """Apply the rule only where such a condition holds."""
    severity: Literal["error", "query"] = "error"
    """A `query` is counted and listed, and does not stop the run."""
    problem: str | None = None
    """The sentence that describes a breach."""

    @model_validator(mode="after")
    def _one_test(self) -> Self:
        if sum(bool(getattr(self, test)) for test in _TESTS) != 1:
            raise ValueError(f"a rule takes exactly one of {', '.join(_TESTS)}.")
        return self

    @property
    def test(self) -> str:
        return next(test for test in _TESTS if getattr(self, test))

    @property
    def others(self) -> list[str]:
        """The columns that the test reads, apart from `column`."""
        return _names(getattr(self, self.test))


class Correction(Model):
    """One cell to read differently. The export itself is never changed."""

    model_config = ConfigDict(populate_by_name=True)

    file: str | None = None
    key: dict[str, Text] | Texts = []
    """The row's key: a value, a list in the key's order, or values by column."""
    row: int | None = None
    """The row's number, for a file with no key or a key that is repeated."""
    column: str
    old: Text = Field(alias="from")
    new: Text = Field(alias="to")
    reason: str = Field(min_length=1)


class Simulator(Model):
    """The export is written by the trial's simulate.py."""

    seed: int = Field(ge=0)


class DataSpec(Model):
    """A trial's export."""

    version: Literal[1]
    id: str | None = None
    """The column that identifies a participant. Without it, row numbers do."""
    folder: str | None = None
    """Where the export is, relative to the project: a folder, a ZIP or a file."""
    simulator: Simulator | None = None
    """Instead of `folder`: the trial's simulate.py writes the export."""
    credit: str | None = None
    """The data's source and licence."""
    missing: Texts = []
    """Codes for a missing value, in every file. They never apply to a key or a declared level."""
    files: dict[str, FileSpec] = Field(min_length=1)
    """By name. Unless the plan or derive.py says otherwise, the first has the participants."""
    rules: list[Rule] = []
    """Each tests one `column`. Comparisons skip missing values."""
    corrections: list[Correction] = []
    decisions: dict[str, str] = {}
    """For a query's name, what was decided and why."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        faults = list(self._file_faults())
        for number, rule in enumerate(self.rules, 1):
            faults += [f"rules[{number}]: {fault}" for fault in self._rule_faults(rule)]
        for number, fix in enumerate(self.corrections, 1):
            faults += [f"corrections[{number}]: {fault}" for fault in self._correction_faults(fix)]
        _refuse(faults)
        return self

    def file_of(self, item: Rule | Correction) -> str:
        """The file that a rule or correction is about: the first, unless it names one."""
        return item.file or next(iter(self.files))

    def resolve(self, file: str, name: str) -> tuple[str, str]:
        """The file and column that a rule on `file` means by `name`."""
        other, _, column = name.partition(".")
        if name not in self.files[file].columns and other in self.files and column:
            return other, column
        return file, name

    def _file_faults(self) -> Iterator[str]:
        if self.folder and self.simulator:
            yield "give either `folder` or `simulator`, not both."
        names = {name: None for file in self.files.values() for name in file.columns}
        if self.id and self.id not in names:
            yield f"`id` names `{self.id}`, which no file declares. {suggest(self.id, names)}"
        for name, file in self.files.items():
            for column, target in file.references.items():
                place, other = f"files.{name}.references.{column}", self.files.get(target)
                if other is None:
                    yield f"{place}: there is no file `{target}`. {suggest(target, self.files)}"
                elif len(other.key) != 1 and column not in other.key:
                    yield f"{place}: `{target}` needs a `key` of one column, or with `{column}`."
                elif _family(file.columns[column]) != _family(
                    other.columns[self.key_for(column, target)]
                ):
                    yield f"{place}: give it the same type as the key of `{target}`."

    def key_for(self, column: str, target: str) -> str:
        """The column of `target` that a reference from `column` points to."""
        key = self.files[target].key
        return column if column in key else key[0]

    def _rule_faults(self, rule: Rule) -> Iterator[str]:
        file = self.file_of(rule)
        if file not in self.files:
            yield f"there is no file `{file}`. {suggest(file, self.files)}"
            return
        names = [rule.column, *rule.others, *_names(rule.when)]
        if faults := [fault for name in names for fault in self._column_faults(file, name)]:
            yield from faults
            return
        places = {name: self.resolve(file, name) for name in names}
        columns = {name: self.files[f].columns[c] for name, (f, c) in places.items()}
        if places[rule.column] != (file, rule.column):
            yield f"`column` must be a plain column of `{file}`."
        families = {_family(columns[name]) for name in [rule.column, *rule.others]}
        allowed = {"sum_of": [{"number"}], "same_as": [{"number"}, {"date"}, {"text"}, {"boolean"}]}
        possible = allowed.get(rule.test, [{"number"}, {"date"}])
        if rule.test in (*COMPARISONS, "sum_of") and families not in possible:
            yield f"`{rule.test}` cannot be used on {' and '.join(sorted(families))} columns."
        for condition in (rule.when, rule.required_if, rule.empty_if):
            for name, values in condition.items() if isinstance(condition, dict) else ():
                yield from _value_faults(name, columns[name], values)

    def _column_faults(self, file: str, name: str) -> Iterator[str]:
        other, column = self.resolve(file, name)
        target = self.files[other]
        reached = other in self.files[file].references.values() and len(target.key) == 1
        if column not in target.columns:
            yield f"`{other}` has no column `{column}`. {suggest(column, target.columns)}"
        elif other != file and not reached:
            yield f"`{name}` needs `references` from `{file}` to a one-column key of `{other}`."

    def _correction_faults(self, fix: Correction) -> Iterator[str]:
        name = self.file_of(fix)
        file = self.files.get(name)
        if file is None:
            yield f"there is no file `{name}`. {suggest(name, self.files)}"
        elif fix.column not in file.columns:
            yield f"`{name}` has no column `{fix.column}`. {suggest(fix.column, file.columns)}"
        elif not file.key and (fix.key or fix.row is None):
            yield f"`{name}` has no `key`, so name the row by its number, as `row`."
        elif len(fix.key) != len(file.key) or (
            isinstance(fix.key, dict) and set(fix.key) != set(file.key)
        ):
            yield f"`key` must give the row's {' and '.join(file.key)}."


def _names(columns: Any) -> list[str]:
    return [columns] if isinstance(columns, str) else list(columns or ())


def _family(column: ColumnSpec) -> str:
    return {"integer": "number", "category": "text"}.get(column.type, column.type)


def _value_faults(name: str, column: ColumnSpec, values: list[str]) -> Iterator[str]:
    """A condition on a value that cannot occur would switch its rule off unnoticed."""
    known = [*(column.levels or ()), *column.labels]
    for value in filter(None, values):
        if column.type == "category" and value not in known:
            yield f"`{name}` has no level `{value}`. {suggest(value, known)}"
        elif column.type == "boolean" and value.lower() not in ("true", "false", "yes", "no"):
            yield f"`{name}` is a boolean: write true or false, not `{value}`."
        elif _family(column) in ("number", "date"):
            try:
                date.fromisoformat(value) if column.type == "date" else float(value)
            except ValueError:
                yield f"`{name}` is a {_family(column)}, and cannot be `{value}`."


def _refuse(faults: list[str]) -> None:
    if faults:
        raise ValueError("\n".join(faults))
