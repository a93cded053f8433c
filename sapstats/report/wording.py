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
# Words that may stand before a name, and are not part of it.
_OPENERS = {"The", "A", "An", "Any", "In", "At", "By", "With", "Had", "No", "Baseline", "Mean"}
_IRREGULAR = {"people": "person", "women": "woman", "men": "man", "children": "child"}
_IRREGULAR |= {"diagnoses": "diagnosis", "metastases": "metastasis", "thromboses": "thrombosis"}
_SINGULAR = {"diabetes", "herpes", "measles", "mumps", "rabies", "scabies", "shingles", "ascites"}


def listing(items: Iterable[str], word: str = "and") -> str:
    """ "a", "a and b", "a, b and c"."""
    *most, last = list(items) or [""]
    return f"{', '.join(most)} {word} {last}" if most else last


def uncapitalised(label: str) -> str:
    """A label inside a sentence. Only a plain first word loses its capital: "WHO status" stays.

    So does a name in title case, such as "Beck Depression Inventory".
    """
    word, *rest = re.split(r"[ -]", label)
    titled = rest and rest[0][:1].isupper() and rest[0][1:2].islower() and word not in _OPENERS
    plain = word[1:].islower() and word.isalpha() and not titled
    return label[0].lower() + label[1:] if plain else label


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
    number = style.exact(n) if planned else style.tally(n)
    return f"{number} {singular(plural) if number == '1' else plural}"


def singular(plural: str) -> str:
    def one(word: str) -> str:
        if word in _IRREGULAR or word in _SINGULAR or word.endswith(("ss", "us", "is")):
            return _IRREGULAR.get(word, word)
        return word[:-3] + "y" if word.endswith("ies") else word.removesuffix("s")

    return " ".join(map(one, plural.split(" ")))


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
