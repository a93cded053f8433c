version: 1
name: Cancer Worry Scale
items: [1, 8]
answers: [1, 4]

# The sum of all eight items. Not checked against the scale's manual.
scales:
  cancer_worry: {label: Cancer worry, items: [1, 2, 3, 4, 5, 6, 7, 8], span: [8, 32], better: lower}
