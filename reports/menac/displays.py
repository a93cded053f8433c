"""The interim review's tables and sentences, and the rules of adherence in words."""

import math
from collections.abc import Iterator
from typing import Any

from sapstats import Column, Findings, NotEstimable, Row, Table

from .analyses import OVERALL, REASONS

COMPLIANCE = {
    "adherent_drug": "Adherent to the drug",
    "adherent_nutrition": "Adherent to the nutrition",
    "adherent_exercise": "Adherent to the exercise",
    "adherent_drug_nutrition_exercise": "Adherent to all three",
    "crossover": "Crossed over before T2",
}


def looks(found: Findings) -> Iterator[tuple[str, Any]]:
    for share in found.settings["looks"]:
        name = f"{found.style.exact(100 * share)}% of recruitment"
        yield name, found.results.at(subgroup=f"look={share}")


def reached(found: Findings) -> list[tuple[str, Any]]:
    if not (done := [(name, look) for name, look in looks(found) if look["reached"]]):
        raise NotEstimable("the first review has not been reached")
    return done


def attrition(found: Findings) -> Table:
    groups, rows = [*found.arms, OVERALL], []

    def row(label: str, record: Any, indent: int) -> Row:
        own = [record.at(term=group) for group in groups]
        return Row([label, *(found.style.fraction(r["events"], r["n"]) for r in own)], indent)

    for name, look in reached(found):
        rows.append(Row([f"At {name}"], role="group"))
        rows.append(row("Not evaluable", look.at(outcome="attrition"), 1))
        for reason in REASONS:
            if (record := look.at(outcome=f"attrition: {reason}")).at(term=OVERALL)["events"]:
                rows.append(row(reason, record, 2))
        rows.append(row("T2 outside its window, of those seen", look.at(outcome="off_window"), 1))
    columns = [Column("Patients", "text"), *map(Column, groups)]
    note = (
        "Data are patients/total (%). An evaluable patient was weighed at baseline and at T2, and "
        "not excluded. A visit outside its window still counts."
    )
    return Table("Attrition by T2", columns, rows, [note])


def compliance(found: Findings) -> Table:
    style, done, rows = found.style, reached(found), []
    for name, label in COMPLIANCE.items():
        cells = [label]
        for _, look in done:
            own = look.at(term=OVERALL, outcome=name)
            cells += [style.fraction(own["events"], own["n"]), limits(found, own)]
        rows.append(Row(cells))
    columns = [Column("Patients", "text")]
    columns += [Column(h, spanner=f"At {n}") for n, _ in done for h in ("n/N (%)", style.ci(0.95))]
    note = (
        "Adherence is among those allocated to the intervention, and crossover among the controls. "
        "Intervals are exact."
    )
    return Table("Compliance and crossover", columns, rows, [note])


def limits(found: Findings, record: Any) -> str:
    if "risk" not in record:
        return found.style.empty
    return found.style.interval(*map(found.style.percent, record.interval("risk")[1:]))


def recruitment(found: Findings) -> str:
    return " ".join(verdict(found, name, look) for name, look in looks(found))


def uptake(found: Findings) -> str:
    done = [(name, look) for name, look in looks(found) if look["reached"]]
    if not done:
        return "Compliance and crossover await the first review."
    name, look = done[-1]
    adherent, crossed = (
        found.style.fraction(own["events"], own["n"])
        for outcome in ("adherent_drug_nutrition_exercise", "crossover")
        for own in [look.at(term=OVERALL, outcome=outcome)]
    )
    return (
        f"At {name}, {adherent} of those allocated to the intervention adhered to all three of its "
        f"parts, and {crossed} of the controls had crossed over."
    )


def verdict(found: Findings, name: str, look: Any) -> str:
    style, target, wanted = found.style, found.settings["target"], found.settings["evaluable"]
    if not look["reached"]:
        return (
            f"The review at {name} has not been reached: T2 is past for "
            f"{style.count(look['settled'])} of the {style.count(look['size'])} patients it needs."
        )
    lost = look.at(term=OVERALL, outcome="attrition")
    rate = (
        f"At {name} ({style.count(look['size'])} patients), attrition was "
        f"{style.percent(lost['risk'])} ({style.ci(0.95)} {limits(found, lost)})."
    )
    if "needed" not in look:
        return rate
    needed = math.ceil(round(look["needed"], 9))
    enough = "within" if needed <= target else "more than"
    return (
        f"{rate} At that rate, {wanted} evaluable patients need {style.count(needed)} to be "
        f"randomised, which is {enough} the {target} planned."
    )


def mortality(found: Findings) -> str:
    style, arms = found.style, found.arms[::-1]
    records = [found.results.at(term=arm) for arm in arms]
    early = (
        f"{style.count(own['by_t2'])} of {style.count(own['n'])} patients with {arm}"
        for arm, own in zip(arms, records, strict=True)
    )
    later = " and ".join(style.count(own["dead"]) for own in records)
    return f"By week 6, {' and '.join(early)} had died; by the data cut, {later}."


def definitions(found: Findings) -> str:
    dose = {name: found.style.exact(found.results[name]) for name in found.settings["prescribed"]}
    above = {k: found.style.exact(100 * v) for k, v in found.settings["adherent_above"].items()}
    first, last = found.settings["t2_window"]
    return (
        f"A patient is adherent whose diary shows more than {above['drug']}% of "
        f"{dose['tablets_a_day']} tablets a day, more than {above['nutrition']}% of "
        f"{dose['cans_a_day']} cans a day (another supplement counts on days with n-3 capsules), "
        f"and more than {above['exercise']}% of the exercise time: each week, "
        f"{dose['aerobic_minutes_a_week']} aerobic minutes and {dose['strength_sessions_a_week']} "
        f"strength sessions of {dose['strength_minutes_a_session']} minutes. These doses are "
        "assumed, since the plan gives none. The window for T2 is "
        f"{first} to {last} days after baseline."
    )
