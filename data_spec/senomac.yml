version: 1
id: patient_id
simulator: {seed: 1}

files:
  patients:
    path: patients.csv
    key: [patient_id]
    columns:
      patient_id: {type: text}
      arm: {type: category, label: Arm, levels: [ALND, SNB only], required: true}
      country: {type: category, label: Country, levels: [Sweden, Denmark, Germany, Italy, Greece]}
      rando_date: {type: date, required: true}
      consent_withdrawn_date: {type: date}
      ALND_done: &yes_no
        type: boolean
        levels: {Yes: true, No: false, Y: true, N: false, 1: true, 0: false}

      # Baseline and treatment (SAP 5.1)
      SN_number: {type: integer, label: Sentinel nodes removed, range: [1, 100]}
      SN_macro: &nodes {type: integer, range: [0, 100]}
      SN_micro: *nodes
      ALND_number: *nodes
      ALND_macro: *nodes
      ALND_micro: *nodes
      add_LN_number: *nodes
      add_LN_macro: *nodes
      add_LN_micro: *nodes
      NACT_tax: *yes_no
      NACT_no_tax: *yes_no
      NACT_HER2: *yes_no
      NACT_AI: *yes_no
      NACT_other: *yes_no
      HER2_IHC:
        type: category
        levels: {0: "0", 1+: 1+, 2+: 2+, 3+: 3+, 1: 1+, 2: 2+, 3: 3+, not done: not done}
      HER2_ISH: {type: category, levels: [amplified, not amplified, not done]}
      RT_any: *yes_no
      RT_local: *yes_no
      RT_nodal: *yes_no
      visit1_date: {type: date}

      # Outcomes (SAP 5.2)
      alive_YN: &alive
        type: boolean
        levels: {Yes: true, No: false, Y: true, N: false, 1: true, 0: false, Alive: true, Dead: false}
      FU_date_FU1: {type: date}
      alive_FU1: *alive
      alive_date_FU1: {type: date}
      FU_date_FU2: {type: date}
      alive_FU2: *alive
      alive_date_FU2: {type: date}
      FU_date_FU3: {type: date}
      alive_FU3: *alive
      alive_date_FU3: {type: date}
      FU_date_FU4: {type: date}
      alive_FU4: *alive
      alive_date_FU4: {type: date}
      FU_date_FU5: {type: date}
      alive_FU5: *alive
      alive_date_FU5: {type: date}
      FU_date_FU10: {type: date}
      alive_FU10: *alive
      alive_date_FU10: {type: date}
      rec_date: {type: date}
      death_date: {type: date}
      death_why: {type: text}  # the SAP gives one answer only; plan.yml lists the others
      EOS_date: {type: date}
      # The SAP's four answers. Any other could hide a death or an exclusion, so it stops the run.
      EOS_why:
        type: category
        levels:
          - Does not meet inclusion/exclusion criteria any more
          - Early drop out (physician's decision)
          - Other
          - Dead

      # The SAP names no column for these. No outcome or analysis set depends on them.
      age: {type: number, label: Age, unit: years, range: [0, 120], optional: true}
      clinical_size: &size {type: number, unit: mm, range: [0, 500], optional: true}
      pathological_size: *size
      suspicious_nodes: &optional {<<: *yes_no, optional: true}
      confirmed_nodes: *optional
      extracapsular_extension: *optional
      breast_surgery:
        type: category
        label: Breast surgery
        levels: [Breast conserving, Mastectomy]
        optional: true
      tumour_type: {type: category, label: Tumour type, levels: [Ductal, Lobular, Other], optional: true}
      grade:
        type: category
        label: Histological grade
        levels: {1: Grade 1, 2: Grade 2, 3: Grade 3}
        optional: true
      ER_done: *optional
      ER_percent: &percent {type: number, range: [0, 100], optional: true}
      PR_done: *optional
      PR_percent: *percent
      lymphovascular_invasion: *optional
      adjuvant_chemotherapy: *optional
      adjuvant_endocrine: *optional
      adjuvant_HER2: *optional
      contralateral_date: {type: date, optional: true}

rules:
  - {column: consent_withdrawn_date, not_before: rando_date}
  - {column: visit1_date, not_before: rando_date}
  - {column: FU_date_FU1, not_before: rando_date}
  - {column: alive_date_FU1, not_before: rando_date}
  - {column: FU_date_FU2, not_before: rando_date}
  - {column: alive_date_FU2, not_before: rando_date}
  - {column: FU_date_FU3, not_before: rando_date}
  - {column: alive_date_FU3, not_before: rando_date}
  - {column: FU_date_FU4, not_before: rando_date}
  - {column: alive_date_FU4, not_before: rando_date}
  - {column: FU_date_FU5, not_before: rando_date}
  - {column: alive_date_FU5, not_before: rando_date}
  - {column: FU_date_FU10, not_before: rando_date}
  - {column: alive_date_FU10, not_before: rando_date}
  - {column: rec_date, not_before: rando_date}
  - {column: death_date, not_before: rando_date}
  - {column: EOS_date, not_before: rando_date}
  - {column: rec_date, not_after: death_date}

decisions:
  undated_death: The death counts, at the last date known for the patient.
  death_disputed: The death counts, as any one source is enough.
  death_before_its_date: The date of death is used.
  cause_without_death: The patient is censored alive, as a cause is not among the sources of death.
  cause_missing: It is not counted as a death from breast cancer.
  cause_unfamiliar: It is counted as a death from another cause.
  recurrence_is_latest: The recurrence is taken as the last contact.
  contralateral_outside: It does not extend follow-up, and it is an event for no endpoint.
  no_follow_up: The patient is censored on the day of randomisation.
  data_after_withdrawal: The data are used as exported.
  undated_drop_out: The patient is not counted as an early drop-out.
  dissection_disputed: The analysis set follows the yes/no answer, and the counts are used as exported.
  nodes_exceed_removed: The counts are used as exported.
  her2_both: The status is taken as missing.
  her2_discordant: The status is negative, as the plan defines it.
  radiotherapy_unclassified: The category is missing.
  year_outside_plan: The category of year is missing.
