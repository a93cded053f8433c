"""The absolute differences in a table and in the summary."""

from typing import Any

from sapstats import Column, Findings, Row, Table

LABELS = {
    "os": "Overall survival",
    "rfs": "Recurrence-free survival",
    "bcss": "Breast cancer-specific survival",
}


def _difference(found: Findings, record: Any) -> str:
    if "difference" not in record:
        return found.style.NOT_ESTIMABLE
    margin = -found.settings["margins"][record.key.outcome]
    values = record.interval("difference")
    return found.style.estimate(*values, digits=1, scale=100, against=[0, margin])


def differences(found: Findings) -> Table:
    style, rows = found.style, []
    for name, margin in found.settings["margins"].items():
        record = found.results.at(outcome=name)
        rates = [style.percent(record.at(term=arm)["surv"], sign=False) for arm in found.arms]
        rows.append(Row([LABELS[name], *rates, _difference(found, record), style.exact(-margin)]))
    columns = [Column("Endpoint", "text")]
    columns += [Column(arm, spanner="Kaplan–Meier estimate, %") for arm in found.arms]
    headings = (f"Difference ({style.ci(0.95)})", "Margin")
    columns += [Column(heading, spanner="Percentage points") for heading in headings]
    return Table("", columns, rows)


def deaths(found: Findings) -> str:
    style, record = found.style, found.results.at(outcome="os")
    seen = sum(record.at(term=arm)["events"] for arm in found.arms)
    planned, margin = found.settings["planned_deaths"], found.settings["margins"]["os"]
    count = (
        f"There were {style.count(seen)} deaths within five years, against the "
        f"{style.count(planned)} that the plan asks for."
    )
    if "difference" not in record:
        return count
    value, _, limits = _difference(found, record).partition(" (")
    return (
        f"Five-year overall survival differed by {value} percentage points with {found.arms[-1]} "
        f"({style.ci(0.95)} {limits}. The margin of 1.44 stands for a loss of "
        f"{style.exact(margin)} points. {count}"
    )
