import math

import pandas as pd
import pytest

from sapstats.errors import InputError
from tests.projects import loaded, people, rows, words

PLAN = """
variables: {score: {better: higher}}
analyses:
  qol: {kind: repeated, table: visits, outcomes: score, method: gee, relevant_d: 0.5, %s}
"""


def tables(scores=(1, 2, 3, 2, 3, 7, 2, 3, 4, 8, 9, 13)):
    visit = pd.Categorical((["Start"] * 3 + ["End"] * 3) * 2, ["Start", "End"])
    visits = pd.DataFrame({"id": [1, 2, 3] * 2 + [4, 5, 6] * 2, "visit": visit, "score": scores})
    return {"people": people(arm=["Usual"] * 3 + ["New"] * 3), "visits": visits}


def at_end(view, part, arm="New"):
    return view.results.part(part).at(outcome="score", term=arm, subgroup="visit=End")


def test_difference_in_change_and_its_robust_error(tmp_path):
    # Changes are 1, 1, 4 and 6, 6, 9: means 2 and 7, each with a sum of squares of 6.
    view = loaded(tmp_path, tables(), PLAN % "effect: change").analysis("qol")
    assert at_end(view, "between")["estimate"] == pytest.approx(5)
    assert at_end(view, "between")["se"] == pytest.approx(math.sqrt(6 / 9 + 6 / 9))
    assert at_end(view, "within")["estimate"] == pytest.approx(7)
    assert at_end(view, "within")["d"] == pytest.approx(7)  # the baseline SD is 1
    assert rows(view.within_arms())[1][0] == "End"


@pytest.mark.parametrize(("effect", "shown"), [("change", False), ("difference", True)])
def test_arm_by_visit_is_left_out_where_it_repeats_the_main_test(tmp_path, effect, shown):
    view = loaded(tmp_path, tables(), PLAN % f"effect: {effect}").analysis("qol")
    assert any("Arm by visit" in c.heading for c in view.effects().content.columns) == shown


def test_one_sided_test_looks_in_the_better_direction(tmp_path):
    # The means at the end are 4 and 10, each with a variance of 7.
    view = loaded(tmp_path, tables(), PLAN % "effect: difference, alternative: better").analysis(
        "qol"
    )
    end = at_end(view, "between")
    assert end["estimate"] == pytest.approx(6)
    assert end["d"] == pytest.approx(6 / math.sqrt(7))
    assert end["p_one_sided"] == pytest.approx(end["p"] / 2)
    assert "a higher mean in the New arm" in words(view.findings())
    assert "Clinically relevant" in words(view.effects())


def test_a_visit_with_one_value_in_an_arm_is_not_estimable(tmp_path):
    scores = (1, 2, 3, 2, 3, 7, 2, 3, 4, 8, None, None)
    view = loaded(tmp_path, tables(scores), PLAN % "effect: difference").analysis("qol")
    assert "not estimable" in rows(view.effects())[0]
    assert rows(view.completion())[1] == ["End", "3/3 (100.0%)", "1/3 (33.3%)"]


def test_a_repeated_visit_names_its_row(tmp_path):
    doubled = tables()
    doubled["visits"].loc[3, "visit"] = "Start"
    with pytest.raises(InputError, match=r"(?s)visits\.csv.*row 5"):
        loaded(tmp_path, doubled, PLAN % "effect: change").analysis("qol").findings()
