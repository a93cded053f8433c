import re

import pytest

from sapstats.kinds.registry import KINDS
from sapstats.spec.project import Project
from sapstats.trial.definition import read_definition
from tests.reference import ROOT
from tests.starting import run


@pytest.mark.parametrize("example", Project(ROOT).trials())
def test_an_example_is_copied_under_its_new_name(tmp_path, example):
    assert run(tmp_path, f"new mine --example {example}")[0] == 0
    definition = read_definition(Project(tmp_path), "mine", KINDS)
    assert definition.spec.simulator or any((tmp_path / definition.spec.folder).iterdir())
    documents = list((tmp_path / "reports" / "mine").glob("*.qmd"))
    assert documents
    for document in documents:
        assert re.findall(r'sapstats.load\("(.*?)"', document.read_text("utf-8")) == ["mine"]


def test_an_unknown_example_and_stray_options_are_refused(tmp_path):
    assert "Did you mean `colon`?" in run(tmp_path, "new t --example colom")[1]
    assert "takes no `--arm`" in run(tmp_path, "new t --example colon --arm a")[1]
    assert not list(tmp_path.iterdir())
