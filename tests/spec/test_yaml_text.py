from hypothesis import example, given, settings
from hypothesis import strategies as st

from sapstats.spec.yaml_file import _Builder
from sapstats.spec.yaml_text import flow


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.text(max_size=20) | st.text("a1 .:,#-<'\"\\{[é", max_size=6))
@example("null")
@example("010")
@example("<<")
def test_any_text_reads_back_as_typed(text):
    ((key, (value,)),) = _Builder("f").document(flow({text: [text]})).items()
    assert key == text and str(value) == text
