"""Which clauses of the plan the document has met, computed from what it showed."""

import re
from dataclasses import dataclass

from sapstats.document.session import Session
from sapstats.errors import InputError, suggest
from sapstats.report.blocks import Display, Withheld
from sapstats.report.page import Page
from sapstats.report.view import view_of
from sapstats.report.wording import ranges, sentences
from sapstats.spec.plan import Clause
from sapstats.tables.model import Row, Table, text_columns
from sapstats.trial.variables import capitalised


@dataclass(frozen=True)
class Covered:
    clause: str
    title: str
    status: str
    outputs: tuple[str, ...]
    note: str


def clauses_of(page: Page) -> dict[str, Clause]:
    """The plan's clauses; without any, those that its analyses and populations name."""
    if page.plan.clauses:
        return page.plan.clauses
    titles: dict[str, list[str]] = {}
    for population in page.plan.populations.values():
        for number in population.clause:
            titles.setdefault(number, []).append(population.label)
    for name, settings in page.plan.analyses.items():
        for number in settings.clause:
            titles.setdefault(number, []).append(view_of(page, name).title)
    return {n: Clause(title="; ".join(titles[n])) for n in sorted(titles, key=_numerically)}


def coverage(page: Page, session: Session, document: str) -> list[Covered]:
    clauses = clauses_of(page)
    outputs: dict[str, list[str]] = {}
    absent: dict[str, str] = {}
    for section in session.sections():
        for number in section.clauses:
            if page.plan.clauses and number not in clauses:
                raise InputError(
                    f"The heading “{section.title}” names clause {number}, which the plan lacks. "
                    + suggest(number, clauses)
                )
            outputs.setdefault(number, []).append(section.number)
    for shown in session.shown:
        content = shown.block.content if isinstance(shown.block, Display) else None
        for number in shown.clauses:
            if isinstance(content, Withheld):
                absent[number] = content.reason
            elif shown.number:
                outputs.setdefault(number, []).append(shown.number)
    return [
        _covered(number, clause, outputs.get(number, []), absent.get(number, ""), document)
        for number, clause in clauses.items()
    ]


def _covered(
    number: str, clause: Clause, outputs: list[str], absent: str, document: str
) -> Covered:
    if outputs and not clause.status:
        return Covered(number, clause.title, "reported", tuple(dict.fromkeys(outputs)), clause.note)
    home = clause.document or "report"
    if clause.status:
        status, note = str(clause.status), clause.note
    elif home != document:
        where = f"the {home} document" if clause.document else "the main report"
        status, note = "elsewhere", clause.note or f"In {where}."
    else:
        status, note = ("elsewhere" if absent.startswith("Withheld") else "missing"), absent
    return Covered(number, clause.title, status, (), note)


def _numerically(clause: str) -> list[tuple[int, str]]:
    return [
        (int(part), "") if part.isdecimal() else (10**9, part)
        for part in re.findall(r"\d+|[^\W\d]+", clause)
    ]


def coverage_table(page: Page, covered: list[Covered]) -> Display:
    rows = [
        Row([c.clause, c.title, capitalised(c.status), sentences(_places(c.outputs), c.note)])
        for c in covered
    ]
    note = "“Reported” is computed from the sections, tables and figures that this document holds."
    columns = text_columns("Clause", "Subject", "Status", "Where")
    table = Table("Coverage of the analysis plan", columns, rows, [note])
    return page.display(table, "coverage")


def _places(outputs: tuple[str, ...]) -> str:
    """ "Tables 1 to 3, 7; Figure 2."."""
    numbers: dict[str, list[str]] = {}
    for output in outputs:
        word, _, number = output.partition(" ")
        numbered = word in ("Section", "Table", "Figure")
        numbers.setdefault(word if numbered else output, []).extend([number] if numbered else [])
    parts = [
        f"{word}{'s' if len(own) > 1 else ''} {ranges(own)}".strip()
        for word, own in numbers.items()
    ]
    return "; ".join(parts) + ("." if parts else "")
