"""Mark in a report's HTML what differs from an earlier one.

An earlier value is a `data-was` attribute, which since.css shows. So it is never copied, saved or
quoted with the present one, and a marked draft can itself be the earlier one next time.
"""

import re
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from html import escape
from itertools import groupby

from sapstats.diff.grid import Grid, Row, paired_columns, paired_rows, read_grid
from sapstats.diff.markup import HEADINGS, Node, Passage, Word, joined, passages, title_of, words
from sapstats.diff.prose import aligned, rewritten, wording

# A cell with more words than this is compared as prose, as a heading is.
_SHORT = 8
# DRAFT or FINAL, as it is drawn into a picture.
_STAMP = re.compile(r"%3Ctext [^%]*%23a8231b.*")


@dataclass
class Marks:
    """`insertions` go into the new page's source. The lists hold its tables and figures."""

    redact: Callable[[str], str]
    insertions: list[tuple[int, str]] = field(default_factory=list)
    added: list[Node] = field(default_factory=list)
    changed: list[Node] = field(default_factory=list)
    removed: list[Node] = field(default_factory=list)

    def compare(self, old: Node, new: Node) -> None:
        self._text(old, new)
        then, now = old.find(".display", "table"), new.find(".display", "table")
        earlier = _paired_displays(then, now)
        self.removed = [display for display in then if display not in earlier.values()]
        for display in now:
            count = len(self.insertions)
            if display not in earlier:
                self._set(display, "data-new")
                self.added.append(display)
                continue
            self._display(earlier[display], display)
            if len(self.insertions) > count:
                self.changed.append(display)

    def _display(self, old: Node, new: Node) -> None:
        self._text(old, new)
        self._tables(old, new)
        then, now = old.find("img"), new.find("img")
        if now and _drawn(then) != _drawn(now):
            was = " ".join(image.get("alt") for image in then)
            same = was == " ".join(image.get("alt") for image in now)
            self._note(
                new, "This figure has changed." + ("" if same or not was else f" Before: {was}")
            )

    def _tables(self, old: Node, new: Node) -> None:
        then, now = _tables_in(old), _tables_in(new)
        for before, after in zip(then, now, strict=False):
            self._table(read_grid(before), read_grid(after), new)
        for table in now[len(then) :]:
            self._set(table, "data-new")
        if len(then) > len(now):
            self._note(new, "The earlier draft had a table here.")

    def _table(self, old: Grid, new: Grid, display: Node) -> None:
        rows, columns = paired_rows(old, new), paired_columns(old, new)
        lines = list(zip(reversed(old.head), reversed(new.head), strict=False))
        for at, row in enumerate(new.rows):
            if at in rows:
                lines.append((old.rows[rows[at]].cells, row.cells))
            else:
                self._set(row.node, "data-new")
        for before, after in lines:
            for at, cell in after.items():
                self._cell(before.get(columns.get(at, -1)), cell)
        for at, name in enumerate(old.columns):
            if at not in columns.values():
                self._note(display, f"Removed column: {', '.join(name)}")
        for at, row in enumerate(old.rows):
            if at not in rows.values():
                self._note(display, f"Removed row: {_in_words(row)}")

    def _cell(self, old: Node | None, new: Node) -> None:
        was, now = old.text if old else "", new.text
        if was == now:
            return
        if old is None:
            self._set(new, "data-new")
        elif was and now and (new.tag == "th" or len(now.split()) > _SHORT):
            self._words(words(old.children), words(new.children))
        else:
            self._set(new, self._was(was or "blank"))

    def _text(self, old: Node, new: Node) -> None:
        at, tabset = new.opened, None
        for before, after in aligned(_prose(old), _prose(new), lambda own: own[0]):
            if after:
                passage = after[1]
                self._words(before[1].words if before else [], passage.words)
                is_block = passage.node.matches("p", "pre", *HEADINGS)
                at = passage.node.end if is_block else passage.words[-1].end
                tabset = passage.node.closest(".tabset")
            elif before:
                gone = before[1].node
                if tabset and (gone.matches(*HEADINGS) or not gone.closest(".tab")):
                    # It was no part of the tab before it.
                    at = tabset.end
                was = self._was(joined(before[1].words))
                self.insertions.append((at, f'<span class="since gone" {was}></span>'))

    def _words(self, old: list[Word], new: list[Word]) -> None:
        for before, after, at in rewritten(old, new):
            if not after:
                self.insertions.append(
                    (at, f'<span class="since" {self._was(joined(before))}></span>')
                )
            mark = self._was(joined(before)) if before else "data-new"
            for _, run in groupby(after, lambda word: word.run):
                own = list(run)
                self.insertions += [(own[0].start, f"<span {mark}>"), (own[-1].end, "</span>")]
                mark = "data-new"

    def _was(self, text: str) -> str:
        return f'data-was="{escape(self.redact(text))}"'

    def _set(self, node: Node, attribute: str) -> None:
        self.insertions.append((node.start + len(f"<{node.tag}"), f" {attribute}"))

    def _note(self, display: Node, text: str) -> None:
        note = f'<p class="since remark">{escape(self.redact(text))}</p>'
        at = display.end if display.tag == "table" else display.children[-1].end
        self.insertions.append((at, note))


def _prose(node: Node) -> list[tuple[tuple[Hashable, ...], Passage]]:
    """Each passage after its key: the headings that it stands under, and its wording."""
    found: list[tuple[tuple[Hashable, ...], Passage]] = []
    above: dict[str, str] = {}
    for passage in () if node.tag == "table" else passages(node):
        tag, tab = passage.node.tag, passage.node.closest(".tab")
        if tag in HEADINGS[1:] and not tab:
            above = {own: above[own] for own in above if own < tag}
        under = tuple(above.values())
        if tag in HEADINGS[1:]:
            # Its place and its level count for enough that it is known when renamed.
            key: tuple[Hashable, ...] = (under, (tag, bool(tab)), passage.node.text)
            above |= {} if tab else {tag: passage.node.text}
        else:
            title = [own.text for own in tab.find(*HEADINGS)[:1]] if tab else []
            key = ((*under, *title), *wording(passage.words))
        if passage.words:
            found.append((key, passage))
    return found


def _paired_displays(old: list[Node], new: list[Node]) -> dict[Node, Node]:
    """By label and title, then by either. One with no label has an id that only counts."""

    def label(display: Node) -> str:
        return display.get("id") if display.get("id").startswith(("tbl-", "fig-")) else ""

    pairs: dict[Node, Node] = {}
    for key in (lambda own: label(own) + title_of(own) or own.get("id"), label, title_of):
        free = [(key(own), own) for own in old if own not in pairs.values()]
        for display in (own for own in new if own not in pairs and key(own)):
            if match := next((pair for pair in free if pair[0] == key(display)), None):
                free.remove(match)
                pairs[display] = match[1]
    return pairs


def _tables_in(display: Node) -> list[Node]:
    return [display] if display.tag == "table" else display.find("table")


def _drawn(images: list[Node]) -> list[str]:
    return [_STAMP.sub("", image.get("src")) for image in images]


def _in_words(row: Row) -> str:
    values = [cell.text for at, cell in row.cells.items() if at and cell.text]
    return ": ".join(filter(None, (", ".join(row.name), "; ".join(values))))
