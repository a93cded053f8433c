import math

import pytest
import yaml

from sapstats.kinds.registry import KINDS
from sapstats.refit import library
from sapstats.refit.r_text import from_ascii, to_ascii, wrapped
from sapstats.verify import pipeline
from tests.verification import ENDPOINT, against_r, faults, needs_r, participants, study_of

AWKWARD = ["é", "≥ 65", 'a"b', "a\\b", "=1+1", " x ", "a\nb", "<U+00E9>", "😀", '"); stop("']


@pytest.mark.parametrize("text", AWKWARD)
def test_any_text_goes_to_r_as_ascii_and_comes_back(text):
    spelt = to_ascii(text)
    assert spelt.isascii() and spelt.isprintable() and not set(spelt) & set('"\\')
    assert from_ascii(spelt) == text


def test_a_long_line_is_never_broken_within_a_string():
    text = '"' + "a, b + c " * 20 + '"'
    assert wrapped(f"f({text}, {text})") == f"f({text},\n    {text})"


def test_a_script_holds_only_the_functions_and_packages_that_it_needs(tmp_path):
    plan = "analyses: {response: {kind: binary, outcome: responded}}"
    script = pipeline.build_script(study_of(tmp_path, participants(), plan), ["response"])
    text = "".join(script.files().values())
    assert "logistic <- " in text and "coxph" not in text and "lmer" not in text
    assert "start_up(character())" in text


def test_the_functions_use_only_r_s_standard_packages():
    used = library.packages_in("\n".join(library.definitions(KINDS).values()))
    assert used == ["cmprsk", "geepack", "lme4", "mvtnorm", "nlme", "rpact", "survival"]


def test_the_script_is_the_same_whatever_the_results(tmp_path):
    plan = (
        ENDPOINT
        + "analyses: {os: {kind: survival, endpoint: os, models: {m: {cluster: site}}},"
        + " falls: {kind: count, outcome: falls, exposure: days, subgroups: sex}}"
    )
    studies = [study_of(tmp_path / str(seed), participants(seed=seed), plan) for seed in (1, 2)]
    first, second = (pipeline.build_script(own, ["os", "falls"]).files() for own in studies)
    ratios = [own.run("os").record.part("m").at(term="Drug")["hr"] for own in studies]
    assert first == second and not math.isclose(*ratios)


@needs_r
def test_any_names_and_levels_work_in_the_c_locale(tmp_path, monkeypatch):
    monkeypatch.setenv("LC_ALL", "C")
    names = {
        "age": "Âge (années)",
        "before": "time",
        "sex": "if",
        "stage": "分期",
        "site": "1: `x`",
    }
    people = participants(arms=("Placébo", '=5 "mg", \\ ≥')).rename(columns=names)
    people["if"] = people["if"].cat.rename_categories(["T", "<U+00E9>"])
    people["分期"] = people["分期"].cat.rename_categories(["é", "01", "a:b"])
    model = {"adjust": ["Âge (années)", "time", "if"], "strata": "分期"}
    models = {"modèle": model, "robust": {"cluster": "1: `x`", "cluster_effect": "robust"}}
    analysis = {"kind": "survival", "endpoint": "os", "title": "é\nquit(status = 9)"}
    analysis |= {"models": models, "subgroups": ["if", "分期"]}
    study = study_of(tmp_path, people, ENDPOINT + yaml.safe_dump({"analyses": {"décès": analysis}}))
    (agreement,) = against_r(study, tmp_path / "a folder")
    assert faults([agreement]) == []
    assert {"Âge (années)", "time", "if"} <= {pair.key.term for pair in agreement.pairs}
    assert "分期=é" in {pair.key.subgroup for pair in agreement.pairs}
