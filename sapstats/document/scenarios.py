"""A measurement's missing-data scenarios and tipping point, as tables and a sentence."""

from typing import TYPE_CHECKING

from sapstats.analyses import effects
from sapstats.analyses.scenarios import at_shift
from sapstats.document.wording import listing, sentences
from sapstats.results.ledger import Record
from sapstats.spec.kinds.continuous import Scenario
from sapstats.tables.model import Cell, Column, Row, Table
from sapstats.trial.variables import capitalised

if TYPE_CHECKING:
    from sapstats.document.views.continuous import View


class ScenarioDisplays:
    def __init__(self, view: "View", key: str) -> None:
        self.view, self.style, self.settings = view, view._style, view._settings
        self.plan, self.scale = view._needs("imputation"), view._scale()
        if not getattr(self.plan, key):
            raise view._trial.fault(
                f"analyses.{view._name}.imputation: add `{key}`, which the document shows."
            )
        self.model = next(name for name, own in self.settings.models.items() if own.imputed)

    def table(self) -> Table:
        view, rows = self.view, []
        view._needs_imputed()
        for arm in view._treated:
            rows += [Row([arm], role="group")] * (len(view._treated) > 1)
            model = view._model(self.model)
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
        people = Column(capitalised(view._page.plan.people))
        return Table("", [Column("Assumption", "text"), people, *self._columns], rows, self._notes)

    def tipping_table(self) -> Table:
        view, rows = self.view, []
        view._needs_imputed()
        for arm in view._treated:
            rows += [Row([arm], role="group")] * (len(view._treated) > 1)
            for shift in sorted({0.0, *self.plan.tipping_point}):
                record = at_shift(self._tipping(arm), shift)
                cells = [self._signed(shift), *self._cells(record), capitalised(record.conclusion)]
                rows.append(Row(cells, role="body" if shift else "total"))
        arm = f"the {view._treated[0]} arm" if len(view._treated) == 1 else "that arm"
        columns = [Column("Shift", "text"), *self._columns, Column("Conclusion", "text")]
        note = f"The shift is added to each imputed value in {arm}; 0 is missing at random."
        return Table("", columns, rows, [sentences(note, *self._notes)])

    def tipping_findings(self) -> str:
        if not self.view._imputes:
            return "There is no tipping-point analysis, since nothing was imputed."
        return sentences(*map(self._tipping_sentence, self.view._treated))

    def _tipping_sentence(self, arm: str) -> str:
        record, shifts = self._tipping(arm), sorted({0.0, *self.plan.tipping_point})
        start = at_shift(record, 0.0)
        if "estimate" not in start:
            return f"No tipping point could be sought for {arm}: {record.reason}."
        found = (
            "that no difference is shown"
            if start.conclusion == effects.NO_DIFFERENCE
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
        return "+" * (shift > 0) + self.style.exact(shift) + self.scale.suffix

    def _meaning(self, scenario: Scenario) -> str:
        view, source = self.view, "Multiple imputation"
        if scenario.carry:
            source = (
                f"A missing value is replaced once by {view._page.labels([scenario.carry])}, "
                "which understates the uncertainty"
            )
        elif scenario.as_control:
            source += f" as if everyone with a missing value were in the {view._control} arm"
        sides = {listing(view._treated): scenario.shift, view._control: scenario.shift_control}
        shifts = listing(f"by {self._signed(x)} for {arms}" for arms, x in sides.items() if x)
        return source + f", then shifted {shifts}" * bool(shifts) + "."

    def _cells(self, record: Record) -> list[str | Cell]:
        view, settings = self.view, self.settings
        p = self.style.p(effects.planned_p(record, settings.alternative), against=[settings.alpha])
        return [*view._effect_cells(record, self.scale, [settings.level], ()), *[p] * view._shows_p]

    @property
    def _columns(self) -> list[Column]:
        effect = self.view._effect_columns(self.scale.heading, [self.settings.level])
        return effect + [Column(self.style.p_heading)] * self.view._shows_p

    @property
    def _notes(self) -> list[str]:
        view, model = self.view, self.settings.models[self.model]
        words = view._model_words(model.model_copy(update={"imputed": False}))
        return [sentences(f"{capitalised(words)}.", view._reading(), view._direction_note())]
