"""Every kind with every design, model and rule setting, in pairs.

In each pair both settings take effect, or the plan is refused. A setting has taken effect only if
leaving it out changes a number or a verdict: the decision's, unless it is meant for another result.
"""

import itertools
import typing
from dataclasses import astuple, dataclass, replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
import yaml

from sapstats.analyses.study import Study
from sapstats.errors import InputError
from sapstats.kinds.registry import KINDS
from sapstats.report.page import Page
from sapstats.report.view import view_of
from sapstats.spec.analysis import AnalysisSettings, Randomisation
from sapstats.spec.comparison import ComparisonSettings
from sapstats.spec.plan import plan_model
from sapstats.spec.rule import RuleSettings
from sapstats.spec.yaml_file import parse
from sapstats.style.style import load_style
from sapstats.trial.definition import read_definition
from sapstats.trial.trial import build_trial
from tests.projects import NAME, words, write_project
from tests.sweep import sampled

# The least that each kind needs. Drug lowers every outcome, by far.
EXAMPLES = yaml.safe_load("""
survival: {endpoint: relapse}
continuous: {outcome: score, baseline: before}
binary: {outcome: failed}
ordinal: {outcome: grade}
count: {outcome: falls, exposure: days}
recurrent: {table: spells, start: begun, stop: ended, event: fell}
win_ratio: {endpoints: [death, relapse]}
repeated: {table: visits, outcomes: pain, method: gee}
cluster_rate: {outcome: relapsed, exposure: days, cluster: site}
complier: {outcome: relapsed, complied: took}
accuracy: {test: failed, conditions: relapsed}
waiting_time: {time: days, event: relapsed}
harms: {table: harms}
multiplicity: {families: {all: {analyses: other}}}
flow: {stages: [{population: all, by_arm: true}]}
stepped_wedge: {cluster_table: sites, cluster: site, opened: opened, crossover: crossed,
  date: entry}
summary: {variables: [age, failed]}
proportions: {rows: {count: failed}}
aggregated: {table: sites, count: declined, variables: region}
sample_size: {calculations: {n: {label: Size, stated: 100}}}
custom: {title: Own, function: own}
""")
PLAN = """
version: 1
title: Pairs
arms: {column: arm, control: Control}
populations: {all: {label: All}, treated: {label: Treated, exclude: [{if: left, reason: Left}]}}
events: {table: events, time: days, unit: days, last_contact: days, fatal: Death}
endpoints:
  relapse: {label: Relapse, events: {Relapse: counts, Death: censors}}
  death: {label: Death, events: {Relapse: censors, Death: counts}}
  competing: {label: Relapse, events: {Relapse: counts, Death: competes}}
analyses: {other: {kind: continuous, outcome: before}}
"""
OWN = {
    "analyses.py": "def own(context): context.results.put(n=len(context.data()))",
    "displays.py": "from sapstats import *\nown = lambda _: Table('', [Column('')], [Row([''])])",
}


@dataclass(frozen=True)
class Setting:
    """What it adds to the plan, the analysis `a` and its model `m`, once `needs` is in place."""

    change: str
    needs: str = "{}"
    decides: bool = True


WARD = "model: {cluster: ward}"
SETTINGS = {
    "arms": Setting("plan: {arms: {column: three_arms}}"),
    "cluster": Setting("plan: {randomisation: {cluster: site}}"),
    "factors": Setting("plan: {randomisation: {factors: [{column: diet, control: Usual}]}}"),
    "population": Setting("a: {population: treated}"),
    "where": Setting("a: {where: female}"),
    "alpha": Setting("a: {alpha: 1.0e-200}"),
    "alternative": Setting("a: {alternative: lower}"),
    "non_inferiority": Setting("a: {non_inferiority: {margin: 1.5}}", "a: {benefit: lower}"),
    "non_inferiority.scale": Setting(
        "a: {non_inferiority: {margin: 0.1, scale: difference}}", "a: {benefit: lower}"
    ),
    "non_inferiority.time": Setting("a: {non_inferiority: {margin: -0.1, time: 8}}"),
    "equivalence": Setting("a: {equivalence: {margins: [0.01, 100]}}"),
    "equivalence.scale": Setting("a: {equivalence: {margins: [-0.9, 0.9], scale: difference}}"),
    "family": Setting(
        "plan: {analyses: {z: {kind: multiplicity, families: {f: {analyses: [a, b]}}}}}",
        "plan: {analyses: {b: {kind: continuous, outcome: before}}}",
    ),
    "interim": Setting("a: {interim: {information: [1, 1000], spending: pocock}}", decides=False),
    "levels": Setting("a: {levels: 0.9}", decides=False),
    "subgroups": Setting("a: {subgroups: [frail]}", decides=False),
    "main_model": Setting("a: {main_model: m}", "a: {models: {first: {adjust: [noise]}}}"),
    "imputation": Setting(
        "{a: {imputation: {count: 2}}, model: {imputed: true}}", "model: {adjust: [weight]}"
    ),
    "adjust": Setting("model: {adjust: [age]}"),
    "model.cluster": Setting(WARD),
    "cluster_effect": Setting("model: {cluster_effect: robust}", WARD),
    "cluster_effect.normal": Setting("model: {cluster_effect: normal}", WARD),
    "small_sample": Setting("model: {small_sample: true}", WARD),
    "fallback": Setting("model: {fallback: pool}", "model: {adjust: [stage]}"),
    "fallback.firth": Setting("model: {fallback: firth}", "model: {adjust: [stage]}"),
    "strata": Setting("model: {strata: [frail]}"),
    "censor_at": Setting("model: {censor_at: 12}"),
    "fine_gray": Setting("model: {fine_gray: true}", "a: {endpoint: competing}"),
    "ties": Setting("a: {ties: breslow}"),
    "if_not_proportional": Setting("a: {if_not_proportional: logrank}"),
    "varying": Setting(
        "{a: {time_varying: {table: spells, start: begun}}, model: {varying: dose}}"
    ),
    "distribution": Setting("model: {distribution: negative_binomial}"),
    "baseline": Setting("model: {baseline: false}"),
    "measure": Setting("a: {measure: risk_ratio}"),
    "measure.difference": Setting("a: {measure: risk_difference}"),
    "method": Setting("model: {method: mantel_haenszel, strata: [frail]}"),
    "test": Setting("model: {test: fisher}"),
    "participant": Setting("model: {participant: random}"),
    "errors": Setting("model: {errors: hc3}"),
    "bootstrap": Setting("model: {bootstrap: 200}", decides=False),
}
# Where a kind spells a setting otherwise, or needs something more for it.
SPELT = {
    ("continuous", "method"): {"change": "model: {method: mann_whitney}"},
    ("continuous", "equivalence.scale"): {"change": "a: {equivalence: {margins: [-3, 3]}}"},
    ("repeated", "equivalence.scale"): {"change": "a: {equivalence: {margins: [-3, 3]}}"},
    ("binary", "non_inferiority"): {"change": "a: {non_inferiority: {margin: 1.5, scale: ratio}}"},
    ("win_ratio", "non_inferiority"): {
        "change": "a: {non_inferiority: {margin: 0.7}}",
        "needs": "{}",
    },
    ("win_ratio", "alternative"): {"change": "a: {alternative: higher}"},
    ("repeated", "alternative"): {
        "change": "a: {alternative: better}",
        "needs": "plan: {variables: {pain: {better: lower}}}",
    },
    ("repeated", "adjust"): {"change": "a: {adjust: [age]}"},
    ("complier", "cluster"): {"change": "{plan: {randomisation: {cluster: site}}, a: {icc: 0.1}}"},
}
# Keys that only name or annotate, and those that another setting above brings with it.
NOT_SETTINGS = {"kind", "title", "clause", "label", "role", "note", "reveals_arm", "clusters"}
NOT_SETTINGS |= {"intercurrent_events", "table", "benefit", "models", "imputed"}
# A crossover has other rows, and tests/analyses/test_crossover.py.
NOT_SETTINGS |= {"period"}
# `factor` makes another column the arm before a kind sees it: tests/analyses/test_factorial.py.
NOT_SETTINGS |= {"factor"}
# A setting that has nothing to act on, with the reason.
IDLE = {
    ("binary", "cluster_effect"): "robust errors are its default",
    ("ordinal", "cluster_effect"): "robust errors are its default",
    ("recurrent", "cluster_effect"): "robust errors are its default",
    ("win_ratio", "cluster_effect"): "robust errors are its default",
    ("continuous", "cluster_effect.normal"): "a random intercept is its default",
    ("cluster_rate", "cluster"): "it already names these clusters",
    ("stepped_wedge", "cluster"): "it already names these clusters",
    ("summary", "cluster"): "it gives no interval or test",
    ("aggregated", "cluster"): "it gives no interval or test",
    ("sample_size", "cluster"): "it reads no data",
    ("sample_size", "arms"): "it reads no data",
    ("accuracy", "arms"): "it pools the arms",
    ("waiting_time", "arms"): "it pools the arms",
    ("proportions", "arms"): "it pools the arms",
    ("custom", "arms"): "what its code does with them is its own affair",
    ("custom", "cluster"): "what its code does with them is its own affair",
    ("custom", "factors"): "what its code does with them is its own affair",
    ("aggregated", "arms"): "it pools the arms",
}
# The same, for a setting beside another.
IDLE_BESIDE = {
    ("survival", "ties", "fine_gray"): "Fine and Gray's model has Breslow's ties anyway",
    ("survival", "if_not_proportional", "equivalence"): "its test is reported, and cannot decide",
    ("count", "cluster_effect", "distribution"): "robust errors are then its default",
    ("continuous", "baseline", "method"): "a test of ranks has no baseline anyway",
    ("binary", "strata", "method"): "that method is given these strata",
    **{
        ("binary", measure, margin): "a margin on the difference decides, whatever is reported"
        for measure in ("measure", "measure.difference")
        for margin in ("non_inferiority.scale", "equivalence.scale")
    },
}
# What ordinary trials need together, so that a refusal will not do.
RULES, COMPANY = (
    ("non_inferiority", "family"),
    ("arms", "cluster", "model.cluster", "adjust", "where"),
)


def tables():
    rng, n = np.random.default_rng(1), 288
    site = np.arange(n) % 24
    drug, age = site % 2, rng.normal(0, 1, n)
    arms = ["Control", "Drug", "Other"]
    frame = pd.DataFrame({"id": range(n), "age": age, "noise": rng.normal(0, 1, n)})
    frame["arm"] = pd.Categorical.from_codes(drug, arms[:2])
    frame["three_arms"] = pd.Categorical.from_codes(np.where(site < 18, drug, 2), arms)
    frame["site"] = pd.Categorical(site.astype(str))
    frame["ward"] = pd.Categorical.from_codes(rng.integers(0, 8, n), list("ABCDEFGH"))
    frame["stage"] = pd.Categorical(rng.choice(["I", "II", "III"], n, p=[0.45, 0.5, 0.05]))
    for name, share in {"female": 0.7, "left": 0.1, "frail": 0.5}.items():
        frame[name] = rng.random(n) < share
    frame["diet"] = pd.Categorical.from_codes(np.arange(n) // 24 % 2, ["Usual", "Fish"])
    frame["took"] = (drug == 1) & ~frame.left
    frame["weight"] = pd.Series(age + rng.normal(0, 1, n)).mask(rng.random(n) < 0.15)
    risk = 1 - 2.5 * drug + 0.4 * age + np.cos(site) + 1.5 * np.cos(frame.ward.cat.codes * 1.0)
    # The last stage has no events, which calls for a fallback. The hazards are not proportional.
    exposed = frame.stage != "III"
    time = np.where(
        drug, 6 + 5 * rng.exponential(np.exp(-risk / 2)), 6 * rng.exponential(np.exp(-risk / 2))
    )
    frame["days"], frame["relapsed"] = np.ceil(time.clip(max=25)), (time < 25) & exposed
    frame["before"] = rng.normal(0, 1, n)
    frame["score"] = risk + frame.before + rng.normal(0, 1, n)
    frame["failed"] = (rng.logistic(risk) > 0) & exposed
    frame["grade"] = np.digitize(rng.logistic(risk), [-1, 1])
    frame["falls"] = rng.poisson(np.exp(risk / 2) * frame.days / 5) * exposed
    frame["entry"] = pd.to_datetime(np.where(drug, "2020-03-01", "2020-01-15"))
    died = rng.random(n) < 0.15
    kinds = pd.Categorical(np.where(died, "Death", "Relapse"))
    events = frame[["id", "days"]].assign(event=kinds)[frame.relapsed]
    visits = (
        frame[["id"]]
        .loc[frame.index.repeat(2)]
        .assign(visit=pd.Categorical(["Baseline", "End"] * n))
    )
    visits["pain"] = frame[["before", "score"]].to_numpy().ravel()
    sites = pd.DataFrame({"id": range(24), "site": frame.site[:24], "declined": range(24)})
    sites["region"] = pd.Categorical(["North", "South"] * 12)
    sites["opened"], sites["crossed"] = pd.to_datetime(["2020-01-01", "2020-02-01"])
    harms = frame.loc[frame.failed, ["id"]].assign(term="Rash")
    first = frame[["id"]].assign(begun=0.0, ended=frame.days / 2, fell=frame.failed, dose=0.0)
    later = first.assign(
        begun=first.ended, ended=frame.days, fell=frame.relapsed, dose=frame.before
    )
    return {
        "people": frame,
        "spells": pd.concat([first, later]),
        "events": events,
        "visits": visits[rng.random(2 * n) > 0.1],
        "sites": sites,
        "harms": harms,
    }


def merged(first, second):
    """None if they give one key two values. Lists of covariates join."""
    if isinstance(first, dict) and isinstance(second, dict):
        shared = {key: merged(first[key], second[key]) for key in first if key in second}
        return None if None in shared.values() else first | second | shared
    if isinstance(first, list):
        return list(dict.fromkeys(first + second))
    return first if first == second else None


def overlaid(base, more):
    if not (isinstance(base, dict) and isinstance(more, dict)):
        return more
    return base | {key: overlaid(base.get(key), value) for key, value in more.items()}


@pytest.fixture(scope="module")
def outcome(tmp_path_factory):
    """For a kind with these parts of a plan: what it decides and finds, or why it is refused."""
    project = write_project(tmp_path_factory.mktemp("pairs"), tables())
    for name, code in OWN.items():
        (project.folder(NAME) / name).write_text(code, encoding="utf-8")
    definition = read_definition(project, NAME, KINDS)
    export, base, parsed = definition.read(), yaml.safe_load(PLAN), cache(yaml.safe_load)

    @cache
    def carried_out(kind, parts, decides):
        added = {}
        for part in sorted(parts):
            added = added if added is None else merged(added, parsed(part))
        if added is None:
            return None
        analysis = {"kind": kind} | EXAMPLES[kind] | added.get("a", {})
        if "model" in added or "models" in analysis:
            analysis["models"] = analysis.get("models", {}) | {"m": added.get("model", {})}
        given = overlaid(overlaid(base, added.get("plan", {})), {"analyses": {"a": analysis}})
        try:
            plan = parse(given, plan_model(KINDS), "plan.yml")
            study = Study(
                build_trial(replace(definition, plan=plan), export), decision_only=decides
            )
            decisions = study.run("a").decisions
        except InputError as refusal:
            return refusal
        if decides:
            own = decisions[0]
            assert not own.reason, (kind, parts, own.reason)
            numbers = [*own.interval, own.p, own.p_superiority]
            return own.verdict, [f"{x:.7g}" for x in numbers]
        values = {key: f"{x:.7g}" for key, x in study.ledger.values.items()}
        return (
            values
            if decisions
            else (values, words(view_of(Page(study, load_style("house")), "a").report()))
        )

    return carried_out


def setting(kind, name):
    return replace(SETTINGS[name], **SPELT.get((kind, name), {}))


def ignored(outcome, kind, name, beside=None):
    """Whether a setting is accepted, alone or beside another, and changes nothing."""
    own, other = setting(kind, name), setting(kind, beside) if beside else Setting("{}")
    settings = plan_model(KINDS).kinds[kind].part("settings").Settings
    decides = own.decides and issubclass(settings, RuleSettings)
    without = frozenset({own.needs, other.needs, other.change} - {"{}"})
    if own.change in without or (beside and other.change == own.needs):
        return False
    found = outcome(kind, without | {own.change}, decides)
    if found is None or isinstance(found, InputError):
        return False
    return found == outcome(kind, without, decides)


@pytest.mark.parametrize("kind", sampled([kind.name for kind in KINDS], "continuous", "harms"))
def test_each_setting_of_a_pair_takes_effect_or_is_refused(outcome, kind):
    assert not isinstance(outcome(kind, frozenset(), False), InputError)
    idle = {name for name in SETTINGS if ignored(outcome, kind, name)}
    assert idle == {name for own, name in IDLE if own == kind}
    pairs = itertools.permutations(sorted(SETTINGS.keys() - idle), 2)
    lost = {(kind, *pair) for pair in pairs if ignored(outcome, kind, *pair)}
    assert lost == {pair for pair in IDLE_BESIDE if pair[0] == kind}


@pytest.mark.parametrize("kind", ["survival", "continuous", "binary", "ordinal", "count"])
def test_ordinary_pairs_are_not_refused(outcome, kind):
    company = COMPANY if kind == "count" else (*COMPANY, "imputation")
    for pair in [*itertools.product(RULES, company), *itertools.combinations(company, 2)]:
        parts = {part for name in pair for part in astuple(setting(kind, name))[:2]} - {"{}"}
        if set(pair) != {"cluster", "model.cluster"}:
            assert isinstance(outcome(kind, frozenset(parts), True), tuple), pair


def test_no_design_model_or_rule_setting_is_left_out():
    keys = {
        *Randomisation.model_fields,
        *AnalysisSettings.model_fields,
        *ComparisonSettings.model_fields,
    }
    for kind in KINDS:
        if models := kind.part("settings").Settings.model_fields.get("models"):
            keys |= set(typing.get_args(models.annotation)[1].model_fields)
    assert keys - NOT_SETTINGS <= SETTINGS.keys()
