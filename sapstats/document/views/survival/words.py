"""The sentences of a time-to-event endpoint, and the words that its displays share."""

import math

from sapstats.analyses import effects
from sapstats.analyses.comparison import ARMS
from sapstats.document.blocks import Text
from sapstats.document.comparison import ComparisonView
from sapstats.document.verdicts import Scale
from sapstats.document.wording import counted, listing, plain, sentences, uncapitalised
from sapstats.results.ledger import OVERALL, Record
from sapstats.spec.analysis import NonInferiority
from sapstats.spec.kinds.survival import CoxModel, Settings
from sapstats.trial.endpoints import endpoint_label, origin_label, rules_for


class SurvivalWords(ComparisonView[Settings]):
    _measure = effects.HAZARD_RATIO

    @property
    def _quantity(self) -> str:  # type: ignore[override]
        fine_gray = self._settings.models[self._settings.main].fine_gray
        return "a {} cumulative incidence" if fine_gray else "a {} hazard"

    def median_follow_up(self) -> Text:
        """For a sentence: "6.4 years"."""
        if self._withheld():
            return plain("[withheld]")
        median = self._everyone.part("follow_up")["median"]
        if math.isnan(median):
            return plain("not reached")
        quartiles = (self._time(self._everyone.part("follow_up")[q]) for q in ("q1", "q3"))
        spread = f" (IQR {self._style.interval(*quartiles)})" * self._style.medians_with_quartiles
        return plain(f"{self._time(median)} {self._page.plan.time_unit}{spread}")

    def proportional_hazards_findings(self) -> Text:
        """Whether the main model's test speaks against proportional hazards."""
        return self._text("proportional_hazards_findings", self._proportional, compares=True)

    @property
    def _time_digits(self) -> int:
        longest = self._everyone.part("follow_up")["max"]
        return 0 if longest >= 200 else 1 if longest >= 3 else 2

    def _time(self, time: float) -> str:
        return "NR" if math.isnan(time) else self._style.number(time, self._time_digits)

    @property
    def _everyone(self) -> Record:
        return self.results.at(term=OVERALL if self._treated else self._control)

    @property
    def _events(self) -> str:
        return self._page.plan.endpoints[self._settings.endpoint].event_label

    @property
    def _free_of(self) -> str:
        label = self._default_title()
        return label if "survival" in label.lower() else "Free of the event"

    @property
    def _competing_kinds(self) -> list[str]:
        if self._page.plan.endpoints[self._settings.endpoint].time:
            return []
        roles = rules_for(self._trial, self._settings.endpoint).roles
        return [kind for kind, role in roles.items() if role == "competes"]

    @property
    def _competes(self) -> bool:
        return bool(self._competing_kinds)

    @property
    def _competitors(self) -> str:
        return listing(map(uncapitalised, self._competing_kinds))

    def _needs_competing(self) -> None:
        if not self._competes:
            raise self._trial.fault(
                f"endpoints.{self._settings.endpoint}: no event `competes`, so it has no "
                "cumulative incidence."
            )

    def _horizon_note(self) -> str:
        horizon = self._settings.censor_at
        return f"Tests and models stop at {self._page.duration(horizon)}." if horizon else ""

    def _proportional(self) -> str:
        test = self._model().part("proportional_hazards").at(term=ARMS)
        if "p" not in test:
            return "The assumption of proportional hazards could not be tested."
        p = self._style.p_text(test["p"])
        if test.conclusion != "not proportional":
            return f"The test gave no evidence against proportional hazards between the arms ({p})."
        return (
            f"The hazards do not appear proportional between the arms ({p}), so the hazard ratio "
            "is an average over follow-up."
        )

    def _caveat(self) -> str:
        if (
            self._model().part("proportional_hazards").at(term=ARMS).conclusion
            != "not proportional"
        ):
            return ""
        if self._settings.if_not_proportional is None or not self._shows_p:
            return self._proportional()
        limit = " It cannot show non-inferiority, so the verdict stands as above." * bool(
            self._settings.non_inferiority
        )
        return (
            f"{self._proportional()} As planned, the log-rank test becomes the primary test of a "
            f"difference ({self._logrank_p()}).{limit}"
        )

    def _logrank_p(self) -> str:
        test = self.results.part("logrank").at(term=ARMS)
        if "p_one_sided" not in test:
            return f"two-sided {self._style.p_text(test['p'])}"
        side = self._quantity.format(self._settings.alternative)
        return f"one-sided {self._style.p_text(test['p_one_sided'])} for {side}"

    def _default_title(self) -> str:
        return endpoint_label(self._trial, self._settings.endpoint)

    def _observed(self) -> str:
        everyone, style = self._everyone, self._style
        total = counted(style, everyone["events"], self._events)
        count = (
            f"There {'was' if everyone['events'] == 1 else 'were'} {total} among "
            f"{self._page.people(everyone['n'])}"
        )
        if horizon := self._settings.censor_at:
            count += (
                f", {style.count(everyone.at(time=horizon)['events'])} of them within "
                f"{self._page.duration(horizon)}"
            )
        if (time := self._last_landmark()) is None:
            return f"{count}."
        record, statistic, what = self._rates()
        rates = [
            style.percent(
                record.at(term=arm, time=time)[statistic], of=self.results.at(term=arm)["n"]
            )
            + self._in(arm)
            for arm in self._trial.arms
        ]
        return f"{count}. At {self._page.duration(time)}, {what} was {listing(rates)}."

    def _rates(self) -> tuple[Record, str, str]:
        if self._competes:
            what = "the cumulative incidence" + f" of {self._events}" * (self._events != "events")
            return self.results.part("incidence"), "cif", what
        own = "survival" in self._default_title().lower()
        return (
            self.results,
            "surv",
            uncapitalised(self._default_title()) if own else "the share free of the event",
        )

    def _last_landmark(self) -> float | None:
        """The last landmark that all arms reach, up to the main one or the end of the tests."""
        settings = self._settings
        record, statistic, _ = self._rates()
        end = settings.main_landmark or settings.censor_at or math.inf
        reached = [
            time
            for time in settings.landmarks
            if time <= end
            and all(statistic in record.at(term=arm, time=time) for arm in self._trial.arms)
        ]
        return max(reached, default=None)

    def _arm_result(self, arm: str) -> tuple[str, str]:
        own, horizon = self.results.at(term=arm), self._settings.censor_at
        events = own.at(time=horizon)["events"]
        within = f" within {self._page.duration(horizon)}" if horizon else ""
        return self._style.fraction(events, own["n"]), f"events/total (%){within}"

    def _variable(self) -> str:
        origin = origin_label(self._trial, self._settings.endpoint)
        return sentences(f"{self._default_title()}, from {origin}.", self._horizon_note())

    def _model_kind(self, model: CoxModel) -> str:
        if model.fine_gray:
            words = "Fine–Gray model of the subdistribution hazard"
        else:
            words = "cause-specific Cox model" if self._competes else "Cox model"
        if model.cluster and model.cluster_effect != "robust":
            shape = "Gaussian" if model.cluster_effect == "normal" else "gamma"
            words += f" with a shared {shape} frailty for {self._page.labels([model.cluster])}"
        elif model.cluster:
            words += f" with errors robust to {self._page.labels([model.cluster])}"
        words += " and t on two df fewer than its clusters" * model.small_sample
        words += f", stratified by {self._page.labels(model.strata)}" * bool(model.strata)
        horizon = model.censor_at or self._settings.censor_at
        return f"{words}, censored at {self._page.duration(horizon)}" if horizon else words

    def _scale_of(self, model: CoxModel) -> Scale:
        return Scale(
            self._style, effects.SUBDISTRIBUTION_RATIO if model.fine_gray else self._measure
        )

    def _margin_scale(self, test: NonInferiority) -> Scale:
        if test.time is None:
            return self._model_scale()
        name = f"difference in survival at {self._page.duration(test.time)}"
        return Scale(
            self._style, effects.Measure(effects.SURVIVAL_DIFFERENCE.statistic, name, False, True)
        )

    def _methods(self) -> dict[str, list[str]]:
        settings, models = self._settings, self._settings.models.values()
        frailties = {m.cluster_effect or "gamma" for m in models if m.cluster} - {"robust"}
        own = [
            (
                "Survival is estimated by the Kaplan–Meier method, with Greenwood's variance and "
                "intervals on the log-log scale. A quantile that falls on a flat step is its "
                "midpoint. Those at risk at a time are those followed until that time or later. "
                "Follow-up is described by reverse Kaplan–Meier."
            ),
            (
                "Arms are compared by log-rank tests and Cox models, with "
                f"{settings.ties.capitalize()}'s method for ties and Wald intervals. Proportional "
                "hazards are checked by Grambsch and Therneau's score test and by scaled "
                "Schoenfeld residuals."
            ),
            "Each Cox model without clusters is refitted with lifelines, and a difference beyond "
            "0.0001 in the arm's term stops the report."
            * (
                settings.ties == "efron"
                and any(not (m.cluster or m.fine_gray or m.imputed) for m in models)
            ),
            "The restricted mean is the area under the Kaplan–Meier curve up to its horizon."
            * bool(settings.restricted_mean),
            "Where events compete, cumulative incidence is estimated by the Aalen–Johansen method "
            "and compared by Gray's test; Kaplan–Meier curves and Cox models censor the competing "
            "events." * self._competes,
            "Fine–Gray models use Breslow's method for ties and sandwich errors."
            * any(m.fine_gray for m in models),
            "The variance of a gamma frailty maximises the profile likelihood."
            * ("gamma" in frailties),
            "The variance of a Gaussian frailty is found by restricted maximum likelihood."
            * ("normal" in frailties),
            "A difference in survival is standardised: the model predicts everyone's survival "
            "under each arm, and the means are compared with a delta-method error."
            * any(test.time for test in settings.non_inferiority),
        ]
        return {"Time to event": own} | super()._methods()

    def _specification(self) -> str:
        settings = self._settings
        horizons = listing(map(self._page.duration, settings.restricted_mean))
        lines = [super()._specification()]
        lines += [f"Restricted mean to {horizons}."] * bool(horizons)
        if settings.if_not_proportional:
            lines.append("If hazards are not proportional, the log-rank test becomes primary.")
        return "\n".join(lines)
