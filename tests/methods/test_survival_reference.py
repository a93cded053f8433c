"""Every time-to-event value that R computed is matched, or is listed with the reason why not."""

from fnmatch import fnmatchcase

import pytest

from tests.reference import expected, expected_table, needs_reference
from tests.reference_cases.survival import CASES, NOT_APPLICABLE, tolerance

pytestmark = needs_reference


def listed(name):
    return any(fnmatchcase(name, pattern) for pattern in NOT_APPLICABLE)


@pytest.mark.parametrize("method", CASES)
def test_matches_r(method):
    table = expected_table()
    cases = [case for case in table.case[table.method == method].unique() if not listed(case)]
    assert cases
    wrong = []
    for case in cases:
        ours = CASES[method](case)
        for (term, statistic), value in expected(case).items():
            close = pytest.approx(value, rel=tolerance(case, statistic), abs=0, nan_ok=True)
            if not listed(f"{case}/{statistic}") and ours.get((term, statistic)) != close:
                wrong.append(f"{case} {term} {statistic}: {ours.get((term, statistic))}, R {value}")
    assert not wrong, "\n".join(wrong)


def test_every_exemption_is_used():
    table = expected_table()
    names = {*table.case, *(table.case + "/" + table.statistic)}
    for pattern in NOT_APPLICABLE:
        assert any(fnmatchcase(name, pattern) for name in names), pattern
