"""A ranked composite in the report."""

from sapstats.errors import NotEstimable
from sapstats.figures.model import Figure
from sapstats.figures.ordered_bars import OrderedBar, OrderedBars
from sapstats.kinds.win_ratio.settings import PairsModel, Settings
from sapstats.report.blocks import Blocks
from sapstats.report.comparison.view import ComparisonView
from sapstats.report.scale import Scale
from sapstats.report.view import shows
from sapstats.report.wording import listing, sentences, uncapitalised
from sapstats.results.ledger import Record
from sapstats.spec import measures
from sapstats.tables.model import Column, Row, Table
from sapstats.trial.endpoints import endpoint_label
from sapstats.trial.variables import capitalised

# With fewer clusters the test rejects too often; `small_sample` mends only part of that.
FEW_CLUSTERS, FEW_DESPITE_T = 100, 50


class View(ComparisonView[Settings]):
    quantity = "a {} chance of the better outcome"
    has_events = False

    @property
    def subject(self) -> str:
        return "the chance of the better outcome"

    @property
    def outcome_phrase(self) -> str:
        return f"the {super().outcome_phrase}"

    def default_title(self) -> str:
        return f"Composite of {listing(map(uncapitalised, self._labels.values()))}"

    def report(self) -> Blocks:
        compared = [self.plot(), self.pairs()] if self.treated else []
        return self._report([self.estimates(), *compared], [])

    @shows("table", "events by arm")
    def estimates(self) -> Table:
        """How many had each endpoint's event, whatever else they had."""
        style, records, rows = self.style, self.by_arm().values(), []
        for rank, (name, label) in enumerate(self._labels.items(), 1):
            shares = [style.n_percent(own.at(level=name)["events"], own["n"]) for own in records]
            rows.append(Row([f"{rank}. {label}", *shares]))
        rows.append(
            self.arm_row("Any of these", lambda r: style.n_percent(r["with_event"], r["n"]))
        )
        rows += self.missing_row(records, "Left out: an endpoint is missing")
        note = f"Data are {style.count_heading} with the endpoint's event{self._within}."
        return Table("", self.arm_columns("Endpoint, by rank"), rows, [note])

    @shows("table", "pairs won, lost and tied", compares=True)
    def pairs(self) -> Table:
        """The main model's pairs, by the endpoint that decided them, and the net benefit."""
        style, rows, compared = self.style, [], self._compared()

        def cells(own: Record, n: float) -> list[str]:
            return [style.n_percent(own[result], n) for result in ("wins", "losses", "ties")]

        for arm, own in compared.items():
            n, sizes = own["n"], self.decision(arm).analysed
            sides = " against ".join(f"{side} (n = {style.count(sizes[side])})" for side in sizes)
            rows.append(Row([f"{sides}: {style.count(n)} pairs"], role="group"))
            for rank, (name, label) in enumerate(self._labels.items(), 1):
                rows.append(Row([f"{rank}. {label}", *cells(own.at(level=name), n)], 1))
            rows.append(Row(["All endpoints", *cells(own, n)], 1, "total"))
        columns = [Column("Endpoint, by rank", "text"), *map(Column, ("Won", "Lost", "Still tied"))]
        note = sentences(
            f"Data are {style.count_heading} of pairs, as won or lost by the arm named first.",
            "A pair that one endpoint leaves tied passes to the next.",
            self._strata_note,
        )
        return Table("", columns, rows, [note, self._net_benefit()])

    @shows("figure", "results of the pairs", compares=True)
    def plot(self) -> Figure:
        """A stacked bar for each arm against control, from the gravest loss to the best win."""
        style, bars = self.style, []
        labels = {name: uncapitalised(label) for name, label in self._labels.items()}
        for arm, own in self._compared().items():
            counts = [own.at(level=name)["losses"] for name in labels]
            counts += [own["ties"], *(own.at(level=name)["wins"] for name in reversed(labels))]
            shares = [count / own["n"] for count in counts]
            texts = [style.percent(share, of=own["n"], sign=False) for share in shares]
            bars.append(OrderedBar(f"{arm}\nagainst {self.control}", shares, texts))
        results = [f"Lost on {label}" for label in labels.values()]
        results += ["Tied", *(f"Won on {label}" for label in reversed(labels.values()))]
        plot = OrderedBars(bars, results, "Pairs (%)")
        note = sentences("Numbers in the bars are percentages of pairs.", self._strata_note)
        return Figure("", f"Stacked bars of the pairs. {self._observed()}", plot.draw, [note])

    def _compared(self) -> dict[str, Record]:
        pairs = self.model().part("pairs")
        if found := {arm: own for arm in self.treated if (own := pairs.at(term=arm))["n"] > 0}:
            return found
        raise NotEstimable("there are no pairs to compare")

    def _net_benefit(self) -> str:
        record, scale = self.model().part("net_benefit"), Scale(self.style, measures.NET_BENEFIT)
        found = listing(
            f"{scale.phrase(own, self.settings.level)} for {arm}"
            for arm in self.treated
            if "estimate" in (own := record.at(term=arm))
        )
        return f"The net benefit, the share won less the share lost, was {found}." if found else ""

    @property
    def _labels(self) -> dict[str, str]:
        return {name: endpoint_label(self.trial, name) for name in self.settings.endpoints}

    @property
    def _ranking(self) -> str:
        return ", then ".join(map(uncapitalised, self._labels.values()))

    @property
    def _within(self) -> str:
        horizon = self.settings.censor_at
        return f" within {self.page.duration(horizon)}" if horizon else ""

    @property
    def _strata_note(self) -> str:
        weighted = (
            "Pairs are formed within strata, which the estimates weight and these counts do not."
        )
        return weighted if self.main_model.strata else ""

    def _shares(self, arm: str) -> str:
        own = self.model().part("pairs").at(term=arm)
        won, lost = (self.style.percent(own[x] / own["n"], of=own["n"]) for x in ("wins", "losses"))
        within = " within strata" if self.main_model.strata else ""
        return f"{arm} won {won} of {self.style.count(own['n'])} pairs{within} and lost {lost}"

    def side_by_side(self, arm: str) -> str:
        compared = self.model().part("pairs").at(term=arm)["n"] > 0
        return f"judged by {self._ranking}{self._within}, {self._shares(arm)}" if compared else ""

    def _observed(self) -> str:
        return (
            f"Of {self.page.people(self.total('n'))}, {self.style.count(self.total('with_event'))} "
            f"had an event{self._within}."
        )

    def arm_result(self, arm: str) -> tuple[str, str]:
        own = self.model().at(term=arm)
        own = own if "with_event" in own else self.results.at(term=arm)
        what = f"any event/total (%){self._within}"
        return self.style.fraction(own["with_event"], own["n"]), what

    def caveat(self) -> str:
        model = self.main_model
        if not (model.cluster and self.has_estimate):
            return ""
        few = FEW_DESPITE_T if model.small_sample else FEW_CLUSTERS
        if self.run.drawn["clusters"][self.settings.main] >= few:
            return ""
        return (
            f"With fewer than {few} {self.page.plan.randomisation.clusters}, a win ratio's robust "
            "errors tend to be too small, so its interval may be too narrow"
            + (", even with Student's t." if model.small_sample else ".")
        )

    def variable(self) -> str:
        return f"{capitalised(self._ranking)}{self._within}, compared between pairs in that order."

    def model_kind(self, model: PairsModel) -> str:
        words = "comparison of all pairs"
        if model.strata:
            words += f" within strata of {self.page.labels(model.strata)}"
        if model.cluster:
            words += f", with errors robust to {self.page.labels([model.cluster])}"
        return f"{words} and t on two df fewer than its clusters" if model.small_sample else words

    def specification(self) -> str:
        return f"Ranking: {self._ranking}{self._within}.\n{super().specification()}"

    def methods(self) -> dict[str, list[str]]:
        own = [
            "Each participant in an arm is paired with each in control.",
            "A pair is won by whoever is known to have outlasted the other's event on the first "
            "endpoint, and otherwise passes to the next; someone censored at the time of the "
            "other's event has outlasted it.",
            "The win ratio is the pairs won over the pairs lost [@pocock2012], with a U-statistic "
            "variance and intervals on the log scale. It depends on the length of follow-up.",
        ]
        if any(model.strata for model in self.settings.models.values()):
            own.append(
                "Strata are weighted by one over their number of participants, and variances "
                "within them have the divisor n − 1."
            )
        if self.treated[1:]:
            own.append("The test over all arms is that every win ratio against control is one.")
        if self.settings.subgroups:
            own.append(
                "Each subgroup has its own pairs, and a Wald test compares their win ratios."
            )
        return {"Win ratio": own, "Non-inferiority": super().methods()["Non-inferiority"]}
