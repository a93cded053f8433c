"""A workbook with a sheet for each table. Cells hold the printed text, never a formula."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.styles import Alignment, Border, Font, Side
from openpyxl.utils import get_column_letter

from sapstats.style.style import Style
from sapstats.tables.content import Entry, Run, caption
from sapstats.tables.layout import Layout, layout_of
from sapstats.tables.measure import CALIBRI
from sapstats.tables.model import Table, without_tiers

_FONT, _SIZE = "Calibri", 10
_WIDTH = 7.5  # inches at the layout's type size
_POINTS_PER_UNIT = 5.25  # of a column's width


def write_workbook(
    tables: Mapping[str, Table], style: Style, path: Path, *, banner: str = ""
) -> None:
    """Each table on a sheet named by its label ("Table 1"). A `banner` joins every title."""
    book = Workbook()
    book.properties.creator = None
    book.remove(book.active)
    for label, table in tables.items():
        sheet = book.create_sheet(label)
        layout = layout_of(without_tiers(table), style, CALIBRI, _WIDTH)
        _Sheet(sheet, layout).write(caption(label, table.title, banner))
        sheet.oddHeader.center.text = banner
    book.save(path)


class _Sheet:
    """Writes a table's rows, one under another."""

    def __init__(self, sheet: Any, layout: Layout) -> None:
        self.sheet, self.layout, self.content = sheet, layout, layout.content
        self.row = 0

    def write(self, title: str) -> None:
        content = self.content
        self._set_page()
        self._across([Run(title)], bold=True)
        self._rule(range(len(content.headings)))
        if content.spanners:
            self._row(content.spanners, head=True)
            for spanner in content.spanners:
                if spanner.text:
                    self._rule(range(spanner.column, spanner.column + spanner.span))
        self._row(content.headings, head=True)
        self._rule(range(len(content.headings)))
        self.sheet.freeze_panes = f"A{self.row + 1}"
        self.sheet.print_title_rows = f"1:{self.row}"
        for line in content.lines:
            self._row(line.entries, indent=line.indent)
        self._rule(range(len(content.headings)))
        for note in content.footer:
            self._across(content.note_runs(note))

    def _set_page(self) -> None:
        self.sheet.sheet_view.showGridLines = False
        self.sheet.sheet_properties.pageSetUpPr.fitToPage = True
        self.sheet.page_setup.fitToHeight = 0
        for column, points in enumerate(self.layout.widths, 1):
            width = points * _SIZE / self.layout.size / _POINTS_PER_UNIT + 1
            self.sheet.column_dimensions[get_column_letter(column)].width = width

    def _across(self, runs: Sequence[Run], *, bold: bool = False) -> None:
        self.row += 1
        text = "".join(run.text for run in runs)
        self._put(Entry(text, span=len(self.content.headings), bold=bold), runs, horizontal="left")

    def _row(self, entries: Sequence[Entry], *, head: bool = False, indent: int = 0) -> None:
        self.row += 1
        for entry in entries:
            centred = self.content.numeric[entry.column] or (head and entry.span > 1)
            self._put(
                entry,
                self.content.runs(entry),
                horizontal="center" if centred else "left",
                vertical="bottom" if head else "top",
                indent=0 if entry.column else indent,
            )

    def _put(self, entry: Entry, runs: Sequence[Run], **alignment: Any) -> None:
        if not runs:
            return
        cell = self.sheet.cell(self.row, entry.column + 1)
        if all(run.form == "plain" for run in runs):
            cell.value = str(entry.text)
        else:
            cell.value = CellRichText([_block(run, entry.bold) for run in runs])
        # openpyxl takes text that starts with = for a formula, and #N/A for an error.
        cell.data_type, cell.quotePrefix = "s", True
        cell.font = Font(name=_FONT, size=_SIZE, bold=entry.bold)
        cell.alignment = Alignment(wrap_text=True, **alignment)
        if entry.span > 1:
            self.sheet.merge_cells(None, self.row, cell.column, self.row, entry.column + entry.span)
        # A spreadsheet does not fit a row's height to merged cells.
        height = 13.5 * self.layout.lines_of(entry, alignment.get("indent", 0)) + 2
        dimensions = self.sheet.row_dimensions[self.row]
        dimensions.height = max(dimensions.height or 0, height)

    def _rule(self, columns: range) -> None:
        for column in columns:
            self.sheet.cell(self.row, column + 1).border = Border(bottom=Side("thin"))


def _block(run: Run, bold: bool) -> TextBlock:
    shift = {"raised": "superscript", "lowered": "subscript"}.get(run.form)
    bold, italic = bold or run.bold, run.form == "italic"
    font = InlineFont(rFont=_FONT, sz=_SIZE, b=bold, i=italic, vertAlign=shift)
    return TextBlock(font, run.text)
