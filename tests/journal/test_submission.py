import csv
import json
import re

import pytest
from openpyxl import load_workbook
from PIL import Image
from pypdf import PdfReader

from sapstats.errors import InputError
from sapstats.journal.consort import checklist
from sapstats.journal.folder import submit
from sapstats.journal.paragraphs import passages
from sapstats.journal.selection import select
from sapstats.report.options import Options
from sapstats.spec.project import Project
from tests import journals
from tests.command import pdf_pages, sapstats, word_text
from tests.projects import NAME
from tests.reference import ROOT

FEW = ["summary()", 'analysis("flow").diagram()', 'analysis("baseline").table()']
FEW += ['analysis("os").kaplan_meier()', 'analysis("os").effects()']
SIMULATOR = """
import pandas as pd

def simulate(rng, scale, scenario):
    return {{name: pd.read_csv({folder!r} + f"/{{name}}.csv") for name in ("people", "events")}}
"""


def chosen(root, calls=FEW, plan="", style="nejm"):
    session = journals.run(journals.project(root, calls, plan), root / "work", style).session
    return session.trial, session.shown, select(session.trial, session.shown)


def numbers(selection):
    return {item.number: item.labels[0] for item in selection.items}


def statuses(page, selection):
    return {row.cells[0]: tuple(row.cells[2:]) for row in checklist(page, selection).rows}


def test_without_a_key_the_usual_displays_lead(tmp_path):
    calls = [*journals.EVERYTHING, "software()", "coverage()"]
    page, _, selection = chosen(tmp_path, calls)
    assert {item.number: item.labels[0] for item in selection.items if item.main} == {
        "Figure 1": "fig-flow",
        "Table 1": "tbl-baseline",
        "Table 2": "tbl-summary",
        "Figure 2": "fig-os-kaplan-meier",
        "Figure 3": "fig-os-subgroup-forest",
        "Table 3": "tbl-harms",
    }
    labels = list(numbers(selection).values())
    assert len(set(labels)) == len(labels)
    assert "tbl-os-effects" in labels and not {"tbl-software", "tbl-coverage"} & set(labels)
    found = {item: own[0] for item, own in statuses(page, selection).items()}
    assert [item for item in found if found[item] == "Met"] == [
        "22a",
        "22b",
        "25",
        "26",
        "27",
        "28",
    ]
    assert [item for item in found if found[item] == "Not met"] == ["23a", "23b", "24a", "24b"]


def test_the_plan_chooses_orders_and_titles(tmp_path):
    plan = """
manuscript:
  main: [{label: tbl-os-effects, title: Deaths}, tbl-summary]
  supplement: fig-os-kaplan-meier
  consort: {24a: {labels: tbl-summary, lacks: adherence}, 24b: tbl-baseline}
"""
    page, shown, selection = chosen(tmp_path, plan=plan, style="jama")
    assert numbers(selection) == {
        "Table 1": "tbl-os-effects",
        "Table 2": "tbl-summary",
        "eFigure 1": "fig-os-kaplan-meier",
    }
    assert selection.items[0].content.title == "Deaths"
    said = " ".join(text for _, own in passages(page, shown, selection) for text in own)
    assert set(re.findall(r"e?(?:Table|Figure) S?\d+", said)) == {"Table 1", "Table 2"}
    # What the report shows but the submission leaves out meets nothing.
    found = statuses(page, selection)
    assert [found[item][0] for item in ("22a", "24b", "25", "27", "28")] == ["Not met"] * 5
    assert found["24a"][:2] == ("Partly met", "Table 2")
    assert found["26"][0] == "Partly met" and "absolute effect for responded" in found["26"][2]


@pytest.mark.parametrize(
    ("key", "message"),
    [
        ("main: [tbl-basline]", "manuscript.main: .* Did you mean `tbl-baseline`"),
        ("consort: {27: fig-flwo}", "manuscript.consort.27: .* Did you mean `fig-flow`"),
        ("main: [fig-flow], supplement: [fig-flow]", "`fig-flow` is listed twice"),
    ],
)
def test_a_wrong_label_is_refused(tmp_path, key, message):
    with pytest.raises(InputError, match=message):
        chosen(tmp_path, plan=f"manuscript: {{{key}}}")


def test_an_analysis_outside_the_plan_says_so(tmp_path):
    call = 'explore("later", kind="binary", outcome="woman").effects()'
    page, _, selection = chosen(tmp_path, [call])
    assert "Not pre-specified." in selection.items[0].content.notes[-1]
    assert statuses(page, selection)["28"] == (
        "Met",
        "Table S1",
        "Marked as not pre-specified: Table S1.",
    )


def test_every_file_from_simulated_data_says_so(tmp_path):
    project = journals.project(
        tmp_path, FEW, "manuscript: {main: [tbl-baseline, fig-os-kaplan-meier], supplement: []}"
    )
    plain = submit(Options(project, NAME, style="lancet")).files[0]
    simulator = SIMULATOR.format(folder=(tmp_path / "data").as_posix())
    (project.folder(NAME) / "simulate.py").write_text(simulator, encoding="utf-8")
    assert sapstats("simulate", NAME, "--out", "made", "--seed", 1, cwd=tmp_path).returncode == 0
    out = tmp_path / "marked"
    submit(Options(project, NAME, data=tmp_path / "made", style="lancet"), out)
    readers = {
        ".docx": word_text,
        ".pdf": lambda path: pdf_pages(path)[0],
        ".xlsx": lambda path: load_workbook(path).active["A1"].value,
    }
    names = json.loads((out / "manifest.json").read_text(encoding="utf-8"))["files"]
    assert len(names) == 15 and plain.name == "example-lancet"
    for name in (name for name in names if not name.endswith((".tiff", "results.csv"))):
        read = readers.get((out / name).suffix, lambda path: path.read_text(encoding="utf-8"))
        assert "SIMULATED DATA" in read(out / name), name
        assert "SIMULATED DATA" not in read(plain / name), name
    with Image.open(out / "figures/figure-1.tiff") as image:
        assert (image.width, image.info["dpi"], image.mode) == (1980, (600, 600), "RGB")
        # The banner alone is in this red, and stands in the top 16 points.
        strip = image.crop((0, 0, image.width, 133))
        assert {colour: n for n, colour in strip.getcolors(10**6)}[0xA8, 0x32, 0x2D] > 3000
    assert PdfReader(out / "figures/figure-1.pdf").pages[0].mediabox.width == pytest.approx(237.6)


def test_the_command_writes_the_reports_own_results(tmp_path):
    journals.project(tmp_path, ['analysis("os").effects()', "populations()"])
    (tmp_path / "mine.yml").write_text("ratio_digits: 4\n", encoding="utf-8")
    done = sapstats("tables", NAME, "--style", "mine.yml", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    folder = tmp_path / "_output" / "example-mine"
    with (folder / "results.csv").open(encoding="utf-8") as file:
        hr = next(float(r["value"]) for r in csv.DictReader(file) if r["statistic"] == "hr")
    assert f"{hr:.4f}" in word_text(folder / "tables" / "table-1.docx")
    refused = sapstats("tables", NAME, "--style", "lancett", cwd=tmp_path)
    assert refused.returncode == 2 and "Did you mean `lancet`?" in refused.stderr


def test_colon_gives_both_hazard_ratios_with_p_values(tmp_path):
    session = journals.run(Project(ROOT), tmp_path, "nejm", "colon").session
    table = next(i for i in select(session.trial, session.shown).items if i.number == "Table 2")
    cells = [list(row.cells) for row in table.content.rows]
    # From R's coxph, in which the adjusted model has 888 complete cases.
    assert cells[3][2:] == ["0.69 (0.55 to 0.87)", "0.002", "0.67 (0.53 to 0.85)", "<0.001"]
    assert cells[7][3::2] == ["–", "–"]


def test_the_baseline_table_names_an_empty_level_in_a_note_and_heads_quartiles_as_printed(tmp_path):
    plan = "variables: {size_group: {label: Size, group: size, breaks: [2.5, 9]}}\n"
    *_, selection = chosen(tmp_path, ['analysis("baseline").table()'], plan, "lancet")
    table = selection.items[0].content
    labels = [row.cells[0] for row in table.rows]
    assert "2·5 to <9" in labels and "≥9" not in labels and "Median (Q1–Q3)" in labels
    assert "Rows with nobody in them are left out (Size: ≥9)." in table.notes
