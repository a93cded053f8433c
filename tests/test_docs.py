"""The manual's examples run, and its links lead somewhere.

An example whose first line is a comment such as `# reports/colon/plan.yml` is laid over that file,
and the analyses that it declares are run and shown. The commands take minutes, so they have
`docs/_scripts/test_commands.py`.
"""

import json
import re
import runpy
import shutil

import pandas as pd
import pytest
import yaml

from benchmarks import validation
from sapstats.document.current import fresh_session
from sapstats.document.report import load
from sapstats.document.session import Session
from sapstats.report.options import Options
from sapstats.spec.data_spec import DataSpec
from sapstats.spec.project import Project
from sapstats.spec.yaml_file import read_yaml
from sapstats.style.style import Style
from tests.projects import words
from tests.reference import ROOT

DOCS = ROOT / "docs"
PAGES = [ROOT / name for name in ("README.md", "CONTRIBUTING.md", "validation/README.md")]
PAGES += sorted(DOCS.rglob("*.md"))
PLACE = re.compile(r"# (reports/(\w+)/(\w+)\.(?:yml|py))\n")


def blocks(page, language):
    text = re.sub(r"(?s)````.*?````", "", page.read_text(encoding="utf-8"))
    return re.findall(rf"(?sm)^```{language}\n(.*?)^```$", text)


def cases(language, wanted):
    return [
        pytest.param(page, block, id=f"{page.stem}-{number}")
        for page in PAGES
        for number, block in enumerate(blocks(page, language))
        if wanted(block)
    ]


@pytest.fixture
def project(tmp_path):
    for folder in ("reports", "data_spec", "data"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    return Project(tmp_path)


def loaded(project, trial):
    with fresh_session(Session(options=Options(project, trial))):
        return load(trial)


@pytest.mark.parametrize(
    ("page", "block"), cases("yaml", lambda b: PLACE.match(b) or "analyses:" in b)
)
def test_a_plan_example(project, page, block):
    place = PLACE.match(block)
    assert place, "start the example with the plan that it belongs to"
    for script in blocks(page, "python"):
        if own := PLACE.match(script):
            (project.root / own[1]).write_text(script, encoding="utf-8")
    path = project.root / place[1]
    plan, given = (
        yaml.load(text, yaml.BaseLoader) for text in (path.read_text(encoding="utf-8"), block)
    )
    path.write_text(overlaid(plan, given), encoding="utf-8")
    trial = loaded(project, place[2])
    for name in given.get("analyses", ()):
        said = words(trial.analysis(name).report())
        assert re.search(r"\d", said)
        assert "Not estimable" not in said
    assert set(given.get("clauses", ())) <= set(words(trial.coverage()).split())


def overlaid(plan, given):
    """The plan with the example's keys in place of its own; analyses and the like are added."""
    merged = {
        key: plan[key] | value
        if key in ("analyses", "clauses", "variables", "populations") and key in plan
        else value
        for key, value in given.items()
    }
    # Every value was read as text, and is written bare again so that it keeps its type.
    dumper = type("Bare", (yaml.SafeDumper,), {"yaml_implicit_resolvers": {}})
    return yaml.dump(plan | merged, Dumper=dumper, sort_keys=False, allow_unicode=True)


@pytest.mark.parametrize(("page", "block"), cases("python", lambda b: not PLACE.match(b)))
def test_a_python_example(page, block, monkeypatch):
    monkeypatch.chdir(ROOT)
    assert "assert " in block, "an example should state its result"
    with fresh_session():
        exec(block, {})


@pytest.mark.parametrize(("page", "block"), cases("python", lambda b: "/derive.py\n" in b))
def test_a_derivation_example(project, page, block):
    place = PLACE.match(block)
    (project.root / place[1]).write_text(block, encoding="utf-8")
    trial = loaded(project, place[2])
    assert trial.analysis("os").results.at(term="Overall")["events"] == 452
    assert "The patient is over 80." in words(trial.queries())


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_lead_somewhere(page):
    prose = re.sub(r"(?s)```.*?```|`[^`\n]*`", "", page.read_text(encoding="utf-8"))
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / file if file else page
        # The gallery's reports exist only on the website, whose build checks them.
        assert target.exists() or file.startswith("gallery/"), file
        headings = re.findall(r"(?m)^#+ (.*)", target.read_text(encoding="utf-8")) if anchor else []
        slugs = [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
        assert not anchor or anchor in slugs, f"{file}#{anchor}"


@pytest.mark.parametrize(("page", "model"), [("data-spec", DataSpec), ("styles", Style)])
def test_an_example_of_a_whole_file_is_valid(page, model, tmp_path):
    (block,) = (b for b in blocks(DOCS / "reference" / f"{page}.md", "yaml") if not PLACE.match(b))
    (tmp_path / "example.yml").write_text(block, encoding="utf-8")
    assert read_yaml(tmp_path / "example.yml", model, page).model_fields_set


def test_the_reference_is_current_and_has_every_key():
    pages = runpy.run_path(DOCS / "_scripts" / "reference.py")["pages"]()
    stale = [path.name for path, text in pages.items() if path.read_text(encoding="utf-8") != text]
    assert not stale, "run `make reference`"
    listed = set(re.findall(r"`(\w+)`", "".join(pages.values())))
    for path in (ROOT / "schemas").glob("*.json"):
        schema = json.loads(path.read_bytes())
        keys = {
            key for own in (schema, *schema["$defs"].values()) for key in own.get("properties", ())
        }
        assert not keys - listed


def test_the_website_lists_every_page_and_finds_a_broken_link(tmp_path):
    listed = re.findall(r"[\w/-]+\.md", (DOCS / "_quarto.yml").read_text(encoding="utf-8"))
    assert {DOCS / name for name in listed} == set(DOCS.rglob("*.md"))
    links = "".join(f'<a href="{link}"></a>' for link in ("#a", "#b", "lost.html", "page.html#a"))
    (tmp_path / "page.html").write_text(f'<p id="a">{links}', encoding="utf-8")
    broken = runpy.run_path(DOCS / "_scripts" / "website.py")["broken_links"](tmp_path)
    assert broken == ["page.html: #b", "page.html: lost.html"]


# For each row of the validation's first table, how the names of its cases start.
FAMILIES = (
    "table1",
    "km reverse_km logrank rmst aalen_johansen cuminc gray",
    "cox andersen_gill",
    "fine_gray frailty",
    "win_ratio mean_cumulative",
    "ancova mann_whitney hodges geometric tost",
    "lmm mmrm gee",
    "logistic clopper newcombe fisher risk standardised cmh mantel miettinen firth proportional",
    "poisson negative_binomial",
    "factorial crossover",
    "holm hochberg fixed_sequence graph dunnett rubin",
    "boundary repeated_interval conditional_power stagewise",
)


def test_the_validation_quotes_its_files():
    page, readme = (path.read_text(encoding="utf-8") for path in (DOCS / "validation.md", PAGES[0]))
    cases = pd.read_csv(ROOT / "validation" / "agreement.csv", index_col="cases")
    compared = cases[cases.why_not_compared.isna()]
    total = compared["values"].sum()
    assert f"{cases['values'].sum():,} reference values" in page
    assert f"All {total:,} " in page and f"{total:,}" in readme
    families = [compared[compared.index.str.startswith(tuple(own.split()))] for own in FAMILIES]
    assert sum(own["values"].sum() for own in families) == total
    assert re.findall(r"\| (\d+) \| (\de-\d+) \|", page) == [
        (str(own["values"].sum()), f"{own.largest_relative_difference.max():.0e}")
        for own in families
    ]
    assert validation.summary(validation.saved_calibration()) in page


def test_the_manual_stays_short():
    assert sum(len(page.read_text(encoding="utf-8").split()) for page in PAGES) <= 25_000
