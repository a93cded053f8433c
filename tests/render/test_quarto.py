"""What only Quarto does is let through to it, and nothing that it drops goes unnoticed."""

import os
import re
import shutil
import subprocess
import time
from urllib.request import ProxyHandler, build_opener

import docx
import psutil
import pytest

from sapstats.errors import InputError
from sapstats.render import quarto
from sapstats.render.typeset import choose_engine
from tests.reference import ROOT
from tests.render.documents import FORMATS, FRONT, cell, needs_quarto, render, text_of
from tests.starting import run
from tests.sweep import sweep

TABLE = cell('#| tbl-cap: Sites\nimport pandas as pd\npd.DataFrame({"site": ["Leeds"]})')
RARER = f"""---
title: Rarer
sponsor: A charity
filters: [shout.lua]
shortcodes: [unit.lua]
mainfont: Georgia
format:
  html:
    css: unit.css
    include-in-header: {{text: '<meta name="unit">'}}
    include-after-body: end.html
---

# One

{{{{< meta sponsor >}}}} paid {{{{< var sum >}}}} for {{{{< meta title >}}}}, quietly too.
See @thm-a. {{{{< unit >}}}}

::: {{#thm-a}}
All is well.
:::

::: {{layout-ncol=2}}
{TABLE}
Right.
:::

::: {{.columns}}
::: {{.column width="90%"}}
{TABLE}
:::
:::

<kbd>Enter</kbd>
"""


@needs_quarto
def test_rarer_features_are_quartos(tmp_path):
    (tmp_path / "_variables.yml").write_text("sum: nothing", encoding="utf-8")
    shout = 'function Str(s) if s.text == "quietly" then return "LOUDLY" end end'
    (tmp_path / "shout.lua").write_text(shout, encoding="utf-8")
    for name, text in {
        "unit.lua": 'return { unit = function() return pandoc.Str("Our unit") end }',
        "unit.css": "h1 { color: plum }",
        "end.html": "<footer>The end</footer>",
    }.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    result = render(RARER, tmp_path, FORMATS, FRONT, "quarto")
    for file in result.files:
        text = text_of(file)
        assert "A charity paid nothing for Rarer, LOUDLY" in text and "See Theorem 1" in text
        assert all(
            words in text for words in ("All is well.", "Right.", "Table 2. Sites", "Our unit")
        )
    page = result.files[0].read_text(encoding="utf-8")
    assert all(markup in page for markup in ("plum", '<meta name="unit">', "<footer>The end"))
    assert not docx.Document(result.files[2]).element.xpath("//w:tbl//w:tbl")
    assert result.warnings == (
        "report.qmd, front matter: Quarto was given `mainfont`, which our templates may ignore.",
        "The raw markup `<kbd>` reaches only HTML.",
    )


@needs_quarto
@pytest.mark.parametrize(("name", "format"), [("html", "html"), ("pdf", "typst"), ("docx", "docx")])
def test_a_table_that_quarto_hides_stops_the_render(tmp_path, name, format):
    text = f'::: {{.content-hidden when-format="{format}"}}\n{TABLE}:::\n'
    with pytest.raises(InputError, match=r"lacks Table 1 \(Sites\)"):
        render(text, tmp_path, [name], engine="quarto")


@needs_quarto
def test_the_format_pdf_is_our_pdf(tmp_path):
    text = (
        '::: {.content-visible when-format="pdf"}\nPaper.\n:::\n\n'
        '::: {.content-hidden when-format="pdf"}\nScreen.\n:::\n\n'
        'And [a link]{.content-visible unless-format="pdf"} too.\n'
    )
    page, pdf = map(text_of, render(text, tmp_path, ["html", "pdf"], engine="quarto").files)
    assert "Screen. And a link too." in page and "Paper" not in page
    assert "Paper. And too." in pdf


@pytest.mark.parametrize("engine", ["builtin", pytest.param("quarto", marks=needs_quarto)])
def test_a_written_tables_widths_are_honoured_and_its_other_options_named(tmp_path, engine):
    table = "| a | b |\n|---|---|\n| 1 | 2 |\n\n"
    text = (
        f'See @tbl-a.\n\n{table}: Doses {{#tbl-a .striped tbl-colwidths="[75, 25]"}}\n\n'
        f'::: {{#tbl-b tbl-colwidths="[20,80]"}}\n{table}Days\n:::\n'
    )
    (page,) = (done := render(text, tmp_path, engine=engine)).files
    assert "See Table 1. Table 1. Doses a b" in text_of(page)
    assert re.findall(r'<col style="width: (\d+)%', page.read_text("utf-8")) == [
        "75",
        "25",
        "20",
        "80",
    ]
    assert done.warnings == ("A table is set in the report's own look, without its `striped`.",)


@pytest.mark.parametrize("name", FORMATS)
def test_a_caption_without_its_table_stops_the_render(tmp_path, name, monkeypatch):
    for writer in ("to_html", "to_typst", "to_openxml"):
        monkeypatch.setattr(f"sapstats.document.display_files.{writer}", lambda *arguments: "")
    with pytest.raises(InputError, match=r"lacks Table 1 \(Sites\)"):
        render(TABLE, tmp_path, [name])


@pytest.mark.skipif(os.name == "nt", reason="The stand-in is a shell script")
@pytest.mark.parametrize(
    ("script", "reason"),
    [
        ("echo 1.8.27", "is 1.8.27, and 1.9 or later is needed"),
        ("echo no share/version >&2; exit 1", "does not run (no share/version)"),
    ],
)
def test_a_quarto_that_is_passed_over_is_named(tmp_path, monkeypatch, script, reason):
    (program := tmp_path / "quarto").write_text(f"#!/bin/sh\n{script}\n", encoding="utf-8")
    program.chmod(0o755)
    monkeypatch.setattr(quarto, "program", lambda: str(program))
    warning = f"The Quarto at {program} {reason}. The built-in engine was used."
    assert choose_engine("auto") == ("builtin", [warning])


@needs_quarto
@sweep
def test_an_editors_preview(tmp_path):
    root = tmp_path / "José's trial $1"
    root.mkdir()
    shutil.copy(ROOT / "docs/tutorial/patients.csv", root)
    run(root, "new t --data patients.csv --arm group --control Standard --survival days,died")
    document = root / "reports/t/report.qmd"
    code = 'import sapstats\nsapstats.load("t").analysis("died").effects()'
    document.write_text(f"# Results\n\nFirst words.\n\n{cell(code)}", encoding="utf-8")
    env = {key: value for key, value in os.environ.items() if key != "QUARTO_PYTHON"}
    env |= {"PATH": os.defpath, "PYTHONPATH": str(ROOT), "NO_COLOR": "1"}
    command = [shutil.which("quarto"), "preview", document, "--to", "html", "--no-browser"]
    log = tmp_path / "log"
    with log.open("w") as file:
        process = psutil.Popen(command, cwd=root, env=env, stdout=file, stderr=subprocess.STDOUT)

    def page_with(words):
        for _ in range(600):
            assert process.poll() is None, log.read_text()
            if found := re.search(r"Browse at (http://localhost:\S+)", log.read_text()):
                page = build_opener(ProxyHandler({})).open(found[1]).read().decode()
                if words in page:
                    return page
            time.sleep(0.3)
        pytest.fail(log.read_text())

    try:
        assert "SIMULATED DATA" in page_with("First words.")
        document.write_text(document.read_text("utf-8").replace("First", "Second"), "utf-8")
        assert "comparison of the arms" in page_with("Second words.")
    finally:
        for own in [*process.children(recursive=True), process]:
            own.kill()
