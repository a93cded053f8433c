# yaml-language-server: $schema=../schemas/data-spec.json
# What the export holds and what it must satisfy. After an edit, run: sapstats check stored
version: 1
id: id
folder: "."  # from the project's folder; --data reads another export

files:
  participants:
    path: patients.csv
    key: [id]
    # A column may also have `unit`, `range: [lowest, highest]`, `required: true` and
    # `missing: [codes]`. Levels take labels as {1: Male, 2: Female}; their order is the report's.
    columns:
      id: {type: text}
      group: {type: category, label: Group, levels: [Short course, Standard]}
      died: {type: boolean, label: Died}
      days: {type: number, label: Days, range: [0, null]}
      completed: {type: boolean, label: Completed}
      age: {type: integer, label: Age}
      sex: {type: category, label: Sex, levels: [Female, Male]}
      # The export's other columns. To read one, remove its `# `.
      # stage: {type: category, levels: [I, II, III]}

# Rules compare columns. A breach stops the report, unless the rule has `severity: query`.
# rules:
#   - {column: last_seen, not_before: randomised}

# A correction changes one cell as it is read. The report counts it, and the listings show it.
# corrections:
#   - {key: "017", column: age, from: 560, to: 56, reason: Confirmed by the site.}
