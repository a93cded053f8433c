version: 1
id: id
simulator: {seed: 1}

files:
  patients:  # everyone who consented, preSANO patients included
    path: SANO_export_*.csv
    system: castor
    key: [id]
    references: {site: centres}
    columns:
      id: &id {type: text, header: Participant Id}
      site: &site {type: text, header: Site Abbreviation, label: Centre, required: true}
      arm:
        type: category
        header: Randomization Group
        levels: &arms [Standard surgery, Active surveillance]
      presano: {type: boolean, label: From the preSANO trial, required: true}
      consent_date: {type: date, required: true}
      age: {type: integer, label: Age, unit: years, range: [18, 100]}
      sex: {type: category, label: Sex, levels: {1: Male, 2: Female}}
      histology:
        type: category
        label: Histology
        levels: {1: Adenocarcinoma, 2: Squamous cell carcinoma, 3: Other}
      grade:
        type: category
        label: Differentiation grade
        levels: &grades {1: Good or moderate, 2: Poor, 3: Undifferentiated}
      ct:
        type: category
        label: Clinical T category
        levels: {1: cT1, 2: cT2, 3: cT3, 4: cT4a, 5: cT4b, 9: cTx}
      cn: {type: category, label: Clinical N category, levels: {0: cN0, 1: cN1, 2: cN2, 3: cN3, 9: cNx}}
      who: {type: integer, label: WHO performance status, range: [0, 5]}
      karnofsky: {type: integer, range: [0, 100]}
      location:
        type: category
        label: Tumour location
        levels: {1: Upper oesophagus, 2: Middle oesophagus, 3: Lower oesophagus}
      tumour_length: {type: number, label: Tumour length, unit: cm, range: [0, 30], decimal: "."}
      ncrt_end: {type: date}
      left_work_up:  # why CRE-1 or CRE-2 never took place
        type: category
        levels: {1: Unable to undergo it, 2: Disease progression, 3: Death, 4: Withdrawal}
      choice:  # what the patient agreed to at complete response
        type: category
        levels: {1: Standard surgery, 2: Active surveillance, 3: Neither}
      not_started:  # why the agreed treatment never began
        type: category
        levels: {1: Unable, 2: Refused later}
      adjuvant: {type: boolean, label: Adjuvant treatment after surgery}
      scan_16: {type: boolean}  # a PET/CT at 16 months settled whether there were metastases
      scan_30: {type: boolean}
      withdrawal:
        type: category
        label: Level of withdrawal
        levels:
          1: From the intervention only
          2: From follow-up; data may be used
          3: From follow-up; data may not be used
          4: Lost to follow-up
      withdrawal_reason:
        type: category
        label: Withdrawn or lost to follow-up
        levels: {1: Burden of the study, 2: Medical reasons, 3: Moved away, 4: No reason given}
      death_date: {type: date}
      last_contact: {type: date}

  evaluations:  # one row for each clinical response evaluation (CRE) that was done or refused
    path: SANO_Evaluation_export_*.csv
    system: castor
    key: [id, cre]
    references: {id: patients}
    columns:
      id: *id
      cre:
        type: category
        label: Evaluation
        levels: [CRE-1, CRE-2, CRE-2b, CRE-3, CRE-4, CRE-5, CRE-6, CRE-7, CRE-8, CRE-9, CRE-10, CRE-11, CRE-12]
      date: {type: date, required: true}  # of the endoscopy, or of the refusal
      refused: {type: boolean, required: true}  # a required examination; in surveillance, all further ones
      pet_date: {type: date}
      metastases: {type: boolean}
      egd_no_pass: {type: boolean}
      bite_on_bite: {type: boolean}
      biopsies: {type: integer, range: [0, 40]}
      pathology: {type: category, levels: {0: Negative, 1: Positive, 2: Uncertain}}
      eus_no_pass: {type: boolean}
      fna:  # empty when no node was suspicious
        type: category
        levels: {0: Negative, 1: Positive, 2: Not representative}
      suspected: {type: boolean}  # highly suspected disease that pathology cannot confirm
      repeat_date: {type: date}  # in surveillance: the repeat of an unclear EGD or EUS
      expedited: {type: boolean}  # in surveillance: the next CRE was brought forward

  relapses:  # after complete response
    path: SANO_Relapse_export_*.csv
    system: castor
    key: [id, relapse, date]
    references: {id: patients}
    columns:
      id: *id
      relapse: {type: category, levels: {1: Locoregional, 2: Distant, 3: Second tumour}}
      date: {type: date}
      resectable: {type: boolean}
      surgery_refused: {type: boolean}
      organ:
        type: category
        label: Location of the first metastasis
        levels: {1: Liver, 2: Lung, 3: Distant lymph nodes, 4: Bone, 5: Other, 6: Several sites}

  operations:  # after complete response
    path: SANO_Operation_export_*.csv
    system: castor
    key: [id]
    references: {id: patients}
    columns:
      id: *id
      operation_date: {type: date, required: true}
      resected: {type: boolean, label: Resection, required: true}
      t4b_at_operation: {type: boolean, label: cT4b at operation}
      metastases_at_operation: {type: boolean, label: Intraoperative metastases}
      approach: {type: category, label: Approach, levels: {1: Transhiatal, 2: Transthoracic}}
      technique:
        type: category
        label: Technique
        levels: {1: Totally minimally invasive, 2: Hybrid minimally invasive, 3: Open}
      conversion: {type: boolean, label: Conversion to open surgery}
      duration: {type: integer, label: Duration, unit: minutes, range: [10, 1200]}
      blood_loss: {type: integer, label: Blood loss, unit: ml, range: [0, 20000]}
      transfusions: {type: integer, label: Transfusions during surgery or within 48 hours, range: [0, 60]}
      anastomosis: {type: category, label: Location of the anastomosis, levels: {1: Cervical, 2: Thoracic}}
      macroscopically_radical: {type: boolean, label: Macroscopically radical}
      margins_free: {type: boolean}
      resection_grade:
        type: category
        label: Histological grade
        levels: {<<: *grades, 0: No residual tumour}
      trg: {type: category, label: Tumour regression grade, levels: {1: TRG 1, 2: TRG 2, 3: TRG 3, 4: TRG 4}}
      nodes: {type: integer, label: Lymph nodes examined, range: [0, 150]}
      positive_nodes: {type: integer, label: Positive lymph nodes, range: [0, 150]}
      ypt: {type: category, label: ypT, levels: {0: ypT0, 1: ypT1, 2: ypT2, 3: ypT3, 4: ypT4}}
      ypn: {type: category, label: ypN, levels: {0: ypN0, 1: ypN1, 2: ypN2, 3: ypN3}}
      ypm: {type: category, label: ypM, levels: {0: ypM0, 1: ypM1}}
      clavien:  # the worst complication
        type: category
        levels: {0: None, 1: "1", 2: "2", 3: 3a, 4: 3b, 5: 4a, 6: 4b, 7: "5"}
      leak_type:
        type: category
        label: Oesophagogastric leak
        levels: &types {0: None, 1: Type I, 2: Type II, 3: Type III}
      necrosis_type: {type: category, label: Conduit necrosis or failure, levels: *types}
      nerve_type:
        type: category
        label: Recurrent laryngeal nerve injury
        levels: &subtypes {0: None, 1: Type IA, 2: Type IB, 3: Type IIA, 4: Type IIB, 5: Type IIIA, 6: Type IIIB}
      chyle_type: {type: category, label: Chyle leak, levels: *subtypes}
      ileus: {type: boolean, header: "complication#ileus", label: Ileus needing intervention}
      liver: {type: boolean, header: "complication#liver", label: Liver dysfunction}
      pneumonia: {type: boolean, header: "complication#pneumonia", label: Pneumonia}
      reintubation: {type: boolean, header: "complication#reintubation", label: Respiratory failure with reintubation}
      effusion: {type: boolean, header: "complication#effusion", label: Pleural effusion needing drainage}
      pneumothorax: {type: boolean, header: "complication#pneumothorax", label: Pneumothorax needing intervention}
      atelectasis: {type: boolean, header: "complication#atelectasis", label: Atelectasis needing bronchoscopy}
      ards: {type: boolean, header: "complication#ards", label: Acute respiratory distress syndrome}
      dysrhythmia: {type: boolean, header: "complication#dysrhythmia", label: Dysrhythmia needing intervention}
      infarction: {type: boolean, header: "complication#infarction", label: Myocardial infarction}
      arrest: {type: boolean, header: "complication#arrest", label: Cardiac arrest with resuscitation}
      heart_failure: {type: boolean, header: "complication#heart_failure", label: Heart failure needing intervention}
      pericarditis: {type: boolean, header: "complication#pericarditis", label: Pericarditis needing intervention}
      delirium: {type: boolean, header: "complication#delirium", label: Acute delirium}
      urinary_infection: {type: boolean, header: "complication#urinary_infection", label: Urinary tract infection needing antibiotics}
      renal_insufficiency: {type: boolean, header: "complication#renal_insufficiency", label: Acute renal insufficiency}
      dialysis: {type: boolean, header: "complication#dialysis", label: Acute renal failure needing dialysis}
      thrombosis: {type: boolean, header: "complication#thrombosis", label: Deep venous thrombosis or pulmonary embolus}
      stroke: {type: boolean, header: "complication#stroke", label: Stroke}
      wound_infection: {type: boolean, header: "complication#wound_infection", label: Wound infection needing opening or antibiotics}
      sepsis: {type: boolean, header: "complication#sepsis", label: Generalised sepsis}
      other_infection: {type: boolean, header: "complication#other_infection", label: Other infection needing antibiotics}
      thoracic_dehiscence: {type: boolean, header: "complication#thoracic_dehiscence", label: Thoracic wound dehiscence}
      abdominal_dehiscence: {type: boolean, header: "complication#abdominal_dehiscence", label: Abdominal wall dehiscence or hernia}
      organ_failure: {type: boolean, header: "complication#organ_failure", label: Multisystem organ failure}
      reoperation: {type: boolean, label: Reoperation}
      icu_days: {type: integer, label: Stay in intensive care, unit: days, range: [0, 365]}
      discharge_date: {type: date}  # the date of death, for a death in hospital

  questionnaires:
    path: SANO_Questionnaire_export_*.csv
    system: castor
    key: [id, visit]
    references: {id: patients}
    columns:
      id: *id
      visit:
        type: category
        label: Time since baseline
        levels:
          0: Baseline
          3: 3 months
          6: 6 months
          9: 9 months
          12: 12 months
          16: 16 months
          20: 20 months
          24: 24 months
          30: 30 months
          36: 36 months
          48: 48 months
          60: 60 months
      eortc_1: &four {type: integer, range: [1, 4]}  # QLQ-C30
      eortc_2: *four
      eortc_3: *four
      eortc_4: *four
      eortc_5: *four
      eortc_6: *four
      eortc_7: *four
      eortc_8: *four
      eortc_9: *four
      eortc_10: *four
      eortc_11: *four
      eortc_12: *four
      eortc_13: *four
      eortc_14: *four
      eortc_15: *four
      eortc_16: *four
      eortc_17: *four
      eortc_18: *four
      eortc_19: *four
      eortc_20: *four
      eortc_21: *four
      eortc_22: *four
      eortc_23: *four
      eortc_24: *four
      eortc_25: *four
      eortc_26: *four
      eortc_27: *four
      eortc_28: *four
      eortc_29: &seven {type: integer, range: [1, 7]}
      eortc_30: *seven
      eortc_31: *four  # QLQ-OG25
      eortc_32: *four
      eortc_33: *four
      eortc_34: *four
      eortc_35: *four
      eortc_36: *four
      eortc_37: *four
      eortc_38: *four
      eortc_39: *four
      eortc_40: *four
      eortc_41: *four
      eortc_42: *four
      eortc_43: *four
      eortc_44: *four
      eortc_45: *four
      eortc_46: *four
      eortc_47: *four
      eortc_48: *four
      eortc_49: *four
      eortc_50: *four
      eortc_51: *four
      eortc_52: *four
      eortc_53: *four
      eortc_54: *four
      eortc_55: *four
      worry_1: *four
      worry_2: *four
      worry_3: *four
      worry_4: *four
      worry_5: *four
      worry_6: *four
      worry_7: *four
      worry_8: *four
      eq5d_1: &five {type: integer, range: [1, 5]}
      eq5d_2: *five
      eq5d_3: *five
      eq5d_4: *five
      eq5d_5: *five
      eq_vas: {type: integer, label: EQ visual analogue scale, range: [0, 100]}

  screening:  # the log of those who were screened and not recruited
    path: screening_log.csv
    delimiter: ";"
    date_order: dmy
    key: [id]
    references: {site: centres}
    columns:
      id: {type: text, header: Screening number}
      site: *site
      screening_date: {type: date, required: true}
      not_recruited:
        type: category
        required: true
        levels: {1: Criteria not met, 2: Refused, 3: Not asked}

  centres:  # every hospital that was assessed
    path: centres.csv
    delimiter: ";"
    date_order: dmy
    key: [site]
    columns:
      site: *site
      left_out:
        type: category
        levels: {1: Did not meet the criteria, 2: Declined, 3: Other reasons}
      opened: {type: date}
      crossover: {type: date}

rules:
  - {column: death_date, not_before: consent_date}
  - {column: last_contact, not_before: consent_date}
  - {column: last_contact, not_after: death_date}
  - {file: evaluations, column: date, not_before: patients.ncrt_end}
  - {file: evaluations, column: date, not_after: patients.death_date}
  - {file: evaluations, column: repeat_date, not_before: date}
  - {file: relapses, column: date, not_after: patients.death_date}
  - {file: operations, column: operation_date, not_after: patients.death_date}
  - {file: operations, column: discharge_date, not_before: operation_date}
  - {file: operations, column: positive_nodes, at_most: nodes}
  - {file: centres, column: crossover, not_before: opened}

decisions:
  allocation: The arm that the centre offered on the day of consent is used.
  technique_unknown: An unrecorded technique or number of biopsies is not counted as a deviation.
  after_cut: The record is left out.
