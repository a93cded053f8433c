"""The state of one run of a document: its trial and style, and what it has shown so far."""

import re
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any, Literal

from sapstats.document.handing import Handed
from sapstats.document.notebook import notebook_html
from sapstats.document.outline import Code, Float, Heading, Item, number_headings, outline
from sapstats.document.settings import Settings
from sapstats.document.source import Source
from sapstats.figures.model import Figure
from sapstats.report.blocks import Display, Front, Text
from sapstats.style.style import Style, load_style

_PREFIX = {"table": "tbl-", "figure": "fig-"}
# The rule under a Markdown table's head, and a picture on a line of its own.
_WRITTEN = {
    "tbl-": re.compile(r"(?m)^[ |:+]*[-=]+[ :]*[|+ ][-=|:+ ]*[-=|+:] *$|^\|:?-+:?\| *$"),
    "fig-": re.compile(r"(?m)^ *!\["),
}


@dataclass
class Shown:
    """A table, figure or text that reached the page. A text's number is its section's."""

    kind: Literal["table", "figure", "text"]
    label: str
    number: str
    title: str
    clauses: tuple[str, ...]
    block: Display | Text
    aliases: tuple[str, ...] = ()
    caption: str = ""  # The cell's own caption, in Markdown.
    landscape: bool = False

    @property
    def display(self) -> Display:
        assert isinstance(self.block, Display)
        return self.block


@dataclass(frozen=True)
class Section:
    """A heading that answers clauses. `number` is "Section 2.1", "Appendix A" or its title."""

    label: str
    number: str
    title: str
    clauses: tuple[str, ...]


@dataclass
class Session:
    """`sapstats.load` sets `style`, `front` and `trial`; the rest is filled as cells run."""

    options: Any = None
    style: Style = field(default_factory=load_style)
    front: Front | None = None
    trial: Any = None
    source: Source | None = None
    # What to run, where the trial's folder does not hold the document.
    document: Any = None
    shown: list[Shown] = field(default_factory=list)
    in_document: bool = False
    # Every table and figure, numbered or not. A marker in the Markdown holds its index.
    displays: list[Shown] = field(default_factory=list)
    # The section numbers that cells were told, for the typesetter to check.
    promised: list[list[str]] = field(default_factory=list)
    # The cells' own captions, which plain Quarto prints and the typesetter must remove.
    captions: list[str] = field(default_factory=list)
    handed: Handed = field(default_factory=Handed)
    _ahead: list[Item] = field(default_factory=list)
    _behind: list[Heading | Float] = field(default_factory=list)
    _code: Code | None = None
    _provisional: list[Text] = field(default_factory=list)
    _in_cell: list[Shown] = field(default_factory=list)
    # The kinds, as `tbl-` or `fig-`, that the running cell has labelled in Markdown.
    _written: set[str] = field(default_factory=set)

    @property
    def settings(self) -> Settings:
        return self.source.settings if self.source else Settings()

    def redact(self, text: str) -> str:
        """The text, without the treatments' names if the report is blinded."""
        return str(self.trial.trial.redact(text)) if self.trial else text

    def own_trial(self, definition: Any, options: Any) -> Any:
        """Shells and a committee's reports put a trial of their own in the export's place."""
        return None

    def hand_over(self, report: Any) -> Any:
        """What `sapstats.load` returns."""
        return report

    def ending(self, make: Any) -> Any:
        """What follows the document's last cell."""
        return make()

    def printed(self, text: str) -> str:
        """What a cell printed, as the page is to show it."""
        return text

    def begin(self, source: Source) -> None:
        self.source, self.in_document, self._ahead = source, True, list(source.items)
        options = [code.options for code in self.upcoming()]
        self.captions = [str(cell["fig-cap"]) for cell in options if "fig-cap" in cell]

    def upcoming(self) -> list[Code]:
        return [item for item in self._ahead if isinstance(item, Code)]

    def enter(self, code: Code | None) -> None:
        """Move down the document to the code that is about to run."""
        self._code, self._in_cell, self._written = code, [], set()
        while code is not None and (item := self._ahead.pop(0)) is not code:
            if isinstance(item, Heading | Float):
                self._behind.append(item)

    @property
    def cell_options(self) -> dict[str, Any]:
        return self._code.options if self._code else {}

    def sections(self) -> list[Section]:
        """The headings that carry `{clause="3.1 3.2"}`, before and after the running cell."""
        headings = [item for item in (*self._behind, *self._ahead) if isinstance(item, Heading)]
        numbered = [pair for pair in number_headings(headings) if pair[0].clauses]
        self.promised.append([number for _, number in numbered])
        return [_section(heading, number) for heading, number in numbered]

    def show_text(self, text: Text) -> str:
        """Record a text, and return its Markdown."""
        if self._hidden():
            return text.markdown
        markdown = text.markdown if self.in_document else text.uncited
        self._provisional += [text] if text.at_end else []
        if self._code is None or not self._code.inline:
            markdown = self._labelled(markdown)
            found = outline(markdown, within=self._within)
            self._behind += [item for item in found if isinstance(item, Heading | Float)]
        if text.clauses or text.key:
            passed = (h for h in self._behind if isinstance(h, Heading) and not h.aside)
            headings = list(number_headings(passed))
            here = _section(*headings[-1]) if headings else Section("", "", "", ())
            clauses = tuple(text.clauses)
            self.shown.append(Shown("text", here.label, here.number, here.title, clauses, text))
        return markdown

    def rewritten(self, outputs: list[str]) -> list[str]:
        """The cells' Markdown, with each provisional text as it reads at the document's end."""
        for text in self._provisional:
            assert text.at_end is not None
            final = text.at_end()
            outputs = [output.replace(text.markdown, final) for output in outputs]
        return outputs

    def show(self, display: Display) -> str:
        """Number and record a table or figure, and return the marker that stands for it."""
        if self._hidden():
            return ""
        if isinstance(display.content, Figure) and not display.content.alt:
            alt = str(self.cell_options.get("fig-alt", ""))
            display = replace(display, content=replace(display.content, alt=alt))
        label, clauses = self._unique(display.label), tuple(display.clauses)
        shown = Shown(display.kind, label, "", display.content.title, clauses, display)
        shown.landscape = "landscape" in self._within
        self._in_cell.append(shown)
        self._apply_cell_options(shown)
        if shown.title or shown.aliases:
            prefix = _PREFIX[display.kind]
            self._behind.append(Float(shown.label))
            floats = [f for f in self._behind if isinstance(f, Float) and f.label[:4] == prefix]
            shown.number = f"{display.kind.capitalize()} {len(floats)}"
            self.shown.append(shown)
        self.displays.append(shown)
        return f"\n```{{=sapstats}}\n{len(self.displays) - 1}\n```\n"

    def markdown(self, display: Display) -> str | None:
        marker = self.show(display)
        return marker if self.in_document else None

    def html(self, display: Display) -> str | None:
        # In a document any HTML output would make Quarto link scripts from the web.
        return None if self.in_document else notebook_html(display, self.front, self.style)

    def as_gt(self, display: Display) -> Any:
        return self.handed.as_gt(display, self.front, self.style)

    def as_matplotlib(self, display: Display, width: float) -> Any:
        return self.handed.as_matplotlib(display, self.front, width)

    def unused_captions(self) -> list[str]:
        """The running cell's caption options for which it has shown nothing."""
        if self._hidden() or self.cell_options.get("eval") is False:
            return []
        used = self._written | {_PREFIX[shown.kind] for shown in self._in_cell}
        options = [f"{prefix}cap" for prefix in _PREFIX.values() if prefix not in used]
        return [option for option in options if option in self.cell_options]

    @property
    def _within(self) -> tuple[str, ...]:
        return self._code.within if self._code else ()

    def _labelled(self, markdown: str) -> str:
        """A table or picture in a cell's Markdown takes the cell's label and caption."""
        taken = self._written | {_PREFIX[shown.kind] for shown in self._in_cell}
        for prefix, pattern in _WRITTEN.items():
            label = str(self.cell_options.get("label", ""))
            caption = self.cell_options.get(prefix + "cap", "")
            named = label.startswith(prefix)
            free = prefix not in taken and f"{{#{prefix}" not in markdown
            if free and (named or caption) and pattern.search(markdown):
                self._written.add(prefix)
                label = label if named else self._unique(prefix + "cell")
                return f"::: {{#{label}}}\n{markdown.strip()}\n\n{caption}\n:::\n"
        return markdown

    def _hidden(self) -> bool:
        return False in (self.cell_options.get("include"), self.cell_options.get("output"))

    def _unique(self, label: str) -> str:
        taken = {name for shown in self.displays for name in (shown.label, *shown.aliases)}
        taken |= {item.label for item in (*self._behind, *self._ahead) if isinstance(item, Float)}
        taken |= {code.options.get("label", "") for code in self.upcoming()}
        names = (label if n == 1 else f"{label}-{n}" for n in count(1))
        return next(name for name in names if name not in taken)

    def _apply_cell_options(self, shown: Shown) -> None:
        """A cell's label and caption name its only table or figure.

        When a second follows, the first takes back its own; the cell's label still leads to it.
        """
        prefix = _PREFIX[shown.kind]
        if prefix in self._written:
            return
        first, *others = [other for other in self._in_cell if other.kind == shown.kind]
        if not others:
            if (label := str(self.cell_options.get("label", ""))).startswith(prefix):
                shown.label, shown.aliases = label, (shown.label,)
            if caption := self.cell_options.get(prefix + "cap"):
                shown.caption, shown.title = str(caption), Text(str(caption)).plain
        elif len(others) == 1 and (title := first.display.content.title):
            first.caption, first.title = "", title
            if first.aliases:
                first.label, first.aliases = first.aliases[0], (first.label,)


def _section(heading: Heading, number: str) -> Section:
    title = Text(heading.title).plain
    word = "Appendix" if number[:1].isalpha() else "Section"
    return Section(heading.label, f"{word} {number}" if number else title, title, heading.clauses)
