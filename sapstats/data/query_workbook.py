"""The open queries as a workbook that the sites can answer in."""

from collections.abc import Callable, Collection

from sapstats.data.export import Export, Query
from sapstats.data.faults import printable
from sapstats.data.identity import names_a_site
from sapstats.data.raw import MARK, as_text
from sapstats.data.spreadsheet import workbook_bytes

WITHHELD = "[withheld]"
_WIDTHS = {
    "Site": 14,
    "Participant": 14,
    "File": 22,
    "Row": 7,
    "Column": 18,
    "Value": 36,
    "Question": 52,
    "Right value": 16,
    "Answer": 40,
    "Reference": 26,
}


def query_workbook(
    export: Export, queries: list[Query], secret: Collection[str], redact: Callable[[str], str]
) -> bytes:
    """Sites may be blinded, so it names no treatment, nor a value of the `secret` columns."""
    files = export.spec.files.values()
    headers = {*secret, *(file.header(name) for file in files for name in secret)}
    sites, rows = _sites(export), []
    for query in queries:
        value, *beside = query.value.split("; ")
        beside = [
            text for text in beside if text.partition(":")[0].rpartition(".")[2] not in secret
        ]
        value = WITHHELD if query.column in headers else "; ".join([value, *beside])
        place = [sites.get(query.id, ""), query.id, query.file, query.row, query.column]
        words = [redact(value), redact(query.problem), "", "", query.answer or query.name]
        rows.append([printable(c, 500) if isinstance(c, str) else c for c in (*place, *words)])
    rows.sort(key=lambda row: row[:2])
    mark = [[MARK]] if export.simulated else []
    return workbook_bytes({"Queries": [list(_WIDTHS), *rows, *mark]}, list(_WIDTHS.values()))


def _sites(export: Export) -> dict[str, str]:
    """Each participant's site, where a column's name says that it holds them."""
    for name, table in export.tables.items():
        header = export.spec.files[name].header
        for column in table:
            if names_a_site(column) or names_a_site(header(column)):
                known = table[column].dropna()
                ids = export.ids(name, list(known.index))
                return dict(zip(ids, map(as_text, known), strict=True))
    return {}
