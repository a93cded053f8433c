"""The further measures and designs against R's values."""

import pytest

from tests.reference import expected, expected_table, needs_reference
from tests.reference_cases.designs import CASES, applies, tolerance

COMPARED = {
    row.case: row.method
    for row in expected_table("designs").itertuples()
    if applies(row.case, row.statistic)
}


@needs_reference
@pytest.mark.parametrize("case", COMPARED)
def test_agrees_with_r(case):
    theirs = {key: x for key, x in expected(case, "designs").items() if applies(case, key[1])}
    ours = CASES[COMPARED[case]](case)
    assert {key: ours[key] for key in theirs} == pytest.approx(theirs, rel=tolerance(case), abs=0)
