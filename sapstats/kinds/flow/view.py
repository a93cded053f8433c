"""The CONSORT diagram."""

from sapstats.analyses.populations import EXCLUDED, exclusions_between
from sapstats.figures.flow import Box, FlowDiagram, Stage
from sapstats.figures.model import Figure
from sapstats.kinds.flow import settings as flow
from sapstats.kinds.flow.analysis import parts_of, stage_record
from sapstats.report.blocks import Blocks
from sapstats.report.view import BaseView, shows
from sapstats.report.wording import counted
from sapstats.results.ledger import OVERALL, Record
from sapstats.spec.comparison import ComparisonSettings
from sapstats.trial.variables import is_yes_no


class View(BaseView[flow.Settings]):
    consort_item = "22"

    def report(self) -> Blocks:
        return Blocks([self.diagram()])

    @shows("figure")
    def diagram(self) -> Figure:
        """Each stage's numbers, and each exclusion with its reason."""
        stages = [self._stage(position) for position in range(len(self.settings.stages))]
        plot = FlowDiagram(stages)
        boxes = [box for stage in stages for box in stage.boxes if box and box.lines]
        alt = "Flow diagram. " + " ".join(f"{' '.join(box.lines)}." for box in boxes)
        notes = []
        if any(any(stage.aside) for stage in stages):
            notes.append("Each exclusion is counted under the first reason that applies.")
        if any(stage.counts for stage in self.settings.stages):
            notes.append("Counts inside a box are listed, not subtracted.")
        if self._omits_imputed():
            notes.append(
                "The primary analysis imputes missing values, so it can include "
                f"{self.page.plan.people} whom this diagram leaves out for lacking them."
            )
        return Figure("", alt, plot.draw, [" ".join(notes)], min_width=plot.min_width)

    def _omits_imputed(self) -> bool:
        """Whether anyone whom it excludes for a missing value is in an imputed primary analysis."""
        plan, trial, stages = self.page.plan, self.trial, self.settings.stages
        rules = (rule for own in plan.populations.values() for rule in own.exclude)
        reasons = exclusions_between(trial, stages[0].population, stages[-1].population, "")
        lacking = reasons.index[reasons.isin([rule.reason for rule in rules if rule.if_missing])]
        return any(
            isinstance(own, ComparisonSettings)
            and own.role == "primary"
            and own.models[own.main].imputed
            and lacking.isin(trial.members(trial.population_name(own.population)).index).any()
            for own in plan.analyses.values()
        )

    def default_title(self) -> str:
        return f"Flow of {self.page.plan.people} through the trial"

    @property
    def population(self) -> str:
        return self.page.plan.populations[self.settings.stages[0].population].label

    def _branches(self, record: Record, *stages: flow.Stage) -> list[Record]:
        """The record of each branch that all of these stages have."""
        forked = all(stage.by_part or stage.by_arm for stage in stages)
        parts = parts_of(self.run) if forked and self.settings.parts else [""]
        arms = self.trial.arms if all(stage.by_arm for stage in stages) else (OVERALL,)
        return [record.at(subgroup=part, term=arm) for part in parts for arm in arms]

    def _stage(self, position: int) -> Stage:
        stage, record = self.settings.stages[position], stage_record(self.run, position)
        boxes = [self._box(stage, own) for own in self._branches(record, stage)]
        if not position:
            return Stage(boxes, stage.phase)
        before = self.settings.stages[position - 1]
        reasons = exclusions_between(self.trial, before.population, stage.population, "")
        branches = self._branches(record, before, stage)
        aside = [self._aside(stage, own, list(reasons.cat.categories)) for own in branches]
        return Stage(boxes, stage.phase, aside if any(aside) else ())

    def _box(self, stage: flow.Stage, record: Record) -> Box:
        text = stage.text or self.page.plan.populations[stage.population].label
        text = text.replace("{arm}", record.key.term).replace("{part}", record.key.subgroup)
        details = []
        if "mean" in record:
            limits = self.style.interval(*(self.style.count(record[end]) for end in ("min", "max")))
            details.append(f"Mean size {self.style.number(record['mean'], 1)} (range {limits})")
        if (moved := record["moved_in"]) > 0:
            details.append(self._n("Analysed here as treated, from another arm", moved))
        for name in stage.counts:
            details += self._counts(stage, record.at(outcome=name))
        return Box([self._sized(text, record) if stage.total else text], details)

    def _counts(self, stage: flow.Stage, record: Record) -> list[str]:
        name, rows = record.key.outcome, self.trial.members(stage.population)
        if not is_yes_no(rows[name]):
            levels = self.trial.factor(rows, name, "").cat.categories
            under = {level: record.at(level=level)["n"] for level in levels}
        elif record["missing"] == record.at(outcome="")["n"] > 0:
            # A count that does not apply to this arm is left out, not shown as zero.
            return []
        else:
            under = {"Not recorded": record["missing"]}
        details = [f"  {self._n(label, n)}" for label, n in under.items() if n]
        return [self._n(self.trial.naming(name).label, record["n"]), *details]

    def _aside(self, stage: flow.Stage, record: Record, reasons: list[str]) -> Box | None:
        excluded = record.at(outcome=EXCLUDED)
        counts = {reason: excluded.at(level=reason) for reason in reasons}
        details = [self._sized(reason, own) for reason, own in counts.items() if own["n"] > 0]
        # The moves come first, so that the reasons stand directly under the exclusions.
        lines = []
        if record["moved_out"] > 0:
            lines.append(self._n("Analysed as treated in another arm", record["moved_out"]))
        if excluded["n"]:
            lines.append(self._sized(stage.excluded, excluded))
        return Box(lines, details) if lines else None

    def _sized(self, text: str, record: Record) -> str:
        """The number of participants, and of clusters if there are any."""
        line = self._n(text, record["n"])
        if not record["clusters"] > 0:
            return line
        clusters = counted(self.style, record["clusters"], self.settings.clusters)
        return f"{line[:-1]}; {clusters})".replace(clusters, clusters.replace(" ", "\xa0", 1))

    def _n(self, text: str, n: float) -> str:
        return f"{text} (n\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}{self.style.count(n)})"

    def flow_by_arm(self) -> tuple[list[str], str]:
        populations: list[str] = []
        words = []
        for position, stage in enumerate(self.settings.stages):
            if not stage.by_arm:
                continue
            words += [stage.text, *(self.trial.naming(name).label for name in stage.counts)]
            # Reasons are recorded as levels. Exclusions before the first split are not by arm.
            own = stage_record(self.run, position).key.analysis
            words += [
                key.level
                for key, n in self.page.study.ledger.values.items()
                if key.analysis == own and n > 0 and (populations or key.outcome != EXCLUDED)
            ]
            populations.append(stage.population)
        return populations, "\n".join(words)
