"""Find the kind that can write a part of a first plan."""

from collections.abc import Callable

from sapstats.kinds.registry import KINDS
from sapstats.kinds.starter import Draft, Starter


def starters() -> dict[str, type[Starter]]:
    """For each outcome's option, by the name of its kind."""
    return {kind.name: kind.part("start").Start for kind in KINDS if kind.option}


def drafter(function: str) -> tuple[str, Callable[..., Draft]]:
    """The kind whose `start` has this function, and the function."""
    starts = ((kind.name, kind.part("start")) for kind in KINDS if kind.has("start"))
    return next((name, getattr(own, function)) for name, own in starts if hasattr(own, function))
