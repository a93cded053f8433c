"""The engine that needs no Quarto: the Pandoc and Typst of the wheels, called directly."""

import subprocess
from functools import cache
from importlib.metadata import version
from pathlib import Path

from sapstats.render.execute import Executed
from sapstats.render.tools import DocumentFault, pandoc, raise_refusal, run
from sapstats.style.fonts import font_folders

_OPTIONS = {
    "html": ["--to=html5", "--template=templates/page.html", "--mathml", "--output=report.html"],
    "pdf": ["--to=typst-smart", "--template=templates/page.typ", "--output=report.typ"],
    "docx": ["--to=docx", "--reference-doc=templates/reference.docx", "--output=report.docx"],
}


def convert(executed: Executed, name: str, final: bool) -> tuple[Path, list[str]]:
    """Typeset its `report.md` in one format. Returns the file and any warnings."""
    folder = executed.folder
    shared = [
        "--from=markdown-pandoc_title_block-yaml_metadata_block",
        "--lua-filter=templates/filter.lua",
        "--metadata=sapstats-parts:parts",
        "--data-dir=templates",
        "--syntax-highlighting=none",
        "--wrap=none",
    ]
    warnings = run([pandoc(), "report.md", *shared, *_OPTIONS[name]], folder)
    file = folder / f"report.{name}"
    if name == "pdf":
        warnings += _compile(folder / "report.typ", file, final)
    return file, warnings


@cache
def versions() -> dict[str, str]:
    said = subprocess.run([pandoc(), "--version"], capture_output=True, check=True).stdout
    return {"pandoc": said.split()[1].decode("ascii"), "typst": version("typst")}


def _compile(source: Path, file: Path, final: bool) -> list[str]:
    import typst

    fonts = [str(folder) for folder in (*font_folders(), source.with_name("fonts"))]
    compiler = typst.Compiler(str(source), font_paths=fonts, ignore_system_fonts=True)
    try:
        pdf, warnings = compiler.compile_with_warnings(pdf_standards=["a-2b"] if final else [])
    except typst.TypstError as error:
        raise_refusal(error.message)
        raise DocumentFault(f"Typst could not make the PDF: {error.message}") from error
    except BaseException as error:
        # A fault in Typst itself comes as a class that cannot be imported.
        if type(error).__name__ != "PanicException":
            raise
        remedy = "Please report it as a bug; `--to html,docx` gives the other formats."
        raise DocumentFault(f"Typst crashed on this document ({error}). {remedy}") from error
    assert isinstance(pdf, bytes)
    file.write_bytes(pdf)
    return [f"Typst: {warning.message}" for warning in warnings]
