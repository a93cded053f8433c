"""A trial small enough to count by eye, whose conclusion turns on a late batch of data."""

import openpyxl
from PIL import Image

from tests.projects import NAME, people, write_project
from tests.starting import run

PLAN = """
variables: {cured: {label: Cure}}
analyses:
  cure: {kind: binary, role: primary, outcome: cured}
  baseline: {kind: summary, title: Baseline characteristics, variables: [age, cured]}
"""
DOCUMENT = """
# Patients

They came from one clinic. Nobody was lost.

```{python}
trial.analysis("baseline").table()
```

# Results

```{python}
trial.analysis("cure").report()
```

![A sketch](sketch.png){#fig-sketch fig-alt="A grey box"}
"""
# What a comment could be misplaced or misquoted in.
AWKWARD = r"""
# Blood

Platelets were 10^9^/L in CO~2~.[^1]

[^1]: Counted twice.

```{python}
#| label: tbl-two
#| tbl-cap: 'By $\beta^2$'
import pandas as pd
frame = pd.DataFrame({"arm": list("AABB"), "sex": list("FMFM"), "n": [11, 12, 13, 14]})
frame.set_index(["arm", "sex"])
```

::: {.panel-tabset}
## First

Inside.

## Second

Unseen.
:::

After the tabs.

# Software {.appendix}

The end.
"""
# Its place, row and quoted text, in the report's order.
AWKWARD_ROWS = [
    ["1 Blood", None, "Platelets were 10⁹/L in CO₂."],
    ["1 Blood", "Footnote 1", "Counted twice."],
    ["Table 1. By β²", "B, F", "13"],
    ["Table 1. By β²", "B, M", "14"],
    ["1 Blood", None, "After the tabs."],
    ["A Software", None, "The end."],
]


def write_trial(root, cured=12, plan=PLAN, document=DOCUMENT):
    """10 of 40 are cured with Placebo, and `cured` of 40 with Zorvex."""
    frame = people(
        arm=["Placebo"] * 40 + ["Zorvex"] * 40,
        cured=[i < 10 for i in range(40)] + [i < cured for i in range(40)],
        age=[30 + i * 7 % 40 for i in range(80)],
    )
    write_project(root, frame, plan, document)
    Image.new("L", (200, 80), 128).save(root / "reports" / NAME / "sketch.png")


def draft(root, out, options="--to html"):
    status, said = run(root, f"render {NAME} --engine builtin --out {out} {options}")
    assert status == 0, said
    return root / out


def sheet_rows(path):
    headings, *rows = openpyxl.load_workbook(path)["Comments"].values
    return [dict(zip(headings, row, strict=True)) for row in rows]
