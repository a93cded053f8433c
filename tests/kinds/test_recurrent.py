import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from sapstats.errors import InputError
from tests import verification
from tests.layout import assert_nothing_clipped_or_colliding, axis_reader, pieces
from tests.projects import loaded, people, rows, words

KEYS = "kind: recurrent, table: spells, start: begun, stop: ended, event: fell, role: primary"
# In the Old arm, 1 falls twice and 2 is away from 3 to 6. Participant 7 has no row.
SPELLS = [
    (1, 2, 5, True),
    (1, 0, 2, True),
    (1, 5, 10, False),
    (2, 0, 3, False),
    (2, 6, 8, True),
    (3, 0, 10, False),
    (4, 0, 4, True),
    (4, 4, 9, False),
    (5, 0, 9, False),
    (6, 0, 9, False),
]


def trial(root, spells=SPELLS, keys="landmarks: [5, 10]", **options):
    spells = pd.DataFrame(spells, columns=["id", "begun", "ended", "fell"])
    tables = {
        "people": people(arm=["Old"] * 3 + ["New"] * 4),
        "spells": spells.astype({"fell": "boolean"}),
    }
    return loaded(
        root, tables, f"analyses: {{a: {{{KEYS}, event_label: falls, {keys}}}}}", **options
    )


def test_people_are_counted_as_people(tmp_path):
    view = trial(tmp_path).analysis("a")
    whole = view.results.part("unadjusted").at(term="model")
    assert (whole["n"], whole["n_incomplete"], whole["events"]) == (6, 1, 4)
    assert rows(view.estimates())[:3] == [
        ["Falls", "3", "1"],
        ["Person-days", "25", "27"],
        ["Rate per person-day", "0.120", "0.037"],
    ]
    assert rows(view.estimates())[-1] == ["Left out: no time at risk", "0", "1"]
    text = str(view.findings())
    assert "1 fall against 3, or 0.037 against 0.120 per person-day (rate ratio" in text
    assert "6 of 7 participants analysed" in text


def test_the_mean_cumulative_function_on_paper(tmp_path):
    view = trial(tmp_path).analysis("a")
    # One fall among three at time 2, and one among two at time 5. The influences of the three are
    # 2/9 + 1/4, -1/9 and -1/9 - 1/4.
    own = view.results.part("mean_cumulative").at(term="Old", time=5)
    assert (own["mean"], own["n_risk"]) == (approx(1 / 3 + 1 / 2), 2)
    assert own["se"] == approx(math.hypot(2 / 9 + 1 / 4, 1 / 9, 1 / 9 + 1 / 4))
    assert rows(view.mean_cumulative())[5] == ["New", "0", "not yet reached"]
    figure = view.plot().content.draw(6.7)
    (line,) = pieces(figure, "curve Old")
    assert axis_reader(figure, "y")(line[-1, 1]) == approx(1 / 3 + 1 / 2 + 1 / 3, abs=0.001)
    assert_nothing_clipped_or_colliding(figure)


@pytest.mark.parametrize(
    ("spell", "problem"),
    [
        ((3, 9, 12, False), r"row 12, column begun.*overlap"),
        ((3, 10, 10, True), r"row 12, column ended.*interval is empty"),
        ((3, 10, None, True), r"row 12, column ended.*no end"),
        ((3, 10, 12, None), r"row 12, column fell.*is empty"),
        ((3, -2, 0, False), r"row 12, column begun.*negative"),
        ((9, 0, 1, False), r"row 12, column id.*not a participant"),
    ],
)
def test_an_impossible_interval_is_refused_by_its_row(tmp_path, spell, problem):
    with pytest.raises(InputError, match=f"(?s){problem}"):
        trial(tmp_path, [*SPELLS, spell]).analysis("a").findings()


def test_one_participant_gives_no_robust_error(tmp_path):
    view = trial(tmp_path, SPELLS[:8]).analysis("a")
    assert "at least two participants in each arm" in words(view.report())


def test_a_pooled_report_names_no_arm(tmp_path):
    blinded = trial(tmp_path, blind="pooled")
    text = words(blinded.analysis("a").report()) + words(blinded.summary())
    assert "4 falls among 6 participants" in text and "Old" not in text


def spells_of(frame):
    """Each participant's falls, spread over their follow-up, with some time away."""
    rng, found = np.random.default_rng(2), []
    for own in frame.itertuples():
        ends = np.unique([*np.ceil(rng.uniform(0, own.days, own.falls)), own.days + 1])
        found += zip([own.id] * len(ends), [0, *ends], ends, ends <= own.days, strict=False)
    spells = pd.DataFrame(found, columns=["id", "begun", "ended", "fell"])
    return spells[rng.random(len(spells)) > 0.1]


@verification.needs_r
def test_r_agrees(tmp_path):
    plan = f"""analyses:
      a: {{{KEYS}, subgroups: [sex, stage], imputation: {{count: 2, candidates: before}}, models: {{
        m: {{adjust: [age, stage], strata: sex}},
        imputed: {{adjust: age, imputed: true}},
        pooled: {{adjust: stage, fallback: pool}},
        sites: {{cluster: site, small_sample: true}}}}}}
      b: {{{KEYS}, ties: breslow, benefit: lower, non_inferiority: {{margin: 1.3}},
        where: responded, landmarks: [0.5, 20, 99],
        subgroups: {{variables: sex, one_model: true}}}}"""
    frame = verification.participants(arms=("Placebo", "Low", "High"))
    study = verification.study_of(tmp_path, {"people": frame, "spells": spells_of(frame)}, plan)
    assert verification.faults(verification.against_r(study, tmp_path / "r")) == []
