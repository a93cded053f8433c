"""Shells hold every table, figure and method of the report, and no result or conclusion."""

import json
import re
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from sapstats.document.report import Report
from sapstats.figures.model import Figure
from sapstats.kinds.registry import KINDS
from sapstats.render.pipeline import run_document
from sapstats.report.blocks import Text
from sapstats.report.options import Options
from sapstats.report.strings import strings
from sapstats.shells.placeholders import Placeholders
from sapstats.shells.session import ShellSession
from sapstats.shells.sieve import BLANK
from sapstats.spec.project import Project
from sapstats.style.style import load_style
from sapstats.tables.model import Table
from tests.command import contents, pdf_pages
from tests.projects import NAME, people, rows, words, write_project
from tests.reference import ROOT
from tests.scaffold import test_adam as adam
from tests.starting import run
from tests.sweep import examples

NUMBER = re.compile(r"(?<![\w.])\d+(?:,\d{3})*(?:\.\d+)?")
VERDICT = re.compile(
    r"^(not )?(shown|significant|superior|(non-)?inferior|inconclusive|equivalent|higher|lower|"
    r"no difference|crossed|yes$|no$)",
    re.IGNORECASE,
)
CONCLUDES = re.compile(
    r"(?<!line, the value )\b(?:was|were) (?:not )?(?:shown|significant|higher|lower|longer|"
    r"shorter|superior|(?:non-)?inferior|equivalent|(?:more|less) common)|showed|did not show"
)
# The levels of intervals and tests, the null ratio and the like, which the library itself states.
FIXED = {0, 1, 2, 3, 4, 5, 50, 95, 100, 1000, 365.25}
NEW = [
    "--survival days,event --adjust age,sex --subgroups sex,age --strata site",
    "--survival days,event --cluster site",
    "--continuous score,start --adjust age --subgroups sex",
    "--continuous score --cluster site",
    "--continuous score --factor diet=N",
    "--binary event --measure risk_ratio --adjust age",
    "--binary event --measure risk_difference --cluster site",
    "--binary event --factor diet=N",
    "--ordinal grade --adjust sex",
    "--count falls,days",
    "--repeated start,middle,score",
    "long --recurrent since,until,event",
    "long --visit week --continuous score",
    "long --visit week --binary event",
    "long --visit week --count falls",
    "crossover --period week --continuous score",
    "crossover --period week --binary event",
]


def shells(project, name, folder, seed=0):
    """The session that has run a trial's document, and the Markdown that each cell gave."""
    options = Options(project, name)
    session = ShellSession(options=options, seed=seed)
    return session, run_document(options, folder, (), lambda step: None, session=session).outputs


def started(folder, options, n=96):
    """A project that `new` wrote, whose export has then been deleted."""
    rng, shape = np.random.default_rng(0), options.split()[0]
    each = 1 if shape.startswith("--") else 2 if shape == "crossover" else 3
    who, week = np.arange(n).repeat(each), np.tile(np.arange(each), n)
    frame = pd.DataFrame({"id": who + 1, "site": [f"S{i % 12}" for i in who]})
    frame["arm"] = np.array(["Old", "New"])[(who + week * (shape == "crossover")) % 2]
    frame["diet"], frame["sex"] = np.where(who % 4 < 2, "N", "Y"), np.where(who % 5 < 2, "F", "M")
    frame["age"], frame["event"] = 40 + who * 7 % 37, (rng.random(len(who)) < 0.5).astype(int)
    frame["days"], frame["falls"] = rng.integers(30, 900, len(who)), rng.poisson(2, len(who))
    frame["grade"] = rng.integers(1, 5, len(who))
    frame[["start", "middle", "score"]] = rng.normal(50, 9, (len(who), 3)).round(1)
    if each > 1:
        frame = frame.assign(week=week + 1, since=30 * week, until=30 * week + 30)
    frame.to_csv(folder / "d.csv", index=False)
    given = options[options.index("--") :]
    status, said = run(folder, f"new t --data d.csv --arm arm --control Old {given}")
    assert status == 0, said
    for path in folder.rglob("*.csv"):
        path.unlink()
    return Project(folder)


def numbers(text):
    return {float(found.replace(",", "")) for found in NUMBER.findall(text)}


def planned_numbers(session):
    """Those in the trial's own files, and the percentages and levels that follow from them."""
    definition = session.trial.trial.definition
    own = {*numbers(f"{definition.plan.model_dump()} {definition.spec.model_dump()}"), *FIXED}
    for path in definition.project.folder(definition.name).glob("*.py"):
        own |= set() if "simulate" in path.name else numbers(path.read_text(encoding="utf-8"))
    return own | {round(x, 9) for y in own for x in (100 * y, 100 - 100 * y, 100 - 200 * y)}


def of_results(session):
    """What was shown of analyses that read data. The rest is the plan's, or a program's version."""
    page = session.trial
    for shown in session.displays:
        origin = page.origins.get(shown.display.label)
        names = origin.analyses if origin else ()
        reads = (page.study.settings(name).reads_data for name in names)
        if (origin and all(reads)) or shown.label == "tbl-populations":
            yield shown.display.content


def check(session, outputs):
    page, planned, found = session.trial, planned_numbers(session), list(of_results(session))
    assert all(isinstance(own.display.content, Table | Figure) for own in session.displays)
    assert any(isinstance(own, Table) for own in found)
    for content in found:
        said = [t for t in strings(replace(content, abbreviations={})) if not t.startswith("P0")]
        # A derivation may group the years of entry.
        said = [text for text in said if not re.fullmatch(r"20\d\d to 20\d\d", text)]
        assert numbers(" ".join(said)) <= planned, content.title
        assert not CONCLUDES.search(" ".join(said)), content.title
        assert BLANK not in content.title
        if isinstance(content, Table):
            check_cells(content)
        else:
            check_marks(content)
    prose = Text(" ".join(re.sub(r"```.*?```|\[@.*?\]", "", own, flags=re.S) for own in outputs))
    assert not CONCLUDES.search(prose.plain)
    # The methods are those of the report that has its numbers.
    whole = Report(replace(page, style=load_style()), session.options)
    blank = session.hand_over(whole)
    assert words(blank.methods()).split("\n") == words(whole.methods()).split("\n")


def check_cells(table):
    assert not any(BLANK in column.heading for column in table.columns), table.title
    for row in table.rows:
        texts = [getattr(cell, "text", cell) for cell in row.cells]
        assert BLANK not in texts[0], table.title
        for text, column in zip(texts[1:], table.columns[1:], strict=False):
            assert not VERDICT.match(text), table.title
            if column.align == "number" and not re.match(
                "Margin|Horizon|Stated|Sensitivity", column.heading
            ):
                assert not re.search(r"\d", re.sub(r"\d+% CI", "", text)), (table.title, text)


def check_marks(figure):
    marks = [own for own in figure.draw(6.7).artists if not hasattr(own, "get_text")]
    roles = {own.get_label().partition(" ")[0] for own in marks}
    assert roles & {"axis", "box", "rule"}, figure.title
    data = {"curve", "band", "censored", "series", "bars", "interval", "estimate", "diamond"}
    assert not roles & {*data, "risk", "reference", "randomised"}, figure.title


@pytest.mark.parametrize("name", examples("menac"))
def test_each_example(name, tmp_path):
    check(*shells(Project(ROOT), name, tmp_path))


@pytest.mark.parametrize("options", NEW)
def test_whatever_new_writes(options, tmp_path):
    check(*shells(started(tmp_path, options), "t", tmp_path / "work"))


def test_what_new_writes_from_adam(tmp_path):
    adam.started(tmp_path, "--param pain,MOOD --param OS,RSP", adrs=adam.adrs(), adae=adam.adae())
    shutil.rmtree(tmp_path / "adam")
    check(*shells(Project(tmp_path), "t", tmp_path / "work"))


def test_every_kind_that_new_writes_is_tried():
    assert all(f"--{kind.name} " in " ".join(NEW) for kind in KINDS if kind.option)


def test_the_command_writes_marked_pages_and_no_results(tmp_path):
    started(tmp_path, "--binary event")
    status, said = run(tmp_path, "render t --shells --to pdf --engine builtin --style lancet")
    assert status == 0, said
    folder = tmp_path / "_output" / "t-shells"
    assert set(contents(folder)) == {"report.pdf", "manifest.json"}
    assert "decisions" not in json.loads((folder / "manifest.json").read_bytes())
    pages = pdf_pages(folder / "report.pdf")
    assert all("SHELLS: NO DATA" in page for page in pages)
    assert "x·xx (x·xx–x·xx)" in " ".join(pages)
    for flag in ("--final", "--blind coded", "--data d.csv"):
        status, said = run(tmp_path, f"render t --shells {flag}")
        assert status == 2 and f"leave out `{flag.split()[0]}`" in said


def test_placeholders_follow_the_style():
    house, jama = (Placeholders.of(load_style(name)) for name in ("house", "jama"))
    assert house.fraction(1, 1234) == "xx/xx (xx.x%)"
    assert house.estimate(None, -1, 5, digits=1) == "xx.x (xx.x to xx.x)"
    assert (house.p_text(1e-9), house.ci(0.9)) == ("p = x.xxx", "90% CI")
    assert jama.p(0.5) == ".xx"


ANALYSES = """
def mean(context):
    context.results.put(mean=context.data().y.mean(), n=len(context.data()), flag=1)
"""
DISPLAYS = """
from sapstats import Column, Row, Table

def mean(found):
    mean, n = found.results["mean"], found.results["n"]
    verdict = "Splendid" if mean > 3 else "Dismal"
    rows = [Row([f"Mean of {n:.0f} at week 12", f"{mean:.3f}", verdict])]
    notes = [f"It is a mean. The drug is {verdict.lower()}. It rests on {n:.0f} people."]
    notes += ["It works."] if found.results["flag"] == 1 else []
    columns = [Column("", "text"), Column("Mean"), Column("Verdict", "text")]
    return Table("Mean", columns, rows, notes)

def sentence(found):
    return "The drug works."
"""


def own_trial(folder, *cells):
    plan = "analyses: {own: {kind: custom, title: Mine, function: mean}}"
    document = "".join(f"```{{python}}\n{cell}\n```\n\n" for cell in cells)
    project = write_project(folder, people(arm=["A", "B"], y=[1.0, 2.0]), plan, document)
    for name, text in (("analyses", ANALYSES), ("displays", DISPLAYS)):
        (project.folder(NAME) / f"{name}.py").write_text(text, encoding="utf-8")
    return shells(project, NAME, folder / "work")


def test_words_and_numbers_that_no_list_foresaw_are_blanked(tmp_path):
    own = 'trial.analysis("own")'
    session, outputs = own_trial(tmp_path, f"{own}.table()", f'{own}.text("sentence")')
    (table,) = (shown.display for shown in session.displays)
    assert rows(table) == [["Mean of xx at week 12", "xx", BLANK]]
    assert table.content.notes == ["It is a mean. It rests on xx people."]
    assert Text(outputs[2]).plain.strip() == "[Mine: sentence.]"


def test_what_a_document_works_out_itself_is_blanked(tmp_path):
    session, outputs = own_trial(
        tmp_path,
        'print("Before any number")',
        'frame = trial.data()\nprint("It works", frame.y.mean())',
        'frame.groupby("arm", observed=True).y.agg(["size", "mean"])',
        "frame.y.plot();",
        'from IPython.display import Markdown\nMarkdown("It works")',
    )
    assert "Before any number" in outputs[1] and "works" not in "".join(outputs)
    table, figure = (shown.display for shown in session.displays)
    assert rows(table) == [["A", "xx", "xx"], ["B", "xx", "xx"]]
    assert "depend on the data" in figure.content.reason
