"""A table or figure as a notebook shows it."""

import base64
import html

from sapstats.figures.model import TEXT_WIDTH, Figure
from sapstats.report.blocks import Display, Front
from sapstats.style.style import Style
from sapstats.tables.html import stylesheet, to_html
from sapstats.tables.model import Table


def notebook_html(display: Display, front: Front | None, style: Style) -> str:
    from sapstats.figures.save import to_svg

    content, front = display.content, front or Front("", status="FINAL")
    lines = [" · ".join([*front.marks, display.provenance(front.clause_word)]).strip(" ·")]
    if isinstance(content, Table):
        body = f"<style>{stylesheet()}</style>{to_html(content, style)}"
    elif isinstance(content, Figure):
        svg = base64.b64encode(to_svg(content.draw(TEXT_WIDTH))).decode("ascii")
        body = f'<img alt="{html.escape(content.alt)}" src="data:image/svg+xml;base64,{svg}">'
        lines += content.legend
    else:
        body = f"<p>{html.escape(content.reason)}</p>"
    small = "<br>".join(html.escape(line) for line in lines if line)
    return f"<p><b>{html.escape(content.title)}</b></p>{body}<p><small>{small}</small></p>"
