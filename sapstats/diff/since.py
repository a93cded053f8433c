"""`render --since`: read the earlier draft, refuse one that must not be shown, and mark the new."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from sapstats.diff.difference import compare
from sapstats.diff.marks import Marks
from sapstats.diff.markup import Node, read_main, spliced
from sapstats.diff.opening import Opening
from sapstats.document.session import Session
from sapstats.errors import InputError
from sapstats.report.options import Options
from sapstats.results.ledger import Key
from sapstats.results.saved import Saved, read_saved
from sapstats.writing import set_aside

_STYLESHEET = Path(__file__).with_name("since.css")


@dataclass(frozen=True)
class Earlier:
    """`page` is None if the folder has no HTML report."""

    folder: Path
    saved: Saved
    page: Node | None


def read_earlier(folder: Path, options: Options, formats: Sequence[str]) -> Earlier:
    """Before the render, which may replace this very folder."""
    if options.final:
        raise InputError("A final report carries no marks. Leave out `--since` or `--final`.")
    if "html" not in formats:
        raise InputError("`--since` marks the HTML draft. Add `html` to `--to`.")
    if not folder.exists() and set_aside(folder).is_dir():
        folder = set_aside(folder)
    saved, file = read_saved(folder), folder / "report.html"
    for name, wanted in (("trial", options.trial), ("document", options.document)):
        if (found := saved.manifest.get(name)) != wanted:
            raise _refusal(folder, f"is of the {name} `{found}`, not `{wanted}`", f"of that {name}")
    # Pooled results tell the readers of an open draft nothing. Any other pair shows more than one
    # of the two does, if only which letter is which arm.
    then, now = saved.manifest.get("blinding") or "unblinded", options.blind or "unblinded"
    if then != now and (then, now) != ("pooled", "unblinded"):
        why = f"is {then} and this draft is {now}, so its values could disclose the arms"
        raise _refusal(folder, why, f"that is {now} too")
    # Only those who may see a look may see an earlier one, and nobody the data that came after it.
    look = saved.manifest.get("look")
    in_order = isinstance(look, int) and look <= (options.look or 0)
    if then != "pooled" and look != options.look and not in_order:
        old, new = (
            f"of interim look {n}" if n else "of no interim look" for n in (look, options.look)
        )
        why = f"is {old} and this draft is {new}, so its results are not for this draft's readers"
        raise _refusal(folder, why, "of this look or an earlier one" if options.look else new)
    try:
        page = read_main(file.read_text(encoding="utf-8")) if file.exists() else None
    except (OSError, ValueError) as error:
        raise InputError(f"{file} cannot be read ({error}). Restore it, or delete it.") from None
    return Earlier(folder, saved, page)


def mark_draft(folder: Path, earlier: Earlier, session: Session) -> list[str]:
    """Mark the HTML report of a finished output folder. Returns any warning."""
    saved, file = read_saved(folder), folder / "report.html"
    _refuse_disclosure(earlier, saved)
    html = file.read_bytes().decode()
    page, marks = read_main(html), Marks(session.redact)
    if earlier.page:
        marks.compare(earlier.page, page)
    opening = Opening(compare(earlier.saved, saved), marks if earlier.page else None, session)
    added = [
        (html.index("</head>"), f"<style>\n{_STYLESHEET.read_text(encoding='utf-8')}</style>\n"),
        (page.find(".front")[0].end, opening.html()),
    ]
    file.write_bytes(spliced(html, marks.insertions + added).encode())
    unmarked = f"{earlier.folder} has no report.html, so changes are listed but not marked."
    return [] if earlier.page else [unmarked]


def _refuse_disclosure(earlier: Earlier, new: Saved) -> None:
    """What only the finished results can tell."""
    then, now = earlier.saved.manifest, new.manifest
    if bool(then.get("simulated")) != now["simulated"]:
        data = "simulated" if now["simulated"] else "real"
        why = "would put simulated and real results side by side"
        raise _refusal(earlier.folder, why, f"of {data} data")
    if not now["blinding"]:
        return
    if then.get("key_serial", now["key_serial"]) != now["key_serial"]:
        why = "was coded with another key, so its letters may stand for other arms"
        raise _refusal(earlier.folder, why, "with this key")
    # The plan may since have marked something as revealing the arms.
    subjects = {*map(_subject, earlier.saved.values)} - {*map(_subject, new.values)}
    if gone := sorted({subject[0] for subject in subjects}):
        why = f"has results of `{'`, `'.join(gone)}` that this blinded draft withholds or lacks"
        raise _refusal(earlier.folder, why, "without them")


def _subject(key: Key) -> tuple[str, str, str, str, bool]:
    """What a result is about, as finely as blinding withholds results."""
    analysis, variable = key.owner, key.subgroup.partition("=")[0]
    return analysis, key.population, key.outcome, variable, key.term in ("", "Overall")


def _refusal(folder: Path, why: str, wanted: str) -> InputError:
    return InputError(f"`--since`: {folder} {why}. Name a draft {wanted}, or leave out `--since`.")
