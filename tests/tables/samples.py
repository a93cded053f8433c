"""Tables with every feature that a writer must handle. The figures are made up."""

from sapstats.tables.model import Cell, Column, Row, Table

MARKUP = [
    "<0.001",
    "a_b*c",
    "#1",
    "@home",
    "$5",
    "R&D",
    '<b>"x"</b>',
    "[a] \\n {b}",
    "{{m^2}}",
    "```",
    "// ~50% -- 'q'",
    "=1+1",
]
CHECKSUM = "9f86d081884c7d659a2feaa0c55ad015a3bf4f1b2b0b822cd15d6c15b0f00a08"
PARAGRAPH = (
    "The time from randomisation to death from any cause, censored at the last contact for "
    "those who were alive when the data were cut."
)

OUTCOMES = Table(
    "Outcomes by arm",
    [
        Column("Outcome"),
        Column("Control\n(N = 315)", spanner="Participants"),
        Column("Active\n(N = 1,304)", spanner="Participants"),
        Column("HR (95% CI)", spanner="Comparison", notes=["From a Cox model."]),
        Column("P value", spanner="Comparison"),
        Column("Missing"),
    ],
    [
        Row(["Survival"], role="group"),
        Row(["Death", "12 (3.8%)", "1,304 (100.0%)", "0.69 (0.55 to 0.87)", "0.002", "0"], 1),
        Row(["Recurrence", "315 (100.0%)", "7 (0.5%)", "12.40 (9.10 to 16.90)", "<0.001", "14"], 1),
        Row(["Local", "0 (0.0%)", "3 (0.2%)", Cell("not estimable", ["No events."]), "–", "2"], 2),
        Row(["Quality of life", "", "", "", "0.0496"], role="group"),
        Row(
            [
                Cell("Score, mean (SD)", ["From a Cox model.", "0 to 100."]),
                "59.5 (12.0)",
                "−6.1 (9.4)",
                Cell("1.02 (0.90 to 1.15)", ["0 to 100."]),
                "0.74",
                "103",
            ],
            1,
        ),
        Row(["Any event", "315 (100.0%)", "1,304 (100.0%)", "", "", "119"], role="total"),
    ],
    notes=["Intention-to-treat population."],
    abbreviations={"SD": "standard deviation", "CI": "confidence interval"},
)

AWKWARD = Table(
    "R&D <title> 5%",
    [Column("a_b", "text"), Column("#n", "text", spanner="<S&P>"), Column("$", spanner="<S&P>")],
    [Row([text, Cell(text, [f"note {text}"]), text]) for text in MARKUP]
    + [Row(["one\r\ntwo", "bell\x07 nul\x00", "tab\there"])],
)

PROSE = Table(
    "Inputs",
    [Column("File", "text"), Column("Content", "text"), Column("SHA-256", "text")],
    [Row([f"export_{i}.csv", PARAGRAPH[: 60 * i], CHECKSUM]) for i in (1, 2, 3)],
)


def long_table(rows=200):
    """Groups of a heading and three rows."""
    body = [
        Row([f"Term {i}", f"{i} ({i / 4:.1f}%)"], 1) if i % 4 else Row([f"Class {i}"], role="group")
        for i in range(rows)
    ]
    columns = [Column("Event"), Column("Affected", spanner="Safety set")]
    return Table("Adverse events", columns, body, notes=["The last line."])


def wide_table(columns, cell="112 (35.6%)"):
    """A label and number columns in pairs."""
    heads = [Column(f"Grade {i % 2 + 1}", spanner=f"Arm {i // 2 + 1}") for i in range(columns - 1)]
    labels = ["Nausea", "Peripheral sensory neuropathy"]
    rows = [Row([label, *[cell] * len(heads)]) for label in labels]
    return Table(f"{columns} columns", [Column("Event"), *heads], rows)


BARE = [
    Table("One column", [Column("Only")], [Row(["x"])]),
    Table("No rows", [Column(""), Column("n")], []),
    Table("An empty group", [Column("A"), Column("")], [Row([]), Row(["Group"], role="group")]),
]
