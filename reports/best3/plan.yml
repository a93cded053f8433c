version: 1
title: "BEST3: offering a Cytosponge-TFF3 test to detect Barrett's oesophagus in primary care"
short_title: BEST3
plan_version: "1.0"
author: The sapstats project, as an example
dates: {report: 2026-12-24, recruitment: letter_date, follow_up: followed_until}
design: >-
  BEST3 compares usual care with the offer of a Cytosponge-TFF3 test, in patients aged 50 or over
  who take acid suppressants. A positive test leads to an endoscopy. At first whole general
  practices were randomised, within five strata of size; later practices randomised their patients
  individually. Follow-up varies by practice. Only those who took the test or had their notes
  reviewed have individual baseline data.
data_cut: &data_cut 2020-01-31
seed: 1
time_unit: months
arms: {column: arm, control: Usual care, other_names: [Cytosponge-TFF3, Cytosponge]}
calibration: {power: 0.87}  # SAP 2.5.3, at 24% uptake

settings:
  data_cut: *data_cut
  days_to_start: 15  # from the introductory letter
  longest_follow_up: 18  # months
  fewest_reviews: 20  # for a practice's share on short medication to be known
  short_share: 0.2
  event_days: 7
  required: 6764
  assumptions:
    prevalence: 0.04
    sensitivity: 0.85
    endoscopy: 0.1
    referred_prevalence: 0.06
    uptake: 0.27
    icc: &icc 0.025
    equivalent: 2924

variables:
  offered: {label: Allocated to the intervention, reveals_arm: true}
  diagnosed: {label: Diagnosed with Barrett's oesophagus}
  practice_withdrew: {label: Practice opted out}
  no_search: {label: Practice has not run its coded search}
  flagged: {label: Flagged by the coded search}
  reviewed: {label: Case notes reviewed}
  outcome_missing: {label: "Outcome missing: flagged, but not reviewed"}
  by_search: {label: "By the coded search, confirmed on review"}
  by_review: {label: By review alone}
  by_linkage_only: {label: By linkage alone}
  source: {label: Source}
  basis: {label: Tests}
  response_days: {label: Time from the first invitation}
  first_letter: {label: To the first letter}
  second_letter: {label: To the second letter}
  not_interested: {label: Not interested}
  not_eligible: {label: Not eligible}
  attended: {label: Attended}
  complied: {label: Attended for the test}
  not_attended: {label: Did not attend or withdrew}
  unable: {label: Unable to swallow}
  first_result: {label: First result}
  repeat_declined: {label: Not interested in it}
  repeat_attended: {label: Attended it}
  repeat_swallowed: {label: Swallowed the sponge}
  repeat_unable: {label: Unable to swallow}
  repeat_result: {label: Repeat result}
  repeat_adequate: {label: Adequate repeat result}
  repeat_inadequate: {label: Inadequate repeat result}
  repeat_positive: {label: Positive repeat result}
  adequate: {label: Adequate}
  inadequate: {label: Inadequate}
  failure: {label: Processing or technical failure}
  low_negative: {label: Low-confidence negative}
  equivocal: {label: Equivocal}
  positive: {label: "Positive, and so referred"}
  scoped: {label: Attended}
  research: {label: Invited to research endoscopy}
  centrally_reviewed: {label: Endoscopies reviewed centrally}
  barretts_missed: {label: Barrett's oesophagus missed}
  cancer_missed: {label: Other malignancy missed}
  barretts_false: {label: Barrett's oesophagus falsely detected}
  barretts_found: {label: Barrett's oesophagus}
  true_barretts: {label: Barrett's oesophagus on central review}
  length_1: {label: "Barrett's oesophagus, C1 or longer"}
  length_2: {label: "Barrett's oesophagus, C2 or longer"}
  length_3: {label: "Barrett's oesophagus, C3 or longer"}
  severity_1: {label: "Severity 1: intestinal metaplasia only"}
  severity_2: {label: "Severity 2: C1, or C0 up to M3"}
  severity_3: {label: "Severity 3: C2, or C0 with M4 or more"}
  severity_4: {label: "Severity 4: C3 or more"}
  severity_5: {label: "Severity 5: low-grade dysplasia"}
  severity_6: {label: "Severity 6: high-grade dysplasia or cancer"}
  cardia_alone: {label: "Cardia metaplasia, among those without Barrett's oesophagus"}
  barretts_or_cardia: {label: Barrett's oesophagus or cardia metaplasia}
  cancer_found: {label: Oesophageal adenocarcinoma or gastric cancer}
  adenocarcinoma: {label: Oesophageal adenocarcinoma}
  high_grade: {label: High-grade dysplasia}
  neoplasia: {label: Adenocarcinoma or high-grade dysplasia}
  satisfaction: {label: "Satisfaction, mean of 18 items", unit: 1 to 5, digits: 1}
  age_band: {group: age, breaks: [60, 70, 80], levels: [Under 60, 60–69, 70–79, 80 or over]}
  bmi_band: {group: bmi, breaks: [25, 30]}
  cell_band: {group: columnar_cells, breaks: [5, 20], levels: [Under 5, 5 to 19, 20 or more]}
  opted_out: {reveals_arm: true}  # SAP 7.3.1 expects more under the intervention
  any_deviation: {label: Any deviation}
  ineligible: {label: Did not meet the eligibility criteria}
  wrong_arm: {label: Assigned to the other arm in error, reveals_arm: true}
  moved_before: {label: Moved away before the invitation}
  other_deviation: {label: Other}

populations:
  itt:
    label: Intention to treat
    description: Everyone enrolled in a practice with follow-up, except those who opted out.
    clause: 3.2.1
    within: followed
    exclude: [&opted_out {if: opted_out, reason: Opted out}]
  enrolled: {label: All enrolled}
  followed:
    label: Intention to treat, with dropouts
    within: enrolled
    exclude:
      - {if: practice_withdrew, reason: Practice opted out}
      - {if: no_search, reason: No follow-up data}
  analysed:
    label: Primary outcome known
    within: itt
    exclude: [{if: outcome_missing, reason: "Flagged, but notes not reviewed"}]
  pp:
    label: Per protocol
    description: >-
      As intention to treat, less those known to be ineligible, assigned to the wrong arm, or gone
      before the invitation.
    clause: 3.2.2
    within: itt
    exclude:
      - {if: ineligible, reason: Ineligible}
      - {if: wrong_arm, reason: Wrong arm}
      - {if: moved_before, reason: Moved before the invitation}
  pp_1:
    label: Per protocol 1
    description: >-
      As per protocol, less practices with fewer than 20 reviews, or where over 20% of the reviews
      show under six months of acid suppression.
    within: pp_2
    exclude: [{if: practice_unknown, reason: Too few reviews}]
  pp_2:
    label: Per protocol 2
    description: >-
      As per protocol, less practices where over 20% of 20 or more reviews show under six months of
      acid suppression.
    within: pp
    exclude: [{if: practice_short, reason: Short medication is common}]
  pp_3:
    label: Per protocol 3
    description: >-
      As per protocol, less participants known to have had under six months of acid suppression.
    within: pp
    exclude: [{if: short_medication, reason: Short medication}]
    reveals_arm: true  # attenders give their duration on a form of their own
  retained: {label: "All enrolled, less those who opted out", within: enrolled, exclude: [*opted_out]}
  offered:
    label: Allocated to the intervention
    within: enrolled
    exclude: [{unless: offered, reason: Allocated to usual care}]
    reveals_arm: true
  invited:
    label: Invited to the test
    within: offered
    exclude:
      - *opted_out
      - {unless: invited, reason: Not invited}
    reveals_arm: true
  written_to:  # the same people, picked without their arm, for the committee's open report
    label: Invited to the test
    within: retained
    exclude: [{unless: invited, reason: Not invited}]
    reveals_arm: true
  responded:
    label: Responded
    within: invited
    exclude: [{unless: responded, reason: No reply in time}]
    reveals_arm: true
  safety:
    label: Safety population
    description: Everyone who tried to swallow the sponge, with or without follow-up.
    clause: 3.2.4
    within: responded
    exclude:
      - {unless: interested, reason: Not interested}
      - {unless: screened, reason: No screening call}
      - {unless: eligible, reason: Not eligible}
      - {unless: attended, reason: Did not attend or withdrew}
    reveals_arm: true
  tested:
    label: Swallowed the sponge
    within: safety
    exclude: [{unless: swallowed, reason: Unable to swallow}]
    reveals_arm: true
  retested:
    label: Swallowed a second sponge
    within: tested
    exclude:
      - {unless: first_inadequate, reason: Adequate first result}
      - {unless: repeat_invited, reason: Not invited again}
      - {unless: repeat_interested, reason: Not interested}
      - {unless: repeat_attended, reason: Did not attend}
      - {unless: repeat_swallowed, reason: Unable to swallow}
    reveals_arm: true

analyses:
  flow:
    kind: flow
    title: Flow of practices and participants through the trial
    clause: [9.1, 3.4]
    parts: design
    cluster: practice
    clusters: practices
    note: An individually randomised practice counts in both arms.
    stages:
      - {population: enrolled, phase: Enrolment, text: Enrolled}
      - {population: enrolled, by_part: true, text: "{part}"}
      - {population: enrolled, phase: Allocation, by_arm: true, text: "{arm}"}
      - {population: itt, phase: Follow-up, by_arm: true}
      - {population: analysed, phase: Analysis, by_arm: true, text: Analysed}

  uptake_flow:
    kind: flow
    title: Uptake of the first and repeat tests
    clause: 4.1
    reveals_arm: true
    stages:
      - {population: offered, phase: Invitation}
      - {population: invited}
      - {population: responded, excluded: Did not respond, counts: [first_letter, second_letter]}
      - {population: safety, phase: First test, excluded: Not seen, text: Attended}
      - {population: tested, excluded: No sample, counts: first_result}
      - {population: retested, phase: Repeat test, excluded: No second sample, counts: repeat_result}

  uptake:
    kind: proportions
    title: Acceptance of the first and repeat tests
    clause: [4.1, 7.1.2.8]
    population: written_to
    reveals_arm: true
    rows:
      - {label: Of those invited, count: [responded, interested, screened, attended]}
      - label: Of those who responded
        among: responded
        count: [first_letter, second_letter, interested, not_interested]
      - {label: Of those interested, among: interested, count: screened}
      - {label: Of those called, among: screened, count: [eligible, not_eligible]}
      - {label: Of those eligible, among: eligible, count: [attended, not_attended]}
      - {label: Of those who attended, among: attended, count: [swallowed, unable]}
      - label: Of those with an inadequate first result
        among: first_inadequate
        count: [repeat_invited, repeat_interested, repeat_declined, repeat_attended]
      - label: Of those who attended a repeat test
        among: repeat_attended
        count: [repeat_swallowed, repeat_unable]

  response:
    kind: waiting_time
    title: Time to respond to the invitation
    clause: 4.1
    population: invited
    reveals_arm: true
    time: response_days
    event: responded
    unit: days
    landmarks: [14, 28]
    waiting: Yet to respond
    note: Non-responders are censored when appointments in their area closed.

  confirmatory:
    kind: proportions
    title: Confirmatory endoscopy
    clause: 4.2
    population: tested
    reveals_arm: true
    rows:
      - {label: Of those who tested positive, among: positive, count: scoped}
      - {label: Most serious diagnosis, among: scoped, count: scope_diagnosis}

  research:
    kind: proportions
    title: Research endoscopy
    clause: 4.3
    population: retained
    reveals_arm: true
    table: endoscopies
    where: research
    by: arm
    overall: true
    note: The findings in non-responders to the test's invitation are not used.
    rows:
      - {label: Of those invited, count: [responded, attended]}
      - {label: Of those who responded, among: responded, count: [interested, not_interested]}
      - {label: Of those invited who had not taken up the test, among: non_responder, count: attended}
      - {label: Most serious diagnosis, among: used, count: diagnosis}

  sample_size:
    kind: sample_size
    clause: [2.5.2, 2.5.3]
    calculations:
      per_arm:
        label: Participants in each arm
        stated: 3382
        formula: proportions_size
        given: {<<: &test {risk_control: 0.006, alpha: 0.05, sides: 2}, risk_treated: 0.013803, power: 0.9}
      as_printed:
        label: The same, from the rounded share
        stated: 3382
        formula: proportions_size
        given: {<<: *test, risk_treated: 0.0138, power: 0.9}
      low_uptake:
        label: Power at 24% uptake
        stated: 0.84
        formula: proportions_power
        given: {<<: *test, risk_treated: 0.012936, per_arm: 3382}
      recruited:
        label: The same, with 746 more
        stated: 0.87
        formula: proportions_power
        given: {<<: *test, risk_treated: 0.012936, per_arm: 3755}
    note: >-
      The plan's total of 15,656 is 11,816 in clusters, worth 2,924 individuals, and the remaining
      3,840 randomised individually.

  sizes:
    kind: custom
    title: Sample size under other assumptions
    clause: 2.5.2
    function: sizes_by_assumption
    uses_data: false
    settings:
      rows:
        - {stated: 6764}
        - {prevalence: 0.039, stated: 7098}
        - {prevalence: 0.041, stated: 6456}
        - {sensitivity: 0.84, stated: 6894}
        - {sensitivity: 0.86, stated: 6638}
        - {endoscopy: 0.09, stated: 5658}
        - {endoscopy: 0.11, stated: 8176}
        - {referred_prevalence: 0.05, stated: 5048}
        - {referred_prevalence: 0.07, stated: 9344}
        - {uptake: 0.26, stated: 7190}
        - {uptake: 0.28, stated: 6380}
        - {icc: 0.024, equivalent: 3012, stated: 6764}
        - {icc: 0.026, equivalent: 2840, stated: 6764}

  low_uptake:
    kind: custom
    title: Sample size and power at lower uptake
    clause: 2.5.3
    function: power_by_uptake
    uses_data: false
    settings:
      rows:
        - {stated: 6768, power: 0.9}
        - {uptake: 0.24, stated: 8260, power: 0.83}
        - {uptake: 0.24, prevalence: 0.05, stated: 5388, power: 0.95}
        - {uptake: 0.24, referred_prevalence: 0.05, stated: 10126, power: 0.75}
        - {uptake: 0.24, prevalence: 0.05, referred_prevalence: 0.05, stated: 6246, power: 0.92}
        - {uptake: 0.23, stated: 8886, power: 0.81}
        - {uptake: 0.22, stated: 9350, power: 0.79}
        - {uptake: 0.21, stated: 10126, power: 0.75}

  inflation:
    kind: custom
    title: Variance inflation and equivalent sizes
    clause: 2.5.2
    function: variance_inflation
    settings:
      stated: {50–65: 2.44, 66–90: 2.96, 91–125: 3.59, 126–175: 4.77, 176–225: 5.91}

  power:
    kind: custom
    title: Power at the observed numbers, uptake and follow-up
    clause: 7.1.1
    function: observed_power
    settings:
      prevalences: [0.03, 0.04, 0.05]
      sensitivities: [0.8, 0.85, 0.9]
      iccs: [0.01, 0.025, 0.05]

  follow_up:
    kind: custom
    title: Weighted mean follow-up
    clause: 2.5.4
    function: follow_up

  short_follow_up:
    kind: custom
    title: Factors by which shorter follow-up inflates the sample size
    clause: 2.5.4
    function: shorter_follow_up
    uses_data: false
    settings:
      stated: [[9, 1.24], [9.5, 1.18], [10, 1.13], [10.5, 1.09], [11, 1.06], [11.5, 1.03]]

  baseline: &counts
    kind: aggregated
    title: Sex and age at baseline, from the practices' counts
    clause: 5
    table: age_counts
    count: people
    variables: [sex, age_group]
    by: design
    by_arm: true
    note: >-
      Everyone enrolled is counted, including those who later opted out. Individually randomised
      practices did not count by arm.

  medication:
    <<: *counts
    title: Acid suppression at baseline, from the practices' counts
    clause: [5, 5.3]
    table: drug_counts
    variables: [drug, dose]

  medication_check:
    kind: aggregated
    title: Counted against reviewed medication, in practices that reviewed every record
    clause: 5.3
    table: drug_check
    count: people
    variables: [drug, dose]
    by: source
    overall: false
    note: Those who opted out are in the counts, but were not reviewed.

  reviewed:
    kind: summary
    title: Participants whose case notes were reviewed at random or in full
    clause: [5.2, 5.3]
    table: reviews
    where: at_random
    variables: [sex, age_group, duration, end_drug]

  attenders:
    kind: summary
    title: Participants who attended for the test
    clause: 5
    population: safety
    reveals_arm: true
    by: design
    variables: [sex, age, bmi, smoking]
    statistics: median_iqr

  ascertainment:
    kind: proportions
    title: Ascertainment of the primary endpoint
    clause: [2.3, 7.3.2]
    by: arm
    note: &unclustered The intervals do not allow for clusters.
    rows:
      - {label: Routes used, count: [flagged, reviewed, linkage, outcome_missing]}
      - {label: In the cluster randomised part, among: clustered, count: at_random}
      - {label: Diagnoses, count: [by_search, by_review, by_linkage_only]}

  primary:
    <<: &rates
      kind: cluster_rate
      event_label: diagnoses
      role: sensitivity
      outcome: diagnosed
      exposure: months
      cluster: practice
      clusters: practices
      stratum: stratum
      individual: individual
      combine: if_both_favour
      benefit: higher
      cuts: [4]
      horizon: 12
      per: 1000
      per_unit: years
      models: {gamma: &gamma {label: Log-gamma practice effects, cluster_effect: gamma}}
    title: Diagnosis of Barrett's oesophagus
    role: primary
    clause: [2.1, 3.3, 7.1.1, 7.1.1.1, 7.2]
    models:
      gamma: *gamma
      normal: {label: Normal practice effects, cluster_effect: normal}
    cluster_level: {clause: 7.1.1.1, correction: 0.5, icc: *icc, icc_level: 0.5, permutations: 5000}
    intercurrent_events:
      Not taking the test, or not attending endoscopy: Treatment policy; follow-up continues
      Death: The status at death stands to the end of the practice's follow-up
      Moving away: Hypothetical strategy; censored if the date is known, and otherwise ignored
      Research endoscopy: Hypothetical strategy; censored on the day before

  all_cases:
    <<: *rates
    title: All known cases
    clause: 7.1.1.3
    outcome: diagnosed_any
    exposure: months_any
    reveals_arm: true
    note: It adds cases known only from confirmatory endoscopy, which usual care did not have.

  unreviewed:
    <<: *rates
    title: Unreviewed records imputed
    clause: [2.3, 7.1.1.3]
    models: &imputed {gamma: {<<: *gamma, imputed: true}}
    imputation:
      count: 20
      function: unreviewed_records
      method: >-
        A flagged record's review is drawn by Bayesian bootstrap from reviewed records with the
        same arm, kind of code and use of linkage.

  unused_routes:
    <<: *rates
    title: All three routes imputed
    clause: 7.1.1.3
    models: *imputed
    imputation:
      count: 20
      function: unused_routes
      method: >-
        Every missing review is drawn by Bayesian bootstrap from reviewed records with the same
        arm, kind of code and use of linkage. Linkage is then drawn from linked records of the
        same arm whose review was negative.

  per_protocol: {<<: *rates, title: Per protocol, clause: 3.2.2, population: pp}
  per_protocol_1:
    <<: *rates
    title: Per protocol 1
    clause: [3.2.2, 7.1.1.3]
    population: pp_1
    note: Without practices where acid suppression was often short, or too few notes were reviewed.
  per_protocol_2:
    <<: *rates
    title: Per protocol 2
    clause: [3.2.2, 7.1.1.3]
    population: pp_2
    note: Without practices where acid suppression is known to have often been short.
  per_protocol_3:
    <<: *rates
    title: Per protocol 3
    clause: [3.2.2, 7.1.1.3]
    population: pp_3
    note: >-
      Without participants whose acid suppression is known to have been short. That is known more
      often for cases and for those tested, so the exclusion is uneven.
  dropouts:
    <<: *rates
    title: Dropouts as free of disease
    clause: 7.3.1
    population: followed
    reveals_arm: true

  by_medication:
    kind: custom
    title: Diagnoses by duration of acid suppression
    role: exploratory
    clause: 3.2.2
    function: by_medication
    method: Fisher's exact test.
    note: >-
      Only those with individual data count. Flagged records were reviewed on purpose, so both
      percentages overstate the risk.

  compliers:
    kind: complier
    title: Effect among those who would attend for the test
    role: sensitivity
    clause: 3.2.3
    outcome: diagnosed
    complied: complied
    cluster: practice
    stratum: stratum
    individual: individual
    icc: *icc

  ppv:
    <<: &accuracy
      kind: accuracy
      role: secondary
      population: tested
      reveals_arm: true
      test: test_positive
      statistics: ppv
    title: Positive predictive value of the test
    clause: 7.1.2.1
    conditions: barretts_found
    by: [sex, age_band, duration, cell_band]
    note: A case counts however the site came to know of it, with or without a pathology report.

  findings:
    <<: *accuracy
    title: Positive predictive value by length, severity and site
    clause: [7.1.2.1, 7.1.2.2, 7.1.2.3, 7.1.2.4]
    conditions: [length_1, length_2, length_3, severity_1, severity_2, severity_3, severity_4,
      severity_5, severity_6, cardia_alone, barretts_or_cardia]
    note: >-
      Findings are those of the confirmatory endoscopy. C and M are the circumferential and maximal
      lengths in cm. A case with no pathology report has no severity.

  cancer:
    <<: *accuracy
    title: Detection of cancer and high-grade dysplasia
    clause: 7.1.2.5
    conditions: [cancer_found, adenocarcinoma, high_grade, neoplasia]
    statistics: [ppv, number_needed]

  npv:
    <<: *accuracy
    title: Negative tests against research endoscopy
    clause: [7.1.2.1, 7.1.2.15]
    conditions: barretts_found
    statistics: [npv, false_omission]

  true_ppv:
    <<: *accuracy
    title: Positive predictive value after central review
    clause: 7.1.2.16
    conditions: true_barretts

  further_subgroups:
    <<: *accuracy
    title: Positive predictive value in further subgroups
    role: exploratory
    clause: 7.1.3
    conditions: barretts_found
    by: [bmi_band, smoking]

  adequacy:
    kind: proportions
    title: Test results, adequacy and referral
    clause: [4.1, 7.1.2.6, 7.1.2.7]
    population: tested
    reveals_arm: true
    table: samples
    by: basis
    note: Overall counts each participant's last successful swallow, and Total counts every one.
    rows:
      - {label: Of successful swallows, count: [result, adequate, inadequate, positive]}
      - {label: Of adequate results, among: adequate, count: positive}
      - label: Without those who did not attend the repeat that they needed
        among: completed
        count: [inadequate, failure, low_negative, equivocal]

  attempts:
    <<: &medians
      kind: summary
      clause: 7.1.2.8
      population: safety
      reveals_arm: true
      overall: false
      statistics: [median_iqr, range]
    title: Attempts to swallow the sponge
    table: tests
    by: test
    variables: attempts

  worry:
    <<: *medians
    title: Anxiety and perceived risk
    clause: [5.1, 7.1.2.8]
    table: questionnaires
    by: visit
    variables: [stai6, own_risk, relative_risk]
    note: STAI-6 runs from 20 to 80, and higher scores mean more anxiety.

  experience:
    <<: *medians
    title: Experience of the test
    clause: [5.1, 7.1.2.8]
    table: experience
    by: visit
    variables: [acceptability, satisfaction]

  anxiety:
    kind: custom
    title: Change in anxiety
    role: secondary
    clause: 7.1.2.8
    population: safety
    reveals_arm: true
    table: questionnaires
    function: anxiety_change
    method: Wilcoxon signed-rank test, by the normal approximation with a continuity correction.

  repeat:
    kind: proportions
    title: Performance of the repeat test
    clause: 7.1.2.11
    population: tested
    reveals_arm: true
    rows:
      - label: Of repeat tests swallowed
        among: repeat_swallowed
        count: &converted [repeat_adequate, repeat_inadequate]
      - {label: Of those invited to a repeat test, among: repeat_invited, count: *converted}
      - {label: Of those who attended it, among: repeat_attended, count: *converted}
      - label: Of those invited after a low-confidence negative
        among: low_negative_invited
        count: repeat_positive
      - label: Of those who attended after a low-confidence negative
        among: low_negative_attended
        count: repeat_positive

  missed:
    kind: custom
    title: Diagnoses missed by usual care
    role: secondary
    clause: 7.1.2.12
    reveals_arm: true
    function: missed_diagnoses
    settings: {sensitivity: 0.8}
    method: The plan's formulae, which scale up the cases found among those tested.
    note: >-
      Every known case counts, even one dated after follow-up ended, so the counts can exceed the
      primary endpoint's. Tests in a practice without follow-up are left out.

  undiagnosed:
    kind: custom
    title: Undiagnosed Barrett's oesophagus
    role: secondary
    clause: 7.1.2.13
    reveals_arm: true
    function: undiagnosed
    method: >-
      Pearson's chi-squared test of the estimated cases, and Fisher's exact test of the endoscopies
      done.
    note: >-
      Of those who had the test, the endoscopies are of negatives, and are scaled to all negatives.
      Tests in a practice without follow-up are left out.

  acceptance:
    kind: custom
    title: Attendance at endoscopy and at the test
    role: secondary
    clause: 7.1.2.14
    population: retained
    reveals_arm: true
    function: endoscopy_acceptance
    method: Pearson's chi-squared test, without a continuity correction.

  central_review:
    kind: proportions
    title: Central review of endoscopy and pathology
    clause: 7.1.2.16
    population: retained
    reveals_arm: true
    table: endoscopies
    where: centrally_reviewed
    by: reviewed_group
    rows: {count: [barretts_missed, cancer_missed, barretts_false]}

  harms:
    kind: custom
    title: Adverse events within seven days of a successful swallow
    clause: [7.1.2.10, 8.1.1, 8.1.2]
    population: safety
    reveals_arm: true
    function: adverse_events

  serious:
    kind: custom
    title: Serious adverse events
    clause: 8.3
    population: safety
    reveals_arm: true
    table: adverse_events
    where: serious
    function: serious_events
    listing: [test, onset_date, event, severity, related, narrative]

  protocol:
    kind: proportions
    title: Protocol deviations and late opt-outs
    clause: [7.3.1, 9.1]
    population: enrolled
    by: arm
    note: *unclustered
    rows:
      - label: Deviations
        count: [any_deviation, ineligible, wrong_arm, moved_before, other_deviation]
      - {label: Dropouts, count: opted_out}

monitoring:  # SAP 6.1: as the data stood before the committee's meeting of October 2018
  data_cut: 2018-09-30
  randomised: letter_date
  site: practice
  target: 15656  # SAP 2.5.2
  status: [practice_withdrew, no_search]
  open: [baseline, uptake]
  after_cut:
    participants.moved_date: {}
    practices.search_date: {}
    coded_search.code_date: row
    reviews.diagnosis_date: {confirmed: false}
    linkage.diagnosis_date: row
    invitations.invited_date: row
    invitations.reminder_date: {}
    invitations.response_date: {interested: null, screened: null, eligible: null, repeat_invited: null, repeat_interested: null}
    invitations.closed_date: censor
    endoscopies.endoscopy_date: {barretts: null, circumferential: null, maximal: null, pathology: null, dysplasia: null,
      cancer: null, cardia_im: null, benign: null, central_barretts: null, central_cancer: null}

manuscript:
  main:
    - fig-flow
    - tbl-baseline
    - tbl-primary-estimates
    - tbl-primary-effects
    - fig-primary-forest
    - tbl-harms
  consort:
    23a: {labels: tbl-follow-up, lacks: the dates}
    24a: [tbl-uptake, fig-uptake-flow]
    25: {labels: [tbl-baseline, tbl-medication], lacks: the arms of individually randomised practices}
    27: {labels: [tbl-harms, tbl-serious], lacks: harms under usual care}

clauses:
  2.1: Primary endpoint
  2.2:
    title: Long-term objectives and health economics
    status: elsewhere
    note: They have analysis plans of their own. The other secondary endpoints are under 7.1.2.
  2.3: Ascertainment of the primary endpoint
  2.4: Level of significance
  2.5.2: Sample size
  2.5.3: Lower uptake
  2.5.4: Variable follow-up
  3.2.1: Intention-to-treat population
  3.2.2: Per-protocol population and its sensitivity analyses
  3.2.3: Correction for non-compliance
  3.2.4: Safety population
  3.3: The two parts, and when to combine them
  3.4: Treatment groups
  4.1: Compliance with the test
  4.2: Compliance with confirmatory endoscopy
  4.3: Compliance with research endoscopy
  5: Demographics and baseline characteristics
  5.1: Characteristics collected during the study
  5.2: End-of-study data
  5.3: Prior medication
  6.1:
    title: Interim analysis
    status: elsewhere
    note: It is in the monitoring committee's open and closed reports.
  7:
    title: Second programming of the primary analysis
    status: elsewhere
    note: It is a second statistician's task, and is recorded apart from this report.
  7.1.1: Primary endpoint and power at the observed numbers
  7.1.1.1: Unadjusted analysis
  7.1.1.2:
    title: Adjusted analysis
    status: not applicable
    note: The plan rules it out, because baseline data exist only as counts.
  7.1.1.3: Sensitivity analyses
  7.1.2.1: "Endpoint 1: diagnostic accuracy"
  7.1.2.2: "Endpoint 2: severity"
  7.1.2.3: "Endpoint 3: metaplasia of the cardia"
  7.1.2.4: "Endpoint 4: Barrett's oesophagus or metaplasia of the cardia"
  7.1.2.5: "Endpoint 5: cancer"
  7.1.2.6: "Endpoint 6: sampling adequacy"
  7.1.2.7: "Endpoint 7: referral to endoscopy"
  7.1.2.8: "Endpoint 8: acceptability to patients"
  7.1.2.9:
    title: "Endpoint 9: acceptability to doctors and nurses"
    status: elsewhere
    note: It is assessed by qualitative interviews.
  7.1.2.10: "Endpoint 10: safety"
  7.1.2.11: "Endpoint 11: the repeat test"
  7.1.2.12: "Endpoint 12: diagnoses missed by usual care"
  7.1.2.13: "Endpoint 13: undiagnosed cases"
  7.1.2.14: "Endpoint 14: acceptability of endoscopy"
  7.1.2.15: "Endpoint 15: false negatives"
  7.1.2.16: "Endpoint 16: central review"
  7.1.3: Further subgroups
  7.2: Analysis by period, without covariates
  7.3: Outliers
  7.3.1: Dropouts
  7.3.2: Missing data
  8.1.1: Number of adverse events
  8.1.2: Participants with adverse events
  8.3: Serious adverse events
  9.1: CONSORT diagram and protocol deviations

readings:
  - clause: [2.2, 2.3]
    plan: The two lists of secondary endpoints are numbered differently.
    reading: >-
      The sixteen of 2.3 and 7.1.2 are used, as clauses 7.1.2.1 to 7.1.2.16. Benign conditions, in
      2.2 alone, appear among the endoscopies' diagnoses.
  - clause: [2.3, 7.3.2]
    plan: A flagged record with no review is imputed in one clause and left out in the other.
    reading: The primary analysis leaves it out, and a sensitivity analysis imputes it.
  - clause: 2.5.2
    plan: 6,764 participants, from shares of 0.0138 and 0.006.
    reading: That needs the unrounded 0.013803. The printed 0.0138 gives 6,768.
  - clause: 2.5.2
    plan: The four rows that vary routine endoscopy give 5,658, 8,176, 5,048 and 9,344.
    reading: >-
      They keep the intervention's share at 1.3803%. Recomputing it too gives 6,184, 7,382, 5,818
      and 7,816.
  - clause: 2.5.3
    plan: The rows with 5% prevalence among those referred give 10,126 and 6,246.
    reading: >-
      They recompute as 7,064 and 4,718. The other six agree once the intervention's share is
      rounded to four decimals. Unrounded, power at 24% uptake is 83.8% with 6,764 and 87.4% with
      7,510.
  - clause: [2.5.4, 7.1.1]
    plan: Factors for shorter follow-up, whose derivation is in another document.
    reading: >-
      They are shown as stated. Power at the observed follow-up uses an approximation, which is
      shown beside them.
  - clause: 3.2.3
    plan: The denominator of Cuzick's ratio is a difference, and N1 is not defined.
    reading: >-
      Compliers are attenders, and N1 is the whole intervention arm. If the difference is not above
      zero, the ratio is not estimable; the risk difference is always given.
  - clause: [3.2.4, 8.1]
    plan: Safety covers all who tried to swallow in one clause, and successful swallows in the other.
    reading: The tables follow 8.1, and the text gives the totals for all who tried.
  - clause: 3.3
    plan: The parts are combined only if both favour the test.
    reading: This is judged on the crude proportions, afresh in each sensitivity analysis.
  - clause: [5, 5.2]
    plan: The forms hold many baseline items, and the plan does not say which to tabulate.
    reading: >-
      The tables give sex, age and acid suppression and, for attenders, body mass index and smoking.
  - clause: 7.1.1
    plan: The two periods have weights of 2:1.
    reading: >-
      Weights follow time: one third for the first four months and two thirds for the rest. Rates
      are averaged, not their logarithms. Usual care has one rate, and a practice has one effect
      over both periods. An empty period or stratum leaves the overall ratio standing.
  - clause: 7.1.1.1
    plan: The random effects are log-gamma, but the Stata command named fits normal ones.
    reading: Log-gamma is primary, and normal is a sensitivity analysis.
  - clause: 7.1.1.1
    plan: Each practice needs a log rate, though many have no diagnosis.
    reading: >-
      Half an event over the practice's person-time is added once, after weighting the periods.
      Adding it to each period would inflate the intervention arm alone. The ratio is pulled
      towards 1, so it serves as a test.
  - clause: 7.1.1.1
    plan: The cluster-level estimate is on the log scale, but its variance is described for rates.
    reading: Intervals and tests use the variance of the log rates, to match the estimate.
  - clause: 7.1.1.1
    plan: An ICC replaces the variance between clusters, by no stated formula.
    reading: The variance is multiplied by the design effect at that ICC over the one observed.
  - clause: 7.1.1.1
    plan: The individually randomised part is a stratum of two clusters, with an ICC of 0.
    reading: >-
      In the regression it has a stratum effect and no random effect. The cluster-level tests count
      it as two practices.
  - clause: 7.1.1.1
    plan: Follow-up is also averaged over only 6,764 participants, without saying which.
    reading: >-
      They are those followed longest, since the rest can only add information. No other choice gives a
      higher mean.
  - clause: 7.1.2.1
    plan: The denominator of a predictive value is not explicit.
    reading: >-
      It is those with a positive test and an endoscopy or a known diagnosis, since 7.3.2 leaves
      out missing outcomes.
  - clause: 7.1.2.2
    plan: The severity scores overlap, and cancer beyond T1a has none.
    reading: A case takes the highest score that fits, and any oesophageal cancer scores 6.
  - clause: 7.1.2.8
    plan: The satisfaction inventory has no scoring rule.
    reading: It is the mean of its 18 items, if at least half are answered.
  - clause: 7.1.2.8
    plan: The STAI-6 has no rule for a missing item.
    reading: A form with any item missing has no score.
  - clause: 7.1.2.11
    plan: Conversion is a share of repeat tests, yet is to be given again without those who refused.
    reading: It is given over repeat tests swallowed, over those invited and over those who attended.
  - clause: 7.1.2.12
    plan: T1 subtracts B16, T4 uses an undefined R, and T3 is a difference.
    reading: >-
      They are computed as printed, with R as R0, and the sign is flagged. If T3 is not above zero,
      the share missed is not estimable.
  - clause: 7.1.2.13
    plan: A chi-squared test of counts that were scaled up from a sample.
    reading: >-
      It rejects a true null hypothesis far too often. It is shown with that warning, beside
      Fisher's test of the endoscopies done. The tested group is everyone who swallowed the sponge,
      and its undiagnosed cases are those estimated among the negatives.

deviations:
  - clause: [3.2.1, 7.3.2]
    change: >-
      Participants whom the coded search flagged, but whose notes were never reviewed, are left out
      of the primary analysis, though they belong to the intention-to-treat population.
    reason: Their outcome is unknown. Two sensitivity analyses impute it.
  - clause: 7.1.1
    change: "The periods' weights are 1:2, early to late: the reverse of the order printed."
    reason: They then follow the periods' lengths. As printed, they would give the early months too much weight.
  - clause: 3.2.3
    change: The compliers' risk difference is added, and their ratio has Fieller's interval.
    reason: The ratio's denominator is a difference, which can be near zero or below it.
  - clause: [3.2.2, 7.1.2.13]
    change: >-
      Fisher's exact test is added for the duration of acid suppression, and for the undiagnosed
      cases.
    reason: The plan names no test for the first, and its test for the second rejects far too often.
  - clause: 7
    change: The analyses were run with sapstats, not Stata and R.
    reason: One program then makes every number, table and sentence of the report.

abbreviations:
  CV: coefficient of variation
  STAI-6: six-item State-Trait Anxiety Inventory
