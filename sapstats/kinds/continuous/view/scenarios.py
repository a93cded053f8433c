"""A measurement's missing-data scenarios and tipping point, as tables and a sentence."""

from sapstats.kinds.continuous.scenarios import at_shift
from sapstats.kinds.continuous.settings import Scenario, Settings
from sapstats.report.comparison.view import ComparisonView
from sapstats.report.wording import listing, sentences
from sapstats.results.ledger import Record
from sapstats.results.rules import NO_DIFFERENCE
from sapstats.tables.model import Cell, Column, Row, Table
from sapstats.trial.variables import capitalised


class ScenarioDisplays:
    def __init__(self, view: ComparisonView[Settings], key: str) -> None:
        self.view, self.style, self.settings = view, view.style, view.settings
        self.plan, self.scale = view.needs("imputation"), view.scale()
        if not getattr(self.plan, key):
            raise view.trial.fault(
                f"analyses.{view.name}.imputation: add `{key}`, which the document shows."
            )
        self.model = next(iter(self.settings.imputed_models))

    def table(self) -> Table:
        view, rows = self.view, []
        view.needs_imputed()
        for arm in view.treated:
            if len(view.treated) > 1:
                rows.append(Row([arm], role="group"))
            model = view.model(self.model)
            cells = [
                self.style.count(model.at(term="model")["n"]),
                *self._cells(model.at(term=arm)),
            ]
            rows.append(Row(["Missing at random", *cells]))
            for name, scenario in self.plan.scenarios.items():
                record = view.results.part("scenarios").part(name).at(term=arm)
                label = scenario.label or capitalised(name.replace("_", " "))
                cells = [self.style.count(record["n"]), *self._cells(record)]
                rows.append(Row([Cell(label, [self._meaning(scenario)]), *cells]))
        people = Column(capitalised(view.page.plan.people))
        return Table("", [Column("Assumption", "text"), people, *self._columns], rows, self._notes)

    def tipping_table(self) -> Table:
        view, rows = self.view, []
        view.needs_imputed()
        for arm in view.treated:
            if len(view.treated) > 1:
                rows.append(Row([arm], role="group"))
            for shift in sorted({0.0, *self.plan.tipping_point}):
                record = at_shift(self._tipping(arm), shift)
                cells = [self._signed(shift), *self._cells(record), capitalised(record.conclusion)]
                rows.append(Row(cells, role="body" if shift else "total"))
        arm = f"the {view.treated[0]} arm" if len(view.treated) == 1 else "that arm"
        columns = [Column("Shift", "text"), *self._columns, Column("Conclusion", "text")]
        note = f"The shift is added to each imputed value in {arm}; 0 is missing at random."
        return Table("", columns, rows, [sentences(note, *self._notes)])

    def tipping_findings(self) -> str:
        if not self.view.imputes:
            return "There is no tipping-point analysis, since nothing was imputed."
        return sentences(*map(self._tipping_sentence, self.view.treated))

    def _tipping_sentence(self, arm: str) -> str:
        record, shifts = self._tipping(arm), sorted({0.0, *self.plan.tipping_point})
        start = at_shift(record, 0.0)
        if "estimate" not in start:
            return f"No tipping point could be sought for {arm}: {record.reason}."
        found = (
            "that no difference is shown"
            if start.conclusion == NO_DIFFERENCE
            else f"of a {start.conclusion} mean"
        )
        if "shift" not in record:
            span = f"from {self._signed(shifts[0])} to {self._signed(shifts[-1])}"
            return (
                f"Under imputation, the conclusion {found} stands for every shift tried, {span}, "
                f"in the imputed values of the {arm} arm."
            )
        side = "lower" if record["shift"] < 0 else "higher"
        return (
            f"Under imputation, the conclusion {found} changes if the missing values in the {arm} "
            f"arm were {self.scale.number(abs(record['shift']), [0])}{self.scale.suffix} {side} "
            f"than imputed. That figure is approximate: it rests on {self.plan.count} random "
            "imputations."
        )

    def _tipping(self, arm: str) -> Record:
        return self.view.results.part("tipping_point").at(term=arm)

    def _signed(self, shift: float) -> str:
        return ("+" if shift > 0 else "") + self.style.exact(shift) + self.scale.suffix

    def _meaning(self, scenario: Scenario) -> str:
        view, source = self.view, "Multiple imputation"
        if scenario.carry:
            source = (
                f"A missing value is replaced once by {view.page.labels([scenario.carry])}, "
                "which understates the uncertainty"
            )
        elif scenario.as_control:
            source += f" as if everyone with a missing value were in the {view.control} arm"
        sides = {listing(view.treated): scenario.shift, view.control: scenario.shift_control}
        shifts = listing(f"by {self._signed(x)} for {arms}" for arms, x in sides.items() if x)
        return source + (f", then shifted {shifts}" if shifts else "") + "."

    def _cells(self, record: Record) -> list[str | Cell]:
        view, settings = self.view, self.settings
        p = self.style.p(record[settings.p_statistic], against=[settings.alpha])
        return [
            *view.effect_cells(record, self.scale, [settings.level], ()),
            *([p] if view.shows_p else []),
        ]

    @property
    def _columns(self) -> list[Column]:
        effect = self.view.effect_columns(self.scale.heading, [self.settings.level])
        return effect + ([Column(self.style.p_heading)] if self.view.shows_p else [])

    @property
    def _notes(self) -> list[str]:
        view, model = self.view, self.settings.models[self.model]
        words = view.model_words(model.model_copy(update={"imputed": False}))
        return [sentences(f"{capitalised(words)}.", view.reading(), view.direction_note())]
