"""What R is asked of a time-to-event endpoint."""

from collections.abc import Sequence
from typing import Any

from sapstats.kinds.survival.settings import CoxModel
from sapstats.refit.comparison import Calls, with_firth
from sapstats.refit.r_text import Code, call
from sapstats.refit.script import DATA, FIT
from sapstats.refit.tolerances import CURVES, Method
from sapstats.spec.rule import NonInferiority

LOG_RANK = Method("Log-rank (survdiff)")
GRAY = Method("Gray's test (cuminc)")
COX = Method("Cox (coxph)")
FINE_GRAY = Method("Fine–Gray (crr)", 1e-6)
FRAILTY = Method("Shared frailty (coxph, profiled)", 1e-4)
CHANGES = Code("changes")


class SurvivalCalls(Calls):
    def describe(self) -> None:
        script, settings, level = self.script, self.settings, self.level
        competing, times = self.run.drawn["derived"].has_competing, settings.landmarks
        if settings.varying:
            script.assign(CHANGES, script.data(self.run.drawn["changes"], "changes"))
        script.check("", CURVES, call("kaplan_meier", DATA, landmarks=times, level=level))
        if horizon := settings.models[settings.main].censor_at or settings.censor_at:
            script.check("", CURVES, call("events_within", DATA, horizon))
        script.check("follow_up", CURVES, call("follow_up", DATA, level=level))
        for cause, part in enumerate(("incidence", "competing") if competing and times else (), 1):
            code = call("aalen_johansen", DATA, cause=cause, landmarks=times, level=level)
            script.check(part, CURVES, code)
        if horizons := settings.restricted_mean:
            for part, function in (("", "restricted_means"), ("_difference", "restricted_gains")):
                code = call(function, DATA, horizons=horizons, level=level)
                script.check(f"rmst{part}", CURVES, code)
        cluster = self.run.trial.plan.randomisation.cluster
        for name, strata in settings.test_strata.items() if script.arms[1:] else ():
            code = call("log_rank", DATA, **self._test(strata, settings.censor_at, cluster))
            script.check(f"logrank{name}", LOG_RANK, code)
            if competing and not cluster:
                given = {"strata": script.columns(strata), "censor_at": settings.censor_at}
                script.check(f"gray{name}", GRAY, call("gray_test", DATA, **given))

    def model(self, model: CoxModel, terms: Sequence[str]) -> tuple[Code, Method]:
        code, method = self._hazard_model(model, terms)
        return call("with_changes", code, CHANGES) if model.varying else code, method

    def _hazard_model(self, model: CoxModel, terms: Sequence[str]) -> tuple[Code, Method]:
        script, censor_at = self.script, model.censor_at or self.settings.censor_at
        if model.fine_gray:
            formula = script.formula("cbind(time, cause)", *terms)
            return call("fine_gray", formula, censor_at=censor_at), FINE_GRAY
        formula = script.formula("Surv(time, event)", *terms)
        given = {"ties": self.settings.ties, "strata": script.columns(model.strata)}
        given |= self.clustering(model) | {"censor_at": censor_at}
        if self.settings.has_random_effect(model):
            shape = "gaussian" if model.cluster_effect == "normal" else "gamma"
            return call("cox_frailty", formula, distribution=shape, **given), FRAILTY
        return with_firth(model, call("cox", formula, **given), "firth_cox", COX)

    def margin_effect(
        self, model: CoxModel, test: NonInferiority, method: Method
    ) -> tuple[Code, Method]:
        estimator = call("standardised_at", test.time) if test.time else None
        return call("modelled", FIT, estimator=estimator), method

    def other_test(self) -> Code | None:
        script, settings, name = self.script, self.settings, self.settings.main
        model = settings.models[name]
        if not (settings.if_not_proportional or model.cluster):
            return None
        given = self._test(model.strata, model.censor_at or settings.censor_at, model.cluster)
        when = script.part(f"{name}.proportional_hazards") if settings.if_not_proportional else None
        code = call("log_rank_by_arm", DATA, when=when, **given)
        script.check(f"{name}.logrank", LOG_RANK, Code(f"other <- {code}"))
        return Code("other")

    def _test(self, strata: Sequence[str], horizon: float | None, cluster: str) -> dict[str, Any]:
        columns = self.script.columns(strata)
        given = {"strata": columns, "censor_at": horizon, "alternative": self.alternative}
        if cluster:
            given |= {"cluster": self.script.column(cluster), "ties": self.settings.ties}
        return given

    def examine(self, name: str, model: CoxModel, method: Method) -> None:
        if not model.fine_gray:
            code = call("check_proportional", FIT, concludes=name == self.settings.main)
            self.script.check(f"{name}.proportional_hazards", method, code)
        if model.varying:
            code = call("covariate_ratios", FIT, self.script.columns(model.varying), self.level)
            self.script.check(f"{name}.varying", method, code)

    examine_imputed = examine


write = SurvivalCalls.write
