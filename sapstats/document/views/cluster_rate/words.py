"""The sentences about rates in a cluster-randomised trial."""

from sapstats.analyses import effects
from sapstats.analyses.cluster_design import BY_CLUSTER, BY_INDIVIDUAL
from sapstats.analyses.cluster_periods import parts
from sapstats.analyses.cluster_rate import NOT_COMBINED
from sapstats.document import verdicts
from sapstats.document.blocks import Text
from sapstats.document.comparison import ComparisonView
from sapstats.document.wording import counted, decimals_for, listing, sentences
from sapstats.results.ledger import Record
from sapstats.spec.analysis import ModelSettings
from sapstats.spec.kinds.cluster_rate import Settings


class ClusterRateWords(ComparisonView[Settings]):
    _measure = effects.RATE_RATIO
    _quantity = "a {} rate"

    def cluster_level_findings(self) -> Text:
        """The t-test, the permutation test and the correlation within clusters."""
        self._needs("cluster_level")
        return self._text("cluster_level_findings", self._cluster_level_findings, compares=True)

    @property
    def _clustered_parts(self) -> list[str]:
        return [group for group in parts(self._settings) if group != BY_INDIVIDUAL]

    @property
    def _two_clusters(self) -> str:
        return (
            "At cluster level the individually randomised part counts as only two clusters, so it "
            "adds little." * bool(self._settings.individual)
        )

    def _part_label(self, group: str) -> str:
        return group or ("Both parts combined" if self._settings.individual else "All")

    def _in_part(self, group: str) -> str:
        if group:
            return f" in the {group.lower()} part"
        return " in both parts combined" * bool(self._settings.individual)

    @property
    def _per(self) -> str:
        unit, per = self._settings.per_unit or self._page.plan.time_unit, self._settings.per
        return (
            f"per {self._style.exact(per)} person-{unit}" if per != 1 else f"per person-{unit[:-1]}"
        )

    @property
    def _horizon(self) -> str:
        horizon = self._settings.horizon
        return f" over {self._page.duration(horizon)}" if horizon else ""

    def _period_label(self, position: int) -> str:
        starts, duration = self._settings.starts, self._page.duration
        if position + 1 == len(starts):
            return f"After {duration(starts[position])}"
        end = duration(starts[position + 1])
        return f"{self._style.exact(starts[position])} to {end}" if position else f"Up to {end}"

    def _rate(self, value: float) -> str:
        rates = [r["rate"] for a in self._trial.arms if (r := self.results.at(term=a))["rate"] > 0]
        return self._style.number(value, decimals_for(min(rates, default=1.0) / 2))

    def _default_title(self) -> str:
        return self._trial.naming(self._settings.outcome).label

    def _variable(self) -> str:
        return f"{self._title}, as a rate{self._horizon}"

    def _observed(self) -> str:
        records = {arm: self.results.at(term=arm) for arm in self._trial.arms}
        events, n = (sum(record[s] for record in records.values()) for s in ("events", "n"))
        missing = sum(record["missing"] for record in records.values())
        rates = [self._rate(r["rate"]) + self._in(arm) for arm, r in records.items() if "rate" in r]
        return sentences(
            f"There {'was' if events == 1 else 'were'} {counted(self._style, events, 'events')} "
            f"among {self._page.people(n)}"
            + f", after leaving out {self._style.count(missing)} with no outcome" * bool(missing)
            + ".",
            f"The rate {self._per}{self._horizon} was {listing(rates)}." * bool(rates),
        )

    def _arm_result(self, arm: str) -> tuple[str, str]:
        record = self.results.at(term=arm)
        result = f"{self._style.count(record['events'])} ({self._rate(record['rate'])})"
        return result, f"events (rate {self._per})"

    def _arm_cell(self, record: Record) -> str:
        return "/".join(self._style.number(record[name], 0) for name in ("events", "n"))

    def _effect_in(self, source: Record, group: str) -> Record:
        return source.at(subgroup=group, term=self._treated[0])

    def _ratios(self, source: Record, groups: list[str]) -> str:
        return listing(
            self._scale().phrase(own, self._settings.level, p=self._p_phrase(own) * ("p" in own))
            + self._in_part(group)
            for group in groups
            for own in [self._effect_in(source, group)]
        )

    @property
    def _not_combined(self) -> str:
        own = self._effect_in(self._model(), "")
        if own.conclusion != NOT_COMBINED:
            return ""
        return f"There is no combined analysis: {own.reason}."

    def _reported(self, groups: list[str]) -> list[str]:
        return [group for group in groups if group or not self._not_combined]

    def _estimated(self) -> str:
        ratios = self._ratios(self._model(), self._reported(parts(self._settings)))
        return f"Against {self._control}, the rate ratio{self._horizon} was {ratios}."

    def _conclusion_for(self, arm: str) -> str:
        if self._not_combined:
            return f"{self._not_combined} No conclusion is drawn for the trial as a whole."
        found = self._effect_in(self._model(), "").conclusion
        verdict = verdicts.superiority(
            found, arm, self._control, self._quantity, self._settings.alternative
        )
        met = (
            f"The crude proportions favour the {arm} arm in both parts, as combining them requires."
        )
        return sentences(met * (self._settings.combine != "always"), verdict)

    def _headline(self) -> str:
        headline = super()._headline()
        if not (headline and self._treated and self._settings.cluster_level and self._shows_p):
            return headline
        group = self._reported(self._clustered_parts)[-1]
        own = self._effect_in(self.results.part("cluster_level"), group)
        if "p" not in own:
            return headline
        p = self._style.p_text(own["p"], against=[self._settings.alpha])
        main, alpha = self._effect_in(self._model(), group), self._settings.alpha
        doubt = "p" in main and main["p"] < alpha <= own["p"]
        return (
            f"{headline} The cluster-level t-test, a check on the model, "
            f"{'did not confirm this: it ' * doubt}gave {p}{self._in_part(group)}."
        ) + f" {self._two_clusters}" * (doubt and bool(self._two_clusters) and not group)

    def _cluster_level_findings(self) -> str:
        style, plan = self._style, self._needs("cluster_level")
        groups = self._reported(self._clustered_parts)
        source, correlation = self.results.part("cluster_level"), self.results.part("icc")
        tests = [
            style.p_text(own["p"], against=[self._settings.alpha]) + self._in_part(group)
            for group in groups
            if "p" in (own := self._effect_in(self.results.part("permutation"), group))
        ]
        icc = f"The ICC is not estimable: {correlation.reason}."
        if "icc" in correlation:
            value, *limits = (
                style.number(x, 4) for x in correlation.interval("icc", plan.icc_level)
            )
            icc = f"The ICC was {value} ({style.ci(plan.icc_level)} {style.interval(*limits)})."
        return sentences(
            f"The cluster-level ratio was {self._ratios(source, groups)}.",
            f"The permutation test gave {listing(tests)}." * (bool(tests) and self._shows_p),
            icc,
        )

    def _model_words(self, model: ModelSettings) -> str:
        settings, labels = self._settings, self._page.labels
        effect = "normal" if model.cluster_effect == "normal" else "log-gamma"
        words = f"Poisson regression with a {effect} random effect for {labels([settings.cluster])}"
        if settings.stratum:
            words += f" and a fixed effect for {labels([settings.stratum])}"
        if model.imputed and settings.imputation:
            words += f", pooled over {settings.imputation.count} imputations"
        return words

    def _clauses(self, display: str) -> tuple[str, ...]:
        plan = self._settings.cluster_level
        if display in ("cluster_level", "robustness") and plan and plan.clause:
            return plan.clause
        return super()._clauses(display)

    def _specification(self) -> str:
        imputation = self._settings.imputation
        return sentences(super()._specification(), imputation.method if imputation else "")

    def _methods(self) -> dict[str, list[str]]:
        settings, style = self._settings, self._style
        cuts = listing(self._page.duration(cut) for cut in settings.cuts)
        rates = [
            "Rate ratios come from Poisson regression with the logarithm of the time at risk as "
            "offset. Models with a random effect are fitted by maximum likelihood, and intervals "
            "and tests are Wald's.",
            f"The reference arm has one rate, and the other arm's may change at {cuts}. The "
            f"periods' ratios are averaged with weights in proportion to their lengths"
            f"{self._horizon}, and the logarithm of that average has a delta-method error."
            * bool(cuts),
            f"The {BY_CLUSTER.lower()} and {BY_INDIVIDUAL.lower()} parts are analysed apart, the "
            "latter with no random effect; when they are combined, it is a stratum of its own."
            * bool(settings.individual),
            "This blinded report gives each arm one rate and always combines any parts, since it "
            "does not know which arm is which." * bool(self._trial.blinding),
            "They are combined only if the crude proportions favour the intervention in both."
            * (settings.combine != "always"),
            "Imputed data sets are pooled by Rubin's rules." * bool(settings.imputation),
        ]
        if not (plan := settings.cluster_level):
            return {"Rates": rates}
        summaries = [
            f"Each cluster's rate, with {style.exact(plan.correction)} events added over its "
            "person-time, is put on the log scale. The arms are compared by a stratified t-test, "
            "whose variance is the mean square within stratum and arm.",
            "The ICC is that of the proportion with an event, by analysis of variance within "
            "stratum and arm, with limits from the F distribution; a negative value is set to "
            "zero. Assuming another ICC multiplies the t-test's variance by the ratio of the two "
            "design effects.",
            f"The permutation test repeats the t-test on {style.count(plan.permutations)} random "
            f"reallocations of the {settings.clusters} within strata, recomputing their rates "
            "each time." * bool(plan.permutations),
        ]
        return {"Rates": rates, "Cluster-level analysis": summaries}
