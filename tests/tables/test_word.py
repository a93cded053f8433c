import docx
import pytest
from lxml import etree

from sapstats.style.style import Style
from sapstats.tables.word import to_openxml
from sapstats.tables.word_file import write_word_file
from tests.tables import samples

W = "http://schemas.openxmlformats.org/wordprocessingml/2006/main"
# The sequences of ECMA-376, cut down to the elements that a table is likely to use.
ORDER = {
    "tbl": "tblPr tblGrid tr",
    "tblPr": "tblStyle tblW jc tblInd tblBorders shd tblLayout tblCellMar tblLook",
    "tblBorders": "top left bottom right insideH insideV",
    "tblCellMar": "top left bottom right",
    "tr": "trPr tc",
    "tc": "tcPr p",
    "tcPr": "tcW gridSpan vMerge tcBorders shd noWrap tcMar vAlign",
    "p": "pPr r",
    "pPr": "pStyle keepNext keepLines pageBreakBefore pBdr tabs spacing ind jc rPr",
    "rPr": "rStyle rFonts b i color sz szCs vertAlign",
}
TABLES = [samples.OUTCOMES, samples.AWKWARD, samples.PROSE, samples.wide_table(12), *samples.BARE]


def parsed(table):
    return etree.fromstring(f'<w:body xmlns:w="{W}">{to_openxml(table, Style())}</w:body>')


def find(element, path):
    return element.xpath(path, namespaces={"w": W})


def name(element):
    return etree.QName(element).localname


def opened(tables, folder, **options):
    write_word_file(tables, Style(), folder / "tables.docx", **options)
    return docx.Document(folder / "tables.docx")


@pytest.mark.parametrize("table", TABLES)
def test_the_markup_is_in_the_order_that_word_demands(table):
    body = parsed(table)
    assert name(body[-1]) == "p"
    for element in body.iter():
        if order := ORDER.get(name(element), "").split():
            positions = [order.index(name(child)) for child in element]
            assert positions == sorted(positions)
    for row in find(body, "//w:tr"):
        spans = [int(find(cell, "string(.//w:gridSpan/@w:val)") or 1) for cell in find(row, "w:tc")]
        assert sum(spans) == len(table.columns)
    assert not find(body, "//w:tc[not(w:p)]")


def test_spanners_cover_their_columns(tmp_path):
    top, below = opened({"Table 1": samples.OUTCOMES}, tmp_path).tables[0].rows[:2]
    assert [cell.text for cell in top.cells] == [
        "Outcome",
        *["Participants"] * 2,
        *["Comparison"] * 2,
        "Missing",
    ]
    assert [cell.text for cell in below.cells[:2]] == ["Outcome", "Control\n(N = 315)"]


def test_markup_characters_print_as_typed(tmp_path):
    cells = opened({"Table 1": samples.AWKWARD}, tmp_path).tables[0].column_cells(0)
    assert [cell.text for cell in cells[2:]] == [*samples.MARKUP, "one\ntwo"]


def test_a_long_table_repeats_its_header_and_keeps_groups_with_their_rows():
    rows = find(parsed(samples.long_table()), "//w:tr")
    assert [i for i, row in enumerate(rows) if find(row, ".//w:tblHeader")] == [0, 1]
    assert all(find(row, ".//w:cantSplit") for row in rows)
    kept = [i for i, row in enumerate(rows[2:]) if find(row, ".//w:keepNext")]
    assert kept == [*range(0, 200, 4), 199]


def test_a_short_table_is_kept_with_its_notes():
    paragraphs = find(parsed(samples.OUTCOMES), "//w:p")
    assert [p for p in paragraphs if not find(p, ".//w:keepNext")] == paragraphs[-1:]


def test_a_shorter_number_is_indented_by_the_digits_that_it_lacks():
    body = parsed(samples.OUTCOMES)
    short, long = (int(find(body, f"//w:p[.='{n}']//w:ind/@w:left")[0]) for n in ("2", "103"))
    # A digit of Calibri is 0.507 em, and a point is 20 twips.
    assert short - long == pytest.approx(2 * 0.507 * 9 * 20, abs=1)


def test_a_file_numbers_its_tables_and_carries_the_banner(tmp_path):
    tables = {"Table 1": samples.OUTCOMES, "Table S1": samples.AWKWARD}
    document = opened(tables, tmp_path, banner="SIMULATED DATA")
    assert [p.text for p in document.paragraphs if p.style.name == "Caption"] == [
        "Table 1. Outcomes by arm [SIMULATED DATA]",
        "Table S1. R&D <title> 5% [SIMULATED DATA]",
    ]
    assert document.sections[0].header.paragraphs[0].text == "SIMULATED DATA"
    assert [name(part) for part in document.element.body][:3] == ["p", "tbl", "p"]
    assert "b No events." in [p.text for p in document.paragraphs]
