"""What a document holds in its hand: a trial, with everything that can be shown of it."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from sapstats.analyses.ahead import Ahead
from sapstats.analyses.look_record import as_at_look
from sapstats.analyses.study import Study
from sapstats.document.coverage import coverage, coverage_table
from sapstats.document.current import current
from sapstats.document.source import Source
from sapstats.errors import InputError
from sapstats.kinds.registry import KINDS
from sapstats.report import appendices, endpoints, looks, methods, overview, provenance
from sapstats.report.blocks import Blocks, Display, Text
from sapstats.report.options import Options
from sapstats.report.page import Page
from sapstats.report.progress import ProgressView
from sapstats.report.view import Analysis, view_of
from sapstats.report.wording import plain
from sapstats.spec.project import find_project
from sapstats.style.style import load_style
from sapstats.trial.blinding import blinded_trial
from sapstats.trial.data_cut import committee_cut, trial_at_cut
from sapstats.trial.definition import Definition, checksum, read_definition
from sapstats.trial.trial import build_trial


def load(name: str, *, data: str | Path | None = None) -> "Report":
    """Read a trial's plan and export. `sapstats render --data` prevails over `data`.

    >>> trial = sapstats.load("mytrial")
    """
    session = current()
    options: Options = session.options or Options()
    if options.trial and name != options.trial:
        raise InputError(
            f"This is a document of `{options.trial}`, but it loads `{name}`. "
            f'Write sapstats.load("{options.trial}").'
        )
    if options.data is None and data is not None:
        options = replace(options, data=Path(data))
    definition = read_definition(options.project or find_project(), name, KINDS)
    definition = as_at_look(definition, options.look, bool(options.blind))
    if own := session.own_trial(definition, options):
        trial = own
    elif options.blind:
        if (
            options.look
            and definition.plan.monitoring.randomised
            and committee_cut(definition.plan)
        ):
            raise InputError(
                "A blinded report cannot apply the data cut of a look. Use `sapstats monitor`, "
                "whose open report pools the arms."
            )
        trial = blinded_trial(definition, options.data, options.blind)
    elif options.look:
        trial = trial_at_cut(definition, options.data)
    else:
        trial = build_trial(definition, definition.read(options.data))
    files = presentation(definition, options, session.source)
    # Only the report is sure to ask for most of the plan's analyses.
    ahead = Ahead() if options.document == "report" else None
    study = Study(trial, look=options.look, ahead=ahead)
    page = Page(study, load_style(options.style), presentation=files)
    session.style, session.trial = page.style, page
    session.front = provenance.front(trial, options, files)
    return session.hand_over(Report(page, options))


def presentation(definition: Definition, options: Options, source: Source | None) -> dict[str, str]:
    """The checksums of the style file and the document's files, less the trial's own inputs."""
    files = source.checksums() if source else {}
    if (style := Path(options.style)).is_file():
        files[definition.project.shown(style)] = checksum(style)
    return {name: files[name] for name in sorted(files) if name not in definition.checksums}


class Report:
    """A loaded trial. Each method returns something for a cell to show."""

    def __init__(self, page: Page, options: Options) -> None:
        self._page, self._options = page, options

    def __repr__(self) -> str:
        return f"<sapstats trial: {self._page.trial.definition.name}>"

    def analysis(self, name: str) -> Any:
        """An analysis that the plan declares.

        >>> trial.analysis("baseline").table()
        """
        return Analysis(view_of(self._page, name))

    def explore(self, name: str, **settings: Any) -> Any:
        """An analysis that the plan lacks, with the plan's keys. It is marked as not pre-specified.

        >>> trial.explore("by_age", kind="survival", endpoint="os", subgroups=["age_group"])
        """
        self._page.study.declare(name, settings)
        return self.analysis(name)

    def summary(self, *analyses: str) -> Blocks:
        """The findings of the named analyses, or else of the primary and secondary ones."""
        return overview.summary(self._page, analyses)

    def outcomes(
        self,
        *analyses: str,
        title: str = "Outcomes",
        key: str = "outcomes",
        models: Sequence[str] = (),
    ) -> Display:
        """One table of several comparisons: each arm's result, and the main model's effect.

        With `models`, the effects of those models stand side by side.

        >>> trial.outcomes("os", "rfs", models=["unadjusted", "adjusted"])
        """
        return overview.outcomes(self._page, analyses, title, key, models)

    def forest(
        self, *analyses: str, title: str, key: str = "forest", all_models: bool = False
    ) -> Display:
        """One forest plot of several comparisons, with their margins."""
        return overview.forest(self._page, analyses, title, key, all_models)

    def look(self) -> Blocks:
        """Where each analysis with `interim` stands: at this look, or in the final analysis."""
        return looks.looks(self._page)

    def design(self) -> Text:
        """The plan's description of the design."""
        return plain(*self._page.plan.design.split("\n\n"))

    def methods(self, *analyses: str) -> Blocks:
        """The methods of the named analyses, or else of all."""
        return methods.methods(self._page, analyses)

    def estimand(self, analysis: str = "") -> Display:
        """The estimand of an analysis; by default, of the first primary one."""
        return methods.estimand(self._page, analysis)

    def populations(self, *names: str) -> Display:
        """Each population's definition and size."""
        return methods.populations(self._page, names)

    def endpoints(self, *names: str) -> Blocks:
        """How the time-to-event endpoints are derived, and what limits them."""
        return endpoints.endpoints(self._page, names)

    def guideline(self) -> Display:
        """The guideline's own table of which events each endpoint counts."""
        return endpoints.guideline_matrix(self._page)

    def first_events(self, *analyses: str) -> Display:
        """Which kinds of event make up the endpoints of these survival analyses, by arm."""
        views = [view_of(self._page, name) for name in analyses]
        if not views:
            raise InputError("`first_events` takes the names of the analyses to show.")
        return views[0].first_events(views)

    def recruitment(self) -> Blocks:
        """The number randomised: against the target, over time and by site."""
        return ProgressView(self._page).recruitment()

    def follow_up(self) -> Display | Text:
        """How long everyone has been followed, and the plan's `monitoring.status`."""
        return ProgressView(self._page).follow_up()

    def completeness(self) -> Display | Text:
        """How much has been recorded of each outcome that is due."""
        return ProgressView(self._page).completeness()

    def readings(self) -> Display | Text:
        """Where the SAP has a misprint or leaves a choice open."""
        return appendices.readings(self._page)

    def deviations(self) -> Blocks:
        """Declared deviations, and the analyses above that were not pre-specified."""
        return appendices.deviations(self._page)

    def queries(self) -> Blocks:
        """Data queries with their decisions, corrections, and what the reader repaired."""
        return appendices.queries(self._page)

    def software(self) -> Blocks:
        """Program versions and the checksum of each input."""
        return appendices.software(self._page)

    def coverage(self) -> Display:
        """Each clause of the plan, with where the document above has met it."""
        covered = coverage(self._page, current(), self._options.document)
        return coverage_table(self._page, covered)

    def data(self, population: str = "", table: str = "") -> pd.DataFrame:
        """A copy of a population's participants, or of their rows in a long table."""
        trial = self._page.trial
        return trial.user_frame(trial.cohort(population, table).frame).copy()

    def results(self) -> pd.DataFrame:
        """The long table of every result so far, as in results.csv."""
        return self._page.study.results().reset_index(drop=True)
