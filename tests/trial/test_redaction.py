import pytest

from sapstats.kinds.registry import KINDS
from sapstats.trial.blinding import blinded_trial
from sapstats.trial.definition import read_definition
from sapstats.trial.redaction import MARK, name_warnings, redaction_of
from tests.projects import NAME, people, write_project


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("Zorvex", "Zorvex10mg, ZorvexLevel, postzorvex", "@10mg, @Level, post@"),
        ("Placebo", "two placebos", "two @"),
        ("ZORVEX", "on zorvex", "on @"),
        ("Zorvex 10 mg", "Zorvex 10mg or zorvex", "@ or @"),
        ("Zorvex + aspirin", "aspirin", "@"),
        ("Usual care", "usual_care, UsualCare", "@, @"),
        ("PBO", "PBO2, onPBO, PBOarm", "@2, on@, @arm"),
        ("Iron", "IronLevel in its environment", "@Level in its environment"),
        ("Control", "Controlled, control", "Controlled, control"),
        ("Observation", "observation; 12 observations", "@; 12 observations"),
        ("Fed", "fed; 03fed41a", "@; 03fed41a"),
        ("Dose 1", "Dose 1, Dose 10", "@, Dose 10"),
    ],
)
def test_a_name_is_found_where_it_is_joined_and_not_by_chance(name, text, expected):
    assert redaction_of([name])(text) == expected.replace("@", MARK)


def test_the_design_and_the_title_name_no_treatment(tmp_path):
    plan = (
        "title: Zorvex for pain\nshort_title: ZORVEX2\narms: {column: arm, control: Placebo}\n"
        "design: The trial compares Low and Zorvex with Placebo. Zorvex is taken daily.\n"
        "analyses: {zorvex_use: {kind: summary, variables: [arm]}}"
    )
    made = write_project(tmp_path, people(arm=["Placebo", "Zorvex", "Low"] * 4), plan)
    trial = blinded_trial(read_definition(made, NAME, KINDS), None, "pooled")
    assert trial.plan.design == f"The trial compares three treatments. {MARK} is taken daily."
    assert trial.plan.title == trial.definition.name
    assert f"in {MARK}_use." in name_warnings(trial)[0]
