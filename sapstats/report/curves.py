"""Survival and incidence curves as figures, and their landmarks as rows of a table."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from sapstats.analyses.curves import NOT_YET
from sapstats.figures.curves import Curve
from sapstats.methods.survival.step_curve import StepCurve
from sapstats.report.page import Page
from sapstats.results.ledger import Record
from sapstats.tables.model import Cell, Row
from sapstats.trial.variables import capitalised


def drawn_curves(
    page: Page,
    curves: Mapping[str, StepCurve],
    record: Record,
    ticks: Sequence[float],
    level: float,
) -> list[Curve]:
    """Each arm's curve from time zero, with its recorded numbers at risk."""
    drawn = []
    for position, arm in enumerate(page.trial.arms):
        if curve := curves.get(arm):
            lower, upper = curve.band(level)
            steps = (np.r_[curve.start, values] for values in (curve.probability, lower, upper))
            at_risk = [page.style.count(record.at(term=arm, time=tick)["n_risk"]) for tick in ticks]
            censored = curve.times[curve.censored > 0]
            values, lower, upper = steps
            drawn.append(
                Curve(arm, position, np.r_[0, curve.times], values, lower, upper, censored, at_risk)
            )
    return drawn


def rate_cell(page: Page, record: Record, statistic: str, level: float) -> str | Cell:
    """A rate in percent with its interval."""
    style = page.style
    if record.reason == NOT_YET:
        return "not yet reached"
    if statistic not in record:
        return style.NOT_ESTIMABLE
    # The arm's size is kept with the analysis itself, not with its parts.
    whole = replace(record, key=record.key._replace(analysis=record.key.analysis.partition(".")[0]))
    n = whole.at(time=None)["n"]
    value, *limits = (style.percent(x, of=n, sign=False) for x in record.interval(statistic, level))
    return value if record[statistic] in (0, 1) else f"{value} ({style.interval(*limits)})"


def landmark_rows(
    page: Page, record: Record, statistic: str, heading: str, times: Sequence[float], level: float
) -> list[Row]:
    if not times:
        return []
    rows = [Row([f"{capitalised(heading)}, % ({page.style.ci(level)})"], role="group")]
    for time in times:
        cells = [
            rate_cell(page, record.at(term=arm, time=time), statistic, level)
            for arm in page.trial.arms
        ]
        rows.append(Row([f"At {page.duration(time)}", *cells], indent=1))
    return rows
