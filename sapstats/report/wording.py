"""Small pieces of English, and numbers with their units."""

import math
import re
from collections.abc import Iterable

from sapstats.report.blocks import Text, escape
from sapstats.style.style import Style

_NUMBERED = re.compile(r"(arm|group)\b", re.IGNORECASE)
_AFTER_THE_NOUN = re.compile(
    r",| \(| (?:of|at|by|in|to|on|over|from|with|within|after|during|per) "
)
_SINGULAR = {"diabetes", "herpes", "measles", "mumps", "rabies", "scabies", "shingles", "ascites"}


def listing(items: Iterable[str], word: str = "and") -> str:
    """ "a", "a and b", "a, b and c"."""
    *most, last = list(items) or [""]
    return f"{', '.join(most)} {word} {last}" if most else last


def uncapitalised(label: str) -> str:
    """A label inside a sentence. Only a plain first word loses its capital: "WHO status" stays."""
    word = label.split(" ")[0].split("-")[0]
    return label[0].lower() + label[1:] if word[1:].islower() and word.isalpha() else label


def named(arm: str) -> str:
    """An arm within a sentence. A name keeps its capital, and "Arm 1" loses it."""
    return uncapitalised(arm) if _NUMBERED.match(arm) else arm


def the_arm(name: str) -> str:
    """ "the Placebo arm", but "arm 1"."""
    return named(name) if _NUMBERED.match(name) else f"the {name} arm"


def was(subject: str) -> str:
    """Or "were", where the noun before any preposition or comma is a plural."""
    noun = _AFTER_THE_NOUN.split(subject)[0].split(" ")[-1]
    plural = re.search(r"[^sui']s$", noun) and noun.casefold() not in _SINGULAR
    return "were" if plural else "was"


def counted(style: Style, n: float, plural: str, planned: bool = False) -> str:
    """ "1 death", "2 deaths"."""
    irregular = {"people": "person", "women": "woman", "men": "man", "children": "child"}
    if (number := style.exact(n) if planned else style.tally(n)) != "1":
        return f"{number} {plural}"
    words = (
        irregular.get(word) or (word[:-3] + "y" if word.endswith("ies") else word.removesuffix("s"))
        for word in plural.split(" ")
    )
    return f"1 {' '.join(words)}"


def decimals_for(spread: float) -> int:
    """Decimals for a mean whose standard deviation is `spread`."""
    if not (math.isfinite(spread) and spread > 0):
        return 1
    return 0 if spread >= 100 else min(8, max(1, 1 - math.floor(math.log10(spread))))


def sentences(*parts: str) -> str:
    return " ".join(filter(None, parts))


def favours(benefit: str | None, arm: str, control: str) -> tuple[str, str] | None:
    """The words under the left and right of a forest plot's axis."""
    sides = (f"Favours {arm}", f"Favours {control}")
    return {"lower": sides, "higher": sides[::-1]}.get(benefit or "")


def plain(*paragraphs: str) -> Text:
    """Plain text as paragraphs."""
    return Text("\n\n".join(escape(paragraph) for paragraph in paragraphs if paragraph))


def run_in(heading: str, text: str) -> Text:
    """A paragraph that opens with its subject in bold."""
    return Text(f"**{escape(heading.strip())}.** {escape(text)}")


def ranges(numbers: Iterable[str], prefix: str = "") -> str:
    """ "1 to 3, 7"."""
    runs: list[list[str]] = []
    for number in numbers:
        if runs and number.isdecimal() and runs[-1][-1] == f"{prefix}{int(number) - 1}":
            runs[-1].append(prefix + number)
        else:
            runs.append([prefix + number])
    return ", ".join(f"{run[0]} to {run[-1]}" if len(run) > 2 else ", ".join(run) for run in runs)
