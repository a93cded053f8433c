import json

import pytest
import yaml
from jsonschema import Draft7Validator

from sapstats.errors import InputError
from sapstats.kinds.registry import KINDS
from sapstats.scaffold.schemas import MODELS, schema_text
from sapstats.spec.plan import plan_model
from sapstats.spec.project import Project
from sapstats.spec.yaml_file import _Builder, read_yaml
from tests.reference import ROOT
from tests.starting import run

PLAN = "version: 1\ntitle: T\narms: {column: a, control: 0}\npopulations: {all: {label: All}}\n"


def complaints(name, path):
    schema = json.loads((ROOT / "schemas" / f"{name}.json").read_text(encoding="utf-8"))
    content = _Builder(path.name).document(path.read_text(encoding="utf-8"))
    return [f"{e.json_path}: {e.message}" for e in Draft7Validator(schema).iter_errors(content)]


@pytest.mark.parametrize("name", MODELS)
def test_the_published_schema_is_current(name):
    published = (ROOT / "schemas" / f"{name}.json").read_text(encoding="utf-8")
    Draft7Validator.check_schema(json.loads(published))
    assert (published == schema_text(name)) is True, "Run: python -m sapstats.scaffold.schemas"


@pytest.mark.parametrize("trial", Project(ROOT).trials())
def test_every_example_is_valid(trial):
    assert not complaints("plan", ROOT / "reports" / trial / "plan.yml")
    assert not complaints("data-spec", ROOT / "data_spec" / f"{trial}.yml")


def test_new_files_name_their_schemas_and_meet_them(tmp_path):
    (tmp_path / "e.csv").write_bytes((ROOT / "docs/tutorial/patients.csv").read_bytes())
    options = "--arm group --control Standard --survival days,died=1 --subgroups age"
    assert run(tmp_path, f"new t --data e.csv {options}")[0] == 0
    for name, place in (("plan", "reports/t/plan.yml"), ("data-spec", "data_spec/t.yml")):
        path = tmp_path / place
        text = path.read_text(encoding="utf-8")
        assert (path.parent / text.splitlines()[0].partition("$schema=")[2]).is_file()
        assert yaml.safe_load(text)["version"] == 1 and not complaints(name, path)


@pytest.mark.parametrize(
    ("line", "valid"),
    [
        ("clauses: {3.1: A title, 4: {title: Another}}", True),
        ("analyses: {a: {kind: summary, variables: age, clause: 3.10}}", True),
        ("analyses: {a: {kind: binary, outcome: y, subgroups: sex, levels: 0.9}}", True),
        ("analyses: {a: {kind: binary, outcome: y, subgroup: sex}}", False),
        ("analyses: {a: {kind: binary, outcome: y, levels: 95}}", False),
        ("analyses: {a: {kind: binry, outcome: y}}", False),
        ("analyses: {a: {kind: binary}}", False),
        ("time_unit: fortnights", False),
    ],
)
def test_the_schema_agrees_with_the_loader(tmp_path, line, valid):
    (path := tmp_path / "plan.yml").write_text(PLAN + line, encoding="utf-8")
    assert (not complaints("plan", path)) == valid
    if valid:
        read_yaml(path, plan_model(KINDS), "plan.yml")
    else:
        with pytest.raises(InputError):
            read_yaml(path, plan_model(KINDS), "plan.yml")
