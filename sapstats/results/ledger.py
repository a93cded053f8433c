"""The long results table. Analyses write it; tables, figures and sentences read it."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import pandas as pd

from sapstats.errors import NotEstimable

COLUMNS = ["analysis", "clause", "population", "outcome", "subgroup", "term", "time", "level"]
COLUMNS += ["statistic", "value"]
# The terms that are not arms: everyone, a whole model, a test over all arms, and an interaction.
OVERALL, MODEL, ARMS, INTERACTION = "Overall", "model", "arms", "interaction"


class Key(NamedTuple):
    """What identifies a value. `level` is a category, or the confidence level of a limit."""

    analysis: str = ""
    population: str = ""
    outcome: str = ""
    subgroup: str = ""
    term: str = ""
    time: float | None = None
    level: str = ""
    statistic: str = ""

    @property
    def owner(self) -> str:
        """The analysis's own name, without that of its part."""
        return self.analysis.partition(".")[0]


@dataclass
class Ledger:
    values: dict[Key, float] = field(default_factory=dict)
    clauses: dict[Key, str] = field(default_factory=dict)
    reasons: dict[Key, str] = field(default_factory=dict)
    notes: dict[Key, list[str]] = field(default_factory=dict)

    def frame(self) -> pd.DataFrame:
        rows = [
            {**key._asdict(), "clause": self.clauses[key], "value": value}
            for key, value in self.values.items()
        ]
        return pd.DataFrame(rows, columns=COLUMNS).astype({"time": float, "value": float})


@dataclass(frozen=True)
class Record:
    """One place in the results table, to write to or read from.

    >>> arm = record.at(term="Placebo", time=5)
    >>> arm.put(surv=0.8)
    >>> arm["surv"]
    0.8
    """

    ledger: Ledger
    key: Key
    clause: str = ""

    def at(self, **parts: Any) -> "Record":
        """Narrow by `population`, `outcome`, `subgroup`, `term`, `time` or `level`."""
        if "level" in parts:
            parts["level"] = str(parts["level"])
        if parts.get("time") is not None:
            parts["time"] = float(parts["time"])
        return replace(self, key=self.key._replace(**parts))

    def part(self, name: str, clauses: tuple[str, ...] = ()) -> "Record":
        """A part of the analysis, such as one model. Its rows read `analysis.name`."""
        key = self.key._replace(analysis=f"{self.key.analysis}.{name}")
        return Record(self.ledger, key, " ".join(clauses) or self.clause)

    def put(self, **statistics: float) -> None:
        for name, given in statistics.items():
            key = self.key._replace(statistic=name)
            value = float(given) if math.isfinite(given) else math.nan
            earlier = self.ledger.values.setdefault(key, value)
            if earlier != value and not (math.isnan(earlier) and math.isnan(value)):
                raise ValueError(f"Two different results were recorded as {key}.")
            self.ledger.clauses[key] = self.clause

    def put_interval(
        self, name: str, value: float, limits: tuple[float, float], level: float = 0.95
    ) -> None:
        """An estimate with its limits: `hr`, `hr_lower`, `hr_upper`; or `estimate`, `lower`, ..."""
        self.put(**{name: value})
        self._at_level(level).put(**dict(zip(_limit_names(name), limits, strict=True)))

    def __getitem__(self, statistic: str) -> float:
        """The value; NaN where it could not be estimated."""
        return self.ledger.values.get(self.key._replace(statistic=statistic), math.nan)

    def __contains__(self, statistic: str) -> bool:
        return not math.isnan(self[statistic])

    def each(self, part: str) -> dict[Any, "Record"]:
        """The values that `part`, such as "level", takes below here, in the order recorded."""
        fixed = [(i, value) for i, value in enumerate(self.key) if value not in ("", None)]
        below = (key for key in self.ledger.values if all(key[i] == own for i, own in fixed))
        names = dict.fromkeys(getattr(key, part) for key in below)
        return {name: self.at(**{part: name}) for name in names if name not in ("", None)}

    def count(self, statistic: str = "n") -> int:
        """A count, which must have been recorded."""
        return int(self.ledger.values[self.key._replace(statistic=statistic)])

    def interval(self, name: str, level: float = 0.95) -> tuple[float, float, float]:
        lower, upper = (self._at_level(level)[limit] for limit in _limit_names(name))
        return self[name], lower, upper

    def _at_level(self, level: float) -> "Record":
        # A category keeps its place; the limits of a category's share are always 95%.
        return self if self.key.level else self.at(level=round(level, 10))

    @contextmanager
    def attempt(self, *statistics: str) -> Iterator["Record"]:
        """Keep the reason, and go on, if what follows is not estimable."""
        try:
            yield self
        except NotEstimable as reason:
            self.give_up(str(reason), *statistics)

    def give_up(self, reason: str, *statistics: str) -> None:
        """Record why there is no estimate here, with an empty value for each statistic."""
        self.ledger.reasons.setdefault(self.key, reason)
        self.put(**{name: math.nan for name in statistics if name not in self})

    @property
    def reason(self) -> str:
        """Why an estimate is missing here, or for the whole model."""
        reasons = self.ledger.reasons
        return reasons.get(self.key) or reasons.get(self.key._replace(term="", time=None), "")

    def note(self, text: str) -> None:
        """A remark that the report must print beside these results."""
        notes = self.ledger.notes.setdefault(self.key, [])
        if text not in notes:
            notes.append(text)

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(self.ledger.notes.get(self.key, ()))

    def conclude(self, conclusion: str) -> None:
        """Record a conclusion in words: as the `level` of a row whose value is 1."""
        self.at(level=conclusion).put(conclusion=1)

    @property
    def conclusion(self) -> str:
        wanted = self.key._replace(level="", statistic="conclusion")
        found = (key for key in self.ledger.values if key.statistic == "conclusion")
        return next((key.level for key in found if key._replace(level="") == wanted), "")


def _limit_names(name: str) -> tuple[str, str]:
    # R's output names these three estimates' limits without a prefix.
    prefix = "" if name in ("estimate", "surv", "cif") else f"{name}_"
    return f"{prefix}lower", f"{prefix}upper"


def is_p(statistic: str) -> bool:
    return "p" in statistic.split("_")
