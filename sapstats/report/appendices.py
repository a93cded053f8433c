"""The record behind a report: readings, deviations, data queries, coverage and inputs."""

from collections import Counter

from sapstats.data.doubts.screening import all_queries
from sapstats.report import provenance
from sapstats.report.blocks import Blocks, Display, Text
from sapstats.report.page import Page
from sapstats.report.view import view_of
from sapstats.report.wording import counted, listing, plain, sentences
from sapstats.tables.model import Column, Row, Table, text_columns
from sapstats.trial.cohort import ID
from sapstats.trial.variables import capitalised


def readings(page: Page) -> Display | Text:
    if not page.plan.readings:
        return plain("The plan records no misprint or open choice.")
    rows = [Row([", ".join(r.clause), r.plan, r.reading]) for r in page.plan.readings]
    columns = text_columns("Clause", "In the plan", "In this report")
    table = Table("Where the analysis plan needed interpreting", columns, rows)
    return page.display(table, "readings")


def deviations(page: Page) -> Blocks:
    declared = page.plan.deviations
    unplanned = listing(view_of(page, name).title for name in page.study.unplanned)
    # The software cannot hold the analyses against the SAP, so it vouches for none.
    text = sentences(
        "The table gives the declared departures from the analysis plan."
        if declared
        else "No deviation from the plan is declared.",
        f"Not pre-specified: {unplanned}." if unplanned else "",
    )
    shown: list[Text | Display] = [Text(plain(text).markdown, key="deviations")]
    if declared:
        rows = [
            Row([", ".join(d.clause) or page.style.empty, d.change, d.reason]) for d in declared
        ]
        columns = text_columns("Clause", "Change", "Reason")
        table = Table("Changes and deviations, with their reasons", columns, rows)
        shown.append(page.display(table, "deviations"))
    return Blocks(shown)


def queries(page: Page) -> Blocks:
    export, style = page.trial.export, page.style
    found = all_queries(export, page.plan.arms.column)
    # The rows of one query may have been answered one by one.
    whom: dict[str, dict[str, set[str]]] = {}
    for query in found:
        whom.setdefault(query.name, {}).setdefault(export.decision(query), set()).add(query.id)
    problems = {query.name: query.problem for query in found}
    rows = [
        Row([problems[name], style.count(len(ids)), decision or "Open: no decision is recorded."])
        for name, decisions in whom.items()
        for decision, ids in decisions.items()
    ]
    raised, corrected = "The checks raised no data query.", "No value was corrected."
    if rows:
        listed = "" if page.trial.blinding else " The confidential listings name the rows."
        raised = f"The checks raised {counted(style, len(whom), 'kinds')} of data query.{listed}"
    if export.corrections:
        values = counted(style, len(export.corrections), "values")
        corrected = f"The data spec corrects {values}, each for a recorded reason."
    shown: list[Text | Display] = [plain(f"{raised} {corrected}")]
    if rows:
        # A query may be about a centre, or a row of counts.
        people = {query.id for query in found} <= set(page.trial.participants[ID].map(str))
        number = Column(capitalised(page.plan.people) if people else "Number")
        columns = [Column("Query", "text"), number, Column("Decision", "text")]
        shown.append(page.display(Table("Data queries", columns, rows), "queries"))
    repairs: Counter[tuple[str, str]] = Counter()
    for repair in export.repairs:
        repairs[repair.file, capitalised(repair.what)] += repair.count
    if repairs:
        rows = [Row([*what, style.count(count)]) for what, count in repairs.items()]
        columns = [*text_columns("File", "What was done"), Column("Count")]
        table = Table("What was done in reading the export", columns, rows)
        shown.append(page.display(table, "repairs"))
    return Blocks(shown)


def software(page: Page) -> Blocks:
    rows = [Row([name, *own]) for name, own in provenance.software(page).items()]
    seed = f"Random methods take the seed {page.plan.seed}."
    programs = Table("Software", text_columns("Program", "Version", "Used for"), rows, [seed])
    rows = [Row([name, checksum]) for name, checksum in provenance.inputs(page.trial).items()]
    credit = [*filter(None, [page.trial.definition.spec.credit])]
    files = Table("Inputs and their checksums", text_columns("File", "SHA-256"), rows, credit)
    return Blocks([page.display(programs, "software"), page.display(files, "inputs")])
