import pandas as pd
import pytest

from sapstats.errors import InputError
from sapstats.kinds.stepped_wedge.settings import Settings
from sapstats.spec.yaml_file import parse
from tests.layout import assert_nothing_clipped_or_colliding, rectangles, texts
from tests.projects import loaded, people, rows, words

PLAN = """
populations:
  all: {label: Allocated, within: seen, exclude: [{if: declined, reason: Declined}]}
  seen: {label: Screened}
analyses:
  steps: {kind: stepped_wedge, cluster_table: sites, cluster: site, opened: opened,
    crossover: crossover, excluded: left_out, date: entered, screened: seen, not_received: why,
    clusters: sites%s}
"""
# Site, day of entry, arm, declined, and why the allocation was not received.
ENTRIES = [
    ("A", "2020-01-01", "Usual", False, None),
    ("A", "2020-01-31", "Usual", False, "Refused"),
    ("A", "2020-01-15", "Usual", False, None),
    ("A", "2020-02-01", "New", False, None),  # on the day of crossover
    ("B", "2020-02-10", "New", False, None),
    ("B", "2020-02-11", "New", True, None),
    ("C", "2020-02-20", "Usual", False, None),
    ("C", "2020-03-10", "New", False, None),
]


def tables(entries=ENTRIES):
    site, entered, arm, declined, why = zip(*entries, strict=True)
    reasons = pd.Categorical(why, ["Refused"])
    frame = people(
        arm=arm, site=site, entered=pd.to_datetime(entered), declined=declined, why=reasons
    )
    sites = {
        "site": list("CABD"),
        "opened": pd.to_datetime(["2020-02-05", "2020-01-01", "2020-01-11", None]),
        "crossover": pd.to_datetime(["2020-03-01", "2020-02-01", "2020-02-01", None]),
        "left_out": pd.Categorical([None, None, None, "Too small"]),
    }
    return {"people": frame, "sites": pd.DataFrame(sites).assign(id=list("1234"))}


def steps(root, entries=ENTRIES, more=""):
    return loaded(root, tables(entries), PLAN % more).analysis("steps")


def test_sizes_count_open_clusters_with_nobody(tmp_path):
    first = steps(tmp_path).results.at(outcome="analysed", subgroup="sequence=1")
    # In period 1, A has 3 and B has 0: mean 1.5, variance 4.5. Over all periods, 4 and 1.
    cell = first.at(term="Period 1")
    assert (cell["n"], cell["clusters"], cell["mean_size"], cell["variance"]) == (3, 1, 1.5, 4.5)
    assert first.at(term="Period 2")["variance"] == 0
    assert first.at(term="Overall")["variance"] == 4.5


def test_a_cluster_has_no_cell_before_it_opens(tmp_path):
    figure = steps(tmp_path).chart().content.draw(6.7)
    assert_nothing_clipped_or_colliding(figure)
    assert [text for text, _ in texts(figure, "count")] == list("31001011331")
    assert [len(rectangles(figure, f"condition {n}")) for n in (0, 1)] == [3, 5]


def test_screening_days_run_to_the_last_inclusion(tmp_path):
    # To 10 March 2020, inclusive: 70 days from 1 January, 60 from 11 January, 35 from 5 February.
    assert rows(steps(tmp_path).screening()) == [
        ["All sites", "70", "8", "7", "1", "1"],
        ["Sequence 1", "70", "6", "5", "1", "1"],
        ["A", "70", "4", "4", "0", "0"],
        ["B", "60", "2", "1", "1", "1"],
        ["Sequence 2", "35", "2", "2", "0", "0"],
        ["C", "35", "2", "2", "0", "0"],
    ]


def test_the_diagram_gives_each_stage_with_its_clusters(tmp_path):
    (shown,) = steps(tmp_path).diagram().items
    for width in (shown.content.min_width(), 6.7):
        assert_nothing_clipped_or_colliding(figure := shown.content.draw(width))
    printed = " ".join(text for text, _ in texts(figure, "box text"))
    assert "Excluded: 1 site Too small: 1" in printed
    assert "3 (1) 3 (1) 2 (1) 1 (1) 3 (1) 1.5 (4.5)" in printed
    # The whole trial: 8 screened; 7 allocated, 4 and 3 by arm; sizes 4, 1 and 2.
    assert printed.endswith("8 (3) 7 (3) 4 (2) 3 (3) 6 (3) 1 (1) 1 (1) 7 (3) 4 (2) 3 (3) 2.3 (2.3)")


def test_the_diagram_accounts_for_those_who_were_not_analysed(tmp_path):
    plan = PLAN.replace(
        "  seen:", "  kept: {label: Kept, within: all, exclude: [{reasons: why}]}\n  seen:"
    )
    plan = plan.replace("steps: {", "steps: {population: all, ") % ", analysed: kept"
    view = loaded(tmp_path, tables(), plan).analysis("steps")
    left_out = view.results.at(outcome="not_analysed", term="Overall")
    assert [left_out.at(subgroup=f"sequence={n}")["n"] for n in (1, 2)] == [1, 0]
    assert view.results.part("arms").at(outcome="analysed", term="Usual")["n"] == 3
    assert "Not analysed: refused (1)." in view.diagram().items[0].content.notes[0]


def test_an_arm_that_contradicts_the_period_is_counted(tmp_path):
    view = steps(tmp_path, [*ENTRIES, ("C", "2020-03-02", "Usual", False, None)])
    assert "For 1 participant, the arm is not that of the period." in words(view.chart())


def test_an_earlier_participant_needs_a_lead_in(tmp_path):
    entries = [*ENTRIES, ("A", "2019-06-01", "Usual", False, None)]
    with pytest.raises(InputError, match="before the cluster opened"):
        steps(tmp_path, entries).chart()
    view = steps(tmp_path, entries, ", lead_in: Pilot")
    assert view.results.at(outcome="allocated", term="Pilot")["n"] == 1
    assert [rows(view.screening())[n][2] for n in (0, -1)] == ["8", "9"]


def test_a_participant_of_an_excluded_cluster_is_refused(tmp_path):
    with pytest.raises(InputError, match="not a cluster that was randomised"):
        steps(tmp_path, [*ENTRIES, ("D", "2020-03-02", "Usual", False, None)]).chart()


def test_a_large_design_is_split_over_figures_that_fit_a_page(tmp_path):
    names, months = list("ABCDEFGHIJ"), pd.date_range("2020-02-01", periods=10, freq="MS")
    data = tables([(n, "2020-01-05", "Usual", False, None) for n in names] + ENTRIES[3:4])
    data["sites"] = pd.DataFrame(
        {"id": names, "site": names, "opened": pd.Timestamp("2020-01-01"), "crossover": months}
    ).assign(left_out=pd.Categorical([None] * 10, ["Too small"]))
    shown = loaded(tmp_path, data, PLAN % "").analysis("steps").diagram().items
    assert len(shown) == 4
    assert shown[-1].content.draw(6.7).get_figheight() <= 8.25


def test_the_recruited_need_the_screened():
    given = dict.fromkeys(["cluster_table", "cluster", "opened", "crossover", "date"], "x")
    with pytest.raises(InputError, match="so add `screened`"):
        parse(given | {"kind": "stepped_wedge", "recruited": "all"}, Settings, "plan.yml")
