"""Fill the reference pages from the code: python docs/_scripts/reference.py

What stands between a marker such as `<!-- kind:survival -->` and `<!---->` is rewritten. A key or
a call is listed once, where the pages first reach it.
"""

import inspect
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

import typer
from pydantic import BaseModel
from pydantic.fields import FieldInfo

from sapstats.cli.app import app
from sapstats.document.report import Report
from sapstats.kinds.registry import KINDS
from sapstats.report.comparison.view import ComparisonView
from sapstats.report.view import BaseView, document_calls
from sapstats.scaffold.schemas import descriptions
from sapstats.spec.analysis import AnalysisSettings
from sapstats.spec.comparison import ComparisonSettings, Imputation, ModelSettings
from sapstats.spec.data_spec import DataSpec
from sapstats.spec.guideline import Guideline
from sapstats.spec.instrument import Instrument
from sapstats.spec.plan import Plan
from sapstats.style.style import Style

FOLDER = Path(__file__).resolve().parents[1] / "reference"
BLOCK = re.compile(r"(?s)(<!-- ([\w:]+) -->\n).*?(<!---->)")
MODELS: dict[str, type[BaseModel]] = {
    "data_spec": DataSpec,
    "plan": Plan,
    "guideline": Guideline,
    "instrument": Instrument,
    "style": Style,
    "analysis": AnalysisSettings,
    "comparison": ComparisonSettings,
    "model": ModelSettings,
}
# Every kind has their keys, so no kind repeats them.
SHARED = {*ComparisonSettings.__mro__, ModelSettings, Imputation}
_STARS = {inspect.Parameter.VAR_POSITIONAL: "*", inspect.Parameter.VAR_KEYWORD: "**"}
VIEWS: dict[str, type] = {"analysis": BaseView, "comparison": ComparisonView}


class Reference:
    def __init__(self) -> None:
        self.listed: set[Any] = set()

    def block(self, marker: str) -> list[str]:
        what, _, name = marker.partition(":")
        if what == "commands":
            return list(self.commands())
        if what == "trial":
            return self.calls(Report, [name for name in vars(Report) if name[0] != "_"])
        if what == "keys":
            model, view = MODELS[name], VIEWS.get(name)
        else:
            (kind,) = (own for own in KINDS if own.name == name)
            model, view = kind.part("settings").Settings, kind.part("view").View
        keys, calls = self.keys(model), self.calls(view, document_calls(view)) if view else []
        return [*keys, "", "Calls:", "", *calls] if calls else keys

    def is_new(self, item: Any) -> bool:
        new = item not in self.listed
        self.listed.add(item)
        return new

    def keys(self, model: type[BaseModel]) -> list[str]:
        """Keys that are described further up share the last line."""
        lines, above, first_met = [], [], self.is_new(model)
        for name, field in model.model_fields.items():
            owner = next(own for own in model.__mro__ if name in inspect.get_annotations(own))
            if name == "kind" and issubclass(model, AnalysisSettings):
                continue
            is_new = self.is_new((owner, name))
            if inner := [line for own in _models(field.annotation) for line in self.keys(own)]:
                inner = [f"  {line}" for line in inner]
            head, words = (
                f"`{field.alias or name}`",
                _line(descriptions(model).get(field.alias or name)),
            )
            head += _values(field) if is_new else ""
            if inner or is_new:
                lines += [f"- {head}{f': {words}' if is_new and words else ''}", *inner]
            elif first_met and owner not in SHARED:
                above.append(head)
        return [*lines, f"- As above: {', '.join(above)}"] if above else lines

    def calls(self, view: type, names: list[str]) -> list[str]:
        lines = []
        for name in names:
            method = getattr(view, name)
            if method.__doc__ and self.is_new(method):
                arguments = list(inspect.signature(method).parameters.values())[1:]
                shown = ", ".join(_STARS.get(own.kind, "") + own.name for own in arguments)
                lines.append(f"- `{name}({shown})`: {_line(method.__doc__.partition('>>>')[0])}")
        return lines

    def commands(self) -> Iterator[str]:
        for name, command in typer.main.get_command(app).commands.items():
            arguments = [own.metavar for own in command.params if own.opts[0][0] != "-"]
            options = [own for own in command.params if own.opts[0][0] == "-"]
            new = [own for own in options if self.is_new((own.opts[0], own.help))]
            summary = _line(command.help.partition("\n\n")[0])
            if others := [f"`{own.opts[0]}`" for own in options if own not in new]:
                summary += f" It takes {', '.join(others)}, as above."
            yield from [f"## {name}", "", f"`sapstats {name} {' '.join(arguments)}`: {summary}", ""]
            yield from [*map(_option, new), *[""] * bool(new)]


def _models(annotation: Any) -> Iterator[type[BaseModel]]:
    if inspect.isclass(annotation) and issubclass(annotation, BaseModel):
        # An analysis's keys stand with its kind.
        yield from () if issubclass(annotation, AnalysisSettings) else (annotation,)
    for own in get_args(annotation):
        yield from _models(own)


def _choices(annotation: Any) -> list[Any]:
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [choice for own in get_args(annotation) for choice in _choices(own)]


def _values(field: FieldInfo) -> str:
    """Whether it is required, and any choices, with the default in bold."""
    default = field.default if isinstance(field.default, tuple) else (field.default,)
    usual = [own for own in default if isinstance(own, str | int | float) and own]
    texts = [
        f"**`{_yaml(own)}`**" if own in usual else f"`{_yaml(own)}`"
        for own in dict.fromkeys([*usual, *_choices(field.annotation)])
    ]
    notes = ["required" if field.is_required() else "", ", ".join(texts)]
    return f" ({': '.join(filter(None, notes))})" if any(notes) else ""


def _yaml(value: Any) -> str:
    if isinstance(value, str):
        return value if value[:1].isalpha() else f'"{value}"'
    return str(value).lower()


def _option(option: Any) -> str:
    annotation = option.type_descriptor.annotation
    value = option.metavar or "|".join(_choices(annotation))
    default = f" (**`{option.default}`**)" if option.default else ""
    return f"- `{f'{option.opts[0]} {value}'.strip()}`{default}: {option.help}"


def _line(text: str | None) -> str:
    return re.sub(r"<(?=\w)", r"\\<", " ".join((text or "").split()))


def pages() -> dict[Path, str]:
    reference = Reference()

    def filled(found: re.Match[str]) -> str:
        return found[1] + "\n".join(reference.block(found[2])).strip() + f"\n\n{found[3]}"

    paths = sorted(FOLDER.glob("*.md"))
    return {path: BLOCK.sub(filled, path.read_text(encoding="utf-8")) for path in paths}


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8", newline="\n")
