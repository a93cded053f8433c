import re

import pytest
from lxml import html

from sapstats.diff.marks import Marks
from sapstats.diff.markup import name_of, read_main, spliced


def compared(old, new, redact=str):
    """The marks, and the new page with them."""
    old, new, marks = f"<main>{old}</main>", f"<main>{new}</main>", Marks(redact)
    marks.compare(read_main(old), read_main(new))
    return marks, spliced(new, marks.insertions)


def changes(old, new, redact=str):
    """What each mark says it was, or None if it is new, and what it is now."""
    page = html.fromstring(compared(old, new, redact)[1])
    return [
        (e.get("data-was"), e.text_content()) for e in page.xpath("//*[@data-was or @data-new]")
    ]


def remarks(old, new):
    return html.fromstring(compared(old, new)[1]).xpath("//p[@class='since remark']/text()")


def table(head, *rows, label="tbl-a", title="Counts"):
    """Cells are parted by |, and a label that starts with a space is indented."""

    def line(row):
        first, *rest = row.split("|")
        style = ' style="padding-left:1.5em"' if first.startswith(" ") else ""
        cells = "".join(f'<td class="{"text" if c.isalpha() else ""}">{c}</td>' for c in rest)
        return f"<tr><th{style}>{first.strip()}</th>{cells}</tr>"

    heads = "".join(f"<th>{own}</th>" for own in head.split("|"))
    return (
        f'<figure class="display" id="{label}"><p class="caption">{title}</p><table><thead><tr>'
        f"{heads}</tr></thead><tbody>{''.join(map(line, rows))}</tbody></table></figure>"
    )


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("Of 1,204, 12.5% died.", "Of 1,214, 12.5% died.", [("1,204", "1,214")]),
        ("It rose by 0.3 kg.", "It rose by −0.3 kg.", [("0.3", "−0.3")]),
        ("So p = 0.002.", "So p &lt; 0.001.", [("= 0.002", "< 0.001")]),
        ("It was <b>not</b> shown here.", "It was shown here.", [("not", "")]),
        ("It fell by 6.", "It <i>rose</i> by 9.", [("fell by 6", "rose"), (None, "by 9")]),
        ("One stays. Two goes. Three stays.", "One stays. Three stays.", [("Two goes.", "")]),
        ("One stays.", "Another came. One stays.", [(None, "Another came.")]),
        ("Some <em>5</em> &amp;\nmore", "Some 5 &#38; more", []),
        ("Cure at 10<sup>3</sup>", "Cure at 20<sup>+</sup>", [("10³", "20+")]),
        ("Of 2<sup>n</sup> CO<sub>2</sub> units", "Of no units", [("2^n CO₂", "no")]),
        ("At 10<sup>−1.5</sup> units", "At no units", [("10^(−1.5)", "no")]),
        ("Let <math><mi>x</mi></math> be.", "Let <math><mi>y</mi></math> be.", [("x", "y")]),
    ],
)
def test_a_sentence(old, new, expected):
    assert changes(f"<p>{old}</p>", f"<p>{new}</p>") == expected


def test_an_earlier_cell_keeps_its_power_and_not_its_notes_letter():
    old = table("|n", "A|2 × 10<sup>−5</sup>", "B|3<sup>a</sup>")
    new = table("|n", "A|7", "B|3<sup>b</sup>")
    assert changes(old, new) == [("2 × 10⁻⁵", "7")]


def test_an_earlier_equation_can_be_read():
    old = (
        "<msub><mi>y</mi><mi>i</mi></msub><mo>=</mo><mfrac><msup><mi>e</mi><mn>2</mn></msup>"
        "<mrow><mi>n</mi><mo>−</mo><mn>2</mn></mrow></mfrac><annotation>y_i</annotation>"
    )
    found = changes(f"<p><math>{old}</math></p>", "<p><math><mi>z</mi></math></p>")
    assert found == [("y_i =(e²)/(n−2)", "z")]


def test_a_tab_that_is_renamed_or_removed_leaves_no_mark_in_another():
    def tabs(*names):
        each = "".join(f'<div class="tab"><h3>{name}</h3><p>Text.</p></div>' for name in names)
        return f'<h2>Results</h2><div class="tabset">{each}</div><p>So much for that.</p>'

    assert changes(tabs("One", "Two"), tabs("One", "Second")) == [("Two", "Second")]
    page = html.fromstring(compared(tabs("One", "Two"), tabs("One"))[1])
    assert page.xpath("//@data-was") == page.xpath("//main/span/@data-was") == ["Two", "Text."]


def test_a_sentence_is_compared_with_that_of_its_own_section():
    def section(number, title, median):
        heading = f'<h2><span class="number">{number}</span> {title}</h2>'
        return f"{heading}<p>The median was {median} years.</p>"

    new = section(1, "Relapse", 2) + section(2, "Death", 6)
    added = [(None, "Relapse"), (None, "The median was 2 years.")]
    assert changes(section(1, "Death", 5), new) == [*added, ("5", "6")]
    assert changes(new, section(1, "Death", 6)) == [
        ("Relapse", ""),
        ("The median was 2 years.", ""),
    ]


def test_a_cell_is_compared_by_its_names_and_not_its_position():
    old = table(
        "|A (N = 9)|B (N = 8)", "Smoker||", " Yes|1|2", "Diabetes||", " Yes|3|4", "Rash|5|6"
    )
    new = table("|B (N = 7)|A (N = 9)", "Diabetes||", " No|0|0", " Yes|4|9", "Smoker||", " Yes|2|1")
    assert changes(old, new) == [("8", "7"), (None, "No00"), ("3", "9")]
    assert remarks(old, new) == ["Removed row: Rash: 5; 6"]


def test_rows_of_one_label_go_by_their_other_words_or_are_not_compared():
    old, new = table("|M|n", "A|raw|1"), table("|M|n", "A|adjusted|2", "|raw|3")
    assert changes(old, new) == [(None, "Aadjusted2"), ("A", ""), ("1", "3")]
    assert [was for was, _ in changes(table("|n", "A|1"), table("|n", "A|2", "A|1"))] == [None] * 2


def test_columns_that_come_go_or_take_anothers_place():
    one, two = table("|Odds", "A|2.0"), table("|p|Odds", "A|0.3|2.0")
    assert changes(one, two) == [(None, "p"), (None, "0.3")]
    assert (changes(two, one), remarks(two, one)) == ([], ["Removed column: p"])
    assert changes(one, table("|Risk", "A|1.5")) == [("Odds", "Risk"), ("2.0", "1.5")]


def test_a_column_is_known_by_its_spanner_too():
    def spanned(first, second, values):
        head = f'<tr><th rowspan="2">x</th><th>{first}</th><th>{second}</th></tr>'
        return table("n|n", f"r|{values}").replace("<thead>", f"<thead>{head}")

    old, new = spanned("A", "B", "1|2"), spanned("B", "A", "2|7")
    assert changes(old, new) == [("1", "7")]


def test_tables_are_known_by_label_or_else_by_title():
    def tables(*names):
        return "".join(table("|n", "A|1", label=label, title=title) for label, title in names)

    marks, _ = compared(
        tables(("tbl-a", "Ages"), ("tbl-b", "Beds"), ("table", "Costs")),
        tables(("table", "Doses"), ("tbl-a", "Ages at entry"), ("tbl-x", "Beds")),
    )
    named = [[*map(name_of, own)] for own in (marks.added, marks.changed, marks.removed)]
    assert named == [["Doses"], ["Ages at entry"], ["Costs"]]


def test_a_changed_figure_gives_its_earlier_description():
    def figure(alt, drawing, stamp="DRAFT"):
        source = f"{drawing}%3Ctext fill='%23a8231b'%3E{stamp}"
        return f'<figure class="display" id="fig-a"><img alt="{alt}" src="{source}"></figure>'

    assert remarks(figure("9 died.", "a", "FINAL"), figure("9 died.", "a")) == []
    said = remarks(figure("9 died.", "a"), figure("11 died.", "b"))
    assert said == ["This figure has changed. Before: 9 died."]


def test_earlier_text_stays_text_and_is_redacted():
    old = '<p>Say "&lt;script&gt; Zorvex now.</p>'
    found = changes(old, "<p>Say it now.</p>", lambda text: text.replace("Zorvex", "[treatment]"))
    assert found == [('"<script> [treatment]', "it")]


def test_marks_alter_nothing_else_and_are_not_marked_again():
    old = "<p>First 1 < 2. Gone.</p><p>Gone too, wholly.</p>" + table("|n", "A|1", "B|2")
    new = "<p>First 3 < 2.</p>\r\n" + table("|n", "A|5") + "<svg viewBox='0 0 1 1'/>"
    marked = compared(old, new)[1]
    assert "Gone too" in marked and "Removed row" in marked
    bare = re.sub(r'</?span[^>]*>| data-was="[^"]*"|<p class="since.*?</p>', "", marked)
    assert bare == f"<main>{new}</main>"
    assert compared(marked, new)[0].insertions == []
