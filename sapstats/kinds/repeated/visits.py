"""The rows of repeated measurements, and which of their visits is the baseline."""

import re

import pandas as pd

from sapstats.analyses.study import Run
from sapstats.errors import suggest
from sapstats.kinds.repeated.settings import Settings
from sapstats.results.ledger import Record
from sapstats.trial.cohort import ARM, ID
from sapstats.trial.variables import as_factor

VISIT = ".visit"
_CALLED_BASELINE = re.compile(r"baseline|randomi[sz]ation|^bl$|^\D*0+\D*$", re.IGNORECASE)
_UNIT = r"(?:weeks?|wk|months?|years?)"
_LATER = re.compile(rf"{_UNIT}\W*0*([2-9]|[1-9]\d+)|0*([2-9]|[1-9]\d+)\W*{_UNIT}", re.IGNORECASE)


def at_visit(record: Record, visit: str) -> Record:
    return record.at(subgroup=f"visit={visit}")


def visit_rows(run: Run[Settings]) -> tuple[pd.DataFrame, str]:
    """The visits to use, in the column's order, and their baseline; empty if they have none."""
    trial, settings, rows = run.trial, run.settings, run.cohort.frame
    visit = trial.factor(rows, settings.visit, run.place)
    if rows[settings.visit].dtype == object:
        raise run.fault(f"`{settings.visit}` must be a category, so that its visits have an order.")
    trial.refuse(settings.table, visit.isna(), settings.visit, "is empty")
    known = list(visit.cat.categories)
    for name in filter(None, (*settings.visits, settings.main_visit, settings.baseline_visit)):
        if name not in known:
            raise run.fault(f"no visit is `{name}`. {suggest(name, known)}")
    used, baseline = _used(run, known)
    columns = {ID: rows[ID], ARM: rows[ARM], VISIT: visit.cat.set_categories(used)}
    columns |= {name: trial.number(rows, name, run.place) for name in settings.outcomes}
    columns |= {name: trial.covariate(rows, name, run.place) for name in settings.adjust}
    if cluster := trial.plan.randomisation.cluster:
        columns[cluster] = as_factor(trial.column(rows, cluster, "randomisation.cluster"))
    if settings.expected:
        due = trial.yes_no(rows, settings.expected, run.place)
        columns[settings.expected] = due.fillna(False).astype(bool)
    frame = pd.DataFrame(columns).dropna(subset=VISIT)
    repeated = frame.duplicated([ID, VISIT], keep=False)
    trial.refuse(settings.table, repeated, settings.visit, "is repeated for this participant")
    return frame, baseline


def _used(run: Run[Settings], known: list[str]) -> tuple[list[str], str]:
    settings = run.settings
    listed = [name for name in known if name in (settings.visits or known)]
    baseline = settings.baseline_visit or _unsaid_baseline(known[0], listed[0])
    if settings.effect == "difference" and not settings.baseline_visit and baseline not in listed:
        return listed, ""
    if not baseline:
        raise run.fault(
            f"`effect: {settings.effect}` needs the value before treatment, and "
            f"`{listed[0]}` may not be that. Name the visit under `baseline_visit`, or use "
            "`effect: difference`."
        )
    later = known[known.index(baseline) + 1 :]
    misplaced = [name for name in settings.visits if name not in (baseline, *later)]
    if settings.main_visit not in ("", *later) or misplaced:
        raise run.fault(
            f"`{(misplaced or [settings.main_visit])[0]}` does not follow the "
            f"baseline, `{baseline}`. Check `baseline_visit`, and the order of the column's levels."
        )
    return [baseline, *(name for name in listed if name in later)], baseline


def _unsaid_baseline(first: str, first_listed: str) -> str:
    """The column's first level, unless its name or the plan's `visits` put that in doubt."""
    if first == first_listed:
        return "" if _LATER.fullmatch(first) else first
    called = [name for name in (first_listed, first) if _CALLED_BASELINE.search(name)]
    return called[0] if len(called) == 1 else ""
