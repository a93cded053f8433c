import math
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from sapstats.errors import InputError
from sapstats.style.style import FOLDER, NAMES, Style, load_style
from tests.projects import loaded, people, rows

HOUSE, NEJM, JAMA, LANCET = map(load_style, ("house", "nejm", "jama", "lancet"))
seeded = settings(derandomize=True, max_examples=100, deadline=None, database=None)


def read_back(text):
    return Fraction(text.replace("−", "-").replace(",", "").replace("·", "."))


@pytest.mark.parametrize(
    ("x", "digits", "text"),
    [
        (12.5, 0, "13"),
        (-12.5, 0, "−13"),
        (0.125, 2, "0.13"),
        (2.675, 2, "2.68"),  # stored a little below the half
        (0.145 * 100, 0, "15"),
        (-0.001, 2, "0.00"),
        (-0.0, 1, "0.0"),
        (999.95, 1, "1,000.0"),
        (1e20, 0, "100,000,000,000,000,000,000"),
        (np.int64(7), 1, "7.0"),
    ],
)
def test_halves_round_away_from_zero(x, digits, text):
    assert HOUSE.number(x, digits) == text


def test_digits_are_added_to_show_the_side_of_a_threshold():
    assert HOUSE.ratio(1.4396, against=(1.44,)) == "1.4396"
    assert HOUSE.ratio(1.443, against=(1.44,)) == "1.443"
    assert HOUSE.ratio(1.44, against=(1.44,)) == "1.44"
    assert HOUSE.number(-0.001, 2, against=(0,)) == "−0.001"
    assert HOUSE.ratio_interval(0.8, 0.641, 0.9987) == "0.80 (0.64 to 0.999)"
    assert HOUSE.estimate(-0.02, -0.09996, 0.06, digits=1, against=(-10,), scale=100) == (
        "−2.0 (−9.996 to 6.0)"
    )


@seeded
@given(st.integers(-(10**6), 10**6), st.integers(-300, 300), st.integers(0, 3))
def test_a_printed_value_is_close_and_on_the_true_side(ten_thousandths, offset, digits):
    x, threshold = Fraction(ten_thousandths, 10**4), Fraction(ten_thousandths + offset, 10**4)
    shown = read_back(HOUSE.number(float(x), digits, against=(float(threshold),)))
    assert abs(shown - x) <= Fraction(1, 2 * 10**digits)
    assert (shown < threshold, shown > threshold) == (x < threshold, x > threshold)


def test_an_estimate_is_never_printed_outside_its_interval():
    assert HOUSE.ratio_interval(0.996, 0.993, 0.999) == "0.996 (0.993 to 0.999)"


def test_a_positive_ratio_is_never_zero():
    assert HOUSE.ratio_interval(0.04, 0.0031, 0.4) == "0.04 (0.003 to 0.40)"


def test_only_all_and_none_round_to_the_ends():
    whole = [HOUSE.percent(x / 484, digits=0) for x in (0, 1, 483, 484)]
    assert whole == ["0%", "<1%", ">99%", "100%"]
    assert [HOUSE.percent(x) for x in (0.0004, 0.125, 0.9996)] == ["<0.1%", "12.5%", ">99.9%"]
    assert HOUSE.percent(0.125, sign=False) == "12.5"


def test_counts_with_their_shares():
    assert HOUSE.n_percent(12, 267) == "12 (4.5%)"
    assert HOUSE.fraction(1200, 2400) == "1,200/2,400 (50.0%)"
    assert HOUSE.n_percent(0, 0) == "0 (–)"


def test_a_plans_figures_have_no_needless_zeros():
    figures = [HOUSE.exact(x) for x in (1.44, 5.0, 100, 0.00001, -7.5, 100 * (1 - 0.95))]
    assert figures == ["1.44", "5", "100", "0.00001", "−7.5", "5"]
    assert (HOUSE.ci(0.95), HOUSE.ci(0.975)) == ("95% CI", "97.5% CI")


@pytest.mark.parametrize("absent", [math.nan, math.inf, -math.inf, None, pd.NA])
def test_what_is_not_a_number_prints_as_ne(absent):
    methods = [HOUSE.count, HOUSE.exact, HOUSE.ratio, HOUSE.percent, HOUSE.p]
    assert {method(absent) for method in methods} == {"NE"}
    assert HOUSE.estimate(absent, absent, absent, digits=1) == "NE"
    assert LANCET.estimate(2, 1, absent, digits=1) == "2·0 (1·0 to NE)"
    assert HOUSE.n_percent(3, absent) == "3 (NE)"


@pytest.mark.parametrize(
    ("p", "house", "nejm", "jama", "lancet"),
    [
        (0, "<0.001", "<0.001", "<.001", "<0·0001"),
        (0.00012, "<0.001", "<0.001", "<.001", "0·0001"),
        (0.00096, "<0.001", "<0.001", "<.001", "0·0010"),
        (0.001, "0.001", "0.001", ".001", "0·0010"),
        (0.0042, "0.004", "0.004", ".004", "0·0042"),
        (0.0314, "0.031", "0.03", ".03", "0·031"),
        (0.046, "0.046", "0.046", ".046", "0·046"),
        (0.0496, "0.0496", "0.0496", ".0496", "0·0496"),
        (0.05, "0.050", "0.05", ".05", "0·050"),
        (0.053, "0.053", "0.053", ".053", "0·053"),
        (0.0996, "0.100", "0.10", ".10", "0·10"),
        (0.745, "0.745", "0.75", ".75", "0·75"),
        (0.996, "0.996", ">0.99", ">.99", ">0·99"),
        (1, ">0.999", ">0.99", ">.99", ">0·99"),
    ],
)
def test_p_values(p, house, nejm, jama, lancet):
    assert [style.p(p) for style in (HOUSE, NEJM, JAMA, LANCET)] == [house, nejm, jama, lancet]


def test_p_values_in_sentences():
    styles = (HOUSE, NEJM, JAMA, LANCET)
    assert [s.p_text(0.0314) for s in styles] == ["p = 0.031", "P=0.03", "P=.03", "p=0·031"]
    assert [s.p_text(1e-9) for s in styles] == ["p < 0.001", "P<0.001", "P<.001", "p<0·0001"]


def test_a_p_value_shows_its_side_of_a_level_below_the_smallest():
    shown = [HOUSE.p(p, against=(0.0005,)) for p in (0.00001, 0.0004, 0.00052, 0.0007)]
    assert shown == ["<0.0001", "0.0004", "0.00052", "0.0007"]


def test_intervals_and_decimal_marks():
    for style in (HOUSE, NEJM, JAMA):
        assert style.ratio_interval(0.6896, 0.5464, 0.8703) == "0.69 (0.55 to 0.87)"
    assert LANCET.ratio_interval(0.6896, 0.5464, 0.8703) == "0·69 (0·55–0·87)"
    assert LANCET.estimate(1.2, -0.5, 2.9, digits=1) == "1·2 (−0·5 to 2·9)"
    assert LANCET.interval("3·1", "not reached") == "3·1 to not reached"
    assert (LANCET.exact(1.44), LANCET.ci(0.975)) == ("1·44", "97·5% CI")
    assert LANCET.n_percent(12, 267) == "12 (4·5%)"


def test_jama_has_whole_percentages_below_a_hundred():
    assert (JAMA.n_percent(12, 99), JAMA.n_percent(12, 100)) == ("12 (12%)", "12 (12.0%)")
    assert NEJM.n_percent(12, 99) == "12 (12.1%)"


def test_content_rules():
    assert (JAMA.count_heading, JAMA.footnote_marks, JAMA.italic_p) == ("No. (%)", "letters", True)
    assert (LANCET.empty, LANCET.medians_with_quartiles) == ("··", True)
    assert not NEJM.secondary_p_values and not NEJM.interaction_p_values
    assert all(s.secondary_p_values and s.interaction_p_values for s in (HOUSE, JAMA, LANCET))


def test_the_house_file_lists_every_key():
    assert Style().model_dump() == HOUSE.model_dump()
    assert set(yaml.safe_load((FOLDER / "house.yml").read_bytes())) == set(Style.model_fields)
    assert {path.stem for path in FOLDER.glob("*.yml")} == set(NAMES)


def test_a_users_file_overrides_the_house_style(tmp_path):
    path = tmp_path / "mine.yml"
    path.write_text('decimal_mark: ","\nthousands_separator: "."\n', encoding="utf-8")
    style = load_style(path)
    assert (style.name, style.number(1234.5, 1), style.p(0.0314)) == ("mine", "1.234,5", "0,031")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("ratio_digts: 3", "line 1.*Did you mean `ratio_digits`"),
        ("ratio_digits: -1", "line 1, ratio_digits"),
        ('decimal_mark: ","', "are both `,`"),
    ],
)
def test_a_faulty_file_is_refused(tmp_path, text, message):
    (tmp_path / "mine.yml").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=message):
        load_style(tmp_path / "mine.yml")


def test_an_unknown_name_is_refused():
    with pytest.raises(InputError, match="Did you mean `lancet`"):
        load_style("lancett")


def test_the_lancet_spaces_thousands_from_five_digits():
    counts = [load_style("lancet").count(n) for n in (9999, 10000, -12969)]
    assert counts == ["9999", "10\u202f000", "−12\u202f969"]


def test_calendar_years_have_no_separator(tmp_path):
    frame = people(
        arm=["A", "A", "A", "B"], year=[2014, 2015, 2019, 2016], steps=[2014, 2015, 5019, 9]
    )
    plan = "analyses: {all: {kind: summary, variables: [year, steps], statistics: [range]}}"
    table = loaded(tmp_path, frame, plan).analysis("all").table()
    assert [row[1] for row in rows(table)] == ["2014 to 2019", "2,014 to 5,019"]
