"""Survival and incidence curves as figures, and their landmarks as rows of a table."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sapstats.analyses.curves import NOT_YET
from sapstats.figures.curves import Curve
from sapstats.methods.survival.step_curve import StepCurve
from sapstats.report.page import Page
from sapstats.results.ledger import Record
from sapstats.tables.model import Cell, Row
from sapstats.trial.variables import capitalised


def drawn_curve(
    page: Page, curve: StepCurve, record: Record, ticks: Sequence[float], level: float
) -> Curve:
    """From time zero, with its recorded numbers at risk. It is an arm's if `record` is."""
    arm, arms = record.key.term, page.trial.arms
    label, position = (arm, arms.index(arm)) if arm else ("All", None)
    values, lower, upper = (np.r_[curve.start, x] for x in (curve.probability, *curve.band(level)))
    at_risk = [page.style.count(record.at(time=tick)["n_risk"]) for tick in ticks]
    censored = curve.times[curve.censored > 0]
    return Curve(label, position, np.r_[0, curve.times], values, lower, upper, censored, at_risk)


def time_axis(page: Page, origin: str) -> str:
    unit = page.plan.time_unit
    return f"{capitalised(unit)} since {origin}" if origin else f"Time, {unit}"


def rate_cell(page: Page, record: Record, statistic: str, level: float) -> str | Cell:
    """A rate in percent with its interval."""
    style = page.style
    if record.reason == NOT_YET:
        return "not yet reached"
    if statistic not in record:
        return style.NOT_ESTIMABLE
    # The arm's size is kept with the analysis itself, not with its parts.
    whole = replace(record, key=record.key._replace(analysis=record.key.owner))
    n = whole.at(time=None)["n"]
    value, limits = page.percents(record.interval(statistic, level), of=n)
    return value if record[statistic] in (0, 1) else f"{value} ({limits})"


def landmark_rows(
    page: Page, record: Record, statistic: str, heading: str, times: Sequence[float], level: float
) -> list[Row]:
    if not times:
        return []
    rows = [Row([f"{capitalised(heading)}, % ({page.style.ci(level)})"], role="group")]
    for time in times:
        records = (record.at(term=arm, time=time) for arm in page.trial.arms)
        cells = [rate_cell(page, own, statistic, level) for own in records]
        rows.append(Row([f"At {page.duration(time)}", *cells], indent=1))
    return rows
