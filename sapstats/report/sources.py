"""The published sources of the methods. A method's sentence cites one as ` [@cox1972]`."""

import re
from dataclasses import replace
from pathlib import Path

from sapstats.report.blocks import Text

BIBLIOGRAPHY = Path(__file__).with_name("sources.bib")
# The prefix keeps these apart from the keys of a document's own bibliography.
KEYS = frozenset(re.findall(r"(?m)^@\w+\{sapstats-(\w+),", BIBLIOGRAPHY.read_text("utf-8")))

_ESCAPED = re.compile(r" \\\[(\\@\w+(?:; \\@\w+)*)\\\]")


def cited(text: Text) -> Text:
    """Plain sentences were escaped, citations and all. This restores those of known sources."""

    def restore(found: re.Match[str]) -> str:
        keys = re.findall(r"\w+", found[1])
        listed = "; ".join(f"@sapstats-{key}" for key in keys)
        return f"\N{NO-BREAK SPACE}[{listed}]" if KEYS.issuperset(keys) else found[0]

    return replace(text, markdown=_ESCAPED.sub(restore, text.markdown))
