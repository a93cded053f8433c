"""A difference as text that fits a screen or two. Changed conclusions are never cut short."""

import re
from collections.abc import Iterator
from pathlib import Path

from sapstats.diff.naming import ABSENT
from sapstats.diff.sections import Account, Line, Section, tally

MOST_LINES = 12
MOST_RESULTS = 30
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def to_text(account: Account, page: Path | None = None) -> str:
    """`page` is where the HTML was written, if it was."""
    marks = f" [{', '.join(account.marks)}]" if account.marks else ""
    lines = [account.verdict + marks, *_section(account.conclusions, None)]
    for section in account.sections:
        lines += _section(section, MOST_LINES)
    lines += _everything(account.analyses)
    lines += ["", f"Old: {account.drafts[0]}", f"New: {account.drafts[1]}"]
    if page:
        lines.append(f"Every change is in {page}")
    elif any(line.startswith("  and ") for line in lines) or _many(account.analyses):
        lines.append("`--html FILE` writes a page with every change.")
    return "\n".join(_CONTROL.sub(" ", line) for line in lines)


def _section(section: Section, most: int | None) -> Iterator[str]:
    if section.lines:
        yield from ("", section.title)
    for line in section.lines[:most]:
        yield f"  {_line(line)}"
        yield from (f"      {_line(detail)}" for detail in line.details)
    if most and len(section.lines) > most:
        yield f"  and {len(section.lines) - most:,} more"


def _line(line: Line) -> str:
    if not line.old:
        return line.subject
    if line.old == line.new == ABSENT or ABSENT not in (line.old, line.new):
        return f"{line.subject}: {line.old} -> {line.new}"
    change = f"added ({line.new})" if line.old == ABSENT else f"removed (was {line.old})"
    return f"{line.subject}: {change}"


def _many(analyses: list[Section]) -> bool:
    return sum(len(section.lines) for section in analyses) > MOST_RESULTS


def _everything(analyses: list[Section]) -> Iterator[str]:
    """Each result while there are few; else each analysis, with its results if it has few."""
    if analyses:
        yield from ("", f"All results: {tally(line for own in analyses for line in own.lines)}")
    for section in analyses:
        yield f"  {section.title}: {tally(section.lines)}"
        if not _many(analyses) or len(section.lines) <= 3:
            yield from (f"      {_line(line)}" for line in section.lines)
