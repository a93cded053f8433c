"""The report's sentences about its results, pointing to the journal's tables and figures."""

from typing import Any, get_args

from sapstats.document.session import Shown
from sapstats.journal.selection import Item, Selection, baseline_analysis, flows_by_arm
from sapstats.report import overview
from sapstats.report.blocks import Text
from sapstats.report.page import Page
from sapstats.report.typography import reworded
from sapstats.report.view import BaseView, view_of
from sapstats.report.wording import listing, sentences, uncapitalised
from sapstats.spec.analysis import Role

_MAIN_DISPLAYS = (
    *("outcomes", "effects", "non_inferiority", "equivalence"),
    *("estimates", "plot", "forest"),
)
_ROLES = get_args(Role)

Passage = tuple[str, list[str]]  # A heading, and its paragraphs.


def passages(page: Page, shown: list[Shown], selection: Selection) -> list[Passage]:
    """The participants, then each analysis: the primary first. No analysis is run anew."""
    said: dict[str, dict[str, str]] = {name: {} for name in page.study.analyses}
    for one in shown:
        if isinstance(one.block, Text) and (origin := page.origins.get(f"text {one.block.key}")):
            said[origin.analyses[0]][origin.part] = one.block.plain
    found = [(page.plan.people.capitalize(), [_participants(page, selection)])]
    for name in sorted(said, key=lambda name: _ROLES.index(page.study.settings(name).role)):
        view, texts = view_of(page, name), said[name]
        role = view.settings.role
        # A report may give a main result in its summary alone.
        due = role in _ROLES[:2] and name in page.study.runs and hasattr(view, "findings")
        if due and "findings" not in texts:
            texts = {"findings": view.findings().plain} | texts
        if "findings" in texts:
            texts.pop("conclusion", None)
            texts = {"findings": texts["findings"]} | texts
        paragraphs = [
            _cited(text, _shown_in(selection, view, part)) for part, text in texts.items()
        ]
        found.append((_heading(view), paragraphs))
    return [
        (reworded(heading, page.style), [text for text in paragraphs if text])
        for heading, paragraphs in found
        if any(paragraphs)
    ]


def _heading(view: BaseView[Any]) -> str:
    """With its role and population, since several analyses may share a title."""
    role = view.settings.role
    parts = ["" if role == "descriptive" else role, uncapitalised(view.population)]
    return f"{view.title} ({said})" if (said := "; ".join(filter(None, parts))) else view.title


def _participants(page: Page, selection: Selection) -> str:
    ran = [name for name in page.plan.analyses if name in page.study.runs]
    primary = [view_of(page, n) for n in ran if page.plan.analyses[n].role == "primary"]
    flows = [item for name in flows_by_arm(page) for item in selection.of(name)]
    baseline = selection.of(baseline_analysis(page))
    parts = []
    for view in primary[:1]:
        parts.append(_cited(overview.who(view), flows[:1]))
        parts += [f"{item.number} describes them at baseline." for item in baseline[:1]]
        if follow_up := view.follow_up_sentence():
            parts.append(_cited(follow_up, selection.of(view.name, view.follow_up_table)))
    return reworded(sentences(*parts), page.style)


def _shown_in(selection: Selection, view: BaseView[Any], part: str) -> list[Item]:
    """The manuscript's displays of what a paragraph says, or else the supplement's."""
    if part in ("findings", "conclusion"):
        main = (*_MAIN_DISPLAYS, *view.main_figures, *view.main_displays)
        items = [
            item
            for item in selection.of(view.name)
            if not item.origin.part or item.origin.part.startswith(main)
        ]
    else:
        items = selection.of(view.name, part.removesuffix("_findings"))
    return [item for item in items if item.main] or items


def _cited(text: str, items: list[Item]) -> str:
    """The paragraph, ending with the numbers of the displays."""
    if not (text and items):
        return text
    numbers = listing(item.number for item in sorted(items, key=lambda i: "Figure" in i.number))
    if text.endswith(".") and not text.endswith(").") and ". " not in text:
        return f"{text[:-1]} ({numbers})."
    return f"{text} See {numbers}."
