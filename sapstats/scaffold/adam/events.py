"""ADAE: its table in the data spec, and which of its variables the harms rest on."""

from dataclasses import replace
from typing import Any

from sapstats.kinds.starter import EventTable
from sapstats.scaffold.adam.sets import DataSet, is_yes, values
from sapstats.scaffold.survey import Settings

EVENTS = "ADAE"
_ALL, _SERIOUS = "adverse_events", "serious_events"
_SEVERITIES = ("MILD", "MODERATE", "SEVERE", "LIFE THREATENING", "FATAL")


def adverse_events(data: DataSet, id: str) -> tuple[Settings, list[EventTable], str]:
    """The data spec's tables, those to report, and what the report says of them."""
    rows, flagged = data.text, "TRTEMFL" in data.text
    if not data.first_filled("AEDECOD"):
        return {}, [], "ADAE has no coded term (AEDECOD), so no harms are reported."
    if flagged and not is_yes(rows, "TRTEMFL").any():
        return {}, [], "ADAE flags no event as emergent (TRTEMFL), so no harms are reported."
    where = {"TRTEMFL": ["Y"]} if flagged else {}
    rows = rows[is_yes(rows, "TRTEMFL")] if flagged else rows
    group, grade = data.first_filled("AEBODSYS", "AESOC"), _grade(data)
    # As text, the terms stay out of the data spec: a rare one could point to a participant.
    columns = data.column("AEDECOD", "AEDECOD", type="text", label="Preferred term")
    said = [
        "Only treatment-emergent events (TRTEMFL = Y) are counted."
        if flagged
        else "Every event is counted, as there is no TRTEMFL to tell which emerged on treatment.",
        f"Terms are AEDECOD{f', within the organ classes of {group}' if group else ''}.",
    ]
    if group:
        columns |= data.column(group, group, type="text", label="System organ class")
    columns |= grade
    said += [f"The grade is {name}." for name in grade]
    noun = "treatment-emergent adverse events" if flagged else "adverse events"
    every = EventTable(_ALL, noun.capitalize(), _ALL, "AEDECOD", group)
    tables, files = [replace(every, grade=next(iter(grade), ""), plotted=True)], {}
    serious = replace(every, name=_SERIOUS, title=f"Serious {noun}")
    if "AESER" in rows and (rows.AESER != "").all():
        columns |= data.column("AESER", "AESER", type="boolean", label="Serious")
        tables.append(replace(serious, where="AESER"))
    elif is_yes(rows, "AESER").any():
        # An analysis's `where` refuses an empty cell, so these get a table of their own.
        files[_SERIOUS] = data.file(id, where | {"AESER": ["Y"]}, columns=columns)
        tables.append(replace(serious, table=_SERIOUS))
    if tables[1:]:
        said.append("Serious events are those with AESER = Y.")
    else:
        said.append("No AESER says which events were serious, so none are reported apart.")
    files = {_ALL: data.file(id, where, columns=columns)} | files
    return files, tables, " ".join(["ADAE gives the harms.", *said])


def _grade(data: DataSet) -> dict[str, dict[str, Any]]:
    """The first of the toxicity grade and the severity that is in the standard's codes."""
    for name in ("AETOXGR", "ATOXGR", "AESEV", "ASEV"):
        found = values(data.text, name)
        if set(found) & set("12345"):
            settings: dict[str, Any] = {"type": "integer", "label": "Toxicity grade"}
        elif known := [code for code in found if code.upper().replace("-", " ") in _SEVERITIES]:
            spelt = {code.upper().replace("-", " "): code for code in known}
            codes = [spelt.get(c, c) for n, c in enumerate(_SEVERITIES) if n < 3 or c in spelt]
            levels = {code: code.capitalize() for code in codes}
            settings = {"type": "category", "label": "Severity", "levels": levels}
        else:
            continue
        # Any other code is a fault that `new` lists, for the user to declare.
        return data.column(name, name, **settings)
    return {}
