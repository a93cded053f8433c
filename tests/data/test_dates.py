import pytest

from tests.exports import listed, read, read_column, refusal


@pytest.mark.parametrize(
    "cell",
    [
        *("2020-03-04", "2020/3/4", "2020.03.04", "20200304", "04MAR2020", "4 March 2020"),
        *("March 4th, 2020", "Wed, 04 Mar 2020", "4. März 2020", "04-mrt-2020", "43894"),
        *("2020-03-04 23:59:59", "2020-03-04T23:30:00-05:00", "04MAR2020:10:00:00", "43894.75"),
    ],
)
def test_spellings_of_4_march_2020(tmp_path, cell):
    assert read_column(tmp_path, [cell], "date") == ["2020-03-04"]


@pytest.mark.parametrize(
    ("cells", "file", "expected"),
    [
        (["03/04/2020", "25/04/2020"], {}, "2020-04-03"),
        (["03/04/2020", "4/25/2020 1:00 PM"], {}, "2020-03-04"),
        (["03/04/2020"], {"date_order": "mdy"}, "2020-03-04"),
        (
            ["03/04/2020", "04/25/2020", "04/26/2020", "04/27/2020"],
            {"date_order": "dmy"},
            "2020-03-04",
        ),
        (["04/04/2020"], {}, "2020-04-04"),
        (["03.04.49"], {"date_order": "dmy", "earliest_year": 1950}, "2049-04-03"),
        (["3-Apr-50"], {"earliest_year": 1950}, "1950-04-03"),
        (["21915"], {"date_numbers": "sas"}, "2020-01-01"),
        (["UK-02-2020"], {"partial_dates": "last"}, "2020-02-29"),
        (["2020-02"], {"partial_dates": "middle"}, "2020-02-15"),
        (["UK-UK-2020"], {"partial_dates": "first"}, "2020-01-01"),
        (["2020"], {"partial_dates": "missing"}, None),
        (["01/01/1900"], {"missing": ["1900-01-01"]}, None),
        (["2999-01-01"], {"system": "castor"}, None),
    ],
)
def test_what_settles_a_date(tmp_path, cells, file, expected):
    assert read_column(tmp_path, cells, "date", **file)[0] == expected


@pytest.mark.parametrize(
    ("cells", "file", "expected"),
    [
        (["03/04/2020"], {}, "add `date_order: dmy` under files.t in data_spec/t.yml"),
        (["25/04/2020", "04/25/2020"], {}, "Ambiguous date"),
        (["03/04/2020", "04/25/2020"], {"date_order": "dmy"}, "row 3, column x: Not a date in day"),
        ([f"01/{m}/2020" for m in range(1, 14)], {}, "Ambiguous date"),
        (["3-Apr-50"], {}, "`earliest_year: 1950`"),
        (["21915"], {}, "`date_numbers: excel`"),
        (["43894", "9999"], {}, "row 3, column x: Not a date"),
        (["UK-05-2019"], {}, "`partial_dates: missing`"),
        (["2021-02-29"], {}, "Not a date in the calendar"),
        (["01-01-2999"], {}, "Not a possible date"),
        (["0201-01-01"], {}, "Not a possible date"),
        (["before validation"], {}, "Not a date"),
    ],
)
def test_what_is_refused(tmp_path, cells, file, expected):
    assert expected in str(refusal(read_column, tmp_path, cells, "date", **file))


def test_another_column_settles_the_order(tmp_path):
    table = read(tmp_path, "a,b\n03/04/2020,25/04/2020", {"a": "date", "b": "date"})["t"]
    assert listed(table.a) == ["2020-04-03"]
    assert table.a.dtype == "datetime64[ns]"


def test_a_range_settles_the_century_and_is_checked(tmp_path):
    column = {"type": "date", "range": ["1920-01-01", "2005-01-01"]}
    assert read_column(tmp_path, ["3 Apr 21"], column) == ["1921-04-03"]
    assert "Above the highest" in str(refusal(read_column, tmp_path, ["2005-01-02"], column))
