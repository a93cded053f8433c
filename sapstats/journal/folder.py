"""Run a trial's report once, and write what a journal asks for."""

import tempfile
import warnings
from pathlib import Path

from sapstats.data.spreadsheet import write_csv
from sapstats.document.display_files import save_text
from sapstats.errors import InputError
from sapstats.figures.finishing import add_banner
from sapstats.figures.model import Figure
from sapstats.figures.save import to_pdf, to_svg, to_tiff
from sapstats.journal.consort import checklist
from sapstats.journal.paragraphs import passages
from sapstats.journal.selection import Item, select
from sapstats.render.folder import replacing, write_manifest
from sapstats.render.pipeline import Progress, Rendered, manifest, run_document
from sapstats.report.blocks import SIMULATED
from sapstats.report.options import Options
from sapstats.report.page import Page
from sapstats.style.style import Style, load_style
from sapstats.tables.content import abbreviation_line, caption
from sapstats.tables.delimited import to_csv
from sapstats.tables.latex import PACKAGES, to_latex
from sapstats.tables.layout import TEXT_WIDTH
from sapstats.tables.model import Table
from sapstats.tables.word_file import write_word_file, write_word_text
from sapstats.tables.workbook import write_workbook

_PREAMBLE = rf"""\documentclass[a4paper]{{article}}
\usepackage[textwidth={TEXT_WIDTH}in,vmargin=1in]{{geometry}}
{PACKAGES}
\begin{{document}}
"""


def submit(
    options: Options, out: Path | None = None, progress: Progress = lambda step: None
) -> Rendered:
    assert options.project is not None
    style = load_style(options.style)
    target = (out or options.project.output(options.trial, style.name)).resolve()
    with replacing(target) as folder, tempfile.TemporaryDirectory() as work:
        executed = run_document(options, Path(work), (), progress)
        page: Page = executed.session.trial
        # Taken first, so that they are the report's own whatever is asked for below.
        write_csv(page.study.results(), folder / "results.csv")
        selection = select(page, executed.session.shown)
        banner = SIMULATED if page.trial.export.simulated else ""
        progress("Writing the tables")
        _write_tables(selection.items, style, folder, banner)
        remarks = _write_figures(selection.items, style, folder, banner, progress)
        said = passages(page, executed.session.shown, selection)
        _write_text(said, style, folder / "results", banner)
        consort = checklist(page, selection)
        write_word_file({"": consort}, style, folder / "consort.docx", banner=banner)
        save_text(folder / "consort.csv", to_csv(consort, banner=banner), "utf-8-sig")
        contents = {item.number: item.labels[0] for item in selection.items}
        write_manifest(folder, manifest(page, options) | {"submission": contents})
    return Rendered((target,), (*executed.warnings, *selection.warnings, *remarks))


def _write_tables(items: list[Item], style: Style, folder: Path, banner: str) -> None:
    tables = {item.number: item.content for item in items if isinstance(item.content, Table)}
    if not tables:
        return
    (folder / "tables").mkdir()
    fragments = []
    for item in (item for item in items if item.number in tables):
        stem, table = folder / "tables" / item.stem, tables[item.number]
        write_word_file({item.number: table}, style, stem.with_suffix(".docx"), banner=banner)
        fragments.append(to_latex(table, style, label=item.number, banner=banner))
        save_text(stem.with_suffix(".tex"), fragments[-1])
    write_word_file(tables, style, folder / "tables.docx", banner=banner)
    write_workbook(tables, style, folder / "tables.xlsx", banner=banner)
    body = "\\clearpage\n".join(fragments)
    save_text(folder / "tables.tex", _PREAMBLE + body + "\\end{document}\n")


def _write_figures(
    items: list[Item], style: Style, folder: Path, banner: str, progress: Progress
) -> list[str]:
    remarks, legends = [], []
    for item in items:
        if isinstance(figure := item.content, Figure):
            progress(f"Drawing {item.number}")
            (folder / "figures").mkdir(exist_ok=True)
            stem = folder / "figures" / item.stem
            remarks += _write_figure(item.number, figure, style, stem, banner)
            legend = [" ".join(figure.notes), abbreviation_line(figure.abbreviations)]
            legends.append((caption(item.number, figure.title, banner), [*filter(None, legend)]))
    if legends:
        _write_text(legends, style, folder / "legends", banner)
    return remarks


def width_of(figure: Figure, style: Style) -> float:
    """One column if the type stays legible there, or else the page."""
    least = figure.min_width()
    return style.column_width if least <= style.column_width else max(style.page_width, least)


def _write_figure(number: str, figure: Figure, style: Style, stem: Path, banner: str) -> list[str]:
    """Write the PDF, SVG and TIFF. Returns the warnings, such as a missing glyph."""
    width = width_of(figure, style)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        try:
            drawn = figure.draw(width)
        except Exception as error:
            raise InputError(f"{number} ({figure.title}) could not be drawn. {error}") from error
        box = add_banner(drawn, banner) if banner else None
        stem.with_suffix(".pdf").write_bytes(to_pdf(drawn, box=box))
        stem.with_suffix(".svg").write_bytes(to_svg(drawn, box=box))
        stem.with_suffix(".tiff").write_bytes(to_tiff(drawn, box=box))
    messages = list(dict.fromkeys(str(warning.message) for warning in caught))
    if width > style.page_width:
        messages.append(f"It needs {width:g} in to be legible, which is wider than the page.")
    return [f"{number}: {message}" for message in messages]


def _write_text(
    sections: list[tuple[str, list[str]]], style: Style, stem: Path, banner: str
) -> None:
    """As Word, which keeps the italics, and as plain text."""
    write_word_text(sections, style, stem.with_suffix(".docx"), banner=banner)
    blocks = [banner, *(text for heading, own in sections for text in (heading, *own))]
    save_text(stem.with_suffix(".txt"), "\n\n".join(filter(None, blocks)) + "\n")
