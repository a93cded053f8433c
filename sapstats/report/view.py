"""What the views of every kind of analysis share."""

import functools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any, ClassVar, Concatenate, Generic, Literal, ParamSpec, TypeVar

from sapstats.analyses.study import Run
from sapstats.errors import InputError, NotEstimable, suggest
from sapstats.figures.model import Figure
from sapstats.report.blocks import Blocks, Display, Text, Withheld
from sapstats.report.page import Origin, Page
from sapstats.report.wording import counted, plain, the_arm, uncapitalised
from sapstats.results.ledger import Record
from sapstats.spec.analysis import AnalysisSettings
from sapstats.tables.model import Column, Row, Table
from sapstats.trial.variables import capitalised

S = TypeVar("S", bound=AnalysisSettings)
V = TypeVar("V", bound="BaseView[Any]")
P = ParamSpec("P")
F = TypeVar("F", bound=Callable[..., Any])

REVEALING = "Withheld from this blinded report, because it would reveal the arms."
POOLED = "Withheld from this report, which pools the arms and compares none."


class NotApplicable(Exception):
    """The plan does not call for a display on these data. The message says why."""


def for_documents(method: F) -> F:
    """Let a document call this method, and whatever overrides it."""
    method.for_documents = True  # type: ignore[attr-defined]
    return method


class BaseView(Generic[S]):
    """The analysis runs when one of its results is first needed.

    Documents can call only the methods marked `for_documents` or `shows`, which must keep working.
    """

    # The item of CONSORT 2025 that its displays meet: by default, that on outcomes.
    consort_item: ClassVar[str] = "26"
    # Its title, where the plan gives none and the kind has one for all its analyses.
    usual_title: ClassVar[str] = ""
    # Whether it reports times or rates in the plan's unit.
    counts_time: ClassVar[bool] = False
    # For a manuscript: the figures to take before its `plot`, the best first; its further displays
    # of the main results; and its table of the length of follow-up.
    main_figures: ClassVar[tuple[str, ...]] = ()
    main_displays: ClassVar[tuple[str, ...]] = ()
    follow_up_table: ClassVar[str] = ""

    def __init__(self, page: Page, name: str) -> None:
        self.page = page = replace(page, study=page.study.facing(name))
        self.name = name
        self.style, self.trial = page.style, page.trial
        self.settings: S = page.study.settings(name)  # type: ignore[assignment]

    @property
    def results(self) -> Record:
        """The unrounded results."""
        return self.run.record

    @for_documents
    def report(self) -> Blocks:
        """Everything that the analysis has to show, in order."""
        return Blocks([self.table()])  # type: ignore[attr-defined]

    def methods(self) -> dict[str, list[str]]:
        """Sentences for the methods section, by topic. Those that recur are printed once."""
        return {}

    def shown(self, *parts: str) -> bool:
        """Whether the document holds any of these displays or passages, or still may."""
        own = (origin for origin in self.page.origins.values() if self.name in origin.analyses)
        return not self.page.finished or any(origin.part in parts for origin in own)

    def specification(self) -> str:
        """What sets this analysis apart, for the table of analyses."""
        return ""

    def headline(self) -> str:
        """Its sentences in the summary of findings."""
        return ""

    def follow_up_sentence(self) -> str:
        """How long its participants were followed, for a manuscript."""
        return ""

    def listings(self) -> list[Table]:
        """Its participant-level tables, for the confidential listings alone."""
        return []

    def outcome_needs(self) -> dict[str, tuple[str, ...]]:
        """For each thing that CONSORT asks of an outcome, the displays that hold it, if known."""
        return {}

    @property
    def describes_arms(self) -> bool:
        """Whether it is a table of characteristics by arm, as a baseline table is."""
        return False

    def flow_by_arm(self) -> tuple[list[str], str]:
        """The populations that a flow diagram shows by arm, and all its words for them."""
        return [], ""

    def first_events(self, views: Sequence["BaseView[Any]"]) -> Display:
        raise InputError(
            f"`first_events` needs endpoints derived from `events`: `{self.name}` has none."
        )

    def default_title(self) -> str:
        return self.usual_title or capitalised(self.name.replace("_", " "))

    def needs(self, key: str) -> Any:
        if not (value := getattr(self.settings, key)):
            raise self.trial.fault(f"analyses.{self.name}: add `{key}`, which the document shows.")
        return value

    @property
    def picked(self) -> str:
        """How `where` narrows the population, if it picks participants and not only rows."""
        if not self.settings.where or self.withheld():
            return ""
        cohort = self.run.cohort
        if len(cohort.people) == len(self.trial.members(cohort.population)):
            return ""
        return f"picked by “{self.trial.naming(self.settings.where).label}”"

    def whom(self, usual: "BaseView[Any]", said: str) -> str:
        """What sets its participants apart from another analysis's, unless that is `said`."""
        own, theirs = (view.population.partition("; ")[0] for view in (self, usual))
        parts = [uncapitalised(own)] if own != theirs else []
        parts += [self.picked or "everyone"] if self.picked != usual.picked else []
        return ", ".join(part for part in parts if part.casefold() not in said.casefold())

    @property
    def clustered(self) -> bool:
        return bool(self.page.plan.randomisation.cluster)

    def cluster_note(self) -> str:
        """For intervals and tests that take participants to be independent."""
        return "Clusters are not allowed for here." if self.clustered else ""

    def in_arm(self, arm: str) -> str:
        if self.page.plan.randomisation.period:
            return f" with {arm}"
        return f" in {the_arm(arm)}" if self.treated else ""

    def units(self, n: float) -> str:
        """So many rows of an outcome: people, or in a crossover their periods."""
        crossover = self.page.plan.randomisation.period
        return counted(self.style, n, "periods") if crossover else self.page.people(n)

    def needs_crossover(self) -> str:
        if not (period := self.page.plan.randomisation.period):
            raise self.trial.fault(
                f"analyses.{self.name}: the document shows a crossover's display."
            )
        return period

    def by_arm(self, record: Record | None = None) -> dict[str, Record]:
        """Each arm's place in `record`, or else in the analysis's own results."""
        return {arm: (record or self.results).at(term=arm) for arm in self.trial.arms}

    def total(self, statistic: str, record: Record | None = None) -> float:
        return sum(own[statistic] for own in self.by_arm(record).values())

    def arm_row(self, label: str, cell: Callable[[Record], str], indent: int = 0) -> Row:
        return Row([label, *map(cell, self.by_arm().values())], indent)

    def missing_row(
        self, records: Iterable[Record], label: str = "Missing", indent: int = 0
    ) -> list[Row]:
        """The numbers missing, or no row if nothing is."""
        counts = [record["missing"] for record in records]
        return [Row([label, *map(self.style.count, counts)], indent)] if any(counts) else []

    def arm_columns(self, first: str = "", with_missing: bool = False) -> list[Column]:
        """A column of labels, and one for each arm with its size."""
        columns = [Column(first, "text")]
        for arm, own in self.by_arm().items():
            size = own["n"] + own["missing"] if with_missing else own["n"]
            columns.append(self.page.arm_column(arm, size))
        return columns

    def figure_for_each_arm(
        self, name: str, title: str, joint: str, build: Callable[[str], Figure]
    ) -> Blocks:
        """Each arm against control. Where there are several, `joint` leads to them in the title."""
        shown = []
        for n, arm in enumerate(self.treated or [""], 1):
            own = f"{title}{joint}{arm} against {self.control}" if self.treated[1:] else title
            key = f"{name}_{n}" if n > 1 else name
            shown.append(self.display("figure", key, own, functools.partial(build, arm), True))
        return Blocks(shown)

    def clauses(self, display: str) -> tuple[str, ...]:
        return self.settings.clause

    @property
    def run(self) -> Run[S]:
        return self.page.study.run(self.name)

    @property
    def control(self) -> str:
        return self.trial.arms[0]

    @property
    def treated(self) -> tuple[str, ...]:
        return self.trial.arms[1:]

    @property
    def title(self) -> str:
        by = self.page.plan.randomisation.factors and self.page.labels([self.page.plan.arms.column])
        return self.settings.title or self.default_title() + (f", by {by}" if by else "")

    @property
    def population(self) -> str:
        trial, settings = self.trial, self.settings
        if "population" in settings.unused:
            return ""
        label = trial.plan.populations[trial.population_name(settings.population)].label
        return f"{label}; {self.page.labels([settings.where])}" if settings.where else label

    @property
    def _multiplicity_controlled(self) -> bool:
        return bool(self.page.study.adjusting(self.name, "analyses"))

    @property
    def shows_p(self) -> bool:
        if self.style.secondary_p_values or self._multiplicity_controlled:
            return True
        role, others = self.settings.role, self.page.plan.analyses.values()
        # Of sensitivity analyses, only those of the primary outcome itself keep their tests.
        primary = {
            name for other in others if other.role == "primary" for name in other.outcome_names()
        }
        own = set(self.settings.outcome_names())
        return role == "primary" or (role == "sensitivity" and bool(own) and own <= primary)

    def withheld(self, compares: bool = False) -> str:
        """Why a blinded report cannot show this, if it cannot."""
        if self.trial.blinding and self.settings.reveals_arm:
            return REVEALING
        return POOLED if compares and len(self.trial.arms) < 2 else ""

    def display(
        self,
        kind: Literal["table", "figure"],
        name: str,
        title: str,
        build: Callable[[], Table | Figure],
        compares: bool = False,
    ) -> Display:
        """Build a table or figure, which takes `title` unless it has its own."""
        content: Table | Figure | Withheld
        if reason := self.withheld(compares):
            content = Withheld(kind, title, reason)
        else:
            try:
                content = build()
                notes = [*filter(None, (*content.notes, self.settings.note))]
                content = replace(content, title=content.title or title, notes=notes)
            except NotEstimable as why:
                content = Withheld(kind, title, f"Not estimable: {why}.")
            except NotApplicable as why:
                content = Withheld(kind, title, str(why))
        planned = self.name not in self.page.study.unplanned
        key = f"{self.name}-{name}" if name else self.name
        source = (self.clauses(name), self.population, planned)
        return self.page.display(content, key, *source, Origin((self.name,), name))

    def passage(self, name: str, build: Callable[[], str], compares: bool = False) -> Text:
        """Sentences about the results. `name` is what a journal's results paragraphs go by."""
        if reason := self.withheld(compares):
            return plain(reason)
        unplanned = self.name in self.page.study.unplanned
        text = plain(build() + (" This analysis was not pre-specified." if unplanned else ""))
        return self.page.text(text, Origin((self.name,), name))


class FindingsView(BaseView[S]):
    """An analysis with a results paragraph, which is also its headline."""

    # Whether the paragraph has nothing to say where the arms are pooled.
    only_compares: ClassVar[bool] = False

    def _findings(self) -> str:
        raise NotImplementedError

    @for_documents
    def findings(self) -> Text:
        """The results paragraph."""
        return self.passage("findings", self._findings, self.only_compares)

    def headline(self) -> str:
        return "" if self.withheld(self.only_compares) else self._findings()

    def report(self) -> Blocks:
        return Blocks([self.findings(), super().report()])


def shows(
    kind: Literal["table", "figure"], what: str = "", *, compares: bool = False
) -> Callable[[Callable[Concatenate[V, P], Table | Figure]], Callable[Concatenate[V, P], Display]]:
    """Make a method's table or figure a numbered display, titled "<analysis>: <what>".

    With no `what` it is the kind's main display, which has the analysis's own title and label.
    """

    def decorate(
        build: Callable[Concatenate[V, P], Table | Figure],
    ) -> Callable[Concatenate[V, P], Display]:
        @functools.wraps(build)
        def method(view: V, /, *args: P.args, **options: P.kwargs) -> Display:
            name, title = (build.__name__, f"{view.title}: {what}") if what else ("", view.title)
            return view.display(kind, name, title, lambda: build(view, *args, **options), compares)

        return for_documents(method)

    return decorate


def view_of(page: Page, name: str) -> Any:
    return page.plan.kinds[page.study.settings(name).kind].part("view").View(page, name)


def document_calls(view: type) -> list[str]:
    """The names of the methods that a document can call on this kind of view."""
    members = (member for base in view.__mro__ for member in vars(base).items())
    return sorted({name for name, item in members if hasattr(item, "for_documents")})


class Analysis:
    """What a document holds of an analysis: its results, and its kind's methods for documents."""

    def __init__(self, view: BaseView[Any]) -> None:
        self._view = view

    def __dir__(self) -> list[str]:
        return [*document_calls(type(self._view)), "results"]

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        if name not in dir(self):
            kind = self._view.settings.kind
            raise AttributeError(f"A {kind} analysis has no `{name}`. {suggest(name, dir(self))}")
        return getattr(self._view, name)

    def __repr__(self) -> str:
        return f"<{self._view.settings.kind} analysis: {self._view.name}>"
