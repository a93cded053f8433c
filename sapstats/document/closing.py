"""What ends every report, whatever its document says: the deviations, and the signatures."""

from sapstats.document.current import current
from sapstats.report import appendices, looks
from sapstats.report.blocks import Blocks, Display, Text
from sapstats.report.page import Page
from sapstats.report.wording import plain
from sapstats.tables.model import Row, Table, text_columns

# The cell that a render appends to the document, whatever the defaults for cells.
CELL = """

```{python}
#| echo: false
#| eval: true
#| include: true
#| output: true
__import__("sapstats.document.closing").document.closing.closing()
```
"""


def closing() -> Blocks:
    return current().ending(_closing)


def _closing() -> Blocks:
    session = current()
    if session.trial is None:
        return Blocks([])
    page: Page = session.trial
    shown: list[Text | Display | Blocks] = []
    due = appendices.deviations(page)
    listed = [own.block for own in session.shown]
    shown += looks.unless_shown(page, [own.key for own in listed])
    if (page.plan.deviations or page.study.unplanned) and due.items[0] not in listed:
        shown += [Text("# Deviations and analyses that were not pre-specified {.appendix}"), due]
    if session.options.final and session.front:
        shown += _signatures(page, session.front.fingerprint)
    return Blocks(shown)


def _signatures(page: Page, fingerprint: str) -> list[Text | Display]:
    statement = (
        f"We approve this report, whose fingerprint is {fingerprint}. To our knowledge it follows "
        "the analysis plan, apart from any deviations that it lists, and describes the data "
        "accurately."
    )
    # No-break spaces hold open the room to write in.
    room = "\n".join(["\N{NO-BREAK SPACE}" * 44] * 4)
    columns = text_columns("Role", "Name", "Signature", "Date")
    rows = [Row([role, room, room, room[:20]]) for role in page.plan.signatories]
    heading = Text("{{< pagebreak >}}\n\n# Signatures {.unnumbered}")
    return [heading, plain(statement), page.display(Table("", columns, rows), "signatures")]
