"""What R is asked of the effect among those who would comply."""

from sapstats.analyses.cluster_design import CLUSTER, INDIVIDUAL, STRATUM, cluster_design
from sapstats.analyses.study import Run
from sapstats.kinds.complier.settings import Settings
from sapstats.refit.r_text import call
from sapstats.refit.script import DATA, Script
from sapstats.refit.tolerances import FORMULA


def write(script: Script, run: Run[Settings]) -> None:
    frame, inflation = run.data_set, None
    assert frame is not None
    if run.settings.icc is not None:
        frame = frame.join(cluster_design(run)[[CLUSTER, STRATUM, INDIVIDUAL]])
        inflation = call("design_effect", DATA, icc=run.settings.icc)
    script.assign(DATA, script.data(frame))
    for measure in ("risk_ratio", "risk_difference"):
        script.check(measure, FORMULA, call("complier_effect", DATA, measure, inflation=inflation))
