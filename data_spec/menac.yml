version: 1
id: id
simulator: {seed: 1}
missing: [ND]

files:
  patients:
    path: patients.csv
    key: [id]
    columns:
      id: {type: text}
      randomised: {type: date, label: Date of randomisation, required: true}
      arm: {type: category, label: Arm, levels: [Control, Intervention], required: true}
      country:
        type: category
        label: Country
        required: true
        levels: [Norway, United Kingdom, Canada, Germany, Switzerland, United States]
      cancer:
        type: category
        label: Cancer
        required: true
        levels: [NSCLC, Pancreatic cancer, Cholangiocarcinoma]
      stage: {type: category, label: Stage, levels: [III, IV], required: true}
      therapy:
        type: category
        label: Anti-cancer treatment
        levels: [Chemotherapy, Immunotherapy, Both, Targeted therapy]
      age: {type: integer, label: Age, unit: years, range: [18, 105]}
      sex: {type: category, label: Sex, levels: {M: Male, F: Female}}
      height: {type: number, label: Height, unit: cm, range: [120, 220]}
      ethnicity: {type: category, label: Ethnicity, levels: [White, Asian, Black, Other]}
      living: {type: category, label: Living situation, levels: [Alone, With others]}
      smoking: {type: category, label: Smoking, levels: [Never, Former, Current]}
      education: {type: category, label: Education, levels: [Primary, Secondary, Higher]}
      work: {type: category, label: Working situation, levels: [Working, Not working, Retired]}
      weight_loss: {type: number, label: Weight loss in the past 6 months, unit: "%", range: [-30, 60]}
      medicines: {type: integer, label: Number of current medicines, range: [0, 40]}
      opioids: {type: boolean, label: Taking opioids}
      corticosteroids: {type: boolean, label: Taking corticosteroids}
      adjudicated:
        type: category
        label: Excluded by the adjudication committee
        levels: {1: Ineligible at randomisation, 2: Withdrew before any assessment or intervention}
      started: {type: boolean, label: Began any part of the intervention}
      crossed_over: {type: boolean, label: Used a part of the intervention before T2}
      left: {type: date, label: Date of drop-out}
      left_reason:
        type: category
        label: Reason for drop-out
        levels: {1: Too unwell, 2: Withdrew consent, 3: Lost to follow-up}
      died: {type: date, label: Date of death}
      death_place: {type: category, label: Place of death, levels: [Home, Hospital, Hospice or nursing home]}
      cycles: {type: integer, label: Cycles completed as planned by T2, range: [0, 12]}
      dose_reduced: {type: boolean, label: Dose reduction by T2}
      delayed: {type: boolean, label: Treatment delay by T2}

  visits:  # a row for each visit that took place
    path: visits.csv
    key: [id, visit]
    references: {id: patients}
    columns:
      id: {type: text}
      visit: {type: category, label: Visit, levels: [T0, T1, T2, T3]}
      date: {type: date, required: true}
      weight: {type: number, label: Body weight, unit: kg, range: [25, 250]}
      muscle: {type: number, label: Muscle area at L3, unit: cm², range: [30, 350]}
      steps: {type: number, label: Daily step count, unit: steps, range: [0, 50000]}
      upright: {type: number, label: Time upright, unit: hours a day, range: [0, 24]}
      tug: {type: number, label: Timed up and go, unit: s, range: [2, 180]}
      kps: {type: integer, label: Karnofsky score, range: [10, 100]}
      charlson: {type: integer, label: Charlson comorbidity index, range: [0, 37]}
      pgsga: {type: integer, label: PG-SGA score, range: [0, 50]}
      energy: {type: number, label: Energy intake, unit: kcal a day, range: [0, 8000]}
      protein: {type: number, label: Protein intake, unit: g a day, range: [0, 400]}
      aves: {type: integer, label: Food intake on the AveS, range: [0, 10]}
      cax_aversion: &score {type: number, label: Food aversion, range: [0, 100]}
      cax_worry: {<<: *score, label: Worry about eating and weight loss}
      cax_eating: {<<: *score, label: Eating difficulties}
      cax_control: {<<: *score, label: Loss of control}
      cax_decline: {<<: *score, label: Physical decline}
      eq5d: {type: number, label: EQ-5D-3L index, range: [-1, 1]}
      satisfied_drug: {<<: *score, label: Satisfaction with the drug}
      satisfied_nutrition: {<<: *score, label: Satisfaction with the nutrition}
      satisfied_exercise: {<<: *score, label: Satisfaction with the exercise}
      haemoglobin: {type: number, label: Haemoglobin, unit: g/dL, range: [3, 22]}
      leucocytes: {type: number, label: Leucocytes, unit: 10⁹/L, range: [0, 200]}
      crp: {type: number, label: CRP, unit: mg/L, range: [0, 700]}
      albumin: {type: number, label: Albumin, unit: g/L, range: [10, 65]}
      creatinine: {type: number, label: Creatinine, unit: µmol/L, range: [10, 1500]}
      # The items of the QLQ-C30
      q1: &item {type: integer, range: [1, 4]}
      q2: *item
      q3: *item
      q4: *item
      q5: *item
      q6: *item
      q7: *item
      q8: *item
      q9: *item
      q10: *item
      q11: *item
      q12: *item
      q13: *item
      q14: *item
      q15: *item
      q16: *item
      q17: *item
      q18: *item
      q19: *item
      q20: *item
      q21: *item
      q22: *item
      q23: *item
      q24: *item
      q25: *item
      q26: *item
      q27: *item
      q28: *item
      q29: {type: integer, range: [1, 7]}
      q30: {type: integer, range: [1, 7]}

  diaries:  # a row for each day that was filled in
    path: diaries.csv
    key: [id, date]
    references: {id: patients}
    columns:
      id: {type: text}
      date: {type: date}
      tablets: {type: number, range: [0, 12]}
      cans: {type: number, range: [0, 8]}
      other_cans: {type: number, range: [0, 8]}
      capsules: {type: boolean}
      strength_sessions: {type: integer, range: [0, 4]}
      aerobic_minutes: {type: number, range: [0, 600]}

  adverse_events:
    path: adverse_events.csv
    key: [id, number]
    references: {id: patients}
    columns:
      id: {type: text}
      number: {type: integer}
      onset: {type: date, label: Onset, required: true}
      term: {type: text, label: Event, required: true}
      organ_class: {type: text, label: System organ class}
      grade: {type: integer, label: Grade, range: [0, 5]}
      serious: {type: boolean, label: Serious, required: true}

  admissions:
    path: admissions.csv
    key: [id, admitted]
    references: {id: patients}
    columns:
      id: {type: text}
      admitted: {type: date}
      discharged: {type: date}
      reason: {type: text, label: Reason for admission}

rules:
  - {column: left, not_before: randomised}
  - {column: died, not_before: randomised}
  - {column: left, required_if: left_reason}
  - {column: left_reason, required_if: left}
  - {file: visits, column: date, not_after: patients.died}
  - {file: diaries, column: date, not_after: patients.died}
  - {file: adverse_events, column: onset, not_before: patients.randomised}
  - {file: adverse_events, column: onset, not_after: patients.died}
  - {file: admissions, column: admitted, not_before: patients.randomised}
  - {file: admissions, column: discharged, not_before: admitted}
  - name: ungraded_event
    file: adverse_events
    column: grade
    required_if: term
    severity: query
    problem: An adverse event has no grade.

decisions:
  ungraded_event: The event is counted, and shown as not graded unless the patient had a graded one.
  weight_jump: The weights are used as recorded.
  after_data_cut: The record is left out.
  visit_after_drop_out: The visit is used.
  undischarged: The stay is counted up to T2.
