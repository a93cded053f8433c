"""What R is asked of one Kaplan-Meier curve."""

from sapstats.analyses.study import Run
from sapstats.kinds.waiting_time.settings import Settings
from sapstats.refit.r_text import call
from sapstats.refit.script import DATA, Script
from sapstats.refit.tolerances import CURVES


def write(script: Script, run: Run[Settings]) -> None:
    assert run.data_set is not None
    script.assign(DATA, script.data(run.data_set))
    script.check("", CURVES, call("one_curve", DATA, landmarks=run.settings.landmarks, level=0.95))
