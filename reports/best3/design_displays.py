"""The tables of BEST3's design figures."""

import itertools
from typing import Any

from sapstats import Cell, Column, Findings, Row, Table

from .design import PARTS

ASSUMPTIONS = {
    "prevalence": "Prevalence",
    "sensitivity": "Sensitivity",
    "endoscopy": "Referred to endoscopy",
    "referred_prevalence": "Prevalence among those referred",
    "uptake": "Uptake",
}


def _percent(found: Findings, share: float) -> str:
    return f"{found.style.exact(round(100 * share, 8))}%"


def _pairs(*spanners: str) -> list[Column]:
    return [Column(h, spanner=spanner) for spanner in spanners for h in ("Stated", "Recomputed")]


def _number(found: Findings, record: Any, name: str, digits: int) -> str:
    return found.style.number(record[name], digits) if name in record else found.style.empty


def sizes_by_assumption(found: Findings) -> Table:
    style, base, rows = found.style, found.settings["assumptions"], []
    for number, row in enumerate(found.settings["rows"], 1):
        own, equivalent = found.results.at(level=number), (base | row)["equivalent"]
        changes = [
            f"{label} {_percent(found, row[n])}" for n, label in ASSUMPTIONS.items() if n in row
        ]
        changes += [f"ICC {style.exact(row['icc'])}"] if "icc" in row else []
        sizes = (
            row["stated"],
            own["size"],
            equivalent,
            row["stated"] - equivalent,
            own["remaining"],
        )
        rows.append(Row([", ".join(changes) or "As planned", *map(style.count, sizes)]))
    columns = [Column("Assumption", "text"), *_pairs("If all were individuals")]
    columns += [Column("Clusters'\nequivalent,\nas stated"), *_pairs("Individuals still needed")]
    planned = ", ".join(
        f"{label.lower()} {_percent(found, base[n])}" for n, label in ASSUMPTIONS.items()
    )
    note = f"For 90% power at two-sided 5%. As planned: {planned}, ICC {style.exact(base['icc'])}."
    return Table("", columns, rows, [note])


def power_by_uptake(found: Findings) -> Table:
    style, names, rows = found.style, ("uptake", "prevalence", "referred_prevalence"), []
    for number, row in enumerate(found.settings["rows"], 1):
        own, given = found.results.at(level=number), found.settings["assumptions"] | row
        sizes = [style.count(row["stated"]), style.count(own["size"])]
        powers = [_percent(found, row["power"]), style.percent(own["power"])]
        rows.append(Row([*(_percent(found, given[name]) for name in names), *sizes, *powers]))
    columns = [
        Column("Uptake", "text"),
        Column("Eligible", spanner="Prevalence"),
        Column("Referred", spanner="Prevalence"),
    ]
    columns += _pairs("Size for 90% power", f"Power with {style.count(found.settings['required'])}")
    note = "As in the plan, the share diagnosed under the intervention is rounded to four decimals."
    return Table("", columns, rows, [note])


def shorter_follow_up(found: Findings) -> Table:
    style, times = found.style, found.results.each("time")
    columns = [Column("Mean follow-up, months", "text"), *(Column(style.exact(t)) for t in times)]
    rows = [
        Row([label, *(style.number(own[name], 2) for own in times.values())])
        for name, label in (("stated", "Stated"), ("approximation", "Approximation used here"))
    ]
    note = (
        "The plan does not say how its factors arose. The approximation is the Poisson variance of "
        "the 12-month difference between the arms, over that with 12 months of follow-up."
    )
    return Table("", columns, rows, [note])


def variance_inflation(found: Findings) -> Table:
    style, stated, rows = found.style, found.settings["stated"], []
    for name, own in found.results.each("subgroup").items():
        cells = [style.count(own["clusters"]), style.count(own["n"])]
        cells += [
            _number(found, own, *shown) for shown in (("mean", 1), ("cv", 2), ("inflation", 2))
        ]
        cells += [style.number(stated[name], 2) if name in stated else style.empty]
        role = "total" if name in (*PARTS, "All") else "body"
        label = name if role == "total" else f"Practice size {name}"
        rows.append(Row([label, *cells, style.number(own["equivalent"], 0)], role=role))
    columns = [Column("", "text"), *map(Column, ("Practices", "Participants", "Mean\nsize", "CV"))]
    columns += [Column(h, spanner="Variance inflation") for h in ("Here", "Stated")]
    note = (
        f"At an ICC of {style.exact(found.settings['assumptions']['icc'])}. The stated factors are "
        "for the practices confirmed in January 2018."
    )
    return Table("", [*columns, Column("Equivalent\nsize")], rows, [note])


def follow_up(found: Findings) -> Table:
    style, rows = found.style, []
    for name, own in found.results.each("subgroup").items():
        label = (
            f"The {style.count(own['equivalent'])} followed longest" if name == "Required" else name
        )
        cells: list[str | Cell] = [style.number(own["equivalent"], 0)]
        limits = (style.number(own[limit], 1) for limit in ("min", "max"))
        cells.append(style.interval(*limits) if "min" in own else style.empty)
        if "mean" in own:
            cells += [
                style.number(own["mean"], 1, against=[12]),
                "Yes" if own["mean"] >= 12 else "No",
            ]
        else:
            cells += [Cell(style.NOT_ESTIMABLE, ["There are too few participants."]), style.empty]
        rows.append(Row([label, *cells]))
    headings = ("Equivalent\nsize", "Range,\nmonths", "Weighted\nmean, months")
    columns = [Column("", "text"), *map(Column, headings), Column("At least\n12 months", "text")]
    return Table("", columns, rows, ["Each practice is weighted by its equivalent size."])


def follow_up_findings(found: Findings) -> str:
    style, own = found.style, found.results.at(subgroup="All")
    verdict = "meets" if own["mean"] >= 12 else "falls short of"
    required, longest = found.results.at(subgroup="Required"), ""
    if "mean" in required:
        months = style.number(required["mean"], 1, against=[12])
        longest = (
            f" Over only the number required it is {months} months at best, by taking those "
            "followed longest."
        )
    return (
        f"The trial is worth {style.number(own['equivalent'], 0)} individually randomised "
        f"participants, against the {style.count(found.settings['required'])} required. Their "
        f"weighted mean follow-up is {style.number(own['mean'], 1, against=[12])} months, which "
        f"{verdict} the 12 months planned.{longest}"
    )


def observed_power(found: Findings) -> Table:
    style, settings = found.style, found.settings
    records = {icc: found.results.at(term=f"icc={icc}") for icc in settings["iccs"]}
    columns = [Column("Prevalence", "text"), Column("Sensitivity")]
    columns += [
        Column(
            f"ICC {style.exact(icc)}\n(size {style.number(own['equivalent'], 0)})", spanner="Power"
        )
        for icc, own in records.items()
    ]
    rows = []
    for pair in itertools.product(settings["prevalences"], settings["sensitivities"]):
        key = "prevalence={} sensitivity={}".format(*pair)
        powers = (style.percent(own.at(subgroup=key)["power"]) for own in records.values())
        rows.append(Row([*(_percent(found, share) for share in pair), *powers]))
    note = (
        f"At the observed uptake of {style.percent(found.results['uptake'])}, with the equivalent "
        "size divided by the approximate factor for the follow-up achieved. Power does not use the "
        "observed effect, and does not allow for the condition on combining the parts."
    )
    return Table("", columns, rows, [note])


def power_findings(found: Findings) -> str:
    style, planned = found.style, found.settings["assumptions"]
    key = "prevalence={prevalence} sensitivity={sensitivity}".format(**planned)
    own = found.results.at(term=f"icc={planned['icc']}", subgroup=key)
    return (
        f"Uptake was {style.percent(found.results['uptake'])}, against the "
        f"{_percent(found, planned['uptake'])} planned. With the numbers and follow-up achieved, "
        f"and the plan's other assumptions, power is {style.percent(own['power'])}."
    )
