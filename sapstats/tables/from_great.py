"""A great-tables table as one of ours. Only its HTML is read, which is its public interface."""

import re
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

from lxml import html

from sapstats.errors import InputError
from sapstats.style.style import Style
from sapstats.tables.content import Run, Styled, clean, mark_at
from sapstats.tables.model import Column, Row, Tiered

_LOOKS: dict[str, dict[str, Any]] = {
    "sup": {"form": "raised"},
    "sub": {"form": "lowered"},
    **{tag: {"form": "italic"} for tag in ("i", "em")},
    **{tag: {"bold": True} for tag in ("b", "strong")},
    "u": {"line": "underline"},
    **{tag: {"line": "line-through"} for tag in ("s", "del")},
}
_NOT_TEXT = ("img", "svg", "math", "table", "video", "iframe", "canvas", "object")
_KEPT = ("color", "background-color", "font-weight", "font-style", "text-decoration")
_MARKS = "gt_footnote_marks"
_HEAD_ROWS = "thead/tr[not(contains(@class, 'gt_heading'))]"

Grid = list[list[Any]]


@dataclass(frozen=True)
class Imported:
    table: Tiered
    subtitle: str
    id: str


def from_great(great: Any, style: Style, reword: Callable[[str], str] = str) -> Imported:
    """`reword` is applied to every piece of text. A style that cannot be kept brings a warning."""
    page = html.fromstring(f"<body>{great.as_raw_html()}</body>")
    found = page.find_class("gt_table")
    if not found or found[0].tag != "table":
        raise InputError("An interactive table cannot be printed. Leave out `opt_interactive`.")
    element = found[0]
    reader = _Reader(reword, _new_marks(element, style))
    heads = _grid(element.xpath(_HEAD_ROWS))
    body = _grid(element.xpath("tbody/tr"))
    count = max(map(len, [*heads, *body]), default=0)
    title, subtitle = (
        "".join(reader.text(cell) for cell in element.find_class(name))
        for name in ("gt_title", "gt_subtitle")
    )
    columns, tiers = _head(reader, heads, body, count)
    rows = list(_rows(reader, body))
    notes = [reader.text(cell) for cell in element.xpath("tfoot/tr/td")]
    if reader.lost:
        warnings.warn(
            f"The table is set in the report's own look, without its {', '.join(reader.lost)}.",
            stacklevel=2,
        )
    table = Tiered(title, columns, rows, notes, tiers=tiers)
    return Imported(table, subtitle, "".join(element.xpath("ancestor::div[@id][1]/@id")))


def _new_marks(table: Any, style: Style) -> dict[str, str]:
    """Numbers give way to the report's own marks, since a raised one can pass for a power.

    A caption bears no mark, so a note that only the title has becomes one on the whole table.
    """
    cells = table.xpath(f"{_HEAD_ROWS} | tbody")
    used = dict.fromkeys(mark for cell in cells for mark in _marks(cell))
    listed = [mark for cell in table.xpath("tfoot") for mark in _marks(cell) if mark in used]
    return {
        mark: mark_at(position, style.footnote_marks) if mark.isdigit() else mark
        for position, mark in enumerate(dict.fromkeys([*listed, *used]))
    }


def _grid(rows: list[Any]) -> Grid:
    """The cell at each place. One that spans several stands at them all."""
    places: list[dict[int, Any]] = [{} for _ in rows]
    for number, row in enumerate(rows):
        for cell in row.xpath("th | td"):
            first = next(i for i in range(len(places[number]) + 1) if i not in places[number])
            for line in places[number : number + int(cell.get("rowspan", 1))]:
                line |= dict.fromkeys(range(first, first + int(cell.get("colspan", 1))), cell)
    return [[line[i] for i in sorted(line)] for line in places]


def _head(
    reader: "_Reader", heads: Grid, body: Grid, count: int
) -> tuple[list[Column], list[list[tuple[str, int]]]]:
    """The columns with their nearest spanners, and the tiers of spanners above those."""
    labels = heads[-1] if heads else []
    tiers = [
        [
            ("" if cell in labels else reader.text(cell), len(list(same)))
            for cell, same in groupby(row)
        ]
        for row in heads[:-1]
    ]
    nearest = [""] * count
    if tiers and not tiers[-1][0][0]:
        nearest = [text for text, span in tiers.pop() for _ in range(span)]
    columns = []
    for i in range(count):
        is_own = i < len(labels) and (not i or labels[i] is not labels[i - 1])
        cells = [row[i] for row in body if i < len(row) and "gt_row" in row[i].classes]
        is_text = not cells or "gt_left" in cells[0].classes
        heading = reader.text(labels[i]) if is_own else ""
        columns.append(Column(heading, "text" if is_text else "number", nearest[i]))
    return columns, [tier for tier in tiers if any(text for text, _ in tier)]


def _rows(reader: "_Reader", body: Grid) -> Iterator[Row]:
    seen, grouped = set(), False
    for cells in filter(None, body):
        texts = []
        for cell in cells:
            texts.append("" if cell in seen else reader.text(cell))
            seen.add(cell)
        classes = " ".join(name for cell in cells for name in cell.classes)
        if "group_heading" in classes:
            if grouped := bool(texts[0]):
                yield Row(texts[:1], role="group")
        elif "summary_row" in classes:
            yield Row(texts, int(grouped and "grand" not in classes), "total")
        else:
            indent = re.search(r"gt_indent_(\d)", classes)
            yield Row(texts, int(grouped) + (int(indent[1]) if indent else 0))


class _Reader:
    """Turns a cell into text, and remembers what it had to leave out."""

    def __init__(self, reword: Callable[[str], str], marks: dict[str, str]) -> None:
        self.reword, self.marks, self.lost = reword, marks, dict[str, None]()

    def text(self, cell: Any) -> str:
        css = _css(cell)
        others = (name for name in css if name not in _KEPT)
        self.lost |= dict.fromkeys(re.sub("^border.*", "borders", name) for name in others)
        runs = _trimmed(list(self._runs(cell, Run(""))))
        marks = ",".join(self.marks[mark] for mark in _marks(cell) if mark in self.marks)
        fill = self._colour(css.get("background-color", ""))
        if marks or fill or any(run != Run(run.text) for run in runs):
            return Styled.of(runs, marks, fill)
        return "".join(run.text for run in runs)

    def _runs(self, element: Any, outer: Run) -> Iterator[Run]:
        tag, css = element.tag, _css(element)
        if tag in _NOT_TEXT:
            raise InputError(
                f"This great-tables table holds an <{tag}>, which cannot go into all three "
                "formats. Leave out pictures, icons and nanoplots, or show them as a figure."
            )
        if tag in ("style", "script") or _MARKS in element.classes or css.get("display") == "none":
            return
        if tag == "a":
            self.lost["links"] = None
        look = self._look(replace(outer, **_LOOKS.get(tag, {})), css, tag in ("td", "th"))
        # An exponent over a subscript, or an upper limit over a lower one.
        stacked = css.get("display") == "inline-block" and element.find("br") is not None
        look = replace(look, form="raised") if stacked else look
        if tag in ("p", "div", "li"):
            yield Run("\n• " if tag == "li" else "\n")
        yield self._run(element.text, look)
        for child in element:
            if child.tag == "br" and stacked:
                look = replace(look, form="lowered")
            elif child.tag == "br":
                yield Run("\n")
            elif isinstance(child.tag, str):
                yield from self._runs(child, look)
            yield self._run(child.tail, look)

    def _run(self, text: str | None, look: Run) -> Run:
        return replace(look, text=clean(self.reword(re.sub(r"[ \t\r\n]+", " ", text or ""))))

    def _look(self, look: Run, css: dict[str, str], is_cell: bool) -> Run:
        if weight := css.get("font-weight"):
            look = replace(look, bold=int(weight) >= 600 if weight.isdigit() else "bold" in weight)
        if css.get("font-style") in ("italic", "oblique") and look.form == "plain":
            look = replace(look, form="italic")
        # A fraction's numerator is raised by about half a line, and its other parts only nudged.
        if not is_cell and re.match(r"super|0?\.[3-9]", css.get("vertical-align", "")):
            look = replace(look, form="raised")
        for line in ("underline", "line-through"):
            if line in css.get("text-decoration", ""):
                look = replace(look, line=line)
        return replace(look, colour=self._colour(css.get("color", "")) or look.colour)

    def _colour(self, css: str) -> str:
        """As six hexadecimal digits, as it would look on white paper."""
        if css in ("", "transparent", "inherit"):
            return ""
        from matplotlib.colors import to_hex, to_rgba

        try:
            if css.startswith("rgb") and "%" not in css:
                parts = [float(part) for part in re.findall(r"[\d.]+", css)]
                *light, alpha = (*(part / 255 for part in parts[:3]), *(parts[3:] or [1]))
            else:
                *light, alpha = to_rgba(css)
            red, green, blue = (1 - alpha * (1 - part) for part in light)
            return to_hex((red, green, blue))[1:].upper()
        except ValueError:
            self.lost[f"colour {css}"] = None
            return ""


def _css(element: Any) -> dict[str, str]:
    pairs = (rule.partition(":") for rule in element.get("style", "").lower().split(";"))
    return {
        name.strip(): value.replace("!important", "").strip() for name, _, value in pairs if value
    }


def _marks(element: Any) -> list[str]:
    texts = (own.text_content() for own in element.find_class(_MARKS))
    return re.findall(r"[^\s,()\[\]]+", clean(" ".join(texts)))


def _trimmed(runs: list[Run]) -> list[Run]:
    """Without the white space at either end of the cell, or around a line break."""
    characters = [(character, run) for run in runs for character in run.text]
    text = "".join(character for character, _ in characters)
    spare = re.finditer(r"\A\s+|\s+\Z| +(?=\n)|(?<=\n)\s+|(?<= ) +", text)
    dropped = {position for found in spare for position in range(*found.span())}
    kept = [(c, replace(run, text="")) for i, (c, run) in enumerate(characters) if i not in dropped]
    return [
        replace(look, text="".join(character for character, _ in own))
        for look, own in groupby(kept, lambda pair: pair[1])
    ]
