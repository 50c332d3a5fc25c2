# What a file changes in the one that it extends.
extends: school-1.yaml
time: {end: 20}
parameters:
  beta: 0.6
  reported: {value: 0.5, range: [0.1, 1], smooth: {every: 4, sd: 0.1, revert: 30}}
define:
  gamma: 0.25 + 0.001 * t
flows:
  waning:
observe:
  cases: {as: "gamma(reported * count(infection), 20)", weekday: true}
  positive:
  cured:
