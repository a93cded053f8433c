from fnmatch import fnmatchcase

import pytest

from tests.reference import expected, expected_table, needs_reference
from tests.reference_cases.regression import CASES, NOT_APPLICABLE, tolerance


def is_listed(case, statistic):
    names = (case, f"{case}/{statistic}")
    return any(fnmatchcase(name, pattern) for name in names for pattern in NOT_APPLICABLE)


@needs_reference
@pytest.mark.parametrize("method", CASES)
def test_every_value_agrees_with_r(method):
    cases = expected_table().case[expected_table().method == method].unique()
    assert len(cases)
    for case in cases:
        wanted = {
            key: value for key, value in expected(case).items() if not is_listed(case, key[1])
        }
        ours = CASES[method](case) if wanted else {}
        assert not wanted.keys() - ours.keys(), f"{case}: neither computed nor listed"
        for key, value in wanted.items():
            allowed = pytest.approx(value, rel=tolerance(case, key[1]), abs=0, nan_ok=True)
            assert ours[key] == allowed, (case, key)
