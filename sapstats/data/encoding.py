"""Tell how a text file is encoded."""

import codecs
import re
from pathlib import Path

from sapstats.data.raw import Request, fold
from sapstats.errors import InputError

UNKNOWN_CODE_PAGE = "Ambiguous text: the file is not Unicode, and its code page is unknown."
_BLOCK = 1 << 20
_CONTROL = re.compile(rb"[\x01-\x08\x0e-\x19]")
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "cp1255", "cp1256"),
    *("mac-roman", "cp850", "cp932", "gb18030", "cp949", "cp950"),
)
# What other code pages and broken UTF-8 look like when they are read as Windows-1252.
_GARBLED = re.compile(
    r"[\x80-\x9f\ufffd¤¦¨¬¯¸ƒˆ˜†‡‰‹›ŸÐðÞþÝý]|[À-ÿ]{3}|[ÂÃ][^\x00-\x7f]|[a-z][À-ÖØ-ÞŠŽŒ]"
    r"|[¡-³¶-¿‚„…‘“”•™][a-zà-ÿ](?<![¡¿‘“„«°±·][a-zà-ÿ])|[a-z][‚„…¥£¹¾¼][a-z]|[a-z]¹"
)


def detect(path: Path, request: Request, shown: str) -> tuple[str, bool]:
    """The encoding, and whether it is only a guess.

    What the file proves comes before what the spec says, so that a later export may differ.
    """
    with path.open("rb") as file:
        start = file.read(_BLOCK)
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding, False
    even, odd = start[:2000:2].count(0), start[1:2000:2].count(0)
    if max(even, odd) > len(start[:2000]) / 8 and min(even, odd) < max(even, odd) / 4:
        return ("utf-16-be" if even > odd else "utf-16-le"), False
    if b"\0" in start and _CONTROL.search(start):
        raise InputError(f"{shown} is not a table in a format that sapstats reads. Save it as CSV.")
    if _decodes(path, "utf-8"):
        return "utf-8", False
    declared = request.file.encoding
    candidates = [e for e in (declared, *_CODE_PAGES) if e and _decodes(path, e)]
    words = _accented_words(request)
    found = {e: _count(words, start.decode(e, "replace")) for e in candidates}
    best = max(candidates, key=found.__getitem__)
    if found[best] or best == declared:
        return best, False
    return ("cp1252" if "cp1252" in candidates else "latin-1"), True


def garbled(text: str) -> bool:
    """Whether text that was read as Windows-1252 looks as if it was written in something else."""
    return not text.isascii() and bool(_GARBLED.search(text))


def _decodes(path: Path, encoding: str) -> bool:
    decoder = codecs.getincrementaldecoder(encoding)()
    with path.open("rb") as file:
        try:
            while block := file.read(_BLOCK):
                decoder.decode(block)
            decoder.decode(b"", final=True)
        except UnicodeError:
            return False
    return True


def _accented_words(request: Request) -> set[str]:
    words = {request.file.header(name) for name in request.file.columns}
    for column in request.file.columns.values():
        words.update(column.levels or (), column.labels)
    return {fold(word) for word in words if not word.isascii()}


def _count(words: set[str], text: str) -> int:
    folded = fold(text) if words else ""
    return sum(word in folded for word in words)
