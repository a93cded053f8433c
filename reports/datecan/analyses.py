"""What the definitions of an endpoint do to its rates and to the effect."""

from sapstats import Context


def definitions(context: Context) -> None:
    """Each definition's risk at one time, and its main model's ratio."""
    time = context.settings["time"]
    for name, (_, model) in context.settings["definitions"].items():
        source, record = context.results_of(name), context.results.at(outcome=name)
        for arm in context.arms:
            own = source.at(term=arm, time=time)
            incidence = own.part("incidence")
            risk = incidence["cif"] if "cif" in incidence else 1 - own["surv"]
            record.at(term=arm).put(risk=risk)
        record.put(hr=source.part(model).at(term=context.arms[-1])["hr"])


def treatment_deaths(context: Context) -> None:
    for arm, rows in context.data().groupby("arm", observed=False):
        context.results.at(term=arm).put(events=rows.death_from_treatment.sum(), n=len(rows))
