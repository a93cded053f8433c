"""One verification: check the folder, write the script, run it, compare and record."""

import shutil
from collections.abc import Callable, Iterable
from pathlib import Path

from sapstats.analyses.look_record import as_at_look
from sapstats.analyses.study import Study
from sapstats.errors import InputError
from sapstats.kinds.registry import KINDS
from sapstats.refit import interim
from sapstats.refit.script import SCRIPT, Script, planned_arms
from sapstats.render.folder import updating
from sapstats.report import provenance
from sapstats.results.ledger import Key
from sapstats.results.saved import Saved, read_saved
from sapstats.spec.project import Project
from sapstats.trial.data_cut import at_cut
from sapstats.trial.definition import read_definition
from sapstats.trial.trial import Trial, build_trial
from sapstats.verify import rscript
from sapstats.verify.agreement import Agreement, compare
from sapstats.verify.record import Verification, write_record

WORK, RECORD = "confidential/verify", "verification.pdf"


def verify(
    project: Project,
    name: str,
    data: Path | None = None,
    out: Path | None = None,
    progress: Callable[[str], None] = lambda step: None,
) -> Verification:
    project.folder(name)
    folder = (out or project.output(name)).resolve()
    _saved(folder, name)
    with updating(folder, WORK, RECORD):
        saved = _saved(folder, name)
        trial = _unchanged_trial(project, name, data, saved, folder)
        study = Study(trial, look=saved.manifest.get("look"))
        # An earlier record must not outlive the results that it was made from.
        (folder / RECORD).unlink(missing_ok=True)
        shutil.rmtree(folder / WORK, ignore_errors=True)
        progress("Writing the script")
        script = build_script(study, _reported(saved, study))
        script.write(folder / WORK)
        progress("Running R")
        rscript.run_script(folder / WORK)
        verification = Verification(
            study.trial,
            saved.manifest,
            agreements(study, script, saved.values, folder / WORK, "decisions" in saved.manifest),
            script.remarks,
            rscript.read_versions(folder / WORK),
            script=folder / WORK / SCRIPT,
            record=folder / RECORD,
        )
        progress("Writing the record")
        write_record(verification)
    return verification


def build_script(study: Study, analyses: Iterable[str]) -> Script:
    """The analyses are run again for their data sets and random draws. Their results go unused."""
    trial = study.trial
    script = Script(trial.plan.title, planned_arms(trial), KINDS)
    # A family of tests is adjusted from R's own p values, so it comes last. A look has none.
    for name in sorted(analyses, key=lambda name: study.settings(name).adjusts):
        if study.look and study.settings(name).adjusts:
            continue
        if (kind := trial.plan.kinds[study.settings(name).kind]).has("verify"):
            script.begin(run := study.run(name))
            kind.part("verify").write(script, run)
            interim.write(script, run)
    return script


def agreements(
    study: Study, script: Script, ours: dict[Key, float], work: Path, current: bool = True
) -> list[Agreement]:
    """A folder that is not `current` lacks the results that sapstats has gained since."""
    theirs = {
        key._replace(population=study.runs[key.owner].record.key.population): value
        for key, value in rscript.read_results(work).items()
    }
    if not current:
        theirs = {k: x for k, x in theirs.items() if k in ours or k.statistic == "conclusion"}
    found = compare(ours, theirs, script.claims).values()
    return sorted(found, key=lambda own: not (own.pairs or own.estimates))


def _saved(folder: Path, name: str) -> Saved:
    if not folder.exists():
        raise InputError(
            f"{folder} does not exist. Run `sapstats render {name}` first, or name the report's "
            "folder with `--out`."
        )
    saved = read_saved(folder)
    if (trial := saved.manifest.get("trial")) != name:
        raise InputError(f"{folder} holds a report of `{trial}`, not of `{name}`.")
    if saved.manifest.get("blinding"):
        raise InputError(
            f"{folder} holds a blinded report. R would be given the arms, so only an unblinded "
            "report can be verified."
        )
    return saved


def _unchanged_trial(
    project: Project, name: str, data: Path | None, saved: Saved, folder: Path
) -> Trial:
    definition = as_at_look(read_definition(project, name, KINDS), saved.manifest.get("look"))
    export = definition.read(data)
    then, now = saved.entry("inputs"), provenance.inputs(Trial(definition, export, {}))
    # A document's wording changes no result.
    files = [file for file in {**then, **now} if not file.endswith(".qmd")]
    files = [file for file in files if not definition.is_unchanged(file, then.get(file))]
    if changed := [file for file in files if then.get(file) != now.get(file)]:
        raise InputError(
            f"The data or the plan changed since {folder} was rendered: {', '.join(changed)}. "
            "Render it again, or name the export that it was rendered from with `--data`."
        )
    if saved.manifest.get("look") or saved.manifest.get("document") == "closed":
        return at_cut(definition, export)
    return build_trial(definition, export)


def _reported(saved: Saved, study: Study) -> list[str]:
    """The plan's analyses that the document ran, even if results.csv has since lost their rows."""
    ran, files = {key.owner for key in saved.values}, saved.manifest.get("files", ())
    planned = study.trial.plan.analyses
    return [name for name in planned if name in ran or f"confidential/data/{name}.csv" in files]
