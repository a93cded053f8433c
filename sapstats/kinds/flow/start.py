"""What `sapstats new` writes for the flow of participants."""

from sapstats.kinds.starter import Draft, Entrants, analysis_cell
from sapstats.spec.yaml_text import flow


def flow_draft(name: str, entrants: Entrants) -> Draft:
    allocation = {"phase": "Allocation", "by_arm": True, "text": "Allocated to {arm}"}
    if entrants.other_factors:
        allocation["counts"] = entrants.other_factors
    stages = [
        {"population": entrants.exported, "phase": "Enrolment", "text": entrants.exported_as},
        {"population": entrants.allocated, **allocation},
        *({"population": own, "phase": phase, "by_arm": True} for own, phase in entrants.later),
    ]
    keys = ["stages:", *(f"  - {flow(stage)}" for stage in stages)]
    return Draft(keys, [analysis_cell(name, "diagram")])
