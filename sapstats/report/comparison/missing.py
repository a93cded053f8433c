"""A comparison's missing data: how much there is, and how the imputation model was chosen."""

from sapstats.report.blocks import Text
from sapstats.report.comparison.tables import ComparisonTables
from sapstats.report.comparison.terms import S
from sapstats.report.view import for_documents, shows
from sapstats.report.wording import sentences
from sapstats.results.ledger import OVERALL, Record
from sapstats.tables.model import Column, Row, Table


class MissingData(ComparisonTables[S]):
    @shows("table", "missing data")
    def missingness(self) -> Table:
        """The outcome, with the reasons it is missing, and each incomplete covariate."""
        self.needs("imputation")
        record, style, drawn = self.results.part("missing"), self.style, self.run.drawn
        groups = [*self.trial.arms, *([OVERALL] if self.treated else [])]

        def rows(label: str, own: Record, indent: int = 0, always: bool = False) -> list[Row]:
            counts = [(own.at(term=g)["missing"], record.at(term=g)["n"]) for g in groups]
            cells = [style.n_percent(*count) for count in counts]
            return [Row([label, *cells], indent)] if always or counts[-1][0] else []

        body = rows(self.default_title(), record, always=True)
        for reason in drawn["missing_reasons"]:
            body += rows(reason, record.at(level=reason), 1)
        for name in drawn["missing_variables"]:
            body += rows(self.trial.naming(name).label, record.at(outcome=name))
        columns = [self.page.arm_column(group, record.at(term=group)["n"]) for group in groups]
        note = f"Data are {style.count_heading}. Covariates that are not listed are complete."
        return Table("", [Column("Missing value", "text"), *columns], body, [note])

    @for_documents
    def missing_findings(self) -> Text:
        """How much is missing, whether that triggered imputation, and what imputation gave."""
        self.needs("imputation")
        return self.passage("missing_findings", self._missing_findings)

    @shows("table", "choice of predictors for imputation", compares=True)
    def imputation_predictors(self) -> Table:
        """Each candidate's tests, and whether it entered the imputation model."""
        plan, style = self.needs("imputation"), self.style
        self.needs_imputed()
        rows, n = [], self.results.part("missing").at(term=OVERALL)["n"]
        for name in plan.candidates:
            record = self.results.part("screening").at(outcome=name)
            tests = [record.at(term=term)["p"] for term in ("outcome", "missingness")]
            cells = [style.p(p, against=[plan.candidate_p]) for p in tests]
            used = "Always" if record["always"] else "Yes" if record["used"] else "No"
            if used == "No" and record["share_missing"] >= plan.candidate_missing:
                used = "No: too incomplete"
            share = style.n_percent(round(record["share_missing"] * n), n)
            rows.append(Row([self.trial.naming(name).label, share, *cells, used]))
        spanner = f"{style.p_heading} for predicting"
        columns = [Column("Candidate", "text"), Column("Missing")]
        columns += [Column(heading, spanner=spanner) for heading in ("The outcome", "Its absence")]
        note = (
            f"A candidate is used if under {style.exact(100 * plan.candidate_missing)}% of it is "
            f"missing and either p value is below {style.exact(plan.candidate_p)}, in a model "
            "with that variable alone. Absence is modelled by logistic regression, with a "
            "likelihood-ratio test. The arm and the covariates of the analysis are always used."
        )
        return Table("", [*columns, Column("Used", "text")], rows, [note])

    def _missing_findings(self) -> str:
        plan, style, record = self.needs("imputation"), self.style, self.results.part("missing")
        whole = record.at(term=OVERALL if self.treated else self.control)
        limit = [] if plan.above is None else [100 * plan.above]
        share = style.number(100 * record["share"], style.percent_digits, against=limit)
        amount = (
            f"The outcome was missing for {style.count(whole['missing'])} of "
            f"{self.page.people(whole['n'])} ({share}%)."
        )
        if not self.imputes:
            return sentences(amount, self._not_triggered)
        trigger = [f"That is above {style.exact(x)}%, which triggers imputation." for x in limit]
        imputed = list(self.settings.imputed_models)
        if not (self.treated and imputed):
            return sentences(amount, *trigger)
        results = self.effect_phrases(self.model(imputed[0]), self.scale())
        pooled = (
            f"Over {plan.count} imputations, which assume that values are missing at random, the "
            f"{self.scale().measure.name} was {results}."
        )
        return sentences(amount, *trigger, self._imputed_covariates(imputed[0]), pooled)

    def _imputed_covariates(self, model: str) -> str:
        whole = self.results.part("missing").at(term=OVERALL)
        covariates = self.settings.covariates(self.settings.models[model])
        names = [name for name in covariates if whole.at(outcome=name)["missing"] > 0]
        return f"Missing values of {self.page.labels(names)} were imputed." if names else ""
