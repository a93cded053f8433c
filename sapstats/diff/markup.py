"""A report's HTML as a tree that knows where each part stands in the source.

Marks are then spliced in, and the rest stays byte for byte. lxml would write it all anew.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from html import unescape
from html.parser import HTMLParser

from sapstats.style.linear import from_mathml, script

HEADINGS = ("h1", "h2", "h3", "h4", "h5", "h6")
_VOID = {"area", "br", "col", "embed", "hr", "img", "input", "link", "meta", "source", "wbr"}
_INLINE = {"", "a", "abbr", "b", "br", "cite", "code", "del", "em", "i", "img", "ins", "kbd"}
_INLINE |= {"mark", "math", "q", "s", "small", "span", "strong", "sub", "sup", "u", "wbr"}
_UNREAD = {"script", "style", "svg", "template", "textarea", "select", "annotation"}
_UNREAD |= {".since", ".hidden", ".number", ".footnote-ref", ".footnote-back"}
_WHOLE = ("math", "sup", "sub")
NOTE_MARKS = re.compile(r"[a-z](,[a-z])*|[*†‡§¶‖,]+")
_WORD = re.compile(r"(\s*)([−-]?\d+(?:[.,·\u2009\u202f]\d+)*%?(?!\w)|&#?\w+;|\w+|\S)")


@dataclass(frozen=True)
class Word:
    """A word, a number or a sign. Those with the same `run` have no tag between them."""

    space: str
    text: str
    start: int
    end: int
    run: int


@dataclass(eq=False)
class Node:
    """An element, whose opening tag ends at `opened`; or, with no tag, a run of `source` text."""

    tag: str
    attributes: dict[str, str]
    start: int
    opened: int
    end: int
    source: str = ""
    children: list["Node"] = field(default_factory=list)
    parent: "Node | None" = field(default=None, repr=False)

    def get(self, attribute: str) -> str:
        return self.attributes.get(attribute, "")

    def matches(self, *names: str) -> bool:
        """Whether it has one of these tags, or of these classes, which start with a dot."""
        return self.tag in names or any(f".{own}" in names for own in self.get("class").split())

    def find(self, *names: str) -> list["Node"]:
        """The outermost elements within it that match."""
        return [
            found
            for child in self.children
            for found in ([child] if child.matches(*names) else child.find(*names))
        ]

    def closest(self, *names: str) -> "Node | None":
        """Itself, or the innermost element around it, that matches."""
        return self if self.matches(*names) else self.parent and self.parent.closest(*names)

    @property
    def text(self) -> str:
        return joined(words(self.children))


@dataclass(frozen=True)
class Passage:
    """A heading, a paragraph or the like, and the element that holds it."""

    node: Node
    words: list[Word]


def read_main(html: str) -> Node:
    """The report itself, without the bar and the contents."""
    parser = _Parser(html)
    parser.feed(html)
    parser.close()
    return next(iter(parser.open[0].find("main")), parser.open[0])


def spliced(html: str, insertions: list[tuple[int, str]]) -> str:
    """Insertions at one place keep their order."""
    parts, done = [], 0
    for at, markup in sorted(insertions, key=lambda own: own[0]):
        parts += [html[done:at], markup]
        done = at
    return "".join([*parts, html[done:]])


def words(nodes: list[Node]) -> list[Word]:
    found: list[Word] = []
    space = ""
    for node in _leaves(nodes):
        if node.tag in _WHOLE:  # A mark goes around it.
            text = " ".join(_linear(node).split())
            if node.tag != "math" and found and found[-1].end == node.start:
                # Struck out alone, a power would seem to belong to the new number.
                found[-1] = replace(found[-1], text=found[-1].text + text, end=node.end)
            else:
                found.append(Word(space, text, node.start, node.end, node.start))
        for match in _WORD.finditer(node.source):
            start, end = (node.start + at for at in match.span(2))
            found.append(
                Word(" " if match[1] else space, unescape(match[2]), start, end, node.start)
            )
            space = ""
        space = " " if node.tag == "br" or node.source[-1:].isspace() else ""
    return found


def joined(words: list[Word]) -> str:
    return "".join(word.space + word.text for word in words).strip()


def title_of(place: Node) -> str:
    """A heading's words, a display's caption, or else a table's first row."""
    return next(iter(place.find(".caption") or place.find("tr") or [place])).text


def name_of(place: Node) -> str:
    """Its title after its number, as in "Table 2. Baseline characteristics"."""
    return " ".join([*(number.text for number in place.find(".number")[:1]), title_of(place)])


def passages(node: Node) -> Iterator[Passage]:
    """The text in reading order. A table or a figure is one passage, with no words."""
    inline: list[Node] = []
    for child in [*node.children, None]:
        if child and child.tag in _INLINE:
            inline.append(child)
            continue
        if own := words(inline):
            yield Passage(node, own)
        inline = []
        if child and _is_read(child):
            is_whole = child.matches(".display", "table")
            yield from [Passage(child, [])] if is_whole else passages(child)


def _leaves(nodes: list[Node]) -> Iterator[Node]:
    for node in filter(_is_read, nodes):
        if node.tag in ("", "br", *_WHOLE):
            yield node
        else:
            yield from _leaves(node.children)
            if node.matches("p", "li", "th", "td"):
                yield Node("br", {}, node.end, node.end, node.end)


def _linear(node: Node) -> str:
    if node.matches("sup", "sub"):
        return script("^" if node.tag == "sup" else "_", node.text)
    parts = [_linear(own) for own in node.children if _is_read(own) and not own.source.isspace()]
    return from_mathml(node.tag, parts) if node.tag else unescape(node.source)


def _is_read(node: Node) -> bool:
    """Not what `--since` added, nor the numbers of headings and letters of notes, which shift."""
    in_display = node.tag == "sup" and node.closest(".display", "table")
    return not (node.matches(*_UNREAD) or (in_display and NOTE_MARKS.fullmatch(node.text)))


class _Parser(HTMLParser):
    def __init__(self, html: str) -> None:
        super().__init__()
        self.html, self.open = html, [Node("document", {}, 0, 0, len(html))]
        self.lines = [0, *(match.end() for match in re.finditer("\n", html))]

    def at(self) -> int:
        line, column = self.getpos()
        return self.lines[line - 1] + column

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        opened = self.at() + len(self.get_starttag_text() or "")
        node = Node(tag, {name: value or "" for name, value in attrs}, self.at(), opened, opened)
        node.parent = self.open[-1]
        node.parent.children.append(node)
        if tag not in _VOID:
            self.open.append(node)

    def handle_endtag(self, tag: str) -> None:
        while any(node.tag == tag for node in self.open):
            node = self.open.pop()
            node.end = self.html.index(">", self.at()) + 1 if node.tag == tag else self.at()
            if node.tag == tag:
                break

    def handle_data(self, data: str) -> None:
        # The parser has turned entities into characters, so `data` may be shorter than its source.
        start = self.at()
        end = start + 1 if self.html[start] == "<" else self.html.find("<", start)
        self.open[-1].children.append(Node("", {}, start, start, end, self.html[start:end]))
