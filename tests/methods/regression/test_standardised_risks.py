import pytest
from pytest import approx

from sapstats.methods.regression.glm import fit_logistic
from sapstats.methods.regression.standardised import standardised_risks
from tests.reference import dataset, expected, needs_reference

CLINICS = ("event", ["arm", "setting", "age"])


@needs_reference
@pytest.mark.parametrize(
    ("case", "outcome", "terms", "options"),
    [
        ("respiratory_final.standardised.model", "good", ["arm", "centre", "baseline", "age"], {}),
        ("colon.standardised.model", "recurred", ["arm", "sex", "nodes"], {}),
        ("clinics_made_up.standardised.cluster", *CLINICS, {"cluster": "clinic"}),
        (
            "clinics_made_up.standardised.cluster_mancl_derouen",
            *CLINICS,
            {"cluster": "clinic", "small_sample": True},
        ),
    ],
)
def test_the_difference_is_r_s(case, outcome, terms, options):
    rows = dataset(case.partition(".")[0], "designs").dropna(subset=[outcome, *terms])
    fit, wanted = (
        fit_logistic(rows, outcome=outcome, terms=terms, **options),
        expected(case, "designs"),
    )
    control, *treated = rows.arm.cat.categories
    for arm in treated:
        risks = standardised_risks(
            fit, rows, outcome=outcome, variable="arm", levels=(arm, control)
        )
        found = risks.difference()
        names = ("estimate", "se", "p")
        assert [found.value, found.se, found.p] == approx(
            [wanted[f"{arm} - {control}", name] for name in names], rel=1e-8
        )
