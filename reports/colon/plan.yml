version: 1
title: Levamisole and fluorouracil after resection of colon cancer
short_title: Colon trial re-analysis
plan_version: "1.0"
author: The sapstats project, as an example
dates: {report: 2026-12-24}
details:
  Analysis: Re-analysis of public data under the DATECAN endpoint definitions
  Source: The R package survival (LGPL); Laurie and colleagues, 1989; Moertel and colleagues, 1990
design: >-
  After resection of colon cancer, patients were randomised to observation, to levamisole, or to
  levamisole with fluorouracil, and were followed for recurrence and death. This is a re-analysis
  of the trial's public data under the DATECAN definitions. Its plan was written long after the
  results were published, so it is not the trial's own plan and nothing in it was specified blind.
seed: 1
time_unit: years
people: patients
arms: {column: rx, control: Observation, other_names: [fluorouracil, 5FU]}

variables:
  age_group: {group: age, breaks: [65]}
  alive: {label: Alive at last contact}

populations:
  itt:
    label: Intention to treat
    description: >-
      Every patient in the public data, in the arm allocated. Those are the eligible patients with
      stage III disease; the trial's ineligible ones are absent.
    clause: 1

events:
  kind: etype
  time: time
  unit: days
  last_contact: last_contact
  guideline: datecan-adjuvant-colon
  codes:
    # The export does not say where a recurrence was, and no endpoint needs to know.
    Recurrence: [anastomotic_relapse, metastatic_relapse]
    Death: death_from_any_cause

endpoints:
  os: {guideline: OS, event_label: deaths, clause: 2}
  rfs: {guideline: RFS, clause: 2}
  ttr:
    guideline: TTR
    event_label: recurrences
    clause: 2
    other_events: competes
    accept_gaps:
      death_from_colon_cancer: >-
        Such a death with no recorded recurrence competes here instead of counting, so the
        incidence of recurrence may be understated.

analyses:
  flow:
    kind: flow
    clause: 3.1
    stages:
      - {population: itt, phase: Enrolment, text: Randomised and in the public data}
      - {population: itt, phase: Allocation, by_arm: true, text: "Allocated to {arm}"}
      - population: itt
        phase: Follow-up
        by_arm: true
        text: Followed up
        counts: [died, alive]
      - {population: itt, phase: Analysis, by_arm: true, text: Analysed by intention to treat}

  baseline:
    kind: summary
    title: Baseline characteristics
    clause: 3.2
    variables: [age, sex, obstruct, perfor, adhere, nodes, node4, differ, extent, surg]

  os: &survival
    kind: survival
    role: primary
    clause: 4.1
    endpoint: os
    landmarks: [1, 2, 3, 4, 5, 6, 7]
    main_landmark: 5
    restricted_mean: 5
    models: &models
      unadjusted: {}
      adjusted: {adjust: &covariates [age, sex, nodes, differ]}
      stratified: {adjust: *covariates, strata: [obstruct, surg]}
    subgroups:
      clause: 5
      variables: [age_group, sex, obstruct, adhere, node4, differ, surg]
    intercurrent_events:
      Stopping or changing treatment: Treatment policy; follow-up continues
      Recurrence and its treatment: Treatment policy; follow-up continues

  rfs:
    <<: *survival
    role: secondary
    clause: 4.2
    endpoint: rfs
    intercurrent_events: {}

  ttr:
    kind: survival
    clause: 4.3
    endpoint: ttr
    landmarks: [1, 2, 3, 4, 5, 6, 7]
    main_landmark: 5
    restricted_mean: 5
    models:
      <<: *models
      fine_gray: {label: Fine–Gray, fine_gray: true}
      fine_gray_adjusted: {label: "Fine–Gray, adjusted", fine_gray: true, adjust: *covariates}

manuscript:
  main:
    - {label: fig-flow, title: Trial profile}
    - tbl-baseline
    - tbl-hazard-ratios
    - fig-os
    - fig-rfs-kaplan-meier
    - fig-os-subgroup-forest
    - fig-os-subgroup-forest-2

clauses:
  1: Analysis population
  2: Endpoint definitions
  3.1: Flow of patients
  3.2: Baseline characteristics
  4.1: Overall survival
  4.2: Recurrence-free survival
  4.3: Time to recurrence
  4.4:
    title: Disease-free and colon cancer-specific survival
    status: not applicable
    note: The data hold no second cancers and no cause of death.
  5: Subgroups

abbreviations:
  5FU: fluorouracil
  DATECAN: Definition for the Assessment of Time-to-event Endpoints in Cancer trials
