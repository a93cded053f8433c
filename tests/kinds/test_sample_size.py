import pytest

from sapstats.errors import InputError
from tests.projects import loaded, people, rows

SURVIVAL = "survival_control: 0.94, survival_treated: 0.915"


def table(tmp_path, formula, given):
    plan = f"""
    analyses:
      size:
        kind: sample_size
        calculations:
          a: {{label: A, stated: 1, formula: {formula}, given: {{{given}}}}}
    """
    return rows(loaded(tmp_path, people(arm=["A", "B"]), plan).analysis("size").table())


# The figures are those of the published plans, or were recomputed from them independently.
@pytest.mark.parametrize(
    ("formula", "given", "printed"),
    [
        ("freedman_events", "hazard_ratio: 1.44, power: 0.8, alpha: 0.1, sides: 2", "191 (190.13)"),
        (
            "freedman_size",
            f"hazard_ratio: 1.44, {SURVIVAL}, power: 0.8, alpha: 0.05, sides: 1",
            "1,312 ",
        ),
        (
            "freedman_size",
            f"hazard_ratio: 1.44, {SURVIVAL}, power: 0.8, alpha: 0.1, sides: 1",
            "957 ",
        ),
        ("equivalent_hazard_ratio", SURVIVAL, "1.4356"),
        ("t_test_size", "effect_size: 0.5, power: 0.9, alpha: 0.05, sides: 2", "86 (85.03)"),
        ("t_test_power", "effect_size: 0.5, per_arm: 90, alpha: 0.05, sides: 2", "91.6%"),
        (
            "proportions_size",
            "risk_control: 0.006, risk_treated: 0.013803, power: 0.9, alpha: 0.05, sides: 2",
            "3,382 ",
        ),
        (
            "proportions_margin_size",
            "risk_control: 0.75, margin: 0.15, power: 0.8, alpha: 0.05, sides: 1",
            "104 ",
        ),
        ("inflated_size", "size: 224, retained: 0.8", "280"),
    ],
)
def test_recomputed_figure(tmp_path, formula, given, printed):
    assert table(tmp_path, formula, given)[0][3].startswith(printed)


def test_a_percentage_is_refused_where_a_proportion_is_wanted(tmp_path):
    with pytest.raises(InputError, match="`retained` is a proportion"):
        table(tmp_path, "inflated_size", "size: 224, retained: 80")
