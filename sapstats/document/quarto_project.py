"""The `_quarto.yml` that hands our filter and templates to Quarto."""

from pathlib import Path

INSTALLED = ".quarto/sapstats"
HOOK = "reports/_quarto_hook.py"

FORMATS = """\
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
# Projects hold this text, and `settings.py` tells the user's own keys by comparing with it.
STANDARD = f"""\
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

""" + FORMATS.format(templates=INSTALLED, fonts=f"/{INSTALLED}/fonts")


def parts_folder(document: Path) -> Path:
    """Where the filter looks for a document's tables and figures under plain Quarto."""
    return document.parent / INSTALLED / document.stem
