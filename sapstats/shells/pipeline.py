"""Write a trial's shells: the pages, with no results and no participant-level file."""

import tempfile
from collections.abc import Sequence
from pathlib import Path

from sapstats.document.coverage import coverage
from sapstats.errors import InputError
from sapstats.render import pipeline
from sapstats.render.folder import replacing, write_manifest
from sapstats.render.typeset import choose_engine, typeset
from sapstats.report.options import Options
from sapstats.shells.session import ShellSession
from sapstats.style.style import load_style

_RECORDED = ("trial", "document", "style", "fingerprint", "plan_version", "inputs", "presentation")


def render(
    options: Options,
    formats: Sequence[str],
    out: Path | None = None,
    engine: str = "auto",
    progress: pipeline.Progress = lambda step: None,
) -> pipeline.Rendered:
    for flag in ("data", "blind", "final", "look"):
        if getattr(options, flag):
            raise InputError(f"Shells are made from no data, so leave out `--{flag}`.")
    load_style(options.style)
    engine, passed_over = choose_engine(engine)
    usual = pipeline.default_folder(options)
    target = (out or usual.with_name(f"{usual.name}-shells")).resolve()
    session = ShellSession(options=options)
    with replacing(target) as staging, tempfile.TemporaryDirectory() as work:
        try:
            executed = pipeline.run_document(
                options, Path(work), formats, progress, engine, session
            )
        except InputError as error:
            raise InputError(f"{error}{_advice(options, session)}") from error
        covered = coverage(session.trial, session, options.document)
        progress("Typesetting")
        made = typeset(executed, formats, staging, engine=engine)
        manifest = pipeline.manifest(session.trial, options)
        write_manifest(staging, {key: manifest[key] for key in _RECORDED} | {"status": "shells"})
    missing = ", ".join(own.clause for own in covered if own.status == "missing" and not own.note)
    warnings = [f"The document does not meet clause {missing} of the plan."] if missing else []
    files = tuple(target / file.name for file in made.files)
    return pipeline.Rendered(files, (*passed_over, *made.warnings, *warnings))


def _advice(options: Options, session: ShellSession) -> str:
    assert options.project is not None
    if not session.has_stand_in or (options.project.folder(options.trial) / "simulate.py").exists():
        return ""
    return (
        "\nShells are laid out on rows invented from the data spec. If those are the cause, give "
        f"the columns their `range`, or write reports/{options.trial}/simulate.py."
    )
