"""The last step for a typeset file: complete it, and look in it for each table and figure.

The filter lists them in the file. page.typ does the looking for the PDF, once it is laid out.
"""

import json
from pathlib import Path

from sapstats.render.tools import DocumentFault

_HOLDS = {"table": ".//table", "image": ".//img", "": "*"}


def finish(file: Path) -> None:
    if file.suffix == ".docx":
        from sapstats.render.word_file import finish_word

        lacking, name = finish_word(file), "the Word file"
    elif file.suffix == ".html":
        lacking, name = _lacking_in_html(file), "the HTML file"
    else:
        return
    if lacking:
        raise DocumentFault(
            f"{name} lacks {'; '.join(lacking)}. Take it out of any block or filter that hides it."
        )


def _lacking_in_html(file: Path) -> list[str]:
    from lxml import html

    page = html.fromstring(file.read_bytes(), parser=html.HTMLParser(huge_tree=True))
    listed = json.loads("".join(page.xpath("//meta[@name='sapstats-displays']/@content")) or "[]")
    shown = page.xpath("//figure[not(ancestor::*[contains(concat(' ', @class, ' '), ' hidden ')])]")
    figures = {figure.get("id"): figure for figure in shown}
    return [
        display["name"]
        for display in listed
        if display["anchor"] not in figures
        or figures[display["anchor"]].find(_HOLDS[display["holds"]]) is None
    ]
