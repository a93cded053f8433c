"""The tables and sentences of BEST3's own analyses. The design's are in design_displays.py."""

from typing import Any

from sapstats import Cell, Column, Findings, Row, Table

from .design_displays import (  # noqa: F401
    follow_up,
    follow_up_findings,
    observed_power,
    power_by_uptake,
    power_findings,
    shorter_follow_up,
    sizes_by_assumption,
    variance_inflation,
)

COUNTS = {
    "0": "Usual care, without research endoscopy's findings",
    "01": "Usual care, at research endoscopy",
    "10": "Intervention, not tested",
    "12": "Intervention, tested",
    "11": "Test negative, at research endoscopy",
    "14": "Test positive, at confirmatory endoscopy",
}
TOTALS = {
    "T1": "Cases among those who tested positive",
    "T2": "Cases among the others tested",
    "T3": "Cases that usual care would have found among those tested",
    "R0": "Scale from the intervention arm to usual care",
    "T4": "Cases in the usual care arm, found or not",
}
SPREADS = {
    "events_per_swallow": "Events per participant",
    "events_per_affected": "Events per participant affected",
    "events_per_site": "Events per practice",
    "affected_per_site": "Participants affected per practice",
}
BASES = (
    "Overall counts each participant's last successful swallow. Total counts every successful "
    "swallow, so a participant can count twice."
)


def _share(found: Findings, record: Any) -> list[str]:
    style, n = found.style, record["n"]
    if not n:
        return ["0/0", style.NOT_ESTIMABLE]
    value, *limits = (style.percent(x, of=n, sign=False) for x in record.interval("proportion"))
    return [
        f"{style.count(record['events'])}/{style.count(n)}",
        f"{value} ({style.interval(*limits)})",
    ]


def _test(found: Findings, part: str, name: str) -> str:
    record = found.results.part(part)
    if not found.style.secondary_p_values:
        return ""
    if "p" not in record:
        return f"{name}: not estimable, since {record.reason}."
    return f"{name}: {found.style.p_text(record['p'])}."


def _two_shares(found: Findings, group: str, counted: str, test: str) -> Table:
    rows = [
        Row([name, *_share(found, own)]) for name, own in found.results.each("subgroup").items()
    ]
    columns = [Column(group, "text"), Column(counted), Column(f"% ({found.style.ci(0.95)})")]
    return Table("", columns, rows, [f"Intervals are exact. {test}".strip()])


def by_medication(found: Findings) -> Table:
    test = _test(found, "fisher", "Fisher's exact test")
    return _two_shares(found, "Acid suppression before baseline", "Diagnosed, n/N", test)


def endoscopy_acceptance(found: Findings) -> Table:
    test = _test(found, "chi_squared", "Chi-squared test")
    return _two_shares(found, "Group", "Attended, n/N", test)


def anxiety_change(found: Findings) -> str:
    style, own = found.style, found.results
    median, q1, q3, low, high = (
        style.number(own[s], 1) for s in ("median", "q1", "q3", "min", "max")
    )
    test = (
        f" (Wilcoxon signed-rank test, {style.p_text(own['p'])})"
        if style.secondary_p_values
        else ""
    )
    return (
        f"Among the {style.count(own['n'])} with both STAI-6 scores, the median change from "
        f"baseline was {median} (quartiles {style.interval(q1, q3)}; range "
        f"{style.interval(low, high)}). The score fell in {style.count(own['fell'])} and rose in "
        f"{style.count(own['rose'])}{test}."
    )


def _why_not_missed(record: Any) -> str:
    if record["T3"] <= 0:
        return "T3, a difference, is not above zero"
    return "T4 is not above zero" if "T4" in record else "a denominator is empty"


def missed_diagnoses(found: Findings) -> Table:
    style, own = found.style, found.results
    rows = [Row(["Observed"], role="group")]
    rows += [
        Row(
            [
                label,
                f"B{key}/N{key}",
                f"{style.count(own[f'B{key}'])}/{style.count(own[f'N{key}'])}",
            ],
            1,
        )
        for key, label in COUNTS.items()
    ]
    singles = {
        "N13": "Test positive",
        "B15": "Diagnosed after a negative confirmatory endoscopy",
        "B16": "Diagnosed without a confirmatory endoscopy",
    }
    rows += [Row([label, name, style.count(own[name])], 1) for name, label in singles.items()]
    rows.append(Row(["Estimated"], role="group"))
    unsigned = style.number(own["T1"] + own["B16"], 1)
    notes = {
        "T1": [
            "As printed in the plan, B16 is subtracted, though those cases belong to this total. "
            + (f"Without that, T1 would be {unsigned}." if own["B16"] else "Here it is zero.")
        ],
        "T2": [f"It assumes a sensitivity of {style.exact(100 * found.settings['sensitivity'])}%."],
    }
    for name, label in TOTALS.items():
        value = style.number(own[name], 2 if name == "R0" else 1)
        rows.append(Row([Cell(label, notes.get(name, [])), name, value], 1))
    share = Cell(
        style.percent(own["missed"]),
        [f"Here {_why_not_missed(own)}."] if "missed" not in own else [],
    )
    rows.append(Row(["Share missed by usual care", "(T4 − B0)/T4", share], role="total"))
    return Table("", [Column("Quantity", "text"), Column("Symbol", "text"), Column("Value")], rows)


def missed_findings(found: Findings) -> str:
    style, own = found.style, found.results
    if "missed" not in own:
        return f"The share of cases missed by usual care is not estimable: {_why_not_missed(own)}."
    return (
        f"By the plan's method, usual care found {style.count(own['B0'])} of an estimated "
        f"{style.number(own['T4'], 0)} cases, and missed {style.percent(own['missed'])}. The plan "
        "gives this no interval. It divides by T3, a difference of two small counts, so it is "
        "unstable."
    )


def undiagnosed(found: Findings) -> Table:
    style = found.style
    rows = [
        Row(
            [
                name,
                style.count(own["members"]),
                *_share(found, own),
                style.count(own["sampled_from"]),
                style.number(own["scaled"], 1),
                style.percent(own["undiagnosed"], sign=False),
            ]
        )
        for name, own in found.results.each("subgroup").items()
    ]
    spanner = "Found at research endoscopy"
    columns = [
        Column("Group", "text"),
        Column("Participants"),
        *(Column(h, spanner=spanner) for h in ("n/N", f"% ({style.ci(0.95)})")),
    ]
    columns += [Column(h, spanner="Estimated") for h in ("Scaled to", "Cases", "% of group")]
    fisher = _test(found, "fisher", "Fisher's exact test, on the endoscopies done")
    planned = _test(found, "chi_squared", "The plan's chi-squared test, on the estimated cases")
    warning = (
        "That test treats estimates as if they had been observed, so its p value is far too small "
        "and should not be relied on."
    )
    note = f"{fisher} {planned} {warning}" if planned else ""
    return Table("", columns, rows, [f"Intervals are exact. {note}".strip()])


def adverse_events(found: Findings) -> Table:
    style, bases = found.style, found.results.each("term")
    records = list(bases.values())

    def spread(record: Any) -> str:
        if "median" not in record:
            return style.empty
        pairs = [("q1", "q3"), ("min", "max")] if style.medians_with_quartiles else [("min", "max")]
        limits = (style.interval(*(style.exact(record[name]) for name in pair)) for pair in pairs)
        return f"{style.exact(record['median'])} ({'; '.join(limits)})"

    rows = [
        Row(
            [
                f"Participants affected, {style.count_heading}",
                *(style.n_percent(r["affected"], r["n"]) for r in records),
            ]
        ),
        Row(["Events", *(style.count(r["events"]) for r in records)]),
    ]
    for name, heading in (("event", "type"), ("severity", "severity")):
        rows.append(Row([f"Events by {heading}, {style.count_heading}"], role="group"))
        for level in records[0].at(outcome=name).each("level"):
            cells = (
                style.n_percent(r.at(outcome=name, level=level)["events"], r["events"])
                for r in records
            )
            rows.append(Row([level, *cells], 1))
    quartiles = "Q1 to Q3; " if style.medians_with_quartiles else ""
    rows.append(Row([f"Median ({quartiles}range)"], role="group"))
    rows += [
        Row([label, *(spread(r.at(outcome=name)) for r in records)], 1)
        for name, label in SPREADS.items()
    ]
    columns = [Column(f"{name}\n(N = {style.count(own['n'])})") for name, own in bases.items()]
    return Table("", [Column("", "text"), *columns], rows, [f"N is successful swallows. {BASES}"])


def by_practice(found: Findings) -> Table:
    style, bases = found.style, found.results.each("term")
    columns = [Column(h, spanner=name) for name in bases for h in ("Events", "Affected")]
    rows = []
    for site in found.results.at(outcome="practice").each("level"):
        cells = [site]
        for whole in bases.values():
            own = whole.at(outcome="practice", level=site)
            cells += [
                style.n_percent(own[name], whole[name])
                if own[name]
                else "0"
                if own["n"]
                else style.empty
                for name in ("events", "affected")
            ]
        rows.append(Row(cells))
    note = (
        f"Data are {style.count_heading} of the column's total; a dash means that the practice had "
        f"no such swallow. {BASES}"
    )
    title = "Adverse events and participants affected, by practice"
    return Table(title, [Column("Practice", "text"), *columns], rows or [Row(["None"])], [note])


def safety_findings(found: Findings) -> str:
    style, own = found.style, found.results
    return (
        "Of those who tried to swallow the sponge, "
        f"{style.fraction(own['affected'], own['attempted'])} had an adverse event within "
        f"{style.exact(found.settings['event_days'])} days. Serious events, at any time, numbered "
        f"{style.count(own['serious'])}."
    )


def events_left_out(found: Findings) -> str:
    style, own = found.style, found.results
    return (
        f"Of the {style.count(own['events'])} events of any kind in those days, "
        f"{style.count(own['after_failure'])} followed a failed swallow. These, and a further "
        f"{style.count(own['later'])} that began later, are tabulated only if serious."
    )


def serious_events(found: Findings) -> Table:
    style, own = found.style, found.results
    rows = [
        Row(
            [
                "After a successful swallow, of all successful swallows",
                style.fraction(own["after_swallow"], own["swallows"]),
            ]
        ),
        Row(["All serious events", style.count(own["events"])]),
    ]
    rows += [
        Row([f"Relation to the test: {level.lower()}", style.count(related["events"])], 1)
        for level, related in own.each("level").items()
        if related["events"]
    ]
    note = "Events count whenever they began. Each is in the confidential listings."
    return Table("", [Column("", "text"), Column("Events")], rows, [note])
