"""What `sapstats new --recurrent` writes."""

from collections.abc import Sequence
from typing import Any, Self

from sapstats.kinds.starter import (
    NEVER_NEGATIVE,
    NOT_GUESSED,
    Draft,
    Sample,
    Starter,
    is_unnamed_event,
    rate_keys,
    stratified_models,
    unit_remark,
)


class Start(Starter):
    """Its columns are the event, the stop and the start."""

    sizes = (3,)
    takes_coding = is_event = True
    for_repeated_rows = "START,STOP,EVENT, if each row is an interval at risk"

    @classmethod
    def of(cls, kind: str, names: Sequence[str], coding: str) -> Self:
        return super().of(kind, names[::-1], coding)

    @property
    def within(self) -> tuple[str, ...]:
        return self.more

    def types(self) -> dict[str, Any]:
        times = {name: {"type": "number", **NEVER_NEGATIVE} for name in self.columns[1:]}
        return times | super().types()

    def title(self, label: str) -> str:
        return "Recurrent events" if is_unnamed_event(label) else f"Recurrent events ({label})"

    def models(self, adjust: Sequence[str], strata: Sequence[str]) -> dict[str, dict[str, Any]]:
        return stratified_models(adjust, strata)

    def draft(self, sample: Sample) -> Draft:
        (start,), rows = self.more, sample.rows
        at_risk = (rows[self.other] - rows[start]).groupby(rows[sample.id]).sum()
        given = {"table": sample.table, "start": start, "stop": self.other, "event": self.column}
        given |= rate_keys(rows[self.column].sum(), at_risk, sample.time_unit)
        keys = self.lines("rate", **given, **({} if sample.factors else {"title": sample.title}))
        missing = {"if_missing": list(self.columns), "table": sample.table}
        return Draft(
            [*keys, "event_label: events  # what the report calls them, such as infections"],
            [*sample.show("plot", "mean_cumulative"), *sample.estimates],
            remarks=[unit_remark(sample.time_unit), NOT_GUESSED],
            exclusions=[missing | {"reason": "No time at risk"}],
        )
