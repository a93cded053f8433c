"""What R is asked of an outcome in ordered categories."""

from collections.abc import Sequence

from sapstats.refit.comparison import Calls
from sapstats.refit.r_text import Code, call
from sapstats.refit.script import DATA
from sapstats.refit.tolerances import FORMULA, GLM, Method
from sapstats.spec.comparison import ModelSettings

PROPORTIONAL_ODDS = Method("Proportional odds (written out)", 1e-6)


class OrdinalCalls(Calls):
    def describe(self) -> None:
        self.script.check("", FORMULA, call("category_shares", DATA, self.run.drawn["categories"]))

    def model(self, model: ModelSettings, terms: Sequence[str]) -> tuple[Code, Method]:
        formula = self.script.formula("grade", *terms)
        return call("proportional_odds", formula, **self.clustering(model)), PROPORTIONAL_ODDS

    def compare(self) -> None:
        super().compare()
        main = self.settings.main
        model, _ = self.specified(self.settings.models[main])
        cuts = call("cut_points", model, DATA, self.run.drawn["categories"], self.level)
        self.script.check(f"{main}.cut_points", GLM, cuts)
        test = call("test_cut_points", model, DATA)
        self.script.check(f"{main}.proportional_odds", PROPORTIONAL_ODDS, test)


write = OrdinalCalls.write
