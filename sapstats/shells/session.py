"""Run a trial's own document with a trial that gives shells for whatever it is asked."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from sapstats.document.report import Report
from sapstats.document.session import Session
from sapstats.errors import InputError
from sapstats.report.blocks import Blocks, Display, Text, Withheld
from sapstats.report.options import Options
from sapstats.report.overview import leading
from sapstats.report.page import Origin, Page
from sapstats.report.provenance import data_cut
from sapstats.report.view import Analysis, view_of
from sapstats.report.wording import plain, run_in
from sapstats.shells.extremes import EXTREMES, Extreme, at_extreme
from sapstats.shells.frames import Emptied
from sapstats.shells.placeholders import Placeholders
from sapstats.shells.sieve import (
    BLANK,
    blank_figure,
    blank_table,
    blank_text,
    without_digits,
    without_times,
)
from sapstats.shells.stand_in import stand_in, under
from sapstats.spec.interim import LookRecord
from sapstats.tables.model import Row, Table
from sapstats.trial.definition import Definition
from sapstats.trial.redaction import redacted
from sapstats.trial.trial import Trial
from sapstats.trial.variables import capitalised

MARK = "SHELLS: NO DATA"
NOTICE = (
    "This is the report as the plan lays it out, made from no data. Each xx stands for a result, "
    "and square brackets for words that will depend on one. The data may add rows and footnotes."
)
_LATER = "Its layout will depend on the data."
_HEADING = re.compile(r"#+ [^\n]*")
_UNPRINTABLE = (ArithmeticError, LookupError, TypeError, ValueError, InputError)
Block = Text | Display


@dataclass
class ShellSession(Session):
    """Once the document's own code has had numbers, only what the trial gave it is shown as is."""

    seed: int = 0
    has_stand_in: bool = False
    has_numbers: bool = False
    given: list[Block] = field(default_factory=list)

    def own_trial(self, definition: Definition, options: Options) -> Trial:
        self.has_stand_in = True
        return stand_in(definition, self.seed)

    def hand_over(self, report: Report) -> Any:
        assert self.front is not None
        front, page = self.front, self.trial
        details = [pair for pair in front.details if pair[0] != "Data cut" or page.plan.data_cut]
        self.front = replace(
            front,
            subtitle="Shells of the statistical report",
            details=[*details, ("Data", "None. Every result is a placeholder.")],
            data_cut=front.data_cut if page.plan.data_cut else "",
            blinding=MARK,
        )
        # The looks that were made are data too.
        page.study.earlier, page.study.looks_as_planned = LookRecord(), True
        self.trial = replace(page, style=Placeholders.of(page.style))
        return _TrialShells(self, page)

    def ending(self, make: Callable[[], Blocks]) -> Blocks:
        return _Shells(self, self.trial, make).blanked(make) if self.trial else make()

    def printed(self, text: str) -> str:
        return BLANK if self.has_numbers and text.strip() else text

    def show_text(self, text: Text) -> str:
        is_ours = text in self.given
        if self.has_numbers and not (is_ours or _HEADING.fullmatch(text.markdown.strip())):
            text = replace(text, markdown=plain(BLANK).markdown)
        return super().show_text(text)

    def show(self, display: Display) -> str:
        is_ours = any(display is own for own in self.given)
        if self.has_numbers and not is_ours:
            display = replace(display, content=_outline(display))
        return super().show(display)


def _outline(display: Display) -> Table | Withheld:
    """Of a table that the document worked out itself, only the headings and labels."""
    table, title = display.content, without_digits(display.content.title)
    if not isinstance(table, Table):
        return Withheld(display.kind, title, _LATER)
    columns = [
        replace(c, heading=without_digits(c.heading), spanner=without_digits(c.spanner), notes=())
        for c in table.columns
    ]
    rows = [
        Row([without_digits(str(getattr(first, "text", first))), *["xx" for _ in rest]])
        for first, *rest in (row.cells for row in table.rows)
    ]
    return Table(title, columns, rows)


class _Shells:
    """Passes each call on to what `source` makes, and blanks what comes back."""

    def __init__(self, session: ShellSession, page: Page, source: Callable[[], Any]) -> None:
        self._session, self._page, self._source = session, page, source

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        if not callable(item := getattr(self._source(), name)):
            self._session.has_numbers = True
            return item
        return lambda *args, **keys: self.blanked(
            lambda: getattr(self._source(), name)(*args, **keys)
        )

    def blanked(self, make: Callable[[], Any]) -> Any:
        made = make()
        if isinstance(made, Analysis):
            return _Shells(self._session, self._page, make)
        if not isinstance(made, Text | Display | Blocks):
            self._session.has_numbers = True
            return made
        others = [self._at_extreme(make, extreme) for extreme in EXTREMES]
        blocks = [self._block(block, others) for block in _flat(made)]
        self._session.given += blocks
        return Blocks(blocks) if isinstance(made, Blocks) else blocks[0]

    def _at_extreme(self, make: Callable[[], Any], extreme: Extreme) -> list[Block]:
        for decided in (False, True):
            with at_extreme(self._page.study, extreme, decided), suppress(*_UNPRINTABLE):
                return _flat(make())
        # Code that cannot print such results vouches for none of its words.
        return []

    def _block(self, block: Block, others: list[list[Block]]) -> Block:
        if isinstance(block, Text):
            if origin := self._page.origins.get(f"text {block.key}"):
                titles = [view_of(self._page, name).title for name in origin.analyses[:1]]
                what = capitalised(": ".join([*titles, origin.part.replace("_", " ")]))
                return replace(block, markdown=plain(f"[{what}.]").markdown)
            return blank_text(block, [[b for b in own if isinstance(b, Text)] for own in others])
        content = block.content
        twins = (b for own in others for b in own if isinstance(b, Display) and b.key == block.key)
        alike: Any = [b.content for b in twins if not isinstance(b.content, Withheld)]
        if isinstance(content, Withheld) or not alike:
            return replace(block, content=Withheld(block.kind, content.title, _LATER))
        if isinstance(content, Table):
            return replace(block, content=self._undated(blank_table(content, alike), block))
        figure = self._undated(blank_figure(content, alike), block)
        return replace(block, content=replace(figure, draw=Emptied(figure.draw, self._planned())))

    def _undated(self, content: Any, display: Display) -> Any:
        """Where the plan names no landmark or date, the stand-in's would pass for the plan's."""
        page, origin = self._page, self._page.origins.get(display.label, Origin())
        timed = (key for key in page.study.ledger.values if key.time)
        chosen = {key.time for key in timed if key.owner in origin.analyses}
        times = {page.style.exact(time) for time in chosen - self._planned()}
        words = f"{data_cut(page.trial)} {page.plan.model_dump()}"
        return redacted(content, lambda text: without_times(text, times, words))

    def _planned(self) -> set[float]:
        given = [own.model_dump() for own in self._page.study.analyses.values()]
        return {x for x in under(given) if isinstance(x, int | float)}


class _TrialShells(_Shells):
    """What `sapstats.load` gives. Only what is said of no analysis needs words of its own."""

    def __init__(self, session: ShellSession, page: Page) -> None:
        blank = session.trial
        self._real = Report(page, session.options)
        super().__init__(session, blank, lambda: Report(blank, session.options))

    def analysis(self, name: str) -> Any:
        if self._page.study.settings(name).reads_data:
            return self.blanked(lambda: self._source().analysis(name))
        return _AsPlanned(self._session, self._page, lambda: self._real.analysis(name))

    def summary(self, *analyses: str) -> Blocks:
        made = self.blanked(lambda: self._source().summary(*analyses))
        texts = [run_in("Shells", NOTICE)]
        texts += [run_in(own.title, "[Findings.]") for own in leading(self._page, analyses)]
        self._session.given += texts
        return Blocks([*texts, *(block for block in made if isinstance(block, Display))])

    def queries(self) -> Text:
        self._session.given.append(text := plain("[The data queries, with their decisions.]"))
        return text


class _AsPlanned(_Shells):
    """An analysis that reads no data, such as of the sample size, is shown whole."""

    def blanked(self, make: Callable[[], Any]) -> Any:
        self._session.given += _flat(made := make())
        return made


def _flat(made: Block | Blocks) -> list[Block]:
    return list(made) if isinstance(made, Blocks) else [made]
