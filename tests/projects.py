"""Small projects, written from a data frame and a few lines of plan."""

import pandas as pd
import yaml

from sapstats.document.current import fresh_session
from sapstats.document.report import load
from sapstats.document.session import Session
from sapstats.report.blocks import Blocks, Display, Text
from sapstats.report.options import Options
from sapstats.spec.project import Project
from sapstats.tables.model import Table

NAME = "example"


def column_spec(column):
    if isinstance(column.dtype, pd.CategoricalDtype):
        return {"type": "category", "levels": list(column.cat.categories)}
    kinds = {"b": "boolean", "i": "number", "f": "number", "M": "date"}
    return {"type": kinds.get(column.dtype.kind, "text")}


def write_project(root, tables, plan="", document="", spec=None):
    """`tables` is the participants' frame, with `id` and a category `arm`, or frames by name."""
    tables = tables if isinstance(tables, dict) else {"people": tables}
    folder = root / "reports" / NAME
    for path in (folder, root / "data", root / "data_spec"):
        path.mkdir(parents=True, exist_ok=True)
    files = {}
    for name, frame in tables.items():
        frame.to_csv(root / "data" / f"{name}.csv", index=False)
        columns = {column: column_spec(frame[column]) for column in frame} | {
            "id": {"type": "text"}
        }
        files[name] = {"path": f"{name}.csv", "columns": columns}
    control = next(iter(tables.values())).arm.cat.categories[0]
    defaults = {
        "version": 1,
        "title": "An example",
        "arms": {"column": "arm", "control": control},
        "populations": {"all": {"label": "All randomised"}},
    }
    contents = {
        root / "data_spec" / f"{NAME}.yml": {
            "version": 1,
            "id": "id",
            "folder": "data",
            "files": files,
        }
        | (spec or {}),
        folder / "plan.yml": defaults | (yaml.safe_load(plan) or {}),
    }
    for path, content in contents.items():
        path.write_text(
            yaml.safe_dump(content, sort_keys=False, allow_unicode=True), encoding="utf-8"
        )
    opening = f'```{{python}}\nimport sapstats\ntrial = sapstats.load("{NAME}")\n```\n\n'
    (folder / "report.qmd").write_text(opening + document, encoding="utf-8")
    (root / "_quarto.yml").touch()
    return Project(root)


def loaded(root, tables, plan="", **options):
    """The trial as a document would hold it."""
    with fresh_session(
        Session(options=Options(write_project(root, tables, plan), NAME, **options))
    ):
        return load(NAME)


def people(**columns):
    """Participants numbered from 1. The first arm to occur is control."""
    frame = pd.DataFrame(columns)
    frame["arm"] = pd.Categorical(frame.arm, frame.arm.dropna().unique())
    return frame.assign(id=range(1, len(frame) + 1))


def rows(display):
    """A table's cells as text."""
    return [[getattr(cell, "text", cell) for cell in row.cells] for row in display.content.rows]


def words(shown):
    """Everything that a block says in words; its figures are drawn too."""
    if isinstance(shown, Blocks):
        return "\n".join(map(words, shown))
    if isinstance(shown, Text):
        return shown.plain
    assert isinstance(shown, Display)
    content = shown.content
    if isinstance(content, Table):
        notes = [
            note
            for row in content.rows
            for cell in row.cells
            for note in getattr(cell, "notes", ())
        ]
        lines = [" | ".join(c.heading for c in content.columns), *map(" | ".join, rows(shown))]
        return "\n".join([content.title, *lines, *notes, *content.notes])
    if hasattr(content, "reason"):
        return f"{content.title}\n{content.reason}"
    content.draw(6.7)
    return "\n".join([content.title, content.alt, *content.notes])


def listings(analysis):
    """Its confidential tables, which no document can ask for."""
    return analysis.report.__self__.listings()
