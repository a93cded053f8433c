version: 1
title: "SANO: active surveillance or standard surgery after chemoradiotherapy for oesophageal cancer"
short_title: SANO final analysis
plan_version: 1.2 (1 February 2023)
author: The sapstats project, as an example
dates: {report: 2026-12-24, recruitment: consent_date}
details:
  Registration: Netherlands Trial Register NTR 6803
  Protocol: Version 1.7 (25 November 2020)
design: >-
  SANO is a phase III, stepped-wedge, cluster-randomised non-inferiority trial. Patients with a
  clinically complete response (cCR) to neoadjuvant chemoradiotherapy, judged at two clinical
  response evaluations (CREs), were offered standard surgery or active surveillance. Every centre
  began by offering surgery, and pairs of centres crossed over to surveillance in turn: first an
  experienced pair, then the others in random order. Complete responders from the earlier preSANO trial join the surgery arm. Patients knew their
  centre's offer when they consented, so the comparisons of survival are adjusted for prognostic
  factors.
data_cut: &cut 2022-12-31
seed: 1
calibration: {power: 0.8, models: small_sample}
time_unit: months
people: patients
arms: {column: arm, control: Standard surgery}

settings:
  data_cut: *cut
  least_biopsies: 4
  repeat_within_days: 14
  one_remedy_suffices: true  # after an unclear result: repeating it, or expediting the next CRE
  scan_window_days: 42  # metastases found this long after a scan was due count as found at it
  subgroups:
    histology: {Adenocarcinoma: [Adenocarcinoma], Squamous cell or other: [Squamous cell carcinoma, Other]}
    grade: {Good or moderate: [Good or moderate], Poor or undifferentiated: [Poor, Undifferentiated]}
    ct: {cT1 or cT2: [cT1, cT2], cT3 or cT4: [cT3, cT4a, cT4b]}
    cn: {cN0: [cN0], cN1 to cN3: [cN1, cN2, cN3]}
    who: {"0": [0], 1 or more: [1, 2, 3, 4, 5]}

variables:
  age_group: {group: age, breaks: [70]}
  histology_group: {label: Histology}
  grade_group: {label: Differentiation grade}
  ct_group: {label: Clinical T category}
  cn_group: {label: Clinical N category}
  who_group: {label: WHO performance status}
  calendar_time: {label: Calendar time, unit: years}
  period: {label: Period}
  had_cre2b: {label: Had CRE-2b}
  refused_work_up: {label: Refused a required examination}
  major_first: {label: "CRE-1: no bite-on-bite technique and too few biopsies"}
  major_technique: {label: "CRE-2: no bite-on-bite technique or too few biopsies"}
  major_unrepeated: {label: "CRE-2: unclear FNA or biopsy, and no CRE-2b"}
  major_unresolved: {label: "CRE-2b: unclear FNA or biopsy"}
  minor_first: {label: "CRE-1: no bite-on-bite technique or too few biopsies, not both"}
  minor_scan_order: {label: "CRE-2: PET/CT after endoscopy"}
  minor_late_repeat: {label: CRE-2b late}
  course: {label: Agreed to this treatment}
  non_adherence: {label: Non-adherence}
  refused_surgery: {label: "Agreed to surgery, then refused it"}
  refused_cres: {label: "Agreed to surveillance, then refused CREs"}
  refused_salvage: {label: Refused surgery for a regrowth}
  major_deviation: {label: Major protocol deviation}
  no_bite_on_bite: {label: No bite-on-bite technique}
  fna_not_repeated: {label: Unrepresentative FNA not followed up}
  biopsy_not_repeated: {label: Uncertain biopsy not followed up}
  minor_deviation: {label: Minor protocol deviation}
  few_biopsies: {label: Too few biopsies}
  scan_after_endoscopy: {label: PET/CT after endoscopy}
  late_repeat: {label: Repeat EGD or EUS late}
  regrowth: {label: Locoregional regrowth before any surgery}
  months_to_surgery: {label: Time from complete response to surgery, unit: months}
  operated: {label: Operated on}
  resected: {label: Had a resection}
  t4b: {label: Unresectable disease (cT4b)}
  t4b_or_r2: {label: T4b or R2 without distant metastases}
  r0: {label: Microscopically radical (R0) resection}
  r1: {label: Microscopically irradical (R1) resection}
  complication: {label: Any postoperative complication}
  major_complication: {label: Major complication (Clavien–Dindo 3b or worse)}
  leak: {label: "Oesophagogastric leak, any type"}
  necrosis: {label: "Conduit necrosis or failure, any type"}
  nerve: {label: "Recurrent laryngeal nerve injury, any type"}
  chyle: {label: "Chyle leak, any type"}
  respiratory: {label: Any respiratory complication}
  cardiac: {label: Any cardiac complication}
  hospital_days: {label: Stay in hospital, unit: days}
  postoperative_death: {label: Death within 90 days or in hospital}
  metastases_16: {label: Metastases by the 16-month scan}
  metastases_30: {label: Metastases by the 30-month scan}
  disseminated: {label: With distant metastases}
  finding: {label: Finding}
  eq_vas: {better: higher}
  form_due: {label: "Alive, not withdrawn from follow-up, due by the data cut and not from preSANO"}

populations:
  mitt:
    label: Modified ITT
    description: >-
      Those in the ITT population who agreed at cCR to one of the two treatments, in the arm that
      they agreed to. This is the primary population.
    clause: 5.1
    within: itt
    exclude: [{if: refused_both, reason: Refused both treatments at cCR}]
    arm: treated_as
  pp:
    label: Per protocol
    description: The modified ITT population, less non-adherence and major deviations after cCR.
    clause: 5.1
    within: mitt
    reveals_arm: true
    exclude:
      - {if: non_adherence, reason: Non-adherence}
      - {if: major_deviation, reason: Major protocol deviation}
  itt:
    label: ITT
    description: >-
      Everyone with a cCR who did not withdraw the use of their data, in the arm that their centre
      offered when they consented.
    clause: 5.1
    within: responders
    exclude: &withheld [{if: data_withheld, reason: Withdrew consent to the use of data}]
  baseline:
    label: Baseline population
    description: >-
      Everyone recruited who did not withdraw the use of their data, in the arm that their centre
      offered.
    clause: 6.5
    within: recruited
    exclude: *withheld
  screened: {label: Screened}
  recruited: {label: Recruited, within: screened, exclude: [{reasons: not_recruited}]}
  cre1: {label: Had CRE-1, within: recruited, exclude: [{reasons: before_cre1}]}
  past_cre1: {label: Continued after CRE-1, within: cre1, exclude: [{reasons: at_cre1}]}
  cre2: {label: Had CRE-2, within: past_cre1, exclude: [{reasons: before_cre2}]}
  past_cre2: {label: Continued after CRE-2, within: cre2, exclude: [{reasons: at_cre2}]}
  responders: {label: Clinically complete response, within: past_cre2, exclude: [{reasons: at_cre2b}]}
  surveillance:
    label: Modified ITT, under surveillance
    within: mitt
    reveals_arm: true
    exclude: [{unless: on_surveillance, reason: Agreed to surgery}]
  no_adjuvant:
    label: Modified ITT, without adjuvant treatment
    description: The modified ITT population, less those with adjuvant treatment after surgery.
    clause: 7.3
    within: mitt
    exclude: [{if: adjuvant, reason: Adjuvant treatment}]

events: {origin: ccr_date, origin_label: complete response, last_contact: last_contact, fatal: Death}

endpoints:
  os:
    label: Overall survival
    short: OS
    clause: 7.1.1
    event_label: deaths
    events: {Death: counts}
    other_events: ignored
  dfs:
    label: Disease-free survival
    short: DFS
    clause: 7.1.6
    events:
      Resectable regrowth before surgery: ignored
      Resectable regrowth, surgery refused: counts
      Unresectable disease: counts
      Locoregional relapse after resection: counts
      Distant metastasis: counts
      Second oesophageal tumour: counts
      Death: counts
  distant:
    label: Distant dissemination
    clause: 7.1.5
    event_label: first metastases
    events: {Distant metastasis: counts, Death: competes}
    other_events: ignored
  by_scan:
    label: Metastases from the end of chemoradiotherapy
    origin: ncrt_end
    origin_label: the end of chemoradiotherapy
    events: {Distant metastasis: counts, Death: competes}
    other_events: ignored

analyses:
  size:
    kind: sample_size
    clause: [4.3, 4.4]
    calculations:
      per_arm:
        label: Patients with cCR in each arm
        stated: 112
        formula: proportions_margin_size
        given: {risk_control: 0.75, margin: 0.15, power: 0.8, alpha: 0.05, sides: 1}
        note: >-
          The plan also assumes an intra-centre correlation of 0.02, and leaves the calculation to
          the protocol. This formula ignores clustering.
      responders:
        label: Patients with cCR, allowing for refusals
        stated: 280
        formula: inflated_size
        given: {size: 224, retained: 0.8}
      recruited:
        label: Patients at baseline
        stated: 740
        formula: inflated_size
        given: {size: 251, retained: 0.34}
        note: Of the 280, preSANO gives 29; 34% of patients are expected to have a cCR.
      margin:
        label: Hazard ratio equivalent to the margin
        formula: equivalent_hazard_ratio
        given: {survival_control: 0.75, survival_treated: 0.6}

  wedge:
    kind: stepped_wedge
    clause: [4.2, 6.1, 6.3]
    population: itt
    cluster_table: centres
    cluster: site
    clusters: centres
    opened: opened
    crossover: crossover
    excluded: left_out
    date: entry_date
    lead_in: preSANO
    screened: screened
    recruited: recruited
    analysed: mitt
    not_received: not_received

  work_up:
    kind: flow
    title: Flow of patients from screening to complete response
    clause: [5.2, 6.3]
    stages:
      - {population: screened, phase: Enrolment, text: Assessed for eligibility}
      - {population: recruited, counts: presano}
      - {population: cre1, phase: Diagnostic phase, excluded: Excluded before CRE-1}
      - {population: past_cre1, excluded: Excluded at CRE-1}
      - {population: cre2, excluded: Excluded before CRE-2}
      - {population: past_cre2, excluded: Excluded at CRE-2, counts: had_cre2b}
      - {population: responders, excluded: Excluded at CRE-2b}

  flow:
    kind: flow
    title: Flow of patients from complete response to analysis
    clause: [5.2, 6.3, 6.4]
    reveals_arm: true
    stages:
      - {population: responders, phase: Allocation}
      - {population: responders, by_arm: true, text: "Allocated to {arm}"}
      - {population: itt, by_arm: true, text: Analysed by ITT}
      - {population: mitt, phase: Treatment phase, by_arm: true, text: "{arm}", counts: course}
      - population: mitt
        by_arm: true
        text: Followed up
        counts: [non_adherence, major_deviation, minor_deviation, withdrawal_reason]
      - {population: mitt, phase: Analysis, by_arm: true, text: Analysed by modified ITT (primary)}
      - {population: pp, by_arm: true, text: Analysed per protocol}

  diagnostic_deviations:
    kind: summary
    title: Non-adherence and protocol deviations in the diagnostic phase
    clause: 5.2
    population: recruited
    note: A patient may be in several rows, and one with a deviation may also have residual disease.
    variables:
      Non-adherence (excludes): [refused_work_up]
      Major deviations (exclude): [major_first, major_technique, major_unrepeated, major_unresolved]
      Minor deviations: [minor_first, minor_scan_order, minor_late_repeat]

  treatment_deviations:
    kind: summary
    title: Non-adherence and protocol deviations in the treatment phase
    clause: 5.2
    reveals_arm: true
    note: A patient may be in several rows. The plan defines deviations for surveillance only.
    variables:
      Any: [non_adherence, major_deviation, minor_deviation]
      Non-adherence: [refused_surgery, refused_cres, refused_salvage]
      Major deviations: [no_bite_on_bite, fna_not_repeated, biopsy_not_repeated]
      Minor deviations: [few_biopsies, scan_after_endoscopy, late_repeat]

  withdrawal:
    kind: summary
    title: Withdrawal of consent among all who were recruited, by the arm offered
    clause: 6.4
    population: recruited
    variables: [withdrawal]
  withdrawal_responders:
    kind: summary
    title: Withdrawal of consent among complete responders, by the arm offered
    clause: 6.4
    population: responders
    variables: [withdrawal]

  baseline: &baseline
    kind: summary
    title: Baseline characteristics of the analysis population
    clause: [6.5, 7.2]
    statistics: by_shape
    variables: [age, sex, histology, grade, ct, cn, who, location]
    note: Karnofsky scores are converted where no WHO score was recorded.
  baseline_all:
    <<: *baseline
    title: Baseline characteristics of all who entered the diagnostic phase
    population: baseline

  os:
    <<: &overall
      kind: survival
      endpoint: os
      landmarks: [12, 24, 36, 48, 60]
      main_landmark: 24
      alternative: higher
      non_inferiority: [{margin: -0.15, time: 24, alpha: 0.05}, {margin: 1.776, alpha: 0.05}]
      if_not_proportional: logrank
    role: primary
    clause: [4.4, 7.1.1]
    models:
      adjusted: &frailty
        adjust: [age, sex, histology, grade, ct, cn, who, calendar_time]
        cluster: site
        cluster_effect: normal
        fallback: pool
      two_years: {<<: *frailty, label: Censored at two years (added), censor_at: 24}
      period:
        <<: *frailty
        label: Period as a factor (added)
        adjust: [age, sex, histology, grade, ct, cn, who, period]
      imputed: {<<: *frailty, label: Covariates imputed, imputed: true, clause: 7.2}
      gamma: {<<: *frailty, label: Gamma frailty (added), cluster_effect: gamma}
      small_sample: {<<: *frailty, label: Few centres (added), small_sample: true}
    imputation: &imputation {count: 20, by_arm: true, predictors: [site, age, sex, ct, cn, tumour_length]}
    subgroups: &os_subgroups
      model: adjusted
      one_model: true
      variables: [age_group, sex, histology_group, grade_group, ct_group, cn_group, who_group]
    intercurrent_events:
      Choosing the other treatment at complete response: Analysed in the arm chosen
      Refusing both treatments at complete response: Outside the population
      Later refusal, inability or protocol deviation: Treatment policy; follow-up continues
      Surgery for a regrowth, and adjuvant treatment: Treatment policy; follow-up continues
  os_fixed:
    kind: custom
    title: Two-year survival against the fixed rate
    role: sensitivity
    clause: 4.4
    function: fixed_threshold
    reveals_arm: true
    method: Kaplan–Meier estimate of the intervention arm, with a one-sided test on the log-log scale.
    settings: {analysis: os, time: 24, threshold: 0.6, alpha: 0.05}
  timing:
    kind: custom
    title: Time from the last complete response to the data cut
    clause: 4.6
    population: itt
    function: timing
    method: Days from the last complete response to the data cut, in months.
    settings: {least_months: 24}
  os_pp:
    <<: &os_again
      <<: *overall
      role: sensitivity
      models: {adjusted: *frailty}
    title: Overall survival, per protocol
    clause: 5.1
    population: pp
  os_itt: {<<: *os_again, title: "Overall survival, ITT", clause: 5.1, population: itt}
  os_no_adjuvant:
    <<: *os_again
    title: Overall survival without adjuvant treatment
    clause: 7.3
    population: no_adjuvant
    subgroups: *os_subgroups

  dfs:
    <<: &disease_free
      kind: survival
      endpoint: dfs
      landmarks: [12, 24, 36, 48, 60]
      main_landmark: 24
      alternative: higher
      models:
        adjusted: &dfs_frailty {<<: *frailty, adjust: &seven [age, sex, histology, grade, ct, cn, who]}
    clause: [3.6, 7.1.6]
    models:
      adjusted: *dfs_frailty
      imputed: {<<: *dfs_frailty, label: Covariates imputed, imputed: true, clause: 7.2}
    imputation: *imputation
    subgroups: &dfs_subgroups
      model: adjusted
      one_model: true
      variables: [age_group, sex, histology_group, cn_group, who_group]
  dfs_pp:
    <<: *disease_free
    title: Disease-free survival, per protocol
    role: sensitivity
    clause: 5.1
    population: pp
  dfs_itt:
    <<: *disease_free
    title: Disease-free survival, ITT
    role: sensitivity
    clause: 5.1
    population: itt
  dfs_no_adjuvant:
    <<: *disease_free
    title: Disease-free survival without adjuvant treatment
    role: sensitivity
    clause: 7.3
    population: no_adjuvant
    subgroups: *dfs_subgroups

  global_health:
    <<: &gee
      kind: repeated
      clause: [3.6, 7.1.2]
      table: scores
      method: gee
      effect: difference
      main_visit: 24 months
      alternative: better
      relevant_d: 0.5
      min_per_visit: 10  # robust errors are too small with fewer
      expected: form_due
      note: The preSANO patients, all controls, were sent no questionnaires.
    title: Global health
    outcomes: c30_global_health
  c30:
    <<: &selected
      <<: *gee
      visits: [Baseline, 3 months, 6 months, 9 months, 12 months, 24 months, 60 months]
    title: QLQ-C30
    outcomes: [c30_physical, c30_role, c30_emotional, c30_cognitive, c30_social, c30_fatigue,
      c30_nausea, c30_pain, c30_dyspnoea, c30_insomnia, c30_appetite_loss, c30_constipation,
      c30_diarrhoea, c30_financial]
  og25:
    <<: *selected
    title: QLQ-OG25
    outcomes: [og25_body_image, og25_dysphagia, og25_eating, og25_reflux, og25_odynophagia,
      og25_pain, og25_anxiety, og25_eating_with_others, og25_dry_mouth, og25_taste, og25_saliva,
      og25_choking, og25_coughing, og25_speech, og25_weight_loss, og25_hair_loss]
  eq5d: {<<: *selected, title: EQ-5D-5L, outcomes: [eq5d_index, eq_vas]}
  worry: {<<: *selected, title: Cancer Worry Scale, outcomes: cancer_worry, alternative: two-sided}

  surgery:
    kind: summary
    title: Surgery and its result, out of everyone in the arm
    clause: [7.1.3, 7.3]
    reveals_arm: true
    variables: [regrowth, operated, resected, t4b, t4b_or_r2, r1, adjuvant]
  waiting:
    kind: summary
    title: Time to surgery, out of those operated on
    clause: 7.1.3
    where: operated
    reveals_arm: true
    statistics: [median_iqr, range]
    variables: months_to_surgery
  operations:
    kind: summary
    title: Surgical characteristics, out of those operated on
    clause: 7.1.3
    table: operated
    where: operated
    reveals_arm: true
    statistics: by_shape
    variables: [resected, t4b_at_operation, metastases_at_operation, approach, technique,
      conversion, duration, blood_loss, transfusions]
  pathology:
    kind: summary
    title: Resection and pathology, out of those who had a resection
    clause: 7.1.3
    table: operated
    where: resected
    reveals_arm: true
    statistics: by_shape
    variables: [anastomosis, macroscopically_radical, r0, resection_grade, trg, nodes,
      positive_nodes, ypt, ypn, ypm]

  t4b:
    <<: &logistic
      kind: binary
      clause: [3.6, 7.1.3, 7.2]
      reveals_arm: true
      alternative: higher
      benefit: lower
      models:
        imputed: {label: Adjusted and imputed, adjust: *seven, fallback: firth, imputed: true}
        complete: {label: "Adjusted, complete cases", adjust: *seven, fallback: firth}
      imputation: *imputation
    outcome: t4b
  t4b_or_r2: {<<: *logistic, outcome: t4b_or_r2}
  r1:
    <<: *logistic
    outcome: r1
    imputation: {<<: *imputation, predictors: [site, age, sex, ct, cn, tumour_length, resected]}
  r0:
    <<: *logistic
    title: R0, out of those with a resection
    outcome: r0
    where: resected
    alternative: lower
    benefit: higher

  complication:
    <<: &complication
      kind: binary
      clause: [3.6, 7.1.4]
      reveals_arm: true
      outcome: complication
      alternative: lower
      benefit: lower
    title: Any complication, out of everyone in the arm
  complication_operated:
    <<: *complication
    title: Any complication, out of those operated on
    where: operated
  complications:
    <<: &postoperative
      kind: summary
      clause: 7.1.4
      table: operated
      where: operated
      reveals_arm: true
      statistics: by_shape
    title: Postoperative characteristics, out of those operated on
    variables: [complication, major_complication, leak, necrosis, respiratory, pneumonia,
      reintubation, ards, cardiac, dysrhythmia, nerve, thrombosis, wound_infection, chyle,
      reoperation, organ_failure, postoperative_death, icu_days, hospital_days]
  complications_all:
    <<: *postoperative
    title: All postoperative characteristics, out of those operated on
    variables:
      Totals: [complication, major_complication]
      Gastrointestinal: [leak_type, necrosis_type, ileus, liver]
      Pulmonary: [respiratory, pneumonia, reintubation, effusion, pneumothorax, atelectasis, ards]
      Cardiac: [cardiac, dysrhythmia, infarction, arrest, heart_failure, pericarditis]
      Neurological and psychiatric: [nerve_type, delirium]
      Urological: [urinary_infection, renal_insufficiency, dialysis]
      Thromboembolic: [thrombosis, stroke]
      Infection: [wound_infection, sepsis, other_infection]
      Wound and diaphragm: [thoracic_dehiscence, abdominal_dehiscence]
      Other: [chyle_type, reoperation, organ_failure, postoperative_death, icu_days, hospital_days]

  distant:
    kind: survival
    clause: [3.6, 7.1.5]
    endpoint: distant
    landmarks: [13, 27]
    alternative: higher
    models:
      adjusted: {adjust: &five [age, sex, histology, cn, who], fallback: pool}
      imputed: {label: Covariates imputed, adjust: *five, fallback: pool, imputed: true, clause: 7.2}
    imputation: *imputation
  by_scan:
    kind: survival
    role: sensitivity
    clause: 7.1.5
    endpoint: by_scan
    landmarks: [17.38, 31.38]  # each scan, and its window of 42 days
  scans:
    kind: custom
    title: Metastases by the two scans
    role: sensitivity
    clause: [7.1.5, 7.2]
    function: scans
    reveals_arm: true
    method: >-
      Aalen–Johansen estimates from the end of chemoradiotherapy, beside the shares with and without
      imputation.
    settings: {times: {metastases_16: 17.38, metastases_30: 31.38}}
  metastases_16:
    <<: &scan
      kind: binary
      role: sensitivity
      clause: [7.1.5, 7.2]
      models: {imputed: {imputed: true}}
      imputation: *imputation
    outcome: metastases_16
  metastases_30: {<<: *scan, outcome: metastases_30}
  metastases:
    kind: summary
    title: Location of distant metastases, out of those who had any
    clause: 7.1.5
    where: disseminated
    variables: [organ]

  evaluations:
    kind: summary
    title: Findings at each evaluation under surveillance
    clause: 7.1.7
    population: surveillance
    reveals_arm: true
    table: surveillance
    by: cre
    overall: false
    intervals: true
    variables: [finding]
    note: An evaluation with several findings is counted under the first in this order.

manuscript:
  main:
    - fig-flow
    - tbl-baseline
    - tbl-os-non-inferiority
    - {label: fig-os-kaplan-meier, title: Overall survival}
    - {label: fig-dfs-kaplan-meier, title: Disease-free survival}
    - fig-os-subgroup-forest
    - tbl-complications
  consort:
    24a: [tbl-treatment-deviations, tbl-surgery]
    24b: {labels: tbl-surgery, lacks: care other than adjuvant treatment}
    27: {labels: tbl-complications, lacks: harms in those who had no operation}

clauses:
  3.5: Primary hypothesis
  3.6: Secondary hypotheses
  4.1: Trial design
  4.2: Randomisation
  4.3: Sample size
  4.4: Framework and margin
  4.5: {title: Interim analyses, status: not applicable, note: The plan has none.}
  4.6: Timing of the final analysis
  5.1: Analysis populations
  5.2: Adherence and protocol deviations
  5.3: Intervals and p values
  6.1: Screening
  6.2: {title: Eligibility, status: elsewhere, note: The criteria are in the protocol.}
  6.3: Recruitment and flow diagrams
  6.4: Withdrawal and follow-up
  6.5: Baseline characteristics
  7.1:
    title: Cost-effectiveness
    status: elsewhere
    note: The plan names it as an outcome and gives no method; it needs a health-economic plan.
  7.1.1: Overall survival
  7.1.2: Health-related quality of life
  7.1.3: Surgical and pathological characteristics
  7.1.4: Postoperative characteristics
  7.1.5: Distant dissemination
  7.1.6: Disease-free survival
  7.1.7: Findings at each evaluation
  7.2: Missing data
  7.3: Analyses without adjuvant treatment
  7.4: {title: Harms, status: elsewhere, note: Safety reporting follows the protocol.}
  7.5: Software

readings:
  - clause: [3.6, 5.3]
    plan: Tests are one-sided, with no direction given.
    reading: >-
      They look for the intervention being better in quality of life and complications, and worse
      in survival, T4b, radicality and dissemination. Cancer worry is judged by an absolute d under
      0.5. Subgroups get estimates, and p values for interaction only.
  - clause: 3.6
    plan: DFS is to be non-inferior, but has no margin.
    reading: DFS has an estimate and no verdict on non-inferiority.
  - clause: [3.6, 7.1.3, 7.1.4]
    plan: Denominators are not always stated.
    reading: >-
      T4b, T4b or R2, R1 and the test of complications are out of everyone in the arm. R0 is out of
      those with a resection, and is never imputed for others. Complications are also given out of
      those operated on, and their tests are unadjusted.
  - clause: [4.2, 5.1]
    plan: The ITT population is not defined.
    reading: >-
      All complete responders, in the arm that their centre offered at consent, with preSANO
      patients as controls. Non-adherence or a major deviation in the diagnostic phase excludes from
      every analysis of outcomes, as does withdrawing consent to the use of data.
  - clause: [4.2, 6.1, 6.3]
    plan: A cluster is a pair of centres, but the frailty is by centre.
    reading: Each pair is a sequence. Cluster sizes and their variance are those of its centres.
  - clause: 4.3
    plan: 224 patients, 112 in each arm; 280 with refusals; about 740 at baseline.
    reading: >-
      The 224 does not follow from the plan alone: the simple formula gives 104 in each arm. It is
      reported as stated. 224 / 0.8 is 280, and (280 − 29) / 0.34 is 738.2.
  - clause: 4.4
    plan: Two-year survival may be at most 15 points below an expected 75%.
    reading: >-
      The verdict rests on the lower limit of the 90% interval of the adjusted two-year difference,
      against −15 points. Beside it are the intervention arm against a fixed 60%, and the hazard
      ratio against the equivalent margin of 1.776.
  - clause: [5.1, 6.3]
    plan: Those who refuse their allocation at cCR are analysed as treated in 5.1, and excluded in 6.3.
    reading: Clause 5.1 is followed, also per protocol, and the flow diagram shows them.
  - clause: 5.2
    plan: An unclear result under surveillance is a major deviation if not repeated, or if the next CRE is not expedited.
    reading: Either remedy suffices.
  - clause: [5.2, 6.4]
    plan: Withdrawal from the intervention is tabulated, but not related to non-adherence.
    reading: >-
      Under surveillance it counts as refusing further CREs, unless it was for medical reasons or
      the patient had an operation.
  - clause: 6.5
    plan: cN2 is not listed. The mean or the median is chosen by eye, then by Shapiro–Wilk's test.
    reading: cN2 is included. The test alone decides, at 5%.
  - clause: 7.1
    plan: Cost-effectiveness is named, with no method.
    reading: It is left to another plan.
  - clause: [3.3, 7.1.1]
    plan: Time runs from the moment of cCR.
    reading: That is the day of the last examination, PET/CT or endoscopy, of CRE-2 or CRE-2b.
  - clause: 7.1.1
    plan: Calendar time, the covariates and the frailty have no stated form.
    reading: >-
      Age and time of consent enter linearly, the other covariates (WHO status too) as factors, and
      the frailty is Gaussian. A factor for period, which costs
      power, and a gamma frailty are sensitivity analyses.
  - clause: 7.1.1
    plan: If hazards are not proportional, the log-rank test becomes primary.
    reading: >-
      For OS only. That test cannot show non-inferiority, so the verdict stays with the two-year
      difference. A model censored at two years is always given, since early harm can be diluted by
      later follow-up.
  - clause: [7.1.1, 7.1.6]
    plan: Subgroups have no cut-points, and sparse levels no remedy.
    reading: >-
      Age is split at 70 and each other factor in two; cTx and cNx count as
      missing there. A level with no finite coefficient is pooled in Cox models, and brings in Firth's
      correction in logistic models.
  - clause: [7.1.2, 7.1.5]
    plan: Times run from baseline, from chemoradiotherapy and from cCR.
    reading: >-
      Questionnaire times run from baseline, taken as consent. The 16 and 30 months after
      chemoradiotherapy are 13 and 27 from cCR, and are estimated by Aalen–Johansen. That clause's
      models have its five covariates, not seven.
  - clause: 7.1.5
    plan: The two scans have no window.
    reading: >-
      In the table of the scans, metastases found up to 42 days after one was due count as found at
      it. The curves use the dates themselves.
  - clause: 7.1.6
    plan: Unresectable disease is an event, also when found at operation.
    reading: An R2 resection counts as such. A refused resection counts on the day of the regrowth.
  - clause: 7.2
    plan: Imputation is for cT4b, R0 and the dissemination rates, and for missing covariates.
    reading: >-
      The dissemination rates are imputed and not tested, since the planned imputation ignores how
      long a patient was known to be free of metastases.
      The logistic models are imputed, with complete cases beside them; the Cox models use complete
      cases, with imputed covariates beside them. Each imputation model also holds its analysis's
      covariates, and that for R1 whether there was a resection.
  - clause: 7.3
    plan: It refers to 6.1.1 and 6.1.6.
    reading: These are 7.1.1 and 7.1.6.

deviations:
  - clause: 7.1.1
    change: A sensitivity model for the primary analysis is added, with Student's t on two degrees of freedom fewer than there are centres.
    reason: With so few centres, intervals that take the frailty variance as known can be too narrow.
  - clause: [3.6, 7.1.3, 7.1.4]
    change: Odds ratios are added for T4b or R2, for R1 and for complications.
    reason: The secondary hypotheses name these outcomes, and the plan gives them no analysis.
  - clause: 7.1.1
    change: >-
      Further sensitivity models censor at two years, take the period as a factor, or have a gamma
      frailty.
    reason: The plan leaves those forms open, and later follow-up can dilute early harm.
  - clause: 7.2
    change: The main Cox models use complete cases; those with imputed covariates stand beside them.
    reason: The plan's imputation model is written for yes/no outcomes, and few covariates are missing.
  - clause: 7.1.3
    change: Regrowth and the time to surgery are described.
    reason: They show what active surveillance led to.
  - clause: 7.5
    change: The analyses are run with sapstats, not with R and R Markdown.
    reason: One program produces the report and its results table.

abbreviations:
  cCR: clinically complete response
  CRE: clinical response evaluation
  EGD: oesophagogastroduodenoscopy
  EUS: endoscopic ultrasonography
  FNA: fine-needle aspiration
  PET/CT: positron emission and computed tomography
  TRG: tumour regression grade
  WHO: World Health Organization
