"""Tell a note or a person's name from a category's rare level, such as blood group AB-."""

import re
from collections.abc import Collection

from sapstats.data.raw import fold, fold_header

_CONTACT = re.compile(r"\w@\w+\.\w|(?<![0-9.,])(?:[0-9][ ()]{0,2}){7}|[0-9]{3}-[0-9]{3}-[0-9]{4}")
_TITLE = re.compile(r"\b(Mr|Mrs|Ms|Miss|Mx|Dr|Prof|Sister|Herr|Frau|Mme|Sra?|Dhr|Mevr)\b\.? ?\w")
_PEOPLE = re.compile(
    r"consultant|surgeon|physician|doctor|clinician|investigator|therapist|nurse|assessor|operator"
    r"|comments?|notes?|remarks?|(first|last|sur) ?name|gp|entered by"
)


def is_free_text(text: str, levels: Collection[str], header: str) -> bool:
    """Whether a value seems to be about one person. `levels` are the column's usual values."""
    if _TITLE.search(text) or (_CONTACT.search(text) and not any(map(_CONTACT.search, levels))):
        return True
    plain, usual = fold(text), [fold(level) for level in levels]
    if _PEOPLE.fullmatch(fold_header(header).removesuffix(" name")):
        return any(map(str.isalpha, plain))
    longest = max((len(level.split()) for level in usual), default=1)
    added = any(re.match(rf"{re.escape(level)}( ?[,;:(]| [-–] )", plain) for level in usual)
    # "Black or African American" is long, and is no note.
    return len(plain.split()) > longest + (1 if added else 2) and (added or " or " not in plain)
