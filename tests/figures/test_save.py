import pickle
import subprocess
import sys
from io import BytesIO
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from PIL import Image
from pypdf import PdfReader

from sapstats.figures.canvas import Canvas
from sapstats.figures.flow import Box, FlowDiagram, Stage
from sapstats.figures.save import to_pdf, to_png, to_svg, to_tiff
from tests.figures import samples

MARKUP = r"$5 to $10, _x^2 <b> & \alpha --> ≥65 ∞ ☐"


def box(text=MARKUP):
    return FlowDiagram([Stage([Box([text])])]).draw(4)


@pytest.mark.filterwarnings("error")
def test_markup_and_rare_glyphs_print_as_typed():
    page = PdfReader(BytesIO(to_pdf(box()))).pages[0]
    assert page.extract_text().replace(" ", "").strip() == MARKUP.replace(" ", "")
    assert ElementTree.fromstring(to_svg(box())).get("width") == "288pt"


def test_svg_needs_no_font_and_defines_all_that_it_uses():
    elements = list(ElementTree.fromstring(to_svg(samples.means(1).draw(4))).iter())
    assert not any(element.tag.endswith("}text") for element in elements)
    used = {element.get("{http://www.w3.org/1999/xlink}href") for element in elements} - {None}
    assert used and used <= {f"#{element.get('id')}" for element in elements}


def test_files_are_the_same_in_another_process_and_pyplot_stays_out():
    script = (
        "import pickle, sys; from sapstats.figures.save import *;"
        "figure = pickle.load(sys.stdin.buffer).draw(5);"
        "sys.stdout.buffer.write(to_svg(figure) + to_pdf(figure));"
        "sys.exit('matplotlib.pyplot' in sys.modules)"
    )
    plot = samples.curves(hazard=0.02)
    command = [sys.executable, "-c", script]
    run = subprocess.run(command, input=pickle.dumps(plot), capture_output=True, check=True)
    figure = plot.draw(5)
    assert run.stdout == to_svg(figure) + to_pdf(figure)


def test_global_settings_neither_change_nor_matter():
    before, plain = dict(matplotlib.rcParams), to_svg(box())
    assert dict(matplotlib.rcParams) == before
    unusual = {
        "font.size": 30,
        "font.weight": "bold",
        "svg.fonttype": "none",
        "savefig.bbox": "tight",
    }
    with matplotlib.rc_context(unusual):
        assert to_svg(box()) == plain


def test_pdf_embeds_truetype_and_has_no_date():
    pdf = to_pdf(box("Randomised"))
    assert b"/FontFile2" in pdf and b"SourceSansPro" in pdf
    assert b"/Type3" not in pdf and b"Date" not in pdf


def test_bitmaps_have_the_resolution_asked_for():
    assert Image.open(BytesIO(to_png(box(), 100))).width == 400
    tiff = Image.open(BytesIO(to_tiff(box())))
    assert (tiff.mode, tiff.width, tiff.info["compression"]) == ("RGB", 2400, "tiff_lzw")
    assert tiff.info["dpi"] == (600, 600)


@pytest.mark.parametrize("bold", [False, True])
@pytest.mark.parametrize("upright", [False, True])
def test_outlines_cover_what_matplotlibs_own_text_would(monkeypatch, bold, upright):
    def ink():
        canvas, text = Canvas(3), "AVATAR, Type ≥65: −0.97 (é)"
        if upright:
            canvas.upright_text(100, 100, [text], 12, bold=bold)
        else:
            canvas.text(100, 100, text, 12, bold=bold, align="centre")
        return np.asarray(Image.open(BytesIO(to_png(canvas.figure(200), 600))).convert("L")) < 128

    ours = ink()
    monkeypatch.setattr("sapstats.figures.glyphs.is_latin", lambda text: False)
    theirs = ink()
    assert (ours & theirs).sum() > 0.75 * (ours | theirs).sum() > 0
