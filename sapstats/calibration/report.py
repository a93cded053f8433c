"""A calibration as a table."""

import math

from sapstats.calibration.performance import Calibration, Measure
from sapstats.style.style import Style
from sapstats.tables.model import Column, Row, Table


def calibration_table(trial: str, calibration: Calibration, style: Style) -> Table:
    rows = []
    for position, measure in enumerate(calibration.measures):
        if measure.model and measure.model != calibration.measures[position - 1].model:
            rows.append(Row([f"With the model {measure.model}"], role="group"))
        rows.append(Row([measure.name, measure.scenario, *figures(measure, style)]))
    columns = [Column("Measure", "text"), Column("Scenario", "text")]
    columns += map(Column, ("Found", "Monte Carlo error", "Claimed"))
    notes = (
        ["* More than three Monte Carlo errors from the claim."]
        if any(m.off for m in calibration.measures)
        else []
    )
    notes += [f"{count} fits failed: {reason}." for reason, count in calibration.failures.items()]
    title = (
        f"{trial}, analysis {calibration.analysis}: {calibration.replicates:,} replicates a "
        "scenario"
    )
    return Table(title, columns, rows, notes)


def figures(measure: Measure, style: Style) -> list[str]:
    """What was found, its Monte Carlo error, and what is claimed."""
    if measure.is_bias:
        found, error = (style.number(x, 4) for x in (measure.value, measure.error))
        claimed = "0"
    else:
        found, error = (style.percent(x, digits=2) for x in (measure.value, measure.error))
        claimed = "" if math.isnan(measure.claimed) else f"{style.exact(100 * measure.claimed)}%"
    return [found + ("*" if measure.off else ""), error, claimed]
