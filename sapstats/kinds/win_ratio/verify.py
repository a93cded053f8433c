"""What R is asked of a ranked composite."""

from collections.abc import Sequence

from sapstats.kinds.win_ratio.settings import PairsModel
from sapstats.refit.comparison import Calls
from sapstats.refit.r_text import Code, call
from sapstats.refit.script import DATA, FIT
from sapstats.refit.tolerances import FORMULA, Method

WIN_RATIO = Method("Win ratio (written out)")


class WinRatioCalls(Calls):
    def describe(self) -> None:
        self.script.check("", FORMULA, call("ranked_events", DATA, self.settings.endpoints))

    def model(self, model: PairsModel, terms: Sequence[str]) -> tuple[Code, Method]:
        columns = self.script.columns
        formula = self.script.formula(f"cbind({', '.join(columns(self.outcome))})", *terms)
        given = {"strata": columns(model.strata), **self.clustering(model)}
        return call("win_ratio", formula, **given), WIN_RATIO

    def examine(self, name: str, model: PairsModel, method: Method) -> None:
        pairs = call("put_pairs", FIT, self.settings.endpoints)
        self.script.check(f"{name}.pairs", method, pairs)
        self.script.check(f"{name}.net_benefit", method, call("net_benefits", FIT, self.level))


write = WinRatioCalls.write
