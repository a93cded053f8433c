"""What R is asked of recurrent events."""

from collections.abc import Sequence

from sapstats.kinds.recurrent.settings import RecurrenceModel
from sapstats.refit.comparison import Calls
from sapstats.refit.r_text import Code, call
from sapstats.refit.script import DATA
from sapstats.refit.tolerances import CURVES, FORMULA, Method

ANDERSEN_GILL = Method("Andersen–Gill (coxph)")
INTERVALS = Code("intervals")


class RecurrentCalls(Calls):
    def describe(self) -> None:
        script, drawn = self.script, self.run.drawn
        script.assign(INTERVALS, script.data(drawn["intervals"], "intervals"))
        per = self.settings.rate_unit(self.run.trial.plan)
        script.check("", FORMULA, call("recurrence_rates", DATA, INTERVALS, per=per))
        times = {"landmarks": drawn["landmarks"], "level": self.level}
        script.check("mean_cumulative", CURVES, call("mean_cumulative", DATA, INTERVALS, **times))

    def model(self, model: RecurrenceModel, terms: Sequence[str]) -> tuple[Code, Method]:
        formula, strata = self.script.formula("all.events", *terms), model.strata
        given = {"ties": self.settings.ties, "strata": self.script.columns(strata)}
        code = call("andersen_gill", formula, INTERVALS, **given, **self.clustering(model))
        return code, ANDERSEN_GILL


write = RecurrentCalls.write
