import pandas as pd
import pytest

from sapstats.errors import InputError
from tests.layout import assert_nothing_clipped_or_colliding, axis_reader, pieces, rectangles
from tests.projects import loaded, people, rows

PLAN = "analyses: {seen: {kind: summary, variables: found, overall: false, intervals: true}}"


@pytest.fixture
def view(tmp_path):
    found = pd.Categorical(["Tumour"] + ["Nothing"] * 19, ["Tumour", "Nothing"])
    return loaded(tmp_path, people(arm=["A"] * 10 + ["B"] * 10, found=found), PLAN).analysis("seen")


def test_the_table_has_a_row_for_each_group(view):
    # For 0 of 10, the upper limit is 1 - 0.025 ** (1 / 10) = 30.8%.
    assert rows(view.shares("found"))[1][:3] == ["B", "10", "0 (0.0%)\n0.0 to 30.8"]


def test_an_omitted_level_stays_in_the_denominator(view):
    figure = view.bars("found", omit="Nothing").content.draw(6.7)
    assert_nothing_clipped_or_colliding(figure)
    percent = axis_reader(figure, "y")
    (segment,) = rectangles(figure, "segment Tumour")
    assert percent(segment.y1) == pytest.approx(10)
    assert not rectangles(figure, "segment Nothing")
    upper = pieces(figure, "interval Tumour")[1][:, 1].max()
    assert percent(upper) == pytest.approx(100 * (1 - 0.025**0.1))


def test_unknown_names_are_refused(view):
    with pytest.raises(InputError, match="not a category among"):
        view.bars("fund")
    with pytest.raises(InputError, match="no level `None`"):
        view.bars("found", omit="None")


def test_bars_of_more_levels_than_colours_are_refused(tmp_path):
    frame = people(arm=["A"] * 5 + ["B"] * 4, site=list("ABCDEFGHI"))
    view = loaded(tmp_path, frame, "analyses: {a: {kind: summary, variables: site}}").analysis("a")
    with pytest.raises(InputError, match="1 to 8 levels of Site"):
        view.bars("site")
