"""A Word file of numbered tables, or of paragraphs, as a journal asks for them."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from docx import Document
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Inches, Pt, RGBColor

from sapstats.style.style import Style
from sapstats.tables.content import Run, caption, clean, runs_of
from sapstats.tables.layout import TEXT_WIDTH
from sapstats.tables.model import Table
from sapstats.tables.word import FONT, paragraph, to_openxml

_A4 = (8.27, 11.69)
_PAGE_NUMBER = (
    '<w:p><w:pPr><w:jc w:val="center"/></w:pPr>'
    '<w:fldSimple w:instr="PAGE"><w:r><w:t>1</w:t></w:r></w:fldSimple></w:p>'
)


def write_word_file(
    tables: Mapping[str, Table], style: Style, path: Path, *, banner: str = ""
) -> None:
    """Each table on a new page, under its label ("Table 1") and title.

    A `banner` heads every page and joins every title, so it goes along when a table is copied.
    """
    document = _blank_document(banner)
    end = document.element.body.sectPr
    for number, (label, table) in enumerate(tables.items()):
        title = _add_paragraph(document, caption(label, table.title, banner), "Caption", style)
        title.paragraph_format.page_break_before = number > 0
        for element in _elements(to_openxml(table, style)):
            end.addprevious(element)
    document.core_properties.title = ", ".join(tables)[:255]
    document.save(str(path))


def write_word_text(
    sections: Sequence[tuple[str, Sequence[str]]], style: Style, path: Path, *, banner: str = ""
) -> None:
    """Paragraphs under their headings. A `banner` opens the text and heads every page."""
    document = _blank_document(banner)
    for name in ("Normal", "Caption"):
        document.styles[name].font.size = Pt(11)
    document.styles["Caption"].paragraph_format.space_before = Pt(12)
    for heading, paragraphs in [*([(banner, ())] if banner else []), *sections]:
        _add_paragraph(document, heading, "Caption", style)
        for text in paragraphs:
            _add_paragraph(document, text, "Normal", style)
    document.save(str(path))


def _add_paragraph(document: Any, text: str, name: str, style: Style) -> Any:
    added = document.add_paragraph(style=name)
    for run in runs_of(clean(text), style.italic_p):
        added.add_run(run.text).italic = run.form == "italic" or None
    return added


def _blank_document(banner: str) -> Any:
    document = Document()
    properties = document.core_properties
    properties.author = properties.comments = properties.last_modified_by = ""
    _set_styles(document)
    section = document.sections[0]
    section.page_width, section.page_height = (Inches(side) for side in _A4)
    section.left_margin = section.right_margin = Inches((_A4[0] - TEXT_WIDTH) / 2)
    _fill(section.footer, _PAGE_NUMBER)
    if banner:
        _fill(section.header, paragraph([Run(banner)], 11, bold=True, centred=True))
    return document


def _set_styles(document: Any) -> None:
    for name, size in (("Normal", 9), ("Caption", 10)):
        font = document.styles[name].font
        font.name, font.size, font.color.rgb = FONT, Pt(size), RGBColor(0, 0, 0)
    spacing = document.styles["Caption"].paragraph_format
    spacing.keep_with_next, spacing.space_after = True, Pt(6)
    # The blank document dates from Word 2010, and would open in compatibility mode.
    for setting in document.settings.element.iter(qn("w:compatSetting")):
        if setting.get(qn("w:name")) == "compatibilityMode":
            setting.set(qn("w:val"), "15")


def _fill(margin: Any, markup: str) -> None:
    blank = margin.paragraphs[0].paragraph_format.element
    blank.getparent().replace(blank, _elements(markup)[0])


def _elements(markup: str) -> list[Any]:
    return list(parse_xml(f"<w:body {nsdecls('w')}>{markup}</w:body>"))
