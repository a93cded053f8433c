import openpyxl

from sapstats.style.style import Style
from sapstats.tables.workbook import write_workbook
from tests.tables import samples


def opened(tables, folder, **options):
    write_workbook(tables, Style(), folder / "tables.xlsx", **options)
    return openpyxl.load_workbook(folder / "tables.xlsx")


def test_a_sheet_holds_the_title_spans_cells_and_notes(tmp_path):
    sheet = opened({"Table 1": samples.OUTCOMES}, tmp_path, banner="SIMULATED DATA")["Table 1"]
    assert sheet["A1"].value == "Table 1. Outcomes by arm [SIMULATED DATA]"
    assert {"B2:C2", "D2:E2"} <= set(map(str, sheet.merged_cells.ranges))
    assert [cell.value for cell in sheet[5]][::2] == ["Death", "1,304 (100.0%)", "0.002"]
    assert (sheet["A7"].alignment.indent, sheet["A13"].value) == (2, "b No events.")


def test_text_is_never_a_formula(tmp_path):
    sheet = opened({"=A1": samples.AWKWARD}, tmp_path).active
    assert [cell.value for cell in sheet["A"][3:15]] == samples.MARKUP
    assert {cell.data_type for row in sheet for cell in row if cell.value} == {"s"}
