"""great-tables both ways, through its public calls alone."""

import pandas as pd
import pytest
from great_tables import GT, loc, md, style

from sapstats.errors import InputError
from sapstats.style.style import Style, load_style
from sapstats.tables.content import Run, content_of
from sapstats.tables.delimited import to_csv
from sapstats.tables.from_great import from_great
from sapstats.tables.html import to_html
from sapstats.tables.latex import to_latex
from sapstats.tables.to_great import to_great
from sapstats.tables.typst import to_typst
from sapstats.tables.word import to_openxml
from tests.tables import samples

FRAME = pd.DataFrame(
    {
        "region": ["North", "North", "South"],
        "site": ["Leeds", "York <1>", "Bath"],
        "dose": [1.5, 2e-5, None],
        "share": [0.1, 0.25, 0.5],
        "remark": ["**new**", "old", "*shut*"],
    }
)
SITES = (
    GT(FRAME, rowname_col="site", groupname_col="region")
    .tab_header("Sites", "By region")
    .tab_stubhead("Site")
    .tab_spanner("Treatment", ["dose", "share"])
    .tab_spanner("Recorded", ["dose", "share", "remark"])
    .cols_label(dose="Dose, {{mg m^-2}}")
    .fmt_scientific("dose", decimals=1)
    .fmt_percent("share", decimals=0)
    .fmt_markdown("remark")
    .sub_missing(missing_text="none")
    .tab_footnote("All sites.", loc.title())
    .tab_footnote("Estimated.", loc.body("share", [0]))
    .tab_source_note(md("From the *log*."))
    .tab_style([style.text(color="red"), style.fill("#ffee00")], loc.body("share", [2]))
    .grand_summary_rows(fns={"All": lambda frame: frame[["share"]].count()}, missing_text="")
)


def read(great):
    return from_great(great, Style()).table


def test_spanners_groups_formats_and_notes():
    imported = from_great(SITES, Style())
    assert (imported.table.title, imported.subtitle) == ("Sites", "By region")
    assert to_csv(imported.table).replace('"', "").replace("\xa0", " ").splitlines() == [
        "Site,Recorded: Treatment: Dose, mg m⁻²,Recorded: Treatment: share,Recorded: remark",
        "North,,,",
        "Leeds,1.5,10% [a],new",
        "York <1>,2.0 × 10⁻⁵,25%,old",
        "South,,,",
        "Bath,none,50%,shut",
        "All,,3,",
        ",,,",
        "All sites.,,,",
        "[a] Estimated.,,,",
        "From the log.,,,",
    ]
    assert [row.role for row in imported.table.rows if not row.indent] == [
        "group",
        "group",
        "total",
    ]
    assert imported.table.tiers == [[("", 1), ("Recorded", 3)]]
    assert imported.table.rows[1].cells[3].runs == [Run("new", bold=True)]


@pytest.mark.parametrize(
    ("write", "signs"),
    [
        (to_html, ["<sup>−5</sup>", "<b>new</b>", "color:#FF0000", "background:#FFEE00"]),
        (to_typst, ['super("−5")', 'b("new")', 'rgb("FF0000")', 'fill: rgb("FFEE00")']),
        (to_openxml, ['"superscript"', "<w:i/>", 'w:color w:val="FF0000"', 'w:fill="FFEE00"']),
        (to_latex, [r"\textsuperscript{$-$5}", r"\textbf{new}"]),
    ],
)
def test_each_format_has_the_forms(write, signs):
    markup = write(read(SITES), Style())
    assert [sign for sign in [*signs, "Recorded", "Treatment"] if sign not in markup] == []


def test_groups_as_a_column_and_a_spanner_over_the_first_column():
    rows = read(SITES.tab_options(row_group_as_column=True)).rows
    assert [row.cells[:2] for row in rows[:2]] == [["North", "Leeds"], ["", "York <1>"]]
    table = read(GT(FRAME[["site", "dose", "share"]]).tab_spanner("Both", ["site", "dose"]))
    assert table.tiers == [[("Both", 2), ("", 1)]]
    assert [column.align for column in table.columns] == ["text", "number", "number"]


@pytest.mark.parametrize(
    "great",
    [GT(FRAME.head(0)), GT(FRAME).tab_options(column_labels_hidden=True), GT(FRAME[["site"]])],
)
def test_a_bare_table(great):
    assert "<table" in to_html(read(great), Style())


def test_what_cannot_be_kept_is_named():
    with pytest.warns(UserWarning, match="without its font-size"):
        read(GT(FRAME).tab_style(style.text(size="20px"), loc.body("site")))
    with pytest.raises(InputError, match="<svg>"):
        read(GT(pd.DataFrame({"trend": ["1 2 3"]})).fmt_nanoplot("trend"))


@pytest.mark.parametrize("name", ["house", "nejm"])
@pytest.mark.parametrize(
    "table", [samples.OUTCOMES, samples.AWKWARD, samples.PROSE, samples.wide_table(9)]
)
def test_our_table_comes_back_with_every_cell_and_note(table, name):
    def printed(own):
        content = content_of(own, house)
        notes = {note.marks: note.text for note in content.footer}
        entries = [*content.spanners, *content.headings]
        entries += [entry for line in content.lines for entry in line.entries if entry.text]
        cells = [(e.column, e.text, {notes[m] for m in e.marks.split(",") if m}) for e in entries]
        indents = [line.indent for line in content.lines]
        return content.title, cells, indents, sorted(note.text for note in content.footer)

    house = load_style(name)
    assert printed(from_great(to_great(table, house, id="t"), house).table) == printed(table)


def test_its_columns_are_named_by_their_headings():
    great = to_great(samples.OUTCOMES, Style(), id="t").cols_hide(["Active", "P value"])
    assert [column.heading for column in read(great).columns][1:] == [
        "Control\n(N = 315)",
        "HR (95% CI)",
        "Missing",
    ]
