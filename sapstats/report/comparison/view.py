"""What a document sees of any comparison of arms, and the sentences that report it."""

from typing import Any

from sapstats.report.blocks import Blocks, Text
from sapstats.report.comparison.missing import MissingData
from sapstats.report.comparison.subgroups import Subgroups
from sapstats.report.comparison.terms import S
from sapstats.report.deciding import UNADJUSTED_WIDTHS, difference_verdict
from sapstats.report.view import for_documents, shows
from sapstats.report.wording import plain, sentences, uncapitalised
from sapstats.results.decision import Decision
from sapstats.results.rules import Margin
from sapstats.tables.model import Table
from sapstats.trial.variables import capitalised

_FALLBACKS = {
    None: "A covariate with no finite coefficient leaves the estimate for the arm standing, with a "
    "footnote.",
    "pool": "In models with the pooling fallback, a level with no finite coefficient is pooled "
    "with its larger neighbour.",
    "firth": "In models with Firth's correction as fallback, it is applied if a coefficient has no "
    "finite estimate.",
}
# By whether one model serves all the subgroups.
_SUBGROUPS = {
    True: "The subgroups' effects come from one model with the interaction of arm and subgroup, "
    "which also tests whether they differ.",
    False: "Effects are fitted separately in each subgroup. Whether they differ is tested by the "
    "interaction of arm and subgroup in one model.",
}


class ComparisonView(MissingData[S]):
    @for_documents
    def effect(self, arm: str = "", model: str = "") -> Text:
        """An arm's effect against control, for a sentence: "0.69 (95% CI 0.55 to 0.87)"."""
        named = bool(self.trial.blinding and arm) and arm not in self.treated
        if named or self.withheld(compares=True):
            return plain("[withheld]")
        record = self.model(model).at(term=self._arm(arm))
        return plain(self.scale().phrase(record, self.settings.level, self.margins))

    @for_documents
    def conclusion(self) -> Text:
        """What the main model shows, in a sentence for each arm."""
        return self.passage("conclusion", self._conclusion, compares=True)

    @for_documents
    def subgroup_forest(self) -> Blocks:
        """A forest plot for each arm against control."""
        self.needs("subgroups")

        title = f"{self.title} by subgroup"
        return self.figure_for_each_arm(
            "subgroup_forest", title, ": ", lambda arm: Subgroups(self).forest(arm)
        )

    @shows("table", "effects by subgroup", compares=True)
    def subgroup_table(self) -> Table:
        """The numbers of the forest plot."""
        self.needs("subgroups")
        return Subgroups(self).table()

    @for_documents
    def subgroup_findings(self) -> Text:
        """Which tests of interaction, if any, suggest that the effect varies."""
        self.needs("subgroups")
        return self.passage("subgroup_findings", lambda: Subgroups(self).findings(), compares=True)

    def _estimated(self) -> str:
        scale = self.model_scale()
        model = f" ({uncapitalised(self.model_label())})" if len(self.settings.models) > 1 else ""
        effects = self.effect_phrases(self.model(), scale)
        return f"Against {self.control}, the {scale.measure.name}{model} was {effects}."

    def _conclusion(self) -> str:
        settings = self.settings
        if not settings.non_inferiority and not self.shows_p:
            return sentences(UNADJUSTED_WIDTHS, self.caveat())
        found = self._alike() or list(map(self._conclusion_for, self.run.decisions))
        return sentences(*found, self.caveat(), "" if self.shows_p else UNADJUSTED_WIDTHS)

    def _alike(self) -> list[str]:
        """With many arms, one sentence for all that share a verdict."""
        decisions, groups = self.run.decisions, dict[str, list[Decision]]()
        apart = any(own.family or isinstance(own.rule, Margin) for own in decisions)
        if len(decisions) < 3 or apart:
            return []
        for decision in decisions:
            groups.setdefault(decision.verdict, []).append(decision)
        return [
            difference_verdict(own, self.control, self.quantity, several=True)
            for own in groups.values()
        ]

    def _conclusion_for(self, decision: Decision) -> str:
        scale, rule = self.decided_scale(decision), decision.rule
        verdict = self.verdict(decision, scale)
        if not (self.decided_apart and isinstance(rule, Margin) and not decision.record.reason):
            return verdict
        phrase = scale.phrase(decision.record, decision.level, [rule.margin])
        model = self.settings.models[decision.model]
        name = f"adjusted {scale.measure.name}" if model.adjust else scale.measure.name
        return f"The {name} for {decision.arm} was {phrase}. {verdict}"

    def _findings(self) -> str:
        """What was observed, the effect, and the conclusion."""
        if not self.treated:
            return self._observed()
        return sentences(self._observed(), self._estimated(), self._conclusion())

    def headline(self) -> str:
        if self.withheld():
            return ""
        if self.settings.role == "primary" or not self.treated:
            return self._findings()
        if self.settings.role == "sensitivity" and self.settings.non_inferiority:
            return sentences(*map(self._verdict_in_brief, self.run.decisions))
        concludes = self.shows_p or self.settings.non_inferiority
        return self._conclusion() if concludes else self._estimated()

    def _verdict_in_brief(self, decision: Decision) -> str:
        scale, rule = self.decided_scale(decision), decision.rule
        assert isinstance(rule, Margin)
        text = scale.phrase(decision.record, rule.level, [rule.margin])
        if not decision.record.reason:
            text = f"{decision.verdict}: {text}"
        return capitalised(f"{decision.arm}, {text}." if len(self.treated) > 1 else f"{text}.")

    def clauses(self, display: str) -> tuple[str, ...]:
        settings = self.settings
        if display.startswith("subgroup") and settings.subgroups and settings.subgroups.clause:
            return settings.subgroups.clause
        about_missing = display.startswith(("missing", "imputation", "scenarios", "tipping"))
        if about_missing and settings.imputation and settings.imputation.clause:
            return settings.imputation.clause
        models = settings.models.values() if display in ("effects", "non_inferiority") else ()
        return (*settings.clause, *(clause for model in models for clause in model.clause))

    def specification(self) -> str:
        settings, style = self.settings, self.style
        parts = []
        for name in settings.models:
            label = self.model_label(name) + (" (main)" if name == settings.main else "")
            words = f"{self._brief_words(name)}."
            parts.append(f"{label}: {words}" if len(settings.models) > 1 else capitalised(words))
        for test in settings.non_inferiority:
            parts.append(self.margin_specification(test, self.margin_scale(test)))
        if settings.alternative != "two-sided":
            parts.append(f"One-sided test for {self.quantity.format(settings.alternative)}.")
        if settings.alpha != 0.05:
            parts.append(f"Tests at the {style.exact(100 * settings.alpha)}% level.")
        if settings.imputation and settings.imputation.above:
            limit = style.exact(100 * settings.imputation.above)
            parts.append(f"Imputation only if more than {limit}% of outcomes are missing.")
        if settings.subgroups:
            parts.append(f"Subgroups: {self.page.labels(settings.subgroups.variables)}.")
        return "\n".join(parts)

    def methods(self) -> dict[str, list[str]]:
        settings, models = self.settings, self.settings.models.values()
        fallbacks = {model.fallback for model in models if model.fallback or model.adjust}
        general = []
        if len(self.treated) > 1:
            general.append(
                "Each model is fitted to all arms at once, with the first as reference, and gives "
                f"an overall test{' unless it is imputed' if settings.imputed_models else ''}."
            )
        if any(not model.imputed for model in models):
            general.append(
                "A model uses those with complete data for it, and its table counts the others."
            )
        general += [words for fallback, words in _FALLBACKS.items() if fallback in fallbacks]
        if settings.imputed_models:
            general.append(
                "Imputation is by chained equations, and estimates are pooled by Rubin's rules "
                "[@rubin1987] with Barnard–Rubin degrees of freedom [@barnard1999]."
            )
        if settings.imputation_cluster:
            general.append(
                "Where a model has clusters, they have a random intercept in its imputation."
            )
        subgroups = [_SUBGROUPS[settings.subgroups.one_model]] if settings.subgroups else []
        margins = self.margin_methods(settings.alternative)
        return {"Models": general, "Non-inferiority": margins, "Subgroups": subgroups}

    def _report(self, described: list[Any], checks: list[Any]) -> Blocks:
        """The order of every comparison's `report`, around a kind's own displays."""
        settings, shown = self.settings, [self.findings(), *described]
        if not self.treated:
            return Blocks([*shown, *checks])
        shown.append(self.effects())
        if settings.imputation:
            shown += [self.missing_findings(), self.missingness()]
        if settings.non_inferiority:
            shown.append(self.non_inferiority())
        shown += checks
        if settings.subgroups:
            shown += [self.subgroup_findings(), self.subgroup_forest()]
        return Blocks(shown)

    def outcome_needs(self) -> dict[str, tuple[str, ...]]:
        # Only `estimates` counts those without data.
        return {
            "the results by arm": ("estimates", "outcomes", "incidence"),
            "the numbers with and without data": ("estimates",),
            "the effect": ("outcomes", "effects", "non_inferiority"),
        }
