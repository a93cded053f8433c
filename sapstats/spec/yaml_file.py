"""Read a YAML file into a pydantic model, naming every fault with its line.

PyYAML parses the text, but the values are built here: its own rules turn the level `No` into
False, the code `010` into 8 and the clause `3.10` into 3.1, and let a repeated key win silently.
"""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar, get_args, get_origin, overload

import yaml
from pydantic import BaseModel, ConfigDict, TypeAdapter, ValidationError

from sapstats.errors import InputError, suggest

VERSION = 1
MAX_BYTES = 10_000_000
MAX_VALUES = 500_000  # counted with every alias expanded
MAX_DEPTH = 50

_INTEGER = re.compile(r"[-+]?(0|[1-9][0-9]{0,30})")
_DECIMAL = re.compile(r"[-+]?((0|[1-9][0-9]{0,30})(\.[0-9]+)?|\.[0-9]+)([eE][-+]?[0-9]{1,2})?")
_LOADER: Any = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_WORDS = {"true": True, "false": False, "null": None, "~": None, "": None}

Keys = tuple[str | int, ...]
M = TypeVar("M", bound=BaseModel)


class Model(BaseModel):
    """The base of everything that a YAML file declares."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        coerce_numbers_to_str=True,
        defer_build=True,
    )


class _Spelt(float):
    """A number that keeps its spelling, for a field that wants text."""

    text: str

    def __str__(self) -> str:
        return self.text


def read_yaml(path: Path, model: type[M], shown_as: str) -> M:
    """The file as a model, or one InputError with every fault. Messages call it `shown_as`."""
    builder = _Builder(shown_as)
    content = builder.document(_text(Path(path), shown_as))
    if not isinstance(content, dict):
        raise InputError(f"{shown_as} must hold `key: value` lines, starting with `version: 1`.")
    version = content.get("version")
    if isinstance(version, str):
        version = content["version"] = _scalar(version)
    if isinstance(version, int | float) and version > VERSION:
        raise InputError(
            f"{shown_as} has `version: {version}`, but this sapstats reads version {VERSION}. "
            "Upgrade sapstats."
        )
    return _validate(content, model, shown_as, builder.lines, builder.faults)


@overload
def parse(mapping: Any, model: type[M], shown_as: str) -> M: ...
@overload
def parse(mapping: Any, model: Any, shown_as: str) -> Any: ...
def parse(mapping: Any, model: Any, shown_as: str) -> Any:
    """Settings from Python, checked as a file's are. `model` is a model or any other type."""
    return _validate(mapping, model, shown_as, {}, [])


def _text(path: Path, shown_as: str) -> str:
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"{shown_as} does not exist.") from None
    except OSError as error:
        raise InputError(f"{shown_as} cannot be read: {error.strerror}.") from None
    if len(raw) > MAX_BYTES:
        raise InputError(f"{shown_as} is larger than the limit of {MAX_BYTES // 10**6} MB.")
    try:
        return raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(f"{shown_as}, line {line}: not UTF-8. Save the file as UTF-8.") from None


class _Builder:
    """Turns YAML nodes into plain values, and remembers the line of each."""

    def __init__(self, shown_as: str) -> None:
        self.shown_as = shown_as
        self.lines: dict[Keys, int] = {}
        self.faults: list[tuple[int, str]] = []
        self.count = 0

    def document(self, text: str) -> Any:
        try:
            self._check_depth(text)
            node = yaml.compose(text, _LOADER)
        except yaml.YAMLError as error:
            raise InputError(self._syntax_fault(error)) from None
        return None if node is None else self._value(node, (), 0)

    def _check_depth(self, text: str) -> None:
        # The composer recurses, so deep nesting must be refused before it runs.
        depth = 0
        for event in yaml.parse(text, _LOADER):
            depth += isinstance(event, yaml.CollectionStartEvent)
            depth -= isinstance(event, yaml.CollectionEndEvent)
            self._spend(depth)

    def _spend(self, depth: int) -> None:
        self.count += 1
        if depth > MAX_DEPTH or self.count > 2 * MAX_VALUES:  # each is parsed, then built
            raise InputError(
                f"{self.shown_as} is past the limit of {MAX_VALUES:,} values or {MAX_DEPTH} levels "
                "of nesting, with its aliases (`*name`) written out. Simplify it."
            )

    def _syntax_fault(self, error: yaml.YAMLError) -> str:
        mark, start = getattr(error, "problem_mark", None), getattr(error, "context_mark", None)
        place = f", line {mark.line + 1}" if mark else ""
        problem = getattr(error, "problem", None) or getattr(error, "reason", "unreadable")
        if mark and start and start.line != mark.line:
            problem += f", in what starts on line {start.line + 1}"
        return (
            f"{self.shown_as}{place}: not valid YAML ({problem}). Indent with spaces, close every "
            "bracket, and put quotes round text that holds `: ` or starts with a symbol."
        )

    def _value(self, node: yaml.Node, keys: Keys, depth: int) -> Any:
        self._spend(depth)
        self.lines.setdefault(keys, node.start_mark.line + 1)
        if isinstance(node, yaml.MappingNode):
            pairs, values = self._pairs(node, depth + 1), {}
            for name, (key, item) in pairs.items():
                self.lines[(*keys, name)] = key.start_mark.line + 1
                values[name] = self._value(item, (*keys, name), depth + 1)
            return values
        if isinstance(node, yaml.SequenceNode):
            return [self._value(item, (*keys, i), depth + 1) for i, item in enumerate(node.value)]
        return node.value if getattr(node, "style", None) else _scalar(node.value)

    def _pairs(self, node: yaml.Node, depth: int) -> dict[str, tuple[yaml.Node, yaml.Node]]:
        """A mapping's entries by the text of their keys, with `<<` merged in."""
        own: dict[str, tuple[yaml.Node, yaml.Node]] = {}
        merged: dict[str, tuple[yaml.Node, yaml.Node]] = {}
        if not isinstance(node, yaml.MappingNode):
            self._fault(node, "`<<` can only merge `key: value` settings.")
            return own
        for key, item in node.value:
            self._spend(depth)
            if not isinstance(key, yaml.ScalarNode):
                self._fault(key, "a key must be a name or a number. Put quotes round it.")
            elif key.value == "<<" and not key.style:
                for source in item.value if isinstance(item, yaml.SequenceNode) else [item]:
                    for name, pair in self._pairs(source, depth + 1).items():
                        merged.setdefault(name, pair)
            elif key.value in own:
                first = own[key.value][0].start_mark.line + 1
                self._fault(key, f"`{key.value}` is already set on line {first}. Keep one.")
            else:
                own[key.value] = (key, item)
        return merged | own

    def _fault(self, node: yaml.Node, problem: str) -> None:
        line = node.start_mark.line + 1
        self.faults.append((line, f"{self.shown_as}, line {line}: {problem}"))


def _scalar(text: str) -> Any:
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if _INTEGER.fullmatch(text) and str(int(text)) == text:
        return int(text)
    if not _DECIMAL.fullmatch(text):
        return text
    if str(float(text)) == text:
        return float(text)
    number = _Spelt(text)
    number.text = text
    return number


def _validate(
    content: Any, model: Any, shown_as: str, lines: dict[Keys, int], faults: list[tuple[int, str]]
) -> Any:
    try:
        if isinstance(model, type) and issubclass(model, BaseModel):
            result = model.model_validate(content)
        else:
            result = TypeAdapter(model).validate_python(content)
    except ValidationError as error:
        for keys, problem in _problems(error, content, model):
            line = lines.get(keys, 0) if keys else 0
            place = [shown_as, f"line {line}" if line else "", _dotted(keys)]
            faults.append((line, f"{', '.join(filter(None, place))}: {problem}"))
    if faults:
        messages = list(dict.fromkeys(text for _, text in sorted(faults, key=lambda f: f[0])))
        more = [f"… and {len(messages) - 100} more."] if len(messages) > 100 else []
        raise InputError("\n".join(messages[:100] + more))
    return result


def _problems(error: ValidationError, content: Any, model: Any) -> Iterator[tuple[Keys, str]]:
    found = [(_keys_in(content, e["loc"], e["type"]), e) for e in error.errors()]
    parents = {keys[:n] for keys, _ in found for n in range(len(keys))}
    parents |= {keys for keys, e in found if e["type"] == "missing"}
    said: set[Keys] = set()
    for keys, fault in found:
        # Each branch of a union complains; the branch that got furthest is the one meant.
        mismatch = fault["type"].endswith(("_type", "_parsing", "literal_error"))
        if mismatch and (keys in parents or keys in said):
            continue
        said.add(keys)
        for line in _explain(fault, model).splitlines():
            yield keys, line


def _keys_in(content: Any, location: Keys, kind: str) -> Keys:
    """Pydantic's location without the names that it gives to the branches of a union."""
    keys: list[str | int] = []
    parts = location[:-1] if kind == "missing" else location
    tagged = False
    for part in parts:
        if isinstance(content, Mapping) and part == content.get("kind") and not tagged:
            tagged = True
        elif (isinstance(content, Mapping) and part in content) or (
            isinstance(content, list | tuple) and isinstance(part, int) and part < len(content)
        ):
            content, tagged = content[part], False  # type: ignore[index]
            keys.append(part)
    return tuple(keys)


def _dotted(keys: Keys) -> str:
    return "".join(f"[{k + 1}]" if isinstance(k, int) else f".{k}" for k in keys).lstrip(".")


def _explain(fault: Any, model: Any) -> str:
    kind, given, context = fault["type"], fault.get("input"), fault.get("ctx", {})
    last = fault["loc"][-1] if fault["loc"] else ""
    if kind == "extra_forbidden":
        known = suggest(last, _keys_at(model, fault["loc"][:-1]))
        split = " If this is part of a text with a comma, put quotes round the whole text."
        return f"`{last}` is not a known key. {known}{split if given is None else ''}"
    if kind == "missing":
        return f"item {last + 1} is missing." if isinstance(last, int) else f"`{last}` is missing."
    if kind == "union_tag_not_found":
        return f"`{context['discriminator'].strip(chr(39))}` is missing."
    if kind in ("union_tag_invalid", "literal_error", "enum"):
        choices = context.get("expected_tags") or context["expected"]
        options = [option.strip("'") for option in re.split(r", | or ", choices)]
        given = context.get("tag", given)
        return f"`{given!s:.60}` is not possible here. {suggest(str(given), options)}"
    if kind in ("value_error", "assertion_error"):
        return str(context["error"])
    if kind == "string_type" and isinstance(given, bool):
        return f"text is expected. Put quotes round `{str(given).lower()}`."
    return f"{_expectation(kind, fault['msg'])}, but found {_described(given)}."


def _expectation(kind: str, message: str) -> str:
    if kind in ("model_type", "dict_type", "model_attributes_type"):
        return "`key: value` settings are expected"
    if kind in ("list_type", "tuple_type"):
        return "a list such as [a, b] is expected"
    message = message.split(", unable")[0].replace("Input should", "this should")
    return message.replace("a valid string", "text")


def _described(given: Any) -> str:
    if isinstance(given, Mapping):
        return "`key: value` settings"
    if isinstance(given, list | tuple):
        return f"a list of {len(given)}"
    return "nothing" if given is None else f"`{given!s:.60}`"


def _keys_at(annotation: Any, location: Keys) -> list[str]:
    """The keys that the model at this location accepts."""
    types = _branches(annotation)
    for part in location:
        chosen = [t for t in types if len(types) > 1 and _is_named(t, part)]
        inner = (branch for t in types for own in _inside(t, part) for branch in _branches(own))
        types = chosen or list(inner) or types
    return list(dict.fromkeys(key for t in types for key in _fields(t)))


def _branches(annotation: Any) -> list[Any]:
    origin = get_origin(annotation)
    if origin is Annotated:
        return _branches(get_args(annotation)[0])
    if getattr(origin, "__name__", "") in ("Union", "UnionType"):
        return [branch for part in get_args(annotation) for branch in _branches(part)]
    return [annotation]


def _fields(annotation: Any) -> dict[str, Any]:
    fields = getattr(annotation, "model_fields", {})
    return {field.alias or name: field.annotation for name, field in fields.items()}


def _is_named(annotation: Any, part: str | int) -> bool:
    kind = _fields(annotation).get("kind")
    tags = get_args(kind) if get_origin(kind) is Literal else ()
    return part in (*tags, getattr(annotation, "__name__", None))


def _inside(annotation: Any, part: str | int) -> list[Any]:
    if fields := _fields(annotation):
        return [fields[str(part)]] if part in fields else []
    return [a for a in get_args(annotation) if a is not Ellipsis and a is not str]
