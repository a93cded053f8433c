"""Statements that a reader of each example must find."""

import pytest

from tests.command import html_text

SAID = {
    "colon": [
        "the effect varies with sex (p = 0.042)",
        "the effect varies with sex (p = 0.024)",
        "fails, at the 5% level, for differentiation and all terms together",
    ],
    "sano": [
        "standardised rates of 81.7% against 82.5%",
        "Here 35 patients count in another arm",
        "so the arms' shares with an event are not comparable",
        "22.4 (15.5 to 30.2) 29.4 (22.1 to 37.2)",
        "0.65 (0.15 to 2.71)",
        "before any surgery 0 (0.0%) 62 (43.4%)",
        "Above zero, n (%) 13 (10.9%) 1 (1.8%)",
    ],
    "best3": [
        "the risk ratio was 3.20 (95% CI from 1.11, with no upper limit)",
        "12,928 of 12,969 participants analysed",
        "The analyses were run with sapstats",
    ],
    "menac": [
        "177 of 236 patients analysed",
        "a difference of 6.3 percentage points (95% CI −2.7 to 15.5)",
        "an arm has fewer than 10 patients (as few as 4)",
        "Mean weight at week 6 was higher",
    ],
    "senomac": [
        "Non-inferiority: margin 1.44, 80% CI",
        "There were 153 deaths within five years, against the 190",
    ],
    "datecan": ["numbered 8 of 899 with Experimental and 2 of 901 with Control"],
}


@pytest.mark.parametrize("trial", SAID)
def test_the_report_says(rendered, trial):
    text = " ".join(html_text(rendered(trial) / "report.html").replace("’", "'").split())
    assert [said for said in SAID[trial] if said not in text] == []
