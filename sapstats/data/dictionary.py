"""Read a REDCap data dictionary, or Castor's variable list and field options."""

import html
import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from sapstats.data.formats import read_raw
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
}
_CASTOR_VARIABLES = {
    "name": ("Variable name", "Field variable name"),
    "label": ("Field label",),
    "type": ("Field type", "Original field type"),
    "group": ("Optiongroup name", "Option group name", "Option group"),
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
        )
        entries[name] = entry
        for code, option in choices.items() if kind == "checkbox" else ():
            label = f"{(entry.label or name).rstrip(':')}: {option}"
            entries[f"{name}___{checkbox_suffix(code)}"] = replace(
                entry, type="boolean", label=label, levels={}
            )
        entries[f"{fold(record['form'])}_complete"] = Entry("category", None, _FORM_STATUS)
    return entries


def read_castor_dictionary(variables: Path, options: Path | None) -> dict[str, Entry]:
    """Entries from Castor's two lists; none if their columns are not the expected ones."""
    groups: dict[str, dict[str, str]] = {}
    for record in (options and _records(options, "The field options", _CASTOR_OPTIONS)) or ():
        groups.setdefault(record["group"], {})[record["code"]] = _plain(record["label"])
    entries = {}
    for record in _records(variables, "The variable list", _CASTOR_VARIABLES) or ():
        name, label = fold(record["name"]), _plain(record["label"]) or None
        kind, levels = record["type"].lower(), groups.get(record["group"], {})
        if kind == "checkbox":
            for option in levels.values():
                entries[f"{name}#{fold(option)}"] = Entry("boolean", f"{label or name}: {option}")
        else:
            entries[name] = Entry(_TYPES.get(kind), label, levels)
    return entries


def _records(
    path: Path, shown: str, columns: dict[str, tuple[str, ...]]
) -> list[dict[str, str]] | None:
    layout = {"header_row": 1, "short_rows": "pad"}
    table = read_raw(path, open_request("dictionary", layout), shown)
    texts = []
    for headers in columns.values():
        found = [cells for header in headers if (cells := table.column(header))]
        if not found:
            return None
        texts.append(found[0].trimmed())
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
