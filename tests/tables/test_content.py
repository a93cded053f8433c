import pytest

from sapstats.errors import InputError
from sapstats.style.style import Style
from sapstats.tables.content import clean, content_of
from sapstats.tables.model import Cell, Column, Row, Table
from tests.tables.samples import OUTCOMES


def test_marks_follow_the_reading_order_and_equal_notes_share_one():
    content = content_of(OUTCOMES, Style())
    assert content.headings[3].marks == "a"
    assert [e.marks for line in content.lines for e in line.entries if e.marks] == ["b", "a,c", "c"]
    assert [(note.marks, note.text) for note in content.footer] == [
        ("", "Intention-to-treat population."),
        ("a", "From a Cox model."),
        ("b", "No events."),
        ("c", "0 to 100."),
        ("", "Abbreviations: CI, confidence interval; SD, standard deviation."),
    ]


@pytest.mark.parametrize(
    ("kind", "marks"),
    [
        ("letters", ["a", "g", "aa"]),
        ("symbols", ["*", "**", "‡" * 5]),
        ("numbers", ["1", "7", "27"]),
    ],
)
def test_marks_never_run_out(kind, marks):
    table = Table("T", [Column("A")], [Row([Cell("x", [f"note {i}"])]) for i in range(27)])
    footer = content_of(table, Style(footnote_marks=kind)).footer
    assert [footer[i].marks for i in (0, 6, 26)] == marks


def test_a_group_spans_up_to_its_first_value():
    lines = content_of(OUTCOMES, Style()).lines
    assert [(e.column, e.span) for e in lines[0].entries] == [(0, 6)]
    assert [(e.column, e.span) for e in lines[4].entries] == [(0, 4), (4, 1), (5, 1)]
    assert [line.leads for line in lines] == [True, False, True, False, True, False, False]


def test_only_neighbours_share_a_spanner():
    columns = [Column("x", spanner=text) for text in ("", "A", "A", "", "A")]
    spanners = content_of(Table("T", columns, []), Style()).spanners
    assert [(s.column, s.span) for s in spanners if s.text] == [(1, 2), (4, 1)]


@pytest.mark.parametrize(
    ("text", "italic"),
    [("P value", 1), ("P for interaction", 1), ("Log-rank P<.001", 1), ("Arm P", 0), ("CRP=5", 0)],
)
def test_only_the_symbol_p_is_italic(text, italic):
    content = content_of(Table("T", [Column(text)], []), Style(italic_p=True))
    runs = content.runs(content.headings[0])
    assert [run.text for run in runs if run.form == "italic"] == ["P"] * italic
    assert "".join(run.text for run in runs) == text


def test_control_characters_leave_a_trace():
    assert clean("a\r\nb\x00c\td\u202e\ud800") == "a\nb\ufffdc d\ufffd\ufffd"


def test_a_row_with_too_many_cells_is_refused():
    with pytest.raises(InputError, match="Row 1 of the table `T` has 2 cells for 1 columns"):
        content_of(Table("T", [Column("A")], [Row(["a", "b"])]), Style())
