"""Recompute the SAP's design figures from its own assumptions."""

from collections.abc import Mapping

from scipy import special

from sapstats.analyses.study import Run
from sapstats.kinds.sample_size.settings import Settings
from sapstats.methods import planning


def run(run: Run[Settings]) -> None:
    run.record = run.record.at(population="")
    for name, calculation in run.settings.calculations.items():
        record = run.record.at(outcome=name)
        if calculation.stated is not None:
            record.put(stated=calculation.stated)
        if calculation.formula:
            with record.attempt("recomputed"):
                record.put(recomputed=recompute(calculation.formula, calculation.given))


def recompute(formula: str, given: Mapping[str, float]) -> float:
    """Sizes are for one arm, and are not rounded up."""
    if formula == "inflated_size":
        return given["size"] / given["retained"]
    if formula == "equivalent_hazard_ratio":
        return planning.equivalent_hazard_ratio(
            control=given["survival_control"], treated=given["survival_treated"]
        )
    tail = given["alpha"] / given["sides"]
    if "hazard_ratio" in given:
        rule = planning.freedman_events
        if formula == "schoenfeld_events":
            rule = planning.schoenfeld_events
        events = rule(given["hazard_ratio"], alpha=tail, power=given["power"])
        if formula != "freedman_size":
            return events
        return events / (2 - given["survival_control"] - given["survival_treated"])
    if formula == "t_test_size":
        return planning.t_test_size(given["effect_size"], power=given["power"], alpha=tail)
    if formula == "t_test_power":
        return planning.t_test_power(given["per_arm"], given["effect_size"], alpha=tail)
    risk = given["risk_control"]
    if formula == "proportions_margin_size":
        z = special.ndtri(1 - tail) + special.ndtri(given["power"])
        return float(2 * risk * (1 - risk) * (z / given["margin"]) ** 2)
    treated = given["risk_treated"]
    if formula == "proportions_size":
        return planning.proportions_size(treated, risk, power=given["power"], alpha=tail)
    return planning.proportions_power(given["per_arm"], treated, risk, alpha=tail)
