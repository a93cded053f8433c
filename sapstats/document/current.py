"""Which session is running, for the blocks that a cell shows."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

from sapstats.document.session import Session
from sapstats.report.blocks import Shows

_sessions: list[Session] = []


def current() -> Session:
    """The session of the running document, or else the one that this process shares."""
    if not _sessions:
        _sessions.append(Session())
        if "QUARTO_DOCUMENT_PATH" in os.environ:
            from sapstats.document.kernel import follow_quarto

            follow_quarto(_sessions[0])
    return _sessions[-1]


@contextmanager
def fresh_session(session: Session | None = None) -> Iterator[Session]:
    """Make `session`, or a new one, the current session for a while."""
    _sessions.append(session or Session())
    try:
        yield _sessions[-1]
    finally:
        _sessions.pop()


Shows.host = current
