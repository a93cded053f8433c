"""A table as HTML. great-tables builds it; one shared stylesheet takes the place of its own."""

import re
from collections.abc import Sequence
from html import escape
from itertools import chain
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from sapstats.style.style import Style
from sapstats.tables.content import Content, Entry, Line, Run
from sapstats.tables.great import great_table
from sapstats.tables.layout import FULL_SIZE, Layout, layout_of
from sapstats.tables.measure import SOURCE_SANS, Block
from sapstats.tables.model import Table

_LONG_WORD = re.compile(r"\S{30,}")
_EFFECT = re.compile(r"\bCI\b|\b[pP] value")
_LONG_TEXT = 24
_DIGIT = 0.497  # ems
_TAGS = {"italic": "i", "raised": "sup", "lowered": "sub", "underline": "u", "line-through": "s"}


def stylesheet() -> str:
    """The CSS that a page with tables includes once."""
    return Path(__file__).with_name("table.css").read_text(encoding="utf-8")


def to_html(table: Table, style: Style) -> str:
    """The table and its notes, without the title. A wide table scrolls inside the page."""
    layout = layout_of(table, style, SOURCE_SANS)
    content = layout.content
    element = _built(content, layout.blocks)
    element.set("aria-label", content.title.replace("\n", " "))
    if layout.size < FULL_SIZE:
        element.set("style", f"font-size:{layout.size / FULL_SIZE:.0%}")
    _dress_header(element, content)
    _dress_body(element, content)
    if _stacks(layout):
        _name_cells(element, content)
    markup = ElementTree.tostring(element, encoding="unicode", method="html")
    markup = markup.replace("{", "&#123;")  # {{< opens a Quarto shortcode
    notes = "".join(f"<p>{_runs(content.note_runs(note))}</p>" for note in content.footer)
    return (
        f'<div class="{_classes(layout)}">\n'
        f'<div class="sap-table-scroll" tabindex="0">\n{markup}\n</div>\n'
        + (f'<div class="sap-table-notes">{notes}</div>\n' if notes else "")
        + "</div>\n"
    )


def _classes(layout: Layout) -> str:
    wanted = {"ruled": layout.is_ruled, "short": layout.is_short(), "stacks": _stacks(layout)}
    return " ".join(["sap-table", *(f"sap-{name}" for name in wanted if wanted[name])])


def _stacks(layout: Layout) -> bool:
    """Whether, on a phone, each row becomes a list, so that an effect is not off the screen.

    A table of counts is read down its columns, so it scrolls instead.
    """
    content = layout.content
    heads = (entry.text for entry in (*content.headings, *content.spanners))
    return len(content.headings) > 3 and any(map(_EFFECT.search, heads))


def _built(content: Content, blocks: Sequence[Block]) -> Element:
    from great_tables import html

    built = great_table(
        content,
        label=lambda entry: html(_runs(content.runs(entry))),
        cell=lambda entry, _: _cell(content, entry, blocks[entry.column]),
    )
    page = built.tab_options(quarto_disable_processing=True).as_raw_html()
    element = ElementTree.fromstring(page[page.index("<table") : page.rindex("</table>") + 8])
    # Ids would repeat from table to table, and `scope` already ties each cell to its heads.
    for part in element.iter():
        if part.tag in ("table", "tbody", "tr", "th", "td"):
            for name in ("id", "headers", "class"):
                part.attrib.pop(name, None)
            part.attrib = {k: v for k, v in part.items() if not (k.endswith("span") and v == "1")}
        if part.tag == "tr":
            part.text, part.tail = None, "\n"
            for cell in part:
                cell.tail = None
    return element


def _cell(content: Content, entry: Entry, block: Block) -> str:
    text = _runs(content.runs(entry))
    if not (padding := block.padding(entry)):
        return text
    # A ch is the width of a digit in whichever font the reader has.
    left, right = (f"{round(ems / _DIGIT, 2):g}ch" for ems in padding)
    return f'<span style="padding:0 {right} 0 {left}">{text}</span>'


def _dress_header(element: Element, content: Content) -> None:
    top = [s if s.text else content.headings[s.column] for s in content.spanners]
    rest = [h for h in content.headings if not top or content.is_spanned(h.column)]
    for cell, entry in zip(element.findall("thead/tr/th"), top + rest, strict=True):
        if entry.text and any(entry is spanner for spanner in content.spanners):
            cell.set("class", "spanner")
        elif not content.numeric[entry.column]:
            cell.set("class", "text")
        _fill(cell, entry)
        _unhead_if_blank(cell, entry)
    for tier in reversed(content.tiers):
        element.findall("thead")[0].insert(0, row := Element("tr"))
        for entry in tier:
            text = _runs(content.runs(entry))
            markup = f'<th class="spanner" scope="colgroup"><span>{text}</span></th>'
            row.append(cell := ElementTree.fromstring(markup if entry.text else "<td/>"))
            cell.set("colspan", str(entry.span))
            _fill(cell, entry)


def _dress_body(element: Element, content: Content) -> None:
    """Style the rows, and give each group a `tbody`, which is as far as its heading reaches."""
    rows = element.findall("tbody/tr")
    for old in element.findall("tbody"):
        element.remove(old)
    body: Element | None = None
    group: Line | None = None
    nested = False
    for row, line in zip(rows, content.lines, strict=True):
        outside = group and (line.role == "total" or (nested and line.indent <= group.indent))
        if body is None or line.role == "group" or outside:
            body = ElementTree.SubElement(element, "tbody")
            group = line if line.role == "group" else None
        nested = group is not None and line.indent > group.indent
        _dress_row(row, line, content)
        body.append(row)


def _dress_row(row: Element, line: Line, content: Content) -> None:
    label = line.entries[0]
    del row[1 : label.span]
    if line.role != "body":
        row.set("class", line.role)
    if label.span > 1:
        row[0].set("colspan", str(label.span))
    if line.role == "group":
        row[0].set("scope", "rowgroup")
    if line.indent:
        row[0].set("style", f"padding-left:{0.5 + line.indent:g}em")
    for cell, entry in zip(row, line.entries, strict=True):
        names = [] if content.numeric[entry.column] else ["text"]
        if len(entry.text) > _LONG_TEXT:
            names.append("long")
        if names:
            cell.set("class", " ".join(names))
        _fill(cell, entry)
    _unhead_if_blank(row[0], label)


def _name_cells(element: Element, content: Content) -> None:
    """Give each cell the heads above it, which the stylesheet prints beside it on a phone."""
    heads = [own for own in chain(*content.tiers, content.spanners, content.headings) if own.text]
    for row, line in zip(element.findall("tbody/tr"), content.lines, strict=True):
        for cell, entry in list(zip(row, line.entries, strict=True))[1:]:
            above = (own for own in heads if 0 <= entry.column - own.column < own.span)
            names = (f"{own.text} [{own.marks}]" if own.marks else own.text for own in above)
            if entry.text:
                cell.set("data-head", ": ".join(names).replace("\n", " "))


def _fill(cell: Element, entry: Entry) -> None:
    if entry.fill:
        cell.set("style", ";".join(filter(None, (cell.get("style"), f"background:#{entry.fill}"))))


def _unhead_if_blank(cell: Element, entry: Entry) -> None:
    # A screen reader announces an empty heading as a fault.
    if not entry.text.strip():
        cell.tag = "td"
        cell.attrib.pop("scope", None)


def _runs(runs: Sequence[Run]) -> str:
    return "".join(map(_run, runs))


def _run(run: Run) -> str:
    markup = _escaped(run.text)
    for tag in filter(None, (_TAGS.get(run.form), _TAGS.get(run.line), "b" if run.bold else "")):
        markup = f"<{tag}>{markup}</{tag}>"
    return f'<span style="color:#{run.colour}">{markup}</span>' if run.colour else markup


def _escaped(text: str) -> str:
    # Clean text holds no NUL, so one can mark where a checksum may break.
    text = _LONG_WORD.sub(lambda word: "\0".join(re.findall(".{1,8}", word[0])), text)
    # great-tables reads double braces as its notation for units.
    return escape(text).replace("{", "&#123;").replace("\n", "<br/>").replace("\0", "<wbr/>")
