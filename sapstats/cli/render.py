"""`sapstats render`."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from sapstats.cli import common
from sapstats.errors import InputError, suggest
from sapstats.spec.project import find_project

FORMATS = ("html", "pdf", "docx")


def render(
    trials: Annotated[
        list[str] | None, typer.Argument(metavar="[TRIAL]...", help="By default, every trial.")
    ] = None,
    to: common.Formats = "html,pdf,docx",
    data: common.Data = None,
    out: common.Out = None,
    document: common.Document = "report",
    engine: common.Engine = "auto",
    style: common.StyleName = "house",
    blind: common.Blind = None,
    final: Annotated[
        bool, typer.Option("--final", help="The report to sign, if nothing stands in its way.")
    ] = False,
    since: Annotated[
        Path | None, typer.Option(metavar="OLD", help="Mark what changed since this output folder.")
    ] = None,
    look: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="The report at this interim look.")
    ] = None,
    shells: Annotated[
        bool, typer.Option("--shells", help="Leave the results blank, and read no data.")
    ] = False,
) -> None:
    """Render the statistical report."""
    project, formats = find_project(), formats_of(to)
    names = list(dict.fromkeys(trials or project.trials()))
    if not names:
        raise InputError("This project has no trial yet. Start one with `sapstats new`.")
    if len(names) > 1 and look:
        raise InputError("`--look` is for one trial. Name it: sapstats render TRIAL.")
    if len(names) > 1 and (data or out):
        raise InputError("`--data` and `--out` are for one trial. Name it: sapstats render TRIAL.")
    if len(names) > 1 and since:
        raise InputError("`--since` is for one trial. Name it: sapstats render TRIAL.")
    if shells and since:
        raise InputError("Shells have no results to compare, so leave out `--since`.")

    from sapstats.kinds.registry import KINDS
    from sapstats.spec.trial_files import read_plan_and_spec

    libraries: list[str] = []
    for name in names:
        project.document(name, document)
        plan, _ = read_plan_and_spec(project, name, KINDS)
        libraries += [own for analysis in plan.analyses.values() for own in analysis.preloaded]

    from sapstats import workers

    # They load their libraries while this process loads its own.
    with workers.working(libraries):
        from sapstats.render import pipeline
        from sapstats.report.options import Options

        write = partial(pipeline.render, since=since)
        if shells:
            from sapstats.shells import pipeline as blank

            write = partial(blank.render)
        style = common.style_argument(style)
        for name in names:
            options = Options(project, name, document, data, style, blind or "", final, look=look)
            with common.progress(f"Rendering {name}") as step:
                rendered = write(options, formats, out, engine, step)
            common.print_files(rendered.files, rendered.warnings)


def formats_of(text: str) -> list[str]:
    formats = list(dict.fromkeys(part.strip().lower() for part in text.split(",")))
    for name in formats:
        if name not in FORMATS:
            raise InputError(f"`--to {text}`: `{name}` is not a format. {suggest(name, FORMATS)}")
    return formats
