"""Everyday Quarto in a project that `new` made: under both engines, and as an editor renders it."""

import os
import shutil
import subprocess
from pathlib import Path

import docx
import pytest
from docx.oxml.ns import qn
from docx.shared import Inches, RGBColor
from PIL import Image
from pypdf import PdfReader

from tests.reference import ROOT
from tests.render.documents import FORMATS, needs_quarto, pdf_pages, text_of
from tests.starting import run
from tests.sweep import sweep

ROUTES = [
    "builtin",
    *(pytest.param(name, marks=[needs_quarto, sweep]) for name in ("quarto", "plain")),
]
SOURCES = """
@article{first, author = {Alpha, A.}, title = {The first source}, journal = {J}, year = 1972}
@book{second, author = {Beta, B.}, title = {The second source}, publisher = {P}, year = 2000}
"""
INCLUDED = "```{python}\n#| label: tbl-inner\n#| tbl-cap: Included\ndied.follow_up()\n```\n"


def write_template(folder):
    """A unit's own: a logo in the header, a first page apart, and German style identifiers."""
    template = docx.Document()
    section = template.sections[0]
    section.left_margin = section.right_margin = Inches(1.25)
    section.different_first_page_header_footer = True
    Image.new("RGB", (30, 10)).save(folder / "crest.png")
    section.header.paragraphs[0].add_run("Unit SOP").add_picture(str(folder / "crest.png"))
    template.styles["Heading 1"].font.color.rgb = RGBColor(0x7A, 0x1F, 0x5C)
    template.styles["Title"].style_id = "Titel"
    template.save(folder / "unit.docx")


@pytest.fixture(scope="module", params=ROUTES)
def out(request, tmp_path_factory):
    root = tmp_path_factory.mktemp("ordinary")
    shutil.copy(ROOT / "docs/tutorial/patients.csv", root)
    start = "new t --data patients.csv --arm group --control Standard --survival days,died"
    assert run(root, start)[0] == 0
    folder = root / "reports/t"
    shutil.copy(Path(__file__).with_name("ordinary.qmd"), folder / "report.qmd")
    (folder / "parts").mkdir()
    (folder / "parts/_follow-up.qmd").write_text(INCLUDED, encoding="utf-8")
    (folder / "sources.bib").write_text(SOURCES, encoding="utf-8")
    Image.new("CMYK", (300, 100), (200, 80, 0, 0)).save(folder / "logo.jpg")
    write_template(folder)
    if request.param != "plain":
        status, said = run(root, f"render t --engine {request.param}")
        assert status == 0 and "report.qmd" not in said and "Quarto" not in said, said
        return root / "_output/t"
    # An editor has not activated the environment that holds sapstats.
    env = {key: value for key, value in os.environ.items() if key != "QUARTO_PYTHON"}
    env |= {"PATH": os.defpath, "PYTHONPATH": str(ROOT)}
    subprocess.run(
        [shutil.which("quarto"), "render", "report.qmd"], cwd=folder, env=env, check=True
    )
    return root / "_output/quarto/reports/t"


@pytest.mark.parametrize("name", FORMATS)
def test_everything_is_there_once_and_in_order(out, name):
    text = text_of(out / f"report.{name}")
    for expected in (
        "The short course",
        "Trial statistician, Trials unit",
        "Second programmer",
        "1 March 2025",
        "Abstract We fitted a model [1].",
        "/L [1, 2]. See Equation 1, Table 1 and Table 4.",
        "Table 1. Included",
        "Table 2. Overall survival: comparison of the arms",
        "Restyled.",
        "Table 3. Overall survival: events",
        "Figure 1. Overall survival",
        "Upright again.",
        "Table 4. From great-tables [2]",
        "25%",
        "new",
        "By site.",
        "Table 5. From Markdown",
        "References 1. Alpha A. The first source. J. 1972. 2. Beta B. The second source. P; 2000.",
        "Section 2.1; Tables 1 to 3; Figure 1.",
    ):
        _, found, text = text.partition(expected)
        assert found, expected
    assert text_of(out / f"report.{name}").count("The short course") == 1


def test_the_html(out):
    page = (out / "report.html").read_text(encoding="utf-8")
    assert "10<sup>9</sup>/L" in page and page.count('class="tab"') == 2
    assert 'class="logo"' in page and "<math" in page


def test_only_the_landscape_part_of_the_pdf_is_turned(out):
    pages = PdfReader(out / "report.pdf").pages
    sizes = [(page.mediabox.width, page.mediabox.height) for page in pages]
    texts = pdf_pages(out / "report.pdf")
    turned = " ".join(text for text, size in zip(texts, sizes, strict=True) if size == (792, 612))
    assert set(sizes) == {(612, 792), (792, 612)}
    assert "2.1 On its side" in turned and "Figure 1." in turned and "Upright" not in turned
    assert all("SIMULATED DATA" in text for text in texts)
    assert [logo.image.mode for logo in pages[0].images] == ["RGB"]


def test_word_keeps_the_units_template_and_marks_every_kind_of_page(out):
    document = docx.Document(out / "report.docx")
    assert [own.page_width.inches for own in document.sections] == [8.5, 11, 8.5]
    for section in document.sections:
        theirs, ours = section.header.paragraphs
        assert theirs.text == "Unit SOP" and ours.text.endswith("SIMULATED DATA · DRAFT")
        (crest,) = section.header.part.element.xpath("//a:blip/@r:embed")
        assert section.header.part.related_parts[crest].content_type == "image/png"
        assert "Fingerprint" in section.footer.paragraphs[-1].text
    assert "DRAFT" in document.sections[0].first_page_header.paragraphs[-1].text
    assert document.styles["Heading 1"].font.color.rgb == RGBColor(0x7A, 0x1F, 0x5C)
    assert document.styles["New Page"].paragraph_format.page_break_before
    named = set(document.element.xpath("//w:pStyle/@w:val | //w:rStyle/@w:val"))
    assert "Titel" in named and named <= {style.style_id for style in document.styles}
    # The paper less the template's margins, upright and turned.
    widths = [sum(column.width for column in table.columns) for table in document.tables[1:3]]
    assert [round(width / 914400, 2) for width in widths] == [6, 8.5]
    raised = document.element.xpath("//w:r[w:rPr/w:vertAlign/@w:val='superscript']")
    assert "9" in [run.findtext(qn("w:t")) for run in raised]
