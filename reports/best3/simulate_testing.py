"""The simulated invitations, tests, questionnaires, endoscopies and adverse events."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

UPTAKE, SWALLOWS, SENSITIVITY, SCOPED = 0.24, 0.96, 0.85, 0.94
# The chance that the pathway diagnoses an invited participant who has the condition.
DETECTED = UPTAKE * SWALLOWS * SENSITIVITY * SCOPED
# Each step from the invitation, given the one before. Attending makes up the uptake.
RESPONDS, IN_TIME, INTERESTED, SCREENED, ELIGIBLE = 0.58, 0.99, 0.62, 0.92, 0.82
ATTENDS = UPTAKE / (RESPONDS * IN_TIME * INTERESTED * SCREENED * ELIGIBLE)
ADEQUATE, REINVITED, KEEN, RETURNS, ADEQUATE_AGAIN = 0.82, 0.97, 0.8, 0.9, 0.7
CONCLUSIVE = ADEQUATE + (1 - ADEQUATE) * REINVITED * KEEN * RETURNS * SWALLOWS * ADEQUATE_AGAIN
FALSE_POSITIVE, OPEN_DAYS = 0.06, 42
EVENTS = {
    "Sore throat": 50,
    "Reflux or indigestion": 15,
    "Nausea": 12,
    "Abdominal or chest pain": 9,
    "Voice change": 5,
    "Sponge detached": 1,
    "Other": 8,
}

Frames = dict[str, pd.DataFrame]


def chance(rng: np.random.Generator, probability: ArrayLike, n: int) -> np.ndarray:
    return rng.random(n) < np.asarray(probability)


def pick(rng: np.random.Generator, values: list, weights: list, n: int) -> np.ndarray:
    options = np.array(values, object if isinstance(values[0], str) else None)
    return rng.choice(options, n, p=np.divide(weights, sum(weights)))


def dates(days: ArrayLike) -> np.ndarray:
    return np.datetime64("2017-01-01", "ns") + np.asarray(days, float).astype("m8[D]")


def pathway(
    rng: np.random.Generator, people: pd.DataFrame, works: bool
) -> tuple[Frames, pd.DataFrame]:
    """The files, and the people with the dates of diagnosis that the test brought forward."""
    reached = ~(people.opted_out | people.withdrew | (people.moved == people.start))
    invited = people[reached & (people.arm == 1) & (people.deviation != "Wrong arm")]
    invitations = _invitations(rng, invited)
    attenders = invited[invitations.attends].assign(day=invitations.day)
    tests, attenders = _tests(rng, attenders, works)
    positives = attenders[attenders.positive]
    n = len(positives)
    day = (positives.day + rng.integers(14, 35, n)).where(chance(rng, SCOPED, n))
    found = positives.barretts & day.notna() & works
    people = people.assign(diagnosed=np.fmin(people.diagnosed, day[found].reindex(people.index)))
    confirmatory = _findings(rng, positives, day, found, 0.25).assign(purpose="Confirmatory")
    silent = invitations.index[invitations.response_date.isna()]
    research = _research(rng, people[reached], attenders.index[attenders.negative], silent)
    files = {
        "invitations": invitations.drop(columns=["attends", "day"]).join(
            attenders[["repeat_invited", "repeat_interested"]]
        ),
        "tests": tests.assign(test_date=dates(tests.day)).drop(columns="day"),
        "attenders": _baseline_forms(rng, attenders),
        "questionnaires": _questionnaires(rng, attenders),
        "endoscopies": pd.concat([confirmatory, research], ignore_index=True),
        "adverse_events": _adverse_events(rng, tests),
    }
    return files, people


def _answer(values: ArrayLike, asked: ArrayLike) -> np.ndarray:
    return np.where(asked, np.asarray(values, float), np.nan)


def _invitations(rng: np.random.Generator, invited: pd.DataFrame) -> pd.DataFrame:
    n = len(invited)
    replies, in_time = chance(rng, RESPONDS, n), chance(rng, IN_TIME, n)
    wait = np.minimum(np.ceil(rng.gamma(3, 2.3, n)) + 14 * chance(rng, 0.35, n), OPEN_DAYS)
    wait = np.where(replies, np.where(in_time, wait, OPEN_DAYS + wait), np.nan)
    responds = replies & in_time
    interested = responds & chance(rng, INTERESTED, n)
    screened = interested & chance(rng, SCREENED, n)
    eligible = screened & chance(rng, ELIGIBLE, n)
    return invited[["id"]].assign(
        invited_date=dates(invited.start),
        reminder_date=dates((invited.start + 14).mask(wait <= 14)),
        response_date=dates(invited.start + wait),
        closed_date=dates(invited.start + OPEN_DAYS),
        interested=_answer(interested, responds),
        screened=_answer(screened, interested),
        eligible=_answer(eligible, screened),
        attends=eligible & chance(rng, ATTENDS, n),
        day=invited.start + wait + rng.integers(5, 21, n),
    )


def _tests(
    rng: np.random.Generator, attenders: pd.DataFrame, works: bool
) -> tuple[pd.DataFrame, pd.DataFrame]:
    n = len(attenders)
    stains = chance(
        rng, np.where(attenders.barretts & works, SENSITIVITY / CONCLUSIVE, FALSE_POSITIVE), n
    )
    reading = np.where(stains, pick(rng, [2, 3], [1, 3], n), 1)

    def appointment(test: int, day: pd.Series, adequacy: float) -> pd.DataFrame:
        swallowed, adequate = chance(rng, SWALLOWS, n), chance(rng, adequacy, n)
        result = np.where(adequate, reading, pick(rng, [4, 5, 6], [1, 8, 1], n))
        cells = np.where(result == 5, 0, 1 + rng.negative_binomial(1, 0.08, n))
        return attenders[["id"]].assign(
            test=test,
            day=day,
            attempts=1 + chance(rng, np.where(swallowed, 0.07, 0.8), n),
            swallowed=swallowed,
            result=_answer(result, swallowed),
            columnar_cells=_answer(cells, swallowed & (result != 4)),
        )

    first = appointment(1, attenders.day, ADEQUATE)
    second = appointment(2, attenders.day + rng.integers(14, 25, n), ADEQUATE_AGAIN)
    reinvited = (first.result > 3) & chance(rng, REINVITED, n)
    keen = reinvited & chance(rng, KEEN, n)
    returns = keen & chance(rng, RETURNS, n)
    result = first.result.mask(returns, second.result)
    return pd.concat([first, second[returns]], ignore_index=True), attenders.assign(
        day=first.day.mask(returns, second.day),
        positive=result.isin([2, 3]),
        negative=result == 1,
        repeat_invited=_answer(reinvited, first.result > 3),
        repeat_interested=_answer(keen, reinvited),
    )


def _research(
    rng: np.random.Generator, people: pd.DataFrame, negative: pd.Index, silent: pd.Index
) -> pd.DataFrame:
    """A tenth are invited. A few are seen shortly before their practice's search."""
    n = len(people)
    share = np.where((people.arm == 0) | people.index.isin(negative), 0.1, 0.0)
    share[people.index.isin(silent)] = 0.005
    day = people.search + rng.integers(-5, 60, n)
    chosen = chance(rng, share, n) & (people.diagnosed > day)
    people, n = people[chosen], int(chosen.sum())
    responded = chance(rng, 0.55, n)
    interested = responded & chance(rng, 0.5, n)
    day = day[chosen].where(interested & chance(rng, 0.85, n))
    return _findings(rng, people, day, people.barretts, 0.03).assign(
        purpose="Research",
        responded=responded.astype(float),
        interested=_answer(interested, responded),
    )


def _findings(
    rng: np.random.Generator, people: pd.DataFrame, day: pd.Series, found: pd.Series, cardia: float
) -> pd.DataFrame:
    n, done = len(people), day.notna()
    circumferential = rng.geometric(0.45, n) - 1
    pathology = chance(rng, 0.97, n)
    oesophageal = found & pathology & chance(rng, 0.03, n)
    cancer = np.select([oesophageal, chance(rng, 0.003, n)], [rng.integers(1, 3, n), 3], 0)
    central = done & chance(rng, 0.97, n)
    findings = {
        "barretts": _answer(found, done),
        "circumferential": _answer(circumferential, done & found),
        "maximal": _answer(circumferential + rng.poisson(1.7, n), done & found),
        "pathology": _answer(pathology, done),
        "dysplasia": _answer(found * pick(rng, [0, 1, 2], [93, 4, 3], n), done & pathology),
        "cancer": _answer(cancer, done),
        "cardia_im": _answer(chance(rng, cardia, n), done),
        "benign": _answer(chance(rng, 0.4, n), done),
        "central_barretts": _answer(found ^ chance(rng, 0.02, n), central),
        "central_cancer": _answer((cancer > 0) | chance(rng, 0.003, n), central),
    }
    return people[["id"]].assign(endoscopy_date=dates(day), **findings)


def _baseline_forms(rng: np.random.Generator, attenders: pd.DataFrame) -> pd.DataFrame:
    n = len(attenders)
    return attenders[["id", "sex", "duration"]].assign(
        age=attenders.age_group + rng.integers(0, 10, n),
        bmi=_answer(rng.lognormal(3.35, 0.16, n).round(1), chance(rng, 0.98, n)),
        smoking=pick(rng, ["Never", "Former", "Current"], [47, 45, 8], n),
    )


def _questionnaires(rng: np.random.Generator, attenders: pd.DataFrame) -> pd.DataFrame:
    n = len(attenders)
    visit, worry = np.repeat([0, 1], n), np.tile(rng.normal(1.6, 0.5, n), 2)
    anxious = np.clip(np.round((worry - 0.05 * visit) + rng.normal(0, 0.5, (6, 2 * n))), 1, 4)
    anxious[[0, 3, 4]] = 5 - anxious[[0, 3, 4]]
    content = np.tile(rng.normal(4.2, 0.5, n), 2)
    satisfied = np.clip(np.round(content + rng.normal(0, 0.7, (18, 2 * n))), 1, 5)
    answers = {f"stai_{number}": item for number, item in enumerate(anxious, 1)}
    answers["own_risk"] = 5 * np.round(20 * rng.beta(1.2, 5, 2 * n))
    answers["relative_risk"] = pick(rng, [1, 2, 3, 4, 5], [5, 15, 50, 25, 5], 2 * n)
    later = {f"satisfaction_{number}": item for number, item in enumerate(satisfied, 1)}
    later["acceptability"] = np.round(10 * rng.beta(5, 1, 2 * n))
    columns = {name: _answer(item, chance(rng, 0.99, 2 * n)) for name, item in answers.items()}
    columns |= {
        name: _answer(item, chance(rng, 0.99 * visit, 2 * n)) for name, item in later.items()
    }
    forms = pd.DataFrame({"id": np.tile(attenders.id, 2), "visit": visit, **columns})
    return forms[chance(rng, np.where(visit, 0.87, 0.99), 2 * n)]


def _adverse_events(rng: np.random.Generator, tests: pd.DataFrame) -> pd.DataFrame:
    rows = tests.loc[tests.index.repeat(rng.poisson(0.1, len(tests)))].reset_index(drop=True)
    n = len(rows)
    event = pick(rng, list(EVENTS), list(EVENTS.values()), n)
    severity = pick(rng, ["Mild", "Moderate", "Severe"], [80, 17, 3], n)
    serious = (event == "Sponge detached") | ((severity == "Severe") & chance(rng, 0.3, n))
    return rows[["id", "test"]].assign(
        number=rows.groupby("id").cumcount() + 1,
        onset_date=dates(rows.day + rng.geometric(0.35, n) - 1),
        event=event,
        severity=severity,
        serious=serious,
        related=pick(
            rng, ["Unrelated", "Unlikely", "Possible", "Probable", "Definite"], [1, 1, 3, 4, 3], n
        ),
        narrative=np.where(serious, "Admitted to hospital after the appointment; recovered.", None),
    )
