import csv
import io

from sapstats.tables.delimited import to_csv
from tests.tables import samples


def read(table, **options):
    return list(csv.reader(io.StringIO(to_csv(table, **options))))


def test_heads_carry_their_spanners_and_notes_follow_the_body():
    rows = read(samples.OUTCOMES, banner="SIMULATED DATA")
    assert rows[0][1::2] == [
        "Participants: Control (N = 315)",
        "Comparison: HR (95% CI) [a]",
        "Missing",
    ]
    assert rows[5] == ["Quality of life", "", "", "", "0.0496", ""]
    assert {"SIMULATED DATA", "[b] No events."} <= {row[0] for row in rows[8:]}
    assert {len(row) for row in rows} == {6}


def test_text_is_as_typed_unless_it_would_run_as_a_formula():
    guarded = ["'" + text if text in ("@home", "=1+1") else text for text in samples.MARKUP]
    assert [row[0] for row in read(samples.AWKWARD)[1:13]] == guarded
