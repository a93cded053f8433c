version: 1
name: STAI-6
items: [1, 6]
answers: [1, 4]

# The sum times 20/6, with the positively worded items first, fourth and fifth on the form.
# Not checked against the scale's manual.
scales:
  stai6:
    label: Anxiety (STAI-6)
    items: [1, 2, 3, 4, 5, 6]
    reverse: [1, 4, 5]
    span: [20, 80]
    better: lower
