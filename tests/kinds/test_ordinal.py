import numpy as np
import pandas as pd
import pytest
from pytest import approx

from sapstats.errors import InputError
from tests import verification
from tests.projects import loaded, people, rows, words
from tests.starting import run, study_of

SCALE = ["Worse", "Same", "Better"]
PLAN = "analyses: {a: {kind: ordinal, outcome: y, role: primary}}"


def analysis(root, old, new, plan=PLAN):
    y = pd.Categorical(np.repeat(SCALE * 2, [*old, *new]), SCALE)
    return loaded(root, people(arm=["Old"] * sum(old) + ["New"] * sum(new), y=y), plan).analysis(
        "a"
    )


def test_the_odds_are_of_a_higher_category(tmp_path):
    # The odds of lying above the cut-points are 1 and 1/3 with Old, and 3 and 1 with New.
    view = analysis(tmp_path, [40, 20, 20], [20, 20, 40])
    assert view.results.part("unadjusted").at(term="New")["or"] == approx(3)
    assert [row[1][:4] for row in rows(view.cut_points())] == ["3.00"] * 3
    assert [row[0] for row in rows(view.cut_points())][:2] == ["Same or Better", "Better"]
    assert rows(view.estimates())[0] == ["Worse", "40 (50.0%)", "20 (25.0%)"]
    text = words(view.report())
    assert "median category was Worse to Same in the Old arm (80 participants)" in text
    assert "was in higher categories with New than with Old" in text
    assert "No departure from proportional odds was shown" in text


def test_opposite_effects_at_the_two_ends_qualify_the_conclusion(tmp_path):
    view = analysis(tmp_path, [10, 60, 10], [35, 10, 35])
    assert "The odds ratio differed between cut-points (p < 0.001)" in str(view.conclusion())


def test_the_bars_are_as_long_as_the_shares(tmp_path):
    figure = analysis(tmp_path, [40, 20, 20], [20, 0, 60]).plot().content.draw(6.7)
    widths = {
        shape.get_label(): [np.ptp(box[:, 0]) for box in shape.get_path().to_polygons()]
        for shape in figure.findobj(lambda artist: str(artist.get_label()).startswith("segment"))
    }
    # The first of each is its key in the legend.
    shares = [width for name in SCALE for width in widths[f"segment {name}"][1:]]
    assert np.divide(shares, sum(shares) / 2) == approx([0.5, 0.25, 0.25, 0.25, 0.75])


def test_text_has_no_order(tmp_path):
    frame = people(arm=list("AABB"), y=["low", "high", "high", "mid"])
    with pytest.raises(InputError, match="`y` has no order"):
        loaded(tmp_path, frame, PLAN).analysis("a").findings()


def start(folder, values, option):
    lines = [f"{'AB'[i % 2]},{value}" for i, value in enumerate(values * 3)]
    (folder / "d.csv").write_text("\n".join(["arm,y", *lines]), encoding="utf-8")
    return run(folder, f"new t --data d.csv --arm arm --control A --ordinal {option}")


@pytest.mark.parametrize(
    ("values", "option", "order"),
    [
        ([10, 2, 9], "y", ["2", "9", "10"]),
        ([0, -1, 1], "y", ["-1", "0", "1"]),
        ([1, 2, 3], "y=3/2/1", ["3", "2", "1"]),
        (["Low", "Low/mid", "High"], "y=Low/Low/mid/High", ["Low", "Low/mid", "High"]),
        (
            ["Mild", "Absent", "Severe"],
            "y=absent/mild/Moderate/severe",
            ["Absent", "Mild", "Moderate", "Severe"],
        ),
    ],
)
def test_new_writes_the_order(tmp_path, values, option, order):
    status, said = start(tmp_path, values, option)
    assert status == 0 and ", ".join(order) in " ".join(said.split())
    assert list(study_of(tmp_path).run("y").record.at(term="A").each("level")) == order


@pytest.mark.parametrize(
    ("option", "refusal"),
    [
        ("y", "their order is never guessed"),
        ("y=Mild/Severe", "leaves out `Absent`"),
        ("y=Mild/Mild", "each once"),
    ],
)
def test_new_guesses_no_order(tmp_path, option, refusal):
    status, said = start(tmp_path, ["Mild", "Absent", "Severe"], option)
    assert status == 2 and refusal in said


@verification.needs_r
def test_r_agrees(tmp_path):
    frame = verification.participants(arms=("Placebo", "Low", "High"))
    # Everyone in the last stage is in the lowest category.
    frame["y"] = np.minimum(frame.falls, 4).mask(frame.after.isna())
    plan = """
    analyses:
      a:
        kind: ordinal
        outcome: y
        benefit: lower
        non_inferiority: {margin: 1.5}
        models:
          adjusted: {adjust: [age, stage]}
          robust: {cluster: site}
          corrected: {adjust: [sex], cluster: site, small_sample: true}
          imputed: {adjust: [age], imputed: true}
        imputation: {count: 2}
        subgroups: [sex, stage]
    """
    study = verification.study_of(tmp_path, frame, plan)
    assert "p" in study.run("a").record.part("adjusted").part("proportional_odds")
    assert not verification.faults(verification.against_r(study, tmp_path / "r"))
