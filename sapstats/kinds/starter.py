"""What a kind tells `sapstats new`: how its columns are read, and what is written for it.

Its choices come from follow-up and covariates, never from effects.
"""

import re
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Literal, Self

import pandas as pd

from sapstats.analyses.describe import looks_like_change
from sapstats.data.infer import Inferred
from sapstats.data.raw import fold_header
from sapstats.spec.endpoints import DAYS, TimeUnit
from sapstats.spec.yaml_text import flow

NEVER_NEGATIVE = {"range": [0, None]}
Recorded = Literal["time to event", "measurement", "yes/no"]
_CHANGE = re.compile(r"\b(p?chg|change|cfb|delta)\b")


@dataclass(frozen=True)
class Sample:
    """The analysis to write. `rows` are those with an arm and the outcome."""

    name: str
    title: str
    rows: pd.DataFrame
    arm: str
    time_unit: TimeUnit
    cluster: str
    clusters_randomised: bool
    # Where participants have several rows: who each is of, their table, and the visit or period.
    id: str = ""
    table: str = ""
    occasion: str = ""
    # Whether other factors were randomised too.
    factors: bool = False
    # Whether it is known that none of the visits is the baseline.
    after_baseline: bool = False

    def say(self, method: str) -> str:
        return f"`{{python}} {self.name}.{method}()`"

    def show(self, *methods: str) -> list[str]:
        return [cell(f"{self.name}.{method}()") for method in methods]

    def label(self, display: str) -> str:
        return f"{self.name}-{display}".replace("_", "-")

    @property
    def estimates(self) -> list[str]:
        return [f"@tbl-{self.label('estimates')} describes each arm.", *self.show("estimates")]


@dataclass(frozen=True)
class Draft:
    """Lines of the plan, parts of the document around the effects, and remarks to the user."""

    keys: list[str]
    before: list[str]
    after: list[str] = field(default_factory=list)
    endpoint: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    # The plan's exclusions of those whom it cannot analyse, where `needed` does not say it all.
    exclusions: list[dict[str, Any]] = field(default_factory=list)


@dataclass(frozen=True)
class EventTable:
    """Adverse events, with a row each. The kind that reports them has `start.events_draft`."""

    name: str
    title: str
    table: str
    term: str
    group: str = ""
    grade: str = ""
    where: str = ""
    population: str = ""
    plotted: bool = False


@dataclass(frozen=True)
class Entrants:
    """The populations of one randomised comparison, for the kind that has `start.flow_draft`."""

    exported: str
    exported_as: str
    allocated: str
    # Each population after allocation, with its phase.
    later: list[tuple[str, str]]
    # In a factorial trial, the columns whose balance is to be shown.
    other_factors: list[str]


@dataclass(frozen=True)
class Starter:
    """An outcome's option. `other` is its time, baseline or exposure; `coding` followed `=`.

    `more` holds any further columns. `benefit` and `measure` are the plan's keys of those names.
    """

    kind: str
    column: str
    other: str = ""
    coding: str = ""
    more: tuple[str, ...] = ()
    benefit: str = ""
    measure: str = ""

    # How many columns the option takes, and whether a coding may follow.
    sizes: ClassVar[Container[int]] = (1,)
    takes_coding: ClassVar[bool] = False
    is_event: ClassVar[bool] = False
    # What it analyses where a standard, and no option, says what was recorded.
    usual_for: ClassVar[Recorded | None] = None
    # If it gives a participant several rows: its option's form, and when to choose that.
    for_repeated_rows: ClassVar[str] = ""
    # What `--measure` can choose for it, and whether a crossover can have it.
    measures: ClassVar[tuple[str, ...]] = ()
    by_period: ClassVar[bool] = False
    cluster_effect: ClassVar[str] = "robust"
    cluster_words: ClassVar[str] = "cluster-robust errors"

    @classmethod
    def of(cls, kind: str, names: Sequence[str], coding: str) -> Self:
        return cls(kind, names[0], "".join(names[1:2]), coding, tuple(names[2:]))

    @classmethod
    def over_visits(cls, kind: str, outcome: "Starter", main: str) -> "Starter | None":
        """For the kind that serves `--visit`: what it makes of an outcome's option."""
        return None

    def respelt(self, names: Mapping[str, str]) -> Self:
        more = tuple(names[name] for name in self.more)
        return replace(self, column=names[self.column], other=names.get(self.other, ""), more=more)

    def directed(self, column: str, side: str) -> Self:
        """Told that a `side` value of one of its `results` is better."""
        return replace(self, benefit=side)

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(filter(None, (self.column, self.other, *self.more)))

    @property
    def name(self) -> str:
        """What its analysis is named after."""
        return self.column

    @property
    def baseline(self) -> str:
        """Its column that was measured before treatment, if any."""
        return ""

    @property
    def within(self) -> tuple[str, ...]:
        """Its columns that tell a participant's rows apart, if it has several."""
        return ()

    @property
    def results(self) -> tuple[str, ...]:
        """The columns that treatment can change, so that no model may adjust for them."""
        return (self.column,)

    @property
    def needed(self) -> tuple[str, ...]:
        """The columns without which the outcome is missing."""
        return self.columns

    def types(self) -> dict[str, Any]:
        """How its columns are first read."""
        return {self.column: "category"}

    def declared(self, found: Inferred) -> dict[str, Any]:
        """How they are read once their values are known, if differently."""
        return {}

    def title(self, label: str) -> str:
        return label

    def models(self, adjust: Sequence[str], strata: Sequence[str]) -> dict[str, dict[str, Any]]:
        """The last is the main one. Strata enter as factors."""
        terms = list(dict.fromkeys([*adjust, *strata]))
        return {"unadjusted": {}} | ({"adjusted": {"adjust": terms}} if terms else {})

    def draft(self, sample: Sample) -> Draft:
        raise NotImplementedError

    def revised(self, models: dict[str, dict[str, Any]], sample: Sample) -> dict[str, Any]:
        """The models once they have their clusters, if the sample calls for others."""
        return models

    def keys(self, effect: str, **more: Any) -> list[str]:
        """The plan's lines for an outcome in one column."""
        return self.lines(effect, outcome=self.column, **more)

    def lines(self, effect: str, /, **given: Any) -> list[str]:
        """The keys that have a value, and which `effect` is better, or else where to say so."""
        given |= {"benefit": self.benefit}
        lines = [f"{key}: {flow(value)}" for key, value in given.items() if value]
        return (
            lines
            if self.benefit
            else [*lines, f"# benefit: lower  # or higher: which {effect} is better"]
        )


NOT_GUESSED = "Which direction is better is not guessed: say it with --benefit, or in the plan."


def cell(code: str) -> str:
    return f"```{{python}}\n{code}\n```"


def analysis_cell(name: str, method: str) -> str:
    return cell(f'trial.analysis("{name}").{method}()')


def unit_remark(unit: TimeUnit) -> str:
    return f"Its times are taken to be in {unit} (--time-unit)."


def is_change(name: str, values: pd.Series, baseline: pd.Series | None) -> bool:
    """Whether an outcome is a change from baseline already, by its name or by its values."""
    if _CHANGE.search(fold_header(name)):
        return True
    return baseline is not None and looks_like_change(values.dropna(), baseline)


def is_unnamed_event(label: str) -> bool:
    """Whether a column's name says nothing of what its event is."""
    return bool(re.fullmatch(r"event|status|cnsr|cens|censor(ed)?", fold_header(label)))


def stratified_models(adjust: Sequence[str], strata: Sequence[str]) -> dict[str, dict[str, Any]]:
    """For a kind whose models have strata of their own."""
    terms = {"adjust": [name for name in adjust if name not in strata], "strata": list(strata)}
    adjusted = {key: names for key, names in terms.items() if names}
    return {"unadjusted": {}} | ({"adjusted": adjusted} if adjusted else {})


def rate_keys(events: float, time: pd.Series, unit: TimeUnit) -> dict[str, Any]:
    """The person-time in which the overall rate is a readable number. `time` is each person's."""
    keys: dict[str, Any] = {}
    if unit != "years" and time.median() * DAYS[unit] >= 90:
        keys["per_unit"], time = "years", time * DAYS[unit] / DAYS["years"]
    if events and time.sum() > 0 and (rate := events / time.sum()) < 0.1:
        keys["per"] = 100 if rate >= 0.01 else 1000
    return keys
