"""A slow check of every example, kind or route is a sweep. `make test` runs a sample of it."""

import pytest

from sapstats.spec.project import Project
from tests.reference import ROOT

sweep = pytest.mark.sweep


def sampled(cases, *sample):
    assert set(sample) <= set(cases)
    return [pytest.param(own, marks=() if own in sample else sweep) for own in cases]


def examples(*sample):
    return sampled(Project(ROOT).trials(), *sample)
