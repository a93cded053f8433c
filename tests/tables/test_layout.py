from dataclasses import replace

import pytest

from sapstats.style.style import Style
from sapstats.tables.content import Entry
from sapstats.tables.layout import layout_of, panels_of
from sapstats.tables.measure import SOURCE_SANS, block_of
from tests.tables.samples import OUTCOMES, PROSE, long_table, wide_table

DIGIT, POINT = 0.497, 0.249  # ems, in Source Sans Pro


def laid_out(table, inches=6.7):
    return layout_of(table, Style(), SOURCE_SANS, inches)


def left_paddings(texts, decimal_mark="."):
    entries = [Entry(text) for text in texts]
    block = block_of(entries, SOURCE_SANS, decimal_mark)
    return [padding and padding[0] for padding in map(block.padding, entries)]


def test_leading_numbers_end_on_one_line_and_words_are_centred():
    assert left_paddings(["12 (4.5%)", "59.5 (12.0)", "315", "not estimable"]) == pytest.approx(
        [DIGIT + POINT, 0, POINT, None]
    )


@pytest.mark.parametrize("mark", [".", "·"])
def test_bare_numbers_align_on_the_decimal_mark(mark):
    texts = [text.replace(".", mark) for text in ("0.74", "<0.001", "0.0496")]
    assert left_paddings(texts, mark) == pytest.approx([DIGIT, 0, DIGIT])


@pytest.mark.parametrize("inches", [5, 6.7, 9.5])
@pytest.mark.parametrize("table", [OUTCOMES, PROSE, wide_table(8), wide_table(12), wide_table(40)])
def test_a_table_takes_the_whole_width(table, inches):
    assert sum(laid_out(table, inches).widths) == pytest.approx(72 * inches)


def test_type_shrinks_before_brackets_move_to_a_second_line():
    roomy, tight, stacked = (laid_out(wide_table(columns)) for columns in (6, 10, 12))
    assert roomy.size == 9 > tight.size >= 7 <= stacked.size
    cells = [layout.content.lines[0].entries[1].text for layout in (roomy, tight, stacked)]
    assert cells == ["112 (35.6%)", "112 (35.6%)", "112\n(35.6%)"]


def test_only_a_short_table_is_kept_whole():
    assert laid_out(OUTCOMES).is_short()
    assert not laid_out(long_table(60)).is_short()


@pytest.mark.parametrize("columns", [17, 21, 41])
def test_a_table_too_wide_for_seven_points_is_cut_between_its_spanners(columns):
    table = replace(wide_table(columns), notes=["A note."])
    panels = panels_of(table, Style(), SOURCE_SANS)
    assert len(panels) > 1 and all(panel.fits and panel.size >= 7 for panel in panels)
    spanners = [(s.text, s.span) for panel in panels for s in panel.content.spanners if s.text]
    assert spanners == [(f"Arm {arm + 1}", 2) for arm in range(columns // 2)]
    assert {panel.content.lines[0].entries[0].text for panel in panels} == {"Nausea"}
    assert [bool(panel.content.footer) for panel in panels[-2:]] == [False, True]


def test_a_few_numbers_of_different_things_are_centred():
    effects = ["0.83 (0.21 to 1.46)", "1.4 (−1.1 to 3.9)", "317 (−185 to 818)"]
    assert left_paddings(effects) == [None] * 3
    assert left_paddings(["86 (85.03)", "91.6%", "240"]) == [None] * 3
