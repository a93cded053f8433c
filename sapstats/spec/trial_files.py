"""A trial's two YAML files. Reading them needs no numerical library, so a fault is told at once."""

from sapstats.spec.data_spec import DataSpec
from sapstats.spec.kind import Kind
from sapstats.spec.plan import Plan, plan_model
from sapstats.spec.project import Project
from sapstats.spec.yaml_file import read_yaml


def read_plan_and_spec(
    project: Project, name: str, kinds: tuple[Kind, ...]
) -> tuple[Plan, DataSpec]:
    plan_path, spec_path = project.folder(name) / "plan.yml", project.data_spec(name)
    plan = read_yaml(plan_path, plan_model(kinds), project.shown(plan_path))
    return plan, read_yaml(spec_path, DataSpec, project.shown(spec_path))
