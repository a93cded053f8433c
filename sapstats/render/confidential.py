"""The participant-level files, which stay apart from the report."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from sapstats.data.doubts.screening import all_queries
from sapstats.data.export import Query
from sapstats.data.query_workbook import query_workbook
from sapstats.data.spreadsheet import write_csv
from sapstats.render.typeset import typeset_blocks
from sapstats.report.blocks import Display, Front, Text
from sapstats.report.page import Page
from sapstats.report.view import view_of
from sapstats.report.wording import plain
from sapstats.tables.model import Row, Table, text_columns
from sapstats.trial.blinding import revealing_columns
from sapstats.trial.redaction import redaction

QUERY_COLUMNS = ["query", "file", "row", "id", "column", "value", "problem", "decision"]
MOST_LISTED = 2000


def write_confidential(page: Page, front: Front, folder: Path) -> None:
    (folder / "data").mkdir(parents=True)
    trial = page.trial
    queries = all_queries(trial.export, page.plan.arms.column)
    write_csv(_queries(page, queries), folder / "queries.csv")
    if unanswered := [query for query in queries if not trial.export.decision(query)]:
        book = query_workbook(trial.export, unanswered, revealing_columns(trial), redaction(trial))
        (folder / "queries.xlsx").write_bytes(book)
    for name, run in page.study.runs.items():
        if run.data_set is not None:
            write_csv(data_set(run.data_set), folder / "data" / f"{name}.csv")
    heading = replace(front, subtitle="Confidential listings", blinding="CONFIDENTIAL")
    typeset_blocks(_listings(page, queries), heading, page.style, folder / "listings.pdf")


def data_set(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame with the dot taken off the columns that sapstats added, where the name is free."""
    names = {name: name[1:] for name in frame if name.startswith(".") and name[1:] not in frame}
    return frame.rename(columns=names)


def _queries(page: Page, queries: list[Query]) -> pd.DataFrame:
    decision = page.trial.export.decision
    rows = [
        (q.name, q.file, q.row, q.id, q.column, q.value, q.problem, decision(q)) for q in queries
    ]
    return pd.DataFrame(rows, columns=QUERY_COLUMNS)


def _listings(page: Page, queries: list[Query]) -> list[Display | Text]:
    export = page.trial.export
    tables = [table for name in page.study.runs for table in view_of(page, name).listings()]
    rows = []
    for problem, own in _queries(page, queries[:MOST_LISTED]).groupby("problem", sort=False):
        rows.append(Row([str(problem)], role="group"))
        rows += [Row([q.id, q.file, str(q.row), q.column, q.value], 1) for q in own.itertuples()]
    if rows:
        columns = text_columns("Identifier", "File", "Row", "Column", "Value")
        cut = f"The first {MOST_LISTED:,} are listed; queries.csv holds all."
        notes = [cut] if len(queries) > MOST_LISTED else []
        tables.append(Table("Data queries", columns, rows, notes))
    if export.corrections:
        rows = [
            Row([c.id, f"{c.file}, row {c.row}", c.column, c.old, c.new, c.reason])
            for c in export.corrections
        ]
        columns = text_columns("Identifier", "Place", "Column", "From", "To", "Reason")
        tables.append(Table("Corrections", columns, rows))
    if not tables:
        return [plain("There is nothing to list.")]
    return [
        plain("These listings identify participants. Keep them apart from the report."),
        *(page.display(table, f"listing-{i}") for i, table in enumerate(tables)),
    ]
