"""The public surface: it matches the stored list, and the manual describes all of it.

Run this file to print the surface as it stands.
"""

import ast
import dataclasses
import inspect
import re
import typing

import typer
from pydantic import BaseModel

import sapstats
from sapstats.cli.app import app
from sapstats.kinds.registry import KINDS
from sapstats.render import quarto
from sapstats.report.view import document_calls
from sapstats.results.ledger import Record
from sapstats.spec.data_spec import DataSpec
from sapstats.spec.guideline import Guideline
from sapstats.spec.instrument import Instrument
from sapstats.spec.plan import plan_model
from sapstats.style.style import Style
from tests.reference import ROOT

# Of these classes, only some members are promised.
PROMISED = {
    "Export": ["identifiers", "query", "raise_faults", "refuse"],
    "InputError": [],
    "NotEstimable": [],
}
FORMATS = {
    "data_spec": DataSpec,
    "plan": plan_model(KINDS),
    "guideline": Guideline,
    "instrument": Instrument,
    "style": Style,
}


def call(name, function):
    parameters = [
        p.replace(annotation=p.empty) for p in inspect.signature(function).parameters.values()
    ]
    return f"{name}{inspect.Signature([p for p in parameters if p.name != 'self'])}"


def members(name, owner):
    fields = (
        [field.name for field in dataclasses.fields(owner)]
        if dataclasses.is_dataclass(owner)
        else []
    )
    own = [member for member in dir(owner) if not hasattr(BaseModel, member)]
    for member in PROMISED.get(name, dict.fromkeys([*fields, *own])):
        if not member.startswith("_") and (owner is not Record or member not in fields):
            item = getattr(owner, member, None)
            yield call(f"{name}.{member}", item) if inspect.isfunction(item) else f"{name}.{member}"


def python():
    # Each project's reports/_quarto_hook.py calls this.
    yield call("render.quarto.hook", quarto.hook)
    for name in sapstats.__all__:
        item = getattr(sapstats, name)
        yield from [name, *members(name, item)] if inspect.isclass(item) else [call(name, item)]
    yield from members("Record", Record)
    yield from (line for line in members("Style", Style) if "(" in line)
    for kind in KINDS:
        view = kind.part("view").View
        yield f"{kind.name}.results"
        yield from (
            call(f"{kind.name}.{name}", getattr(view, name)) for name in document_calls(view)
        )


def keys(prefix, annotation):
    if typing.get_origin(annotation) is typing.Literal:
        yield from (f"{prefix}={value}" for value in typing.get_args(annotation))
    elif inspect.isclass(annotation) and issubclass(annotation, BaseModel):
        fields = annotation.model_fields
        if "kind" in fields and (kinds := typing.get_args(fields["kind"].annotation)):
            prefix = f"{prefix}.{kinds[0]}"
        for name, field in fields.items():
            yield f"{prefix}.{field.alias or name}"
            yield from keys(f"{prefix}.{field.alias or name}", field.annotation)
    else:
        for part in typing.get_args(annotation):
            yield from keys(prefix, part)


def commands():
    for name, command in typer.main.get_command(app).commands.items():
        yield f"sapstats {name}"
        yield from (
            f"sapstats {name} {o}" for p in command.params for o in p.opts if o.startswith("-")
        )


def surface():
    yaml = [line for name, model in FORMATS.items() for line in keys(name, model)]
    return sorted({*commands(), *python(), *yaml})


def test_the_surface_is_the_stored_one():
    stored = (ROOT / "tests" / "surface.txt").read_text(encoding="utf-8").splitlines()
    assert sorted(set(stored) - set(surface())) == [], "these were promised and must keep working"
    assert sorted(set(surface()) - set(stored)) == [], "add these to tests/surface.txt"


def test_the_manual_names_every_key_option_and_call():
    pages = [path.read_text(encoding="utf-8") for path in (ROOT / "docs").rglob("*.md")]
    code = " ".join(part for page in pages for part in re.findall(r"(?s)```.*?```|`[^`\n]+`", page))
    words = set(re.findall(r"-*\w[\w-]*", code))
    names = {
        re.split(r"[. ]", line.partition("(")[0])[-1]: line
        for line in surface()
        if "=" not in line.partition("(")[0]
    }
    assert [line for name, line in names.items() if name not in words] == []


def test_the_example_trials_use_only_the_public_names():
    for path in ROOT.glob("reports/*/*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("sapstats"):
                assert node.module == "sapstats", path
                assert {alias.name for alias in node.names} <= set(sapstats.__all__), path
            if isinstance(node, ast.Import):
                assert not any(alias.name.startswith("sapstats.") for alias in node.names), path


def test_the_library_names_no_trial():
    trials = re.compile(r"senomac|menac|\bsano\b|best3|colon_source|levamisole", re.IGNORECASE)
    for path in (ROOT / "sapstats").rglob("*.py"):
        assert not trials.findall(path.read_text(encoding="utf-8")), path


if __name__ == "__main__":
    print("\n".join(surface()))
