from io import BytesIO

import nbformat
import pytest
from great_tables import loc, style
from nbclient import NotebookClient

from sapstats.document.current import fresh_session
from sapstats.document.session import Session
from sapstats.errors import InputError
from sapstats.figures.canvas import Canvas
from sapstats.figures.model import Figure
from sapstats.report.blocks import Blocks, Display, Front, Text, Withheld
from tests.reference import ROOT
from tests.tables.samples import OUTCOMES

TABLE = Display(OUTCOMES, "outcomes", ("4.1",), "Everyone", prespecified=False)
FIGURE = Display(Figure("Curves", "Steps", lambda width: Canvas(width).figure(144)), "os", ("2",))


@pytest.fixture
def session():
    with fresh_session(Session(front=Front("T", simulated=True))) as own:
        yield own


def back(session, great):
    return session.handed.table(great, session.style, str)


def test_a_table_bears_the_marks_outside_and_is_itself_again_inside(session):
    great = TABLE.as_gt().tab_style(style.fill("gold"), loc.body("Control", [1]))
    for words in ("SIMULATED DATA · DRAFT", "SAP 4.1 · Everyone · Not pre-specified"):
        assert words in great.as_raw_html()
    again = back(session, great)
    assert (again.label, again.provenance("SAP")) == ("tbl-outcomes", TABLE.provenance("SAP"))
    assert [row.role for row in again.content.rows] == [row.role for row in OUTCOMES.rows]
    assert again.content.rows[1].cells[1].fill == "FFD700"
    assert not any("DRAFT" in note for note in again.content.notes)


def test_a_new_header_does_not_take_away_not_pre_specified(session):
    again = back(session, TABLE.as_gt().tab_header("Mine", "In March"))
    assert again.content.title == "Mine"
    assert again.provenance("SAP") == "SAP 4.1 · Everyone · In March · Not pre-specified"


def test_a_figure_bears_the_marks_outside_and_is_itself_again_inside(session):
    drawn = FIGURE.as_matplotlib(5)
    drawn.text(0.5, 0.5, "Mine")
    again = session.handed.figure(drawn)
    assert [text.get_text() for text in drawn.texts] == ["SIMULATED DATA · DRAFT", "Mine"]
    drawn.savefig(BytesIO(), format="png")
    shown = again.content.draw(6.7)
    assert [text.get_text() for text in shown.texts] == ["Mine"]
    assert list(shown.get_size_inches()) == pytest.approx([5, 2])
    assert (again.label, again.clauses, again.content.alt) == ("fig-os", ("2",), "Steps")


def test_blocks_hand_over_their_only_table_or_figure_or_say_how_to_pick(session):
    blocks = Blocks([Text("Words"), Blocks([TABLE]), FIGURE])
    assert back(session, blocks.as_gt()).label == "tbl-outcomes"
    assert blocks.as_matplotlib(5).get_figwidth() == 5
    with pytest.raises(
        InputError, match=r"2 figures.*`.figures\[1\].as_matplotlib\(\)` for Curves"
    ):
        Blocks([FIGURE, blocks]).as_matplotlib()
    with pytest.raises(InputError, match="needs a table"):
        Blocks([FIGURE]).as_gt()


def test_what_is_withheld_stays_withheld(session):
    table, figure = (Display(Withheld(kind, "T", "Blinded."), "a") for kind in ("table", "figure"))
    assert back(session, table.as_gt()) == table
    assert session.handed.figure(figure.as_matplotlib()) == figure


def test_the_wrong_call_names_the_right_one(session):
    with pytest.raises(InputError, match="as_matplotlib"):
        FIGURE.as_gt()
    with pytest.raises(InputError, match="as_gt"):
        TABLE.as_matplotlib()


def test_all_of_them_display_in_jupyter():
    calls = [
        "follow_up()",
        "follow_up().as_gt()",
        "kaplan_meier()",
        "kaplan_meier().as_matplotlib()",
    ]
    sources = ['import sapstats\nos = sapstats.load("colon").analysis("os")']
    sources += [f"os.{call}" for call in calls]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, sources)))
    NotebookClient(notebook, resources={"metadata": {"path": str(ROOT)}}).execute()
    table, great, figure, drawn = (cell.outputs[-1].data for cell in notebook.cells[1:])
    assert all(
        "<table" in own["text/html"] and "DRAFT" in own["text/html"] for own in (table, great)
    )
    assert "<img" in figure["text/html"] and drawn["image/png"].startswith("iVBOR")
