version: 1
title: "MENAC: a multimodal intervention for cachexia in advanced cancer"
short_title: MENAC
plan_version: "1.0, 2 May 2022"
author: The sapstats project, as an example
dates: {report: 2026-12-24, recruitment: randomised, follow_up: 2022-06-30}
details:
  Registration: NCT02330926; EudraCT 2013-002282-19
design: >-
  MENAC is an open-label, international, phase III trial of superiority in patients who start
  treatment for advanced lung or pancreatic cancer. They were randomised 1:1, in permuted blocks
  within tumour type, stage and country, to standard care or to standard care with ibuprofen,
  nutritional supplements and advice, and exercise. Visits were at baseline (T0), week 3 (T1),
  week 6 (T2) and week 12 (T3). Controls were offered the intervention after T2, so only the first
  six weeks are a randomised comparison.
data_cut: &cut 2022-06-30
seed: 1
time_unit: days
people: patients
arms: {column: arm, control: Control, other_names: [ibuprofen, nutritional supplements]}
calibration: {power: 0.9}

settings:
  data_cut: *cut
  days: {T1: 21, T2: 42}
  t2_window: [40, 63]
  doubtful_weight_change: 0.15
  # The SAP gives no doses. Check these against the protocol.
  prescribed:
    tablets_a_day: 3
    cans_a_day: 2
    aerobic_minutes_a_week: 60
    strength_sessions_a_week: 3
    strength_minutes_a_session: 20
  adherent_above: {drug: 0.8, nutrition: 0.5, exercise: 0.5}
  toxicities: [Pain, Constipation, Fatigue, Dyspepsia, Mucositis, Anorexia, Nausea, Vomiting,
    Infection, Neutropenia, Thrombocytopenia, Oedema, Ascites]
  # Other terms for them, in lower case.
  synonyms:
    edema: Oedema
    edema limbs: Oedema
    mucositis oral: Mucositis
    neutrophil count decreased: Neutropenia
    platelet count decreased: Thrombocytopenia

monitoring: {randomised: randomised, site: country, target: 240}

variables:
  started: &one_arm {reveals_arm: true}
  crossed_over: *one_arm
  satisfied_drug: *one_arm
  satisfied_nutrition: *one_arm
  satisfied_exercise: *one_arm
  stratum: {label: Tumour type by stage}
  diagnosis: {label: Diagnosis}
  bmi: {label: Body mass index, unit: kg/m²}
  weight: {better: higher}
  weight_t0: {label: Baseline weight, unit: kg}
  weight_t2: {label: Weight at week 6, unit: kg}
  last_weight: {label: The last recorded weight, unit: kg}
  muscle: {better: higher}
  muscle_t0: {label: Baseline muscle area, unit: cm²}
  muscle_t2: {label: Muscle area at week 6, unit: cm²}
  steps: {better: higher}
  steps_t0: {label: Baseline daily step count}
  steps_t2: {label: Daily step count at week 6, unit: steps}
  upright_t0: {label: Baseline time upright, unit: hours a day}
  upright_t2: {label: Time upright at T2, unit: hours a day}
  tug_t0: {label: Baseline timed up and go, unit: s}
  tug_t2: {label: Timed up and go at T2, unit: s}
  charlson_t0: {label: Baseline Charlson index}
  charlson_t1: {label: Comorbidity (Charlson index) at T1}
  kps_t0: {label: KPS}
  pgsga_t0: {label: PG-SGA score}
  energy_t0: {label: Energy intake, unit: kcal a day}
  aves_t0: {label: Food intake on the AveS}
  eq5d_t0: {label: EQ-5D-3L index}
  c30_global_health_t0: {label: QLQ-C30 global health}
  haemoglobin_t0: {label: Haemoglobin, unit: g/dL}
  leucocytes_t0: {label: Leucocytes, unit: 10⁹/L}
  crp_t0: {label: CRP, unit: mg/L}
  albumin_t0: {label: Albumin, unit: g/L}
  creatinine_t0: {label: Creatinine, unit: µmol/L}
  kps: {label: KPS, better: higher}
  pgsga: {better: lower}
  aves: {better: higher}
  eq5d: {better: higher}
  cax_aversion: {better: lower}
  cax_worry: {better: lower}
  cax_eating: {better: lower}
  cax_control: {better: lower}
  cax_decline: {better: lower}
  crp_group: {group: crp_t0, breaks: [10], closed: right}
  albumin_group: {group: albumin_t0, breaks: [35], closed: right}
  kps_group: {group: kps_t0, breaks: [70], closed: right}
  loss_group: {group: weight_loss, label: Prior weight loss, breaks: [10], closed: right}
  age_group: {group: age, breaks: [70]}
  t2_day: {label: Time from baseline to T2, unit: days}
  off_window: {label: "T2 outside its window, of those seen"}
  began: {label: Began the intervention}
  offered: {label: Those allocated to the intervention}
  not_offered: {label: Controls}
  crossover: {label: Used part of the intervention before T2}
  seen_t1: {label: Seen at T1}
  seen_t3: {label: Seen again at T3}
  in_primary: {label: In the primary analysis of weight}
  has_muscle: {label: Analysed for muscle area}
  has_steps: {label: Analysed for step count}
  drug_percent: {label: Drug, unit: "% of prescribed"}
  nutrition_percent: {label: Nutrition, unit: "% of prescribed"}
  exercise_percent: {label: Exercise, unit: "% of prescribed"}
  adherent_drug: {label: Drug}
  adherent_nutrition: {label: Nutrition}
  adherent_exercise: {label: Exercise}
  adherent_drug_nutrition_exercise: {label: All three}
  set_drug: &adherent {label: "Controls, and those adherent as shown"}
  set_nutrition: *adherent
  set_exercise: *adherent
  set_drug_nutrition: *adherent
  set_drug_exercise: *adherent
  set_nutrition_exercise: *adherent
  set_drug_nutrition_exercise: *adherent
  satisfied_drug_t2: {label: Drug}
  satisfied_nutrition_t2: {label: Nutrition}
  satisfied_exercise_t2: {label: Exercise}
  toxicity_by_t2: {label: Events that began by T2}
  by_t2: {label: Events that began by T2}
  serious: {label: Serious events}
  serious_by_t2: {label: Serious events that began by T2}
  marked_serious: {label: Serious}
  period: {label: Period}
  admissions: {label: Hospital admissions}
  nights: {label: Nights in hospital by T2, unit: nights}
  days_followed: {label: Time followed to T2, unit: days}
  died_by_t2: {label: Died by T2}
  dead: {label: Died by the data cut}

populations:
  itt:
    label: Intention to treat
    description: >-
      Everyone randomised, in the arm allocated, less those whom the blinded adjudication committee
      excluded.
    clause: [3.3.2, 3.4.1]
    within: randomised
    exclude: [{reasons: adjudicated}]
  randomised: {label: All randomised, description: Everyone who was allocated to an arm.}
  past_t1:
    label: In follow-up at T1
    within: itt
    exclude: [{reasons: lost_before_t1}]
  seen_t2:
    label: Seen at T2
    within: past_t1
    exclude: [{reasons: lost_by_t2}]
  per_protocol:
    label: Per protocol
    description: >-
      Seen at T2 within its window and, if allocated to the intervention, adherent to all three of
      its parts.
    clause: [3.3.3, 3.4.2]
    within: seen_t2
    reveals_arm: true
    exclude:
      - {unless: in_window, reason: T2 outside its window}
      - {unless: set_drug_nutrition_exercise, reason: Not adherent to all three parts}
  safety:
    label: Safety
    description: All randomised controls, and all others who began any part of the intervention.
    clause: 3.4.3
    within: randomised
    reveals_arm: true
    exclude: [{unless: exposed, reason: Never began the intervention}]

analyses:
  sample_size:
    kind: sample_size
    clause: 2.3
    calculations:
      per_arm:
        label: Evaluable patients in each arm
        stated: 90
        formula: t_test_size
        given: {effect_size: 0.5, power: 0.9, alpha: 0.05, sides: 2}
      power:
        label: Power of the stated size
        stated: 0.9
        formula: t_test_power
        given: {effect_size: 0.5, per_arm: 90, alpha: 0.05, sides: 2}
      total:
        label: Patients to randomise
        stated: 240
        formula: inflated_size
        given: {size: 180, retained: 0.75}

  interim:
    kind: custom
    title: Interim review
    clause: 2.5
    population: randomised
    reveals_arm: true
    function: interim_review
    settings:
      looks: [0.5, 0.75]
      target: 240
      evaluable: 180

  rules:
    kind: custom
    title: Rules of adherence
    clause: 3.3.1
    function: prescription
    reveals_arm: true

  flow:
    kind: flow
    clause: [3.3.2, 4.1]
    stages:
      - {population: randomised, phase: Enrolment, text: Randomised}
      - {population: randomised, phase: Allocation, by_arm: true, text: "Allocated to {arm}"}
      - {population: itt, by_arm: true, excluded: Excluded by the committee}
      - {population: past_t1, phase: Follow-up, by_arm: true, excluded: Lost before T1, counts: seen_t1}
      - population: seen_t2
        phase: Analysis
        by_arm: true
        excluded: Lost from T1 to T2
        counts: [in_primary, has_muscle, has_steps, seen_t3]
      - {population: per_protocol, by_arm: true, excluded: Protocol deviation}

  baseline:
    kind: summary
    title: Baseline characteristics
    clause: 4.2
    variables:
      Demography: [age, sex]
      Stratification factors: [stratum, country]
      Outcomes: [weight_t0, muscle_t0, steps_t0]
      Prognostic factors: [loss_group, kps_group, crp_group, albumin_group]

  further_baseline:
    kind: summary
    title: Further baseline characteristics
    clause: 4.2
    variables:
      Demography: [ethnicity, living, smoking, education, work]
      Disease and treatment: [cancer, therapy, charlson_t0, medicines, opioids, corticosteroids]

  baseline_measurements:
    kind: summary
    title: Further baseline measurements
    clause: 4.2
    variables:
      Size and nutrition: [height, bmi, weight_loss, pgsga_t0, energy_t0, aves_t0]
      Function and quality of life: [kps_t0, tug_t0, c30_global_health_t0, eq5d_t0]
      Blood: [crp_t0, albumin_t0, haemoglobin_t0, leucocytes_t0, creatinine_t0]

  adherence:
    kind: summary
    title: Adherence up to T2
    clause: [3.3.1, 3.3.3]
    where: offered
    reveals_arm: true
    variables:
      Start: began
      Amount taken: [drug_percent, nutrition_percent, exercise_percent]
      Adherent:
        [adherent_drug, adherent_nutrition, adherent_exercise, adherent_drug_nutrition_exercise]
    note: Those lost before T2 are judged on their time in the trial.

  crossover:
    kind: summary
    title: Crossover
    clause: 3.3.3
    where: not_offered
    reveals_arm: true
    variables: crossover
    note: The plan lists no such deviation, so it removes nobody from the per-protocol set.

  timing:
    kind: summary
    title: Timing of the T2 visit
    clause: [2.7, 3.3.3]
    population: seen_t2
    statistics: [median_iqr, range]
    variables: [t2_day, off_window]

  weight:
    kind: continuous
    title: Body weight
    role: primary
    clause: [2.4, 3.1, 5.1.1, 5.2]
    outcome: weight_t2
    baseline: weight_t0
    benefit: higher
    models:
      ancova: {label: Primary model, adjust: &strata [stratum, country], bootstrap: 2000}
      t_test: {label: "t-test of weight at T2", baseline: false}
      robust: {label: Unequal variances, clause: 5.2.1, adjust: *strata, errors: hc3}
      prognostic:
        label: With prognostic factors
        clause: 5.2.1
        adjust: &all [stratum, country, crp_group, albumin_group, kps_group, loss_group]
      imputed: {label: Multiple imputation, clause: 5.2.2, adjust: *strata, imputed: true}
    subgroups:
      clause: 5.2.3
      model: ancova
      variables: &subgroups
        [crp_group, loss_group, albumin_group, kps_group, age_group, sex, diagnosis]
    imputation:
      clause: 5.2.2
      above: 0.2
      count: 10
      method: normal
      reasons: why_missing
      candidates: [weight_t0, stratum, country, muscle_t0, steps_t0, sex, age, therapy, crp_t0,
        albumin_t0, kps_t0, weight_loss]
      scenarios:
        no_change: {label: No change from baseline, carry: weight_t0}
        last_weight: {label: Last weight carried forward, carry: last_weight}
        as_control: {label: No effect in those missing, as_control: true}
        both_worse: {label: Further loss in both arms, shift: -2.5, shift_control: -2.5}
        treated_worse: {label: Further loss with the intervention alone, shift: -2.5}
        control_worse: {label: Further loss in the controls alone, shift_control: -2.5}
      tipping_point: [-8, -6, -4, -3, -2, -1, 2, 4]
    intercurrent_events:
      Stopping any part of the intervention, or crossing over: Treatment policy; weight is used
      T2 outside its window: Treatment policy; weight is used
      Death or drop-out before T2: >-
        Left out of the primary analysis, and imputed in a sensitivity analysis if more than
        20% are missing

  weight_course: &course
    kind: repeated
    title: Body weight in a mixed model
    role: sensitivity
    clause: 5.2.1
    table: scored_visits
    method: mmrm
    outcomes: weight
    visits: [T0, T1, T2]
    main_visit: T2
    adjust: *strata

  weight_course_prognostic:
    <<: *course
    title: Body weight in a mixed model with prognostic factors
    adjust: *all

  weight_per_protocol:
    kind: continuous
    title: Per-protocol body weight
    role: sensitivity
    clause: 5.2.4
    population: per_protocol
    outcome: weight_t2
    baseline: weight_t0
    benefit: higher
    models: &primary_model
      ancova: {label: As the primary analysis, adjust: *strata}
    subgroups: {model: ancova, variables: *subgroups}

  by_drug: &by_adherence
    kind: continuous
    title: Drug
    role: exploratory
    clause: 5.2.4
    where: set_drug
    reveals_arm: true
    outcome: weight_t2
    baseline: weight_t0
    benefit: higher
    models: *primary_model
  by_nutrition: {<<: *by_adherence, title: Nutrition, where: set_nutrition}
  by_exercise: {<<: *by_adherence, title: Exercise, where: set_exercise}
  by_drug_nutrition: {<<: *by_adherence, title: Drug and nutrition, where: set_drug_nutrition}
  by_drug_exercise: {<<: *by_adherence, title: Drug and exercise, where: set_drug_exercise}
  by_nutrition_exercise:
    {<<: *by_adherence, title: Nutrition and exercise, where: set_nutrition_exercise}
  by_all: {<<: *by_adherence, title: All three, where: set_drug_nutrition_exercise}

  muscle: &secondary
    kind: continuous
    title: Muscle mass
    clause: [5.1.2, 5.3]
    outcome: muscle_t2
    baseline: muscle_t0
    benefit: higher
    models:
      ancova: {label: Adjusted for baseline}
      all_covariates: {label: All covariates, adjust: *all}
      no_covariates: {label: "No covariates, value at T2", baseline: false}
    subgroups: {clause: 5.3.1, model: ancova, variables: *subgroups}

  steps: {<<: *secondary, title: Step count, outcome: steps_t2, baseline: steps_t0}

  secondary_course:
    <<: *course
    title: Secondary outcomes in a mixed model
    clause: 5.3
    outcomes: [muscle, steps]
    visits: [T0, T2]

  secondary_course_prognostic:
    <<: *course
    title: Secondary outcomes in a mixed model with prognostic factors
    clause: 5.3
    outcomes: [muscle, steps]
    visits: [T0, T2]
    adjust: *all

  muscle_per_protocol: &secondary_per_protocol
    kind: continuous
    title: Muscle mass
    role: sensitivity
    clause: 5.3.1
    population: per_protocol
    outcome: muscle_t2
    baseline: muscle_t0
    benefit: higher
    models: &baseline_only
      ancova: {label: Adjusted for baseline}

  steps_per_protocol:
    {<<: *secondary_per_protocol, title: Step count, outcome: steps_t2, baseline: steps_t0}

  multiplicity:
    kind: multiplicity
    clause: 3.2
    families:
      secondary: {label: Secondary outcomes, analyses: [muscle, steps]}
      subgroups: {label: Subgroup analyses, interactions: weight}
    grades: {weak: 0.05, suggestive: 0.01, strong: 0.001}

  toxicity:
    kind: harms
    title: The thirteen toxicities
    clause: [3.1, 5.4]
    population: safety
    table: events
    where: toxicity_by_t2
    term: toxicity
    grade: grade
    period: randomised_period
    at_risk: {T1 to T2: past_t1}
    tests: true
    listing: false

  adverse_events:
    kind: harms
    title: Adverse events of any kind
    clause: 5.4
    population: safety
    table: events
    where: by_t2
    grade: grade
    period: randomised_period
    at_risk: {T1 to T2: past_t1}
    listing: false

  registered_events:
    kind: harms
    title: All registered adverse events
    clause: 5.4
    population: randomised
    table: events
    grade: grade
    period: period
    listing: [onset, marked_serious]

  serious:
    kind: harms
    title: Serious adverse events over the whole trial
    clause: 5.4
    population: safety
    table: events
    where: serious
    group: organ_class
    tests: true
    listing: false
    note: This includes the time after T2, when controls had been offered the intervention.

  serious_by_t2:
    kind: harms
    title: Serious adverse events up to week 6
    clause: 5.4
    population: safety
    table: events
    where: serious_by_t2
    term: organ_class
    tests: true
    listing: false

  nutrition: &exploratory
    kind: repeated
    title: Performance and nutrition
    role: exploratory
    clause: 5.5
    population: per_protocol
    table: scored_visits
    outcomes: [kps, pgsga, energy, protein, aves]
    main_visit: T2
    effect: adjusted
    note: The model includes T3, by when controls had been offered the intervention.

  quality_of_life:
    <<: *exploratory
    title: Quality of life on the QLQ-C30
    outcomes: [c30_global_health, c30_physical, c30_role, c30_emotional, c30_cognitive, c30_social,
      c30_fatigue, c30_nausea, c30_pain, c30_dyspnoea, c30_insomnia, c30_appetite_loss,
      c30_constipation, c30_diarrhoea, c30_financial]

  cachexia_and_health:
    <<: *exploratory
    title: QLQ-CAX24 and EQ-5D-3L
    outcomes: [cax_aversion, cax_worry, cax_eating, cax_control, cax_decline, eq5d]

  blood:
    <<: *exploratory
    title: Blood values
    outcomes: [haemoglobin, leucocytes, crp, albumin, creatinine]

  late_weight:
    <<: *exploratory
    title: Body weight to week 12
    outcomes: weight

  tug: &once
    kind: continuous
    role: exploratory
    clause: 5.5
    population: per_protocol
    outcome: tug_t2
    baseline: tug_t0
    models: *baseline_only
  upright: {<<: *once, outcome: upright_t2, baseline: upright_t0}
  comorbidity: {<<: *once, outcome: charlson_t1, baseline: charlson_t0}
  cycles: &count_once
    kind: continuous
    role: exploratory
    clause: 5.5
    population: per_protocol
    outcome: cycles
    models: {unadjusted: {errors: hc3}}
  nights: {<<: *count_once, outcome: nights}
  dose_reduced: &yes_no
    kind: binary
    role: exploratory
    clause: 5.5
    population: per_protocol
    outcome: dose_reduced
  delayed: {<<: *yes_no, outcome: delayed}

  admissions:
    kind: count
    title: Hospital admissions by T2
    role: exploratory
    clause: 5.5
    population: per_protocol
    outcome: admissions
    exposure: days_followed
    per: 100
    per_unit: weeks

  admission_reasons:
    kind: harms
    title: Reasons for admission by T2
    clause: 5.5
    population: per_protocol
    table: stays
    term: reason
    listing: false

  satisfaction:
    kind: summary
    title: Satisfaction with the intervention at T2, from 0 to 100
    clause: 5.5
    population: per_protocol
    where: offered
    reveals_arm: true
    statistics: median_iqr
    variables: [satisfied_drug_t2, satisfied_nutrition_t2, satisfied_exercise_t2]

  deaths:
    kind: summary
    title: Deaths
    clause: [2.6, 5.5]
    variables: [died_by_t2, dead]
    note: >-
      Deaths after drop-out are included here. The flow diagram counts such patients under their
      reason for dropping out.

  mortality: {kind: custom, title: Deaths, clause: 5.5, function: mortality}

  death_places:
    kind: summary
    title: Place of death
    clause: 5.5
    where: dead
    variables: death_place

manuscript:
  main:
    - {label: fig-flow, title: Trial profile}
    - tbl-baseline
    - {label: tbl-summary, title: Primary and secondary outcomes at week 6}
    - fig-weight-course-change-plot
    - fig-weight-subgroup-forest
    - tbl-toxicity
  consort:
    24a: tbl-adherence
    24b: {labels: tbl-other, lacks: care other than chemotherapy and hospital stays}

clauses:
  1.1: Deviations from the plan
  2.2: Stratification factors
  2.3: Sample size
  2.4: Test of superiority
  2.5: {title: Interim reviews, document: interim}
  2.6: Timing of the final analysis
  2.7: Timing of assessments
  3.1: Intervals and p values
  3.2: Multiplicity
  3.3.1: Adherence
  3.3.2: Exclusions after randomisation
  3.3.3: Protocol deviations
  3.4.1: Intention-to-treat population
  3.4.2: Per-protocol set
  3.4.3: Safety set
  3.5.1:
    title: Blinded statistician
    status: elsewhere
    note: In the coded report, which is rendered before unblinding.
  4.1: Flow of patients
  4.2: Baseline characteristics
  5.1.1: Primary outcome
  5.1.2: Secondary outcomes
  5.2: Primary analysis
  5.2.1: Assumptions and sensitivity analyses
  5.2.2: Missing data
  5.2.3: Subgroups
  5.2.4: Per-protocol and adherence analyses
  5.3: Secondary analyses
  5.3.1: Secondary outcomes per protocol and by subgroup
  5.4: Safety
  5.5: Exploratory outcomes
  5.6: Software

readings:
  - clause: 2.2
    plan: After T2, the intervention is offered to the intervention arm.
    reading: The control arm is meant, as 2.3 says. T3 is therefore no randomised comparison.
  - clause: [2.2, 5.2.3]
    plan: Cholangiocarcinoma joins pancreatic cancer by stage in one clause, at stage IV in the other.
    reading: The stratification factor follows 2.2, and the subgroup follows 5.2.3.
  - clause: 2.3
    plan: 90 patients in each arm.
    reading: >-
      The exact t calculation gives 85.03, so 86; 90 give 91.6% power. The total of 240 follows
      from 180 / 0.75.
  - clause: 2.5
    plan: Reviews when 50% and 75% of patients have been recruited and seen at T2.
    reading: >-
      They cover the first 120 and 180 randomised, once T2 is past for all of them. Attrition is
      wider than in 2.3: it also counts those excluded or without a baseline weight, since the
      primary analysis cannot use them.
  - clause: 2.7
    plan: >-
      Table 1 shows no baseline for the questionnaires and blood values, and scans at every visit
      where 5.1.2 has two.
    reading: Each outcome is analysed at the visits at which the export holds it, baseline included.
  - clause: 3.2
    plan: Holm's method, with no families named.
    reading: >-
      There are two: the two secondary outcomes, and the seven tests of interaction for weight.
      Evidence is graded on the adjusted p values. The plan's middle grade, a possible effect, is
      called suggestive.
  - clause: 3.3.1
    plan: No doses are prescribed.
    reading: >-
      They are assumed, as given under Adherence, and must be checked against the protocol.
      A blank diary day counts as not taken. Adherence
      runs from randomisation to T2, or to an earlier drop-out or death.
  - clause: [3.3.2, 3.4.1]
    plan: Intention to treat covers everyone randomised, yet a committee may exclude some.
    reading: Those it excludes appear in the flow diagram, and in no analysis of efficacy.
  - clause: [3.3.3, 3.4.3]
    plan: Adherence, and beginning the intervention, are not defined for controls.
    reading: Controls leave the per-protocol set only by the timing of T2. All are in the safety set.
  - clause: 5.2
    plan: A t-test of the weights after treatment.
    reading: It compares weight at T2, not its change, and so has little power.
  - clause: 5.2.1
    plan: A bootstrap if the outcome is skewed.
    reading: It is always given, with HC3 errors for unequal variances beside it.
  - clause: [5.2.1, 5.3]
    plan: Linear mixed models, with no covariance named.
    reading: >-
      It is unstructured. A random intercept alone would take change by T1 and by T2 to vary
      equally, and give too narrow an interval at T2. Exploratory models have a random intercept.
  - clause: 5.2.2
    plan: The predictors for imputation do not include the arm.
    reading: >-
      Without it, imputation shrinks the effect. The arm, baseline weight and the stratification
      factors are always used, and only the others are selected, as measured values. Patients who
      died are imputed too. The plan names no scenarios, so those shown are our choice.
      With only ten data sets, the interval and the tipping point vary noticeably with the seed.
  - clause: [5.3, 5.5]
    plan: Covariates and populations differ from those of the primary analysis.
    reading: >-
      Secondary outcomes are adjusted for their baseline alone, with all and no covariates as
      sensitivity analyses; with none, the value at T2 is compared, not its change.
      Exploratory outcomes use the per-protocol set. The QLQ-CAX24, EQ-5D-3L
      and PG-SGA arrive as scores.
  - clause: 5.4
    plan: Grades run from 0 to 4.
    reading: >-
      CTCAE also has grade 5, which is accepted and shown. An event belongs to the period in which
      it began; a missed visit is placed at day 21 or 42.
  - clause: 5.4
    plan: Serious events are counted over a reporting period that is not defined.
    reading: >-
      It is the whole trial. They are also counted up to T2, while the arms were still as
      randomised.
  - clause: 5.5
    plan: Exploratory outcomes, deaths among them, use the per-protocol set.
    reading: >-
      That set survived to T2 by definition, so deaths are described by intention to treat.
      Admissions and the tolerability of anti-cancer treatment are counted up to T2.

deviations:
  - clause: 5.6
    change: The analyses were run with sapstats, not Stata.
    reason: One program then makes every number, table and sentence of the report.
  - clause: 5.2.2
    change: If imputation is triggered, the arm is added to its model, and a tipping point is sought.
    reason: Without the arm, imputation shrinks the effect. The plan names no scenarios.
  - clause: [5.4, 5.5]
    change: >-
      Serious events are also compared up to T2, and deaths are described by intention to treat, not
      per protocol.
    reason: Only the first six weeks are randomised, and the per-protocol set survived them.

abbreviations:
  AveS: analogue verbal scale
  CRP: C-reactive protein
  CTCAE: Common Terminology Criteria for Adverse Events
  KPS: Karnofsky performance score
  L3: third lumbar vertebra
  NSCLC: non-small-cell lung cancer
  PG-SGA: Patient-Generated Subjective Global Assessment
  T0: baseline
  T1: week 3
  T2: week 6
  T3: week 12
