"""A table as Typst markup, which needs no preamble."""

import re
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain

from sapstats.style.fonts import FALLBACK, FAMILY
from sapstats.style.style import Style
from sapstats.tables.content import Entry, Line, Run, open_groups
from sapstats.tables.layout import INDENT, INSET, TEXT_WIDTH, Layout, panels_of
from sapstats.tables.measure import MARK_SIZE, SOURCE_SANS
from sapstats.tables.model import Table

_AGAIN = " (continued)"
_SETTINGS = f"""\
set par(justify: false, leading: 0.22em, spacing: 0.45em, first-line-indent: 0pt)
set align(left)
set table.cell(breakable: false)
set super(typographic: false, size: {MARK_SIZE}em, baseline: -0.36em)
let b = text.with(weight: "semibold")
let n(before, after, body) = text(kerning: false, h(before * 1em) + body + h(after * 1em))
let seen = state("sapstats-groups", ())
let again(row) = context {{ if row in seen.get() {{ text(weight: "regular", "{_AGAIN}") }} }}
let group(row) = again(row) + seen.update(rows => rows + (row,))
seen.update(())"""
_CALLS = {"italic": "emph", "raised": "super", "lowered": "sub"}
_CALLS |= {"underline": "underline", "line-through": "strike"}
_LONGEST_TAIL = 6  # lines
_HEAVY, _LIGHT, _FAINT = "0.8pt", "0.4pt", "0.3pt + luma(200)"
# Braces and backticks mean nothing in a Typst string, but Quarto would read them on the way.
_SPECIAL = re.compile(r'[\\"{`\n]')


def to_typst(table: Table, style: Style, inches: float = TEXT_WIDTH) -> str:
    """The table and its notes, without the title. The first line is for typst.lua."""
    panels = panels_of(table, style, SOURCE_SANS, inches)
    height = sum(panel.height() for panel in panels)
    return f"// About {height:.0f} pt\n" + "".join(map(_panel, panels))


def _panel(layout: Layout) -> str:
    content = layout.content
    aligns = ["center + top" if numeric else "left + top" for numeric in content.numeric]
    arguments = [
        f"columns: ({', '.join(f'{points:.1f}fr' for points in layout.widths)},)",
        f"align: ({', '.join(aligns)},)",
        f"inset: (x: {INSET}em, y: 0.27em), stroke: none, fill: none",
        f"table.header({', '.join(_header(layout))})",
        *_body(layout),
        f"table.hline(stroke: {_HEAVY})",
        *_footer(layout),
    ]
    return "\n".join(
        [
            "#block(width: 100%, {",
            f'set text(font: ("{FAMILY}", "{FALLBACK}"), size: {layout.size}pt, hyphenate: false,',
            '  number-width: "tabular", top-edge: 0.75em, bottom-edge: -0.22em, overhang: false)',
            _SETTINGS,
            "table(",
            *(f"  {argument}," for argument in arguments),
            ")})\n",
        ]
    )


def _header(layout: Layout) -> Iterator[str]:
    content = layout.content
    cell = partial(_cell, align="bottom", inset="(y: 0.4em)")
    yield f"table.hline(stroke: {_HEAVY})"
    for entry in chain(*content.tiers):
        yield _spanner(layout, entry) if entry.text else _cell('""', colspan=entry.span)
    for spanner in content.spanners:
        heading = content.headings[spanner.column]
        if spanner.text:
            yield _spanner(layout, spanner)
        else:
            yield cell(_text(layout, heading), rowspan=2, **_fill(heading))
    for heading in content.headings:
        if not content.spanners or content.is_spanned(heading.column):
            yield cell(_text(layout, heading), **_fill(heading))
    yield f"table.hline(stroke: {_LIGHT})"


def _spanner(layout: Layout, entry: Entry) -> str:
    rule = f"width: 100%, stroke: (bottom: {_LIGHT}), inset: (bottom: 0.3em)"
    ruled, inset = f"block({rule}, {_text(layout, entry)})", "(top: 0.4em, bottom: 0pt)"
    return _cell(ruled, colspan=entry.span, align="center + bottom", inset=inset, **_fill(entry))


def _fill(entry: Entry) -> dict[str, str]:
    return {"fill": f'rgb("{entry.fill}")'} if entry.fill else {}


def _body(layout: Layout) -> Iterator[str]:
    """A row that heads others is a subheader, which Typst repeats and never leaves alone."""
    lines, tail = layout.content.lines, _tail(layout)
    last = len(lines) if _holds_notes(layout) else len(lines) - 1
    depth, groups = 0, list(open_groups(lines))
    for number, heads in enumerate(groups):
        level = f"level: {2 + len(heads)}"
        # Typst can crash on a subheader that the next row ends.
        leads = lines[number].leads and len(groups[number + 1]) > len(heads)
        if number == tail < last:
            # The last rows go over the page together, and with the notes.
            rows = ", ".join(_row(layout, own) for own in range(tail, last))
            yield f"table.header({level}, repeat: false, {rows})"
        elif tail < number < last:
            continue
        elif leads:
            repeats = str(layout.depth(lines[number]) <= _LONGEST_TAIL).lower()
            yield f"table.header({level}, repeat: {repeats}, {_row(layout, number)})"
        else:
            if len(heads) < depth and number <= tail:
                # Only another subheader ends one.
                blank = _cell("[]", colspan=len(layout.widths), inset="0pt")
                yield f"table.header({level}, repeat: false, {blank})"
            yield _row(layout, number)
        depth = len(heads) + leads


def _tail(layout: Layout) -> int:
    """The first row that stays with the end: a small last group's head, or the last but one."""
    lines = layout.content.lines
    tail, depth = len(lines) - 1, 0
    for number in reversed(range(1, len(lines))):
        depth += layout.depth(lines[number])
        if depth > _LONGEST_TAIL:
            break
        if number < len(lines) - 1 and not lines[number].indent:
            return number
        tail = max(number, len(lines) - 2)
    return tail


def _holds_notes(layout: Layout) -> bool:
    content = layout.content
    return bool(content.footer and content.lines) and not layout.may_split(content.lines[-1])


def _row(layout: Layout, number: int) -> str:
    lines = layout.content.lines
    line, first, last = lines[number], number == 0, number == len(lines) - 1
    insets = {}
    if first or line.role != "body":
        insets["top"] = 0.55 if line.role == "group" and not first else 0.4
    if last:
        insets["bottom"] = 0.4
    splits = {"breakable": "true"} if layout.may_split(line) else {}
    cells = []
    if number and (layout.is_ruled or line.role == "total"):
        cells.append(f"table.hline(stroke: {_LIGHT if line.role == 'total' else _FAINT})")
    for entry in line.entries:
        indent = {"left": INSET + INDENT * line.indent} if line.indent and not entry.column else {}
        inset = ", ".join(f"{side}: {ems:g}em" for side, ems in (insets | indent).items())
        options = {"inset": f"({inset})"} if inset else {}
        if entry.span > 1:
            options["colspan"] = str(entry.span)
        body = _text(layout, entry, line.indent)
        if padding := layout.blocks[entry.column].padding(entry):
            body = f"n({padding[0]:.3f}, {padding[1]:.3f}, {body})"
        if line.leads and not entry.column and _has_room_to_continue(layout, line):
            body += f" + group({number})"
        cells.append(_cell(body, **options, **splits, **_fill(entry)))
    return ", ".join(cells)


def _has_room_to_continue(layout: Layout, line: Line) -> bool:
    """A second line would change the row's height from one layout of the pages to the next."""
    label = line.entries[0]
    needed = SOURCE_SANS.entry_width(label) + SOURCE_SANS.width(_AGAIN)
    return needed < layout.room(label, line.indent)


def _footer(layout: Layout) -> Iterator[str]:
    content = layout.content
    if content.footer:
        room = layout.room(Entry("", span=len(layout.widths)))
        notes = " + parbreak() + ".join(_runs(content.note_runs(n), room) for n in content.footer)
        body = f"text(size: {layout.note_size}pt, {notes})"
        cell = _cell(body, colspan=len(layout.widths), inset="(top: 0.5em, bottom: 0pt)")
        yield cell if _holds_notes(layout) else f"table.footer(repeat: false, {cell})"


def _cell(body: str, **options: object) -> str:
    named = "".join(f"{name}: {value}, " for name, value in options.items())
    return f"table.cell({named}{body})" if options else body


def _text(layout: Layout, entry: Entry, indent: int = 0) -> str:
    body = _runs(layout.content.runs(entry), layout.room(entry, indent))
    return f"b({body})" if entry.bold else body


def _runs(runs: Sequence[Run], room: float) -> str:
    return " + ".join(_run(run, room) for run in runs) or '""'


def _run(run: Run, room: float) -> str:
    body = _breakable(run.text, room)
    for call in filter(None, (_CALLS.get(run.form), _CALLS.get(run.line), "b" if run.bold else "")):
        body = f"{call}({body})"
    return f'text(fill: rgb("{run.colour}"), {body})' if run.colour else body


def _breakable(text: str, room: float) -> str:
    """Typst lets a word that is wider than its cell overprint the next, so offer it breaks."""
    pieces = [""]
    for word in re.split(r"(\s+)", text):
        if len(word) > room and SOURCE_SANS.width(word) > room:
            pieces[-1] += word[0]
            pieces += word[1:]
        else:
            pieces[-1] += word
    strings = [_string(piece) for piece in pieces]
    return strings[0] if len(strings) == 1 else f"({', '.join(strings)}).join(box())"


def _string(text: str) -> str:
    return '"' + _SPECIAL.sub(lambda found: f"\\u{{{ord(found[0]):x}}}", text) + '"'
