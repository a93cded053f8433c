"""One Kaplan-Meier curve for a whole population."""

from sapstats.analyses import curves
from sapstats.analyses.study import Run
from sapstats.errors import NotEstimable
from sapstats.kinds.waiting_time.settings import Settings
from sapstats.methods.survival.kaplan_meier import kaplan_meier
from sapstats.spec.endpoints import TimeUnit
from sapstats.trial.cohort import ID


def unit_of(run: Run[Settings]) -> TimeUnit:
    own = run.trial.unit_of(run.settings.time, run.place, run.settings.unit)
    return own or run.trial.plan.time_unit


def run(run: Run[Settings]) -> None:
    trial, settings, rows = run.trial, run.settings, run.cohort.frame
    run.record = record = run.record.at(outcome=settings.event)
    time = trial.number(rows, settings.time, run.place)
    event = trial.yes_no(rows, settings.event, run.place).astype(float)
    trial.refuse(run.table, time < 0, settings.time, "is a negative time")
    run.data_set = rows[[ID]].assign(**{".time": time, ".event": event})
    known = time.notna() & event.notna()
    record.put(n=known.sum(), missing=(~known).sum(), events=event[known].sum())
    with record.attempt("median"):
        if not known.any():
            raise NotEstimable("nobody has a time")
        curve = run.drawn["curve"] = kaplan_meier(time[known], event[known])
        run.drawn["ticks"] = curves.ticks_to(curve.last_time, unit_of(run))
        for tick in run.drawn["ticks"]:
            record.at(time=tick).put(n_risk=curve.n_at_risk(tick))
        curves.put_quantiles(record, curve, 0.95)
        curves.put_landmarks(record, curve, "surv", settings.landmarks, 0.95)
