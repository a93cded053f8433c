"""Boundaries, and what follows from a trial's looks."""

import math

from scipy.special import ndtri

from sapstats.methods import sequential
from tests.reference import dataset

TOLERANCES = dict.fromkeys(("designs_made_up.*", "looks_made_up.*"), 1e-5)


def _boundaries(rows, amounts, alpha=0.025, sides=1):
    fractions = tuple(amounts / rows.planned)[:-1]
    return sequential.boundaries(rows.spending.iloc[0], alpha, sides, tuple(amounts), fractions)


def _boundary(case):
    rows = dataset("designs_made_up", "designs")
    rows = rows[rows.design == case.split(".")[2]]
    first = rows.iloc[0]
    bounds = _boundaries(rows, rows.information, first.alpha, first.sides)
    found = {(f"look {n}", "z"): z for n, z in enumerate(bounds.z, 1)}
    found[f"look {len(rows)}", "nominal_p"] = bounds.nominal(-1)
    if not math.isnan(first.beta):
        lower = sequential.futility(first.spending, first.beta, bounds)
        found |= {(f"look {n}", "futility_z"): z for n, z in enumerate(lower.z, 1)}
        found["design", "inflation"] = (lower.mean / (ndtri(first.alpha) + ndtri(first.beta))) ** 2
    return found


def _look(case):
    """Benefit is a negative z, and the information is a quarter of the events."""
    _, method, trial, *assumed = case.split(".")
    rows = dataset("looks_made_up", "designs")
    rows = rows[rows.trial == trial]
    bounds, last = _boundaries(rows, rows.events), rows.dropna().iloc[-1]
    look, z, se = last.look - 1, -last.z, 2 / math.sqrt(last.events)
    term, reach = f"look {last.look}", bounds.z[look]
    if method == "conditional_power":
        mean = {"design": -math.log(last.design_hr) / se, "trend": z, "null": 0}[assumed[0]]
        return {(term, "power"): bounds.conditional_power(look, z, mean)}
    if method == "repeated_interval":
        lower, upper = (math.exp(-(z + way * reach) * se) for way in (1, -1))
        return {(term, "z"): reach, (term, "hr_lower"): lower, (term, "hr_upper"): upper}
    chances = {"hr": 0.5, "hr_lower": 0.975, "hr_upper": 0.025}
    return {("final", "p_one_sided"): bounds.stagewise_p(look, z)} | {
        ("final", name): math.exp(-bounds.stagewise_mean(look, z, chance) * se)
        for name, chance in chances.items()
    }


CASES = {"boundary": _boundary} | dict.fromkeys(
    ("repeated_interval", "conditional_power", "stagewise"), _look
)
