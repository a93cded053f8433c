"""What R is asked of an outcome in ordered categories."""

from collections.abc import Sequence

from sapstats.analyses.study import Run
from sapstats.kinds.ordinal.analysis import Ordinal
from sapstats.kinds.ordinal.settings import Settings
from sapstats.refit.comparison import Calls
from sapstats.refit.r_text import Code, call
from sapstats.refit.script import DATA, Script
from sapstats.refit.tolerances import FORMULA, GLM, Method
from sapstats.spec.comparison import ModelSettings

PROPORTIONAL_ODDS = Method("Proportional odds (written out)", 1e-6)


def write(script: Script, run: Run[Settings]) -> None:
    calls, main = OrdinalCalls(script, run), run.settings.main
    calls.write()
    if len(script.arms) > 1:
        given = (calls.specified(run.settings.models[main])[0], DATA)
        cuts = call("cut_points", *given, run.drawn["categories"], calls.level)
        script.check(f"{main}.cut_points", GLM, cuts)
        script.check(
            f"{main}.proportional_odds", PROPORTIONAL_ODDS, call("test_cut_points", *given)
        )


class OrdinalCalls(Calls):
    outcome = Ordinal.columns

    def describe(self) -> None:
        self.script.check("", FORMULA, call("category_shares", DATA, self.run.drawn["categories"]))

    def model(self, model: ModelSettings, terms: Sequence[str]) -> tuple[Code, Method]:
        given = {"cluster": self.cluster(model), "small_sample": model.small_sample}
        formula = self.script.formula("grade", *terms)
        return call("proportional_odds", formula, **given), PROPORTIONAL_ODDS
