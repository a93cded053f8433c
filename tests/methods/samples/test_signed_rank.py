import itertools

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from sapstats.errors import NotEstimable
from sapstats.methods.samples.signed_rank import signed_rank

DIFFERENCES = np.array([0, 0, 1, -1, 2, 2, 2, -3, 4, 4, 7])


@pytest.mark.parametrize("zeros", ["wilcoxon", "pratt"])
def test_the_exact_test_is_the_enumeration_of_all_signs(zeros):
    kept = DIFFERENCES if zeros == "pratt" else DIFFERENCES[2:]
    signed = stats.rankdata(np.abs(kept)) * np.sign(kept)
    totals = np.array(list(itertools.product([-1, 1], repeat=len(kept)))) @ signed
    assert signed_rank(DIFFERENCES, "exact", zeros).p == approx(
        np.mean(abs(totals) >= signed.sum())
    )


def test_normal_approximations_agree_with_scipy():
    pratt = stats.wilcoxon(DIFFERENCES, zero_method="pratt", correction=True, method="approx")
    assert signed_rank(DIFFERENCES, zeros="pratt").p == approx(pratt.pvalue)


def test_rounding_error_does_not_break_a_tie():
    test = signed_rank([70.3 - 70.1, 60.0 - 60.2, 0.1 + 0.2 - 0.3])
    assert (test.v, test.zeros, test.p) == (1.5, 1, 1)
    with pytest.raises(NotEstimable):
        signed_rank([0, 0, None])
