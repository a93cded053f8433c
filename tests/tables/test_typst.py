import io
import re
from itertools import product

import pytest
import typst
from pypdf import PdfReader

from sapstats.style.fonts import font_folders
from sapstats.style.style import Style
from sapstats.tables.model import Column, Row, Table
from sapstats.tables.typst import to_typst
from tests.tables import samples


def pages(*tables, before=""):
    """The text of each page, with its spaces evened out."""
    source = '#set page(paper: "a4", margin: (x: 0.785in, y: 1in))\n' + before
    source += "".join(to_typst(table, Style()) for table in tables)
    fonts = [str(folder) for folder in font_folders()]
    pdf = typst.compile(source.encode(), font_paths=fonts, ignore_system_fonts=True)
    return [re.sub(" +", " ", page.extract_text()) for page in PdfReader(io.BytesIO(pdf)).pages]


def test_markup_characters_print_as_typed():
    text = "".join(pages(samples.AWKWARD))
    for typed in samples.MARKUP:
        assert text.count(typed) == 4, typed  # three cells and a footnote
    assert not re.search("```|{{<", to_typst(samples.AWKWARD, Style()))


def test_a_long_table_repeats_its_header_and_loses_no_row():
    texts = pages(samples.long_table())
    assert len(texts) > 3
    assert all("Safety set" in text and "Affected" in text for text in texts)
    rows = re.findall(r"(?:Term|Class) (\d+)\b(?! \(continued)", "\n".join(texts))
    assert rows == [str(i) for i in range(200)]
    assert "Term 199" in texts[-1] and "The last line." in texts[-1]


def test_neither_a_group_nor_the_notes_are_left_alone():
    # Steps shorter than a row move each kind of row past the foot of the page.
    for points in range(100, 240, 10):
        for text in pages(samples.long_table(40), before=f"#v({points}pt)\n"):
            assert re.findall("Term|Class", text)[-1:] == ["Term"], points


def test_a_page_opens_with_the_groups_that_its_first_row_is_in_and_no_others():
    rows, above = [], {}
    for scale in range(3):
        rows.append(Row([f"Scale {scale}"], role="group"))
        for visit in range(3):
            rows.append(Row([f"Visit {scale}{visit}"], 1))
            for item in range(4):
                rows.append(Row([name := f"Item {scale}{visit}{item}", "1"], 2))
                above[name] = [f"Scale {scale}", f"Visit {scale}{visit}"]
        for item in range(4):
            rows.append(Row([name := f"Item {scale}9{item}", "1"]))
            above[name] = []
    table, depths = Table("T", [Column("Name"), Column("n")], rows), set()
    for points in range(0, 300, 25):
        for text in pages(table, before=f"#v({points}pt)\n")[1:]:
            opening, first = re.search(r"(?s)(.*?)(Item \d+)", text).groups()
            assert re.findall(r"(?:Scale|Visit) \d+", opening) == above[first], points
            assert ("continued" in opening) == (bool(above[first]) and first[-2:] != "00")
            depths.add(len(above[first]))
    assert depths == {0, 2}


def test_a_checksum_wraps_inside_its_column():
    (text,) = pages(samples.PROSE)
    assert samples.CHECKSUM not in text.replace(" ", "")
    assert re.sub(r"\s", "", text).count(samples.CHECKSUM) == 3


@pytest.mark.parametrize("columns", [8, 10])
def test_numbers_do_not_wrap_in_a_wide_table(columns):
    assert pages(samples.wide_table(columns))[0].count("112 (35.6%)") == 2 * (columns - 1)


def test_a_row_taller_than_a_page_goes_on_over_the_next():
    rows = [Row(["Group"], role="group"), Row(["Long", (samples.PARAGRAPH + " ") * 80])]
    texts = pages(Table("T", [Column("A"), Column("B", "text")], rows))
    assert len(texts) > 1
    assert all("randomisation" in text for text in texts)


def test_tables_with_next_to_nothing():
    assert [text.split() for text in pages(*samples.BARE)] == [["Only", "x", "n", "A", "Group"]]


def test_any_order_of_groups_and_totals_is_typeset():
    # Typst crashes on some subheaders that head no row.
    kinds = [("group", 0), ("group", 1), ("total", 0), ("total", 1), ("body", 0), ("body", 1)]
    tables = []
    for middle in product(kinds, repeat=3):
        shape = [("group", 0), ("body", 0), *middle, *[("body", 0)] * 3]
        rows = [Row(["Row"], indent, role) for role, indent in shape]
        tables.append(Table("", [Column("Head", "text")], rows))
    assert re.sub(r"Row \(continued\)", "", "".join(pages(*tables))).count("Row") == 8 * 6**3
