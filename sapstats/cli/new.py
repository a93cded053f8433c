"""`sapstats new`."""

import inspect
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from sapstats.cli import common
from sapstats.errors import InputError
from sapstats.kinds.registry import KINDS


def _option(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help, show_default=False)


_OUTCOMES = {kind.name: kind for kind in KINDS if kind.option}
_NOT_WITH_ADAM = {
    "data": "each says where the data are",
    "id": "USUBJID identifies a participant",
    "dictionary": "the data sets carry their own labels",
    "period": "it compares parallel arms. For a crossover, give one data set to --data",
    **dict.fromkeys(_OUTCOMES, "--param names the outcomes, and their data sets say what each is"),
}
Text = str | None
Texts = list[str] | None
Unit = Literal["seconds", "minutes", "hours", "days", "weeks", "months", "years"]


def new(
    context: typer.Context,
    name: Annotated[str, typer.Argument(metavar="NAME", help="The new trial's name.")],
    data: Annotated[Path | None, _option("FILE", "The export.")] = None,
    adam: Annotated[Path | None, _option("FOLDER", "CDISC ADaM data sets instead.")] = None,
    param: Annotated[Texts, _option("CODES", "With --adam, the parameters to analyse.")] = None,
    arm: Annotated[Text, _option("COL", "The allocated arm.")] = None,
    control: Annotated[Text, _option("LEVEL", "The arm that the others are compared with.")] = None,
    id: Annotated[Text, _option("COL[,COL]", "What identifies a participant.")] = None,
    where: Annotated[Texts, _option("COL=VALUE", "Read only these rows.")] = None,
    label: Annotated[Texts, _option("VALUE=NAME", "The name of an arm that is coded.")] = None,
    title: Annotated[Text, _option("TEXT", "The report's title.")] = None,
    visit: Annotated[Text, _option("COL[=PRIMARY]", "The file has a row for each visit.")] = None,
    period: Annotated[Text, _option("COL", "A crossover, with a row for each period.")] = None,
    factor: Annotated[Texts, _option("COL=CONTROL", "A further randomised factor.")] = None,
    measure: Annotated[
        Text, _option("NAME", "odds_ratio, risk_ratio, risk_difference or geometric_mean_ratio.")
    ] = None,
    benefit: Annotated[
        Texts, _option("COL=higher|lower", "Which way an outcome is better.")
    ] = None,
    adjust: Annotated[Texts, _option("COLS", "Covariates of the adjusted models.")] = None,
    subgroups: Annotated[Texts, _option("COLS", "A number is split at its median.")] = None,
    baseline: Annotated[Texts, _option("COLS", "By default, covariates and subgroups.")] = None,
    strata: Annotated[Texts, _option("COLS", "Strata of the adjusted models.")] = None,
    cluster: Annotated[Text, _option("COL", "Clusters that every model allows for.")] = None,
    time_unit: Annotated[
        Unit | None,
        typer.Option(help="The unit of the data's times; by default, as named, or days."),
    ] = None,
    dictionary: Annotated[Path | None, _option("FILE", "A REDCap data dictionary.")] = None,
    set: Annotated[
        Texts, _option("KEY=VALUE", "How to read the file, such as sheet=Data or missing=-9.")
    ] = None,
    example: Annotated[Text, _option("TRIAL", "Copy an example instead.")] = None,
    **outcome_options: Texts,
) -> None:
    """Start a trial from an export, or from an example.

    Outcomes can be repeated and mixed, and the first is primary. COLS are separated by commas.
    Events coded 1/0, yes/no or true/false are understood; declare any other coding by the event's
    code, as in --survival days,status=2 or --survival AVAL,CNSR=0.
    """
    # The parser keeps the options in the order in which they were typed.
    given = {key: value for key, value in context.params.items() if value and key != "name"}
    if example:
        _from_example(name, example, [key for key in given if key != "example"])
        return
    from sapstats.scaffold import request as options

    _refuse_mixed_sources(given)
    outcomes = [
        options.parse_outcome(_OUTCOMES[key], text)
        for key in given
        if key in _OUTCOMES
        for text in given[key]
    ]
    data = data or adam
    if not (data and arm and control and (outcomes or adam)):
        needed = ("adam" if adam else "data", "arm", "control")
        lacking = [f"--{key}" for key in needed if key not in given]
        if not (outcomes or adam):
            *most, last = (f"--{key}" for key in _OUTCOMES)
            lacking.append(f"an outcome ({', '.join(most)} or {last})")
        raise InputError(f"`sapstats new` needs {', '.join(lacking)}; or else --example TRIAL.")
    standard = None
    if adam:
        codes = options.parse_columns(param or ())
        standard = options.Adam(codes, measure, tuple(benefit or ()), time_unit, bool(baseline))
    else:
        outcomes = options.with_benefits(options.with_measure(outcomes, measure), benefit or ())
    visit, main_visit = options.parse_visit(visit or "")
    request = options.Request(
        name=name,
        data=data,
        arm=arm,
        control=control,
        outcomes=tuple(outcomes),
        id=options.parse_columns([id or ""]),
        baseline=options.parse_columns(baseline or [*(adjust or ()), *(subgroups or ())]),
        adjust=options.parse_columns(adjust or ()),
        subgroups=options.parse_columns(subgroups or ()),
        strata=options.parse_columns(strata or ()),
        cluster=cluster or "",
        time_unit=time_unit or options.unit_named_by(outcomes),
        dictionary=dictionary,
        layout=options.parse_settings(set or ()),
        where=options.parse_where(where or ()),
        labels=options.parse_labels(label or ()),
        title=" ".join((title or "").split()),
        factors=options.parse_factors(factor or ()),
        visit=visit,
        main_visit=main_visit,
        period=period or "",
        adam=standard,
    )
    _from_export(request)


def _refuse_mixed_sources(given: dict[str, Any]) -> None:
    if "adam" not in given:
        if "param" in given:
            raise InputError("`--param` names a parameter of ADaM data sets. Add --adam FOLDER.")
        return
    for key in (key for key in given if key in _NOT_WITH_ADAM):
        raise InputError(f"`--adam` takes no `--{key}`: {_NOT_WITH_ADAM[key]}.")
    for text in (text for text in given.get("set", ()) if not text.startswith("encoding=")):
        raise InputError(
            f"`--adam` takes no `--set {text}`: SAS files leave only their `encoding` open."
        )


def _with_outcomes(signature: inspect.Signature) -> inspect.Signature:
    """An option for each kind that has one, after `--control`."""
    *own, _ = signature.parameters.values()
    place = list(signature.parameters).index("control") + 1
    own[place:place] = [
        own[place].replace(name=name, annotation=Annotated[Texts, _option(*kind.option or ())])
        for name, kind in _OUTCOMES.items()
    ]
    return signature.replace(parameters=own)


new.__signature__ = _with_outcomes(inspect.signature(new))  # type: ignore[attr-defined]


def _from_export(request: Any) -> None:
    from sapstats.data.faults import DataFaults
    from sapstats.scaffold.start import start

    with common.progress(f"Reading {request.data.name}"):
        started = start(request, Path.cwd())
    typer.echo("\n".join([*started.account, ""]))
    _list(started.project.root, started.written)
    if started.faults:
        raise InputError(
            f"{DataFaults(started.faults)}\n\nThe trial's files are written. Mend these faults, "
            f"and then run: sapstats check {request.name}"
        )
    typer.echo(f"\nNext: sapstats render {request.name}")


def _from_example(name: str, example: str, others: list[str]) -> None:
    if others:
        option = others[0].replace("_", "-")
        raise InputError(f"`--example` copies a whole trial, so it takes no `--{option}`.")
    from sapstats.scaffold.examples import copy_example

    project, written = copy_example(name, example, Path.cwd())
    _list(project.root, written)
    typer.echo(f"\nNext: sapstats render {name}")


def _list(root: Path, written: list[str]) -> None:
    typer.echo("Written:")
    common.print_files(root / name for name in written)
