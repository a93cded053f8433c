# yaml-language-server: $schema=../../schemas/plan.json
# The analysis plan. `sapstats new` chose these settings: hold each against the trial's own plan.
version: 1
title: Stored
# plan_version: "1.0"
# data_cut: 2030-12-31  # for the title page: times in the export are taken as they are
design: The trial compares Short course with Standard.
people: participants  # what the report calls them
time_unit: days  # of the export's times, and of every time below
arms: {column: group, control: Standard}

populations:
  itt:  # an analysis uses the first population, unless it names another
    label: Intention to treat
    description: Everyone with an arm in the export, analysed in that arm.
    clause: 1
    within: exported
    exclude:
      - {if_missing: group, reason: No arm recorded}
  # These two serve the flow diagram.
  exported:
    label: All records in the export
  observed:
    label: Primary outcome recorded
    within: itt
    exclude:
      - {if_missing: [died, days], reason: Primary outcome missing}

endpoints:
  died:
    label: Overall survival
    time: days
    event: died
    event_label: deaths
    origin_label: randomisation  # when the time starts

# `clause` numbers an analysis. The report's appendix shows where each clause was met.
analyses:
  flow:
    kind: flow
    clause: 2.1
    stages:
      - {population: exported, phase: Enrolment, text: In the export}
      - {population: itt, phase: Allocation, by_arm: true, text: "Allocated to {arm}"}
      - {population: observed, phase: Analysis, by_arm: true}

  baseline:
    kind: summary
    title: Baseline characteristics
    clause: 2.2
    variables: [age, sex]

  died:
    kind: survival
    role: primary
    clause: 3.1
    endpoint: died
    benefit: lower  # a lower hazard is better; write higher for an event such as recovery
    landmarks: [180, 360, 540, 720, 900]  # from the follow-up that all arms reach
    restricted_mean: 900  # its horizon
    models:
      unadjusted: {}
      adjusted: {adjust: [age]}
    main_model: adjusted  # the conclusion rests on it
    subgroups: [sex]
    # intercurrent_events:  # for the estimand
    #   Stopping treatment: Treatment policy; follow-up continues

  completed:
    kind: binary
    role: secondary
    clause: 3.2
    outcome: completed
    # benefit: lower  # or higher: which risk is better
    models:
      unadjusted: {}
      adjusted: {adjust: [age]}
    main_model: adjusted  # the conclusion rests on it
    subgroups: [sex]
