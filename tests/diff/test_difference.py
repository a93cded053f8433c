import json
import math
import shutil

import pandas as pd
import pytest

from sapstats.data.spreadsheet import write_csv
from sapstats.diff.difference import alike, compare, threshold
from sapstats.diff.naming import Naming
from sapstats.diff.page import to_html, write_page
from sapstats.diff.sections import account
from sapstats.diff.terminal import to_text
from sapstats.errors import InputError
from sapstats.results.ledger import COLUMNS
from sapstats.results.saved import read_saved
from tests.command import html_text, sapstats
from tests.reference import ROOT

MANIFEST = {
    "written_by": "sapstats",
    "trial": "example",
    "style": "house",
    "inputs": {"people.csv": "a" * 64},
    "analyses": {"os": {"title": "Survival", "role": "primary", "alpha": 0.025}},
}


def row(analysis, statistic, value, **key):
    return dict.fromkeys(COLUMNS, "") | {
        "analysis": analysis,
        "statistic": statistic,
        "value": value,
        **key,
    }


def effect(hr, lower, upper, p, conclusion):
    place = {"term": "Drug"}
    return [
        row("os.adjusted", "hr", hr, **place),
        row("os.adjusted", "hr_lower", lower, level="0.95", **place),
        row("os.adjusted", "hr_upper", upper, level="0.95", **place),
        row("os.adjusted", "p", p, **place),
        row("os.adjusted", "conclusion", 1, level=conclusion, **place),
    ]


def saved(folder, rows, **manifest):
    folder.mkdir()
    write_csv(pd.DataFrame(rows, columns=COLUMNS), folder / "results.csv")
    (folder / "manifest.json").write_text(json.dumps(MANIFEST | manifest), encoding="utf-8")
    return read_saved(folder)


def between(tmp_path, old, new, **manifest):
    return compare(saved(tmp_path / "old", old), saved(tmp_path / "new", new, **manifest))


@pytest.mark.parametrize(
    ("statistic", "old", "new", "same"),
    [
        ("hr", 0.3, 0.1 + 0.2, True),
        ("estimate", 1e-17, -2e-16, True),
        ("hr", 0.69, 0.69001, False),
        ("p", 1e-15, 1e-18, False),
        ("p_one_sided", 1e-300, 0.0, False),
        ("p", 1e-200, 1.000001e-200, True),
        ("n", 2e7, 2e7 + 1, False),
        ("hr", math.nan, math.nan, True),
        ("hr", math.nan, 1.0, False),
        ("hr", math.nan, None, False),
    ],
)
def test_noise_is_told_from_change(statistic, old, new, same):
    assert alike(statistic, old, new) is same


def test_a_changed_conclusion_comes_first_with_its_numbers(tmp_path):
    sizes = [row("populations", "n", n, population="itt", term="Overall") for n in (200, 240)]
    old = [sizes[0], row("os", "events", 80), *effect(0.8, 0.62, 1.03, 0.08, "no difference shown")]
    new = [sizes[1], row("os", "events", 99), *effect(0.7, 0.55, 0.9999, 0.02, "lower")]
    difference = between(tmp_path, old, new, inputs={"people.csv": "b" * 64})
    assert to_text(account(difference)).splitlines()[:15] == [
        "1 conclusion changed.",
        "",
        "Conclusions that changed",
        "  Survival (primary): adjusted, Drug: no difference shown -> lower",
        "      hazard ratio (95% CI): 0.800 (0.620 to 1.030) -> 0.700 (0.550 to 0.9999)",
        "      p: 0.0800 -> 0.0200",
        "",
        "Inputs",
        "  people.csv: aaaaaaaa -> bbbbbbbb",
        "",
        "Participants",
        "  Populations: itt, Overall: 200 -> 240",
        "",
        "Events",
        "  Survival (primary): 80 -> 99",
    ]


def test_each_p_value_is_held_against_its_own_threshold(tmp_path):
    def rows(planned, margin, check, unmoved):
        return [
            row("os.other", "p", planned),
            row("os.other.non_inferiority", "p", margin),
            row("os.other.non_inferiority", "alpha", 0.1),
            row("os.other.proportional_hazards", "p", check),
            row("os.logrank", "p", unmoved),
        ]

    difference = between(tmp_path, rows(0.02, 0.09, 0.04, 0.04), rows(0.03, 0.11, 0.06, 0.06))
    assert [(c.key.analysis, threshold(difference.new, c.key)) for c in difference.crossings] == [
        ("os.other", 0.025),
        ("os.other.non_inferiority", 0.1),
        ("os.other.proportional_hazards", 0.05),
    ]


def test_added_removed_and_no_longer_estimable(tmp_path):
    old = [row("os", "median", 4.5), row("gone", "n", 3)]
    text = to_text(account(between(tmp_path, old, [row("os", "median", None), row("x", "n", 7)])))
    assert "All results: 1 changed, 1 added, 1 removed" in text
    assert "median: 4.50 -> not estimable" in text
    assert "n: added (7)" in text and "n: removed (was 3)" in text


def test_analyses_with_one_title_are_told_apart(tmp_path):
    populations = {"os": "pp", "os_itt": "itt", "a": "safety", "b": "safety"}
    analyses = {name: {"title": "Survival"} for name in populations} | MANIFEST["analyses"]
    rows = [row(name, "n", 1, population=own) for name, own in populations.items()]
    told = account(between(tmp_path, [], rows, analyses=analyses))
    titles = [section.title for section in told.analyses]
    assert titles == [f"Survival ({what})" for what in ("primary", "itt", "a", "b")]


def test_a_style_or_the_order_of_rows_is_no_difference(tmp_path):
    rows = effect(0.8, 0.6, 1.1, 0.2, "no difference shown")
    difference = between(tmp_path, rows, rows[::-1], style="jama")
    assert not difference
    assert "style: house -> jama" in to_text(account(difference))


def test_thousands_of_changes_fit_a_screen_and_the_page_has_them_all(tmp_path):
    old, new = (
        [row("os", "surv", shift + t / 10_000, time=t) for t in range(3000)] for shift in (0.1, 0.2)
    )
    told = account(between(tmp_path, old, new, simulated=True))
    assert len(to_text(told).splitlines()) < 20
    assert "3,000 changed" in to_text(told) and "SIMULATED DATA" in to_text(told)
    assert to_html(told).count(", survival</th>") == 3000


def test_the_page_keeps_text_as_text_and_replaces_only_its_own(tmp_path):
    name = "<script>alert(1)</script>"
    told = account(between(tmp_path, [], [row("os", "n", 1, term=name)], trial=name))
    page, other = tmp_path / "sub" / "changes.html", tmp_path / "report.html"
    for _ in range(2):
        write_page(told, page)
    assert "<script" not in page.read_text(encoding="utf-8")
    assert name in html_text(page)
    other.write_text("<!DOCTYPE html>", encoding="utf-8")
    for taken in (other, tmp_path / "old"):
        with pytest.raises(InputError, match="left as it is"):
            write_page(told, taken)
    assert other.read_text(encoding="utf-8") == "<!DOCTYPE html>"


@pytest.mark.parametrize(
    ("file", "content", "message"),
    [
        ("manifest.json", "{", "cannot be read"),
        ("manifest.json", "[]", "not written by sapstats"),
        ("results.csv", "", "needs one column `analysis`"),
        ("results.csv", ",".join(COLUMNS) + "\nos,,,,,,,,n,many\n", "row 2: `many`"),
        ("results.csv", ",".join(COLUMNS) + "\nos,,,,,,,,n,1" * 2, "row 3 repeats"),
        ("results.csv", ",".join(COLUMNS) + "\nos,,,,,,,,n,1\nos,,", "row 3 is cut short"),
    ],
)
def test_a_damaged_folder_is_refused(tmp_path, file, content, message):
    saved(tmp_path / "old", [])
    (tmp_path / "old" / file).write_text(content, encoding="utf-8")
    with pytest.raises(InputError, match=message):
        read_saved(tmp_path / "old")


def test_the_command_on_a_real_report(rendered, tmp_path):
    old, new = rendered("colon"), tmp_path / "new"
    shutil.copytree(old, new)
    same = sapstats("diff", old, new, cwd=tmp_path)
    assert (same.returncode, same.stdout[:13]) == (0, "No difference")

    # Turn the treated arms round, so that each takes the other's conclusion.
    text = (new / "results.csv").read_text(encoding="utf-8")
    swapped = text.replace("Levamisole+5FU", "\0").replace("Levamisole", "Levamisole+5FU")
    (new / "results.csv").write_text(swapped.replace("\0", "Levamisole"), encoding="utf-8")
    differs = sapstats("diff", old, new, "--html", "changes.html", cwd=tmp_path)
    assert (differs.returncode, differs.stdout.splitlines()[0]) == (1, "6 conclusions changed.")
    line = "Overall survival (primary): unadjusted, Levamisole+5FU"
    assert f"{line}: lower -> no difference shown" in differs.stdout
    assert line in html_text(tmp_path / "changes.html")

    refused = sapstats("diff", old, ROOT / "docs", cwd=tmp_path)
    assert refused.returncode == 2
    assert "has no results.csv" in refused.stderr and "Traceback" not in refused.stderr


def test_a_fine_gray_ratio_is_not_called_a_plain_hazard_ratio(rendered):
    report = read_saved(rendered("colon"))
    naming = Naming(compare(report, report))
    names = {
        key.analysis: naming.within(key).rpartition(", ")[2]
        for key in report.values
        if key.statistic == "hr"
    }
    assert names["ttr.fine_gray"] == "subdistribution hazard ratio"
    assert names["ttr.unadjusted"] == names["os.subgroups"] == "hazard ratio"


def test_equivalence_is_shown_with_the_interval_and_margins_that_decide(tmp_path):
    def draft(upper, conclusion):
        values = [("hr", 1.1, ""), ("lower_margin", 0.8, ""), ("upper_margin", 1.25, "")]
        values += [("hr_lower", 0.97, "0.9"), ("hr_upper", upper, "0.9")]
        values += [("hr_lower", 0.9, "0.95"), ("hr_upper", 1.3, "0.95")]
        values += [("conclusion", 1, conclusion)]
        return [row("os.m.equivalence", name, x, term="Drug", level=at) for name, x, at in values]

    text = to_text(
        account(between(tmp_path, draft(1.2499, "equivalent"), draft(1.26, "inconclusive")))
    )
    assert "90% CI" in text and "0.970 to 1.2499" in text
