"""Every fault that stands between a trial's files and its report, in one pass."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from sapstats.analyses.study import Study
from sapstats.data.doubts.screening import all_queries
from sapstats.data.export import Export, Query
from sapstats.data.faults import ROWS_SHOWN, DataFaults, Fault, printable
from sapstats.data.reader import read_export
from sapstats.errors import InputError
from sapstats.kinds.registry import KINDS
from sapstats.spec.analysis import AnalysisSettings
from sapstats.spec.data_spec import DataSpec
from sapstats.spec.project import Project
from sapstats.spec.yaml_file import read_yaml
from sapstats.trial.definition import read_definition
from sapstats.trial.trial import Trial, build_trial


@dataclass
class Checked:
    """`problems` are faults with no row: of the YAML files, the code, or the plan's names."""

    export: Export | None = None
    faults: list[Fault] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    complete: bool = False
    arm: str = ""

    @property
    def queries(self) -> list[Query]:
        """One that no rule asked for does not come back once it is answered."""
        if not (export := self.export):
            return []
        return [q for q in all_queries(export, self.arm) if not (q.answer and export.decision(q))]

    @property
    def count(self) -> int:
        return len(self.faults) + len(self.problems)

    @contextmanager
    def step(self) -> Iterator[None]:
        """Note what goes wrong, and go on."""
        try:
            yield
        except DataFaults as error:
            self._add(error.faults)
        except InputError as error:
            # A method that is handed refused rows only repeats their fault.
            if not (self.export and self.export.faults) or "reports/" in str(error):
                self._add_problem(str(error))
        except Exception:
            # Code that expects valid data may fail in any way on data that are known to be wrong.
            if not (self.faults or (self.export and self.export.faults)):
                raise
            self.complete = False
        if self.export:
            self._add(self.export.faults)
            self.export.faults = []

    def _add(self, faults: list[Fault]) -> None:
        # A refused cell is read as missing, so later steps would complain of it again.
        cells = {(f.file, f.row, f.column) for f in self.faults if f.row is not None}
        self.faults += [f for f in dict.fromkeys(faults) if (f.file, f.row, f.column) not in cells]

    def _add_problem(self, problem: str) -> None:
        if self.faults and "plan.yml" not in problem:
            problem += "\nThis may follow from the faults above."
        if problem not in self.problems:
            self.problems.append(problem)


def check(project: Project, name: str, data: Path | None = None, brief: bool = False) -> Checked:
    """With `brief`, each comparison fits only its main model."""
    checked, definition, spec = Checked(), None, None
    spec_name = project.shown(project.data_spec(name))
    with checked.step():
        spec = read_yaml(project.data_spec(name), DataSpec, spec_name)
    with checked.step():
        definition = read_definition(project, name, KINDS)
        checked.arm = definition.plan.arms.column
    with checked.step():
        if definition:
            checked.export = definition.read(data, keep_going=True)
        elif spec and (data or not spec.simulator):
            location = data or project.root / (spec.folder or "")
            checked.export = read_export(spec, location, spec_name, keep_going=True)
    # Without a whole file or column, the derivations could only repeat that it is missing.
    if definition and checked.export and all(fault.row for fault in checked.faults):
        trial = None
        with checked.step():
            trial = build_trial(definition, checked.export)
        if trial:
            checked.complete = True
            _check_plan(checked, Study(trial, decision_only=brief))
    return checked


def _check_plan(checked: Checked, study: Study) -> None:
    trial = study.trial
    for population in trial.plan.populations:
        with checked.step():
            trial.members(population)
    for name, settings in trial.plan.analyses.items():
        _check_names(checked, trial, f"analyses.{name}", settings)
        with checked.step():
            study.run(name)


def _check_names(checked: Checked, trial: Trial, place: str, settings: AnalysisSettings) -> None:
    """An analysis stops at the first column that it lacks, so its lists are looked up here."""
    names = [(name, place + key) for key, own in settings.columns().items() for name in own]
    with checked.step():
        frame = trial.cohort(settings.population, settings.table).frame if names else None
        for name, where in dict.fromkeys(names):
            with checked.step():
                trial.column(frame, name, where)


def describe(checked: Checked) -> str:
    """The faults, grouped, and then the queries."""
    parts = [DataFaults(checked.faults).full_report()] if checked.faults else []
    if count := len(checked.problems):
        parts.append(
            f"{count:,} {'more ' if parts else ''}fault{'s' if count > 1 else ''} with no row."
        )
    parts += checked.problems
    if not checked.complete:
        parts.append("Some checks of the plan against the data can run only when these are mended.")
    if export := checked.export:
        parts += [_query(own, export) for own in _by_name(checked)]
        parts.append(_totals(checked, export))
    return "\n\n".join(parts)


def queries_in_brief(checked: Checked) -> list[str]:
    """What `new` prints of the open queries."""
    export = checked.export
    return [f"\n{_query(own, export, ROWS_SHOWN)}" for own in _by_name(checked)] if export else []


def _by_name(checked: Checked) -> list[list[Query]]:
    groups: dict[str, list[Query]] = {}
    for query in checked.queries:
        groups.setdefault(query.name, []).append(query)
    return list(groups.values())


def _query(queries: list[Query], export: Export, most: int | None = None) -> str:
    first, shown = queries[0], queries[:most]
    shared = len({query.remedy for query in queries}) == 1 < len(queries)
    lines = [f"Query {first.name}: {first.problem}"]
    for q in shown:
        who = "" if q.id == f"row {q.row}" else f" ({printable(q.id)})"
        value = printable(q.value or "nothing", 160)
        lines.append(f"{q.file}, row {q.row}, column {printable(q.column)}{who}: {value}")
        if q.answer and not shared:
            lines.append(f"  If it is wrong, {printable(q.remedy, 400)}.")
            lines.append(f"  If it is right, under `decisions`, add `{q.answer}: WHY`.")
    if len(shown) < len(queries):
        lines.append(f"… and {len(queries) - len(shown):,} more, which `sapstats check` lists.")
    if decision := export.decision(first):
        lines.append(f"Decided: {decision}")
    elif not first.answer:
        lines.append(f"Open: add `{first.name}` under `decisions`.")
    elif len(queries) > 1:
        if shared:
            lines.append(f"  If they are wrong, {printable(first.remedy, 400)}.")
        lines.append(f"  If all are right, under `decisions`, add `{first.name}: WHY`.")
    return "\n".join(lines)


def _totals(checked: Checked, export: Export) -> str:
    shared = len(set(export.shown.values())) < len(export.shown)
    lines = [
        f"{export.shown[name]}{f', as {name}' if shared else ''}: {len(rows):,} rows."
        for name, rows in export.tables.items()
    ]
    lines += [f"{repair.file}: {repair.what}: {repair.count:,}." for repair in export.repairs]
    lines.append(
        f"Faults: {checked.count:,}. Queries: {len(checked.queries):,}. "
        f"Corrections: {len(export.corrections):,}."
    )
    return "\n".join(lines)
