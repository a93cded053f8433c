"""Serves one page from memory, to this computer alone. It never reads a file for a request."""

import json
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, replace
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from pathlib import Path
from socketserver import ThreadingTCPServer
from threading import Condition, Thread
from typing import Any
from uuid import uuid4

from sapstats.errors import InputError

HOST = "127.0.0.1"
_SCRIPT = Path(__file__).with_name("live.js").read_text(encoding="utf-8")
_BLANK = (
    '<!DOCTYPE html><html lang="en"><head><meta charset="utf-8"><title>Preview</title>'
    '<link rel="icon" href="data:,"></head><body></body></html>'
)
# A browser gives up on a request that stays unanswered for long.
_LONGEST_WAIT = 20


@dataclass(frozen=True)
class State:
    """`id` changes with anything, and `page` with the draft. No run of the command repeats one."""

    id: str = ""
    page: str = ""
    busy: bool = True
    error: str = ""
    warnings: Sequence[str] = ()


class Board:
    """The last good draft and the news of it, which requests wait on."""

    def __init__(self) -> None:
        self._html, self._state, self._changed = _BLANK, State(uuid4().hex), Condition()

    def post(self, html: str = "", **news: Any) -> None:
        with self._changed:
            if html and html != self._html:
                self._html, news["page"] = html, uuid4().hex
            self._state = replace(self._state, id=uuid4().hex, **news)
            self._changed.notify_all()

    def page(self) -> str:
        with self._changed:
            before, end, after = self._html.rpartition("</body>")
            return f'{before}<script data-page="{self._state.page}">{_SCRIPT}</script>{end}{after}'

    def after(self, seen: str) -> State:
        with self._changed:
            self._changed.wait_for(lambda: self._state.id != seen, _LONGEST_WAIT)
            return self._state


class Server(ThreadingTCPServer):
    daemon_threads = True
    # On Windows this would let two programs share a port.
    allow_reuse_address = os.name != "nt"

    def __init__(self, port: int) -> None:
        super().__init__((HOST, port), _Handler)
        self.board, self.port = Board(), self.server_address[1]
        self.address = f"http://{HOST}:{self.port}/"


class _Handler(BaseHTTPRequestHandler):
    server: Server

    def do_GET(self) -> None:
        # A web page could otherwise read the draft by pointing a name of its own at this address.
        names = [f"{name}:{self.server.port}" for name in (HOST, "localhost")]
        names += [HOST, "localhost"] if self.server.port == 80 else []
        hosts = self.headers.get_all("Host", [])
        path, _, query = self.path.partition("?")
        if len(hosts) != 1 or hosts[0].lower() not in names:
            self.send_error(HTTPStatus.FORBIDDEN)
        elif path == "/":
            self._send("text/html", self.server.board.page())
        elif path == "/state":
            self._send("application/json", json.dumps(asdict(self.server.board.after(query))))
        else:
            self.send_error(HTTPStatus.NOT_FOUND)

    def _send(self, kind: str, text: str) -> None:
        body = text.encode()
        self.send_response(HTTPStatus.OK)
        self.send_header("Content-Type", f"{kind}; charset=utf-8")
        self.send_header("Content-Length", str(len(body)))
        self.send_header("Cache-Control", "no-store")
        self.send_header("X-Content-Type-Options", "nosniff")
        self.send_header("Cross-Origin-Resource-Policy", "same-origin")
        self.end_headers()
        self.wfile.write(body)

    def handle(self) -> None:
        # A page that reloads hangs up on its waiting request.
        with suppress(ConnectionError):
            super().handle()

    def log_message(self, format: str, *args: Any) -> None:
        """The terminal is for the document's errors."""


@contextmanager
def serving(port: int) -> Iterator[Server]:
    try:
        server = Server(port)
    except OSError as error:
        raise InputError(
            f"Port {port} cannot be used ({error.strerror}). Choose another, or leave out `--port`."
        ) from None
    with server:
        Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
