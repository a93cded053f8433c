"""The files from which the typesetting filter builds each table and figure.

A folder holds `report.json`, which describes the document and its displays, and for display
`n` one file for each format: `n.html`, `n.typ` and `n.xml`, or `n.svg` and `n.png`.
"""

import json
import warnings
from collections.abc import Collection
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from sapstats.document.session import Session, Shown
from sapstats.figures.model import TEXT_WIDTH, Figure
from sapstats.report.blocks import Front, Withheld
from sapstats.style.style import Style
from sapstats.tables.html import stylesheet, to_html
from sapstats.tables.model import Table
from sapstats.tables.typst import to_typst
from sapstats.tables.word import to_openxml

FORMATS = ("html", "pdf", "docx")
# Only an old Word, which cannot draw SVG, shows the PNG.
FALLBACK_DPI = 150


def write_table(table: Table, style: Style, stem: Path, formats: Collection[str]) -> None:
    from sapstats.tables.delimited import to_csv

    if "html" in formats:
        save_text(stem.with_suffix(".html"), to_html(table, style))
        save_text(stem.with_suffix(".csv"), to_csv(table))
    if "pdf" in formats:
        save_text(stem.with_suffix(".typ"), to_typst(table, style))
    if "docx" in formats:
        save_text(stem.with_suffix(".xml"), to_openxml(table, style))


def write_figure(figure: Figure, stem: Path, formats: Collection[str]) -> list[str]:
    """Draw the figure once for all formats. Returns the warnings, such as a missing glyph."""
    from sapstats.figures.save import to_png, to_svg

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        drawn = figure.draw(TEXT_WIDTH)
        stem.with_suffix(".svg").write_bytes(to_svg(drawn))
        if "docx" in formats:
            stem.with_suffix(".png").write_bytes(to_png(drawn, FALLBACK_DPI))
    return list(dict.fromkeys(str(warning.message) for warning in caught))


def write_description(session: Session, folder: Path, header: dict[str, Any]) -> None:
    """Write `report.json`. A document that set no front matter is a draft under its own title."""
    front = session.front or Front(str(header.get("title", "Report")), header.get("subtitle", ""))
    front = replace(front, subtitle=front.subtitle or str(header.get("subtitle", "")))
    named = {"Data cut": front.data_cut, "Fingerprint": front.fingerprint}
    description = {
        **asdict(front),
        "short_title": front.short_title or front.title,
        "marks": front.marks,
        "footer": " · ".join(f"{name}: {value}" for name, value in named.items() if value),
        "displays": [_describe(shown, front) for shown in session.displays],
        "captions": session.captions,
        "sections": session.promised,
        "stylesheet": stylesheet(),
    }
    save_text(folder / "report.json", json.dumps(description, ensure_ascii=False))


def _describe(shown: Shown, front: Front) -> dict[str, Any]:
    content = shown.display.content
    entry: dict[str, Any] = {
        "kind": shown.kind,
        "label": shown.label,
        "aliases": shown.aliases,
        "number": shown.number,
        "title": shown.title,
        "caption": shown.caption,
        "provenance": shown.display.provenance(front.clause_word),
        "notes": [],
    }
    if isinstance(content, Withheld):
        entry["withheld"] = content.reason
    elif isinstance(content, Figure):
        entry |= {"alt": content.alt or shown.title, "notes": content.legend}
    return entry


def save_text(path: Path, text: str, encoding: str = "utf-8") -> None:
    path.write_text(text, encoding=encoding, newline="\n")
