"""The examples' pages are full, and their figures can be read."""

import re

import pytest
from pypdf import PdfReader

from tests.pages import a_third_empty, lettering
from tests.sweep import examples

CHAPTER_SIZE = 17


@pytest.mark.parametrize("trial", examples("colon"))
def test_only_a_chapters_last_page_is_a_third_empty_and_no_word_is_tiny(rendered, trial):
    file = rendered(trial) / "report.pdf"
    pages = [lettering(page) for page in PdfReader(file).pages]
    for number in a_third_empty(file):
        if 1 < number < len(pages):
            top = sorted(pages[number], key=lambda own: -own.y)[:8]
            assert any(own.size == CHAPTER_SIZE for own in top), number
    # Footnote marks are smaller, and are single letters.
    assert [
        own for page in pages for own in page if own.size < 7 and re.search(r"\w\w", own.text)
    ] == []
