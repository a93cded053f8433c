import json
import re
import shutil
import zipfile

import docx
import openpyxl
import pytest
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls

from tests.command import contents
from tests.disks import full_at
from tests.drafts import AWKWARD, AWKWARD_ROWS, draft, sheet_rows, write_trial
from tests.starting import run

BASELINE = "Table 1. Baseline characteristics"


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    root = tmp_path_factory.mktemp("merge")
    write_trial(root)
    return draft(root, "draft", "--to html,docx")


@pytest.fixture
def root(first, tmp_path):
    shutil.copytree(first, tmp_path / "draft")
    return tmp_path


def fingerprint(root):
    return json.loads((root / "draft" / "manifest.json").read_text("utf-8"))["fingerprint"]


def send(root, name, *comments, encoding="utf-8", **entries):
    """Each comment is its place, quoted text and text."""
    content = {
        "written_by": "sapstats",
        "version": 1,
        "draft": f"DRAFT · Fingerprint: {fingerprint(root)}",
        "reader": name,
        "comments": [dict(zip(("place", "quote", "text"), own, strict=True)) for own in comments],
    }
    (root / f"{name}.json").write_text(json.dumps(content | entries), encoding=encoding)


def column(root, heading):
    return [row[heading] for row in sheet_rows(root / "draft" / "comments.xlsx")]


@pytest.mark.parametrize("lacking", ["report.html", "report.docx"])
def test_comments_stand_in_the_reports_order_and_those_on_another_draft_say_so(root, lacking):
    (root / "draft" / lacking).unlink()
    send(root, "Ann", ("2 Results", "", "4"), ("1 Patients", "was lost", "2"), encoding="utf-16")
    send(root, "Bo", (BASELINE, "", "3"), ("1 Patients", "one clinic", "1"))
    old = "SIMULATED DATA · DRAFT · Fingerprint: 0123abcd"
    send(root, "Cy", ("4 Harms", "", "6"), ("Figure 7. A sketch", "", "5"), draft=old)
    status, said = run(root, "comments draft Cy.json Ann.json Bo.json Ann.json")
    assert status == 0 and "Cy.json: 2 comments by Cy, made on another draft (0123abcd" in said
    assert column(root, "Comment") == list("123456")
    other = "0123abcd, SIMULATED DATA (another draft)"
    assert column(root, "Draft") == [fingerprint(root)] * 4 + [other] * 2


def test_a_full_disk_leaves_the_workbook_and_a_killed_merge_no_litter(root):
    send(root, "Ann", ("2 Results", "", "Why?"))
    send(root, "Bo", ("1 Patients", "", "Who?"))
    run(root, "comments draft Ann.json")
    before = contents(root)
    (root / "draft" / ".comments.xlsx.1.part").touch()
    with full_at("comments.xlsx"):
        status, said = run(root, "comments draft Bo.json")
    assert status == 2 and "disk is full" in said and contents(root) == before


def test_replies_and_added_columns_outlast_further_merges_and_renders(root):
    send(root, "Ann", ("2 Results", "", "Why?"))
    run(root, "comments draft Ann.json")
    book = openpyxl.load_workbook(path := root / "draft" / "comments.xlsx")
    book.active["G2"] = "Because."
    book.active.insert_cols(1)
    book.active["A1"], book.active["A2"] = "Done", "yes"
    book.save(path)
    send(root, "Bo", ("1 Patients", "", "Who?"))
    send(root, "Ann", ("2 Results", "", "Why?"), ("2 Results", "", "Why not?"))
    write_trial(root, cured=30)
    draft(root, "draft")
    assert "New in the workbook: 2" in run(root, "comments draft Bo.json Ann.json")[1]
    assert [(row["Comment"], row["Reply"], row["Done"]) for row in sheet_rows(path)] == [
        ("Who?", None, None),
        ("Why?", "Because.", "yes"),
        ("Why not?", None, None),
    ]
    assert all(own.endswith(" (another draft)") for own in column(root, "Draft"))


def test_a_reworded_place_is_found_by_a_like_title_or_by_the_quotation(root):
    moved = [("Table 9. Baseline characteristic", "", "2"), ("1 People", "from one clinic", "1")]
    send(root, "Ann", ("2 Results", "", "3"), *moved)
    run(root, "comments draft Ann.json")
    assert column(root, "Comment") == list("123")


def test_another_file_is_never_replaced(root):
    send(root, "Ann", ("2 Results", "", "Why?"))
    openpyxl.Workbook().save(root / "budget.xlsx")
    before = (root / "budget.xlsx").read_bytes()
    status, said = run(root, "comments draft Ann.json --out budget.xlsx")
    assert status == 2 and "budget.xlsx is left as it is" in said
    assert (root / "budget.xlsx").read_bytes() == before
    assert ".xlsx" in run(root, "comments draft Ann.json --out Ann.json")[1]


def test_text_stays_text(root):
    send(root, "Ann", ("=1+1", "#N/A", "=SUM(A1)\r\nO\x00K \ud800 é"), reader="\x1b[2JAnn\u202e")
    for _ in range(2):
        status, said = run(root, "comments draft Ann.json")
        assert status == 0 and "\x1b" not in said and "\u202e" not in said
    sheet = openpyxl.load_workbook(root / "draft" / "comments.xlsx").active
    cells = [cell for cell in sheet[2] if cell.value]
    assert [cell.value for cell in cells[:4]] == ["�[2JAnn�", "=1+1", "#N/A", "=SUM(A1)\nO�K � é"]
    assert {cell.data_type for cell in cells} == {"s"}


def test_a_bad_file_is_refused_by_name_and_the_others_are_merged(root):
    send(root, "good", ("1 Patients", "", "Fine."))
    send(root, "typed", ("1 Patients", "", 5))
    send(root, "later", version=2)
    send(root, "long", ("1 Patients", "", "x" * 40_000))
    send(root, "many", *[("1 Patients", "", "x")] * 2001)
    (root / "cut.json").write_bytes((root / "good.json").read_bytes()[:-9])
    (root / "deep.json").write_text("[" * 100_000)
    (root / "big.json").write_text(" " * 2_000_001)
    (root / "cut.docx").write_bytes((root / "draft" / "report.docx").read_bytes()[:999])
    openpyxl.Workbook().save(root / "sheet.docx")
    with zipfile.ZipFile(root / "swollen.docx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("word/document.xml", b" " * 50_000_001)
    reasons = dict.fromkeys(["typed.json", "later.json", "cut.json", "deep.json"], "is damaged")
    reasons |= {"cut.docx": "is damaged", "sheet.docx": "is damaged", "swollen.docx": "holds more"}
    reasons |= {"long.json": "has a comment of more", "many.json": "has more than 2,000"}
    reasons |= {"big.json": "is over 2 MB", "absent.json": "does not exist", "draft": "is not a"}
    status, said = run(root, f"comments draft {' '.join(reasons)} good.json")
    assert status == 2 and column(root, "Comment") == ["Fine."]
    assert [name for name, reason in reasons.items() if f"- {name} {reason}" not in said] == []


def test_a_blinded_drafts_workbook_quotes_no_open_draft(root):
    path = root / "draft" / "manifest.json"
    path.write_text(json.dumps(json.loads(path.read_text("utf-8")) | {"blinding": "coded"}))
    send(root, "Ann", ("2 Results", "Zorvex", "Open."))
    send(root, "Bo", ("2 Results", "A", "Blind."), draft="ARMS CODED · Fingerprint: 0123abcd")
    status, said = run(root, "comments draft Ann.json Bo.json")
    assert status == 2 and "Ann.json is from a draft whose arms were not coded" in said
    assert column(root, "Comment") == ["Blind."]


@pytest.mark.skipif(not hasattr(docx.Document(), "add_comment"), reason="python-docx is too old")
def test_comments_in_a_word_draft(root):
    document = docx.Document(root / "draft" / "report.docx")
    cell = next(
        cell for row in document.tables[0].rows for cell in row.cells if cell.text == "12 (30.0%)"
    )
    picture = next(
        p for p in document.paragraphs if p.runs and p.runs[0].element.xpath("w:drawing")
    )
    prose = next(p for p in document.paragraphs if p.text.startswith("They came"))
    for paragraph, text in ((picture, "Grey?"), (cell.paragraphs[0], "Low?"), (prose, "A\nB")):
        document.add_comment(paragraph.runs, text, author="Di")
    prose.runs[0].element.addnext(parse_xml(f'<w:ins {nsdecls("w")} w:id="90" w:author="Di"/>'))
    document.save(root / "Di.docx")
    send(root, "Ann", (BASELINE, "", "Title?"))
    status, said = run(root, "comments draft Di.docx Ann.json")
    assert status == 0 and "3 comments by Di. Its tracked changes are not merged" in said
    assert [list(row.values())[:6] for row in sheet_rows(root / "draft" / "comments.xlsx")] == [
        ["Di", "1 Patients", None, None, "They came from one clinic. Nobody was lost.", "A\nB"],
        ["Ann", BASELINE, None, None, None, "Title?"],
        ["Di", BASELINE, "Cure", "Zorvex (N = 40)", "12 (30.0%)", "Low?"],
        ["Di", "Figure 1. A sketch", None, None, None, "Grey?"],
    ]
    assert set(column(root, "Draft")) == {fingerprint(root)}


def test_places_and_quotations_in_an_awkward_word_draft(tmp_path):
    write_trial(tmp_path, document=AWKWARD)
    with zipfile.ZipFile(draft(tmp_path, "draft", "--to html,docx") / "report.docx") as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    comments = ""
    for key, words in enumerate(["The end", "After the", "14<", "13<", "Counted", "Platelets"]):
        part = "word/footnotes.xml" if words == "Counted" else "word/document.xml"
        paragraph = rf"(<w:p>)((?:(?!</w:p>).)*>{words}.*?)(</w:p>)"
        ends = [f'<w:commentRange{end} w:id="{key}"/>' for end in ("Start", "End")]
        marked = re.sub(paragraph, rf"\1{ends[0]}\2{ends[1]}\3", parts[part].decode(), flags=re.S)
        parts[part] = marked.encode()
        comments += f'<w:comment w:id="{key}"/>'
    parts["word/comments.xml"] = f"<w:comments {nsdecls('w')}>{comments}</w:comments>"
    with zipfile.ZipFile(tmp_path / "Di.docx", "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    assert run(tmp_path, "comments draft Di.docx")[0] == 0
    rows = sheet_rows(tmp_path / "draft" / "comments.xlsx")
    assert [[row["Place"], row["Row"], row["Quoted text"]] for row in rows] == AWKWARD_ROWS
