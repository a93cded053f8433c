"""What the views of every kind of analysis share."""

import functools
import importlib
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Concatenate, Generic, Literal, ParamSpec, TypeVar

from sapstats.analyses.study import Run
from sapstats.document.blocks import Blocks, Display, Text, Withheld
from sapstats.document.page import Origin, Page
from sapstats.document.wording import plain
from sapstats.errors import NotEstimable
from sapstats.figures.model import Figure
from sapstats.results.ledger import Record
from sapstats.spec.analysis import AnalysisSettings
from sapstats.tables.model import Table
from sapstats.trial.variables import capitalised

S = TypeVar("S", bound=AnalysisSettings)
V = TypeVar("V", bound="BaseView[Any]")
P = ParamSpec("P")

REVEALING = "Withheld from this blinded report, because it would reveal the arms."
POOLED = "Withheld from this report, which pools the arms and compares none."


class NotApplicable(Exception):
    """The plan does not call for a display on these data. The message says why."""


class BaseView(Generic[S]):
    """The analysis runs when one of its results is first needed.

    A method without an underscore is for documents to call, and must keep working.
    """

    def __init__(self, page: Page, name: str) -> None:
        self._page, self._name = page, name
        self._style, self._trial = page.style, page.trial
        self._settings: S = page.study.settings(name)  # type: ignore[assignment]

    @property
    def results(self) -> Record:
        """The unrounded results."""
        return self._run.record

    def report(self) -> Blocks:
        """Everything that the analysis has to show, in order."""
        raise NotImplementedError

    def _methods(self) -> dict[str, list[str]]:
        """Sentences for the methods section, by topic. Those that recur are printed once."""
        return {}

    def _specification(self) -> str:
        """What sets this analysis apart, for the table of analyses."""
        return ""

    def _headline(self) -> str:
        """Its sentences in the summary of findings."""
        return ""

    def _listings(self) -> list[Table]:
        """Its participant-level tables, for the confidential listings alone."""
        return []

    def _default_title(self) -> str:
        return capitalised(self._name.replace("_", " "))

    def _clauses(self, display: str) -> tuple[str, ...]:
        return self._settings.clause

    @property
    def _run(self) -> Run[S]:
        return self._page.study.run(self._name)

    @property
    def _control(self) -> str:
        return self._trial.arms[0]

    @property
    def _treated(self) -> tuple[str, ...]:
        return self._trial.arms[1:]

    @property
    def _title(self) -> str:
        return self._settings.title or self._default_title()

    @property
    def _population(self) -> str:
        trial, settings = self._trial, self._settings
        label = trial.plan.populations[trial.population_name(settings.population)].label
        return f"{label}; {self._page.labels([settings.where])}" if settings.where else label

    @property
    def _multiplicity_controlled(self) -> bool:
        return bool(self._page.study.adjusting(self._name, "analyses"))

    @property
    def _shows_p(self) -> bool:
        if self._style.secondary_p_values or self._multiplicity_controlled:
            return True
        role, others = self._settings.role, self._page.plan.analyses.values()
        # Of sensitivity analyses, only those of the primary outcome itself keep their tests.
        primary = {name for other in others if other.role == "primary" for name in _outcomes(other)}
        own = _outcomes(self._settings)
        return role == "primary" or (role == "sensitivity" and bool(own) and own <= primary)

    def _withheld(self, compares: bool = False) -> str:
        """Why a blinded report cannot show this, if it cannot."""
        if self._trial.blinding and self._settings.reveals_arm:
            return REVEALING
        return POOLED if compares and len(self._trial.arms) < 2 else ""

    def _display(
        self,
        kind: Literal["table", "figure"],
        name: str,
        title: str,
        build: Callable[[], Table | Figure],
        compares: bool = False,
    ) -> Display:
        """Build a table or figure, which takes `title` unless it has its own."""
        content: Table | Figure | Withheld
        if reason := self._withheld(compares):
            content = Withheld(kind, title, reason)
        else:
            try:
                content = build()
                notes = [*filter(None, (*content.notes, self._settings.note))]
                content = replace(content, title=content.title or title, notes=notes)
            except NotEstimable as why:
                content = Withheld(kind, title, f"Not estimable: {why}.")
            except NotApplicable as why:
                content = Withheld(kind, title, str(why))
        planned = self._name not in self._page.study.unplanned
        key = f"{self._name}-{name}" if name else self._name
        source = (self._clauses(name), self._population, planned)
        return self._page.display(content, key, *source, Origin((self._name,), name))

    def _text(self, name: str, build: Callable[[], str], compares: bool = False) -> Text:
        """Sentences about the results. `name` is what a journal's results paragraphs go by."""
        if reason := self._withheld(compares):
            return plain(reason)
        unplanned = self._name in self._page.study.unplanned
        text = plain(build() + " This analysis was not pre-specified." * unplanned)
        return self._page.text(text, Origin((self._name,), name))


def shows(
    kind: Literal["table", "figure"], what: str, *, compares: bool = False
) -> Callable[[Callable[Concatenate[V, P], Table | Figure]], Callable[Concatenate[V, P], Display]]:
    """Make a method's table or figure a numbered display, titled "<analysis>: <what>"."""

    def decorate(
        build: Callable[Concatenate[V, P], Table | Figure],
    ) -> Callable[Concatenate[V, P], Display]:
        @functools.wraps(build)
        def method(view: V, /, *args: P.args, **options: P.kwargs) -> Display:
            title = f"{view._title}: {what}" if what else view._title
            return view._display(
                kind, build.__name__, title, lambda: build(view, *args, **options), compares
            )

        return method

    return decorate


def _outcomes(settings: AnalysisSettings) -> set[str]:
    single = (getattr(settings, key, "") for key in ("endpoint", "outcome"))
    return {*filter(None, single), *getattr(settings, "outcomes", ())}


def view_of(page: Page, name: str) -> Any:
    kind = page.study.settings(name).kind
    return importlib.import_module(f"sapstats.document.views.{kind}").View(page, name)
