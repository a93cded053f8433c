"""One render: execute the document, typeset it, and write the output folder."""

import tempfile
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from sapstats.analyses.look_record import add_to_record
from sapstats.comments.panel import add_comments
from sapstats.data.spreadsheet import write_csv
from sapstats.diff.since import mark_draft, read_earlier
from sapstats.document import closing
from sapstats.document.coverage import Covered, coverage
from sapstats.document.session import Session
from sapstats.errors import InputError
from sapstats.render.confidential import write_confidential
from sapstats.render.execute import Executed, execute
from sapstats.render.final import refuse_unless_ready
from sapstats.render.folder import replacing, write_manifest
from sapstats.render.typeset import choose_engine, typeset
from sapstats.report import blinding, provenance
from sapstats.report.blocks import escape
from sapstats.report.options import Options
from sapstats.report.page import Page
from sapstats.report.view import view_of
from sapstats.spec.comparison import ComparisonSettings
from sapstats.style.style import load_style
from sapstats.trial.redaction import MARK, name_warnings, redacted, redacted_outcomes
from sapstats.trial.trial import Trial

Progress = Callable[[str], None]


@dataclass(frozen=True)
class Rendered:
    files: tuple[Path, ...]
    warnings: tuple[str, ...]


def default_folder(options: Options) -> Path:
    assert options.project is not None
    document = "" if options.document == "report" else options.document
    look = f"look-{options.look}" if options.look else ""
    return options.project.output(
        options.trial, document, look, "final" if options.final else options.blind
    )


def run_document(
    options: Options,
    workdir: Path,
    formats: Sequence[str],
    progress: Progress,
    engine: str = "builtin",
    session: Session | None = None,
) -> Executed:
    """Execute a trial's document. Its session holds the page and what was shown."""
    assert options.project is not None
    session = session or Session(options=options)
    document = session.document or options.project.document(options.trial, options.document)
    executed = execute(document, session, workdir, progress, formats, closing.CELL, engine)
    if executed.session.trial is None:
        raise InputError(
            f"{options.project.shown(document)} loads no trial. "
            f'Start it with a cell that holds trial = sapstats.load("{options.trial}").'
        )
    redact_prose(executed)
    return executed


def redact_prose(executed: Executed) -> None:
    """Tables and figures were redacted as they were made."""
    trial: Trial = executed.session.trial.trial
    if trial.blinding:
        executed.markdown = trial.redact(executed.markdown).replace(MARK, escape(MARK))


def render(
    options: Options,
    formats: Sequence[str] = ("html", "pdf", "docx"),
    out: Path | None = None,
    engine: str = "auto",
    progress: Progress = lambda step: None,
    since: Path | None = None,
    session: Session | None = None,
) -> Rendered:
    load_style(options.style)
    earlier = read_earlier(since, options, formats) if since else None
    engine, passed_over = choose_engine(engine)
    target = (out or default_folder(options)).resolve()
    with replacing(target, final=options.final) as staging, tempfile.TemporaryDirectory() as work:
        executed = run_document(options, Path(work), formats, progress, engine, session)
        session = executed.session
        page: Page = session.trial
        covered = coverage(page, session, options.document)
        if options.final:
            refuse_unless_ready(page, covered)
        progress("Typesetting")
        with ThreadPoolExecutor(1) as pool:
            typesetting = pool.submit(typeset, executed, formats, staging, engine=engine)
            _write_results(session, covered, staging)
            typeset_as = typesetting.result()
        progress("Writing the manifest")
        tools = {"engine": typeset_as.engine, "engine_versions": typeset_as.versions}
        described = redacted_outcomes(manifest(page, options), page.trial.redact)
        write_manifest(staging, described | tools)
        unmarked = mark_draft(staging, earlier, session) if earlier else []
        if "html" in formats and not options.final:
            add_comments(staging / "report.html")
        recorded = add_to_record(page.trial, page.study.made())
    missing = [c.clause for c in covered if c.status == "missing"]
    warnings = (
        [f"The document does not meet clause {', '.join(missing)} of the plan."] if missing else []
    )
    warnings += name_warnings(page.trial) + page.study.look_warnings()
    return Rendered(
        (*(target / file.name for file in typeset_as.files), *filter(None, [recorded])),
        (*passed_over, *typeset_as.warnings, *warnings, *unmarked, *blinding.warnings(page.trial)),
    )


def _write_results(session: Session, covered: list[Covered], folder: Path) -> None:
    page: Page = session.trial
    results = page.study.results()
    for column in ("outcome", "subgroup", "level"):
        results[column] = results[column].map(page.trial.redact)
    write_csv(results, folder / "results.csv")
    write_csv(_coverage_frame(covered).map(page.trial.redact), folder / "coverage.csv")
    if not page.trial.blinding and session.front is not None:
        write_confidential(page, session.front, folder / "confidential")


def manifest(page: Page, options: Options) -> dict[str, Any]:
    trial, plan = page.trial, page.plan
    return {
        "trial": trial.definition.name,
        "document": options.document,
        "status": "final" if options.final else "draft",
        "simulated": trial.export.simulated,
        "blinding": trial.blinding or None,
        "key_serial": trial.key_serial or None,
        "style": page.style.name,
        "fingerprint": provenance.fingerprint(trial, options, page.presentation),
        "plan_version": plan.plan_version,
        "data_cut": plan.data_cut.isoformat() if plan.data_cut else None,
        **({"look": options.look} if options.look else {}),
        "seed": plan.seed,
        "time_unit": plan.time_unit,
        "analyses": {name: _described(page, name) for name in sorted(page.study.runs)},
        "decisions": [
            own.saved() for _, run in sorted(page.study.runs.items()) for own in run.decisions
        ],
        "labels": {} if trial.blinding else _labels(page),
        "inputs": redacted(provenance.inputs(trial), trial.redact),
        "presentation": page.presentation,
        "repairs": [asdict(redacted(repair, trial.redact)) for repair in trial.export.repairs],
        "corrections": len(trial.export.corrections),
        "packages": {name: own[0] for name, own in provenance.software(page).items()},
    }


def _described(page: Page, name: str) -> dict[str, Any]:
    """What `sapstats diff` needs to name an analysis and to judge its p values."""
    settings = page.study.settings(name)
    return {
        "title": page.trial.redact(view_of(page, name).title),
        "role": settings.role,
        "outcome": page.study.runs[name].record.key.outcome,
        "alpha": getattr(settings, "alpha", 0.05),
        **({"measures": _measures(settings)} if isinstance(settings, ComparisonSettings) else {}),
    }


def _measures(settings: ComparisonSettings[Any]) -> dict[str, dict[str, str]]:
    """What a statistic such as `hr` is called in each model. "" stands for any other part."""
    models = {"": settings.models[settings.main], **settings.models}
    models |= {"subgroups": settings.subgroup_model} if settings.subgroups else {}
    measures = {part: settings.measure(model) for part, model in models.items()}
    return {part: {own.statistic: own.name} for part, own in measures.items()}


def _labels(page: Page) -> dict[str, str]:
    keys = page.study.ledger.values
    used = {name for key in keys for name in (key.outcome, key.subgroup.partition("=")[0])}
    files = page.trial.definition.spec.files.values()
    columns = used & {*page.plan.variables, *(name for file in files for name in file.columns)}
    labels = {name: page.trial.naming(name).label for name in sorted(columns)}
    return labels | {name: own.label for name, own in page.plan.populations.items()}


def _coverage_frame(covered: list[Covered]) -> pd.DataFrame:
    rows = [(c.clause, c.title, c.status, "; ".join(c.outputs), c.note) for c in covered]
    return pd.DataFrame(rows, columns=["clause", "title", "status", "outputs", "note"])
