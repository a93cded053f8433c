"""Documents for the rendering tests, and ways to read what was made of them."""

from pathlib import Path

from sapstats.document.session import Session
from sapstats.figures.model import Figure
from sapstats.render.execute import execute
from sapstats.render.typeset import typeset
from sapstats.report.blocks import Front
from tests.programs import needs_quarto as needs_quarto

SAMPLE = Path(__file__).with_name("sample.qmd")
FORMATS = ("html", "pdf", "docx")
FRONT = Front(
    title="Adjuvant treatment after resection of colon cancer: A & B <draft> #1",
    subtitle="Final statistical report",
    short_title='The "sample" trial',
    details=[("Analysis plan", "Version 2.0"), ("Data cut", "1 March 2024")],
    data_cut="1 March 2024",
    fingerprint="3fa91c07",
    simulated=True,
)
AWKWARD = [
    "<0.001 a_b*c* #1 @home $5 and $6 R&D &amp; 50%",
    "1. not a list",
    "- nor this -- or --- this...",
    "# no heading {#sec-x}",
    "= no heading // no comment /* either */",
    '"straight" it\'s ‘curly’ – dash',
    "@tbl-main [@fig-x] [a](b) ![c](d) [^1] ^up^ ~down~",
    "{{< pagebreak >}} `{python} 1` <b>bold</b> <!-- hidden -->",
    "C:\\new\\table | pipe ::: e.g. this",
]


def figure():
    def draw(width):
        import matplotlib.figure

        drawn = matplotlib.figure.Figure(figsize=(width, 2.5))
        drawn.subplots().step([0, 1, 2], [1, 0.7, 0.4])
        return drawn

    return Figure(
        "Curves",
        "Survival falls in steps",
        draw,
        ["Bands are left out."],
        {"OS": "overall survival"},
    )


def run(text, folder, front=None, formats=FORMATS, engine="builtin"):
    document = folder / "report.qmd"
    document.write_text(text, encoding="utf-8")
    return execute(document, Session(front=front), folder / "work", formats=formats, engine=engine)


def render(text, folder, formats=("html",), front=None, engine="builtin"):
    return typeset(
        run(text, folder, front, formats, engine), formats, folder / "out", engine=engine
    )


def cell(source):
    return f"```{{python}}\n{source}\n```\n\n"


def pdf_pages(path):
    from pypdf import PdfReader

    return [" ".join(page.extract_text().split()) for page in PdfReader(path).pages]


def text_of(path):
    """The words of a report, with single spaces between them."""
    if path.suffix == ".pdf":
        return " ".join(pdf_pages(path))
    if path.suffix == ".docx":
        import docx

        paragraphs = docx.Document(path).element.xpath("//w:p")
        words = " ".join("".join(r.text for r in p.xpath(".//w:r")) for p in paragraphs)
    else:
        import lxml.html

        words = lxml.html.fromstring(path.read_bytes()).find(".//main").text_content()
    return " ".join(words.split())
