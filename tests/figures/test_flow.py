import numpy as np
import pytest

from sapstats.errors import InputError
from sapstats.figures.flow import Box, FlowDiagram, Stage
from tests.figures import samples
from tests.layout import (
    assert_nothing_clipped_or_colliding,
    centre,
    middle,
    pieces,
    rectangles,
    texts,
)


def boxes(*names):
    return [Box([name]) if name else None for name in names]


def arrows(*stages):
    """Follows the drawn lines down the page: the pairs of boxes that an arrow joins."""
    figure = FlowDiagram(stages).draw(6.7)
    assert_nothing_clipped_or_colliding(figure)
    frames = {
        text: next(f for f in rectangles(figure, "box") if f.contains(centre(box), middle(box)))
        for text, box in texts(figure, "box text")
    }
    links = [link.padded(0.1) for link in rectangles(figure, "link")]
    tips = [head[0] for head in pieces(figure, "arrowhead")]
    joined = set()
    for source, frame in frames.items():
        reached = [k for k in links if k.overlaps(frame) and k.y0 < frame.y0 - 1]
        for link in reached:
            reached += [
                k for k in links if k.overlaps(link) and k.y1 <= link.y1 + 0.01 and k not in reached
            ]
        for tip in tips:
            if any(link.padded(4.2, 0.1).contains(*tip) for link in reached):
                joined |= {
                    source + name for name, f in frames.items() if f.padded(0.1).contains(*tip)
                }
    return joined


def test_forks_twice_and_merges():
    stages = [Stage(boxes(*names)) for names in ("A", "BC", "DEFG", "H")]
    assert arrows(*stages) == {"AB", "AC", "BD", "BE", "CF", "CG", "DH", "EH", "FH", "GH"}


def test_an_aside_hangs_off_its_own_branch():
    first = Stage(boxes(*"AB"))
    assert arrows(first, Stage(boxes(*"CD"), aside=boxes("", "x"))) == {"AC", "BD", "Bx"}
    fork = Stage(boxes(*"CDEF"), aside=boxes("x", ""))
    assert arrows(first, fork) == {"AC", "AD", "Ax", "BE", "BF"}
    merge = Stage(boxes(*"EF"), aside=boxes("x", ""))
    assert arrows(Stage(boxes(*"ABCD")), merge) == {"AE", "BE", "Ax", "Bx", "CF", "DF"}


def test_no_word_is_lost_in_wrapping():
    diagram = samples.consort(samples.LONG)
    every = [box for stage in diagram.stages for box in (*stage.aside, *stage.boxes)]
    written = "".join(text for box in every for text in (*box.lines, *box.details))
    lines = [text for text, _ in texts(diagram.draw(6.7), "box text") if text not in "•–"]
    assert "".join(lines).replace(" ", "") == written.replace(" ", "")
    assert not any(line.endswith(("(n", "=")) for line in lines)


def test_nine_stages_with_reasons_fit_a_page():
    reasons = ["Withdrew consent before the first assessment (n = 4)", "Died (n = 2)"]
    stage = Stage([Box(["Assessed (n = 100)"])] * 2, aside=[Box(["Left (n = 6)"], reasons)] * 2)
    stages = [*samples.consort(samples.LONG[:2]).stages[:3], *[stage] * 6]
    figure = FlowDiagram(stages).draw(6.7)
    assert figure.get_figheight() <= 8.3
    assert_nothing_clipped_or_colliding(figure)


def test_a_long_phase_name_gets_a_band_that_holds_it():
    stages = [Stage(boxes("A"), "Screening and enrolment"), Stage(boxes("B"), "Analysis")]
    figure = FlowDiagram(stages).draw(3.5)
    words = dict(texts(figure))
    for stage, band in zip(stages, rectangles(figure, "phase"), strict=True):
        assert np.all(band.min <= words[stage.phase].min) and np.all(
            words[stage.phase].max <= band.max
        )
    assert arrows(*stages) == {"AB"}


def test_a_stage_without_a_box_is_refused():
    with pytest.raises(InputError, match="at least one box"):
        FlowDiagram([Stage(boxes("A")), Stage([])])
