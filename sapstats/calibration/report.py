"""A calibration as a table."""

import math

from rich.console import Console
from rich.table import Table
from rich.text import Text

from sapstats.calibration.performance import Calibration, Measure
from sapstats.style.style import Style


def print_calibration(trial: str, calibration: Calibration, style: Style) -> None:
    table = Table("Measure", "Scenario", box=None, pad_edge=False)
    for heading in ("Found", "Monte Carlo error", "Claimed"):
        table.add_column(heading, justify="right")
    for position, measure in enumerate(calibration.measures):
        if measure.model and measure.model != calibration.measures[position - 1].model:
            table.add_row(Text(f"With the model {measure.model}"), style="bold")
        table.add_row(*map(Text, [measure.name, measure.scenario, *figures(measure, style)]))
    count = calibration.replicates
    print(f"{trial}, analysis {calibration.analysis}: {count:,} replicates a scenario")
    Console(width=100).print(table)
    if any(measure.off for measure in calibration.measures):
        print("* More than three Monte Carlo errors from the claim.")
    for reason, failed in calibration.failures.items():
        print(f"{failed} fits failed: {reason}.")


def figures(measure: Measure, style: Style) -> list[str]:
    """What was found, its Monte Carlo error, and what is claimed."""
    if measure.is_bias:
        found, error = (style.number(x, 4) for x in (measure.value, measure.error))
        claimed = "0"
    else:
        found, error = (style.percent(x, digits=2) for x in (measure.value, measure.error))
        claimed = "" if math.isnan(measure.claimed) else f"{style.exact(100 * measure.claimed)}%"
        claimed = f"at most {claimed}" if measure.at_most else claimed
    return [found + ("*" if measure.off else ""), error, claimed]
