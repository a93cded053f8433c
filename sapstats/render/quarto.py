"""Quarto: as the engine for an executed document, and as a project that it renders alone."""

import os
import re
import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path

from sapstats.document.kernel import parts_folder
from sapstats.render.tools import copy_files, install_templates, run
from sapstats.render.word_file import finish
from sapstats.style.fonts import font_folders

OLDEST = (1, 10)
INSTALLED = ".quarto/sapstats"
HOOK = "reports/_quarto_hook.py"

_FORMATS = """\
filters:
  - at: pre-ast
    path: {templates}/filter.lua

# The filter numbers sections, tables and figures, and writes the contents.
number-sections: false
toc: false
wrap: none
syntax-highlighting: none
html-table-processing: none

format:
  html:
    template: {templates}/page.html
    minimal: true
    embed-resources: true
    html-math-method: mathml
  typst:
    template: {templates}/page.typ
    font-paths: {fonts}
  docx:
    reference-doc: {templates}/reference.docx
"""
_PROJECT = f"""\
# This file marks the project's folder, and lets plain `quarto render` make the reports.
project:
  type: default
  output-dir: _output/quarto
  render:
    - reports/*/*.qmd
  # The hook takes the templates and fonts from the installed sapstats, so none is kept here.
  pre-render: {HOOK} before
  post-render: {HOOK} after

# Without a title here, Quarto would take a document's first heading for one.
title: Report

execute:
  echo: false
  warning: false
  daemon: false
  freeze: false

"""
_HOOK = '''\
"""Quarto runs this before and after it renders. See _quarto.yml."""

from sapstats.render.quarto import hook

hook()
'''


def project_files() -> dict[str, str]:
    formats = _FORMATS.format(templates=INSTALLED, fonts=f"/{INSTALLED}/fonts")
    return {"_quarto.yml": _PROJECT + formats, HOOK: _HOOK}


def hook() -> None:
    """The project's pre-render and post-render step. Quarto runs it in the project's folder."""
    if sys.argv[1] == "before":
        install_templates(Path(INSTALLED))
        _install_fonts(Path(INSTALLED) / "fonts")
        for name in _listed("QUARTO_PROJECT_INPUT_FILES"):
            shutil.rmtree(parts_folder(Path(name)), ignore_errors=True)
    else:
        for name in _listed("QUARTO_PROJECT_OUTPUT_FILES"):
            if name.endswith(".docx"):
                finish(Path(name))


def obstacle() -> str:
    """Why Quarto cannot be the engine, or nothing."""
    program = _program()
    if program is None:
        return "Quarto is not installed."
    found = _version(program)
    if tuple(int(part) for part in found.split(".")[:2] if part) < OLDEST:
        needed = ".".join(map(str, OLDEST))
        return f"Quarto {needed} or later is needed, and this is {found or 'not working'}."
    return ""


def convert(folder: Path, name: str, final: bool) -> tuple[Path, list[str]]:
    """Typeset `folder/report.md` in one format, in a project of its own so that all run at once."""
    project = folder / f"quarto-{name}"
    for part in ("parts", "templates"):
        copy_files(folder / part, project / part)
    shutil.copyfile(folder / "report.md", project / "report.md")
    config = "project:\n  type: default\nsapstats-parts: parts\n"
    if name == "pdf":
        _install_fonts(project / "fonts")
        config += "pdf-standard: a-2b\n" if final else ""
    config += _FORMATS.format(templates="templates", fonts="fonts")
    (project / "_quarto.yml").write_text(config, encoding="utf-8")
    env = {key: value for key, value in os.environ.items() if key != "QUARTO_PROFILE"}
    env["TYPST_IGNORE_SYSTEM_FONTS"] = "true"
    target = "typst" if name == "pdf" else name
    warnings = run([_program() or "quarto", "render", "report.md", "--to", target], project, env)
    file = project / f"report.{name}"
    if name == "docx":
        finish(file)
    return file, warnings


def versions() -> dict[str, str]:
    program = _program() or "quarto"
    bundled = {tool: _version(program, tool) for tool in ("pandoc", "typst")}
    return {"quarto": _version(program), **bundled}


def _program() -> str | None:
    # The optional quarto-cli package puts it beside an interpreter that may not be on the path.
    return shutil.which("quarto") or shutil.which("quarto", path=Path(sys.executable).parent)


@cache
def _version(*command: str) -> str:
    try:
        done = subprocess.run([*command, "--version"], capture_output=True, check=False)
    except OSError:
        return ""
    found = re.search(rb"\d+(\.\d+)+", done.stdout + done.stderr)
    return found[0].decode("ascii") if found and not done.returncode else ""


def _install_fonts(folder: Path) -> None:
    folder.mkdir(exist_ok=True)
    family, fallback = font_folders()
    for font in (*family.glob("*.otf"), *fallback.glob("DejaVuSans*.ttf")):
        shutil.copyfile(font, folder / font.name)


def _listed(variable: str) -> list[str]:
    return os.environ.get(variable, "").splitlines()
