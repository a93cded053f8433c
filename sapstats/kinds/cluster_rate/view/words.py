"""The sentences about rates in a cluster-randomised trial."""

from sapstats.analyses.cluster_design import BY_CLUSTER, BY_INDIVIDUAL
from sapstats.kinds.cluster_rate.analysis import NOT_COMBINED
from sapstats.kinds.cluster_rate.periods import parts
from sapstats.kinds.cluster_rate.settings import Settings
from sapstats.report.blocks import Text
from sapstats.report.comparison.rates import RateView
from sapstats.report.view import for_documents
from sapstats.report.wording import listing, sentences
from sapstats.results.decision import Decision
from sapstats.results.ledger import Record
from sapstats.spec.comparison import ModelSettings

_TWO_CLUSTERS = (
    "That test counts the individually randomised part as only two clusters, and so gives it "
    "little weight."
)


class ClusterRateWords(RateView):
    settings: Settings
    counts_time = True

    @for_documents
    def cluster_level_findings(self) -> Text:
        """The t-test, the permutation test and the correlation within clusters."""
        self.needs("cluster_level")
        return self.passage("cluster_level_findings", self._cluster_level_findings, compares=True)

    @property
    def _clustered_parts(self) -> list[str]:
        return [group for group in parts(self.settings) if group != BY_INDIVIDUAL]

    @property
    def _two_clusters(self) -> str:
        return _TWO_CLUSTERS if self.settings.individual else ""

    def _part_label(self, group: str) -> str:
        return group or ("Both parts combined" if self.settings.individual else "All")

    def _in_part(self, group: str) -> str:
        if group:
            return f" in the {group.lower()} part"
        return " in both parts combined" if self.settings.individual else ""

    @property
    def _horizon(self) -> str:
        horizon = self.settings.horizon
        return f" over {self.page.duration(horizon)}" if horizon else ""

    def _period_label(self, position: int) -> str:
        starts, duration = self.settings.starts, self.page.duration
        if position + 1 == len(starts):
            return f"After {duration(starts[position])}"
        end = duration(starts[position + 1])
        return f"{self.style.exact(starts[position])} to {end}" if position else f"Up to {end}"

    def variable(self) -> str:
        return f"{self.title}, as a rate{self._horizon}"

    def _observed(self) -> str:
        missing = self.total("missing")
        left_out = f", after leaving out {self.style.count(missing)} with no outcome"
        return self.rates_observed(left_out if missing else "", self._horizon)

    def arm_cell(self, record: Record) -> str:
        return "/".join(self.style.number(record[name], 0) for name in ("events", "n"))

    def _effect_in(self, source: Record, group: str) -> Record:
        return source.at(subgroup=group, term=self.treated[0])

    def _ratios(self, source: Record, groups: list[str]) -> str:
        ratios = []
        for group in groups:
            own = self._effect_in(source, group)
            p = self.p_phrase(own) if "p" in own else ""
            ratios.append(self.scale().phrase(own, self.settings.level, p=p) + self._in_part(group))
        return listing(ratios)

    @property
    def _not_combined(self) -> str:
        if (own := self.run.decisions[0]).verdict != NOT_COMBINED:
            return ""
        return f"There is no combined analysis: {own.reason}."

    def _reported(self, groups: list[str]) -> list[str]:
        return [group for group in groups if group or not self._not_combined]

    def _each_part(self) -> str:
        ratios = self._ratios(self.model(), self._reported(parts(self.settings)))
        return f"Against {self.control}, the rate ratio{self._horizon} was {ratios}."

    @property
    def events(self) -> str:
        return self.settings.event_label

    @property
    def outcome_phrase(self) -> str:
        what = super().outcome_phrase if self.events == "events" else self.events
        return f"the rate of {what}{self._horizon}"

    def analysed(self, arm: str) -> Record:
        return self.results.at(term=arm)

    def side_by_side(self, arm: str) -> str:
        said = super().side_by_side(arm)
        if not self.settings.cuts:
            return said
        return said.replace(", or ", " in all follow-up, and ", 1) + self._horizon

    def result_note(self) -> str:
        weighted = f"Counts are of all follow-up; rates are weighted means{self._horizon}."
        return weighted if self.settings.cuts else ""

    def _answer(self, decision: Decision, results: bool) -> str:
        if not self._not_combined:
            return super()._answer(decision, results)
        undecided = f"No conclusion is drawn for the trial as a whole. {self._not_combined}"
        return sentences(undecided, self._each_part())

    def remarks(self) -> str:
        if self._not_combined or not self.settings.individual:
            return ""
        ratios = self._ratios(self.model(), [group for group in parts(self.settings) if group])
        rule = "The plan combines the parts only if the crude proportions favour the intervention"
        combined = "" if self.settings.combine == "always" else f"{rule} in both, and they do."
        return sentences(f"The rate ratio was {ratios}.", combined)

    def headline(self) -> str:
        headline = super().headline()
        if headline and self.treated and self.settings.individual and not self._not_combined:
            groups = [group for group in parts(self.settings) if group]
            headline += f" The rate ratio was {self._ratios(self.model(), groups)}."
        if not (headline and self.treated and self.settings.cluster_level and self.shows_p):
            return headline
        group = self._reported(self._clustered_parts)[-1]
        own = self._effect_in(self.results.part("cluster_level"), group)
        if "p" not in own:
            return headline
        planned, alpha = self.settings.p_statistic, self.settings.alpha
        doubt = self._effect_in(self.model(), group)[planned] < alpha <= own[planned]
        # After an adjustment for multiplicity, there may be no difference to confirm.
        doubt &= self.run.decisions[0].verdict in ("lower", "higher")
        gave = "did not confirm this: it gave" if doubt else "gave"
        check = f"The cluster-level t-test, a check on the model, {gave} {self.p_phrase(own)}"
        return sentences(headline, f"{check}{self._in_part(group)}.")

    def _cluster_level_findings(self) -> str:
        style, plan = self.style, self.needs("cluster_level")
        groups = self._reported(self._clustered_parts)
        source, correlation = self.results.part("cluster_level"), self.results.part("icc")
        tests = [
            style.p_text(own["p"], against=[self.settings.alpha]) + self._in_part(group)
            for group in groups
            if "p" in (own := self._effect_in(self.results.part("permutation"), group))
        ]
        icc = f"The ICC is not estimable: {correlation.reason}."
        if "icc" in correlation:
            interval = correlation.interval("icc", plan.icc_level)
            value, *limits = (style.number(x, 4) for x in interval)
            icc = f"The ICC was {value} ({style.ci(plan.icc_level)} {style.interval(*limits)})."
        return sentences(
            f"The cluster-level ratio was {self._ratios(source, groups)}.",
            f"The permutation test gave {listing(tests)}." if tests and self.shows_p else "",
            icc,
        )

    def model_words(self, model: ModelSettings) -> str:
        settings, labels = self.settings, self.page.labels
        effect = "normal" if model.cluster_effect == "normal" else "log-gamma"
        words = f"Poisson regression with a {effect} random effect for {labels([settings.cluster])}"
        if settings.stratum:
            words += f" and a fixed effect for {labels([settings.stratum])}"
        if model.imputed and settings.imputation:
            words += f", pooled over {settings.imputation.count} imputations"
        return words

    def clauses(self, display: str) -> tuple[str, ...]:
        plan = self.settings.cluster_level
        if display in ("cluster_level", "robustness") and plan and plan.clause:
            return plan.clause
        return super().clauses(display)

    def specification(self) -> str:
        imputation = self.settings.imputation
        return sentences(super().specification(), imputation.method if imputation else "")

    def methods(self) -> dict[str, list[str]]:
        settings, style = self.settings, self.style
        cuts = listing(self.page.duration(cut) for cut in settings.cuts)
        rates = [
            "Rate ratios come from Poisson regression with the logarithm of the time at risk as "
            "offset [@mccullagh1989]. Models with a random effect are fitted by maximum "
            "likelihood, and intervals and tests are Wald's.",
            f"The rate is constant with {self.control}, and otherwise may change at {cuts}. The "
            f"periods' ratios are averaged with weights in proportion to their lengths"
            f"{self._horizon}, and the logarithm of that average has a delta-method error."
            if cuts
            else "",
            f"The {BY_CLUSTER.lower()} and {BY_INDIVIDUAL.lower()} parts are analysed apart, the "
            "latter with no random effect; when they are combined, it is a stratum of its own."
            if settings.individual
            else "",
            "This blinded report gives each arm one rate and always combines any parts, since it "
            "does not know which arm is which."
            if self.trial.blinding
            else "",
            "They are combined only if the crude proportions favour the intervention in both."
            if settings.combine != "always"
            else "",
            "Imputed data sets are pooled by Rubin's rules." if settings.imputation else "",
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
            f"The permutation test repeats the t-test on {style.exact(plan.permutations)} random "
            f"reallocations of the {settings.clusters} within strata, recomputing their rates "
            "each time."
            if plan.permutations
            else "",
        ]
        return {"Rates": rates, "Cluster-level analysis": summaries}
