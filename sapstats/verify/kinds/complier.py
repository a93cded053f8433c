"""The effect among those who would comply."""

from sapstats.analyses.cluster_design import CLUSTER, INDIVIDUAL, STRATUM, cluster_design
from sapstats.analyses.study import Run
from sapstats.spec.kinds.complier import Settings
from sapstats.verify.r_text import call
from sapstats.verify.script import DATA, Script
from sapstats.verify.tolerances import FORMULA


def write(script: Script, run: Run[Settings]) -> None:
    frame, inflation = run.data_set, None
    assert frame is not None
    if run.settings.icc is not None:
        frame = frame.join(cluster_design(run)[[CLUSTER, STRATUM, INDIVIDUAL]])
        inflation = call("design_effect", DATA, icc=run.settings.icc)
    script.outcome(run.settings.outcome)
    script.assign(DATA, script.data(frame))
    for measure in ("risk_ratio", "risk_difference"):
        script.check(measure, FORMULA, call("complier_effect", DATA, measure, inflation=inflation))
