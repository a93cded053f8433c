import math

import pandas as pd
import pytest

import sapstats

NA = math.nan


def scored(instrument, *forms):
    return sapstats.score(pd.DataFrame(forms, dtype=float), instrument)


def c30(**answers):
    return [answers.get(f"q{n}", 1) for n in range(1, 31)]


def test_c30_maps_functioning_downward_and_symptoms_and_global_health_upward():
    scores = scored("qlq-c30", c30(q1=2, q2=3, q10=4, q12=3, q18=2, q29=7, q30=4)).iloc[0]
    assert scores.c30_physical == pytest.approx(80)  # mean 1.6
    assert scores.c30_fatigue == pytest.approx(200 / 3)  # mean 3
    assert scores.c30_global_health == pytest.approx(75)  # mean 5.5 of 1 to 7
    assert (scores.c30_role, scores.c30_pain) == (100, 0)


def test_an_eortc_scale_needs_half_of_its_items():
    scores = scored("qlq-c30", c30(q1=NA, q2=NA, q3=4, q6=NA), c30(q1=NA, q2=NA, q3=NA, q8=NA))
    assert scores.c30_physical[0] == pytest.approx(200 / 3)
    assert scores.c30_role[0] == 100
    assert scores.loc[1, ["c30_physical", "c30_dyspnoea"]].isna().all()


@pytest.mark.parametrize(("instrument", "size"), [("qlq-c30", 30), ("qlq-og25", 25)])
def test_each_eortc_item_moves_exactly_one_scale(instrument, size):
    forms = [[1] * size, *([1 + (i == item) for i in range(size)] for item in range(size))]
    scores = scored(instrument, *forms)
    assert ((scores.iloc[1:] != scores.iloc[0]).sum(axis=1) == 1).all()


def test_og25_numbers_its_items_from_31():
    scores = scored("qlq-og25", [4 if n in (31, 49) else 1 for n in range(31, 56)]).iloc[0]
    assert scores.og25_body_image == 0
    assert scores.og25_dysphagia == pytest.approx(100 / 3)


def test_eq5d_index():
    index = scored("eq-5d-5l-nl", [1] * 5, [5] * 5, [2, 1, 1, 3, 1], [1, 1, NA, 1, 1]).eq5d_index
    assert index.tolist() == pytest.approx([1, -0.446, 1 - 0.047 - 0.035 - 0.092, NA], nan_ok=True)


def test_sums():
    assert scored("cancer-worry", [1, 2, 3, 4, 1, 1, 1, 2]).cancer_worry[0] == pytest.approx(15)
    # Reversed, the answers are 1, 2, 1, 2, 4, 3.
    assert scored("stai-6", [4, 2, 1, 3, 1, 3]).stai6[0] == pytest.approx(13 * 20 / 6)
    assert math.isnan(scored("stai-6", [4, 2, 1, 3, 1, NA]).stai6[0])


def test_bad_items_are_refused():
    with pytest.raises(
        sapstats.InputError, match="row 0, column 4: 5 is not an answer from 1 to 4"
    ):
        scored("qlq-c30", c30(q5=5))
    with pytest.raises(sapstats.InputError, match="has 30 items, but 29"):
        scored("qlq-c30", c30()[1:])
    with pytest.raises(sapstats.InputError, match="Did you mean `qlq-c30`"):
        scored("qlqc30", c30())
