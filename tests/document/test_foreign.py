import pandas as pd

from sapstats.document.foreign import frame_table

FRAME = pd.DataFrame({"site": [1, 1, 2], "arm": list("ABB"), "sex": list("FFF")})


def heads(frame):
    return [(column.spanner, column.heading) for column in frame_table(frame).columns]


def test_a_cross_tabulation_names_both_variables():
    assert heads(pd.crosstab(FRAME.site, FRAME.arm)) == [("", "site"), ("arm", "A"), ("arm", "B")]
    nested = heads(pd.crosstab(FRAME.site, [FRAME.sex, FRAME.arm]))
    assert nested == [("", "site"), ("sex: F, arm", "A"), ("sex: F, arm", "B")]
    assert heads(FRAME) == [("", "site"), ("", "arm"), ("", "sex")]
