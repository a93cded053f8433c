import re

import pytest

from tests.exports import infer_or_refuse, read_column, refusal


@pytest.mark.parametrize(
    ("cells", "settings", "expected"),
    [
        (["1 month", "7 months", "2,5mo", "4"], {"unit": "months"}, [1, 7, 2.5, 4]),
        (["70 kg", "80.5KG"], {}, [70, 80.5]),
        (["55%", "60", "65"], {}, [55, 60, 65]),
        (["<5", "≤ 3", "8"], {"below_limit": "half"}, [2.5, 1.5, 8]),
        (["<2 mg/L", "3 mg/l"], {"below_limit": "root2"}, [pytest.approx(2**0.5), 3]),
        (["BLQ", "<LOD", "4"], {"below_limit": "limit", "lower_limit": 0.5}, [0.5, 0.5, 4]),
        (["BLQ", ">90"], {"below_limit": "zero", "above_limit": "limit"}, [0, 90]),
        (["<5", "8"], {"missing": "<5"}, [None, 8]),
    ],
)
def test_units_and_limits(tmp_path, cells, settings, expected):
    assert read_column(tmp_path, cells, {"type": "number", **settings}) == expected


@pytest.mark.parametrize(
    ("cells", "settings", "words"),
    [
        (["70", "80", "154 lb"], {}, "add `unit: lb`"),
        (["70 kg", "154 lb"], {"unit": "kg"}, "row 3, column x: Not a number in the column's unit"),
        (["7 months", "8 months"], {}, "add `unit: months`"),
        (["0.5", "0.6", "55%"], {}, "it has a unit"),
        (["<5", "8"], {}, "`below_limit: half`"),
        ([">90", "8"], {"below_limit": "half"}, "`above_limit: limit`"),
        (["BLQ", "8"], {"below_limit": "half"}, "`lower_limit: NUMBER`"),
    ],
)
def test_what_could_mislead_is_refused(tmp_path, cells, settings, words):
    assert words in str(refusal(read_column, tmp_path, cells, {"type": "number", **settings}))


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ([f"{n} months" for n in range(2, 12)], {"type": "number", "unit": "months"}),
        ([f"{n} tablets" for n in range(2, 12)], {"type": "number", "unit": "tablets"}),
        (["<5"] * 20 + [str(n) for n in range(5, 12)], {"type": "number"}),
        (["BLQ"] * 9 + ["0.7", "1.2"], {"type": "number"}),
        (["5 mg", "10 mg"], {"type": "category", "levels": ["5 mg", "10 mg"]}),
        (["0", "1", "2", ">2"], {"type": "category", "levels": ["0", "1", "2", ">2"]}),
    ],
)
def test_results_are_told_from_levels(tmp_path, cells, expected):
    (tmp_path / "t.csv").write_text("\n".join(["x", *cells * 2]), encoding="utf-8")
    found = infer_or_refuse(tmp_path / "t.csv", columns=["x"], layout={"below_limit": "zero"})
    assert found.settings["columns"]["x"] == expected


def test_remarks_among_numbers_make_no_category(tmp_path):
    (tmp_path / "t.csv").write_text("\n".join(["x", *"123456789", *["clotted"] * 5]), "utf-8")
    assert "Not a number" in str(refusal(infer_or_refuse, tmp_path / "t.csv", columns=["x"]))


@pytest.mark.parametrize(("other", "first"), [("370", "thousands"), ("2", "decimals")])
def test_the_likelier_reading_of_a_comma_comes_first(tmp_path, other, first):
    assert f"For {first}, add" in str(refusal(read_column, tmp_path, [other, "1,056"], "number"))


@pytest.mark.parametrize(("others", "offered"), [(["71 kg", "74 kg"], ["kg"]), ([], [])])
def test_only_the_likeliest_unit_is_offered(tmp_path, others, offered):
    error = refusal(read_column, tmp_path, [*range(70, 80), *others, "172 lb"], "number")
    assert re.findall(r"`unit: (\w+)`", str(error)) == offered
    assert error.faults[-1].remedy.startswith("Convert it")
