version: 1
title: "SENOMAC: omitting axillary dissection after sentinel node macrometastasis"
short_title: SENOMAC
plan_version: "1.0"
author: The sapstats project, as an example
dates: {report: 2027-01-15}
details:
  Registration: NCT02240472
design: >-
  Patients with breast cancer and one or two sentinel node macrometastases were randomised 1:1,
  within each of five countries, to completion axillary lymph node dissection (ALND, the standard
  of care) or to sentinel node biopsy (SNB) only. The trial asks whether leaving out the dissection
  is non-inferior for overall survival at five years and, secondarily, for recurrence-free and
  breast cancer-specific survival.
# data_cut: 2030-12-31  # the SAP names none; without one, all follow-up in the export is used
seed: 1
calibration: {power: 0.8}
time_unit: years
people: patients
arms: {column: arm, control: ALND}

settings:
  early_days: 21  # the last day of an early withdrawal or drop-out
  first_visit_days: 365
  her2_if_both: missing  # or positive, or negative
  # Answers in `death_why` besides "breast cancer". Any other raises a query.
  other_causes: [other, other cause, other causes, other cancer]
  unknown_causes: [unknown, not known, NA, N/A]

variables:
  age_group: {group: age, breaks: [40, 50, 65, 75], label: Age group, levels: [<40, 40 to 49, 50 to 64, 65 to 74, ≥75]}
  period: {label: Year of randomisation}
  t_stage: {label: T stage}
  pathological_stage: {label: Histopathological tumour size}
  suspicious_nodes: {label: Suspicious lymph nodes on ultrasound}
  confirmed_nodes: {label: Lymph node metastasis confirmed before surgery}
  sentinel_group: {group: SN_number, breaks: [3, 5], label: "Sentinel nodes removed, grouped", levels: [1 or 2, 3 or 4, ">4"]}
  macrometastases: {label: Sentinel nodes with macrometastasis}
  micrometastases: {label: Sentinel nodes with micrometastasis}
  sentinel_metastases: {label: Sentinel node metastases}
  sentinel_metastases_group: {label: "Sentinel node metastases, by number"}
  extracapsular_extension: {label: Extracapsular extension in a sentinel node}
  nodes_removed: {label: Lymph nodes removed in all}
  mets_total: {label: Lymph node metastases in all}
  nodal_stage: {label: Nodal stage}
  primary_treatment: {label: Primary treatment}
  her2: {label: HER2 status}
  er: {label: Oestrogen receptor status}
  pr: {label: Progesterone receptor status}
  subtype: {label: Subtype}
  lymphovascular_invasion: {label: Lymphovascular invasion}
  adjuvant_chemotherapy: {label: Adjuvant chemotherapy}
  adjuvant_endocrine: {label: Adjuvant endocrine treatment}
  adjuvant_HER2: {label: Adjuvant HER2-targeted treatment}
  left: {label: Follow-up ended early}
  radiotherapy: {label: Adjuvant radiotherapy}

populations:
  randomised:
    label: All randomised
    description: Everyone who was allocated to an arm.
  mitt:
    label: Modified intention to treat
    description: Those randomised who had not withdrawn consent by day 21, in the arm allocated.
    clause: 4.1
    within: randomised
    exclude:
      - {if: withdrew_early, reason: Withdrew consent within 21 days}
  pp:
    label: Per protocol
    description: >-
      Those in the modified intention-to-treat set who were eligible, had not dropped out by day
      21, and are known to have had the surgery allocated.
    clause: 4.2
    within: mitt
    reveals_arm: true
    exclude:
      - {if: ineligible, reason: Did not meet the eligibility criteria}
      - {if: dropped_out_early, reason: Dropped out within 21 days}
      - {if: dissection_omitted, reason: Did not have the allocated ALND}
      - {if: dissection_added, reason: Had ALND against the allocation}
      - {if: dissection_unknown, reason: No information on ALND}

events:
  origin: rando_date
  last_contact: last_contact
  fatal: [Death from breast cancer, Death from another cause, Death from an unknown cause]

endpoints:
  os:
    label: Overall survival
    short: OS
    event_label: deaths
    clause: 5.2.1
    events: &deaths
      Death from breast cancer: counts
      Death from another cause: counts
      Death from an unknown cause: counts
    other_events: ignored
  rfs:
    label: Recurrence-free survival
    short: RFS
    clause: 5.2.2
    events: {<<: *deaths, Recurrence: counts}
    other_events: ignored
  bcss:
    label: Breast cancer-specific survival
    short: BCSS
    event_label: breast cancer deaths
    clause: 5.2.2
    # The Cox models and Kaplan-Meier curves censor a competing death, as the SAP asks.
    events:
      Death from breast cancer: counts
      Death from another cause: competes
      Death from an unknown cause: competes
    other_events: ignored

analyses:
  sample_size:
    kind: sample_size
    title: Sample size, as stated and as recomputed
    clause: 3.4
    calculations:
      deaths:
        label: Deaths, at the stated level
        stated: 190
        formula: freedman_events
        given: &stated {hazard_ratio: 1.44, power: 0.8, alpha: 0.10, sides: 1}
      per_arm:
        label: Patients per arm, at the stated level
        stated: 1312
        formula: freedman_size
        given: {<<: *stated, survival_control: 0.94, survival_treated: 0.915}
      deaths_at_5_percent:
        label: Deaths, at half that level
        stated: 190
        formula: freedman_events
        given: &halved {<<: *stated, alpha: 0.05}
      per_arm_at_5_percent:
        label: Patients per arm, at half that level
        stated: 1312
        formula: freedman_size
        given: {<<: *halved, survival_control: 0.94, survival_treated: 0.915}

  margins:
    kind: sample_size
    title: Non-inferiority margins for the hazard ratio, as stated and as recomputed
    clause: 6.2.3
    note: Survival is at five years. The tests use the stated margins.
    calculations:
      os:
        label: Overall survival
        stated: 1.44
        formula: equivalent_hazard_ratio
        given: {survival_control: 0.94, survival_treated: 0.915}
      rfs:
        label: Recurrence-free survival
        stated: 1.44
        formula: equivalent_hazard_ratio
        given: {survival_control: 0.90, survival_treated: 0.859}
      bcss:
        label: Breast cancer-specific survival
        stated: 1.86
        formula: equivalent_hazard_ratio
        given: {survival_control: 0.97, survival_treated: 0.945}

  flow:
    kind: flow
    clause: [4.1, 4.2]
    stages:
      - {population: randomised, phase: Enrolment, text: Randomised}
      - {population: randomised, phase: Allocation, by_arm: true, text: "Allocated to {arm}"}
      - {population: randomised, phase: Follow-up, by_arm: true, text: Followed up, counts: left}
      - {population: mitt, phase: Analysis, by_arm: true, text: Modified intention-to-treat set}
      - {population: pp, by_arm: true, text: Per-protocol set}

  baseline: &baseline
    kind: summary
    title: Baseline characteristics and treatment
    clause: [5.1, 6.1]
    population: pp
    overall: false
    statistics: [mean_sd, median_range, missing]
    note: >-
      Subtypes are by hormone receptor, which here is the oestrogen receptor. Histopathological
      size is not given after neoadjuvant treatment.
    variables: [age, age_group, period, t_stage, pathological_stage, suspicious_nodes,
      confirmed_nodes, SN_number, sentinel_group, macrometastases, micrometastases,
      sentinel_metastases, sentinel_metastases_group, extracapsular_extension, primary_treatment,
      breast_surgery, tumour_type, grade, her2, er, pr, subtype, lymphovascular_invasion,
      adjuvant_chemotherapy, adjuvant_endocrine, adjuvant_HER2, radiotherapy, country]

  nodes: &nodes
    <<: *baseline
    title: Lymph nodes after all axillary surgery
    reveals_arm: true
    note: >-
      A dissection finds more nodes, so these differ between the arms by design. Nodal stage is not
      given after neoadjuvant chemotherapy.
    variables: [nodes_removed, mets_total, nodal_stage]

  os: &os
    kind: survival
    role: primary
    clause: [2.1, 6.3.1]
    population: pp
    endpoint: os
    censor_at: 5
    landmarks: [1, 2, 3, 4, 5]
    models: &models
      unadjusted: {}
      adjusted: {label: Adjusted for country, adjust: [country]}
    main_model: adjusted
    levels: [0.80, 0.90, 0.95]
    non_inferiority: {margin: 1.44, alpha: 0.10, further_alphas: [0.05, 0.025]}
    intercurrent_events:
      Axillary surgery other than that allocated: The patient is left out of the population
      Withdrawal or drop-out by day 21: The patient is left out of the population
      Later withdrawal or drop-out: Censored at the last contact
      Recurrence and further treatment: Treatment policy; follow-up continues

  rfs: &rfs
    kind: survival
    clause: [2.2, 6.3.1]
    population: pp
    endpoint: rfs
    censor_at: 5
    landmarks: [1, 2, 3, 4, 5, 10, 15]
    models: *models
    main_model: adjusted
    non_inferiority: {margin: 1.44, alpha: 0.025}

  bcss: &bcss
    <<: *rfs
    endpoint: bcss
    landmarks: [1, 2, 3, 4, 5]
    non_inferiority: {margin: 1.86, alpha: 0.025}

  differences:
    kind: custom
    title: Absolute differences at five years
    role: sensitivity
    clause: [2.1, 2.2]
    population: pp
    function: differences
    reveals_arm: true
    method: Difference of the Kaplan–Meier estimates at five years, with Greenwood's variances.
    note: >-
      The margins are those of the objectives. The plan turns them into hazard ratios, and the
      verdicts rest on those.
    settings: {time: 5, margins: {os: 2.5, rfs: 4.1, bcss: 2.5}, planned_deaths: 190}

  os_mitt: {<<: *os, role: sensitivity, clause: 6.3.3, population: mitt, intercurrent_events: {}}
  rfs_mitt: {<<: *rfs, role: sensitivity, clause: 6.3.3, population: mitt}
  bcss_mitt: {<<: *bcss, role: sensitivity, clause: 6.3.3, population: mitt}
  baseline_mitt: {<<: *baseline, population: mitt}
  nodes_mitt: {<<: *nodes, population: mitt}

clauses:
  2.1: Primary objective
  2.2: Secondary objectives
  3.1: Design
  3.3: Randomisation
  3.4: Number of patients
  4.1: Modified intention-to-treat set
  4.2: Per-protocol set
  5.1: Baseline variables
  5.1.1: {title: Medical history, status: not applicable, note: The plan asks for none.}
  5.1.2: {title: Prior medication, status: not applicable, note: The plan asks for none.}
  5.2.1: Definition of overall survival
  5.2.2: Definitions of the secondary outcomes
  5.3: Exposure
  6.1: Presentation of the baseline table
  6.2.1: Missing data
  6.2.2: {title: Outliers, status: not applicable, note: "The plan expects none, and none is removed."}
  6.2.3: Non-inferiority margins
  6.3.1: Non-inferiority analyses
  6.3.2: {title: Subgroups, status: not applicable, note: The plan names no subgroups.}
  6.3.3: Sensitivity analyses
  6.4: Changes to the planned analysis

deviations:
  - clause: 6.4
    change: >-
      The plan itself departs from the protocol: the hazard ratio for overall survival has 90% and 95% intervals beside 80%.
    reason: >-
      They are stricter. US and European regulatory guidance asks for them, and journals are
      likely to want them too.
  - clause: 6.4
    change: The plan records 2,767 patients recruited, where the protocol foresaw up to 3,000.
    reason: Recruitment closed in 2021.
  - clause: [2.1, 2.2]
    change: The differences in five-year survival are added, with their intervals.
    reason: The objectives are stated in percentage points, and the plan analyses only ratios.
  - clause: 6
    change: The analyses were run with sapstats, not R.
    reason: One program then makes every number, table and sentence of the report.

readings:
  - clause: [2.2, 5.2]
    plan: OS stops at five years, but RFS is also wanted at 10 and 15.
    reading: >-
      All three tests stop at five years, which is 1,826.25 days: an event on day 1,826 counts and
      one on day 1,827 does not. The curves run to the last follow-up, and a later landmark prints
      as not yet reached.
  - clause: 3.4
    plan: 190 deaths and 1,312 patients per arm, for a one-sided level of 10%.
    reading: >-
      Freedman's formula gives these at one-sided 5% (190.13 deaths). One-sided 10% needs 138.6
      deaths and 957 per arm. Both are shown, and the verdict is at 10%.
  - clause: [4.1, 4.2]
    plan: Early drop-out has both a time limit and two reasons.
    reading: >-
      Both must hold: one of the reasons, and an end of study at most 21 days after randomisation.
      Day 21 is also the last day of an early withdrawal of consent.
  - clause: 5.1
    plan: The HER2 categories name HER2− twice, and one subtype is also named twice.
    reading: >-
      They are HER2− and HER2+, and the fourth subtype is negative for both receptors. A score
      of 3+ without amplification meets both definitions, and raises a data query.
  - clause: 5.1
    plan: Node counts are added up, with no rule for empty ones.
    reading: >-
      An empty count is zero where no such nodes were removed. Otherwise the total is missing.
  - clause: 5.1
    plan: T stage does not say which size it uses.
    reading: That of the specimen, or the clinical size after neoadjuvant treatment.
  - clause: 5.1
    plan: Drop-out before the first visit joins three conditions with “and” and “or”.
    reading: >-
      The treatment is not recorded as given, and the study ended either before the first visit or
      by day 365.
  - clause: [5.1, 6.1]
    plan: The baseline table has no stated population.
    reading: It is given for both analysis sets.
  - clause: 5.2.1
    plan: A death can be recorded without a date, or at a later visit.
    reading: >-
      Without a date, it counts at the last date known and raises a data query. A visit after death
      is an error only if it records the patient as alive.
  - clause: 5.2.1
    plan: The date of recurrence is not among the dates of last contact.
    reading: >-
      It is taken as one, so that RFS never exceeds OS, with a data query where it is the latest.
  - clause: 5.2.1
    plan: No data cut is named.
    reading: None is applied, so all follow-up in the export is used.
  - clause: 5.2.2
    plan: A death of unknown cause is not mentioned.
    reading: For BCSS it is treated like a death from another cause.
  - clause: 6.2.3
    plan: >-
      The hazard lacks its minus sign, and the ratio for RFS is upside down, which gives 0.693.
    reading: >-
      The margins work out at 1.4356 (OS), 1.4425 (RFS) and 1.8572 (BCSS). The tests use the stated
      1.44, 1.44 and 1.86.
  - clause: 6.3.1
    plan: The null and alternative hypotheses are swapped.
    reading: The null hypothesis is a hazard ratio at or above the margin, as clause 3.4 implies.
  - clause: 6.3.1
    plan: There are two models, and neither is named as deciding.
    reading: >-
      The verdict uses the per-protocol model adjusted for country. A country with no event has no
      finite coefficient; the model is kept, and the ratio for the arm is reported with a note.

abbreviations:
  ALND: axillary lymph node dissection
  HER2: human epidermal growth factor receptor 2
  SNB: sentinel node biopsy

manuscript:
  main:
    - {label: fig-flow, title: Trial profile}
    - tbl-baseline
    - {label: tbl-summary, title: Primary and secondary endpoints}
    - {label: fig-os-kaplan-meier, title: Overall survival}
    - fig-margins
  consort:
    24a: {labels: fig-flow, lacks: details of the surgery delivered}
    24b: tbl-baseline
