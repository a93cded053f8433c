"""A table as LaTeX, through great-tables.

great-tables refuses footnotes and ignores styles in LaTeX, and escapes every head. So it is given
keys in place of the heads and notes, and their markup goes in afterwards.
"""

import re
import unicodedata
from collections.abc import Sequence

from sapstats.style.style import Style
from sapstats.tables.content import Entry, Line, Run, caption
from sapstats.tables.great import great_table
from sapstats.tables.layout import INDENT, INSET, TEXT_WIDTH, Layout, layout_of
from sapstats.tables.measure import Face
from sapstats.tables.model import Table, without_tiers

PACKAGES = r"\usepackage[T1]{fontenc} \usepackage{array,booktabs,longtable}"

# At 8 points, where its letters are wider than at 10.
_COMPUTER_MODERN = Face(
    dict.fromkeys("0123456789/–", 0.53)
    | dict.fromkeys(".,·", 0.295)
    | dict.fromkeys("<>≤≥−+", 0.826)
    | {"%": 0.885, "(": 0.413, ")": 0.413, " ": 0.354},
    stretch=1.22,
)
_MATHS = {"−": "-", "<": "<", ">": ">", "≤": r"\leq", "≥": r"\geq", "≠": r"\neq", "≈": r"\approx"}
_MATHS |= {"·": r"\cdot", "×": r"\times", "±": r"\pm", "∞": r"\infty", "‖": r"\|", "|": "|"}
_MATHS |= {c: "\\" + unicodedata.name(c).split()[-1].lower() for c in "αβγδεηθκμνπρστφχψω"}
_MATHS |= {"λ": r"\lambda", "Δ": r"\Delta"}
_MATHS |= {c: f"{{}}^{{{plain}}}" for c, plain in zip("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "0123456789+-", strict=True)}
_MATHS |= {c: f"{{}}_{plain}" for plain, c in enumerate("₀₁₂₃₄₅₆₇₈₉")}
_ESCAPES = str.maketrans(
    {character: "\\" + character for character in "&%$#_{}"}
    | {character: f"${maths}$" for character, maths in _MATHS.items()}
    # Braces stop a bracket or a star from being read as an option of the line before.
    | {character: f"{{{character}}}" for character in "[*"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"`": r"\textasciigrave{}", "'": r"\textquotesingle{}", '"': r"\textquotedbl{}"}
    | {"\n": r"\endgraf{}", "\u2009": r"\,", "\u202f": r"\,", "\ufffd": "?"}
)
# Clean text holds no control character, so these cannot come from it.
_KEY, _COVERED = "\x01", "\x02"


def to_latex(table: Table, style: Style, *, label: str = "", banner: str = "") -> str:
    """A `longtable` with its title and notes, for a document that loads `PACKAGES`."""
    layout = layout_of(without_tiers(table), style, _COMPUTER_MODERN)
    content, held = layout.content, list[str]()

    def key(markup: str) -> str:
        held.append(markup)
        return f"{_KEY}{len(held) - 1}{_KEY}"

    built = great_table(
        content,
        label=lambda entry: key(_head(layout, entry)),
        cell=lambda entry, line: _cell(layout, entry, line),
    )
    for note in content.footer:
        built = built.tab_source_note(key(_runs(content.note_runs(note))))
    text = built.tab_options(table_font_size=f"{layout.size}pt").as_latex(use_longtable=True)
    text = _finished(text, layout, _escaped(caption(label, table.title, banner)))
    text = re.sub(f"{_KEY}(\\d+){_KEY}", lambda found: held[int(found[1])], text)
    return f"% Set for a text width of {TEXT_WIDTH:g} in. Needs {PACKAGES}\n{text.strip()}\n"


def _finished(text: str, layout: Layout, title: str) -> str:
    """Give the columns their widths, repeat the head on each page and join the spans."""
    count = len(layout.widths)
    columns = "".join(_column(layout, Entry("", column=column)) for column in range(count))
    across = _column(layout, Entry("", span=count))
    opening = re.search(r"\\begin\{longtable\}.*", text)
    head = re.search(r"\\toprule.*?\\midrule\S*", text, re.DOTALL)
    assert opening and head
    body = text[head.end() :]
    while _COVERED + " & " in body:
        body = body.replace(_COVERED + " & ", "")
    return (
        text[: opening.start()].replace(r"{\LTpost}{0mm}", r"{\LTpost}{4pt}")
        + f"\\setlength{{\\tabcolsep}}{{{INSET * layout.size - 0.05:.2f}bp}}"
        + "\\renewcommand{\\arraystretch}{1.2}\n"
        + f"\\begin{{longtable}}{{{columns}}}\n"
        + f"\\multicolumn{{{count}}}{{{across}}}{{\\bfseries {title}}} \\\\[4pt]\n"
        + f"{head[0]}\n\\endfirsthead\n{head[0]}\n\\endhead"
        + body.replace("\\begin{minipage}{\\linewidth}", "\\noindent\\begin{minipage}{\\linewidth}")
    )


def _column(layout: Layout, entry: Entry) -> str:
    align = r"\centering" if layout.content.numeric[entry.column] else r"\raggedright"
    return f">{{{align}\\arraybackslash}}p{{{layout.room(entry) * layout.size:.1f}bp}}"


def _head(layout: Layout, entry: Entry) -> str:
    spans = any(entry is spanner for spanner in layout.content.spanners)
    align = r"\centering" if spans or layout.content.numeric[entry.column] else r"\raggedright"
    points = layout.room(entry) * layout.size
    text = _runs(layout.content.runs(entry))
    return f"\\parbox[b]{{{points:.1f}bp}}{{{align}\\bfseries\\strut {text}\\strut}}"


def _cell(layout: Layout, entry: Entry, line: Line) -> str:
    text = _runs(layout.content.runs(entry))
    if entry.bold and text:
        text = f"{{\\bfseries {text}}}"
    if padding := layout.blocks[entry.column].padding(entry):
        text = f"\\mbox{{\\hspace{{{padding[0]:.2f}em}}{text}\\hspace{{{padding[1]:.2f}em}}}}"
    if line.indent and not entry.column:
        text = f"\\leftskip={INDENT * line.indent:g}em\\relax {text}"
    if entry.span > 1:
        text = f"\\multicolumn{{{entry.span}}}{{{_column(layout, entry)}}}{{{text}}}"
    return text + _COVERED * (entry.span - 1)


def _runs(runs: Sequence[Run]) -> str:
    forms = {"plain": "{}", "italic": "\\textit{{{}}}", "raised": "\\textsuperscript{{{}}}"}
    forms["lowered"] = "\\textsubscript{{{}}}"
    texts = (forms[run.form].format(_escaped(run.text)) for run in runs)
    return "".join(
        f"\\textbf{{{text}}}" if run.bold else text for run, text in zip(runs, texts, strict=True)
    )


def _escaped(text: str) -> str:
    text = re.sub(r"\S{30,}", lambda word: "\0".join(re.findall(".{1,8}", word[0])), text)
    # Two hyphens or commas would be set as one other character.
    text = re.sub(r"([-,])(?=\1)", r"\1{}", text.translate(_ESCAPES))
    return text.replace("\0", r"\allowbreak{}")
