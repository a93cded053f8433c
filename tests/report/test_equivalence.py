"""Two margins, from the plan to the page."""

import numpy as np
import pytest
from scipy import stats

from sapstats.errors import InputError
from tests.projects import loaded, people, rows, words

# Sixteen to an arm, with variance 16/15, on 30 df. The 90% limits lie 0.62 from the difference.
SE = np.sqrt(2 / 15)
KEYS = "equivalence: {margins: [-1, 1.5]}"


def trial_with(root, difference, keys=KEYS, **options):
    weight = np.tile([-1.0, 1], 16) + np.repeat([0, difference], 16)
    plan = f"analyses: {{a: {{kind: continuous, outcome: weight, role: primary, {keys}}}}}"
    data = people(arm=np.repeat(["Old", "New"], 16), weight=weight)
    return loaded(root, data, plan, **options)


@pytest.mark.parametrize(
    ("difference", "verdict", "answer"),
    [
        # The 95% interval of 0.8 would include 1.5.
        (0.8, "equivalent", "was equivalent"),
        (-0.5, "inconclusive", "was not shown to be equivalent"),
        (2.2, "not equivalent", "was not equivalent"),
        (-1.7, "not equivalent", "was not equivalent"),
    ],
)
def test_the_verdict_rests_on_two_one_sided_tests(tmp_path, difference, verdict, answer):
    view = trial_with(tmp_path, difference).analysis("a")
    record = view.results.part("unadjusted.equivalence").at(term="New")
    each = stats.t.sf([(difference + 1) / SE, (1.5 - difference) / SE], 30)
    found = [record[name] for name in ("p_lower_margin", "p_upper_margin", "p")]
    assert found == pytest.approx([*each, max(each)])
    assert record.conclusion == rows(view.equivalence())[0][-1].lower() == verdict
    assert words(view.findings()).startswith(f"For weight, New {answer} to Old: ")


def test_every_display_has_the_interval_that_decides(tmp_path):
    trial = trial_with(tmp_path, 0.8)
    label, *_, effect, p = rows(trial.outcomes("a"))[1]
    assert (label, effect) == ("Equivalence: margins −1 and 1.5, 90% CI", "0.80 (0.18 to 1.42)")
    assert p == f"{stats.t.sf(0.7 / SE, 30):.3f}"
    assert "Equivalence rests on the 90% CI" in words(trial.forest("a", title="Weight"))
    said = "\n".join(map(words, [trial.analysis("a").report(), trial.methods(), trial.summary()]))
    assert "inferior" not in said.lower()


def test_a_blinded_report_applies_no_margins(tmp_path):
    view = trial_with(tmp_path, 0, blind="coded").analysis("a")
    assert "equivalent" not in words(view.report())
    assert "Withheld" in words(view.equivalence())


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("equivalence: {margins: [0.8, 1.25]}", "either side of 0"),
        ("equivalence: {margins: [1, -1]}", "the lower first"),
        (f"{KEYS}, benefit: lower, non_inferiority: {{margin: 1}}", "not both"),
        (f"{KEYS}, alpha: 0.1", "an `alpha` of its own"),
        (f"{KEYS}, alternative: lower", "looks both ways"),
    ],
)
def test_impossible_margins_are_refused(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        trial_with(tmp_path, 0, keys)
