"""Run a trial's analyses, each once and only when it is asked for."""

import hashlib
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Generic, TypeVar

import numpy as np
import pandas as pd

from sapstats.analyses.interim import Monitoring
from sapstats.analyses.look_record import entry, read_record, record_name
from sapstats.errors import InputError, suggest
from sapstats.methods import libraries
from sapstats.results.decision import Adjustment, Decision, Finding
from sapstats.results.ledger import Key, Ledger, Record
from sapstats.spec.analysis import AnalysisSettings, Tests
from sapstats.spec.interim import Held, LookRecord, interim_of
from sapstats.spec.yaml_file import parse
from sapstats.trial.blinded_plan import blinded_analysis
from sapstats.trial.cohort import ID, Cohort
from sapstats.trial.faces import facing
from sapstats.trial.trial import Trial

S = TypeVar("S", bound=AnalysisSettings)
NO_BOUNDARY = "the plan gives it no boundary at an interim look"
BLIND_BOUNDARY = "its boundary cannot be applied while the report is blinded"


@dataclass
class Run(Generic[S]):
    """One analysis at work, and what it leaves behind."""

    study: "Study"
    name: str
    settings: S
    record: Record
    # For each arm against control: what it hands over to be judged, and the outcome of that.
    findings: list[Finding] = field(default_factory=list)
    decisions: list[Decision] = field(default_factory=list)
    # What figures draw beyond single numbers, such as curves and residuals.
    drawn: dict[str, Any] = field(default_factory=dict)
    # Participant-level rows, for the confidential folder alone.
    data_set: pd.DataFrame | None = None

    @property
    def trial(self) -> Trial:
        """As this analysis sees it."""
        return facing(self.study.trial, self.settings)

    @property
    def place(self) -> str:
        return f"analyses.{self.name}"

    def fault(self, problem: str) -> InputError:
        return self.trial.fault(f"{self.place}: {problem}")

    @cached_property
    def cohort(self) -> Cohort:
        settings = self.settings
        return self.trial.cohort(settings.population, settings.table, settings.where)

    @property
    def table(self) -> str:
        return self.settings.table or self.trial.participants_table

    @property
    def participants(self) -> pd.DataFrame:
        """One row for each of the analysis's participants, also for one whom its table lacks.

        In a crossover there is one for each of their periods.
        """
        if self.cohort.by_period:
            return self.cohort.frame
        if self.cohort.frame[ID].duplicated().any():
            raise self.fault("it needs one row for each participant. Pick them with `where`.")
        return self.cohort.one_row_each

    def check_direction(self) -> None:
        benefit, names = getattr(self.settings, "benefit", None), self.settings.outcome_names()
        if not benefit or names[0] in self.trial.plan.endpoints:
            return
        if (better := self.trial.naming(names[0]).better) not in (None, benefit):
            raise self.fault(
                f"`benefit` is {benefit}, but a {better} `{names[0]}` is `better`. Change one."
            )

    def rng(self, purpose: str) -> np.random.Generator:
        """A stream of its own, so that adding or reordering analyses changes no other."""
        digest = hashlib.sha256(f"{self.name}/{purpose}".encode()).digest()
        return np.random.default_rng([self.trial.plan.seed, int.from_bytes(digest[:8], "big")])


@dataclass
class Study:
    """With `decision_only`, a comparison fits just the model that its conclusion rests on."""

    trial: Trial
    decision_only: bool = False
    ledger: Ledger = field(default_factory=Ledger)
    runs: dict[str, Run[Any]] = field(default_factory=dict)
    unplanned: dict[str, AnalysisSettings] = field(default_factory=dict)
    # What families have made of their tests, by the place of each test's results.
    adjustments: dict[Key, Adjustment] = field(default_factory=dict)
    # What each statistical library has computed so far.
    libraries: dict[str, set[str]] = field(default_factory=dict)
    # The interim look that this is, and the earlier ones where they are not the trial's own file.
    look: int | None = None
    earlier: LookRecord | None = None
    # Shells have no record, and show the looks as they are planned.
    looks_as_planned: bool = False
    # Gives an analysis's run if another process has carried it out.
    ahead: Callable[["Study", str], Run[Any] | None] | None = None
    _running: set[str] = field(default_factory=set)

    @property
    def record(self) -> LookRecord:
        return self.earlier or read_record(self.trial)

    @property
    def analyses(self) -> dict[str, AnalysisSettings]:
        return self.trial.plan.analyses | self.unplanned

    def facing(self, name: str) -> "Study":
        """The same study, with the trial as an analysis sees it."""
        return replace(self, trial=facing(self.trial, self.settings(name)))

    def settings(self, name: str) -> AnalysisSettings:
        if name not in self.analyses:
            raise self.trial.fault(f"no analysis is `{name}`. {suggest(name, self.analyses)}")
        return self.analyses[name]

    def declare(self, name: str, given: dict[str, Any]) -> None:
        """Add an analysis that the plan lacks."""
        place = f"The analysis `{name}`"
        if name in self.trial.plan.analyses:
            raise InputError(f"{place} is already in the plan. Choose another name.")
        plan = self.trial.plan
        given = plan.inheriting({"role": "exploratory", **given}, plan.randomisation)
        settings = parse(given, plan.any_analysis, place)
        if settings.clause or settings.role == "primary":
            raise InputError(f"{place} is not in the plan, so it has no clause and is not primary.")
        if interim_of(settings):
            raise InputError(f"{place} is not in the plan, so it has no `interim` looks.")
        if faults := plan.faults_of(settings):
            raise InputError(f"{place}: {' '.join(faults)}")
        if (trial := self.trial).blinding:
            settings = blinded_analysis(trial.plan, settings, trial.blinding, trial.hidden_columns)
        if self.unplanned.get(name) != settings:
            self._forget(name)
        self.unplanned[name] = settings

    def run(self, name: str) -> Run[Any]:
        if name not in self.runs:
            if self.withholds(name):
                run = self._begun(name)
                run.record.give_up("it is withheld from this blinded report")
                return run
            run = (self.ahead(self, name) if self.ahead else None) or self.carry_out(name)
            run.findings = [self._at_look(run, finding) for finding in run.findings]
            self.runs[name] = run
            self._decide(run)
        return self.runs[name]

    def withholds(self, name: str) -> bool:
        return bool(self.trial.blinding and self.settings(name).reveals_arm)

    def carry_out(self, name: str) -> Run[Any]:
        """An analysis as far as its findings, which are not yet judged."""
        run = self._begun(name)
        run.check_direction()
        self._running.add(name)
        try:
            with libraries.noting(self.libraries):
                self.trial.plan.kinds[run.settings.kind].part("analysis").run(run)
        finally:
            self._running.remove(name)
        return run

    def _begun(self, name: str) -> Run[Any]:
        settings = self.settings(name)
        key = Key(analysis=name, population=self.trial.population_name(settings.population))
        return Run(self, name, settings, Record(self.ledger, key, " ".join(settings.clause)))

    def adjusting(self, name: str, tests: Tests) -> str:
        """The analysis with a family that holds these tests of an analysis, if any."""
        analyses = self.trial.plan.analyses
        return next((key for key in analyses if name in analyses[key].members(tests)), "")

    def _at_look(self, run: Run[Any], finding: Finding) -> Finding:
        """The finding with its boundary, or with the reason why it has none."""
        if not (plan := interim_of(run.settings)):
            return replace(finding, untested=NO_BOUNDARY) if self.look else finding
        if family := self.adjusting(run.name, "analyses"):
            raise run.fault(
                f"it has `interim` looks, and `{family}` adjusts p values that were tested only "
                "once. Take it out of the family, and give it its share of the level as `alpha`."
            )
        if self.trial.blinding:
            return replace(finding, untested=BLIND_BOUNDARY)
        if math.isnan(finding.p):
            return finding
        if not finding.effect:
            why = "it has no estimate, from which to tell its information and repeated interval"
            return replace(finding, untested=why)
        held, model = self.record.of(run.name, finding.arm), run.record.part(finding.model)
        own = Monitoring(run.trial, run.name, plan, run.settings.benefit, finding, model, held)
        own = own.as_planned() if self.looks_as_planned else own
        return replace(finding, look=own.look(self.look))

    def _decide(self, run: Run[Any]) -> None:
        """A test in a family has no verdict until the rest of the family has run."""
        if not (family := self.adjusting(run.name, "analyses")):
            run.decisions += [finding.decide() for finding in run.findings]
        families = [family, "" if self.decision_only else self.adjusting(run.name, "interactions")]
        for name in families:
            if name and name not in self._running:
                self.run(name)

    def made(self) -> list[Held]:
        """What this interim look adds to the record."""
        runs = self.runs.values() if self.look else ()
        cut = self.trial.plan.data_cut
        entries = (entry(run.name, run.settings, own, cut) for run in runs for own in run.decisions)
        return list(filter(None, entries))

    def look_warnings(self) -> list[str]:
        """Of analyses that have no look on record, or whose test has changed since one."""
        found = []
        for name, run in self.runs.items():
            for look in filter(None, (own.look for own in run.decisions)):
                if look.is_final and not look.earlier:
                    found.append(
                        f"`{name}` has no interim look in {record_name(self.trial)}, so it is "
                        "tested at its whole level. If a look was made, restore that file."
                    )
                found += [
                    f"The test of `{name}` has changed since look {own.number}, in "
                    f"`{'`, `'.join(own.changed)}`. The report says so."
                    for own in look.earlier
                    if own.changed
                ]
        return list(dict.fromkeys(found))

    def results(self) -> pd.DataFrame:
        """The results so far, in the plan's order whatever order they were asked for in."""
        frame = self.ledger.frame()
        order = {name: position for position, name in enumerate(self.analyses)}
        position = frame.analysis.str.partition(".")[0].map(order) if len(frame) else frame.analysis
        return frame.loc[position.sort_values(kind="stable", na_position="first").index]

    def _forget(self, name: str) -> None:
        self.runs.pop(name, None)
        for store in (self.ledger.values, self.ledger.reasons, self.ledger.notes):
            for key in [key for key in store if key.owner == name]:
                del store[key]
