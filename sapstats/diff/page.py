"""A difference as one HTML file that holds every change and makes no request."""

from html import escape
from pathlib import Path

from sapstats.diff.sections import Account, Line, Section, tally
from sapstats.errors import InputError
from sapstats.writing import explaining, whole_file

# A file that opens in this way is one of ours, and may be replaced.
_OPENING = (
    '<!DOCTYPE html>\n<html lang="en-GB">\n<head>\n<meta charset="utf-8">\n'
    '<meta name="generator" content="sapstats diff">\n'
)
_STYLESHEET = Path(__file__).with_name("page.css")


def to_html(account: Account) -> str:
    title = escape(f"What changed in {account.trial}" if account.trial else "What changed")
    stamps = "".join(f' <strong class="stamp">{escape(mark)}</strong>' for mark in account.marks)
    old, new = map(escape, account.drafts)
    alarm = " alarm" if account.conclusions.lines else ""
    sections = ([account.conclusions] if alarm else []) + account.sections
    parts = [
        f'{_OPENING}<meta name="viewport" content="width=device-width, initial-scale=1">',
        '<link rel="icon" href="data:,">',
        f"<title>{escape(''.join(f'{mark} · ' for mark in account.marks))}{title}</title>",
        f"<style>\n{_STYLESHEET.read_text(encoding='utf-8')}</style>\n</head>\n<body>\n<main>",
        f"<h1>{title}{stamps}</h1>",
        f"<dl><dt>Old</dt><dd>{old}</dd><dt>New</dt><dd>{new}</dd></dl>",
        f'<p class="verdict{alarm}">{escape(account.verdict)}</p>',
        *(f"<h2>{escape(section.title)}</h2>\n{_table(section)}" for section in sections),
        *_everything(account.analyses),
        "</main>\n</body>\n</html>\n",
    ]
    return "\n".join(parts)


def write_page(account: Account, path: Path) -> None:
    """The page takes the place of an earlier comparison, and of nothing else."""
    with explaining(path):
        if (path.exists() or path.is_symlink()) and not _is_ours(path):
            raise InputError(
                f"{path} was not written by `sapstats diff`, so it is left as it is. "
                "Give `--html` a new name."
            )
    with whole_file(path) as part:
        part.write_text(to_html(account), encoding="utf-8", newline="\n")


def _is_ours(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open(encoding="utf-8", errors="replace") as file:
        return file.read(len(_OPENING)) == _OPENING


def _everything(analyses: list[Section]) -> list[str]:
    if not analyses:
        return []
    lines = [line for section in analyses for line in section.lines]
    folded = [
        f"<details{' open' if len(lines) <= 30 else ''}><summary>{escape(section.title)} "
        f"<span>{tally(section.lines)}</span></summary>\n{_table(section)}</details>"
        for section in analyses
    ]
    return ["<h2>All results</h2>", f"<p>{tally(lines)}.</p>", *folded]


def _table(section: Section) -> str:
    heads = "".join(f'<th scope="col">{head}</th>' for head in ("What", "Old", "New"))
    rows = [
        row
        for line in section.lines
        for row in (
            _row(line, "lead" if line.details else ""),
            *(_row(detail, "detail") for detail in line.details),
        )
    ]
    body = "\n".join(rows)
    return f"<table><thead><tr>{heads}</tr></thead><tbody>\n{body}\n</tbody></table>"


def _row(line: Line, kind: str) -> str:
    opening = f'<tr class="{kind}">' if kind else "<tr>"
    span = "" if line.old else ' colspan="3"'
    values = f"<td>{escape(line.old)}</td><td>{escape(line.new)}</td>" if line.old else ""
    return f'{opening}<th scope="row"{span}>{escape(line.subject)}</th>{values}</tr>'
