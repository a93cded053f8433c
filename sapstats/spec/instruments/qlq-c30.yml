version: 1
name: EORTC QLQ-C30
items: [1, 30]
answers: [1, 4]
other_answers: {29: [1, 7], 30: [1, 7]}

# A scale is the mean of its items, if half are answered, mapped to 0 to 100.
# Functioning scales run the other way, so that high is good.
scales:
  c30_global_health:
    {label: Global health, items: [29, 30], answered: 0.5, span: [0, 100], better: higher}
  c30_physical:
    {label: Physical functioning, items: [1, 2, 3, 4, 5], answered: 0.5, span: [100, 0], better: higher}
  c30_role:
    {label: Role functioning, items: [6, 7], answered: 0.5, span: [100, 0], better: higher}
  c30_emotional:
    {label: Emotional functioning, items: [21, 22, 23, 24], answered: 0.5, span: [100, 0], better: higher}
  c30_cognitive:
    {label: Cognitive functioning, items: [20, 25], answered: 0.5, span: [100, 0], better: higher}
  c30_social:
    {label: Social functioning, items: [26, 27], answered: 0.5, span: [100, 0], better: higher}
  c30_fatigue:
    {label: Fatigue, items: [10, 12, 18], answered: 0.5, span: [0, 100], better: lower}
  c30_nausea:
    {label: Nausea and vomiting, items: [14, 15], answered: 0.5, span: [0, 100], better: lower}
  c30_pain:
    {label: Pain, items: [9, 19], answered: 0.5, span: [0, 100], better: lower}
  c30_dyspnoea:
    {label: Dyspnoea, items: [8], answered: 0.5, span: [0, 100], better: lower}
  c30_insomnia:
    {label: Insomnia, items: [11], answered: 0.5, span: [0, 100], better: lower}
  c30_appetite_loss:
    {label: Appetite loss, items: [13], answered: 0.5, span: [0, 100], better: lower}
  c30_constipation:
    {label: Constipation, items: [16], answered: 0.5, span: [0, 100], better: lower}
  c30_diarrhoea:
    {label: Diarrhoea, items: [17], answered: 0.5, span: [0, 100], better: lower}
  c30_financial:
    {label: Financial difficulties, items: [28], answered: 0.5, span: [0, 100], better: lower}
