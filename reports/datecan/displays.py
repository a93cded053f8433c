"""The definitions side by side, and the deaths that only some of them count."""

import math

from sapstats import Column, Findings, NotEstimable, Row, Table

MIXED = "These are hazard ratios or, where events compete, subdistribution hazard ratios."


def definitions(found: Findings) -> Table:
    style, rows = found.style, []
    for name, (label, _) in found.settings["definitions"].items():
        own = (found.results.at(outcome=name, term=arm)["risk"] for arm in found.arms)
        rows.append(Row([label, *(style.percent(risk, sign=False) for risk in own)]))
    spanner = f"With an event by {style.exact(found.settings['time'])} years, %"
    columns = [Column("Definition", "text"), *(Column(arm, spanner=spanner) for arm in found.arms)]
    note = "Aalen–Johansen estimates where events compete, and otherwise Kaplan–Meier."
    return Table("", columns, rows, [note])


def spread(found: Findings) -> str:
    style, control = found.style, found.arms[0]

    def span(endpoint: str) -> str:
        names = [name for name in found.settings["definitions"] if name.startswith(endpoint)]
        ratios = [found.results.at(outcome=name)["hr"] for name in names]
        risks = [found.results.at(outcome=name, term=control)["risk"] for name in names]
        if any(map(math.isnan, [*ratios, *risks])):
            raise NotEstimable("a definition has no estimate")
        return (
            f"{len(names)} definitions gave ratios from {style.ratio(min(ratios))} to "
            f"{style.ratio(max(ratios))}, and risks with {control} at "
            f"{style.exact(found.settings['time'])} years from {style.percent(min(risks))} to "
            f"{style.percent(max(risks))}"
        )

    dfs, ttr = span("dfs"), span("ttr")
    return f"For disease-free survival, {dfs}. For time to recurrence, {ttr}. {MIXED}"


def treatment_deaths(found: Findings) -> str:
    counts = (
        f"{found.style.count(own['events'])} of {found.style.count(own['n'])} with {arm}"
        for arm in reversed(found.arms)
        if (own := found.results.at(term=arm))
    )
    return (
        f"Deaths related to treatment numbered {' and '.join(counts)}. Without a recurrence, they "
        "count for every endpoint except time to recurrence."
    )
