from sapstats.document.outline import Code, Float, Heading, number_headings, outline


def test_sections_and_appendices_are_numbered_apart():
    text = "# S {-}\n\n## s\n\n# A\n\n## a\n\n### aa\n\n## b\n\n# B\n\n# X {.appendix}\n\n## x\n"
    numbers = [number for _, number in number_headings(outline(text))]
    assert numbers == ["", "", "1", "1.1", "1.1.1", "1.2", "2", "A", "A.1"]


def test_code_comments_and_callout_titles_are_not_headings():
    text = (
        "```\n\n# code\n```\n\n<!--\n\n# comment `{python} 1`\n-->\n\n"
        "::: {.callout-note}\n\n## Title\n:::\n\nA line\n# that goes on\n\n`{#tbl-no}`\n\n"
        '# Real {#sec-real clause="3.1, 3.2"}\n\n: Caption {#tbl-yes}\n'
    )
    assert outline(text) == [Heading(1, "Real", "sec-real", ("3.1", "3.2")), Float("tbl-yes")]


def test_code_knows_its_line_and_options():
    text = "---\ntitle: T\n---\n\n```{python}\n#| label: fig-a\nx = 1\n```\n\nIt is `{python} x`.\n"
    cell, inline = outline(text, "report.qmd")
    assert isinstance(cell, Code)
    assert (cell.source, cell.line, cell.options) == ("x = 1", 7, {"label": "fig-a"})
    assert (inline.source, inline.line, inline.inline) == ("x", 10, True)


def test_a_tabsets_headings_take_no_number_and_a_cell_knows_its_blocks():
    text = (
        "# A\n\n:::: {.panel-tabset}\n# One\n\n::: landscape\n```{python}\n1\n```\n:::\n"
        "# Two\n::::\n## B\n"
    )
    items = outline(text)
    assert items.pop(2).within == ("panel-tabset", "landscape")
    assert [number for _, number in number_headings(items)] == ["1", "", "", "1.1"]
