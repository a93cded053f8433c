"""Each example trial's plan chooses only tables and figures that its report shows."""

import re

import pytest

from sapstats.kinds.registry import KINDS
from sapstats.spec.project import Project
from sapstats.trial.definition import read_definition
from tests.reference import ROOT


@pytest.mark.parametrize("trial", Project(ROOT).trials())
def test_every_label_is_in_the_report(trial, rendered):
    chosen = read_definition(Project(ROOT), trial, KINDS).plan.manuscript
    labels = {exhibit.label for exhibit in (*(chosen.main or ()), *(chosen.supplement or ()))}
    labels |= {label for evidence in chosen.consort.values() for label in evidence.labels}
    page = (rendered(trial) / "report.html").read_text(encoding="utf-8")
    assert labels, "the plan has no `manuscript`"
    assert labels - set(re.findall(r'id="((?:tbl|fig)-[\w-]+)"', page)) == set()
