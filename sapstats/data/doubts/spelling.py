"""Levels that seem to be another level, spelt otherwise."""

import re
import unicodedata
from collections.abc import Mapping
from itertools import product

MOST_VALUES = 300

_ROMAN = re.compile(r"[ivx]+[abc]?")
_ACCENTS = re.compile("[\u0300-\u036f]")


def other_spellings(counts: Mapping[str, int]) -> dict[str, str]:
    """For each value that looks like a slip, the commoner value that it may stand for."""
    if len(counts) > MOST_VALUES:
        return {}
    order = sorted(counts, key=lambda text: (-counts[text], text))
    words = {text: _words(text) for text in order}
    found = _initials(words)
    for i, rare in enumerate(order):
        for common in order[:i]:
            same = "".join(words[rare]) == "".join(words[common]) != ""
            seldom = 3 * counts[rare] <= counts[common]
            if same or (seldom and _one_slip(words[rare], words[common])):
                found.setdefault(rare, common)
                break
    return found


def _words(text: str) -> list[str]:
    """Without case, accents, tags and stray punctuation. Signs count: HER2+ is not HER2-."""
    text = _ACCENTS.sub("", unicodedata.normalize("NFKD", text)).casefold()
    text = re.sub(r"</?[a-z]+ ?/?>", " ", text)
    text = re.sub(r"(?<=[^\W\d])[-_/](?=[^\W\d])|[.,;:'\"`*](?![0-9])", " ", text)
    return text.split()


def _initials(words: dict[str, list[str]]) -> dict[str, str]:
    """M and F beside Male and Female. Where a letter has no word, the letters are codes."""
    letters = [text for text, own in words.items() if len("".join(own)) == 1 and own[0].isalpha()]
    whole = [text for text, own in words.items() if len(own) == 1 and own[0].isalpha()]
    whole = [text for text in whole if len(text) > 2 or text.lower() == "no"]
    whole = [text for text in whole if not _ROMAN.fullmatch(text.lower())]
    pairs = [(a, b) for a, b in product(letters, whole) if words[a][0] == words[b][0][0]]
    return dict(pairs) if sorted(a for a, _ in pairs) == sorted(letters) else {}


def _one_slip(first: list[str], second: list[str]) -> bool:
    """Whether they differ by one letter, or two that changed places, in one word."""
    if len(first) != len(second):
        return False
    differing = [(a, b) for a, b in zip(first, second, strict=True) if a != b]
    if len(differing) != 1:
        return False
    a, b = differing[0]
    if not (a.isalpha() and b.isalpha()) or _ROMAN.fullmatch(a) or _ROMAN.fullmatch(b):
        return False
    short, long = sorted((a, b), key=len)
    at = next((i for i, (x, y) in enumerate(zip(short, long, strict=False)) if x != y), len(short))
    if len(short) != len(long):
        # A first letter can turn the sense round: typical, atypical.
        negated = at == 0 and long[0] == "a"
        return len(long) >= 4 and short[at:] == long[at + 1 :] and not negated
    swapped = short[at : at + 2] == long[at : at + 2][::-1] and short[at + 2 :] == long[at + 2 :]
    changed = len(long) >= 5 and at > 0 and short[at + 1 :] == long[at + 1 :]
    # ArmA and ArmB differ on purpose.
    return (swapped and len(long) >= 4) or (
        changed and (at < len(long) - 1 or (len(long) >= 7 and a[at] not in "abcd"))
    )
