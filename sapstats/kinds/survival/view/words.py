"""The sentences of a time-to-event endpoint, and the words that its displays share."""

import math
import re
from collections.abc import Sequence

from sapstats.kinds.survival.analysis import GLOBAL, NOT_PROPORTIONAL
from sapstats.kinds.survival.settings import CoxModel, Settings
from sapstats.report.blocks import Text
from sapstats.report.comparison.view import ComparisonView
from sapstats.report.view import for_documents
from sapstats.report.wording import (
    counted,
    listing,
    named,
    plain,
    sentences,
    singular,
    uncapitalised,
)
from sapstats.results.decision import Decision
from sapstats.results.ledger import ARMS, MODEL, OVERALL, Record
from sapstats.trial.endpoints import endpoint_label, origin_label, rules_for
from sapstats.trial.variables import capitalised

# One arm's median follow-up as a share of another's, below which crude shares mislead.
UNEQUAL = 0.85


class SurvivalWords(ComparisonView[Settings]):
    counts_time = True

    @property
    def quantity(self) -> str:  # type: ignore[override]
        return "a {} cumulative incidence" if self.main_model.fine_gray else "a {} hazard"

    @for_documents
    def median_follow_up(self) -> Text:
        """For a sentence: "6.4 years"."""
        if self.withheld():
            return plain("[withheld]")
        length = self._everyone.part("follow_up")
        if "median" not in length:
            return plain("not reached")
        text = f"{self._time(length['median'])} {self.page.plan.time_unit}"
        if self.style.medians_with_quartiles:
            quartiles = self._time(length["q1"]), self._time(length["q3"])
            text += f" (IQR {self.style.interval(*quartiles)})"
        return plain(text)

    def follow_up_sentence(self) -> str:
        return f"Median follow-up was {self.median_follow_up().plain}."

    @for_documents
    def proportional_hazards_findings(self) -> Text:
        """Whether the tests speak against proportional hazards: the arms' first, then others."""

        def words() -> str:
            return sentences(self._proportional(), self._other_failures())

        return self.passage("proportional_hazards_findings", words, compares=True)

    def _other_failures(self) -> str:
        """Every further test that fails, so that the text never reassures above its own table."""
        found: dict[str, list[str]] = {}
        for name, model in self.settings.models.items():
            check = self.model(name).part("proportional_hazards")
            terms = {} if name == self.settings.main else {ARMS: "the arm"}
            covariates = self.settings.covariates(model)
            terms |= {term: self.page.labels([term]) for term in covariates}
            terms |= {GLOBAL: "all terms together"} if covariates else {}
            failed = [label for term, label in terms.items() if check.at(term=term)["p"] < 0.05]
            if failed:
                found.setdefault(listing(failed), []).append(f"“{self.model_label(name)}”")
        places = (
            f"for {terms} in the model{'s' if models[1:] else ''} {listing(models)}"
            if len(self.settings.models) > 1
            else f"for {terms}"
            for terms, models in found.items()
        )
        return f"The assumption fails, at the 5% level, {'; and '.join(places)}." if found else ""

    @property
    def _time_digits(self) -> int:
        longest = self._everyone.part("follow_up")["max"]
        return 0 if longest >= 200 else 1 if longest >= 3 else 2

    def _time(self, time: float) -> str:
        return "NR" if math.isnan(time) else self.style.number(time, self._time_digits)

    @property
    def _everyone(self) -> Record:
        return self.results.at(term=OVERALL if self.treated else self.control)

    @property
    def _events(self) -> str:
        return self.page.plan.endpoints[self.settings.endpoint].event_label

    @property
    def _free_of(self) -> str:
        label = self.default_title()
        return label if "survival" in label.lower() else capitalised(self._without_event)

    @property
    def _without_event(self) -> str:
        """One is "free" only of what is unwanted."""
        return "free of the event" if self.settings.benefit == "lower" else "without the event"

    @property
    def _competitors(self) -> str:
        if self.page.plan.endpoints[self.settings.endpoint].time:
            return ""
        roles = rules_for(self.trial, self.settings.endpoint).roles
        return listing(uncapitalised(kind) for kind, role in roles.items() if role == "competes")

    def _needs_competing(self) -> None:
        if not self._competitors:
            raise self.trial.fault(
                f"endpoints.{self.settings.endpoint}: no event `competes`, so it has no "
                "cumulative incidence."
            )

    def _horizon_note(self) -> str:
        shared, main, duration = self.settings.censor_at, self._horizon, self.page.duration
        return sentences(
            f"Tests and models stop at {duration(shared)}." if shared else "",
            f"The main model stops at {duration(main)}." if main and main != shared else "",
        )

    @property
    def _horizon(self) -> float | None:
        """When follow-up ends for the model that the conclusion rests on."""
        return self.settings.horizon(self.main_model)

    def _proportional(self) -> str:
        test = self.model().part("proportional_hazards").at(term=ARMS)
        if "p" not in test:
            return "The assumption of proportional hazards could not be tested."
        p = self.style.p_text(test["p"])
        if test.conclusion != NOT_PROPORTIONAL:
            return f"The test gave no evidence against proportional hazards between the arms ({p})."
        return (
            f"The hazards do not appear proportional between the arms ({p}), so the hazard ratio "
            "is an average over follow-up."
        )

    @property
    def _is_not_proportional(self) -> bool:
        check = self.model().part("proportional_hazards").at(term=ARMS)
        return check.conclusion == NOT_PROPORTIONAL

    def caveat(self) -> str:
        found = [self._proportional()] if self._is_not_proportional else []
        if self.main_model.varying:
            found.insert(0, self._not_of_assignment(self.main_model))
        tests = {own.arm: own.test.record for own in self.run.decisions if own.test}
        if tests and self.shows_p:
            results = listing(
                self._logrank_p(test) + (f" for {arm}" if len(tests) > 1 else "")
                for arm, test in tests.items()
            )
            name = self._logrank_name(self.main_model).replace("test,", "test")
            shown = f" ({results})" if self.settings.non_inferiority else ""
            found.append(f"As planned, the {name} becomes the primary test of a difference{shown}.")
            found += map(self._against_the_model, self.run.decisions)
            if self.settings.non_inferiority:
                found.append(f"It cannot show {self.claim}, so the verdict stands as above.")
        if self.decided_apart and (deaths := self._censoring_deaths):
            found.append(f"The difference in survival is hypothetical: {deaths} is censored in it.")
        return sentences(*found)

    def _not_of_assignment(self, model: CoxModel) -> str:
        return (
            f"This model adjusts for {self.page.labels(model.varying)} as measured after "
            "randomisation, so its hazard ratio is not the effect of being assigned to an arm."
        )

    def reading(self) -> str:
        if self.settings.benefit:
            return super().reading()
        who = self.treated[0] if len(self.treated) == 1 else "that arm"
        return f"{self.versus()} A value below 1 means that the event comes later with {who}."

    def _against_the_model(self, decision: Decision) -> str:
        """Covariates, or hazards that cross, can turn the model's ratio the other way."""
        score, ratio = decision.test and decision.test.statistic, self.model().at(term=decision.arm)
        # Beside a margin in survival, the test's sign is that of survival.
        if not score or not score.value * ratio["estimate"] * (-1 if self.decided_apart else 1) < 0:
            return ""
        side = self.quantity.format("higher" if ratio["estimate"] < 0 else "lower")
        return f"Unlike the model's ratio, it points to {side} with {named(decision.arm)}."

    @property
    def _censoring_deaths(self) -> str:
        rules = self.run.drawn["derived"].rules
        roles = rules.roles if rules else {}
        kinds = [kind for kind, role in roles.items() if kind in rules.fatal and role != "counts"]
        return listing(map(uncapitalised, kinds), "or")

    def _logrank_name(self, model: CoxModel) -> str:
        name = "log-rank test"
        if model.strata:
            name += f", stratified by {self.page.labels(model.strata)}"
        if model.cluster:
            name += " and" if model.strata else ","
            name += f" robust to {self.page.labels([model.cluster])}"
        return name

    def _logrank_p(self, test: Record) -> str:
        if "p" not in test:
            return f"not estimable, since {test.reason}"
        if "p_one_sided" not in test:
            return f"two-sided {self.style.p_text(test['p'], against=[self.settings.alpha])}"
        side = self.quantity.format(self.settings.alternative)
        p = self.style.p_text(test["p_one_sided"], against=[self.settings.alpha])
        return f"one-sided {p} for {side}"

    def default_title(self) -> str:
        return endpoint_label(self.trial, self.settings.endpoint)

    def _count(self, among: bool = True) -> str:
        everyone, style = self._everyone, self.style
        events, people = everyone["events"], self.page.people(everyone["n"])
        verb = "was" if events == 1 else "were"
        count = f"There {verb} {counted(style, events, self._events)}"
        count += f" among {people}" if among else ""
        if horizon := self._horizon:
            early = style.count(everyone.at(time=horizon)["events"])
            count += f", {early} of them within {self.page.duration(horizon)}"
        return f"{count}."

    def _observed(self) -> str:
        arms = self.trial.arms
        if found := self._medians(arms):
            subject = "The median time to the event"
        elif (time := self._last_landmark()) is not None:
            record, statistic, what = self._rates()
            rates = (record.at(term=arm, time=time)[statistic] for arm in arms)
            found = [self.style.percent(own, of=self._everyone["n"]) for own in rates]
            subject = f"At {self.page.duration(time)}, {what}"
        else:
            return self._count()
        each = listing(own + self.in_arm(arm) for own, arm in zip(found, arms, strict=True))
        return f"{self._count()} {subject} was {each}."

    @property
    def _is_length(self) -> bool:
        """Whether its name is that of a time, which a lower hazard makes longer."""
        label = self.default_title().casefold()
        return not self._competitors and ("survival" in label or label.startswith("time "))

    @property
    def outcome_phrase(self) -> str:
        label, horizon = super().outcome_phrase, self._horizon
        return f"{label} over {self.page.duration(horizon)}" if horizon else label

    @property
    def subject(self) -> str:
        if self._is_length:
            return self.outcome_phrase
        what = "cumulative incidence" if self.main_model.fine_gray else "hazard"
        is_event = self._events == "events" or not re.search(
            r"survival|^time ", self.outcome_phrase
        )
        return f"the {what} of {self.outcome_phrase if is_event else singular(self._events)}"

    def direction(self, side: str) -> str:
        return {"lower": "longer", "higher": "shorter"}[side] if self._is_length else side

    def side_by_side(self, arm: str) -> str:
        """Rates where there are some, since crude shares depend on the length of follow-up."""
        style, sides, decision = self.style, (arm, self.control), self.decision(arm)
        if self.decided_apart and "standardised" in (own := decision.record):
            rates = (style.percent(own[name]) for name in ("standardised", "standardised_control"))
            when = self.page.duration(own.key.time or 0)
            return f"standardised rates of {' against '.join(rates)} at {when}"
        if medians := self._medians(sides):
            return f"medians of {' against '.join(medians)}"
        if (time := self._last_landmark()) is not None:
            record, statistic, _ = self._rates()
            rates = (
                style.percent(
                    record.at(term=side, time=time)[statistic], of=self.results.at(term=side)["n"]
                )
                for side in sides
            )
            both, when = " against ".join(rates), self.page.duration(time)
            if self._competitors:
                return f"cumulative incidences of {both} at {when}"
            lead = "unadjusted, " if self.settings.covariates(self.main_model) else ""
            free = "" if "survival" in self.outcome_phrase else f" were {self._without_event}"
            return f"{lead}{both}{free} at {when}"
        (events, n), control = (self._counts(side) for side in sides)
        return (
            f"{counted(style, events, self._events)} in {self.page.people(n)} against "
            f"{style.count(control[0])} in {style.count(control[1])}"
        )

    def remarks(self) -> str:
        return self._count(among=self.model().at(term=MODEL)["n"] != len(self.run.cohort.people))

    def result_note(self) -> str:
        lengths = {arm: own.part("follow_up")["median"] for arm, own in self.by_arm().items()}
        longest = max(lengths, key=lambda arm: lengths[arm])
        if not min(lengths.values()) < min(UNEQUAL * lengths[longest], self._horizon or math.inf):
            return ""
        return (
            f"Follow-up is longer with {named(longest)}, so the arms' shares with an event are "
            "not comparable."
        )

    def _medians(self, arms: Sequence[str]) -> list[str]:
        """They show which arm is the quicker, where nothing says which way is better."""
        settings, records = self.settings, [self.results.at(term=arm) for arm in arms]
        if settings.benefit or settings.main_landmark or self._horizon or self._competitors:
            return []
        times = [f"{self._time(own['median'])} {self.page.plan.time_unit}" for own in records]
        return times if all("median" in own for own in records) else []

    def _rates(self) -> tuple[Record, str, str]:
        """Where the rates at the landmarks are recorded, as which statistic, and what they are."""
        if self._competitors:
            of = f" of {self._events}" if self._events != "events" else ""
            return self.results.part("incidence"), "cif", f"the cumulative incidence{of}"
        label = self.default_title()
        if "survival" in label.lower():
            return self.results, "surv", uncapitalised(label)
        return self.results, "surv", f"the share {self._without_event}"

    def _last_landmark(self) -> float | None:
        """The last landmark that all arms reach, up to the main one or the end of the tests."""
        record, statistic, _ = self._rates()
        end = self.settings.main_landmark or self._horizon or math.inf
        for time in sorted(self.settings.landmarks, reverse=True):
            arms = self.by_arm(record.at(time=time)).values()
            if time <= end and all(statistic in own for own in arms):
                return time
        return None

    def _counts(self, arm: str) -> tuple[float, float]:
        """Events and people: the main model's, if it has them."""
        if "events" in (analysed := self.model().at(term=arm)):
            return analysed["events"], analysed["n"]
        own = self.results.at(term=arm)
        return own.at(time=self._horizon)["events"], own["n"]

    def arm_result(self, arm: str) -> tuple[str, str]:
        within = f" within {self.page.duration(self._horizon)}" if self._horizon else ""
        return self.style.fraction(*self._counts(arm)), f"events/total (%){within}"

    def variable(self) -> str:
        origin = origin_label(self.trial, self.settings.endpoint)
        since = f", from {origin}" if origin else ""
        return sentences(f"{self.default_title()}{since}.", self._horizon_note())
