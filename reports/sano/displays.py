"""The table and the sentences of SANO's own analyses."""

from sapstats import Cell, Column, Findings, Row, Table


def timing(found: Findings) -> str:
    least = found.settings["least_months"]
    return (
        f"The data cut is {found.style.number(found.results['months'], 1, against=[least])} months "
        f"after the last complete response, which {found.results.conclusion} the plan's minimum "
        f"of {found.style.exact(least)}."
    )


def scans(found: Findings) -> Table:
    style, rows = found.style, []
    biased = (
        "Only patients without known metastases can lack a status, and some were not yet due the "
        "scan. These shares ignore that, and so tend to be too high."
    )
    for name in found.settings["times"]:
        own = [found.results.at(outcome=name, term=arm) for arm in found.arms]
        rows.append(Row([f"By the {name[-2:]}-month scan"], role="group"))
        lines: list[tuple[str | Cell, list[str]]] = [
            (
                f"Cumulative incidence, % ({style.ci(0.95)})",
                [style.estimate(*r.interval("cif"), digits=1, scale=100) for r in own],
            ),
            (
                Cell("Of those with a status, n/N (%)", [biased]),
                [style.fraction(r["events"], r["n"]) for r in own],
            ),
            ("Status missing, n", [style.count(r["missing"]) for r in own]),
            (
                Cell("With imputation, %", [biased]),
                [style.percent(r["imputed"], sign=False) for r in own],
            ),
        ]
        rows += [Row([label, *cells], 1) for label, cells in lines]
    note = "Months run from the end of chemoradiotherapy, and each scan has a window of 42 days."
    return Table("", [Column("", "text"), *map(Column, found.arms)], rows, [note])


def fixed_threshold(found: Findings) -> str:
    style, settings, arm = found.style, found.settings, found.arms[-1]
    record = found.results.at(term=arm, time=settings["time"])
    level, threshold = 1 - 2 * settings["alpha"], 100 * settings["threshold"]
    value, *limits = (
        style.number(100 * x, 1, against=[threshold]) for x in record.interval("surv", level)
    )
    return (
        f"In the {arm} arm, Kaplan–Meier survival at {style.exact(settings['time'])} months was "
        f"{value}% ({style.ci(level)} {style.interval(*limits)}), which is {record.conclusion} "
        f"the fixed rate of {style.exact(threshold)}% (one-sided "
        f"{style.p_text(record['p'], against=[settings['alpha']])}). This supporting comparison "
        "allows for neither covariates nor centres."
    )
