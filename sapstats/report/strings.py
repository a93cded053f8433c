"""All that a display says."""

from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from typing import Any


def strings(item: Any) -> Iterator[str]:
    """Every string of a table, a text, or a figure and the plot that it draws."""
    if isinstance(item, str):
        yield item
    elif isinstance(item, Mapping):
        yield from strings(list(item.items()))
    elif isinstance(item, list | tuple):
        for part in item:
            yield from strings(part)
    elif is_dataclass(item):
        yield from strings([getattr(item, own.name) for own in fields(item)])
    elif is_dataclass(plot := getattr(item, "__self__", None)):
        yield from strings(plot)
