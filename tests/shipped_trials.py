"""The shipped trials, run in memory."""

import functools
from pathlib import Path

import numpy as np

from sapstats.analyses.study import Study
from sapstats.data.simulated import export_from_frames
from sapstats.document.report import Report
from sapstats.kinds.registry import KINDS
from sapstats.report.options import Options
from sapstats.report.page import Page
from sapstats.spec.project import Project
from sapstats.style.style import load_style
from sapstats.trial.definition import read_definition
from sapstats.trial.endpoints import CAUSE, TIME, derive_endpoint
from sapstats.trial.trial import build_trial


@functools.cache
def definition(name):
    return read_definition(Project(Path(__file__).parents[1]), name, KINDS)


def simulated(name, seed=1, scale=1.0, scenario="planned"):
    return definition(name).simulate(np.random.default_rng(seed), scale, scenario)


def trial_from(name, frames):
    own = definition(name)
    return build_trial(own, export_from_frames(own.spec, frames, own.spec_name))


def report_of(trial):
    return Report(Page(Study(trial), load_style("house")), Options())


def days_and_causes(trial, endpoint):
    """For everyone, in order: the day on which follow-up ends, and 0, 1 or 2 for how."""
    frame = derive_endpoint(trial, endpoint, trial.participants).frame
    return list(zip((frame[TIME] * 365.25).round(6), frame[CAUSE], strict=True))
