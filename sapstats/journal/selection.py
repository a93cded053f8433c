"""Choose and number the manuscript's tables and figures, and the supplement's."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

from sapstats.document.session import Shown
from sapstats.errors import suggest
from sapstats.figures.model import Figure
from sapstats.report.blocks import Display, Withheld
from sapstats.report.page import RECORDS, Origin, Page
from sapstats.report.typography import reworded
from sapstats.report.view import view_of
from sapstats.report.wording import sentences, uncapitalised
from sapstats.spec.manuscript import Exhibit
from sapstats.tables.model import Row, Table

_NOBODY = re.compile(r"0 \(0(?:[.·,]0+)?%")


@dataclass(frozen=True)
class Item:
    """A table or figure as the journal gets it. `number` is "Table 1" or "Figure S2"."""

    number: str
    labels: tuple[str, ...]
    content: Table | Figure
    origin: Origin
    main: bool

    @property
    def stem(self) -> str:
        return self.number.lower().replace(" ", "-")


@dataclass(frozen=True)
class Selection:
    items: list[Item]
    warnings: list[str]

    def of(self, analysis: str, *parts: str) -> list[Item]:
        """What shows an analysis; with `parts`, only the displays whose names start so."""
        own = (item for item in self.items if analysis in item.origin.analyses)
        return [item for item in own if not parts or item.origin.part.startswith(parts)]


def select(page: Page, shown: list[Shown]) -> Selection:
    displays = [one for one in shown if isinstance(one.block, Display)]
    wanted = page.plan.manuscript
    for item, evidence in wanted.consort.items():
        _named(page, displays, f"consort.{item}", (Exhibit(label=x) for x in evidence.labels))
    main = _named(page, displays, "main", wanted.main or ())
    further = _named(page, displays, "supplement", wanted.supplement or ())
    labels = [one.label for one in (*main, *further)]
    if twice := next((label for label in labels if labels.count(label) > 1), ""):
        raise page.trial.fault(f"manuscript: `{twice}` is listed under two labels. Keep one.")
    free = [one for one in displays if one.label not in labels]
    if wanted.main is None:
        main = _usual(page, [one for one in free if not _absent(one)])
    if wanted.supplement is None:
        # The summary's table repeats others, and the records point into the report.
        left_out = {*RECORDS, "summary"} - {"deviations"}
        taken = {one.label for one in main}
        taken |= {o.label for o in free if o.display.key in left_out and _is_general(page, o)}
        further = [one for one in free if one.label not in taken]
    warnings = [f"{o.label} is left out. {why}" for o in (*main, *further) if (why := _absent(o))]
    main, further = _told_apart(main, []), _told_apart(further, main)
    return Selection([*_numbered(page, main, True), *_numbered(page, further, False)], warnings)


def baseline_analysis(page: Page) -> str:
    """The summary by arm that is called the baseline, in its name or its title."""
    summaries = {
        name: f"{name} {settings.title}".casefold()
        for name, settings in page.plan.analyses.items()
        if view_of(page, name).describes_arms
    }
    words = ("baseline", "characteristics")
    return next((name for word in words for name in summaries if word in summaries[name]), "")


def meeting(page: Page, item: str) -> list[str]:
    """The analyses of the kinds that meet an item of CONSORT."""
    return [name for name in page.study.analyses if view_of(page, name).consort_item == item]


def flows_by_arm(page: Page) -> list[str]:
    """The flow diagrams of the report that split into the arms."""
    return [
        n for n in page.plan.analyses if n in page.study.runs and view_of(page, n).flow_by_arm()[0]
    ]


def _named(page: Page, displays: list[Shown], place: str, wanted: Iterable[Exhibit]) -> list[Shown]:
    known = {label: one for one in displays for label in (one.label, *one.aliases)}
    found = []
    for exhibit in wanted:
        if exhibit.label not in known:
            raise page.trial.fault(
                f"manuscript.{place}: the report shows no table or figure `{exhibit.label}` from "
                f"a cell. {suggest(exhibit.label, known)}"
            )
        one = known[exhibit.label]
        found.append(replace(one, title=exhibit.title or one.title))
    return found


def _usual(page: Page, displays: list[Shown]) -> list[Shown]:
    analyses = page.plan.analyses
    primary = {name for name, settings in analyses.items() if settings.role == "primary"}

    def of(names: set[str], *parts: str) -> Callable[[Shown], bool]:
        return lambda one: (
            (origin := _origin(page, one)).part in parts and bool(names & set(origin.analyses))
        )

    outcomes = of(primary, "outcomes")
    figures = [own for n in analyses if n in primary for own in view_of(page, n).main_figures]
    # For each place in the manuscript, the candidates in order of preference.
    places: list[list[Callable[[Shown], bool]]] = [
        [of(set(flows_by_arm(page)), ""), of(set(meeting(page, "22")), "")],
        [of({baseline_analysis(page)}, "")],
        [lambda o: outcomes(o) and o.display.key != "summary", outcomes, of(primary, "effects")],
        [of(primary, name) for name in (*figures, "plot")],
        [of(primary, "subgroup_forest"), of(primary, "forest")],
        [of(set(meeting(page, "27")), "")],
    ]
    firsts = (next((o for fits in place for o in displays if fits(o)), None) for place in places)
    chosen = [one for one in firsts if one]
    # With more than two arms, each has a forest plot of its own.
    others = [f"subgroup_forest_{n}" for n in range(2, len(page.trial.arms))]
    return [*chosen, *filter(of(primary, *others), displays)]


def _told_apart(chosen: list[Shown], before: list[Shown]) -> list[Shown]:
    """The report's headings are gone, so a title that recurs takes its population."""
    first: dict[tuple[str, str], str] = {}
    for one in (*before, *chosen):
        first.setdefault((one.kind, one.title), one.display.population)
    return [
        one
        if (population := one.display.population) in ("", first[one.kind, one.title])
        else replace(one, title=f"{one.title} ({uncapitalised(population)})")
        for one in chosen
    ]


def _numbered(page: Page, chosen: list[Shown], main: bool) -> list[Item]:
    counts: Counter[str] = Counter()
    items = []
    for one in chosen:
        content = one.display.content
        if isinstance(content, Withheld):
            continue
        counts[one.kind] += 1
        word, n = one.kind.capitalize(), counts[one.kind]
        further = f"e{word} {n}" if page.style.supplement_prefix == "e" else f"{word} S{n}"
        views = [view_of(page, name) for name in _origin(page, one).analyses]
        if main and isinstance(content, Table) and any(view.describes_arms for view in views):
            content = _without_empty_levels(content)
        notes = [note for note in (*content.notes, _source(one.display)) if note]
        content = replace(content, title=reworded(one.title, page.style), notes=notes)
        number = f"{word} {n}" if main else further
        items.append(Item(number, (one.label, *one.aliases), content, _origin(page, one), main))
    return items


def _without_empty_levels(table: Table) -> Table:
    """A journal has no room for a level that nobody is in, so a note names it instead."""
    rows, empty = list[Row](), []
    for row in table.rows:
        label, *cells = (getattr(cell, "text", str(cell)) for cell in row.cells or [""])
        head = next((own for own in reversed(rows) if own.indent < row.indent), None)
        if head and len(head.cells) == 1 and cells and all(map(_NOBODY.match, cells)):
            empty.append(f"{getattr(head.cells[0], 'text', head.cells[0])}: {label}")
        else:
            rows.append(row)
    note = f"Rows with nobody in them are left out ({'; '.join(empty)})."
    return replace(table, rows=rows, notes=[*table.notes, note]) if empty else table


def _source(display: Display) -> str:
    """What the report says under a caption, for a table or figure that stands alone."""
    populations = "; ".join(map(uncapitalised, display.population.split("; ")))
    return sentences(
        f"Population: {populations}." if populations else "",
        "Not pre-specified." if not display.prespecified else "",
    )


def _origin(page: Page, one: Shown) -> Origin:
    return page.origins.get(one.display.label, Origin())


def _is_general(page: Page, one: Shown) -> bool:
    """Whether the report made it, and not an analysis that happens to have its name."""
    return _origin(page, one).part == "outcomes" or not _origin(page, one).analyses


def _absent(one: Shown) -> str:
    content = one.display.content
    return content.reason if isinstance(content, Withheld) else ""
