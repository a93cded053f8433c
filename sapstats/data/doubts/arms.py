"""Arms that may be none: a slip, or another arm under another name."""

import re
from collections.abc import Mapping

from sapstats.data.doubts.spelling import other_spellings

_COMBINED = re.compile(r"[+&/]|\b(plus|and|with|then)\b")


def stray_arms(counts: Mapping[str, int]) -> list[str]:
    """Beside real arms, those that hold one participant, or that misspell another."""
    real = [arm.casefold() for arm, count in counts.items() if count >= 4]
    slips = other_spellings(counts)

    def is_stray(arm: str) -> bool:
        text = arm.casefold()
        cut_or_added_to = any(text.startswith(own) or own.startswith(text) for own in real)
        return counts[arm] == 1 or arm in slips or (counts[arm] == 2 and cut_or_added_to)

    return list(filter(is_stray, counts)) if len(real) >= 2 else []


def doubtful_arms(counts: Mapping[str, int]) -> dict[str, str]:
    """The strays and the arms too small for their trial, each with the one that it may stand for.

    A name like another's is no sign in an arm of full size: FOLFOX is not FOLFOXIRI.
    """
    order = sorted(counts, key=lambda arm: (-counts[arm], arm))
    strays, slips, found = stray_arms(counts), other_spellings(counts), {}
    for i, arm in enumerate(order if len(order) > 2 else ()):
        alike = (other for other in order[:i] if _is_variant(arm.casefold(), other.casefold()))
        usual = slips.get(arm) or next(alike, "")
        small = 4 * counts[arm] < counts[order[1]]
        if arm in strays or small or (usual and counts[arm] <= 0.6 * counts[order[0]]):
            found[arm] = usual
    return found


def _is_variant(first: str, second: str) -> bool:
    """Whether one name abbreviates the other, or adds to it what is no second treatment."""
    short, long = sorted((first, second), key=len)
    if _COMBINED.search(long) and not _COMBINED.search(short):
        return False
    words = re.findall(r"[^\W\d_]+|[0-9.]+", long)
    own = re.findall(r"[^\W\d_]+|[0-9.]+", short)
    if own and set(own) < set(words):
        return not {"no", "non", "not", "without", "placebo", "sham"} & (set(words) - set(own))
    letters = iter(long)
    return len(own) == 1 and short[0] == long[0] and all(c in letters for c in own[0])
