"""Read a file that a reader sent back. Nothing in it is trusted."""

import json
import zipfile
import zlib
from pathlib import Path
from typing import Literal
from xml.etree.ElementTree import ParseError

from pydantic import BaseModel

from sapstats.comments.comment import Comment, Unusable, draft_of
from sapstats.comments.word import WordDraft

MOST_COMMENTS = 2000
_MOST_MEGABYTES = {"comment file": 2, "Word file": 100}
# What the readers of JSON, ZIP and XML raise. RuntimeError is a password, or endless nesting.
DAMAGE = (
    ValueError,
    LookupError,
    EOFError,
    RuntimeError,
    zipfile.BadZipFile,
    zlib.error,
    ParseError,
)


class _Entry(BaseModel):
    place: str
    row: str = ""
    column: str = ""
    quote: str = ""
    text: str


class _File(BaseModel):
    """What panel.js saves."""

    written_by: Literal["sapstats"]
    version: Literal[1]
    draft: str
    reader: str
    comments: list[_Entry]


def read_returned(path: Path) -> tuple[list[Comment], bool]:
    """Its comments, and whether it also has tracked changes."""
    kind = "Word file" if path.suffix.lower() == ".docx" else "comment file"
    try:
        if not path.is_file():
            raise Unusable("is not a file" if path.exists() else "does not exist")
        if path.stat().st_size > _MOST_MEGABYTES[kind] * 10**6:
            raise Unusable(f"is over {_MOST_MEGABYTES[kind]} MB, which is too big for a {kind}")
        comments, tracked = _from_word(path) if kind == "Word file" else (_from_page(path), False)
    except OSError as error:
        raise Unusable(f"cannot be read ({error.strerror})") from None
    except DAMAGE:
        raise Unusable(f"is damaged, or is not a {kind}") from None
    if len(comments) > MOST_COMMENTS:
        raise Unusable(f"has more than {MOST_COMMENTS:,} comments")
    return comments, tracked


def _from_word(path: Path) -> tuple[list[Comment], bool]:
    draft = WordDraft(path)
    return draft.comments(), draft.has_tracked_changes()


def _from_page(path: Path) -> list[Comment]:
    # json.loads takes any Unicode encoding in which a mail program or an editor saved it again.
    file = _File.model_validate(json.loads(path.read_bytes()))
    draft = draft_of(file.draft)
    return [Comment(draft, file.reader, **entry.model_dump()) for entry in file.comments]
