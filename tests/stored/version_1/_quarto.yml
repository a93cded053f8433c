# This file marks the project's folder, and lets plain `quarto render` make the reports.
project:
  type: default
  output-dir: _output/quarto
  render:
    - reports/*/*.qmd
  # The hook takes the templates and fonts from the installed sapstats, so none is kept here.
  pre-render: reports/_quarto_hook.py before
  post-render: reports/_quarto_hook.py after

# Without a title here, Quarto would take a document's first heading for one.
title: Report

execute:
  echo: false
  warning: false
  daemon: false
  freeze: false

filters:
  - at: pre-ast
    path: .quarto/sapstats/filter.lua

# The filter numbers sections, tables and figures, and writes the contents.
number-sections: false
toc: false
wrap: none
syntax-highlighting: none
html-table-processing: none

format:
  html:
    template: .quarto/sapstats/page.html
    minimal: true
    embed-resources: true
    html-math-method: mathml
  typst:
    template: .quarto/sapstats/page.typ
    font-paths: /.quarto/sapstats/fonts
  docx:
    reference-doc: .quarto/sapstats/reference.docx
