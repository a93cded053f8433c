"""What a kind tells `sapstats new`: how its columns are read, and what is written for it.

Its choices come from follow-up and covariates, never from effects.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Self

import pandas as pd

from sapstats.data.infer import Inferred
from sapstats.spec.endpoints import TimeUnit
from sapstats.spec.yaml_text import flow

NEVER_NEGATIVE = {"range": [0, None]}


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


@dataclass(frozen=True)
class Starter:
    """An outcome's option. `other` is its time, baseline or exposure; `coding` followed `=`."""

    kind: str
    column: str
    other: str = ""
    coding: str = ""

    # How many columns the option takes, and whether a coding may follow.
    sizes: ClassVar[tuple[int, ...]] = (1,)
    takes_coding: ClassVar[bool] = False
    is_event: ClassVar[bool] = False
    cluster_effect: ClassVar[str] = "robust"
    cluster_words: ClassVar[str] = "cluster-robust errors"

    @classmethod
    def of(cls, kind: str, names: Sequence[str], coding: str) -> Self:
        return cls(kind, names[0], "".join(names[1:]), coding)

    @property
    def columns(self) -> tuple[str, ...]:
        return (self.column, self.other) if self.other else (self.column,)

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

    def revised(self, models: dict[str, dict[str, Any]], sample: Sample) -> dict[str, Any]:
        """The models, once it is known whether there are clusters."""
        return models

    def draft(self, sample: Sample) -> Draft:
        raise NotImplementedError

    def keys(self, effect: str, **more: Any) -> list[str]:
        """The plan's lines for an outcome in one column, whose better direction is left open."""
        given = {"outcome": self.column, **more}
        lines = [f"{key}: {flow(value)}" for key, value in given.items() if value]
        return [*lines, f"# benefit: lower  # or higher: which {effect} is better"]


NOT_GUESSED = "Which direction is better is not guessed: set `benefit` in the plan."


def cell(code: str) -> str:
    return f"```{{python}}\n{code}\n```"


def unit_remark(unit: TimeUnit) -> str:
    return f"Its times are taken to be in {unit} (--time-unit)."
