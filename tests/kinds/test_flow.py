import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sapstats.errors import InputError
from sapstats.kinds.flow.analysis import check_arithmetic
from sapstats.results.ledger import Key, Ledger, Record
from tests.projects import loaded, people

PLAN = """
populations:
  randomised:
    label: Randomised
    within: screened
    exclude: [{unless: eligible, reason: Ineligible}]
  screened: {label: Screened}
  treated:
    label: As treated
    within: randomised
    arm: received
    exclude: [{if: withdrew, reason: Withdrew}, {if: lost, reason: Lost}]
analyses:
  flow:
    kind: flow
    stages:
      - {population: screened}
      - {population: randomised}
      - {population: randomised, by_arm: true, text: "Allocated to {arm}", counts: lost}
      - {population: treated, by_arm: true}
"""


def trial_of(records):
    frame = people(**pd.DataFrame(records, columns=["arm", "received", "withdrew", "lost"]))
    return frame.assign(eligible=frame.arm.notna())


RECORDS = [
    ("Usual", "Usual", False, False),
    ("Usual", "New", False, False),
    ("Usual", "Usual", True, True),
    ("New", "New", False, True),
    ("New", "New", False, False),
    (None, None, None, None),
]


def frame_of(records):
    return trial_of(records).astype({"withdrew": "boolean", "lost": "boolean"})


def test_boxes_count_each_exclusion_once_and_show_moves(tmp_path):
    stages = (
        loaded(tmp_path, frame_of(RECORDS), PLAN)
        .analysis("flow")
        .diagram()
        .content.draw.__self__.stages
    )

    def said(boxes):
        return [" / ".join([*box.lines, *box.details]).replace("\xa0", "") for box in boxes]

    assert said(stages[1].aside) == ["Excluded (n=1) / Ineligible (n=1)"]
    assert said(stages[2].boxes) == [
        "Allocated to Usual (n=3) / Lost (n=1)",
        "Allocated to New (n=2) / Lost (n=1)",
    ]
    assert said(stages[3].aside) == [
        "Analysed as treated in another arm (n=1) / Excluded (n=1) / Withdrew (n=1)",
        "Excluded (n=1) / Lost (n=1)",
    ]
    assert [box.lines[0][-2] for box in stages[3].boxes] == ["1", "2"]


arm = st.sampled_from(["Usual", "New"])


@settings(derandomize=True, max_examples=10, deadline=None)
@given(st.lists(st.tuples(arm, arm, st.booleans(), st.booleans()), max_size=12))
def test_those_analysed_and_excluded_make_up_those_randomised(tmp_path_factory, more):
    records = RECORDS + more
    last = loaded(tmp_path_factory.mktemp("flow"), frame_of(records), PLAN).analysis("flow").results
    last = last.part("4").at(population="treated")
    kept = [received for arm, received, withdrew, lost in records if arm and not (withdrew or lost)]
    assert [last.at(term=arm)["n"] for arm in ("Usual", "New")] == [
        kept.count("Usual"),
        kept.count("New"),
    ]
    assert last.at(term="Overall", outcome="excluded")["n"] == len(records) - 1 - len(kept)


def test_counts_that_do_not_add_up_are_caught():
    before, after = (Record(Ledger(), Key()) for _ in range(2))
    before.at(term="Overall").put(n=10)
    after.at(term="Overall").put(n=8)
    after.at(term="Overall", outcome="excluded").put(n=1)
    with pytest.raises(ArithmeticError, match="9 expected, 8 counted"):
        check_arithmetic(before, after, ())


def test_an_empty_answer_never_decides_a_population(tmp_path):
    frame = frame_of([*RECORDS, ("New", "New", None, False)])
    with pytest.raises(InputError, match=r"(?s)row 8.*withdrew|withdrew.*row 8"):
        loaded(tmp_path, frame, PLAN).analysis("flow").diagram()


def test_a_coded_diagram_gives_no_reason_by_arm(tmp_path):
    view = loaded(tmp_path, frame_of(RECORDS), PLAN, blind="coded").analysis("flow")
    stages = view.diagram().content.draw.__self__.stages
    assert [(box.lines[-1][:8], list(box.details)) for box in stages[3].aside] == [
        ("Excluded", [])
    ] * 2
    reasons = [key for key in view.results.ledger.values if key.level in ("Withdrew", "Lost")]
    assert {key.term for key in reasons} == {"Overall"}
