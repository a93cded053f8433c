"""No file of a blinded report may tell which arm is which."""

import io
import json
import re
import zipfile

import numpy as np
import pandas as pd
import pytest

from sapstats.document.current import fresh_session
from sapstats.document.report import load
from sapstats.document.session import Session
from sapstats.errors import InputError
from sapstats.render.pipeline import render
from sapstats.report.options import Options
from sapstats.trial.blinding_key import blinding_key
from tests.command import contents, html_text, pdf_pages, word_text
from tests.projects import NAME, loaded, people, rows, words, write_project

PLAN = """
title: Zorvex against placebo
design: Participants were given Zorvex or Placebo.
arms: {column: arm, control: Placebo, other_names: zorvexamide}
variables:
  tablets: {reveals_arm: true}
populations:
  all: {label: All randomised}
  adherent:
    label: Adherent
    within: all
    reveals_arm: true
    exclude: [{if: skipped, reason: Skipped Zorvex}]
endpoints: {os: {label: Overall survival, time: t, event: e}}
analyses:
  flow:
    kind: flow
    stages:
      - {population: all}
      - {population: all, by_arm: true, text: "Allocated to {arm}", counts: skipped}
      - {population: adherent, by_arm: true}
  baseline: {kind: summary, variables: [age, tablets, skipped]}
  os: &os
    kind: survival
    role: primary
    title: Survival on Zorvex
    endpoint: os
    landmarks: 5
    non_inferiority: {margin: 1.5}
  os_adherent: {<<: *os, role: sensitivity, population: adherent}
  tablets: {kind: continuous, outcome: tablets}
"""
DERIVE = """
def derive(export, settings):
    frame = export["people"]
    export.refuse("people", (frame.arm == "Placebo") & (frame.tablets > 0), "tablets", "No drug.")
    return {"participants": frame.assign(skipped=(frame.arm == "Zorvex") & (frame.tablets < 5))}
"""
DOCUMENT = """
# Summary

```{python}
trial.summary()
```

# Zorvex and zorvexamide {#sec-design}

```{python}
trial.design()
```

With ZORVEX (@sec-design) the ratio was `{python} trial.analysis("os").effect("Zorvex")`.

```{python}
#| fig-cap: Zorvex against Placebo
trial.analysis("os").kaplan_meier()
```

```{python}
for name in ("flow", "baseline"):
    display(trial.analysis(name).report())
for name in ("os", "os_adherent", "tablets"):
    display(trial.analysis(name).effects())
display(trial.analysis("os").non_inferiority(), trial.populations(), trial.methods())
```
"""


def participants(arms=("Placebo", "Zorvex") * 30):
    random, n = np.random.default_rng(0), len(arms)
    frame = people(arm=list(arms), t=random.integers(1, 20, n), e=random.random(n) < 0.7)
    return frame.assign(
        age=random.integers(40, 80, n),
        tablets=np.where(frame.arm == "Zorvex", random.integers(1, 11, n), 0),
    )


def project(root, frame=None, derive=DERIVE):
    made = write_project(root, participants() if frame is None else frame, PLAN, DOCUMENT)
    (made.folder(NAME) / "derive.py").write_text(derive, encoding="utf-8")
    return made


def blinded(made, mode, data=None):
    with fresh_session(Session(options=Options(made, NAME, data=data, blind=mode))):
        return load(NAME)


def unpacked(folder):
    """Every file's bytes, and those of the files inside a Word document."""
    files = contents(folder)
    with zipfile.ZipFile(io.BytesIO(files["report.docx"])) as word:
        return files | {name: word.read(name) for name in word.namelist()}


@pytest.mark.parametrize("mode", ["pooled", "coded"])
def test_the_treatments_are_not_named_and_nothing_confidential_is_written(tmp_path, mode):
    render(Options(project(tmp_path), NAME, blind=mode), engine="builtin")
    folder, names = tmp_path / "_output" / f"{NAME}-{mode}", re.compile("zorvex|placebo", re.I)
    assert not (folder / "confidential").exists()
    for text in (
        " ".join(pdf_pages(folder / "report.pdf")),
        word_text(folder / "report.docx"),
        html_text(folder / "report.html"),
    ):
        assert names.findall(text) == []
        assert "Participants were given [treatment] or [treatment]." in text
        assert "[withheld]" in text
    for name, content in unpacked(folder).items():
        assert not names.search(content.decode("latin-1")), name
    results = pd.read_csv(folder / "results.csv")
    assert not {"tablets", "skipped"} & set(results.outcome)
    assert "margin" not in set(results.statistic)
    assert ("hr" in set(results.statistic)) == (mode == "coded")
    assert ("adherent" in set(results.population)) == (mode == "pooled")


def test_a_coded_report_is_the_same_whichever_treatment_is_behind_a_letter(tmp_path):
    frame, found = participants().assign(tablets=0), []
    swapped = frame.assign(
        arm=frame.arm.map({"Placebo": "Zorvex", "Zorvex": "Placebo"}).astype(frame.arm.dtype)
    )
    for data, letters in ((frame, "AB"), (swapped, "BA")):
        made = project(tmp_path / letters, data)
        (made.root / "_keys").mkdir()
        key = {"serial": "0", "arms": dict(zip(("Placebo", "Zorvex"), letters, strict=True))}
        (made.root / "_keys" / f"{NAME}.json").write_text(json.dumps(key), encoding="utf-8")
        render(Options(made, NAME, blind="coded"), ["html"], made.root / "out", "builtin")
        files = contents(made.root / "out")
        mark = json.loads(files.pop("manifest.json"))["fingerprint"].encode()
        found.append({name: content.replace(mark, b"") for name, content in files.items()})
    assert found[0] == found[1]


def test_shuffling_the_arms_changes_no_pooled_result_but_through_a_population(tmp_path):
    frame, found = participants().assign(tablets=0), []
    for number, arms in enumerate((frame.arm, frame.arm.sample(frac=1, random_state=0).to_numpy())):
        made = project(
            tmp_path / str(number), frame.assign(arm=pd.Categorical(arms, ["Placebo", "Zorvex"]))
        )
        render(Options(made, NAME, blind="pooled"), ["html"], made.root / "out", "builtin")
        found.append(
            pd.read_csv(made.root / "out" / "results.csv")
            .query("population != 'adherent'")
            .reset_index(drop=True)
        )
    assert {"surv", "mean"} <= set(found[0].statistic)
    pd.testing.assert_frame_equal(*found, check_exact=True)


def test_the_key_is_random_kept_and_out_of_git(tmp_path):
    made, arms = project(tmp_path), list("VWXYZ")
    assert blinding_key(made, "first", arms) == blinding_key(made, "first", arms)
    assert len({str(blinding_key(made, f"other{n}", arms).letters) for n in range(10)}) > 1
    assert (tmp_path / "_keys" / ".gitignore").read_text(encoding="utf-8") == "*\n"
    with pytest.raises(InputError, match="is not a key for this trial's arms"):
        blinding_key(made, "first", list("UWXYZ"))


@pytest.mark.parametrize("codes", [("B", "A"), ("42", "7")])
def test_data_that_arrive_coded_need_no_key(tmp_path, codes):
    made, frame = project(tmp_path), participants()
    frame.assign(arm=frame.arm.map(dict(zip(("Placebo", "Zorvex"), codes, strict=True)))).to_csv(
        tmp_path / "coded.csv", index=False
    )
    trial = blinded(made, "coded", tmp_path / "coded.csv")
    assert (
        trial.analysis("os").results.at(term="A")["events"] == frame.e[frame.arm == "Zorvex"].sum()
    )
    assert "Withheld" in words(trial.analysis("os_adherent").effects())
    assert not (tmp_path / "_keys").exists()
    with pytest.raises(InputError, match=codes[0]):
        blinded(made, "", tmp_path / "coded.csv")


def test_unequal_allocation_is_warned_of(tmp_path):
    even = blinded(project(tmp_path / "even"), "coded")
    uneven = blinded(
        project(tmp_path / "uneven", participants(("Placebo", "Zorvex", "Zorvex") * 20)), "coded"
    )
    assert "unequal allocation" not in words(even.summary())
    assert "unequal allocation" in words(uneven.summary())


def test_an_analysis_outside_the_plan_is_blinded_too(tmp_path):
    trial = blinded(project(tmp_path), "coded")
    assert "Withheld" in words(
        trial.explore("by_arm", kind="summary", variables="age", by="arm").table()
    )
    assert [
        row[0]
        for row in rows(trial.explore("some", kind="summary", variables=["e", "skipped"]).table())
    ] == ["E"]
    assert set(trial.data().arm) == {"A", "B"}
    assert not {"tablets", "skipped"} & set(trial.data())


def test_a_coded_report_does_not_split_an_endpoint_by_kind_of_event(tmp_path):
    events = pd.DataFrame({"id": [1, 2], "event": ["Death", "Operation refused"], "day": [3, 4]})
    plan = """
    events: {time: day, last_contact: t}
    endpoints: {dfs: {label: DFS, events: {Death: counts, Operation refused: counts}}}
    analyses: {dfs: {kind: survival, endpoint: dfs}}
    """
    tables = {"people": people(arm=list("XYXY"), t=[9] * 4), "events": events}
    for mode in ("", "coded"):
        trial = loaded(tmp_path, tables, plan, blind=mode)
        said = words(trial.analysis("dfs").estimates()) + words(trial.first_events("dfs"))
        assert ("Operation refused" in said + trial.results().to_csv()) == (not mode)


def test_front_matter_references_and_a_users_own_tables_name_no_arm(tmp_path):
    document = (
        "See [@z].\n\n```{python}\nimport pandas as pd\nfrom great_tables import GT\n"
        'frame = pd.DataFrame({"Zorvex": ["Given zorvex"]})\n'
        'display(frame, GT(frame).tab_header("On Zorvex", "And Placebo"))\n```\n'
    )
    plan = "arms: {column: arm, control: Placebo}"
    project = write_project(tmp_path, people(arm=["Placebo", "Zorvex"] * 4), plan, document)
    path = project.document(NAME)
    header = "title: Zorvex\nauthor: Zorvex Ltd\nabstract: On Zorvex.\nbibliography: z.bib"
    path.write_text(f"---\n{header}\n---\n{path.read_text('utf-8')}", encoding="utf-8")
    path.with_name("z.bib").write_text("@book{z, title = {All about Zorvex}}", encoding="utf-8")
    (page,) = render(Options(project, NAME, blind="pooled"), ["html"], engine="builtin").files
    assert "All about [treatment]" in html_text(page) and "Given [treatment]" in html_text(page)
    assert not re.search("(?i)zorvex|placebo", page.read_text(encoding="utf-8"))
