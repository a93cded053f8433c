"""Run the command line as a user does, and read what it wrote."""

import os
import subprocess
import sys
from html.parser import HTMLParser


def sapstats(*arguments, cwd, **environment):
    return subprocess.run(
        [sys.executable, "-m", "sapstats", *map(str, arguments)],
        cwd=cwd,
        env=os.environ | {"PYTHONIOENCODING": "utf-8"} | environment,
        capture_output=True,
        encoding="utf-8",
        check=False,
    )


def contents(folder):
    return {
        p.relative_to(folder).as_posix(): p.read_bytes() for p in folder.rglob("*") if p.is_file()
    }


def pdf_pages(path):
    from pypdf import PdfReader

    return [" ".join(page.extract_text().split()) for page in PdfReader(path).pages]


def word_text(path):
    from docx import Document

    paragraphs = Document(path).element.body.xpath(".//w:p")
    return " ".join(" ".join(paragraph.text for paragraph in paragraphs).split())


def html_text(path):
    class Reader(HTMLParser):
        def handle_data(self, data):
            if self.cdata_elem is None:
                parts.append(data)

        def handle_endtag(self, tag):
            parts.append(" " * (tag in ("td", "th", "p", "li")))

    parts = []
    Reader().feed(path.read_text(encoding="utf-8"))
    return " ".join("".join(parts).split())
