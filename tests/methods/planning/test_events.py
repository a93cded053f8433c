import pytest
from pytest import approx

from sapstats.errors import InputError
from sapstats.methods.planning import (
    equivalent_hazard_ratio,
    freedman_events,
    schoenfeld_events,
)


@pytest.mark.parametrize(
    ("control", "treated", "ratio"),
    [(0.94, 0.915, 1.4356), (0.97, 0.945, 1.8572), (0.9, 0.859, 1.4425), (0.75, 0.6, 1.7757)],
)
def test_margins_of_senomac_and_sano(control, treated, ratio):
    assert round(equivalent_hazard_ratio(control=control, treated=treated), 4) == ratio


def test_schoenfeld_on_paper():
    # 4 × (1.95996 + 1.28155)² / log(2)².
    assert schoenfeld_events(0.5, alpha=0.025, power=0.9) == approx(87.48, abs=0.005)


def test_naming_the_arms_the_other_way_round_changes_nothing():
    design = {"alpha": 0.025, "power": 0.9}
    events = freedman_events(0.5, **design)
    assert events == approx(freedman_events(2, **design))


def test_impossible_designs():
    with pytest.raises(InputError, match="other than 1"):
        freedman_events(1, alpha=0.05, power=0.8)
