"""One Kaplan-Meier curve."""

from sapstats.analyses.study import Run
from sapstats.spec.kinds.waiting_time import Settings
from sapstats.verify.r_text import call
from sapstats.verify.script import DATA, Script
from sapstats.verify.tolerances import CURVES


def write(script: Script, run: Run[Settings]) -> None:
    assert run.data_set is not None
    script.outcome(run.settings.event)
    script.assign(DATA, script.data(run.data_set))
    script.check("", CURVES, call("one_curve", DATA, landmarks=run.settings.landmarks, level=0.95))
