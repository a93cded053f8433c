import pytest

from sapstats.kinds.registry import KINDS
from sapstats.spec.interim import definition_of
from sapstats.spec.plan import plan_model
from sapstats.spec.yaml_file import parse

SPELLS = {"kind": "recurrent", "table": "t", "start": "a", "stop": "b", "event": "fell"}


@pytest.mark.parametrize(
    ("analysis", "change"),
    [
        ({"kind": "binary", "outcome": "y"}, {"measure": "risk_ratio"}),
        (SPELLS, {"event": "fractured"}),
        ({"kind": "repeated", "table": "t", "outcomes": "y"}, {"baseline_visit": "Week 1"}),
    ],
)
def test_a_looks_record_tells_a_changed_test_by_the_plans_own_key(analysis, change):
    then, now = (
        definition_of(parse(own, plan_model(KINDS).any_analysis, "plan.yml"))
        for own in (analysis, analysis | change)
    )
    assert {key: now[key] for key in now if now[key] != then.get(key)} == change
