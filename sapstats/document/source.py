"""A document as it is run: its text with the includes in place, its outline and its settings."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from urllib.parse import unquote

from sapstats.document.outline import Code, Item, front_matter, outline
from sapstats.document.settings import Settings, read_settings, read_text
from sapstats.errors import InputError, suggest
from sapstats.spec.project import Project
from sapstats.trial.definition import checksum

IMAGE = re.compile(r"(?<!\\)(!\[(?:[^\[\]]|\[[^\]]*\])*\]\()(<[^>]+>|[^)\s]+)")
_INCLUDE = re.compile(r"""\s*\{\{<\s*include\s+(["']?)(.+?)\1\s*>\}\}\s*""")


@dataclass(frozen=True)
class Source:
    """`origins` has the file and line of each line of `text`, whose body begins at `start`."""

    path: Path
    root: Path
    text: str
    origins: Sequence[tuple[Path, int]]
    start: int
    items: Sequence[Item]
    settings: Settings

    @property
    def texts(self) -> list[Path]:
        """The document, and the files that it includes."""
        return list(dict.fromkeys([self.path, *(path for path, _ in self.origins)]))

    def place(self, line: int) -> str:
        return _place(self.origins, line)

    def find(self, culprit: str) -> str:
        """The first place that holds this text, or else the document."""
        found = culprit and re.search(re.escape(culprit) + r"(?![\w-])", self.text)
        return self.place(self.text.count("\n", 0, found.start()) + 1) if found else self.path.name

    def picture(self, target: str) -> Path:
        name = unquote(target.strip("<>"))
        in_project = self.root / name.lstrip("/")
        return in_project if name[:1] == "/" and in_project.is_file() else self.path.parent / name

    def checksums(self) -> dict[str, str]:
        """Of each file behind the pages, by its place in the project."""
        pictures = [self.picture(target) for _, target in IMAGE.findall(self.text)]
        variables = self.root / "_variables.yml"
        paths = (*self.texts, *self.settings.files, *pictures, variables)
        project = Project(self.root)
        return {project.shown(path.resolve()): checksum(path) for path in paths if path.is_file()}


def read_source(document: Path, epilogue: str = "") -> Source:
    if not document.is_file():
        others = sorted(path.name for path in document.parent.glob("*.qmd"))
        raise InputError(f"{document} does not exist. {suggest(document.name, others)}")
    document = document.resolve()
    projects = (folder for folder in document.parents if (folder / "_quarto.yml").is_file())
    root = next(projects, document.parent)
    lines = list(_lines([document], root))
    text, origins = "\n".join(line for line, _ in lines) + epilogue, [own for _, own in lines]
    header, start = front_matter(text, document.name)
    settings = read_settings(document, header, root)
    items = [
        replace(item, options={**settings.cells, **item.options})
        if isinstance(item, Code) and not item.inline
        else item
        for item in outline(text, document.name, lambda line: _place(origins, line))
    ]
    return Source(document, root, text, origins, start, items, settings)


def _place(origins: Sequence[tuple[Path, int]], line: int) -> str:
    path, number = origins[min(line, len(origins)) - 1]
    return f"{path.name}, line {number}"


def _lines(chain: list[Path], root: Path) -> Iterator[tuple[str, tuple[Path, int]]]:
    """The lines of the last file of a chain of includes. As in Quarto, paths start at the first."""
    path, text, position = chain[-1], read_text(chain[-1]), 0
    if len(chain) > 1 and front_matter(text, path.name)[1]:
        raise InputError(f"{path.name} is included, so move its front matter to {chain[0].name}.")
    comments = [range(*found.span()) for found in re.finditer(r"(?s)<!--.*?-->", text)]
    for number, line in enumerate(text.split("\n"), start=1):
        found = _INCLUDE.fullmatch(line)
        if found and not any(position in comment for comment in comments):
            name, place = found[2], f"{path.name}, line {number}"
            included = (root / name[1:] if name[0] == "/" else chain[0].parent / name).resolve()
            if not included.is_file():
                raise InputError(
                    f"{place}: there is no file `{name}` to include. Give its path from the "
                    f"folder of {chain[0].name}."
                )
            if included in chain:
                raise InputError(f"{place}: `{name}` would include itself. Remove this line.")
            yield from _lines([*chain, included], root)
        else:
            yield line, (path, number)
        position += len(line) + 1
