version: 1
name: EQ-5D-5L, Dutch value set
items: [1, 5]
answers: [1, 5]

# For another country, copy this file and put in its value set.
scales:
  eq5d_index:
    label: EQ-5D-5L index
    items: [1, 2, 3, 4, 5]
    better: higher
    any_problem: 0.047
    decrements:
      1: [0, 0.035, 0.057, 0.166, 0.203]  # mobility
      2: [0, 0.038, 0.061, 0.168, 0.168]  # self-care
      3: [0, 0.039, 0.087, 0.192, 0.192]  # usual activities
      4: [0, 0.066, 0.092, 0.360, 0.415]  # pain
      5: [0, 0.070, 0.145, 0.356, 0.421]  # anxiety
