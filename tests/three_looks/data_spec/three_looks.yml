version: 1
id: id
simulator: {seed: 1}
files:
  patients:
    path: patients.csv
    columns:
      id: {type: text}
      arm: {type: category, levels: [Placebo, Drug]}
      entered: {type: number}
      months: {type: number}
      died: {type: boolean}
