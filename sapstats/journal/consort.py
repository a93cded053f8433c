"""The results items of CONSORT 2025, judged by what the submission holds."""

import math
import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

from sapstats.journal.selection import Item, Selection, baseline_analysis, flows_by_arm, meeting
from sapstats.report.page import Page
from sapstats.report.view import view_of
from sapstats.report.wording import listing, ranges, sentences, uncapitalised
from sapstats.tables.model import Row, Table, text_columns

TOPICS = {
    "22a": "Numbers randomised, treated as intended and analysed for the primary outcome, by arm",
    "22b": "Losses and exclusions after randomisation, with reasons, by arm",
    "23a": "Dates of recruitment and follow-up",
    "23b": "Why the trial ended",
    "24a": "What was delivered, with adherence",
    "24b": "Other care received",
    "25": "Baseline characteristics by arm",
    "26": "For each outcome: numbers analysed and with data, result by arm, effect and interval",
    "27": "Harms by arm",
    "28": "Other analyses, marked as pre-specified or not",
}
# A flow diagram's stages are the plan's own words, so these are all that there is to go by.
_TREATED = re.compile(r"\breceiv|\bunderwent\b|\bas (allocated|intended)\b", re.I)
_LOST = re.compile(r"\b(lost|loss|losses) to follow", re.I)
_BY_WORDING = "Judged from the diagram's wording."
_UNSURE = "a table of a kind whose content is not known here"
_UNKNOWN = "Nothing in these files is known to hold it; give it in the manuscript."


@dataclass(frozen=True)
class Finding:
    """With no `items` an item is not met, and with something that it `lacks`, partly met."""

    items: list[Item]
    lacks: str = ""
    remark: str = ""
    sure: bool = True

    @property
    def status(self) -> str:
        return (
            "Not met" if not self.items else "Met" if self.sure and not self.lacks else "Partly met"
        )


def checklist(page: Page, selection: Selection) -> Table:
    judge = _Judge(page, selection)
    rows = []
    for number, topic in TOPICS.items():
        found = judge.finding(number)
        lacks = f"Not shown: {found.lacks.removesuffix('.')}." if found.lacks else ""
        remark = sentences(lacks, found.remark) or ("" if found.items else _UNKNOWN)
        rows.append(Row([number, topic, found.status, _places(found.items), remark]))
    columns = text_columns("Item", "Topic", "Status", "Where", "Remark")
    note = (
        "Computed from the tables and figures of this submission. The topics are summaries, not "
        "the wording of the statement, and its items 1 to 21, 29 and 30 are not covered."
    )
    return Table("CONSORT 2025 checklist: results", columns, rows, [note])


class _Judge:
    def __init__(self, page: Page, selection: Selection) -> None:
        self.page, self.selection, self.analyses = page, selection, page.study.analyses

    def finding(self, number: str) -> Finding:
        judges: dict[str, Callable[[], Finding]] = {
            "22a": self._numbers,
            "22b": self._losses,
            "23a": self._dates,
            "25": lambda: Finding(self.selection.of(baseline_analysis(self.page))),
            "26": self._outcomes,
            "27": lambda: Finding(
                [i for name in meeting(self.page, "27") for i in self.selection.of(name)]
            ),
            "28": self._others,
        }
        computed = judges.get(number, lambda: Finding([]))()
        declared = self.page.plan.manuscript.consort.get(number)  # type: ignore[call-overload]
        if declared is None:
            return computed
        items = [item for item in self.selection.items if set(item.labels) & set(declared.labels)]
        if not items:
            return computed
        absent = [x for x in declared.labels if not any(x in item.labels for item in items)]
        lacks = listing(filter(None, [declared.lacks, *(f"what {x} holds" for x in absent)]))
        return Finding([*items, *computed.items], lacks, "As declared in the plan.")

    def _flow(self) -> tuple[list[Item], list[str], str]:
        """The first diagram, the populations that it shows by arm, and its words for them."""
        diagrams = [i for name in flows_by_arm(self.page) for i in self.selection.of(name)][:1]
        if not diagrams:
            return [], [], ""
        populations, words = view_of(self.page, diagrams[0].origin.analyses[0]).flow_by_arm()
        return diagrams, populations, words

    def _numbers(self) -> Finding:
        items, stages, words = self._flow()
        if not items:
            return Finding([], "a flow diagram by arm")
        name = self.page.trial.population_name
        primary = {name(s.population) for s in self.analyses.values() if s.role == "primary"}
        lacks = {
            "the numbers who received the intended treatment": not _TREATED.search(words),
            "the population of the primary analysis": primary - set(stages),
        }
        return Finding(
            items, listing(what for what, absent in lacks.items() if absent), _BY_WORDING
        )

    def _losses(self) -> Finding:
        items, stages, words = self._flow()
        if items and _LOST.search(words):
            return Finding(items, remark=_BY_WORDING)
        if len(set(stages)) > 1 or "withdr" in words.lower():
            return Finding(items, "losses to follow-up", _BY_WORDING)
        return Finding([], "losses to follow-up, or any exclusion after randomisation")

    def _dates(self) -> Finding:
        tables = {view_of(self.page, name).follow_up_table for name in self.analyses} - {""}
        items = [item for item in self.selection.items if item.origin.part in tables]
        remark = "The length of follow-up is given." if items else ""
        return Finding(items, "the dates" if items else "", remark)

    def _outcomes(self) -> Finding:
        items, lacking = [], defaultdict(list)
        for name in meeting(self.page, "26"):
            if self.analyses[name].role in ("primary", "secondary"):
                own, absent = self._outcome(name)
                items += own
                title = uncapitalised(view_of(self.page, name).title)
                for what in absent:
                    lacking[what].append(f"“{title}”" if "," in title else title)
        unsure = lacking.pop(_UNSURE, [])
        lacks = "; ".join(f"{what} for {listing(titles)}" for what, titles in lacking.items())
        remark = f"To be checked by eye: {listing(unsure)}." if unsure else ""
        return Finding(items, lacks, remark, sure=not unsure)

    def _outcome(self, name: str) -> tuple[list[Item], list[str]]:
        view = view_of(self.page, name)
        tables = [item for item in self.selection.of(name) if isinstance(item.content, Table)]
        if not tables:
            return [], ["any table"]
        if not (needs := view.outcome_needs()):
            return tables, [_UNSURE]
        shown = [t for t in tables if any(t.origin.part.startswith(p) for p in needs.values())]
        absent = [
            w for w, p in needs.items() if not any(t.origin.part.startswith(p) for t in shown)
        ]
        if any(math.isnan(decision.interval[0]) for decision in view.run.decisions):
            absent.append("an estimable effect")
        return shown or tables, absent

    def _others(self) -> Finding:
        roles = ("sensitivity", "exploratory")
        others = {name for name, settings in self.analyses.items() if settings.role in roles}
        items = [
            item
            for item in self.selection.items
            if item.origin.part.startswith("subgroup") or others & set(item.origin.analyses)
        ]
        if not items:
            return Finding([], remark="These files hold no subgroup or sensitivity analysis.")
        unplanned = [i for i in items if self.page.study.unplanned.keys() & i.origin.analyses]
        if unplanned:
            return Finding(items, remark=f"Marked as not pre-specified: {_places(unplanned)}.")
        return Finding(items, remark="All are in the analysis plan.")


def _places(items: list[Item]) -> str:
    """ "Table 2; Figure 3; Tables S4 to S6, S9", the manuscript's first."""
    groups: dict[tuple[bool, bool, str, str], set[int]] = {}
    for item in items:
        word, _, number = item.number.partition(" ")
        digits = number.lstrip("S")
        group = (not item.main, "Figure" in word, word, number.removesuffix(digits))
        groups.setdefault(group, set()).add(int(digits))
    return "; ".join(
        f"{word}{'s' if len(numbers) > 1 else ''} {ranges(map(str, sorted(numbers)), prefix)}"
        for (_, _, word, prefix), numbers in sorted(groups.items())
    )
