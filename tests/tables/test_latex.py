import re

import pytest

from sapstats.style.style import Style, load_style
from sapstats.tables.latex import to_latex
from tests.tables import samples


def test_title_spanners_indents_and_footnotes():
    text = to_latex(samples.OUTCOMES, load_style("jama"), label="Table 2", banner="SIMULATED DATA")
    for part in (
        "Table 2. Outcomes by arm {[}SIMULATED DATA]",
        r"\cmidrule(lr){2-3} \cmidrule(lr){4-5}",
        r"\leftskip=2em\relax Local",
        r"not estimable\textsuperscript{b}",
        r"\textsuperscript{b} No events.",
        r"\textit{P} value",
        "$-$6.1 (9.4)",
        r"\endhead",
    ):
        assert part in text
    assert not re.search("[\x00-\x09]", text)


def test_markup_characters_are_escaped():
    text = to_latex(samples.AWKWARD, Style())
    for escaped in ("$<$0.001", r"a\_b{*}c", r"\#1", r"\$5", r"R\&D", r"\textbackslash{}n \{b\}"):
        assert f"{escaped} & " in text


@pytest.mark.parametrize("table", [samples.OUTCOMES, samples.AWKWARD, *samples.BARE])
def test_every_row_fills_the_columns(table):
    body = to_latex(table, Style()).split(r"\endhead")[1].split(r"\bottomrule")[0]
    rows = body.split("\\\\\n")[:-1]
    assert len(rows) == len(table.rows)
    for row in rows:
        covered = sum(int(span) - 1 for span in re.findall(r"\\multicolumn\{(\d+)", row))
        assert len(re.findall(r"(?<!\\)&", row)) + covered == len(table.columns) - 1
