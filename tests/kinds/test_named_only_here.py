"""No package outside kinds/ names a kind: by import, in a comparison, in text or by its keys."""

import ast
import re
from collections import Counter

import pytest

from sapstats.kinds.registry import KINDS
from tests.reference import ROOT

NAME = "|".join(kind.name for kind in KINDS)
IMPORTED = re.compile(rf"\bkinds\.({NAME})\b")
WRITTEN = re.compile(rf"(?:\bkind: |(?<![\w-])--)({NAME})(?![\w-])")
PACKAGE = ROOT / "sapstats"


def private_keys():
    """Those that one kind alone has."""
    owners = Counter(key for kind in KINDS for key in kind.part("settings").Settings.model_fields)
    return {key for key, n in owners.items() if n == 1}


def texts_in(node):
    return [own.value for own in ast.walk(node) if isinstance(getattr(own, "value", None), str)]


def named(node, keys):
    match node:
        case ast.Import():
            return IMPORTED.findall(ast.unparse(node))
        case ast.ImportFrom(module=module, names=names):
            return IMPORTED.findall(" ".join(f"{module}.{own.name}" for own in names))
        case ast.Constant(value=str(text)):
            return IMPORTED.findall(text) + WRITTEN.findall(text)
        case ast.Compare() | ast.Subscript():
            found = [text for text in texts_in(node) if re.fullmatch(NAME, text)]
            return found if found and re.search(r"\bkinds?\b", ast.unparse(node)) else []
        case ast.Call(func=ast.Name(id="getattr" | "hasattr"), args=[_, ast.Constant(key), *_]):
            return [key] if key in keys else []
    return []


def kinds_named(source, keys):
    """A docstring may give an example."""
    nodes = list(ast.walk(ast.parse(source)))
    docstrings = {own.value for own in nodes if isinstance(own, ast.Expr)}
    nodes = [own for own in nodes if not (isinstance(own, ast.Constant) and own in docstrings)]
    return {name for node in nodes for name in named(node, keys)}


@pytest.mark.parametrize(
    ("source", "found"),
    [
        ("import sapstats.kinds.count.view", {"count"}),
        ("from sapstats.kinds import flow, registry", {"flow"}),
        ("import_module('sapstats.kinds.harms.view')", {"harms"}),
        ("settings.kind in ('survival', 'table')", {"survival"}),
        ("plan.kinds['summary']", {"summary"}),
        ("lines = [f'{name}: kind: flow', 'Give --binary.']", {"flow", "binary"}),
        ("getattr(settings, 'if_not_proportional', None)", {"if_not_proportional"}),
        ("'''Give --binary.'''\nkey == 'summary' and getattr(settings, 'models')", set()),
    ],
)
def test_each_way_of_naming_one_is_recognised(source, found):
    assert kinds_named(source, private_keys()) == found


def test_no_other_package_names_a_kind():
    keys, paths = private_keys(), (path.relative_to(PACKAGE) for path in PACKAGE.rglob("*.py"))
    found = {
        path.as_posix(): names
        for path in paths
        if path.parts[0] != "kinds"
        and (names := kinds_named((PACKAGE / path).read_text(encoding="utf-8"), keys))
    }
    # The public names include the two that a trial's own analyses are given.
    assert found == {"__init__.py": {"custom"}}
