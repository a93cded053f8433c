"""An outcome in ordered categories in the report."""

from sapstats.errors import NotEstimable
from sapstats.figures.model import Figure
from sapstats.figures.ordered_bars import OrderedBar, OrderedBars
from sapstats.kinds.ordinal.settings import Settings
from sapstats.report.blocks import Blocks, Text
from sapstats.report.comparison.view import ComparisonView
from sapstats.report.view import for_documents, shows
from sapstats.report.wording import listing, sentences
from sapstats.results.ledger import Record
from sapstats.spec.comparison import ModelSettings
from sapstats.tables.model import Column, Row, Table
from sapstats.trial.variables import capitalised

# Below this p value, the conclusion carries a warning.
DOUBTFUL = 0.05


class View(ComparisonView[Settings]):
    quantity = "a shift to {} categories"
    has_events = False

    def report(self) -> Blocks:
        checks = [self.proportionality(), self.cut_points()] if self.treated else []
        return self._report([self.plot(), self.estimates()], checks)

    @shows("table", "categories by arm")
    def estimates(self) -> Table:
        """How many are in each category."""
        style, records, rows = self.style, self.by_arm().values(), []
        for name in self._categories:
            shares = [style.n_percent(own.at(level=name)["n"], own["n"]) for own in records]
            rows.append(Row([name, *shares]))
        rows += self.missing_row(records)
        note = f"Data are {style.count_heading} of those with the outcome, lowest category first."
        return Table("", self.arm_columns("Category", with_missing=True), rows, [note])

    @shows("figure", "distribution by arm")
    def plot(self) -> Figure:
        """A stacked bar for each arm."""
        bars = [self._bar(arm, own) for arm, own in self.by_arm().items() if own["n"]]
        if not bars:
            raise NotEstimable("nobody has the outcome recorded")
        plot = OrderedBars(bars, self._categories, f"{capitalised(self.page.plan.people)} (%)")
        note = "Numbers in the bars are percentages of those with the outcome."
        return Figure("", f"Stacked bars for each arm. {self._observed()}", plot.draw, [note])

    @shows("table", "odds ratios at each cut-point", compares=True)
    def cut_points(self) -> Table:
        """Logistic regression of each category or a higher one, beside the common odds ratio."""
        rows, model, top = [], self.model(), self._categories[-1]
        for name, record in model.part("cut_points").each("subgroup").items():
            # "Severe or higher" would read as worse, even where higher is better.
            above = [*self._categories][[*self._categories].index(name) :]
            label = listing(above, "or") if len(above) < 4 else f"{name} to {top}, together"
            rows.append(Row([label, *self.treated_cells(record)]))
        common = "Common to all cut-points" + (
            ", with imputation" if self.main_model.imputed else ""
        )
        rows.append(Row([common, *self.treated_cells(model)], role="total"))
        heading = f"{self.scale().heading} ({self.style.ci(self.settings.level)})"
        headings = [f"{arm}\n{heading}" if self.treated[1:] else heading for arm in self.treated]
        columns = [Column("Outcome", "text"), *map(Column, headings)]
        note = (
            "Each cut-point has a logistic regression of the main model's terms, on complete cases."
        )
        return Table("", columns, rows, [self.versus(), note])

    @for_documents
    def proportionality(self) -> Text:
        """Whether the data speak against one odds ratio for all cut-points."""
        return self.passage("proportionality", self._proportionality, compares=True)

    def _proportionality(self) -> str:
        if "p" not in (test := self._test):
            return f"The assumption of proportional odds was not tested: {test.reason}."
        p = self.style.p_text(test["p"], against=[DOUBTFUL])
        if test["p"] >= DOUBTFUL:
            return f"No departure from proportional odds was shown ({p})."
        return (
            f"The odds ratio differed between cut-points ({p}), so the common one is an average "
            "of them."
        )

    def caveat(self) -> str:
        return self._proportionality() if self._test["p"] < DOUBTFUL else ""

    @property
    def _test(self) -> Record:
        return self.model().part("proportional_odds")

    @property
    def _categories(self) -> list[str]:
        return list(self.run.drawn["categories"])

    def _bar(self, arm: str, record: Record) -> OrderedBar:
        shares = [record.at(level=name)["share"] for name in self._categories]
        texts = [self.style.percent(share, of=record["n"], sign=False) for share in shares]
        return OrderedBar(f"{arm}\n(n = {self.style.count(record['n'])})", shares, texts)

    def _median(self, arm: str) -> str:
        """Both neighbours, where exactly half lie on either side of a cut-point."""
        record = self.results.at(term=arm)
        reached = {name: record.at(level=name)["cumulative"] for name in self._categories}
        middle = [name for name, share in reached.items() if share >= 0.5][:1]
        middle += [name for name, share in reached.items() if share > 0.5][:1]
        return " to ".join(dict.fromkeys(middle)) or self.style.NOT_ESTIMABLE

    def arm_result(self, arm: str) -> tuple[str, str]:
        return self._median(arm), "median category"

    def direction(self, side: str) -> str:
        return f"in {side} categories"

    def side_by_side(self, arm: str) -> str:
        if not all(self.results.at(term=side)["n"] for side in (arm, self.control)):
            return ""
        return (
            f"a median of {self._median(arm)} against {self._median(self.control)}, {self._scale}"
        )

    def remarks(self) -> str:
        missing = self.total("missing")
        return f"The outcome was missing for {self.page.people(missing)}." if missing else ""

    @property
    def _scale(self) -> str:
        return f"on a scale from {self._categories[0]} (lowest) to {self._categories[-1]} (highest)"

    def _observed(self) -> str:
        medians = [
            f"{self._median(arm)}{self.in_arm(arm)} ({self.page.people(own['n'])})"
            for arm, own in self.by_arm().items()
            if own["n"]
        ]
        if not medians:
            return "Nobody has the outcome recorded."
        found = f"{capitalised(self._scale)}, the median category was {listing(medians)}."
        return sentences(found, self.remarks())

    def versus(self) -> str:
        return f"{super().versus()} The odds are of a higher category."

    def model_kind(self, model: ModelSettings) -> str:
        return "proportional-odds regression" + self.robust_words(model)

    def methods(self) -> dict[str, list[str]]:
        own = [
            "Proportional-odds regression gives one odds ratio of a higher category for all "
            "cut-points [@mccullagh1980], with a Wald interval."
        ]
        if not self.main_model.cluster:
            own.append(
                "That assumption is tested by likelihood ratio, against a model in which the arms "
                "have an odds ratio at each cut-point."
            )
        return {"Ordered outcomes": own} | super().methods()
