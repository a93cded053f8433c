"""A count of events in the report."""

from sapstats.errors import NotEstimable
from sapstats.figures.model import Figure
from sapstats.figures.ordered_bars import OrderedBar, OrderedBars
from sapstats.kinds.count.settings import CountModel, Settings
from sapstats.report.blocks import Blocks
from sapstats.report.comparison.rates import RateView
from sapstats.report.view import shows
from sapstats.report.wording import decimals_for, listing, sentences
from sapstats.results.decision import Decision
from sapstats.results.ledger import MODEL, Record
from sapstats.results.rules import INFERIOR, NON_INFERIOR, SUPERIOR
from sapstats.tables.model import Column, Row, Table
from sapstats.trial.variables import capitalised

_CLAIMS = {SUPERIOR: "Superiority", NON_INFERIOR: "Non-inferiority", INFERIOR: "Inferiority"}
_CLAIMS |= dict.fromkeys(("lower", "higher"), "The difference")
# With fewer participants, a negative binomial model's test rejects too often, since its errors
# take the dispersion as known.
FEW = 100


class View(RateView):
    settings: Settings

    @property
    def quantity(self) -> str:  # type: ignore[override]
        return "a {} rate" if self.settings.exposure else "a {} mean count"

    @property
    def subject(self) -> str:
        what = "rate" if self.settings.exposure else "mean count"
        return f"the {what} of {self.outcome_phrase}"

    def report(self) -> Blocks:
        checks = [self.overdispersion()] if self.treated else []
        return self._report([self.estimates(), self.plot()], checks)

    @shows("table", "rates by arm")
    def estimates(self) -> Table:
        """Events, with person-time and rates, or else with their mean and spread."""
        style, people = self.style, capitalised(self.page.plan.people)
        with_event = f"{people} with an event, {style.count_heading}"
        rows = [
            self.arm_row(with_event, lambda own: style.n_percent(own["with_event"], own["n"])),
            self.arm_row("Events", lambda own: style.count(own["events"])),
        ]
        if not self.settings.exposure:
            title = f"{self.title}: counts by arm"
            return Table(title, self.arm_columns(), [*rows, *self._mean_rows()])
        note = "Rates have exact Poisson intervals."
        if self._overdispersed:
            note = "Rates have exact Poisson intervals, which are too narrow for these counts."
        notes = [sentences(note, self.cluster_note())]
        return Table("", self.arm_columns(), [*rows, *self._rate_rows()], notes)

    def _rate_rows(self) -> list[Row]:
        style, level = self.style, self.settings.level

        def rate(record: Record) -> str:
            return style.estimate(*record.interval("rate", level), digits=self.digits)

        return [
            self.person_time_row(),
            self.arm_row(f"Rate {self.per} ({style.ci(level)})", rate),
            *self.missing_row(self.by_arm().values(), "Left out: no count or no time at risk"),
        ]

    def _mean_rows(self) -> list[Row]:
        style = self.style

        def mean(own: Record) -> str:
            return self._mean(own["mean"]) + (f" ({self._mean(own['sd'])})" if "sd" in own else "")

        def median(own: Record) -> str:
            if not own["n"]:
                return style.NOT_ESTIMABLE
            ends = style.interval(style.count(own["min"]), style.count(own["max"]))
            return f"{style.exact(own['median'])} ({ends})"

        return [
            self.arm_row("Mean count (SD)", mean),
            self.arm_row("Median (range)", median),
            *self.missing_row(self.by_arm().values(), "Left out: no count"),
        ]

    def _mean(self, value: float) -> str:
        means = [own["mean"] for own in self.by_arm().values() if own["mean"] > 0]
        return self.style.number(value, decimals_for(min(means, default=1.0) / 2))

    @shows("figure", "distribution by arm")
    def plot(self) -> Figure:
        """A stacked bar for each arm, of how many events each participant had."""
        style, bands, bars = self.style, self.run.drawn["bands"], []
        for arm, own in self.by_arm().items():
            if n := own["n"]:
                shares = [own.part("distribution").at(level=band)["share"] for band in bands]
                texts = [style.percent(share, of=n, sign=False) for share in shares]
                bars.append(OrderedBar(f"{arm}\n(n = {style.count(n)})", shares, texts))
        if not bars:
            raise NotEstimable("nobody has the outcome recorded")
        plot = OrderedBars(bars, bands, f"{capitalised(self.page.plan.people)} (%)")
        note = sentences(
            "Shades are numbers of events, and numbers in the bars are percentages.",
            "The time at risk is not allowed for." if self.settings.exposure else "",
        )
        return Figure("", f"Stacked bars for each arm. {self._observed()}", plot.draw, [note])

    @shows("table", "check for overdispersion", compares=True)
    def overdispersion(self) -> Table:
        """Whether counts vary more than Poisson's law allows, and the ratio that allows for it."""
        style, level, models, rows = self.style, self.settings.level, self.settings.models, []
        for name in [name for name in models if models[name].is_poisson] or models:
            check, robust = (self.model(name).part(part) for part in ("overdispersion", "robust"))
            cells = [style.number(check["dispersion"], 2), style.p(check["p"])]
            rows.append(Row([self.model_label(name), *cells, *self.treated_cells(robust)]))
        spanner = f"{self.scale().heading} with robust errors ({style.ci(level)})"
        columns = [Column("Model", "text"), Column("Dispersion"), Column(style.p_heading)]
        columns += [Column(arm, spanner=spanner) for arm in self.treated]
        note = (
            "From ordinary Poisson regression on each model's terms. Dispersion is Pearson's "
            "statistic over its degrees of freedom, and is 1 for Poisson counts; the test is Dean "
            "and Lawless's. Robust errors are corrected for small samples."
        )
        return Table("", columns, rows, [note])

    def _observed(self) -> str:
        if self.settings.exposure:
            return self.rates_observed()
        arms = self.by_arm().items()
        means = listing(self._mean(own["mean"]) + self.in_arm(arm) for arm, own in arms if own["n"])
        return sentences(self.events_observed(), f"The mean count was {means}." if means else "")

    def side_by_side(self, arm: str) -> str:
        if self.settings.exposure:
            return super().side_by_side(arm)
        means = (self._mean(self.analysed(side)["mean"]) for side in (arm, self.control))
        return f"a mean of {' against '.join(means)}"

    def arm_result(self, arm: str) -> tuple[str, str]:
        own = self.analysed(arm)
        if self.settings.exposure:
            return self.events_and_rate(own)
        result = f"{self.style.count(own['events'])} ({self._mean(own['mean'])})"
        return result, "events (mean count)"

    @property
    def _overdispersed(self) -> bool:
        return self.model().part("overdispersion")["p"] < 0.05

    def caveat(self) -> str:
        """A negative binomial model needs one if few took part, or robust errors undo its claim."""
        model = self.main_model
        few = not model.is_poisson and self.has_estimate and self.model().at(term=MODEL)["n"] < FEW
        if not (few or self._overdispersed) or self.settings.cluster_effect(model) == "robust":
            return ""
        ratios = self.effect_phrases(self.model().part("robust"), self.scale(), tested=False)
        claimed = self.run.decisions if self.shows_p or self.margins else []
        lost = sentences(*map(self._lost, claimed))
        if model.is_poisson:
            doubt = (
                "The counts are overdispersed, so the model's interval may be too narrow; with "
                f"robust errors the ratio is {ratios}."
            )
        elif few:
            doubt = (
                f"With fewer than {self.page.people(FEW)}, a negative binomial model's interval "
                "tends to be too narrow. Poisson regression with corrected robust errors gives "
                f"{ratios}."
            )
        else:
            other = "Poisson regression with robust errors assumes less about the counts' spread"
            return f"{other}, and gives {ratios}. {lost}" if lost else ""
        in_family = any(own.family and own.verdict in _CLAIMS for own in claimed)
        unadjusted = "That is not adjusted for multiplicity." if in_family else ""
        return sentences(doubt, lost or unadjusted)

    def _lost(self, decision: Decision) -> str:
        """Where the ratio with robust errors does not bear out what the decision claims."""
        arm = decision.arm
        verdict = self.model().part("robust_verdict").at(term=arm).conclusion
        if decision.verdict not in _CLAIMS or verdict in ("", decision.verdict, SUPERIOR):
            return ""
        if decision.verdict == SUPERIOR and verdict != NON_INFERIOR:
            return f"With those errors, even non-inferiority of {arm} does not hold."
        return f"{_CLAIMS[decision.verdict]} for {arm} does not hold with those errors."

    def model_kind(self, model: CountModel) -> str:
        if not model.is_poisson:
            return "negative binomial regression" + self.robust_words(model)
        if not self.settings.has_random_effect(model):
            return "Poisson regression" + self.robust_words(model)
        shape, cluster = model.cluster_effect or "gamma", self.page.labels([model.cluster])
        corrected = ", and an interval widened for few clusters" if model.small_sample else ""
        return f"Poisson regression with a {shape} random effect for {cluster}{corrected}"

    def model_remark(self, name: str) -> str:
        model, record = self.settings.models[name], self.model(name)
        if model.is_poisson:
            narrow = not model.cluster and record.part("overdispersion")["p"] < 0.05
            return "Overdispersion may make its interval too narrow." if narrow else ""
        if (alpha := record.at(term=MODEL)["variance"]) == 0:
            return "The counts vary no more than Poisson counts, so the fit is Poisson's."
        return f"Dispersion parameter {self.style.number(alpha, 3)}." if alpha > 0 else ""

    def methods(self) -> dict[str, list[str]]:
        poisson = {model.is_poisson for model in self.settings.models.values()}
        names = {True: "Poisson", False: "negative binomial"}
        kinds = listing((name for key, name in names.items() if key in poisson), "or")
        own = [f"Ratios of mean counts come from {kinds} regression, with Wald intervals."]
        if self.settings.exposure:
            own = [
                "Rates have exact Poisson intervals.",
                f"Rate ratios come from {kinds} regression with the logarithm of the time at risk "
                "as offset, with Wald intervals.",
            ]
        if True in poisson:
            own.append("Each Poisson model is checked for overdispersion [@mccullagh1989].")
        if False in poisson:
            own.append(
                "A negative binomial count has the variance μ + kμ², where μ is its mean "
                "[@lawless1987]. The dispersion parameter k is estimated by maximum likelihood; "
                "where it is zero, the model is Poisson's."
            )
        return {"Counts": own} | super().methods()
