"""The journals' content rules, over every view of one small trial."""

import re

import pytest

from sapstats.report.deciding import UNADJUSTED_WIDTHS
from sapstats.report.typography import reworded
from sapstats.style.style import NAMES, Style, load_style
from tests import journals
from tests.projects import rows

P_VALUE = re.compile(r"\b[Pp](?: value| ?[=<>])")


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    root = tmp_path_factory.mktemp("styles")
    project = journals.project(root)
    return {name: journals.run(project, root / name, name) for name in NAMES}


@pytest.fixture(scope="module")
def printed(runs):
    return {name: journals.printed(run.session) for name, run in runs.items()}


def display(run, label):
    return next(shown.block for shown in run.session.shown if shown.label == label)


def test_no_style_changes_the_results(runs):
    tables = {run.session.trial.study.results().to_csv(index=False) for run in runs.values()}
    assert len(tables) == 1
    assert "os.subgroups,,all,os,size_group,interaction,,,p," in tables.pop()


def test_nejm_tests_the_primary_outcome_alone(printed):
    def tested(style):
        found = {k for k, texts in printed[style].items() if any(map(P_VALUE.search, texts))}
        return {key for key in found if not re.search("proportional-hazards|residual", key)}

    assert tested("nejm") == {
        "tbl-summary",
        "os-findings",
        "tbl-os-effects",
        "tbl-os-tests",
        "tbl-os-restricted-mean",
    }
    hidden = {"fig-os-subgroup-forest", "fig-forest", "tbl-pfs-non-inferiority", "tbl-harms"}
    assert tested("house") >= hidden | {"pfs-findings", "tbl-response-adjusted-effects"}
    for key in ("tbl-summary", "tbl-weight-effects", "tbl-pfs-non-inferiority", "pfs-findings"):
        assert UNADJUSTED_WIDTHS in " ".join(printed["nejm"][key])


def test_lancet_has_a_mid_dot_on_every_number(runs, printed):
    texts = [text for own in printed["lancet"].values() for text in own]
    assert [text for text in texts if re.search(r"\d\.\d", text)] == []
    assert not re.search(r"\d\.\d", runs["lancet"].markdown)
    assert "<2·5" in printed["lancet"]["fig-os-subgroup-forest"]
    assert "<2.5" in printed["house"]["fig-os-subgroup-forest"]


def test_lancet_gives_quartiles_with_a_median_and_counts_in_a_forest(runs, printed):
    labels = {name: [row[0] for row in rows(display(runs[name], "tbl-baseline"))] for name in NAMES}
    assert labels["lancet"][:3] == ["Size", "Median (Q1–Q3)", "Range"]
    assert labels["house"][0] == "Size, median (range)"
    for key in ("fig-os-subgroup-forest", "fig-forest"):
        assert sum(bool(re.fullmatch(r"\d+/40", text)) for text in printed["lancet"][key]) >= 2


def test_lancet_marks_an_empty_cell(runs):
    control = {name: rows(display(runs[name], "tbl-os-restricted-mean"))[0] for name in NAMES}
    assert control["lancet"][3:] == ["Reference", "··"]
    assert control["house"][3:] == ["Reference"]


def test_jama_has_whole_percentages_of_fewer_than_a_hundred(runs, printed):
    texts = [text for own in printed["jama"].values() for text in own]
    assert [
        text for text in texts if re.search(r"(?<!at )\b\d+\.\d%(?! level)|\bn \(%", text)
    ] == []
    landmark = rows(display(runs["jama"], "tbl-os-estimates"))[-1]
    assert all(re.fullmatch(r"\d\d \(\d\d to \d\d\)", cell) for cell in landmark[1:])


def test_jama_sets_p_in_italics_in_sentences_and_figures(runs):
    assert re.search(r"\*P\*\\=\\\.\d", runs["jama"].markdown)
    assert not re.search(r"P\\[=<]", runs["jama"].markdown)
    drawn = display(runs["jama"], "fig-os-subgroup-forest").content.draw(6.7)
    texts = [artist for artist in drawn.artists if hasattr(artist, "get_text")]
    assert [t.get_text() for t in texts if "It.ttf" in t.get_fontfamily()[0]] == ["P"]


@pytest.mark.parametrize(
    ("typed", "lancet"),
    [
        ("BMI 18.5 to <25.0.", "BMI 18·5 to <25·0."),
        ("As in clauses 3.1, 3.2 and 4.10; 2.5 mg", "As in clauses 3.1, 3.2 and 4.10; 2·5 mg"),
        ("CTCAE 5.0, v4.03, C18.9, 2.7.1, 12.03.2021", None),
    ],
)
def test_a_name_that_looks_like_a_number_keeps_its_point(typed, lancet):
    assert reworded(typed, load_style("lancet")) == (lancet or typed)


def test_a_point_between_thousands_is_no_decimal():
    assert reworded("1.204", Style(decimal_mark=",", thousands_separator=".")) == "1.204"
