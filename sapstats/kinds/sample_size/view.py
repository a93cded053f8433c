"""The design figures in the report."""

import math

from sapstats.kinds.sample_size.settings import Calculation, Settings
from sapstats.report.view import BaseView, shows
from sapstats.tables.model import Cell, Column, Row, Table

FORMULAS = {
    "freedman": "Freedman's formula",
    "schoenfeld": "Schoenfeld's formula",
    "equivalent": "Ratio of the logarithms of survival",
    "t_test": "Two-sample t-test, exact",
    "proportions_margin": "Two equal proportions against a margin, normal approximation",
    "proportions": "Two proportions, normal approximation",
    "inflated": "Divided by the share retained",
}
# How each assumption reads; those with % are proportions.
GIVEN = {
    "hazard_ratio": "hazard ratio {}",
    "survival_control": "survival {}% under control",
    "survival_treated": "{}% under the intervention",
    "risk_control": "{}% under control",
    "risk_treated": "{}% under the intervention",
    "margin": "margin {}%",
    "effect_size": "difference {} SD",
    "per_arm": "{} an arm",
    "size": "{} needed",
    "retained": "{}% retained",
    "power": "power {}%",
}


class View(BaseView[Settings]):
    consort_item = ""
    usual_title = "Design figures, as stated and as recomputed"

    @shows("table")
    def table(self) -> Table:
        """Each figure as stated and as recomputed."""
        calculations, rows = self.settings.calculations, []
        for name, own in calculations.items():
            label = Cell(own.label, [own.note] if own.note else [])
            rows.append(Row([label, self._basis(own), *self._figures(name, own)]))
        columns = [Column("Quantity", "text"), Column("Basis", "text")]
        columns += [Column("Stated"), Column("Recomputed")]
        sizes = any(own.formula.endswith(("size", "events")) for own in calculations.values())
        note = "Sizes are rounded up, with the unrounded figure in brackets."
        return Table("", columns, rows, [note] if sizes else [])

    def _basis(self, calculation: Calculation) -> str:
        style, given = self.style, calculation.given
        if not calculation.formula:
            return "Cannot be recomputed from the plan."
        parts = [
            words.format(style.exact(given[name] * (100 if "%" in words else 1)))
            for name, words in GIVEN.items()
            if name in given
        ]
        if "alpha" in given:
            sides = "one" if given["sides"] == 1 else "two"
            parts.append(f"{sides}-sided {style.exact(100 * given['alpha'])}%")
        start = next(filter(calculation.formula.startswith, FORMULAS))
        return f"{FORMULAS[start]}: {', '.join(parts)}."

    def _figures(self, name: str, calculation: Calculation) -> list[str]:
        style, record, formula = self.style, self.results.at(outcome=name), calculation.formula
        is_power, value, given = formula.endswith("power"), record["recomputed"], record["stated"]
        stated = f"{style.exact(100 * given)}%" if is_power else style.exact(given)
        stated = stated if "stated" in record else style.empty
        if math.isnan(value):
            return [stated, style.NOT_ESTIMABLE if formula else style.empty]
        if is_power or formula == "equivalent_hazard_ratio":
            return [stated, style.percent(value) if is_power else style.number(value, 4)]
        whole = math.ceil(round(value, 9))
        unrounded = f" ({style.number(value, 2)})" if whole != round(value, 9) else ""
        return [stated, style.count(whole) + unrounded]
