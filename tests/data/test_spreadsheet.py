import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from sapstats.data.spreadsheet import read_csv, write_csv


def test_text_is_never_a_formula_and_numbers_are_whole(tmp_path):
    frame = pd.DataFrame(
        {"=a": ["=1+1", "-5", "@home", "-a", "x;=1"], "v": [0.1 + 0.2, 3.0, None, -1e-300, 1 / 3]}
    )
    write_csv(frame, tmp_path / "t.csv")
    assert (tmp_path / "t.csv").read_bytes() == (
        b"'=a,v\n'=1+1,0.30000000000000004\n-5,3\n'@home,\n'-a,-1e-300\n"
        b'"x;=1",0.3333333333333333\n'
    )
    pd.testing.assert_frame_equal(read_csv(tmp_path / "t.csv", numbers=["v"]), frame)


@settings(derandomize=True, max_examples=100, deadline=None, database=None)
@given(st.lists(st.text("='+-@\t\r\n\",; 1aé", max_size=5), min_size=1, max_size=5))
def test_reading_undoes_writing(tmp_path_factory, texts):
    path = tmp_path_factory.getbasetemp() / "round.csv"
    write_csv(pd.DataFrame({"x": texts}), path)
    assert read_csv(path).x.tolist() == texts
