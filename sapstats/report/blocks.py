"""What a cell shows: text, numbered tables and figures, and the report's front matter."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Protocol

from sapstats.errors import InputError
from sapstats.figures.model import TEXT_WIDTH, Figure
from sapstats.tables.model import Table

if TYPE_CHECKING:
    import matplotlib.figure
    from great_tables import GT

SIMULATED = "SIMULATED DATA"
# Every ASCII mark that Pandoc or Quarto can read as markup, less a lone stop or hyphen in a word.
_MARKUP = re.compile(r"""[!"#$%&'()*+:<=>@\[\\\]^_`{|}~]|(?<![^\W_])[.-]|[.-](?![^\W_])""")
_PRIVATE = 0xF0000
_SOURCES = re.compile(r"\s\[@sapstats-[^\]]*\]")
_STRIPPED = (
    (r"(?m)^:::.*\n?", ""),
    (r"(?m)^#{1,6} +(.*?)(?: *\{[^}]*\})? *$", r"\1"),
    (r"\[([^\]]*)\](?:\([^)]*\)|\{[^}]*\})", r"\1"),
    (r"(\*{1,3}|`|\^|~)(?=\S)(.+?)(?<=\S)\1", r"\2"),
    (r"(\*{1,3}|`|\^|~)(?=\S)(.+?)(?<=\S)\1", r"\2"),
    (r"(?<!\w)(_{1,2})(?=\S)(.+?)(?<=\S)\1(?!\w)", r"\2"),
)


def escape(plain: str) -> str:
    """Markdown that prints as `plain` was typed. A run of white space becomes one space."""
    return _MARKUP.sub(r"\\\g<0>", re.sub(r"[ \x00-\x1f]+", " ", plain))


class Host(Protocol):
    """The document or notebook in which blocks appear."""

    def show_text(self, text: "Text") -> str: ...
    def markdown(self, display: "Display") -> str | None: ...
    def html(self, display: "Display") -> str | None: ...
    def as_gt(self, display: "Display") -> Any: ...
    def as_matplotlib(self, display: "Display", width: float) -> Any: ...


class Shows:
    """`sapstats.document` says here how the present host is found."""

    host: ClassVar[Callable[[], Host]]


@dataclass(frozen=True)
class Text:
    """Markdown: an inline value, or whole paragraphs, lists and headings.

    Adding a `str` adds it as plain text, and `str(text)` is plain text too.
    """

    markdown: str
    clauses: tuple[str, ...] = ()
    key: str = ""
    # Writes the Markdown again once the whole document has run, where that can say it better.
    at_end: Callable[[], str] | None = field(default=None, compare=False, repr=False)

    @property
    def uncited(self) -> str:
        """The Markdown without the methods' citations, for wherever there is no reference list."""
        return _SOURCES.sub("", self.markdown)

    @property
    def plain(self) -> str:
        """The words without their markup. A reference stays as `@tbl-x`."""
        text = re.sub(r"\\([!-/:-@\[-`{-~])", lambda m: chr(_PRIVATE + ord(m[1])), self.uncited)
        for pattern, kept in _STRIPPED:
            text = re.sub(pattern, kept, text)
        text = text.replace("\\ ", "\N{NO-BREAK SPACE}")
        return text.translate({_PRIVATE + code: code for code in range(128)})

    def __add__(self, other: "Text | str") -> "Text":
        if isinstance(other, str):
            other = Text(escape(other))
        clauses = tuple(dict.fromkeys((*self.clauses, *other.clauses)))
        return Text(self.markdown + other.markdown, clauses, self.key or other.key)

    def __radd__(self, other: str) -> "Text":
        return Text(escape(other)) + self

    def __str__(self) -> str:
        return self.plain

    def _repr_markdown_(self) -> str:
        return Shows.host().show_text(self)


@dataclass(frozen=True)
class Withheld:
    """A table or figure that keeps its number and caption, and shows only why it is absent."""

    kind: Literal["table", "figure"]
    title: str
    reason: str


@dataclass(frozen=True, repr=False)
class Display:
    """A numbered table or figure. `@tbl-<key>` or `@fig-<key>` refers to it."""

    content: Table | Figure | Withheld
    key: str
    clauses: tuple[str, ...] = ()
    population: str = ""
    prespecified: bool = True

    @property
    def kind(self) -> Literal["table", "figure"]:
        if isinstance(self.content, Withheld):
            return self.content.kind
        return "table" if isinstance(self.content, Table) else "figure"

    @property
    def label(self) -> str:
        """The label that the key gives, such as `tbl-os-estimates`."""
        safe = re.sub(r"[^a-z0-9_]+", "-", self.key.lower()).strip("-_")
        return f"{'tbl' if self.kind == 'table' else 'fig'}-{safe or self.kind}"

    def provenance(self, clause_word: str) -> str:
        """The line under a caption: the clauses, the population, and whether it was planned."""
        parts = (
            f"{clause_word} {', '.join(self.clauses)}" if self.clauses else "",
            self.population,
            "" if self.prespecified else "Not pre-specified",
        )
        return " · ".join(part for part in parts if part)

    def as_gt(self) -> "GT":
        """The table in great-tables. Shown again, it keeps its label, clauses and marks.

        >>> overall.estimates().as_gt().tab_source_note("From the March export.")
        """
        return Shows.host().as_gt(self)

    def as_matplotlib(self, width: float = TEXT_WIDTH) -> "matplotlib.figure.Figure":
        """The figure, drawn so many inches wide. Shown again, it too keeps all of those.

        >>> overall.kaplan_meier().as_matplotlib(5).savefig("curves.png")
        """
        return Shows.host().as_matplotlib(self, width)

    def __repr__(self) -> str:
        return f"<{self.kind}: {self.content.title}>"

    def _repr_markdown_(self) -> str | None:
        return Shows.host().markdown(self)

    def _repr_html_(self) -> str | None:
        return Shows.host().html(self)


@dataclass(frozen=True)
class Blocks:
    """Several things shown by one cell, in order."""

    items: Sequence["Text | Display | Blocks"]

    def __iter__(self) -> Iterator[Text | Display]:
        for item in self.items:
            yield from item if isinstance(item, Blocks) else (item,)

    @property
    def tables(self) -> list[Display]:
        return [own for own in self if isinstance(own, Display) and own.kind == "table"]

    @property
    def figures(self) -> list[Display]:
        return [own for own in self if isinstance(own, Display) and own.kind == "figure"]

    def as_gt(self) -> "GT":
        """Its only table, in great-tables. Of several, take one from `tables`.

        >>> trial.summary().as_gt()
        """
        return _only(self.tables, "table", "as_gt").as_gt()

    def as_matplotlib(self, width: float = TEXT_WIDTH) -> "matplotlib.figure.Figure":
        """Its only figure, in matplotlib. Of several, take one from `figures`.

        >>> overall.subgroup_forest().figures[0].as_matplotlib()
        """
        return _only(self.figures, "figure", "as_matplotlib").as_matplotlib(width)

    def _ipython_display_(self) -> None:
        from IPython.display import display

        for item in self:
            display(item)


def _only(displays: list[Display], kind: str, call: str) -> Display:
    if len(displays) == 1:
        return displays[0]
    if not displays:
        raise InputError(f"`{call}()` needs a {kind}, and there is none here.")
    choices = (
        f"`.{kind}s[{at}].{call}()` for {own.content.title}" for at, own in enumerate(displays)
    )
    raise InputError(f"There are {len(displays)} {kind}s here. Pick one: {'; '.join(choices)}.")


@dataclass(frozen=True)
class Front:
    """The title page and the marks on every page. All strings are plain text."""

    title: str
    subtitle: str = ""
    short_title: str = ""
    details: Sequence[tuple[str, str]] = ()
    data_cut: str = ""
    fingerprint: str = ""
    status: Literal["DRAFT", "FINAL"] = "DRAFT"
    simulated: bool = False
    blinding: str = ""
    clause_word: str = "SAP"

    @property
    def marks(self) -> list[str]:
        """What every page must say."""
        draft = "DRAFT" if self.status == "DRAFT" else ""
        simulated = SIMULATED if self.simulated else ""
        return [mark for mark in (simulated, self.blinding, draft) if mark]
