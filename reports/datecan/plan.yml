version: 1
title: An adjuvant colon cancer trial under the DATECAN endpoint definitions
short_title: DATECAN endpoints
plan_version: "1.0"
author: The sapstats project, as an example
dates: {report: 2026-12-24}
design: >-
  After resection of stage II or III colon cancer, patients were randomised 1:1, within stage, to a
  control or an experimental adjuvant treatment. The trial is invented, to show the five endpoints
  of the DATECAN guideline and how far a result depends on the definition. Disease-free survival is
  primary, as the guideline recommends. The guideline is not an analysis plan, so the analyses and
  the numbers of their clauses are this report's own.
data_cut: &cut 2024-12-31
seed: 1
time_unit: years
people: patients
arms: {column: arm, control: Control}
settings: {data_cut: *cut}

variables:
  anastomotic_relapse: {label: Anastomotic relapse}
  metastatic_relapse: {label: Metastatic relapse}
  second_colorectal_cancer: {label: Second primary colorectal cancer}
  second_other_cancer: {label: Second primary non-colorectal cancer}
  death_with_recurrence: {label: Death with evidence of recurrence}
  death_without_recurrence: {label: Death without evidence of recurrence}
  death_from_treatment: {label: Death related to protocol treatment}
  death_from_colon_cancer: {label: Death from colon cancer}
  death_from_other_cause: {label: Death from a cause other than colon cancer}
  death_from_unknown_cause: {label: Death from an unknown cause}
  death_from_any_cause: {label: Death from any cause}
  loss_to_follow_up: {label: Loss to follow-up}

populations:
  itt:
    label: Intention to treat
    description: Everyone randomised, in the arm allocated.
    clause: 1

events:
  origin: rando_date
  last_contact: last_alive_date
  guideline: datecan-adjuvant-colon
  codes:
    Anastomotic relapse: anastomotic_relapse
    Metastatic relapse: metastatic_relapse
    Second colorectal cancer: second_colorectal_cancer
    Second non-colorectal cancer: second_other_cancer
    Death with recurrence (any cause): death_with_recurrence
    Death without recurrence (colon cancer): [death_without_recurrence, death_from_colon_cancer]
    Death without recurrence (treatment): [death_without_recurrence, death_from_treatment]
    Death without recurrence (other cause): [death_without_recurrence, death_from_other_cause]
    Death without recurrence (unknown cause): [death_without_recurrence, death_from_unknown_cause]
    Loss to follow-up: loss_to_follow_up

endpoints:
  dfs: {guideline: DFS, clause: 2, other_events: ignored}
  os: {guideline: OS, clause: 2, event_label: deaths}
  rfs: {guideline: RFS, clause: 2, other_events: ignored}
  ttr:
    guideline: TTR
    clause: 2
    event_label: recurrences
    events: {second_colorectal_cancer: ignored, second_other_cancer: ignored}
    other_events: competes
  ccss: {guideline: C-CSS, clause: 2, other_events: censors}

  dfs_counted: {guideline: DFS, events: {second_other_cancer: counts}}
  dfs_censored: {guideline: DFS, other_events: censors}
  dfs_competing: {guideline: DFS, other_events: competes}
  dfs_surgery: {guideline: DFS, other_events: ignored, origin: surgery_date, origin_label: surgery}
  ttr_ignored: {guideline: TTR, other_events: ignored}
  ttr_censored: {guideline: TTR, other_events: censors}
  ttr_competing: {guideline: TTR, other_events: competes}

analyses:
  flow:
    kind: flow
    clause: 3.1
    stages:
      - {population: itt, phase: Enrolment, text: Randomised}
      - {population: itt, phase: Allocation, by_arm: true, text: "Allocated to {arm}"}
      - population: itt
        phase: Follow-up
        by_arm: true
        text: Followed up
        counts: [death_from_any_cause, loss_to_follow_up]
      - {population: itt, phase: Analysis, by_arm: true, text: Analysed by intention to treat}

  baseline:
    kind: summary
    title: Baseline characteristics
    clause: 3.2
    variables: [age, sex, stage, side, performance]

  occurrence:
    kind: summary
    title: Patients with each of the guideline's events, up to the data cut
    clause: 3.3
    note: The rows for deaths overlap.
    variables: [anastomotic_relapse, metastatic_relapse, second_colorectal_cancer,
      second_other_cancer, death_with_recurrence, death_without_recurrence, death_from_treatment,
      death_from_colon_cancer, death_from_other_cause, death_from_unknown_cause,
      death_from_any_cause, loss_to_follow_up]

  dfs:
    kind: survival
    role: primary
    clause: 4.1
    endpoint: dfs
    landmarks: &landmarks [1, 3, 5]
    main_landmark: 3
    models: &models
      stratified: &cox {label: Stratified by stage, strata: [stage]}
      unadjusted: {}
    intercurrent_events:
      Stopping or changing treatment: Treatment policy; follow-up continues
      Second non-colorectal cancer: Treatment policy; follow-up continues
      Death from any cause: Composite strategy; it is an event
  os: {kind: survival, clause: 4.2, endpoint: os, landmarks: *landmarks, models: *models}
  rfs: {kind: survival, clause: 4.3, endpoint: rfs, landmarks: *landmarks, models: *models}
  ttr:
    kind: survival
    clause: 4.4
    endpoint: ttr
    landmarks: *landmarks
    models:
      fine_gray: &fine_gray {label: Fine–Gray, fine_gray: true, adjust: [stage]}
      cause_specific: {label: Cause-specific, strata: [stage]}
  ccss: {kind: survival, clause: 4.5, endpoint: ccss, landmarks: *landmarks, models: *models}

  dfs_counted: &variant
    kind: survival
    role: sensitivity
    title: DFS, second non-colorectal cancers counted
    clause: 5.1
    endpoint: dfs_counted
    landmarks: [3]
    models: {stratified: *cox}
  dfs_censored:
    <<: *variant
    title: DFS, second non-colorectal cancers censor
    clause: 5.2
    endpoint: dfs_censored
  dfs_competing:
    <<: *variant
    title: DFS, second non-colorectal cancers compete
    clause: 5.2
    endpoint: dfs_competing
    models: {fine_gray: *fine_gray}
  dfs_surgery:
    <<: *variant
    title: DFS, time from surgery
    clause: 5.3
    endpoint: dfs_surgery
  ttr_ignored:
    <<: *variant
    title: TTR, second cancers ignored and other deaths censor
    clause: 5.2
    endpoint: ttr_ignored
  ttr_censored:
    <<: *variant
    title: TTR, all other events censor
    clause: 5.2
    endpoint: ttr_censored
  ttr_competing:
    <<: *variant
    title: TTR, all other events compete
    clause: 5.2
    endpoint: ttr_competing
    models: {fine_gray: *fine_gray}

  definitions:
    kind: custom
    title: Risks under each definition
    role: sensitivity
    clause: [5.1, 5.2, 5.3]
    function: definitions
    reveals_arm: true
    settings:
      time: 3
      definitions:  # each with its label and its model
        dfs: ["DFS, as planned", stratified]
        dfs_counted: ["DFS, second non-colorectal cancers counted", stratified]
        dfs_censored: ["DFS, second non-colorectal cancers censor", stratified]
        dfs_competing: ["DFS, second non-colorectal cancers compete", fine_gray]
        dfs_surgery: ["DFS, time from surgery", stratified]
        ttr: ["TTR, as planned", fine_gray]
        ttr_ignored: ["TTR, second cancers ignored and other deaths censor", stratified]
        ttr_censored: ["TTR, all other events censor", stratified]
        ttr_competing: ["TTR, all other events compete", fine_gray]
  treatment_deaths:
    kind: custom
    title: Deaths related to treatment
    clause: 3.3
    function: treatment_deaths

clauses:
  1: Analysis population
  2: Endpoint definitions
  3.1: Flow of patients
  3.2: Baseline characteristics
  3.3: Events, and the first events of each endpoint
  4.1: Disease-free survival
  4.2: Overall survival
  4.3: Recurrence-free survival
  4.4: Time to recurrence
  4.5: Colon cancer-specific survival
  5.1: Second non-colorectal cancers counted or not
  5.2: Other events censoring, ignored or competing
  5.3: Time from surgery

readings:
  - clause: 2
    plan: The guideline's second and third tables differ.
    reading: The third is the rule. The second only records the voting.
  - clause: 2
    plan: The guideline's rows for deaths overlap.
    reading: >-
      A death counts when any row that describes it does. With evidence of recurrence it counts for
      every endpoint, whatever its cause. Without, a death from colon cancer counts for all five, one
      related to treatment for all but TTR, and any other for OS, DFS and RFS only.
  - clause: [2, 5.2]
    plan: Each study chooses whether an event outside a definition censors, is ignored or competes.
    reading: >-
      Second cancers are ignored. Other deaths compete for TTR and censor for C-CSS. OS and C-CSS
      always ignore non-fatal events, loss to follow-up always censors, and a death that is ignored
      also censors, since nothing can follow it.
  - clause: [4.4, 5.2]
    plan: No method is named for competing events.
    reading: >-
      Cumulative incidence and the Fine–Gray model are used, since a cause-specific Cox model is the
      same as censoring.
  - clause: [2, 5.3]
    plan: Time runs from randomisation, although some trials have used surgery.
    reading: >-
      Time from surgery is a sensitivity analysis. It credits each patient with the weeks before
      randomisation, in which no event could be observed.

abbreviations:
  DATECAN: Definition for the Assessment of Time-to-event Endpoints in Cancer trials
  WHO: World Health Organization

manuscript:
  main:
    - {label: fig-flow, title: Trial profile}
    - tbl-baseline
    - {label: tbl-summary, title: Primary and secondary endpoints}
    - tbl-first-events
    - {label: fig-dfs-kaplan-meier, title: Disease-free survival}
    - fig-definitions
