import re

from sapstats.report.sources import KEYS, cited
from sapstats.report.wording import plain
from tests.reference import ROOT
from tests.render.documents import cell, render, text_of

SENTENCE = "Cox models [@cox1972] and curves [@kaplan1958; @cox1972], for arm [@home]."


def test_a_sentence_cites_known_sources_and_the_list_stands_before_the_appendices(tmp_path):
    code = (
        "from sapstats.report.sources import cited\nfrom sapstats.report.wording import plain\n"
        f"cited(plain({SENTENCE!r}))"
    )
    page = render(f"# Methods\n\n{cell(code)}# Software {{.appendix}}\n", tmp_path).files[0]
    assert text_of(page).endswith(
        "Cox models [1] and curves [1, 2], for arm [@home]. References "
        "1. Cox DR. Regression models and life-tables. Journal of the Royal Statistical Society, "
        "Series B. 1972; 34: 187–220. 2. Kaplan EL, Meier P. Nonparametric estimation from "
        "incomplete observations. Journal of the American Statistical Association. 1958; 53: "
        "457–481. A Software"
    )


def test_plain_text_has_no_citations():
    assert cited(plain(SENTENCE)).plain == "Cox models and curves, for arm [@home]."


def test_every_citation_is_of_a_known_source_and_every_source_is_cited():
    code = " ".join(path.read_text("utf-8") for path in (ROOT / "sapstats").rglob("*.py"))
    assert set(re.findall(r"(?:\[|; )@([a-z]+\d{4})\b", code)) == KEYS
