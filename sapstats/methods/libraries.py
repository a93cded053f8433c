"""Which libraries computed what, so that a report can name those that it used and no others."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_uses: ContextVar[dict[str, set[str]]] = ContextVar("uses")


def used(library: str, purpose: str) -> None:
    _uses.get({}).setdefault(library, set()).add(purpose)


@contextmanager
def noting(uses: dict[str, set[str]]) -> Iterator[None]:
    token = _uses.set(uses)
    try:
        yield
    finally:
        _uses.reset(token)
