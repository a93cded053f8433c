"""A time-to-event endpoint."""

from collections.abc import Sequence
from typing import Any

from sapstats.analyses.study import Run
from sapstats.kinds.survival.analysis import Survival
from sapstats.kinds.survival.settings import CoxModel, Settings
from sapstats.refit import tolerances
from sapstats.refit.comparison import Calls, with_firth
from sapstats.refit.r_text import Code, call
from sapstats.refit.script import DATA, FIT, Script
from sapstats.refit.tolerances import CURVES, Method
from sapstats.spec.analysis import NonInferiority


def write(script: Script, run: Run[Settings]) -> None:
    SurvivalCalls(script, run).write()


class SurvivalCalls(Calls):
    outcome = Survival.outcome

    def describe(self) -> None:
        script, settings, level = self.script, self.settings, self.level
        competing, times = self.run.drawn["derived"].has_competing, settings.landmarks
        script.check("", CURVES, call("kaplan_meier", DATA, landmarks=times, level=level))
        script.check("follow_up", CURVES, call("follow_up", DATA, level=level))
        for cause, part in enumerate(("incidence", "competing") if competing and times else (), 1):
            code = call("aalen_johansen", DATA, cause=cause, landmarks=times, level=level)
            script.check(part, CURVES, code)
        if horizons := settings.restricted_mean:
            for part, function in (("", "restricted_means"), ("_difference", "restricted_gains")):
                code = call(function, DATA, horizons=horizons, level=level)
                script.check(f"rmst{part}", CURVES, code)
        for name, strata in settings.test_strata.items() if script.arms[1:] else ():
            given = {"strata": script.columns(strata), "censor_at": settings.censor_at}
            code = call("log_rank", DATA, **given, alternative=self.alternative)
            script.check(f"logrank{name}", tolerances.LOG_RANK, code)
            if competing:
                script.check(f"gray{name}", tolerances.GRAY, call("gray_test", DATA, **given))

    def model(self, model: CoxModel, terms: Sequence[str]) -> tuple[Code, Method]:
        script, censor_at = self.script, model.censor_at or self.settings.censor_at
        if model.fine_gray:
            formula = script.formula("cbind(time, cause)", *terms)
            return call("fine_gray", formula, censor_at=censor_at), tolerances.FINE_GRAY
        formula = script.formula("Surv(time, event)", *terms)
        given = {
            "ties": self.settings.ties,
            "strata": script.columns(model.strata),
            "cluster": self.cluster(model),
            "small_sample": model.small_sample,
            "censor_at": censor_at,
        }
        if model.cluster and model.cluster_effect != "robust":
            shape = "gaussian" if model.cluster_effect == "normal" else "gamma"
            return call("cox_frailty", formula, distribution=shape, **given), tolerances.FRAILTY
        return with_firth(model, call("cox", formula, **given), "firth_cox", tolerances.COX)

    def margin_scale(self, test: NonInferiority) -> dict[str, Any]:
        if test.time is None:
            return {}
        estimator = call("standardised_at", test.time)
        return {"measure": "surv_difference", "estimator": estimator, "time": test.time}

    def examine(self, name: str, model: CoxModel, method: Method) -> None:
        if not model.fine_gray:
            self.script.check(
                f"{name}.proportional_hazards", method, call("proportional_hazards", FIT)
            )
