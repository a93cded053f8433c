version: 1
id: id
simulator: {seed: 1}

files:
  participants:  # the enrolment log, which holds no baseline data
    path: participants.csv
    key: [id]
    references: {practice: practices}
    columns:
      id: &id {type: text}
      practice: &practice {type: text, label: Practice, required: true}
      arm: {type: category, label: Arm, levels: &arms {0: Usual care, 1: Intervention}, required: true}
      opted_out: {type: boolean, label: Opted out after the 14 days allowed, required: true}
      moved_date: {type: date}

  practices:
    path: practices.csv
    key: [practice]
    columns:
      practice: *practice
      design:
        type: category
        label: Randomisation
        levels: {CLR: Cluster randomised, PLR: Individually randomised}
        required: true
      stratum:
        type: category
        label: Practice size
        levels: {1: 50–65, 2: 66–90, 3: 91–125, 4: 126–175, 5: 176–225}
      arm: {type: category, levels: *arms}
      enrolled: {type: integer, range: [1, null], required: true}
      letter_date: {type: date, range: [2017-01-01, null], required: true}
      search_date: {type: date}
      withdrew: &answered {type: boolean, required: true}
      linkage: {type: boolean, label: Practice linked to hospital records, required: true}
      reviewed_all: *answered

  age_sex:
    path: baseline.xlsx
    sheet: Age and sex
    key: [practice, sex]
    references: {practice: practices}
    columns:
      practice: *practice
      sex: &sex {type: category, label: Sex, levels: {F: Female, M: Male}}
      age_50: {<<: &count {type: integer, range: [0, null], required: true}, header: 50-59}
      age_60: {<<: *count, header: 60-69}
      age_70: {<<: *count, header: 70-79}
      age_80: {<<: *count, header: 80-89}
      age_90: {<<: *count, header: 90-99}
      total: {<<: *count, header: Total}

  medication:
    path: baseline.xlsx
    sheet: Medication
    key: [practice, drug]
    references: {practice: practices}
    columns:
      practice: *practice
      drug: &drug
        type: category
        label: Acid suppressant
        levels: [Omeprazole, Lansoprazole, Esomeprazole, Other proton-pump inhibitor, H2 antagonist]
      dose_low: {<<: *count, header: Low dose}
      dose_standard: {<<: *count, header: Standard dose}
      dose_high: {<<: *count, header: High dose}
      total: {<<: *count, header: Total}

  coded_search:  # each flagged participant's most specific code
    path: coded_search.csv
    key: [id]
    references: &participant {id: participants}
    columns:
      id: *id
      code: {type: category, levels: [BE, OGD, EAC, Referral], required: true}
      code_date: {type: date, required: true}

  reviews:
    path: case_note_reviews.csv
    key: [id]
    references: *participant
    columns:
      id: *id
      at_random: {type: boolean, label: Case notes reviewed at random or in full, required: true}
      sex: *sex
      age_group:
        type: category
        label: Age
        unit: years
        levels: {50: 50–59, 60: 60–69, 70: 70–79, 80: 80–89, 90: 90–99}
      drug: *drug
      dose: {type: category, label: Dose, levels: [Low, Standard, High]}
      duration: &duration
        type: category
        label: Acid suppression before baseline
        unit: months
        levels: {1: Under 3, 2: 3 to under 6, 3: 6 to under 9, 4: 9 to 12, 5: Over 12}
      end_drug:
        type: category
        label: Acid suppressant at the end of the study
        levels: {0: Stopped, 1: Unchanged, 2: Changed}
      confirmed: *answered  # Barrett's oesophagus, on histology
      diagnosis_date: {type: date}

  linkage:
    path: linkage.csv
    key: [id]
    references: *participant
    columns:
      id: *id
      diagnosis_date: {type: date, required: true}

  invitations:
    path: invitations.csv
    key: [id]
    references: *participant
    columns:
      id: *id
      invited_date: {type: date, required: true}
      reminder_date: {type: date}
      response_date: {type: date}
      closed_date: {type: date, required: true}  # when the nurse left the area
      interested: {type: boolean, label: Interested}
      screened: {type: boolean, label: Had the screening call}
      eligible: {type: boolean, label: Eligible}
      repeat_invited: {type: boolean, label: Invited to a repeat test}
      repeat_interested: {type: boolean, label: Interested in it}

  tests:  # a row for each appointment attended
    path: tests.csv
    key: [id, test]
    references: {id: invitations}
    columns:
      id: *id
      test: &test {type: category, label: Test, levels: {1: First test, 2: Repeat test}}
      test_date: {type: date, required: true}
      attempts: {type: integer, label: Attempts to swallow, range: [1, 2]}
      swallowed: {type: boolean, label: Swallowed the sponge, required: true}
      result:
        type: category
        label: Result
        levels:
          1: Negative
          2: Low-confidence positive
          3: High-confidence positive
          4: Processing or technical failure
          5: Low-confidence negative
          6: Equivocal
      columnar_cells: {type: integer, label: Groups of columnar cells on the sponge, range: [0, null]}

  attenders:  # the baseline forms
    path: attenders.csv
    key: [id]
    references: {id: invitations}
    columns:
      id: *id
      sex: *sex
      age: {type: integer, label: Age, unit: years, range: [18, 110]}
      bmi: {type: number, label: Body mass index, unit: kg/m², range: [12, 80]}
      smoking: {type: category, label: Smoking, levels: [Never, Former, Current]}
      duration: *duration

  questionnaires:
    path: questionnaires.csv
    key: [id, visit]
    references: {id: attenders}
    columns:
      id: *id
      visit: {type: category, label: Questionnaire, levels: {0: Baseline, 1: Day 7 to 14}}
      stai_1: &stai {type: integer, range: [1, 4]}
      stai_2: *stai
      stai_3: *stai
      stai_4: *stai
      stai_5: *stai
      stai_6: *stai
      own_risk: {type: number, label: Perceived risk of oesophageal cancer, unit: "%", range: [0, 100]}
      relative_risk:
        type: integer
        label: Perceived risk against others of the same age
        unit: 1 much lower to 5 much higher
        range: [1, 5]
      acceptability:
        type: number
        label: Acceptability
        unit: 0 unacceptable to 10 completely acceptable
        range: [0, 10]
      satisfaction_1: &satisfaction {type: integer, range: [1, 5]}
      satisfaction_2: *satisfaction
      satisfaction_3: *satisfaction
      satisfaction_4: *satisfaction
      satisfaction_5: *satisfaction
      satisfaction_6: *satisfaction
      satisfaction_7: *satisfaction
      satisfaction_8: *satisfaction
      satisfaction_9: *satisfaction
      satisfaction_10: *satisfaction
      satisfaction_11: *satisfaction
      satisfaction_12: *satisfaction
      satisfaction_13: *satisfaction
      satisfaction_14: *satisfaction
      satisfaction_15: *satisfaction
      satisfaction_16: *satisfaction
      satisfaction_17: *satisfaction
      satisfaction_18: *satisfaction

  endoscopies:  # a row for each invitation to a trial endoscopy
    path: endoscopies.csv
    key: [id, purpose]
    references: *participant
    columns:
      id: *id
      purpose: {type: category, levels: [Confirmatory, Research]}
      responded: {type: boolean, label: Responded}
      interested: {type: boolean}
      endoscopy_date: {type: date}
      barretts: {type: boolean}
      circumferential: &length {type: integer, unit: cm, range: [0, 25]}
      maximal: *length
      pathology: {type: boolean}  # the report is available
      dysplasia: {type: category, levels: {0: Absent, 1: Low grade, 2: High grade}}
      cancer: {type: category, levels: {0: Absent, 1: Oesophageal T1a, 2: Oesophageal later, 3: Gastric}}
      cardia_im: {type: boolean}
      benign: {type: boolean}
      central_barretts: {type: boolean}
      central_cancer: {type: boolean}

  adverse_events:
    path: adverse_events.csv
    key: [id, number]
    references: {id: invitations}
    columns:
      id: *id
      number: {type: integer}
      test: {<<: *test, required: true}
      onset_date: {type: date, label: Onset, required: true}
      event:
        type: category
        label: Event
        required: true
        levels: [Sore throat, Reflux or indigestion, Nausea, Abdominal or chest pain, Voice change, Sponge detached, Other]
      severity: {type: category, label: Severity, levels: [Mild, Moderate, Severe], required: true}
      serious: {type: boolean, label: Serious events, required: true}
      related:
        type: category
        label: Relation to the test
        levels: [Unrelated, Unlikely, Possible, Probable, Definite]
      narrative: {type: text, label: Narrative}

  deviations:
    path: deviations.csv
    key: [id, deviation]
    references: *participant
    columns:
      id: *id
      deviation: {type: category, levels: [Ineligible, Wrong arm, Moved before invitation, Other]}

rules:
  - {file: practices, column: stratum, required_if: {design: [Cluster randomised]}}
  - {file: practices, column: arm, required_if: {design: [Cluster randomised]}}
  - {file: practices, column: arm, empty_if: {design: [Individually randomised]}}
  - {file: age_sex, column: total, sum_of: [age_50, age_60, age_70, age_80, age_90]}
  - {file: medication, column: total, sum_of: [dose_low, dose_standard, dose_high]}
  - {file: reviews, column: diagnosis_date, required_if: confirmed}
  - {file: invitations, column: response_date, not_before: invited_date}
  - {file: invitations, column: closed_date, not_before: invited_date}
  - {file: tests, column: test_date, not_before: invitations.invited_date}
  - {file: tests, column: result, required_if: swallowed}
  - {file: tests, column: result, empty_if: {swallowed: [false]}}
  - {file: endoscopies, column: barretts, required_if: endoscopy_date}
  - {file: endoscopies, column: endoscopy_date, required_if: barretts}
  - {file: endoscopies, column: maximal, at_least: circumferential}
  - {file: adverse_events, column: narrative, required_if: serious, severity: query, name: no_narrative}

decisions:
  flagged_unreviewed: >-
    The outcome is missing. The primary analysis leaves these participants out, and a sensitivity
    analysis imputes their reviews.
  diagnosis_after_follow_up: It does not count towards the primary endpoint.
  no_coded_search: The practice is left out of the comparisons of diagnoses; its tests and attendances still count.
  late_response: The participant counts as a non-responder.
