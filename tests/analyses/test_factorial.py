import pandas as pd
import pytest
from pytest import approx

from sapstats.errors import InputError
from tests.projects import loaded, people, rows, words

PLAN = """
randomisation: {factors: [{column: diet, control: Usual%s}]}
analyses:
  drug: {kind: continuous, outcome: y, role: primary}
  diet: {kind: continuous, outcome: y, role: primary, factor: diet}
"""


def cells(means, sizes):
    """Each cell's values lie one either side of its mean."""
    found = [
        (arm, diet, mean + (-1) ** i)
        for ((arm, diet), mean), size in zip(means.items(), sizes, strict=True)
        for i in range(size)
    ]
    arm, diet, y = zip(*found, strict=True)
    return people(arm=arm, diet=pd.Categorical(diet), y=y)


def means(*values):
    names = [(arm, diet) for arm in ("Placebo", "Drug") for diet in ("Usual", "Fish")]
    return dict(zip(names, values, strict=True))


def test_each_factor_is_adjusted_for_the_other(tmp_path):
    # The drug adds 2 and the diet 10. The drug's arm has more on the diet, so crudely it adds 7.
    trial = loaded(tmp_path, cells(means(0, 10, 2, 12), [6, 2, 2, 6]), PLAN % "")
    assert trial.analysis("drug").results.part("unadjusted").at(term="Drug")["estimate"] == approx(
        2
    )
    assert trial.analysis("diet").results.part("unadjusted").at(term="Fish")["estimate"] == approx(
        10
    )
    summary = words(trial.summary())
    assert "Main results, by arm\nOutcome | Placebo | Drug" in summary
    assert "Main results, by diet\nOutcome | Usual | Fish" in summary
    assert "depend on" not in summary


def test_an_interaction_is_tabled_and_stands_beside_the_conclusion(tmp_path):
    trial = loaded(tmp_path, cells(means(0, 10, 2, 20), [4] * 4), PLAN % "")
    _, usual, fish, interaction = rows(trial.analysis("drug").factorial())
    assert usual[:3] == ["Usual", "0.0 (1.2)\nn = 4", "2.0 (1.2)\nn = 4"]
    assert [row[3].split()[0] for row in (usual, fish, interaction)] == ["2.0", "10.0", "8.0"]
    assert "appears to depend on diet" in words(trial.analysis("drug").conclusion())


def test_levels_can_be_pooled(tmp_path):
    three = means(0, 10, 2, 12) | {("Placebo", "Nuts"): 20, ("Drug", "Nuts"): 22}
    trial = loaded(tmp_path, cells(three, [2] * 6), PLAN % ", pool: {Any: [Fish, Nuts]}")
    effect = trial.analysis("diet").results.part("unadjusted").at(term="Any")
    assert (effect["estimate"], effect["n"]) == approx((15, 8))


def test_arms_can_be_pooled(tmp_path):
    plan = """
    arms: {column: arm, control: Placebo, pool: {Any dose: [Low, High]}}
    analyses: {a: {kind: continuous, outcome: y}}
    """
    frame = people(arm=["Placebo", "Low", "High"] * 2, y=[0, 1, 5, 2, 3, 7])
    effect = loaded(tmp_path, frame, plan).analysis("a").results.part("unadjusted")
    assert effect.at(term="Any dose")["estimate"] == approx(3)


@pytest.mark.parametrize(
    ("plan", "reason"),
    [
        (PLAN % ", pool: {Any: [Fish, Nut]}", "has no `Nut`"),
        (PLAN.replace("Usual%s", "Normal"), "no arm is `Normal`"),
        (PLAN.replace("%s", "").replace("factor: diet", "factor: y"), "not under"),
        (PLAN.replace("diet, control: Usual%s", "arm, control: Drug"), "a column of its own"),
    ],
)
def test_a_wrong_factor_is_refused(tmp_path, plan, reason):
    with pytest.raises(InputError, match=reason):
        loaded(tmp_path, cells(means(0, 1, 2, 3), [2] * 4), plan).summary()


def test_one_table_is_of_one_factor(tmp_path):
    with pytest.raises(InputError, match="different factors"):
        loaded(tmp_path, cells(means(0, 1, 2, 3), [2] * 4), PLAN % "").outcomes()


def test_blinding_is_refused(tmp_path):
    with pytest.raises(InputError, match="cannot be blinded"):
        loaded(tmp_path, cells(means(0, 1, 2, 3), [2] * 4), PLAN % "", blind="pooled")
