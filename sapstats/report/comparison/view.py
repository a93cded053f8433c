"""What a document sees of any comparison of arms, and its methods in words."""

from typing import Any, ClassVar

from sapstats.report.blocks import Blocks, Text
from sapstats.report.comparison.interim import InterimAnswers
from sapstats.report.comparison.subgroups import Subgroups
from sapstats.report.comparison.terms import S
from sapstats.report.view import for_documents, shows
from sapstats.report.wording import plain
from sapstats.tables.model import Table
from sapstats.trial.variables import capitalised

_FALLBACKS = {
    None: "A covariate with no finite coefficient leaves the estimate for the arm standing, with a "
    "footnote.",
    "pool": "In models with the pooling fallback, a level with no finite coefficient is pooled "
    "with its larger neighbour.",
    "firth": "In models with Firth's correction [@firth1993] as fallback, it is applied if a "
    "coefficient has no finite estimate. An arm's limits and p value then come from the penalised "
    "profile likelihood [@heinze2002].",
}
# By whether one model serves all the subgroups.
_SUBGROUPS = {
    True: "The subgroups' effects come from one model with the interaction of arm and subgroup, "
    "which also tests whether they differ.",
    False: "Effects are fitted separately in each subgroup. Whether they differ is tested by the "
    "interaction of arm and subgroup in one model.",
}


class ComparisonView(InterimAnswers[S]):
    # How the names begin of the displays that meet the plan's clause on imputation.
    about_missing: ClassVar[tuple[str, ...]] = ("missing", "imputation")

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
        return self.passage("conclusion", self._in_full, compares=True)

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

    def clauses(self, display: str) -> tuple[str, ...]:
        settings = self.settings
        if display.startswith("subgroup") and settings.subgroups and settings.subgroups.clause:
            return settings.subgroups.clause
        if display.startswith("interim") and settings.interim and settings.interim.clause:
            return settings.interim.clause
        about_missing = display.startswith(self.about_missing)
        if about_missing and settings.imputation and settings.imputation.clause:
            return settings.imputation.clause
        models = settings.models.values() if display in ("effects", settings.margin_key) else ()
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
        if any(model.small_sample for model in models):
            general.append("An interval widened for few clusters uses Student's t.")
        if any(model.small_sample and settings.has_random_effect(model) for model in models):
            general.append("For a random effect, its degrees of freedom are the clusters less two.")
        parts = ("findings", "table", "forest")
        plan = settings.subgroups if self.shown(*(f"subgroup_{part}" for part in parts)) else None
        subgroups = [_SUBGROUPS[plan.one_model]] if plan else []
        margins = self.margin_methods(settings.alternative)
        return {"Models": general, self.margin_topic: margins, "Subgroups": subgroups}

    def _report(self, described: list[Any], checks: list[Any]) -> Blocks:
        """The order of every comparison's `report`, around a kind's own displays."""
        settings, shown = self.settings, [self.findings(), *described]
        if not self.treated:
            return Blocks([*shown, *checks])
        shown.append(self.effects())
        if settings.imputation:
            shown += [self.missing_findings(), self.missingness()]
        if settings.non_inferiority:
            shown.append(self.equivalence() if settings.equivalence else self.non_inferiority())
        shown += [*([self.clusters()] if self.has_cluster_table else []), *checks]
        if self.page.plan.randomisation.factors:
            shown += [self.factorial_findings(), self.factorial()]
        if settings.subgroups:
            shown += [self.subgroup_findings(), self.subgroup_forest()]
        return Blocks(shown)

    def outcome_needs(self) -> dict[str, tuple[str, ...]]:
        # Only `estimates` counts those without data.
        return {
            "the results by arm": ("estimates", "outcomes"),
            "the numbers with and without data": ("estimates",),
            "the effect": ("outcomes", "effects", self.settings.margin_key),
        }
