"""A native Word table, formatted directly so that it needs no styles in the document.

Word refuses a file whose properties are out of the schema's order, so that order is kept here.
"""

from collections.abc import Iterator, Sequence
from html import escape

from sapstats.style.style import Style
from sapstats.tables.content import Entry, Line, Run
from sapstats.tables.layout import INDENT, INSET, TEXT_WIDTH, Layout, panels_of
from sapstats.tables.measure import CALIBRI
from sapstats.tables.model import Table

FONT = "Calibri"
_PLAIN = Run("")

# A rule's thickness in eighths of a point, and its colour.
_HEAVY = 'w:val="single" w:sz="8" w:space="0" w:color="000000"'
_LIGHT = 'w:val="single" w:sz="4" w:space="0" w:color="000000"'
_FAINT = 'w:val="single" w:sz="2" w:space="0" w:color="C8C8C8"'


def to_openxml(table: Table, style: Style, inches: float = TEXT_WIDTH) -> str:
    """The table and its notes, without the title."""
    return "\n".join(map(_panel, panels_of(table, style, CALIBRI, inches)))


def _panel(layout: Layout) -> str:
    grid = "".join(f'<w:gridCol w:w="{_twips(points)}"/>' for points in layout.widths)
    return "\n".join(
        [
            f"<w:tbl>{_properties(layout)}<w:tblGrid>{grid}</w:tblGrid>",
            *_header(layout),
            *_body(layout),
            "</w:tbl>",
            *_footer(layout),
        ]
    )


def paragraph(
    runs: Sequence[Run],
    size: float,
    *,
    bold: bool = False,
    keep: bool = False,
    space: tuple[float, float] = (0, 0),
    indent: float = 0,
    overhang: float = 0,
    centred: bool = False,
    ruled: bool = False,
) -> str:
    """A paragraph with `space` above and below in points, which may `keep` with the next.

    Its text may run `overhang` points past the margin before it wraps.
    """
    rule = _LIGHT.replace('w:space="0"', 'w:space="2"')
    return (
        "<w:p><w:pPr>"
        + ("<w:keepNext/>" if keep else "")
        + (f"<w:pBdr><w:bottom {rule}/></w:pBdr>" if ruled else "")
        + f'<w:spacing w:before="{_twips(space[0])}" w:after="{_twips(space[1])}"'
        + ' w:line="240" w:lineRule="auto"/>'
        + f'<w:ind w:left="{_twips(indent - overhang if centred else indent)}"'
        + f' w:right="{-_twips(overhang)}" w:firstLine="0"/>'
        + f'<w:jc w:val="{"center" if centred else "left"}"/>'
        + _font(size, bold)
        + "</w:pPr>"
        + "".join(_run(run, size, bold) for run in runs)
        + "</w:p>"
    )


def _properties(layout: Layout) -> str:
    inset = f'w:w="{_twips(INSET * layout.size)}" w:type="dxa"'
    return (
        f'<w:tblPr><w:tblW w:w="{sum(map(_twips, layout.widths))}" w:type="dxa"/>'
        '<w:jc w:val="center"/>'
        f"<w:tblBorders><w:top {_HEAVY}/><w:bottom {_HEAVY}/></w:tblBorders>"
        '<w:tblLayout w:type="fixed"/>'
        f"<w:tblCellMar><w:left {inset}/><w:right {inset}/></w:tblCellMar>"
        '<w:tblLook w:val="0620"/></w:tblPr>'
    )


def _header(layout: Layout) -> Iterator[str]:
    content = layout.content

    def head(entry: Entry, merge: str = "", *, spans: bool = False) -> str:
        text = paragraph(
            [] if merge == "continue" else content.runs(entry),
            layout.size,
            bold=True,
            keep=True,
            space=(2.5, 0 if spans else 2.5),
            centred=spans or content.numeric[entry.column],
            ruled=spans,
            overhang=INSET * layout.size if content.numeric[entry.column] and not spans else 0,
        )
        borders = "" if spans else f"<w:bottom {_LIGHT}/>"
        return _cell(layout, entry, text, borders, merge=merge, low=True)

    rows = [[head(heading) for heading in content.headings]]
    if content.spanners:
        above = [
            head(s, spans=True) if s.text else head(content.headings[s.column], "restart")
            for s in content.spanners
        ]
        below = [
            head(h, "" if content.is_spanned(h.column) else "continue") for h in content.headings
        ]
        rows = [above, below]
    blank = paragraph([], layout.size, keep=True)
    for tier in reversed(content.tiers):
        rows.insert(
            0, [head(s, spans=True) if s.text else _cell(layout, s, blank, "") for s in tier]
        )
    for cells in rows:
        yield f"<w:tr><w:trPr><w:cantSplit/><w:tblHeader/></w:trPr>{''.join(cells)}</w:tr>"


def _body(layout: Layout) -> Iterator[str]:
    content, short, ruled = layout.content, layout.is_short(), layout.is_ruled
    for number, line in enumerate(content.lines):
        last = number == len(content.lines) - 1
        keep = bool(content.footer) if last else short or line.leads
        above = 4 if line.role == "group" and number else 2.5 if not number else 1.5
        rule = _LIGHT if line.role == "total" else _FAINT if ruled else ""
        borders = f"<w:top {rule}/>" if rule and number else ""
        space = (above, 2.5 if last else 1.5)
        cells = "".join(
            _cell(layout, entry, _text(layout, line, entry, keep, space), borders)
            for entry in line.entries
        )
        whole = "" if layout.may_split(line) else "<w:trPr><w:cantSplit/></w:trPr>"
        yield f"<w:tr>{whole}{cells}</w:tr>"


def _text(layout: Layout, line: Line, entry: Entry, keep: bool, space: tuple[float, float]) -> str:
    # An indent lines the digits up and leaves the cell's text clean; a decimal tab would depend
    # on the reader's locale.
    block = layout.blocks[entry.column]
    if padding := block.padding(entry):
        indent = max(0, (layout.room(entry) - block.width) / 2) + padding[0]
    else:
        indent = 0 if entry.column else INDENT * line.indent
    # In a wider font than Calibri, a number must not break.
    overhang = block.width / 2 if padding else INSET if layout.content.numeric[entry.column] else 0
    return paragraph(
        layout.content.runs(entry),
        layout.size,
        bold=entry.bold,
        keep=keep,
        space=space,
        indent=indent * layout.size,
        overhang=overhang * layout.size,
        centred=layout.content.numeric[entry.column] and not padding,
    )


def _footer(layout: Layout) -> Iterator[str]:
    notes = layout.content.footer
    for number, note in enumerate(notes):
        last = number == len(notes) - 1
        yield paragraph(
            layout.content.note_runs(note),
            layout.note_size,
            keep=not last,
            space=(1 if number else 4, 12 if last else 0),
            indent=INSET * layout.size,
        )
    if not notes:
        # Word joins two tables that have no paragraph between them.
        yield paragraph([], layout.note_size)


def _cell(
    layout: Layout, entry: Entry, text: str, borders: str, *, merge: str = "", low: bool = False
) -> str:
    width = sum(map(_twips, layout.widths[entry.column : entry.column + entry.span]))
    return (
        f'<w:tc><w:tcPr><w:tcW w:w="{width}" w:type="dxa"/>'
        + (f'<w:gridSpan w:val="{entry.span}"/>' if entry.span > 1 else "")
        + (f'<w:vMerge w:val="{merge}"/>' if merge else "")
        + (f"<w:tcBorders>{borders}</w:tcBorders>" if borders else "")
        + (f'<w:shd w:val="clear" w:color="auto" w:fill="{entry.fill}"/>' if entry.fill else "")
        + ('<w:vAlign w:val="bottom"/>' if low else "")
        + f"</w:tcPr>{text}</w:tc>"
    )


def _run(run: Run, size: float, bold: bool) -> str:
    text = escape(run.text, quote=False).replace("{", "&#123;")  # {{< opens a Quarto shortcode
    lines = [f'<w:t xml:space="preserve">{line}</w:t>' for line in text.split("\n")]
    return f"<w:r>{_font(size, bold, run)}{'<w:br/>'.join(lines)}</w:r>"


def _font(size: float, bold: bool, run: Run = _PLAIN) -> str:
    shift = {"raised": "superscript", "lowered": "subscript"}.get(run.form)
    return (
        f'<w:rPr><w:rFonts w:ascii="{FONT}" w:hAnsi="{FONT}"/>'
        + ("<w:b/>" if bold or run.bold else "")
        + ("<w:i/>" if run.form == "italic" else "")
        + ("<w:strike/>" if run.line == "line-through" else "")
        + (f'<w:color w:val="{run.colour}"/>' if run.colour else "")
        + f'<w:sz w:val="{round(2 * size)}"/>'
        + ('<w:u w:val="single"/>' if run.line == "underline" else "")
        + (f'<w:vertAlign w:val="{shift}"/>' if shift else "")
        + "</w:rPr>"
    )


def _twips(points: float) -> int:
    return round(20 * points)
