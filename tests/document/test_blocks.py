import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sapstats.document.current import fresh_session
from sapstats.document.session import Session
from sapstats.report.blocks import Display, Front, Text, Withheld, escape
from tests.render.documents import figure
from tests.tables.samples import OUTCOMES


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.text(st.characters(min_codepoint=33, max_codepoint=126) | st.just(" ")))
def test_plain_undoes_escape(typed):
    typed = " ".join(typed.split())
    assert Text(escape(typed)).plain == typed


@pytest.mark.parametrize(
    ("markdown", "plain"),
    [
        ("**0.69** and *p*", "0.69 and p"),
        ('## Results {#sec-x clause="4"}\n\nSee [this](#x).', "Results\n\nSee this."),
        ("kg/m^2^ in a_b_c", "kg/m2 in a_b_c"),
    ],
)
def test_plain_drops_markup(markdown, plain):
    assert Text(markdown).plain == plain


def test_joining_escapes_strings_and_keeps_clauses():
    joined = "*a* " + Text("*b*", ("1",)) + Text("c", ("1", "2"), "key")
    assert joined == Text(r"\*a\* *b*c", ("1", "2"), "key")


def test_a_key_becomes_a_safe_label():
    assert Display(OUTCOMES, "OS: Lev+5FU").label == "tbl-os-lev-5fu"
    assert Display(Withheld("figure", "Uptake", "Blinded."), "").label == "fig-figure"


def test_only_a_final_report_of_real_data_is_unmarked():
    assert Front("T", simulated=True).marks == ["SIMULATED DATA", "DRAFT"]
    assert Front("T", status="FINAL").marks == []


def test_a_notebook_gets_html_with_the_marks():
    with fresh_session(Session(front=Front("T", simulated=True))):
        table, drawn = Display(OUTCOMES, "a"), Display(figure(), "b")
        assert table._repr_markdown_() is None
        assert "<table" in table._repr_html_() and "SIMULATED DATA" in table._repr_html_()
        assert 'alt="Survival falls in steps"' in drawn._repr_html_()


def test_a_document_gets_no_html_output():
    with fresh_session(Session(in_document=True)):
        assert Display(OUTCOMES, "a")._repr_html_() is None
