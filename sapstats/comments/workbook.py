"""The workbook of comments. It only gains rows, so replies and any other work in it stay."""

from bisect import bisect_right
from collections.abc import Iterable
from io import BytesIO
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter

from sapstats.comments.comment import Comment
from sapstats.comments.order import Order
from sapstats.comments.returned import DAMAGE
from sapstats.errors import InputError
from sapstats.writing import whole_file

SHEET = "Comments"
ANOTHER = " (another draft)"
_WIDTHS = {
    "Reader": 18,
    "Place": 30,
    "Row": 20,
    "Column": 18,
    "Quoted text": 40,
    "Comment": 50,
    "Reply": 50,
    "Draft": 24,
    "Reference": 15,
}


class Workbook:
    """Columns are found by their headings, so they may be moved, and others added."""

    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            self.book = openpyxl.load_workbook(path, rich_text=True) if path.exists() else _blank()
            self.sheet = self.book[SHEET]
            found = {cell.value: cell.column for cell in self.sheet[1]}
            self.columns = {heading: found[heading] for heading in _WIDTHS}
        except (OSError, *DAMAGE):
            raise InputError(
                f"{path} is left as it is: it is not a workbook with a sheet `{SHEET}` and the "
                f"headings {', '.join(_WIDTHS)}. Restore those, or give `--out` a new name."
            ) from None

    def add(self, comments: Iterable[Comment], order: Order) -> int:
        """Put each comment that it lacks in its place. Returns how many those were."""
        known = set(self._column("Reference"))
        fresh = {
            own: order.rank(own.place, own.row, own.quote)
            for own in comments
            if own.reference not in known
        }
        places = zip(*map(self._column, ("Place", "Row", "Quoted text")), strict=True)
        ranks = [order.rank(*place) for place in places]
        for comment, rank in sorted(fresh.items(), key=lambda pair: pair[1]):
            if (at := bisect_right(ranks, rank)) < len(ranks):
                self.sheet.insert_rows(at + 2)
                # openpyxl moves the cells alone, so heights and hiding would fall on other rows.
                self.sheet.row_dimensions.clear()
            ranks.insert(at, rank)
            texts = [comment.reader, comment.place, comment.row, comment.column, comment.quote]
            texts += [comment.text, "", comment.draft, comment.reference]
            for column, text in zip(self.columns.values(), texts, strict=True):
                _write(self.sheet.cell(at + 2, column), text)
        return len(fresh)

    def tell_drafts(self, fingerprint: str) -> None:
        """Say which rows are of another draft than this one."""
        for row, draft in enumerate(self._column("Draft"), 2):
            if draft := draft.removesuffix(ANOTHER):
                said = draft if draft.startswith(fingerprint) else draft + ANOTHER
                _write(self.sheet.cell(row, self.columns["Draft"]), said)

    def save(self) -> None:
        self.sheet.auto_filter.ref = self.sheet.dimensions
        with whole_file(self.path) as part:
            # On a full disk openpyxl would leave its archive open, to fail again on the way out.
            self.book.save(content := BytesIO())
            part.write_bytes(content.getvalue())

    def _column(self, heading: str) -> list[str]:
        rows = range(2, self.sheet.max_row + 1)
        return [str(self.sheet.cell(row, self.columns[heading]).value or "") for row in rows]


def _blank() -> Any:
    book = openpyxl.Workbook()
    sheet = book.active
    sheet.title, sheet.freeze_panes = SHEET, "A2"
    for column, (heading, width) in enumerate(_WIDTHS.items(), 1):
        sheet.cell(1, column, heading).font = Font(bold=True)
        sheet.column_dimensions[get_column_letter(column)].width = width
    return book


def _write(cell: Any, text: str) -> None:
    """As text, which stays text when the cell is edited."""
    cell.alignment = Alignment(vertical="top", wrap_text=True)
    if text:
        cell.value = text
        cell.data_type, cell.quotePrefix = "s", True
