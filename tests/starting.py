"""Run `sapstats new` and its neighbours in this process, which spares their start-up time."""

import shlex
from contextlib import chdir

from typer.testing import CliRunner

from sapstats.analyses.study import Study
from sapstats.cli.app import app
from sapstats.errors import InputError
from sapstats.kinds.registry import KINDS
from sapstats.spec.project import Project
from sapstats.trial.definition import read_definition
from sapstats.trial.trial import build_trial


def run(folder, command):
    """The exit status, and all that the command said."""
    with chdir(folder):
        done = CliRunner().invoke(app, shlex.split(command, comments=True))
    if isinstance(done.exception, InputError):
        return 2, f"{done.output}{done.exception}"
    if done.exception and not isinstance(done.exception, SystemExit):
        raise done.exception
    return done.exit_code, done.output


def study_of(folder, name="t", data=None):
    definition = read_definition(Project(folder), name, KINDS)
    return Study(build_trial(definition, definition.read(data)))
