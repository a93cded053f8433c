"""One table or figure as a file for each format. Workers load this, so it imports little.

Display `n` becomes `n.html`, `n.typ` and `n.xml`, or `n.svg` and `n.png`. The PDF takes a figure
from `n.lettered.svg`.
"""

import warnings
from collections.abc import Collection, Mapping
from pathlib import Path

from sapstats.figures.model import TEXT_WIDTH, Figure
from sapstats.figures.save import to_lettered_svg, to_png, to_svg
from sapstats.style.style import Style
from sapstats.tables.delimited import to_csv
from sapstats.tables.html import to_html
from sapstats.tables.model import Table
from sapstats.tables.typst import to_typst
from sapstats.tables.word import to_openxml

# Only an old Word, which cannot draw SVG, shows the PNG.
FALLBACK_DPI = 150


def write_table(table: Table, style: Style, stem: Path, inches: Mapping[str, float]) -> list[str]:
    """`inches` has the page's width for each format. A table has no warnings to return."""
    if "html" in inches:
        save_text(stem.with_suffix(".html"), to_html(table, style))
        save_text(stem.with_suffix(".csv"), to_csv(table))
    for name, suffix, write in (("pdf", ".typ", to_typst), ("docx", ".xml", to_openxml)):
        if name in inches:
            save_text(stem.with_suffix(suffix), write(table, style, inches[name]))
    return []


def write_figure(figure: Figure, stem: Path, formats: Collection[str]) -> list[str]:
    """Draw the figure once for all formats. Returns the warnings, such as a missing glyph."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        drawn = figure.draw(TEXT_WIDTH)
        if "pdf" in formats:
            stem.with_suffix(".lettered.svg").write_bytes(to_lettered_svg(drawn))
        if set(formats) != {"pdf"}:
            stem.with_suffix(".svg").write_bytes(to_svg(drawn))
        if "docx" in formats:
            stem.with_suffix(".png").write_bytes(to_png(drawn, FALLBACK_DPI))
    return list(dict.fromkeys(str(warning.message) for warning in caught))


def save_text(path: Path, text: str, encoding: str = "utf-8") -> None:
    path.write_text(text, encoding=encoding, newline="\n")
