"""A first data spec, with comments."""

from sapstats.scaffold.schemas import modeline
from sapstats.scaffold.survey import Survey
from sapstats.spec.yaml_text import entry, flow

MOST_SPARE = 200

_OPENING = """\
# What the export holds and what it must satisfy. After an edit, run: sapstats check {name}
version: 1
{id}
folder: {folder}  # from the project's folder; --data reads another export
"""
_COLUMNS = """\
    # A column may also have `unit`, `range: [lowest, highest]`, `required: true` and
    # `missing: [codes]`. Levels take labels as {1: Male, 2: Female}; their order is the report's.
    columns:"""
_CLOSING = """
# Rules compare columns. A breach stops the report, unless the rule has `severity: query`.
# rules:
#   - {column: last_seen, not_before: randomised}

# A correction changes one cell as it is read. The report counts it, and the listings show it.
# corrections:
#   - {%s, column: age, from: 560, to: 56, reason: Confirmed by the site.}
"""


def spec_text(survey: Survey, folder: str) -> str:
    id = survey.found.id
    named = f"id: {flow(id)}" if id else "# id: the column that identifies a participant"
    lines = [
        modeline("data-spec"),
        _OPENING.format(name=survey.request.name, id=named, folder=flow(folder)),
        "files:",
    ]
    last = next(iter(survey.files)) if survey.standard else list(survey.files)[-1]
    for number, (table, file) in enumerate(survey.files.items()):
        lines.append(f"  {flow(table)}:")
        lines += [f"    {key}: {flow(value)}" for key, value in file.items() if key != "columns"]
        lines.append("    columns:" if number else _COLUMNS)
        lines += [line for name, own in file["columns"].items() for line in entry(name, own, 6)]
        if survey.spare and table == last:
            lines.append("      # The export's other columns. To read one, remove its `# `.")
            spare = list(survey.spare.items())[:MOST_SPARE]
            lines += [f"      # {line}" for name, own in spare for line in entry(name, own, 0)]
    return "\n".join([*lines, _CLOSING % ('key: "017"' if id else "row: 18")])
