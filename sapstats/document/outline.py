"""A Quarto document's cells, inline code, headings and hand-written floats, in order.

Cells need the numbers of sections and tables before Pandoc has seen the document. The
typesetting filter counts again, and stops if it disagrees.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import yaml

from sapstats.errors import InputError

SWITCHES = ("echo", "eval", "include", "output", "warning")

_FRONT_MATTER = re.compile(r"\A\s*---[ \t]*\n(.*?\n)?(?:---|\.\.\.)[ \t]*(?:\n|\Z)", re.S)
_TOKEN = re.compile(
    r"""
      (?P<fenced>^(?P<indent>[ \t]*)(?P<fence>`{3,}|~{3,})(?P<info>[^`\n]*)\n
        (?P<body>(?s:.*?))(?:^[ \t]*(?P=fence)[`~]*[ \t]*$|(?P<unclosed>\Z)))
    | (?P<escaped>\\.)
    | (?P<comment><!--(?s:.*?)-->)
    | (?P<inline>`\{python\}[ \t]+(?P<expression>[^`]+)`)
    | (?P<code>(?P<ticks>`+)[^\n]+?(?P=ticks))
    | (?P<div>^:{3,}(?=(?P<classes>[^\n]*)))
    | (?P<heading>^(?P<hashes>\#{1,6})[ ]+(?=(?P<title>[^\n]*)))
    | (?P<shortcode>\{\{<[ ]*(?P<name>[\w-]+)[^\n]*?>\}\})
    | (?P<float>\{[^{}\n]*?\#(?P<label>(?:tbl|fig)-[\w-]+)[^{}\n]*\})
    """,
    re.M | re.X,
)


@dataclass(frozen=True)
class Code:
    """A cell, or an inline expression. `line` is that of its first line of code.

    `within` has the classes of the blocks around it, such as `landscape`.
    """

    source: str
    line: int
    span: tuple[int, int]
    inline: bool = False
    language: str = "python"
    options: dict[str, Any] = field(default_factory=dict)
    within: tuple[str, ...] = ()


@dataclass(frozen=True)
class Heading:
    """One in a tabset stands `aside`: it has no number, and changes none."""

    level: int
    title: str
    label: str = ""
    clauses: tuple[str, ...] = ()
    numbered: bool = True
    appendix: bool = False
    aside: bool = False


@dataclass(frozen=True)
class Float:
    """A labelled table or figure written in Markdown."""

    label: str


@dataclass(frozen=True)
class Shortcode:
    name: str
    line: int


Item = Code | Heading | Float | Shortcode


def front_matter(text: str, name: str) -> tuple[dict[str, Any], int]:
    """The YAML header, and the offset at which the body starts."""
    match = _FRONT_MATTER.match(text)
    if not match:
        return {}, 0
    return options_of(match[1] or "", f"{name}, front matter"), match.end()


def outline(
    text: str,
    name: str = "",
    place: Callable[[int], str] = "line {}".format,
    within: tuple[str, ...] = (),
) -> list[Item]:
    """Everything in the text that runs or takes a number."""
    start = front_matter(text, name)[1] if name else 0
    items: list[Item] = []
    blocks = [within]
    for match in _TOKEN.finditer(text, start):
        line = text.count("\n", 0, match.start()) + 1
        if match["fenced"] and re.match(r"\s*\{[a-zA-Z]", match["info"]):
            items.append(_cell(match, line, place, blocks[-1]))
        elif match["inline"]:
            items.append(Code(match["expression"].strip(), line, match.span(), inline=True))
        elif match["div"] and (opening := match["classes"].strip(" :\t")):
            blocks.append((*blocks[-1], *re.findall(r"(?:^|[{\s]\.)([\w-]+)", opening)))
        elif match["div"]:
            blocks = blocks[:-1] or blocks
        elif match["heading"] and _opens_section(text[start : match.start()]):
            aside = "panel-tabset" in blocks[-1]
            items.append(_heading(len(match["hashes"]), match["title"], aside))
        elif match["shortcode"]:
            items.append(Shortcode(match["name"], line))
        elif match["float"]:
            items.append(Float(match["label"]))
    return items


def _opens_section(before: str) -> bool:
    """Whether a heading after this text is one, and neither a callout's title nor mere text."""
    if re.match(r":{3,}.*callout-", before.rstrip().rpartition("\n")[2]):
        return False
    previous = before[:-1].rpartition("\n")[2]
    return bool(re.match(r"\s*$|:::|```|#{1,6} ", previous))


def number_headings(headings: Iterable[Heading]) -> Iterator[tuple[Heading, str]]:
    """Each heading with its number: `2.1`, `A`, `A.2`, or nothing."""
    counts, letters, lettered, silent = [0] * 6, 0, False, False
    for heading in headings:
        if heading.level == 1 and not heading.aside:
            lettered, silent = heading.appendix, not heading.numbered
        if silent or heading.aside or not heading.numbered:
            yield heading, ""
            continue
        if heading.level == 1 and lettered:
            letters += 1
        else:
            counts[heading.level - 1] += 1
        counts[heading.level :] = [0] * (6 - heading.level)
        first = chr(ord("A") + letters - 1) if lettered else str(counts[0])
        yield heading, ".".join([first, *map(str, counts[1 : heading.level])])


def _heading(level: int, text: str, aside: bool) -> Heading:
    match = re.search(r"(?<![\\`\]])\{([^{}]*)\}\s*$", text)
    title, attributes = (text[: match.start()], match[1]) if match else (text, "")
    clause = re.search(r"""\bclause=(?:"([^"]*)"|'([^']*)'|(\S+))""", attributes)
    label = re.search(r"#(\S+)", attributes)
    words = attributes.split()
    return Heading(
        level,
        title.strip(),
        label[1] if label else "",
        tuple("".join(clause.groups("")).replace(",", " ").split()) if clause else (),
        numbered=".unnumbered" not in words and "-" not in words,
        appendix=".appendix" in words,
        aside=aside,
    )


def _cell(
    match: re.Match[str], line: int, place: Callable[[int], str], within: tuple[str, ...]
) -> Code:
    if match["unclosed"] is not None:
        raise InputError(f"{place(line)}: this cell never ends. Close it with ```.")
    lines = [text.removeprefix(match["indent"]) for text in match["body"].splitlines()]
    count = next((i for i, text in enumerate(lines) if not re.match(r"# ?\|", text)), len(lines))
    header = "\n".join(re.sub(r"^# ?\| ?", "", text) for text in lines[:count])
    return Code(
        "\n".join(lines[count:]),
        line + count + 1,
        match.span(),
        language=match["info"].strip().strip("{}").strip(),
        options=options_of(header, place(line + 1)),
        within=within,
    )


def options_of(text: str, place: str) -> dict[str, Any]:
    remedy = "Write each as `name: value`, and quote a value that holds a colon."
    try:
        options = yaml.safe_load(text) or {}
    except (yaml.YAMLError, ValueError) as error:
        problem = getattr(error, "problem", error)
        raise InputError(f"{place}: the options are not YAML ({problem}). {remedy}") from None
    if not isinstance(options, dict):
        raise InputError(f"{place}: `{text.strip()}` is not a set of options. {remedy}")
    return options
