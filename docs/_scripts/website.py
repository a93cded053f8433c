"""Build the manual in docs/_site, with its gallery, and check its links: `make manual`."""

import re
import shutil
import subprocess
import sys
import tempfile
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit

import typst
from pypdf import PdfReader

from sapstats.spec.project import Project

DOCS = Path(__file__).resolve().parents[1]
SITE = DOCS / "_site"


class Links(HTMLParser):
    """What a page points to, and the anchors that it offers."""

    def __init__(self, page: Path) -> None:
        super().__init__()
        self.targets: set[str] = set()
        self.anchors = {""}
        self.feed(page.read_text(encoding="utf-8"))

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.targets |= {value for name, value in attrs if value and name in ("href", "src")}
        self.anchors |= {value for name, value in attrs if value and name == "id"}


def broken_links(site: Path) -> list[str]:
    pages = {page.resolve(): Links(page) for page in site.rglob("*.html")}
    broken = []
    for page, links in pages.items():
        for link in sorted(links.targets):
            if (url := urlsplit(link)).scheme:
                continue
            target = (page.parent / unquote(url.path)).resolve() if url.path else page
            lacks_anchor = target in pages and unquote(url.fragment) not in pages[target].anchors
            if lacks_anchor or not target.exists() or not target.is_relative_to(site.resolve()):
                broken.append(f"{page.relative_to(site.resolve())}: {link}")
    return broken


def draw_pages(report: Path) -> None:
    """Beside a PDF, a picture of its summary and of its first two pages with a figure."""
    texts = [page.extract_text() for page in PdfReader(report).pages]
    summary = next(n for n, text in enumerate(texts, 1) if re.search(r"(?m)^Table\s1\.", text))
    figures = [n for n, text in enumerate(texts, 1) if re.search(r"(?m)^Figure\s\d+\.", text)]
    pages = ", ".join(f'image("{report.name}", page: {n})' for n in [summary, *figures[:2]])
    source = f"""#set page(width: 63cm, height: auto, margin: 3pt)
        #grid(columns: 3, gutter: 1em, stroke: 2pt + silver, {pages})"""
    picture = typst.compile(source.encode(), root=str(report.parent), format="png", ppi=64)
    report.with_name("pages.png").write_bytes(picture)


def add_gallery(trial: str) -> None:
    """The reports alone: the rest of an output folder names participants."""
    with tempfile.TemporaryDirectory() as work:
        out = Path(work, trial)
        render = ["render", trial, "--engine", "builtin", "--out", str(out)]
        subprocess.run(
            [sys.executable, "-m", "sapstats", *render],
            cwd=DOCS.parent,
            check=True,
            stdout=subprocess.DEVNULL,
        )
        (SITE / "gallery" / trial).mkdir(parents=True)
        for report in out.glob("report.*"):
            shutil.copy(report, SITE / "gallery" / trial)
    draw_pages(SITE / "gallery" / trial / "report.pdf")


if __name__ == "__main__":
    if not (quarto := shutil.which("quarto")):
        sys.exit("The manual is a Quarto website. Put Quarto 1.9 or later on your PATH.")
    shutil.rmtree(SITE, ignore_errors=True)
    subprocess.run([quarto, "render", "--log-level", "warning"], cwd=DOCS, check=True)
    for trial in Project(DOCS.parent).trials():
        add_gallery(trial)
    if broken := broken_links(SITE):
        sys.exit("\n".join(["These links lead nowhere:", *broken]))
    print(SITE / "index.html")
