import json
import shutil
from contextlib import nullcontext

import pytest
from lxml import html

from sapstats.diff.since import read_earlier
from sapstats.errors import InputError
from sapstats.report.options import Options
from tests.command import contents
from tests.drafts import DOCUMENT, PLAN, draft, write_trial
from tests.reference import ROOT
from tests.starting import run


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    root = tmp_path_factory.mktemp("since")
    write_trial(root)
    draft(root, "old")
    return root


@pytest.fixture
def root(first, tmp_path):
    return shutil.copytree(first, tmp_path / "project")


def test_the_draft_that_a_killed_render_set_aside_is_found(root):
    (root / "old").rename(root / ".old.old")
    assert read_earlier(root / "old", Options(None, "example"), ["html"]).page


def page_of(folder):
    return html.fromstring((folder / "report.html").read_text(encoding="utf-8"))


def amend(folder, **entries):
    manifest = json.loads((folder / "manifest.json").read_text(encoding="utf-8"))
    (folder / "manifest.json").write_text(json.dumps(manifest | entries), encoding="utf-8")


def test_a_draft_is_marked_against_the_folder_that_it_replaces(root):
    document = DOCUMENT.replace("Nobody was", "Two were").replace("A sketch", "A map")
    write_trial(root, cured=30, document=document.replace("#fig-sketch", "#fig-map"))
    page = page_of(draft(root, "old", "--to html --since old"))
    (opening,) = page.xpath("//main/*[2][self::section]")
    first = opening.find("ul/li")
    assert first.find("a").text == "Cure (primary), Zorvex against Placebo"
    assert "with Zorvex. Before: no difference shown." in first.text_content()
    # The odds ratio is (30/10)/(10/30), and its logarithm has the variance 2/30 + 2/10.
    assert [own.text for own in first.findall("small/b")] == ["9.00 (3.27 to 24.76)", "<0.001"]
    assert page.get_element_by_id(first.find("a").get("href")[1:]).find(".//table") is not None
    listed = {own[0].text: own[1].text_content() for own in opening.findall("details")}
    assert listed["New tables and figures (1)"] == "Figure 1. A map"
    assert listed["Removed tables and figures (1)"] == "A sketch"
    marks = {(own.get("data-was"), own.text_content()) for own in page.xpath("//*[@data-was]")}
    assert {("12 (30.0%)", "30 (75.0%)"), ("Nobody was", "Two were")} <= marks
    assert not any("10 (25.0%)" in mark for mark in marks)

    again = page_of(draft(root, "again", "--to html --since old"))
    assert again.xpath("//main//*[@data-was or @data-new]") == []
    assert "No difference" in again.find(".//section").text_content()


def test_the_same_results_over_other_words_are_not_called_no_difference(root, monkeypatch):
    inline = "`{python} __import__('os').environ['WHO']` was"
    write_trial(root, document=DOCUMENT.replace("Nobody was", inline))
    for who in ("Nobody", "One"):
        monkeypatch.setenv("WHO", who)
        page = page_of(draft(root, "old", "--to html --since old"))
    assert page.findtext(".//section//strong").endswith("same results, but the text has changed.")


@pytest.mark.parametrize(
    ("old", "blinding", "new", "allowed"),
    [
        (1, None, 2, True),
        (2, None, 2, True),
        (1, "pooled", None, True),
        (1, None, None, False),
        (2, None, 1, False),
        (None, None, 1, False),
    ],
)
def test_a_look_is_compared_only_with_itself_or_a_later_one(root, old, blinding, new, allowed):
    amend(root / "old", look=old, blinding=blinding)
    with nullcontext() if allowed else pytest.raises(InputError, match="interim look"):
        read_earlier(root / "old", Options(trial="example", look=new), ["html"])


def test_a_further_model_follows_the_deciding_one(root):
    models = "models: {crude: {}, adjusted: {adjust: [age]}}, main_model: adjusted"
    margin = "measure: risk_difference, benefit: higher, non_inferiority: {margin: -0.1}"
    plan = PLAN.replace("outcome: cured", f"outcome: cured, {models}, {margin}")
    write_trial(root, plan=plan)
    draft(root, "old")
    write_trial(root, cured=30, plan=plan)
    links = page_of(draft(root, "new", "--to html --since old")).xpath("//section/ul/li/a/text()")
    assert links == [
        "Cure (primary), Zorvex against Placebo, non-inferiority",
        "Supporting result · Cure (primary), Zorvex against Placebo, crude model, non-inferiority",
    ]


def test_a_version_1_folder_with_no_page_gives_the_list(tmp_path):
    root = shutil.copytree(ROOT / "tests" / "stored" / "version_1", tmp_path / "project")
    plan = root / "reports" / "stored" / "plan.yml"
    text = plan.read_text(encoding="utf-8")
    plan.write_text(text.replace("kind: survival", "kind: survival\n    alpha: 0.4"), "utf-8")
    status, said = run(root, "render stored --to html --engine builtin --since output")
    assert status == 0 and "listed but not marked" in said
    page = page_of(root / "_output" / "stored")
    assert "Before: no difference shown" in page.find(".//main/section/ul/li").text_content()
    for link in page.xpath("//main/section//a/@href"):
        assert page.get_element_by_id(link[1:]).tag == "figure"


@pytest.mark.parametrize(
    ("manifest", "options", "words"),
    [
        ({}, "--blind pooled", "is unblinded and this draft is pooled"),
        ({}, "--blind coded", "is unblinded and this draft is coded"),
        ({"blinding": "coded"}, "--blind pooled", "could disclose the arms"),
        ({"blinding": "pooled"}, "--blind coded", "could disclose the arms"),
        ({"blinding": "coded"}, "", "could disclose the arms"),
        ({"blinding": "coded", "key_serial": "lost"}, "--blind coded", "another key"),
        ({"simulated": True}, "", "simulated and real results"),
        ({"trial": "other"}, "", "of the trial `other`"),
        ({"document": "closed"}, "", "of the document `closed`"),
        ({}, "--final", "A final report carries no marks"),
        ({}, "--to pdf", "Add `html`"),
    ],
)
def test_what_is_refused(root, manifest, options, words):
    amend(root / "old", **manifest)
    before = contents(root / "old")
    line = f"render example --engine builtin --to html --since old --out old {options}"
    status, said = run(root, line)
    assert status == 2 and words in said
    assert contents(root / "old") == before


def test_a_blinded_draft_is_marked_unless_it_withholds_more_than_the_earlier_one(root):
    draft(root, "pooled", "--to html --blind pooled")
    write_trial(root, cured=30)
    page = page_of(draft(root, "next", "--to html --blind pooled --since pooled"))
    assert page.xpath("//td[@data-was='22 (27.5%)']")[0].text_content() == "40 (50.0%)"
    assert "Zorvex" not in html.tostring(page, encoding="unicode")

    write_trial(root, plan=PLAN.replace("variables: {", "variables: {age: {reveals_arm: true}, "))
    status, said = run(
        root, "render example --to html --engine builtin --blind pooled --since pooled"
    )
    assert status == 2 and "results of `baseline` that this blinded draft withholds" in said
    draft(root, "open", "--to html --since pooled")


def test_a_final_report_takes_no_comments(root):
    assert page_of(root / "old").xpath("//script[contains(., 'Keep comment')]")
    final = page_of(draft(root, "final", "--to html --final"))
    assert not final.xpath("//script[contains(., 'Keep comment')]")
