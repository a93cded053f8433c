version: 1
name: DATECAN guideline for adjuvant colon cancer trials
source: Table 3 of the consensus paper by Cohen and colleagues, NCT03676010

# The death rows overlap. A death counts when any row that describes it does.
events:
  anastomotic_relapse: {label: Anastomotic relapse}
  metastatic_relapse: {label: Metastatic relapse}
  second_colorectal_cancer: {label: Second primary colorectal cancer}
  second_other_cancer: {label: Second primary non-colorectal cancer}
  death_with_recurrence:
    label: Death with evidence of recurrence
    fatal: true
    after: [anastomotic_relapse, metastatic_relapse]
  death_without_recurrence: {label: Death without evidence of recurrence, fatal: true}
  death_from_treatment: {label: Death related to protocol treatment, fatal: true}
  death_from_colon_cancer: {label: Death from colon cancer, fatal: true}
  death_from_other_cause: {label: Death from a cause other than colon cancer, fatal: true}
  death_from_unknown_cause: {label: Death from an unknown cause, fatal: true}
  death_from_any_cause:
    label: Death from any cause
    fatal: true
    any_death: true
    made_up_of:
      - [death_with_recurrence, death_without_recurrence]
      - [death_from_colon_cancer, death_from_other_cause, death_from_unknown_cause]
  loss_to_follow_up: {label: Loss to follow-up, always_censors: true}

endpoints:
  OS:
    label: Overall survival
    ignores_non_fatal: true
    counts: [death_with_recurrence, death_without_recurrence, death_from_treatment,
      death_from_colon_cancer, death_from_other_cause, death_from_unknown_cause,
      death_from_any_cause]
  DFS:
    label: Disease-free survival
    counts: [anastomotic_relapse, metastatic_relapse, second_colorectal_cancer,
      death_with_recurrence, death_without_recurrence, death_from_treatment,
      death_from_colon_cancer, death_from_other_cause, death_from_unknown_cause,
      death_from_any_cause]
  RFS:
    label: Recurrence-free survival
    counts: [anastomotic_relapse, metastatic_relapse,
      death_with_recurrence, death_without_recurrence, death_from_treatment,
      death_from_colon_cancer, death_from_other_cause, death_from_unknown_cause,
      death_from_any_cause]
  TTR:
    label: Time to recurrence
    counts: [anastomotic_relapse, metastatic_relapse, death_with_recurrence,
      death_from_colon_cancer]
  C-CSS:
    label: Colon cancer-specific survival
    ignores_non_fatal: true
    counts: [death_with_recurrence, death_from_treatment, death_from_colon_cancer]
