version: 1
id: patient_id
simulator: {seed: 1}

files:
  patients:
    path: patients.csv
    key: [patient_id]
    columns:
      patient_id: {type: text}
      arm: {type: category, label: Arm, levels: [Control, Experimental], required: true}
      surgery_date: {type: date, required: true}
      rando_date: {type: date, required: true}
      last_alive_date: {type: date, required: true}
      age: {type: integer, label: Age, unit: years, range: [18, 110]}
      sex: {type: category, label: Sex, levels: [Female, Male]}
      stage: {type: category, label: Stage, levels: [II, III], required: true}
      side: {type: category, label: Side of the tumour, levels: [Right, Left]}
      performance: {type: category, label: WHO performance status, levels: [0, 1]}
  events:
    path: events.csv
    key: [patient_id, event, date]
    references: {patient_id: patients}
    columns:
      patient_id: {type: text}
      event:
        type: category
        levels:
          REC-A: Anastomotic relapse
          REC-M: Metastatic relapse
          SPC-C: Second colorectal cancer
          SPC-O: Second non-colorectal cancer
          DEATH: Death
          LOST: Loss to follow-up
      date: {type: date}
      cause: {type: category, levels: [Colon cancer, Protocol treatment, Other, Unknown]}
      recurrence_evident: {type: boolean}  # at death

rules:
  - {column: surgery_date, not_after: rando_date}
  - {column: last_alive_date, not_before: rando_date}
  - {file: events, column: date, not_before: patients.rando_date}
  - {name: cause_missing, file: events, column: cause, required_if: {event: [DEATH]}, severity: query,
     problem: A death has no cause.}

decisions:
  cause_missing: The cause is taken as unknown.
  recurrence_denied: The relapse stands, so it is a death with evidence of recurrence.
  event_after_loss: Follow-up ends at the loss, so the event is not counted.
