version: 1
name: EORTC QLQ-OG25
items: [31, 55]
answers: [1, 4]

# A scale is the mean of its items, if half are answered, mapped to 0 to 100.
# Functioning scales run the other way, so that high is good.
scales:
  og25_body_image:
    {label: Body image, items: [49], answered: 0.5, span: [100, 0], better: higher}
  og25_dysphagia:
    {label: Dysphagia, items: [31, 32, 33], answered: 0.5, span: [0, 100], better: lower}
  og25_eating:
    {label: Eating restrictions, items: [34, 35, 36, 37], answered: 0.5, span: [0, 100], better: lower}
  og25_reflux:
    {label: Reflux, items: [38, 39], answered: 0.5, span: [0, 100], better: lower}
  og25_odynophagia:
    {label: Odynophagia, items: [40, 41], answered: 0.5, span: [0, 100], better: lower}
  og25_pain:
    {label: Pain and discomfort, items: [42, 43], answered: 0.5, span: [0, 100], better: lower}
  og25_anxiety:
    {label: Anxiety, items: [44, 45], answered: 0.5, span: [0, 100], better: lower}
  og25_eating_with_others:
    {label: Eating with others, items: [46], answered: 0.5, span: [0, 100], better: lower}
  og25_dry_mouth:
    {label: Dry mouth, items: [47], answered: 0.5, span: [0, 100], better: lower}
  og25_taste:
    {label: Trouble with taste, items: [48], answered: 0.5, span: [0, 100], better: lower}
  og25_saliva:
    {label: Trouble swallowing saliva, items: [50], answered: 0.5, span: [0, 100], better: lower}
  og25_choking:
    {label: Choking, items: [51], answered: 0.5, span: [0, 100], better: lower}
  og25_coughing:
    {label: Coughing, items: [52], answered: 0.5, span: [0, 100], better: lower}
  og25_speech:
    {label: Trouble with speech, items: [53], answered: 0.5, span: [0, 100], better: lower}
  og25_weight_loss:
    {label: Weight loss, items: [54], answered: 0.5, span: [0, 100], better: lower}
  og25_hair_loss:
    {label: Hair loss, items: [55], answered: 0.5, span: [0, 100], better: lower}
