import re

import pytest
from lxml import html

from sapstats.style.style import Style, load_style
from sapstats.tables.html import stylesheet, to_html
from tests.tables import samples


def parsed(table, style="house"):
    return html.fromstring(to_html(table, load_style(style)).replace("<wbr>", ""))


def texts(tree, path):
    return [element.text_content().strip() for element in tree.xpath(path)]


def test_heads_are_real_and_scoped():
    tree = parsed(samples.OUTCOMES)
    assert texts(tree, "//th[@scope='colgroup'][@colspan='2']") == ["Participants", "Comparison"]
    assert len(tree.xpath("//thead//th[@scope='col']")) == 6
    assert texts(tree, "//th[@scope='rowgroup']") == ["Survival", "Quality of life"]
    assert texts(tree, "//th[@scope='row']")[:3] == ["Death", "Recurrence", "Local"]
    assert [len(body) for body in tree.xpath("//tbody")] == [4, 2, 1]
    assert {sum(int(c.get("colspan", 1)) for c in row) for row in tree.xpath("//tbody/tr")} == {6}


def test_values_and_marks_are_in_their_cells():
    tree = parsed(samples.OUTCOMES, "jama")
    assert texts(tree, "//tr[th='Local']/td") == [
        "0 (0.0%)",
        "3 (0.2%)",
        "not estimableb",
        "–",
        "2",
    ]
    assert texts(tree, "//table//sup") == ["a", "b", "a,c", "c"]
    assert texts(tree, "//th/i") == ["P"]
    assert texts(tree, "//p")[2] == "b No events."


def test_the_output_is_bare_and_repeatable():
    markup = to_html(samples.OUTCOMES, Style())
    assert markup == to_html(samples.OUTCOMES, Style())
    assert 'data-quarto-disable-processing="true"' in markup
    assert not re.search(r"<style| id=|<caption", markup)
    assert ".sap-table " in stylesheet()


def test_markup_characters_print_as_typed():
    tree = parsed(samples.AWKWARD)
    assert texts(tree, "//tbody//th")[:-1] == samples.MARKUP
    assert texts(tree, "//tbody//td[2]")[:-1] == samples.MARKUP
    assert not tree.xpath("//b")


def test_great_tables_reads_no_units_in_a_heading():
    table = samples.Table("T", [samples.Column("{{m^2}}"), samples.Column("{{x_1}}")], [])
    assert texts(parsed(table), "//th") == ["{{m^2}}", "{{x_1}}"]


def test_a_checksum_may_wrap_but_is_copied_whole():
    assert "<wbr>" in to_html(samples.PROSE, Style())
    assert texts(parsed(samples.PROSE), "//td[2]") == [samples.CHECKSUM] * 3


@pytest.mark.parametrize("table", samples.BARE)
def test_no_head_is_empty(table):
    heads = texts(parsed(table), "//th")
    assert heads and all(heads)
