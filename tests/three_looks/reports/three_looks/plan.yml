version: 1
title: A survival trial with three looks
people: patients
time_unit: months
arms: {column: arm, control: Placebo}
populations:
  all: {label: All randomised}
endpoints:
  os: {label: Overall survival, time: months, unit: months, event: died}
analyses:
  os:
    kind: survival
    role: primary
    endpoint: os
    benefit: lower
    interim:
      events: [100, 200, 300]
      spending: obrien_fleming
      futility: {power: 0.85}
      effect: 0.7
