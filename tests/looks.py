"""Trials at their interim looks."""

import shutil
from pathlib import Path

import yaml

from sapstats.analyses.study import Study
from sapstats.spec.interim import LookRecord
from sapstats.spec.project import Project

THREE = "three_looks"


def three_looks(root):
    """A copy of the simulated survival trial, since a look writes beside its plan."""
    shutil.copytree(Path(__file__).with_name(THREE), root, dirs_exist_ok=True)
    return Project(root)


def at_look(trial, look=None, earlier="[]"):
    """`earlier` lists the recorded looks; by default they are of the analysis `a` and of Drug."""
    given = enumerate(yaml.safe_load(earlier), 1)
    looks = [{"look": n, "analysis": "a", "arm": "Drug"} | own for n, own in given]
    return Study(trial, look=look, earlier=LookRecord(looks=looks))
