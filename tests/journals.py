"""A small trial with most kinds of analysis, and everything that a run of a document prints."""

import numpy as np
import pandas as pd
from matplotlib.text import Text as Lettering

from sapstats.render.pipeline import run_document
from sapstats.report.blocks import Text, Withheld
from sapstats.report.options import Options
from sapstats.report.page import RECORDS
from sapstats.tables.model import Table
from tests.projects import NAME, people, write_project

PLAN = """
time_unit: years
variables:
  weight: {label: Weight, unit: kg}
  lost: {label: Lost to follow-up}
  size_group: {label: Size, group: size, breaks: [2.5]}
populations:
  all: {label: All randomised}
endpoints:
  os: {label: Overall survival, time: time, event: died}
  pfs: {label: Progression-free survival, time: time, event: progressed}
analyses:
  flow:
    kind: flow
    stages:
      - {population: all}
      - {population: all, by_arm: true, counts: [received, lost]}
  baseline: {kind: summary, variables: [size, size_group, woman], statistics: [median_range]}
  os:
    kind: survival
    role: primary
    endpoint: os
    landmarks: [0.5]
    restricted_mean: 1
    subgroups: [size_group]
    models: {unadjusted: {}, adjusted: {adjust: size}}
  pfs: {kind: survival, endpoint: pfs, non_inferiority: {margin: 1.5}}
  weight: {kind: continuous, outcome: weight}
  response: {kind: binary, outcome: responded}
  response_adjusted:
    {kind: binary, role: sensitivity, outcome: responded, models: {adjusted: {adjust: size}}}
  harms: {kind: harms, table: events, tests: true}
"""
EVERYTHING = ["summary()", "methods()", 'forest("pfs", title="Margin")']
EVERYTHING += [
    f'analysis("{name}").report()'
    for name in (
        "flow",
        "baseline",
        "os",
        "pfs",
        "weight",
        "response",
        "response_adjusted",
        "harms",
    )
]


def cells(*calls):
    return "\n".join(f"```{{python}}\ntrial.{call}\n```\n" for call in calls)


def project(root, calls=EVERYTHING, plan="", arms=("Placebo", "Drug") * 40, seed=1):
    """`arms` has each participant's. The first is control."""
    rng, n = np.random.default_rng(seed), len(arms)
    frame = people(
        arm=[str(arm) for arm in arms],
        time=rng.exponential(1, n).round(3) + 0.01,
        size=rng.uniform(1, 4, n).round(1),
        weight=rng.normal(70, 9, n).round(1),
        **{name: rng.random(n) < 0.6 for name in ("died", "progressed", "responded", "woman")},
        received=np.arange(n) > 2,
        lost=np.arange(n) > 75,
    )
    events = pd.DataFrame({"id": range(1, 31), "term": ["Rash", "Nausea", "Rash"] * 10})
    return write_project(root, {"people": frame, "events": events}, PLAN + plan, cells(*calls))


def run(project, workdir, style, trial=NAME):
    return run_document(Options(project, trial, style=style), workdir, (), lambda step: None)


def printed(session):
    """By label or key, the strings of each table, drawn figure and results paragraph."""
    found = {}
    for shown in session.shown:
        if isinstance(shown.block, Text):
            found[shown.block.key] = [shown.block.plain]
        elif shown.block.key not in RECORDS:
            found[shown.label] = strings(shown.block.content)
    return found


def strings(content):
    if isinstance(content, Withheld):
        return [content.title, content.reason]
    if not isinstance(content, Table):
        lettering = [text.get_text() for text in content.draw(6.7).findobj(Lettering)]
        return [content.title, *content.notes, *lettering]
    heads = [text for c in content.columns for text in (c.spanner, c.heading, *c.notes)]
    own = [cell for row in content.rows for cell in row.cells]
    texts = [t for c in own for t in ([c] if isinstance(c, str) else [c.text, *c.notes])]
    return [content.title, *heads, *texts, *content.notes]
