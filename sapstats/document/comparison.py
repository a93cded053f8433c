"""What a document sees of any comparison of arms, and the sentences that report it."""

from sapstats.analyses import effects
from sapstats.document import verdicts
from sapstats.document.blocks import Blocks, Display, Text
from sapstats.document.comparison_terms import UNADJUSTED_WIDTHS, S
from sapstats.document.missing import MissingData
from sapstats.document.subgroups import Subgroups
from sapstats.document.view import shows
from sapstats.document.wording import listing, plain, sentences, uncapitalised
from sapstats.results.ledger import Record
from sapstats.tables.model import Table
from sapstats.trial.variables import capitalised


class ComparisonView(MissingData[S]):
    def effect(self, arm: str = "", model: str = "") -> Text:
        """An arm's effect against control, for a sentence: "0.69 (95% CI 0.55 to 0.87)"."""
        named = bool(self._trial.blinding and arm) and arm not in self._treated
        if named or self._withheld(compares=True):
            return plain("[withheld]")
        record = self._model(model).at(term=self._arm(arm))
        return plain(self._scale().phrase(record, self._settings.level, self._margins))

    def conclusion(self) -> Text:
        """What the main model shows, in a sentence for each arm."""
        return self._text("conclusion", self._conclusion, compares=True)

    def findings(self) -> Text:
        """The results paragraph: what was observed, the effect, and the conclusion."""
        return self._text("findings", self._findings)

    def subgroup_forest(self) -> Blocks:
        """A forest plot for each arm against control."""
        self._needs("subgroups")
        many = len(self._treated) > 1

        def forest(position: int, arm: str) -> Display:
            title = f"{self._title} by subgroup" + f": {arm} against {self._control}" * many
            name = "subgroup_forest" + f"_{position + 1}" * bool(position)
            return self._display("figure", name, title, lambda: Subgroups(self).forest(arm), True)

        return Blocks([forest(position, arm) for position, arm in enumerate(self._treated or [""])])

    @shows("table", "effects by subgroup", compares=True)
    def subgroup_table(self) -> Table:
        """The numbers of the forest plot."""
        self._needs("subgroups")
        return Subgroups(self).table()

    def subgroup_findings(self) -> Text:
        """Which tests of interaction, if any, suggest that the effect varies."""
        self._needs("subgroups")
        return self._text("subgroup_findings", lambda: Subgroups(self).findings(), compares=True)

    def _p_phrase(self, record: Record) -> str:
        settings = self._settings
        # In a family, the conclusion gives the p value that it rests on.
        if not self._shows_p or settings.non_inferiority or "p_adjusted" in record:
            return ""
        p = effects.planned_p(record, settings.alternative)
        text = self._style.p_text(p, against=[settings.alpha])
        return text if settings.alternative == "two-sided" else f"one-sided {text}"

    def _estimated(self) -> str:
        settings, scale = self._settings, self._model_scale()
        phrases = [
            f"{scale.phrase(record, settings.level, self._margins, self._p_phrase(record))} for "
            f"{arm}"
            for arm in self._treated
            for record in [self._model().at(term=arm)]
        ]
        model = uncapitalised(self._model_label(settings.main))
        model = f" ({model})" if len(settings.models) > 1 else ""
        return f"Against {self._control}, the {scale.measure.name}{model} was {listing(phrases)}."

    def _conclusion(self) -> str:
        settings = self._settings
        if not settings.non_inferiority and not self._shows_p:
            return sentences(UNADJUSTED_WIDTHS, self._caveat())
        found = self._alike() or list(map(self._conclusion_for, self._treated))
        return sentences(*found, self._caveat(), UNADJUSTED_WIDTHS * (not self._shows_p))

    def _alike(self) -> list[str]:
        """With many arms, one sentence for all that share a conclusion."""
        settings, groups = self._settings, dict[str, list[str]]()
        records = {arm: self._model().at(term=arm) for arm in self._treated}
        adjusted = any("p_adjusted" in record for record in records.values())
        if len(records) < 3 or settings.non_inferiority or adjusted:
            return []
        for arm, record in records.items():
            groups.setdefault(record.conclusion, []).append(arm)
        return [
            verdicts.superiority_of_several(
                conclusion, arms, self._control, self._quantity, settings.alternative
            )
            for conclusion, arms in groups.items()
        ]

    def _conclusion_for(self, arm: str) -> str:
        settings = self._settings
        if not settings.non_inferiority:
            own = self._model().at(term=arm)
            found = verdicts.superiority(
                own.conclusion, arm, self._control, self._quantity, settings.alternative
            )
            return f"{found[:-1]} ({self._adjusted(own)})." if "p_adjusted" in own else found
        test, record = self._deciding_margin(arm)
        scale = self._margin_scale(test)
        verdict = verdicts.non_inferiority(
            record, scale, arm, self._control, settings.benefit_of(test) or "", self._shows_p
        )
        if scale.measure.statistic not in record:
            return verdict
        verdict = sentences(verdict, verdicts.at_further_levels(record, scale, test.further_alphas))
        if scale.measure.statistic == self._measure.statistic:
            return verdict
        phrase = scale.phrase(record, settings.level, [test.margin])
        modelled = settings.main in self._margin_models(test)
        adjusted = "adjusted " * bool(modelled and self._covariates(settings.models[settings.main]))
        return f"The {adjusted}{scale.measure.name} for {arm} was {phrase}. {verdict}"

    def _findings(self) -> str:
        if not self._treated:
            return self._observed()
        return sentences(self._observed(), self._estimated(), self._conclusion())

    def _headline(self) -> str:
        if self._withheld():
            return ""
        if self._settings.role == "primary" or not self._treated:
            return self._findings()
        if self._settings.role == "sensitivity" and self._settings.non_inferiority:
            return sentences(*map(self._verdict_in_brief, self._treated))
        return (
            self._conclusion()
            if self._shows_p or self._settings.non_inferiority
            else self._estimated()
        )

    def _verdict_in_brief(self, arm: str) -> str:
        test, record = self._deciding_margin(arm)
        scale = self._margin_scale(test)
        phrase = scale.phrase(record, round(1 - 2 * test.alpha, 10), [test.margin])
        who = f"{arm}, " * (len(self._treated) > 1)
        verdict = f"{record.conclusion}: " * (scale.measure.statistic in record)
        return capitalised(f"{who}{verdict}{phrase}.")

    def _clauses(self, display: str) -> tuple[str, ...]:
        settings = self._settings
        if display.startswith("subgroup") and settings.subgroups and settings.subgroups.clause:
            return settings.subgroups.clause
        about_missing = display.startswith(("missing", "imputation", "scenarios", "tipping"))
        if about_missing and settings.imputation and settings.imputation.clause:
            return settings.imputation.clause
        models = settings.models.values() if display in ("effects", "non_inferiority") else ()
        return (*settings.clause, *(clause for model in models for clause in model.clause))

    def _specification(self) -> str:
        settings, style = self._settings, self._style
        parts = [
            f"{self._model_label(name)}{' (main)' * (name == settings.main)}: "
            f"{self._brief_words(name)}."
            if len(settings.models) > 1
            else f"{capitalised(self._brief_words(name))}."
            for name in settings.models
        ]
        for test in settings.non_inferiority:
            scale = self._margin_scale(test)
            further = listing(f"{style.exact(100 * alpha)}%" for alpha in test.further_alphas)
            parts.append(
                f"Margin for the {scale.measure.name}: {scale.exact(test.margin)}{scale.suffix}, "
                f"one-sided at {style.exact(100 * test.alpha)}%"
                + (f"; also reported at {further}." if further else ".")
            )
        if settings.alternative != "two-sided":
            parts.append(f"One-sided test for {self._quantity.format(settings.alternative)}.")
        if settings.alpha != 0.05:
            parts.append(f"Tests at the {style.exact(100 * settings.alpha)}% level.")
        if settings.imputation and settings.imputation.above:
            limit = style.exact(100 * settings.imputation.above)
            parts.append(f"Imputation only if more than {limit}% of outcomes are missing.")
        if settings.subgroups:
            parts.append(f"Subgroups: {self._page.labels(settings.subgroups.variables)}.")
        return "\n".join(parts)

    def _methods(self) -> dict[str, list[str]]:
        settings, models = self._settings, self._settings.models.values()
        fallbacks = {model.fallback for model in models}
        general = [
            "Each model is fitted to all arms at once, with the first as reference, and gives an "
            "overall test." * (len(self._treated) > 1),
            "A model uses those with complete data for it, and its table counts the others."
            * any(not model.imputed for model in models),
            "A covariate with no finite coefficient leaves the estimate for the arm standing, "
            "with a footnote." * any(model.adjust and not model.fallback for model in models),
            "In models with the pooling fallback, a level with no finite coefficient is pooled "
            "with its larger neighbour." * ("pool" in fallbacks),
            "In models with Firth's correction as fallback, it is applied if a coefficient has no "
            "finite estimate." * ("firth" in fallbacks),
            "Imputation is by chained equations, and estimates are pooled by Rubin's rules with "
            "Barnard–Rubin degrees of freedom." * bool(settings.imputation),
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
            "Non-inferiority": margins * bool(settings.non_inferiority),
            "Subgroups": subgroups * bool(settings.subgroups),
        }

    def _compared(self) -> list[Text | Display | Blocks]:
        """The displays of the comparison, for `report`."""
        if not self._treated:
            return []
        shown: list[Text | Display | Blocks] = [self.effects()]
        if self._settings.imputation:
            shown += [self.missing_findings(), self.missingness()]
        return [*shown, self.non_inferiority()] if self._settings.non_inferiority else shown

    def _by_subgroup(self) -> list[Text | Display | Blocks]:
        if not (self._treated and self._settings.subgroups):
            return []
        return [self.subgroup_findings(), self.subgroup_forest()]
