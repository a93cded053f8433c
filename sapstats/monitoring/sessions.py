"""The trial as each of the committee's two reports has it."""

from dataclasses import dataclass, fields, replace
from typing import Any

from sapstats.analyses.study import Run, Study
from sapstats.document.report import Report
from sapstats.document.session import Session
from sapstats.errors import InputError
from sapstats.monitoring.documents import open_analyses
from sapstats.report.blocks import Text
from sapstats.report.options import Options
from sapstats.report.wording import plain, sentences
from sapstats.results.rules import NOT_TESTED
from sapstats.style.dates import written_date
from sapstats.trial.data_cut import trial_at_cut
from sapstats.trial.definition import Definition
from sapstats.trial.trial import Trial
from sapstats.trial.unallocated import unallocated


class _CommitteeReport(Report):
    def about(self) -> Text:
        """Who may read this report, and what it holds."""
        trial, look = self._page.trial, self._options.look
        if trial.blinding:
            what = "This open report pools the arms. It was made without the allocation."
        else:
            what = "This closed report shows the arms, and is for the committee alone. " + (
                f"It holds interim look {look}."
                if look
                else "It is no interim look, so it draws no conclusion about an effect."
            )
        cut = "It holds everything in the export."
        if date := trial.plan.data_cut:
            cut = (
                f"What is dated after {written_date(date)} is left out; a value with no date is as "
                "it was exported."
            )
        simulated = "The data are simulated." if trial.export.simulated else ""
        return plain(sentences(what, cut, simulated))


class _OpenReport(_CommitteeReport):
    def queries(self) -> Any:
        return plain("The data queries are in the closed report, since some depend on the arms.")

    def explore(self, name: str, **settings: Any) -> Any:
        raise InputError("An open report shows only the analyses under `monitoring.open`.")


class _Unjudged(Study):
    """Between looks no boundary allows for a test, so none has a verdict."""

    def _decide(self, run: Run[Any]) -> None:
        run.findings = [
            replace(own, effect=None, test=None, otherwise=NOT_TESTED) if own.effect else own
            for own in run.findings
        ]
        super()._decide(run)


@dataclass
class OpenSession(Session):
    def own_trial(self, definition: Definition, options: Options) -> Trial:
        return unallocated(trial_at_cut(definition, options.data), open_analyses(definition))

    def hand_over(self, report: Report) -> Report:
        _name(self, "Open", "OPEN REPORT: ARMS POOLED")
        return _OpenReport(self.trial, self.options)


@dataclass
class ClosedSession(Session):
    def own_trial(self, definition: Definition, options: Options) -> Trial:
        if not options.look:
            analyses = {
                name: own.model_copy(update={"interim": None}) if hasattr(own, "interim") else own
                for name, own in definition.plan.analyses.items()
            }
            plan = definition.plan.model_copy(update={"analyses": analyses})
            definition = replace(definition, plan=plan)
        return trial_at_cut(definition, options.data)

    def hand_over(self, report: Report) -> Report:
        _name(self, "Closed", "CLOSED REPORT: CONFIDENTIAL")
        if not self.options.look:
            study = self.trial.study
            given = {own.name: getattr(study, own.name) for own in fields(study)}
            self.trial = replace(self.trial, study=_Unjudged(**given))
        return _CommitteeReport(self.trial, self.options)


def _name(session: Session, which: str, mark: str) -> None:
    assert session.front is not None
    subtitle = f"{which} report for the monitoring committee"
    session.front = replace(session.front, subtitle=subtitle, blinding=mark)
