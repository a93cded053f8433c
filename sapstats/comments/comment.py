"""A comment, and the draft that it was made on."""

import hashlib
import json
import re
from dataclasses import astuple, dataclass, fields

from sapstats.report.blocks import SIMULATED

# The most that a spreadsheet's cell holds.
LONGEST = 32_767
_FINGERPRINT = re.compile(r"Fingerprint: ([0-9a-f]{8})\b")
_MARKS = (SIMULATED, "ARMS POOLED", "ARMS CODED")
# What XML forbids, and what would steer a terminal or reverse the text after it.
_UNSAFE = re.compile(
    "[\0-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


class Unusable(Exception):
    """A file that was sent back cannot be merged. The message follows the file's name."""


@dataclass(frozen=True)
class Comment:
    """`place` is a heading or a caption with its number. `row` and `column` name a table's cell."""

    draft: str
    reader: str
    place: str
    row: str
    column: str
    quote: str
    text: str

    def __post_init__(self) -> None:
        for name in (field.name for field in fields(self)):
            given = getattr(self, name)
            if len(given) > LONGEST:
                raise Unusable(f"has a comment of more than {LONGEST:,} characters")
            lines = given.strip().splitlines() if name == "text" else [" ".join(given.split())]
            object.__setattr__(self, name, _UNSAFE.sub("\ufffd", "\n".join(lines)))

    @property
    def reference(self) -> str:
        """The same in whichever file it comes again."""
        return hashlib.sha256(json.dumps(astuple(self)).encode()).hexdigest()[:12]


def draft_of(banner: str) -> str:
    """The fingerprint and the marks in a report's bar, or in its header and footer."""
    found = _FINGERPRINT.search(banner)
    return ", ".join([found[1] if found else "unknown", *(own for own in _MARKS if own in banner)])
