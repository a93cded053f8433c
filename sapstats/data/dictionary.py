"""Read a REDCap data dictionary, or Castor's variable list and field options."""

import html
import re
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import Any

from sapstats.data.formats import read_raw
from sapstats.data.numbers import read_number
from sapstats.data.raw import Request, fold
from sapstats.data.systems import checkbox_suffix
from sapstats.errors import InputError
from sapstats.spec.data_spec import FileSpec
from sapstats.spec.yaml_file import parse

_REDCAP_COLUMNS = {
    "name": ("field_name", "Variable / Field Name"),
    "form": ("form_name",),
    "type": ("field_type",),
    "label": ("field_label",),
    "choices": ("select_choices_or_calculations", "Choices, Calculations, OR Slider Labels"),
    "validation": (
        "text_validation_type_or_show_slider_number",
        "Text Validation Type OR Show Slider Number",
    ),
    "identifier": ("identifier", "Identifier?"),
    "lowest": ("text_validation_min", "Text Validation Min"),
    "highest": ("text_validation_max", "Text Validation Max"),
}
_CASTOR_VARIABLES = {
    "name": ("Variable name", "Field variable name"),
    "label": ("Field label",),
    "type": ("Field type", "Original field type"),
    "group": ("Optiongroup name", "Option group name", "Option group"),
    "lowest": ("Field min", "Min", "Minimum"),
    "highest": ("Field max", "Max", "Maximum"),
}
_CASTOR_OPTIONS = {
    "group": _CASTOR_VARIABLES["group"],
    "label": ("Option name", "Option label"),
    "code": ("Option value",),
}
_FORM_STATUS = {"0": "Incomplete", "1": "Unverified", "2": "Complete"}
_TYPES = {
    **dict.fromkeys(("yesno", "truefalse"), "boolean"),
    **dict.fromkeys(("radio", "dropdown"), "category"),
    **dict.fromkeys(("notes", "file", "textarea"), "text"),
    **dict.fromkeys(("slider", "numeric", "number", "float"), "number"),
    **dict.fromkeys(("integer", "int", "year"), "integer"),
    **dict.fromkeys(("date", "datetime"), "date"),
}


@dataclass(frozen=True)
class Entry:
    """What a dictionary says of one column of the export. With no type, the data decide."""

    type: str | None = None
    label: str | None = None
    levels: dict[str, str] = field(default_factory=dict)
    identifier: bool = False
    limits: tuple[str, str] = ("", "")
    is_status: bool = False

    def expected(self, kind: str) -> tuple[float | date | None, float | date | None] | None:
        """The limits that a column of this type can have. `today` and the like are none."""
        low, high = (_limit(text, kind) for text in self.limits)
        ends: list[Any] = [end for end in (low, high) if end is not None]
        return (low, high) if ends and ends == sorted(ends) else None


def _limit(text: str, kind: str) -> float | date | None:
    if kind in ("integer", "number"):
        return number.value if (number := read_number(text)) else None
    try:
        return date.fromisoformat(text[:10]) if kind == "date" else None
    except ValueError:
        return None


def open_request(name: str, layout: dict[str, Any], hints: tuple[str, ...] = ()) -> Request:
    """A request for every column of a file that no spec describes yet."""
    file = parse({**layout, "path": "-", "columns": {"-": {"type": "text"}}}, FileSpec, "--set")
    return Request(file, name, known=False, hints=hints)


def read_redcap_dictionary(path: Path, shown: str) -> dict[str, Entry]:
    """Entries by the folded header of their column in the export."""
    records = _records(path, shown, _REDCAP_COLUMNS)
    if records is None:
        raise InputError(
            f"{shown} is not a REDCap data dictionary: it lacks columns such as `field_name` or "
            "`Variable / Field Name`. Download it from the project's Data Dictionary page."
        )
    entries = {}
    for record in records:
        name, kind = fold(record["name"]), record["type"].lower()
        choices = _choices(record["choices"]) if kind in ("radio", "dropdown", "checkbox") else {}
        validated = record["validation"].lower().split("_")[0] if kind == "text" else kind
        entry = Entry(
            _TYPES.get(validated, "text" if kind == "text" and validated else None),
            _plain(record["label"]) or None,
            choices,
            record["identifier"].lower() in ("y", "yes", "1", "true"),
            (record["lowest"], record["highest"]),
        )
        entries[name] = entry
        for code, option in choices.items() if kind == "checkbox" else ():
            label = f"{(entry.label or name).rstrip(':')}: {option}"
            entries[f"{name}___{checkbox_suffix(code)}"] = replace(
                entry, type="boolean", label=label, levels={}
            )
        entries[f"{fold(record['form'])}_complete"] = Entry(
            "category", None, _FORM_STATUS, is_status=True
        )
    return entries


def read_castor_dictionary(variables: list[Path], options: list[Path]) -> dict[str, Entry]:
    """Entries from those of Castor's lists that have the expected columns. Later lists prevail."""
    groups: dict[str, dict[str, str]] = {}
    for record in _all_records(options, "The field options", _CASTOR_OPTIONS):
        groups.setdefault(record["group"], {})[record["code"]] = _plain(record["label"])
    entries = {}
    for record in _all_records(variables, "The variable list", _CASTOR_VARIABLES):
        name, label = fold(record["name"]), _plain(record["label"]) or None
        kind, levels = record["type"].lower(), groups.get(record["group"], {})
        if kind == "checkbox":
            for option in levels.values():
                entries[f"{name}#{fold(option)}"] = Entry("boolean", f"{label or name}: {option}")
        else:
            entries[name] = Entry(
                _TYPES.get(kind), label, levels, limits=(record["lowest"], record["highest"])
            )
    return entries


def _all_records(
    paths: list[Path], shown: str, columns: dict[str, tuple[str, ...]]
) -> list[dict[str, str]]:
    return [record for path in paths for record in _records(path, shown, columns) or ()]


def _records(
    path: Path, shown: str, columns: dict[str, tuple[str, ...]]
) -> list[dict[str, str]] | None:
    layout = {"header_row": 1, "short_rows": "pad"}
    table = read_raw(path, open_request("dictionary", layout), shown)
    texts = []
    for name, headers in columns.items():
        found = [cells for header in headers if (cells := table.column(header))]
        if not found and name not in ("lowest", "highest"):
            return None
        texts.append(found[0].trimmed() if found else [""] * len(table.rows))
    if table.faults:
        raise InputError(f"{shown}, row {table.faults[0].row}: {table.faults[0].problem}")
    return [dict(zip(columns, row, strict=True)) for row in zip(*texts, strict=True)]


def _choices(text: str) -> dict[str, str]:
    pairs = (choice.partition(",") for choice in re.split(r"\||\\n", text))
    return {code.strip(): _plain(label) or code.strip() for code, _, label in pairs if code.strip()}


def _plain(label: str) -> str:
    """A label without the HTML that these systems allow in it. `<5 cm` is not a tag."""
    tags = r"</?(?:p|div|span|br|b|i|u|em|strong|font|h[1-6]|sup|sub|a|ul|ol|li)(?:\s[^<>]*)?/?>"
    return " ".join(html.unescape(re.sub(tags, " ", label, flags=re.IGNORECASE)).split())
