"""What `sapstats new --survival` writes."""

import re
from collections.abc import Sequence
from typing import Any, Self

from sapstats.analyses.curves import ticks_to
from sapstats.data.raw import fold_header
from sapstats.kinds.starter import (
    NEVER_NEGATIVE,
    NOT_GUESSED,
    Draft,
    Sample,
    Starter,
    is_unnamed_event,
    stratified_models,
    unit_remark,
)
from sapstats.report.wording import listing
from sapstats.spec.yaml_text import flow

STILL_FOLLOWED = 0.1  # of each arm, at the last landmark
_DEATH = re.compile(r"died|dead|deaths?|deceased")


class Start(Starter):
    sizes = (2,)
    takes_coding = is_event = True
    usual_for = "time to event"
    cluster_effect, cluster_words = "gamma", "a gamma frailty"

    @classmethod
    def of(cls, kind: str, names: Sequence[str], coding: str) -> Self:
        return super().of(kind, names[::-1], coding)

    @property
    def results(self) -> tuple[str, ...]:
        return self.columns

    @property
    def is_death(self) -> bool:
        """A declared coding may make the event anything, whatever the column is called."""
        return bool(_DEATH.fullmatch(fold_header(self.column))) and not self.coding

    def types(self) -> dict[str, Any]:
        return {self.other: {"type": "number", **NEVER_NEGATIVE}} | super().types()

    def title(self, label: str) -> str:
        if self.is_death:
            return "Overall survival"
        return "Time to event" if is_unnamed_event(label) else f"Time to event ({label})"

    def directed(self, column: str, side: str) -> Self:
        """A longer time is a lower hazard."""
        opposite = {"higher": "lower", "lower": "higher"}[side]
        return super().directed(column, opposite if column == self.other else side)

    def models(self, adjust: Sequence[str], strata: Sequence[str]) -> dict[str, dict[str, Any]]:
        return stratified_models(adjust, strata)

    def draft(self, sample: Sample) -> Draft:
        benefit = "null  # lower if the event is unwanted, or higher if it is like recovery"
        direction = NOT_GUESSED
        if self.benefit:
            benefit = f"{self.benefit}  # a {self.benefit} hazard is better"
        elif self.is_death:
            benefit, direction = (
                "lower  # a lower hazard is better",
                "The event is taken for death.",
            )
        keys = [f"endpoint: {flow(sample.name)}", f"benefit: {benefit}"]
        remarks, tests = [unit_remark(sample.time_unit)], ["tests"]
        if landmarks := self._landmarks(sample):
            keys.append(f"landmarks: {flow(landmarks)}  # from the follow-up that all arms reach")
            remarks.append(f"Landmarks at {listing(map(flow, landmarks))}.")
        if landmarks and not sample.clusters_randomised:
            keys.append(f"restricted_mean: {flow(landmarks[-1])}  # its horizon")
            remarks[-1] = f"{remarks[-1][:-1]}; the restricted mean runs to the last."
            tests.append("restricted_mean")
        curves = (
            f"@fig-{sample.label('kaplan_meier')} shows the curves, "
            f"@tbl-{sample.label('estimates')} their estimates and\n"
            f"@tbl-{sample.label('follow_up')} the length of follow-up."
        )
        checks = ["## Proportional hazards", sample.say("proportional_hazards_findings")]
        return Draft(
            keys,
            [curves, *sample.show("kaplan_meier", "estimates", "follow_up")],
            [*sample.show(*tests), *checks, *sample.show("proportional_hazards", "residuals")],
            self._endpoint(sample.title.rpartition(", by ")[0] if sample.factors else sample.title),
            [*remarks, direction],
        )

    def _endpoint(self, title: str) -> list[str]:
        return [
            f"label: {flow(title)}",
            f"time: {flow(self.other)}",
            f"event: {flow(self.column)}",
            f"event_label: {'deaths' if self.is_death else 'events'}",
            "origin_label: null  # what the time runs from, such as randomisation",
        ]

    def _landmarks(self, sample: Sample) -> list[float]:
        times = sample.rows.groupby(sample.arm, observed=True)[self.other]
        reached = times.quantile(1 - STILL_FOLLOWED, interpolation="higher").min()
        ticks = ticks_to(float(reached), sample.time_unit)[1:]
        return ticks[1::2] if len(ticks) > 5 else ticks
