"""The general R functions that a script draws on, from `r/` and from the kinds' folders."""

import re
from functools import cache
from importlib.resources import files

from sapstats.spec.kind import Kind


@cache
def definitions(kinds: tuple[Kind, ...]) -> dict[str, str]:
    """Each top-level definition with its comment, by name. A blank line parts them."""
    folders = [files("sapstats.refit") / "r", *(files(kind.package) for kind in kinds)]
    paths = [path for folder in folders for path in sorted(folder.iterdir(), key=str)]
    found = {}
    for path in (path for path in paths if path.name.endswith(".R")):
        for block in path.read_text(encoding="ascii").strip().split("\n\n"):
            name = re.search(r"(?m)^(\w+) <- ", block)
            assert name is not None and name[1] not in found, block
            found[name[1]] = block
    return found


def needed_by(code: str, kinds: tuple[Kind, ...]) -> list[str]:
    """The definitions that the code uses, directly or through others."""
    known, used = definitions(kinds), set[str]()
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
