"""`sapstats comments`: merge what readers sent back into one workbook."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from sapstats.comments.comment import Comment, Unusable
from sapstats.comments.order import Order
from sapstats.comments.returned import DAMAGE, read_returned
from sapstats.comments.workbook import Workbook
from sapstats.data.faults import printable
from sapstats.errors import InputError
from sapstats.results.saved import read_saved


@dataclass(frozen=True)
class Merged:
    """`told` has a line for each file that was merged, and `refused` for each that was not."""

    workbook: Path
    added: int
    told: list[str]
    refused: list[str]


def merge(folder: Path, files: Sequence[Path], out: Path | None = None) -> Merged:
    manifest, out = read_saved(folder).manifest, out or folder / "comments.xlsx"
    if out.suffix.lower() != ".xlsx":
        raise InputError(f"`--out {out}`: the comments go in a workbook. End its name in .xlsx.")
    try:
        order = Order(folder)
    except (OSError, Unusable, *DAMAGE):
        raise InputError(f"The report in {folder} cannot be read. Render it again.") from None
    book, fingerprint = Workbook(out), str(manifest.get("fingerprint"))
    comments, told, refused = [], [], []
    for file in files:
        name = printable(str(file), 200)
        try:
            own, tracked = read_returned(file)
            _refuse_unblinding(own, manifest.get("blinding"))
        except Unusable as reason:
            refused.append(f"{name} {reason}.")
            continue
        comments += own
        told.append(f"{name}: {_account(own, tracked, fingerprint)}")
    added = book.add(comments, order)
    if told:
        book.tell_drafts(fingerprint)
        book.save()
    return Merged(out, added, told, refused)


def _refuse_unblinding(comments: list[Comment], blinding: str | None) -> None:
    """A blinded draft's workbook goes back to blinded readers, with all that it quotes."""
    if blinding and any(f"ARMS {blinding.upper()}" not in own.draft for own in comments):
        raise Unusable(f"is from a draft whose arms were not {blinding}, and could disclose them")


def _account(comments: list[Comment], tracked: bool, fingerprint: str) -> str:
    said = f"{len(comments):,} comment{'' if len(comments) == 1 else 's'}"
    if comments:
        said += f" by {printable(', '.join(dict.fromkeys(own.reader for own in comments)))}"
        if not comments[0].draft.startswith(fingerprint):
            said += f", made on another draft ({comments[0].draft})"
    return f"{said}. Its tracked changes are not merged: read them in Word." if tracked else said
