"""Where things fall on the PDF's pages and on Word's, and how they are lettered."""

import re
from dataclasses import replace

import docx
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from pypdf import PdfReader

from sapstats.figures.flow import Box, FlowDiagram, Stage
from sapstats.figures.model import Figure
from sapstats.render.typeset import typeset_blocks
from sapstats.report.blocks import Display, Text
from sapstats.style import fonts
from sapstats.style.style import Style
from sapstats.tables.model import Column, Row, Table
from tests.pages import a_third_empty, lettering
from tests.programs import converted_by_office
from tests.render.documents import FRONT, cell, needs_quarto, pdf_pages, render
from tests.tables.samples import OUTCOMES, long_table, wide_table

ENGINES = ["builtin", pytest.param("quarto", marks=needs_quarto)]
NEW_PAGE = Text("{{< pagebreak >}}")
DIAGRAM = """
from sapstats.figures.flow import Box, FlowDiagram, Stage
from sapstats.figures.model import Figure
from sapstats.report.blocks import Display

def diagram(word, stages):
    plot = FlowDiagram([Stage([Box([f"{word} {n}"])]) for n in range(stages)])
    return Display(Figure("Flow", "Boxes", plot.draw), word)
"""


def lines(count, word="A line"):
    return f"{word}.\n\n" * count


def diagram(*words):
    return Display(
        Figure("Flow", "Boxes", FlowDiagram([Stage([Box([w])]) for w in words]).draw), "a"
    )


@pytest.mark.parametrize("engine", ENGINES)
def test_a_figure_stays_where_it_fits_and_otherwise_lets_the_text_pass(tmp_path, engine):
    text = cell(DIAGRAM) + lines(3, "Before") + cell("diagram('Stays', 4)") + lines(6, "Between")
    text += cell("diagram('Floats', 16)") + lines(30, "After")
    result = render(text, tmp_path, ["pdf"], FRONT, engine)
    _, first, second, *_ = pdf_pages(result.files[0])
    assert re.search("Before.*Stays 3.*Between.*Figure 2 is on page 3.*After", first)
    assert re.search("Figure 2. Flow.*Floats 15.*After", second) and "Floats" not in first
    assert result.warnings == ()


def test_a_table_moves_whole_unless_that_would_leave_a_third_of_the_page_empty(tmp_path):
    blocks = []
    for count in range(18, 32):
        blocks += [NEW_PAGE, Text(f"{lines(count)}## Harms {{.unlisted}}\n\nSee below.")]
        blocks += [Display(long_table(18), "harms"), Text("End.")]
    file = tmp_path / "tables.pdf"
    typeset_blocks(blocks, FRONT, Style(), file)
    pages = pdf_pages(file)
    assert all("End." in pages[number - 1] for number in a_third_empty(file) if number > 1)
    assert all("Term 1" in page for page in pages if "Harms" in page)
    assert {"(continued)" in page for page in pages if "Term 17" in page} == {True, False}


def test_lettering_is_text_of_seven_points_or_more(tmp_path):
    blocks = [diagram("Zebra ∰ crossing"), Display(wide_table(21), "wide")]
    typeset_blocks(blocks, FRONT, Style(), file := tmp_path / "wide.pdf")
    found = lettering(PdfReader(file).pages[1])
    assert min(own.size for own in found) >= 7
    (zebra,) = (own for own in found if "Zebra" in own.text)
    assert "SourceSansPro-Semibold" in zebra.font
    assert pdf_pages(file)[1].count("(35.6%)") == 40


def test_a_figure_that_must_shrink_brings_a_warning(tmp_path):
    tall = diagram(*(f"Stage {n}" for n in range(40)))
    (warning,) = typeset_blocks([tall], FRONT, Style(), tmp_path / "tall.pdf").warnings
    assert "Figure 1 is too tall for its page" in warning


@pytest.mark.parametrize("engine", ENGINES)
def test_an_installed_font_supplies_the_letters_that_ours_lack(tmp_path, monkeypatch, engine):
    letter = {"builtin": "\U00030000", "quarto": "\U00030001"}[engine]
    pen, builder = TTGlyphPen(None), FontBuilder(1000)
    pen.moveTo((0, 0)), pen.lineTo((500, 700)), pen.lineTo((900, 0)), pen.closePath()
    builder.setupGlyphOrder([".notdef", "rare"])
    builder.setupCharacterMap({ord(letter): "rare"})
    builder.setupGlyf({".notdef": TTGlyphPen(None).glyph(), "rare": pen.glyph()})
    builder.setupHorizontalMetrics(dict.fromkeys([".notdef", "rare"], (1000, 0)))
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": "Spare", "styleName": "Regular", "psName": "Spare"})
    builder.setupOS2(), builder.setupPost()
    builder.save(file := tmp_path / f"{engine}.ttf")
    monkeypatch.setattr(fonts, "_installed", lambda: [file])
    text = cell(DIAGRAM) + f"Arm {letter}.\n\n" + cell(f"diagram('{letter}', 1)")
    result = render(text, tmp_path, ["pdf"], replace(FRONT, status="FINAL"), engine)
    found = lettering(PdfReader(result.files[0]).pages[1])
    assert sum("Spare" in own.font for own in found) == 2
    assert not re.search("font|glyph", " ".join(result.warnings), re.I)


def test_word_repeats_a_long_tables_caption_and_leaves_a_short_ones_alone(tmp_path):
    blocks = [Display(OUTCOMES, "short"), Display(long_table(80), "long")]
    typeset_blocks(blocks, FRONT, Style(), tmp_path / "tables.docx")
    document = docx.Document(tmp_path / "tables.docx")
    short, long = document.tables
    assert "Table" not in short.cell(0, 0).text
    assert long.cell(0, 1).text == "Table 2. Adverse events"
    assert document.element.xpath("//w:tbl[2]/w:tr[1]/w:trPr/w:tblHeader")


def test_a_figure_in_word_is_not_pushed_over_the_margin(tmp_path):
    typeset_blocks([diagram("One", "Two")], FRONT, Style(), file := tmp_path / "figure.docx")
    (picture,) = docx.Document(file).element.xpath("//wp:inline")
    assert (picture.get("distL"), picture.get("distR")) == ("0", "0")


def test_words_contents_have_the_pages_on_which_the_headings_fall(tmp_path):
    # A4 holds 707 pt of text, and each of these lines takes 21.1 pt: 50 make a page and a half.
    long = "A heading whose name is too long for a bookmark in Word"
    text = f"# One\n\n# Two\n\n{lines(50)}# {long}\n\nText.\n\n::: landscape\n# Four\n:::\n"
    paragraphs = docx.Document(render(text, tmp_path, ["docx"]).files[0]).paragraphs
    entries = [own.text for own in paragraphs if own.style.name == "toc 1"]
    assert entries == ["1\tOne\t3", "2\tTwo\t4", f"3\t{long}\t5", "4\tFour\t6"]


def test_word_strands_no_heading_and_breaks_no_number_in_a_wider_font(tmp_path):
    rows = [Row(["A long label, which takes the spare width. " * 3, "<0.001"])] * 5
    table, blocks = Table("Tests", [Column("Test"), Column("p")], rows), []
    for count in range(26, 34):
        blocks += [NEW_PAGE, Text(f"{lines(count)}## Results {{.unlisted}}")]
        blocks += [Display(table, "tests", ("4.1",))]
    typeset_blocks(blocks, FRONT, Style(), file := tmp_path / "tables.docx")
    document = docx.Document(file)
    for font in document.element.xpath("//w:tbl//w:rFonts"):
        font.ascii = font.hAnsi = "DejaVu Sans"
    document.save(file)
    pages = [page for page in pdf_pages(converted_by_office(file, ".pdf")) if "Results" in page]
    assert [page.count("<0.001") for page in pages] == [5] * 8
