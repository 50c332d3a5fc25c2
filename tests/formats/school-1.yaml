# Observations, their data, a forecast and a policy.
time: {start: 2021-01-04, end: 60}
parameters:
  beta: {value: 0.5, range: [0.1, 2]}
  gamma: 0.25
  size: {value: 1e4, required: yes}
  u: 0
compartments: {S: size - 50, I: 50, R: 0}
infected: I
flows:
  infection: S -> I @ beta * (1 - u) * I / N
  recovery: I -> R @ gamma
  waning: R -> S @ 0.01
observe:
  cases: {as: "negbin(count(infection), 50)", period: 1, dated: end}
  positive: {as: "binomial(tested, I / N)", using: tested, column: pos}
  cured:
    as: poisson(count(recovery))
    cumulative: true
    falls: lower
    where: {indicator: cured}
    data: {file: totals.csv}
estimate: [beta]
data:
  file: cases.csv
  time: jour
  dates: day-first
  except: {sexe: tous}
  sum: true
  distinct: true
  from: 2021-01-05
  to: 2021-01-12
  column: {cases: nouveaux}
forecast: {period: 2, horizon: 3, window: 14}
policy:
  controls: {u: {range: [0, 0.9], every: 30, from: 0, to: 60}}
  minimize: integral(u)
  subject_to: [I <= 0.05 * size]
