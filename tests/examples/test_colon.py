import pandas as pd
import pytest

from tests.command import html_text, pdf_pages, sapstats, word_text
from tests.live_r import run_r
from tests.reference import ROOT

EXPORT = ROOT / "data" / "colon" / "colon_source.csv"
ARMS = ["Observation", "Levamisole", "Levamisole+5FU"]

# From R's survival package: events, each arm's hazard ratio with its limits, five-year rates.
FROM_R = {
    "os": (
        452,
        [0.97371418, 0.78440538, 1.20871087],
        [0.68955399, 0.54636729, 0.87026570],
        [0.52566853, 0.53537068, 0.63401469],
    ),
    "rfs": (
        506,
        [0.96842850, 0.79026582, 1.18675734],
        [0.62300742, 0.49932651, 0.77732352],
        [0.42417495, 0.44175627, 0.59166178],
    ),
    "ttr": (468, [0.98499049, 0.79852696, 1.21499501], [0.59923998, 0.47492670, 0.75609258], None),
}


@pytest.mark.parametrize("endpoint", FROM_R)
def test_results_match_r(rendered, endpoint):
    results = pd.read_csv(rendered("colon") / "results.csv")
    events, *ratios, rates = FROM_R[endpoint]
    model = (
        results[results.analysis == f"{endpoint}.unadjusted"].set_index(["term", "statistic"]).value
    )
    assert model["model", "events"] == events
    for arm, expected in zip(ARMS[1:], ratios, strict=True):
        assert [model[arm, name] for name in ("hr", "hr_lower", "hr_upper")] == pytest.approx(
            expected, abs=1e-8
        )
    if rates:
        at_five = results.query("analysis == @endpoint and time == 5 and statistic == 'surv'")
        assert at_five.set_index("term").value[ARMS].tolist() == pytest.approx(rates, abs=1e-8)


def test_each_format_states_the_result_and_its_limits(rendered):
    folder = rendered("colon")
    for text in (
        " ".join(pdf_pages(folder / "report.pdf")),
        word_text(folder / "report.docx"),
        html_text(folder / "report.html"),
    ):
        assert "0.69 (0.55 to 0.87)" in text
        assert "(DFS) cannot be derived" in text
        assert "(C-CSS) cannot be derived" in text
        assert "may be understated" in text
        assert "Gray's test" in text


def test_twelve_patients_have_a_query_on_their_nodes(rendered):
    queries = pd.read_csv(rendered("colon") / "confidential" / "queries.csv")
    assert queries["query"].tolist() == ["nodes_disagree"] * 12
    assert queries.id.is_unique


def test_the_export_is_the_published_data_set():
    published = run_r("survival::colon", pd.DataFrame({"unused": [0]}), ["survival"])
    pd.testing.assert_frame_equal(pd.read_csv(EXPORT)[list(published)], published)


def test_row_order_locale_and_time_zone_change_nothing(rendered, tmp_path):
    header, *lines = EXPORT.read_text(encoding="utf-8").splitlines()
    shuffled = pd.Series(lines).sample(frac=1, random_state=0)
    (tmp_path / "other.csv").write_text("\n".join([header, *shuffled]), encoding="utf-8")
    elsewhere = {
        "TZ": "Pacific/Kiritimati",
        "LC_ALL": "C",
        "PYTHONUTF8": "0",
        "PYTHONCOERCECLOCALE": "0",
    }
    arguments = ["--data", tmp_path / "other.csv", "--out", tmp_path / "out", "--to", "html"]
    done = sapstats("render", "colon", *arguments, "--engine", "builtin", cwd=ROOT, **elsewhere)
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "out" / "results.csv").read_bytes() == (
        rendered("colon") / "results.csv"
    ).read_bytes()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"rx"', '"treatment"', "rx"),
        ('\n1,1,"Lev+5FU"', '\n1,1,"Lev+6FU"', "Lev+6FU"),
        ("1521,2\n", "-1521,2\n", "-1521"),
        ('\n2,1,"Lev+5FU"', '\n1,1,"Lev+5FU"', "row 4"),
        ("968,1\n", "1600,1\n", "after death"),
    ],
    ids=["missing column", "unknown level", "negative time", "duplicate", "event after death"],
)
def test_bad_data_stop_the_render(tmp_path, old, new, message):
    (tmp_path / "bad.csv").write_text(
        EXPORT.read_text(encoding="utf-8").replace(old, new, 1), encoding="utf-8"
    )
    done = sapstats(
        "render", "colon", "--data", tmp_path / "bad.csv", "--out", tmp_path / "out", cwd=ROOT
    )
    assert done.returncode == 2
    assert "bad.csv" in done.stderr
    assert message in done.stderr
    assert "Traceback" not in done.stderr
    assert not (tmp_path / "out").exists()
