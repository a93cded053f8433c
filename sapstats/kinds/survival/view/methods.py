"""A time-to-event analysis's models and methods, in words."""

from sapstats.kinds.survival.settings import CoxModel
from sapstats.kinds.survival.view.words import SurvivalWords
from sapstats.report.wording import listing, sentences

_FRAILTIES = {
    "gamma": "The variance of a gamma frailty maximises the profile likelihood.",
    "normal": "The variance of a Gaussian frailty is found by restricted maximum likelihood.",
}
AFTER_RANDOMISATION = (
    "A model that adjusts for something measured after randomisation does not give the effect of "
    "being assigned to an arm: the treatment may itself have changed that covariate."
)


class SurvivalMethods(SurvivalWords):
    def model_words(self, model: CoxModel) -> str:
        words = super().model_words(model)
        if not model.varying:
            return words
        which = self.page.labels(model.varying) if model.adjust else ""
        return f"{words} ({sentences(which, 'varying over time, after randomisation')})"

    def model_kind(self, model: CoxModel) -> str:
        if model.fine_gray:
            words = "Fine–Gray model of the subdistribution hazard"
        else:
            words = "cause-specific Cox model" if self._competitors else "Cox model"
        if self.settings.has_random_effect(model):
            shape = "Gaussian" if model.cluster_effect == "normal" else "gamma"
            words += f" with a shared {shape} frailty for {self.page.labels([model.cluster])}"
        elif model.cluster:
            words += f" with errors robust to {self.page.labels([model.cluster])}"
        if model.small_sample:
            words += ", with an interval widened for few clusters"
        if model.strata:
            words += f", stratified by {self.page.labels(model.strata)}"
        horizon = self.settings.horizon(model)
        return f"{words}, censored at {self.page.duration(horizon)}" if horizon else words

    def methods(self) -> dict[str, list[str]]:
        settings, models = self.settings, self.settings.models.values()
        frailties = set(map(settings.cluster_effect, models))
        shown, two_sided = self.shown, settings.alternative == "two-sided"
        # A curve's figure prints a test of no difference, where that is the question.
        printed = two_sided and self.shows_p and not settings.non_inferiority
        logrank = shown("tests") or bool(settings.if_not_proportional)
        gray = shown("tests") or (printed and shown("cumulative_incidence"))
        checked = shown("proportional_hazards", "proportional_hazards_findings", "residuals")
        said = {
            "Survival is estimated by the Kaplan–Meier method [@kaplan1958], with Greenwood's "
            "variance and intervals on the log-log scale.": True,
            "A quantile that falls on a flat step is its midpoint.": shown("estimates"),
            "Those at risk at a time are those followed until that time or later.": shown(
                "kaplan_meier", "cumulative_incidence"
            ),
            "Follow-up is described by reverse Kaplan–Meier [@schemper1996].": shown("follow_up"),
            f"Arms are compared by Cox models [@cox1972], with {settings.ties.capitalize()}'s "
            "method for ties and Wald intervals.": self.treated,
            "Whole curves are compared by the log-rank test.": self.treated and logrank,
            "Proportional hazards are checked by Grambsch and Therneau's score test "
            "[@grambsch1994].": self.treated and (checked or self._is_not_proportional),
            "Scaled Schoenfeld residuals show how an effect moves with time.": shown("residuals"),
        }
        own = [sentence for sentence, holds in said.items() if holds]
        refitted = any(not (m.cluster or m.fine_gray or m.imputed or m.varying) for m in models)
        if refitted and settings.ties == "efron":
            others = {"varying covariates": settings.varying, "imputation": settings.imputed_models}
            lacking = " or ".join(["clusters", *(name for name in others if others[name])])
            own.append(
                f"Each Cox model without {lacking} is refitted with lifelines, and a difference "
                "beyond 0.0001 in the arm's term stops the report."
            )
        if settings.varying:
            own.append(
                "A covariate that varies over time takes each value from just after the time "
                f"recorded for it, until the next that is recorded. {AFTER_RANDOMISATION}"
            )
        if settings.restricted_mean and shown("restricted_mean"):
            own.append(
                "The restricted mean is the area under the Kaplan–Meier curve up to its horizon."
            )
        if self._competitors:
            own.append(
                "Where events compete, cumulative incidence is estimated by the Aalen–Johansen "
                "method [@aalen1978]; Kaplan–Meier curves and Cox models censor the competing "
                "events."
            )
        if self._competitors and self.treated and gray and not self.clustered:
            own.append("Cumulative incidences are compared by Gray's test [@gray1988].")
        if any(model.fine_gray for model in models):
            own.append(
                "Fine–Gray models [@fine1999] use Breslow's method for ties and sandwich errors."
            )
        own += [words for shape, words in _FRAILTIES.items() if shape in frailties]
        if any(test.time for test in settings.non_inferiority):
            own.append(
                "A difference in survival is standardised: the model predicts everyone's survival "
                "under each arm, and the means are compared with a delta-method error."
            )
        if any(m.small_sample and not settings.has_random_effect(m) for m in models):
            own.append("A robust Cox model's t has as degrees of freedom the clusters less two.")
        if self.main_model.cluster and logrank:
            own.append(
                "A log-rank test that is robust to clusters is the Cox model's robust score test."
            )
        if settings.if_not_proportional and self.main_model.imputed:
            own.append("Of imputed data sets, the median test of proportional hazards is taken.")
        return {"Time to event": own} | super().methods()

    def specification(self) -> str:
        settings = self.settings
        horizons = listing(map(self.page.duration, settings.restricted_mean))
        lines = [super().specification()]
        if horizons:
            lines.append(f"Restricted mean to {horizons}.")
        if settings.if_not_proportional:
            lines.append("If hazards are not proportional, the log-rank test becomes primary.")
        return "\n".join(lines)
