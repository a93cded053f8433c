"""What lets the reader of an HTML draft comment on it."""

import re
from pathlib import Path

# Every draft would carry them.
_INDENTS_AND_COMMENTS = re.compile(r"(?m)^ *//.*\n|^\s+")


def with_comments(html: str) -> str:
    """The page with the script and its styles. Without JavaScript it reads as before."""
    css, js = (
        _INDENTS_AND_COMMENTS.sub("", Path(__file__).with_name(name).read_text(encoding="utf-8"))
        for name in ("panel.css", "panel.js")
    )
    before, end, after = html.rpartition("</body>")
    return f"{before}<style>\n{css}</style>\n<script>\n{js}</script>\n{end}{after}"


def add_comments(file: Path) -> None:
    file.write_bytes(with_comments(file.read_bytes().decode()).encode())
