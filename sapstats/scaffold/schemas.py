"""JSON Schemas of the two YAML files. `python -m sapstats.scaffold.schemas` writes schemas/."""

import ast
import inspect
import json
import sys
from collections.abc import Callable
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema

from sapstats.kinds.registry import KINDS
from sapstats.spec.data_spec import DataSpec
from sapstats.spec.plan import plan_model
from sapstats.spec.yaml_file import Model

MODELS: dict[str, type[BaseModel]] = {"data-spec": DataSpec, "plan": plan_model(KINDS)}

Schema = dict[str, Any]


def modeline(name: str) -> str:
    """The comment that gives an editor the schema of a data spec or a plan."""
    up = "../.." if name == "plan" else ".."
    return f"# yaml-language-server: $schema={up}/schemas/{name}.json"


class _AsWritten(GenerateJsonSchema):
    """Describes what the loader accepts, which is more than the types that it converts to."""

    schema_dialect = "http://json-schema.org/draft-07/schema#"

    def str_schema(self, schema: Any) -> Schema:
        return super().str_schema(schema) | {"type": ["string", "number"]}

    def tuple_schema(self, schema: Any) -> Schema:
        described = super().tuple_schema(schema)
        if "prefixItems" in described:  # editors read the older draft
            described["items"] = described.pop("prefixItems")
        return described

    def tagged_union_schema(self, schema: Any) -> Schema:
        """Choose by `kind`, so that an editor complains of that kind's keys alone."""
        kinds = {kind: self.generate_inner(own) for kind, own in sorted(schema["choices"].items())}
        key = schema["discriminator"]
        return {
            "type": "object",
            "required": [key],
            "properties": {key: {"enum": list(kinds)}},
            "allOf": [
                {"if": {"properties": {key: {"const": kind}}, "required": [key]}, "then": own}
                for kind, own in kinds.items()
            ],
        }

    def function_before_schema(self, schema: Any) -> Schema:
        """Add the short forms that a field's converter takes, found by trying them on it."""
        full, convert = super().function_before_schema(schema), schema["function"]["function"]
        if "json_schema_input_schema" in schema or inspect.ismethod(convert):
            return full
        short = _text_forms(convert)
        if "items" in full and isinstance(convert({}), list):
            short.append(full["items"])
        return {"anyOf": [full, *short]} if short else full

    def model_schema(self, schema: Any) -> Schema:
        """Likewise for a whole model, such as a clause that is only its title."""
        full = super().model_schema(schema)
        for key, text in descriptions(schema["cls"]).items():
            full["properties"][key]["description"] = text
        validators = schema["cls"].__pydantic_decorators__.model_validators.values()
        short = [
            form for v in validators if v.info.mode == "before" for form in _text_forms(v.func)
        ]
        return {"anyOf": [full, *short]} if short else full

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


@cache
def descriptions(model: type[BaseModel]) -> dict[str, str]:
    """The docstring of each key. pydantic can gather them, but would at every command's start."""
    found = {}
    for own in reversed(model.__mro__):
        # A class that pydantic has made has no source.
        is_written = getattr(sys.modules[own.__module__], own.__name__, None) is own
        if issubclass(own, Model) and is_written and own.__name__.isidentifier():
            declared: Any = ast.parse(inspect.getsource(own)).body[0]
            for line, below in pairwise([*declared.body, None]):
                if isinstance(line, ast.AnnAssign):
                    text = ast.literal_eval(below.value) if isinstance(below, ast.Expr) else ""
                    found[ast.unparse(line.target)] = inspect.cleandoc(text)
    fields = model.model_fields.items()
    return {field.alias or name: found[name] for name, field in fields if found.get(name)}


def _text_forms(convert: Callable[[Any], Any]) -> list[Schema]:
    """Whether a converter makes settings of one text, and of a list of texts."""
    text = {"type": ["string", "number"]}
    forms: list[tuple[Any, Schema]] = [("a", text), (["a"], {"type": "array", "items": text})]
    return [form for sample, form in forms if isinstance(convert(sample), dict)]


def schema_text(name: str) -> str:
    schema = MODELS[name].model_json_schema(schema_generator=_AsWritten)
    described = {"$schema": _AsWritten.schema_dialect, **schema}
    return json.dumps(described, indent=1, ensure_ascii=False) + "\n"


if __name__ == "__main__":
    Path("schemas").mkdir(exist_ok=True)
    for name in MODELS:
        Path("schemas", f"{name}.json").write_text(schema_text(name), "utf-8", newline="\n")
