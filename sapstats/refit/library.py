"""The general R functions that a script draws on, from the files in `r/`."""

import re
from functools import cache
from importlib.resources import files

_ORDER = ("files", "models", "curves", "cox", "linear", "counts", "repeated", "missing", "clusters")


@cache
def definitions() -> dict[str, str]:
    """Each top-level definition with its comment, by name. A blank line parts them."""
    found = {}
    for stem in _ORDER:
        text = files("sapstats.refit").joinpath("r", f"{stem}.R").read_text(encoding="ascii")
        for block in text.strip().split("\n\n"):
            name = re.search(r"(?m)^(\w+) <- ", block)
            assert name is not None, block
            found[name[1]] = block
    return found


def needed_by(code: str) -> list[str]:
    """The definitions that the code uses, directly or through others."""
    known, used = definitions(), set[str]()
    waiting = [code]
    while waiting:
        new = (_names_in(waiting.pop()) & set(known)) - used
        used |= new
        waiting += [known[name] for name in new]
    return [block for name, block in known.items() if name in used]


def packages_in(code: str) -> list[str]:
    return sorted(set(re.findall(r"(\w+)::", _bare(code))))


def _bare(code: str) -> str:
    return re.sub(r""""[^"\n]*"|'[^'\n]*'|#.*""", "", code)


def _names_in(code: str) -> set[str]:
    return set(re.findall(r"(?<![\w.$])[A-Za-z][\w.]*", _bare(code)))
