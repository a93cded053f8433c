version: 1
id: id
folder: data/colon
credit: >-
  Data: the data set colon of the R package survival 3.5-3, licensed under the LGPL (≥ 2). The trial
  was reported by Moertel et al. (N Engl J Med, 1990). The package also credits Laurie et al. (J
  Clin Oncol, 1989).

files:
  records:  # two rows a patient: one for recurrence, one for death
    path: colon_source.csv
    key: [id, etype]
    columns:
      id: {type: text}
      etype: {type: category, levels: {1: Recurrence, 2: Death}}
      status: {type: boolean, label: The event occurred, required: true}
      time: {type: number, label: Time to the event or censoring, unit: days, range: [0, null], required: true}
      rx:
        type: category
        label: Arm
        required: true
        levels: {Obs: Observation, Lev: Levamisole, Lev+5FU: Levamisole+5FU}
      sex: {type: category, label: Sex, levels: {0: Female, 1: Male}}
      age: {type: integer, label: Age, unit: years, range: [18, 110]}
      obstruct: {type: boolean, label: Obstruction of the colon}
      perfor: {type: boolean, label: Perforation of the colon}
      adhere: {type: boolean, label: Adherence to nearby organs}
      nodes: {type: integer, label: Number of positive nodes, range: [0, 100]}
      node4: {type: boolean, label: More than four positive nodes}
      differ: {type: category, label: Differentiation, levels: {1: Well, 2: Moderate, 3: Poor}}
      extent:
        type: category
        label: Extent of local spread
        levels: {1: Submucosa, 2: Muscle, 3: Serosa, 4: Contiguous structures}
      surg: {type: category, label: Time from surgery to registration, levels: {0: Short, 1: Long}}

decisions:
  nodes_disagree: >-
    The source records are not public, so neither column can be checked. Both are used as exported:
    the count in the adjusted model, and the indicator for subgroups.
