"""What is in each format, by the built-in engine, by Quarto, and by plain `quarto render`."""

import os
import re
import shutil
import subprocess
import sys
from dataclasses import replace
from zipfile import ZipFile

import docx
import pytest
from pypdf import PdfReader

from sapstats.document.session import Session
from sapstats.errors import InputError
from sapstats.render.execute import execute
from sapstats.render.quarto import project_files
from sapstats.render.typeset import choose_engine, typeset, typeset_blocks
from sapstats.report.blocks import Display, Text
from sapstats.style.style import Style
from tests.reference import ROOT
from tests.render.documents import (
    AWKWARD,
    FORMATS,
    FRONT,
    SAMPLE,
    cell,
    needs_quarto,
    pdf_pages,
    render,
    text_of,
)
from tests.tables.samples import long_table

ROUTES = ["builtin", *(pytest.param(name, marks=needs_quarto) for name in ("quarto", "plain"))]
FINAL = replace(FRONT, status="FINAL", simulated=False)
IN_NO_FONT = "\u0378"  # Unicode has not assigned it.
each_format = pytest.mark.parametrize("name", FORMATS)


@pytest.fixture(scope="module", params=ROUTES)
def out(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("render") / "mes données"
    if request.param != "plain":
        executed = execute(SAMPLE, Session(), folder / "work")
        result = typeset(executed, FORMATS, folder / "out", engine=request.param)
        assert (result.engine, result.warnings) == (request.param, ())
        assert all(result.versions.values())
        return folder / "out"
    for name, text in project_files().items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")
    (folder / "reports/sample").mkdir()
    shutil.copyfile(SAMPLE, folder / "reports/sample/report.qmd")
    env = os.environ | {"QUARTO_PYTHON": sys.executable, "PYTHONPATH": str(ROOT)}
    subprocess.run([shutil.which("quarto"), "render"], cwd=folder, env=env, check=True)
    return folder / "_output/quarto/reports/sample"


@each_format
def test_numbers_and_references(out, name):
    text = text_of(out / f"report.{name}")
    for expected in (
        "The hazard ratio was 0.69 in 929 patients (Table 2). Figure 1 shows survival, "
        "Section 2.2 the harms and Appendix A the coverage.",
        "Summary The hazard ratio",
        "Table 1. Analysis populations",
        "1.1 Written by a cell",
        "Table 2. Outcomes by arm",
        "SAP 4.1, 4.2 · Intention-to-treat population",
        "It held (p = 0.002): a planned sentence.",
        "Not pre-specified",
        "Abbreviation: OS, overall survival.",
        "Withheld: it shows the arm.",
        "Figure 3. A figure of my own",
        "Table 5. A data frame of my own",
        "printed <text>",
        "A re-analysis",
        "A.1 Details",
        "B Software",
    ):
        assert expected in text
    assert text.count("Overall survival by arm") == text.count("A figure of my own") == 1


@each_format
def test_the_cells_knew_the_printed_numbers(out, name):
    assert re.findall(
        r"((?:Section|Table|Figure) [\d.]+) answers", text_of(out / f"report.{name}")
    ) == [
        *("Section 1", "Section 1.1", "Section 2.2"),
        *("Section 2.1", "Table 2", "Figure 1"),
    ]


@each_format
def test_markup_characters_print_as_typed(out, name):
    text = text_of(out / f"report.{name}")
    inline, caption = "a_b*c @home $5 $& 'q' -- x", "Adherence & <uptake> {{< var x >}}"
    for typed in (*AWKWARD, FRONT.title, inline, caption):
        assert typed in text


def test_every_pdf_page_is_marked_and_numbered(out):
    pages = pdf_pages(out / "report.pdf")
    for number, page in enumerate(pages, start=1):
        for mark in ("SIMULATED DATA", "DRAFT", "3fa91c07", f"Page {number} of {len(pages)}"):
            assert mark in page
    assert "Contents" in pages[1]
    assert "A re-analysis" in pages[2] and "Methods" not in pages[2]
    first, *later = (page for page in pages if "Affected" in page)
    caption = re.search(r"Table \d+\. Adverse events", first)[0]
    assert later and all(f"{caption} (continued)" in page for page in later)
    assert f"{caption} (continued)" not in first
    assert any(
        "0.000.250.50" in page.replace(" ", "") for page in pages
    )  # A figure's ticks are text.


def test_word_has_its_marks_contents_and_page(out):
    document = docx.Document(out / "report.docx")
    (section,) = document.sections
    assert not section.different_first_page_header_footer
    assert section.header.paragraphs[0].text == 'The "sample" trial\tSIMULATED DATA · DRAFT'
    assert "1 March 2024 · Fingerprint: 3fa91c07" in section.footer.paragraphs[0].text
    width = section.page_width - section.left_margin - section.right_margin
    assert width == docx.shared.Inches(6.7)
    contents = [p.text for p in document.paragraphs if p.style.name.startswith("toc ")]
    # The title page, the contents and the summary have a page each.
    assert contents[1:3] == ["1\tMethods\t4", "1.1\tWritten by a cell\t4"]
    assert document.core_properties.title == FRONT.title
    assert document.settings.element.xpath("//w:updateFields/@w:val") == ["true"]
    assert not document.element.xpath("//w:tbl//w:tbl")
    bookmarks = set(document.element.xpath("//w:bookmarkStart/@w:name"))
    assert set(document.element.xpath("//w:hyperlink/@w:anchor")) <= bookmarks


def test_word_figures_are_vectors_with_a_fallback_and_a_description(out):
    document = docx.Document(out / "report.docx")
    assert [round(shape.width.pt) for shape in document.inline_shapes] == [482, 288]
    descriptions = document.element.xpath("//wp:docPr/@descr")
    assert descriptions == ["Survival falls in steps", "A rising line"]
    for blip in document.element.xpath("//a:blip"):
        links = [value for part in blip.iter() for key, value in part.items() if "embed" in key]
        kinds = [document.part.related_parts[link].content_type for link in links]
        assert kinds == ["image/png", "image/svg+xml"]


def test_no_file_holds_a_path_or_a_comment(out):
    with ZipFile(out / "report.docx") as word:
        contents = [word.read(name) for name in word.namelist()]
    contents += [(out / f"report.{name}").read_bytes() for name in ("html", "pdf")]
    for private in (b"mes donn", bytes(ROOT), b"A note to myself"):
        assert not any(private in content for content in contents)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("One.\n\nSee @tbl-absent.", "report.qmd, line 3: `@tbl-absent` refers to nothing"),
        ("# A {#sec-a}\n\n# B {#sec-a}\n", "`sec-a` is used twice"),
        ("See [this](#nowhere).", "`#nowhere` leads nowhere"),
        ("A.\n\n\\newpage\n", "line 3: Raw HTML or TeX (`\\newpage`)"),
        ("A <kbd>word</kbd>.", "line 1: Raw HTML or TeX (`<kbd>`)"),
        ("As @smith2020 says.", "line 1: `@smith2020` is in no bibliography"),
        ("A.\n\n::: {.columns}\nB\n:::\n", "line 3: A block of class `columns` needs Quarto"),
        ("A.\n\n::: {#thm-a}\nB\n:::\n", "line 3: The block `#thm-a` needs Quarto"),
        ("A.\n\n::: {.panel-tabset}\nB\n:::\n", "line 3: A tabset needs a heading"),
        ("See @eq-absent.", "`@eq-absent` refers to nothing"),
        (
            'Underlined\n===\n\n# B {clause="1"}\n\n'
            + cell("from sapstats.document.current import current\ncurrent().sections();"),
            "Section 2 was counted as 1",
        ),
    ],
)
def test_a_fault_in_the_markdown_stops_the_render(tmp_path, text, message):
    with pytest.raises(InputError) as caught:
        render(text, tmp_path)
    assert message in str(caught.value)
    assert not (tmp_path / "out").exists()


@each_format
def test_images_mathematics_and_forms_of_reference(tmp_path, name):
    from PIL import Image

    Image.new("RGB", (40, 20)).save(tmp_path / "a b.png")
    text = (
        "[@fig-a; @tbl-b], [-@fig-a], @Fig-a and $x^2$.\n\n"
        '![A picture](<a b.png>){#fig-a fig-alt="Black" width=1in}\n\n'
        "::: {#tbl-b}\n| x |\n|---|\n| 1 |\n\nIn a block\n:::\n\n"
        "---\n\nTerm\n: Meaning\n\n> Quoted\n"
    )
    result = render(text, tmp_path, [name])
    words = text_of(result.files[0])
    assert "Figure 1, Table 1, 1, Figure 1 and" in words
    assert "Figure 1. A picture" in words and "Table 1. In a block" in words
    assert result.warnings == ()
    if name == "html":
        assert 'src="data:image/png;base64,iVBORw0KGgo' in result.files[0].read_text("utf-8")


@pytest.mark.parametrize("engine", ROUTES[:2])
def test_a_final_report_is_pdf_a_and_unmarked(tmp_path, engine):
    (file,) = render("# A\n\nHR ≥ 1, χ².", tmp_path, ["pdf"], FINAL, engine).files
    metadata = PdfReader(file).xmp_metadata.stream.get_data()
    assert b"<pdfaid:part>2<" in metadata and b"<pdfaid:conformance>B<" in metadata
    assert "DRAFT" not in text_of(file) and "SIMULATED" not in text_of(file)


def test_a_missing_glyph_warns_in_a_draft_and_stops_a_final_report(tmp_path):
    (warning,) = render(f"Site {IN_NO_FONT}.", tmp_path, ["pdf"], FRONT).warnings
    assert "U+0378" in warning
    with pytest.raises(InputError, match=r"U\+0378"):
        render(f"Site {IN_NO_FONT}.", tmp_path, ["pdf"], FINAL)


def test_blocks_make_a_pdf_without_a_document(tmp_path):
    blocks = [Text("# Listings\n\nSee @tbl-all."), Display(long_table(300), "all")]
    typeset_blocks(blocks, FRONT, Style(), tmp_path / "confidential/listings.pdf")
    pages = pdf_pages(tmp_path / "confidential/listings.pdf")
    assert "See Table 1." in pages[1] and "Term 299" in " ".join(pages)
    assert all("SIMULATED DATA" in page for page in pages)


def test_a_long_table_never_starts_with_a_stub(tmp_path):
    blocks = []
    for lines in range(25, 35):
        filler = Text("{{< pagebreak >}}\n\n" + "A line.\n\n" * lines)
        blocks += [filler, Display(long_table(45), "long")]
    typeset_blocks(blocks, FRONT, Style(), tmp_path / "tables.pdf")
    pages = pdf_pages(tmp_path / "tables.pdf")
    starts = [page for page in pages if re.search(r"Adverse events(?! \(continued)", page)]
    assert len(starts) == 10 and all("Term 5" in page for page in starts)


def test_notes_never_stand_alone_on_a_page(tmp_path):
    blocks, notes = [], [f"Remark {number}." for number in range(6)]
    for rows in range(42, 54):
        table = replace(long_table(rows), notes=notes)
        blocks += [Text("{{< pagebreak >}}"), Display(table, "long")]
    typeset_blocks(blocks, FRONT, Style(), tmp_path / "tables.pdf")
    ends = [page for page in pdf_pages(tmp_path / "tables.pdf") if "Remark 5" in page]
    assert len(ends) == 12 and all(re.search(r"(Term|Class) \d", page) for page in ends)


def test_the_engine_without_quarto(monkeypatch):
    monkeypatch.setattr(shutil, "which", lambda *args, **kwargs: None)
    assert choose_engine("auto") == ("builtin", [])
    with pytest.raises(InputError, match="Quarto is not installed"):
        choose_engine("quarto")


def test_this_project_has_the_files_that_a_new_one_gets():
    for name, text in project_files().items():
        assert (ROOT / name).read_text(encoding="utf-8") == text


def test_a_listing_spells_out_a_character_that_the_fonts_lack(tmp_path):
    typeset_blocks([Text(f"Confirmed by {IN_NO_FONT}.")], FINAL, Style(), tmp_path / "listings.pdf")
    assert "U+0378" in text_of(tmp_path / "listings.pdf")


def test_a_cmyk_picture_can_be_in_a_final_report(tmp_path):
    from PIL import Image

    Image.new("CMYK", (40, 20)).save(tmp_path / "a.jpg")
    (file,) = render("![Scan](a.jpg)", tmp_path, ["pdf"], FINAL).files
    assert len(PdfReader(file).pages[-1].images) == 1


def test_a_citation_style_and_a_heading_for_the_references(tmp_path):
    (tmp_path / "a.bib").write_text("@book{a, title = {Tables}, year = 1950}", encoding="utf-8")
    (tmp_path / "a.csl").write_text(
        '<style xmlns="http://purl.org/net/xbiblio/csl" class="in-text" version="1.0"><info/>'
        '<citation><layout prefix="(" suffix=")"><text variable="title"/></layout></citation>'
        '<bibliography><layout prefix="See "><text variable="title"/></layout>'
        "</bibliography></style>",
        encoding="utf-8",
    )
    text = "---\nbibliography: a.bib\ncsl: a.csl\n---\n\nSo [@a].\n\n# Bibliography\n\n# Last\n"
    words = text_of(render(text, tmp_path).files[0])
    assert words.endswith("So (Tables). 1 Bibliography See Tables 2 Last")


def test_landscape_parts_leave_no_empty_section_in_word(tmp_path):
    text = "::: landscape\nOne.\n:::\n\n::: landscape\nTwo.\n:::\n"
    sections = docx.Document(render(text, tmp_path, ["docx"]).files[0]).sections
    assert [own.page_width > own.page_height for own in sections] == [False, True, True]


def test_what_reaches_only_some_formats_or_none_brings_a_warning(tmp_path):
    text = "```{=typst}\n#v(1em)\n```\n\n" + cell("#| tbl-cap: Lost\n1")
    assert render(text, tmp_path).warnings == (
        "report.qmd, line 7: nothing here takes the `tbl-cap`.",
        "The raw markup `#v(1em)` reaches only the PDF.",
    )


@each_format
def test_no_contents_another_language_and_an_uncited_source(tmp_path, name):
    (tmp_path / "a.bib").write_text("@book{a, title = {Tables}, year = 1950}", encoding="utf-8")
    header = "toc: false\nlang: en-US\nbibliography: a.bib\nnocite: '@a'"
    (file,) = render(f"---\n{header}\n---\n\n# A\n\n# B\n\n# C\n", tmp_path, [name]).files
    assert "References 1. Tables. 1950." in text_of(file) and "Contents" not in text_of(file)
    if name == "html":
        assert '<html lang="en-US">' in file.read_text("utf-8") and b"<nav" not in file.read_bytes()
    elif name == "pdf":
        assert PdfReader(file).root_object["/Lang"] == "en-US"
    else:
        assert docx.Document(file).styles.element.xpath("//w:lang/@w:val") == ["en-US"]


@each_format
def test_a_labelled_block_around_a_cell(tmp_path, name):
    frame = cell('import pandas as pd\npd.DataFrame({"site": ["Leeds"]})')
    text = f"See @tbl-a.\n\n::: {{#tbl-a}}\n{frame}Sites\n:::\n"
    words = text_of(render(text, tmp_path, [name]).files[0])
    assert re.search(r"See Table 1\. Table 1\. Sites site Leeds", words)


def test_a_crash_in_typst_is_told_with_a_way_round(tmp_path, monkeypatch):
    class Crashing:
        def __init__(self, *args, **options):
            pass

        def compile_with_warnings(self, **options):
            raise type("PanicException", (BaseException,), {})("out of range")

    monkeypatch.setattr("typst.Compiler", Crashing)
    with pytest.raises(InputError, match=r"Typst crashed.*out of range.*--to html,docx"):
        typeset_blocks([Text("Words.")], FRONT, Style(), tmp_path / "report.pdf")
