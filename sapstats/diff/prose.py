"""Which words of a text have changed, and what they were."""

import re
from collections.abc import Callable, Hashable, Iterator, Sequence
from difflib import SequenceMatcher
from itertools import groupby, pairwise
from typing import TypeVar

from sapstats.diff.markup import Word

T = TypeVar("T")
Words = list[Word]
_NUMBER = re.compile(r"[−-]?\d[\d.,·\s]*[⁻⁰¹²³⁴-⁹]*%?|[=<>≤≥]")
# The share of their words that two texts must have in common for one to be an edit of the other.
_ALIKE = 0.5


def wording(words: Words) -> tuple[str, ...]:
    """The words without their numbers, by which a sentence is known when the data change."""
    return tuple("#" if _NUMBER.fullmatch(word.text) else word.text for word in words)


def aligned(
    old: Sequence[T], new: Sequence[T], key: Callable[[T], Sequence[Hashable]]
) -> Iterator[tuple[T | None, T | None]]:
    """Each text beside its earlier form, in order. None stands beside one added or removed."""
    then, now = [key(own) for own in old], [key(own) for own in new]

    def by_likeness(olds: range, news: range) -> Iterator[tuple[T | None, T | None]]:
        pairs = [(i, j) for i in olds for j in news]
        if pairs:
            i, j = max(pairs, key=lambda pair: likeness[pair])
            if likeness[i, j] >= _ALIKE or len(pairs) == 1:
                yield from by_likeness(range(olds.start, i), range(news.start, j))
                yield old[i], new[j]
                yield from by_likeness(range(i + 1, olds.stop), range(j + 1, news.stop))
                return
        yield from ((old[i], None) for i in olds)
        yield from ((None, new[j]) for j in news)

    for kind, a, b, c, d in SequenceMatcher(None, then, now, autojunk=False).get_opcodes():
        if kind == "equal":
            yield from zip(old[a:b], new[c:d], strict=True)
        else:
            likeness = {
                (i, j): _likeness(then[i], now[j]) for i in range(a, b) for j in range(c, d)
            }
            yield from by_likeness(range(a, b), range(c, d))


def rewritten(old: Words, new: Words) -> Iterator[tuple[Words, Words, int]]:
    """Each change in a paragraph: the old words, the new, and the place in the source.

    Where only its numbers changed, a sentence gives each. Otherwise it gives one stretch, from its
    first change to its last, since a scatter of changed words is hard to read.
    """
    at = new[0].start
    for before, after in aligned(_sentences(old), _sentences(new), wording):
        before, after = before or [], after or []
        if wording(before) == wording(after):
            pairs = zip(before, after, strict=True)
            for same, run in groupby(pairs, lambda pair: pair[0].text == pair[1].text):
                was, now = map(list, zip(*run, strict=True))
                if not same:
                    yield was, now, now[0].start
        else:
            head = _shared(before, after)
            tail = _shared(before[head:][::-1], after[head:][::-1])
            was, now = before[head : len(before) - tail], after[head : len(after) - tail]
            yield was, now, now[0].start if now else after[head - 1].end if head else at
        at = after[-1].end if after else at


def _likeness(old: Sequence[Hashable], new: Sequence[Hashable]) -> float:
    return 2 * len(set(old) & set(new)) / (len(set(old)) + len(set(new)))


def _shared(old: Words, new: Words) -> int:
    unlike = (at for at, (a, b) in enumerate(zip(old, new, strict=False)) if a.text != b.text)
    return next(unlike, min(len(old), len(new)))


def _sentences(words: Words) -> list[Words]:
    starts = [
        at
        for at, (last, word) in enumerate(pairwise(words), 1)
        if last.text in ".?!" and word.space and not word.text[0].islower()
    ]
    return [words[start:end] for start, end in pairwise([0, *starts, len(words)]) if start < end]
