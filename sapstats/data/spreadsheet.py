"""Write tables that a spreadsheet can open safely, and read them back."""

import csv
import re
from pathlib import Path
from typing import Any

import pandas as pd

# Text that already starts with apostrophes gets one more, so that reading undoes writing exactly.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?|-inf")


def as_text(text: str) -> str:
    """The text, behind an apostrophe if a spreadsheet would run it as a formula."""
    return "'" + text if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    """UTF-8 with line feeds, numbers at full precision, no formula, and no index."""
    columns = [[_cell(value) for value in column.tolist()] for _, column in frame.items()]
    rows = [[_cell(str(name)) for name in frame.columns], *zip(*columns, strict=True)]
    with Path(path).open("w", encoding="utf-8", newline="") as file:
        file.writelines((",".join(row) or '""') + "\n" for row in rows)


def read_csv(path: Path, numbers: tuple[str, ...] | list[str] = ()) -> pd.DataFrame:
    """What `write_csv` wrote. Cells are text, empty as "", but floats in the `numbers` columns."""
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        rows = [[_restored(cell) for cell in row] for row in csv.reader(file) if row]
    frame = pd.DataFrame(rows[1:], columns=rows[0] if rows else [], dtype=object)
    for name in numbers:
        frame[name] = pd.Series([float(cell or "nan") for cell in frame[name]], dtype=float)
    return frame


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return "" if value != value else repr(float(value)).removesuffix(".0")
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    text = str(value).removesuffix(" 00:00:00") if isinstance(value, pd.Timestamp) else str(value)
    text = as_text(text)
    # Semicolons and tabs are quoted too: they start a new cell in some locales' spreadsheets.
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",;\t\r\n]', text) else text


def _restored(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell
