"""A rule of style that ruff cannot check."""

import ast

from tests.reference import ROOT


def is_text(node):
    return isinstance(node, ast.JoinedStr) or isinstance(getattr(node, "value", None), str)


def multiplied_texts(source):
    """The lines where words are multiplied. One character may be repeated, as for a rule."""
    return [
        node.lineno
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult)
        for side, other in ((node.left, node.right), (node.right, node.left))
        if is_text(side)
        and (isinstance(other, ast.Compare | ast.BoolOp) or len(getattr(side, "value", "..")) > 1)
    ]


def test_the_trick_is_recognised():
    assert multiplied_texts('a = "s" * (n > 1)\nb = f"{x}." * flag\nc = "-" * width') == [1, 2]


def test_a_condition_is_written_as_one():
    paths = [*(ROOT / "sapstats").rglob("*.py"), *(ROOT / "reports").rglob("*.py")]
    found = {path: multiplied_texts(path.read_text(encoding="utf-8")) for path in paths}
    assert not {path.relative_to(ROOT): lines for path, lines in found.items() if lines}
