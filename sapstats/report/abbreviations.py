"""Spell out, under a table or figure, the abbreviations that it uses."""

import re
from dataclasses import replace

from sapstats.figures.model import Figure
from sapstats.report.strings import strings
from sapstats.report.wording import uncapitalised
from sapstats.tables.model import Table
from sapstats.trial.endpoints import endpoint_label
from sapstats.trial.trial import Trial

STATISTICAL = {
    "ANCOVA": "analysis of covariance",
    "CI": "confidence interval",
    "df": "degrees of freedom",
    "GEE": "generalised estimating equations",
    "HR": "hazard ratio",
    "ICC": "intracluster correlation coefficient",
    "ITT": "intention to treat",
    "MMRM": "mixed model for repeated measures",
    "NE": "not estimable",
    "NR": "not reached",
    "OR": "odds ratio",
    "Q1": "first quartile",
    "Q3": "third quartile",
    "SAP": "statistical analysis plan",
    "SD": "standard deviation",
    "SE": "standard error",
}


def with_abbreviations(content: Table | Figure, trial: Trial) -> Table | Figure:
    endpoints = {
        endpoint.short or endpoint.guideline: uncapitalised(endpoint_label(trial, name))
        for name, endpoint in reversed(trial.plan.endpoints.items())
        if endpoint.short or endpoint.guideline
    }
    plot = content.draw if isinstance(content, Figure) else content
    text = "\n".join([content.title, *content.notes, *strings(plot)])
    used = {
        short: long
        for short, long in (STATISTICAL | endpoints | trial.plan.abbreviations).items()
        if short in text and re.search(rf"(?<!\w){re.escape(short)}(?!\w)", text)
    }
    used |= content.abbreviations
    return replace(content, abbreviations={s: used[s] for s in sorted(used, key=str.casefold)})
