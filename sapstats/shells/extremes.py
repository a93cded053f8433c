"""A study whose results are all at one extreme, to show which words depend on a result."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import fields, is_dataclass, replace
from typing import Any

from sapstats.analyses.study import Study
from sapstats.results import rules
from sapstats.results.decision import Decision
from sapstats.results.ledger import Key, Record
from sapstats.spec.measures import Measure

Extreme = Callable[[float], float]
_NO_VERDICT = "\N{REPLACEMENT CHARACTER}"


def _least(value: float) -> float:
    """Every test is significant and every flag is down. Counts differ, but still add up."""
    # Not quite zero, since views divide.
    return value / 2 if value != 1 and value >= 0 and value.is_integer() else 1e-9


def _greatest(value: float) -> float:
    """No test is significant, every flag is up, and all else is large and alike."""
    return 1.0 if value in (0, 1) else 9973.0


EXTREMES = (_least, _greatest)


class _Values(dict[Key, float]):
    """The ledger's values, each moved as it is read. What a view records again changes nothing."""

    def __init__(self, values: dict[Key, float], extreme: Extreme) -> None:
        super().__init__(values)
        self._extreme = extreme
        for key in [key for key in values if key.statistic == "conclusion"]:
            self[key._replace(level=_NO_VERDICT)] = self.pop(key)

    def __getitem__(self, key: Key) -> float:
        return self._extreme(super().__getitem__(key))

    def get(self, key: Key, default: Any = None) -> Any:
        return self[key] if key in self else default  # noqa: SIM401

    def setdefault(self, key: Key, default: float = math.nan) -> float:
        return default


@contextmanager
def at_extreme(study: Study, extreme: Extreme, decided: bool = False) -> Iterator[None]:
    """For a while, every result is at the extreme, and there is no remark or failure.

    Nor is there a verdict, unless it is to be `decided`: then the two extremes have opposite ones.
    """
    ledger, adjustments, p = study.ledger, dict(study.adjustments), extreme(math.nan)
    kept = ledger.values, ledger.reasons, ledger.notes
    decisions = {name: run.decisions for name, run in study.runs.items()}
    ledger.values = _Values(ledger.values, extreme)
    ledger.reasons, ledger.notes = {}, {}
    study.adjustments |= {key: replace(own, p=p, untested="") for key, own in adjustments.items()}
    for run in study.runs.values():
        run.decisions = [
            replace(
                _with_flags(own, extreme(1) == 1),
                p=p,
                verdict=_verdict(own, p) if decided else rules.NOT_ESTIMABLE,
                adjustment=own.adjustment and replace(own.adjustment, p=p, untested=""),
            )
            for own in run.decisions
        ]
    try:
        yield
    finally:
        ledger.values, ledger.reasons, ledger.notes = kept
        study.adjustments |= adjustments
        for name, own in decisions.items():
            study.runs[name].decisions = own


def _verdict(decision: Decision, p: float) -> str:
    if isinstance(decision.rule, rules.Margin):
        return rules.NON_INFERIOR if p < 1 else rules.INCONCLUSIVE
    return "lower" if p < 1 else rules.NO_DIFFERENCE


def _with_flags(item: Any, up: bool) -> Any:
    """What a decision holds outside the ledger, such as whether a boundary was crossed."""
    if isinstance(item, bool):
        return up
    if type(item) is tuple:
        return tuple(_with_flags(part, up) for part in item)
    if isinstance(item, Record | Measure | type) or not is_dataclass(item):
        return item
    parts = {own.name: getattr(item, own.name) for own in fields(item) if own.name != "rule"}
    whole: Any = item
    return replace(whole, **{name: _with_flags(part, up) for name, part in parts.items()})
