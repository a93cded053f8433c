import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sapstats.figures.forest import ForestPlot, ForestRow
from tests.figures import samples
from tests.layout import (
    artists,
    assert_nothing_clipped_or_colliding,
    axis_reader,
    middle,
    pieces,
    texts,
)


def draw(*rows, **options):
    return ForestPlot(rows, "Subgroup", ["Events"], ["Ratio"], "Effect", **options).draw(6.7)


def values(figure, role, log=True):
    value = axis_reader(figure, "x", log=log)
    return [list(value(piece[:, 0])) for piece in pieces(figure, role)]


def near(*numbers):
    return pytest.approx(list(numbers), rel=1e-3, abs=1e-3)


def test_marks_are_at_their_values_and_level_with_their_labels():
    figure = draw(
        ForestRow("A", (), 0.5, 0.3, 0.9, margins=[1.4]), ForestRow("B", (), 1.2, 0.8, 1.9)
    )
    assert values(figure, "estimate") == [near(0.5, 1.2)]
    assert values(figure, "interval") == [near(0.3, 0.9), near(0.8, 1.9)]
    assert values(figure, "null") == [near(1, 1)]
    assert values(figure, "margin") == [near(1.4, 1.4)]
    levels = [middle(box) for _, box in texts(figure, "label")]
    assert pieces(figure, "estimate")[0][:, 1] == pytest.approx(levels, abs=1.5)


def test_differences_have_a_true_minus_and_the_decimal_mark():
    figure = draw(ForestRow("A", (), -0.2, -0.5, 0.1), log=False, decimal_mark="·")
    assert "−0·2" in [text for text, _ in texts(figure, "x tick")]
    assert values(figure, "interval", log=False) == [near(-0.5, 0.1)]
    assert values(figure, "null", log=False) == [near(0, 0)]


def test_a_total_is_a_diamond_and_a_missing_estimate_is_nothing():
    figure = draw(ForestRow("All", (), 0.7, 0.5, 0.9, role="total"), ForestRow("None"))
    assert values(figure, "diamond") == [near(0.5, 0.7, 0.9, 0.7, 0.5)]
    assert not artists(figure, "estimate") and not artists(figure, "interval")


@pytest.mark.parametrize("wild", [(1.0, 0.001, 1000), (1e-9, 0, math.inf)])
def test_wild_limits_get_arrows_and_do_not_squeeze_the_rest(wild):
    figure = draw(*[ForestRow("Usual", (), 0.8, 0.6, 1.1)] * 3, ForestRow("Wild", (), *wild))
    ticks = [float(text) for text, _ in texts(figure, "x tick")]
    assert ticks[0] >= 0.25 and ticks[-1] <= 4
    assert [head[0] for head in values(figure, "arrowhead")] == near(ticks[0], ticks[-1])


def test_inner_intervals_are_thicker_and_each_row_has_its_own_margin():
    inner = [(0.8, 1.1), (0.7, 1.2)]
    figure = draw(
        ForestRow("A", (), 0.9, 0.6, 1.3, margins=[1.44], inner=inner),
        ForestRow("B", margins=[1.2]),
    )
    widths = [line.get_linewidth() for line in artists(figure, "interval")]
    limits = dict(zip(widths, values(figure, "interval"), strict=True))
    assert [limits[w] for w in sorted(limits)] == [near(0.6, 1.3), near(0.7, 1.2), near(0.8, 1.1)]
    assert values(figure, "margin") == [near(1.44, 1.44), near(1.2, 1.2)]


def test_counts_line_up_on_the_slash():
    figure = draw(ForestRow("A", ["8/200"]), ForestRow("B", ["128/200"]))
    (_, short), (_, long) = texts(figure, "cell")
    assert short.x1 == pytest.approx(long.x1, abs=0.3)


def test_forty_five_rows_fit_a_page():
    plot = samples.subgroups(12)
    assert len(plot.rows) == 45
    assert plot.draw(6.7).get_figheight() <= 8.3


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.floats(-9, 9), st.floats(0, 9)), max_size=4), st.booleans())
def test_any_estimates_give_a_clear_axis(effects, log):
    scale = math.exp if log else float
    rows = [ForestRow("Row", (), scale(e), scale(e - w), scale(e + w)) for e, w in effects]
    plot = ForestPlot(rows, "", [], [], "Effect", log, favours=("Favours A", "Favours B"))
    assert_nothing_clipped_or_colliding(plot.draw(3.5))
