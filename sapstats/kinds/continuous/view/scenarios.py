"""A measurement's missing-data scenarios and tipping point, as tables and a sentence."""

from typing import Any

from sapstats.kinds.continuous.scenarios import at_shift
from sapstats.kinds.continuous.settings import Scenario, Settings
from sapstats.report.blocks import Text
from sapstats.report.comparison.view import ComparisonView
from sapstats.report.view import for_documents, shows
from sapstats.report.wording import listing, sentences, the_arm
from sapstats.results.ledger import MODEL, Record
from sapstats.results.rules import NO_DIFFERENCE
from sapstats.tables.model import Cell, Column, Row, Table
from sapstats.trial.variables import capitalised


class ScenarioDisplays(ComparisonView[Settings]):
    about_missing = (*ComparisonView.about_missing, "scenarios", "tipping")

    @shows("table", "other assumptions about missing data", compares=True)
    def scenarios(self) -> Table:
        """The imputed model under each of the plan's scenarios."""
        scenarios, rows = self._planned("scenarios"), []
        self.needs_imputed()
        model = self.model(self._imputed_model)
        for arm in self.treated:
            if len(self.treated) > 1:
                rows.append(Row([arm], role="group"))
            everyone = self.style.count(model.at(term=MODEL)["n"])
            rows.append(Row(["Missing at random", everyone, *self._cells(model.at(term=arm))]))
            for name, scenario in scenarios.items():
                record = self.results.part("scenarios").part(name).at(term=arm)
                label = scenario.label or capitalised(name.replace("_", " "))
                cells = [self.style.count(record["n"]), *self._cells(record)]
                meaning = self._meaning(scenario)
                if scenario.carry and record["n"] < model.at(term=MODEL)["n"]:
                    meaning += " Nothing else is imputed, so anyone still incomplete is left out."
                rows.append(Row([Cell(label, [meaning]), *cells]))
        people = Column(capitalised(self.page.plan.people))
        return Table("", [Column("Assumption", "text"), people, *self._columns], rows, [self._note])

    @shows("table", "tipping-point analysis", compares=True)
    def tipping_point(self) -> Table:
        """The imputed model with a treated arm's imputed values shifted."""
        shifts, rows = self._shifts(), []
        self.needs_imputed()
        for arm in self.treated:
            if len(self.treated) > 1:
                rows.append(Row([arm], role="group"))
            for shift in shifts:
                record = at_shift(self._tipping(arm), shift)
                cells = [self._signed(shift), *self._cells(record), capitalised(record.conclusion)]
                rows.append(Row(cells, int(len(self.treated) > 1), "body" if shift else "total"))
        arm = the_arm(self.treated[0]) if len(self.treated) == 1 else "that arm"
        columns = [Column("Shift", "text"), *self._columns, Column("Conclusion", "text")]
        note = f"The shift is added to each imputed value in {arm}; 0 is missing at random."
        if self._not_allowed_for:
            note += f" These conclusions make no allowance for {self._not_allowed_for}."
        return Table("", columns, rows, [sentences(note, self._note)])

    @for_documents
    def tipping_point_findings(self) -> Text:
        """The least shift that changes the conclusion."""
        return self.passage("tipping_point_findings", self._tipping_findings, compares=True)

    def _planned(self, key: str) -> Any:
        if not (value := getattr(self.needs("imputation"), key)):
            place = f"analyses.{self.name}.imputation"
            raise self.trial.fault(f"{place}: add `{key}`, which the document shows.")
        return value

    def _shifts(self) -> list[float]:
        return sorted({0.0, *self._planned("tipping_point")})

    @property
    def _imputed_model(self) -> str:
        return next(iter(self.settings.imputed_models))

    @property
    def _not_allowed_for(self) -> str:
        """What the analysis's own conclusion allows for, and a shifted one does not."""
        decisions = self.run.decisions
        found = ["multiplicity"] if any(own.family for own in decisions) else []
        return listing([*found, *(["interim looks"] if any(own.look for own in decisions) else [])])

    def _tipping_findings(self) -> str:
        shifts = self._shifts()
        if not self.imputes:
            return "There is no tipping-point analysis, since nothing was imputed."
        return sentences(*(self._tipping_sentence(arm, shifts) for arm in self.treated))

    def _tipping_sentence(self, arm: str, shifts: list[float]) -> str:
        record, scale = self._tipping(arm), self.scale()
        start = at_shift(record, 0.0)
        if "estimate" not in start:
            return f"No tipping point could be sought for {arm}: {record.reason}."
        found = f"of a {start.conclusion} mean"
        if start.conclusion == NO_DIFFERENCE:
            found = "that no difference is shown"
        lead = "Under imputation"
        if self._not_allowed_for:
            lead += f", and before allowing for {self._not_allowed_for}"
        if "shift" not in record:
            span = f"from {self._signed(shifts[0])} to {self._signed(shifts[-1])}"
            return (
                f"{lead}, the conclusion {found} stands for every shift tried, {span}, "
                f"in the imputed values of {the_arm(arm)}."
            )
        side, count = "lower" if record["shift"] < 0 else "higher", self.needs("imputation").count
        return (
            f"{lead}, the conclusion {found} changes if the missing values in the {arm} "
            f"arm were {scale.number(abs(record['shift']), [0])}{scale.suffix} {side} than "
            f"imputed. That figure is approximate: it rests on {count} random imputations."
        )

    def _tipping(self, arm: str) -> Record:
        return self.results.part("tipping_point").at(term=arm)

    def _signed(self, shift: float) -> str:
        return ("+" if shift > 0 else "") + self.style.exact(shift) + self.scale().suffix

    def _meaning(self, scenario: Scenario) -> str:
        source = "Multiple imputation"
        if scenario.carry:
            source = (
                f"A missing value is replaced once by {self.page.labels([scenario.carry])}, "
                "which understates the uncertainty"
            )
        elif scenario.as_control:
            source += f" as if everyone with a missing value were in {the_arm(self.control)}"
        sides = {listing(self.treated): scenario.shift, self.control: scenario.shift_control}
        shifts = listing(f"by {self._signed(x)} for {arms}" for arms, x in sides.items() if x)
        return source + (f", then shifted {shifts}" if shifts else "") + "."

    def _cells(self, record: Record) -> list[str | Cell]:
        p = self.style.p(record[self.settings.p_statistic], against=[self.settings.alpha])
        return [self.effect_cell(record), *([p] if self.shows_p else [])]

    @property
    def _columns(self) -> list[Column]:
        return self.effect_columns(self.scale().heading, [self.settings.level]) + self.p_columns()

    @property
    def _note(self) -> str:
        model = self.settings.models[self._imputed_model]
        words = self.model_words(model.model_copy(update={"imputed": False}))
        return sentences(f"{capitalised(words)}.", self.reading(), self.direction_note())
