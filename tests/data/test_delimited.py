import pytest

from tests.exports import listed, read, read_column, refusal, repairs

COLUMNS = {
    "id": "text",
    "site": {"type": "category", "levels": ["Malmö", "Den Haag"]},
    "kg": {"type": "number", "header": "Weight kg"},
}
CLEAN = "id,site,Weight kg\n001,Malmö,70.5\n1,Den Haag,\n"
SAVED = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")},
    **{name: CLEAN.encode(name) for name in ("utf-32", "cp1252", "mac-roman", "cp850")},
    **{repr(end): CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\n\n", ",\n", "\r\r\n")},
    **{repr(mark): CLEAN.replace(",", mark) for mark in ("\t", "|", "^", " , ")},
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "title": "Export of 3 May, site 2\n\n" + CLEAN,
    "sep": "sep=,\n" + CLEAN,
    "case": CLEAN.upper().replace("T K", "T_K"),
    "decomposed": CLEAN.replace("ö", "o\u0308"),
    "empty columns": ",id,,site,Weight kg\n,001,,Malmö,70.5\n,,,,\n,1,,Den Haag,\n",
    "quoted": '"id" , "site","Weight kg"\n="001","Malmö" ,"70.5"\n"1","Den  Haag",""',
    "header again": CLEAN.replace("\n1,", "\nid,site,Weight kg\n1,"),
    "totals and a note": CLEAN + "Total,,70.5\n\nExported by the trial office\n",
}


@pytest.mark.parametrize("way", SAVED)
def test_the_same_data_saved_another_way(tmp_path, way):
    table = read(tmp_path, SAVED[way], COLUMNS, delimiter=",", encoding="utf-8")["t"]
    assert [listed(table[name]) for name in table] == [
        ["001", "1"],
        ["Malmö", "Den Haag"],
        [70.5, None],
    ]


def test_rows_are_numbered_as_in_a_spreadsheet_and_repairs_counted(tmp_path):
    text = 'Title\nid,note,x\n1,"two\nlines", 5 \n\n2,,NA\n'
    export = read(tmp_path, text, {"id": "text", "x": "integer"})
    assert list(export["t"].index) == [3, 5]
    assert repairs(export) == {
        "Rows above the header skipped": 1,
        "Empty rows skipped": 1,
        "Columns that the data spec does not declare, not read": 1,
        "Spaces trimmed from values": 1,
        "Missing-value codes read as missing": 1,
    }


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a,b,c\n1,2,3\n4,5,6,7\n", "row 3: The row does not have the header's 3 cells"),
        ("a,b,c\n1,2,3\n1,2,3\n4,5,6,\n", "row 4: The row does not have"),
        ("a,b,c\n1,2,3\n4,5", "`short_rows: pad`"),
        ('a,b,c\n1,"2,3\n4,5,6\n', "row 2: a quotation mark"),
        ('a,b,c\n1,"2,3\n4,"5,6\n', "row 2: a quotation mark"),
        ("a,b,a\n1,2,3\n", "Columns 1 and 3 have this same header"),
        ("1,2,3\n4,5,6\n", "has no header"),
        ("a,b\n", "no rows below the header"),
        ("\n\n", "is empty"),
        (b"%PDF-1.7", "is a PDF"),
        (b"\xef\xbb\xbfa,b\n\xe9,1", "holds other bytes"),
    ],
)
def test_broken_files(tmp_path, text, expected):
    assert expected in str(refusal(read, tmp_path, text, {"a": "text", "b": "text"}))


def test_rows_without_their_trailing_empty_cells(tmp_path):
    export = read(tmp_path, "a,b\n1\n2,5\n3\n4\n", {"a": "text", "b": "number"})
    assert listed(export["t"].b) == [None, 5, None, None]
    assert repairs(export) == {"Short rows filled with missing values": 3}


@pytest.mark.parametrize(("word", "page"), [("Łódź", "cp1250"), ("Москва", "cp1251")])
def test_a_code_page_is_settled_by_the_spec_or_refused(tmp_path, word, page):
    content = f"x\n{word}\n".encode(page)
    level = {"x": {"type": "category", "levels": [word]}}
    assert listed(read(tmp_path, content, level)["t"].x) == [word]
    assert listed(read(tmp_path, content, {"x": "text"}, encoding=page)["t"].x) == [word]
    assert "add `encoding: " in str(refusal(read, tmp_path, content, {"x": "text"}))


def test_markup_stays_as_typed(tmp_path):
    cells = ["<0.001", "a_b*c", "#1", "@home", "$5", "R&D", "=1+1"]
    assert read_column(tmp_path, cells, "text") == cells


def test_a_nul_pads_a_value_or_is_damage(tmp_path):
    columns = {"a": "text", "b": "integer"}
    assert listed(read(tmp_path, "a,b\nx\0\0,1\0\ny,2\n", columns)["t"].a) == ["x", "y"]
    for text in ("a,b\nx,1\ny,2\x003\n", "a,b\nx,1\n\0\0\0\0"):
        assert "line 3: a NUL" in str(refusal(read, tmp_path, text, columns))
