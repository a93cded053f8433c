"""Small made-up trials whose settings are each simple, and go wrong together if one is forgotten.

Each function gives the tables and the plan of an analysis `a`.
"""

import numpy as np
import pandas as pd

from tests.projects import people

SURVIVAL = "endpoints: {os: {label: Survival, time: days, event: died}}\n"


def plan(analysis, more=""):
    return f"{more}\nanalyses: {{a: {{role: primary, {analysis}}}}}"


def two_arms(n, **columns):
    return people(arm=["Control"] * n + ["Drug"] * n, **columns)


def sites(count, size):
    """The first half of the sites is in the control arm."""
    codes = np.repeat(np.arange(count), size)
    return pd.Categorical.from_codes(codes, [f"S{i:02}" for i in range(count)])


def evenly(n, mean=0.0, sd=1.0):
    """n values with exactly this mean and standard deviation."""
    steps = np.linspace(-1, 1, n)
    return mean + sd * steps / steps.std(ddof=1)


def events_on_the_horizon():
    """Of 30 in each arm, 4 and 6 relapse at month 6, and 5 and 12 at month 12."""
    frame = two_arms(30, randomised=pd.Timestamp("2020-01-01"), followed=24.0)
    months = [6] * 4 + [12] * 5 + [6] * 6 + [12] * 12
    events = pd.DataFrame({"id": [*range(1, 10), *range(31, 49)], "month": months})
    more = """
time_unit: months
conventions: {days_per_year: 365.24}
events: {time: month, unit: months, origin: randomised, last_contact: followed}
endpoints: {relapse: {label: Relapse, events: {Relapse: counts}}}"""
    tables = {"people": frame, "events": events.assign(event=pd.Categorical(["Relapse"] * 27))}
    return tables, plan("kind: survival, endpoint: relapse, landmarks: 12, censor_at: 12", more)


def harms_in_women():
    """10 of each arm's 40 are women. 2 and 7 of them bleed, and so do 5 men on Drug."""
    frame = two_arms(40, female=np.tile(np.arange(40) < 10, 2))
    events = pd.DataFrame({"id": [1, 2, *range(41, 48), *range(60, 65)], "term": "Bleeding"})
    return {"people": frame, "events": events}, plan("kind: harms, table: events, where: female")


def imputed_in_clusters():
    """Sites differ by twice as much as their participants, and two in five outcomes are missing."""
    rng, site = np.random.default_rng(1), sites(16, 15)
    score = np.tile(evenly(8, sd=6), 2)[site.codes] + rng.normal(0, 3, 240)
    frame = two_arms(120, site=site, score=np.where(rng.random(240) < 0.4, np.nan, score))
    models = "models: {m: {cluster: site, imputed: true}}, imputation: {count: 20}"
    return frame, plan(f"kind: continuous, outcome: score, {models}")


def crossing_hazards(clustered=False):
    """Drug prevents only the earliest deaths, and `risk` spreads the times very widely.

    So the model, which adjusts for it, finds a difference that the log-rank test does not.
    """
    rng, risk = np.random.default_rng(1), np.tile(np.repeat(evenly(8), 15), 2)
    time = np.r_[rng.exponential(10, 120), 12 + rng.exponential(4, 120)] * np.exp(-5 * risk)
    frame = two_arms(
        120, site=sites(16, 15), risk=risk, days=time.argsort().argsort() + 1, died=True
    )
    model = "cluster: site, cluster_effect: robust, " if clustered else ""
    settings = f"if_not_proportional: logrank, models: {{m: {{{model}adjust: risk}}}}"
    return frame, plan(f"kind: survival, endpoint: os, {settings}", SURVIVAL)


def margin_with_imputation():
    """Of the fit 10% fail, and of the frail 70%. Most of the frail on Drug are missing."""
    frail, place = np.tile(np.arange(300) < 100, 2), np.arange(600)
    failed = pd.array(place % 10 < np.where(frail, 7, 1), "boolean")
    failed[320:400] = pd.NA
    settings = "benefit: lower, non_inferiority: {margin: 0.03, scale: difference}"
    models = "models: {m: {imputed: true}}, imputation: {count: 40, predictors: frail}"
    frame = two_arms(300, frail=frail, failed=failed)
    return frame, plan(f"kind: binary, outcome: failed, {settings}, {models}")


def margin_with_alpha():
    """The difference is 5, with a standard error of 10 * sqrt(2 / 40): t = 2.236 on 78 df."""
    frame = two_arms(40, score=np.r_[evenly(40, 0, 10), evenly(40, 5, 10)])
    settings = "benefit: higher, alpha: 0.01, non_inferiority: {margin: -3}"
    return frame, plan(f"kind: continuous, outcome: score, {settings}")


def missed_visits():
    """The outcome follows the entry value in both arms. The 20 lowest on Drug have no last row."""
    rng, entry = np.random.default_rng(1), np.tile(evenly(60, 50, 10), 2)
    last = pd.DataFrame({"id": range(1, 121), "final": True, "score": rng.normal(entry, 1)})
    visits = pd.concat([last.assign(final=False, score=entry), last.drop(range(60, 80))])
    models = "models: {m: {imputed: true}}, imputation: {predictors: entry, method: normal}"
    settings = f"kind: continuous, table: visits, where: final, outcome: score, {models}"
    return {"people": two_arms(60, entry=entry), "visits": visits}, plan(settings)


def _deaths(site):
    time = np.random.default_rng(1).exponential(10, len(site))
    return two_arms(len(site) // 2, site=site, days=time.clip(max=20).round(2), died=time < 20)


def adjusted_for_randomised_sites():
    models = "models: {m: {adjust: site, fallback: pool}}"
    return _deaths(sites(10, 20)), plan(f"kind: survival, endpoint: os, {models}", SURVIVAL)


def subgroup_of_two_sites():
    frame = _deaths(sites(12, 25))
    frame["region"] = pd.Categorical(np.where(frame.site.isin(["S00", "S06"]), "North", "South"))
    settings = "models: {m: {cluster: site, cluster_effect: robust}}, subgroups: region"
    return frame, plan(f"kind: survival, endpoint: os, {settings}", SURVIVAL)


def main_model_with_a_horizon():
    """Of 50 in each arm, 10 and 25 die within 10 days. By day 50, all of Control and 30 have."""
    days = [*np.linspace(1, 9, 10), *np.linspace(11, 49, 40), *np.linspace(1, 9, 25), *[20] * 5]
    frame = two_arms(50, days=[*days, *[60] * 20], died=np.arange(100) < 80)
    settings = "landmarks: [10, 50], models: {m: {censor_at: 10}}"
    return frame, plan(f"kind: survival, endpoint: os, {settings}", SURVIVAL)


def competing_deaths(settings="non_inferiority: {margin: -0.15, time: 30}"):
    rng = np.random.default_rng(1)
    relapse, death = rng.exponential(60, 200), rng.exponential(np.repeat([200, 30], 100))
    time = np.minimum(relapse, death).round(2)
    kind = pd.Categorical(np.where(death < relapse, "Death", "Relapse"))
    events = pd.DataFrame({"id": range(1, 201), "day": time, "event": kind})[time < 40]
    frame = two_arms(100, followed=time.clip(max=40), female=np.arange(200) % 2 == 0)
    more = """
events: {time: day, unit: days, last_contact: followed, fatal: Death}
endpoints: {relapse: {label: Relapse, events: {Relapse: counts, Death: competes}}}"""
    tables = {"people": frame, "events": events}
    return tables, plan(f"kind: survival, endpoint: relapse, {settings}", more)


def visits_after_baseline(settings="method: mmrm, effect: adjusted, visits: [Week 4, Week 12]"):
    """Drug adds 5 from the first visit after baseline on."""
    rng, names = np.random.default_rng(1), ["Baseline", "Week 4", "Week 12"]
    score = rng.normal(50, 8, (80, 1)) + rng.normal(0, 2, (80, 3))
    score[40:, 1:] += 5
    visit = pd.Categorical(names * 80, names)
    visits = pd.DataFrame(
        {"id": np.repeat(range(1, 81), 3), "visit": visit, "score": score.ravel()}
    )
    tables = {"people": two_arms(40), "visits": visits}
    return tables, plan(f"kind: repeated, table: visits, outcomes: score, {settings}")


def arm_without_outcomes(kind="continuous"):
    y = (
        pd.Series(np.arange(80) % 2 == 0, dtype="boolean")
        if kind == "binary"
        else np.arange(80) % 5
    )
    frame = two_arms(40, y=pd.Series(y).mask(np.arange(80) >= 40), age=np.arange(80) % 11)
    models = "models: {m: {adjust: age, imputed: true}}, imputation: {count: 2}"
    return frame, plan(f"kind: {kind}, outcome: y, {models}")
