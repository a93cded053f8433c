"""What `sapstats new` writes for the baseline table."""

from collections.abc import Sequence

from sapstats.kinds.starter import Draft, analysis_cell
from sapstats.spec.yaml_text import flow


def baseline_draft(name: str, columns: Sequence[str]) -> Draft:
    return Draft([f"variables: {flow(list(columns))}"], [analysis_cell(name, "table")])
