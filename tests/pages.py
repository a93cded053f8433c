"""Reads where a PDF's text is, and in what type. Lengths are in points."""

import math
from collections import namedtuple

import numpy as np
from pypdf import PdfReader

Lettering = namedtuple("Lettering", "text size font y")
TOP, BOTTOM = 70.6, 64.8  # the margins


def lettering(page):
    """Each stretch of text. `y` is its baseline's height above the foot of the page."""
    found = []

    def visit(text, page_matrix, text_matrix, font, size):
        a, b, _, d, _, f = page_matrix
        if text.strip():
            scale = math.hypot(*text_matrix[:2]) * math.hypot(a, b)
            y = b * text_matrix[4] + d * text_matrix[5] + f
            own = Lettering(text, round(size * scale, 2), font["/BaseFont"], y)
            # A figure's text comes letter by letter.
            before = found.pop().text if found and found[-1][1:] == own[1:] else ""
            found.append(own._replace(text=before + text))

    page.extract_text(visitor_text=visit)
    return found


def a_third_empty(path):
    """The numbers of the pages on which a third of the room for text is left, at the foot."""
    numbers = []
    for number, page in enumerate(PdfReader(path).pages, 1):
        room = float(page.mediabox.height) - TOP - BOTTOM
        heights = np.array([own.y for own in lettering(page)]) - BOTTOM
        if heights[heights > -5].min(initial=room) >= room / 3:
            numbers.append(number)
    return numbers
