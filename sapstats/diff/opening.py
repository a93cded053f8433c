"""The short list of changes that a marked draft opens with."""

import re
from dataclasses import dataclass, replace
from html import escape

from sapstats.diff.difference import Difference
from sapstats.diff.marks import Marks
from sapstats.diff.markup import Node, name_of, title_of
from sapstats.diff.naming import ABSENT
from sapstats.diff.printing import AsReported
from sapstats.diff.sections import Line, account
from sapstats.document.session import Session
from sapstats.results.ledger import Key

# So many conclusions stand open, and a list of lesser changes stops at so many.
_FIRST, _MOST = 5, 12
_SWITCH = '<label><input type="checkbox" id="since-marks" checked> Show the marks</label>'
_LEGEND = (
    '<p class="legend">In the text, <u>what is new</u> is underlined and <s>what it was</s> is '
    "struck out. In a table, the earlier value stands under the new one.</p>"
)
_UNMARKED = '<p class="legend">The earlier draft has no HTML page, so the text is not marked.</p>'


@dataclass(frozen=True)
class Opening:
    """`marks` is None where there was no earlier page to compare."""

    difference: Difference
    marks: Marks | None
    session: Session

    def html(self) -> str:
        told = account(self.difference, AsReported(self.difference, self.session.trial))
        old, marks = self.difference.old.manifest, self.marks
        cut = f", data cut {old['data_cut']}" if old.get("data_cut") else ""
        earlier = self._text(f"Since {old.get('status')} {old.get('fingerprint')}{cut}.")
        concluded = self._deciding_first(told.conclusions.lines)
        first, rest = concluded[:_FIRST], concluded[_FIRST:]
        parts = [
            f'<header><h2 id="since-title">What changed</h2>{_SWITCH if marks else ""}</header>',
            f"<p>{earlier} <strong>{self._verdict(told.verdict)}</strong></p>",
            _list([*map(self._conclusion, first)]),
            _group(
                "Further conclusions", [self._conclusion(replace(own, details=())) for own in rest]
            ),
        ]
        if marks:
            removed = [self._text(title_of(display)) for display in marks.removed]
            parts += [
                _group("New tables and figures", [*map(self._display, marks.added)], " open"),
                _group("Removed tables and figures", removed, " open"),
            ]
        for section in told.sections:
            lines = [self._line(line) for line in section.lines if line.place]
            parts.append(_group(section.title, lines, most=_MOST))
        if marks:
            changed = [*map(self._display, marks.changed)]
            parts.append(_group("Changed tables and figures", changed, most=_MOST))
        body = "".join([*parts, _LEGEND if marks else _UNMARKED])
        return f'<section class="since opening" aria-labelledby="since-title">{body}</section>'

    def _verdict(self, of_results: str) -> str:
        """The results hold nothing of the document's own tables and sentences."""
        difference, marks = self.difference, self.marks
        if difference.changes or difference.conclusions or not marks:
            return of_results
        same = "The plan's analyses give the same results, but"
        if marks.added or marks.changed or marks.removed:
            return f"{same} tables or figures have changed."
        return f"{same} the text has changed." if marks.insertions else of_results

    def _deciding_first(self, lines: list[Line]) -> list[Line]:
        """A further model of the primary analysis must not pass for the trial's answer."""
        decided = {*self.difference.old.decisions, *self.difference.new.decisions}
        analyses = {place.owner for place in decided}
        main, supporting = [], []
        for line in lines:
            assert line.place is not None
            if line.place in decided or line.place.owner not in analyses:
                main.append(line)
            else:
                supporting.append(replace(line, subject=f"Supporting result · {line.subject}"))
        return main + supporting

    def _conclusion(self, line: Line) -> str:
        old, new = (self._text("no conclusion" if s == ABSENT else s) for s in (line.old, line.new))
        said = f"<br>Now: <b>{new}</b>. Before: {old}."
        return self._subject(line) + said + self._details(line)

    def _subject(self, line: Line) -> str:
        subject = self._text(line.subject)
        return f'<a href="#{self._anchor(line.place)}">{subject}</a>' if line.place else subject

    def _details(self, line: Line) -> str:
        return "".join(f"<small>{self._line(detail)}</small>" for detail in line.details)

    def _line(self, line: Line) -> str:
        subject, details = self._subject(line), self._details(line)
        old, new = self._text(line.old), self._text(line.new)
        if old == new:
            return f"{subject}{f': {new}' if new else ''}{details}"
        if new == ABSENT:
            return f"{subject}: removed (was {old}){details}"
        return f"{subject}: <b>{new}</b>; {'new' if old == ABSENT else f'was {old}'}{details}"

    def _display(self, display: Node) -> str:
        name = self._text(name_of(display))
        return f'<a href="#{display.get("id")}">{name}</a>' if display.get("id") else name

    def _anchor(self, place: Key) -> str:
        """The table or figure that is likeliest to show a result, or else the top of the page."""
        name, *parts = place.analysis.split(".")
        wanted = ["subgroup_table", "subgroup_forest"] if place.subgroup else []
        wanted += [*(re.sub(r"_\d+$", "", part) for part in parts), "effects", "table"]
        ranks = {}
        for shown in self.session.displays:
            origin = self.session.trial.origins.get(shown.display.label)
            if shown.label == f"tbl-{name}" or (origin and name in origin.analyses):
                part = origin.part if origin else ""
                fit = wanted.index(part) if part in wanted else len(wanted)
                ranks[shown.label] = (len(origin.analyses) if origin else 1, fit)
        return re.sub(r"[^\w-]", "-", min(ranks, key=ranks.__getitem__, default=""), flags=re.A)

    def _text(self, text: str) -> str:
        return escape(self.session.redact(text))


def _list(items: list[str]) -> str:
    return f"<ul><li>{'</li><li>'.join(items)}</li></ul>" if items else ""


def _group(title: str, items: list[str], state: str = "", most: int | None = None) -> str:
    summary = f"<summary>{title} ({len(items):,})</summary>"
    more = [f"and {len(items) - most:,} more"] if most and len(items) > most else []
    return f"<details{state}>{summary}{_list([*items[:most], *more])}</details>" if items else ""
