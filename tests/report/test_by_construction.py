"""What must hold of every report: checked on the examples, and on seeded random trials."""

import re

import numpy as np
import pandas as pd
import pytest
from lxml import html

from sapstats.document.session import Session
from sapstats.render.execute import execute
from sapstats.report.options import Options
from sapstats.spec.project import Project
from tests.command import html_text
from tests.projects import NAME, loaded, rows, words, write_project
from tests.reference import ROOT

TRIALS = Project(ROOT).trials()
PLAN = """
endpoints: {relapse: {label: Relapse, time: days, event: relapsed, unit: days}}
time_unit: days
analyses:
  time:
    kind: survival
    role: primary
    endpoint: relapse
    landmarks: [5]
    models: {main: {adjust: [age, frail]}}
    subgroups: {variables: [frail], model: main}
  score: {kind: continuous, outcome: score, models: {main: {adjust: [age, frail]}}}
  failed: {kind: binary, outcome: failed, models: {main: {adjust: [age, frail]}}}
  grade: {kind: ordinal, outcome: grade, models: {main: {adjust: [age, frail]}}}
  falls: {kind: count, outcome: falls, models: {main: {adjust: [age, frail]}}}
"""
OUTCOMES = {"time": "days", "score": "score", "failed": "failed", "grade": "grade"}
OUTCOMES["falls"] = "falls"


def random_trial(seed):
    """Of any size, with gaps everywhere. Each assumption is broken in about half of them."""
    rng = np.random.default_rng(seed)
    n, names = int(rng.integers(90, 200)), ["Placebo", "Drug", "Another"][: 2 + seed % 2]
    arm, frail, broken = rng.integers(0, len(names), n), rng.random(n) < 0.5, rng.random(4) < 0.5
    days = 8 * rng.weibull(np.where(frail & broken[0], 4, 1), n)
    spread = np.where((arm == 1) & broken[2], 5, 1)
    frame = pd.DataFrame(
        {
            "id": range(n),
            "arm": pd.Categorical.from_codes(arm, names),
            "age": rng.normal(60, 9, n),
            "frail": frail,
            "days": days.clip(max=15) + 0.01,
            "relapsed": days < 15,
            "score": rng.lognormal(size=n) if broken[1] else rng.normal(size=n),
            "failed": pd.array(rng.random(n) < 0.4, dtype="boolean"),
            "grade": pd.array(
                np.digitize(spread * rng.logistic(size=n), [-1, 0, 1]), dtype="Int64"
            ),
            "falls": pd.array(rng.poisson(3 * rng.gamma(1, 1, n) ** broken[3]), dtype="Int64"),
        }
    )
    for column in ("age", "score", "failed", "grade", "falls"):
        frame[column] = frame[column].mask(rng.random(n) < 0.1)
    return frame


@pytest.fixture(scope="module", params=range(6))
def trial(request, tmp_path_factory):
    frame = random_trial(request.param)
    return frame, loaded(tmp_path_factory.mktemp("trial"), frame, PLAN)


def sizes(cell):
    """The denominators in "12/40 (30%)", or the count in "1.2 (0.3)\\nn = 40"."""
    return [int(n.replace(",", "")) for n in re.findall(r"(?:/|n = )([\d,]+)", cell)]


@pytest.mark.parametrize("name", OUTCOMES)
def test_every_n_beside_an_effect_is_the_models(trial, name):
    frame, report = trial
    used = frame.dropna(subset=[OUTCOMES[name], "age"]).arm.value_counts(sort=False).tolist()
    said = words(report.analysis(name).findings())
    assert f"{sum(used)} of {len(frame)} participants" in said
    beside = [n for row in rows(report.outcomes(name)) for cell in row[1:] for n in sizes(cell)]
    # A median category, and events with their mean, stand without an n.
    assert beside == ([] if name in ("grade", "falls") else used)
    assert str(sum(used)) in rows(report.analysis(name).effects())[0]
    if name == "time":
        everyone = rows(report.analysis(name).subgroup_table())[0]
        assert [n for cell in everyone[1:] for n in sizes(cell)] == used


@pytest.mark.parametrize("name", TRIALS)
def test_every_n_in_an_examples_summary_is_a_models(rendered, name):
    results = pd.read_csv(rendered(name) / "results.csv", dtype={"term": str}, low_memory=False)
    counts = results[results.statistic.isin(["n", "participants"]) & (results.term == "model")]
    text = html_text(rendered(name) / "report.html")
    said = re.findall(r"([\d,]+)(?: of [\d,]+)? (?:patients|participants)(?: were)? analysed", text)
    assert said
    assert {int(n.replace(",", "")) for n in said} <= set(counts.value)


def test_a_check_that_fails_is_never_said_to_pass(trial):
    _, report = trial
    time, score, falls = map(report.analysis, ["time", "score", "falls"])
    check = time.results.part("main").part("proportional_hazards")
    said = words(time.proportional_hazards_findings())
    assert ("no evidence" in said) == (check.at(term="arms")["p"] >= 0.05)
    for term in ("age", "frail"):
        assert bool(re.search(f"fails.* {term}", said)) == (check.at(term=term)["p"] < 0.05)
    check = score.results.part("main").part("residuals")
    passes = min(check.at(term=test)["p"] for test in ("shapiro_wilk", "breusch_pagan")) >= 0.05
    assert ("no evidence" in words(score.residual_findings())) == passes
    spread = falls.results.part("main").part("overdispersion")["p"] < 0.05
    assert ("overdispersed" in words(falls.findings())) == spread


@pytest.mark.parametrize("name", TRIALS)
def test_an_examples_failed_test_of_proportional_hazards_is_in_its_text(rendered, name):
    page = html.parse(rendered(name) / "report.html").getroot()
    text = html_text(rendered(name) / "report.html")
    cells = ([cell.text_content().strip() for cell in row] for row in page.iter("tr"))
    failed = [row for row in cells if "All terms" in row and float(row[-1].lstrip("<")) < 0.05]
    assert bool(failed) == (name == "colon")
    assert not failed or text.count("The assumption fails") == 3


# A method's name in the methods section, and what shows it elsewhere in the report.
SHOWN_BY = {
    "log-rank test": "Log-rank test",
    "Gray's test": "Gray's test",
    "Schoenfeld": "Schoenfeld residuals",
    "Therneau": "proportional hazards between|appear proportional|of proportional hazards",
    "reverse Kaplan–Meier": "by reverse Kaplan–Meier, in which",
    "restricted mean is": "restricted mean survival",
    "Newcombe": "Risk difference|Difference in risk",
    "Breusch–Pagan": "Breusch–Pagan p",
    "arm and subgroup": "nteraction",
    "Holm": "Holm-adjusted|Adjusted by Holm",
}


def assert_methods_are_those_shown(methods, rest):
    for method, sign in SHOWN_BY.items():
        assert (method in methods) == bool(re.search(sign, rest)), method


@pytest.mark.parametrize("seed", range(6))
def test_the_methods_describe_what_the_document_shows(tmp_path, seed):
    calls = ["time.tests", "time.residuals", "time.proportional_hazards_findings", "time.follow_up"]
    calls += ["time.subgroup_findings", "score.residual_findings", "failed.estimates"]
    chosen = [call for call in calls if np.random.default_rng([seed, len(call)]).random() < 0.5]
    cells = ["trial.methods()", "'RESULTS'"]
    cells += ["trial.analysis('{}').{}()".format(*call.split(".")) for call in chosen]
    cells += [f"trial.analysis('{name}').effects()" for name in ("time", "score", "failed")]
    document = "".join(f"```{{python}}\n{cell}\n```\n\n" for cell in cells)
    project = write_project(tmp_path, random_trial(2 * seed), PLAN, document)
    session = Session(options=Options(project, NAME))
    executed = execute(project.folder(NAME) / "report.qmd", session, tmp_path / "work", formats=[])
    methods, _, rest = executed.markdown.replace("\\", "").partition("RESULTS")
    rest += "".join(words(shown.block) for shown in session.displays[1:])
    assert_methods_are_those_shown(methods, rest)
    # The document shows nothing of these two analyses.
    assert "proportional odds" not in methods.lower()
    assert "Poisson" not in methods


@pytest.mark.parametrize("name", TRIALS)
def test_an_examples_methods_and_software_are_those_that_it_shows(rendered, name):
    text = html_text(rendered(name) / "report.html").replace("’", "'")
    start, end = (
        text.index("This section is written from"),
        text.index("Specification of the analyses"),
    )
    rest = re.sub(r"References .*? (?=[A-Z] [A-Z])", "", text[:start] + text[end:], count=1)
    methods = text[start:end]
    for method, sign in SHOWN_BY.items():
        assert method not in methods or re.search(sign, rest), method
    assert ("econd opinion on Cox" in text) == ("refitted with lifelines" in methods)
    assert "Every analysis in this report" not in text
