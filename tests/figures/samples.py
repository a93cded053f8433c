"""Realistic and awkward plots of every kind."""

import numpy as np

from sapstats.figures.bars import Bar, BarPlot
from sapstats.figures.curves import Curve, CurvePlot
from sapstats.figures.flow import Box, FlowDiagram, Stage
from sapstats.figures.forest import ForestPlot, ForestRow
from sapstats.figures.harms import HarmRow, HarmsPlot
from sapstats.figures.panels import Panel, PanelPlot, Series

SHORT = ["Observation", "Levamisole", "Levamisole + 5-FU"]
LONG = [
    "Completion axillary lymph node dissection and radiotherapy",
    "Sentinel node biopsy only",
    "Hydroxychloroquine–azithromycin $5 to $10",
    "Usual care",
    "Multimodal exercise, nutrition and anti-inflammatory medication",
]
TICKS = list(range(9))


def curve(label, position, size, hazard, incidence=False):
    random = np.random.default_rng(position)
    event, censoring = random.exponential(1 / hazard, size), random.uniform(3, 8.6, size)
    order = np.argsort(np.minimum(event, censoring))
    time, died = np.minimum(event, censoring)[order], (event < censoring)[order]
    at_risk = np.arange(size, 0, -1)
    values = np.r_[1, np.cumprod(1 - died / at_risk)]
    spread = 1.96 * np.sqrt(np.r_[0, np.cumsum(died / at_risk**2)])
    lower, upper = values * np.exp(-spread), np.minimum(values * np.exp(spread), 1)
    if incidence:
        values, lower, upper = 1 - values, 1 - upper, 1 - lower
    counts = [f"{np.sum(time >= tick):,}" for tick in TICKS]
    return Curve(label, position, np.r_[0, time], values, lower, upper, time[~died], counts)


def curves(names=SHORT, size=310, hazard=0.13, incidence=False, **options):
    lines = [curve(n, i, size, hazard / (1 + 0.2 * i), incidence) for i, n in enumerate(names)]
    y_label = "Cumulative incidence (%)" if incidence else "Overall survival (%)"
    options = {
        "annotation": ["Hazard ratio 0.69 (95% CI 0.55 to 0.87)", "Log-rank p = 0.002"]
    } | options
    return CurvePlot(lines, TICKS, "Years since randomisation", y_label, incidence, **options)


def ratio_row(label, estimate, spread, **options):
    lower, upper = estimate / spread, estimate * spread
    cells = [f"{int(200 / spread**3)}/{int(400 / spread**2)}", f"{int(260 / spread**3)}/315"]
    after = [f"{estimate:.2f} ({lower:.2f} to {upper:.2f})"]
    return ForestRow(label, cells, estimate, lower, upper, after, **options)


def subgroups(groups=6, names=("Levamisole + 5-FU", "Observation")):
    random = np.random.default_rng(0)
    titles = ["Sex", "Age at randomisation (years)", "Extent of local spread", "Differentiation"]
    rows = [ratio_row("All patients", 0.69, 1.26, role="total")]
    for index in range(groups):
        p = ["0.04", "<0.001", "0.63"][index % 3]
        rows.append(ForestRow(titles[index % 4], after=["", p], role="group"))
        for level in ["Submucosa or muscle", "Serosa", "≥65"][: 2 + index % 2]:
            estimate, spread = random.lognormal(-0.37, 0.2), random.uniform(1.3, 1.8)
            rows.append(ratio_row(level, estimate, spread, indent=1))
    rows.append(ratio_row("Contiguous structures", 0.9, 9, indent=1))
    rows.append(ForestRow("Unknown", ["0/3", "1/2"], after=["Not estimable"], indent=1))
    return ForestPlot(
        rows,
        "Subgroup",
        [f"{name}\nevents/patients" for name in names],
        ["Hazard ratio (95% CI)", "p for interaction"],
        "Hazard ratio",
        favours=(f"Favours {names[0]}", f"Favours {names[1]}"),
    )


def margins():
    rows = []
    for name, margin in [("Overall survival", 1.44), ("Recurrence-free survival", 1.35)]:
        rows.append(ForestRow(name, role="group"))
        for model, hr in [("Unadjusted", 0.91), ("Adjusted for country", 0.89)]:
            inner = [(hr / 1.19, hr * 1.19), (hr / 1.26, hr * 1.26)]
            after = [f"{hr} ({hr / 1.32:.2f} to {hr * 1.32:.2f})"]
            rows.append(
                ForestRow(
                    model, (), hr, hr / 1.32, hr * 1.32, after, 1, margins=[margin], inner=inner
                )
            )
    favours = ("Favours biopsy only", "Favours dissection")
    return ForestPlot(
        rows, "Endpoint", [], ["Hazard ratio (95% CI)"], "Hazard ratio", favours=favours
    )


def differences():
    rows = [ForestRow(n, (), i - 1.5, i - 4.0, i + 1.0, margins=[-2.5]) for i, n in enumerate(LONG)]
    label = "Difference in mean weight at six weeks (kg)"
    return ForestPlot(rows, "Arm", [], [], label, log=False, decimal_mark="·")


def consort(names=SHORT, asides=True):
    def each(lines, details=()):
        return [Box(lines, details) for _ in names]

    reasons = ["Not eligible (n = 212)", "  Metastatic disease (n = 150)", "Declined (n = 59)"]
    given = ["Received the allocated treatment (n = 301)", "Did not receive it (n = 9)"]
    lost = ["Withdrew consent within 21 days of randomisation (n = 4)", "Moved away (n = 2)"]
    return FlowDiagram(
        [
            Stage([Box(["Assessed for eligibility (n = 1,200)"])], "Enrolment"),
            Stage([Box(["Randomised (n = 929)"])], aside=[Box(["Excluded (n = 271)"], reasons)]),
            Stage([Box([f"Allocated to {n} (n = 310)"], given) for n in names], "Allocation"),
            Stage(each(["Lost to follow-up (n = 6)"], lost), "Follow-up"),
            Stage(each(["Intention to treat", "n = 310"]), "Analysis"),
            Stage(
                each(["Per protocol", "n = 304"]),
                aside=each(["Excluded (n = 6)"], lost) if asides else (),
            ),
        ]
    )


def two_parts():
    arms = [
        Box([name, "38 practices", "3,922 people"]) for name in ["Usual care", "Test offered"] * 2
    ]
    left = Box(["Practices withdrew (n = 2)"], ["Closed or merged with another (n = 2)"])
    declined = Box(["Not tested (n = 2,900)"], ["No reply (n = 2,000)", "Declined (n = 900)"])
    tested = Box(["Followed up", "n = 1,022"])
    return FlowDiagram(
        [
            Stage([Box(["Practices recruited (n = 113)"])], "Enrolment"),
            Stage([Box(["Randomised by practice"]), Box(["Randomised individually"])]),
            Stage(arms, "Allocation", [left, None]),
            Stage([tested] * 4, "Follow-up", [None, declined, None, declined]),
            Stage([Box(["Analysed", "n = 3,922"])] * 4, "Analysis"),
            Stage([Box(["Combined analysis (n = 13,234)"])]),
        ]
    )


def means(count=16, names=("Standard surgery", "Active surveillance")):
    random = np.random.default_rng(0)
    titles = ["Global health", "Physical functioning", "Trouble with swallowing saliva or coughing"]
    ticks = {0: "0", 3: "3", 6: "6", 12: "12", 24: "24"}
    panels = []
    for index in range(count):
        series = []
        for position, name in enumerate(names):
            y = 60 + random.normal(2, 4, 5).cumsum()
            series.append(Series(list(ticks), y, "estimates", name, position, y - 4, y + 4))
        counts = {name: ["140", "98", "91", "77", "54"] for name in names}
        panels.append(
            Panel(titles[index % 3], series, "Months", "Mean score", ticks, counts=counts)
        )
    return PanelPlot(panels)


def residuals(size=450):
    random = np.random.default_rng(0)
    x, y, grid = random.uniform(0, 8, size), random.normal(0, 1, size), np.linspace(0, 8, 40)
    trend, spread = np.sin(grid / 2) / 4, 0.2 + (grid - 4) ** 2 / 40
    smooth = Series(grid, trend, "line", position=1, lower=trend - spread, upper=trend + spread)
    quantiles = Series(np.sort(random.normal(0, 1, size)), np.sort(y))
    return PanelPlot(
        [
            Panel("Treatment", [Series(x, y), smooth], "Years", "Scaled residual", references=[0]),
            Panel("Normal Q-Q", [quantiles], "Normal quantile", "Residual", diagonal=True),
        ]
    )


def harms(count=13, names=("Standard care", "Multimodal")):
    random = np.random.default_rng(0)
    terms = [
        "Fatigue",
        "Nausea",
        "Palmar-plantar erythrodysaesthesia",
        "Neutrophil count decreased",
    ]
    rows = []
    for index in range(count):
        events = random.binomial(120, 0.45 / (1 + index / 2), 2)
        risks = events / 120
        change, spread = risks[1] - risks[0], 1.96 * np.sqrt(np.sum(risks * (1 - risks)) / 120)
        interval = (change, change - spread, change + spread)
        text = "{:.1f} ({:.1f} to {:.1f})".format(*(100 * v for v in interval)).replace("-", "−")
        counts = [f"{n} ({n / 1.2:.0f}%)" for n in events]
        rows.append(HarmRow(terms[index % 4], risks, counts, *interval, text))
    arms = [(name, position) for position, name in enumerate(names)]
    favours = (f"More with {names[0]}", f"More with {names[1]}")
    return HarmsPlot(rows, arms, [f"{name}\n(N = 120)" for name in names], favours=favours)


def findings():
    random = np.random.default_rng(0)
    kinds = ["Complete response", "Locoregional regrowth", "Distant metastases", "Both"]

    def bar(index):
        n = 198 - 17 * index
        shares = random.multinomial(n, [0.68, 0.2, 0.08, 0.04]) / n
        spread, texts = 1.96 * np.sqrt(shares * (1 - shares) / n), [f"{s:.0%}" for s in shares]
        lower, upper = list(shares - spread), list(shares + spread)
        return Bar(f"CRE-{index + 3}", shares, f"n = {n}", lower, upper, texts)

    return BarPlot([bar(i) for i in range(9)], kinds, "Clinical response evaluation")


SAMPLES = {
    "harms": harms,
    "harms forty": lambda: harms(40, LONG[:2]),
    "bars": findings,
    "curves": curves,
    "curves high": lambda: curves(["ALND", "SNB only"], 10_000, 0.016),
    "curves five": lambda: curves(LONG, 40, 0.2),
    "curves incidence": lambda: curves(LONG[:2], 200, 0.03, incidence=True),
    "forest": subgroups,
    "forest long": lambda: subgroups(12, LONG[:2]),
    "forest margins": margins,
    "forest differences": differences,
    "flow": consort,
    "flow two": lambda: consort(LONG[:2]),
    "flow five": lambda: consort(LONG),
    "flow parts": two_parts,
    "panels sixteen": means,
    "panels one": lambda: means(1),
    "panels five arms": lambda: means(4, LONG),
    "panels residuals": residuals,
}
