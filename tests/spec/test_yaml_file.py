import pickle
from typing import Annotated, Any, Literal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import Field

from sapstats.errors import InputError
from sapstats.spec.yaml_file import Model, parse, read_yaml
from tests.exports import refusal


class Survival(Model):
    kind: Literal["survival"]
    clause: str = ""
    horizon: float = 5


class Binary(Model):
    kind: Literal["binary"]
    margin: float = 0


Analysis = Annotated[Survival | Binary, Field(discriminator="kind")]


class Plan(Model):
    version: Literal[1]
    levels: list[str] = Field(default_factory=list)
    analyses: dict[str, Analysis] = Field(default_factory=dict)
    steps: list[Analysis | None] = Field(default_factory=list)
    anything: Any = None


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8"):
        (tmp_path / "p.yml").write_text(text, encoding=encoding)
        return read_yaml(tmp_path / "p.yml", Plan, "plan.yml")

    return load


def test_text_stays_as_typed(load):
    typed = ["Yes", "No", "on", "None", "001", "1:30", "3.10", "1_000", "0x1F", "1e3", "2020-01-02"]
    plan = load(f"version: 1\nlevels: [{', '.join(typed)}]")
    assert plan.levels == typed


def test_a_number_keeps_its_text_only_where_text_is_wanted(load):
    plan = load(
        "version: 1\nanything: [1.50, true, null]\nanalyses:\n"
        "  3.10: &a {kind: survival, clause: 3.10, horizon: 3.10}\n  3.1: {<<: *a, horizon: 2}"
    )
    assert [(k, a.clause, a.horizon) for k, a in plan.analyses.items()] == [
        ("3.10", "3.10", 3.1),
        ("3.1", "3.10", 2),
    ]
    assert pickle.loads(pickle.dumps(plan)).anything == [1.5, True, None]


def test_every_fault_is_named_with_its_line(load):
    text = (
        "version: 1\nlevls: []\nanalyses:\n  a:\n    kind: binary\n    margn: 1\n"
        "  b: {kind: survivl}\n  b: {}\nsteps:\n  - {kind: survival, horizn: 1, horizon: soon}\n"
    )
    assert str(refusal(load, text)).splitlines() == [
        "plan.yml, line 2, levls: `levls` is not a known key. Did you mean `levels`?",
        "plan.yml, line 6, analyses.a.margn: `margn` is not a known key. Did you mean `margin`?",
        "plan.yml, line 7, analyses.b: `survivl` is not possible here. Did you mean `survival`?",
        "plan.yml, line 8: `b` is already set on line 7. Keep one.",
        "plan.yml, line 10, steps[1].horizon: this should be a valid number, but found `soon`.",
        "plan.yml, line 10, steps[1].horizn: `horizn` is not a known key. Did you mean `horizon`?",
    ]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("version: 2\nnew_key: 1", "Upgrade sapstats"),
        ("version: 1\nlevels: [a\nsteps: []", "line 3: not valid YAML"),
        ("", "starting with `version: 1`"),
        ("version: 1\nanything: &a [*a]", "past the limit"),
        ("version: 1\nanything: &a {<<: *a}", "past the limit"),
        ("version: 1\nanything: " + "[" * 5000 + "]" * 5000, "nesting"),
    ],
    ids=range(6),
)
def test_whole_file_faults(load, text, expected):
    assert expected in str(refusal(load, text))


def test_aliases_are_bounded(load):
    lines = [f"  a{i}: &a{i} [{', '.join([f'*a{i - 1}'] * 9)}]" for i in range(1, 12)]
    text = "\n".join(["version: 1", "anything:", "  a0: &a0 [x]", *lines])
    assert "past the limit" in str(refusal(load, text))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_byte_order_marks(load, encoding):
    assert load("version: 1\nlevels: [Malmö]", encoding).levels == ["Malmö"]


def test_python_tags_run_nothing(load):
    assert load("version: 1\nanything: !!python/object/apply:abs [-1]").anything == [-1]


def test_settings_from_python():
    assert parse({"kind": "binary", "margin": 2}, Analysis, "a cell").margin == 2
    error = refusal(parse, {"kind": "binary", "margins": 2}, Analysis, "a cell")
    assert str(error) == "a cell, margins: `margins` is not a known key. Did you mean `margin`?"


PIECES = [*"[]{}:,-?&*!|>'\"#\n ", "\n  ", "<<: ", "&a ", "*a", "kind: ", "binary", "analyses: "]


@settings(derandomize=True, max_examples=200, deadline=None, database=None)
@given(st.lists(st.sampled_from([*PIECES, "steps: ", "1", "1e99", "null"]), max_size=15))
def test_any_text_gives_a_plan_or_a_message(tmp_path_factory, pieces):
    path = tmp_path_factory.getbasetemp() / "fuzz.yml"
    path.write_text("version: 1\n" + "".join(pieces), encoding="utf-8")
    try:
        assert read_yaml(path, Plan, "plan.yml").version == 1
    except InputError as error:
        assert str(error).startswith("plan.yml")
