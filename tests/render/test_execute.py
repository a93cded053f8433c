import sys
from pathlib import Path

import pytest

from sapstats.errors import InputError
from tests.render.documents import cell, run

SETUP = cell(
    "from sapstats.report.blocks import *\n"
    "from sapstats.figures.model import Figure\n"
    "def table(key): return Display(Withheld('table', key.title(), 'Withheld.'), key)"
)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Text\n\n" + cell("#| echo: false\n\nx = 1\n1 / 0"), "line 7: ZeroDivisionError"),
        (cell("def f():\n    return y") + cell("f()"), "line 3: NameError"),
        (cell("x = 1\nx = = 2"), "line 3: SyntaxError"),
        (cell("raise SystemExit(0)"), "line 2: SystemExit"),
        ("One\n\ntwo `{python} absent`", "line 3: NameError"),
        ("`{python} None`", "not a NoneType"),
        (cell("class A:\n    def _repr_markdown_(self): 1 / 0\nA()"), "line 3: ZeroDivision"),
        (cell("from IPython.display import HTML\nHTML('<b>x</b>')"), "shows text/html"),
        (cell("import pandas as pd\npd.DataFrame([1]).style"), "a pandas Styler"),
        (cell("#| fig-caption: A\n1"), "`fig-caption` is not supported. Did you mean `fig-cap`"),
        (cell("#| tbl-cap: A: b\n1"), "line 2: the options are not YAML"),
        (cell("#| echo: fenced\n1"), "`echo` must be true or false"),
        (cell("#| fig-cap: At `{python} 1`\n1"), "inline code does not run in `fig-cap`"),
        ("```{r}\n1\n```\n", "`{r}` cells are not supported"),
        ("```{python}\n1\n", "line 1: this cell never ends"),
        ("A\n\n{{< include x.qmd >}}\n", "line 3: there is no file `x.qmd`"),
        ("{{< include report.qmd >}}\n", "line 1: `report.qmd` would include itself"),
        ("A {{< include x.qmd >}}\n", "line 1: give `include` a line of its own"),
        ("A\n\n{{< var x >}}\n", "line 3: the shortcode `var` needs Quarto"),
        ("---\nfilters: [a.lua]\n---\n", "`filters` needs Quarto"),
        ("---\nbibliografy: a.bib\n---\n", "Did you mean `bibliography`"),
        ("---\nnumber-sections: false\n---\n", "`number-sections` cannot be honoured"),
        ("---\npapersize: a5\n---\n", "`papersize` cannot be `a5`"),
        ("---\ntitle: At `{python} 1`\n---\n", "neither inline code nor a shortcode"),
        ("---\nreference-doc: report.qmd\n---\n", "must end in .docx"),
        ("---\nbibliography: a.bib\n---\n", "`bibliography` names `a.bib`, which is not a file"),
        ("![A](absent.png)\n", "the image `absent.png`"),
        (SETUP + cell("Display(Figure('T', '', lambda w: 1 / 0), 'a')"), "Figure 1 (T) could not"),
    ],
)
def test_a_fault_is_named_with_its_place(tmp_path, text, message):
    with pytest.raises(InputError) as caught:
        run(text, tmp_path)
    assert message in str(caught.value) and "report.qmd" in str(caught.value)


def test_an_input_error_keeps_its_message(tmp_path):
    source = "from sapstats.errors import InputError\nraise InputError('patients.csv, row 2')"
    with pytest.raises(InputError, match=r"^patients.csv, row 2\n\(report.qmd, line 3\)$"):
        run(cell(source), tmp_path)


def test_documents_share_nothing_and_leave_nothing(tmp_path):
    before = Path.cwd(), sys.modules["__main__"], list(sys.path)
    for name in ("first", "second"):
        folder = tmp_path / name
        folder.mkdir()
        (folder / "local.py").write_text(f"NAME = '{name}'", encoding="utf-8")
        source = "import local, pathlib\nassert 'seen' not in dir()\nseen = pathlib.Path.cwd().name"
        executed = run(cell(source) + "`{python} local.NAME` in `{python} seen`", folder)
        assert executed.markdown.strip() == f"{name} in {name}"
    assert (Path.cwd(), sys.modules["__main__"], sys.path) == before


def test_cell_switches(tmp_path):
    text = (
        cell("#| eval: false\n1 / 0")
        + cell("#| echo: true\n2 + 2")
        + cell("#| output: asis\nprint('**bold**')")
        + cell("'silent';")
        + cell("import warnings\nwarnings.warn('Mind this')")
    )
    executed = run(text, tmp_path)
    assert executed.markdown.split() == ["```", "2", "+", "2", "```", "```", "4", "```", "**bold**"]
    assert executed.warnings == ["report.qmd, line 21: Mind this"]


def test_only_what_reaches_the_page_is_recorded(tmp_path):
    text = (
        SETUP
        + cell("kept = table('unshown')")
        + cell("#| include: false\ntable('hidden')")
        + cell("#| label: tbl-mine\n#| tbl-cap: My *own*\ntable('a')")
        + cell("#| label: tbl-both\n#| tbl-cap: Both\nBlocks([table('a'), table('b')])")
    )
    shown = run(text, tmp_path).session.shown
    assert [(item.label, item.number, item.title, item.aliases) for item in shown] == [
        ("tbl-mine", "Table 1", "My own", ("tbl-a",)),
        ("tbl-a-2", "Table 2", "A", ("tbl-both",)),
        ("tbl-b", "Table 3", "B", ()),
    ]


def test_each_figure_is_drawn_from_the_values_it_was_shown_with(tmp_path):
    source = """\
import matplotlib.figure
from IPython.display import display
def draw(width): return matplotlib.figure.Figure(figsize=(width, height))
height = 1"""
    shows = cell("height += 1\nDisplay(Figure('T', '', draw), 'a')") * 6
    run(SETUP + cell(source) + shows, tmp_path, formats=["pdf"])
    for index in range(6):
        svg = (tmp_path / f"work/parts/{index}.lettered.svg").read_text(encoding="utf-8")
        assert f'height="{72 * (index + 2)}pt"' in svg
