"""The CONSORT diagram."""

from sapstats.analyses.flow import EXCLUDED, exclusions_between, stage_record
from sapstats.document.blocks import Blocks, Display
from sapstats.document.view import BaseView
from sapstats.figures.flow import Box, FlowDiagram, Stage
from sapstats.figures.model import Figure
from sapstats.results.ledger import OVERALL, Record
from sapstats.spec.kinds import flow
from sapstats.trial.variables import is_yes_no


class View(BaseView[flow.Settings]):
    def report(self) -> Blocks:
        return Blocks([self.diagram()])

    def diagram(self) -> Display:
        """Each stage's numbers, and each exclusion with its reason."""
        return self._display("figure", "", self._title, self._diagram)

    def _default_title(self) -> str:
        return f"Flow of {self._page.plan.people} through the trial"

    @property
    def _population(self) -> str:
        return self._page.plan.populations[self._settings.stages[0].population].label

    def _diagram(self) -> Figure:
        stages = [self._stage(position) for position in range(len(self._settings.stages))]
        plot = FlowDiagram(stages)
        alt = "Flow diagram. " + " ".join(
            f"{' '.join(box.lines)}."
            for stage in stages
            for box in stage.boxes
            if box and box.lines
        )
        notes = ["Each exclusion is counted under the first reason that applies."] * any(
            any(s.aside) for s in stages
        )
        notes += ["Counts inside a box are listed, not subtracted."] * any(
            s.counts for s in self._settings.stages
        )
        return Figure("", alt, plot.draw, [" ".join(notes)], min_width=plot.min_width)

    def _groups(self, stage: flow.Stage) -> tuple[str, ...]:
        return self._trial.arms if stage.by_arm else (OVERALL,)

    def _stage(self, position: int) -> Stage:
        stage, record = self._settings.stages[position], stage_record(self._run, position)
        boxes = [self._box(stage, record.at(term=group)) for group in self._groups(stage)]
        if not position:
            return Stage(boxes, stage.phase)
        before = self._settings.stages[position - 1]
        reasons = exclusions_between(
            self._trial, before.population, stage.population, ""
        ).cat.categories
        groups = self._groups(before) if stage.by_arm else (OVERALL,)
        aside = [self._aside(stage, record.at(term=group), list(reasons)) for group in groups]
        return Stage(boxes, stage.phase, aside if any(aside) else ())

    def _box(self, stage: flow.Stage, record: Record) -> Box:
        text = stage.text or self._page.plan.populations[stage.population].label
        text = text.replace("{arm}", record.key.term)
        details = [
            line for name in stage.counts for line in self._counts(stage, record.at(outcome=name))
        ]
        if record["moved_in"] > 0:
            details.insert(
                0, self._n("Analysed here as treated, from another arm", record["moved_in"])
            )
        return Box([self._n(text, record["n"]) if stage.total else text], details)

    def _counts(self, stage: flow.Stage, record: Record) -> list[str]:
        name, rows = record.key.outcome, self._trial.members(stage.population)
        lines = [self._n(self._trial.naming(name).label, record["n"])]
        if is_yes_no(rows[name]):
            # A count that does not apply to this arm is left out, not shown as zero.
            unknown, total = record["missing"], record.at(outcome="")["n"]
            return (
                []
                if unknown == total > 0
                else lines + [f"  {self._n('Not recorded', unknown)}"] * bool(unknown)
            )
        levels = self._trial.factor(rows, name, "").cat.categories
        return lines + [
            f"  {self._n(level, n)}" for level in levels if (n := record.at(level=level)["n"])
        ]

    def _aside(self, stage: flow.Stage, record: Record, reasons: list[str]) -> Box | None:
        excluded = record.at(outcome=EXCLUDED)
        details = [
            self._n(reason, n) for reason in reasons if (n := excluded.at(level=reason)["n"])
        ]
        lines = [self._n(stage.excluded, excluded["n"])] * bool(details)
        if record["moved_out"] > 0:
            lines.append(self._n("Analysed as treated in another arm", record["moved_out"]))
        return Box(lines, details) if lines else None

    def _n(self, text: str, n: float) -> str:
        return f"{text} (n\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}{self._style.count(n)})"
