"""What a document sees of any comparison of arms, and the sentences that report it."""

from sapstats.analyses import effects
from sapstats.report import verdicts
from sapstats.report.blocks import Blocks, Display, Text
from sapstats.report.comparison.missing import MissingData
from sapstats.report.comparison.subgroups import Subgroups
from sapstats.report.comparison.terms import UNADJUSTED_WIDTHS, S
from sapstats.report.view import for_documents, shows
from sapstats.report.wording import listing, plain, sentences, uncapitalised
from sapstats.results.ledger import Record
from sapstats.tables.model import Table
from sapstats.trial.variables import capitalised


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
    def findings(self) -> Text:
        """The results paragraph: what was observed, the effect, and the conclusion."""
        return self.passage("findings", self._findings)

    @for_documents
    def subgroup_forest(self) -> Blocks:
        """A forest plot for each arm against control."""
        self.needs("subgroups")

        def forest(name: str, arm: str) -> Display:
            title = f"{self.title} by subgroup"
            if len(self.treated) > 1:
                title += f": {arm} against {self.control}"
            return self.display("figure", name, title, lambda: Subgroups(self).forest(arm), True)

        return self.for_each_arm("subgroup_forest", forest)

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

    def p_phrase(self, record: Record) -> str:
        settings = self.settings
        # In a family, the conclusion gives the p value that it rests on.
        if not self.shows_p or settings.non_inferiority or "p_adjusted" in record:
            return ""
        p = effects.planned_p(record, settings.alternative)
        text = self.style.p_text(p, against=[settings.alpha])
        return text if settings.alternative == "two-sided" else f"one-sided {text}"

    def _estimated(self) -> str:
        settings, scale = self.settings, self.model_scale()
        phrases = [
            f"{scale.phrase(record, settings.level, self.margins, self.p_phrase(record))} for {arm}"
            for arm in self.treated
            for record in [self.model().at(term=arm)]
        ]
        model = uncapitalised(self.model_label(settings.main))
        model = f" ({model})" if len(settings.models) > 1 else ""
        return f"Against {self.control}, the {scale.measure.name}{model} was {listing(phrases)}."

    def _conclusion(self) -> str:
        settings = self.settings
        if not settings.non_inferiority and not self.shows_p:
            return sentences(UNADJUSTED_WIDTHS, self.caveat())
        found = self._alike() or list(map(self._conclusion_for, self.treated))
        return sentences(*found, self.caveat(), "" if self.shows_p else UNADJUSTED_WIDTHS)

    def _alike(self) -> list[str]:
        """With many arms, one sentence for all that share a conclusion."""
        settings, groups = self.settings, dict[str, list[str]]()
        records = {arm: self.model().at(term=arm) for arm in self.treated}
        adjusted = any("p_adjusted" in record for record in records.values())
        if len(records) < 3 or settings.non_inferiority or adjusted:
            return []
        for arm, record in records.items():
            groups.setdefault(record.conclusion, []).append(arm)
        return [
            verdicts.superiority_of_several(
                conclusion, arms, self.control, self.quantity, settings.alternative
            )
            for conclusion, arms in groups.items()
        ]

    def _conclusion_for(self, arm: str) -> str:
        settings = self.settings
        if not settings.non_inferiority:
            own = self.model().at(term=arm)
            found = verdicts.superiority(
                own.conclusion, arm, self.control, self.quantity, settings.alternative
            )
            return f"{found[:-1]} ({self.adjusted(own)})." if "p_adjusted" in own else found
        test, record = self.deciding_margin(arm)
        scale = self.margin_scale(test)
        verdict = verdicts.non_inferiority(
            record, scale, arm, self.control, settings.benefit_of(test) or "", self.shows_p
        )
        if scale.measure.statistic not in record:
            return verdict
        verdict = sentences(verdict, verdicts.at_further_levels(record, scale, test.further_alphas))
        if scale.measure.statistic == self.measure.statistic:
            return verdict
        phrase = scale.phrase(record, settings.level, [test.margin])
        modelled = settings.main in self.margin_models(test)
        adjusted = (
            "adjusted "
            if modelled and self.settings.covariates(settings.models[settings.main])
            else ""
        )
        return f"The {adjusted}{scale.measure.name} for {arm} was {phrase}. {verdict}"

    def _findings(self) -> str:
        if not self.treated:
            return self._observed()
        return sentences(self._observed(), self._estimated(), self._conclusion())

    def headline(self) -> str:
        if self.withheld():
            return ""
        if self.settings.role == "primary" or not self.treated:
            return self._findings()
        if self.settings.role == "sensitivity" and self.settings.non_inferiority:
            return sentences(*map(self._verdict_in_brief, self.treated))
        return (
            self._conclusion()
            if self.shows_p or self.settings.non_inferiority
            else self._estimated()
        )

    def _verdict_in_brief(self, arm: str) -> str:
        test, record = self.deciding_margin(arm)
        scale = self.margin_scale(test)
        phrase = scale.phrase(record, round(1 - 2 * test.alpha, 10), [test.margin])
        who = f"{arm}, " if len(self.treated) > 1 else ""
        verdict = f"{record.conclusion}: " if scale.measure.statistic in record else ""
        return capitalised(f"{who}{verdict}{phrase}.")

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
        parts = [
            f"{self.model_label(name)}{' (main)' if name == settings.main else ''}: "
            f"{self._brief_words(name)}."
            if len(settings.models) > 1
            else f"{capitalised(self._brief_words(name))}."
            for name in settings.models
        ]
        for test in settings.non_inferiority:
            scale = self.margin_scale(test)
            further = listing(f"{style.exact(100 * alpha)}%" for alpha in test.further_alphas)
            parts.append(
                f"Margin for the {scale.measure.name}: {scale.exact(test.margin)}{scale.suffix}, "
                f"one-sided at {style.exact(100 * test.alpha)}%"
                + (f"; also reported at {further}." if further else ".")
            )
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
        fallbacks = {model.fallback for model in models}
        general = [
            "Each model is fitted to all arms at once, with the first as reference, and gives an "
            "overall test."
            if len(self.treated) > 1
            else "",
            "A model uses those with complete data for it, and its table counts the others."
            if any(not model.imputed for model in models)
            else "",
            "A covariate with no finite coefficient leaves the estimate for the arm standing, "
            "with a footnote."
            if any(model.adjust and not model.fallback for model in models)
            else "",
            "In models with the pooling fallback, a level with no finite coefficient is pooled "
            "with its larger neighbour."
            if "pool" in fallbacks
            else "",
            "In models with Firth's correction as fallback, it is applied if a coefficient has no "
            "finite estimate."
            if "firth" in fallbacks
            else "",
            "Imputation is by chained equations, and estimates are pooled by Rubin's rules with "
            "Barnard–Rubin degrees of freedom."
            if settings.imputation
            else "",
        ]
        margins = [
            "Non-inferiority is shown when the two-sided interval that matches the one-sided test "
            "lies wholly on the favourable side of the margin, and superiority when it also "
            "excludes no difference. An interval wholly beyond the margin shows inferiority; one "
            "that includes it is inconclusive."
        ]
        subgroups = [
            "The subgroups' effects come from one model with the interaction of arm and subgroup, "
            "which also tests whether they differ."
            if settings.subgroups and settings.subgroups.one_model
            else "Effects are fitted separately in each subgroup. Whether they differ is tested by "
            "the interaction of arm and subgroup in one model."
        ]
        return {
            "Models": general,
            "Non-inferiority": margins if settings.non_inferiority else [],
            "Subgroups": subgroups if settings.subgroups else [],
        }

    def _compared(self) -> list[Text | Display | Blocks]:
        """The displays of the comparison, for `report`."""
        if not self.treated:
            return []
        shown: list[Text | Display | Blocks] = [self.effects()]
        if self.settings.imputation:
            shown += [self.missing_findings(), self.missingness()]
        return [*shown, self.non_inferiority()] if self.settings.non_inferiority else shown

    def _by_subgroup(self) -> list[Text | Display | Blocks]:
        if not (self.treated and self.settings.subgroups):
            return []
        return [self.subgroup_findings(), self.subgroup_forest()]

    def outcome_needs(self) -> dict[str, tuple[str, ...]]:
        # Only `estimates` counts those without data.
        return {
            "the results by arm": ("estimates", "outcomes", "incidence"),
            "the numbers with and without data": ("estimates",),
            "the effect": ("outcomes", "effects", "non_inferiority"),
        }
